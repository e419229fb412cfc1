"""The error in a production factor taken from a sample of adults (Bernard et al. 1998, section 4).

The factor is s / y, with y tagged fish among s examined. The paper simulates y; we sum over its
binomial distribution, leaving out y = 0, which gives no estimate.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlog1py, xlogy

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.inputs import amounts, counts, positives, rates
from cwt_assets.estimators.uncertainty import Floats

LARGEST_SAMPLE = 10_000_000
LARGEST_CHANCE_OF_NO_TAG = 0.01


@dataclass(frozen=True)
class FieldSample:
    """`cv` and `bias` are those of the production factor, as fractions of its true value."""

    sample_size: int
    expected_tags: float
    cv: float
    bias: float
    chance_of_no_tag: float


def field_sample(tagged_fraction: float, sample_size: int) -> FieldSample:
    """Find how well a sample of adults estimates the production factor, 1 / theta.

    The estimate is s / y, with y tagged fish among s examined. Its CV and bias are summed over
    the binomial distribution of y, leaving out y = 0. The CV is never below its first-order value.

    Parameters
    ----------
    tagged_fraction : float
        theta, the fraction of the cohort that carries a tag.
    sample_size : int
        s, the adults examined.

    Returns
    -------
    FieldSample
        `cv` and `bias` as fractions of the true factor, `expected_tags` and `chance_of_no_tag`.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 4 and figure 2.

    Examples
    --------
    >>> from cwt_assets.estimators import field_sample
    >>> sample = field_sample(0.05, 1000)
    >>> round(sample.cv, 3), round(sample.bias, 3)
    (0.147, 0.02)
    """
    theta = float(rates("tagged fraction", tagged_fraction, ()))
    size = int(counts("sample size", positives("sample size", sample_size, ()))[0])
    expected = size * theta
    reach = 12 * math.sqrt(expected) + 20
    tags = np.arange(max(1, int(expected - reach)), min(size, int(expected + reach)) + 1)
    log_chance = (
        xlogy(tags, theta)
        + xlog1py(size - tags, -theta)
        - gammaln(tags + 1)
        - gammaln(size - tags + 1)
    )
    chance = np.exp(log_chance - log_chance.max())
    ratio = expected / tags
    mean = float(np.average(ratio, weights=chance))
    variance = float(np.average((ratio - mean) ** 2, weights=chance))
    # With a tag or two expected, leaving out y = 0 hides most of the error; first order does not.
    cv = math.sqrt(max(variance, (1 - theta) / expected))
    return FieldSample(size, expected, cv, mean - 1, (1 - theta) ** size)


def production_factor_cv(production_factor: ArrayLike, sample_size: ArrayLike) -> Floats:
    """The root of G_theta for each row. A sample size of NaN means a known factor, and gives 0."""
    factors = np.atleast_1d(amounts("production factors", production_factor))
    sizes = np.broadcast_to(np.asarray(sample_size, dtype=float), factors.shape)
    sampled = ~np.isnan(sizes)
    cv = np.zeros(factors.shape)
    thetas = 1 / positives("production factors", factors[sampled])
    distinct, place = np.unique(np.c_[thetas, sizes[sampled]], axis=0, return_inverse=True)
    cv[sampled] = np.array([field_sample(theta, size).cv for theta, size in distinct])[
        place.ravel()
    ]
    return cv


def field_sample_needed(tagged_fraction: float, cv: float, max_bias: float = 0.1) -> FieldSample:
    """Find the fewest adults that hold the production factor, 1 / theta, to a CV and a bias.

    The sample must also all but surely yield a tag: the chance of none is at most 1%.

    Parameters
    ----------
    tagged_fraction : float
        theta, the fraction of the cohort that carries a tag.
    cv : float
        The largest CV to accept, as a fraction.
    max_bias : float, default 0.1
        The largest bias to accept, as a fraction of the true factor.

    Returns
    -------
    FieldSample
        As from `field_sample`, with the answer in `sample_size`.

    Raises
    ------
    NotEstimableError
        If 10,000,000 adults would not be enough.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 4.

    Examples
    --------
    >>> from cwt_assets.estimators import field_sample, field_sample_needed
    >>> field_sample_needed(0.05, cv=0.2).sample_size
    591
    >>> field_sample_needed(0.05, cv=field_sample(0.05, 1000).cv).sample_size
    1000
    """
    positives("target CV and largest bias", [cv, max_bias])

    def enough(size: int) -> bool:
        sample = field_sample(tagged_fraction, size)
        sure = sample.chance_of_no_tag <= LARGEST_CHANCE_OF_NO_TAG
        return sure and sample.cv <= cv and sample.bias <= max_bias

    if not enough(LARGEST_SAMPLE):
        raise NotEstimableError(
            f"Even {LARGEST_SAMPLE:,} adults would not give a CV of {cv:g} and a bias under "
            f"{max_bias:g}. Accept more error, or tag more of the cohort."
        )
    fewest = bisect_left(range(LARGEST_SAMPLE), True, lo=1, key=enough)
    return field_sample(tagged_fraction, fewest)
