"""What a survey hands to the expansion: its counts of fish and heads, and its decoded tags."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.uncertainty import Floats

CASES = (1, 2, 3, 4)


@dataclass(frozen=True)
class SampleCounts:
    """One row of the paper's Table 3. Each count is a part of the one before it.

    Skeletons and fish of unknown clip are not `examined`.

    Examples
    --------
    >>> SampleCounts(290, 59, 58, 55) + SampleCounts(1124, 70, 70, 61)
    SampleCounts(examined=1414, adclipped=129, heads_processed=128, cwt_detected=116)
    """

    examined: int
    adclipped: int
    heads_processed: int
    cwt_detected: int

    def __post_init__(self) -> None:
        for name, count in vars(self).items():
            if check_amount(name, count) % 1:
                raise InputError(f"{name} is {count}; give a whole number of fish.")
            object.__setattr__(self, name, int(float(count)))
        for (whole, more), (part, fewer) in pairwise(vars(self).items()):
            if fewer > more:
                raise InputError(
                    f"{part} ({fewer:,}) is more than {whole} ({more:,}), of which it is a part. "
                    "Check both against the field sheets."
                )

    def __add__(self, other: "SampleCounts") -> "SampleCounts":
        return SampleCounts(
            self.examined + other.examined,
            self.adclipped + other.adclipped,
            self.heads_processed + other.heads_processed,
            self.cwt_detected + other.cwt_detected,
        )


class TagTally(NamedTuple):
    """All tags decoded, and the hatchery tags among them with and without a production factor."""

    decoded: int
    expanded: int
    unexpandable: int


@dataclass(frozen=True, init=False, eq=False)
class DecodedTags:
    """The decoded tags of a survey, fresh or not, with one entry per tag code.

    `hatchery` is False for wild, mixed and unknown origin. `production_factor` (F_prod, eq. 9)
    is NaN where the release has no record, or no clipped and tagged fish.
    """

    count: Floats
    production_factor: Floats
    hatchery: NDArray[np.bool_]

    def __init__(self, count: ArrayLike, production_factor: ArrayLike, hatchery: ArrayLike) -> None:
        counts = check_amounts("tag counts", count)
        factors = _numbers("production factors", production_factor)
        flags = _numbers("hatchery flags", hatchery)
        if not counts.shape == factors.shape == flags.shape:
            raise InputError("Give one count, production factor and hatchery flag per tag code.")
        if (counts % 1).any():
            raise InputError("Tag counts must be whole numbers of tags, before any expansion.")
        if ((flags != 0) & (flags != 1)).any():
            raise InputError("Each hatchery flag must be True or False.")
        if ((flags == 1) & ((factors < 1) | np.isinf(factors))).any():
            raise InputError(
                "A production factor is fish released per clipped and tagged fish, so it is finite "
                "and at least 1: 4 for 25% marking. Give NaN where it is not known."
            )
        object.__setattr__(self, "count", counts)
        object.__setattr__(self, "production_factor", factors)
        object.__setattr__(self, "hatchery", flags == 1)

    @cached_property
    def decoded(self) -> int:
        """How many tags were decoded, of any origin."""
        return int(self.count.sum())

    @cached_property
    def unexpandable(self) -> NDArray[np.bool_]:
        """The hatchery codes that were found but have no production factor."""
        return self.hatchery & np.isnan(self.production_factor) & (self.count > 0)

    @cached_property
    def hatchery_fish(self) -> Floats:
        """The hatchery fish that one tagged fish stands for: 0 for a code left out of N_H."""
        return np.where(self.hatchery & (self.production_factor > 0), self.production_factor, 0.0)

    @cached_property
    def tally(self) -> TagTally:
        """The tags, counted by what can be done with them."""
        expanded = int(self.count[self.hatchery_fish > 0].sum())
        return TagTally(self.decoded, expanded, int(self.count[self.unexpandable].sum()))


def samples_for_case(
    fresh: SampleCounts, non_fresh: SampleCounts | None, case: int
) -> tuple[SampleCounts, SampleCounts]:
    """The carcasses that a case trusts for p(adc), and those it trusts for p(cwt|adc): Table 2."""
    if case not in CASES:
        raise InputError(f"The misclassification case is {case!r}; choose 1, 2, 3 or 4.")
    everything = fresh + non_fresh if non_fresh else fresh
    return (everything if case == 1 else fresh), (everything if case <= 2 else fresh)


def sorted_sum(values: Floats) -> float:
    """A sum whose rounding does not depend on the order of the tag codes."""
    return float(np.sort(values).sum())


def check_amount(name: str, value: float) -> float:
    """Refuse anything but a finite number of 0 or more."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{name} is {value}; give a number of 0 or more.")
    return number


def check_amounts(name: str, values: ArrayLike) -> Floats:
    """Refuse anything but a list of finite numbers of 0 or more."""
    return amounts(name, _numbers(name, values))


def check_escapement(escapement: float | None, escapement_se: float) -> None:
    """Refuse a total that no proportion can be taken of."""
    check_amount("escapement_se", escapement_se)
    if escapement is not None and check_amount("escapement", escapement) == 0:
        raise NotEstimableError(
            "The total is given as 0, so there is nothing to take a proportion of. "
            "Correct it, or leave it empty if it is not known."
        )


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {name} must be numbers.") from error
    if numbers.ndim != 1:
        raise InputError(f"The {name} must be a flat list, with one entry per tag code.")
    return numbers
