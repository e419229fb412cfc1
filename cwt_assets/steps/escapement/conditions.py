"""The river's conditions and the crew's subsampling, in each period of a survey."""

import json
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.matching import Names
from cwt_assets.schemas.counts import UniqueCarcasses
from cwt_assets.schemas.escapement import Escapement, SurveyPeriods
from cwt_assets.schemas.periods import PeriodConditions
from cwt_assets.steps.season import Season

# A period's survey days, with the carcasses first found on each.
_Days = dict[str, float]


@dataclass(frozen=True)
class Conditions:
    """A value per period. One carcass in `every` was recorded; a covariate is NaN if unknown."""

    every: Floats
    covariates: dict[str, Floats]

    def stored(self, position: int) -> str | None:
        """The column `conditions` of the period at this position, from 0."""
        known = {n: x[position] for n, x in self.covariates.items() if np.isfinite(x[position])}
        return json.dumps(known) if known else None


def by_period(
    season: Season,
    rows: list[PeriodConditions],
    periods: list[SurveyPeriods],
    carcasses: list[UniqueCarcasses],
) -> Conditions:
    """Match one survey's rows to its periods, by number or else by date."""
    if not rows:
        return Conditions(np.ones(len(periods)), {})
    survey, days = periods[0].survey, _survey_days(periods, carcasses)
    methods, every = season.methods(survey), _subsampling(rows, periods, days)
    if every.max() > 1 and not methods.skipped_carcasses:
        raise NotEstimableError(
            f"Carcasses were subsampled in {counted((every > 1).sum(), 'period')}. Say what became "
            'of the rest: "chopped" if they were checked for a disc tag and chopped uncounted, or '
            '"left" if they were left as they lay. Set skipped_carcasses in cwt.toml, or give '
            "`cwt escapement` the option --skipped."
        )
    measured = defaultdict[str, list[tuple[PeriodConditions, float]]](list)
    given = [json.loads(row.conditions or "{}") for row in rows]
    names = Names(sorted({name for values in given for name in values}))
    for row, values in zip(rows, given, strict=True):
        for name, value in values.items():
            measured[names.spelling(name)].append((row, value))
    wanted = sorted(measured) if methods.period_covariates is None else methods.period_covariates
    covariates, lacking = {}, []
    for name in dict.fromkeys(map(names.spelling, wanted)):
        covariates[name] = np.array(
            [
                _value(measured[name], period, own, methods.period_days)
                for period, own in zip(periods, days, strict=True)
            ]
        )
        if unknown := np.isnan(covariates[name]).sum():
            lacking.append(f"{name} in {unknown} of {len(periods)} periods")
    if lacking:
        message = (
            f"No value was found for {', '.join(lacking)}; cjs_varying takes those as average. "
            "Add them to the period conditions, by period if the survey has no dates."
        )
        season.report("warning", "conditions_missing", Escapement, message, survey=survey)
    return Conditions(every, covariates)


def _survey_days(periods: list[SurveyPeriods], carcasses: list[UniqueCarcasses]) -> list[_Days]:
    days = [{period.first_date: 0.0} if period.first_date else {} for period in periods]
    numbered = {period.period: own for period, own in zip(periods, days, strict=True)}
    starts = sorted((day, index) for index, own in enumerate(days) for day in own)
    for row in carcasses if starts else ():
        if row.date:
            _, latest = starts[max(bisect_right(starts, (row.date, len(days))) - 1, 0)]
            own = days[latest] if row.period is None else numbered.get(row.period, {})
            own[row.date] = own.get(row.date, 0) + row.count
    return days


def _is_of(row: PeriodConditions, period: SurveyPeriods, days: _Days) -> bool:
    return row.date in days if row.period is None else row.period == period.period


def _value(
    rows: list[tuple[PeriodConditions, float]], period: SurveyPeriods, days: _Days, length: int
) -> float:
    """The mean on the survey days, or else on the nearest days within half a period."""
    found = [value for row, value in rows if _is_of(row, period, days)]
    if not found and period.first_date:
        first = date.fromisoformat(period.first_date)
        apart = [
            (abs(date.fromisoformat(row.date) - first).days, value)
            for row, value in rows
            if row.date and row.period is None
        ]
        nearest = min((distance for distance, _ in apart), default=0)
        found = [value for distance, value in apart if distance == nearest <= length / 2]
    return float(np.mean(found)) if found else np.nan


def _subsampling(
    rows: list[PeriodConditions], periods: list[SurveyPeriods], days: list[_Days]
) -> Floats:
    """Where it differs between a period's days, each day weighs as its carcasses do."""
    given: dict[tuple[int, str | None], float] = {}
    subsampling_files = {row.file for row in rows if row.subsample_every}
    for row in rows:
        where = f"{row.file}, line {row.line}"
        found: dict[tuple[int, str | None], float] = {}
        if row.schedule:
            found = {(i, None): float(k) for i, k in enumerate(row.schedule.split(","))}
            if len(found) != len(periods):
                raise NotEstimableError(
                    f"{where} gives the subsampling of {len(found)} periods, but the survey has "
                    f"{len(periods)}. Give one number for each."
                )
        elif row.subsample_every:
            found = {
                (i, row.date if row.date in days[i] else None): row.subsample_every
                for i, period in enumerate(periods)
                if _is_of(row, period, days[i])
            }
            if not found and row.subsample_every > 1:
                raise NotEstimableError(
                    f"{where} gives subsample_every for {row.date or f'period {row.period}'}, "
                    "when no carcass was recorded. Give it a survey day's date, or a period."
                )
        elif row.file in subsampling_files:  # An empty cell says that the day was not subsampled.
            found = {(i, row.date): 1 for i, own in enumerate(days) if row.date in own}
        for key, every in found.items():
            if given.setdefault(key, every) != every:
                raise NotEstimableError(
                    f"{where} and another row differ in the subsampling of period "
                    f"{periods[key[0]].period}. Correct one of them."
                )

    def of(index: int) -> float:
        own = [every for (i, _), every in given.items() if i == index]
        usual = given.get((index, None), own[0] if len(set(own)) == 1 else 1)
        weights = list(days[index].values())
        daily = [given.get((index, day), usual) for day in days[index]]
        return float(np.average(daily, weights=weights)) if any(weights) else usual

    return np.array([of(index) for index in range(len(periods))])
