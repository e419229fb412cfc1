"""The agencies' own files, with no editing and no settings."""

import pytest

import cwt_assets
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.store.project import Project


def read_cleanly(path):
    tables = cwt_assets.read(path)
    issues = tables.pop("data_issues")
    assert set(issues[issues.severity != "info"].code) <= {"second_copy"}
    assert issues.set_aside.sum() == 0
    ((name, rows),) = tables.items()
    return name, rows, issues


@pytest.mark.parametrize(
    ("file", "table", "other_lines"),
    [
        ("winter-run-excel/CWTRecoveries.csv", "recoveries", 1),
        ("winter-run-excel/CWTReleased.csv", "releases", 1),
        ("rmis-exports/CSV55526.TXT", "locations", 1),
        ("rmis-exports/RMIS_Catch_Sample_Record.txt", "catch_samples", 1),
        ("rmis-exports/central-valley-releases-as-of-2014.csv", "releases", 1),
        ("rmis-exports/locations-4.1-california.csv", "locations", 1),
        ("rmis-exports/releases-4.1-saved-by-excel.csv", "releases", 1),
        ("rmis-exports/releases-4.2-saved-by-r.csv", "releases", 1),
        ("sacpas/american-fresh-females-2011-2024.csv", "carcasses", 11),
        ("sacpas/winter-run-2017-2021.csv", "carcasses", 1),
    ],
)
def test_every_line_but_header_and_footer_is_kept(real_data, file, table, other_lines):
    name, rows, _ = read_cleanly(real_data / file)
    lines = (real_data / file).read_bytes().strip().splitlines()
    assert (name, len(rows)) == (table, len(lines) - other_lines)


def test_excel_damaged_recoveries_are_all_kept_and_match_the_coastwide_releases(
    real_data, make_project
):
    files = {path.name: path for path in (real_data / "winter-run-excel").iterdir()}
    found = scan(Project(make_project(files)))
    years = [year_inputs(found, year).tables["recoveries"] for year in found.years]
    codes = [code for table in years for code in table["tag_code"].to_pylist()]
    _, releases, _ = read_cleanly(real_data / "coastwide-2009-2023" / "releases.csv.gz")
    assert len(codes) == 7721
    assert set(codes) <= set(releases.tag_code)


def test_sacpas_quirks(real_data):
    _, american, _ = read_cleanly(real_data / "sacpas" / "american-fresh-females-2011-2024.csv")
    assert (american.date.str[:4].astype(int) - 1 == american.survey_year).sum() == 259
    assert set(american.survey_year) == set(range(2011, 2025))
    _, winter, issues = read_cleanly(real_data / "sacpas" / "winter-run-2017-2021.csv")
    assert issues[issues.code == "second_copy"].rows.sum() == 169
    assert not {"100000", "200000"} & {*winter.tag_code, *american.tag_code}


@pytest.fixture(scope="module")
def winter_run(real_data, estimate):
    files = {
        "carcasses.csv": real_data / "sacpas" / "winter-run-2017-2021.csv",
        "releases.csv.gz": real_data / "coastwide-2009-2023" / "releases.csv.gz",
    }

    def case4(year):
        rows = estimate(files, year=year)["hatchery_proportions"]
        return next(row for row in rows if row["method"] == "case4")

    return case4


def test_winter_run_2021_gives_its_reference_share(winter_run):
    assert winter_run(2021)["p_hatchery"] == pytest.approx(0.281, abs=0.0005)


def test_a_season_whose_heads_are_not_read_gives_no_share_and_says_why(winter_run):
    row = winter_run(2020)
    assert row["p_hatchery"] is None
    assert "read" in row["note"]
