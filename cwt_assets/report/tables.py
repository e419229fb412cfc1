"""The stored tables as the reports query them: in today's shape, whichever release made them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cwt_assets import sql
from cwt_assets.report.rows import Row
from cwt_assets.schemas.tables import TABLES
from cwt_assets.store import database, versions
from cwt_assets.store.catalog import Sources
from cwt_assets.store.project import Project

Query = Callable[..., list[Row]]
_SHARED = (
    *("surveys", "survey_totals", "escapement", "hatchery_proportions", "composition"),
    *("populations", "population_surveys", "harvest_totals", "data_issues", "known_values"),
    *("hatchery_production", "natural_production", "release_returns"),
)


@contextmanager
def opened(
    project: Project, sources: Sources, tables: tuple[str, ...], page: str
) -> Iterator[Query]:
    """A function from a statement to its rows, over `tables` and the views of report/`page`.sql."""
    with sql.connect(temp_directory="", threads=1) as connection:
        for name in (*_SHARED, *tables):
            columns = TABLES[name].table_columns().values()
            blank = ", ".join(f"NULL::{c.sql_type} AS {sql.quoted(c.name)}" for c in columns)
            parts = [f"SELECT {blank} WHERE false"]
            if name in sources:
                parts.append(f"FROM {database.parquet_scan(project, name, sources[name])}")
            kind = "TABLE" if name == "versions" else "VIEW"
            connection.execute(f"CREATE {kind} {name} AS {' UNION ALL BY NAME '.join(parts)}")
        if "versions" in tables:
            database.insert_versions(connection, versions.version_rows(project))
        connection.execute(sql.text("views"))
        connection.execute(sql.text("report/shared").format(rows=sql.text("report/populations")))
        connection.execute(sql.text(f"report/{page}"))
        yield lambda statement, *values: database.as_rows(
            connection.execute(statement, values or None)
        )
