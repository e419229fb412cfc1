"""One year's return to a population, by origin and age, with and without jacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.status.ages import AgeSample, Split
from cwt_assets.estimators.status.uncertain import Uncertain, checked, deviates
from cwt_assets.estimators.uncertainty import Floats, Seed, check_resamples

RESAMPLES = 4_000


@dataclass(frozen=True)
class AnnualReturn:
    """The fish on a population's spawning grounds in one year.

    `p_hatchery` is None where it is unknown. `correlations` are those of the total's error with
    that of any factors which other years share, by name. `prespawn_mortality` is the share of the
    total that died unspawned, and `removed` are natural-origin fish that count as recruits though
    they are not in the total.
    """

    total: Uncertain | float
    p_hatchery: Uncertain | float | None = 0.0
    ages: AgeSample | None = None
    correlations: Mapping[str, float] = field(default_factory=dict)
    prespawn_mortality: Uncertain | float = 0.0
    removed: float = 0.0


class DrawnReturn(NamedTuple):
    """Each array has the estimate first, and then its draws. NaN is what is unknown."""

    total: Floats
    hatchery: Floats
    spawned: Floats
    by_age: Split
    # The shares of each origin's fish, with no age below 0.
    composition: Split


def draw_return(
    run: AnnualReturn,
    ages: Sequence[int],
    n_resamples: int,
    rng: np.random.Generator,
    factors: Mapping[str, Floats],
) -> DrawnReturn:
    """`factors` has the deviates of any factor that is drawn once for several years."""
    amounts("fish removed", run.removed)
    shared = {name: r for name, r in sorted(run.correlations.items()) if name in factors}
    z = deviates(n_resamples, rng) * np.sqrt(max(1 - sum(r**2 for r in shared.values()), 0))
    total = checked("total", run.total).fish_at(z + sum(r * factors[n] for n, r in shared.items()))

    def share(name: str, given: Uncertain | float | None) -> Floats:
        z = deviates(n_resamples, rng)
        return z * np.nan if given is None else checked(name, given, 1).share_at(z)

    hatchery = np.where(total == 0, 0, total * share("hatchery proportion", run.p_hatchery))
    spawned = 1 - share("pre-spawn mortality", run.prespawn_mortality)
    sample = run.ages if run.ages and not np.isnan(hatchery[0]) else AgeSample({})
    sample = sample.drawn(total[0], np.nan_to_num(hatchery[0]), ages, n_resamples, rng)
    by_age = sample.split(total, hatchery, ages)
    natural, of_hatcheries = map(_composition, by_age, sample.shares(ages))
    return DrawnReturn(total, hatchery, spawned, by_age, Split(natural, of_hatcheries))


def _composition(fish: Floats, sampled: Floats) -> Floats:
    """Where there are no such fish, the sample's own shares."""
    fish = np.maximum(fish, 0)
    whole = fish.sum(axis=-1, keepdims=True)
    return np.where(whole > 0, fish / np.where(whole > 0, whole, 1), sampled)


@dataclass(frozen=True)
class SpawnersByAge:
    """Fish and their shares by total age, and then without jacks. NaN is what is unknown."""

    natural: dict[int, Uncertain]
    hatchery: dict[int, Uncertain]
    natural_shares: dict[int, Uncertain]
    hatchery_shares: dict[int, Uncertain]
    total_adults: Uncertain
    p_hatchery_adults: Uncertain
    natural_adults: Uncertain


def spawners_by_age(
    run: AnnualReturn, *, jack_age: int = 2, n_resamples: int = RESAMPLES, rng: Seed = None
) -> SpawnersByAge:
    """Split one year's return by origin and age.

    The 95% confidence intervals carry the errors of the total, hatchery proportion and ages.

    Parameters
    ----------
    run : AnnualReturn
        Its total, hatchery proportion and age sample. Pre-spawn mortality is not taken off.
    jack_age : int, default 2
        Fish of this total age or less are jacks.
    n_resamples : int, default 4000
        The number of draws behind the confidence intervals.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    SpawnersByAge
        The `natural` and `hatchery` fish and their proportions by total age, and the totals
        without jacks, each as an `Uncertain`.

    Raises
    ------
    NotEstimableError
        If the hatchery proportion is unknown, or the return has no age sample.

    Examples
    --------
    A quarter of the 400 hatchery-origin fish are clipped, so 300 of the 900 unclipped fish are of
    hatchery origin.

    >>> from cwt_assets.estimators import AgeSample, AnnualReturn, spawners_by_age
    >>> unclipped = AgeSample({3: 50, 4: 50}, hatchery={3: 30, 4: 10}, hidden=0.75)
    >>> found = spawners_by_age(AnnualReturn(1000, 0.4, unclipped), n_resamples=200, rng=1)
    >>> {age: round(fish.estimate) for age, fish in found.natural.items()}
    {3: 225, 4: 375}
    """
    check_resamples(n_resamples)
    if not (run.ages and run.ages.ages) or run.p_hatchery is None:
        raise NotEstimableError("Spawners by age need a hatchery proportion and some fish aged.")
    # A sample of one age does not show that there is no other.
    ages = range(run.ages.ages[0] - 1, run.ages.ages[-1] + 2)
    drawn = draw_return(run, ages, n_resamples, np.random.default_rng(rng), {})

    def each(fish: Floats) -> dict[int, Uncertain]:
        return {age: Uncertain.of_draws(fish[:, ages.index(age)]) for age in ages[1:-1]}

    natural, hatchery = (adults(fish, ages, jack_age) for fish in drawn.by_age)
    total = natural + hatchery
    return SpawnersByAge(
        natural=each(drawn.by_age.natural),
        hatchery=each(drawn.by_age.hatchery),
        natural_shares=each(drawn.composition.natural),
        hatchery_shares=each(drawn.composition.hatchery),
        total_adults=Uncertain.of_draws(total),
        p_hatchery_adults=Uncertain.of_draws(hatchery / np.where(total > 0, total, np.nan)),
        natural_adults=Uncertain.of_draws(natural),
    )


def adults(fish: Floats, ages: Sequence[int], jack_age: int) -> Floats:
    """All but the jacks: from none of the fish to all of them."""
    older = fish @ (np.array(ages) > jack_age)
    return np.asarray(np.clip(older, 0, np.maximum(fish.sum(axis=-1), 0)))
