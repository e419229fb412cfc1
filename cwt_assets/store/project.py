"""A project folder, and the only two ways in which anything under it is written: whole, or not."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from filelock import BaseFileLock, FileLock
from pydantic import BaseModel, ConfigDict, ValidationError

from cwt_assets.errors import CwtError

FORMAT = 1
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


class DamagedError(CwtError):
    """A stored file no longer holds what was written to it."""


class Record(BaseModel):
    """A small JSON file in the store."""

    model_config = ConfigDict(frozen=True)

    def save(self, path: Path) -> None:
        """Write the record, whole or not at all."""
        with replacing(path) as draft:
            draft.write_text(self.model_dump_json(indent=1), encoding="utf-8")


R = TypeVar("R", bound=Record)


def load_if_sound(model: type[R], path: Path) -> R | None:
    """The record, unless it is damaged or missing."""
    try:
        return model.model_validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        return None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that becomes `path` in one rename, once its bytes are on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        rename(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def rename(source: Path, target: Path) -> None:
    """Windows refuses while a virus scanner looks at either file, so this waits for one."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def sync_folder(folder: Path) -> None:
    """Make the renames in a folder outlast a power cut, on systems that can be asked to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


class _Stamp(Record):
    format: int


@dataclass(frozen=True)
class Project:
    """Where everything lives. Making one checks that this release can read the store."""

    folder: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "folder", Path(self.folder).resolve())
        if not self.folder.is_dir():
            raise CwtError(f"There is no folder {self.folder}. Start one with: cwt init")
        if (stamp := load_if_sound(_Stamp, self._stamp)) and (found := stamp.format) > FORMAT:
            raise CwtError(
                f"This project's store has format {found}, written by a newer cwt-assets; this "
                f"one reads up to format {FORMAT}. Upgrade cwt-assets. Nothing was changed."
            )

    @property
    def raw(self) -> Path:
        """The user's files."""
        return self.folder / "raw"

    def report(self, year: int | None = None) -> Path:
        """A year's HTML report, or the one across years."""
        return self.folder / "reports" / f"{year or 'index'}.html"

    @property
    def database(self) -> Path:
        """The DuckDB file that users open."""
        return self.folder / "cwt.duckdb"

    @property
    def store(self) -> Path:
        """Everything that the product keeps."""
        return self.folder / ".cwt"

    @property
    def objects(self) -> Path:
        """The tables of every version."""
        return self.store / "objects"

    @property
    def catalog(self) -> Path:
        """The record of what belongs to no version."""
        return self.store / "catalog.json"

    @property
    def cache(self) -> Path:
        """What can be deleted at no cost but time."""
        return self.store / "cache"

    @property
    def _stamp(self) -> Path:
        return self.store / "format.json"

    @property
    def kept_files(self) -> Path:
        """The raw files of every version."""
        return self.store / "files"

    def kept_file(self, sha256: str) -> Path:
        """The copy of a raw file's bytes."""
        return self.kept_files / sha256

    def create_store(self) -> None:
        """Stamp the store with its format before anything else is written to it."""
        if not load_if_sound(_Stamp, self._stamp):
            _Stamp(format=FORMAT).save(self._stamp)

    def lock(self, name: str) -> BaseFileLock:
        """A lock that the operating system frees when its holder dies."""
        (self.store / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.store / "locks" / name, thread_local=False)

    def year_lock(self, year: int | str | None) -> BaseFileLock:
        """Held throughout a Dagster run of the year, or without one, of the whole project."""
        return self.lock(f"year-{year or 'all'}")
