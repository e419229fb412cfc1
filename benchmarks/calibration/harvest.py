"""Bias and coverage of harvest totals, in simulated fisheries whose true harvest is known."""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.calibration.study import Result, summarise
from cwt_assets.estimators import estimate_harvest, harvest_cells, stratum_dispersion
from cwt_assets.estimators.harvest.field_sample import production_factor_cv
from cwt_assets.papers.bernard1998 import COHORTS, KETCHIKAN


@dataclass(frozen=True)
class Setting:
    """`harvest` is the mean per cell. Each tuple has one value per stratum or per cohort."""

    name: str
    sound: bool = True
    harvest: float = 100
    sampling_rate: tuple[float, ...] = (0.2,) * 6
    decoding_rate: float = 0.9
    catch_cv: tuple[float, ...] = (0.0,)
    tagged_fraction: tuple[float, ...] = (0.25,) * 3
    field_sample: int | None = None
    catch_cv_known: bool = True
    clumping: float = 0.0  # the CV of a cohort's share among the landings that are sampled
    clips_missed: float = 0.0
    tags_shed: float = 0.0  # after the tagged fraction was measured


KETCHIKAN_RATES = Setting(
    "Ketchikan's rates, CVs and tagged fractions",
    harvest=90,
    sampling_rate=tuple(row.sampling_rate for row in KETCHIKAN),
    catch_cv=tuple(row.catch_cv for row in KETCHIKAN),
    tagged_fraction=tuple(cohort.tagged / cohort.released for cohort in COHORTS),
)
WILD = Setting("", harvest=2000, tagged_fraction=(0.05,))
SETTINGS = (
    Setting("small harvest, 25% marked", harvest=45),
    Setting("large harvest, 25% marked", harvest=2000),
    Setting("small harvest, all marked", harvest=12, tagged_fraction=(1.0,) * 3),
    Setting("2% of the catch sampled", harvest=600, sampling_rate=(0.02,) * 6),
    Setting("whole catch sampled, 25% marked", harvest=12, sampling_rate=(1.0,) * 6),
    Setting("whole catch sampled, all marked", sampling_rate=(1.0,), tagged_fraction=(1.0,) * 3),
    Setting("catch estimated, CV 0.2", harvest=500, catch_cv=(0.2,)),
    Setting("one catch estimate, CV 0.3", harvest=2000, sampling_rate=(0.2,), catch_cv=(0.3,)),
    replace(WILD, name="wild cohort, 2,000 adults examined", field_sample=2000),
    replace(WILD, name="wild cohort and catch both estimated", field_sample=2000, catch_cv=(0.2,)),
    KETCHIKAN_RATES,
    Setting("half the fish 2% marked, half all marked", harvest=250, tagged_fraction=(0.02, 1.0)),
    Setting("sampling rates from 3% to 60%", harvest=200, sampling_rate=(0.03, 0.1, 0.3, 0.6)),
    Setting("about 10 tags", False, harvest=12),
    Setting("about 3 tags", False, harvest=4),
    Setting("few tags of a 1% marked cohort", harvest=100, tagged_fraction=(0.01, 1.0)),
    replace(WILD, name="wild cohort, 600 adults examined", sound=False, field_sample=600),
    replace(WILD, name="wild cohort, 200 adults examined", sound=False, field_sample=200),
    Setting("catch CV 0.2, not reported", False, 500, catch_cv=(0.2,), catch_cv_known=False),
    Setting("strata too large: cohorts clumped", False, harvest=500, clumping=0.4),
    Setting("10% of clips missed", False, harvest=500, clips_missed=0.1),
    Setting("10% of tags shed unnoticed", False, harvest=500, tags_shed=0.1),
)


def run(seasons: int) -> list[Result]:
    """Every setting, with the seasons as the groups of one call."""
    return [
        _study(setting, seasons, np.random.default_rng([1998, seed]))
        for seed, setting in enumerate(SETTINGS)
    ]


def _study(setting: Setting, seasons: int, rng: np.random.Generator) -> Result:
    phi, theta = np.array(setting.sampling_rate)[:, None], np.array(setting.tagged_fraction)
    shape = (seasons, phi.size, theta.size)
    season, stratum, cohort = np.indices(shape).reshape(3, -1)

    harvested = rng.poisson(setting.harvest, shape)
    tagged = rng.binomial(harvested, theta * (1 - setting.tags_shed))
    seen = phi * setting.decoding_rate * (1 - setting.clips_missed)
    if setting.clumping:
        seen = np.minimum(seen * _error(rng, setting.clumping, shape), 1)
    tags = rng.binomial(tagged, seen)

    catch_cv = np.broadcast_to(setting.catch_cv, phi.size)
    catch_error = _error(rng, catch_cv[:, None], (seasons, phi.size, 1))
    production_factor = np.broadcast_to(1 / theta, (seasons, 1, theta.size))
    if setting.field_sample:
        found = rng.binomial(setting.field_sample, theta, production_factor.shape)
        production_factor = setting.field_sample / np.maximum(found, 1)
    factors = np.broadcast_to(production_factor, shape).ravel()

    cells = harvest_cells(
        tags.ravel(),
        np.broadcast_to(catch_error / (phi * setting.decoding_rate), shape).ravel(),
        factors,
        stratum=stratum,
        cohort=cohort,
        catch_cv=catch_cv[stratum] if setting.catch_cv_known else np.nan,
        production_cv=production_factor_cv(factors, setting.field_sample or np.nan),
    )
    total = estimate_harvest(cells, season)
    lower, upper = total.confidence_interval()
    warned = np.array([bool(note) for note in total.notes])
    if setting.clumping:
        warned |= [_looks_clumped(table) for table in tags]
    return summarise(
        "harvest",
        setting.name,
        sound=setting.sound,
        truth=harvested.sum(axis=(1, 2)),
        estimate=total.estimate,
        lower=lower,
        upper=upper,
        tags=total.tags,
        warned=warned,
    )


def _looks_clumped(table: np.ndarray) -> bool:
    stratum, cohort = np.indices(table.shape).reshape(2, -1)
    return bool(stratum_dispersion(table.ravel(), stratum=stratum, cohort=cohort).warnings)


def _error(rng: np.random.Generator, cv: np.ndarray | float, shape: tuple[int, ...]) -> np.ndarray:
    """Lognormal factors with mean 1."""
    spread = np.sqrt(np.log1p(np.square(cv)))
    return rng.lognormal(-(spread**2) / 2, spread, shape)
