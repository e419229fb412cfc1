"""The periods of a carcass survey. No one date can put them in another order, or far apart."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import median, median_low

from cwt_assets.errors import NotEstimableError
from cwt_assets.issues import counted
from cwt_assets.schemas.escapement import SurveyPeriods
from cwt_assets.schemas.native import Carcasses
from cwt_assets.steps.escapement.field_log import FieldLog
from cwt_assets.steps.season import group_by

MAX_PERIODS = 400
# A mistyped month leaves a gap of at least four weeks, three of them unaccounted for.
_LONG_GAP, _UNEXPLAINED = 28, 20
# With more of the rows than this on each side of such a gap, it is a pause and no slip of the pen.
_A_FEW_ROWS = 0.05


@dataclass
class _Period:
    number: int
    rows: list[Carcasses]

    def __post_init__(self) -> None:
        self.days = {_day(row.date): row for row in reversed(self.rows) if row.date}
        dates = [row.date for row in self.rows if row.date]
        self.rows_on = Counter(map(_day, dates))
        # 0 where no row has a date.
        self.middle = _day(median_low(dates)) if dates else 0

    def __str__(self) -> str:
        row = self.days[self.middle]
        return f"{row.date} ({row.file}, line {row.line})"


def _day(text: str) -> int:
    return date.fromisoformat(text).toordinal()


def place_in_periods(log: FieldLog, rows: list[Carcasses]) -> list[SurveyPeriods]:
    """Give each row its period, and return the periods in order."""
    methods = log.season.methods(log.survey)
    derived = _number_rows(log, rows, methods.period_days)
    periods = [_Period(*own) for own in sorted(group_by(rows, lambda r: r.period or 0).items())]
    if len(periods) > MAX_PERIODS:
        raise NotEstimableError(f"It has {len(periods)} periods; the limit is {MAX_PERIODS}.")
    if len({period.middle for period in periods} - {0}) > 1 and not derived:
        periods = _past_new_year(periods)
        _check_order(log, [period for period in periods if period.middle])
        _doubt_far_dates(log, [period for period in periods if period.middle])
    first_days = [min(period.days, default=0) for period in periods]
    # Dates give the true gaps between given periods.
    by_date = not derived and all(first_days) and all(a < b for a, b in pairwise(first_days))
    if by_date:
        gaps = [(after - before) / methods.period_days for before, after in pairwise(first_days)]
    else:
        gaps = [_steps(before, after) for before, after in pairwise(periods)]
    if (derived or by_date) and not methods.intervals:
        _check_gaps(log, periods, gaps, derived)
    return [
        SurveyPeriods(
            survey=log.survey,
            position=position,
            period=period.number,
            first_date=period.days[day].date if day else None,
            gap=gap,
        )
        for position, (period, day, gap) in enumerate(
            zip(periods, first_days, [*gaps, None], strict=True), 1
        )
    ]


def _number_rows(log: FieldLog, rows: list[Carcasses], period_days: int) -> bool:
    """Fill in the periods from the dates, and say whether all of them come from there."""
    day = {text: _day(text) for text in {row.date for row in rows} if text}
    numbers: dict[str | None, int | None]
    derived = bool(day) and all(row.period is None for row in rows)
    if derived:
        # Weeks run from Monday, so that a survey which starts on a Wednesday is not cut in two.
        start = min(day.values()) - ((min(day.values()) - 1) % 7 if period_days % 7 == 0 else 0)
        numbers = {text: (number - start) // period_days + 1 for text, number in day.items()}
    else:
        dated = group_by((r for r in rows if r.date and r.period is not None), lambda r: r.date)
        numbers = {t: r[0].period for t, r in dated.items() if len({x.period for x in r}) == 1}
    for row in rows:
        row.period = numbers.get(row.date) if row.period is None else row.period
    if unplaced := [row for row in rows if row.period is None]:
        for row in unplaced:
            what = f"Tag {row.disc_tag}" if row.disc_tag else "A chop"
            log.report(
                "no_period", row, f"{what} has no period. Enter its period or date.", "error"
            )
        raise NotEstimableError(
            f"No period is given for {counted(len(unplaced), 'row')} (first: "
            f"{unplaced[0].file}, line {unplaced[0].line}), and leaving carcasses out would "
            "lower the estimate."
        )
    return derived


def _past_new_year(periods: list[_Period]) -> list[_Period]:
    """Weeks of the calendar start again in January, and those come last."""
    for index, (before, after) in enumerate(pairwise(periods), 1):
        if after.number - before.number > 10 and before.middle > after.middle > 0:
            opening = date.fromordinal(periods[0].middle or before.middle)
            if opening.year > date.fromordinal(after.middle).year or opening.month == 12:
                return periods[index:] + periods[:index]
    return periods


def _steps(before: _Period, after: _Period) -> float:
    steps = after.number - before.number
    return steps if steps > 0 else steps + max(before.number, 52)


def _check_order(log: FieldLog, periods: list[_Period]) -> None:
    for before, after in pairwise(periods):
        smaller, larger = sorted((after, before), key=_size)
        if before.middle >= after.middle or smaller.rows_on <= larger.rows_on:
            message = (
                f"Period {before.number} is dated {before}, but period {after.number} is dated "
                f"{after}. Correct the date or the period."
            )
            _refuse(log, "periods_out_of_order", smaller, message)


def _doubt_far_dates(log: FieldLog, periods: list[_Period]) -> None:
    """A date that is plainly another period's, or none's, is not used. Its row keeps its period."""
    rows_on = sum((period.rows_on for period in periods), Counter[int]())
    reach = max(7, median(after.middle - before.middle for before, after in pairwise(periods)))
    middles = [periods[0].middle - reach, *(p.middle for p in periods), periods[-1].middle + reach]
    for period, low, high in zip(periods, middles, middles[2:], strict=False):
        low, high = max(low, period.middle - 2 * reach), min(high, period.middle + 2 * reach)
        others = {d for d, n in period.rows_on.items() if 5 * n < rows_on[d] and d != period.middle}
        doubted = [day for day in period.days if day in others or not low < day < high]
        far = {period.days.pop(day).date for day in doubted}
        for row in (row for row in period.rows if row.date in far):
            message = (
                f"The date {row.date} is not in period {period.number}, whose other rows are from "
                f"about {period.days[period.middle].date}. The row is counted in that period; "
                "correct its date or its period."
            )
            log.report("date_and_period_disagree", row, message, value=row.date)


def _check_gaps(log: FieldLog, periods: list[_Period], gaps: list[float], derived: bool) -> None:
    """Refuse a few rows that lie weeks before or after all the others."""
    pairs = list(pairwise(periods))
    steps = [1 if derived else _steps(*pair) for pair in pairs]
    days = [after.middle - before.middle for before, after in pairs]
    sizes = list(map(_size, periods))
    for index, (before, after) in enumerate(pairs):
        usual = median(d / s for d, s in zip(days, steps, strict=True))
        if days[index] < _LONG_GAP or days[index] - usual * steps[index] < _UNEXPLAINED:
            continue
        earlier, later = sum(sizes[: index + 1]), sum(sizes[index + 1 :])
        apart = before if earlier < later else after
        message = f"No survey is recorded from {before} to {after}. Correct a mistyped date."
        if min(earlier, later) > _A_FEW_ROWS * sum(sizes):
            row = apart.days[apart.middle]
            log.report("long_gap", row, message, value=row.date)
            continue
        listed = ", ".join(f"{gap:.3g}" for gap in gaps)
        message += f" If both are right, set intervals = [{listed}] for this survey and year."
        _refuse(log, "detached_period", apart, message)


def _size(period: _Period) -> int:
    return len(period.rows)


def _refuse(log: FieldLog, code: str, period: _Period, message: str) -> None:
    row = period.days[period.middle]
    log.report(code, row, message, "error", row.date)
    raise NotEstimableError(message)
