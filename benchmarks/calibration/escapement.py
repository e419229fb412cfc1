"""Bias and coverage of the mark-recapture estimates, over simulated carcass surveys."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import expit, logit

from benchmarks.calibration.study import Result, summarise
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import Histories, Scope, cormack_jolly_seber, jolly_seber
from cwt_assets.estimators.escapement.histories import CHOPPED, PUT_BACK

SEED = 2014
RESAMPLES = 400


@dataclass(frozen=True)
class River:
    """Carcasses enter at any moment and leave at a steady rate. Effects are on the logit scale."""

    spawners: int = 5_000
    periods: int = 12
    peak: float = 0.45  # of entries, as a share of the survey's length
    capture: float = 0.4
    survival: float = 0.6
    tagged: float = 0.4  # of carcasses when first found; the rest are chopped
    put_back_again: float = 0.0
    capture_by_period: float = 0.0  # standard deviation
    capture_by_male: float = 0.0
    survival_by_length: float = 0.0  # per standard deviation of length


def survey(river: River, rng: np.random.Generator) -> Histories:
    """One season's histories, every carcass sexed and measured."""
    size, visits = river.spawners, np.arange(river.periods)
    male, length = rng.random(size) < 0.5, rng.normal(size=size).round(1)
    phi = expit(logit(river.survival) + river.survival_by_length * length)
    enters = (river.periods - 1) * rng.normal(river.peak, 0.14, size)
    leaves = enters + rng.exponential(-1 / np.log(phi))
    effects = river.capture_by_male * (male[:, None] - 0.5)
    p = expit(logit(river.capture) + effects + rng.normal(0, river.capture_by_period, visits.size))
    seen = (enters[:, None] <= visits) & (visits < leaves[:, None]) & (rng.random(p.shape) < p)
    stays = np.where(seen.cumsum(axis=1) == 1, river.tagged, river.put_back_again)
    events = seen * np.where(rng.random(p.shape) < stays, PUT_BACK, CHOPPED)
    events[:, 1:] *= (events == CHOPPED).cumsum(axis=1)[:, :-1] == 0
    found = events.any(axis=1)
    sex, fork_length = male[found].astype(float), 750 + 80 * length[found]
    return Histories(events[found].astype(np.int8), np.ones(found.sum()), sex, fork_length)


def _all(estimator, histories, rng):
    fit = estimator(histories, n_resamples=RESAMPLES, rng=rng)
    return fit, fit.expanded()


def _females(histories, rng):
    """The sex ratio comes from a third of the same carcasses, as if those were the fresh ones."""
    females = replace(histories, counts=histories.counts * (histories.sex == 0))
    fit = cormack_jolly_seber(females, n_resamples=RESAMPLES, rng=rng)
    fresh = histories.sex[rng.random(histories.sex.size) < 1 / 3]
    return fit, fit.expanded(Scope(1 - fresh.mean(), fresh.size))


ESTIMATORS = {
    "cjs": partial(_all, cormack_jolly_seber),
    "jolly_seber": partial(_all, jolly_seber),
    "cjs_capture_sex": partial(_all, partial(cormack_jolly_seber, capture="sex")),
    "cjs_survival_length": partial(_all, partial(cormack_jolly_seber, survival="length")),
    "cjs, females expanded": _females,
}
BOTH = {"cjs": True, "jolly_seber": True}
# Each setting's estimators, and whether their assumptions hold in it.
SETTINGS = {
    "large run": (River(), BOTH | {"cjs, females expanded": True}),
    "large run, light sampling": (River(capture=0.2, tagged=0.3), BOTH),
    "nearly all found, tags put back": (River(capture=0.8, tagged=0.9, put_back_again=0.9), BOTH),
    "small run": (River(spawners=800), BOTH),
    "very small run": (River(spawners=400), BOTH),
    "a few recaptures": (River(spawners=170), dict.fromkeys(BOTH, False)),
    "capture varies by period": (River(capture_by_period=0.5), BOTH | {"cjs": False}),
    "males harder to find": (River(capture_by_male=-1.2), {"cjs": False, "cjs_capture_sex": True}),
    "small fish leave sooner": (
        River(survival_by_length=0.6),
        {"cjs": False, "cjs_survival_length": True},
    ),
    "survey starts late": (River(peak=0.15), dict.fromkeys(BOTH, False)),
}


def run(seasons: int) -> list[Result]:
    """Every estimator in every setting."""
    results = []
    for index, (setting, (river, estimators)) in enumerate(SETTINGS.items()):
        rng, rows = np.random.default_rng([SEED, index]), defaultdict(list)
        for _ in range(seasons):
            histories = survey(river, rng)
            for name in estimators:
                try:
                    fit, total = ESTIMATORS[name](histories, rng)
                    values = np.concatenate([total.estimate, *total.confidence_interval()])
                    rows[name].append([*values, fit.periods.recaptured.sum(), bool(fit.warnings)])
                except NotEstimableError:
                    rows[name].append([np.nan] * 5)
        for name, sound in estimators.items():
            names = ("estimate", "lower", "upper", "tags", "warned")
            columns = dict(zip(names, np.transpose(rows[name]), strict=True))
            results.append(summarise(name, setting, sound=sound, truth=river.spawners, **columns))
    return results
