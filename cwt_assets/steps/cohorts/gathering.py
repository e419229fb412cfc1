"""A cohort's releases and tags, gathered from the published years."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cwt_assets import sql
from cwt_assets.doubts import at_stake
from cwt_assets.doubts.thresholds import MOST
from cwt_assets.errors import InputError
from cwt_assets.limits import OLDEST_SALMON
from cwt_assets.matching import Names, did_you_mean
from cwt_assets.names import RUNS, SPECIES
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.cohorts import CohortReleases
from cwt_assets.settings.cohorts import Cohort
from cwt_assets.store.objects import verified_path
from cwt_assets.store.project import Project
from cwt_assets.store.years import Manifest

# A download by calendar year brings a few tags of the run years on either side. A year with under
# this share of the usual number is such a fragment.
FRAGMENT = 0.05
# The tables of each year that cohorts read.
COLUMNS = {
    "expanded_recoveries": "survey fishery sector location_code place recovery_id tag_code "
    "sample_factor preferred_sample_factor production_factor note doubts unchecked counted_under "
    "detection_method is_double_count",
    "recoveries": "survey stratum recovery_id tag_code tag_status fishery location_code "
    "reported_weight recovery_date length_mm length_code sample_type adclip_selective_fishery",
    "surveys": "survey fishery location_code sector reported_total reported_total_se "
    "mark_selective",
    "escapement": "survey preferred estimate se",
    "recovered_releases": "tag_type tag_code species hatchery hatchery_code brood_year released "
    "tagged production_factor production_factor_electronic pooled untagged_share",
}
# Versions that an earlier release published lack these.
_NEWER = {
    "stratum": pa.string(),
    "doubts": pa.string(),
    "unchecked": pa.string(),
    "counted_under": pa.string(),
    "mark_selective": pa.bool_(),
    "detection_method": pa.string(),
    "is_double_count": pa.bool_(),
    "length_code": pa.int64(),
    "adclip_selective_fishery": pa.string(),
}


@dataclass(frozen=True)
class Gathered:
    """The rows of sql/cohorts/tags.sql, and each brood's releases and the ages seen of it."""

    tags: pd.DataFrame
    broods: pd.DataFrame
    covered: list[int]
    without_ocean: list[int]


def published(
    project: Project, years: Sequence[Manifest], table: str, codes: Any = None
) -> pa.Table:
    """The columns that cohorts need of one table in every year, for these tag `codes`."""
    names, parts = ["survey_year", *COLUMNS[table].split()], []
    for manifest in years:
        what = f"Table {table} of {manifest.year}"
        with pq.ParquetFile(verified_path(project.objects, manifest.tables[table], what)) as file:
            part = file.read([n for n in names if n in file.schema_arrow.names], use_threads=False)
        if codes is not None and "tag_code" in names:
            part = part.filter(pc.is_in(part["tag_code"], codes))
        for name in set(names) - set(part.column_names):
            part = part.append_column(name, pa.nulls(len(part), _NEWER[name]))
        parts.append(part.select(names))
    return pa.concat_tables(parts)


def cohort_releases(name: str, cohort: Cohort, releases: pa.Table, recovered: pa.Table) -> pa.Table:
    """The codes that the cohort pools. A hatchery's unclipped groups meet other fisheries."""
    known = sql.run("cohorts/releases", releases=releases, recovered_releases=recovered)
    if cohort.hatchery:
        named = _of_hatchery(cohort, known)
    else:
        known = known.filter(pc.field("brood_year").is_valid())
        named = _named(known, cohort.tag_codes, "tag_code")
        found = Names(named["tag_code"].to_pylist())
        if absent := [code for code in cohort.tag_codes if code not in found]:
            advice = did_you_mean(Names(known["tag_code"].to_pylist()).nearest(absent[0]))
            raise InputError(
                f"No tagged release with a brood year has the code {', '.join(absent[:8])}. "
                "Correct tag_codes, or download those releases into raw/. Destroyed fish are of no "
                f"cohort. {advice}".strip()
            )
    return CohortReleases.conform(named.select([*CohortReleases.table_columns()][1:]), cohort=name)


def of_one_kind(cohort: Cohort, releases: pa.Table) -> pa.Table:
    """Yearlings survive and mature unlike younger fish, so only `tag_codes` can pool the two."""
    yearlings = cohort.yearlings
    if yearlings is None:
        if cohort.tag_codes:
            return releases
        yearlings = bool(releases.to_pandas().groupby("yearling").tagged.sum().idxmax())
    if not len(chosen := releases.filter(pc.field("yearling") == yearlings)):
        raise InputError(
            f"{'None' if yearlings else 'Each'} of its releases is of yearlings, by release_stage "
            "and first_release_date. Remove yearlings from the cohort, or list its tag_codes."
        )
    return chosen


def _named(releases: pa.Table, written: list[str], *columns: str) -> pa.Table:
    """The releases that have one of these names in one of these columns."""
    wanted, is_named = Names(written), pc.scalar(False)
    for column in columns:
        names = [name for name in releases[column].unique().to_pylist() if name in wanted]
        is_named |= pc.field(column).isin(pa.array(names, pa.string()))
    return releases.filter(is_named)


