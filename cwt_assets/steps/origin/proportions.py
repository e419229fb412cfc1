"""Every method's hatchery proportion for every survey, with one chosen as its headline."""

from dataclasses import replace
from math import sqrt
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, bound, parsed, quality, stored
from cwt_assets.doubts.checks import SHARE
from cwt_assets.estimators.intervals import wilson_limits, within_all
from cwt_assets.estimators.uncertainty import z_score
from cwt_assets.methods import SUPPLIED_SHARE, WEIGHTED
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.schemas.origin import (
    Disagreements,
    HatcheryProportions,
    LikelihoodFits,
    MarkProportions,
)
from cwt_assets.schemas.origin_rows import BY_TYPE, MethodEstimates, MethodProportion
from cwt_assets.steps.inheritance import is_mistyped, report_doubts
from cwt_assets.steps.origin.agreement import disagreements
from cwt_assets.steps.origin.choice import Verdict, choose
from cwt_assets.steps.origin.survey_data import SurveyData, survey_data
from cwt_assets.steps.season import Season, records_by_survey, sentences

_ESTIMATES = tuple(MethodEstimates.table_columns())
_Judged = dict[str, tuple[SurveyData, Verdict]]


def hatchery_proportions(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    survey_totals: pa.Table,
    tag_expansions: pa.Table,
    expansion_shares: pa.Table,
    likelihood_proportions: pa.Table,
    likelihood_shares: pa.Table,
    likelihood_fits: pa.Table,
    weighted_proportions: pa.Table,
    mark_proportions: pa.Table,
    supplied_escapements: pa.Table,
) -> tuple[list[HatcheryProportions], pa.Table]:
    """Each method's row with its doubts. One in each survey is preferred."""
    methods = pa.concat_tables([tag_expansions, likelihood_proportions, weighted_proportions])
    found = records_by_survey(MethodProportion, methods)
    marks = records_by_survey(MarkProportions, mark_proportions)
    fits = LikelihoodFits.records(likelihood_fits.filter(pc.field("method") == "mle_joint"))
    joint = {fit.survey: fit for fit in fits}
    supplied = records_by_survey(SuppliedEscapements, supplied_escapements)
    judged: _Judged = {}
    for data in survey_data(season, surveys, sample_counts, survey_totals):
        found[data.name] += _from_marks(data, marks[data.name]) + _supplied(
            data, supplied[data.name]
        )
        if own := found[data.name]:
            wanted = season.methods(data.name).preferred_method
            judged[data.name] = data, choose(data, own, joint.get(data.name), wanted)
    apart = _hold_to_one_answer(judged, pa.concat_tables([expansion_shares, likelihood_shares]))
    _report(season, judged)
    return [_labelled(*pair, row) for name, pair in judged.items() for row in found[name]], apart


def _hold_to_one_answer(judged: _Judged, shares: pa.Table) -> pa.Table:
    """Doubt a share whose method disagrees on a hatchery with the expanded tags."""
    apart = [v for _, v in judged.values() if v.expansion and v.expansion is not v.leader]
    by_hatchery = shares.filter(pc.field("grouped_by") == "hatchery")

    def rows_of(methods: list[MethodProportion | None]) -> pa.Table:
        keys = MethodProportion.conform(row for row in methods if row).select(["survey", "method"])
        return by_hatchery.join(keys, keys.column_names, join_type="left semi", use_threads=False)

    found = disagreements(
        rows_of([_pooled(verdict.leader) for verdict in apart if not verdict.withheld]),
        rows_of([verdict.expansion for verdict in apart]),
    )
    for row in Disagreements.records(Disagreements.conform(found)):
        data, verdict = judged[row.survey]
        # On the user's own sheet, other marks see fish that clipped wire cannot, and more of them.
        is_contradicted = row.beyond_chance and row.preferred_fish < row.expanded_fish
        if is_contradicted or not data.has_own_counts:
            verdict.doubts[verdict.leader.method].add(Doubt.tables_disagree)
    return found


def _pooled(leader: MethodProportion) -> MethodProportion:
    """Weights move a fit and the expanded tags alike, so the two are compared before them."""
    return replace(leader, method="mle_joint") if leader.method == WEIGHTED else leader


def _labelled(data: SurveyData, verdict: Verdict, row: MethodProportion) -> HatcheryProportions:
    _share_clip_error(data, row)
    leads, doubts = row is verdict.leader, verdict.doubts[row.method]
    hides_most = data.hides_most and row.method != SUPPLIED_SHARE
    is_withheld = hides_most or (leads and verdict.withheld)
    share = None if is_withheld else row.p_hatchery
    # Where no share is shown, the hatchery fish are, unless there is a total to set them against.
    shown = row.n_hatchery if share is None and not data.total.total else share
    named = stored(doubts)
    unchecked = () if row.method == SUPPLIED_SHARE else parsed(data.total.unchecked)
    found = HatcheryProportions(
        preferred=leads,
        expands_tags=row is verdict.expansion,
        why_preferred=verdict.why if leads else None,
        place=data.survey.place,
        fishery=data.survey.fishery,
        note=sentences(data.total.sample_note, _wild_note(data, row, doubts), row.note),
        quality=quality(share, named),
        doubts=named,
        bound=bound(SHARE, shown, named),
        unchecked=stored(set(unchecked) - doubts),
        **{name: getattr(row, name) for name in _ESTIMATES},
    )
    if row.p_hatchery is not None and row.lower is not None and row.upper is not None:
        _, found.shown_lower, _ = within_all(row.p_hatchery, row.lower, row.upper)
    if hides_most:
        found.n_natural = found.n_natural_se = found.n_natural_lower = found.n_natural_upper = None
    return found


