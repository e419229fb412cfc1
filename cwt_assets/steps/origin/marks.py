"""What the clips say by themselves: the share at a weir, and whether carcasses are misread."""

import re

import pyarrow as pa

from cwt_assets.errors import CwtError
from cwt_assets.estimators import hatchery_share, misclassification_tests
from cwt_assets.schemas.origin import ClipTests, MarkProportions
from cwt_assets.steps.origin.expansions import sample
from cwt_assets.steps.season import Row, Season, by_survey, grouped, running, sentences


def clip_tests(season: Season, surveys: pa.Table, sample_counts: pa.Table) -> list[Row]:
    """Compare the clips and tags of fresh and non-fresh carcasses."""
    rows = []
    for survey, counts in by_survey(running(sample_counts, surveys)).items():
        by_condition = {row["condition"]: sample(row) for row in counts if row["condition"]}
        if len(by_condition) < 2:
            continue
        fresh, non_fresh = by_condition["fresh"], by_condition["non-fresh"]
        tests = misclassification_tests(fresh, non_fresh)
        row: Row = {"survey": survey, "note": sentences(*tests.warnings)}
        for name, found in (("fresh", fresh), ("non_fresh", non_fresh)):
            row[f"{name}_clip_rate"] = found.adclipped / found.examined if found.examined else None
            heads = found.heads_processed
            row[f"{name}_tag_rate"] = found.cwt_detected / heads if heads else None
        for name in ("p_missed_clips", "p_excess_clips", "p_false_clips"):
            row[name] = getattr(tests, name)
        if row["note"]:
            season.report("warning", "misread_clips", ClipTests, row["note"], survey=survey)
        elif None in (tests.p_missed_clips, tests.p_false_clips):
            row["note"] = "One of the two conditions has no fish or no heads to test."
        rows.append(row)
    return rows


def period_order(period: str | None) -> list[tuple[int, str]]:
    """Sorts week 9 before week 10, and dates written year first."""
    return [(int(p), "") if p.isdecimal() else (0, p) for p in re.findall(r"\d+|\D+", period or "")]


def mark_proportions(season: Season, surveys: pa.Table, mark_counts: pa.Table) -> list[Row]:
    """The hatchery share from marks alone: in all, by size class, by period, and by both."""
    rows = []
    for survey, counts in by_survey(running(mark_counts, surveys)).items():
        counts.sort(key=lambda row: period_order(row["period"]))
        rows.append({"survey": survey} | _share(counts))
        for columns in (("size_class",), ("period",), ("period", "size_class")):
            named = [row for row in counts if all(row[column] for column in columns)]
            for group in grouped(named, *columns).values():
                rows.append({"survey": survey} | {c: group[0][c] for c in columns} | _share(group))
    for row in rows:
        if row["note"] and "period" not in row and "size_class" not in row:
            season.report("warning", "marks", MarkProportions, row["note"], survey=row["survey"])
    return rows


def _share(counts: list[Row]) -> Row:
    examined, clipped, fraction, second = (
        [row[name] for row in counts]
        for name in ("examined", "adclipped", "mark_fraction", "fin_clipped")
    )
    tally = {"examined": sum(examined), "marked": sum(clipped) + sum(n or 0 for n in second)}
    try:
        two_marks = any(n is not None for n in second)
        share = hatchery_share(examined, clipped, fraction, second if two_marks else None)
    except CwtError as reason:
        return tally | {"note": str(reason)}
    estimate = {"p_hatchery": share.p_hatchery, "se": share.se, "note": sentences(*share.warnings)}
    return tally | estimate | share.confidence_interval()._asdict()
