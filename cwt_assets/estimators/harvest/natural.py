"""One natural stock in one year: its production with standard errors, intervals and warnings.

Hankin, Newman & Hicks (2005) give point estimates only. The parametric bootstrap is ours.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from cwt_assets.errors import InputError
from cwt_assets.estimators.harvest.production import (
    COMPONENTS,
    OCEAN,
    NaturalFish,
    Recoveries,
    WatershedSurvey,
    natural_fish,
)
from cwt_assets.estimators.uncertainty import (
    FEW_TAGS,
    Bootstrap,
    Floats,
    Interval,
    Seed,
    check_resamples,
    z_score,
)

NEGATIVE = "The estimate is negative, and kept: the tags expand to more fish than there were."


@dataclass(frozen=True)
class Estimate:
    """Natural fish in one of COMPONENTS, in "escapement" or in "production".

    `age` is None for all ages together. Where `fish` is NaN or negative, `note` says why.
    """

    component: str
    age: int | None
    fish: float
    bootstrap: Bootstrap
    note: str
    # Ages drawn from a small sample lean toward the ages that it missed, and that is no bias.
    is_corrected: bool = True

    @property
    def se(self) -> float:
        """The bootstrap standard error."""
        return np.nan if np.isnan(self.fish) else self.bootstrap.se

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The bias-corrected percentile interval; the plain one sits too low for a noisy total."""
        z = z_score(level)
        if np.isnan(self.fish):
            return Interval(np.nan, np.nan)
        below = np.mean(np.sign(self.fish - self.bootstrap.successes)) / 2 + 0.5
        shift = 2 * ndtri(np.clip(below, 0.25, 0.75)) * self.is_corrected
        return Interval(*(self.bootstrap.quantile(float(ndtr(shift + end))) for end in (-z, z)))


@dataclass(frozen=True)
class NaturalProduction:
    """The two headline estimates, and in `parts` each component in all and by age."""

    production: Estimate
    escapement: Estimate
    parts: tuple[Estimate, ...]
    warnings: tuple[str, ...]


def natural_production(
    recoveries: Recoveries,
    watershed: Sequence[WatershedSurvey],
    surrogates: Collection[str],
    *,
    n_resamples: int = 2000,
    rng: Seed = None,
) -> NaturalProduction:
    """Estimate one year's production of a natural stock, with its uncertainty.

    In each survey of the watershed, natural-origin fish are the total less the hatchery-origin
    fish. With "returns" for river catch plus escapement, at each age

        ocean catch = natural-origin returns * surrogates' ocean catch / surrogates' returns

    Production is returns plus ocean catch, which leaves out any age at which no surrogate
    returned. Standard errors and confidence intervals come from a parametric bootstrap.

    Parameters
    ----------
    recoveries : Recoveries
        One year's tags found in the watershed, and those of the surrogates wherever found.
    watershed : sequence of WatershedSurvey
        The stock's river fisheries, spawning grounds and hatcheries, named as in `recoveries`.
    surrogates : collection of str
        Tag codes of the releases that are taken to mature and be caught as the stock does.
    n_resamples : int, default 2000
        The size of the bootstrap.
    rng : numpy.random.Generator or int, optional
        The seed or generator. Without one, the standard errors and intervals vary between calls.

    Returns
    -------
    NaturalProduction
        `production`, `escapement`, and in `parts` each component in all and by age. Each has
        `fish`, `se` and `confidence_interval()`, and a `note` if `fish` is NaN or negative.

    Raises
    ------
    NotEstimableError
        If `watershed` is empty.

    References
    ----------
    Hankin, Newman & Hicks (2005), "Recommendations for a marking, tagging, and recovery program for
    Central Valley hatchery Chinook salmon". They give point estimates only.

    Examples
    --------
    Of 3,000 spawners, 5 * (40 + 40 * 4) = 1,000 are hatchery-origin. The ocean catch of the other
    2,000 is 2,000 * 30 / 40 = 1,500.

    >>> from cwt_assets.estimators import Recoveries, WatershedSurvey, natural_production
    >>> tags = Recoveries(
    ...     survey=["troll", "river", "river"], tag_code=["surrogate", "surrogate", "fractional"],
    ...     component=["ocean catch", "in-river escapement", "in-river escapement"], age=3,
    ...     hatchery="Alder", tags=[30, 40, 40], sample_factor=5, production_factor=[1, 1, 4],
    ... )
    >>> river = WatershedSurvey("river", "in-river escapement", 3000, se=150, age_counts={3: 200})
    >>> result = natural_production(tags, [river], ["surrogate"], rng=1)
    >>> result.escapement.fish, result.production.fish
    (2000.0, 3500.0)
    """
    check_resamples(n_resamples)
    if recoveries.tagged_fish.ndim > 1:
        raise InputError("The bootstrap takes one year's recoveries, with no axis of runs.")
    generator = np.random.default_rng(rng)
    watershed = sorted(watershed, key=lambda survey: survey.name)
    recoveries = _of_stock(recoveries, watershed, surrogates)
    fish = natural_fish(recoveries, watershed, surrogates)
    resamples = _resample(recoveries, watershed, fish.ages, n_resamples, generator)
    again = _with_chance_at_sea(natural_fish(*resamples, surrogates), fish, generator)

    def estimate(component: str, age: int | None, value: float, replicates: Floats) -> Estimate:
        note = _why_unknown(component, age, fish) if np.isnan(value) else ""
        note = NEGATIVE if value < 0 else note
        is_drawn = age is not None and component != OCEAN and any(s.sample for s in watershed)
        return Estimate(component, age, float(value), Bootstrap(replicates), note, not is_drawn)

    parts = []
    for c, name in enumerate(COMPONENTS):
        parts.append(estimate(name, None, fish.by_component[c], again.by_component[:, c]))
        for a, age in enumerate(fish.ages):
            parts.append(estimate(name, age, fish.by_age[c, a], again.by_age[:, c, a]))
    production, escapement = (
        estimate(name, None, fish.by_component[span].sum(), again.by_component[:, span].sum(axis=1))
        for name, span in (("production", slice(None)), ("escapement", slice(2, None)))
    )
    warnings = _warnings(recoveries, watershed, surrogates, fish)
    return NaturalProduction(production, escapement, tuple(parts), tuple(warnings))


