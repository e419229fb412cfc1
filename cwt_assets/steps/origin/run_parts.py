"""Cutting a run into parts, each with a total and a sample: by reach, by date or by both."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import fsum
from typing import NamedTuple

from cwt_assets.doubts.thresholds import WEEK
from cwt_assets.estimators import Fish
from cwt_assets.schemas.escapement import EscapementParts
from cwt_assets.steps.season import day_number, days_apart, group_by

# A day with a smaller sample is joined with the next days of its week.
_SMALLEST_SAMPLE = 10


class Sampled(NamedTuple):
    """Like fish, and where they were sampled."""

    fish: Fish
    date: str | None
    reach: str | None


@dataclass(eq=False)
class RunPart:
    """`totals` are the rows that its sample stands for, each with the share of it that it takes."""

    reach: str | None
    first_date: str | None
    fish: list[Fish] = field(default_factory=list)
    totals: list[tuple[EscapementParts, float]] = field(default_factory=list)
    unsampled: float = 0

    @property
    def sampled(self) -> float:
        """Fish in its sample."""
        return fsum(one.count for one in self.fish)

    @property
    def total(self) -> float:
        """Fish that they expand to. A part that lost more than it gained has none."""
        return max(fsum((row.estimate or 0) * share for row, share in self.totals), 0)


class Cut(NamedTuple):
    """`unplaced` are the sampled fish of no part. `other_reaches` have a total but no sample."""

    by: list[str]
    parts: list[RunPart]
    unplaced: list[Sampled]
    other_reaches: list[EscapementParts]


def cut_run(totals: list[EscapementParts], sample: list[Sampled]) -> Cut | None:
    """None unless the total and the sample are both known by reach, or both by date."""
    by = [
        column
        for column in ("reach", "date")
        if len({getattr(row, column) for row in totals}) > 1
        and any(getattr(one, column) for one in sample)
    ]
    if not by:
        return None
    reaches = group_by(totals, lambda row: row.reach if "reach" in by else None)
    sampled = group_by(sample, lambda one: one.reach if "reach" in by else None)
    cut = Cut(by, [], [one for r, own in sampled.items() if r not in reaches for one in own], [])
    for reach, rows in sorted(reaches.items()):
        if "date" in by:
            parts = _by_date(reach, rows, sampled[reach], cut.unplaced)
        else:
            fish = [one.fish for one in sampled[reach]]
            parts = [RunPart(reach, None, fish, [(row, 1) for row in rows])] if fish else []
        cut.parts.extend(parts)
        cut.other_reaches.extend([] if parts else rows)
    return cut


def _by_date(
    reach: str | None, totals: list[EscapementParts], sample: list[Sampled], unplaced: list[Sampled]
) -> list[RunPart]:
    """A total is for its date and the days until the next one's. It takes the nearest sample."""
    rows = group_by(totals, lambda row: day_number(row.date))
    days = sorted(rows)
    step, on_day = days_apart(days), dict[int, list[Sampled]]()
    for one in sample:
        day = day_number(one.date)
        if days[0] <= day < days[-1] + step:
            on_day.setdefault(days[bisect_right(days, day) - 1], []).append(one)
        else:
            unplaced.append(one)
    part_of = dict(_joined(reach, on_day))
    for day in days if part_of else ():
        distance = min(abs(day - sampled) for sampled in part_of)
        nearest = [part for sampled, part in part_of.items() if abs(day - sampled) == distance]
        for part in nearest:
            part.totals += [(row, 1 / len(nearest)) for row in rows[day]]
            if distance >= WEEK:
                part.unsampled += fsum(row.estimate or 0 for row in rows[day]) / len(nearest)
    return list(dict.fromkeys(part_of.values()))


def _joined(reach: str | None, on_day: dict[int, list[Sampled]]) -> Iterator[tuple[int, RunPart]]:
    """Each day that has a sample, with its part."""
    part, began = None, 0
    for day, own in sorted(on_day.items()):
        if part is None or part.sampled >= _SMALLEST_SAMPLE or day - began >= WEEK:
            part, began = RunPart(reach, min(one.date or "" for one in own)), day
        part.fish += [one.fish for one in own]
        yield day, part
