"""The rates at which a group's tagged fish are recovered and stray, with score intervals.

The intervals are for the underlying rates, so tags count as Poisson even where all fish were
sampled. `squares` are sums of the tags' squared weights.
"""

import numpy as np

from cwt_assets.estimators.intervals import Estimates, lognormal, score
from cwt_assets.estimators.uncertainty import Floats


def recovery_rates(fish: Floats, squares: Floats, tagged: Floats) -> Estimates:
    """Tagged fish recovered per tagged fish released. A group with none takes the usual weight.

    >>> rates = recovery_rates(np.array([20.0]), np.array([100.0]), np.array([1000.0]))
    >>> rates.estimate, rates.se
    (array([0.02]), array([0.01]))
    """
    usual = squares.sum() / fish.sum() if fish.any() else 1.0
    weight = np.divide(squares, fish, out=np.full(fish.shape, usual), where=fish > 0)
    return score(fish, weight, 0).times(lognormal(1 / np.where(tagged > 0, tagged, np.nan)))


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
