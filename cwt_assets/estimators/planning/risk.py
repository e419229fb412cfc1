"""The risk that harvest goes undetected (Bernard, Marshall & Clark 1998, equations 1.1-1.3)."""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import amounts, positives, rates
from cwt_assets.estimators.uncertainty import Floats


def adjust_recovery_rates(
    past: ArrayLike,
    *,
    survival: ArrayLike = 1.0,
    exploitation: ArrayLike = 1.0,
    sampling: ArrayLike = 1.0,
    decoding: ArrayLike = 1.0,
) -> Floats:
    """Anticipate pi, each stratum's tags per fish tagged, from a past cohort's.

    Parameters
    ----------
    past : array_like
        The past cohort's tags decoded in each stratum, per fish tagged.
    survival, exploitation, sampling, decoding : array_like, default 1
        Each change is the anticipated rate over the past one, for all strata or for each.

    Returns
    -------
    ndarray
        pi, which is `past` times the four changes.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 1.2.

    Examples
    --------
    >>> from cwt_assets.estimators import adjust_recovery_rates
    >>> adjust_recovery_rates([0.002, 0.001], survival=0.5, sampling=[1, 3]).round(4).tolist()
    [0.001, 0.0015]
    """
    adjusted = amounts("past recovery rates", past)
    for change in (survival, exploitation, sampling, decoding):
        adjusted = adjusted * amounts("changes", change, adjusted.shape)
    if adjusted.sum() > 1:
        raise InputError(
            f"These values recover {adjusted.sum():.0%} of the tagged fish. "
            "Check the number tagged, the tags recovered and the changes."
        )
    return adjusted


def gauntlet_changes(past_exploitation: ArrayLike, change: ArrayLike) -> Floats:
    """Find the change in harvest at each of several fisheries that fish meet in turn.

    A fishery's own change is multiplied, for each fishery before it, by

        (1 - change * past_exploitation) / (1 - past_exploitation)

    Parameters
    ----------
    past_exploitation : array_like
        The fraction that each fishery took of the fish that reached it, in the order met.
    change : array_like
        The anticipated exploitation rate over the past one, for all fisheries or for each.

    Returns
    -------
    ndarray
        Each fishery's anticipated harvest over its past one, from the same number of fish.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 1.3.

    Examples
    --------
    If the first fishery takes 40% in place of 20%, then 0.6 / 0.8 as many fish reach the second.

    >>> from cwt_assets.estimators import gauntlet_changes
    >>> gauntlet_changes([0.2, 0.5], change=[2, 1]).round(2).tolist()
    [2.0, 0.75]
    """
    past = np.atleast_1d(amounts("past exploitation rates", past_exploitation))
    changes = amounts("changes in exploitation", change, past.shape)
    if (past >= 1).any() or (past * changes > 1).any():
        raise InputError("An exploitation rate must be below 1, and at most 1 after its change.")
    passing = np.cumprod((1 - changes * past) / (1 - past))
    return np.asarray(changes * np.append(1.0, passing[:-1]))


def detection_chances(recovery_rate: ArrayLike, tagged: float) -> Floats:
    """The chance of at least one tag in each stratum, 1 - (1 - pi)^R."""
    pi = np.atleast_1d(rates("recovery rates", recovery_rate))
    if not pi.size:
        raise InputError("Give at least one stratum in which harvest should be detected.")
    return 1 - (1 - pi) ** float(amounts("number tagged", tagged, ()))


def undetected_harvest_risk(recovery_rate: ArrayLike, tagged: float) -> float:
    """Find beta, the chance that at least one of the strata yields no tag.

    With the product taken over strata,

        beta = 1 - prod[1 - (1 - pi)^R]

    Parameters
    ----------
    recovery_rate : array_like
        pi, each stratum's anticipated tags decoded per fish tagged; above 0.
    tagged : float
        R, the fish tagged.

    Returns
    -------
    float
        beta, from 0 to 1.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 1.1.

    Examples
    --------
    >>> from cwt_assets.estimators import undetected_harvest_risk
    >>> round(undetected_harvest_risk([1e-4, 5e-5], tagged=50_000), 3)
    0.088
    """
    return 1 - float(detection_chances(recovery_rate, tagged).prod())


def tags_needed(recovery_rate: ArrayLike, risk: float, released: float | None = None) -> int:
    """Find the fewest fish to tag for at most a given risk that harvest goes undetected.

    Parameters
    ----------
    recovery_rate : array_like
        pi, each stratum's anticipated tags decoded per fish tagged; above 0.
    risk : float
        The largest `undetected_harvest_risk` to accept, such as 0.05.
    released : float, optional
        The size of the cohort, which the answer may not exceed.

    Returns
    -------
    int
        The fish to tag.

    Raises
    ------
    NotEstimableError
        If tagging all `released` fish, or any number below 10^12, leaves more than `risk`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 1.1.

    Examples
    --------
    >>> from cwt_assets.estimators import tags_needed
    >>> tags_needed([1e-4], risk=0.05)  # log(0.05) / log(1 - 0.0001), rounded up
    29956
    """
    if not 1e-9 <= risk < 1:
        raise InputError(f"The target risk is {risk}; give a fraction such as 0.05.")
    if released is not None:
        least = undetected_harvest_risk(recovery_rate, math.floor(positives("release", released)))
        if least > risk:
            raise NotEstimableError(
                f"A risk of {risk:g} cannot be reached: tagging all {released:,.0f} fish leaves "
                f"{least:.3g}. Accept that, sample more of the catch, or leave out minor strata."
            )
    numbers = range(10**12)
    if undetected_harvest_risk(recovery_rate, numbers[-1]) > risk:
        raise NotEstimableError("No number of tags would do. Leave out the least fished strata.")
    return bisect_left(
        numbers, True, key=lambda n: undetected_harvest_risk(recovery_rate, n) <= risk
    )
