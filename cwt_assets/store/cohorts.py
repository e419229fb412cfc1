"""What a cohort's versions are made from, and which cohorts the tables show."""

from pathlib import Path

from cwt_assets.issues import Issue
from cwt_assets.names import file_stem
from cwt_assets.store.objects import Stored, digest
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import Sources, Version, Versions, current_of


class CohortSources(Sources):
    """Everything that a cohort's tables were computed from. `years` names each year's version."""

    cohort: str
    years: dict[int, int]
    releases: Stored
    seed: int
    # What is wrong with each name in its settings that matches nothing.
    unmatched: list[str] = []

    @property
    def fingerprint(self) -> str:
        """Of all that the reconstruction is handed."""
        named = set(CohortSources.model_fields) - {"releases"}
        return digest(self.model_dump(mode="json", include=named), self.releases.hash)


class CohortManifest(CohortSources, Version):
    """A published version of a cohort."""

    @property
    def name(self) -> str:
        return self.cohort

    @property
    def objects(self) -> dict[str, Stored]:
        return self.tables | {"its releases": self.releases}


class Shown(Record):
    """The version of each cohort in cwt.toml that the tables show, and their problems."""

    key: str = ""
    versions: dict[str, int] = {}
    issues: list[Issue] = []


def report_path(project: Project, cohort: str, version: int | None = None) -> Path:
    """The page of the current version, or of an earlier one."""
    suffix = f"-v{version}" if version else ""
    return project.report().with_stem(f"cohort-{file_stem(cohort)}{suffix}")


def cohort_versions(project: Project, cohort: str) -> Versions[CohortManifest]:
    """The cohort's versions."""
    return Versions(project, cohort, project.store / "cohorts" / file_stem(cohort), CohortManifest)


def stored_cohorts(project: Project) -> dict[str, Versions[CohortManifest]]:
    """Even those no longer in cwt.toml. One with no sound manifest goes by its folder's name."""
    found = {}
    for folder in sorted(project.store.glob("cohorts/*-" + "[0-9a-f]" * 12)):
        manifests = (load_if_sound(CohortManifest, path) for path in folder.glob("*.json"))
        name = next((manifest.cohort for manifest in manifests if manifest), folder.name)
        found[name] = Versions(project, name, folder, CohortManifest)
    return found


def load_shown(project: Project) -> Shown:
    """Empty for a project without cohorts."""
    return load_if_sound(Shown, project.store / "cohorts.json") or Shown()


def save_shown(project: Project, shown: Shown) -> None:
    """Replace the list of current cohorts."""
    shown.save(project.store / "cohorts.json")


def current(project: Project) -> dict[str, CohortManifest]:
    """The versions that the tables show, by cohort."""
    shown = (cohort_versions(project, name) for name in load_shown(project).versions)
    return {manifest.cohort: manifest for manifest in current_of(shown)}
