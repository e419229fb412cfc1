"""SacPAS carcass detail: first captures only, so it gives composition and never abundance."""

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.readers import values
from cwt_assets.readers.layout import Layout, by_sql
from cwt_assets.readers.native import PARSERS
from cwt_assets.schemas.native import Carcasses

_SHARED = ("date", "adclip", "sex", "fork_length_mm", "fate", "condition", "disc_tag", "head_id")

SACPAS = Layout(
    "SacPAS carcass detail",
    Carcasses,
    {
        **{name: PARSERS[name] for name in (*_SHARED, "tag_code")},
        **dict.fromkeys(("river", "species", "run", "sample_type"), values.TEXT),
        "period": values.LENIENT_WHOLE,
        "count": values.TALLY,
    },
    required=("date", "river", "run", "adclip", "condition", "tag_code"),
    expected=("sample_type", "head_id"),
    headers={
        "date": ("surveydate",),
        "period": ("period_or_week",),
        "adclip": ("clip",),
        "fork_length_mm": ("forklength",),
        "fate": ("disposition",),
        "disc_tag": ("disctag",),
        "tag_code": ("cwt_tag",),
    },
    finish=by_sql("inputs/read_sacpas"),
    exported=True,
)


def second_copies(carcasses: pa.Table) -> list[int]:
    """The lines that list a fish again: the same disc tag, day, sex and length."""
    return list(sql.run("inputs/second_copies", carcasses=carcasses)["line"].to_pylist())
