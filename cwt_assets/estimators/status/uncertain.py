"""An estimate known by its 95% limits, and draws that have those limits."""

from math import isfinite, nan
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from cwt_assets.errors import InputError
from cwt_assets.estimators.uncertainty import Floats, z_score

_Z = z_score(0.95)


class Uncertain(NamedTuple):
    """An estimate with its 95% confidence limits. Without them it is exact."""

    estimate: float
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def of_draws(cls, draws: Floats) -> Self:
        """The first value is the estimate. The others give the limits, which always hold it."""
        estimate, others = float(draws[0]), draws[1:][~np.isnan(draws[1:])]
        if not (isfinite(estimate) and others.size):
            return cls(nan)
        lower, upper = np.quantile(others, (0.025, 0.975), method="inverted_cdf").tolist()
        return cls(estimate, min(lower, estimate), max(upper, estimate))

    @property
    def limits(self) -> tuple[float, float]:
        """Of an exact value, itself twice."""
        return (
            self.estimate if self.lower is None else self.lower,
            self.estimate if self.upper is None else self.upper,
        )

    def share_at(self, z: Floats) -> Floats:
        """A proportion at these normal deviates. Each side has its own spread."""
        return np.clip(_two_sided(self.estimate, *self.limits, z), 0, 1)

    def fish_at(self, z: Floats) -> Floats:
        """A total at these normal deviates: the same on the log scale, if it cannot be 0."""
        lower, upper = self.limits
        if lower <= 0:
            return np.maximum(_two_sided(self.estimate, lower, upper, z), 0)
        ends = np.log([lower / self.estimate, upper / self.estimate]).tolist()
        return self.estimate * np.exp(_two_sided(0, ends[0], ends[1], z))

    def chance_above(self, target: float) -> float:
        """The chance that the truth is above the target, or at it if the value is exact."""
        gap = self.estimate - target
        margin = abs(self.estimate - self.limits[gap < 0])
        return float(ndtr(_Z * gap / margin) if margin else gap >= 0)


def _two_sided(middle: float, lower: float, upper: float, z: Floats) -> Floats:
    return np.asarray(middle + z / _Z * np.where(z < 0, middle - lower, upper - middle))


def checked(name: str, given: Uncertain | float, most: float = np.inf) -> Uncertain:
    """A value from 0 to `most`, within its limits."""
    value = given if isinstance(given, Uncertain) else Uncertain(float(given))
    lower, upper = value.limits
    if not (0 <= value.estimate <= most and lower <= value.estimate <= upper and isfinite(upper)):
        span = "0 or more" if most == np.inf else f"from 0 to {most:g}"
        raise InputError(f"The {name} must be {span}, and within its limits; found {given}.")
    return value


def deviates(n_resamples: int, rng: np.random.Generator) -> Floats:
    """Normal deviates after a 0, so that the first of anything drawn with them is its estimate."""
    return np.append(0, rng.normal(size=n_resamples))
