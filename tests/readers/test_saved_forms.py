"""The same table, however it was saved or typed, gives the clean file's rows."""

import csv
import gzip
import re
from datetime import date
from pathlib import Path

import pytest

from tests.readers.samples import LATER_RMIS, SAMPLES, delimited, workbook, zipped

_AMOUNTS = re.compile(r"count$|^number_|length|_number|examined|escapement|^se$|^catch$|^2$")
_CODED = {"rearing_type", "detection_method", "sex", "fate", "condition", "adclip", "clip"}
_CODED |= {"cwt_status", "disposition", "tag_type", "origin", "among", "quantity", "river", "run"}
_CODED |= {"reporting_agency", "species"}


def cells(rows, change, headers=""):
    """The rows with `change` made to each filled cell under a header that matches."""
    chosen = [re.search(headers, name) for name in rows[0]]
    return [
        rows[0],
        *(
            [
                change(cell) if cell and wanted else cell
                for cell, wanted in zip(row, chosen, strict=True)
            ]
            for row in rows[1:]
        ),
    ]


def dates(spell):
    return lambda rows: delimited(cells(rows, lambda c: spell(date.fromisoformat(c)), "date$"))


def grouped(rows, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    rows = cells(rows, lambda c: f"{float(c) if '.' in c else int(c):,}", _AMOUNTS)
    return cells(rows, lambda c: c.translate(marks) if re.fullmatch(r"[-\d,.]+", c) else c)


def typed(rows):
    """As Excel holds it: numbers without their leading zeros, and dates as dates."""

    def cell(text):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            return date.fromisoformat(text)
        return float(text) if re.fullmatch(r"-?[\d.]+", text) else text

    return [[cell(text) for text in row] for row in rows]


def dressed(rows):
    """With a title, notes, and empty rows and columns."""
    width = len(rows[0]) + 3
    body = [["", row[0], "", *row[1:], ""] for row in rows]
    above = [["Salmon survey, autumn 2021"], ["Prepared by:", "the field office"], []]
    below = [[], ["Notes:"], ["High water closed the river in week 3."]]
    lines = [*above, *body[:2], [], *body[2:], *below]
    return [row + [""] * (width - len(row)) for row in lines]


def recased(rows, case):
    coded = "|".join(f"^{name}$" for name in _CODED)
    return [[case(name).replace("_", " ") for name in rows[0]], *cells(rows, case, coded)[1:]]


def clips(yes, no):
    words = {"yes": yes, "Clipped": yes, "no": no, "No Clip": no}
    return lambda rows: delimited(cells(rows, lambda c: words.get(c, c), "clip$"))


FORMS = {
    "clean": delimited,
    "utf-8 with a bom and crlf": lambda r: delimited(r, newline="\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": lambda r: delimited(r, "\t", "\r\n").encode("utf-16"),
    "utf-16 without a bom": lambda r: delimited(r).encode("utf-16-be"),
    "windows-1252 with semicolons": lambda r: delimited(r, ";").encode("cp1252"),
    "old mac line ends, all quoted": lambda r: delimited(r, newline="\r", quoting=csv.QUOTE_ALL),
    "gzip": lambda r: gzip.compress(delimited(r).encode()),
    "zip": lambda r: zipped({"download/CSV1.TXT": delimited(r), "readme.pdf": "%PDF"}),
    "decimal commas": lambda r: delimited(grouped(r, "", ","), ";"),
    "thousands with commas": lambda r: delimited(grouped(r, ",", ".")),
    "thousands with points": lambda r: delimited(grouped(r, ".", ","), ";"),
    "thousands with spaces": lambda r: delimited(grouped(r, "\u202f", ","), ";"),
    "xlsx of text": lambda r: workbook(Data=r),
    "xlsx of several sheets": lambda r: workbook(
        About=[["Entered in January"]], Data=dressed(typed(r)), Empty=[]
    ),
    "title, notes and gaps": lambda r: delimited(dressed(r)),
    "bare title and notes": lambda r: f"Survey of 2021\n\n{delimited(r)}\nSource: field books\n",
    "upper case": lambda r: delimited(recased(r, str.upper)),
    "lower case, padded": lambda r: delimited(
        [[f" {cell}\xa0" for cell in row] for row in recased(r, str.lower)]
    ),
    "y and n": clips("Y", "n"),
    "1 and 0": clips("1", "0"),
    "true and false": clips("TRUE", "FALSE"),
    "saved by r": lambda r: delimited(
        [[str(n or ""), *(cell or "NA" for cell in row)] for n, row in enumerate(r)]
    ),
    "whole numbers with a point": lambda r: delimited(
        cells(r, lambda c: f"{c}.0" if c.isdigit() else c)
    ),
    "lost zeros": lambda r: delimited(cells(r, lambda c: str(int(c)) if c.isdigit() else c)),
    "codes guarded from excel": lambda r: delimited(
        cells(r, lambda c: f'="{c}"', "tag_code|mark$")
    ),
    "month first": dates(lambda d: f"{d.month}/{d.day}/{d.year}"),
    "month first, with a time": dates(lambda d: f"{d:%m/%d/%y} 12:00:00 AM"),
    "day first": dates(lambda d: f"{d:%d.%m.%Y}"),
    "month abbreviated": dates(lambda d: f"{d:%d-%b-%y}"),
    "month in words": dates(lambda d: f"{d:%A, %B} {d.day}, {d.year}"),
    "year first, with slashes": dates(lambda d: f"{d:%Y/%m/%d}"),
    "excel serials": dates(lambda d: str((d - date(2021, 11, 2)).days + 44502)),
}
# A form is tried only on the tables that it changes.
CASES = [
    pytest.param(name, form, id=f"{name}-{form}")
    for name, sample in SAMPLES.items()
    for form, save in FORMS.items()
    if form == "clean" or save(sample.rows) != delimited(sample.rows)
]


def assert_gives(result, sample):
    assert result.problems == []
    assert list(result.tables) == [sample.table]
    assert {name: result.column(name) for name in sample.expected} == sample.expected


@pytest.mark.parametrize(("name", "form"), CASES)
def test_each_form_gives_the_clean_rows(read, name, form):
    sample = SAMPLES[name]
    # No other number in these shows whether 1.250 is one and a quarter.
    unsettled = form == "thousands with points" and name in ("releases", "sacpas", "chops")
    settings = '[[files]]\nmatch = "*"\ndecimal = ","' if unsettled else ""
    assert_gives(read(FORMS[form](sample.rows), settings), sample)


@pytest.mark.parametrize("form", ["clean", "gzip", "zip"])
@pytest.mark.parametrize("name", LATER_RMIS)
def test_later_rmis_formats_give_the_rows_of_4_1(read, name, form):
    sample = LATER_RMIS[name]
    assert_gives(read(FORMS[form](sample.rows)), sample)


def test_an_xls_workbook_gives_every_sheet(read):
    # The samples of these names, with numbers and dates typed, after a sheet of prose.
    result = read(Path(__file__).with_name("three_tables.xls").read_bytes(), name="old.xls")
    assert result.problems == []
    for name in ("carcasses", "releases", "survey_counts"):
        for column, expected in SAMPLES[name].expected.items():
            assert [row[column] for row in result.tables[name]] == expected


@pytest.mark.parametrize("name", ["carcasses", "recoveries", "sacpas", "covariates"])
def test_columns_are_read_by_name(read, name):
    assert_gives(read(delimited([row[::-1] for row in SAMPLES[name].rows])), SAMPLES[name])


def test_a_clean_file_needs_no_repair(read):
    assert [read(SAMPLES[name].text).issues for name in ("carcasses", "recoveries")] == [[], []]
