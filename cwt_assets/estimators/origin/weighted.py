"""The hatchery proportion of a run whose parts, by date or by reach, were sampled unevenly.

Each part's sample stands for that part's fish. The parts are fitted together, by the joint
likelihood with weights, since a small part alone often cannot tell its releases apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.origin.joint import JointFit, fit_joint
from cwt_assets.estimators.origin.joint_model import Fish, Source, chances
from cwt_assets.estimators.uncertainty import Floats, Interval

_FINS = (True, False, None)
_NO_VARIANCE = 1e-12


@dataclass(frozen=True, eq=False)
class WeightedShare:
    """`parts` has each part's share, which chance may put outside 0 to 1; weighted by the parts'
    totals, they average to `p_hatchery`. `covariance` is that of the shares of the fit's sources.
    """

    fit: JointFit
    parts: Floats
    covariance: Floats
    _unequal_weights: float
    # How far one more fish in the heaviest part could move the share down, and up.
    _one_more: tuple[float, float]

    @property
    def p_hatchery(self) -> float:
        """The proportion of hatchery-origin fish in the whole run."""
        return self.fit.total

    @property
    def se(self) -> float:
        """Its standard error, from the sampling within each part."""
        hatchery = self.fit.hatchery
        return float(np.sqrt(self.covariance[hatchery][:, hatchery].sum().clip(0)))

    def confidence_interval(self, level: float = 0.95, se: float | None = None) -> Interval:
        """The profile-likelihood interval of a simple sample that is as precise. A larger `se`
        allows for further error, such as that of the parts' totals.
        """
        if self.fit.se**2 < _NO_VARIANCE:  # At 0 or 1, only the weights tell the precision.
            return self.fit.confidence_interval(level, self._unequal_weights)
        # A sample that missed such a fish is both too far out and too sure of itself.
        down, up = (((se or self.se) ** 2 + move**2) / self.fit.se**2 for move in self._one_more)
        lower, upper = (self.fit.confidence_interval(level, times) for times in (down, up))
        return Interval(lower.lower, upper.upper)


def weighted_share(
    totals: ArrayLike, samples: Sequence[Sequence[Fish]], sources: Sequence[Source]
) -> WeightedShare:
    """Estimate the hatchery proportion of a run, weighting each part's sample by its total.

    The parts, such as weeks or reaches, are fitted together by `fit_joint`.

    Parameters
    ----------
    totals : array_like
        The number of fish in each part of the run.
    samples : sequence of sequence of Fish
        The sample of each part, in the same order. None of them may be empty.
    sources : sequence of Source
        The releases that may be present.

    Returns
    -------
    WeightedShare
        The run's `p_hatchery`, with its `se` and `confidence_interval()`, which take the totals as
        exact. `parts` has each part's proportion.

    Raises
    ------
    NotEstimableError
        Where `fit_joint` does.

    Examples
    --------
    Pooled, the samples would give 0.5, but nine tenths of the run came early.

    >>> from cwt_assets.estimators import Fish, Source, weighted_share
    >>> early, late = [Fish(5, True), Fish(45, False)], [Fish(45, True), Fish(5, False)]
    >>> run = weighted_share([9000, 1000], [early, late], [Source("Alder", 1)])
    >>> run.parts.round(3), round(run.p_hatchery, 3)
    (array([0.1, 0.9]), 0.18)
    """
    sizes = amounts("totals", totals, (len(samples),))
    fish = [one for sample in samples for one in sample if one.count]
    part = np.array([i for i, sample in enumerate(samples) for one in sample if one.count], int)
    count = np.array([one.count for one in fish], float)
    sampled = np.bincount(part, count, len(samples))
    if not (sampled.all() and sizes.any()):
        raise InputError("Every part needs a sample, and some part needs a total above 0.")
    weight = (sizes / sizes.sum() * count.sum() / sampled)[part]

    # Crews test a larger share of the fish in a quiet week. So within a part and state of the fin,
    # the tested fish are weighted to the share that was tested in all.
    fin = np.array([_FINS.index(one.clipped) for one in fish])
    is_tested = np.array([any(r is not None for r in one.results.values()) for one in fish])
    cell = part * len(_FINS) + fin
    in_all, in_cell = (_means(is_tested, count, labels) for labels in (fin, cell))
    tested_weight = weight * is_tested * in_all / np.where(in_cell, in_cell, 1)
    untested_weight = weight * (1 - in_all * (in_cell > 0))
    untested = [Fish(one.count, one.clipped) for one in fish]
    both = zip([*fish, *untested], [*tested_weight, *untested_weight], strict=True)
    fit = fit_joint([replace(one, count=one.count * w) for one, w in both], sources)

    # What a fish adds to each source's share: by its fin, and then by its tests.
    by_fin = _influence(fit, untested)
    by_tests = (_influence(fit, fish) - by_fin) * is_tested[:, None]
    usual = _means(by_tests.T, count * is_tested, cell).T
    added = weight[:, None] * (by_fin + in_all[:, None] * usual)
    added += tested_weight[:, None] * (by_tests - usual)
    apart = added - _means(added.T, count, part).T
    # One more fish, as variable as the run, speaks for the marks that a part's sample lacks.
    heaviest = np.zeros(len(samples))
    np.maximum.at(heaviest, part, np.maximum(weight, tested_weight))
    covariance = (apart.T * count) @ apart + heaviest @ heaviest * fit.covariance / count.sum()

    moved = (by_fin + in_all[:, None] * usual) @ fit.hatchery * count.sum()
    shares = fit.total + np.bincount(part, count * moved) / sampled
    moves = _influence(fit, fish) @ fit.hatchery * weight.max()
    unequal_weights = float(count @ weight**2 / count.sum())
    return WeightedShare(fit, shares, covariance, unequal_weights, (moves.min(), moves.max()))


def _influence(fit: JointFit, fish: list[Fish]) -> Floats:
    table = chances(fish, fit.sources)
    fitted = table @ fit.proportions
    return np.asarray(table / np.where(fitted, fitted, np.inf)[:, None] @ fit.covariance)


def _means(values: ArrayLike, weights: Floats, labels: ArrayLike) -> Floats:
    """For each fish, the weighted mean over those with its label; 0 where they have no weight."""
    _, group = np.unique(labels, return_inverse=True)
    members = (group[:, None] == np.arange(group.max() + 1)) * weights[:, None]
    sizes = members.sum(axis=0)
    return np.asarray(values @ members / np.where(sizes, sizes, 1))[..., group]
