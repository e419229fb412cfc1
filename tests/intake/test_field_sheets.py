"""Simulated sheets as crews keep them. Each case holds the same season, of 394.2 spawners."""

import re
from pathlib import Path

import pytest

import cwt_assets
from cwt_assets.intake.scan import scan
from cwt_assets.store.project import Project

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
ROOT = Path(__file__).parents[2]
QUICK = "[methods]\nresamples = 100\n"
JOIN, STACK, COALESCE, _ = re.findall(
    r"```toml\n(.*?)```", (ROOT / "docs/queries.md").read_text("utf-8"), re.DOTALL
)
JOIN = JOIN.replace('"Visit ID"', '"CWT Visit ID"').replace("Action", '"Tag, Recapture or Chop"')


def case(name):
    folder = ROOT / "tests/cases/sheets" / name
    settings = (folder / "cwt.toml").read_text() if (folder / "cwt.toml").exists() else QUICK
    return {path.name: path for path in (folder / "raw").iterdir()}, settings


def spawners(tables):
    """By the constant model, from which the cases' values come, unless there is only one row."""
    rows = tables["escapement"]
    (row,) = [row for row in rows if row["method"] == "cjs"] or rows
    return row["estimate"] and round(row["estimate"], 1)


def problems(tables):
    return [issue for issue in tables["data_issues"] if issue["severity"] != "info"]


def only(tables, code):
    (issue,) = [issue for issue in problems(tables) if issue["code"] == code]
    return issue


def carcasses(tables):
    """As mark-recapture and the tally of clips count them, which must agree."""
    counts = [sum(r["count"] for r in tables[n]) for n in ("unique_carcasses", "capture_histories")]
    assert counts[0] == counts[1]
    return counts[0]


def test_one_file_holds_three_seasons(estimate):
    found = [spawners(estimate(*case("year-only-in-date"), year)) for year in (2021, 2022, 2023)]
    assert found == [394.2, 388.5, 401.9]


def test_next_seasons_sheet_is_not_pooled(estimate):
    files, settings = case("next-season-pooled")
    tables = estimate(files, settings)
    assert spawners(tables) is None
    assert "alder_2022.csv, line 2" in tables["surveys"][0]["stopped"]
    settings = settings.replace(", survey_year = 2021", "")
    assert [spawners(estimate(files, settings, year)) for year in (2021, 2022)] == [394.2, 388.5]


def test_last_seasons_sheet_is_not_pooled(estimate):
    files, settings = case("next-season-pooled")
    tables = estimate(files, settings.replace("= 2021", "= 2022"))
    assert (spawners(tables), only(tables, "outside_season")["stops"]) == (None, "survey")


def test_a_mistyped_month_is_named_and_moves_nothing(estimate):
    tables = estimate(*case("date-typo-reorders-weeks"))
    assert (spawners(tables), only(tables, "date_and_period_disagree")["line"]) == (394.2, 152)
    assert not [issue for issue in problems(tables) if issue["code"].startswith("tag")]


def test_without_weeks_a_mistyped_month_is_refused(estimate):
    files, settings = case("date-typo-reorders-weeks")
    tables = estimate(files, settings.replace('period = "Week", ', ""))
    assert (spawners(tables), only(tables, "stray_date")["line"]) == (None, 152)


def test_rows_without_a_fish_are_no_carcasses(estimate):
    tables = estimate(*case("empty-section-rows"))
    (file,) = tables["raw_files"]
    assert (spawners(tables), file["rows_set_aside"], file["rows_read"]) == (394.2, 42, 230)


def test_a_number_applied_twice_is_two_carcasses(estimate):
    files, settings = case("tag-applied-twice")
    tags = {"124", "125", "131", "134", "139", "143", "146", "147"}
    unmarked = only(estimate(files, settings), "tagging_unmarked")
    assert set(re.findall(r"\d{3}", unmarked["message"])) == tags

    tables = estimate(files, settings.replace('T = "released"', 'T = "tagged"'))
    assert (spawners(tables), carcasses(tables)) == (394.2, 238)
    assert only(tables, "tag_used_twice")["rows"] == 8
    assert {i["value"] for i in tables["data_issues"] if i["code"] == "tag_used_twice"} == tags


@pytest.mark.parametrize("tagging", ["tagged", "released"])
def test_a_fish_seen_twice_in_a_day_is_one_fish(estimate, tagging):
    files, settings = case("empty-section-rows")
    text = files["alder.csv"].read_text()
    again = [
        re.sub(",[TR],", ",R,", line) for line in text.splitlines() if re.search(",[TR],", line)
    ]
    settings = settings.replace('T = "released"', f'T = "{tagging}"')
    tables = estimate({"alder.csv": text + "\n".join(again)}, settings)
    assert (spawners(tables), carcasses(tables)) == (394.2, 238)


