"""The invented projects of tests/cases/words, each worked by hand."""

import shutil
import tomllib

import pytest
from pytest import approx

from tests.published import CASES, Published, cohort_rows

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
SHARES = "SELECT population, p_hatchery, quality FROM populations ORDER BY 1"
TOTALS = "SELECT population, total, total_quality FROM populations ORDER BY 1"


@pytest.fixture
def case(tmp_path):
    return lambda name: shutil.copytree(CASES / "words" / name, tmp_path / name)


def said(found, code):
    return [row for row in found.rows("FROM data_issues") if row["code"] == code]


def proposal(cwt, folder):
    text = cwt("check", "-C", folder).err
    return text[text.index("[[files]]") :].partition("\n\n")[0]


def test_no_mark_read_as_a_mark(case):
    assert Published(case("no-mark-read-as-a-mark")).values(SHARES) == [
        ("Alder Creek", approx(0.4), "sound"),
        ("Birch Creek", approx(0.4), "sound"),
    ]


def test_otolith_advice_misleads(case):
    found = Published(folder := case("otolith-advice-misleads"))
    (issue,) = said(found, "unknown_release")
    assert (issue["file"], issue["line"], issue["value"]) == ("fish.csv", 2, "7H1")
    assert "20 fish" in issue["message"] and "tag_type otolith" in issue["message"]
    assert found.values("SELECT quality, doubts FROM headline") == [("withheld", "name_unmatched")]
    (folder / "raw/groups.csv").write_text(
        "release,tag_type,mark_fraction,tag_fraction\n7H1,otolith,0,1"
    )
    assert Published(folder).values(SHARES) == [("Alder Creek", approx(0.2), "sound")]


def test_fin_present_proposed_as_clip(case, cwt):
    folder = case("fin-present-proposed-as-clip")
    mapping = proposal(cwt, folder).replace('survey = ""', 'survey = "Alder"')
    assert tomllib.loads(mapping)["files"][0]["columns"] == {"date": "Date", "sex": "Sex"}
    assert "Fish Number" not in mapping

    chosen = ('# adclip = "Adipose', "# [files.values]", '# adclip = { "N" = "yes"')
    lines = [line[2:] if line.startswith(chosen) else line for line in mapping.splitlines()]
    (folder / "cwt.toml").write_text("\n".join(["[methods]\nmark_fraction = 1", *lines]))
    done = cwt("check", "-C", folder)
    assert "sheet.csv: 60 carcasses in Alder, from 2021-09-14 to" in done.out
    assert "3 clipped (5%), 57 not clipped (95%)" in done.out
    assert Published(folder).values(SHARES) == [("Alder", approx(0.05), "sound")]


def test_the_wrong_mapping_of_that_sheet_is_refused(case):
    folder = case("fin-present-proposed-as-clip")
    wrong = (folder / "proposed.toml").read_text().partition("[files.constants]")[0]
    (folder / "cwt.toml").write_text(wrong + '[files.constants]\nsurvey = "Alder"')
    found = Published(folder)
    assert {issue["column_name"] for issue in said(found, "bad_value")} == {
        "Fish Number",
        "Adipose Present (Y/N)",
    }
    assert found.values(SHARES) == [("Alder", None, "withheld")]


def test_header_with_blank_first_cell(case, cwt):
    mapping = proposal(cwt, case("header-with-blank-first-cell"))
    (entry,) = tomllib.loads(mapping)["files"]
    assert entry["layout"] == "escapements"
    assert entry["columns"] == {"survey": "River", "escapement": "Estimate", "se": "SE"}
    assert '# keep = { "Species"' in mapping


def test_dates_1904(case):
    dates = Published(case("dates-1904")).values(
        "SELECT survey_year, min(date) FROM carcasses GROUP BY 1"
    )
    assert dates == [(2021, "2021-10-05")]


def test_formula_without_value(case):
    found = Published(case("formula-without-value"))
    assert [(issue["line"], issue["column_name"]) for issue in said(found, "bad_value")] == [
        (line, "count") for line in (3, 5, 7, 9)
    ]
    assert found.values(SHARES) == [("Creek formula", None, "withheld")]


def test_workbook_text_thousands(case):
    folder = case("workbook-text-thousands")
    assert Published(folder).values(TOTALS)[0] == ("Alder Creek", None, "withheld")
    (folder / "cwt.toml").write_text('[[files]]\nmatch = "*"\ndecimal = ","')
    assert [total for _, total, _ in Published(folder).values(TOTALS)] == [12_500, 840]


def test_population_member_misspelt(case, cwt):
    folder = case("population-member-misspelt")
    advice = (
        """'Lowr reach', in surveys of [populations."Birch River"], matches no survey. """
        "Did you mean 'Lower reach'?"
    )
    assert advice in cwt("check", "-C", folder).err
    assert advice in cwt("run", "-C", folder).err
    listed = "SELECT code, value FROM data_issues WHERE severity = 'warning'"
    assert "unknown_survey,Lowr reach" in cwt("query", listed, "-C", folder, "--format", "csv").out
    assert (
        "Birch River,1000.0,doubtful" in cwt("query", TOTALS, "-C", folder, "--format", "csv").out
    )
    (folder / "cwt.toml").write_text((folder / "cwt.toml").read_text().replace("Lowr ", "lower"))
    assert Published(folder).values(TOTALS) == [("Birch River", 1500, "sound")]


def test_survey_spelt_twice(case):
    folder = case("survey-spelt-twice")
    both = Published(folder).values("SELECT total FROM populations")
    (folder / "cwt.toml").write_text("[methods]\nresamples = 100")
    ((half,),) = Published(folder).values("SELECT total FROM populations")
    assert both == [(approx(2 * half),)] and round(half) == 253


def test_query_column_names(case, cwt):
    done = cwt("check", "-C", case("query-column-names"))
    assert done.status == 0
    assert "2 carcasses in Alder Creek, from 2021-11-01 to 2021-11-02" in done.out


@pytest.mark.parametrize("survey_in", ["constants", "sql"])
def test_query_table_missing(case, survey_in):
    settings = case("query-table-missing") / "cwt.toml"
    if survey_in == "sql":
        text = settings.read_text().partition("constants")[0]
        settings.write_text(text.replace("SELECT", "SELECT 'Alder Creek' AS survey,"))
    found = Published(settings.parent)
    assert found.values(TOTALS) == [("Alder Creek", None, "withheld")]
    assert said(found, "query_unmatched")[0]["stops"] == "survey"


def test_cohort_area_misspelt(case):
    rows = cohort_rows(case("cohort-area-misspelt"))["cohorts"]
    (brood,) = [row for row in rows if row["brood_year"] == 2017]
    assert brood["exploitation_rate"] == approx(0.648, abs=5e-4)


def test_a_cohorts_file_may_come_from_a_query(case):
    folder = case("cohort-area-misspelt")
    (folder / "cohorts/mortality.csv").write_text("Port,Percent\nFort Bragg,30\n")
    settings = (folder / "cwt.toml").read_text().replace(', "cohorts/mortality.csv"', "")
    (folder / "cwt.toml").write_text(
        f"""{settings}
[[cohorts.Birch.queries]]
layout = "release mortality"
tables = {{ ports = "cohorts/mortality.csv" }}
sql = "SELECT Port AS area, Percent::INT / 100 AS release_mortality, 0.3 AS drop_off FROM ports"
"""
    )
    (brood,) = [row for row in cohort_rows(folder)["cohorts"] if row["brood_year"] == 2017]
    assert brood["exploitation_rate"] == approx(0.648, abs=5e-4)
