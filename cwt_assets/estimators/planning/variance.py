"""The variance that a planned programme would have (Bernard, Marshall & Clark 1998, 1.4-1.9)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import amounts, numbered, rates
from cwt_assets.estimators.uncertainty import Floats


@dataclass(frozen=True, eq=False)
class Programme:
    """Checked values that broadcast to strata x cohorts. Made by `plan_programme`."""

    harvest: Floats
    sampling_rate: Floats
    decoding_rate: Floats
    catch_cv: Floats
    tagging_rate: Floats
    production_cv: Floats

    @property
    def total(self) -> float:
        """T, the harvest of all cohorts in all strata."""
        return float(self.harvest.sum())

    @property
    def detection(self) -> Floats:
        """The chance that a harvested fish yields a tag, lambda phi theta."""
        return self.decoding_rate * self.sampling_rate * self.tagging_rate

    @property
    def expected_tags(self) -> Floats:
        """The tags that each cell should yield."""
        return self.harvest * self.detection

    @property
    def reducible_variance(self) -> Floats:
        """The part of each cell's variance that is inversely proportional to phi and to theta."""
        inflated = self.harvest * self._inflation
        return np.divide(inflated, self.detection, out=np.zeros_like(inflated), where=inflated > 0)

    @property
    def cell_variance(self) -> Floats:
        """Equation 1.6 with 1.8. The values count as known, so Goodman's terms are added."""
        sampling = self.reducible_variance - self.harvest * self._inflation
        return sampling + self.harvest**2 * (self._inflation - 1)

    @property
    def variance(self) -> float:
        """Var(T): equations 1.5 and 1.7, and the covariance of one cohort across strata."""
        variance = self.cell_variance.sum()
        for axis, cv in ((1, self.catch_cv), (0, self.production_cv)):
            error = self.harvest * cv
            variance += (error.sum(axis=axis) ** 2).sum() - (error**2).sum()
        return max(float(variance), 0.0)

    @property
    def cv(self) -> float:
        """The coefficient of variation of the total."""
        return math.sqrt(self.variance) / self.total

    @property
    def _inflation(self) -> Floats:
        return (1 + self.catch_cv**2) * (1 + self.production_cv**2)


def plan_programme(
    harvest: ArrayLike,
    *,
    sampling_rate: ArrayLike = 1.0,
    decoding_rate: ArrayLike = 1.0,
    catch_cv: ArrayLike = 0.0,
    tagging_rate: ArrayLike = 1.0,
    production_cv: ArrayLike = 0.0,
) -> Programme:
    """Describe a tagging and sampling programme, for the precision that it would give.

    Each rate or CV may be a single value, which holds for all strata or all cohorts.

    Parameters
    ----------
    harvest : array_like
        The anticipated harvest: a row per stratum and a column per cohort, or one cohort's list.
    sampling_rate, decoding_rate : array_like, default 1
        phi and lambda, per stratum: the fractions of the catch sampled and of its tags decoded.
    catch_cv : array_like, default 0
        The CV of the catch, per stratum; 0 if it is counted.
    tagging_rate : array_like, default 1
        theta, per cohort: the fraction that carries a tag.
    production_cv : array_like, default 0
        The CV of 1 / theta, per cohort.

    Returns
    -------
    Programme
        The `total` harvest with its `variance` and `cv`, and each cell's `expected_tags`.

    Raises
    ------
    NotEstimableError
        If no harvest is anticipated in any stratum.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equations 1.4-1.9.

    Examples
    --------
    >>> from cwt_assets.estimators import plan_programme
    >>> programme = plan_programme([100, 50], sampling_rate=0.2, tagging_rate=0.5)
    >>> round(programme.variance, 1), round(programme.cv, 3)  # 150 * (1 / 0.1 - 1)
    (1350.0, 0.245)
    """
    fish = amounts("anticipated harvests", harvest)
    if fish.ndim not in (1, 2):
        raise InputError("Give the harvest with a row per stratum and a column per cohort.")
    if not fish.any():
        raise NotEstimableError(
            "No harvest is anticipated in any stratum: there is nothing to plan."
        )
    fish = fish.reshape(len(fish), -1)
    strata, cohorts = fish.shape[:1], fish.shape[1:]
    return Programme(
        fish,
        rates("sampling rates", sampling_rate, strata)[:, None],
        rates("decoding rates", decoding_rate, strata)[:, None],
        amounts("catch CVs", catch_cv, strata)[:, None],
        rates("tagging rates", tagging_rate, cohorts),
        amounts("production CVs", production_cv, cohorts),
    )


