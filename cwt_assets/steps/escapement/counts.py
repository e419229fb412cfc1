"""Redds, live counts and peak counts: each reach's index times its factors, added up."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from math import fsum, isnan
from typing import NamedTuple

from cwt_assets import estimators
from cwt_assets.doubts import Doubt, parsed, raised, stored
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import GaussianSpawners, Spawners, add_spawners
from cwt_assets.issues import abridged
from cwt_assets.methods import ESCAPEMENT, FACTORS
from cwt_assets.schemas.escapement import EscapementParts
from cwt_assets.schemas.spawners import SpawnerCounts
from cwt_assets.steps.escapement.factors import Named
from cwt_assets.steps.escapement.results import Given, Result
from cwt_assets.steps.inheritance import Part, inherited_by_one
from cwt_assets.steps.season import day_number, group_by

# Without it, a peak count still shows the least that spawned.
_GIVES_A_BOUND = "peak_expansion"
_LISTED = 5


class _Reach(NamedTuple):
    """`factors` has each that the method takes, or None where no file gives it."""

    name: str | None
    dates: list[str | None]
    counts: list[float]
    factors: dict[str, Named | None]

    @property
    def lacks(self) -> list[str]:
        absent = (name for name, found in self.factors.items() if not found)
        return [name for name in absent if FACTORS[name].unless_given is None]

    @property
    def without_error(self) -> list[str]:
        return [named.name for named in self.factors.values() if named and not named.has_error]


def by_reach(given: Given, method: str) -> Result | None:
    """None where the sheet has no count for this method."""
    survey, visits = given.survey, group_by(given.visits, lambda visit: visit.reach)
    every = [_reach(given, method, own) for own in visits.values()]
    if not (reaches := [reach for reach in every if reach.counts]):
        return None
    result = Result.of(survey.survey, method, survey.stopped)
    if survey.stopped:
        return result
    result.lacks = list(dict.fromkeys(name for reach in reaches for name in reach.lacks))
    for name in result.lacks:
        lacking = [reach for reach in reaches if name in reach.lacks]
        where = _in(lacking) if len(lacking) < len(reaches) else ""
        result.warn(f"{method} needs {name}{where} in a factors file: {FACTORS[name].meaning}.")
    if set(result.lacks) - {_GIVES_A_BOUND}:
        return result
    try:
        found = [_spawners(method, reach) for reach in reaches]
    except NotEstimableError as reason:
        result.warn(str(reason))
        return result
    _add_up(result, given, reaches, found)
    if empty := sum(len(visits[reach.name]) - len(reach.counts) for reach in reaches):
        result.note(f"Visits with an empty cell are passed over, and not taken as 0: {empty}.")
    if uncounted := [reach for reach in every if not reach.counts]:
        result.warn(f"Nothing was counted{_in(uncounted)}.", Doubt.reach_not_counted)
    return result


def _reach(given: Given, method: str, visits: list[SpawnerCounts]) -> _Reach:
    declared, reach = ESCAPEMENT[method], visits[0].reach
    dates, counts = [], []
    for visit in sorted(visits, key=lambda visit: visit.date or ""):
        cells = [getattr(visit, column) for column in declared.counted]
        if known := [cell for cell in cells if cell is not None]:
            dates.append(visit.date)
            counts.append(fsum(known))
    factors = {f: given.factors.find(f, given.survey.survey, reach) for f in declared.factors}
    return _Reach(reach, dates, counts, factors)


def _spawners(method: str, reach: _Reach) -> Spawners:
    factors = {name: named.factor for name, named in reach.factors.items() if named}
    estimator = getattr(estimators, ESCAPEMENT[method].estimator)
    try:
        if "survey_life" in factors:
            estimator = partial(estimator, _days(reach))
        found: Spawners = estimator(reach.counts, **dict.fromkeys(reach.lacks, 1), **factors)
    except NotEstimableError as reason:
        raise NotEstimableError(f"{reach.name}: {reason}" if reach.name else reason) from None
    return found


def _days(reach: _Reach) -> list[int]:
    if None in reach.dates:
        raise NotEstimableError("An area needs the dates of the visits.")
    return list(map(day_number, reach.dates))


def _add_up(result: Result, given: Given, reaches: list[_Reach], found: list[Spawners]) -> None:
    row, total = result.row, add_spawners(found)
    row.estimate, row.factor_correlations = total.estimate, given.factors.correlations(total)
    if total.se:
        row.se, (row.lower, row.upper) = total.se, total.confidence_interval()
    pairs = list(zip(reaches, found, strict=True))
    result.parts = [_part(result, given, reach, spawners) for reach, spawners in pairs]
    own = [Part(s.estimate or 1, stored(_doubts(reach, s))) for reach, s in pairs]
    row.doubts = stored(inherited_by_one(own).doubts)

    for doubt in set(parsed(row.doubts)) & {Doubt.run_not_spanned, Doubt.curve_extrapolated}:
        cut_short = [reach for reach, s in pairs if doubt in _doubts(reach, s)]
        result.warn(f"The visits may have missed an end of the run{_in(cut_short)}. {doubt.remedy}")
    if Doubt.factor_without_error in parsed(row.doubts):
        names = _listed(name for reach in reaches for name in reach.without_error)
        result.warn(f"The interval leaves out the error of {names}. Give each an se or cv.")
    absent = (name for reach in reaches for name, named in reach.factors.items() if not named)
    for name in dict.fromkeys(absent):
        if usual := FACTORS[name].unless_given:
            result.note(f"Where no {name} is given, it is taken as {usual:g}.")
    if any(reach.factors.get("prespawn_mortality") for reach in reaches):
        result.note("It includes the fish that died before they spawned.")
    else:
        row.omits_prespawn_deaths = "prespawn_mortality" in reaches[0].factors


def _doubts(reach: _Reach, spawners: Spawners) -> set[Doubt]:
    is_curve = isinstance(spawners, GaussianSpawners)
    is_for_the_season = None in reach.dates
    is_cut_short = spawners.is_cut_short and not is_for_the_season
    return raised(
        {
            Doubt.curve_extrapolated if is_curve else Doubt.run_not_spanned: is_cut_short,
            Doubt.factor_without_error: reach.without_error,
            Doubt.not_expanded: reach.lacks,
        }
    )


def _part(result: Result, given: Given, reach: _Reach, spawners: Spawners) -> EscapementParts:
    part = EscapementParts(
        survey=result.row.survey,
        method=result.row.method,
        reach=reach.name,
        counted=spawners.index,
        visits=len(reach.counts),
        estimate=spawners.estimate,
        se=spawners.se or None,
        factors="; ".join(str(named) for named in reach.factors.values() if named) or None,
        factor_correlations=given.factors.correlations(spawners),
    )
    if isinstance(spawners, GaussianSpawners) and not isnan(spawners.peak_day):
        part.peak_date = date.fromordinal(round(spawners.peak_day)).isoformat()
        part.spread_days = spawners.spread_days
    return part


def _in(reaches: list[_Reach]) -> str:
    names = _listed(reach.name for reach in reaches if reach.name)
    return f" in {names}" if names else ""


def _listed(names: Iterable[str]) -> str:
    return abridged(list(dict.fromkeys(names)), _LISTED, "; ")
