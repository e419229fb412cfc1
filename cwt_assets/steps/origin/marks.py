"""What the clips say by themselves: the share at a weir, and whether carcasses are misread."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cwt_assets.errors import CwtError
from cwt_assets.estimators import hatchery_share, misclassification_tests
from cwt_assets.schemas.counts import SampleCounts
from cwt_assets.schemas.native import MarkCounts
from cwt_assets.schemas.origin import ClipTests, MarkProportions
from cwt_assets.steps.origin.survey_data import sample, totals_of_samples
from cwt_assets.steps.season import Season, group_by, records_by_survey, running, sentences


def clip_tests(season: Season, surveys: pa.Table, sample_counts: pa.Table) -> list[ClipTests]:
    """Compare the clips and tags of fresh and non-fresh carcasses."""
    rows, recorded = [], sample_counts.filter(sample_counts["condition"].is_valid())
    for survey, counts in records_by_survey(SampleCounts, running(recorded, surveys)).items():
        if len(counts) < 2:
            continue
        fresh, non_fresh = map(sample, sorted(counts, key=lambda row: row.condition != "fresh"))
        tests = misclassification_tests(fresh, non_fresh)
        row = ClipTests(
            survey=survey,
            fresh_clip_rate=_rate(fresh.adclipped, fresh.examined),
            non_fresh_clip_rate=_rate(non_fresh.adclipped, non_fresh.examined),
            fresh_tag_rate=_rate(fresh.cwt_detected, fresh.heads_processed),
            non_fresh_tag_rate=_rate(non_fresh.cwt_detected, non_fresh.heads_processed),
            p_missed_clips=tests.p_missed_clips,
            p_excess_clips=tests.p_excess_clips,
            p_false_clips=tests.p_false_clips,
            note=sentences(*tests.warnings),
        )
        if row.note:
            # Case 4 leads by itself, so only a user who has set another case need act.
            is_set = season.methods(survey).preferred_method in ("case1", "case2")
            season.report(
                "warning" if is_set else "info", "misread_clips", ClipTests, row.note, survey=survey
            )
        elif None in (tests.p_missed_clips, tests.p_false_clips):
            row.note = "One of the two conditions has no fish or no heads to test."
        rows.append(row)
    return rows


def _rate(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def period_order(period: str | None) -> list[tuple[int, str]]:
    """Sorts week 9 before week 10, and dates written year first."""
    return [(int(p), "") if p.isdecimal() else (0, p) for p in re.findall(r"\d+|\D+", period or "")]


def mark_proportions(
    season: Season,
    surveys: pa.Table,
    mark_counts: pa.Table,
    sample_counts: pa.Table,
    survey_totals: pa.Table,
) -> list[MarkProportions]:
    """The hatchery proportion from marks alone: in all, by size class, by period, and by both."""
    totals = {row.survey: row.total for row in totals_of_samples(survey_totals)}
    given = records_by_survey(MarkCounts, running(mark_counts, surveys))
    rows = []
    for survey, counts in (_from_clips(season, running(sample_counts, surveys)) | given).items():
        counts.sort(key=lambda row: period_order(row.period))
        rows.append(whole := _share(counts, totals[survey]))
        if whole.note:
            season.report("warning", "marks", MarkProportions, whole.note, survey=survey)
        groups: list[tuple[tuple[str | None, str | None], MarkCounts]]
        groups = [((None, row.size_class), row) for row in counts if row.size_class]
        groups += [((row.period, None), row) for row in counts if row.period]
        groups += [((r.period, r.size_class), r) for r in counts if r.period and r.size_class]
        for (period, size_class), own in group_by(groups, lambda pair: pair[0]).items():
            share = _share([row for _, row in own])
            rows.append(replace(share, period=period, size_class=size_class))
    return rows


def _from_clips(season: Season, sample_counts: pa.Table) -> dict[str, list[MarkCounts]]:
    """The clips of any survey whose marking rate is set, on fresh carcasses where it has some."""
    found = {}
    for survey, counts in records_by_survey(SampleCounts, sample_counts).items():
        row = min(counts, key=lambda row: (not row.examined, row.condition == "non-fresh"))
        clipped = row.clips_reported if row.source == "RMIS" else row.adclipped
        if clipped is not None and (fraction := season.methods(survey).mark_fraction):
            found[survey] = [
                MarkCounts(
                    survey=survey,
                    examined=round(row.examined),
                    adclipped=round(clipped),
                    mark_fraction=fraction,
                    file="cwt.toml",
                    line=0,
                )
            ]
    return found


def _share(counts: list[MarkCounts], total: float | None = None) -> MarkProportions:
    examined, clipped = [row.examined for row in counts], [row.adclipped for row in counts]
    second = [np.nan if row.fin_clipped is None else row.fin_clipped for row in counts]
    marked = sum(clipped) + round(np.nansum(second))
    row = MarkProportions(survey=counts[0].survey, examined=sum(examined), marked=marked)
    try:
        fractions = [count.mark_fraction for count in counts]
        two_marks = not np.isnan(second).all()
        run_size = max(total, row.examined) if total else None
        share = hatchery_share(
            examined, clipped, fractions, second if two_marks else None, run_size=run_size
        )
    except CwtError as reason:
        return replace(row, note=str(reason))
    row.lower, row.upper = share.confidence_interval()
    return replace(row, p_hatchery=share.p_hatchery, se=share.se, note=sentences(*share.warnings))
