"""Tables as immutable Parquet files, each named by a hash of its values."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cwt_assets.store.project import DamagedError, Record, replacing

_EMPTY = {"int64": 0, "double": 0.0, "bool": False}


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
        column = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
        hashed.update(np.packbits(column.is_valid().to_numpy(False)).tobytes())
        if column.type == pa.string():
            _hash_texts(hashed.update, column)
        else:
            column = column.fill_null(_EMPTY[str(column.type)]) if column.null_count else column
            hashed.update(column.to_numpy(False).data)
    return hashed.hexdigest()[:32]


def _hash_texts(update: Callable[[Any], None], column: pa.StringArray) -> None:
    """Their lengths and then their bytes, straight from the buffers."""
    _, offsets, texts = column.buffers()
    ends = np.frombuffer(offsets, np.int32, len(column) + 1, 4 * column.offset)
    lengths = np.diff(ends)
    if column.null_count and lengths[column.is_null().to_numpy(False)].any():
        _hash_texts(update, column.fill_null(""))  # A null may have bytes behind it.
        return
    update(lengths.data)
    update(texts[ends[0] : ends[-1]] if ends[0] < ends[-1] else b"")


def put(folder: Path, table: pa.Table) -> Stored:
    """Store a table unless a sound copy is there already."""
    name = value_hash(table)
    path = folder / f"{name}.parquet"
    if not _holds(path, name):
        with replacing(path) as draft:
            quick = {"compression": "lz4", "write_statistics": False, "write_batch_size": 1 << 16}
            pq.write_table(table, draft, **quick)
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
    return _read(verified_path(folder, stored, what))


def _read(path: Path) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(use_threads=False)


def _holds(path: Path, name: str) -> bool:
    try:
        return value_hash(_read(path)) == name
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return False
