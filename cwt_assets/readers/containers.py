"""Opening a file: gzip, zip, workbook or text, within the stated limits."""

import gzip
import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, Literal

from cwt_assets import limits
from cwt_assets.errors import InputError
from cwt_assets.readers.extents import check_xls, check_zipped

_DOCUMENTS = re.compile(
    r"\.(pdf|docx?|pptx?|odt|rtf|md|html?|png|jpe?g|gif|tiff?|heic|svg|mp4|mov|r|rmd|qmd|rproj|py"
    r"|ipynb|sql|toml|ya?ml|ini|log|lnk|url|msg|eml|bak|tmp|part|crdownload|ldb|laccdb)$"
    r"|(^|/)(~\$|\.(?!\.?/)|__macosx/)|(^|/)thumbs\.db$",
    re.IGNORECASE,
)
HALF_COPIED = (
    "Part of it is zero bytes, as in a file that was only half copied. Copy or download it again."
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGED = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError)


@dataclass(frozen=True)
class Member:
    """One unpacked file. `data` is None for one that is plainly not data."""

    name: str
    data: bytes | None
    kind: Literal["text", "workbook", "database"] = "text"


def is_stray(name: str) -> bool:
    """Whether the name alone says that this is no data file."""
    return _DOCUMENTS.search(name) is not None


def check_size(size: int) -> None:
    """Refuse a file before reading any of it."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(limits.too_large("The file", limits.MAX_FILE_BYTES))


def unpack(data: bytes) -> Iterator[Member]:
    """Every file inside `data`, one at a time. A plain file is one member without a name."""
    try:
        yield from _Unpacker().members("", data, depth=0)
    except _DAMAGED as error:
        raise InputError(
            f"The archive is damaged, cut short or locked ({error}). Download or copy it again."
        ) from None


class _Unpacker:
    def __init__(self) -> None:
        self.room = limits.MAX_UNPACKED_BYTES

    def members(self, name: str, data: bytes, depth: int) -> Iterator[Member]:
        if depth > 3:
            raise InputError("Archives are nested more than three deep. Unpack the file.")
        if data.startswith((b"\x1f\x8b", b"PK\x03\x04")) and data.endswith(bytes(16)):
            raise InputError(HALF_COPIED)
        if data.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=io.BytesIO(data))
            yield from self.members(name, self._read(stream), depth + 1)
        elif data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if _WORKBOOK_PARTS & set(archive.namelist()):
                    check_zipped(archive)
                    yield Member(name, data, "workbook")
                else:
                    yield from self._archive(name, archive, depth)
        elif data.startswith(_OLD_OFFICE):
            check_xls(data)
            yield Member(name, data, "workbook")
        elif data.startswith((b"Standard Jet DB", b"Standard ACE DB"), 4):
            yield Member(name, data, "database")
        else:
            yield Member(name, None if data.startswith(b"%PDF") else data)

    def _archive(self, name: str, archive: zipfile.ZipFile, depth: int) -> Iterator[Member]:
        # It starts with a file, so it can list none only if its end was lost.
        if not archive.infolist():
            raise InputError(HALF_COPIED)
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        if not entries:
            yield Member(name, None)
        if len(entries) > limits.MAX_ZIP_MEMBERS:
            raise InputError(f"The zip holds over {limits.MAX_ZIP_MEMBERS:,} files. Unpack it.")
        if sum(entry.file_size for entry in entries) > self.room:
            raise InputError(limits.too_large("Unpacked, the file", limits.MAX_UNPACKED_BYTES))
        for entry in sorted(entries, key=lambda entry: entry.filename):
            inner = str(PurePosixPath(name, entry.filename))
            if is_stray(inner):
                yield Member(inner, None)
            else:
                yield from self.members(inner, self._read(archive.open(entry)), depth + 1)

    def _read(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        # Spooling to disk keeps memory bounded until the size is known to be acceptable.
        with stream, tempfile.SpooledTemporaryFile(100_000_000) as spool:
            while chunk := stream.read(1 << 22):
                self.room -= len(chunk)
                if self.room < 0:
                    raise InputError(
                        limits.too_large("Unpacked, the file", limits.MAX_UNPACKED_BYTES)
                    )
                spool.write(chunk)
            spool.seek(0)
            return spool.read()
