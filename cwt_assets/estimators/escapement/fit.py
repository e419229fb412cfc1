"""Goodness of fit of a Cormack-Jolly-Seber model."""

import numpy as np
from scipy.special import chdtrc

from cwt_assets.estimators.escapement.histories import Histories
from cwt_assets.estimators.uncertainty import Floats

# With fewer, c-hat is mostly noise: its standard error is the root of 2 over their number.
_FEWEST_TABLES = 4


def overdispersion(histories: Histories) -> float:
    """c-hat, from program RELEASE's tests 2 and 3 as 2 x 2 tables. NaN if too few are usable.

    It is near 1 when a carcass's past says nothing of its future, however the rates vary.
    """
    if histories.from_counts:
        return np.nan
    _, recaptured, put_back, seen_again, missed = histories.tallies
    next_time = np.roll(recaptured, -1, axis=0)
    tests = (
        ((seen_again, missed), next_time),
        ((put_back & recaptured, put_back & ~recaptured), seen_again),
    )
    tables = np.concatenate(
        [
            [[(kind & side) @ histories.counts for side in (fate, ~fate)] for kind in kinds]
            for kinds, fate in tests
        ],
        axis=-1,
    )
    expected = tables.sum(axis=0) * tables.sum(axis=1)[:, None] / tables.sum(axis=(0, 1)).clip(1)
    usable = expected.min(axis=(0, 1)) >= 2
    squares = (tables - expected)[..., usable] ** 2 / expected[..., usable]
    return float(squares.sum() / usable.sum()) if usable.sum() >= _FEWEST_TABLES else np.nan


def fit_p_value(
    recaptured: Floats, put_back: Floats, p: Floats, phi: Floats, gaps: Floats
) -> float:
    """Pearson's test of each period's recaptures. `put_back` is [period, group].

    Periods are joined until 5 recaptures are expected. NaN if that leaves nothing to test.
    """
    cells = [np.zeros(3)]
    at_large, squared = np.zeros((2, p.size))
    for period, gap in enumerate(gaps):
        at_large = (at_large * (1 - p) + put_back[period]) * phi**gap
        squared = (squared * (1 - p) ** 2 + put_back[period]) * phi ** (2 * gap)
        if cells[-1][1] >= 5:
            cells.append(np.zeros(3))
        cells[-1] += recaptured[period + 1], at_large @ p, at_large @ p - squared @ p**2
    if len(cells) > 1 and cells[-1][1] < 5:
        cells[-2:] = [cells[-2] + cells[-1]]
    observed, expected, variance = np.transpose(cells)
    statistic = ((observed - expected) ** 2 / np.maximum(variance, 1e-9)).sum()
    return float(chdtrc(len(cells) - 1, statistic)) if len(cells) > 1 else np.nan
