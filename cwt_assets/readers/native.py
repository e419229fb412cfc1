"""The product's own input files."""

from typing import Any

from cwt_assets import sql
from cwt_assets.methods import FACTORS
from cwt_assets.readers import values
from cwt_assets.readers.ages import AGE, SPAWNED
from cwt_assets.readers.dates import DATE, MONTH, PERIOD
from cwt_assets.readers.layout import Layout, by_sql, parsers_for
from cwt_assets.readers.results import STATUS_PARSERS, with_results
from cwt_assets.readers.species import RUN, SPECIES
from cwt_assets.schemas import native, spawners, status
from cwt_assets.schemas.table import Table

PARSERS = {
    "survey": values.SURVEY,
    "date": DATE,
    "month": MONTH,
    "disc_tag": values.CODE,
    "head_id": values.CODE,
    "pbt_family": values.CODE,
    "tag_code": values.TAG_CODE,
    "release": values.TAG_CODE,
    "pbt_release": values.TAG_CODE,
    "otolith_code": values.TAG_CODE,
    "species": SPECIES,
    "run": RUN,
    "sex": values.SEX,
    "fork_length_mm": values.LENGTH,
    # T, R and C are left out: R is "released" on one agency's sheet and "recaptured" on the next.
    "fate": values.choice(
        {"tagged": "", "released": "release notchopped", "chopped": "chop removed"}
    ),
    # So are 0, 1, Y and N: on some sheets 0 means fresh.
    "condition": values.choice(
        {"fresh": "f", "non-fresh": "nf notfresh decayed", "skeleton": "skel sk"},
        unknown="unknown unk u",
    ),
    "adclip": values.choice(
        {
            "yes": "y 1 true t clipped adclipped",
            "no": "n 0 false f noclip unclipped notclipped intact",
            "possible": "possibly partial maybe",
            "unknown": "u unk undetermined ?",
        }
    ),
    **STATUS_PARSERS,
    "tag_type": values.choice({"cwt": "", "pbt": "", "otolith": ""}),
    "origin": values.choice({"hatchery": "h", "wild": "w natural"}),
    "detection_method": values.choice({"V": "visual", "E": "electronic"}),
    "age": AGE,
    "spawned": SPAWNED,
    "among": values.choice(
        {"all": "", "unclipped": "unmarked", "natural": "wild nor", "hatchery": "hor"}
    ),
    "factor": values.choice(dict.fromkeys(FACTORS, "")),
    "quantity": values.choice(
        dict.fromkeys(native.KnownValues.table_columns()["quantity"].choices, "")
    ),
}
_OWN_PARSERS: dict[type[Table], dict[str, values.Parser]] = {
    native.Carcasses: {"count": values.TALLY},
    native.MarkCounts: {"period": PERIOD},
}


def _layout(
    name: str, schema: type[Table], required: str, derived: str = "", **more: Any
) -> Layout:
    parsers = parsers_for(schema, PARSERS | _OWN_PARSERS.get(schema, {}), derived)
    return Layout(name, schema, parsers, tuple(required.split()), **more)


_COUNTS = "survey_year survey examined adclipped"

CARCASSES = _layout(
    "carcasses",
    native.Carcasses,
    "survey_year survey adclip",
    derived="head_taken listed_only",
    finish=lambda rows: sql.run("inputs/read_carcasses", parsed=with_results(rows)),
)
LAYOUTS = (
    CARCASSES,
    _layout("head results", native.HeadResults, "head_id cwt_status", finish=with_results),
    _layout(
        "survey counts", native.SurveyCounts, f"{_COUNTS} condition heads_processed cwt_detected"
    ),
    _layout(
        "tag counts",
        native.TagCounts,
        "survey_year survey tag_code count",
        headers={"estimated": ("estimated", "estimated_number", "expanded")},
    ),
    _layout(
        "escapements",
        native.SuppliedEscapements,
        "survey_year survey",
        one_of=("escapement", "p_hatchery"),
        headers={
            "reach": ("reach", "section"),
            "lower": ("lower", "lcl"),
            "upper": ("upper", "ucl"),
        },
        finish=by_sql("inputs/read_escapements"),
    ),
    _layout(
        "release groups",
        native.ReleaseGroups,
        "release tag_type mark_fraction tag_fraction",
        finish=by_sql("inputs/read_release_groups"),
    ),
    _layout("catches", native.Catches, "survey_year survey fishery catch examined"),
    _layout("mark counts", native.MarkCounts, f"{_COUNTS} mark_fraction"),
    _layout(
        "age counts",
        native.AgeCounts,
        "survey_year survey age count",
        finish=by_sql("inputs/read_age_counts"),
    ),
    _layout(
        "spawner counts",
        spawners.SpawnerCounts,
        "survey_year survey",
        one_of=("new_redds", "live", "dead"),
        headers={"reach": ("reach", "section")},
        finish=by_sql("inputs/read_spawner_counts"),
    ),
    _layout(
        "recapture counts",
        spawners.RecaptureCounts,
        "survey_year survey marked examined recaptured",
    ),
    _layout("factors", spawners.Factors, "factor", one_of=("value", "females")),
    _layout("broodstock", status.Broodstock, "survey_year population natural hatchery"),
    _layout("known values", native.KnownValues, "survey_year quantity subject value"),
)
