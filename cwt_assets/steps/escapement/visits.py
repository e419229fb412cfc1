"""A survey's visits, from its capture histories or from its table of period counts."""

from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from itertools import pairwise

import numpy as np

from cwt_assets import estimators
from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import Histories
from cwt_assets.schemas.escapement import CaptureHistories, SurveyPeriods
from cwt_assets.schemas.periods import PeriodCounts
from cwt_assets.settings import Methods
from cwt_assets.steps.escapement.histories import IN_SCOPE, check_intervals
from cwt_assets.steps.escapement.weeks import MAX_PERIODS
from cwt_assets.steps.season import group_by


@dataclass(frozen=True)
class Visits:
    """What was found, and when."""

    histories: Histories
    periods: list[SurveyPeriods]

    @property
    def gaps(self) -> list[float]:
        """The times between periods."""
        return [period.gap or 1 for period in self.periods[:-1]]


def from_histories(rows: list[CaptureHistories], periods: list[SurveyPeriods]) -> Visits:
    """The rows of one survey."""
    history, count, sex, length = (
        [getattr(row, name) for row in rows] for name in ("history", "count", "sex", "length")
    )
    return Visits(Histories.of(history, count, sex=sex, length=length), periods)


def from_counts(rows: list[PeriodCounts], methods: Methods) -> Visits:
    """The rows of one survey. Each sex may have a table of its own."""
    in_scope = {IN_SCOPE[part.only][1] for part in methods.scope if part.only.endswith("males")}
    rows = [row for row in rows if not (in_scope and row.sex) or row.sex in in_scope]
    if not rows:
        raise NotEstimableError("No row of its period counts is of the sex that its scope names.")
    dated = all(row.date for row in rows)
    if undated := not dated and next((row for row in rows if row.period is None), None):
        raise NotEstimableError(
            f"{undated.file}, line {undated.line} has no period, and other rows have no date. "
            "Give every row a date, or every row a period."
        )

    def time(row: PeriodCounts) -> float:
        if dated and row.date:
            return date.fromisoformat(row.date).toordinal() / methods.period_days
        return row.period or 0

    visits = dict(sorted({time(row): row for row in rows}.items()))
    if len(visits) > MAX_PERIODS:
        raise NotEstimableError(f"It has {len(visits)} periods; the limit is {MAX_PERIODS}.")
    gaps = methods.intervals or [round(b - a, 9) for a, b in pairwise(visits)]
    check_intervals(gaps, len(visits))
    numbered = len({row.period for row in visits.values()} - {None}) == len(visits)
    periods = [
        SurveyPeriods(
            survey=row.survey,
            position=position,
            period=row.period if numbered and row.period is not None else position,
            first_date=row.date,
            gap=gap,
        )
        for position, (row, gap) in enumerate(zip(visits.values(), [*gaps, None], strict=True), 1)
    ]
    tables = []
    for _, own in sorted(group_by(rows, lambda row: row.sex or "").items()):
        own.sort(key=time)
        if [*map(time, own)] != [*visits]:
            raise NotEstimableError(
                f"{own[0].file} needs exactly one row for each visit, and for each sex if it has "
                "that column. Add the missing rows, with zeros, or remove the second ones."
            )
        tables.append(_histories(own))
    return Visits(reduce(Histories.joined, tables), periods)


def _histories(rows: list[PeriodCounts]) -> Histories:
    table = [(r.handled, r.recaptured, r.put_back, r.seen_again, r.missed) for r in rows]
    lines = [f"{row.file}, line {row.line}" for row in rows]
    try:
        histories = estimators.PeriodCounts.of(*np.transpose(table), names=lines).histories()
    except InputError as fault:
        raise NotEstimableError(str(fault)) from None
    sex = {"female": 0.0, "male": 1.0, None: np.nan}[rows[0].sex]
    return replace(histories, sex=np.full(histories.counts.size, sex))
