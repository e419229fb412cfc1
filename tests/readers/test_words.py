"""No word or cell gets a default meaning."""

import io
import re
import struct
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from cwt_assets.readers.columns import yes_means
from tests.readers.samples import workbook, zipped

FOR_ALL = '[[files]]\nmatch = "*"\n'
CODES = {"tag_code": "cwt_status", "otolith_code": "otolith_status", "pbt_release": "pbt_status"}


def fish(header, *cells):
    return f"survey_year,survey,adclip,{header}\n" + "".join(f"2021,A,yes,{c}\n" for c in cells)


@pytest.mark.parametrize(("code", "status"), CODES.items())
def test_the_usual_words_are_results_in_either_column(read, code, status):
    words = "No Mark", "NOT MARKED", "no tag", "Not tested", "no sample", "Failed", "destroyed"
    none, failed = ("unassigned", "failed") if code == "pbt_release" else ("no tag", "unreadable")
    meant = [none] * 3 + ["not tested"] * 2 + [failed] * 2
    for column in (code, status):
        result = read(fish(column, *words))
        assert (result.column(status), result.column(code)) == (meant, [None] * 7)
    assert read(fish(code, "7H1")).column(status) == ["assigned" if "pbt" in code else "read"]


def test_a_word_must_agree_with_the_status(read):
    result = read(fish("otolith_status,otolith_code", "read,Not marked", "not tested,Not marked"))
    assert result.column("otolith_status") == ["no tag"]
    assert [(issue["line"], issue["value"]) for issue in result.problems] == [(3, "Not marked")]


def test_a_laboratorys_file_may_have_one_column(read):
    result = read("head_id,tag_code\n1,061234\n2,No CWT\n3,Tag lost\n")
    assert result.column("cwt_status") == ["read", "no tag", "lost"]


@pytest.mark.parametrize("word", ["Sans marque", "NT", "0"])
@pytest.mark.parametrize("code", CODES)
def test_another_word_stops_its_survey_until_it_is_given_a_meaning(estimate, code, word):
    files = {"fish.csv": fish(f"{code},count", f"{word},60")}
    tables = estimate(files)
    (issue,) = [issue for issue in tables["data_issues"] if issue["code"] == "unknown_release"]
    assert (issue["stops"], issue["value"], issue["column_name"]) == ("survey", word, code)
    assert {row["quality"] for row in tables["populations"]} == {"withheld"}
    remedy = re.search(r"values = {.*}", issue["message"])[0]
    (carcass,) = estimate(files, FOR_ALL + remedy)["carcasses"]
    assert (carcass[code], carcass[CODES[code]] in ("no tag", "unassigned")) == (None, True)


@pytest.mark.parametrize(
    ("means", "headers"),
    [
        ("clipped", ["Ad Clip", "AdFinClip", "Clipped (Yes/No)", "Adipose missing?"]),
        (
            "unclipped",
            ["Adipose Fin Present", "Unclipped", "No clip", "AD intact", "Not ad-clipped"],
        ),
        (None, ["AD", "Adipose fin", "Clip present", "Clip absent", "Mark present"]),
    ],
)
def test_which_way_a_header_points(means, headers):
    assert [yes_means(header) for header in headers] == [means] * len(headers)


def test_half_a_reversal_is_refused(read):
    sheet = "survey_year,survey,adclip\n2021,A,Y\n2021,A,N\n2021,A,No\n2021,A,clipped\n"
    result = read(sheet, FOR_ALL + 'values = { adclip = { Yes = "no", No = "yes" } }')
    assert [issue["value"] for issue in result.problems] == ["Y", "N"]
    assert result.column("adclip") == ["yes", "yes"]


def test_the_header_of_write_csv_is_read(read):
    result = read('"","survey_year","survey","escapement"\n"1",2021,"Alder",812.5\n')
    assert (result.column("escapement"), result.problems) == ([812.5], [])


TOTALS = ["survey_year", "survey", "escapement", "se"]


