"""From a cohort's counted tags, settings and files to the estimator's arguments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
import pyarrow as pa

from cwt_assets.errors import InputError
from cwt_assets.estimators.cohorts.exploitation import Exploitation, exploitation_rates
from cwt_assets.estimators.cohorts.model import (
    Broods,
    CohortTags,
    Fishery,
    Lifetime,
    Sublegals,
    incidental_deaths,
    legal_share,
)
from cwt_assets.estimators.cohorts.reconstruction import reconstruct_cohorts
from cwt_assets.estimators.cohorts.recursion import share
from cwt_assets.estimators.cohorts.results import Reconstruction
from cwt_assets.estimators.cohorts.selection import Selection
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.matching import Names
from cwt_assets.schemas.cohort_files import OtherDeaths
from cwt_assets.settings.cohorts import Cohort
from cwt_assets.steps.cohorts.rules import check_files, check_groups, is_catch, keep_rates, rates_of

_ROLES = ["ocean", "terminal", "stray", "escapement"]


@dataclass(frozen=True)
class Assumed:
    """Multiples of the assumed rates. `natural` multiplies instantaneous natural mortality."""

    natural: float = 1
    release: float = 1
    drop_off: float = 1


@dataclass(frozen=True)
class Fishing:
    """`tags` has a row per counted tag, and `fisheries` one for each that took any."""

    cohort: Cohort
    broods: pd.DataFrame
    tags: pd.DataFrame
    fisheries: pd.DataFrame
    files: dict[str, pa.Table]

    @classmethod
    def of(
        cls, cohort: Cohort, broods: pd.DataFrame, tags: pd.DataFrame, files: dict[str, pa.Table]
    ) -> "Fishing":
        """Give each tag its fishery's place, its fish, and its rates of incidental death."""
        check_files(cohort, files)
        check_groups(tags)
        keys = ["rank", "fishery_name", "area"]
        tags = tags.assign(rank=tags.role.map(_ROLES.index)).reset_index(drop=True)
        tags["place"] = tags.groupby(keys, dropna=False).ngroup()
        # Where codes share a fishery, the commonest stands for it.
        fisheries = tags.assign(n=tags.groupby(["place", "fishery"]).place.transform("size"))
        fisheries = fisheries.sort_values(["place", "n", "fishery"], ascending=[True, False, True])
        fisheries = fisheries.drop_duplicates("place").set_index("place")
        tags["fish"] = tags.weight.fillna(1) * tags.production_factor
        tags = tags.join(rates_of(cohort, tags, files))
        tags = tags.assign(**keep_rates(tags))
        sized = (tags.role == "ocean") & tags.size_limit.notna() & tags["mean"].notna()
        tags["sized"], tags["legal"] = sized, 1.0
        lengths = (tags[name][sized] for name in ("size_limit", "mean", "sd"))
        tags.loc[sized, "legal"] = legal_share(*lengths)
        tags["improbable"] = tags.legal < cohort.least_legal_share
        undersized = (tags.total_length < tags.size_limit) & (not cohort.expand_undersized)
        tags.loc[tags.improbable | undersized, "legal"] = 1.0
        described = fisheries[["fishery_name", "area", "role", "gear", "fishery", "fishery_group"]]
        return cls(cohort, broods, tags, described, files)

    @cached_property
    def life(self) -> Lifetime:
        """With the survival as set."""
        return Lifetime(self.cohort.survival_by_age, self.cohort.first_age, self.cohort.birthday)

    @cached_property
    def ages(self) -> np.ndarray[Any, Any]:
        """From the first to the last."""
        return np.arange(self.cohort.first_age, self.cohort.last_age + 1)

    @cached_property
    def years(self) -> np.ndarray[Any, Any]:
        """The brood years."""
        return self.broods.brood_year.to_numpy()

    @cached_property
    def seen(self) -> np.ndarray[Any, Any]:
        """Whether the project's years cover each (brood, age)."""
        first, last = (self.broods[n].to_numpy()[:, None] for n in ("first_seen", "last_seen"))
        return np.asarray((first <= self.ages) & (self.ages <= last))

    @cached_property
    def listed(self) -> list[Fishery]:
        """The fisheries, as the estimator takes them."""
        listed = []
        for name, role, gear in self.fisheries[["fishery_name", "role", "gear"]].to_numpy():
            from_age = self.cohort.nets_terminal_from if gear == "net" else None
            kind: Any = "catch" if role in ("ocean", "terminal") else role
            listed.append(Fishery(name, kind, 0 if role == "terminal" else from_age))
        return listed

    def total(self, values: Any) -> Floats:
        """The sum of a value per tag, by (brood, age, fishery)."""
        found = np.zeros((*self.seen.shape, len(self.fisheries)))
        brood = self.years.searchsorted(self.tags.brood_year)
        np.add.at(found, (brood, self.tags.age - self.ages[0], self.tags.place), np.asarray(values))
        return found

    def reconstruct(self, assumed: Assumed, lend: Any, **options: Any) -> Reconstruction:
        """Run the estimator under these rates."""
        after_first_month = self.cohort.maturation_after_first_month
        given = self._arguments(assumed, lend) | options
        return reconstruct_cohorts(**given, maturation_after_first_month=after_first_month)

    def exploitation(
        self, assumed: Assumed, lend: Any, unmarked_kept: Any = None, **options: Any
    ) -> Exploitation:
        """That of clipped fish or, where each tag's fishery keeps this share of them, unclipped."""
        selection = None if unmarked_kept is None else self._selection(assumed, unmarked_kept)
        groups = [self.groups.index(group) for group in self._group_of_each]
        given = self._arguments(assumed, lend) | options
        return exploitation_rates(**given, selection=selection, groups=groups)

    @cached_property
    def groups(self) -> list[tuple[str, bool]]:
        """Each group of fisheries and whether it is a catch, in the order of the areas file."""
        areas = self.files["areas"].to_pandas()
        written = list(areas["group"].fillna(areas.area))

        def position(group: tuple[str, bool]) -> int:
            name, is_fishery = group
            return written.index(name) if is_fishery and name in written else len(written)

        return sorted(dict.fromkeys(self._group_of_each), key=position)

    @cached_property
    def _group_of_each(self) -> list[tuple[str, bool]]:
        return list(zip(self.fisheries.fishery_group, is_catch(self.fisheries), strict=True))

    def _selection(self, assumed: Assumed, unmarked_kept: Any = 1.0) -> Selection:
        mortality = (self.tags.legal_release_mortality * assumed.release).clip(upper=1)
        return Selection(self.tags.marked_released, unmarked_kept, mortality)

    def _arguments(self, assumed: Assumed, lend: Any) -> dict[str, Any]:
        cohort, tags = self.cohort, self.tags
        release = (tags.release_mortality * assumed.release).clip(upper=1)
        if_all_kept = incidental_deaths(tags.legal, release, tags.drop_off * assumed.drop_off)
        rows = CohortTags(
            tags.brood_year,
            tags.age,
            tags.place,
            tags.weight.fillna(1),
            tags.production_factor,
            self._selection(assumed).incidental(if_all_kept),
            tags.month,
            survey=self._surveys,
            total_cv=tags.total_cv,
        )
        broods = Broods(
            self.years,
            self.broods.released,
            self.broods.first_seen,
            self.broods.last_seen,
            lend=lend,
            borrowed=cohort.borrowed_broods,
        )
        survival = [rate**assumed.natural for rate in cohort.survival_by_age]
        return {
            "tags": rows,
            "broods": broods,
            "fisheries": self.listed,
            "life": replace(self.life, survival=survival),
            "sublegals": self._sublegals(assumed),
            "other_deaths": self._other_deaths,
        }

    @cached_property
    def _surveys(self) -> Any:
        """A number for each survey and year that no other survey's presence changes."""
        names = self.tags.survey_year.astype(str) + self.tags.survey
        return names.map({name: crc32(name.encode()) for name in names.unique()})

    @cached_property
    def _every_cell(self) -> pd.DataFrame:
        cells = pd.MultiIndex.from_product([self.years, self.ages], names=["brood_year", "age"])
        grid = cells.to_frame(index=False).merge(self.fisheries, how="cross")
        grid = grid.assign(year=grid.brood_year + grid.age, month=0)
        return rates_of(self.cohort, grid, self.files)

    def _sublegals(self, assumed: Assumed) -> Sublegals | None:
        if not len(self.files["legal_shares"]):
            return None
        rates = self._every_cell
        release = (rates.release_mortality * assumed.release).clip(upper=1)
        columns = (rates.legal_share.fillna(1), release + rates.drop_off * assumed.drop_off)
        legal, mortality = (c.to_numpy().reshape(*self.seen.shape, -1) for c in columns)
        return Sublegals(legal, mortality * self._met_per_landed, self.cohort.sublegals_within)

    @cached_property
    def _met_per_landed(self) -> Floats:
        """1 + q of each cell's fishery and year. Putting legal fish back takes more fishing."""
        put_back = self.tags.fish * Selection(self.tags.marked_released).put_back
        year = np.add.outer(self.years, self.ages)
        of_years = (
            np.tensordot(np.equal.outer(year, year), self.total(fish))
            for fish in (put_back, self.tags.fish)
        )
        return np.asarray(1 + np.nan_to_num(share(*of_years)))

    @cached_property
    def _other_deaths(self) -> Floats:
        deaths = np.zeros((*self.seen.shape, len(self.fisheries)))
        catches = self.fisheries[is_catch(self.fisheries)].fillna("")
        places = dict(zip(catches.fishery_name + " " + catches.area, catches.index, strict=True))
        names = Names(places)
        for row in OtherDeaths.records(self.files["other_deaths"]):
            name = names.spelling(f"{row.fishery_name} {row.area or ''}")
            where = f"{row.file}, line {row.line}"
            if name not in places:
                known = ", ".join(place.strip() for place in places)
                raise InputError(f"{where}: no tag is from '{name.strip()}'. Choose from: {known}.")
            if row.age not in self.ages:
                raise InputError(f"{where}: the age {row.age} is outside first_age to last_age.")
            deaths[self.years == row.brood_year, row.age - self.ages[0], places[name]] = row.deaths
        return deaths
