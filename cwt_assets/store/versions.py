"""The one version store, for years and for results across years.

Publishing a version is a single rename of its manifest, and none is ever overwritten.
"""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version as installed
from pathlib import Path
from platform import python_version
from typing import Any, Generic, TypeVar

from cwt_assets.errors import CwtError
from cwt_assets.store.objects import Stored, is_sound
from cwt_assets.store.project import DamagedError, Project, Record, load_if_sound, sync_folder

_LIBRARIES = ("duckdb", "numpy", "pandas", "pandera", "pyarrow", "python-calamine", "scipy")
# Our own names only: OneDrive and its like leave copies such as 0001-LAPTOP.json.
_MANIFEST = "[0-9][0-9][0-9][0-9].json"


class Sources(Record):
    """What any result is computed from. Each kind of result adds its own."""

    code_version: str
    files: dict[str, str]
    settings: dict[str, Any]

    def changes_since(self, old: "Sources") -> list[str]:
        """What differs, in words."""
        files = sorted({name for name, _ in old.files.items() ^ self.files.items()})
        files += ["the settings"] if old.settings != self.settings else []
        return files + (["cwt-assets"] if old.code_version != self.code_version else [])


class Version(Sources):
    """A published version."""

    version: int
    published_at: str
    tables: dict[str, Stored]
    libraries: dict[str, str] = {}

    @property
    def name(self) -> str:
        """The year, or the name in cwt.toml."""
        raise NotImplementedError

    @property
    def objects(self) -> dict[str, Stored]:
        """All that it keeps among the store's objects."""
        return self.tables


V = TypeVar("V", bound=Version)


class _Labels(Record):
    versions: dict[str, int] = {}


@dataclass(frozen=True)
class Versions(Generic[V]):
    """The versions of one result."""

    project: Project
    name: str
    folder: Path
    model: type[V]

    def numbers(self) -> list[int]:
        """Those that have a manifest, sound or not."""
        return sorted(int(path.stem) for path in self.folder.glob(_MANIFEST))

    @property
    def next_number(self) -> int:
        """That of the next version."""
        return max(self.numbers(), default=0) + 1

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:04}.json"

    def load(self, number: int) -> V | None:
        """The version, unless its manifest is damaged or missing."""
        found = load_if_sound(self.model, self._path(number))
        return found if found and (found.name, found.version) == (self.name, number) else None

    def history(self) -> list[V]:
        """Every version whose manifest is sound, oldest first."""
        return [found for number in self.numbers() if (found := self.load(number))]

    def current(self) -> V | None:
        """The newest version. An older one never stands in for a damaged one."""
        return self.load(self.next_number - 1)

    def find(self, version: int | str | None = None) -> V:
        """A version by its number or label; without either, the newest."""
        numbers, named = self.numbers(), self.labels()
        if not numbers:
            raise CwtError(f"{self.name} has no published version. See: cwt status")
        wanted = str(numbers[-1] if version is None else named.get(str(version), version))
        if wanted.removeprefix("v") not in map(str, numbers):
            known = ", ".join([*map(str, numbers), *named])
            raise CwtError(f"{self.name} has no version '{version}'. It has: {known}.")
        number = int(wanted.removeprefix("v"))
        if found := self.load(number):
            return found
        raise DamagedError(self.damaged_records()[number])

    def add(self, sources: Sources, tables: dict[str, Stored], **more: Any) -> V:
        """Publish the next version. The caller holds the result's lock."""
        manifest = self.model(
            **dict(sources),
            version=self.next_number,
            published_at=datetime.now(UTC).isoformat(timespec="seconds"),
            tables=tables,
            libraries=libraries(),
            **more,
        )
        # After a power cut, a manifest must not be there without what it names.
        sync_folder(self.project.objects)
        sync_folder(self.project.kept_files)
        manifest.save(self._path(manifest.version))
        sync_folder(self.folder)
        return manifest

    def labels(self) -> dict[str, int]:
        """Each label, with the version that it names."""
        return (load_if_sound(_Labels, self.folder / "labels.json") or _Labels()).versions

    def labels_of(self, number: int) -> list[str]:
        """One version's."""
        return [label for label, named in self.labels().items() if named == number]

    def set_label(self, number: int, label: str) -> None:
        """Name a version. A label names one version of a result, so this may move it."""
        if not label.strip() or re.fullmatch(r"v?\d+", label):
            raise CwtError(f"'{label}' would read as a version number. Use words, such as 'final'.")
        with self.project.lock("labels"):
            _Labels(versions=self.labels() | {label: number}).save(self.folder / "labels.json")

    def damaged_records(self) -> dict[int | None, str]:
        """What to do about each damaged manifest, by version, and under None about the labels."""
        found: dict[int | None, str] = {
            number: f"{self._path(number).relative_to(self.project.folder)} is damaged, and "
            f"nothing else records version {number} of {self.name}. Restore it from a backup; or "
            "let `cwt run` publish it again, and then delete the file."
            for number in self.numbers()
            if not self.load(number)
        }
        path = self.folder / "labels.json"
        if path.exists() and not load_if_sound(_Labels, path):
            found[None] = (
                f"{path.relative_to(self.project.folder)} is damaged. Restore it from a backup, or "
                "name the versions again with `cwt label`."
            )
        return found


def stray_copies(project: Project) -> list[Path]:
    """The files among the manifests that we did not write, and never read."""
    ours = r"(versions/\d{4}|(cohorts|broods)/.*-[0-9a-f]{12})/(\d{4}|labels)\.json"
    found = (
        path
        for kind in ("versions", "cohorts", "broods")
        for path in project.store.glob(f"{kind}/**/*.json")
    )
    return sorted(
        p for p in found if not re.fullmatch(ours, p.relative_to(project.store).as_posix())
    )


def current_of(results: Iterable[Versions[V]]) -> list[V]:
    """The newest version of each. One whose manifest is damaged is left out, aloud."""
    found = []
    for versions in results:
        if manifest := versions.current():
            found.append(manifest)
        else:
            _warn_once(versions.name, versions.project)
    return found


@cache
def _warn_once(name: str, project: Project) -> None:
    logging.getLogger(__name__).warning(
        "warning: %s is left out of %s, because the manifest of its newest version is damaged. "
        "`cwt run` publishes it again.",
        *(name, project.folder.name),
    )


@cache
def libraries() -> dict[str, str]:
    """The installed versions of whatever can move a table's last digit."""
    return {"python": python_version()} | {name: installed(name) for name in _LIBRARIES}


def damaged_tables(project: Project, manifest: Version) -> list[str]:
    """Each of the version's objects that no longer holds its values, by table and file."""
    return [
        f"{name} ({stored.path(project.objects).relative_to(project.folder)})"
        for name, stored in manifest.objects.items()
        if not is_sound(project.objects, stored)
    ]
