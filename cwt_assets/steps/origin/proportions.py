"""Every method's hatchery proportion for every survey, with one chosen as its headline."""

from dataclasses import replace
from math import sqrt

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import quality, stored
from cwt_assets.schemas.origin import HatcheryProportions, LikelihoodFits, MarkProportions
from cwt_assets.schemas.origin_rows import MethodEstimates, MethodProportion
from cwt_assets.steps.inheritance import report_doubts
from cwt_assets.steps.origin.choice import choose
from cwt_assets.steps.origin.survey_data import SurveyData, survey_data
from cwt_assets.steps.season import Season, records_by_survey

_ESTIMATES = tuple(MethodEstimates.table_columns())


def hatchery_proportions(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    survey_totals: pa.Table,
    tag_expansions: pa.Table,
    likelihood_proportions: pa.Table,
    likelihood_fits: pa.Table,
    mark_proportions: pa.Table,
) -> list[HatcheryProportions]:
    """Each method's row with its doubts. One in each survey is preferred."""
    methods = pa.concat_tables([tag_expansions, likelihood_proportions])
    found = records_by_survey(MethodProportion, methods)
    marks = records_by_survey(MarkProportions, mark_proportions)
    fits = LikelihoodFits.records(likelihood_fits.filter(pc.field("method") == "mle_joint"))
    joint = {fit.survey: fit for fit in fits}
    rows, to_check = [], []
    for data in survey_data(season, surveys, sample_counts, survey_totals):
        if not (own := found[data.name] + _from_marks(data, marks[data.name])):
            continue
        wanted = season.methods(data.name).preferred_method
        verdict = choose(data, own, joint.get(data.name), wanted)
        for row in own:
            _share_clip_error(data, row)
            leads, doubts = row is verdict.leader, stored(verdict.doubts[row.method])
            rows.append(
                HatcheryProportions(
                    preferred=leads,
                    why_preferred=verdict.why if leads else None,
                    place=data.survey.place,
                    fishery=data.survey.fishery,
                    note=row.note,
                    quality=quality(None if leads and verdict.withheld else row.p_hatchery, doubts),
                    doubts=doubts,
                    **{name: getattr(row, name) for name in _ESTIMATES},
                )
            )
        if not data.survey.stopped and (data.has_own_data or (data.is_escapement and data.counts)):
            doubts = stored(verdict.doubts[verdict.leader.method])
            to_check.append((-(data.total.total or 0), data.survey.place or data.name, doubts))
    to_check.sort(key=lambda survey: survey[:2])
    report_doubts(season, HatcheryProportions, [survey[1:] for survey in to_check], "survey")
    return rows


def composition(
    season: Season,
    hatchery_proportions: pa.Table,
    expansion_shares: pa.Table,
    likelihood_shares: pa.Table,
) -> tuple[pa.Table, pa.Table]:
    """Every method's fish by release; the headline's and the likelihoods' by group."""
    shares = pa.concat_tables([expansion_shares, likelihood_shares])
    releases = shares.filter(pc.field("grouped_by") == "release").drop_columns("grouped_by")
    return releases, sql.run("origin/composition", shares=shares, methods=hatchery_proportions)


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


def _share_clip_error(data: SurveyData, row: MethodProportion) -> None:
    """Where unclipped spawners U were expanded by the clip rate a, N = U / (1 - a) and the share
    err together. Taken as independent, hatchery fish seem too sure and natural fish too unsure.
    """
    total, p = data.total, row.p_hatchery
    if not (total.total and total.unclipped_share and p and row.se and row.method != "cfm"):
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
