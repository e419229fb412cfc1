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
    r"""Estimate and publish every year whose inputs changed, as `cwt run` does.

    With more than one worker, a script must call it under `if __name__ == "__main__":`.

    Parameters
    ----------
    folder : str or path, default "."
        The project, with its data files in raw/.
    years : collection of int, optional
        Only these years, such as `range(2010, 2013)`. By default, all that the files hold.
    force : bool, default False
        Run unchanged years too, and publish even if a survey loses its estimate.
    workers : int, default 1
        How many processes to use on this computer.
    scheduler : str, optional
        The address of a dask.distributed scheduler, whose workers are then used instead.

    Returns
    -------
    RunResult
        The years `published`, `unchanged` and `failed`. A year that fails raises no error, so
        check that `failed` is empty.

    Examples
    --------
    >>> from cwt_assets import run
    >>> import pathlib, tempfile
    >>> project = pathlib.Path(tempfile.mkdtemp())
    >>> (project / "raw").mkdir()
    >>> rows = "survey_year,survey,escapement\n2021,Mill Creek,1200\n"
    >>> _ = (project / "raw" / "escapements.csv").write_text(rows)
    >>> result = run(project)
    >>> result.published, result.failed
    ({2021: 1}, {})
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
    r"""Give the rows of one SELECT on the published tables.

    Parameters
    ----------
    folder : str or path
        A project that has been run.
    statement : str
        One read-only statement in DuckDB's SQL.
    parameters : sequence, optional
        The values that fill the statement's question marks, in order.
    at : sequence of str, optional
        Versions to read in place of the current ones. Each is YEAR@VERSION, with a number or a
        label: "2021@1" or "2021@final".

    Returns
    -------
    pandas.DataFrame
        The rows selected.

    Examples
    --------
    >>> from cwt_assets import query, run
    >>> import pathlib, tempfile
    >>> project = pathlib.Path(tempfile.mkdtemp())
    >>> (project / "raw").mkdir()
    >>> rows = "survey_year,survey,escapement\n2021,Mill Creek,1200\n"
    >>> _ = (project / "raw" / "escapements.csv").write_text(rows)
    >>> _ = run(project)
    >>> statement = "SELECT survey, total FROM headline WHERE survey_year = ?"
    >>> query(project, statement, [2021], at=["2021@1"]).to_dict("records")
    [{'survey': 'Mill Creek', 'total': 1200.0}]
    """
    from cwt_assets.store.database import select

    with select(Path(folder), statement, parameters, at) as result:
        return result.df()


def read(
    path: str | PathLike[str], *, project: str | PathLike[str] | None = None
) -> "dict[str, pd.DataFrame]":
    r"""Read one file's clean rows and its problems, without storing anything.

    Parameters
    ----------
    path : str or path
        The data file.
    project : str or path, optional
        A project folder. The mappings in its cwt.toml apply, and the queries that name the file
        are run.

    Returns
    -------
    dict of str to pandas.DataFrame
        The clean rows by table name, and the file's problems under `data_issues`.

    Examples
    --------
    >>> from cwt_assets import read
    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "escapements.csv")
    >>> _ = file.write_text("survey_year,survey,escapement\n2021,Mill Creek,1200\n")
    >>> tables = read(file)
    >>> {name: len(rows) for name, rows in tables.items()}
    {'supplied_escapements': 1, 'data_issues': 0}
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
