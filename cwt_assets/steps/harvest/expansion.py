"""Every decoded tag, with the factors that expand it to fish."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, parsed, stored
from cwt_assets.doubts.checks import FISH
from cwt_assets.methods import WEIGHTED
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


# Sorting all of a very large year's tags at once would take more memory than any other step.
_SURVEYS_AT_ONCE = 4_000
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
    tag_weights: pa.Table,
) -> pa.Table:
    """Give every decoded tag its sample and production factors, and their doubts."""
    used = HatcheryProportions.records(hatchery_proportions.filter(pc.field("expands_tags")))
    methods = {row.survey: row for row in used}
    preferred = hatchery_proportions.filter(pc.field("preferred"))
    of_share = dict(zip(*(preferred[c].to_pylist() for c in ("survey", "doubts")), strict=True))
    tagged = survey_totals["tags"].to_numpy() > 0
    about, totals = surveys.filter(tagged), survey_totals.filter(tagged)
    factors = [
        _factor(survey, total, methods[survey.survey], of_share[survey.survey])._asdict()
        for survey, total in zip(Surveys.records(about), SurveyTotals.records(totals), strict=True)
    ]
    weighted = preferred.filter(pc.field("method") == WEIGHTED)
    sources = {
        "unique_carcasses": unique_carcasses,
        "tag_counts": tag_counts,
        "recovered_releases": recovered_releases,
    }
    weights = {
        "tag_weights": tag_weights.filter(pc.field("survey").isin(_names(weighted))),
        "disagreements": disagreements,
        "factors": pa.Table.from_pylist(factors, _FACTORS),
        "population_surveys": population_surveys.filter(pc.field("counted_under").is_valid()),
    }

    def expanded(some: pa.Table) -> pa.Table:
        own = recoveries.filter(pc.field("stratum").isin(_names(some)))
        tags = sql.run("counts/read_tags", surveys=some, recoveries=own, **sources)
        return sql.run("harvest/expanded_recoveries", read_tags=tags, surveys=some, **weights)

    starts = range(0, max(len(surveys), 1), _SURVEYS_AT_ONCE)
    return pa.concat_tables(expanded(surveys.slice(start, _SURVEYS_AT_ONCE)) for start in starts)


def _names(surveys: pa.Table) -> pa.Array:
    return surveys["survey"].combine_chunks()


def _factor(
    survey: Surveys, total: SurveyTotals, method: HatcheryProportions, of_share: str | None
) -> _Factor:
    """Tags bear the doubts of the sample, weights and total behind them. Of the preferred share's,
    they bear only those about how the run was sampled.
    """
    has_weights = survey.in_rmis or survey.has_catch_sample or survey.has_expanded_tags
    is_own = not has_weights or bool(method.method != "reported" and method.sample_factor)
    doubts: set[Doubt] = {d for d in parsed(method.doubts) if d.of in ("sample", "weights")}
    doubts.update(parsed(total.doubts if is_own else total.weight_doubts))
    doubts |= {Doubt.pooled_over_run, Doubt.part_unsampled}.intersection(parsed(of_share))
    unchecked = {doubt for doubt in parsed(total.unchecked) if FISH in doubt.bounds} - doubts
    note = f"The survey has no sample factor. {method.note or ''}".strip() if is_own else None
    return _Factor(
        survey.survey, is_own, method.sample_factor, note, stored(doubts), stored(unchecked)
    )
