"""Running a step on stored tables, unless it has just been run on the very same."""

from dataclasses import asdict

from filelock import FileLock

from cwt_assets.code_version import code_version
from cwt_assets.errors import CwtError
from cwt_assets.intake.scan import Scan
from cwt_assets.intake.year import YearInputs, year_inputs
from cwt_assets.issues import Issue
from cwt_assets.settings import Settings
from cwt_assets.steps.flow import STEPS, Step
from cwt_assets.steps.season import Season
from cwt_assets.store.drafts import Draft, Work
from cwt_assets.store.objects import digest, get, is_sound, put
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import libraries


class _Done(Record):
    key: str
    work: Work


def earlier_issues(draft: Draft, step: Step) -> list[Issue]:
    """What was found in the files, and in making the tables that the step reads."""
    return draft.issues_of({"raw_files", *step.reads})


def work(project: Project, draft: Draft, step: Step, *, afresh: bool = False) -> Work:
    """The step's tables and issues, from those of the draft."""
    year, settings, stored = draft.provenance.year, draft.provenance.settings, draft.tables
    if draft.provenance.code_version != code_version():
        raise CwtError("cwt-assets was upgraded. Materialize all of the year's assets.")
    if absent := [table for table in step.reads if table not in stored]:
        raise CwtError(f"Materialize {', '.join(absent)} for {year} first.")
    inputs = {table: stored[table].hash for table in step.reads}
    earlier = earlier_issues(draft, step)
    key = digest(inputs, [*map(asdict, earlier)], settings, code_version(), libraries())
    path = project.cache / "steps" / str(year) / f"{step.name}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")).acquire(poll_interval=0.01):
        done = None if afresh else load_if_sound(_Done, path)
        outputs = done.work.outputs.values() if done else ()
        if done and done.key == key and all(is_sound(project.objects, s) for s in outputs):
            return done.work
        season = Season(year, Settings.model_validate(settings), earlier)
        read = {table: get(project.objects, stored[table], f"Table {table}") for table in inputs}
        made = {table: put(project.objects, rows) for table, rows in step.run(season, read).items()}
        done = _Done(key=key, work=Work(inputs=inputs, outputs=made, issues=season.issues))
        done.save(path)
    return done.work


def stored_inputs(project: Project, inputs: YearInputs) -> Work:
    """The tables that the year's steps begin from."""
    stored = {name: put(project.objects, table) for name, table in inputs.tables.items()}
    return Work(outputs=stored | inputs.code_lists.tables, issues=inputs.issues)


def work_ahead(files: Scan, year: int) -> None:
    """Do the year's steps, for a Dagster run to find done. It alone drafts and publishes."""
    inputs = year_inputs(files, year)
    steps = {"read_files": stored_inputs(files.project, inputs)}
    for step in STEPS:
        steps[step.name] = work(
            files.project, Draft(provenance=inputs.provenance, steps=steps), step
        )
