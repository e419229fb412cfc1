"""The best use of a budget for tagging or sampling (Bernard, Marshall & Clark 1998, Appendix).

Both are one problem: minimise the sum of need / rate, at a cost of the sum of a rate^b.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import positives, rates
from cwt_assets.estimators.planning.variance import Programme
from cwt_assets.estimators.uncertainty import FEW_TAGS, Floats


@dataclass(frozen=True, eq=False)
class Allocation:
    """The rate and cost of each cohort or stratum, and the programme that they give."""

    rates: Floats
    costs: Floats
    programme: Programme
    warnings: tuple[str, ...]

    @property
    def cost(self) -> float:
        """The total cost."""
        return float(self.costs.sum())


def optimal_tagging(
    programme: Programme,
    full_cost: ArrayLike,
    *,
    budget: float | None = None,
    target_cv: float | None = None,
) -> Allocation:
    """Find the tagging rates with least variance for a budget, or least cost for a target CV.

    Parameters
    ----------
    programme : Programme
        From `plan_programme`. Its own tagging rates are replaced.
    full_cost : array_like
        The cost of tagging each whole cohort. In a hatchery it is c M, for M fish at c a tag. In
        the wild it is c / q, where a unit of effort costs c and tags the fraction q.
    budget, target_cv : float, optional
        Give one: the money, in the unit of `full_cost`, or the CV wanted for the total harvest.

    Returns
    -------
    Allocation
        Each cohort's `rates` (at most 1) and `costs`, and the `programme` that they give.

    Raises
    ------
    NotEstimableError
        If tagging every fish would not reach `target_cv`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equations 2.1-2.4.

    Examples
    --------
    At equal costs, the rates are in proportion to the square roots of the harvests.

    >>> from cwt_assets.estimators import optimal_tagging, plan_programme
    >>> programme = plan_programme([[400, 100]], sampling_rate=0.2)
    >>> optimal_tagging(programme, [10_000, 10_000], budget=6000).rates.round(3).tolist()
    [0.4, 0.2]
    """

    def tagged_at(rate: Floats) -> Programme:
        return replace(programme, tagging_rate=rate)

    need = tagged_at(np.ones(1)).reducible_variance.sum(axis=0)
    return _allocate(tagged_at, need, full_cost, 1.0, budget, target_cv, "tagging every fish")


def optimal_sampling(
    programme: Programme,
    full_cost: ArrayLike,
    exponent: ArrayLike = 1.0,
    *,
    budget: float | None = None,
    target_cv: float | None = None,
) -> Allocation:
    """Find the sampling rates with least variance for a budget, or least cost for a target CV.

    Sampling the fraction phi of a stratum's catch costs

        full_cost * phi^exponent

    For one rate all season, use `pool_seasons` first.

    Parameters
    ----------
    programme : Programme
        From `plan_programme`. Its own sampling rates are replaced.
    full_cost : array_like
        The cost of sampling each stratum's whole catch.
    exponent : array_like, default 1
        1 or more, for all strata or for each. Above 1, further samples cost more.
    budget, target_cv : float, optional
        Give one: the money, in the unit of `full_cost`, or the CV wanted for the total harvest.

    Returns
    -------
    Allocation
        Each stratum's `rates` (at most 1) and `costs`, and the `programme` that they give.

    Raises
    ------
    NotEstimableError
        If sampling the whole catch would not reach `target_cv`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equations 3.1-3.5.

    Examples
    --------
    >>> from cwt_assets.estimators import optimal_sampling, plan_programme
    >>> programme = plan_programme([400, 100], tagging_rate=0.5)
    >>> best = optimal_sampling(programme, [10_000, 10_000], budget=3000)
    >>> best.rates.round(3).tolist(), round(best.programme.variance)
    ([0.2, 0.1], 5500)
    """

    def sampled_at(rate: Floats) -> Programme:
        return replace(programme, sampling_rate=rate[:, None])

    need = sampled_at(np.ones(1)).reducible_variance.sum(axis=1)
    everything = "sampling the whole catch"
    return _allocate(sampled_at, need, full_cost, exponent, budget, target_cv, everything)


def tagging_profile(
    programme: Programme, full_cost: ArrayLike, budget: float, cohort: int, shares: ArrayLike
) -> Floats:
    """Find the CV when one cohort gets each share of a budget and the others use the rest best.

    This is the precision profile of figure 1. Money beyond tagging every fish is wasted.

    Parameters
    ----------
    programme : Programme
        From `plan_programme`. Its own tagging rates are replaced.
    full_cost : array_like
        The cost of tagging each whole cohort, as in `optimal_tagging`.
    budget : float
        The money for all cohorts, in the unit of `full_cost`.
    cohort : int
        The cohort's column in the programme's harvest, counting from 0.
    shares : array_like
        The fractions of the budget to try for that cohort, each above 0 and below 1.

    Returns
    -------
    ndarray
        The CV of the total harvest at each of `shares`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags".

    Examples
    --------
    >>> from cwt_assets.estimators import plan_programme, tagging_profile
    >>> programme = plan_programme([[400, 100]], sampling_rate=0.2)
    >>> cvs = tagging_profile(programme, 10_000, 6000, cohort=0, shares=[1 / 3, 2 / 3, 5 / 6])
    >>> cvs.round(3).tolist()
    [0.207, 0.167, 0.184]
    """
    costs = positives("costs", full_cost, programme.harvest.shape[1:])
    spent = rates("shares of the budget", shares) * positives("budget", budget, ())
    if (spent >= budget).any():
        raise InputError("A share of the budget must be below 1, to leave some for the others.")
    others = replace(programme, tagging_rate=np.ones(1)).reducible_variance.sum(axis=0)
    others[cohort] = 0
    profile = []
    for money in np.atleast_1d(spent):
        rate = _rates_within(budget - money, others, costs, np.ones(costs.shape))
        rate[cohort] = min(money / costs[cohort], 1)
        profile.append(replace(programme, tagging_rate=rate).cv)
    return np.array(profile)


def _allocate(
    programme_at: Callable[[Floats], Programme],
    need: Floats,
    full_cost: ArrayLike,
    exponent: ArrayLike,
    budget: float | None,
    target_cv: float | None,
    everything: str,
) -> Allocation:
    a, b = positives("costs", full_cost, need.shape), positives("exponents", exponent, need.shape)
    if (b < 1).any():
        raise InputError("A cost exponent is 1 or more: further samples never come cheaper.")
    warnings = []
    if budget is not None and target_cv is None:
        rate = _rates_within(float(positives("budget", budget, ())), need, a, b)
        if budget > (most := a[need > 0].sum()):
            warnings.append(
                f"The budget of {budget:,.6g} cannot all be spent: {everything} costs {most:,.6g}."
            )
    elif target_cv is not None and budget is None:
        best = programme_at((need > 0).astype(float)).cv
        if best > positives("target CV", target_cv, ()):
            raise NotEstimableError(
                f"A CV of {target_cv:g} cannot be reached: {everything} would give {best:.3g}."
            )
        rate = _turning_point(lambda rate: programme_at(rate).cv <= target_cv, need, a, b)[1]
    else:
        raise InputError("Give either a budget or a target CV.")

    planned = programme_at(rate)
    if not need.all():
        warnings.append("Where no harvest is anticipated nothing is spent, so none would be seen.")
    if (tags := planned.expected_tags.sum()) < FEW_TAGS:
        warnings.append(f"Only {tags:.3g} tags are expected, so harvest may well go undetected.")
    return Allocation(rate, a * rate**b, planned, tuple(warnings))


def _rates_within(budget: float, need: Floats, a: Floats, b: Floats) -> Floats:
    return _turning_point(lambda rate: bool(a @ rate**b > budget), need, a, b)[0]


def _turning_point(
    passed: Callable[[Floats], bool], need: Floats, a: Floats, b: Floats
) -> tuple[Floats, Floats]:
    """The optimal rates just before and just after `passed` turns true, as spending grows.

    At an optimum, need / (a b rate^(b+1)) is the same Lagrange multiplier for every rate below 1.
    """

    def rates_at(log_multiplier: float) -> Floats:
        return np.minimum(need / (a * b) / math.exp(log_multiplier), 1) ** (1 / (b + 1))

    thrifty, lavish = 200.0, -200.0
    for _ in range(60):
        middle = (thrifty + lavish) / 2
        thrifty, lavish = (thrifty, middle) if passed(rates_at(middle)) else (middle, lavish)
    return rates_at(thrifty), rates_at(lavish)
