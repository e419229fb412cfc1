"""Running every year that needs it. This module stays light: with nothing to do, it is all."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from filelock import Timeout

from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.across_years import is_refreshed
from cwt_assets.intake.plan import YearState, year_states
from cwt_assets.intake.scan import no_data, scan
from cwt_assets.pipelines.run_result import RunResult
from cwt_assets.pipelines.workers import Workers
from cwt_assets.store.project import Project
from cwt_assets.store.years import last_failure, year_versions

# Told the stage, how many of its tasks are done, and how many there are.
Progress = Callable[[str, int, int], None]


def run(
    folder: Path,
    years: Collection[int] | None = None,
    *,
    force: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress = lambda *_: None,
) -> RunResult:
    """Materialize the years whose inputs changed, each in a Dagster run of its own."""
    project = Project(folder)
    if not project.raw.is_dir():
        raise no_data(project)
    lock = project.lock("run")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        progress("Waiting for another run of this project", 0, 1)
        lock.acquire()
    try:
        with Workers(workers, scheduler) as pool:
            return _run(project, years, force, partial(_tracked, pool, progress))
    finally:
        lock.release()


def _tracked(
    pool: Workers, progress: Progress, stage: str, function: Callable[[Any], Any], items: list[Any]
) -> Iterator[Any]:
    if items:
        progress(stage, 0, len(items))
    for done, result in enumerate(pool.map(function, items), 1):
        progress(stage, done, len(items))
        yield result


def _run(
    project: Project, years: Collection[int] | None, force: bool, track: Callable[..., Any]
) -> RunResult:
    files = scan(project, partial(track, "Reading files"))
    states = year_states(files, partial(track, "Comparing years"))
    chosen = _chosen(states, years)
    due = [state for state in chosen if force or state.needs_run]
    due.sort(key=lambda state: -sum(part.rows_read.get(state.year, 0) for part in files.parts))
    task = partial(_task, project, force)
    outcomes = dict(track("Estimating years", task, [state.year for state in due]))
    if due or not is_refreshed(files, states):
        outcomes |= dict(track("Refreshing cwt.duckdb", task, [None]))

    failed = {year: reason for year, reason in outcomes.items() if reason}
    for year in failed:
        if year and (failure := last_failure(project, year, files.input_key(year))):
            failed[year] = failure.reason
    done = [state for state in chosen if state.year not in failed]
    unchanged = [state.year for state in done if state.state == "current" and not force]
    return RunResult(
        published={
            s.year: year_versions(project, s.year).find().version
            for s in done
            if s.year not in unchanged
        },
        unchanged=unchanged,
        failed=failed,
        notes=[f"{s.year}: {s.why} It was computed again." for s in due if s.is_damaged],
    )


def _chosen(states: list[YearState], years: Collection[int] | None) -> list[YearState]:
    chosen = [state for state in states if years is None or state.year in years]
    if years is not None and not chosen:
        found = ", ".join(str(state.year) for state in states) or "none"
        raise CwtError(f"The files hold none of those years. They hold: {found}.")
    return chosen


def _task(project: Project, force: bool, year: int | None) -> tuple[int | None, str | None]:
    from cwt_assets.pipelines.tasks import run_job

    try:
        return year, run_job(Project(project.folder), year, force)
    except Exception as error:  # noqa: BLE001 - whatever stops one year must not stop the others
        return year, explained(error)
