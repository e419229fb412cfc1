"""Maximise many mixture likelihoods at once.

Equation 1 of Hinrichsen et al. (2016) depends on the proportions p only through

    sum_i tags_i log(p_i) + sum_c shared_c log(weights_c . p)

where a few shared cells hold the fish whose release is unknown. That is concave on the simplex,
and its Hessian is a diagonal plus one term per shared cell, so a Newton step costs one pass over
the releases. A primal-dual interior-point method takes those steps and finds the estimates at 0.

`counts` has a row per origin (its tags), then a row per shared cell, and a column per data set.
A small problem costs more in calls than in sums, so problems of one shape are stacked on a first
axis and solved together.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
_GRID = 16


class Profile(NamedTuple):
    """The shares of `members` together whose profile deviance from `best` is within `deviance`."""

    weights: Floats
    counts: Floats
    best: Floats
    members: NDArray[np.bool_]
    deviance: float


def log_kernel(weights: Floats, counts: Floats, proportions: Floats) -> Floats:
    """The part of the log-likelihood that depends on the proportions, per column."""
    cells = np.concatenate([proportions, weights @ proportions], axis=-2)
    return np.asarray(xlogy(counts, cells).sum(axis=-2))


def maximise(weights: Floats, counts: Floats) -> Floats:
    """The maximum likelihood proportions of each column; NaN where the steps did not converge."""
    return np.asarray(_maximise(weights[None], counts[None])[0])


def maximise_each(weights: Sequence[Floats], counts: Sequence[Floats]) -> list[Floats]:
    """The same for many problems, each with its own weights and one column of counts."""
    found = {}
    for indices, origins in _batches(weights, 1):
        stack = _stacked([weights[i] for i in indices], origins)
        observed = _stacked([counts[i] for i in indices], origins + stack.shape[1])
        for i, shares in zip(indices, _maximise(stack, observed[..., None]), strict=True):
            found[i] = shares[-weights[i].shape[1] :, 0]
    return [found[i] for i in range(len(weights))]


def _batches(weights: Sequence[Floats], columns: int) -> Iterator[tuple[list[int], int]]:
    """The problems to solve together, and the number of origins to pad them to."""
    alike = defaultdict(list)
    for index, (cells, origins) in enumerate(one.shape for one in weights):
        alike[cells, 2 ** (origins - 1).bit_length()].append(index)
    for (cells, origins), indices in alike.items():
        size = max(BATCH_CELLS // ((cells + origins) * columns), 1)
        for start in range(0, len(indices), size):
            yield indices[start : start + size], origins


def _stacked(arrays: Sequence[Floats], width: int) -> Floats:
    """Origins that can give no fish pad each array, at the start of its last axis."""
    stack = np.zeros((len(arrays), *arrays[0].shape[:-1], width))
    for padded, array in zip(stack, arrays, strict=True):
        padded[..., width - array.shape[-1] :] = array
    return stack


def _maximise(weights: Floats, counts: Floats) -> Floats:
    origins = weights.shape[2]
    tags, shared = counts[:, :origins], counts[:, origins:]
    used = shared.any(axis=(0, 2))
    fish = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    with np.errstate(all="ignore"):
        proportions = _interior_point(weights[:, used], np.hstack([tags, shared[:, used]]) / fish)
        small = (tags == 0) & (proportions < _ZERO)
        # Many small shares together may be what explains the few fish of a rare cell.
        needed = weights @ (proportions * small) > _NEGLIGIBLE * (weights @ proportions)
        needed = (needed & (shared > 0)).any(axis=1, keepdims=True)
        proportions[small & (~needed | (proportions < _SURELY_ZERO))] = 0
        return np.asarray(proportions / proportions.sum(axis=1, keepdims=True))


def _interior_point(weights: Floats, shares: Floats) -> Floats:
    """Solve x * y = shares, for x = (p, v) and y = (1 - weights' v, weights p), all positive.

    These are the conditions for a maximum, with v the multipliers of the shared cells. Small shares
    are approached from above, by a barrier that falls only as fast as the steps keep up with it.
    """
    problems, cells, origins = weights.shape
    p, v = np.s_[:, :origins], np.s_[:, origins:]
    # A step solves one system, over the cells or over the origins, whichever are fewer.
    fewer = weights if cells <= origins else weights.mT
    size, diagonal = min(cells, origins), np.arange(min(cells, origins))
    pairs = (fewer[:, :, None] * fewer[:, None]).reshape(problems, size * size, fewer.shape[2])
    start = shares[p] + 1 / origins
    heaviest = weights.sum(axis=1, keepdims=True).max(axis=2, keepdims=True, initial=1)
    multipliers = np.broadcast_to(0.7 / heaviest, shares[v].shape)
    x = np.hstack([start, multipliers])
    y = np.hstack([1 - weights.mT @ multipliers, weights @ start])
    solution = np.full_like(start, np.nan)
    columns = np.arange(shares.shape[2])
    barrier = np.full((problems, 1, columns.size), 0.05 / origins)
    for steps_left in reversed(range(MAX_STEPS)):
        going = np.abs(x * y - shares).max(axis=1, keepdims=True) > _TOLERANCE
        keep = going.any(axis=(0, 1))
        if 4 * np.count_nonzero(keep) <= 3 * keep.size or not steps_left:
            solution[..., columns] = np.where(going, np.nan, x[p])
            if not keep.any():
                break
            columns, x, y, shares, barrier, going = (
                np.compress(keep, part, axis=-1) for part in (columns, x, y, shares, barrier, going)
            )
        wanted = np.maximum(shares, barrier)
        ratio, aim = x[p] / y[p], wanted[p] / y[p]
        shape = problems, size, size, columns.size
        if cells <= origins:
            system = (pairs @ ratio).reshape(shape)
            system[:, diagonal, diagonal] += y[v] / x[v]
            dv = _solve(system, wanted[v] / x[v] - weights @ aim)
            dp = aim - x[p] + ratio * (pull := weights.mT @ dv)
            moved = weights @ dp
        else:
            slope, gap = x[v] / y[v], wanted[v] / y[v] - x[v]
            system = (pairs @ slope).reshape(shape)
            system[:, diagonal, diagonal] += 1 / ratio
            dp = _solve(system, (aim - x[p]) / ratio + weights.mT @ gap)
            dv = gap - slope * (moved := weights @ dp)
            pull = weights.mT @ dv
        dx, dy = np.concatenate([dp, dv], axis=1), np.concatenate([-pull, moved], axis=1)
        fall = -np.minimum(dx / x, dy / y).min(axis=1, keepdims=True)
        # What has converged stands still, so that no answer depends on the others in its batch.
        step = going * np.where(fall < 0.9999, 1, 0.9 / fall)
        x += step * dx
        y += step * dy
        barrier *= np.maximum(np.minimum(0.05, np.sqrt(barrier * origins)), 1 - step)
        barrier = np.maximum(barrier, _TOLERANCE / 10)
    return np.asarray(solution)


def _solve(system: Floats, right: Floats) -> Floats:
    """Solve one small positive definite system per problem and column, in place.

    numpy's solver pays a LAPACK call for each, which would be most of a bootstrap's time.
    """
    size = right.shape[1]
    for row in range(size - 1):
        rest = np.s_[row + 1 :]
        factors = system[:, rest, row] / system[:, row, row, None]
        system[:, rest, rest] -= factors[:, :, None] * system[:, None, row, rest]
        right[:, rest] -= factors * right[:, row, None]
    for row in reversed(range(size)):
        right[:, row] /= system[:, row, row]
        right[:, :row] -= system[:, :row, row] * right[:, row, None]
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


def profile_intervals(profiles: Sequence[Profile]) -> list[Interval]:
    """Each profile's interval; NaN where the search did not converge."""
    found: dict[int, Interval] = {}
    for indices, origins in _batches([one.weights for one in profiles], 2 * _GRID):
        weights, counts, best, members, deviance = zip(*(profiles[i] for i in indices), strict=True)
        ends = _profile_ends(
            _stacked(weights, origins),
            _stacked(counts, origins + len(weights[0]))[..., None],
            _stacked(best, origins)[..., None],
            _stacked([np.array([~one, one]) for one in members], origins),
            np.array(deviance)[:, None, None],
        )
        found.update(zip(indices, ends, strict=True))
    return [found[i] for i in range(len(profiles))]


def _profile_ends(
    weights: Floats, counts: Floats, best: Floats, sides: Floats, deviance: Floats
) -> Iterator[Interval]:
    """Adding imaginary fish known only to be members moves the maximum up along the profile, also
    from 0; adding fish known not to be moves it down. So each end is a search over their number,
    on a coarse grid and then a fine one, and both ends share each call of the solver.
    """
    widened, observed = np.hstack([weights, sides]), counts.repeat(2 * _GRID, axis=2)
    peak = log_kernel(weights, counts, best)
    # Concavity puts the answer above deviance / 2; this many more fish push any share to its limit.
    low, high = deviance / 2.1, 1e4 * (counts.sum(axis=1, keepdims=True) + deviance)
    for _ in range(2):
        added = np.ones((2, 1)) * low * (high / low) ** (np.arange(_GRID) / (_GRID - 1))
        imaginary = (np.eye(2)[:, :, None] * added[:, None]).reshape(-1, 2, 2 * _GRID)
        moved = _maximise(widened, np.hstack([observed, imaginary]))
        drop = 2 * (peak - log_kernel(weights, counts, moved)).reshape(-1, 2, _GRID)
        inside = (drop < deviance).sum(axis=2, keepdims=True).clip(1, _GRID - 1)
        low, high = (np.take_along_axis(added, index, axis=2) for index in (inside - 1, inside))
    shares, distances = (sides[:, 1:] @ moved).reshape(-1, 2, _GRID), np.sqrt(np.maximum(drop, 0))
    for limit, distance, share in zip(np.sqrt(deviance.ravel()), distances, shares, strict=True):
        yield Interval(*(float(np.interp(limit, distance[i], share[i], right=i)) for i in (0, 1)))
