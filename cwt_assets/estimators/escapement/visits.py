"""The spawners of one reach, from the redds or the fish that its visits counted."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.escapement.factors import Factor, Spawners, as_factor, expanded
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.uncertainty import Floats

# A first or last count above this share of the peak leaves much of the run outside the visits.
END_OF_RUN = 0.25
_CURVE_PARAMETERS = 3
_MAX_STEPS, _TOLERANCE, _MOST_LOG = 100, 1e-9, 300


@dataclass(frozen=True, eq=False)
class GaussianSpawners(Spawners):
    """The fitted curve peaks on `peak_day`, and its standard deviation is `spread_days`."""

    peak_day: float = math.nan
    spread_days: float = math.nan


def redd_count(
    new_redds: ArrayLike,
    *,
    fish_per_redd: Factor | float,
    redds_seen: Factor | float = 1,
    prespawn_mortality: Factor | float = 0,
) -> Spawners:
    """Estimate spawners from counts of new redds.

        spawners = new redds / redds_seen * fish_per_redd / (1 - prespawn_mortality)

    Parameters
    ----------
    new_redds : array_like
        The redds that were new on each visit, in order of time.
    fish_per_redd : Factor or float
        Spawners of both sexes per redd. Here and below, a plain number has no error.
    redds_seen : Factor or float, default 1
        The redds reported over those present. It may exceed 1.
    prespawn_mortality : Factor or float, default 0
        The proportion that died before spawning. The estimate then includes those fish.

    Returns
    -------
    Spawners
        The `estimate`, with its `se` and `confidence_interval()`. `is_cut_short` is True if the
        last count is over a quarter of the highest.

    Examples
    --------
    >>> from cwt_assets.estimators import Factor, redd_count
    >>> fish = redd_count([4, 31, 72, 55, 18, 2], fish_per_redd=Factor(2.5, se=0.25))
    >>> fish.index, round(fish.estimate, 1), round(fish.se, 1)
    (182.0, 455.0, 45.5)
    """
    redds, seen = _counts("new redds", new_redds), as_factor(redds_seen)
    # Which of the redds are seen is a matter of chance, even where their share is known.
    se = math.sqrt(redds.sum() * max(1 - seen.value, 0))
    return expanded(
        Factor(float(redds.sum()), se),
        times=[as_factor(fish_per_redd)],
        over=[seen],
        lost=as_factor(prespawn_mortality),
        # Redds dug before the first visit are still there to be counted.
        is_cut_short=bool(redds[-1] > END_OF_RUN * redds.max()),
    )


def peak_count(fish: ArrayLike, *, peak_expansion: Factor | float) -> Spawners:
    """Estimate spawners by expanding the highest count of live and dead fish.

    Parameters
    ----------
    fish : array_like
        The live plus dead fish counted on each visit.
    peak_expansion : Factor or float
        Spawners over the peak count. All of the error comes from it; a plain number has none.

    Returns
    -------
    Spawners
        The `estimate`, with its `se` and `confidence_interval()`. `index` is the peak count.

    Examples
    --------
    >>> from cwt_assets.estimators import Factor, peak_count
    >>> fish = peak_count([12, 215, 99], peak_expansion=Factor(2, se=0.4))
    >>> round(fish.estimate, 1), round(fish.se, 1)
    (430.0, 86.0)
    """
    peak = float(_counts("counts", fish).max())
    return expanded(Factor(peak), times=[as_factor(peak_expansion)])


def auc(
    days: ArrayLike,
    live: ArrayLike,
    *,
    survey_life: Factor | float,
    observer_efficiency: Factor | float = 1,
) -> Spawners:
    """Estimate spawners from the trapezoidal area under the curve of live counts.

        spawners = fish-days / (survey_life * observer_efficiency)

    Straight lines join the counts. The fish of the first and last visits are taken to have been
    there for half a survey life beyond them.

    Parameters
    ----------
    days : array_like
        Each visit's date as a number, such as the day of the year. No day may come twice.
    live : array_like
        The live fish counted on each visit.
    survey_life : Factor or float
        The days for which a fish can be counted. A plain number has no error.
    observer_efficiency : Factor or float, default 1
        The live fish counted over those present.

    Returns
    -------
    Spawners
        The `estimate`, with its `se` and `confidence_interval()`. `index` is the fish-days without
        the two tails. `is_cut_short` is True if an end count is over a quarter of the highest.

    Examples
    --------
    >>> from cwt_assets.estimators import auc
    >>> fish = auc([0, 7, 14, 21], [0, 100, 50, 0], survey_life=10)
    >>> fish.index, round(fish.estimate, 1)
    (1050.0, 105.0)
    """
    (times, fish), life = _visits(days, live), as_factor(survey_life)
    edges = np.concatenate([times[:1] - life.value, times, times[-1:] + life.value])
    days_stood_for = (edges[2:] - edges[:-2]) / 2
    variance = _dispersion(times, fish) * days_stood_for**2 @ fish
    fish_days = Factor(float(days_stood_for @ fish), math.sqrt(variance), max(fish.size - 2, 1))
    over = [life, as_factor(observer_efficiency)]
    found = expanded(fish_days, over=over, is_cut_short=_is_cut_short(fish))
    return replace(found, index=float(np.trapezoid(fish, times)))


def _dispersion(times: Floats, fish: Floats) -> float:
    """A count's variance over its mean, from how far each lies off the line through its neighbours.
    It is at least Poisson's.
    """
    near = (times[2:] - times[1:-1]) / (times[2:] - times[:-2])
    before, inner, after = fish[:-2], fish[1:-1], fish[2:]
    off_line = inner - near * before - (1 - near) * after
    if_poisson = (inner + near**2 * before + (1 - near) ** 2 * after).sum()
    return max(float(off_line @ off_line / if_poisson), 1) if if_poisson else 1


def auc_gaussian(
    days: ArrayLike,
    live: ArrayLike,
    *,
    survey_life: Factor | float,
    observer_efficiency: Factor | float = 1,
) -> GaussianSpawners:
    """Estimate spawners from the area under a Gaussian curve through the live counts.

    As `auc`, but the curve is fitted by quasi-Poisson regression. Counts that are all 0 give 0.

    Parameters
    ----------
    days, live : array_like
        Each visit's date as a number, and the live fish counted then.
    survey_life : Factor or float
        The days for which a fish can be counted. A plain number has no error.
    observer_efficiency : Factor or float, default 1
        The live fish counted over those present.

    Returns
    -------
    GaussianSpawners
        As from `auc`, with the curve's `peak_day` and its standard deviation, `spread_days`.

    Raises
    ------
    NotEstimableError
        Unless there are four visits, three of them with fish, and the curve peaks between the
        first visit and the last.

    References
    ----------
    Millar et al. (2012).

    Examples
    --------
    >>> from cwt_assets.estimators import auc_gaussian
    >>> fit = auc_gaussian([0, 7, 14, 21, 28], [2, 60, 150, 60, 2], survey_life=10)
    >>> round(fit.peak_day), round(fit.estimate)
    (14, 192)
    """
    times, fish = _visits(days, live)
    if not fish.any():
        return GaussianSpawners(0, 0, {})
    if fish.size <= _CURVE_PARAMETERS or np.count_nonzero(fish) < _CURVE_PARAMETERS:
        raise NotEstimableError("A curve needs four visits, three of them with fish.")
    middle, unit = times.mean(), times.std()
    design = np.vander((times - middle) / unit, _CURVE_PARAMETERS, increasing=True)
    b0, b1, b2 = coefficients = _poisson_fit(design, fish)
    if b2 >= 0:
        raise NotEstimableError("The counts do not rise and then fall, so no curve fits them.")
    peak = -b1 / (2 * b2)
    with np.errstate(over="ignore"):
        area = float(unit * np.sqrt(-np.pi / b2) * np.exp(b0 + b1 * peak / 2))
    gradient = np.array([1, peak, peak**2 - 1 / (2 * b2)])
    life, seen = as_factor(survey_life), as_factor(observer_efficiency)
    peak_day = float(middle + unit * peak)
    if not times[0] <= peak_day <= times[-1]:
        spawners = area / (life.value * seen.value)
        raise NotEstimableError(
            f"The curve peaks outside the visits, so its {spawners:,.0f} spawners are a guess."
        )
    fish_days = _with_error(area, gradient, design, fish, _fitted(design, coefficients))
    found = expanded(fish_days, over=[life, seen])
    spread = float(unit / math.sqrt(-2 * b2))
    return GaussianSpawners(
        found.estimate, area, found.errors, _is_cut_short(fish), peak_day, spread
    )


def _poisson_fit(design: Floats, fish: Floats) -> Floats:
    """The coefficients of log E fish, by reweighted least squares."""
    mean = fish + 0.5
    for _ in range(_MAX_STEPS):
        working = design.T @ (mean * np.log(mean) + fish - mean)
        coefficients = np.linalg.lstsq((design.T * mean) @ design, working)[0].astype(float)
        previous, mean = mean, _fitted(design, coefficients)
        if abs(mean - previous).max() < _TOLERANCE * fish.max():
            return coefficients
    raise NotEstimableError("The fit of the curve did not converge.")


def _fitted(design: Floats, coefficients: Floats) -> Floats:
    return np.asarray(np.exp((design @ coefficients).clip(-_MOST_LOG, _MOST_LOG)))


def _with_error(
    area: float, gradient: Floats, design: Floats, fish: Floats, mean: Floats
) -> Factor:
    """The standard error is Millar's. But large counts scatter most and decide the area, while
    visits with few fish dilute his dispersion; so the interval weighs each visit by its fish.
    """
    if_poisson = np.linalg.pinv((design.T * mean) @ design)
    pearson = max(((fish - mean) ** 2 / mean).sum() / (fish.size - _CURVE_PARAMETERS), 1)
    left_free = mean * (1 - mean * ((design @ if_poisson) * design).sum(axis=1))
    by_size = max(((fish - mean) ** 2).sum() / max(left_free.sum(), 1), pearson)
    squares = left_free * mean
    degrees = np.clip(
        squares.sum() ** 2 / max(squares @ squares, 1), 1, fish.size - _CURVE_PARAMETERS
    )
    se = area * math.sqrt(pearson * gradient @ if_poisson @ gradient)
    return Factor(area, se, float(degrees), math.sqrt(by_size / pearson))


def _is_cut_short(fish: Floats) -> bool:
    return bool(max(fish[0], fish[-1]) > END_OF_RUN * fish.max())


def _counts(name: str, given: ArrayLike) -> Floats:
    values = np.atleast_1d(amounts(name, given))
    if values.ndim > 1 or not values.size:
        raise InputError(f"Give the {name} as one list, with a value for each visit.")
    return values


def _visits(days: ArrayLike, live: ArrayLike) -> tuple[Floats, Floats]:
    """In order of time."""
    times, fish = _counts("days", days), _counts("live counts", live)
    if not times.size == fish.size == np.unique(times).size:
        raise InputError("Give one live count for each day, and no day twice.")
    order = np.argsort(times)
    return times[order], fish[order]
