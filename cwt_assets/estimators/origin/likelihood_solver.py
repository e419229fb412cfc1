"""Maximise many mixture likelihoods at once.

Equation 1 of Hinrichsen et al. (2016) depends on the proportions p only through

    sum_i tags_i log(p_i) + sum_c shared_c log(weights_c . p)

where a few shared cells hold the fish whose release is unknown. That is concave on the simplex,
and its Hessian is a diagonal plus one term per shared cell, so a Newton step costs one pass over
the releases. A primal-dual interior-point method takes those steps and finds the estimates at 0.

`counts` has a row per origin (its tags), then a row per shared cell, and a column per data set.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from cwt_assets.estimators.uncertainty import Floats, Interval

MAX_STEPS = 200
# Numbers per array in one batch: it bounds memory, and keeps the solver in the processor's cache.
BATCH_CELLS = 15_000
_TOLERANCE = 1e-12
# An origin without tags whose share ends below this is at the boundary.
_ZERO = 3e-6
_SURELY_ZERO = 1e-10
_NEGLIGIBLE = 5e-5


def log_kernel(weights: Floats, counts: Floats, proportions: Floats) -> Floats:
    """The part of the log-likelihood that depends on the proportions, per column."""
    cells = np.concatenate([proportions, weights @ proportions])
    return np.asarray(xlogy(counts, cells).sum(axis=0))


def maximise(weights: Floats, counts: Floats) -> Floats:
    """The maximum likelihood proportions of each column; NaN where the steps did not converge."""
    origins = weights.shape[1]
    used = counts[origins:].any(axis=1)
    fish = counts.sum(axis=0)
    shares = np.concatenate([counts[:origins], counts[origins:][used]]) / np.maximum(fish, 1)
    with np.errstate(all="ignore"):
        proportions = _interior_point(weights[used], shares)
        small = (counts[:origins] == 0) & (proportions < _ZERO)
        # Many small shares together may be what explains the few fish of a rare cell.
        needed = weights @ (proportions * small) > _NEGLIGIBLE * (weights @ proportions)
        needed = (needed & (counts[origins:] > 0)).any(axis=0)
        proportions[small & (~needed | (proportions < _SURELY_ZERO))] = 0
        return np.asarray(proportions / proportions.sum(axis=0))


def _interior_point(weights: Floats, shares: Floats) -> Floats:
    """Solve x * y = shares, for x = (p, v) and y = (1 - weights' v, weights p), all positive.

    These are the conditions for a maximum, with v the multipliers of the shared cells. Small shares
    are approached from above, by a barrier that falls only as fast as the steps keep up with it.
    """
    cells, origins = weights.shape
    # A step solves one system, over the cells or over the origins, whichever are fewer.
    fewer = weights if cells <= origins else weights.T
    size, diagonal = len(fewer), np.arange(len(fewer))
    pairs = (fewer[:, None] * fewer).reshape(size * size, fewer.shape[1])
    start = shares[:origins] + 1 / origins
    multipliers = np.full_like(shares[origins:], 0.7 / max(weights.sum(axis=0).max(), 1))
    x = np.concatenate([start, multipliers])
    y = np.concatenate([1 - weights.T @ multipliers, weights @ start])
    solution = np.full_like(start, np.nan)
    columns = np.arange(shares.shape[1])
    barrier = np.full(columns.size, 0.05 / origins)
    for _ in range(MAX_STEPS):
        going = np.abs(x * y - shares).max(axis=0) > _TOLERANCE
        if 4 * np.count_nonzero(going) <= 3 * going.size:
            solution[:, columns[~going]] = x[:origins, ~going]
            if not going.any():
                break
            columns, barrier = columns[going], barrier[going]
            x, y, shares = (np.compress(going, part, axis=1) for part in (x, y, shares))
        wanted = np.maximum(shares, barrier)
        ratio, aim = x[:origins] / y[:origins], wanted[:origins] / y[:origins]
        if cells <= origins:
            system = (pairs @ ratio).reshape(size, size, columns.size)
            system[diagonal, diagonal] += y[origins:] / x[origins:]
            dv = _solve(system, wanted[origins:] / x[origins:] - weights @ aim)
            dp = aim - x[:origins] + ratio * (pull := weights.T @ dv)
            moved = weights @ dp
        else:
            slope, gap = x[origins:] / y[origins:], wanted[origins:] / y[origins:] - x[origins:]
            system = (pairs @ slope).reshape(size, size, columns.size)
            system[diagonal, diagonal] += 1 / ratio
            dp = _solve(system, (aim - x[:origins]) / ratio + weights.T @ gap)
            dv = gap - slope * (moved := weights @ dp)
            pull = weights.T @ dv
        dx, dy = np.concatenate([dp, dv]), np.concatenate([-pull, moved])
        fall = -np.minimum((dx / x).min(axis=0), (dy / y).min(axis=0))
        step = np.where(fall < 0.9999, 1, 0.9 / fall)
        x += step * dx
        y += step * dy
        barrier *= np.maximum(np.minimum(0.05, np.sqrt(barrier * origins)), 1 - step)
        barrier = np.maximum(barrier, _TOLERANCE / 10)
    return np.asarray(solution)


def _solve(system: Floats, right: Floats) -> Floats:
    """Solve one small positive definite system per column, in place.

    numpy's solver pays a LAPACK call for each, which would be most of a bootstrap's time.
    """
    size = len(right)
    for row in range(size - 1):
        factors = system[row + 1 :, row] / system[row, row]
        system[row + 1 :, row + 1 :] -= factors[:, None] * system[row, row + 1 :]
        right[row + 1 :] -= factors * right[row]
    for row in reversed(range(size)):
        right[row] /= system[row, row]
        right[:row] -= system[:row, row] * right[row]
    return right


def last_is_determined(weights: Floats, counts: Floats, proportions: Floats) -> NDArray[np.bool_]:
    """Per column, whether every maximum gives the last origin the same share.

    It does not when other origins without tags can stand in for it in every observed cell.
    """
    origins = weights.shape[1]
    free = (counts[:origins] == 0) & (proportions > 0)
    determined = np.ones(counts.shape[1], bool)
    doubtful = np.flatnonzero(free[-1] & free[:-1].any(axis=0))
    if doubtful.size:
        # Resamples fall into a few patterns of empty cells, so each pattern is examined once.
        patterns = np.concatenate([free, counts[origins:] > 0]).T[doubtful]
        keys = patterns.view(f"S{patterns.shape[1]}").ravel()
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        seen = weights * patterns[first, None, :origins] * patterns[first, origins:, None]
        rank = np.linalg.matrix_rank
        determined[doubtful] = (rank(seen, tol=1e-9) > rank(seen[:, :, :-1], tol=1e-9))[kind]
    return determined


def profile_interval(
    weights: Floats, counts: Floats, best: Floats, members: NDArray[np.bool_], deviance: float
) -> Interval:
    """The shares of `members` together whose profile deviance from `best` is within `deviance`.

    Adding imaginary fish known only to be members moves the maximum up along the profile, also
    from 0; adding fish known not to be moves it down. So each end is a search over their number,
    on a coarse grid and then a fine one, and both ends share each call of the solver.
    """
    points, ends = 16, np.arange(2)
    sides = np.array([~members, members], float)
    widened = np.concatenate([weights, sides])
    observed = counts[:, None]
    peak = log_kernel(weights, observed, best[:, None])
    # Concavity puts the answer above deviance / 2; this many more fish push any share to its limit.
    low, high = np.full(2, deviance / 2.1), np.full(2, 1e4 * (counts.sum() + deviance))
    for _ in range(2):
        added = np.geomspace(low, high, points, axis=1)
        imaginary = (np.eye(2)[:, :, None] * added).reshape(2, -1)
        moved = maximise(widened, np.concatenate([observed.repeat(2 * points, axis=1), imaginary]))
        drop = 2 * (peak - log_kernel(weights, observed, moved)).reshape(2, points)
        inside = np.clip((drop < deviance).sum(axis=1), 1, points - 1)
        low, high = added[ends, inside - 1], added[ends, inside]
    share, distance = (sides[1] @ moved).reshape(2, points), np.sqrt(np.maximum(drop, 0))
    lower, upper = (
        float(np.interp(np.sqrt(deviance), distance[end], share[end], right=end)) for end in ends
    )
    return Interval(lower, upper)
