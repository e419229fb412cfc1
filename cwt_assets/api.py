"""A project from Python. Imports wait until the call, so that `import cwt_assets` is instant."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from cwt_assets.pipelines.run_result import RunResult

if TYPE_CHECKING:
    import pandas as pd


def run(
    folder: str | PathLike[str] = ".",
    years: Collection[int] | None = None,
    *,
    force: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
) -> RunResult:
    """Estimate and publish every year whose inputs changed, as `cwt run` does.

    With more than one worker, a script must call it under `if __name__ == "__main__":`.

        result = run("my-project", years=range(2010, 2013))
        assert not result.failed
    """
    from cwt_assets.pipelines import backfill

    return backfill.run(Path(folder), years, force=force, workers=workers, scheduler=scheduler)


def query(
    folder: str | PathLike[str],
    statement: str,
    parameters: Sequence[object] = (),
    *,
    at: Sequence[str] = (),
) -> "pd.DataFrame":
    """The rows of one SELECT on the published tables. Each of `at` is YEAR@VERSION.

    `parameters` fill the statement's question marks:

        query("my-project", "FROM headline WHERE survey_year = ?", [2021], at=["2021@final"])
    """
    from cwt_assets.store.database import select

    with select(Path(folder), statement, parameters, at) as result:
        return result.df()


def read(
    path: str | PathLike[str], *, project: str | PathLike[str] | None = None
) -> "dict[str, pd.DataFrame]":
    """One file's clean rows by table name, and its problems under `data_issues`. Nothing is stored.

    With `project`, the mappings in that folder's cwt.toml apply, and the queries that name the file
    are run.

        tables = read("recoveries.csv")
        tables["recoveries"], tables["data_issues"]
    """
    import pyarrow as pa

    from cwt_assets.intake.preview import preview
    from cwt_assets.intake.scan import raw_paths
    from cwt_assets.schemas.records import DataIssues
    from cwt_assets.settings import Settings, load_settings
    from cwt_assets.store.project import Project

    file = Path(path).resolve()
    raw = Path(project or ".", "raw").resolve()
    name = file.relative_to(raw).as_posix() if file.is_relative_to(raw) else file.name
    settings = load_settings(Path(project)) if project else Settings()
    others = raw_paths(Project(raw.parent)) if settings.queries else {}
    readings = [reading for own in preview(settings, others, {name: file}) for reading in own]
    tables = {
        table: pa.concat_tables(r.rows for r in readings if r.table_name == table)
        for table in dict.fromkeys(r.table_name for r in readings)
        if table
    }
    tables["data_issues"] = DataIssues.conform(asdict(i) for r in readings for i in r.issues)
    return {table: rows.to_pandas() for table, rows in tables.items()}
