import openpyxl
import pytest
from playwright.sync_api import expect

import cwt_assets
from cwt_assets.report.html import population_file
from tests.creek import groups, year_files

pytestmark = pytest.mark.usefixtures("without_dagster")

NAME = "=<img src=x onerror=alert(1)><b>$Creek$</b>"


@pytest.fixture(scope="module")
def folder(make_project):
    folder = make_project(groups() | year_files(2020, survey=NAME))
    assert cwt_assets.run(folder).published == {2020: 1}
    return folder


@pytest.mark.parametrize("report", ["2020.html", "index.html"])
def test_a_survey_named_with_markup_shows_as_text(folder, page, report):
    page.goto((folder / "reports" / report).as_uri())
    expect(page.locator(".answer")).to_contain_text(f"{NAME}: 5,000 spawners")
    expect(page.locator(".answer")).to_contain_text("40.0% came from hatcheries")
    assert page.locator("img[src=x]").count() == 0
    # The index has its search, which is the same text whatever the project holds.
    assert page.locator("script").count() == (report == "index.html")
    assert "alert" not in "".join(page.locator("script").all_text_contents())


def test_so_does_its_populations_page(folder, page):
    page.goto((folder / "reports" / "populations" / population_file(NAME)).as_uri())
    expect(page.locator("h1")).to_have_text(NAME)
    assert page.locator("img[src=x], script").count() == 0


@pytest.mark.slow
def test_a_workbook_keeps_formulas_and_codes_as_text(folder, cwt):
    assert cwt("export", "all", "-C", folder).status == 0
    book = openpyxl.load_workbook(folder / "exports" / "cwt.xlsx")
    cells = {(cell.value, cell.data_type) for row in book["tag_counts"] for cell in row}
    assert {(NAME, "s"), ("060101", "s"), (100, "n")} <= cells
