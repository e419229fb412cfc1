"""The rates at which a group's tagged fish are recovered and stray, with score intervals.

The intervals are for the underlying rates, so tags count as Poisson even where all fish were
sampled. `squares` are sums of the tags' squared weights.
"""

import numpy as np

from cwt_assets.estimators.intervals import Estimates, lognormal, score
from cwt_assets.estimators.uncertainty import Floats


def recovery_rates(
    fish: Floats, squares: Floats, tagged: Floats, heaviest: Floats | float = 0
) -> Estimates:
    """Tagged fish recovered per tagged fish released. A group with none takes the usual weight.

    A low estimate is one that missed heavy tags, so above it the variance grows by the `heaviest`.

    >>> rates = recovery_rates(np.array([20.0]), np.array([100.0]), np.array([1000.0]))
    >>> rates.estimate, rates.se
    (array([0.02]), array([0.01]))
    """
    usual = squares.sum() / fish.sum() if fish.any() else 1.0
    weight = np.divide(squares, fish, out=np.full(fish.shape, usual), where=fish > 0)
    count, slope = score(fish, weight, 0), np.maximum(weight, heaviest)

    def margins(z: float) -> tuple[Floats, Floats]:
        return count.margins(z)[0], z * np.sqrt(squares + (z * slope / 2) ** 2) + z**2 * slope / 2

    per_fish = lognormal(1 / np.where(tagged > 0, tagged, np.nan))
    return Estimates(fish, count.variance, margins).times(per_fish)


def stray_proportions(
    home: Floats, stray: Floats, home_squares: Floats, stray_squares: Floats
) -> Estimates:
    """Strays among the fish that returned: Wilson's interval for a sample as precise."""
    fish = np.where(home + stray > 0, home + stray, np.nan)
    share = stray / fish
    spread = share * (1 - share)
    variance = (home**2 * stray_squares + stray**2 * home_squares) / fish**4
    per_tag = np.divide(
        variance, spread, out=(home_squares + stray_squares) / fish**2, where=spread > 0
    )
    return score(share, per_tag, per_tag)


def return_ratios(
    clipped: Floats, unclipped: Floats, clipped_squares: Floats, unclipped_squares: Floats
) -> Estimates:
    """Unclipped over clipped returns of double-index pairs, each per fish released.

    var(log ratio) = sum(w_u^2) / E_u^2 + sum(w_c^2) / E_c^2. NaN where a side has no return.

    >>> ratio = return_ratios(*np.array([[100.0], [125.0], [100.0], [125.0]]))
    >>> ratio.estimate, np.round(ratio.confidence_interval(), 2).ravel()
    (array([1.25]), array([0.96, 1.63]))
    """
    clipped, unclipped = (np.where(fish > 0, fish, np.nan) for fish in (clipped, unclipped))
    log_variance = clipped_squares / clipped**2 + unclipped_squares / unclipped**2
    return lognormal(unclipped / clipped, np.sqrt(np.expm1(log_variance)))
