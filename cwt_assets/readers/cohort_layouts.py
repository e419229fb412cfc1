"""The layouts of a cohort's optional files."""

from dataclasses import replace

import pyarrow as pa

from cwt_assets.readers import values
from cwt_assets.readers.layout import Layout, parsers_for
from cwt_assets.schemas import cohort_files as schemas
from cwt_assets.schemas.table import Table


def _location(text: str, _: values.Style) -> str:
    # A parser that took any words would let the last rows pass for a footnote.
    if not text[0].isdigit():
        raise ValueError("An RMIS location code begins with a digit, as in 6MO. Correct it.")
    return values.location_code(text)


def _layout(name: str, schema: type[Table], required: str, derived: str = "") -> Layout:
    parsers = parsers_for(schema, {"location_code": values.Parser(_location, pa.string())}, derived)
    years: dict[str, tuple[str, ...]] = {"year": ("year", "run_year", "catch_year")}
    return Layout(name, schema, parsers, tuple(required.split()), headers=years)


LAYOUTS = (
    _layout("size limits", schemas.SizeLimits, "size_limit"),
    _layout("release mortality", schemas.ReleaseMortality, "release_mortality"),
    _layout("lengths at age", schemas.LengthsAtAge, "years_since_brood month mean sd"),
    replace(_layout("areas", schemas.Areas, "area"), one_of=("location_code", "fishery")),
    _layout("selective fisheries", schemas.SelectiveFisheries, "marked_released unmarked_kept"),
    _layout("legal shares", schemas.LegalShares, "age legal_share", derived="month"),
    _layout("other deaths", schemas.OtherDeaths, "brood_year age fishery_name deaths"),
)