def test_a_summary_sheet_is_passed_over_and_can_be_ignored(estimate, make_project, cwt):
    files, settings = case("summary-sheet-fails-year")
    assert spawners(estimate(files, settings)) == 394.2
    done = cwt("check", "-C", make_project(files, settings))
    (pattern,) = re.findall('warning: .* add "(.*)" to ignore', done.err)
    ignoring = cwt("check", "-C", make_project(files, f'ignore = ["{pattern}"]\n{settings}'))
    assert (done.status, ignoring.status, "warning:" in ignoring.err) == (0, 0, False)


def test_dates_in_a_table_of_visits(estimate):
    tables = estimate(case("dates-in-visit-table")[0], QUICK + JOIN)
    assert (spawners(tables), carcasses(tables)) == (394.2, 238)
    assert [(f["file"], f["rows_read"], f["rows_kept"]) for f in tables["raw_files"]] == [
        ("fish.csv", 188, 188)
    ]


def test_a_dropped_row_is_among_the_issues_of_every_season(gathered):
    files = {
        "fish.csv": 'CWT Visit ID,Tag ID,"Tag, Recapture or Chop",Clip,Number\n'
        + "".join(f"{visit},,C,N,1\n" for visit in (1, 2, 3)),
        "visits.csv": "CWT Visit ID,Date,Week\n1,2021-11-01,1\n2,2022-11-01,1\n",
    }
    for year in (2021, 2022):
        issues = gathered(files, JOIN, year)[1]
        assert [(i.survey_year, i.line) for i in issues if i.code == "join_dropped"] == [(year, 4)]


def test_the_disc_number_in_one_of_three_columns(estimate):
    tables = estimate(case("tag-columns-by-event")[0], QUICK + COALESCE)
    assert (spawners(tables), carcasses(tables)) == (394.2, 238)


def test_tallies_across_columns(estimate):
    files, settings = case("tallies-across-columns")
    tables = estimate(files, settings)
    assert spawners(tables) is None
    assert "'Female chops', and a later one to 'Male chops'" in tables["surveys"][0]["stopped"]

    first_entry = settings[: settings.index('[[files]]\nmatch = "daily.csv"')]
    assert spawners(estimate(files, first_entry + STACK)) == 394.2
    # The fish without the tallies would give 242.
    broken = estimate(files, first_entry + STACK.replace("Skeletons", "Skulls"))
    assert (spawners(broken), only(broken, "query_failed")["stops"]) == (None, "survey")


def test_totals_of_zero_and_by_reach_are_published(make_project):
    folder = make_project(case("escapement-zero-and-parts")[0])
    assert cwt_assets.run(folder).published == {2021: 1}
    totals = cwt_assets.query(folder, "SELECT survey, total FROM headline")
    assert dict(totals.itertuples(index=False)) == {"Dry Creek": 0, "Alder River": 2800}


def test_a_query_and_all_its_files_belong_to_the_version(make_project, cwt):
    folder = make_project(case("dates-in-visit-table")[0], QUICK + JOIN)
    assert cwt_assets.run(folder).published == {2021: 1}
    assert cwt_assets.run(folder).published == {}
    visits = folder / "raw/visits.csv"
    visits.write_text(visits.read_text().replace("2021-11-22", "2021-11-23"))
    assert cwt_assets.run(folder).published == {2021: 2}
    (folder / "cwt.toml").write_text(QUICK + JOIN.replace(" JOIN ", " LEFT JOIN "))
    assert "out of date" in cwt("status", "-C", folder).out
    done = cwt("verify", 2021, 1, "-C", folder)
    assert (done.status, "identical" in done.out) == (0, True)


def test_the_yuba_gives_its_twelve_seasons(make_project, real_data):
    settings = """[[files]]
        match = "carcass.csv"
        constants = { survey = "Yuba River" }
        columns = { condition = "carcass_condition", adclip = "adipose_fin_clipped" }"""
    sheet = real_data / "yuba-carcasses/carcass.csv"
    found = scan(Project(make_project({"carcass.csv": sheet}, settings)))
    (part,) = found.parts
    days = re.findall(r'^"(\d{4})-(\d\d)', sheet.read_text(), re.MULTILINE)
    years = [int(year) - (month == "01") for year, month in days]
    assert part.rows_read == {year: years.count(year) for year in years}
    assert (len(found.years), len(years)) == (12, 6182)
    assert [issue for issue in part.issues if issue.severity != "info"] == []
