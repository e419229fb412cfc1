"""A year's work in progress: what each asset last wrote, and from which inputs."""

from pathlib import Path

from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue
from cwt_assets.store.objects import Stored
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import Provenance


class Work(Record):
    """One step's result. `inputs` holds the hash of each table that it read."""

    inputs: dict[str, str] = {}
    outputs: dict[str, Stored]
    issues: list[Issue] = []


class Draft(Record):
    """The steps done since the year's files were last found to have changed."""

    provenance: Provenance
    steps: dict[str, Work]

    @property
    def tables(self) -> dict[str, Stored]:
        """Every table written so far."""
        return {
            name: stored for work in self.steps.values() for name, stored in work.outputs.items()
        }

    @property
    def issues(self) -> list[Issue]:
        """Every issue found so far."""
        return [issue for work in self.steps.values() for issue in work.issues]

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


def load_draft(project: Project, year: int) -> Draft:
    """The year's draft, which reading its files begins."""
    draft = load_if_sound(Draft, _path(project, year))
    if draft is None:
        raise CwtError(f"Materialize raw_files for {year} first, or all assets together.")
    return draft


def save_work(project: Project, provenance: Provenance, step: str, work: Work) -> Draft:
    """Add a step's result. Work done under another fingerprint is discarded."""
    path = _path(project, provenance.year)
    earlier = load_if_sound(Draft, path)
    same = earlier and earlier.provenance.fingerprint == provenance.fingerprint
    draft = Draft(
        provenance=provenance, steps=(earlier.steps if earlier and same else {}) | {step: work}
    )
    draft.save(path)
    return draft
