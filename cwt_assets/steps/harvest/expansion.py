"""Every decoded tag, with the factors that expand it to fish."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, parsed, stored
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.steps.season import Season, records_by_survey

_OF_EVERY_FACTOR = {Doubt.impossible_weight, Doubt.guessed_decoding}
_OF_OWN_FACTORS = {Doubt.not_random, Doubt.passed_through}


class _Factor(NamedTuple):
    survey: str
    is_own: bool
    own_factor: float | None
    factor_note: str | None
    doubts: str | None


_FACTORS = pa.schema(
    zip(
        _Factor._fields,
        (pa.string(), pa.bool_(), pa.float64(), pa.string(), pa.string()),
        strict=True,
    )
)


def expanded_recoveries(
    season: Season,
    surveys: pa.Table,
    recoveries: pa.Table,
    unique_carcasses: pa.Table,
    tag_counts: pa.Table,
    recovered_releases: pa.Table,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
    population_surveys: pa.Table,
) -> pa.Table:
    """Give every decoded tag its sample and production factors, and their doubts."""
    read_tags = sql.run_shared(
        "counts/read_tags",
        surveys=surveys,
        recoveries=recoveries,
        unique_carcasses=unique_carcasses,
        tag_counts=tag_counts,
        recovered_releases=recovered_releases,
    )
    methods = records_by_survey(HatcheryProportions, hatchery_proportions)
    tagged = survey_totals["tags"].to_numpy() > 0
    about, totals = surveys.filter(tagged), survey_totals.filter(tagged)
    factors = [
        _factor(survey, total, methods[survey.survey])._asdict()
        for survey, total in zip(Surveys.records(about), SurveyTotals.records(totals), strict=True)
    ]
    return sql.run(
        "harvest/expanded_recoveries",
        read_tags=read_tags,
        surveys=surveys,
        factors=pa.Table.from_pylist(factors, _FACTORS),
        population_surveys=population_surveys.filter(pc.field("counted_under").is_valid()),
    )


def _factor(survey: Surveys, total: SurveyTotals, rows: list[HatcheryProportions]) -> _Factor:
    """The agency's weights stand, unless the survey's own counts or total are better."""
    methods = {row.method: row for row in rows}
    leader = best = next(row for row in rows if row.preferred)
    if not best.method.startswith(("case", "reported")):
        cases = [methods[method] for method in ("case4", "case1") if method in methods]
        best = next((row for row in cases if row.sample_factor), best)
    doubts = _OF_EVERY_FACTOR.intersection(parsed(total.sample_doubts))
    is_own = not (survey.in_rmis or survey.has_catch_sample)
    if best.method != "reported" and best.sample_factor and not is_own:
        weights = methods.get("reported")
        lacking = {Doubt.impossible_weight, Doubt.tags_unexpanded, Doubt.tags_missing}
        unfit = (
            not weights or not weights.n_hatchery or lacking.intersection(parsed(weights.doubts))
        )
        improved = "case4" in methods or best.total != survey.reported_total
        is_own = improved or (bool(unfit) and survey.sector in ESCAPEMENT_SECTORS)
    if is_own:
        doubts |= {
            *parsed(total.doubts),
            *_OF_OWN_FACTORS.intersection(parsed(total.sample_doubts)),
        }
    if survey.sector == "spawning ground" and Doubt.no_total in parsed(total.doubts):
        doubts.add(Doubt.no_total)
    if survey.sector in ESCAPEMENT_SECTORS and Doubt.above_all in parsed(leader.doubts):
        doubts |= {Doubt.above_all} if total.total else set()
    note = f"The survey has no sample factor. {best.note or ''}".strip() if is_own else None
    return _Factor(survey.survey, is_own, best.sample_factor, note, stored(doubts))
