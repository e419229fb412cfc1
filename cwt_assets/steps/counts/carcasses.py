"""Each carcass once, with its laboratory results."""

from typing import NamedTuple

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.issues import Severity, counted
from cwt_assets.schemas.counts import UniqueCarcasses
from cwt_assets.steps.season import Season, read_rows


class _Doubt(NamedTuple):
    code: str
    survey: str
    detail: str | None
    rows: int
    file: str | None
    line: int | None


def unique_carcasses(
    season: Season, carcasses: pa.Table, head_results: pa.Table, recoveries: pa.Table
) -> pa.Table:
    """Count a recaptured carcass once, and give each head its result."""
    if len(carcasses) == 0:
        return UniqueCarcasses.conform()
    fish = sql.run(
        "counts/unique_carcasses",
        carcasses=carcasses,
        head_results=head_results,
        recoveries=recoveries,
    )
    doubts = sql.run("counts/carcass_doubts", carcasses=carcasses, fish=fish)
    for doubt in read_rows(_Doubt, doubts):
        message = _CARCASS_DOUBTS[doubt.code].format(counted(doubt.rows, "row"), doubt.detail)
        severity: Severity = "info" if doubt.code == "heads_from_rmis" else "warning"
        where = {"survey": doubt.survey, "file": doubt.file, "line": doubt.line}
        season.report(severity, doubt.code, UniqueCarcasses, message, rows=doubt.rows, **where)
    return fish


_CARCASS_DOUBTS = {
    "no_adclip": "adclip is empty in {}. They are taken as unknown, and so as not examined. If an "
    "empty cell means 'no', fill it in or say so with values under [[files]] in cwt.toml.",
    "head_id_reused": "The head id {1} is on {0} of different carcasses, and each takes the same "
    "laboratory result. If it is a placeholder, clear it.",
    "heads_from_rmis": "Tag results for {} come from {}'s RMIS recoveries with the same ids.",
}
