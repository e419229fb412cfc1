"""From a cohort's counted tags, settings and files to the estimator's arguments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
import pyarrow as pa

from cwt_assets import sql
from cwt_assets.errors import InputError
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
from cwt_assets.estimators.cohorts.results import Reconstruction
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.matching import Names
from cwt_assets.schemas.cohort_files import OtherDeaths
from cwt_assets.settings.cohorts import Cohort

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
        _check_files(cohort, files)
        keys = ["rank", "fishery_name", "area"]
        tags = tags.assign(rank=tags.role.map(_ROLES.index)).reset_index(drop=True)
        tags["place"] = tags.groupby(keys, dropna=False).ngroup()
        # Where codes share a fishery, the commonest stands for it.
        fisheries = tags.assign(n=tags.groupby(["place", "fishery"]).place.transform("size"))
        fisheries = fisheries.sort_values(["place", "n", "fishery"], ascending=[True, False, True])
        fisheries = fisheries.drop_duplicates("place").set_index("place")
        tags["fish"] = tags.weight.fillna(1) * tags.production_factor
        tags = tags.join(_rates(cohort, tags, files))
        sized = (tags.role == "ocean") & tags.size_limit.notna() & tags["mean"].notna()
        tags["sized"], tags["legal"] = sized, 1.0
        lengths = (tags[name][sized] for name in ("size_limit", "mean", "sd"))
        tags.loc[sized, "legal"] = legal_share(*lengths)
        tags["improbable"] = tags.legal < cohort.least_legal_share
        undersized = (tags.total_length < tags.size_limit) & (not cohort.expand_undersized)
        tags.loc[tags.improbable | undersized, "legal"] = 1.0
        described = fisheries[["fishery_name", "area", "role", "gear", "fishery"]]
        return cls(cohort, broods, tags, described, files)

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
        cohort, tags = self.cohort, self.tags
        release = (tags.release_mortality * assumed.release).clip(upper=1)
        rows = CohortTags(
            tags.brood_year,
            tags.age,
            tags.place,
            tags.weight.fillna(1),
            tags.production_factor,
            incidental_deaths(tags.legal, release, tags.drop_off * assumed.drop_off),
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
        return reconstruct_cohorts(
            rows,
            broods,
            self.listed,
            Lifetime(survival, cohort.first_age, cohort.birthday),
            sublegals=self._sublegals(assumed),
            other_deaths=self._other_deaths,
            maturation_after_first_month=cohort.maturation_after_first_month,
            **options,
        )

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
        return _rates(self.cohort, grid, self.files)

    def _sublegals(self, assumed: Assumed) -> Sublegals | None:
        if not len(self.files["legal_shares"]):
            return None
        rates = self._every_cell
        release = (rates.release_mortality * assumed.release).clip(upper=1)
        columns = (rates.legal_share.fillna(1), release + rates.drop_off * assumed.drop_off)
        legal, mortality = (c.to_numpy().reshape(*self.seen.shape, -1) for c in columns)
        return Sublegals(legal, mortality, self.cohort.sublegals_within)

    @cached_property
    def _other_deaths(self) -> Floats:
        deaths = np.zeros((*self.seen.shape, len(self.fisheries)))
        catches = self.fisheries[self.fisheries.role.isin(["ocean", "terminal"])].fillna("")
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


def _check_files(cohort: Cohort, files: dict[str, pa.Table]) -> None:
    given = {name for name, table in files.items() if len(table)}
    if cohort.form == "monthly" and given & {"legal_shares", "other_deaths"}:
        raise InputError('Files of legal shares or other deaths need form = "annual".')
    if {"legal_shares", "size_limits"} <= given:
        raise InputError("Give legal shares or size limits, not both: they count the same deaths.")
    if len(given & {"size_limits", "lengths_at_age"}) == 1:
        raise InputError("Size limits and lengths at age work together. List both under files.")
    areas = set(files["areas"]["area"].to_pylist())
    for name in ("size_limits", "release_mortality", "legal_shares"):
        if not areas and files[name]["area"].null_count < len(files[name]):
            raise InputError(
                f"{files[name]['file'][0]} names areas, but nothing says where they are. List a "
                "file with the columns location_code and area under files."
            )


def _rates(cohort: Cohort, catches: pd.DataFrame, files: dict[str, pa.Table]) -> pd.DataFrame:
    """The files' rates for each row, and the gear's where they give none."""
    keys = catches[["brood_year", "age", "year", "month", "fishery", "area"]]
    keys = keys.assign(position=np.arange(len(keys)), area=keys.area.astype("string"))
    rates: pd.DataFrame = sql.run(
        "cohorts/rates", catches=pa.Table.from_pandas(keys), **files
    ).to_pandas()
    # The monthly form takes river catch as it is landed.
    fished = catches.role.isin(["ocean"] if cohort.form == "monthly" else ["ocean", "terminal"])
    for name, by_gear in (
        ("release_mortality", cohort.release_mortality_by_gear),
        ("drop_off", cohort.drop_off_by_gear),
    ):
        rates[name] = rates[name].fillna(catches.gear.map(by_gear)).where(fished, 0)
    return rates
