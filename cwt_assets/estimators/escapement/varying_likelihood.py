"""The likelihood of a survey with rates and entries by period, maximised under many priors at once.

Arrays are [prior, group, period]. Those named `by_` are derivatives of a logarithm, and add the
parameter as a last axis.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, exprel

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.uncertainty import Floats

_MAX_STEPS = 200
_LONGEST_STEP = 1.5
_TOLERANCE = 1e-3
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class PeriodLikelihood:
    """`counts` is [n m R r z, group, period]. `design` is [rate, group, period, parameter], and
    gives logit p, and logit phi and log B of the interval, `gaps` long, that ends at the period.
    Capture is `effort` times p, and entries are `scale` times B.
    """

    counts: Floats
    design: Floats
    gaps: Floats
    effort: Floats
    scale: Floats

    def rates(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Capture at full effort, survival over a gap of 1, and entries."""
        linear = np.moveaxis(self.design @ parameters.T, -1, 1).clip(-25, 25)
        return expit(linear[0]), expit(linear[1]), self.scale * np.exp(linear[2])

    def maximise(self, precision: Floats, start: Floats) -> tuple[Floats, Floats, Floats]:
        """Under each normal prior about 0: the mode, its curvature, and Laplace's log evidence."""
        best, curvature = np.tile(start, (len(precision), 1)), precision.copy()
        step, slope = np.zeros((2, *best.shape))
        height, active = np.full(len(best), -np.inf), np.arange(len(best))
        for _ in range(_MAX_STEPS):
            trial = best[active] + step[active]
            value, gradient, information = self._derivatives(trial)
            pull = (precision[active] @ trial[..., None])[..., 0]
            value, gradient = value - (trial * pull).sum(axis=1) / 2, gradient - pull
            information += precision[active]
            direction = np.linalg.solve(information, gradient[..., None])[..., 0]
            direction /= np.maximum(abs(direction).max(axis=1) / _LONGEST_STEP, 1)[:, None]
            # Armijo's rule: without it, Fisher scoring can swing from side to side of the mode.
            better = value >= height[active] + (slope * step)[active].sum(axis=1) / 4
            step[active] = np.where(better[:, None], direction, step[active] / 2)
            moved = active[better]
            best[moved], height[moved] = trial[better], value[better]
            slope[moved], curvature[moved] = gradient[better], information[better]
            active = active[(slope * step)[active].sum(axis=1) > _TOLERANCE]
            if not active.size:
                volume = np.linalg.slogdet(precision)[1] - np.linalg.slogdet(curvature)[1]
                return best + step, curvature, height + volume / 2
        raise NotEstimableError("The fit did not converge: the recaptures are too sparse.")

    def _derivatives(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """log L, its gradient and Fisher's information. The tags' counts are binomial, and the
        carcasses found for the first time are Poisson.
        """
        p, phi, entries = self.rates(parameters)
        by_p = (1 - p)[..., None] * self.design[0]
        by_phi = (self.gaps * (1 - phi))[..., None] * self.design[1]
        rates = self.effort * p, phi**self.gaps, by_p, by_phi
        chance, by_chance = _recaptures(*rates)
        mean, by_mean = _first_captures(*rates, entries, self.design[2])
        n, m, put_back, r, z = self.counts
        hits, trials = (np.hstack(pair).ravel() for pair in ((r, m), (put_back, m + z)))
        new = (n - m).ravel()
        value = np.log(chance) @ hits + np.log1p(-chance) @ (trials - hits)
        value += np.log(mean) @ new - mean.sum(axis=1)
        slopes = np.hstack([by_chance, by_mean])
        residuals = np.hstack([(hits - trials * chance) / (1 - chance), new - mean])
        weighted = np.hstack([trials * chance / (1 - chance), mean])[..., None] * slopes
        return value, (residuals[:, None] @ slopes)[:, 0], weighted.transpose(0, 2, 1) @ slopes


def _recaptures(p: Floats, phi: Floats, by_p: Floats, by_phi: Floats) -> tuple[Floats, Floats]:
    """The chance lambda that a carcass put back is seen again; then the chance, p / (p + (1 - p)
    lambda), that a tagged carcass which is ever seen from now on is seen now.
    """
    again, by_again = np.zeros_like(p), np.zeros_like(by_p)
    ever, by_ever = p.copy(), by_p.copy()
    for i in reversed(range(p.shape[-1] - 1)):
        again[..., i] = phi[..., i + 1] * ever[..., i + 1]
        by_again[:, :, i] = by_phi[:, :, i + 1] + by_ever[:, :, i + 1]
        later = (1 - p[..., i]) * again[..., i]
        ever[..., i] += later
        by_ever[:, :, i] *= (p[..., i] * (1 - again[..., i]) / ever[..., i])[..., None]
        by_ever[:, :, i] += (later / ever[..., i])[..., None] * by_again[:, :, i]
    chance = np.concatenate([again, p / ever], axis=2).reshape(len(p), -1)
    slopes = np.concatenate([by_again, by_p - by_ever], axis=2)
    return chance.clip(_TINY, 1 - _TINY), slopes.reshape(*chance.shape, -1)


def _first_captures(
    p: Floats, phi: Floats, by_p: Floats, by_phi: Floats, entries: Floats, by_entries: Floats
) -> tuple[Floats, Floats]:
    """The carcasses expected to be found for the first time."""
    loss = np.log(phi.clip(_TINY, 1 - 1e-6))
    # Of carcasses that enter steadily, (phi - 1) / ln(phi) are still there at the visit.
    stay = exprel(loss)
    unfound = entries * stay
    change = unfound[..., None] * (by_entries + ((phi / stay - 1) / loss)[..., None] * by_phi)
    # What the last visit left behind changes with p as -p / (1 - p) times log p does.
    carried = (1 - p[..., :-1]) * phi[..., 1:]
    by_carried = by_phi[:, :, 1:] - (p / (1 - p))[..., :-1, None] * by_p[:, :, :-1]
    for i in range(p.shape[-1] - 1):
        unfound[..., i + 1] += carried[..., i] * unfound[..., i]
        before = change[:, :, i] + unfound[..., i, None] * by_carried[:, :, i]
        change[:, :, i + 1] += carried[..., i, None] * before
    mean = (unfound * p).reshape(len(p), -1)
    return mean, (change / unfound[..., None] + by_p).reshape(*mean.shape, -1)
