"""The workbook, the CSV files, the help, and the changes of label."""

import re

import openpyxl
import pytest

import cwt_assets
from cwt_assets.doubts import Doubt
from tests.creek import groups, write, year_files
from tests.trust.rmis import files, release, stratum

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
CREEK = "Río Salmón"


@pytest.fixture(scope="module")
def folder(make_project):
    """In the second version half of the creek's fish are clipped, which at 25% marking is 200%."""
    sea = stratum("SEA", {"990001": 40, "990002": 5}, fishery=10, location="3M  PORT")
    wild = release("990002", rearing_type="W", hatchery_location_name=None)
    wild["hatchery_location_code"] = None
    rmis = files([release("990001"), wild], [sea, stratum("UPPER", {"990001": 20, "990002": 9})])
    settings = f'[surveys."{CREEK}"]\npreferred_method = "case1"\n'
    folder = make_project(groups() | rmis | year_files(2021, survey=CREEK), settings)
    assert cwt_assets.run(folder).published == {2021: 1}
    changed = year_files(2021, 500, CREEK)
    changed["tags_2021.csv"][0]["count"] = 500
    write(folder, changed)
    assert cwt_assets.run(folder).published == {2021: 2}
    return folder


def workbook(cwt, folder, *tables):
    assert cwt("export", *tables, "-C", folder).status == 0
    book = openpyxl.load_workbook(folder / "exports/cwt.xlsx")
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_workbook_leads_with_results_and_names_its_codes(folder, cwt):
    sheets = workbook(cwt, folder)
    assert next(iter(sheets)) == "populations"
    assert min(map(len, sheets.values())) > 1
    header, *rows = sheets["catch_composition"]
    assert {row[header.index("fishery") + 1].casefold() for row in rows} == {"troll"}
    header, *rows = sheets["group_returns"]
    assert {row[header.index("run") :][:2] for row in rows if row[1] == "ALDER"} == {(3, "fall")}
    assert "broods" not in sheets
    assert len(workbook(cwt, folder, "broods")["broods"]) == 1


def test_a_csv_tells_excel_its_encoding(folder, cwt):
    assert cwt("export", "populations", "--format", "csv", "-C", folder).status == 0
    written = (folder / "exports/populations.csv").read_bytes()
    assert written.startswith(b"\xef\xbb\xbfsurvey_year,")
    assert CREEK.encode() in written


def test_a_change_of_label_is_said_in_words(folder, cwt):
    said = f"It was sound; it is now withheld. New: {Doubt.above_all.wording}"
    assert said in (folder / "reports/2021.html").read_text("utf-8")
    assert said in cwt("diff", 2021, "-C", folder, "--format", "json").out


def test_tagged_wild_fish_are_called_so(folder):
    page = (folder / "reports/2021.html").read_text("utf-8")
    assert "Tagged wild fish" in page
    assert "no known hatchery" not in page


def test_the_help_begins_with_what_everyone_needs(cwt):
    commands = re.findall(r"^  ([a-z]+)  ", cwt("--help").out, re.MULTILINE)
    assert commands[:4] == ["demo", "init", "run", "export"]
    assert len(set(commands)) == len(commands) == 21
