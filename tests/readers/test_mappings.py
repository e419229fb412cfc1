"""Mappings in cwt.toml, and the page that documents them."""

import re
import tomllib
from pathlib import Path

import pytest

from cwt_assets.errors import InputError
from cwt_assets.readers.recognise import LAYOUTS
from tests.readers.samples import CARCASSES, CHOPS, SAMPLES, workbook

PAGE = (Path(__file__).parents[2] / "docs" / "input-files.md").read_text(encoding="utf-8")
_EXPANDED, ESCAPEMR, SHEET, MAPPING, UNDERSTOOD = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
FOR_ALL = '[[files]]\nmatch = "*"\n'


def test_the_pages_worked_example(read):
    result = read(SHEET, MAPPING, name="alder_2021.csv")
    expected = {
        "survey_year": [2021] * 3,
        "survey": ["Alder Creek"] * 3,
        "date": ["2021-11-02", "2021-11-09", "2021-11-09"],
        "count": [1, 1, 12],
        "disc_tag": ["101", None, None],
        "fate": ["tagged", "chopped", "chopped"],
        "condition": ["fresh", "fresh", "non-fresh"],
        "adclip": ["yes", "yes", "no"],
        "fork_length_mm": [815, 770, None],
        "cwt_status": ["read", "no tag", None],
        "tag_code": ["061234", None, None],
    }
    assert {name: result.column(name) for name in expected} == expected
    assert result.problems == []
    assert "1 'Trout'" in result.only("filtered_rows")["message"]


def test_rows_left_out_by_a_mapping_are_accounted_for(estimate):
    (file,) = estimate({"2021/alder_2021.csv": SHEET}, MAPPING)["raw_files"]
    assert (file["rows_read"], file["rows_kept"], file["rows_set_aside"]) == (4, 3, 1)


def test_the_pages_escapemr_entry_places_its_files(read):
    assert "[[escapemr]]" in read(CHOPS, name="alder_Chops.csv").only("unplaced")["message"]
    result = read(CHOPS, ESCAPEMR, name="alder_Chops.csv")
    (row,) = result.rows
    assert (row["survey"], row["survey_year"], result.issues) == ("Alder Creek", 2021, [])


def test_covariates_named_in_the_settings_may_have_further_columns(read):
    result = read("Tag,Sex,Crew,Length\n101,F,north,700\n", ESCAPEMR, name="alder_Covariates.csv")
    assert [(row["disc_tag"], row["length"]) for row in result.rows] == [("101", 700)]


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_the_page_lists_each_layouts_columns(layout):
    entry = re.search(rf"^\| {layout.name} \|.*|^### {layout.name}\n\n.*\n.*", PAGE, re.MULTILINE)[
        0
    ]
    assert set(re.findall(r"\*\*(\w+)", entry)) == {layout.header(n) for n in layout.required}
    assert layout.exported or set(layout.parsers) <= set(re.findall(r"\w+", entry))


@pytest.mark.parametrize("name", ["field [old].csv", "field.xlsx"])
def test_an_unknown_file_prints_a_mapping_that_works_once_completed(read, name):
    rows = [line.split(",") for line in SHEET.splitlines() if "Trout" not in line]
    content = workbook(Fish=rows) if name.endswith("xlsx") else "\n".join(map(",".join, rows))
    issue = read(content, name=name).only("unknown_layout")
    assert (issue["severity"], issue["line"]) == ("error", 2)
    assert "the nearest is carcasses" in issue["message"]

    mapping = issue["message"][issue["message"].index("[[files]]") :]
    assert read(content, mapping, name=name).rows == []
    mapping = mapping.replace('survey = ""', 'survey = "Alder Creek"')
    mapping = mapping.replace("layout =", 'date_order = "month-first"\nlayout =')
    result = read(content, mapping + MAPPING[MAPPING.index("[files.values]") :], name=name)
    assert result.problems == []
    assert result.column("survey") == ["Alder Creek"] * 3
    assert result.column("date") == ["2021-11-02", "2021-11-09", "2021-11-09"]
    assert result.column("count") == [1, 1, 12]
    assert result.column("fork_length_mm") == [815, 770, None]
    assert result.column("tag_code") == ["061234", None, None]


def test_entries_add_to_each_other_sheet_by_sheet(read):
    settings = (
        f"{FOR_ALL}constants = {{ survey = 'Alder' }}\ncolumns = {{ adclip = 'Fin' }}\n"
        f"{FOR_ALL}sheet = 'first'\nconstants = {{ survey_year = 2020 }}\n"
        f"{FOR_ALL}sheet = 'Second'\nconstants = {{ survey_year = 2021 }}\n"
    )
    header = ["Fin", "Sex"]
    result = read(workbook(First=[header, ["Y", "F"]], Second=[header, ["N", "M"]]), settings)
    rows = [(row["survey"], row["survey_year"], row["adclip"]) for row in result.rows]
    assert rows == [("Alder", 2020, "yes"), ("Alder", 2021, "no")]


