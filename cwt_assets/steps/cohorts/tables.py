"""A reconstruction as the rows of the cohort tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cwt_assets.doubts import Doubt, bound, parsed, quality, stored
from cwt_assets.doubts.checks import EXPLOITATION
from cwt_assets.estimators.cohorts.recursion import Flags
from cwt_assets.estimators.cohorts.results import Reconstruction
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.schemas import cohorts as schemas
from cwt_assets.steps.cohorts.fishing import Assumed, Fishing
from cwt_assets.steps.cohorts.gaps import Gaps

ASSUMPTIONS = {
    "as set": Assumed(),
    "natural mortality halved": Assumed(natural=0.5),
    "natural mortality raised by half": Assumed(natural=1.5),
    "release mortality halved": Assumed(release=0.5),
    "release mortality doubled": Assumed(release=2),
    "no drop-off": Assumed(drop_off=0),
    "drop-off doubled": Assumed(drop_off=2),
}
_BY_BROOD = ("early_survival", "exploitation_rate", "smolt_to_adult", "return_rate")
_BY_AGE = ("abundance", "maturation", "impact_rate", "adult_equivalent")


class CatchYear(NamedTuple):
    """The (brood, age) `cells` that return in a year, and its adult equivalents by fishery."""

    cells: Flags
    adults: Floats
    doubts: list[Doubt]
    withheld: bool


@dataclass(frozen=True)
class Rows:
    """Each method gives one table. `b`, `a` and `f` are places among broods, ages and fisheries."""

    fishing: Fishing
    gaps: Gaps
    found: Reconstruction

    def broods(self) -> Iterator[schemas.Cohorts]:
        """Without the rate of unclipped fish."""
        fishing = self.fishing
        for b, (year, released, first, last, _) in enumerate(fishing.broods.itertuples(False)):
            rates = self._estimates(_BY_BROOD, (b,), self.gaps.withheld[b, 0])
            doubts = self.gaps.of_brood(b)
            yield schemas.Cohorts(
                brood_year=year,
                released=released,
                tags=int(self._tags[b].sum()),
                complete=bool(fishing.seen[b].all()),
                first_age=first,
                last_age=last,
                quality=quality(_first(*(rates[name] for name in _BY_BROOD)), doubts),
                doubts=doubts,
                bound=bound(EXPLOITATION, rates["exploitation_rate"], doubts),
                unchecked=stored(self.gaps.not_checked(b) - set(parsed(doubts))),
                **rates,
            )

    def ages(self) -> Iterator[schemas.CohortAges]:
        """What was found stays in the table, even where the estimates are withheld."""
        fates = self.found.fates
        for b, a in self._cells:
            found, terminal = fates.found[b, a], self._terminal[a]
            withheld = self.gaps.withheld[b, a]
            yield schemas.CohortAges(
                tags=int(self._tags[b, a].sum()),
                ocean_catch=found[self._catch & ~terminal].sum(),
                terminal_catch=found[self._catch & terminal].sum(),
                escapement=found[~self._catch].sum(),
                incidental_deaths=(fates.deaths[b, a] - found).sum(),
                natural_deaths=shown(fates.natural_deaths[b, a].sum(), withheld),
                remaining=shown(fates.remaining[b, a], withheld),
                projected=not self.fishing.seen[b, -1],
                **self._estimates(_BY_AGE, (b, a), withheld),
                **self._of_age(b, a),
            )

    def months(self) -> Iterator[schemas.CohortMonths]:
        """None in the annual form."""
        fates, life = self.found.fates, self.fishing.life
        for b, a in self._cells if self.fishing.cohort.birthday else ():
            shared, withheld = self._of_age(b, a), self.gaps.withheld[b, a]
            for step, (year, month) in enumerate(zip(life.year_offsets, life.months, strict=True)):
                yield schemas.CohortMonths(
                    year=shared["brood_year"] + shared["age"] + year,
                    month=month,
                    abundance=shown(fates.abundance[b, a, step], withheld),
                    ocean_catch=fates.landed[b, a, step],
                    incidental_deaths=fates.impacts[b, a, step] - fates.landed[b, a, step],
                    natural_deaths=shown(fates.natural_deaths[b, a, step], withheld),
                    **shared,
                )

    def fisheries(self) -> Iterator[schemas.CohortFisheries]:
        """Only where some fish died."""
        fates = self.found.fates
        for b, a, f in np.argwhere(fates.deaths > 0):
            rate = self._estimates(("fishery_rate",), (b, a, f), self.gaps.withheld[b, a])
            yield schemas.CohortFisheries(
                terminal=bool(self._terminal[a, f]),
                tags=int(self._tags[b, a, f]),
                fish=fates.found[b, a, f],
                incidental_deaths=fates.deaths[b, a, f] - fates.found[b, a, f],
                **{name.replace("fishery", "impact"): value for name, value in rate.items()},
                **self._named[f],
                **self._of_age(b, a),
            )

    def years(self, covered: list[int]) -> Iterator[schemas.CohortYears]:
        """Only where some fish died or spawned."""
        for year in covered:
            judged = self.catch_year(year, self.gaps)
            adults, doubts = judged.adults, stored(judged.doubts)
            for f in np.flatnonzero(adults):
                total = shown(adults[f], judged.withheld)
                yield schemas.CohortYears(
                    catch_year=year,
                    is_catch=bool(self._catch[f]),
                    adult_equivalents=total,
                    proportion=shown(adults[f] / adults.sum(), judged.withheld),
                    broods=int(judged.cells.sum()),
                    quality=quality(total, doubts),
                    doubts=doubts,
                    **self._named[f],
                )

    def catch_year(self, year: int, gaps: Gaps) -> CatchYear:
        """The mature run falls in its run year, and deaths at sea in the calendar year."""
        seen, run_year = self.fishing.seen, np.add.outer(self.fishing.years, self.fishing.ages)
        offsets = self.fishing.life.year_offsets[:, None] * ~self._terminal[:, None]
        taken = np.where(run_year[..., None, None] + offsets == year, self.found.adults_lost, 0)
        cells, adults = seen & (run_year == year), taken.sum(axis=(0, 1, 2))
        doubts, withheld = gaps.doubts_of_sum(cells, np.nan_to_num(taken).sum(axis=(2, 3)))
        # In the monthly form, the year's last months belong to the next run's ages.
        next_seen = (seen & (run_year == year + 1)).any() or not offsets.any()
        if cells.sum() < len(self.fishing.ages) or not next_seen:
            doubts.append(Doubt.ages_absent)
        withheld |= not cells.any() or np.isnan(adults).any()
        return CatchYear(cells, adults, doubts, bool(withheld))

    def sensitivity(self, broods: list[schemas.Cohorts]) -> Iterator[schemas.CohortSensitivity]:
        """The main rates again, with one assumption changed at a time."""
        a = int(self.found.fates.mature.sum(axis=0).argmax())
        for assumption, assumed in ASSUMPTIONS.items():
            rates = self.fishing.reconstruct(assumed, self.gaps.lend, n_resamples=0).estimate
            kept = self.fishing.tags.most_kept
            unclipped = self.fishing.exploitation(assumed, self.gaps.lend, kept, n_resamples=0)
            for b, brood in enumerate(broods):
                if brood.quality != "withheld":
                    yield schemas.CohortSensitivity(
                        brood_year=brood.brood_year,
                        assumption=assumption,
                        early_survival=rates.early_survival[b],
                        exploitation_rate=rates.exploitation_rate[b],
                        age=self.fishing.ages[a],
                        maturation=shown(rates.maturation[b, a], self.gaps.withheld[b, a]),
                        impact_rate=shown(rates.impact_rate[b, a], self.gaps.withheld[b, a]),
                        quality=brood.quality,
                        doubts=brood.doubts,
                        unclipped_rate=shown(
                            unclipped.by_brood.estimate[b], brood.unclipped_rate is None
                        ),
                    )

    def _estimates(self, names: tuple[str, ...], at: tuple[int, ...], withheld: bool) -> Any:
        ends = {"": self.found.estimate, "_lower": self.found.lower, "_upper": self.found.upper}
        return {
            name + suffix: shown(getattr(rates, name)[at], withheld)
            for name in names
            for suffix, rates in ends.items()
        }

    def _of_age(self, b: int, a: int) -> Any:
        doubts = self.gaps.doubts(b, a)
        abundance = shown(self.found.estimate.abundance[b, a], self.gaps.withheld[b, a])
        return {
            "brood_year": self.fishing.years[b],
            "age": self.fishing.ages[a],
            "quality": quality(abundance, doubts),
            "doubts": doubts,
        }

    @cached_property
    def _cells(self) -> list[tuple[int, int]]:
        return [(b, a) for b, a in np.argwhere(self.fishing.seen)]

    @cached_property
    def _tags(self) -> Floats:
        return self.fishing.total(1)

    @cached_property
    def _catch(self) -> Flags:
        return np.array([fishery.kind == "catch" for fishery in self.fishing.listed])

    @cached_property
    def _terminal(self) -> Flags:
        return np.array(
            [[f.is_terminal(age) for f in self.fishing.listed] for age in self.fishing.ages]
        )

    @cached_property
    def _named(self) -> list[Any]:
        return self.fishing.fisheries[["fishery_name", "area"]].to_dict("records")


def shown(value: float, withheld: bool) -> float | None:
    """A figure as a table has it."""
    return None if withheld or np.isnan(value) else float(value)


def _first(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)
