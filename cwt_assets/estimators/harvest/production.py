"""Hatchery and natural production under constant fractional marking (Hankin, Newman & Hicks 2005).

Production is one year's ocean catch, river catch, in-river escapement and in-hatchery escapement.
Tags, sample factors, totals and age counts may carry a leading axis of runs, so that a year's data,
its bootstrap and the marking-rate experiment all go through the same arithmetic.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import amounts
from cwt_assets.estimators.status.ages import AgeSample, ByAge, natural_by_age
from cwt_assets.estimators.uncertainty import Floats

COMPONENTS = ("ocean catch", "river catch", "in-river escapement", "in-hatchery escapement")
OCEAN = COMPONENTS[0]


class Recoveries:
    """Decoded tags, as the columns of a table with one cell per survey and tag code.

    `component` is one of COMPONENTS, and `hatchery` is "" for wild tagged fish. The
    `production_factor` is 1/f for a fractional group and 1 for an ad hoc or surrogate group.
    `clipped_per_tag` is a release's clipped fish per tagged fish; it matters only where
    ages come from unclipped fish.
    """

    def __init__(
        self,
        *,
        survey: ArrayLike,
        component: ArrayLike,
        tag_code: ArrayLike,
        hatchery: ArrayLike,
        age: ArrayLike,
        tags: ArrayLike,
        sample_factor: ArrayLike,
        production_factor: ArrayLike,
        clipped_per_tag: ArrayLike = 1.0,
    ) -> None:
        self.tags = np.atleast_1d(amounts("number of tags", tags))
        self.sample_factor = np.atleast_1d(amounts("sample factor", sample_factor))
        cells = self.tags.shape[-1:]
        try:
            self.survey = np.broadcast_to(np.asarray(survey, str), cells)
            self.component = np.broadcast_to(np.asarray(component, str), cells)
            self.tag_code = np.broadcast_to(np.asarray(tag_code, str), cells)
            self.hatchery = np.broadcast_to(np.asarray(hatchery, str), cells)
            self.age = np.broadcast_to(amounts("age", age).astype(int), cells)
            self.production_factor = np.broadcast_to(
                amounts("production factor", production_factor), cells
            )
            self.clipped_per_tag = np.broadcast_to(
                amounts("number of clipped fish per tag", clipped_per_tag), cells
            )
            self.tagged_fish = self.tags * self.sample_factor
        except InputError:
            raise
        except ValueError:
            raise InputError("Every column of the recoveries needs one value per cell.") from None
        _check_components(self.component[~np.isin(self.component, COMPONENTS)][:1], COMPONENTS)
        self.hatchery_per_tag = np.where(self.hatchery == "", 0.0, self.production_factor)

    def select(self, cells: NDArray[np.intp], tags: Floats, sample_factor: ArrayLike) -> Self:
        """The chosen cells, holding these tags."""
        return type(self)(
            survey=self.survey[cells],
            component=self.component[cells],
            tag_code=self.tag_code[cells],
            hatchery=self.hatchery[cells],
            age=self.age[cells],
            tags=tags,
            sample_factor=sample_factor,
            production_factor=self.production_factor[cells],
            clipped_per_tag=self.clipped_per_tag[cells],
        )

    def by_age(self, cells: NDArray[np.bool_], per_tag: Floats, ages: Sequence[int]) -> Floats:
        """The fish that the chosen cells stand for, with axes (..., age)."""
        weights = (self.age[cells, np.newaxis] == ages) * per_tag[cells, np.newaxis]
        fish: Floats = self.tagged_fish[..., cells] @ weights
        return fish


@dataclass(frozen=True)
class WatershedSurvey:
    """A river fishery, spawning ground or hatchery in a natural stock's watershed.

    `age_counts` maps age to fish aged, from a random sample of all fish or, with
    `aged_unclipped_only`, of unclipped fish. Only the bootstrap uses the standard errors.
    `p_hatchery`, where it is known from more than the tags, replaces their share; the tags then
    give only the hatchery fish's ages. `correlations` are those of the total's error with that of
    any factors which other surveys share, by name. A `sample` takes the place of the age counts,
    and has the hatchery fish's ages too.
    """

    name: str
    component: str
    total: float | Floats
    se: float = 0.0
    age_counts: Mapping[int, float | Floats] = field(default_factory=dict)
    aged_unclipped_only: bool = False
    p_hatchery_se: float = 0.0
    p_hatchery: float | Floats | None = None
    correlations: Mapping[str, float] = field(default_factory=dict)
    sample: AgeSample | None = None

    @property
    def aged(self) -> ByAge:
        """The fish aged among whom are its natural ones."""
        return self.sample.aged if self.sample else self.age_counts

    def __post_init__(self) -> None:
        _check_components([self.component], COMPONENTS[1:])
        amounts(f"total of {self.name}", self.total)
        amounts(f"standard error of {self.name}", [self.se, self.p_hatchery_se])
        for count in self.age_counts.values():
            amounts(f"age count of {self.name}", count)


@dataclass(frozen=True)
class NaturalFish:
    """A natural stock's fish. NaN is what could not be estimated; negative estimates are kept.

    `by_component` has the axes (..., component) and `by_age` has (..., component, age).
    The other arrays have (..., age); "returns" are river catch plus escapement.
    """

    ages: tuple[int, ...]
    by_component: Floats
    by_age: Floats
    returns: Floats
    surrogate_catch: Floats
    surrogate_returns: Floats


def hatchery_production(recoveries: Recoveries) -> dict[str, Floats]:
    """Expand coded-wire tags to each hatchery's catch and escapement.

    Each tag counts by its sample factor times its production factor. Each survey adds

        C/n (xa + xb + xc/f)

    where n of C fish were examined, xa and xb are the tags of ad hoc and surrogate groups, and xc
    those of a group marked at the fraction f.

    Parameters
    ----------
    recoveries : Recoveries
        The decoded tags. Those of wild tagged fish, whose `hatchery` is "", are left out.

    Returns
    -------
    dict of str to ndarray
        Each hatchery's fish, with axes (..., component). The components are ocean catch, river
        catch, in-river escapement and in-hatchery escapement, in that order.

    References
    ----------
    Hankin, Newman & Hicks (2005), "Recommendations for a marking, tagging, and recovery program for
    Central Valley hatchery Chinook salmon".

    Examples
    --------
    >>> from cwt_assets.estimators import Recoveries, hatchery_production
    >>> tags = Recoveries(
    ...     survey="troll", component="ocean catch", hatchery="Alder", age=3, sample_factor=5,
    ...     tag_code=["ad hoc", "fractional"], tags=[2, 10], production_factor=[1, 4],
    ... )
    >>> hatchery_production(tags)["Alder"].tolist()
    [210.0, 0.0, 0.0, 0.0]
    """
    names = np.unique(recoveries.hatchery[recoveries.hatchery != ""])
    in_component = recoveries.component[:, np.newaxis] == COMPONENTS
    weights = in_component * recoveries.production_factor[:, np.newaxis]
    return {
        str(name): recoveries.tagged_fish @ (weights * (recoveries.hatchery == name)[:, np.newaxis])
        for name in names
    }


def natural_fish(
    recoveries: Recoveries, watershed: Sequence[WatershedSurvey], surrogates: Collection[str]
) -> NaturalFish:
    """A natural stock's returns by subtraction, and its ocean catch through its surrogates.

    `recoveries` holds the tags found in the `watershed`, and those of the `surrogates` (tag codes)
    wherever they were found. The ocean catch leaves out any age at which no surrogate returned.
    Natural fish in surveys that aged none take the ages of those in the other surveys.
    """
    if not watershed:
        raise NotEstimableError("No survey in the stock's watershed has a total for this year.")
    if len({survey.name for survey in watershed}) < len(watershed):
        raise InputError("A survey is listed twice in the watershed.")
    is_surrogate = np.isin(recoveries.tag_code, list(surrogates))
    in_survey = [recoveries.survey == survey.name for survey in watershed]
    tag_ages = recoveries.age[np.any([is_surrogate, *in_survey], axis=0)]
    listed = (survey.sample.ages if survey.sample else survey.age_counts for survey in watershed)
    ages = sorted({*tag_ages.tolist(), *(age for own in listed for age in own)})

    runs = recoveries.tagged_fish.shape[:-1]
    by_component = np.zeros((*runs, len(COMPONENTS)))
    by_age = np.zeros((*runs, len(COMPONENTS), len(ages)))
    aged = np.zeros((*runs, len(ages)))
    for survey, cells in zip(watershed, in_survey, strict=True):
        tagged = recoveries.by_age(cells, recoveries.hatchery_per_tag, ages)
        in_all = tagged.sum(axis=-1, keepdims=True)
        if survey.p_hatchery is not None:
            in_all = np.expand_dims(survey.p_hatchery * survey.total, -1)
        if survey.sample:
            natural = survey.sample.split(survey.total, in_all[..., 0], ages).natural
        else:
            natural = _by_age_counts(recoveries, cells, survey, ages, tagged, in_all)
        component = COMPONENTS.index(survey.component)
        by_component[..., component] += survey.total - in_all[..., 0]
        by_age[..., component, :] += natural
        aged += np.where(np.isnan(natural), 0, natural)
    in_all, in_aged = by_component.sum(axis=-1, keepdims=True), aged.sum(axis=-1, keepdims=True)
    all_aged = np.abs(in_all - in_aged) < 1e-6
    returns = aged * np.where(all_aged, 1, _ratio(in_all, np.maximum(in_aged, 0)))

    at_sea = recoveries.component == OCEAN
    catch = recoveries.by_age(is_surrogate & at_sea, recoveries.production_factor, ages)
    returned = recoveries.by_age(is_surrogate & ~at_sea, recoveries.production_factor, ages)
    by_age[..., 0, :] = ocean = returns * _ratio(catch, returned)
    by_component[..., 0] = np.where(np.isnan(ocean).all(axis=-1), np.nan, np.nansum(ocean, axis=-1))
    return NaturalFish(tuple(ages), by_component, by_age, returns, catch, returned)


def _by_age_counts(
    recoveries: Recoveries,
    cells: NDArray[np.bool_],
    survey: WatershedSurvey,
    ages: Sequence[int],
    tagged: Floats,
    hatchery_fish: Floats,
) -> Floats:
    """The tags age the hatchery fish, and the clipped ones if only unclipped fish were aged."""
    total = np.expand_dims(survey.total, -1)
    counts = np.zeros((*recoveries.tagged_fish.shape[:-1], len(ages)))
    for age, count in survey.age_counts.items():
        counts[..., ages.index(age)] = count
    shares = np.where(total == 0, 0, _ratio(counts, counts.sum(axis=-1, keepdims=True)))
    by_tags = tagged.sum(axis=-1, keepdims=True)
    scale = hatchery_fish / np.where(by_tags > 0, by_tags, np.inf)
    clipped = recoveries.by_age(cells, recoveries.clipped_per_tag, ages) * scale
    # Without a tag, hatchery fish take the ages of all fish.
    hatchery = np.where(by_tags > 0, tagged * scale, hatchery_fish * shares)
    return natural_by_age(total, shares, hatchery, clipped * survey.aged_unclipped_only)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator == 0, np.nan, denominator)


def _check_components(given: Collection[str], allowed: Sequence[str]) -> None:
    for component in given:
        if component not in allowed:
            raise InputError(f"The component is '{component}'; use one of: {', '.join(allowed)}.")
