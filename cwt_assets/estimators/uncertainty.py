"""Intervals and bootstrap summaries that every estimator shares."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from cwt_assets.errors import InputError

Floats = NDArray[np.float64]
Seed = np.random.Generator | int | None

MAX_RESAMPLES = 1_000_000
# With fewer, the intervals are not held to their coverage, and results warn.
FEW_TAGS = 30
SIGNIFICANCE = 0.05


class Interval(NamedTuple):
    """The two ends of a confidence interval."""

    lower: float
    upper: float


def tail_probability(level: float) -> float:
    """The probability outside each end of a two-sided interval."""
    if not 0 < level < 1:
        raise InputError(f"The confidence level is {level}; give a fraction such as 0.95.")
    return (1 - level) / 2


def z_score(level: float) -> float:
    """Standard errors on each side of a normal interval: 1.96 for 0.95."""
    return -float(ndtri(tail_probability(level)))


def check_resamples(n_resamples: int) -> None:
    """Refuse a bootstrap too small to summarise or too large to hold."""
    if not 2 <= n_resamples <= MAX_RESAMPLES:
        raise InputError(f"Asked for {n_resamples:,} resamples; use 2 to {MAX_RESAMPLES:,}.")


@dataclass(frozen=True)
class Bootstrap:
    """The replicates of one quantity. A resample that gave no estimate is NaN, and is counted."""

    replicates: Floats

    @property
    def successes(self) -> Floats:
        """The replicates that gave an estimate."""
        return self.replicates[np.isfinite(self.replicates)]

    @property
    def n_failed(self) -> int:
        """How many resamples gave no estimate."""
        return self.replicates.size - self.successes.size

    @property
    def mean(self) -> float:
        """The mean of the successful replicates."""
        return float(self.successes.mean())

    @property
    def se(self) -> float:
        """The bootstrap standard error."""
        return float(self.successes.std(ddof=1))

    @property
    def cv(self) -> float:
        """The standard error as a fraction of the bootstrap mean."""
        return self.se / self.mean

    def quantile(self, probability: float) -> float:
        """One quantile of the successful replicates."""
        return float(np.quantile(self.successes, probability))

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The percentile interval."""
        tail = tail_probability(level)
        return Interval(self.quantile(tail), self.quantile(1 - tail))
