"""Running every year that needs it. This module stays light: with nothing to do, it is all."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from filelock import Timeout

from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.plan import YearState, is_refreshed, lacks_report, year_states
from cwt_assets.intake.scan import no_data, scan
from cwt_assets.pipelines.workers import Workers
from cwt_assets.run_result import RunResult
from cwt_assets.store import versions
from cwt_assets.store.project import Project

# Told the stage, how many of its tasks are done, and how many there are.
Progress = Callable[[str, int, int], None]
_Task = tuple[int | None, bool]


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
        ahead = None if force else partial(_work_ahead, project, years)
        with Workers(workers, scheduler, meanwhile=ahead) as pool:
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
    tasks: list[_Task] = [(state.year, False) for state in due]
    tasks += [(s.year, True) for s in chosen if s not in due and lacks_report(project, s)]
    task = partial(_task, project, force)
    outcomes = dict(track("Estimating years", task, tasks))
    if tasks or not is_refreshed(files, states):
        outcomes |= dict(track("Refreshing cwt.duckdb", task, [(None, False)]))

    failed = {year: reason for year, reason in outcomes.items() if reason}
    for year in failed.keys() & {state.year for state in due}:
        if year and (failure := versions.last_failure(project, year, files.input_key(year))):
            failed[year] = failure.reason
    return RunResult(
        published={
            s.year: versions.find(project, s.year).version
            for s in sorted(due, key=lambda s: s.year)
            if s.year not in failed
        },
        unchanged=[state.year for state in chosen if state not in due],
        failed=failed,
        notes=[
            f"{s.year}: {s.why} It was computed again." for s in due if s.why.startswith("Damaged")
        ],
    )


def _chosen(states: list[YearState], years: Collection[int] | None) -> list[YearState]:
    chosen = [state for state in states if years is None or state.year in years]
    if years is not None and not chosen:
        found = ", ".join(str(state.year) for state in states) or "none"
        raise CwtError(f"The files hold none of those years. They hold: {found}.")
    return chosen


def _work_ahead(project: Project, years: Collection[int] | None) -> None:
    """A lone year is estimated while the command is still loading Dagster."""
    from cwt_assets.steps.work import work_ahead

    files = scan(project)
    due = [state.year for state in _chosen(year_states(files), years) if state.needs_run]
    if len(due) == 1:
        work_ahead(files, due[0])


def _task(project: Project, force: bool, task: _Task) -> tuple[int | None, str | None]:
    from cwt_assets.pipelines.tasks import run_task

    try:
        return task[0], run_task(Project(project.folder), *task, force)
    except Exception as error:  # noqa: BLE001 - whatever stops one year must not stop the others
        return task[0], explained(error)
