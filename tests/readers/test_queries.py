"""[[queries]]: what they give, where their rows came from, and what they cannot do."""

import re
from pathlib import Path

import pytest

import cwt_assets
from cwt_assets import limits
from cwt_assets.intake.preview import preview
from cwt_assets.settings import load_settings
from tests.readers.conftest import Read, as_read
from tests.readers.samples import SAMPLES, workbook, zipped

PAGE = (Path(__file__).parents[2] / "docs" / "queries.md").read_text(encoding="utf-8")
FISH, VISITS = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
ALL_VISITS = VISITS + "43,2022-01-10,3\n"
COLUMNS = "Date AS date, Clip AS adclip, Number AS count"
JOIN = f'SELECT {COLUMNS} FROM fish JOIN visits USING ("Visit ID")'


@pytest.fixture
def query(make_project):
    def run(statement, files=(), fish="fish*.csv", visits="visits.csv", more="") -> Read:
        files = {"fish.csv": FISH, "visits.csv": ALL_VISITS} | dict(files)
        settings = (
            f"[[queries]]\ntables = {{ fish = '{fish}', visits = '{visits}' }}\n"
            f"sql = '''{statement} '''\nconstants = {{ survey = 'Alder' }}\n{more}"
        )
        folder = make_project(files, settings)
        return as_read(cwt_assets.read(folder / "raw" / list(files)[-1], project=folder))

    return run


def test_the_pages_join(make_project, cwt):
    settings = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    folder = make_project({"fish.csv": FISH, "visits.csv": VISITS}, settings)
    assert re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1] in cwt("check", "-C", folder).err
    result = as_read(cwt_assets.read(folder / "raw/fish.csv", project=folder))
    assert [(r["survey_year"], r["date"], r["fate"], r["count"]) for r in result.rows] == [
        (2021, "2021-12-27", "tagged", 1),
        (2021, "2021-12-27", "chopped", 3),
        (2021, "2022-01-03", "chopped", 1),
    ]


JOINS = [
    JOIN,
    f'SELECT {COLUMNS} FROM visits v JOIN fish f ON f."Visit ID" = v."Visit ID" ORDER BY 1 DESC;',
    f'SELECT {COLUMNS} FROM visits v, fish f WHERE f."Visit ID" = v."Visit ID" -- a comment',
    f"""WITH a AS (FROM Fish), b AS (FROM a)
        SELECT {COLUMNS} FROM b JOIN (FROM visits) USING ("Visit ID")""",
    f"SELECT {COLUMNS} FROM (SELECT * FROM fish NATURAL JOIN visits)",
    f"SELECT {COLUMNS} FROM fish NATURAL JOIN (SELECT DISTINCT * FROM visits)",
    f"""SELECT {COLUMNS} FROM visits JOIN (
        FROM fish WHERE Action = 'T' UNION ALL FROM fish WHERE Action = 'C'
    ) USING ("Visit ID")""",
    """SELECT Date AS date, Clip AS adclip, count
        FROM (UNPIVOT fish ON Number INTO NAME n VALUE count)
        JOIN visits USING ("Visit ID")""",
]


@pytest.mark.parametrize("statement", JOINS)
def test_any_form_of_join_is_traced_and_checked(query, statement):
    result = query(statement)
    assert (result.column("line"), result.column("count")) == ([2, 3, 4, 5], [1, 3, 1, 1])
    assert (set(result.column("file")), result.problems) == ({"fish.csv"}, [])

    result = query(statement, {"visits.csv": VISITS + "41,2021-12-28,1\n"})
    found = {
        (issue["code"], issue["file"], issue["line"], issue["rows"]) for issue in result.problems
    }
    assert found >= {("join_dropped", "fish.csv", 5, 1)}
    assert "join_repeated" in {code for code, *_ in found}


def test_a_list_of_values_is_checked_as_a_look_up_and_not_as_a_stack(query):
    result = query(JOIN + " JOIN (VALUES ('T')) AS kinds(Action) USING (Action)")
    assert [(i["code"], i["line"], i["rows"]) for i in result.problems if "fish" in i["file"]] == [
        ("join_dropped", 3, 2)
    ]
    result = query(JOIN + " CROSS JOIN (VALUES (1), (2))")
    assert (result.column("line"), result.problems) == ([2, 2, 3, 3, 4, 4, 5, 5], [])


def test_a_visit_without_fish_and_a_filter_are_notes(query):
    result = query(JOIN + " WHERE Action = 'T'", {"visits.csv": ALL_VISITS + "44,2022-01-17,4\n"})
    assert result.problems == []
    assert (result.only("join_dropped")["line"], result.only("query_filtered")["rows"]) == (5, 2)