def _resample(
    found: Recoveries,
    watershed: Sequence[WatershedSurvey],
    ages: Sequence[int],
    n_resamples: int,
    rng: np.random.Generator,
) -> tuple[Recoveries, list[WatershedSurvey]]:
    """Vary the tags, totals and ages as sampling and marking would."""

    def vary(value: ArrayLike, variance: ArrayLike) -> Floats:
        # Lognormal, so that a replicate never loses an age's only surrogate.
        mean = np.asarray(value, float)
        spread = np.log1p(np.maximum(variance, 0) / np.where(mean == 0, 1, mean) ** 2)
        size = (n_resamples, *mean.shape)
        return np.asarray(mean * rng.lognormal(-spread / 2, np.sqrt(spread), size))

    tagged, per_tag = found.tagged_fish, found.hatchery_per_tag
    sampled = vary(tagged, tagged * (found.sample_factor - 1))
    marking = vary(np.ones_like(tagged), (1 - 1 / np.maximum(per_tag, 1)) / np.maximum(tagged, 1))
    replicates = sampled * marking

    factors = sorted({name for survey in watershed for name in survey.correlations})
    drawn_once = {name: rng.normal(size=n_resamples) for name in factors}
    surveys = []
    for survey in watershed:
        own = 1 - sum(r**2 for r in survey.correlations.values())
        total = vary(survey.total, own * survey.se**2)
        for name, correlation in sorted(survey.correlations.items()):
            spread = np.sqrt(np.log1p((correlation * survey.se / (survey.total or 1)) ** 2))
            total = total * np.exp(spread * drawn_once[name] - spread**2 / 2)
        here = found.survey == survey.name
        if here.any() and survey.total:
            # The sample's size is fixed, so more tags in it mean fewer untagged fish.
            untagged = max(float(survey.total) - tagged[here].sum(), 0)
            factor = tagged[here].sum() / found.tags[here].sum()
            size = sampled[:, here].sum(axis=1) + vary(untagged, untagged * (factor - 1))
            replicates[:, here] *= ((tagged[here].sum() + untagged) / size)[:, np.newaxis]
            # Decayed carcasses can leave the share less certain than its tags alone suggest.
            share = replicates[:, here] @ per_tag[here] / survey.total
            unexplained = (survey.p_hatchery_se**2 - share.var()) / (share.mean() ** 2 or 1)
            replicates[:, here] *= (vary(1, unexplained) * total / survey.total)[:, np.newaxis]
        unaged = 1 - sum(survey.age_counts.values()) / max(float(survey.total), 1)
        counts = {age: vary(n, n * unaged) for age, n in sorted(survey.age_counts.items())}
        surveys.append(replace(survey, total=total, age_counts=counts))
        if survey.p_hatchery is not None:
            shares = rng.normal(survey.p_hatchery, survey.p_hatchery_se, n_resamples)
            surveys[-1] = replace(surveys[-1], p_hatchery=shares)
        if survey.sample:
            by_tags, fish = tagged[here] @ per_tag[here], float(survey.total)
            hatchery = by_tags if survey.p_hatchery is None else float(survey.p_hatchery) * fish
            sample = survey.sample.drawn(fish, hatchery, ages, n_resamples - 1, rng)
            surveys[-1] = replace(surveys[-1], sample=sample)

    return found.select(np.arange(tagged.size), replicates, sample_factor=1), surveys


