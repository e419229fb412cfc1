"""Splitting fish by origin and age. Every result by age goes through `natural_by_age`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.uncertainty import Floats

ByAge = Mapping[int, float | Floats]


class Split(NamedTuple):
    """Fish with the axes (..., age). NaN where no fish were aged."""

    natural: Floats
    hatchery: Floats


def natural_by_age(total: Floats, shares: Floats, hatchery: Floats, unseen: Floats) -> Floats:
    """The sample's `shares` split the fish that it could hold. The `unseen` fish, which it could
    not, are added at their own ages, and all the `hatchery` fish are taken away.
    """
    sampled_from = total - unseen.sum(axis=-1, keepdims=True)
    return np.asarray(sampled_from * shares + unseen - hatchery)


@dataclass(frozen=True)
class AgeSample:
    """Fish aged, by total age.

    `aged` is the sample that holds the natural-origin fish. `hidden` is the share of the hatchery
    fish that could be in it, in all or by age: 0 if only natural-origin fish were aged, 0.75 for
    unclipped fish under 25% marking, and 1 for all fish. `hatchery` has the ages of hatchery fish,
    by tags or by scales. Without it they take the ages of `aged`.
    """

    aged: ByAge
    hatchery: ByAge = field(default_factory=dict)
    hidden: float | Mapping[int, float] = 0.0

    def __post_init__(self) -> None:
        for counts in (self.aged, self.hatchery):
            amounts("numbers of fish aged", [np.min(count) for count in counts.values()])
        amounts("hidden share", self._hidden(self.ages))

    @property
    def ages(self) -> list[int]:
        """Those that either sample lists."""
        return sorted({*self.aged, *self.hatchery})

    def shares(self, ages: Sequence[int]) -> Split:
        """Each sample's shares of these ages."""
        aged, hatchery = _shares(self.aged, ages), _shares(self.hatchery, ages)
        return Split(aged, aged if np.isnan(hatchery).all() else hatchery)

    def split(self, total: ArrayLike, hatchery_fish: ArrayLike, ages: Sequence[int]) -> Split:
        """Natural-origin fish below 0 are kept, so that sums stay unbiased."""
        whole, of_hatcheries = np.expand_dims(total, -1), np.expand_dims(hatchery_fish, -1)
        aged, hatchery_shares = self.shares(ages)
        hatchery = np.where(of_hatcheries == 0, 0, of_hatcheries * hatchery_shares)
        natural = natural_by_age(whole, aged, hatchery, hatchery * (1 - self._hidden(ages)))
        has_none = np.isnan(natural) & (whole == of_hatcheries)
        return Split(np.where(has_none, 0, natural), hatchery)

    def drawn(
        self,
        total: float,
        hatchery_fish: float,
        ages: Sequence[int],
        n_resamples: int,
        rng: np.random.Generator,
    ) -> "AgeSample":
        """The sample as it is, and then as chance might have given it: an axis of runs."""
        hidden = self._hidden(ages)
        unseen = hatchery_fish * float(np.nan_to_num(self.shares(ages).hatchery) @ (1 - hidden))
        # Jeffreys' half a fish for the ages found in either sample, and less for those beyond.
        found = self.ages or [0]
        prior = {age: 1 / 2 if found[0] <= age <= found[-1] else 1 / len(ages) for age in ages}
        return AgeSample(
            _drawn(self.aged, total - unseen, prior, n_resamples, rng),
            _drawn(self.hatchery, hatchery_fish, prior, n_resamples, rng),
            self.hidden,
        )

    def _hidden(self, ages: Sequence[int]) -> Floats:
        """An age that is not listed takes the mean of the others."""
        if not isinstance(self.hidden, Mapping):
            return np.full(len(ages), float(self.hidden))
        usual = sum(self.hidden.values()) / (len(self.hidden) or 1)
        return np.array([self.hidden.get(age, usual) for age in ages], float)


def _shares(counts: ByAge, ages: Sequence[int]) -> Floats:
    fish = np.stack(np.broadcast_arrays(*(counts.get(age, 0.0) for age in ages)), axis=-1)
    whole = fish.sum(axis=-1, keepdims=True)
    return np.asarray(fish / np.where(whole > 0, whole, np.nan))


def _drawn(
    counts: ByAge, of_fish: float, prior: dict[int, float], size: int, rng: np.random.Generator
) -> ByAge:
    """Dirichlet(n + prior), narrowed as far as the sample is all of the fish."""
    fish = np.array([counts.get(age, 0.0) for age in prior], float)
    if not fish.any():
        return {}
    shares, unaged = fish / fish.sum(), max(1 - fish.sum() / max(of_fish, 1), 0)
    chance = rng.dirichlet(fish + list(prior.values()), size) - shares
    runs = np.vstack([shares, np.maximum(shares + np.sqrt(unaged) * chance, 0)])
    return dict(zip(prior, runs.T, strict=True))
