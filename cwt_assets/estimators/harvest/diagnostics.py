"""Signs of bias in harvest estimates (Bernard, Marshall & Clark 1998, section 5).

Large samples make trifles significant, so a test warns only of an effect that is also large.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import chdtrc, expit, logit, xlogy

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.harvest.catch import Cells
from cwt_assets.estimators.inputs import Labels, counts, numbered, pairs
from cwt_assets.estimators.uncertainty import Floats, Seed, check_resamples

SIGNIFICANT = 0.01
MEANINGFUL_SPREAD = 0.1
MEANINGFUL_SCALE = 1.5
FEWEST_FISH = 5

_UNEVEN = "Estimates that pool them are biased unless all were sampled at the same rate."


@dataclass(frozen=True)
class FractionTest:
    """`spread` is the CV of the tagged fraction among samples, beyond what chance gives."""

    chi_square: float
    degrees_of_freedom: int
    p_value: float
    spread: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class FractionTrend:
    """`slope` is in log odds per unit of time; `first` and `last` are fitted tagged fractions."""

    slope: float
    first: float
    last: float
    p_value: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Dispersion:
    """`scale` is the deviance over its mean by chance, which in a full table is its df."""

    deviance: float
    degrees_of_freedom: int
    scale: float
    p_value: float
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Overexpansion:
    """`flagged` marks each cell in which one tag expands to more fish than were caught."""

    flagged: NDArray[np.bool_]
    warnings: tuple[str, ...]


def compare_tagged_fractions(
    tagged: ArrayLike, examined: ArrayLike, *, rng: Seed = 0, n_resamples: int = 2000
) -> FractionTest:
    """Test whether the tagged fraction is the same in all periods or tributaries.

    This is the Z x 2 contingency test, for Z samples. Where a count below 5 is expected, the
    p value comes from tables drawn with the same margins.

    Parameters
    ----------
    tagged, examined : array_like of int
        The tagged fish and all fish examined in each sample. Empty samples are left out.
    rng : numpy.random.Generator, int or None, default 0
        The seed or generator for the tables drawn.
    n_resamples : int, default 2000
        How many tables to draw, where they are needed.

    Returns
    -------
    FractionTest
        `chi_square`, `degrees_of_freedom`, `p_value` and `spread`, the CV of the tagged fraction
        among samples beyond chance. `warnings` has one if p < 0.01 and `spread` is 0.1 or more.

    Raises
    ------
    NotEstimableError
        With fewer than two samples, or fewer than 5 tagged or 5 untagged fish in all.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 5.

    Examples
    --------
    >>> from cwt_assets.estimators import compare_tagged_fractions
    >>> test = compare_tagged_fractions([10, 30], [100, 100])
    >>> round(test.chi_square, 1), test.degrees_of_freedom, round(test.p_value, 4)
    (12.5, 1, 0.0004)
    """
    check_resamples(n_resamples)
    found, size, _ = _samples(tagged, examined, np.arange(np.size(tagged)))
    pooled = found.sum() / size.sum()

    def statistic(table: ArrayLike) -> Floats:
        squares = (np.asarray(table) - size * pooled) ** 2 / (size * pooled * (1 - pooled))
        return np.asarray(squares.sum(axis=-1))

    chi_square, freedom = float(statistic(found)), size.size - 1
    if size.min() * min(pooled, 1 - pooled) >= 5:
        p_value = float(chdtrc(freedom, chi_square))
    else:
        tables = np.random.default_rng(rng).multivariate_hypergeometric(
            size.astype(np.int64), int(found.sum()), n_resamples
        )
        p_value = (1 + int((statistic(tables) >= chi_square - 1e-9).sum())) / (1 + n_resamples)
    spread = math.sqrt(max(chi_square - freedom, 0) * (1 - pooled) / found.sum())
    warning = (
        f"The tagged fraction differs among the {size.size} samples, typically by {spread:.0%} of "
        f"its overall {pooled:.1%} (p = {p_value:.2g}). {_UNEVEN}"
    )
    warns = p_value < SIGNIFICANT and spread >= MEANINGFUL_SPREAD
    return FractionTest(chi_square, freedom, p_value, spread, (warning,) if warns else ())


def tagged_fraction_trend(tagged: ArrayLike, examined: ArrayLike, time: ArrayLike) -> FractionTrend:
    """Test for a trend in the tagged fraction, by logistic regression on time.

    The test is of the likelihood ratio. The slope is infinite when all tagged fish came before,
    or after, all the others.

    Parameters
    ----------
    tagged, examined : array_like of int
        The tagged fish and all fish examined in each sample. Empty samples are left out.
    time : array_like
        Each sample's time as a number, such as its week.

    Returns
    -------
    FractionTrend
        `slope` in log odds per unit of time, the `first` and `last` fitted fractions, and
        `p_value`. `warnings` has one if p < 0.01 and the fitted fractions' CV is 0.1 or more.

    Raises
    ------
    NotEstimableError
        With fewer than two distinct times, or fewer than 5 tagged or 5 untagged fish in all.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 5.

    Examples
    --------
    The odds of a tag triple each week, so the slope is log(3).

    >>> from cwt_assets.estimators import tagged_fraction_trend
    >>> trend = tagged_fraction_trend([10, 25, 50], [100, 100, 100], time=[40, 41, 42])
    >>> round(trend.slope, 3), round(trend.first, 2), round(trend.last, 2)
    (1.099, 0.1, 0.5)
    """
    found, size, when = _samples(tagged, examined, time)
    pooled = found.sum() / size.sum()
    slope, fitted = _logistic_fit(found, size, when)
    gain = _log_likelihood(found, size, fitted) - _log_likelihood(found, size, pooled)
    p_value = float(chdtrc(1, max(2 * gain, 0)))
    first, last = float(fitted[when.argmin()]), float(fitted[when.argmax()])
    spread = math.sqrt(np.average((fitted / pooled - 1) ** 2, weights=size))
    warning = (
        f"The tagged fraction {'rises' if slope > 0 else 'falls'} from {first:.1%} to {last:.1%} "
        f"over the periods (p = {p_value:.2g}). {_UNEVEN}"
    )
    warns = p_value < SIGNIFICANT and spread >= MEANINGFUL_SPREAD
    return FractionTrend(slope, first, last, p_value, (warning,) if warns else ())


def stratum_dispersion(
    tags: ArrayLike,
    *,
    stratum: ArrayLike,
    cohort: ArrayLike,
    alike: ArrayLike = 0,
    rng: Seed = 0,
    n_resamples: int = 50,
) -> Dispersion:
    """Test whether tags of like cohorts are more clumped among strata than chance allows.

    The statistic is the Poisson deviance of the cells from the log-linear model stratum + cohort.
    A sparse table's deviance is far from chi-square, so it is compared with that of shuffled tags.

    Parameters
    ----------
    tags : array_like of int
        The tags decoded in each cell. Cells not listed have no tags.
    stratum, cohort : array_like of int
        Each cell's integer labels.
    alike : array_like of int, default 0
        Labels cohorts that should travel together, such as one hatchery's brood. Each such set
        has stratum effects of its own, which absorb the sample factors.
    rng : numpy.random.Generator, int or None, default 0
        The seed or generator for the shuffles.
    n_resamples : int, default 50
        How many shuffles.

    Returns
    -------
    Dispersion
        `deviance`, `degrees_of_freedom`, `p_value` and `scale`, the deviance over the shuffles'
        mean. `warnings` has one if p < 0.01 and `scale` is 1.5 or more.

    Raises
    ------
    NotEstimableError
        If every shuffle has the same deviance, as with one cohort, one stratum or very few tags.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 5.

    Examples
    --------
    >>> from cwt_assets.estimators import stratum_dispersion
    >>> test = stratum_dispersion([30, 10, 10, 30], stratum=[1, 1, 2, 2], cohort=[1, 2, 1, 2])
    >>> round(test.deviance, 1), test.degrees_of_freedom, test.p_value < 0.01
    (20.9, 1, True)
    """
    check_resamples(n_resamples)
    found = counts("tags", tags).astype(np.int64)
    sets, strata, cohorts = (
        np.repeat(numbered(name, labels, found.size)[1], found)
        for name, labels in (("set", alike), ("stratum", stratum), ("cohort", cohort))
    )
    (row_set, row), (column_set, column) = pairs(sets, strata), pairs(sets, cohorts)
    freedoms = np.maximum(np.bincount(row_set) - 1, 0) * (np.bincount(column_set) - 1)
    order = np.lexsort((column, row))
    order = order[freedoms[sets[order]] > 0]
    sets, row, column = sets[order], row[order], column[order]
    margins = _sum_n_log_n(sets) - _sum_n_log_n(row) - _sum_n_log_n(column)

    # Each row has a cell for every column of its own set, and for no other.
    widths = np.bincount(column_set)
    start = (widths[row_set].cumsum() - widths[row_set])[row] - (widths.cumsum() - widths)[sets]

    def deviance(columns: Labels) -> float:
        return max(2 * (_sum_n_log_n(start + columns) + margins), 0)

    generator = np.random.default_rng(rng)
    by_chance = np.array(
        [
            deviance(column[np.argsort(sets + generator.random(sets.size))])
            for _ in range(n_resamples)
        ]
    )
    if by_chance.std() < 1e-6:
        raise NotEstimableError(
            "Too few tags to judge the strata: that takes two or more like cohorts, each found "
            "several times in two or more strata."
        )
    observed, mean = deviance(column), float(by_chance.mean())
    scale = observed / mean
    # The multiple of a chi-square that has the shuffles' mean and variance.
    matched = 2 * mean**2 / (by_chance.var(ddof=1) * (1 + 1 / n_resamples))
    p_value = float(chdtrc(matched, matched * scale))
    warning = (
        f"Tags of like cohorts are more clumped than chance allows (scaled deviance {scale:.1f}, "
        f"p = {p_value:.2g}). The strata may be too large, or the cohorts may not travel together; "
        "if the former, the SEs are too small. Consider splitting the strata."
    )
    warns = p_value < SIGNIFICANT and scale >= MEANINGFUL_SCALE
    return Dispersion(observed, int(freedoms.sum()), scale, p_value, (warning,) if warns else ())


def overexpanded_tags(cells: Cells, catch: ArrayLike) -> Overexpansion:
    """Find cells in which one tag expands to more fish than the stratum's whole catch.

    Parameters
    ----------
    cells : Cells
        From `harvest_cells`.
    catch : array_like
        The catch of each cell's stratum, or one value for all; NaN if unknown.

    Returns
    -------
    Overexpansion
        `flagged` is true for each such cell that holds a tag, and `warnings` has one if any is.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags". Section 5.

    Examples
    --------
    One tag expands to 20 fish in the first cohort and to 500 in the second, in a catch of 300.

    >>> from cwt_assets.estimators import harvest_cells, overexpanded_tags
    >>> cells = harvest_cells([3, 1], 5, [4, 100], stratum=1, cohort=[1, 2])
    >>> overexpanded_tags(cells, catch=300).flagged.tolist()
    [False, True]
    """
    caught = np.asarray(catch, dtype=float)
    if caught.shape not in ((), cells.tags.shape) or (caught < 0).any():
        raise InputError("Give each cell the catch of its stratum: 0 or more, or NaN if unknown.")
    flagged = (cells.tags > 0) & (cells.weight > caught * (1 + 1e-9))
    warning = (
        f"In {flagged.sum():,} of {flagged.size:,} cells, one tag expands to more fish than the "
        "stratum's whole catch. Those estimates are too high, and the same cohorts were probably "
        "caught undetected elsewhere: too few of their fish carry tags."
    )
    return Overexpansion(flagged, (warning,) if flagged.any() else ())


def _samples(tagged: ArrayLike, examined: ArrayLike, time: ArrayLike) -> tuple[Floats, ...]:
    """The samples that hold fish, in an order that does not depend on the order given."""
    found, size = counts("tagged fish", tagged), counts("fish examined", examined)
    when = np.atleast_1d(np.asarray(time, dtype=float))
    if not found.shape == size.shape == when.shape or not np.isfinite(when).all():
        raise InputError("Give each sample its tagged fish, its fish examined and any time.")
    if (found > size).any():
        raise InputError("A sample has more tagged fish than fish examined.")
    order = np.lexsort((when, found, size))
    order = order[size[order] > 0]
    if np.unique(when[order]).size < 2 or min(found.sum(), (size - found).sum()) < FEWEST_FISH:
        raise NotEstimableError(
            "Comparing tagged fractions takes two or more periods or places, with at least "
            f"{FEWEST_FISH} tagged and {FEWEST_FISH} untagged fish in all."
        )
    return found[order], size[order], when[order]


def _log_likelihood(found: Floats, size: Floats, fraction: Floats | float) -> float:
    return float(np.sum(xlogy(found, fraction) + xlogy(size - found, 1 - fraction)))


def _logistic_fit(found: Floats, size: Floats, when: Floats) -> tuple[float, Floats]:
    """The slope and the fitted fractions, by Newton's method."""
    with_tag, without = when[found > 0], when[found < size]
    rises = with_tag.min() >= without.max()
    if rises or with_tag.max() <= without.min():
        period = np.unique(when, return_inverse=True)[1]
        observed = np.bincount(period, found) / np.bincount(period, size)
        return math.inf if rises else -math.inf, observed[period]

    span = float(np.ptp(when))
    design = np.c_[np.ones(when.size), (when - np.average(when, weights=size)) / span]
    line = np.array([logit(found.sum() / size.sum()), 0.0])
    fitted = expit(design @ line)
    for _ in range(100):
        information = design.T * (size * fitted * (1 - fitted)) @ design
        step = np.linalg.lstsq(information, design.T @ (found - size * fitted))[0]
        least = _log_likelihood(found, size, fitted) - 1e-9
        while _log_likelihood(found, size, expit(design @ (line + step))) < least:
            step /= 2
        line += step
        fitted = expit(design @ line)
        if np.abs(step).max() < 1e-9:
            break
    return float(line[1]) / span, fitted


def _sum_n_log_n(labels: Labels) -> float:
    is_sparse = labels.max(initial=0) > 20 * labels.size
    tallies = np.bincount(np.unique_counts(labels).counts if is_sparse else np.bincount(labels))
    size = np.arange(tallies.size)
    return float(tallies @ xlogy(size, size))
