"""Ages, spawning, published shares and broodstock, as people write them."""

import pytest

from cwt_assets.readers.files import read_file
from cwt_assets.settings.files import FileRule


@pytest.fixture
def read(tmp_path):
    def run(text, **rule):
        (path := tmp_path / "sheet.csv").write_text(text, encoding="utf-8")
        (reading,) = read_file(path, [FileRule(match="*", **rule)])
        return reading

    return run


def sheet(header, cells):
    return f"survey_year,survey,adclip,{header}\n" + "".join(f'2021,Elm,no,"{c}"\n' for c in cells)


def problems(reading):
    return [issue for issue in reading.issues if issue.severity != "info"]


@pytest.mark.parametrize(
    ("notation", "ages"),
    [
        ("total", {"4": 4, "3.0": 3, "12": 12, "0": None, "41": None, "1.2": None, "RG": None}),
        ("gilbert-rich", {"42": 4, "4\u2082": 4, "5(2)": 5, "3_1": 3, "31.0": 3, "4": 4}),
        ("gilbert-rich", {"21": 2, "2M": None, "M2": None, "24": None, "40": None, "1.2": None}),
        ("european", {"1.2": 4, "0.3": 4, "2,3": 6, "1.0": 2, "1": 2, "13": 5, "03": 4}),
        ("european", {"1.1": 3, "x.2": None, "R.3": None, "0": None, "1.25": None, "9.9": None}),
    ],
)
def test_a_bad_age_loses_that_age_alone(read, notation, ages):
    found = read(sheet("age", ages), age_notation=notation)
    assert found.rows["age"].to_pylist() == list(ages.values())
    assert {issue.severity for issue in problems(found)} == {"warning"} - {
        "warning" * (None not in ages.values())
    }


@pytest.mark.parametrize(
    ("header", "cells"),
    [("age", ["42", "31", "4"]), ("age", ["1.2", "1.3", "2"]), ("Scale Age", ["3", "4", "2"])],
)
def test_a_notation_is_asked_for_and_never_guessed(read, header, cells):
    found = read(sheet(header, cells), columns={} if header == "age" else {"age": header})
    assert found.rows["age"].to_pylist() == [None] * 3
    assert ["age_notation" in issue.message for issue in problems(found)] == [True]


def test_our_own_column_holds_total_ages(read):
    found = read(sheet("age", ["3", "4", ""]))
    assert (found.rows["age"].to_pylist(), problems(found)) == ([3, 4, None], [])


def test_european_ages_do_not_set_the_decimal_mark(read):
    text = "survey_year;survey;adclip;count;age\n2021;Elm;no;1,5;1.2\n2021;Elm;no;1.200;1.3\n"
    assert read(text, age_notation="european").rows["count"].to_pylist() == [1.5, 1200]


def test_age_counts_by_sex_are_no_carcass_sheet(read):
    assert read("survey_year,survey,sex,age,count\n2021,Elm,F,4,10\n").layout == "age counts"


@pytest.mark.parametrize(
    ("header", "cells", "spawned"),
    [
        ("Spawned?", ["Y", "N", "spent", "U"], ["yes", "no", "yes", None]),
        ("Prespawn Mort", ["Y", "N"], [None, None]),
        ("Spawned", ["0", "100", "50"], [None, None, None]),
    ],
)
def test_a_yes_is_read_only_where_it_means_spawned(read, header, cells, spawned):
    found = read(sheet(header, cells), columns={"spawned": header})
    assert found.rows["spawned"].to_pylist() == spawned


@pytest.mark.parametrize(
    ("cells", "column"),
    [(",35,", "p_hatchery"), (",0.35,4", "p_hatchery_se"), ("Upper,0.35,", "p_hatchery")],
)
def test_a_published_share_in_another_unit_or_of_a_part_is_refused(read, cells, column):
    text = f"survey_year,survey,escapement,reach,p_hatchery,p_hatchery_se\n2021,Elm,90,{cells}\n"
    assert [(i.column_name, i.stops) for i in problems(read(text))] == [(column, "survey")]


def test_a_bad_row_of_broodstock_stops_nothing(read):
    found = read("survey_year,population,natural,hatchery\n2020,Elm,some,3\n2021,Elm,5,3\n")
    assert (len(found.rows), [issue.stops for issue in problems(found)]) == (1, [None])
