"""Calibration of the hatchery proportion from marks, and of natural escapement and production."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.calibration.study import Result, summarise
from cwt_assets.estimators import WatershedSurvey, hatchery_share, natural_production
from cwt_assets.simulation.life_history import AGES, Basin, LifeHistory
from cwt_assets.simulation.marking_rates import Scenario, sample_designs

RESAMPLES = 1000


class Weir(NamedTuple):
    """A run past a weir. `whole` is the share of hatchery fish with the first of two marks."""

    name: str
    sound: bool
    run: int
    examined: int
    p_hatchery: float = 0.6
    mark_fraction: float = 0.25
    whole: float = 0.0
    clips_missed: float = 0.0
    false_clips: float = 0.0


class Watershed(NamedTuple):
    """One river of the default basin under one design."""

    name: str
    sound: bool
    river: str = "Birch"
    scale: float = 1.0
    marking_rate: float = 0.25
    sampling_rate: float = 0.25
    escapement_cv: float = 0.1
    natural_maturation: tuple[float, float, float, float] | None = None


WEIRS = (
    Weir("small run, 25% marked", True, 600, 300),
    Weir("large run, 25% marked, light sampling", True, 30_000, 1500),
    Weir("25% marked, complete sampling", True, 2000, 2000),
    Weir("full marking, half examined", True, 1000, 500, mark_fraction=1),
    Weir("95% hatchery fish", True, 20_000, 1700, p_hatchery=0.95),
    Weir("two marks", True, 10_000, 800, mark_fraction=1 / 3, whole=0.15),
    Weir("few marks", False, 5000, 100, p_hatchery=0.2),
    Weir("10% of clips missed", False, 30_000, 1500, clips_missed=0.1),
    Weir("2% of whole fins read as clips", False, 30_000, 1500, false_clips=0.02),
)
WATERSHEDS = (
    Watershed("mostly natural, 25% marked", True),
    Watershed("mostly hatchery, 25% marked", True, river="Alder"),
    Watershed("mostly hatchery, full marking", True, river="Alder", marking_rate=1),
    Watershed("large run, light sampling", True, scale=5, sampling_rate=0.05, escapement_cv=0.2),
    Watershed("small run, complete sampling", True, scale=0.3, sampling_rate=1, escapement_cv=0),
    Watershed("escapement CV of 40%", True, river="Hazel", escapement_cv=0.4),
    Watershed("few tags", False, river="Hazel", scale=0.3, sampling_rate=0.1),
    Watershed(
        "natural fish mature later than surrogates", False, natural_maturation=(0.03, 0.3, 0.75, 1)
    ),
)


def run(seasons: int) -> list[Result]:
    """Bias and coverage in every setting."""
    rng = np.random.default_rng(2005)
    results = [_weir(setting, seasons, rng) for setting in WEIRS]
    for setting in WATERSHEDS:
        results += _watershed(setting, seasons, rng)
    return results


def _weir(weir: Weir, seasons: int, rng: np.random.Generator) -> Result:
    rows = []
    hatchery = round(weir.run * weir.p_hatchery)
    second = (1 - weir.whole) * weir.mark_fraction
    for _ in range(seasons):
        marks = rng.multinomial(hatchery, [weir.whole, second, 0])[:2]
        run = [*marks, weir.run - marks.sum()]
        whole, marked, unmarked = rng.multivariate_hypergeometric(run, weir.examined)
        marked += rng.binomial(unmarked, weir.false_clips) - rng.binomial(marked, weir.clips_missed)
        adclipped, fin_clipped = (whole, marked) if weir.whole else (marked, None)
        share = hatchery_share(
            weir.examined, adclipped, weir.mark_fraction, fin_clipped, run_size=weir.run
        )
        interval = share.confidence_interval()
        rows.append(
            (weir.p_hatchery, share.p_hatchery, *interval, share.marked, bool(share.warnings))
        )
    return _summarise("hatchery proportion from marks", weir, rows)


def _watershed(setting: Watershed, seasons: int, rng: np.random.Generator) -> Iterator[Result]:
    scenario = Scenario(
        marking_rates=(setting.marking_rate,),
        catch_sampling_rates=(max(setting.sampling_rate, 0.1),),
        escapement_sampling_rates=(setting.sampling_rate,),
        escapement_cvs=(setting.escapement_cv,),
        catch_cv=0,
    )
    basin = Basin(scenario, setting.scale)
    survival = basin.draw_survival(rng, (seasons, len(AGES))).swapaxes(1, 2)
    fish = basin.draw_fish(survival, rng)
    if setting.natural_maturation:
        life = LifeHistory(natural_maturation=setting.natural_maturation)
        unlike = Basin(scenario.model_copy(update={"life_history": life}), setting.scale)
        fish[:, basin.natural] = unlike.draw_fish(survival, rng)[:, basin.natural]
    stock = next(
        group
        for group in basin.groups
        if group.kind == "natural" and group.river.name == setting.river
    )
    truth = fish[:, basin.groups.index(stock)].sum(axis=1)
    escaped = [place.kind in ("in-river", "in-hatchery") for place in basin.places]
    surrogate = f"{stock.river.surrogate_from or setting.river} surrogate"

    _, recoveries, watersheds = next(sample_designs(basin, scenario, fish, rng))
    cells = np.arange(recoveries.age.size)
    escapements, productions = [], []
    for season in range(seasons):
        found = recoveries.select(cells, recoveries.tags[season], recoveries.sample_factor[season])
        surveys = [_one_survey(s, season, setting.escapement_cv) for s in watersheds[setting.river]]
        result = natural_production(found, surveys, [surrogate], n_resamples=RESAMPLES, rng=rng)
        tags = found.tags[np.isin(found.survey, [survey.name for survey in surveys])].sum()
        for rows, estimate, true in (
            (escapements, result.escapement, truth[season, escaped].sum()),
            (productions, result.production, truth[season].sum()),
        ):
            interval = estimate.confidence_interval()
            rows.append((true, estimate.fish, *interval, tags, bool(result.warnings)))
    yield _summarise("natural escapement", setting, escapements)
    yield _summarise("natural production", setting, productions)


def _one_survey(runs: WatershedSurvey, run: int, escapement_cv: float) -> WatershedSurvey:
    total = runs.total[run]
    return replace(
        runs,
        total=total,
        se=total * escapement_cv * (runs.component == "in-river escapement"),
        age_counts={age: counts[run] for age, counts in runs.age_counts.items()},
    )


def _summarise(estimator: str, setting: Weir | Watershed, rows: list[tuple[float, ...]]) -> Result:
    names = ("truth", "estimate", "lower", "upper", "tags", "warned")
    columns = dict(zip(names, np.transpose(rows), strict=True))
    return summarise(estimator, setting.name, sound=setting.sound, **columns)
