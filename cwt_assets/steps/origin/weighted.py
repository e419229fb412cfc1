"""Hatchery proportions weighted by the run, where total and sample come by date or reach."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import fsum, hypot

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import Doubt, at_stake, parsed, raised, stored
from cwt_assets.errors import CwtError
from cwt_assets.estimators import JointFit, WeightedShare, fit_joint, weighted_share
from cwt_assets.estimators.intervals import error_of_sum
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.matching import Names
from cwt_assets.methods import WEIGHTED
from cwt_assets.schemas.escapement import EscapementParts
from cwt_assets.schemas.origin import ShareParts, TagWeights, WeightedProportions
from cwt_assets.schemas.origin_rows import MethodProportion, MethodShare
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.origin.dated_samples import DatedSample, dated_samples
from cwt_assets.steps.origin.joint import source_shares
from cwt_assets.steps.origin.run_parts import Cut, cut_run
from cwt_assets.steps.origin.survey_data import Numbers, SurveyData, survey_data
from cwt_assets.steps.season import Season, records_by_survey, running, sentences

# Beyond these, a part with no hatchery fish would show the solver's rounding.
_DIGITS = 7
_DATES_OF_DEATH = (
    "Carcasses are found some time after the fish pass a count, so their dates may not be those of "
    f'the totals. To weight by them, set preferred_method = "{WEIGHTED}" in cwt.toml. To pool, '
    "set another method."
)


@dataclass
class _Rows:
    totals: list[MethodProportion] = field(default_factory=list)
    shares: list[MethodShare] = field(default_factory=list)
    parts: list[ShareParts] = field(default_factory=list)
    weights: list[TagWeights] = field(default_factory=list)


def weighted_fits(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    survey_totals: pa.Table,
    escapement: pa.Table,
    escapement_parts: pa.Table,
    unique_carcasses: pa.Table,
    mark_counts: pa.Table,
    clip_tests: pa.Table,
    recovered_releases: pa.Table,
    release_groups: pa.Table,
    likelihood_proportions: pa.Table,
) -> tuple[list[MethodProportion], list[MethodShare], list[ShareParts], list[TagWeights]]:
    """The weighted shares, their releases and parts, and how far the weights move each tag code."""
    keys, out = ["survey", "method"], _Rows()
    preferred = escapement.filter(pc.field("preferred")).select(keys)
    in_parts = escapement_parts.join(preferred, keys, join_type="left semi", use_threads=False)
    in_parts = running(in_parts, surveys).filter(pc.field("estimate").is_valid())
    totals = records_by_survey(
        EscapementParts, in_parts.sort_by([("reach", "ascending"), ("date", "ascending")])
    )
    every = survey_data(season, surveys, sample_counts, survey_totals) if totals else []
    # Where the clipped fish were all counted, there is no sample to weight.
    wanted = [
        d for d in every if totals[_counted_in(d)] and d.total.total and not d.total.adclipped_total
    ]
    if not wanted:
        return out.totals, out.shares, out.parts, out.weights
    tables = (
        unique_carcasses,
        sample_counts,
        mark_counts,
        clip_tests,
        recovered_releases,
        release_groups,
    )
    is_joint = pc.field("method") == "mle_joint"
    pooled = records_by_survey(MethodProportion, likelihood_proportions.filter(is_joint))
    for sample in dated_samples(season, wanted, *tables):
        data = sample.data
        if cut := cut_run(totals[_counted_in(data)], sample.fish):
            try:
                out.totals.append(_weighted(season, sample, cut, pooled[data.name], out))
            except CwtError as reason:
                out.totals.append(data.refusal(WEIGHTED, str(reason)))
    return out.totals, out.shares, out.parts, out.weights


def _counted_in(data: SurveyData) -> str:
    return data.total.total_from or data.name


def _weighted(
    season: Season, sample: DatedSample, cut: Cut, joint: list[MethodProportion], out: _Rows
) -> MethodProportion:
    data, parts = sample.data, cut.parts
    if refusal := _misplaced(season, sample, cut):
        return refusal
    share = weighted_share([p.total for p in parts], [p.fish for p in parts], sample.sources)
    pooled = fit_joint([one.fish for one in sample.fish], sample.sources)
    row = _estimates(data, cut, share)
    unsampled = fsum([*(p.unsampled for p in parts), *(r.estimate or 0 for r in cut.other_reaches)])
    doubts = {doubt for own in joint for doubt in parsed(own.doubts)}
    doubts |= raised(
        {
            Doubt.part_unsampled: at_stake(unsampled, data.total.total),
            Doubt.above_all: not joint and share.fit.at_limit,
        }
    )
    row.doubts = stored(doubts)
    is_set = season.methods(data.name).preferred_method == WEIGHTED
    row.incomplete = sample.is_of_carcasses and "date" in cut.by and not is_set
    row.note = sentences(
        f"It weights {counted(len(parts), 'part')} by {' and '.join(cut.by)}; pooled, the share "
        f"would be {pooled.total:.1%}.",
        *_treatment(cut, data.total.total or 0),
        _DATES_OF_DEATH if row.incomplete else None,
        sample.note,
        data.total_note,
    )
    sampled = fsum(part.sampled for part in parts)
    if sample.linked is not None:
        fit = replace(share.fit, covariance=share.covariance, identified=_tags(share.fit, pooled))
        out.shares += source_shares(data, WEIGHTED, fit, sample.linked, sampled)
        out.weights += _tag_weights(data.name, share.fit, pooled)
        row.tags = round(fsum(one.count for part in parts for one in part.fish if one.codes))
    out.parts += [
        ShareParts(
            survey=data.name,
            reach=part.reach,
            first_date=part.first_date,
            total=part.total,
            unsampled=part.unsampled,
            sampled=part.sampled,
            p_hatchery=own,
        )
        for part, own in zip(parts, share.parts.round(_DIGITS).tolist(), strict=True)
    ]
    return row


def _misplaced(season: Season, sample: DatedSample, cut: Cut) -> MethodProportion | None:
    """The refusal, if too much of the sample is of no part."""
    unplaced = fsum(one.fish.count for one in cut.unplaced)
    known = Names([*(part.reach for part in cut.parts), *(row.reach for row in cut.other_reaches)])
    strays = sorted({one.reach for one in cut.unplaced if one.reach and one.reach not in known})
    message = None
    if strays and "reach" in cut.by:
        message = (
            f"The sample has a reach '{strays[0]}', for which there is no total. "
            + known.advice(strays[0])
        )
        survey = sample.data.name
        season.report(
            "warning", "unknown_reach", WeightedProportions, message, survey=survey, value=strays[0]
        )
    sampled = fsum(one.fish.count for one in sample.fish)
    if not at_stake(unplaced, sampled):
        return None
    row = sample.data.refusal(
        WEIGHTED,
        sentences(
            f"{unplaced / sampled:.0%} of the sample is of no {' or '.join(cut.by)} that has a "
            "total, so it cannot be weighted by the run.",
            message,
        ),
    )
    row.doubts = stored([Doubt.pooled_over_run] if message else [])
    return row


def _estimates(data: SurveyData, cut: Cut, share: WeightedShare) -> MethodProportion:
    """An error in a part's total moves each figure as far as that part counts in it."""
    whole, p = fsum(part.total for part in cut.parts), share.p_hatchery
    se = hypot(share.se, _error_from_totals(cut, share.parts - p, 0) / whole)
    row = data.proportion(WEIGHTED, p, se, *share.confidence_interval(se=se))
    if not (of_total := _error_from_totals(cut, np.ones(len(cut.parts)), 1)):
        return row

    def fish(own: float, of_parts: Floats, lower: float, upper: float) -> Numbers:
        """The total's error counts for more, where it is in the parts that hold these fish."""
        times = _error_from_totals(cut, of_parts, own) / (own * of_total) if own else 1
        total = replace(data.total, se=(data.total.se or 0) * times)
        return replace(data, total=total).fish(own, share.se, lower, upper)

    lower, upper = share.confidence_interval()
    hatchery = fish(p, share.parts, lower, upper)
    natural = fish(1 - p, 1 - share.parts, 1 - upper, 1 - lower)
    _, row.n_hatchery_se, row.n_hatchery_lower, row.n_hatchery_upper = hatchery
    _, row.n_natural_se, row.n_natural_lower, row.n_natural_upper = natural
    return row