def _of_hatchery(cohort: Cohort, known: pa.Table) -> pa.Table:
    hatchery = cohort.hatchery or ""
    if not len(here := _named(known, [hatchery], "hatchery", "hatchery_code")):
        nearest = Names(known["hatchery"].unique().to_pylist()).nearest(hatchery)
        listing = 'For the names: cwt query "SELECT DISTINCT hatchery FROM releases"'
        raise InputError(
            f"No release is from the hatchery '{hatchery}'. {did_you_mean(nearest) or listing}"
        )
    species, run = pc.field("species"), pc.field("run")
    # A release group gives neither.
    is_of_kind = (species.is_null() | (species == SPECIES.index(cohort.species) + 1)) & (
        (run.is_null() & species.is_null()) | (run == RUNS.index(cohort.run or "") + 1)
    )
    named = _named(here, [cohort.stock], "stock_name", "stock_code") if cohort.stock else here
    named = named.filter(is_of_kind & pc.field("clipped") & pc.field("brood_year").is_valid())
    if len(named):
        return named
    runs = [name for code, name in enumerate(RUNS, 1) if code in here["run"].to_pylist()]
    stocks = sorted(here["stock_name"].unique().drop_null().to_pylist())
    raise InputError(
        f"{hatchery} has no clipped and tagged release of {cohort.run} {cohort.species}"
        f"{f' of the stock {cohort.stock}' if cohort.stock else ''}. Its runs are: "
        f"{', '.join(runs) or 'not given'}. Its stocks are: {', '.join(stocks) or 'not given'}. "
        "Correct the cohort, or list its tag_codes."
    )


def years_of(releases: pa.Table, years: Sequence[Manifest]) -> list[Manifest]:
    """The years in which any of these fish could be alive."""
    broods = set(releases["brood_year"].to_pylist())
    return [m for m in years if any(0 <= m.year - brood <= OLDEST_SALMON for brood in broods)]


def gather(
    project: Project, cohort: Cohort, releases: pa.Table, years: Sequence[Manifest], areas: pa.Table
) -> Gathered:
    """Place every tag of the cohort."""
    sizes = {m.year: m.tables["expanded_recoveries"].rows for m in years}
    usual = median([size for size in sizes.values() if size] or [1])
    covered = [
        year
        for year, size in sizes.items()
        if size >= FRAGMENT * usual and cohort.first_year <= year <= cohort.last_year
    ]
    broods = _broods(cohort, releases.to_pandas(), covered)
    codes = releases["tag_code"].combine_chunks()
    tables = {table: published(project, years, table, codes) for table in COLUMNS}
    roles = {
        "fishery": pa.array(cohort.fisheries, pa.int64()),
        "role": pa.array(cohort.fisheries.values(), pa.string()),
    }
    home = Names(cohort.home)
    tags = sql.run(
        "cohorts/tags",
        **tables,
        cohort_releases=releases,
        broods=pa.Table.from_pandas(broods),
        roles=pa.table(roles),
        areas=areas,
        covered=covered,
        monthly=cohort.form == "monthly",
        birth_month=cohort.birthday,
        winter=cohort.run == "winter",
        first_age=cohort.first_age,
        last_age=cohort.last_age,
        most=MOST,
        terminal_places=[location_code(place) for place in cohort.terminal_places],
        home=[s for s in tables["surveys"]["survey"].unique().to_pylist() if s in home],
        home_codes=[location_code(place) for place in cohort.home],
    )
    at_sea = tables["surveys"].filter(pc.field("sector") == "ocean catch")["survey_year"]
    without_ocean = sorted(set(covered) - set(at_sea.unique().to_pylist()))
    return Gathered(tags.to_pandas(), broods, covered, without_ocean)


def _broods(cohort: Cohort, releases: pd.DataFrame, covered: list[int]) -> pd.DataFrame:
    """A brood is seen from its first covered age up to the first year that is lacking."""
    rows = []
    counted = releases.released if cohort.form == "monthly" else releases.tagged
    for year in sorted(set(releases.brood_year)):
        seen: list[int] = []
        for age in range(cohort.first_age, cohort.last_age + 1):
            # A monthly age begins in the year before its return; the first is too small to catch.
            spans_two = cohort.form == "monthly" and age > cohort.first_age
            if year + age in covered and (year + age - 1 in covered or not spans_two):
                seen.append(age)
            elif seen:
                break
        if seen:
            own = releases.brood_year == year
            tagged, is_unclipped = releases.tagged[own].fillna(1), releases.mark[own] == "unclipped"
            has_unclipped = at_stake(tagged[is_unclipped].sum(), tagged.sum())
            rows.append((year, counted[own].sum(skipna=False), seen[0], seen[-1], has_unclipped))
    if not rows:
        raise InputError(
            f"None of its broods ({releases.brood_year.min()} to {releases.brood_year.max()}) has "
            f"an age from {cohort.first_age} to {cohort.last_age} within the published years. Add "
            "the recoveries of the years in which they were caught and returned."
        )
    columns = ["brood_year", "released", "first_seen", "last_seen", "has_unclipped"]
    return pd.DataFrame(rows, columns=columns)
