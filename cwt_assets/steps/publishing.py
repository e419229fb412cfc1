"""A year's draft, step by step, and publishing it whole or not at all."""

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import CwtError
from cwt_assets.intake.catalog import stored_issues
from cwt_assets.intake.scan import raw_paths
from cwt_assets.issues import Issue, worst_first
from cwt_assets.steps.flow import STEPS, Step, run_steps
from cwt_assets.store.drafts import PUBLISHING, Draft, Work, save_work
from cwt_assets.store.kept_files import damaged_files, restore
from cwt_assets.store.losses import lost_rows
from cwt_assets.store.objects import Stored, get, is_sound, put
from cwt_assets.store.project import Project
from cwt_assets.store.versions import damaged_tables
from cwt_assets.store.years import Manifest, failure_path, year_versions

_RESULTS = [schema.sql_name() for step in STEPS for schema in step.schemas]
_HEADLINES = {"hatchery_proportions": "p_hatchery", "escapement": "estimate"}


def work(project: Project, draft: Draft, step: Step) -> Work:
    """Run one step on the draft's tables, and add its own to the draft."""
    year, stored = draft.provenance.year, draft.tables
    if absent := [table for table in step.reads if table not in stored]:
        raise CwtError(f"Materialize {', '.join(absent)} for {year} first.")
    read = {table: get(project.objects, stored[table], f"Table {table}") for table in step.reads}
    earlier = draft.issues_of(set(read))
    made, issues = run_steps(year, draft.provenance.settings, read, earlier, [step])
    done = Work(
        inputs={table: stored[table].hash for table in read},
        outputs={table: put(project.objects, rows) for table, rows in made.items()},
        issues=issues,
    )
    save_work(project, draft, step.name, done)
    # Arrow otherwise keeps what the step has freed, and DuckDB and numpy cannot use that.
    del read, made
    pa.default_memory_pool().release_unused()
    return done


def step_issues(draft: Draft) -> list[Issue]:
    """What the steps found, in their own order and not in that in which Dagster ran them."""
    return [i for step in STEPS if step.name in draft.steps for i in draft.steps[step.name].issues]


def publish(project: Project, draft: Draft, *, force: bool) -> tuple[Manifest | None, Work]:
    """The year's version, if it has rows or had some, and today's table of issues.

    A draft that was handed the same as the last version, and gives the same, adds none.
    """
    year, versions = draft.provenance.year, year_versions(project, draft.provenance.year)
    found = step_issues(draft)
    issues = worst_first(draft.reading.issues + found)
    _verify(project, draft)
    if not force:
        _keep_good_estimates(project, draft, issues)
    losses = lost_rows(project, draft)
    issues = losses + issues
    done = Work(outputs={"data_issues": stored_issues(project, issues)}, issues=issues)
    manifest, tables = versions.current(), draft.tables | done.outputs
    is_same = (
        manifest is not None
        and manifest.is_made_from(draft.provenance)
        and all(manifest.tables[name].hash == tables[name].hash for name in _RESULTS)
        and not damaged_tables(project, manifest)
    )
    if not is_same and (draft.has_rows or versions.numbers()):
        of_steps = set(found)
        manifest = versions.add(
            draft.provenance,
            tables,
            losses=losses,
            step_issues=[row for row, issue in enumerate(issues) if issue in of_steps],
            cites_places=any(issue.severity == "error" for issue in issues)
            or any(issue.file and issue.severity == "warning" for issue in found),
        )
    failure_path(project, year).unlink(missing_ok=True)
    save_work(project, draft, PUBLISHING, Work(outputs={}))
    return manifest, done


def blocking_faults(project: Project, draft: Draft) -> tuple[list[str], list[str]]:
    """The errors that stop the year, and the files whose rows do not add up."""
    return [str(issue) for issue in draft.reading.issues if issue.stops == "year"], [
        f"The rows of {row['file']} do not add up."
        for row in get(project.objects, draft.tables["raw_files"]).to_pylist()
        if row["rows_read"] != row["rows_kept"] + row["rows_set_aside"]
    ]


def _verify(project: Project, draft: Draft) -> None:
    for faults in blocking_faults(project, draft):
        if faults:
            raise CwtError(faults[0])
    sound = {name for name, stored in draft.tables.items() if is_sound(project.objects, stored)}
    every = (*draft.reading.outputs, *_RESULTS)
    if unready := [name for name in every if name not in sound] + draft.outdated_tables():
        raise CwtError(
            f"Materialize these first, as they are absent or outdated: {', '.join(unready)}."
        )
    for name, sha256 in damaged_files(project, draft.provenance.files).items():
        if not restore(project, sha256, raw_paths(project).values()):
            raise CwtError(f"The kept copy of {name} is damaged, and the file changed. Run again.")


def _keep_good_estimates(project: Project, draft: Draft, issues: list[Issue]) -> None:
    """A fault in a file must not replace a published estimate with nothing."""
    published = next(reversed(year_versions(project, draft.provenance.year).history()), None)
    errors = [issue for issue in issues if issue.severity == "error"]
    if not errors or not published or damaged_tables(project, published):
        return

    def estimated(tables: dict[str, Stored]) -> set[tuple[str, str]]:
        found = set()
        for name, column in _HEADLINES.items():
            rows: pa.Table = get(project.objects, tables[name]).filter(pc.field(column).is_valid())
            found |= {(name, survey) for survey in rows["survey"].to_pylist()}
        return found

    for _, survey in sorted(estimated(published.tables) - estimated(draft.tables)):
        if cause := next((i for i in errors if i.survey in (survey, None)), None):
            raise CwtError(
                f"Version {published.version} stays current, because {survey} would lose its "
                f"estimate. {cause} To publish the other surveys anyway, use cwt run --force."
            )
