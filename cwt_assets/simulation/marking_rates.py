"""The marking-rate experiment of Hankin, Newman & Hicks (2005), on our own life-history values.

Every design is tried on the same simulated fish, so that designs differ by design and not by luck.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from cwt_assets.estimators import Recoveries, WatershedSurvey, hatchery_production
from cwt_assets.estimators.harvest.production import COMPONENTS, natural_fish
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.simulation.life_history import (
    AGES,
    Basin,
    Counts,
    Setting,
    draw_marked,
    lognormal_error,
)

MEASURES = ("hatchery", "natural", "total natural", "total")
COMPONENT_OF = {
    "troll": "ocean catch",
    "ocean sport": "ocean catch",
    "river catch": "river catch",
    "in-river": "in-river escapement",
    "in-hatchery": "in-hatchery escapement",
}
RUNS_AT_ONCE = 1000  # bounds memory

Level = Annotated[float, Field(gt=0, le=1)]
Cv = Annotated[float, Field(ge=0, le=2)]
_LEVELS = Field(min_length=1, max_length=20)
_IN_ORDER = AfterValidator(lambda levels: tuple(sorted(set(levels))))


class Scenario(Setting):
    """The levels of the four factors default to the slides'."""

    runs: Annotated[int, Field(ge=1)] = 3000
    seed: Annotated[int, Field(ge=0)] = 2005
    marking_rates: Annotated[tuple[Level, ...], _LEVELS, _IN_ORDER] = (
        0.05, 0.1, 0.2, 0.25, 1 / 3, 0.5, 1.0,
    )  # fmt: skip
    catch_sampling_rates: Annotated[tuple[Level, ...], _LEVELS, _IN_ORDER] = (0.1, 0.2)
    escapement_sampling_rates: Annotated[tuple[Level, ...], _LEVELS, _IN_ORDER] = (0.025, 0.05, 0.1)
    escapement_cvs: Annotated[tuple[Cv, ...], _LEVELS, _IN_ORDER] = (0.2, 0.4)
    catch_cv: Cv = 0.05


class Design(NamedTuple):
    """The slides' f, CSR, ESR and ECV."""

    marking_rate: float
    catch_sampling_rate: float
    escapement_sampling_rate: float
    escapement_cv: float


class Subject(NamedTuple):
    """What is estimated: one of MEASURES, for one river or for "all"."""

    measure: str
    stock: str


@dataclass(frozen=True)
class Score:
    """How well one design estimates one subject. The last three are shares of all runs.

    `negative`: some natural catch or escapement came out below 0. `age_left_out`: natural fish
    returned at an age with no surrogate. `failed`: no estimate, so left out of RMEE and RISK.
    """

    design: Design
    subject: Subject
    rmee: float
    risk: float
    negative: float
    age_left_out: float
    failed: float


def risk(relative_error: Floats) -> Floats:
    """Each run's part of RISK = 2 Pr(estimate > 1.2 P) + Pr(estimate < 0.9 P)."""
    return 2.0 * (relative_error > 0.2) + (relative_error < -0.1)


def run_experiment(scenario: Scenario, *, runs_at_once: int = RUNS_AT_ONCE) -> list[Score]:
    """Score every marking and sampling design on how well it estimates production.

    A design is one combination of the scenario's marking rates, catch sampling rates, escapement
    sampling rates and escapement CVs. With P the true production, the scores are

        RMEE = mean[(estimate - P) / P]
        RISK = 2 Pr(estimate > 1.2 P) + Pr(estimate < 0.9 P)

    Parameters
    ----------
    scenario : Scenario
        The basin, levels, runs and seed. `Scenario()` is the authors' 84 designs, 3,000 runs each.
    runs_at_once : int, default 1000
        The runs simulated together, which bounds memory. Changing it changes the random draws.

    Returns
    -------
    list of Score
        One per design and subject. A subject is one river's "hatchery" or "natural" production,
        or the "total natural" or "total" production of "all".

    References
    ----------
    Hankin, Newman & Hicks (2005), "Recommendations for a marking, tagging, and recovery program for
    Central Valley hatchery Chinook salmon".

    Examples
    --------
    The Alder's returns are mostly hatchery-origin, so marking matters to its natural production.

    >>> from cwt_assets.simulation import Scenario, run_experiment
    >>> scenario = Scenario(
    ...     runs=200, seed=1, marking_rates=[0.05, 0.25], catch_sampling_rates=[0.2],
    ...     escapement_sampling_rates=[0.1], escapement_cvs=[0.2],
    ... )
    >>> scores = [s for s in run_experiment(scenario) if s.subject == ("natural", "Alder")]
    >>> [(s.design.marking_rate, round(s.risk, 1)) for s in scores]
    [(0.05, 1.3), (0.25, 1.0)]
    """
    basin, rng = Basin(scenario), np.random.default_rng(scenario.seed)
    sums: dict[tuple[Design, Subject], Floats] = defaultdict(lambda: np.zeros(5))
    for done in range(0, scenario.runs, runs_at_once):
        survival = basin.draw_survival(rng, (min(runs_at_once, scenario.runs - done), len(AGES)))
        fish = basin.draw_fish(survival.swapaxes(1, 2), rng)
        truth = _true_production(basin, fish)
        for design, recoveries, watersheds in sample_designs(basin, scenario, fish, rng):
            estimates = _estimate(basin, recoveries, watersheds)
            for subject, (production, negative, left_out) in estimates.items():
                error = production / truth[subject] - 1
                scores = [error, risk(error), negative > 0, left_out > 0, np.isnan(error)]
                sums[design, subject] += np.nansum(scores, axis=1)
    return [
        Score(
            design,
            subject,
            *(total[:2] / (scenario.runs - total[4] or np.nan)).tolist(),
            *(total[2:] / scenario.runs).tolist(),
        )
        for (design, subject), total in sums.items()
    ]