def test_typed_numbers_say_nothing_of_how_text_is_written(read):
    rows = [TOTALS, [2021, "A", "12.500", 50.5], [2021, "B", 1.234, 0.5]]
    result = read(workbook(Totals=rows), name="t.xlsx")
    assert (result.column("escapement"), result.only("bad_value")["value"]) == ([1.234], "12.500")
    rows.append([2021, "C", "7,5", None])
    assert read(workbook(Totals=rows), name="t.xlsx").column("escapement") == [12_500, 1.234, 7.5]


def by_openpyxl(rows, epoch=None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


QUERY = "[[queries]]\nlayout = 'escapements'\ntables = { t = 't.xlsx' }\nsql = '%s'\n"


@pytest.mark.parametrize("writer", [by_openpyxl, lambda rows: workbook(Totals=rows)])
@pytest.mark.parametrize("column", [1, 3])
def test_a_formula_that_no_spreadsheet_has_worked_out_is_refused(read, writer, column):
    """One script stores nothing for it, and another stores 0."""
    row = [2021, "A", 100, 5]
    row[column] = "=C2/10"
    data = writer([TOTALS, row])
    query = QUERY % "SELECT * REPLACE (try_cast(se AS INT) AS se, survey[1] AS survey) FROM t"
    for result in (read(data, name="t.xlsx"), read(data, query, name="t.xlsx")):
        assert not any(result.tables.values())
        assert "Open it in Excel and save it" in result.problems[0]["message"]


def test_a_formula_with_its_result_is_that_result(read):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([TOTALS, [2021, "A"]]):
            sheet.write_row(number, 0, row)
        sheet.write_formula(1, 2, "=60+40", None, 100)
    assert read(data.getvalue(), name="t.xlsx").column("escapement") == [100]


def ods(settings, *cells):
    header = "".join(
        f'<table:table-cell office:value-type="string" office:string-value="{name}"/>'
        for name in ("survey_year", "survey", "escapement", "date")
    )
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    row = "".join(cell if isinstance(cell, str) else number.format(cell) for cell in cells)
    rows = "".join(f"<table:table-row>{own}</table:table-row>" for own in (header, row))
    body = f'{settings}<table:table table:name="T">{rows}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def test_the_same_in_an_open_document(read):
    unsaved = ods("", 2021, 7, '<table:table-cell table:formula="of:=1+1"/>', 44474)
    assert "not its result" in read(unsaved, name="t.ods").only("bad_value")["message"]
    of_1904 = ods('<table:null-date table:date-value="1904-01-01"/>', 2021, 7, 100, 43012)
    assert read(of_1904, name="t.ods").column("date") == ["2021-10-05"]


@pytest.mark.parametrize("settings", ["", QUERY % "FROM t"])
def test_1904_dates_with_and_without_a_format(read, settings):
    rows = [["survey", "date", "escapement"], ["A", 43012, 1], ["A", date(2021, 10, 6), 2]]
    data = by_openpyxl(rows, openpyxl.utils.datetime.CALENDAR_MAC_1904)
    assert read(data, settings, name="t.xlsx").column("date") == ["2021-10-05", "2021-10-06"]


def test_an_old_workbook_says_which_dates_it_has():
    from cwt_assets.readers.workbooks import workbook_sheets

    data = Path(__file__).with_name("three_tables.xls").read_bytes()
    mode = struct.pack("<HH", 0x22, 2)
    for flag, year in ((b"\0\0", 1899), (b"\1\0", 1904)):
        (_, sheet), *_ = workbook_sheets(data.replace(mode + b"\0\0", mode + flag))
        assert sheet.under(sheet.top()[0]).day_zero.year == year


def test_a_condition_is_read_though_none_of_its_numbers_shows_the_decimal_mark(read):
    result = read("survey_year,survey,period,turbidity\n2021,A,1,3.125\n")
    assert (result.column("conditions"), result.problems) == (['{"turbidity": 3.125}'], [])
