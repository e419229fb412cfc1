"""Stray files do no harm, data files are never passed over, and limits are enforced."""

import gzip
from pathlib import Path

import pytest

from cwt_assets import limits
from cwt_assets.readers.files import read_file
from tests.readers.samples import CARCASSES, RECOVERIES, SAMPLES, workbook, zipped

WORKBOOK = workbook(Data=SAMPLES["carcasses"].rows)
PAGE = "<!DOCTYPE html>\n<html><body>Your session has expired.</body></html>\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("~$carcasses.xlsx", b"\x05Chris\x00\x00"),
        ("Thumbs.db", b"\xd0\xcf\x11\xe0"),
        (".DS_Store", b"\x00\x00\x00\x01Bud1"),
        ("protocol.pdf", b"%PDF-1.7"),
        ("protocol", b"%PDF-1.7"),
        ("weir.JPG", b"\xff\xd8\xff"),
        ("notes.txt", "Ask about week 3, when the river rose.\nHeads went to the lab in May.\n"),
        ("New Text Document.txt", ""),
    ],
)
def test_a_stray_file_is_listed_and_no_more(read, name, content):
    result = read(content, name=name)
    assert (result.tables, result.problems) == ({}, [])
    assert result.only("stray_file")["file"] == name


def test_a_file_named_by_its_path_is_no_hidden_file(make_project):
    path = make_project({".mail/a.csv": CARCASSES}) / "raw" / ".mail" / "a.csv"
    for name in ("../a.csv", path.as_posix()):
        assert [reading.layout for reading in read_file(path, name=name)] == ["carcasses"]


UNREADABLE = {
    "empty.csv": ("", "empty"),
    "empty.xlsx": ("", "empty"),
    "empty.zip": ("", "empty"),
    "page.csv": (PAGE, "web page"),
    "page.xls": (PAGE, "web page"),
    "prose.csv": ("No records matched your query.\n", "No header"),
    "cut.csv.gz": (gzip.compress(RECOVERIES.encode())[:-20], "cut short"),
    "cut.zip": (zipped({"a.csv": RECOVERIES})[:-30], "cut short"),
    "cut.xlsx": (WORKBOOK[:2000], "cut short"),
    "locked.xlsx": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "password"),
    "blank.xlsx": (workbook(Sheet1=[]), "No sheet holds a table"),
    "survey.accdb": (
        b"\x00\x01\x00\x00Standard ACE DB" + bytes(range(256)),
        "database cannot be read",
    ),
    "deep.zip": (zipped({"a": zipped({"b": zipped({"c": zipped({"d": "x"})})})}), "nested"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_data_file_that_cannot_be_read_is_an_error(read, name):
    content, cause = UNREADABLE[name]
    result = read(content, name=name)
    (issue,) = result.problems
    assert (result.tables, issue["severity"], issue["file"]) == ({}, "error", name)
    assert cause in issue["message"]


def test_a_table_without_its_header_is_an_error_whatever_its_name(read):
    (issue,) = read(RECOVERIES.partition("\n")[2], name="CSV1234.TXT").problems
    assert issue["severity"] == "error"


def test_a_file_that_has_gone_is_an_error():
    (reading,) = read_file(Path("no such file.csv"))
    assert "cannot be opened" in reading.issues[0].message


def test_each_member_of_a_zip_is_read_or_refused_by_itself(read):
    members = {"a.csv": RECOVERIES, "b/c.xlsx": WORKBOOK, "d.csv": "", "__MACOSX/._a.csv": "\0"}
    result = read(zipped(members), name="all.zip")
    assert {table: rows[0]["file"] for table, rows in result.tables.items()} == {
        "recoveries": "all.zip [a.csv]",
        "carcasses": "all.zip [b/c.xlsx] [Data]",
    }
    assert [issue["file"] for issue in result.problems] == ["all.zip [d.csv]"]


def test_an_unknown_table_beside_a_sheet_of_data_is_a_warning(read):
    summary = [["Week", "Boats", "Hours"], [1, 2, 14], [2, 2, 11]]
    result = read(workbook(Data=SAMPLES["carcasses"].rows, Effort=summary))
    (issue,) = result.problems
    assert (len(result.rows), issue["severity"], issue["file"]) == (
        4,
        "warning",
        "data.csv [Effort]",
    )


def test_a_guessed_encoding_is_reported_and_can_be_set(read):
    assert "encoding" in read(CARCASSES.encode("cp1252")).only("encoding")["message"]
    result = read(CARCASSES.encode("mac-roman"), '[[files]]\nmatch = "*"\nencoding = "mac-roman"')
    assert (result.rows[0]["survey"], result.issues) == ("Cañon Creek", [])


OVER_THE_LIMIT = {
    "file": ("MAX_FILE_BYTES", 100, CARCASSES, "The file is larger than the limit"),
    "gzip": ("MAX_UNPACKED_BYTES", 100, gzip.compress(CARCASSES.encode()), "Unpacked, the file"),
    "zip": (
        "MAX_UNPACKED_BYTES",
        500,
        zipped({"a": CARCASSES, "b": CARCASSES}),
        "Unpacked, the file",
    ),
    "members": ("MAX_ZIP_MEMBERS", 1, zipped({"a": CARCASSES, "b": CARCASSES}), "over 1 files"),
    "workbook": ("MAX_WORKBOOK_BYTES", 100, WORKBOOK, "Unpacked, the workbook"),
    "cells": ("MAX_WORKBOOK_CELLS", 59, WORKBOOK, "reaches cell L5"),
    "sheet width": ("MAX_COLUMNS", 11, WORKBOOK, "limit of 11 columns"),
    "text width": ("MAX_COLUMNS", 11, CARCASSES, "limit of 11 columns"),
    "line": ("MAX_LINE_BYTES", 50, CARCASSES, "limit of 50 bytes"),
}


@pytest.mark.parametrize("case", OVER_THE_LIMIT)
def test_a_file_over_a_limit_is_refused_by_name(read, monkeypatch, case):
    limit, size, content, cause = OVER_THE_LIMIT[case]
    assert read(content).problems == []
    monkeypatch.setattr(limits, limit, size)
    result = read(content)
    assert result.tables == {}
    assert cause in result.only("unreadable_file")["message"]
