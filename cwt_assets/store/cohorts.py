"""A cohort's versions. As for a year, publishing is one rename, and none is overwritten."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue
from cwt_assets.names import file_stem
from cwt_assets.store.objects import Stored, digest, is_sound
from cwt_assets.store.project import Project, Record, load, load_if_sound

# Not the copies that OneDrive and its like leave, such as 0001-LAPTOP.json.
_OURS = "[0-9][0-9][0-9][0-9].json"


class CohortSources(Record):
    """Everything that a cohort's tables were computed from. `years` names each year's version."""

    cohort: str
    years: dict[int, int]
    releases: Stored
    files: dict[str, str]
    settings: dict[str, Any]
    seed: int
    code_version: str
    # What is wrong with each name in its settings that matches nothing.
    unmatched: list[str] = []

    @property
    def fingerprint(self) -> str:
        """The same fingerprint means the same tables."""
        named = set(CohortSources.model_fields) - {"releases"}
        return digest(self.model_dump(mode="json", include=named), self.releases.hash)


class CohortManifest(CohortSources):
    """A published version."""

    version: int
    published_at: str
    tables: dict[str, Stored]


class Shown(Record):
    """The version of each cohort in cwt.toml that the tables show, and their problems."""

    key: str = ""
    versions: dict[str, int] = {}
    issues: list[Issue] = []


def report_path(project: Project, cohort: str, version: int | None = None) -> Path:
    """The page of the current version, or of an earlier one."""
    suffix = f"-v{version}" if version else ""
    return project.report().with_stem(f"cohort-{file_stem(cohort)}{suffix}")


def _path(project: Project, cohort: str, version: int) -> Path:
    return project.store / "cohorts" / file_stem(cohort) / f"{version:04}.json"


def _numbers(project: Project, cohort: str) -> list[int]:
    return sorted(int(path.stem) for path in _path(project, cohort, 1).parent.glob(_OURS))


def newest(project: Project, cohort: str) -> CohortManifest | None:
    """The cohort's last version."""
    numbers = _numbers(project, cohort)
    return load(CohortManifest, _path(project, cohort, numbers[-1])) if numbers else None


def manifest_paths(project: Project) -> list[Path]:
    """Every version of every cohort, even of those no longer in cwt.toml."""
    return sorted(project.store.glob(f"cohorts/*/{_OURS}"))


def history(project: Project) -> list[CohortManifest]:
    """All those versions."""
    return [load(CohortManifest, path) for path in manifest_paths(project)]


def version_at(project: Project, text: str) -> CohortManifest | None:
    """The version that COHORT@VERSION names, or None if no cohort has that name."""
    cohort, _, version = text.rpartition("@")
    if not (numbers := [str(number) for number in _numbers(project, cohort)]):
        return None
    if version.removeprefix("v") not in numbers:
        raise CwtError(f"{cohort} has no version '{version}'. It has: {', '.join(numbers)}.")
    return load(CohortManifest, _path(project, cohort, int(version.removeprefix("v"))))


def publish(
    project: Project, sources: CohortSources, version: int, tables: dict[str, Stored]
) -> CohortManifest:
    """Add a version. The caller holds the lock on cohorts."""
    now = datetime.now(UTC).isoformat(timespec="seconds")
    manifest = CohortManifest(**dict(sources), version=version, published_at=now, tables=tables)
    # A run that stops before the new page is written must not leave the old one in its place.
    report_path(project, sources.cohort).unlink(missing_ok=True)
    manifest.save(_path(project, sources.cohort, version))
    return manifest


def is_whole(project: Project, manifest: CohortManifest) -> bool:
    """Whether every table, and the list of releases behind them, still holds its values."""
    tables = (manifest.releases, *manifest.tables.values())
    return all(is_sound(project.objects, stored) for stored in tables)


def load_shown(project: Project) -> Shown:
    """Empty for a project without cohorts."""
    return load_if_sound(Shown, project.store / "cohorts.json") or Shown()


def save_shown(project: Project, shown: Shown) -> None:
    """Replace the list of current cohorts."""
    shown.save(project.store / "cohorts.json")


def current(project: Project) -> dict[str, CohortManifest]:
    """The versions that the tables show, by cohort."""
    versions = load_shown(project).versions
    return {name: load(CohortManifest, _path(project, name, n)) for name, n in versions.items()}