def _error_from_totals(cut: Cut, of_parts: Floats, of_other_reaches: float) -> float:
    """The error of the sum of each part's total times a share."""
    errors = [
        (own * taken * (row.se or 0), correlations_in(row.factor_correlations))
        for part, own in zip(cut.parts, of_parts.tolist(), strict=True)
        for row, taken in part.totals
    ]
    errors += [
        (of_other_reaches * (row.se or 0), correlations_in(row.factor_correlations))
        for row in cut.other_reaches
    ]
    return error_of_sum(errors)


def _treatment(cut: Cut, total: float) -> Iterator[str]:
    """How the fish with no sample, and the sample with no total, were treated."""
    if far := fsum(part.unsampled for part in cut.parts):
        yield (
            f"{far:,.0f} fish ({far / total:.0%}) came a week or more from any sample, and take "
            "the share of the nearest."
        )
    if other := fsum(row.estimate or 0 for row in cut.other_reaches):
        names = ", ".join(sorted({row.reach or "" for row in cut.other_reaches if row.estimate}))
        yield (
            f"{other:,.0f} fish ({other / total:.0%}) are in reaches with no sample ({names}), and "
            "take the share of the others."
        )
    if unplaced := fsum(one.fish.count for one in cut.unplaced):
        by = " or ".join(cut.by)
        yield f"{unplaced:,.0f} sampled fish are of no {by} with a total, and are left out."


def _tags(weighted: JointFit, pooled: JointFit) -> Floats:
    """The fish of each source that were in hand, without their weights."""
    found = {source.name: n for source, n in zip(pooled.sources, pooled.identified, strict=True)}
    return np.array([found.get(source.name, 0) for source in weighted.sources])


def _tag_weights(survey: str, weighted: JointFit, pooled: JointFit) -> Iterator[TagWeights]:
    def by_code(fit: JointFit) -> defaultdict[str, float]:
        shares = defaultdict[str, float](float)
        for source, share in zip(fit.sources, fit.proportions.tolist(), strict=True):
            if tag := source.tags.get("cwt"):
                shares[tag.code] += share
        return shares

    after = by_code(weighted)
    for code, before in sorted(by_code(pooled).items()):
        if code and before:
            yield TagWeights(survey=survey, tag_code=code, weight=after[code] / before)
    if pooled.total:
        yield TagWeights(survey=survey, tag_code=None, weight=weighted.total / pooled.total)
