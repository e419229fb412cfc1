"""How far each sheet of a workbook reaches, found before it is opened.

A sheet is held as a full rectangle, so one far-off cell can cost gigabytes and end the process.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

import olefile

from cwt_assets import limits
from cwt_assets.errors import InputError

# The rows and columns up to a sheet's farthest filled cell.
Extent = tuple[int, int]
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_BOF, _EOF, _SHEET, _PASSWORD, _MANY_NUMBERS = 0x809, 0x0A, 0x85, 0x2F, 0xBD
_XLS_CELLS = {0x06, _MANY_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}


def check_zipped(archive: zipfile.ZipFile) -> None:
    """Refuse an xlsx, xlsb or ods workbook that is too large or damaged."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_WORKBOOK_BYTES:
        raise InputError(limits.too_large("Unpacked, the workbook", limits.MAX_WORKBOOK_BYTES))
    for name in archive.namelist():
        part = archive.read(name)  # This tests its checksum.
        if name == "content.xml":
            _check(_ods(part))
        elif re.fullmatch(r"xl/worksheets/[^/]+", name):
            _check([_xlsb(part) if name.endswith(".bin") else _xlsx(part)])


def check_xls(data: bytes) -> None:
    """Refuse an xls workbook that is too large or damaged."""
    try:
        if stream := xls_stream(data):
            _check(list(_xls(stream)))
    except InputError:
        raise
    except (OSError, ValueError, IndexError, struct.error):
        raise InputError(
            "The workbook is damaged, cut short or locked. Copy it again, and remove any password."
        ) from None


def xls_stream(data: bytes) -> bytes:
    """The part of an xls file that is the workbook. Other Office files have none."""
    with olefile.OleFileIO(io.BytesIO(data)) as file:
        streams = [file.openstream(n).read() for n in ("Workbook", "Book") if file.exists(n)]
    return streams[0] if streams else b""


def xls_records(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each record."""
    at = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _check(held_together: list[Extent]) -> None:
    rows, columns = max(held_together, key=lambda e: e[0] * e[1], default=(0, 0))
    too_wide = any(width > limits.MAX_COLUMNS for _, width in held_together)
    if too_wide or sum(r * c for r, c in held_together) > limits.MAX_WORKBOOK_CELLS:
        letters = ""
        while columns:
            columns, letter = divmod(columns - 1, 26)
            letters = chr(65 + letter) + letters
        raise InputError(
            f"A sheet reaches cell {letters}{rows}, beyond the limit of "
            f"{limits.MAX_COLUMNS:,} columns and {limits.MAX_WORKBOOK_CELLS:,} cells. "
            "Delete any stray cell out there, or save the table as CSV."
        )


def _xlsx(sheet: bytes) -> Extent:
    width, height = b"", 0
    for cell in _XLSX_CELL.finditer(sheet):
        width = max(width, cell[1].rjust(3))
        height = max(height, int(cell[2]))
    return height, sum(26**i * (c - 64) for i, c in enumerate(reversed(width.strip())))


def _xlsb(sheet: bytes) -> Extent:
    stream = io.BytesIO(sheet)

    def number() -> int:
        value = shift = 0
        while byte := stream.read(1):
            value, shift = value | (byte[0] & 127) << shift, shift + 7
            if byte[0] < 128:
                break
        return value

    row = rows = columns = 0
    while stream.tell() < len(sheet):
        kind = number()
        first = int.from_bytes(stream.read(min(number(), len(sheet)))[:4], "little") + 1
        if kind == 0:
            row = first
        elif 2 <= kind <= 11:
            rows, columns = max(rows, row), max(columns, first)
    return rows, columns


def _ods(content: bytes) -> list[Extent]:
    extents: list[Extent] = []
    row = column = 0

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            row = 0
            extents.append((0, 0))
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if extents and any("value" in name or "formula" in name for name in attributes):
                extents[-1] = row, max(extents[-1][1], column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = opened
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, ValueError):
        raise InputError(
            "The workbook is damaged or locked. Remove any password and save it as xlsx."
        ) from None
    return extents


def _xls(stream: bytes) -> Iterator[Extent]:
    """Raises ValueError unless every sheet that the workbook lists is there to its end."""
    depth = rows = columns = 0
    awaited = 1
    for kind, record in xls_records(stream):
        if kind == _PASSWORD or kind == len(record) == 0:
            break
        if kind in _XLS_CELLS:
            row, column = struct.unpack_from("<HH", record)
            cells = (len(record) - 6) // 6 if kind == _MANY_NUMBERS else 1
            rows, columns = max(rows, row + 1), max(columns, column + cells)
        # A module of macros is listed as a sheet, and has none.
        awaited += kind == _SHEET and record[5] != 6
        depth += (kind == _BOF) - (kind == _EOF)
        if kind == _EOF and depth == 0:
            yield rows, columns
            awaited, rows, columns = awaited - 1, 0, 0
            if not awaited:
                return
    raise ValueError
