"""What a reader sees of populations and doubts."""

import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import pyarrow as pa
import pytest

import cwt_assets
from cwt_assets.assets.headlines import headline
from cwt_assets.doubts import Doubt
from cwt_assets.report.html import population_file
from cwt_assets.report.pages import write_overview
from cwt_assets.store.project import Project
from tests.creek import groups, year_files

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]


def table_rows(path):
    """Each row of each table, as the text of its cells."""
    rows = re.findall(r"<tr.*?</tr>", path.read_text("utf-8"), re.DOTALL)
    cells = (re.findall(r"<t[dh][ >].*?</t[dh]>", row, re.DOTALL) for row in rows)
    return [[unescape(re.sub("<.*?>", "", cell)).strip() for cell in row] for row in cells]


def page_of(folder, population):
    return folder / "reports" / "populations" / population_file(population)


def _survey(name, clipped=100, code="060101", escapement=5000):
    files = year_files(2020, clipped, name)
    files["tags_2020.csv"][0] |= {"tag_code": code, "count": clipped}
    files["weir_2020.csv"][0]["escapement"] = escapement
    return {f"{name}_{file}": rows for file, rows in files.items()}


@pytest.fixture(scope="module")
def river(make_project):
    """Upper has 2,000 fish from Mill among 5,000, and Lower 3,000 from Pond among 15,000.
    Half of Odd's fish are clipped, which at 25% marking is 200%.
    """
    releases = groups()
    releases["groups.csv"].append(
        releases["groups.csv"][0] | {"release": "060102", "hatchery": "Pond"}
    )
    files = (
        releases | _survey("Upper") | _survey("Lower", 50, "060102", 15000) | _survey("Odd", 500)
    )
    settings = (
        '[populations."Alder River"]\nsurveys = ["Upper", "Lower"]\n'
        '[surveys.Odd]\npreferred_method = "case1"\n'
    )
    folder = make_project(files, settings)
    assert cwt_assets.run(folder).published == {2020: 1}
    return folder


def test_a_population_adds_up_its_surveys_by_hatchery(river):
    rows = table_rows(page_of(river, "Alder River"))
    assert [cell.split()[0] for cell in rows[1][:5]] == [
        "2020",
        "20,000",
        "25.0%",
        "5,000",
        "15,000",
    ]
    assert rows[3:5] == [["Pond", "15.0%"], ["Mill", "10.0%"]]
    assert [row[1] for row in rows if row[0] == "2020"][1:] == [
        "Pond",
        "Mill",
        "Lower",
        "Upper",
        "1",
    ]


def test_the_matrix_has_only_tags_where_a_share_is_withheld(river):
    rows = table_rows(river / "reports" / "2020.html")
    start = rows.index(["Returned to", "Mill", "Pond"])
    assert rows[start + 1 : start + 4] == [
        ["Alder River spawning ground", "2,000", "3,000"],
        ["Odd spawning ground", "500 tags", ""],
        ["In all", "2,000", "3,000"],
    ]


def test_a_withheld_share_shows_its_doubt_and_no_figure(river, cwt):
    pages = [page_of(river, "Odd"), *(river / "reports").glob("*.html")]
    printed = cwt("run", "-C", river).out
    assert re.search(r"Odd .* withheld \[1\]", printed)
    for text in (printed, *(path.read_text("utf-8") for path in pages)):
        assert Doubt.above_all.wording in text
        # Only the methods side by side keep their raw values.
        assert not re.search(r">200\.0%| 200\.0% \(", text.partition('id="methods"')[0])


def test_only_pages_that_changed_or_lost_their_population_are_touched(river):
    kept, gone = page_of(river, "Alder River"), page_of(river, "Old name")
    copy, torn = kept.with_name("sent to the council.html"), page_of(river, "Odd")
    whole, written = torn.read_bytes(), kept.stat().st_mtime_ns
    for path in (gone, copy, torn):
        path.write_text("x")
    write_overview(Project(river))
    assert set(kept.parent.iterdir()) == {kept, copy, torn}
    assert (kept.stat().st_mtime_ns, torn.read_bytes()) == (written, whole)


def test_a_reader_reaches_a_river_in_two_clicks(river, page):
    page.goto((river / "reports" / "index.html").as_uri())
    page.get_by_role("link", name="all populations").click()
    page.locator("table").get_by_role("link", name="Alder River").click()
    assert page.locator("h1").inner_text() == "Alder River"
    assert page.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)") == [900]


def test_the_pipeline_never_imports_matplotlib():
    code = "import sys, cwt_assets.pipelines.definitions; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_dagster_previews_the_tables_own_cells():
    row = {"survey": "A", "place": "", "method": "case1", "total": 9.0, "bound": None}
    row |= {"p_hatchery": 2.5, "lower": 2.1, "upper": 3.0, "quality": "withheld"}
    rows = [row | {"doubts": "above_all", "preferred": chosen} for chosen in (True, False)]
    about = headline("hatchery_proportions", lambda: pa.Table.from_pylist(rows))
    assert about["preview"].value.count("| 9 |  | 2.5 | 2.1 | 3 | withheld | above") == 1
    assert about["rows previewed and added up"] == "preferred"


def test_a_version_of_the_first_release_shows_its_figures_by_survey(tmp_path, cwt):
    shutil.unpack_archive(Path(__file__).parents[1] / "store/formats/1.zip", tmp_path)
    assert cwt("report", "-C", tmp_path).status == 0
    rows = table_rows(tmp_path / "reports" / "2020.html")
    assert [cell.split()[0] for cell in rows[1][:5]] == [
        "Creek",
        "5,000",
        "40.0%",
        "2,000",
        "3,000",
    ]
    assert "An earlier release made 2020" in (tmp_path / "reports/index.html").read_text("utf-8")
