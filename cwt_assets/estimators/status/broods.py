"""Brood tables and recruits per spawner. A year is drawn once for all the broods in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import nan
from typing import Literal
from zlib import crc32

import numpy as np

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.status.ages import Split
from cwt_assets.estimators.status.returns import (
    RESAMPLES,
    AnnualReturn,
    DrawnReturn,
    adults,
    draw_return,
)
from cwt_assets.estimators.status.uncertain import Uncertain, deviates
from cwt_assets.estimators.uncertainty import Floats, Seed, check_resamples


@dataclass(frozen=True)
class Recruitment:
    """Parents, their recruits, and the ratio. NaN is what is unknown."""

    spawners: Uncertain
    recruits: Uncertain
    recruits_per_spawner: Uncertain


@dataclass(frozen=True)
class Brood(Recruitment):
    """One brood year, jacks included. `adults` is the same without them.

    It is complete if no return year is `missing`. Until then `recruits` are those so far, and there
    is no ratio. In the `borrowed` years no fish were aged.
    """

    hatchery_spawners: float
    by_age: dict[int, Uncertain]
    adults: Recruitment
    missing: tuple[int, ...]
    borrowed: tuple[int, ...]


def recruits_per_spawner(
    returns: Mapping[int, AnnualReturn],
    *,
    parents: Literal["all", "natural"] = "all",
    jack_age: int = 2,
    last_age: int | None = None,
    n_resamples: int = RESAMPLES,
    rng: Seed = None,
) -> dict[int, Brood]:
    """Estimate each brood's natural-origin recruits, over the fish that spawned it.

    Parameters
    ----------
    returns : mapping of year to AnnualReturn
        A year that is absent is unknown, and not 0. One with no ages takes the others' mean.
    parents : {"all", "natural"}, default "all"
        Whether all spawners count as parents, or only the natural-origin ones.
    jack_age : int, default 2
        Fish of this total age or less are jacks.
    last_age : int, optional
        A brood is complete at this age, and older fish are added as they come. By default, the
        oldest age found.
    n_resamples : int, default 4000
        The number of draws behind the 95% confidence intervals.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    dict of brood year to Brood
        Its `spawners`, `recruits` and `recruits_per_spawner`, and the same without jacks as
        `adults`. The ratio is NaN while a return year is `missing`.

    Raises
    ------
    NotEstimableError
        If no year has both a hatchery proportion and natural-origin ages.

    Examples
    --------
    The 100 spawners of 2016 gave 100 recruits of age 3 and 150 of age 4.

    >>> from cwt_assets.estimators import AgeSample, AnnualReturn, recruits_per_spawner
    >>> ages = AgeSample({3: 25, 4: 75})
    >>> totals = {2016: 100, 2019: 400, 2020: 200}
    >>> returns = {year: AnnualReturn(n, p_hatchery=0, ages=ages) for year, n in totals.items()}
    >>> broods = recruits_per_spawner(returns, n_resamples=200, rng=1)
    >>> round(broods[2016].recruits_per_spawner.estimate, 2)
    2.5
    """
    check_resamples(n_resamples)
    if parents not in ("all", "natural"):
        raise InputError(f"The parents are '{parents}'; use all or natural.")
    samples = {year: run.ages for year, run in sorted(returns.items()) if run.ages}
    found = [age for sample in samples.values() for age, fish in sample.aged.items() if fish]
    seed = int(np.random.default_rng(rng).integers(2**63))
    factors = {
        name: deviates(n_resamples, np.random.default_rng([seed, 0, crc32(name.encode())]))
        for name in {name for run in returns.values() for name in run.correlations}
    }
    listed = [age for sample in samples.values() for age in sample.ages] or [1]
    ages = range(min(listed), max(listed) + 1)
    generators = {year: np.random.default_rng([seed, 1, year]) for year in sorted(returns)}
    drawn = {
        y: draw_return(returns[y], ages, n_resamples, g, factors) for y, g in generators.items()
    }
    aged = [year for year in drawn if not np.isnan(drawn[year].composition.natural).any()]
    if not aged:
        raise NotEstimableError("No year has both a hatchery proportion and natural-origin ages.")
    lenders = [drawn[year].composition for year in aged]
    unaged = [year for year in drawn if year not in aged]
    drawn |= {year: _borrowing(drawn[year], lenders, generators[year]) for year in unaged}
    recruits = {
        year: run.by_age.natural + returns[year].removed * run.composition.natural
        for year, run in drawn.items()
        if not np.isnan(run.hatchery[0])
    }
    needed = range(min(found), (last_age or max(found)) + 1)

    def brood(year: int) -> Brood:
        by_age = {a: recruits[year + a][:, i] for i, a in enumerate(ages) if year + a in recruits}
        missing = tuple(year + age for age in needed if year + age not in recruits)
        spawners, adult_spawners = _parents(drawn.get(year), parents, ages, jack_age)
        older = [fish for age, fish in by_age.items() if age > jack_age]
        run = drawn.get(year)
        return Brood(
            **vars(_recruitment(spawners, list(by_age.values()), missing)),
            hatchery_spawners=run.hatchery[0] * run.spawned[0] * (parents == "all") if run else nan,
            by_age={age: Uncertain.of_draws(fish) for age, fish in by_age.items()},
            adults=_recruitment(adult_spawners, older, missing),
            missing=missing,
            borrowed=tuple(
                year + a for a, fish in by_age.items() if year + a in unaged and fish[0]
            ),
        )

    return {year: brood(year) for year in range(min(drawn), max(drawn) + 1)}


def _borrowing(run: DrawnReturn, lenders: list[Split], rng: np.random.Generator) -> DrawnReturn:
    """The estimate takes the other years' mean ages, and each draw those of one of them."""
    size = len(run.total)
    chosen, composition = rng.integers(len(lenders), size=size), []
    for own, lent in zip(run.composition, np.stack(lenders, axis=1), strict=True):
        shares = lent[chosen, np.arange(size)]
        shares[0] = lent[:, 0].mean(axis=0)
        composition.append(np.where(np.isnan(own), shares, own))
    natural = (run.total - run.hatchery)[:, np.newaxis] * composition[0]
    by_age = Split(natural, run.hatchery[:, np.newaxis] * composition[1])
    return run._replace(by_age=by_age, composition=Split(*composition))


def _parents(
    run: DrawnReturn | None, parents: str, ages: Sequence[int], jack_age: int
) -> tuple[Floats, Floats]:
    """With jacks and without."""
    if run is None:
        return np.array([nan]), np.array([nan])
    natural, hatchery = (adults(fish, ages, jack_age) for fish in run.by_age)
    if parents == "natural":
        return (run.total - run.hatchery) * run.spawned, natural * run.spawned
    return run.total * run.spawned, (natural + hatchery) * run.spawned


def _recruitment(spawners: Floats, by_age: list[Floats], missing: Sequence[int]) -> Recruitment:
    recruits = np.maximum(np.sum(by_age, axis=0), 0) if by_age else np.array([nan])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.array([nan]) if missing else recruits / spawners
    return Recruitment(*map(Uncertain.of_draws, (spawners, recruits, ratio)))
