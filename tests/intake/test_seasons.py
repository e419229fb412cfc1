"""Survey years from dates, and dates that must not reorder or stretch a survey."""

from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.native import Carcasses, EscapemrRecords
from cwt_assets.settings import Settings
from cwt_assets.steps.escapement.histories import capture_histories
from cwt_assets.steps.season import Season


def weekly(first, weeks, **more):
    days = (date.fromisoformat(first) + timedelta(weeks=week) for week in range(weeks))
    return [{"survey": "Alder", "date": str(day), "adclip": "no"} | more for day in days]


@pytest.mark.parametrize(
    ("rows", "setting", "year"),
    [
        (weekly("2021-10-04", 22), "", 2021),
        (weekly("2022-01-03", 4), "", 2021),
        (weekly("2022-02-07", 14), "", 2022),
        (weekly("2022-04-25", 18), "", 2022),
        (weekly("2021-12-13", 20), "", 2021),
        (weekly("2021-12-13", 20, run="Late-Fall"), "", 2022),
        (weekly("2021-12-13", 20), 'named_by_end = ["ald*"]', 2022),
        (weekly("2021-12-13", 2), 'named_by_end = ["Alder"]', 2022),
        (weekly("2021-12-13", 20, run="winter"), 'named_by_end = ["winter"]', 2022),
    ],
)
def test_a_season_is_one_year(gathered, rows, setting, year):
    tables, _ = gathered({"a.csv": rows}, f'[[files]]\nmatch = "*"\n{setting}', year)
    assert len(tables["carcasses"]) == len(rows)


def test_a_mistyped_year_stops_the_season_that_it_belongs_to(gathered):
    rows = weekly("2021-10-04", 10)
    rows[4]["date"] = rows[4]["date"].replace("2021", "2012")
    (issue,) = [i for i in gathered({"a.csv": rows})[1] if i.severity != "info"]
    assert (issue.code, issue.line, issue.survey_year, issue.stops) == (
        "stray_date",
        6,
        2021,
        "survey",
    )
    (issue,) = [i for i in gathered({"a.csv": rows[4:]})[1] if i.severity != "info"]
    assert (issue.code, issue.line) == ("lone_season", 2)


def test_a_sheet_without_a_column_stops_the_seasons_of_its_dates(gathered):
    mapping = '[[files]]\nmatch = "*"\ncolumns = { count = "Number" }'
    (issue,) = gathered({"a.csv": weekly("2022-01-03", 3)}, mapping)[1]
    assert (issue.code, issue.survey, issue.survey_year) == ("missing_column", "Alder", 2021)


def season(numbers=range(1, 11), first=date(2021, 10, 4)):
    """Six rows a week over three days, as [date, period]."""
    return [
        [first + timedelta(weeks=week, days=row % 3), number]
        for week, number in enumerate(numbers)
        for row in range(6)
    ]


def periods(rows, **methods):
    table = Carcasses.conform(
        [
            {"date": str(day), "period": period, "disc_tag": str(line), "line": line}
            for line, (day, period) in enumerate(rows)
        ],
        **{"survey": "A", "fate": "tagged", "count": 1, "listed_only": False, "file": "a.csv"},
    )
    year = Season(2021, Settings(methods=methods))
    _, found = capture_histories(year, Surveys.conform(), table, EscapemrRecords.conform())
    named = [issue.line for issue in year.issues if issue.line is not None]
    return [(period.period, period.gap) for period in found], named


@pytest.mark.slow
@settings(max_examples=150)
@given(st.integers(0, 59), st.sampled_from([-365, -61, -30, -20, -10, 10, 20, 31, 61, 365]))
def test_one_mistyped_date_is_named_and_changes_no_period(line, days):
    rows = season()
    rows[line][0] += timedelta(days)
    assert periods(rows) == (periods(season())[0], [line])


@given(st.integers(0, 59), st.integers(0, 60))
def test_one_mistyped_period_is_named_and_adds_no_period(line, number):
    rows = season()
    if abs(number - rows[line][1]) > 1:
        rows[line][1] = number
        found, named = periods(rows)
        assert (found in ([], periods(season())[0]), named) == (True, [line])


@pytest.mark.parametrize("week", range(10))
@pytest.mark.parametrize("days", [-31, 31])
def test_a_week_under_the_wrong_month_is_never_passed(week, days):
    rows = season()
    for row in rows[6 * week : 6 * week + 6]:
        row[0] += timedelta(days)
    assert periods(rows)[1]


def test_weeks_of_the_calendar_run_past_new_year():
    numbers = [49, 50, 51, 52, 1, 2]
    found, named = periods(season(numbers, date(2021, 12, 6)))
    assert (found, named) == (list(zip(numbers, [1, 1, 1, 1, 1, None], strict=True)), [])


def test_a_lone_date_weeks_early_is_refused_until_the_gaps_are_given():
    rows = [[date(2021, 9, 6), None], *([day, None] for day, _ in season())]
    assert periods(rows) == ([], [0])
    found, named = periods(rows, intervals=[4] + [1] * 9)
    assert (len(found), named) == (11, [])


@pytest.mark.parametrize(
    ("column", "values", "code", "severity"),
    [
        ("species", ["Chinook", "1", "coho salmon"], "mixed_species", "error"),
        ("species", ["Chinook", "chinook", "sucker"], "bad_value", "error"),
        ("run", ["fall", "3", "Spring"], "mixed_run", "warning"),
        ("Spp", ["CH", "CH", "RT"], "pooled_species", "warning"),
        ("Kind", ["Chinook", "Chinook", "Trout"], "pooled_species", "warning"),
    ],
)
def test_species_and_runs_are_never_pooled_in_silence(gathered, column, values, code, severity):
    rows = [row | {column: v} for row, v in zip(weekly("2021-10-04", 3), values, strict=True)]
    (issue,) = [issue for issue in gathered({"a.csv": rows})[1] if issue.code == code]
    assert (issue.severity, issue.stops == "survey") == (severity, severity == "error")
    keep = f'[[files]]\nmatch = "*"\nkeep = {{ {column} = {values[:2]} }}'
    assert {issue.severity for issue in gathered({"a.csv": rows}, keep)[1]} == {"info"}


def test_species_and_run_reach_the_unique_carcasses_as_codes(estimate):
    rows = weekly("2021-10-04", 1, species="O. kisutch", run="Fall run")
    (fish,) = estimate({"a.csv": rows})["unique_carcasses"]
    assert (fish["species"], fish["run"]) == (2, 3)