def _true_production(basin: Basin, fish: Counts) -> dict[Subject, Floats]:
    """NaN in a run with no such fish, where a relative error has no meaning."""
    truth: dict[Subject, Floats] = defaultdict(lambda: np.zeros(len(fish)))
    for group, production in zip(basin.groups, fish.sum(axis=(2, 3)).T, strict=True):
        natural = group.kind == "natural"
        truth[Subject("natural" if natural else "hatchery", group.river.name)] += production
        truth[Subject("total natural", "all")] += production * natural
        truth[Subject("total", "all")] += production
    return {subject: np.where(value > 0, value, np.nan) for subject, value in truth.items()}


def sample_designs(
    basin: Basin, scenario: Scenario, fish: Counts, rng: np.random.Generator
) -> Iterator[tuple[Design, Recoveries, dict[str, list[WatershedSurvey]]]]:
    """Mark and sample the fish under each design. Hatcheries count and examine every fish."""
    components = np.array([COMPONENT_OF[place.kind] for place in basin.places])
    in_river, in_hatchery = components == COMPONENTS[2], components == COMPONENTS[3]
    present = fish.sum(axis=(1, 2))
    catch_error = np.where(in_hatchery, 1, lognormal_error(scenario.catch_cv, present.shape, rng))
    totals = {
        cv: present * np.where(in_river, lognormal_error(cv, present.shape, rng), catch_error)
        for cv in scenario.escapement_cvs
    }
    group, age, place = np.nonzero(basin.fates * ~basin.natural[:, np.newaxis, np.newaxis])
    cells = {
        "survey": place.astype(str),
        "component": components[place],
        "tag_code": np.array([f"{g.river.name} {g.kind}" for g in basin.groups])[group],
        "hatchery": np.array([g.river.name for g in basin.groups])[group],
        "age": np.array(AGES)[age],
    }
    sampling = list(product(scenario.catch_sampling_rates, scenario.escapement_sampling_rates))
    for marking_rate in scenario.marking_rates:
        fractions = basin.mark_fractions(marking_rate)
        marked = draw_marked(fish, fractions, rng)
        tagged, unclipped = marked[:, group, age, place], (fish - marked).sum(axis=1)
        for catch_rate, escapement_rate in sampling:
            rates = np.select([in_river, in_hatchery], [escapement_rate, 1], catch_rate)
            tags = rng.binomial(tagged, rates[place]).astype(float)
            aged = rng.binomial(unclipped, rates).astype(float)
            examined = aged.sum(axis=1) + tags @ np.eye(components.size)[place]
            for cv, total in totals.items():
                recoveries = Recoveries(
                    **cells,
                    tags=tags,
                    sample_factor=(total / np.maximum(examined, 1))[:, place],
                    production_factor=1 / fractions[group],
                )
                design = Design(marking_rate, catch_rate, escapement_rate, cv)
                yield design, recoveries, _watersheds(basin, total, aged)


def _watersheds(basin: Basin, total: Floats, aged: Floats) -> dict[str, list[WatershedSurvey]]:
    """Each river's surveys. Every unclipped fish in a sample is aged."""
    surveys = defaultdict(list)
    for index, place in enumerate(basin.places):
        if place.river:
            survey = WatershedSurvey(
                str(index),
                COMPONENT_OF[place.kind],
                total[:, index],
                age_counts=dict(zip(AGES, aged[..., index].T, strict=True)),
                aged_unclipped_only=True,
            )
            surveys[place.river.name].append(survey)
    return surveys


def _estimate(
    basin: Basin, recoveries: Recoveries, watersheds: dict[str, list[WatershedSurvey]]
) -> dict[Subject, Floats]:
    """Per subject and run: production, whether a part is negative, whether an age is left out."""
    hatchery, natural = {}, {}
    for name, by_component in hatchery_production(recoveries).items():
        never = np.zeros(len(by_component))
        hatchery[Subject("hatchery", name)] = np.array([by_component.sum(axis=1), never, never])
    for river in basin.setting.rivers:
        surrogate = f"{river.surrogate_from or river.name} surrogate"
        fish = natural_fish(recoveries, watersheds[river.name], [surrogate])
        negative = (fish.by_component < 0).any(axis=1)
        left_out = ((fish.returns != 0) & (fish.surrogate_returns == 0)).any(axis=1)
        production = fish.by_component.sum(axis=1)
        natural[Subject("natural", river.name)] = np.array([production, negative, left_out])
    stocks = hatchery | natural
    return stocks | {
        Subject("total natural", "all"): np.sum(list(natural.values()), axis=0),
        Subject("total", "all"): np.sum(list(stocks.values()), axis=0),
    }
