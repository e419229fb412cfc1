"""A simulated river basin with known truth, as the ordinary input files of a project."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from cwt_assets.errors import InputError
from cwt_assets.simulation.basin_carcasses import carcass_rows
from cwt_assets.simulation.basin_cohort import cohort_settings, cohort_truth
from cwt_assets.simulation.basin_parentage import Parentage
from cwt_assets.simulation.basin_rmis import ESTUARY, location_rows, release_rows, sample_stratum
from cwt_assets.simulation.basin_year import (
    SETTING,
    UNMARKED,
    BasinYear,
    Fish,
    Row,
    draw_year,
    hatchery_name,
    location_code,
    river_code,
    river_name,
    survey_name,
    tag_code,
)
from cwt_assets.simulation.life_history import AGES, Basin, Place, lognormal_error

YEARS = range(2016, 2024)
WEIR_RIVER = "Cedar"
WEIR_CV = 0.02
PBT_RIVER = "Birch"
PBT_YEARS = range(3, 10_000, 4)  # 2019 and 2023 among them
FISH_AGED = 400
MAX_SCALE = 100


def simulate_basin(
    years: Iterable[int] = YEARS, *, seed: int, scale: float = 1.0
) -> dict[str, list[Row]]:
    """Simulate a river basin with known truth, as the input files of a project.

    A year's rows do not depend on which other years are asked for. Write the files to the
    project's raw/ folder, and `basin_settings` to its cwt.toml.

    Parameters
    ----------
    years : iterable of int, default 2016 to 2023
        The survey years.
    seed : int
        The same seed gives the same rows.
    scale : float, default 1
        Multiplies the number of fish; above 0 and at most 100.

    Returns
    -------
    dict of str to list of dict
        CSV file names and their rows. The truth is in each year's `known_values` file.

    Examples
    --------
    >>> from cwt_assets.simulation import simulate_basin
    >>> files = simulate_basin([2020], seed=1, scale=0.1)
    >>> sorted(files)[:2]
    ['simulated_age_counts_2020.csv', 'simulated_carcasses_2020.csv']
    >>> list(files["simulated_known_values_2020.csv"][0])
    ['survey_year', 'quantity', 'subject', 'value']
    """
    if not 0 < scale <= MAX_SCALE:
        raise InputError(f"The basin's scale is {scale}; use above 0, up to {MAX_SCALE}.")
    basin, years = Basin(SETTING, scale), sorted(set(years))
    files: dict[str, list[Row]] = defaultdict(list)
    files["simulated_releases.csv"] += release_rows(basin, _brood_years(years))
    files["simulated_locations.csv"] += location_rows(basin)
    for year in years:
        for kind, rows in _year_files(draw_year(basin, year, seed)):
            files[f"simulated_{kind}_{year}.csv"] += rows
    return {name: rows for name, rows in files.items() if rows}


def basin_settings(years: Iterable[int] = YEARS) -> str:
    """Give what cwt.toml must say of the basin: its places, stocks, release types and cohort.

    Parameters
    ----------
    years : iterable of int, default 2016 to 2023
        The survey years given to `simulate_basin`. They decide which tag codes are listed.

    Returns
    -------
    str
        The settings as TOML text.

    Examples
    --------
    >>> import tomllib
    >>> from cwt_assets.simulation import basin_settings
    >>> list(tomllib.loads(basin_settings([2020])))
    ['surveys', 'stocks', 'release_types', 'cohorts']
    """
    basin, brood_years = Basin(SETTING), _brood_years(years)
    surrogates = {g.river.name: i for i, g in enumerate(basin.groups) if g.kind == "surrogate"}
    sections = []
    for river in SETTING.rivers:
        group = surrogates[river.surrogate_from or river.name]
        codes = [tag_code(group, brood_year) for brood_year in brood_years]
        sections += [
            f'[surveys."{river_name(river)}"]\n'
            f'location = "{location_code(Place("in-river", river))}"\n',
            f'[stocks."{river_name(river)}"]\n'
            f'places = ["{river_code(river)}"]\n'
            f"surrogates = {json.dumps(codes)}\n",
        ]
    rivers = [river_code(river) for river in SETTING.rivers if river.has_hatchery]
    sections += [
        f"[release_types.In-river]\nrelease_sites = {json.dumps(rivers)}\n",
        f'[release_types."Trucked to the estuary"]\nrelease_sites = ["{ESTUARY}"]\n',
    ]
    return "\n".join([*sections, cohort_settings(basin, brood_years)])


def _brood_years(years: Iterable[int]) -> list[int]:
    return sorted({year - age for year in years for age in AGES})


def _year_files(season: BasinYear) -> Iterator[tuple[str, Iterable[Row]]]:
    for place, fish in season.places():
        if not len(fish):
            continue
        survey: Row = {"survey_year": season.year, "survey": survey_name(place)}
        if place.river and place.kind == "in-river":
            parentage = None
            if place.river.name == PBT_RIVER and season.year in PBT_YEARS:
                parentage = Parentage(season)
                yield "release_groups", [survey | row for row in parentage.release_rows()]
            weir = place.river.name == WEIR_RIVER
            if weir:
                yield "escapements", [survey | _weir_count(season, fish)]
            rows = carcass_rows(season, fish, disc_tags=not weir, parentage=parentage)
            yield "carcasses", [survey | row for row in rows]
        else:
            record, recoveries = sample_stratum(season, place, fish)
            yield "catch_samples", [record]
            yield "recoveries", recoveries
        if place.river:
            yield "age_counts", [survey | row for row in _age_counts(season, place, fish)]
    for quantity, subject, value in (*_truth(season), *cohort_truth(season)):
        known = {"quantity": quantity, "subject": subject, "value": value}
        yield "known_values", [{"survey_year": season.year, **known}]


def _weir_count(season: BasinYear, fish: Fish) -> Row:
    count = round(len(fish) * float(lognormal_error(WEIR_CV, (), season.rng)))
    return {"escapement": count, "se": round(count * WEIR_CV, 1), "source": "Simulated weir"}


def _age_counts(season: BasinYear, place: Place, fish: Fish) -> Iterator[Row]:
    """Scales are read from any spawner, but elsewhere only from unclipped fish."""
    among = "all" if place.kind == "in-river" else "unclipped"
    ages = fish.age if among == "all" else fish.age[fish.mark == UNMARKED]
    aged = Counter(season.rng.permutation(ages)[: min(FISH_AGED, -(-ages.size // 3))].tolist())
    for age in AGES:
        yield {"age": age, "count": aged[age], "among": among}


def _truth(season: BasinYear) -> Iterator[tuple[str, str, float]]:
    basin, fish = season.basin, season.counts.sum(axis=(0, 2))
    for place, here in zip(basin.places, np.transpose(fish), strict=True):
        if place.kind == "in-river":
            yield "escapement", survey_name(place), int(here.sum())
        if here.any():
            yield "p_hatchery", survey_name(place), float(here[~basin.natural].sum() / here.sum())
    production: Counter[tuple[str, str]] = Counter()
    for group, count in zip(basin.groups, fish.sum(axis=1).tolist(), strict=True):
        if hatchery := hatchery_name(group):
            production["hatchery_production", hatchery] += count
        else:
            production["natural_production", river_name(group.river)] += count
    for (quantity, subject), count in production.items():
        yield quantity, subject, count