def test_a_sum_goes_by_its_first_line_and_a_union_by_the_result(query):
    result = query(
        JOIN.replace("Number", "sum(Number::INT)").replace("Clip", "'no'") + " GROUP BY ALL"
    )
    assert (result.column("line"), result.column("count")) == ([2, 4, 5], [4, 1, 1])
    result = query("SELECT Date, 'no' AS adclip FROM (FROM visits UNION FROM visits)")
    assert (len(result.rows), set(result.column("file"))) == (3, {"cwt.toml [query 1]"})


def test_a_trace_that_would_change_the_rows_is_dropped(query):
    stack = """SELECT '2021-11-01' AS date, 'no' AS adclip, count FROM (
        UNPIVOT (SELECT Number::BIGINT AS n FROM fish) ON COLUMNS(*) INTO NAME k VALUE count)"""
    assert sorted(query(stack).column("count")) == [1, 1, 1, 3]


def test_errors_lead_back_to_a_file_and_line(query):
    more = "Title\n\n" + FISH.replace("C,Y", "C,si").replace(",10", ",20")
    (issue,) = query(JOIN, {"fish2.csv": more}).problems
    assert (issue["file"], issue["line"], issue["value"]) == ("fish2.csv", 5, "si")
    (issue,) = query(JOIN, {"visits.csv": ALL_VISITS.replace("01-03", "13-03")}).problems
    assert (issue["file"], issue["line"]) == ("fish.csv", 4)
    assert "line 3 of visits.csv" in issue["message"]
    (issue,) = query(JOIN.replace("Number", "Action::INT")).problems
    assert "line 2 of fish.csv" in issue["message"]


def test_tables_are_sheets_and_members_too_and_a_copy_counts_once(query):
    rows = [line.split(",") for line in ALL_VISITS.splitlines()]
    files = {
        "a#1.xlsx": workbook(Notes=[["x"]], Visits=rows),
        "b.zip": zipped({"in/fish.csv": FISH + "Total,,,,6\n", "fish - Copy.csv": FISH}),
    }
    result = query(JOIN, files, fish="b.zip#fish*", visits="a#1.xlsx#visits")
    assert (result.column("count"), result.problems) == ([1, 3, 1, 1], [])


def test_a_stack_is_given_its_seasons_as_a_whole(query):
    files = {
        "fish.csv": "Date,Run\n2021-12-27,late fall\n2022-01-03,late fall\n",
        "visits.csv": "Date,Crew\n2022-01-10,A\n",
    }
    stack = "SELECT Date, Run, 'no' AS adclip FROM (FROM fish UNION ALL BY NAME FROM visits)"
    result = query(stack, files)
    assert (result.column("survey_year"), result.problems) == ([2022] * 3, [])
    assert result.column("file") == ["fish.csv", "fish.csv", "visits.csv"]


def test_keys_join_with_or_without_a_point_and_no_match_at_all_is_an_error(query):
    assert len(query(JOIN, {"fish.csv": FISH.replace("41,", "41.0,")}).rows) == 4
    result = query(JOIN, {"fish.csv": FISH.replace("\n4", "\n04")})
    assert result.only("empty_query")["severity"] == "error"


def test_a_computed_number_is_not_taken_for_thousands(query):
    result = query(JOIN.replace("Number", "1.125"), more="decimal = ','")
    assert result.column("count") == [1.125] * 4


def test_an_empty_tally_and_an_unread_species_are_warned_of(query):
    assert query(JOIN, {"fish.csv": FISH.replace("Y,3", "Y,-")}).only("empty_tally")["line"] == 3
    kinds = "Visit ID,Clip,Number,Species\n41,N,1,Chinook\n41,N,1,Coho\n"
    assert query(JOIN, {"fish.csv": kinds}).only("pooled_species")["file"] == "fish.csv"


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("SELECT Dat FROM fish", '"Dat" not found'),
        ("SELEC 1", "syntax error"),
        ("SELECT Number AS count FROM fish", "no column survey_year, adclip"),
        ("DELETE FROM fish", "one SELECT"),
        ("FROM fish; FROM visits", "one SELECT"),
        ("COPY fish TO '{folder}/out.csv'", "one SELECT"),
        ("FROM read_csv('{folder}/other.csv')", "cannot use read_csv"),
        ("FROM '{folder}/other.csv'", "no file"),
        (JOIN + " WHERE random() < 0.5", "same rows every time"),
        (JOIN + " WHERE Date::DATE < current_date", "same rows every time"),
        (JOIN + " USING SAMPLE 2", "same rows every time"),
        *(
            (f"SELECT {clock} FROM fish", "same rows every time")
            for clock in (
                *("ago(INTERVAL 1 DAY)", "age(DATE '2021-01-01')", "Date.age()", "today()"),
                *("pg_postmaster_start_time()", "system.main.now()", '"localtimestamp"', "uuid()"),
            )
        ),
    ],
)
def test_a_bad_query_is_one_error(query, tmp_path, statement, cause):
    (tmp_path / "other.csv").write_text("survey_year,adclip\n2021,no\n")
    result = query(statement.format(folder=tmp_path.as_posix()))
    (issue,) = result.problems
    assert (result.tables, issue["file"]) == ({}, "cwt.toml [query 1]")
    assert cause in issue["message"]
    assert [path.name for path in tmp_path.iterdir()] == ["other.csv"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"fish2.csv": "Visit ID,Clip\n41,N\n"}, "fish2.csv lacks the column Number"),
        ({"fish.csv": FISH + "41,,C,N,1,250\n"}, "fish.csv: Line 6"),
        ({"fish.csv": "41,,C,N,1\n" + FISH}, "Line 1 looks like data"),
        ({"fish.csv": FISH[:60] + "\0" * 40}, "half copied"),
    ],
)
def test_a_bad_table_is_one_error(query, files, cause):
    (issue,) = query(JOIN, files).problems
    assert cause in issue["message"]


