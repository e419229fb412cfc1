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