def _wild_note(data: SurveyData, row: MethodProportion, doubts: set[Doubt]) -> str | None:
    if Doubt.wild_tags not in doubts or row.p_hatchery is None:
        return None
    share = min(row.p_hatchery + (data.total.wild_share or 0), 1)
    return (
        f"Tags such as {data.total.wild_codes} count as natural-origin fish. If they were reared "
        f"in a hatchery, the share is {share:.0%}."
    )


def _report(season: Season, judged: _Judged) -> None:
    """Warn of the user's own surveys and of sampled escapements. Catch strata are too many."""
    worth_a_look = [
        (-(data.total.total or 0), data.survey.place or name, verdict)
        for name, (data, verdict) in judged.items()
        if not data.survey.stopped and (data.has_own_data or (data.is_escapement and data.counts))
    ]
    worth_a_look.sort(key=lambda survey: survey[:2])
    subjects = [(name, stored(v.doubts[v.leader.method])) for _, name, v in worth_a_look]
    report_doubts(season, HatcheryProportions, subjects, "survey")


def composition(
    season: Season,
    hatchery_proportions: pa.Table,
    expansion_shares: pa.Table,
    likelihood_shares: pa.Table,
    weighted_shares: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[pa.Table, pa.Table, pa.Table]:
    """Every method's fish by release; the headline's and the likelihoods' by group."""
    shares = pa.concat_tables([expansion_shares, likelihood_shares, weighted_shares])
    releases = shares.filter(pc.field("grouped_by") == "release").drop_columns("grouped_by")
    given: Any = {"shares": shares, "methods": hatchery_proportions, "by_type": BY_TYPE}
    by_type = sql.run(
        "origin/release_type_composition", **given, is_mistyped=is_mistyped(unmatched_names)
    )
    return releases, sql.run("origin/composition", **given), by_type


def _from_marks(data: SurveyData, marks: list[MarkProportions]) -> list[MethodProportion]:
    return [
        replace(
            data.proportion("cfm", m.p_hatchery, m.se or 0, m.lower or 0, m.upper or 0), note=m.note
        )
        if m.p_hatchery is not None
        else data.refusal("cfm", m.note)
        for m in marks
        if m.period is None and m.size_class is None
    ]


def _supplied(data: SurveyData, given: list[SuppliedEscapements]) -> list[MethodProportion]:
    """Its interval is Wilson's, for the sample that would have had its standard error."""
    if not given or (share := given[0].p_hatchery) is None or data.survey.stopped:
        return []
    se = given[0].p_hatchery_se or 0
    lower, upper = max(share - z_score(0.95) * se, 0), min(share + z_score(0.95) * se, 1)
    if se and 0 < share < 1:
        lower, upper = wilson_limits(share, se**2 / (share * (1 - share)))
    row = data.proportion(SUPPLIED_SHARE, share, se, lower, upper)
    if given[0].p_hatchery_se is None:
        row.note = "The supplied share has no p_hatchery_se, and is taken as exact."
    return [row]


def _share_clip_error(data: SurveyData, row: MethodProportion) -> None:
    """Where unclipped spawners U were expanded by the clip rate a, N = U / (1 - a) and the share
    err together. Taken as independent, hatchery fish seem too sure and natural fish too unsure.
    """
    total, p = data.total, row.p_hatchery
    if not (
        total.total
        and total.unclipped_share
        and p
        and row.se
        and row.method not in ("cfm", SUPPLIED_SHARE)
    ):
        return
    fish, unclipped, own_cv = total.total, total.unclipped_share, total.cv_without_clips or 0
    clipped = 1 - unclipped
    in_total = max(((total.se or 0) / fish) ** 2 - own_cv**2, 0) * unclipped**2
    variance = min(in_total, (row.se * clipped / p) ** 2)  # of a
    covariance = variance * p / clipped  # of a and p

    def error(share: float, sign: int) -> float:
        slope = share / unclipped
        of_shares = (row.se or 0) ** 2 + 2 * sign * slope * covariance + slope**2 * variance
        return fish * sqrt((share * own_cv) ** 2 + max(of_shares, 0))

    for name, se in (("n_hatchery", error(p, 1)), ("n_natural", error(1 - p, -1))):
        value, before = getattr(row, name), getattr(row, f"{name}_se")
        for end in (f"{name}_lower", f"{name}_upper") if before else ():
            setattr(row, end, value + (getattr(row, end) - value) * se / before)
        setattr(row, f"{name}_se", se)