def _of_stock(
    found: Recoveries, watershed: Sequence[WatershedSurvey], surrogates: Collection[str]
) -> Recoveries:
    """The cells that bear on this stock, in an order that does not depend on the table's."""
    order = np.lexsort((found.tags, found.tagged_fish, found.age, found.tag_code, found.survey))
    in_watershed = np.isin(found.survey, [survey.name for survey in watershed])
    wanted = (in_watershed | np.isin(found.tag_code, list(surrogates))) & (found.tagged_fish > 0)
    cells = order[wanted[order]]
    sample_factor = np.broadcast_to(found.sample_factor, found.tags.shape)
    return found.select(cells, found.tags[cells], sample_factor[cells])


def _with_chance_at_sea(
    replicates: NaturalFish, fish: NaturalFish, rng: np.random.Generator
) -> NaturalFish:
    """Add the chance by which two groups with the same rates meet different catches."""
    returned = np.where(fish.surrogate_returns > 0, fish.surrogate_returns, np.inf)
    ratio, returns = fish.surrogate_catch / returned, np.nan_to_num(fish.returns)
    variance = ratio * (1 + ratio) * (returns**2 / returned + np.abs(returns))
    chance = rng.normal(0, np.sqrt(variance), replicates.returns.shape)
    by_age, by_component = replicates.by_age.copy(), replicates.by_component.copy()
    by_age[:, 0] += chance
    by_component[:, 0] += chance.sum(axis=1)
    return replace(replicates, by_age=by_age, by_component=by_component)


def _why_unknown(component: str, age: int | None, fish: NaturalFish) -> str:
    if component not in (OCEAN, "production"):
        return "A survey of this kind has no age counts."
    if np.isnan(fish.returns).all():
        return "Ocean catch needs natural returns by age; add age counts for all its surveys."
    at_age = "" if age is None else f" at age {age}"
    return f"No surrogate was recovered in fresh water{at_age}, so ocean catch is unknown."


def _warnings(
    found: Recoveries,
    watershed: Sequence[WatershedSurvey],
    surrogates: Collection[str],
    fish: NaturalFish,
) -> Iterator[str]:
    for component, estimate in zip(COMPONENTS, fish.by_component, strict=True):
        if estimate < 0:
            yield f"Natural {component} is {estimate:,.0f}. {NEGATIVE}"
    in_watershed = np.isin(found.survey, [survey.name for survey in watershed])
    in_river = in_watershed & np.isin(found.component, COMPONENTS[1:3])
    if 0 < (tags := found.tags[in_river & (found.hatchery_per_tag > 0)].sum()) < FEW_TAGS:
        yield f"Hatchery-origin fish in the river rest on {tags:g} tags; intervals are rough."
    if np.isnan(fish.by_component[0]):
        yield _why_unknown(OCEAN, None, fish)
        return
    if unaged := [s.name for s in watershed if s.total and not sum(s.aged.values())]:
        yield (
            f"No fish were aged in {', '.join(unaged)}. For the ocean catch, natural-origin fish "
            "there are given the ages of those in the rest of the watershed."
        )
    for age, returns, returned in zip(fish.ages, fish.returns, fish.surrogate_returns, strict=True):
        if returns and not returned:
            yield (
                f"No surrogate was recovered in fresh water at age {age}, so production leaves "
                f"out the ocean catch at that age ({returns:,.0f} natural-origin returns)."
            )
    is_surrogate, at_sea = np.isin(found.tag_code, list(surrogates)), found.component == OCEAN
    for place, cells in (("at sea", at_sea), ("in fresh water", ~at_sea)):
        if (tags := found.tags[is_surrogate & cells].sum()) < FEW_TAGS:
            yield f"Only {tags:g} surrogates were recovered {place}; the ocean catch is rough."
