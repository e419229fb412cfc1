"""Tables as immutable Parquet files, each named by a hash of its values."""

import hashlib
import json
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cwt_assets.store.project import DamagedError, Record, replacing

_EMPTY = {"string": "", "int64": 0, "double": 0.0, "bool": False}
# Rows: slow enough to read, and small enough to hold.
_WORTH_KEEPING = range(10_000, 400_000)


class Stored(Record):
    """A stored table. `checksum` is of the file's bytes, which is quicker to verify."""

    hash: str
    checksum: str
    rows: int

    def path(self, folder: Path) -> Path:
        """Its file."""
        return folder / f"{self.hash}.parquet"


def digest(*parts: object) -> str:
    """A short hash of anything that JSON can spell."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def value_hash(table: pa.Table) -> str:
    """A hash of names, types and values alone. Parquet's bytes also carry the writer's version."""
    hashed = hashlib.sha256()
    for name, chunks in zip(table.column_names, table.columns, strict=True):
        hashed.update(f"{name}:{chunks.type}:{len(chunks)};".encode())
        if len(chunks) == 0:
            continue
        column = chunks.combine_chunks()
        hashed.update(np.packbits(column.is_valid().to_numpy(False)).tobytes())
        column = column.fill_null(_EMPTY[str(column.type)])
        if column.type == pa.string():
            hashed.update(pc.binary_length(column).to_numpy().tobytes())
            whole = pa.ListArray.from_arrays([0, len(column)], column)
            hashed.update(pc.binary_join(whole, "")[0].as_buffer())
        else:
            hashed.update(column.to_numpy(False).tobytes())
    return hashed.hexdigest()[:32]


def put(folder: Path, table: pa.Table) -> Stored:
    """Store a table unless a sound copy is there already."""
    name = value_hash(table)
    path = folder / f"{name}.parquet"
    if not _holds(path, name):
        with replacing(path) as draft:
            # Twice as fast to write and read as zstd with dictionaries, and 40% larger.
            plain = {"use_dictionary": False, "write_statistics": False}
            pq.write_table(table, draft, compression="lz4", **plain)
    return Stored(hash=name, checksum=file_hash(path), rows=len(table))


def is_sound(folder: Path, stored: Stored) -> bool:
    """Whether the file still holds the values that it is named for."""
    path = stored.path(folder)
    return path.exists() and (file_hash(path) == stored.checksum or _holds(path, stored.hash))


def verified_path(folder: Path, stored: Stored, what: str) -> Path:
    """The file of a sound object; `what` names a damaged one to the user."""
    if not is_sound(folder, stored):
        raise DamagedError(
            f"{what} is damaged or missing: {stored.path(folder)}. "
            "To make it again: cwt verify --repair"
        )
    return stored.path(folder)


def get(folder: Path, stored: Stored, what: str = "A stored table") -> pa.Table:
    """Read a table back."""
    path = verified_path(folder, stored, what)
    return _read_again(path) if stored.rows in _WORTH_KEEPING else _read(path)


@lru_cache(maxsize=6)
def _read_again(path: Path) -> pa.Table:
    """Several steps read a year's large tables, and a sound file never changes."""
    return _read(path)


def _read(path: Path) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False)


def _holds(path: Path, name: str) -> bool:
    try:
        return value_hash(_read(path)) == name
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return False
