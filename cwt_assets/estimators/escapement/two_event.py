"""Two-event mark-recapture: fish are marked at a weir or net, and others are examined later."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, gammaln, ndtr, softmax

from cwt_assets.errors import InputError
from cwt_assets.estimators.inputs import counts
from cwt_assets.estimators.intervals import Estimates
from cwt_assets.estimators.uncertainty import Floats, z_score

_MOST_FISH = 10**12


def chapman(marked: ArrayLike, examined: ArrayLike, recaptured: ArrayLike) -> Estimates:
    """Estimate abundance from two-event mark-recapture, by Chapman's formula.

        N = (marked + 1) (examined + 1) / (recaptured + 1) - 1

    The confidence interval holds every total at which neither hypergeometric tail is too small,
    counting half the chance of the recaptures seen. With no recapture it has no upper end.

    Parameters
    ----------
    marked : int or array_like
        The fish marked in the first event: one number, or one for each group, such as a sex.
    examined, recaptured : int or array_like
        The fish examined in the second event, and the marked fish among them.

    Returns
    -------
    Estimates
        `estimate`, `se` and `confidence_interval()` for each group. `total()` adds the groups up.

    Examples
    --------
    >>> from cwt_assets.estimators import chapman
    >>> fish = chapman(marked=100, examined=100, recaptured=20)
    >>> fish.estimate.round(2), fish.se.round(2), fish.confidence_interval()
    (array([484.76]), array([82.03]), (array([365.]), array([741.])))
    """
    m = counts("fish marked", marked)
    c, r = counts("fish examined", examined, m.shape), counts("recaptures", recaptured, m.shape)
    if (r > np.minimum(m, c)).any() or not np.minimum(m, c).all():
        raise InputError("Some fish must be marked and examined, and no more recaptured than that.")
    estimate = (m + 1) * (c + 1) / (r + 1) - 1
    variance = (m + 1) * (c + 1) * (m - r) * (c - r) / ((r + 1) ** 2 * (r + 2))

    def margins(z: float) -> tuple[Floats, Floats]:
        groups = np.transpose([m, c, r]).astype(int).tolist()
        lower, upper = np.transpose([_interval(group, float(ndtr(-z))) for group in groups])
        return np.maximum(estimate - lower, 0), np.maximum(upper - estimate, 0)

    # Where every fish examined was marked, the formula's variance of 0 is false.
    z = z_score(0.95)
    return Estimates(estimate, np.where(variance, variance, (margins(z)[1] / z) ** 2), margins)


def _interval(group: list[int], tail: float) -> tuple[float, float]:
    marked, examined, recaptured = group

    def as_few(total: int) -> float:
        """The chance of fewer recaptures, and half that of as many. It rises with the total."""
        r = np.arange(max(marked + examined - total, 0), min(marked, examined) + 1)
        ways = (r, marked - r, examined - r, total - marked - examined + r)
        chance = softmax(-gammaln(np.add(ways, 1)).sum(axis=0))
        return float(chance @ (np.sign(recaptured - r) + 1) / 2)

    totals = range(marked + examined - recaptured, _MOST_FISH)
    lower = totals[bisect_left(totals, tail, key=as_few)]
    if not recaptured:
        return lower, math.inf
    return lower, totals[bisect_left(totals, 1 - tail, key=as_few)] - 1


def equal_shares(hits: ArrayLike, fish: ArrayLike) -> float:
    """Pearson's p-value for one share of hits in every period. 1 where nothing can differ."""
    some, every = np.array([hits, fish], float)[:, np.asarray(fish) > 0]
    share = some.sum() / every.sum()
    if every.size < 2 or share in (0, 1):
        return 1.0
    chi_square = ((some - share * every) ** 2 / (every * share * (1 - share))).sum()
    return float(chdtrc(every.size - 1, chi_square))
