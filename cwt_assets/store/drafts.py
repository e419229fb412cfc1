"""A year's work in progress: what each asset last wrote, and from which inputs."""

from pathlib import Path

from cwt_assets.issues import Issue
from cwt_assets.store.objects import Stored
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.years import Provenance

READING, PUBLISHING = "read_files", "publish"


class Work(Record):
    """One step's result. `inputs` holds the hash of each table that it read."""

    inputs: dict[str, str] = {}
    outputs: dict[str, Stored]
    issues: list[Issue] = []


class Draft(Record):
    """The steps done since the year's files were last found to have changed."""

    provenance: Provenance
    steps: dict[str, Work]
    # The run that read the files, and whether they hold anything for the year.
    run_id: str = ""
    has_rows: bool = True

    @property
    def reading(self) -> Work:
        """The tables and the issues of the files."""
        return self.steps[READING]

    @property
    def tables(self) -> dict[str, Stored]:
        """Every table written so far."""
        return {
            name: stored for work in self.steps.values() for name, stored in work.outputs.items()
        }

    def issues_of(self, tables: set[str]) -> list[Issue]:
        """The issues found by the steps that wrote these tables."""
        works = (work for work in self.steps.values() if work.outputs.keys() & tables)
        return [issue for work in works for issue in work.issues]

    def outdated_tables(self) -> list[str]:
        """The tables that were computed from an input which has since been rewritten."""
        hashes = {name: stored.hash for name, stored in self.tables.items()}
        return [
            name
            for work in self.steps.values()
            if not work.inputs.items() <= hashes.items()
            for name in work.outputs
        ]


def _path(project: Project, year: int) -> Path:
    return project.store / "drafts" / f"{year}.json"


def last_draft(project: Project, year: int) -> Draft | None:
    """The year's draft, which reading its files begins."""
    return load_if_sound(Draft, _path(project, year))


def begin_draft(project: Project, read: Draft) -> None:
    """Put in the files' new reading. Work done under another fingerprint is discarded."""
    earlier = last_draft(project, year := read.provenance.year)
    is_same = earlier and earlier.provenance.fingerprint == read.provenance.fingerprint
    steps = (earlier.steps if earlier and is_same else {}) | read.steps
    read.model_copy(update={"steps": steps}).save(_path(project, year))


def save_work(project: Project, draft: Draft, step: str, work: Work) -> None:
    """Add a step's result."""
    steps = draft.steps | {step: work}
    draft.model_copy(update={"steps": steps}).save(_path(project, draft.provenance.year))