def test_one_column_can_feed_two_of_ours(read):
    settings = (
        f"{FOR_ALL}columns = {{ fate = 'Code', condition = 'Code' }}\n"
        "values.fate = { T = 'released', S = 'chopped' }\n"
        "values.condition = { T = 'fresh', S = 'skeleton' }\n"
    )
    result = read("survey_year,survey,adclip,Code\n2021,A,no,t\n2021,A,no,S\n", settings)
    assert result.column("fate") == ["released", "chopped"]
    assert result.column("condition") == ["fresh", "skeleton"]


def test_a_mapping_names_the_columns_that_it_leaves_out(read):
    result = read(SHEET, MAPPING.replace('count = "Number"', ""), name="alder_2021.csv")
    assert "Not used: Number." in result.only("unused_column")["message"]


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ('layout = "carcases"', "Did you mean 'carcasses'?"),
        ('columns = { ad_clip = "adclip" }', "Did you mean 'adclip'?"),
        ('constants = { survy = "A" }', "Did you mean 'survey'?"),
        ('values = { conditon = { 0 = "fresh" } }', "Did you mean 'condition'?"),
        ('values = { condition = { skeleton = "bones" } }', "not one of: fresh"),
        ('columns = { adclip = "Ad Clips" }', "the column Ad Clips is missing"),
        ('keep = { species = ["Chinook"] }', "'species', which is not a column"),
        ('keep = { survey = ["Canyon Creek"] }', "4 'Cañon Creek'"),
        ('sheet = "Date"', "it has Data"),
    ],
)
def test_a_mapping_that_does_not_fit_is_an_error(read, setting, advice):
    result = read(workbook(Data=SAMPLES["carcasses"].rows), FOR_ALL + setting)
    (issue,) = result.problems
    assert issue["severity"] == "error"
    assert advice in issue["message"]


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ('[[file]]\nmatch = "*"', "Did you mean 'files'?"),
        (FOR_ALL + 'dateorder = "day-first"', "Did you mean 'date_order'?"),
        (FOR_ALL + 'date_order = "dmy"', "'day-first' or 'month-first'"),
        (FOR_ALL + 'encoding = "windows"', "not a known encoding"),
        ("[methods]\nresamples = 1_000_001", "1000000"),
        ("[[files]]\nmatch = data.csv", "line 2"),
    ],
)
def test_a_misspelt_setting_is_refused_with_advice(read, settings, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        read(CARCASSES, settings)


def proposed(read, text):
    message = read(text).only("unknown_layout")["message"]
    mapping = message[message.index("[[files]]") :]
    return tomllib.loads(mapping)["files"][0], mapping


def test_a_proposal_reads_the_values_and_lists_the_codes(read):
    case = Path(__file__).parents[1] / "cases/sheets/dates-in-visit-table/raw/fish.csv"
    entry, text = proposed(read, case.read_text())
    assert entry["columns"] == {
        "count": "Number",
        "disc_tag": "Tag ID",
        "fate": "Tag, Recapture or Chop",
        "adclip": "Clip",
    }
    assert '# fate = { "C" = "", "R" = "", "T" = "" }' in text
    assert "[[queries]]" in text


def test_a_proposal_leaves_open_what_it_cannot_know(read):
    entry, text = proposed(
        read,
        "When,G,Tag applied,Tag chopped,Tag colour,Head taken,CWT,Length,Total length\n"
        "11/2/2021,M,101,,red,Y,yes,81,90\n11/9/2021,F,,101,red,N,no,77,85\n",
    )
    assert entry["columns"] == {"date": "When", "sex": "G", "fork_length_mm": "Length"}
    assert (entry["length_unit"], "date_order" in entry) == ("cm", False)
    assert '# disc_tag = one of "Tag applied", "Tag chopped"' in text


@pytest.mark.parametrize(
    ("match", "setting", "severity"),
    [
        ("*", "columns.adclip = '{}'", "error"),
        ("*", "constants.head_id = '{}'", "warning"),
        ("data.csv", "columns.adclip = '{}'", "warning"),
        ("data.csv", "constants.head_id = '{}'", "info"),
    ],
)
def test_an_entry_that_undoes_another_is_reported(read, match, setting, severity):
    entries = f"{FOR_ALL}{setting.format('adclip')}\n[[files]]\nmatch = '{match}'\n"
    result = read("survey_year,survey,adclip,B\n2021,A,no,yes\n", entries + setting.format("B"))
    assert result.only("mapping_undone")["severity"] == severity


def test_a_summary_does_not_fail_a_workbook_that_is_mapped_as_a_whole(read):
    rows = [line.split(",") for line in SHEET.splitlines()]
    summary = [["Survey Date", "Number"], ["11/2/2021", 2], ["11/9/2021", 13]]
    renamed = [[cell.replace("Disc", "Tag") for cell in row] for row in rows]
    result = read(workbook(Fish=rows, Sums=summary, More=renamed), MAPPING, "alder_1.csv")
    assert [(issue["file"], issue["severity"]) for issue in result.problems] == [
        ("alder_1.csv [Sums]", "warning"),
        ("alder_1.csv [More]", "error"),
    ]


def test_check_prints_what_the_page_says_it_understood(make_project, cwt):
    assert UNDERSTOOD in cwt("check", "-C", make_project({"alder_2021.csv": SHEET}, MAPPING)).out
