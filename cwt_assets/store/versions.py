"""A year's versions. Publishing one is a single rename of its manifest; none is overwritten."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue
from cwt_assets.store.objects import Stored, is_sound
from cwt_assets.store.project import Project, Record, load, load_if_sound


class Provenance(Record):
    """Everything that a year's tables were computed from."""

    year: int
    # Follows the bytes of the files that feed the year: quick to find, and changes too readily.
    input_key: str
    # Follows the year's rows, settings and code: the same fingerprint means the same estimates.
    fingerprint: str
    code_version: str
    files: dict[str, str]
    settings: dict[str, Any]
    settings_file: str


class Manifest(Provenance):
    """A published version."""

    version: int
    published_at: str
    tables: dict[str, Stored]


class Failure(Record):
    """Why the latest attempt at a year published nothing."""

    input_key: str
    reason: str
    issues: list[Issue] = []


class _Labels(Record):
    versions: dict[str, int] = {}


def _folder(project: Project, year: int) -> Path:
    return project.store / "versions" / str(year)


def _numbers(project: Project, year: int) -> list[int]:
    return sorted(int(path.stem) for path in _folder(project, year).glob("[0-9]*.json"))


def published_years(project: Project) -> list[int]:
    """The years that have a version."""
    return sorted({int(path.parent.name) for path in project.store.glob("versions/*/[0-9]*.json")})


def history(project: Project, year: int) -> list[Manifest]:
    """Every version of the year, oldest first."""
    return [_load(project, year, number) for number in _numbers(project, year)]


def current(project: Project, year: int) -> Manifest | None:
    """The year's newest version."""
    numbers = _numbers(project, year)
    return _load(project, year, numbers[-1]) if numbers else None


def find(project: Project, year: int, version: int | str | None = None) -> Manifest:
    """A version by its number or label; without either, the newest."""
    numbers, named = _numbers(project, year), labels(project, year)
    if not numbers:
        raise CwtError(f"{year} has no published version. See: cwt status")
    wanted = str(numbers[-1] if version is None else named.get(str(version), version))
    if wanted.removeprefix("v") not in map(str, numbers):
        known = ", ".join([*map(str, numbers), *named])
        raise CwtError(f"{year} has no version '{version}'. It has: {known}.")
    return _load(project, year, int(wanted.removeprefix("v")))


def _load(project: Project, year: int, number: int) -> Manifest:
    return load(Manifest, _folder(project, year) / f"{number:04}.json")


def publish(project: Project, provenance: Provenance, tables: dict[str, Stored]) -> Manifest:
    """Add a version, unless the newest is this very one. The caller holds the year's lock."""
    manifest = current(project, provenance.year)
    hashes = {name: stored.hash for name, stored in tables.items()}
    if (
        manifest is None
        or manifest.fingerprint != provenance.fingerprint
        or hashes != {name: stored.hash for name, stored in manifest.tables.items()}
    ):
        manifest = Manifest(
            **dict(provenance),
            version=manifest.version + 1 if manifest else 1,
            published_at=datetime.now(UTC).isoformat(timespec="seconds"),
            tables=tables,
        )
        manifest.save(_folder(project, manifest.year) / f"{manifest.version:04}.json")
    _failure_path(project, manifest.year).unlink(missing_ok=True)
    return manifest


def damaged_tables(project: Project, manifest: Manifest) -> list[str]:
    """Each of the version's objects that no longer holds its values, by table and file."""
    return [
        f"{name} ({stored.path(project.objects).relative_to(project.folder)})"
        for name, stored in manifest.tables.items()
        if not is_sound(project.objects, stored)
    ]


def labels(project: Project, year: int) -> dict[str, int]:
    """The year's labels, with the version that each names."""
    path = _folder(project, year) / "labels.json"
    return load(_Labels, path).versions if path.exists() else {}


def set_label(project: Project, manifest: Manifest, label: str) -> None:
    """Name a version. A label names one version of a year, so this may move it."""
    if not label.strip() or re.fullmatch(r"v?\d+", label):
        raise CwtError(f"'{label}' would read as a version number. Use words, such as 'final'.")
    with project.lock("labels"):
        named = labels(project, manifest.year) | {label: manifest.version}
        _Labels(versions=named).save(_folder(project, manifest.year) / "labels.json")


def version_rows(project: Project) -> list[dict[str, Any]]:
    """The rows of the table `versions`."""
    rows = []
    for year in published_years(project):
        manifests, named = history(project, year), labels(project, year)
        rows += [
            {
                "survey_year": year,
                "version": manifest.version,
                "published_at": manifest.published_at,
                "is_current": manifest is manifests[-1],
                "label": ", ".join(k for k in named if named[k] == manifest.version) or None,
                "code_version": manifest.code_version,
                "fingerprint": manifest.fingerprint,
            }
            for manifest in manifests
        ]
    return rows


def _failure_path(project: Project, year: int) -> Path:
    return project.store / "failures" / f"{year}.json"


def record_failure(project: Project, year: int, failure: Failure) -> None:
    """Remember why the year failed, until it publishes."""
    failure.save(_failure_path(project, year))


def last_failure(project: Project, year: int, input_key: str) -> Failure | None:
    """Why the year failed with these same inputs, if it did."""
    failure = load_if_sound(Failure, _failure_path(project, year))
    return failure if failure and failure.input_key == input_key else None
