"""A workbook's sheets, with what a plain reading of its cells would lose."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook

from cwt_assets.errors import InputError
from cwt_assets.readers.extents import xls_records, xls_stream
from cwt_assets.readers.sheets import HEADER_SEARCH_LINES, Grid, Row, by_column, fractions, spelt
from cwt_assets.readers.values import DAY_ZERO, UNSAVED_FORMULA

_DAY_ZERO_1904 = date(1904, 1, 1)
_XLS_DATE_MODE = 0x22
_SIGNS_OF_1904 = {
    "xl/workbook.xml": rb"""\sdate1904=["'](1|true)""",
    # The lowest bit of the record BrtWbProp.
    "xl/workbook.bin": rb"\x99\x01[\x0c-\x7f][" + re.escape(bytes(range(1, 256, 2))) + rb"]",
    "content.xml": rb'<table:null-date [^>]*"1904-01-01',
}
_XLSX_FORMULA = re.compile(
    rb"<(?P<prefix>\w+:|)c\b(?P<cell>[^<>]*)>\s*<(?P=prefix)f\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>)"
    rb"\s*(?P<stored><(?P=prefix)v\b(?:[^<>]*/>|[^<>]*>(?P<value>[^<]*)<[^<>]*>))?\s*</(?P=prefix)c>"
)
_ODS_BARE_FORMULA = re.compile(
    rb'<table:table-cell(?![^<>]*value-type=)(?=[^<>]* table:formula="[^<>]*/>)'
)


class WorkbookSheet:
    """One sheet, its cells spelt as text."""

    def __init__(self, cells: list[list[object]], day_zero: date) -> None:
        self._rows = [[spelt(cell) for cell in row] for row in cells]
        self._typed, self._day_zero = fractions(cells), day_zero

    def top(self) -> list[Row]:
        return [Row(i + 1, cells) for i, cells in enumerate(self._rows[:HEADER_SEARCH_LINES])]

    def under(self, header: Row) -> Grid:
        rows = enumerate(self._rows[header.line :], header.line + 1)
        return Grid(*by_column(rows, len(header.cells)), typed=self._typed, day_zero=self._day_zero)


def workbook_sheets(data: bytes) -> Iterator[tuple[str, WorkbookSheet]]:
    """Each sheet of an xlsx, xlsb, xls or ods workbook, with its name."""
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        is_1904 = any(re.search(sign, parts.get(n, b"")) for n, sign in _SIGNS_OF_1904.items())
        data = _with_faults_as_text(parts) or data
    else:
        is_1904 = (_XLS_DATE_MODE, b"\x01\x00") in xls_records(xls_stream(data))
    day_zero = _DAY_ZERO_1904 if is_1904 else DAY_ZERO
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            cells = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, WorkbookSheet([list(row) for row in cells], day_zero)
    except CalamineError as error:
        raise InputError(
            f"The workbook cannot be opened ({error}). Remove any password and save it as xlsx."
        ) from None


def _with_faults_as_text(parts: dict[str, bytes]) -> bytes | None:
    """The workbook, if it has errors or unsaved formulas, which would read as empty cells."""
    # Scripts ask for this, and some store 0 for every formula. A spreadsheet that saves clears it.
    awaits_calculation = re.search(rb'fullCalcOnLoad="(1|true)', parts.get("xl/workbook.xml", b""))

    def marked(formula: re.Match[bytes]) -> bytes:
        is_empty_text = formula["stored"] and b't="str"' in formula["cell"]
        is_stand_in = awaits_calculation and formula["value"] in (None, b"", b"0")
        if (formula["value"] or is_empty_text) and not is_stand_in:
            return formula[0]
        cell, prefix = re.sub(rb'\st="\w+"', b"", formula["cell"]), formula["prefix"]
        value = b"<%bv>%b</%bv>" % (prefix, UNSAVED_FORMULA.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, cell, value, prefix)

    mended = dict(parts)
    for name in (name for name in parts if re.fullmatch(r"xl/worksheets/.*\.xml", name)):
        errors_as_text = re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', parts[name])
        mended[name] = _XLSX_FORMULA.sub(marked, errors_as_text)
    if "content.xml" in parts:
        as_text = f' office:value-type="string" office:string-value="{UNSAVED_FORMULA}"'.encode()
        mended["content.xml"] = _ODS_BARE_FORMULA.sub(rb"\g<0>" + as_text, parts["content.xml"])
    if mended == parts:
        return None
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as archive:
        for name, part in mended.items():
            archive.writestr(name, part)
    return copy.getvalue()