def anticipated_harvest(
    released: float, recovery_rate: ArrayLike, sampling_rate: ArrayLike, decoding_rate: ArrayLike
) -> Floats:
    """Anticipate one cohort's harvest in each stratum from its recovery rates.

    The harvest of tagged and untagged fish together is

        r = M pi / (lambda phi)

    Parameters
    ----------
    released : float
        M, the size of the cohort, tagged or not.
    recovery_rate : array_like
        pi, each stratum's tags decoded per fish tagged.
    sampling_rate, decoding_rate : array_like
        phi and lambda, the fractions of the catch sampled and of its tags decoded that give pi.

    Returns
    -------
    ndarray
        r in each stratum, which `plan_programme` takes as `harvest`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 1.9.

    Examples
    --------
    >>> from cwt_assets.estimators import anticipated_harvest
    >>> harvest = anticipated_harvest(100_000, [0.0009, 0.00018], 0.2, decoding_rate=0.9)
    >>> harvest.round().tolist()
    [500.0, 100.0]
    """
    pi = amounts("recovery rates", recovery_rate)
    sampled = rates("sampling rates", sampling_rate, pi.shape)
    decoded = rates("decoding rates", decoding_rate, pi.shape)
    return np.asarray(amounts("number released", released, ()) * pi / (sampled * decoded))


def pool_seasons(programme: Programme, season: ArrayLike) -> Programme:
    """Make one stratum of those that share a season, and so one sampling rate.

    The pooled rates and the catch's CV leave the variance as it was, to first order in the CVs.
    With several cohorts it can change, unless a season's strata already share one sampling rate.

    Parameters
    ----------
    programme : Programme
        From `plan_programme`.
    season : array_like of int
        An integer label per stratum, or one label to pool them all.

    Returns
    -------
    Programme
        One stratum per season, in the order of the sorted labels.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Equation 3.2.

    Examples
    --------
    >>> from cwt_assets.estimators import plan_programme, pool_seasons
    >>> programme = plan_programme([100, 50, 30], sampling_rate=[0.2, 0.1, 0.5])
    >>> pooled = pool_seasons(programme, season=[1, 1, 2])
    >>> pooled.harvest.tolist(), pooled.sampling_rate.round(2).tolist()
    ([[150.0], [30.0]], [[0.15], [0.5]])
    >>> round(programme.variance), round(pooled.variance)
    (880, 880)
    """
    labels, place = numbered("season", season, len(programme.harvest))
    member = (place == np.arange(labels.size)[:, None]).astype(float)
    harvest = member @ programme.harvest
    fish = programme.harvest.sum(axis=1, keepdims=True)
    pooled_fish = member @ fish

    def ratio(top: Floats, bottom: Floats, empty: float) -> Floats:
        return np.asarray(np.divide(top, bottom, out=np.full(top.shape, empty), where=bottom > 0))

    return Programme(
        harvest,
        ratio(pooled_fish, member @ (fish / programme.sampling_rate), 1.0),
        ratio(harvest, member @ (programme.harvest / programme.decoding_rate), 1.0),
        ratio(np.sqrt(member @ (fish * programme.catch_cv) ** 2), pooled_fish, 0.0),
        programme.tagging_rate,
        programme.production_cv,
    )
