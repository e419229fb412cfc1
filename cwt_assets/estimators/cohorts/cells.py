"""Tags added up into cells, and the cells drawn again as another sample might have found them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError
from cwt_assets.estimators.cohorts.model import CohortTags, Lifetime
from cwt_assets.estimators.cohorts.recursion import Flags
from cwt_assets.estimators.inputs import Labels, amounts, counts, positives
from cwt_assets.estimators.uncertainty import Floats

Resampling = Literal["rates", "census"]


@dataclass(frozen=True)
class Cells:
    """Each cell is `tags` tags of equal size. `brood`, `age` and `step` are places on an axis.

    Cells of different `kind` are never merged.
    """

    brood: Labels
    age: Labels
    step: Labels
    fishery: Labels
    terminal: Flags
    survey: Labels
    total_cv: Floats
    sample_factor: Floats
    tags: Floats
    landed_each: Floats
    deaths_each: Floats
    kind: Labels

    @classmethod
    def of(
        cls, tags: CohortTags, years: Labels, life: Lifetime, terminal: Flags, kind: ArrayLike = 0
    ) -> Self:
        """Check the tags, and make a cell of each row. `terminal` is by (age, fishery)."""
        size = np.shape(np.atleast_1d(tags.brood_year))
        age = _places("age", tags.age, life.ages, size)
        fishery = _places("fishery", tags.fishery, np.arange(terminal.shape[1]), size)
        mature = terminal[age, fishery]
        month = _places("month", tags.month, np.arange(1, 13), size)
        weight = positives("sample factors", tags.sample_factor, size)
        landed = weight * positives("production factors", tags.production_factor, size)
        total_cv = amounts("CVs of survey totals", tags.total_cv, size)
        cells = cls(
            brood=_places("brood year", tags.brood_year, years, size),
            age=age,
            step=np.where(mature, life.steps - 1, (month + 1 - life.months[0]) % life.steps),
            fishery=fishery,
            terminal=mature,
            survey=np.where(total_cv > 0, counts("surveys", tags.survey, size), -1).astype(int),
            total_cv=total_cv,
            sample_factor=weight,
            tags=counts("counts of tags", tags.count, size),
            landed_each=landed,
            deaths_each=landed * (1 + amounts("incidental deaths", tags.incidental, size)),
            kind=np.broadcast_to(np.asarray(kind, np.int64), size),
        )
        return cells.take(np.flatnonzero(cells.tags))

    def take(self, rows: Labels) -> Self:
        """These cells alone."""
        return type(self)(**{f.name: getattr(self, f.name)[rows] for f in fields(self)})

    def distinct(self) -> Self:
        """One cell for tags that are alike in everything, in an order of their own."""
        alike = np.column_stack([getattr(self, f.name) for f in fields(self) if f.name != "tags"])
        _, first, cell = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        return replace(self.take(first), tags=np.bincount(cell.ravel(), self.tags).astype(float))

    def merged(self) -> Self:
        """One cell per step, fishery and uncertain survey, with its tags' sum and variance."""
        keys = (self.brood, self.age, self.step, self.fishery, self.survey + 1, self.kind)
        key = np.ravel_multi_index(keys, [k.max(initial=0) + 1 for k in keys])
        _, first, cell = np.unique(key, return_index=True, return_inverse=True)
        deaths = np.bincount(cell, self.tags * self.deaths_each)
        tags = deaths**2 / np.bincount(cell, self.tags * self.deaths_each**2)
        landed = np.bincount(cell, self.tags * self.landed_each)
        cells = self.take(first)
        return replace(cells, tags=tags, landed_each=landed / tags, deaths_each=deaths / tags)

    def with_one_more(self, seen: Flags, terminal: Flags) -> tuple[Self, Floats]:
        """Cells for every fishery at each age seen, and each cell's part of one more tag there.

        The tag is spread as that age's fish are, and an age with none copies the nearest age that
        has some. `terminal` is by (age, fishery).
        """
        shape = (len(seen), *terminal.shape)
        part = np.ravel_multi_index((self.brood, self.age, self.fishery), shape)
        deaths = self.tags * self.deaths_each
        totals = np.bincount(part, deaths, seen.size * shape[2])
        copied: list[Labels] = []
        places: list[tuple[int, int]] = []
        for brood, age, fishery in np.argwhere((totals.reshape(shape) == 0) & seen[..., None]):
            alike = (self.fishery == fishery) & (self.terminal == terminal[age, fishery])
            if alike.any():
                distance = abs(self.brood - brood) * seen.shape[1] + abs(self.age - age)
                copied.append(np.flatnonzero(part == part[alike][distance[alike].argmin()]))
                places += [(brood, age)] * len(copied[-1])
        rows = np.concatenate([np.arange(part.size), *copied])
        broods, ages = np.array(places, int).reshape(-1, 2).T
        cells = replace(
            self.take(rows),
            brood=np.append(self.brood, broods),
            age=np.append(self.age, ages),
            tags=np.append(self.tags, np.zeros(len(places))),
        )
        return cells, (deaths / totals[part])[rows]

    def drawn(self, how: Resampling, years: Labels, draws: int, seed: int) -> Floats:
        """Tags by (cell, draw). Each brood and survey has its own stream of random numbers."""
        found = np.empty((self.tags.size, draws))
        for place, year in enumerate(years):
            rng, rows = np.random.default_rng([seed, 0, year]), self.brood == place
            tags, weight = self.tags[rows, None], self.sample_factor[rows, None]
            if how == "rates":
                found[rows] = rng.standard_gamma(tags, (len(tags), draws))
            else:
                missed = rng.negative_binomial(tags, np.minimum(1 / weight, 1), (len(tags), draws))
                found[rows] = np.where(weight > 1, (tags + missed) / weight, tags)
        for survey in np.unique(self.survey[self.survey >= 0]):
            rng, rows = np.random.default_rng([seed, 1, survey]), self.survey == survey
            variance = np.log1p(self.total_cv[rows].max() ** 2)
            found[rows] *= rng.lognormal(-variance / 2, np.sqrt(variance), draws)
        return found


def _places(name: str, given: ArrayLike, known: Labels, size: Sequence[int]) -> Labels:
    values = counts(f"values of {name}", given, tuple(size))
    places = np.searchsorted(known, values).clip(max=len(known) - 1)
    if (unknown := values[known[places] != values]).size:
        raise InputError(
            f"A tag has the {name} {unknown[0]:g}, which is not among those given "
            f"({known[0]} to {known[-1]})."
        )
    return places
