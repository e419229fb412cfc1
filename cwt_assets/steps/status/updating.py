"""Publishing the broods of each population whose years changed."""

from dataclasses import astuple
from functools import cache, partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.schemas import status
from cwt_assets.schemas.populations import Populations
from cwt_assets.schemas.table import Table
from cwt_assets.settings.populations import Population
from cwt_assets.steps.season import group_by
from cwt_assets.steps.spanning import Tables, is_whole, update_each, validated
from cwt_assets.steps.status.broods import ReturnYear, brood_rows
from cwt_assets.store.broods import BROODS, BroodManifest, BroodSources
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import digest, get, put
from cwt_assets.store.project import Project
from cwt_assets.store.spanning import Shown
from cwt_assets.store.years import Manifest, current_years, year_versions

BROODS_READ = ("populations", "population_ages", "population_age_samples", "hatchery_influence")
_SETTINGS = {"parents", "last_age", "recruits_include_broodstock"}
_Years = dict[int, ReturnYear]


def update_broods(scan: Scan) -> Shown:
    """Every population with natural-origin ages on its spawning grounds has broods."""
    project = scan.project

    @cache
    def gathered() -> dict[str, _Years]:
        return _gathered(project, list(current_years(project).values()))

    def updated(name: str, last: BroodManifest | None) -> tuple[BroodManifest, list[Issue]]:
        years, versions = gathered()[name], BROODS.versions(project, name)
        sources = BroodSources(
            population=name,
            years={year: own.version for year, own in years.items()},
            rows=digest([astuple(own)[1:] for own in years.values()]),
            files={},
            settings=scan.settings.population(name).model_dump(include=_SETTINGS),
            seed=scan.settings.seed,
            code_version=code_version(),
        )
        if last and last.fingerprint == sources.fingerprint:
            again = partial(broods_again, project, last)
            if is_whole(project, last, again):
                return last, []
        tables = _tables(sources, years, versions.next_number)
        return versions.add(sources, {n: put(project.objects, t) for n, t in tables.items()}), []

    return update_each(scan, BROODS, gathered, updated, ("broods_failed", "were not estimated"))


def broods_again(project: Project, manifest: BroodManifest) -> Tables:
    """A version's tables, from the versions of the years that it names."""
    years = [year_versions(project, year).find(number) for year, number in manifest.years.items()]
    found = _gathered(project, years, manifest.population).get(manifest.population, {})
    return _tables(manifest, found, manifest.version)


def _tables(sources: BroodSources, years: _Years, version: int) -> Tables:
    seed = int(digest(sources.seed, sources.population), 16)
    broods, ages = brood_rows(Population.model_validate(sources.settings), years, seed)
    used = [
        {"version": version, "year": year, "year_version": number}
        for year, number in sources.years.items()
    ]
    contents: dict[type[Table], Any] = {
        status.Broods: broods,
        status.BroodAges: ages,
        status.BroodVersions: used,
    }
    return validated(contents, population=sources.population)


def _gathered(project: Project, years: list[Manifest], only: str = "") -> dict[str, _Years]:
    def rows(schema: type[Table], year: Manifest, chosen: pc.Expression) -> list[Any]:
        """A version of an earlier release lacks some tables and columns."""
        if not ((stored := year.tables.get(schema.sql_name())) and stored.rows):
            return []
        table = get(project.objects, stored, f"Table {schema.sql_name()} of {year.year}")
        return schema.records(schema.conform(table).filter(chosen))

    in_river = pc.field("sector") == "spawning ground"
    is_aged = in_river & (pc.field("origin") == "natural") & pc.field("proportion").is_valid()
    is_aged &= (pc.field("population") == only) | pc.scalar(not only)
    aged = {y.year: {r.population for r in rows(status.PopulationAges, y, is_aged)} for y in years}
    if not (names := sorted(set().union(*aged.values()))):
        return {}
    found: dict[str, _Years] = {name: {} for name in names}
    wanted = pc.field("population").isin(names)
    for year in sorted(years, key=lambda manifest: manifest.year):
        of_aged = pc.field("population").isin(pa.array([*aged[year.year]], pa.string()))
        samples = group_by(rows(status.PopulationAgeSamples, year, of_aged), lambda r: r.population)
        taken = {row.population: row for row in rows(status.HatcheryInfluence, year, wanted)}
        for row in rows(Populations, year, wanted & in_river):
            name = row.population
            found[name][year.year] = ReturnYear(year.version, row, samples[name], taken.get(name))
    return found