@pytest.mark.parametrize(
    ("limit", "size", "statement", "cause"),
    [
        (
            "MAX_QUERY_SECONDS",
            0.2,
            "SELECT sum(hash(range)) FROM range(10000000000000)",
            "0.2 seconds",
        ),
        ("MAX_QUERY_BYTES", 30_000_000, "SELECT list(range) FROM range(100000000)", "30 MB"),
        ("MAX_QUERY_ROWS", 3, JOIN, "3 rows"),
    ],
)
def test_a_query_has_limits(query, monkeypatch, limit, size, statement, cause):
    monkeypatch.setattr(limits, limit, size)
    (issue,) = query(statement).problems
    assert f"limit of {cause}" in issue["message"]


@pytest.mark.parametrize("ending", [" -- the end", "; -- the end", " /* the end */ ;"])
def test_a_query_may_end_in_a_comment(query, ending):
    assert query(JOIN + ending).column("line") == [2, 3, 4, 5]


def test_columns_may_have_the_names_of_clocks(query):
    files = {"visits.csv": "today,now,uuid,random,current_date\n2021-11-01,Y,a,2,2021-10-01\n"}
    statement = (
        "SELECT today AS date, now AS adclip, uuid AS head_id, random AS count FROM visits "
        "WHERE age(today::DATE, visits.current_date::DATE) > INTERVAL 1 DAY"
    )
    assert query(statement, files).column("date") == ["2021-11-01"]


PERIODS = "survey_year,survey,period,handled,recaptured,put_back,seen_again,missed\n"
# A query never sees a row that is labelled as a total.
TEXTS = [sample.text.replace("season total", "weir") for sample in SAMPLES.values()][:-3]
EVERY_LAYOUT = [
    *((text, None) for text in TEXTS),
    (PERIODS + "2021,A,1,5,0,4,1,0\n", None),
    ("survey_year,survey,period,flow\n2021,A,1,1850\n", None),
    *((SAMPLES[part].text, f"escapeMR {part}") for part in ("histories", "chops", "covariates")),
    ("1,2,3\n1,2,1\n", "escapeMR subsampling"),
]


@pytest.mark.parametrize(("text", "layout"), EVERY_LAYOUT, ids=range(len(EVERY_LAYOUT)))
def test_a_query_gives_any_layout_as_its_file_does(make_project, text, layout):
    folder = make_project({"t.csv": text})

    def reading(entry, name):
        entry += f"\nlayout = '{name}'" if name else ""
        entry += "\nconstants = { survey = 'A', survey_year = 2021 }" if layout else ""
        (folder / "cwt.toml").write_text(entry)
        (found,) = next(preview(load_settings(folder), {"t.csv": folder / "raw/t.csv"}))
        return found

    direct = reading("[[files]]\nmatch = '*'", layout)
    queried = reading("[[queries]]\ntables = { t = 't.csv' }\nsql = 'FROM t'", direct.layout)
    assert len(direct.rows) and queried.rows == direct.rows


def test_headers_that_differ_only_in_case_go_by_their_number(query):
    files = {"visits.csv": "year,period,n,m,R,r,z\n2021,1,5,0,4,1,0\n"}
    counts = (
        "SELECT year AS survey_year, period, n, m, z, {} AS put_back, {} AS seen_again FROM visits"
    )
    (issue,) = query(counts.format("R", "r"), files, more="layout = 'period counts'").problems
    assert '"column 5" and "column 6"' in issue["message"]
    result = query(
        counts.format('"column 5"', '"column 6"'), files, more="layout = 'period counts'"
    )
    assert (result.column("put_back"), result.column("seen_again")) == ([4], [1])
