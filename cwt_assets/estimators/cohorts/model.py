"""What a cohort reconstruction is given: a life's steps, the broods, the fisheries and the tags."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from cwt_assets.errors import InputError
from cwt_assets.estimators.inputs import Labels, amounts, positives, rates
from cwt_assets.estimators.uncertainty import Floats


@dataclass(frozen=True)
class Lifetime:
    """The steps of a life at sea. `survival` is yearly, for each age from `first_age`.

    With a `birth_month`, a step is a month: fishing, then natural deaths (NOAA). Without one it is
    a year: natural deaths, then fishing (Pacific Salmon Commission). Mature fish leave after the
    last step of an age.
    """

    survival: Sequence[float]
    first_age: int = 2
    birth_month: int | None = None

    def __post_init__(self) -> None:
        if not rates("yearly survival", self.survival).size:
            raise InputError("Give a yearly survival for each age.")
        if self.birth_month not in (None, *range(1, 13)):
            raise InputError(f"The birth month is {self.birth_month}; use 1 to 12.")

    @cached_property
    def ages(self) -> Labels:
        """Return year less brood year."""
        return self.first_age + np.arange(len(self.survival))

    @property
    def steps(self) -> int:
        """Steps in each age."""
        return 12 if self.birth_month else 1

    @cached_property
    def months(self) -> Labels:
        """The calendar month of each step of an age, in the monthly form."""
        return (np.arange(self.steps) + (self.birth_month or 1) - 1) % 12 + 1

    @cached_property
    def year_offsets(self) -> Labels:
        """Each step's calendar year, counted from the year in which its age returns."""
        if self.birth_month is None:
            return np.zeros(1, np.int64)
        return np.where(self.months >= self.birth_month, -1, 0)

    @cached_property
    def before(self) -> Floats:
        """Survival within one step before fishing (s), by age."""
        return np.ones(len(self.ages)) if self.birth_month else np.array(self.survival, float)

    @cached_property
    def after(self) -> Floats:
        """Survival within one step after fishing (s'), by age."""
        return np.asarray((np.array(self.survival) / self.before) ** (1 / self.steps))


class Fishery(NamedTuple):
    """Where tags are found. From `terminal_age` it takes mature fish; without one, fish at sea.

    Escapement is always mature. A stray leaves the cohort as an ocean catch does, so that it is
    not among the fish that matured, but it is a spawner in exploitation rates.
    """

    name: str
    kind: Literal["catch", "escapement", "stray"] = "catch"
    terminal_age: int | None = None

    def is_terminal(self, age: int) -> bool:
        """Whether its fish of this age are part of the mature run."""
        if self.kind != "catch":
            return self.kind == "escapement"
        return self.terminal_age is not None and age >= self.terminal_age


@dataclass(frozen=True)
class Broods:
    """Brood years in rising order, each with its fish released (NaN if unknown).

    The data covers a brood from age `first_seen` to `last_seen`; by default, every age. An
    unfinished brood borrows the mean maturation of the latest `borrowed` finished ones, among
    those that `lend`.
    """

    years: ArrayLike
    released: ArrayLike
    first_seen: ArrayLike = 0
    last_seen: ArrayLike = 99
    lend: ArrayLike = True
    borrowed: int = 6


@dataclass(frozen=True)
class CohortTags:
    """Rows of `count` identical tags. One number stands for all rows.

    A tag is `sample_factor * production_factor` landed fish, each with `incidental` further
    deaths. `fishery` is a place in the list of fisheries. `month` matters only at sea, in the
    monthly form. Tags with one `survey` number share the error of its total, `total_cv`.
    """

    brood_year: ArrayLike
    age: ArrayLike
    fishery: ArrayLike
    sample_factor: ArrayLike
    production_factor: ArrayLike = 1.0
    incidental: ArrayLike = 0.0
    month: ArrayLike = 1
    count: ArrayLike = 1
    survey: ArrayLike = 0
    total_cv: ArrayLike = 0.0


@dataclass(frozen=True)
class Sublegals:
    """The annual form's undersized fish. Both arrays have the axes (brood, age, fishery).

    A fishery's catch per legal-sized fish gives its encounters with the others, at every age.
    That ratio is taken over one brood's ages, or over one year's broods. `mortality` is release
    mortality plus drop-off.
    """

    legal_share: ArrayLike
    mortality: ArrayLike
    within: Literal["brood", "year"] = "brood"


def legal_share(limit: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> Floats:
    """The share of a normal distribution of lengths that reaches the size limit (p)."""
    margin = amounts("mean lengths", mean) - amounts("size limits", limit)
    return np.asarray(ndtr(margin / positives("lengths' standard deviations", sd)))


def incidental_deaths(
    legal_share: ArrayLike, release_mortality: ArrayLike, drop_off: ArrayLike
) -> Floats:
    """Further deaths per landed fish: r (C - H) + d C, with H = 1 and contacts C = 1 / p.

    >>> float(incidental_deaths(0.5, 0.25, 0.125))
    0.5
    """
    contacts = 1 / rates("legal shares", legal_share)
    released = amounts("release mortality", release_mortality) * (contacts - 1)
    return np.asarray(released + amounts("drop-off rates", drop_off) * contacts)
