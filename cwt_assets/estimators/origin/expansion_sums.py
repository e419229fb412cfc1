"""Sums of expanded tags, for any number of strata at once.

Each form of the expansion turns a stratum's counts into a `Recipe`, in plain arithmetic. The sums
over tag codes, with their variances and intervals, are then taken on whole columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cwt_assets.estimators.intervals import Estimates, either, lognormal, score
from cwt_assets.estimators.origin.expansion_samples import DecodedTags
from cwt_assets.estimators.uncertainty import Floats

Index = NDArray[np.intp]


class Scaling(NamedTuple):
    """How a stratum's tags become fish, or a share of them.

    A sum U, whose tags' squared contributions add to S, has variance S - one_fish U + shared U^2.
    The last term is the covariance between codes that come from one sample.
    """

    weight: float  # multiplies the weights of the codes
    mean_weight: float
    one_fish: float  # 1, or 1/N for a share, or 0 for a share of an unknown total
    shared: float
    curvature: float  # 1/n - 1/N: a sample of fixed size makes a count binomial, not Poisson
    # The heads not seen get an interval of their own, which stays open when every head had a tag.
    unseen_slope: float = 0
    unseen_curvature: float = 0
    # The sum is multiplied by this independent estimate.
    scale: float = 1
    scale_cv: float = 0


_ABSENT = Scaling(*[np.nan] * len(Scaling._fields))


class Parts(NamedTuple):
    """The factors of an expansion, as `HatcheryProportion` describes them."""

    sample_factor: float | None
    p_adclip: float | None = None
    p_cwt_given_adclip: float | None = None
    p_adclip_cwt: float | None = None
    ratio: float | None = None
    f_e: float | None = None
    f_a: float | None = None
    f_d: float | None = None


class Recipe(NamedTuple):
    """One stratum's expansion. `clips_counted`: its hatchery fish do not rest on its total."""

    shares: Scaling | None
    numbers: Scaling | None
    parts: Parts
    warnings: list[str]
    total: float | None = None
    total_cv: float = 0
    clips_counted: bool = False


@dataclass(frozen=True, eq=False)
class Expansions:
    """The sums of each recipe's tags. `stratum` gives each code's recipe. What is absent is NaN."""

    recipes: Sequence[Recipe]
    tags: DecodedTags
    stratum: Index
    weights: Floats  # per code, the sum of its tags' sample factors; or else their count
    squared_weights: Floats

    @cached_property
    def totals(self) -> tuple[Estimates, Estimates]:
        """Each stratum's hatchery proportion, and its number of hatchery fish."""
        return self._sums(self.stratum, np.arange(len(self.recipes)), whole=True)

    @cached_property
    def natural(self) -> Estimates:
        """Each stratum's other fish."""
        shares, numbers = self.totals
        total = lognormal(
            [recipe.total or np.nan for recipe in self.recipes],
            [recipe.total_cv for recipe in self.recipes],
        )
        counted = np.array([recipe.clips_counted for recipe in self.recipes], bool)
        return either(counted, total.minus(numbers), lognormal(1).minus(shares).times(total))

    def by_group(self, labels: Index) -> tuple[Estimates, Estimates]:
        """The same for groups of codes, labelled 0, 1, 2... No group may span strata."""
        owner = np.zeros(labels.max(initial=-1) + 1, np.intp)
        owner[labels] = self.stratum
        return self._sums(labels, owner, whole=False)

    def _sums(self, labels: Index, owner: Index, *, whole: bool) -> tuple[Estimates, Estimates]:
        factors, order = self.tags.hatchery_fish, self._order
        fish, squares = (
            np.bincount(labels[order], term[order], owner.size).astype(float)
            for term in (self.weights * factors, self.squared_weights * factors**2)
        )
        if not whole:
            fish[(fish == 0) & (np.bincount(labels, self.tags.unexpandable) > 0)] = np.nan
        shares, numbers = (
            _scaled(fish, squares, self._typical_factors[owner], table[:, owner])
            for table in self._scalings
        )
        return shares, numbers

    @cached_property
    def _order(self) -> Index:
        """Adding in this order, rounding does not follow the order of the codes."""
        factors = self.tags.hatchery_fish
        return np.lexsort((self.tags.count, self.squared_weights, self.weights, factors))

    @cached_property
    def _scalings(self) -> Floats:
        pairs = [(recipe.shares or _ABSENT, recipe.numbers or _ABSENT) for recipe in self.recipes]
        return np.array(pairs, float).reshape(-1, 2, len(_ABSENT)).transpose(1, 2, 0)

    @cached_property
    def _typical_factors(self) -> Floats:
        """The production factor of the average hatchery fish, for limits on a group not seen."""
        order, size = self._order, len(self.recipes)
        stratum, count = self.stratum[order], self.tags.count[order]
        factors = self.tags.hatchery_fish[order]
        # Where no hatchery tag was found, the codes listed count alike. Without any, it is 1.
        count = np.where(np.bincount(stratum, count * factors, size)[stratum] > 0, count, 1)
        fish, squares = (np.bincount(stratum, count * factors**power, size) for power in (1, 2))
        return np.asarray(np.divide(squares, fish, out=np.ones(size), where=fish > 0))


def _scaled(fish: Floats, squares: Floats, typical_factor: Floats, scaling: Floats) -> Estimates:
    weight, mean_weight, one_fish, shared, curvature, slope, unseen, scale, cv = scaling
    estimate, per_tag = fish * weight, mean_weight * typical_factor
    np.divide(squares * weight**2, estimate, out=per_tag, where=estimate > 0)
    dispersion = per_tag - one_fish + shared * estimate
    # In a census the terms cancel, and rounding error must not pass for uncertainty.
    dispersion[dispersion < 1e-12 * per_tag] = 0
    tags = score(estimate, dispersion + curvature * estimate, curvature)
    return tags.times(score(np.ones_like(fish), slope, unseen)).times(lognormal(scale, cv))
