"""A season's daily counts at a weir, video or tower, with its part days and gaps filled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.escapement.factors import Factor, Spawners, add_spawners, expanded
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.uncertainty import Floats, Interval

HOURS = 24
# A gap's error is judged from the stretches with about as many fish: half of all, and at least so
# many. With hardly any, it is taken to be as large as the fill.
_STRETCHES, _FEWEST_STRETCHES, _UNKNOWN_CV = 20, 3, 1.0
# If days were Poisson, a gap's fish would vary by their mean, and the fill by half of that.
_POISSON = 1.5


@dataclass(frozen=True, eq=False)
class DailyTotal:
    """`days` has each day's fish, NaN in a gap at an end of the season, and `filled` the part of
    those that nobody counted. `is_cut_short` says that fish were passing beside such a gap.
    """

    days: Floats
    filled: Floats
    longest_gap: int
    is_cut_short: bool
    _fills: Spawners = field(repr=False)

    @property
    def estimate(self) -> float:
        """The season's fish."""
        return float(np.nansum(self.days))

    @property
    def se(self) -> float:
        """The error of what was filled in."""
        return self._fills.se

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The fish counted, plus a lognormal interval for the others."""
        exact = self.estimate - self._fills.estimate
        lower, upper = self._fills.confidence_interval(level)
        # A fill is a mean, and most days bring fewer fish than that.
        to_median = math.hypot(1, self.se / (self._fills.estimate or 1))
        return Interval(exact + lower / to_median, exact + upper)


def daily_counts(counts: ArrayLike, hours_counted: ArrayLike = HOURS) -> DailyTotal:
    """Add up a season's daily counts, filling in part days and gaps.

    Part of a day is scaled up to the whole. A gap of k days takes the mean of the days counted
    among the k on each side; its error comes from filling other stretches of k days in the same
    way. A gap at either end of the season is not filled.

    Parameters
    ----------
    counts : array_like
        A count for each day in turn. A day with NaN is a gap.
    hours_counted : float or array_like, default 24
        The hours counted on each day. A day with 0 is a gap.

    Returns
    -------
    DailyTotal
        The season's `estimate`, with its `se` and `confidence_interval()`, and the fish of each of
        its `days`.

    Raises
    ------
    NotEstimableError
        If no day was counted.

    Examples
    --------
    >>> from cwt_assets.estimators import daily_counts
    >>> season = daily_counts([10, 20, 0, 40, 15], hours_counted=[24, 24, 0, 24, 12])
    >>> season.days, season.estimate
    (array([10., 20., 30., 40., 30.]), 130.0)
    """
    given = np.asarray(counts, float)
    watched = amounts("hours counted", hours_counted, given.shape) / HOURS
    if given.ndim != 1 or np.isinf(given).any() or (watched > 1).any():
        raise InputError("Give one count for each day, of 24 hours at most.")
    watched = np.where(np.isnan(given), 0, watched)
    if not watched.any():
        raise NotEstimableError("No day was counted.")
    counted = np.divide(given, watched, out=np.full(given.size, np.nan), where=watched > 0)
    days, fills, longest, is_cut_short = counted.copy(), [], 0, False
    for start, end in _runs(watched == 0):
        size = end - start
        if start == 0 or end == given.size:
            is_cut_short |= np.nansum(counted[max(start - size, 0) : end + size]) > 0
            continue
        days[start:end] = _from_both_sides(counted, size)[start]
        fish, longest = abs(days[start]) * size, max(longest, size)
        fills.append(_fill(fish, _error(counted, size, fish)))
    beside = _from_both_sides(counted, 1)
    for day in np.flatnonzero((watched > 0) & (watched < 1)):
        # No sheet shows how fish bunch within a day, so all of a day's scatter is put down to that.
        usual, part = np.fmax(abs(counted[day]), abs(beside[day])), watched[day]
        error = _error(counted, 1, usual)
        fish = abs(counted[day]) * (1 - part)
        se = error.se * (usual + 1) * math.sqrt((1 - part) / part)
        fills.append(_fill(fish, Factor(1, se / (fish + 1), error.degrees)))
    filled = np.nan_to_num(days - np.where(watched > 0, given, 0))
    return DailyTotal(days, filled, longest, bool(is_cut_short), add_spawners(fills))


def _runs(flags: NDArray[np.bool_]) -> Iterator[list[int]]:
    """Where each run of True starts, and where the next False is."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    yield from edges.reshape(-1, 2).tolist()


def _from_both_sides(counted: Floats, size: int) -> Floats:
    """For a stretch from each day on, the mean of the days counted among `size` on either side."""
    padded = np.pad(counted, size, constant_values=np.nan)
    sides = np.delete(sliding_window_view(padded, 3 * size), np.s_[size : 2 * size], axis=1)
    known = (~np.isnan(sides)).sum(axis=1)
    return np.asarray(np.nansum(sides, axis=1) / np.where(known, known, np.nan))


def _error(counted: Floats, size: int, fish: float) -> Factor:
    """The truth over the fill, as it came out in the season's other stretches of this size."""
    true = sliding_window_view(counted, size).sum(axis=1)
    filled = size * _from_both_sides(counted, size)
    logs = np.log1p(np.abs([true, filled]))
    logs = logs[:, ~np.isnan(logs).any(axis=0)]
    if logs.shape[1] < _FEWEST_STRETCHES:
        return Factor(1, _UNKNOWN_CV)
    alike = np.argsort(abs(logs[1] - math.log1p(fish)), kind="stable")
    ratios = (logs[0] - logs[1])[alike[: max(alike.size // 2, _STRETCHES)]]
    variance = max(math.expm1(np.mean(ratios**2)), _POISSON / (fish + 1))
    # Stretches and their sides overlap, so they hold fewer independent values than their number.
    return Factor(1, math.sqrt(variance), max(ratios.size / (2 * size), _FEWEST_STRETCHES))


def _fill(fish: float, error: Factor) -> Spawners:
    """One fish is added, so that a fill of 0 has an interval too. The total takes it off again."""
    return expanded(Factor(fish + 1), times=[error])
