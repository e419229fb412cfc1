"""The recursion from the oldest age to the youngest. Every array's last axis is the draw."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from cwt_assets.estimators.cohorts.model import Lifetime
from cwt_assets.estimators.uncertainty import Floats

Flags = NDArray[np.bool_]
# Fewer lenders say too little of how broods differ, so a projection from them has no interval.
FEWEST_LENDERS = 3
_NEAREST_END = 1e-4


@dataclass(frozen=True)
class Borrowing:
    """Which broods are `seen` and may `lend` at each age, with the axes (brood, age).

    With `rng`, a borrowed rate is drawn as that of one more brood like the lenders.
    """

    seen: Flags
    lend: Flags
    latest: int
    rng: np.random.Generator | None = None

    def rate(self, age: int, rates: Floats) -> Floats:
        """The share that unfinished broods take at the age in place `age`."""
        lenders = rates[self.lend[:, age] & np.isfinite(rates).all(axis=-1)][-self.latest :]
        count, draws = lenders.shape
        if count < (FEWEST_LENDERS if self.rng else 1):
            return np.full(draws, np.nan)
        if self.rng is None:
            return np.asarray(lenders.mean(axis=0))
        usual = np.median(lenders, axis=-1)
        # A lender at 0 or 1 lacked a tag. Its odds must not swamp the spread of the others.
        gaps = [gap for gap in np.minimum(usual, 1 - usual) if gap > _NEAREST_END]
        nearest = min(gaps, default=_NEAREST_END) / 2
        odds = logit(usual.clip(nearest, 1 - nearest))
        spread = odds.std(ddof=1) * np.sqrt(1 + 1 / count)
        drawn = expit(odds.mean() + spread * self.rng.standard_t(count - 1, draws))
        return np.asarray(drawn.clip(_NEAREST_END, 1))


@dataclass(frozen=True)
class Course:
    """By (brood, age, step): `abundance` N and `adult_equivalent` A. By (brood, age): the rest."""

    abundance: Floats
    adult_equivalent: Floats
    remaining: Floats
    maturation: Floats


def run_back(life: Lifetime, ocean: Floats, mature: Floats, borrowing: Borrowing) -> Course:
    """N = ((N' + R) / s' + I) / s, from `ocean` deaths I by step and the `mature` run R by age."""
    abundance, equivalent = np.empty_like(ocean), np.empty_like(ocean)
    remaining, maturation = np.empty_like(mature), np.empty_like(mature)
    fish, worth = np.zeros_like(mature[:, 0]), np.zeros_like(mature[:, 0])
    oldest, unfinished = len(life.ages) - 1, ~borrowing.seen[:, -1]
    for age in range(oldest, -1, -1):
        run, later = mature[:, age], borrowing.seen[:, age + 1 :].any(axis=1)
        rate = share(run, run + fish)
        if age < oldest and not later.all():
            borrowed = borrowing.rate(age, rate)
            rate[~later] = borrowed
            last = borrowing.seen[:, age] & ~later
            fish[last] = share(run[last] * (1 - borrowed), borrowed)
        remaining[:, age], maturation[:, age] = fish, rate
        # Where fishing took the last fish, each would have matured then.
        maturing = np.where((run + fish == 0) & np.isnan(rate), 1, rate)
        fish, worth = fish + run, maturing + np.where(maturing == 1, 0, (1 - maturing) * worth)
        for step in range(life.steps - 1, -1, -1):
            fish = (fish / life.after[age] + ocean[:, age, step]) / life.before[age]
            abundance[:, age, step] = fish
            equivalent[:, age, step] = worth = worth * life.after[age]
            worth = worth * life.before[age]
        # The Commission values an unfinished brood's immature fish as the lenders', at every age.
        if life.steps == 1 and 0 < age < oldest and unfinished.any():
            reached = np.where(np.isnan(rate), np.nan, equivalent[:, age, 0])
            worth[unfinished] = borrowing.rate(age, reached) * life.before[age]
    return Course(abundance, equivalent, remaining, maturation)


def share(part: Floats, whole: Floats) -> Floats:
    """A ratio that is NaN where there is nothing to divide by."""
    return np.asarray(part / np.where(whole > 0, whole, np.nan))
