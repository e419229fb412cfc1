"""Half-copied files and far-off cells, in every container."""

import gzip
import io
import struct
import zipfile
from pathlib import Path

import pytest

from cwt_assets import limits
from tests.readers.samples import CARCASSES, SAMPLES, workbook, zipped

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
XLS = (HERE / "three_tables.xls").read_bytes()
FAR_ODS = (HERE.parent / "cases/operations/one-far-cell.ods").read_bytes()
XLSX = workbook(Data=SAMPLES["carcasses"].rows)


def ods(*replacements):
    with zipfile.ZipFile(io.BytesIO(FAR_ODS)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in replacements:
        parts["content.xml"] = parts["content.xml"].replace(old, new)
    return zipped(parts)


FAR_CELL = b'<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
WHOLE = {
    "csv": CARCASSES.encode(),
    "utf-16": CARCASSES.encode("utf-16"),
    "gz": gzip.compress(CARCASSES.encode()),
    "zip": zipped({"a.csv": CARCASSES}),
    "xlsx": XLSX,
    "xls": XLS,
    "ods": ods((FAR_CELL, b"")),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_half_copied_file_is_refused_wherever_it_was_cut(read, kind):
    data = WHOLE[kind]
    whole = read(data)
    assert whole.tables
    assert whole.problems == []
    line_ends = [at + 1 for at, byte in enumerate(data[:-2]) if byte == 10][:6]
    # A zip's last 22 bytes say where its list of files is.
    tail = range(len(data) - 22, len(data)) if data.startswith(b"PK") else []
    for cut in [*line_ends, *tail, *range(0, len(data), len(data) // 25)]:
        padded = data[:cut].ljust(len(data), b"\0")
        for content in (padded, zipped({"inner.csv": padded})):
            result = read(content)
            # The last bytes of some containers hold no data.
            same = {t: len(rows) for t, rows in result.tables.items()} == {
                t: len(rows) for t, rows in whole.tables.items()
            }
            assert same or (result.tables, result.problems[0]["severity"]) == ({}, "error"), cut


def test_zeros_between_two_parts_of_an_archive_or_text_are_refused(read):
    first, rest = CARCASSES.encode().split(b"2021,Ca", 1)
    for content in (gzip.compress(CARCASSES.encode()) + bytes(90), first + bytes(512) + rest):
        assert "half copied" in read(content).only("unreadable_file")["message"]


def test_a_zip_of_empty_folders_is_noted(read):
    assert read(zipped({"2021/": ""}), name="a.zip").only("stray_file")["file"] == "a.zip"


def far_xls():
    at = XLS.index(struct.pack("<HHHH", 0xFD, 10, 0, 0))
    return XLS[: at + 4] + struct.pack("<HH", 65_535, 255) + XLS[at + 8 :]


def far_xlsb():
    row, cell = struct.pack("<BBI", 0, 4, 1_048_575), struct.pack("<BBIId", 5, 16, 90, 0, 1.0)
    return zipped({"xl/workbook.bin": b"", "xl/worksheets/sheet1.bin": row + cell})


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        (FAR_ODS, "CM1048003"),
        (workbook(Data=[["a"], *[[]] * 200_000, [*[""] * 90, "x"]]), "CM200002"),
        (far_xls(), "IV65536"),
        (far_xlsb(), "CM1048576"),
    ],
    ids=["ods", "xlsx", "xls", "xlsb"],
)
def test_a_far_cell_is_named_before_the_sheet_is_opened(read, monkeypatch, content, cell):
    # One xls sheet cannot pass the limit, but two can.
    monkeypatch.setattr(limits, "MAX_WORKBOOK_CELLS", limits.MAX_WORKBOOK_CELLS // 2)
    assert f"reaches cell {cell}," in read(content).only("unreadable_file")["message"]
