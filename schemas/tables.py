"""Every table, in the order of the data's flow."""

from cwt_assets.schemas import (
    cohorts,
    counts,
    escapement,
    harvest,
    native,
    origin,
    periods,
    populations,
    records,
    rmis,
    spawners,
    status,
    strata,
)
from cwt_assets.schemas.table import Table

YEARLY_INPUTS: tuple[type[Table], ...] = (
    rmis.Recoveries,
    rmis.CatchSamples,
    native.Carcasses,
    native.HeadResults,
    native.SurveyCounts,
    native.TagCounts,
    native.SuppliedEscapements,
    native.ReleaseGroups,
    native.Catches,
    native.MarkCounts,
    native.AgeCounts,
    native.EscapemrRecords,
    periods.PeriodCounts,
    periods.PeriodConditions,
    spawners.SpawnerCounts,
    spawners.RecaptureCounts,
    spawners.Factors,
    status.Broodstock,
    native.KnownValues,
)
INPUTS: tuple[type[Table], ...] = (rmis.Releases, rmis.Locations, *YEARLY_INPUTS)
_FROM_INPUTS: tuple[type[Table], ...] = (spawners.SuppliedParts,)


def _declared_in(*modules: object) -> list[type[Table]]:
    return [
        value
        for module in modules
        for name, value in vars(module).items()
        if isinstance(value, type)
        and issubclass(value, Table)
        and value.__module__ == getattr(module, "__name__", "")
        and not name.startswith("_")
    ]


TABLES: dict[str, type[Table]] = {
    schema.sql_name(): schema
    for schema in (
        *INPUTS,
        *_FROM_INPUTS,
        *_declared_in(strata, counts, escapement, origin, populations, status),
        *_declared_in(harvest, cohorts, records),
    )
}


def dictionary_rows() -> list[dict[str, str]]:
    """The rows of the table `data_dictionary`."""
    return [
        {
            "table_name": name,
            "table_description": schema.sql_description(),
            "column_name": column.name,
            "data_type": column.sql_type,
            "description": column.description,
        }
        for name, schema in TABLES.items()
        for column in schema.table_columns().values()
    ]


# What a biologist hands in, in the order of the workbook. The rest are inputs and working tables.
RESULTS = (
    *("populations", "population_composition", "population_ages", "broods", "hatchery_influence"),
    *("release_type_returns", "group_returns", "harvest_totals", "catch_composition"),
    *("hatchery_production", "natural_production"),
    *("cohorts", "cohort_catch_years", "cohort_mortality", "cohort_ages", "cohort_double_index"),
)
# What a reviewer of those may ask for next.
SUPPORTING = (
    *("population_surveys", "escapement", "hatchery_proportions", "composition"),
    *("release_type_composition", "release_proportions", "release_returns", "return_places"),
    *("brood_ages", "escapement_periods", "escapement_parts", "share_parts", "clip_tests"),
    *("mark_proportions", "likelihood_fits"),
    *(name for table in cohorts.COHORT_TABLES if (name := table.sql_name()) not in RESULTS),
    *("data_issues", "versions"),
)
