"""A year's versions. Publishing one is a single rename of its manifest; none is overwritten."""

import logging
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version as installed
from pathlib import Path
from platform import python_version
from typing import Any

from cwt_assets.errors import CwtError
from cwt_assets.issues import Issue
from cwt_assets.store.objects import Stored, is_sound
from cwt_assets.store.project import DamagedError, Project, Record, load_if_sound, sync_folder

_LIBRARIES = ("duckdb", "numpy", "pandas", "pandera", "pyarrow", "python-calamine", "scipy")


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
    libraries: dict[str, str] = {}
    # The first rows of data_issues. They compare two versions, so the files cannot give them.
    losses: list[Issue] = []


class Failure(Record):
    """Why the latest attempt at a year published nothing."""

    input_key: str
    reason: str
    issues: list[Issue] = []


class _Labels(Record):
    versions: dict[str, int] = {}


def _folder(project: Project, year: int) -> Path:
    return project.store / "versions" / str(year)


def _path(project: Project, year: int, number: int) -> Path:
    return _folder(project, year) / f"{number:04}.json"


def _labels_path(project: Project, year: int) -> Path:
    return _folder(project, year) / "labels.json"


def _numbers(project: Project, year: int) -> list[int]:
    """Our own names only: OneDrive and its like leave copies such as 0001-LAPTOP.json."""
    paths = _folder(project, year).glob("[0-9][0-9][0-9][0-9].json")
    return sorted(int(path.stem) for path in paths)


def _load(project: Project, year: int, number: int) -> Manifest | None:
    manifest = load_if_sound(Manifest, _path(project, year, number))
    return manifest if manifest and (manifest.year, manifest.version) == (year, number) else None


def stored_years(project: Project) -> list[int]:
    """The years that have a manifest, sound or not."""
    years = (int(path.name) for path in project.store.glob("versions/[0-9][0-9][0-9][0-9]"))
    return sorted(year for year in years if _numbers(project, year))


def published_years(project: Project) -> list[int]:
    """The years that have a current version."""
    return list(current_versions(project))


def current_versions(project: Project) -> dict[int, Manifest]:
    """Each year's newest version. A year whose manifest is damaged is left out, aloud."""
    found = {}
    for year in stored_years(project):
        if manifest := current(project, year):
            found[year] = manifest
        else:
            _warn_once(project, year)
    return found


@cache
def _warn_once(project: Project, year: int) -> None:
    logging.getLogger(__name__).warning(
        "warning: %s is left out of %s, because the manifest of its newest version is damaged. "
        "`cwt run` publishes the year again.",
        *(year, project.folder.name),
    )


def history(project: Project, year: int) -> list[Manifest]:
    """Every version of the year whose manifest is sound, oldest first."""
    return [m for number in _numbers(project, year) if (m := _load(project, year, number))]


def current(project: Project, year: int) -> Manifest | None:
    """The year's newest version. An older one never stands in for a damaged one."""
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
    number = int(wanted.removeprefix("v"))
    if manifest := _load(project, year, number):
        return manifest
    raise DamagedError(damaged_records(project, year)[number])


def damaged_records(project: Project, year: int) -> dict[int | None, str]:
    """What to do about each damaged manifest, by version, and under None about the labels."""
    found: dict[int | None, str] = {
        number: f"{_path(project, year, number).relative_to(project.folder)} is damaged, and "
        f"nothing else records version {number} of {year}. Restore it from a backup; or let "
        "`cwt run` publish the year again, and then delete it."
        for number in _numbers(project, year)
        if not _load(project, year, number)
    }
    path = _labels_path(project, year)
    if path.exists() and not load_if_sound(_Labels, path):
        found[None] = (
            f"{path.relative_to(project.folder)} is damaged. Restore it from a backup, or name "
            "the versions again with `cwt label`."
        )
    return found


def stray_copies(project: Project) -> list[Path]:
    """The files among the manifests that we did not write, and never read."""
    folder = project.store / "versions"
    return [
        path
        for path in sorted(folder.rglob("*.json"))
        if not re.fullmatch(r"\d{4}/(\d{4}|labels)\.json", path.relative_to(folder).as_posix())
    ]


@cache
def libraries() -> dict[str, str]:
    """The installed versions of whatever can move a table's last digit."""
    return {"python": python_version()} | {name: installed(name) for name in _LIBRARIES}


def publish(
    project: Project,
    provenance: Provenance,
    tables: dict[str, Stored],
    losses: Sequence[Issue] = (),
) -> Manifest:
    """Add a version, unless the newest is this very one. The caller holds the year's lock."""
    year = provenance.year
    manifest = current(project, year)
    hashes = {name: stored.hash for name, stored in tables.items()}
    if (
        manifest is None
        or manifest.fingerprint != provenance.fingerprint
        or hashes != {name: stored.hash for name, stored in manifest.tables.items()}
    ):
        manifest = Manifest(
            **dict(provenance),
            version=max(_numbers(project, year), default=0) + 1,
            published_at=datetime.now(UTC).isoformat(timespec="seconds"),
            tables=tables,
            libraries=libraries(),
            losses=list(losses),
        )
        # After a power cut, a manifest must not be there without what it names.
        sync_folder(project.objects)
        sync_folder(project.kept_files)
        manifest.save(_path(project, year, manifest.version))
        sync_folder(_folder(project, year))
    _failure_path(project, year).unlink(missing_ok=True)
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
    path = _labels_path(project, year)
    record = load_if_sound(_Labels, path)
    return record.versions if record else {}


def set_label(project: Project, manifest: Manifest, label: str) -> None:
    """Name a version. A label names one version of a year, so this may move it."""
    if not label.strip() or re.fullmatch(r"v?\d+", label):
        raise CwtError(f"'{label}' would read as a version number. Use words, such as 'final'.")
    with project.lock("labels"):
        named = labels(project, manifest.year) | {label: manifest.version}
        _Labels(versions=named).save(_labels_path(project, manifest.year))


def version_rows(project: Project) -> list[dict[str, Any]]:
    """The rows of the table `versions`."""
    rows = []
    for year in stored_years(project):
        newest, named = _numbers(project, year)[-1], labels(project, year)
        rows += [
            {
                "survey_year": year,
                "version": manifest.version,
                "published_at": manifest.published_at,
                "is_current": manifest.version == newest,
                "label": ", ".join(k for k in named if named[k] == manifest.version) or None,
                "code_version": manifest.code_version,
                "fingerprint": manifest.fingerprint,
            }
            for manifest in history(project, year)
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
