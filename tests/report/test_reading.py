"""Every kind of page of fifteen simulated years: on a phone, on paper, and searched."""

import io
import re
import shutil

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

import cwt_assets
from cwt_assets.report.html import population_file
from tests.cohorts import mill
from tests.creek import THOROUGH, write, year_files
from tests.trust.rmis import files, release, stratum

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]

YEARS = range(2007, 2022)
RIVER = "North Fork of the Middle Fork Río Salmón above the diversion dam"
HATCHERIES = [f"Kamchatkadale {letter * 12} National Fish Hatchery" for letter in "ABCDEFGHIJ"]
CREEKS = [f"Creek {n:02}" for n in range(40)]
TOTALS = [{"survey_year": 2021, "survey": c, "escapement": 900 - n} for n, c in enumerate(CREEKS)]
PAGES = ["index", "2021", "2016", "population", "cohort"]
PHONE_PIXELS, SMALLEST_POINTS = 390, 8


def _river(year):
    """A million fish from ten hatcheries, so that names and numbers are as wide as real ones."""
    own = year_files(year, survey=RIVER)
    tag = own[f"tags_{year}.csv"][0]
    own[f"tags_{year}.csv"] = [tag | {"tag_code": f"06010{n}", "count": 10} for n in range(10)]
    own[f"weir_{year}.csv"][0] |= {"escapement": 1_234_567, "se": 50_000}
    return own


@pytest.fixture(scope="module")
def folder(make_project):
    group = {"tag_type": "cwt", "brood_year": 2004, "mark_fraction": 0.25, "tag_fraction": 1}
    sea = {"fishery": 10, "location": "3M  PORT", "period_type": 4, "period": 7}
    rmis = files(
        [release("990001", clipped=1_250), release("990002", clipped=1_250_000, run=1)],
        [
            stratum("UPPER", {"990001": 50, "990002": 5}),
            stratum("SEA", {"990001": 40}, caught=400_000, **sea),
        ],
    )
    given = {name: rows for year in YEARS for name, rows in _river(year).items()}
    given |= {f"mill_{name}": rows for name, rows in mill.FILES.items()} | rmis
    given["groups.csv"] = [
        group | {"release": f"06010{n}", "hatchery": name} for n, name in enumerate(HATCHERIES)
    ]
    given["creeks.csv"] = TOTALS
    settings = mill.ANNUAL + '[release_types."Net pens"]\nrelease_sites = ["3F999"]\n'
    folder = make_project(given, settings)
    assert cwt_assets.run(folder).failed == {}
    return folder


def path_of(folder, kind):
    reports = folder / "reports"
    if kind == "population":
        return reports / "populations" / population_file(RIVER)
    return next(reports.glob(f"{kind}*.html"))


def printed(page, paper):
    """The text on the sheets, and the smallest size in points at which a word of it stands."""
    sizes = set()

    def measure(text, transform, matrix, font, size):
        if text.strip():
            sizes.add(round(size * abs(transform[0] * matrix[0] or transform[1]), 1))

    sheets = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    text = " ".join(sheet.extract_text(visitor_text=measure) for sheet in sheets)
    return " ".join(text.split()), min(sizes)


@pytest.mark.parametrize("kind", PAGES)
def test_a_page_fits_a_phone_and_a_sheet(folder, page, kind):
    page.goto(path_of(folder, kind).as_uri())
    cells = page.locator("td, th").evaluate_all("cells => cells.map(cell => cell.innerHTML)")
    numbers = set(re.findall(r"\d[\d,.]*\d", re.sub("<[^>]*>", " ", " ".join(cells))))
    # A4 is the narrower.
    for paper in ("A4", "Letter") if THOROUGH else ("A4",):
        text, smallest = printed(page, paper)
        # Chromium shrinks a page that is too wide, and then cuts it off.
        assert smallest >= SMALLEST_POINTS - 0.2
        assert {number for number in numbers if number not in text} == set()

    page.set_viewport_size({"width": PHONE_PIXELS, "height": 800})
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE_PIXELS


def test_folded_rows_are_printed(folder, page):
    page.goto(path_of(folder, "2021").as_uri())
    expect(page.get_by_role("link", name=CREEKS[-1])).to_be_hidden()
    assert CREEKS[-1] in printed(page, "Letter")[0]


@pytest.mark.parametrize("kind", PAGES)
def test_settings_and_commands_wait_for_the_analysts_part(folder, kind):
    for_all, heading, _ = path_of(folder, kind).read_text("utf-8").partition('id="analyst"')
    text = re.sub("<[^>]*>", " ", for_all.partition("<body>")[2])
    assert heading
    assert re.findall(r"cwt\.toml|cwt [a-z]+|SELECT|\b[a-z]+_[a-z_]+\b", text) == []


def test_the_index_finds_a_river_by_parts_of_its_name(folder, page):
    page.goto(path_of(folder, "index").as_uri())
    page.get_by_label("Find a river").fill("salmon rio")
    assert page.locator(".directory a:visible").all_inner_texts() == [RIVER]
    page.get_by_label("Find a river").fill("nowhere")
    expect(page.get_by_role("status")).to_have_text("0 found")


def test_without_scripts_the_index_lists_every_river(folder, page):
    plain = page.context.browser.new_page(java_script_enabled=False)
    plain.goto(path_of(folder, "index").as_uri())
    assert {RIVER, *CREEKS} <= set(plain.locator(".directory a:visible").all_inner_texts())
    expect(plain.get_by_label("Find a river")).to_be_hidden()


def notice(path):
    found = re.search(
        r'</h1>\s*<div class="notice">(.*?)</div>', path.read_text("utf-8"), re.DOTALL
    )
    return found[1] if found else ""


def test_a_stale_year_is_said_on_the_pages_that_it_touches(folder, tmp_path, cwt):
    copy = shutil.copytree(folder, tmp_path / "copy")
    assert [notice(path_of(copy, kind)) for kind in PAGES] == [""] * len(PAGES)
    write(copy, {"weir_2016.csv": [_river(2016)["weir_2016.csv"][0] | {"escapement": 9000}]})
    assert cwt("report", "-C", copy).status == 0
    stale = {kind for kind in PAGES if "Out of date: 2016." in notice(path_of(copy, kind))}
    assert stale == set(PAGES) - {"2021"}
    assert notice(copy / "reports/populations" / population_file(CREEKS[1])) == ""


@pytest.fixture(scope="module")
def ragged(make_project):
    """Forty creeks in 2021, a stub of 2022, and a file of no known layout."""
    stub = {"survey_year": 2022, "survey": CREEKS[0], "escapement": 100}
    cwt_assets.run(folder := make_project({"weir.csv": [*TOTALS, stub], "odd.csv": "a,b\n1,2\n"}))
    return folder


def test_so_is_a_file_that_went_unused(ragged):
    notices = [notice(path) for path in (ragged / "reports").rglob("*.html")]
    assert len(notices) == len(CREEKS) + 3
    assert all(re.search(r"1 file went unused.*odd\.csv", text) for text in notices)


def test_the_index_does_not_open_on_a_stub(ragged):
    assert ">2021</a>, the latest year with results" in path_of(ragged, "index").read_text("utf-8")


def test_a_year_lists_only_the_files_that_gave_it_rows(folder):
    listed = path_of(folder, "2016").read_text("utf-8").partition('id="provenance"')[2]
    assert set(re.findall(r"weir_\d+|creeks", listed)) == {"weir_2016"}
