"""What shows only when a year's spawner counts and factors are seen together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow.compute as pc

from cwt_assets.intake.names import Tables
from cwt_assets.issues import Issue, Subject, Unmatched
from cwt_assets.matching import Names, did_you_mean, is_slip, slips
from cwt_assets.schemas.spawners import Factors, RecaptureCounts, SpawnerCounts

_Row = SpawnerCounts | RecaptureCounts


def confine_factors(tables: Tables, issues: list[Issue]) -> None:
    """Factors, and faults in them, bear only on the surveys that have spawner counts this year."""
    counted = sorted(tables["spawner_counts"]["survey"].unique().to_pylist())
    survey = pc.field("survey")
    applies = (survey.is_null() | survey.isin(counted)) if counted else pc.scalar(False)
    tables["factors"] = tables["factors"].filter(applies)

    def confined(issue: Issue) -> list[Issue]:
        if issue.table_name != Factors.sql_name() or issue.severity != "error":
            return [issue]
        stopped = [name for name in counted if issue.survey in (None, name)]
        return [replace(issue, survey=name, stops="survey") for name in stopped] or [
            replace(issue, stops=None)
        ]

    issues[:] = [own for issue in issues for own in confined(issue)]


def overlapping_counts(tables: Tables) -> Iterator[Issue]:
    """A row for a whole beside rows for its parts would count the same fish twice."""
    counts = SpawnerCounts.records(tables["spawner_counts"])
    events = RecaptureCounts.records(tables["recapture_counts"])
    yield from _wholes_among_parts(counts, "reach", "survey")
    yield from _wholes_among_parts(counts, "date", "survey", "reach")
    yield from _wholes_among_parts(events, "group", "survey")
    yield from _wholes_among_parts(events, "period", "survey", "group")


def _wholes_among_parts(rows: Sequence[_Row], column: str, *within: str) -> Iterator[Issue]:
    def group(row: _Row) -> tuple[object, ...]:
        return tuple(getattr(row, name) for name in within)

    with_parts = {group(row) for row in rows if getattr(row, column) is not None}
    for row in rows:
        if getattr(row, column) is None and group(row) in with_parts:
            yield Issue(
                "error",
                "parts_overlap",
                f"This row of {row.survey} names no {column}, though others do, so it may count "
                f"their fish again. Fill in its {column} or, if it is a total, remove it.",
                survey=row.survey,
                table_name="spawner_counts" if column in ("reach", "date") else "recapture_counts",
                file=row.file,
                line=row.line,
                column_name=column,
                stops="survey",
            )


def unmatched_reaches(tables: Tables) -> Iterator[Unmatched]:
    """Reaches of one survey that are a letter apart, and a factor's reach that has no counts."""
    reaches = defaultdict[str, dict[str, SpawnerCounts]](dict)
    for row in SpawnerCounts.records(tables["spawner_counts"]):
        reaches[row.survey].setdefault(row.reach or "", row)
    for survey, own in reaches.items():
        for one, other in slips(own):
            message = (
                f"The reach '{other}' of {survey} is one letter from '{one}', and is counted "
                "apart. If they are two, let their names differ by more."
            )
            yield _unmatched(own[other], survey, message)
    for factor in Factors.records(tables["factors"]):
        if not (reach := factor.reach):
            continue
        for survey in [factor.survey] if factor.survey else reaches:
            own = reaches[survey]
            if reach not in own and (factor.survey or any(is_slip(reach, r) for r in own)):
                advice = did_you_mean(Names(own).nearest(reach))
                message = (
                    f"{survey} has no counts of a reach '{reach}', so this factor is not used. If "
                    f"it was not walked, the total lacks it. {advice}"
                )
                yield _unmatched(factor, survey, message.strip())


def _unmatched(row: SpawnerCounts | Factors, survey: str, message: str) -> Unmatched:
    issue = Issue(
        "warning",
        "unknown_reach",
        message,
        survey=survey,
        file=row.file,
        line=row.line,
        column_name="reach",
        value=row.reach,
    )
    return Unmatched(issue, [Subject("survey", survey)])
