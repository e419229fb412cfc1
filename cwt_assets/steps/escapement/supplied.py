"""A total from elsewhere. Where it comes by day, its gaps and part days are filled."""

from math import fsum, hypot, isnan

import numpy as np

from cwt_assets.doubts import Doubt, at_stake
from cwt_assets.doubts.thresholds import LONGEST_GAP
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import DailyTotal, daily_counts
from cwt_assets.estimators.escapement.daily import HOURS
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.issues import counted
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS
from cwt_assets.schemas.escapement import Escapement, EscapementParts
from cwt_assets.schemas.spawners import SuppliedParts
from cwt_assets.steps.escapement.results import Given, Result
from cwt_assets.steps.season import day_number, days_apart, group_by


def supplied(given: Given, method: str) -> Result | None:
    """The user's own figure, or else the total in an escapement stratum's catch/sample record."""
    survey, own = given.survey, given.totals
    if is_own := bool(own and own[0].escapement is not None):
        total, se, source, doubted = own[0].escapement, own[0].se, own[0].source, None
    elif survey.sector in ESCAPEMENT_SECTORS and survey.reported_total is not None:
        total, se, source = survey.reported_total, survey.reported_total_se, None
        doubted = survey.total_doubts
    else:
        return None
    if survey.stopped:
        return Result.of(survey.survey, method, survey.stopped)
    result = Result.of(survey.survey, method, source and f"From {source}.")
    result.row.estimate, result.row.doubts = total, doubted
    if se is not None and total:
        result.set_interval(lognormal(total, se / total))
    if is_own and any(part.escapement is not None for part in given.parts):
        _add_parts(result, given.parts)
    return result


def _add_parts(result: Result, given: list[SuppliedParts]) -> None:
    row = result.row
    result.parts = [
        EscapementParts(
            survey=row.survey,
            method=row.method,
            reach=part.reach,
            date=part.date,
            counted=None if part.hours_counted == 0 else part.escapement,
            hours_counted=part.hours_counted,
            estimate=part.escapement,
            se=part.se,
        )
        for part in sorted(given, key=lambda part: part.date or "")
    ]
    if not given[0].date:
        return
    try:
        by_reach = group_by(result.parts, lambda part: part.reach).values()
        seasons = [_filled(result, days) for days in by_reach]
    except NotEstimableError:
        result.warn("One reach or counter has no count on any day.", Doubt.reach_not_counted)
        return
    in_days = fsum(part.counted or 0 for part in result.parts)
    is_own_fill = (row.estimate or 0) > in_days + len(given) / 2
    if not is_own_fill and any(part.filled is not None for part in result.parts):
        _add_fills(result, seasons)
    if not is_own_fill and any(season.is_cut_short for season, _ in seasons):
        message = "Fish were passing beside a gap at an end of the season, which is not filled."
        result.warn(f"{message} {Doubt.run_not_spanned.remedy}", Doubt.run_not_spanned)


def _filled(result: Result, parts: list[EscapementParts]) -> tuple[DailyTotal, int]:
    """Fill one series' parts, and return it with its step in days."""
    days = [day_number(part.date) for part in parts]
    step = days_apart(days)
    places = np.append(0, np.maximum(np.diff(days) / step, 1).round().cumsum()).astype(int)
    counts, hours = np.zeros(places[-1] + 1), np.full(places[-1] + 1, float(HOURS))
    counts[places] = [np.nan if part.counted is None else part.counted for part in parts]
    hours[places] = [part.hours_counted or HOURS for part in parts]
    season = daily_counts(counts, hours)
    for part, place in zip(parts, places, strict=True):
        part.estimate = None if isnan(season.days[place]) else season.days[place]
        if part.estimate is not None and (part.counted is None or hours[place] < HOURS):
            part.filled = season.filled[place]
    if unlisted := counts.size - len(parts):
        result.note(
            f"Dates that are not listed count as 0: {unlisted}. To have one filled, list it with "
            "an empty count."
        )
    return season, step


def _add_fills(result: Result, seasons: list[tuple[DailyTotal, int]]) -> None:
    row, totals = result.row, [season for season, _ in seasons]
    row.filled = fsum(part.filled or 0 for part in result.parts)
    _widen(row, totals)
    days = sum(part.filled is not None for part in result.parts)
    result.note(f"{row.filled:,.0f} fish are filled in, on {counted(days, 'date')}.")
    longest = max(season.longest_gap * step for season, step in seasons)
    unseen = max(abs(row.filled), hypot(*(season.se for season in totals)))
    if longest > LONGEST_GAP or at_stake(unseen, row.estimate):
        result.warn(f"{Doubt.much_filled.wording} {Doubt.much_filled.remedy}", Doubt.much_filled)


def _widen(row: Escapement, seasons: list[DailyTotal]) -> None:
    """Add the fills to the total, and their error to any that its days came with."""
    before = row.estimate or 0
    below, above = [before - (row.lower or before)], [(row.upper or before) - before]
    for season in seasons:
        lower, upper = season.confidence_interval()
        below.append(season.estimate - lower)
        above.append(upper - season.estimate)
    row.estimate = max(before + (row.filled or 0), 0)
    row.se = hypot(row.se or 0, *(season.se for season in seasons))
    row.lower, row.upper = max(row.estimate - hypot(*below), 0), row.estimate + hypot(*above)
