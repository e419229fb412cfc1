"""Bias and coverage of an estimator over simulated seasons."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Result:
    """One estimator in one setting. `sound`: assumptions hold, with 30 or more tags in hand."""

    estimator: str
    setting: str
    sound: bool
    seasons: int
    refused: int
    tags: float
    bias: float
    coverage: float
    warned: float


def summarise(
    estimator: str,
    setting: str,
    *,
    sound: bool,
    truth: ArrayLike,
    estimate: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    tags: ArrayLike,
    warned: ArrayLike,
) -> Result:
    """Score one value per season. A NaN estimate is a season that the estimator refused."""
    columns = np.array(np.broadcast_arrays(truth, estimate, lower, upper, tags, warned), float)
    given = np.isfinite(columns[1])
    true, value, low, high, count, warning = columns[:, given]
    return Result(
        estimator,
        setting,
        sound,
        seasons=given.size,
        refused=int((~given).sum()),
        tags=float(np.median(count)),
        bias=float(value.sum() / true.sum() - 1),
        coverage=float(np.mean((low <= true) & (true <= high))),
        warned=float(warning.mean()),
    )
