"""The result of one stratum's expansion."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.intervals import Estimates
from cwt_assets.estimators.origin.expansion_samples import (
    DecodedTags,
    TagTally,
)
from cwt_assets.estimators.origin.expansion_sums import Expansions, Recipe
from cwt_assets.estimators.uncertainty import FEW_TAGS, Floats, Interval


@dataclass(frozen=True)
class Composition:
    """The hatchery fish of each group: their share of all fish, and their number.

    Either is None where the total's is. A group of wild codes holds 0 hatchery fish. One whose
    hatchery tags all lack a production factor is NaN.
    """

    proportion: Estimates | None
    number: Estimates | None
    tags: NDArray[np.int64]  # the hatchery tags behind each estimate
    unexpanded_tags: NDArray[np.int64]  # left out for want of a production factor

    @property
    def thin(self) -> NDArray[np.bool_]:
        """The groups with too few tags for their interval to be more than a rough guide."""
        return self.tags < FEW_TAGS


@dataclass(frozen=True, eq=False, kw_only=True)
class HatcheryProportion:
    """The hatchery fish in one stratum. What the data given cannot say is None."""

    p_hatchery: float | None  # p_H, eq. 26
    se: float | None
    n_hatchery: float | None  # N_H, eq. 25
    n_hatchery_se: float | None
    n_natural: float | None  # N - N_H
    n_natural_se: float | None
    sample_factor: float | None  # F_samp, eq. 5
    p_adclip: float | None = None  # eq. 12 or 17
    p_cwt_given_adclip: float | None = None  # eq. 13 or 20
    p_adclip_cwt: float | None = None  # eq. 7
    ratio: float | None = None  # r_c, eq. 29
    f_e: float | None = None  # eq. 15: the share of fish examined,
    f_a: float | None = None  # of clipped fish with a head processed,
    f_d: float | None = None  # and of detected tags decoded
    warnings: tuple[str, ...]
    _tags: DecodedTags = field(repr=False)
    _shares: Expansions | None = field(repr=False)
    _numbers: Expansions | None = field(repr=False)
    _natural: Estimates | None = field(repr=False)

    def confidence_interval(self, level: float = 0.95) -> Interval | None:
        """The interval for `p_hatchery`. It is not cut off at 1."""
        return _interval(self._shares.totals[0], level) if self._shares else None

    def n_hatchery_interval(self, level: float = 0.95) -> Interval | None:
        """The interval for `n_hatchery`."""
        return _interval(self._numbers.totals[1], level) if self._numbers else None

    def n_natural_interval(self, level: float = 0.95) -> Interval | None:
        """The interval for `n_natural`. It is not cut off at 0."""
        return _interval(self._natural, level) if self._natural else None

    def by_code(self) -> Composition:
        """The share and the number N_i (eq. 24) of each tag code, in the order given."""
        return self.by_group(np.arange(self._tags.count.size))

    def by_group(self, labels: ArrayLike) -> Composition:
        """Sums over codes, given a label 0, 1, 2... for each. Entry g of the result is group g."""
        groups = np.asarray(labels)
        whole = groups.size == 0 or (groups.dtype.kind in "iu" and groups.min() >= 0)
        if groups.shape != self._tags.count.shape or not whole:
            raise InputError("Give each tag code one group label, a whole number of 0 or more.")
        groups, tags = groups.astype(np.intp), self._tags
        return Composition(
            self._shares.by_group(groups)[0] if self._shares else None,
            self._numbers.by_group(groups)[1] if self._numbers else None,
            np.bincount(groups, tags.count * (tags.hatchery_fish > 0)).astype(np.int64),
            np.bincount(groups, tags.count * tags.unexpandable).astype(np.int64),
        )


def assemble(
    recipe: Recipe, tags: DecodedTags, weights: Floats, squared_weights: Floats
) -> HatcheryProportion:
    """Take one stratum's sums."""
    sums = Expansions([recipe], tags, np.zeros(tags.count.size, np.intp), weights, squared_weights)
    shares, numbers = sums.totals
    natural = sums.natural if recipe.total else None
    p_hatchery, se = _value_and_se(shares if recipe.shares else None)
    n_hatchery, n_hatchery_se = _value_and_se(numbers if recipe.numbers else None)
    n_natural, n_natural_se = _value_and_se(natural)
    excess = excess_warnings(shares.estimate.item(), _interval(shares, 0.95).lower)
    return HatcheryProportion(
        p_hatchery=p_hatchery,
        se=se,
        n_hatchery=n_hatchery,
        n_hatchery_se=n_hatchery_se,
        n_natural=n_natural,
        n_natural_se=n_natural_se,
        warnings=(*excess, *recipe.warnings),
        _tags=tags,
        _shares=sums if recipe.shares else None,
        _numbers=sums if recipe.numbers else None,
        _natural=natural,
        **recipe.parts._asdict(),
    )


def excess_warnings(p_hatchery: float, lower: float) -> list[str]:
    """What to say of a share above 1."""
    if not p_hatchery > 1 + 1e-9:
        return []
    cause = (
        "That is more than sampling explains:"
        if lower > 1
        else "Chance can do that where nearly all are hatchery-origin fish; otherwise"
    )
    return [
        f"The tags expand to {p_hatchery:.1%} of all fish. {cause} check the total, the counts "
        "and the release records."
    ]


def tag_warnings(tags: TagTally) -> list[str]:
    """Doubts about the decoded tags. Refuses when half of them cannot be expanded."""
    _, expanded, unexpandable = tags
    warnings = []
    if unexpandable:
        problem = (
            f"No production factor is known for {unexpandable:,} of the "
            f"{unexpandable + expanded:,} hatchery tags: the release record is missing, or lists "
            "no clipped and tagged fish."
        )
        if unexpandable >= expanded:
            raise NotEstimableError(f"{problem} Add or correct those release records.")
        warnings.append(f"{problem} Those tags are left out, so the estimate is too low.")
    if not expanded:
        warnings.append(
            "No hatchery tag was found, so the estimate is 0. Unless a release's production "
            "factor is given, its upper limit counts only clipped and tagged fish."
        )
    elif expanded < FEW_TAGS:
        warnings.append(
            f"The estimate rests on few hatchery tags ({expanded}). "
            f"With under {FEW_TAGS}, its interval is only a rough guide."
        )
    return warnings


def _value_and_se(total: Estimates | None) -> tuple[float, float] | tuple[None, None]:
    return (total.estimate.item(), total.se.item()) if total else (None, None)


def _interval(total: Estimates, level: float) -> Interval:
    lower, upper = total.confidence_interval(level)
    return Interval(lower.item(), upper.item())
