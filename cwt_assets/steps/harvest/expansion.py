"""Every decoded tag, with the factors that expand it to fish."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, parsed, stored
from cwt_assets.doubts.checks import FISH
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.steps.season import Season


class _Factor(NamedTuple):
    survey: str
    is_own: bool
    own_factor: float | None
    factor_note: str | None
    doubts: str | None
    unchecked: str | None


_TYPES = (pa.string(), pa.bool_(), pa.float64(), pa.string(), pa.string(), pa.string())
_FACTORS = pa.schema(zip(_Factor._fields, _TYPES, strict=True))


def expanded_recoveries(
    season: Season,
    surveys: pa.Table,
    recoveries: pa.Table,
    unique_carcasses: pa.Table,
    tag_counts: pa.Table,
    recovered_releases: pa.Table,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
    disagreements: pa.Table,
    population_surveys: pa.Table,
) -> pa.Table:
    """Give every decoded tag its sample and production factors, and their doubts."""
    read_tags = sql.run(
        "counts/read_tags",
        surveys=surveys,
        recoveries=recoveries,
        unique_carcasses=unique_carcasses,
        tag_counts=tag_counts,
        recovered_releases=recovered_releases,
    )
    used = HatcheryProportions.records(hatchery_proportions.filter(pc.field("expands_tags")))
    methods = {row.survey: row for row in used}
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
        disagreements=disagreements,
        factors=pa.Table.from_pylist(factors, _FACTORS),
        population_surveys=population_surveys.filter(pc.field("counted_under").is_valid()),
    )


def _factor(survey: Surveys, total: SurveyTotals, method: HatcheryProportions) -> _Factor:
    """Tags bear the doubts of the sample, weights and total behind them, but not the share's."""
    has_weights = survey.in_rmis or survey.has_catch_sample
    is_own = not has_weights or bool(method.method != "reported" and method.sample_factor)
    doubts: set[Doubt] = {d for d in parsed(method.doubts) if d.of in ("sample", "weights")}
    doubts.update(parsed(total.doubts if is_own else total.weight_doubts))
    unchecked = {doubt for doubt in parsed(total.unchecked) if FISH in doubt.bounds} - doubts
    note = f"The survey has no sample factor. {method.note or ''}".strip() if is_own else None
    return _Factor(
        survey.survey, is_own, method.sample_factor, note, stored(doubts), stored(unchecked)
    )
