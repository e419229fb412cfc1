"""Calibration of the cohort reconstruction, on broods that are simulated forwards in time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from benchmarks.calibration.study import Result, summarise
from cwt_assets.estimators.cohorts.model import Broods, CohortTags, Fishery, Lifetime
from cwt_assets.estimators.cohorts.reconstruction import reconstruct_cohorts
from cwt_assets.estimators.uncertainty import FEW_TAGS

RESAMPLES = 1000
AGES = (2, 3, 4, 5)
EARLY_SURVIVAL = 0.02
SURVIVAL = {"monthly": (0.5, 0.8, 0.8, 0.8), "annual": (0.6, 0.7, 0.8, 0.9)}
MATURATION = (0.08, 0.55, 0.85, 1.0)
FISHERIES = (
    Fishery("troll"),
    Fishery("sport"),
    Fishery("river", terminal_age=0),
    Fishery("hatchery", "escapement"),
    Fishery("spawning ground", "escapement"),
)
# By age: the yearly share of the fish at sea that each fishery lands, and further deaths for each.
LANDED = ((0.01, 0.02), (0.2, 0.08), (0.25, 0.08), (0.25, 0.08))
INCIDENTAL = (0.6, 0.15, 0.05, 0.05)
OPEN_MONTHS = (4, 5, 6, 7, 8, 9, 10)
IN_RIVER = (0.12, 0.44, 0.44)
SAMPLED = (0.25, 0.3, 0.08, 1.0, 0.2)
LENDERS = 6


class Design(NamedTuple):
    """`unfinished_at` is the last age seen of a brood that follows six finished ones."""

    name: str
    tagged: int
    spawner_cv: float = 0.0
    unfinished_at: int | None = None


DESIGNS = (
    Design("1,000,000 tagged", 1_000_000),
    Design("200,000 tagged", 200_000),
    Design("30,000 tagged", 30_000),
    Design("200,000 tagged, spawners known to 20%", 200_000, spawner_cv=0.2),
    Design("200,000 tagged, seen to age 2", 200_000, unfinished_at=2),
    Design("200,000 tagged, seen to age 3", 200_000, unfinished_at=3),
)


def _life(form: str, maturation: np.ndarray, fishing: float = 1) -> tuple[np.ndarray, dict]:
    """Rows of (age, month, fishery, a smolt's chance of being landed there), and the true rates."""
    alive, fates, truth = EARLY_SURVIVAL, [], {}
    months = [(m + 8) % 12 + 1 for m in range(12)] if form == "monthly" else [7]
    for place, age in enumerate(AGES):
        survival = SURVIVAL[form][place]
        alive *= survival if form == "annual" else 1
        start, killed = alive, 0.0
        for month in months:
            spread = (month in OPEN_MONTHS) / len(OPEN_MONTHS) if form == "monthly" else 1
            landed = alive * np.array(LANDED[place]) * spread * fishing
            fates += [(age, month, fishery, chance) for fishery, chance in enumerate(landed)]
            killed += (deaths := landed.sum() * (1 + INCIDENTAL[place]))
            alive = (alive - deaths) * (survival ** (1 / 12) if form == "monthly" else 1)
        run = alive * maturation[place]
        fates += [(age, 1, 2 + where, run * part) for where, part in enumerate(IN_RIVER)]
        alive -= run
        if age < AGES[-1]:
            truth["maturation", age] = maturation[place]
            truth["impact_rate", age] = killed / start
    return np.array(fates), truth


def _brood(
    form: str, design: Design, year: int, maturation: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, dict]:
    """Rows of (year, age, month, fishery, tags found, weight), and the truth."""
    fates, truth = _life(form, maturation)
    unfished = _life(form, maturation, fishing=0)[0]
    age, month, fishery, chance = fates.T
    truth["early_survival", None] = EARLY_SURVIVAL
    truth["exploitation_rate", None] = 1 - chance[fishery > 2].sum() / unfished[:, 3].sum()
    truth["smolt_to_adult", None] = chance.sum()
    sampled = np.array(SAMPLED)[fishery.astype(int)] * np.where(
        fishery < 2, rng.uniform(0.6, 1.4, len(fates)), 1
    )
    tags = rng.multinomial(design.tagged, [*(chance * sampled), 0])[:-1]
    spread = np.sqrt(np.log1p(design.spawner_cv**2))
    error = np.where(fishery == 4, rng.lognormal(-(spread**2) / 2, spread, len(fates)), 1)
    return np.column_stack([age * 0 + year, age, month, fishery, tags, error / sampled]), truth


def _season(form: str, design: Design, rng: np.random.Generator) -> Iterator[tuple]:
    """Each quantity of the newest brood: its key, truth, estimate, interval and tags."""
    years = np.arange(LENDERS + 1 if design.unfinished_at else 1)
    luck = rng.normal(0, 0.4 if design.unfinished_at else 0, (len(years), len(AGES)))
    maturation = expit(logit(MATURATION) + luck)
    broods = [_brood(form, design, year, maturation[year], rng) for year in years]
    year, age, month, fishery, count, weight = np.concatenate([rows for rows, _ in broods]).T
    last_seen = np.where(years == years[-1], design.unfinished_at or AGES[-1], AGES[-1])
    tags = CohortTags(
        year,
        age,
        fishery,
        weight,
        incidental=np.array(INCIDENTAL)[age.astype(int) - AGES[0]] * (fishery < 2),
        month=month,
        count=count,
        survey=year + age,
        total_cv=design.spawner_cv * (fishery == 4),
    )
    life = Lifetime(SURVIVAL[form], birth_month=9 if form == "monthly" else None)
    cohort = Broods(years, design.tagged, last_seen=last_seen)
    found = reconstruct_cohorts(tags, cohort, FISHERIES, life, n_resamples=RESAMPLES, rng=rng)
    for (name, at), truth in broods[-1][1].items():
        if design.unfinished_at and name != "early_survival":
            continue
        place = (-1, at - AGES[0]) if at else -1
        values = [
            getattr(rates, name)[place] for rates in (found.estimate, found.lower, found.upper)
        ]
        behind = count[(year == years[-1]) & (age >= (at or 0)) & (age <= last_seen[-1])].sum()
        yield name + (f", age {at}" if at else ""), truth, *values, behind


def run(seasons: int) -> list[Result]:
    """A rate is held to its target when 30 tags or more are found at its age and later ones."""
    results = []
    for number, form in enumerate(SURVIVAL):
        for index, design in enumerate(DESIGNS):
            rng, scores = np.random.default_rng([17, number, index]), defaultdict(list)
            for _ in range(seasons):
                for name, *values in _season(form, design, rng):
                    scores[name].append(values)
            for name, rows in scores.items():
                truth, estimate, lower, upper, tags = np.array(rows).T
                results.append(
                    summarise(
                        name,
                        f"{form}, {design.name}",
                        # A projection assumes a maturation that is not the brood's own.
                        sound=np.median(tags) >= FEW_TAGS and not design.unfinished_at,
                        truth=truth,
                        estimate=estimate,
                        lower=lower,
                        upper=upper,
                        tags=tags,
                        warned=(tags < FEW_TAGS) | bool(design.unfinished_at),
                    )
                )
    return results
