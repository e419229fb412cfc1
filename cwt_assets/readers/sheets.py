"""Text files as grids of text that remember their line numbers."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from cwt_assets import limits
from cwt_assets.errors import InputError
from cwt_assets.readers.containers import HALF_COPIED
from cwt_assets.readers.values import DAY_ZERO

if TYPE_CHECKING:
    import _csv

HEADER_SEARCH_LINES = 50
_SPLIT_NUMBER = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(\.\d+)?,")
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Row:
    """A row near the top, split at one of the possible delimiters: it may be the header."""

    line: int
    cells: list[str]
    delimiter: str = ""


@dataclass(frozen=True)
class Grid:
    """The rows under a header. `misshapen` says why a line's cells cannot be trusted."""

    columns: list[pa.Array]
    lines: NDArray[np.int64]
    misshapen: dict[int, str] = field(default_factory=dict)
    # We spelt these numbers ourselves, so they do not show how the file's text writes one.
    typed: frozenset[str] = frozenset()
    # What a date that is a bare number counts from. None if its sheets differ in that.
    day_zero: date | None = DAY_ZERO

    def select(self, keep: NDArray[np.bool_]) -> "Grid":
        """The rows for which `keep` is true."""
        gone = set(self.lines[~keep].tolist())
        misshapen = {line: why for line, why in self.misshapen.items() if line not in gone}
        columns = [column.filter(keep) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[keep], misshapen=misshapen)


class Sheet(Protocol):
    """Anything that holds one table."""

    def top(self) -> list[Row]:
        """The first rows, among which the header is sought."""

    def under(self, header: Row) -> Grid:
        """Every row below the header, as wide as the header."""


class TextSheet:
    """Delimited text in any common encoding."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        if data.endswith(bytes(8)):
            raise InputError(HALF_COPIED)
        utf8, self.guessed_encoding = _as_utf8(data, encoding)
        if b"\r" in utf8:
            utf8 = utf8.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        self._text = utf8.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
        # Some programs end a whole file with one zero.
        if self._text.endswith(b"\n\x00"):
            self._text = self._text[:-1]
        if self._text.endswith(b"\x00") or bytes(64) in self._text:
            raise InputError(HALF_COPIED)
        if b"\x00" in self._text:
            raise InputError("It is neither text nor an Excel workbook. Save the table as CSV.")
        stream = io.BytesIO(self._text)
        lines = iter(lambda: stream.readline(limits.MAX_LINE_BYTES + 1), b"")
        self._head = list(islice(lines, HEADER_SEARCH_LINES))
        if any(len(line) > limits.MAX_LINE_BYTES for line in self._head):
            raise InputError(f"A line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes.")

    def top(self) -> list[Row]:
        rows = []
        for delimiter in ",;\t|":
            for start in range(len(self._head)):
                # Each start is tried afresh, so that a stray quote in a title hides no header.
                reader = _csv_reader((line.decode() for line in self._head[start:]), delimiter)
                try:
                    cells = next(reader)
                except csv.Error:
                    continue
                rows.append(Row(start + reader.line_num, cells, delimiter))
        return rows

    def under(self, header: Row) -> Grid:
        body = self._text[sum(len(line) for line in self._head[: header.line]) :]
        return _rectangle(body, header) or _ragged(body, header)


def _as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, bool]:
    encoding = next((name for bom, name in _BOMS if data.startswith(bom)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None and data.isascii():
        return data, False
    try:
        return data.decode(encoding or "utf-8").encode(), False
    except UnicodeError:
        if encoding:
            raise InputError(f"It is not readable as {encoding} text. Save it as CSV.") from None
    # Rows pasted in from another file may be in another encoding than the rest.
    return data.decode("utf-8", "windows-1252").encode(), True


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def _csv_reader(lines: Iterable[str], delimiter: str) -> "_csv.Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rectangle(body: bytes, header: Row) -> Grid | None:
    """The quick way, for a file with one full row on every line."""
    names = [str(index) for index in range(len(header.cells))]
    if f'{header.delimiter} "'.encode() in body:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 20),
            pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        return None
    lines = np.arange(len(table), dtype=np.int64) + header.line + 1
    return Grid([column.combine_chunks() for column in table.columns], lines)


def _ragged(body: bytes, header: Row) -> Grid:
    reader = _csv_reader(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline=""), header.delimiter)
    width = len(header.cells)
    misshapen: dict[int, str] = {}

    def rows() -> Iterator[tuple[int, list[str]]]:
        line, short = header.line + 1, []
        # Empty cells beyond the header are harmless, unless a bare 16,372 pushed them out.
        split: dict[int, int] = {}
        usual = set()
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells[width:]):
                    misshapen[line] = _too_wide(len(cells), header)
                elif len(cells) > width and _SPLIT_NUMBER.search(header.delimiter.join(cells)):
                    split[line] = len(cells)
                elif any(cells):
                    usual.add(len(cells))
                if any(_swallowed_rows(cell, header) for cell in cells if "\n" in cell):
                    raise csv.Error
                if 0 < len(cells) < width:
                    short.append(line)
                yield line, cells
                last, line = line, header.line + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f'On line {line} a quote (") opens and swallows the rows below. Remove or close it.'
            ) from None
        misshapen.update({at: _too_wide(n, header) for at, n in split.items() if n not in usual})
        if short and short == [last] and last > header.line + 1 and not body.endswith(b"\n"):
            misshapen[last] = "The file ends in the middle of this row. Copy or download it again."

    return Grid(*by_column(rows(), width), misshapen)


def _too_wide(cells: int, header: Row) -> str:
    return (
        f"The row has {cells} cells under a header of {len(header.cells)}, so its values may be "
        f"in the wrong columns. Put quotes around any value that holds a {header.delimiter!r}."
    )


def _swallowed_rows(cell: str, header: Row) -> bool:
    return cell.count(header.delimiter) >= len(header.cells) - 1


def by_column(
    rows: Iterator[tuple[int, list[str]]], width: int
) -> tuple[list[pa.Array], NDArray[np.int64]]:
    """Numbered rows as `width` columns, and their numbers."""
    lines: list[int] = []
    chunks: list[list[pa.Array]] = [[pa.array([], pa.string())] for _ in range(width)]
    while batch := list(islice(rows, 20_000)):
        lines += [line for line, _ in batch]
        padded = (cells[:width] + [""] * (width - len(cells)) for _, cells in batch)
        for chunk, cells in zip(chunks, zip(*padded, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.concat_arrays(chunk) for chunk in chunks], np.array(lines, np.int64)


def fractions(rows: Iterable[Iterable[object]]) -> frozenset[str]:
    """The typed numbers that are spelt with a point."""
    numbers = {cell for row in rows for cell in row if isinstance(cell, float | Decimal)}
    return frozenset(text for text in map(spelt, numbers) if "." in text)


def spelt(cell: object) -> str:
    """A typed cell as text that the value parsers read back exactly."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal) and cell != cell.to_integral_value():
        cell = float(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, float) and abs(cell) >= 1e15:  # Excel keeps only fifteen digits.
        return f"{cell:E}"
    if isinstance(cell, float):
        text = np.format_float_positional(cell, 15, fractional=False, trim="-")
        # A trailing zero keeps 1.234 from looking like a thousands separator.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(cell, datetime | date):
        return cell.isoformat()[:10]
    return str(cell)
