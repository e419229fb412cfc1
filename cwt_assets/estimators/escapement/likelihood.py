"""The Cormack-Jolly-Seber likelihood, maximised for many resamples at once.

Carcasses with the same covariates form a group. The last axis of every array is the resample.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from cwt_assets.estimators.uncertainty import Floats

_MAX_STEPS = 200
_LONGEST_STEP = 2.0
_LARGEST_LOGIT = 30.0


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`design` is [capture or survival, group, parameter], and gives the logits.

    Its counts are stacked: per group, the recaptures, then the misses, then the time known to be
    present; then per cell, a group and period, the carcasses put back and never seen again.
    """

    design: Floats
    gaps: Floats
    cell_period: NDArray[np.intp]
    cell_group: NDArray[np.intp]

    def rates(self, parameters: Floats) -> Floats:
        """p, and phi over a gap of 1, of each group."""
        return expit(np.clip(self.design @ parameters, -_LARGEST_LOGIT, _LARGEST_LOGIT))

    def maximise(self, counts: Floats, start: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The parameters and log L, by Newton steps that never go down. NaN if they never end."""
        best, height = start.copy(), np.full(start.shape[1], -np.inf)
        step, active = np.zeros_like(start), np.arange(start.shape[1])
        for _ in range(_MAX_STEPS):
            trial = best[:, active] + step[:, active]
            value, gradient, information = self._derivatives(counts[:, active], trial)
            better = value >= height[active] - 1e-9
            direction = _uphill(gradient, information)
            step[:, active] = np.where(better, direction, step[:, active] / 2)
            best[:, active[better]], height[active[better]] = trial[:, better], value[better]
            active = active[~better | ((gradient * direction).sum(axis=0) > tolerance)]
            if not active.size:
                break
        best[:, active] = np.nan
        return best + step, height

    def _derivatives(self, counts: Floats, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """log L, its gradient, and its negative Hessian as [resample, parameter, parameter]."""
        p, phi = self.rates(parameters)
        seen, missed, time, lost = np.split(counts, len(p) * np.arange(1, 4))
        value = (seen * np.log(p) + missed * np.log1p(-p) + time * np.log(phi)).sum(axis=0)
        capture, survival = self.design
        gradient = capture.T @ (seen - (seen + missed) * p) + survival.T @ (time * (1 - phi))
        information = _summed((seen + missed) * p * (1 - p), capture, capture)
        information += _summed(time * phi * (1 - phi), survival, survival)

        # The chance s of being seen again, and its derivatives in logit p (a) and logit phi (b).
        s, by_visits, by_time, by_visits2, by_both, by_time2 = self._next_sighting(p, phi)
        p, gone = p[self.cell_group], 1 - phi[self.cell_group]
        s_a, s_b = s - p * by_visits, gone * by_time
        s_aa = s + p * ((p - 3) * by_visits + p * by_visits2)
        s_ab = gone * (by_time - p * by_both)
        s_bb = gone * gone * by_time2 - (1 - gone) * s_b
        never = np.maximum(1 - s, 1e-100)
        weight = lost / never
        capture, survival = self.design[:, self.cell_group]
        value += (lost * np.log(never)).sum(axis=0)
        gradient -= capture.T @ (weight * s_a) + survival.T @ (weight * s_b)
        across = _summed(weight * (s_ab + s_a * s_b / never), capture, survival)
        information += _summed(weight * (s_aa + s_a * s_a / never), capture, capture)
        information += _summed(weight * (s_bb + s_b * s_b / never), survival, survival)
        return value, gradient, information + across + across.transpose(0, 2, 1)

    def _next_sighting(self, p: Floats, phi: Floats) -> Floats:
        """For each cell, the sums over the next sighting's chance of 1, L, T, L^2, LT and T^2,
        where it comes L visits and T time later. One pass back through the periods gives all.
        """
        stays_unseen = {gap: phi**gap * (1 - p) for gap in set(self.gaps)}
        sums = np.zeros((6, *p.shape))
        cells = np.empty((6, self.cell_group.size, p.shape[1]))
        edges = np.searchsorted(self.cell_period, np.arange(self.gaps.size + 1))
        for period in reversed(range(self.gaps.size)):
            t, own = self.gaps[period], slice(edges[period], edges[period + 1])
            one_visit_more = [
                [1, 0, 0, 0, 0, 0],
                [1, 1, 0, 0, 0, 0],
                [t, 0, 1, 0, 0, 0],
                [1, 2, 0, 1, 0, 0],
                [t, t, 1, 0, 1, 0],
                [t * t, 0, 2 * t, 0, 0, 1],
            ]
            sums[0] += 1
            sums = (np.array(one_visit_more) @ sums.reshape(6, -1)).reshape(sums.shape)
            sums *= stays_unseen[t]
            cells[:, own] = sums[:, self.cell_group[own]]
        cells *= (p / (1 - p))[self.cell_group]
        return cells


def _summed(weights: Floats, left: Floats, right: Floats) -> Floats:
    """The weighted sum of the outer products of two designs' rows."""
    size = left.shape[1]
    outer = (left[:, :, None] * right[:, None, :]).reshape(-1, size * size)
    return (weights.T @ outer).reshape(-1, size, size)


def _uphill(gradient: Floats, information: Floats) -> Floats:
    """Newton's step, shortened if long, and turned where the surface is not concave."""
    # A ridge keeps the matrix invertible when a rate has run to 0 or 1.
    information = information + 1e-10 * np.eye(len(gradient))
    step = np.linalg.solve(information, gradient.T[..., None])[..., 0]
    if (turn := (step * gradient.T).sum(axis=1) <= 0).any():
        curvature, axes = np.linalg.eigh(information[turn])
        along = np.einsum("bij,ib->bj", axes, gradient[:, turn]) / (np.abs(curvature) + 1e-10)
        step[turn] = np.einsum("bij,bj->bi", axes, along)
    shortened: Floats = step.T / np.maximum(np.abs(step).max(axis=1) / _LONGEST_STEP, 1)
    return shortened
