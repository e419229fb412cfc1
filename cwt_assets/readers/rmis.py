"""RMIS exports in PSC formats 4.1, 4.2 and 5.0."""

import re
from dataclasses import replace

from cwt_assets.readers import values
from cwt_assets.readers.dates import RMIS_DATE
from cwt_assets.readers.layout import Layout, by_sql, parsers_for
from cwt_assets.schemas.rmis import CatchSamples, Locations, Recoveries, Releases

_MARKS = ("cwt_1st_mark", "cwt_2nd_mark", "non_cwt_1st_mark", "non_cwt_2nd_mark")
_CODES = ("location_code", "hatchery_code", "stock_code", "release_site_code")
_WEIGHT = ("number_cwt_estimated", "estimated_number", "number_estimated")


def _letter(text: str, _: values.Style) -> str:
    """A letter that we do not know is kept, for the step that meets it to report."""
    return {"VISUAL": "V", "ELECTRONIC": "E"}.get(text.upper(), text.upper())


def _length_range(text: str, _: values.Style) -> str:
    """Spreadsheets drop its leading zeros."""
    if not re.fullmatch(r"\d{3,8}", digits := text.removesuffix(".0")):
        raise ValueError("Write two lengths of four digits each, in mm, such as 00010609.")
    return digits.zfill(8)


_LETTER = replace(values.TEXT, parse=_letter)
_PARSERS = {
    "tag_code": values.RMIS_TAG_CODE,
    "reporting_agency": values.AGENCY,
    "recovery_id": values.ID,
    "catch_sample_id": values.CODE,
    "origin": values.choice({"hatchery": "h", "wild": "w", "mixed": "m", "unknown": "u"}),
    "detection_method": _LETTER,
    "adclip_selective_fishery": _LETTER,
    "sampled_maturity": values.LENIENT_WHOLE,
    "sampled_sex": values.SEX,
    "sampled_mark": replace(values.MARK, lenient=True),
    "length_code": values.LENIENT_WHOLE,
    "recorded_mark": replace(values.MARK, lenient=True),
    "sex": values.SEX,
    "length_mm": values.LENIENT_NUMBER,
    "latitude": values.LENIENT_NUMBER,
    "longitude": values.LENIENT_NUMBER,
    "run": values.LENIENT_WHOLE,
    "study_integrity": _LETTER,
    "related_group_type": _LETTER,
    "sampled_length_range": replace(values.TEXT, parse=_length_range),
    **dict.fromkeys(("period_type", "period", "first_period", "last_period"), values.LENIENT_WHOLE),
    "submission_date": RMIS_DATE,
    "recovery_date": RMIS_DATE,
    "first_release_date": RMIS_DATE,
    **dict.fromkeys(_MARKS, values.MARK),
    **dict.fromkeys(_CODES, values.LOCATION),
}

RELEASES = Layout(
    "RMIS releases",
    Releases,
    parsers_for(
        Releases,
        _PARSERS,
        derived="released tagged mark_fraction tag_fraction tag_fraction_unmarked "
        "production_factor production_factor_electronic",
    ),
    required=("tag_code", "brood_year", "origin", *_MARKS, *(f"{mark}_count" for mark in _MARKS)),
    headers={
        "tag_code": ("tag_code_or_release_id",),
        "origin": ("rearing_type",),
        "hatchery": ("hatchery_location_name",),
        "hatchery_code": ("hatchery_location_code",),
        "stock_name": ("stock_location_name",),
        "stock_code": ("stock_location_code",),
        "release_site": ("release_location_name",),
        "release_site_code": ("release_location_code",),
    },
    finish=by_sql("inputs/read_releases"),
    exported=True,
)

RECOVERIES = Layout(
    "RMIS recoveries",
    Recoveries,
    parsers_for(Recoveries, _PARSERS, derived="survey stratum")
    | {"sampling_agency": values.AGENCY},
    required=("survey_year", "fishery", "tag_code", "reported_weight"),
    expected=(
        "reporting_agency",
        "recovery_id",
        "tag_status",
        "catch_sample_id",
        "detection_method",
    ),
    headers={
        "survey_year": ("run_year",),
        "location_code": ("recovery_location_code",),
        "place": ("recovery_location_name",),
        "length_mm": ("length",),
        "run": ("sampled_run",),
        "reported_weight": _WEIGHT,
    },
    finish=by_sql("inputs/read_recoveries"),
    exported=True,
)

CATCH_SAMPLES = Layout(
    "RMIS catch/sample",
    CatchSamples,
    parsers_for(CatchSamples, _PARSERS, derived="survey stratum"),
    required=(
        "reporting_agency",
        "catch_sample_id",
        "survey_year",
        "fishery",
        "number_caught",
        "number_sampled",
    ),
    expected=tuple(name for name in CatchSamples.table_columns() if "_recovered_" in name),
    headers={
        "survey_year": ("catch_year",),
        "run": ("sampled_run",),
        "location_code": ("catch_location_code",),
        "place": ("catch_location_name",),
        "reported_weight": _WEIGHT,
    },
    finish=by_sql("inputs/read_catch_samples"),
    exported=True,
)

LOCATIONS = Layout(
    "RMIS locations",
    Locations,
    parsers_for(Locations, _PARSERS),
    required=("location_code", "location_type", "place"),
    headers={"place": ("name",)},
    exported=True,
)

LAYOUTS = (RELEASES, RECOVERIES, CATCH_SAMPLES, LOCATIONS)
