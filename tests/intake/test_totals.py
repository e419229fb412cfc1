"""Escapements as agencies publish them."""

import pytest

from tests.creek import groups, year_files


def total(gathered, header, *rows):
    text = f"survey_year,survey,{header}\n" + "".join(f"2021,Alder,{row}\n" for row in rows)
    tables, issues = gathered({"totals.csv": text})
    (row,) = tables["supplied_escapements"]
    return row, [issue.code for issue in issues if issue.severity != "info"]


@pytest.mark.parametrize(
    ("header", "rows", "escapement", "se"),
    [
        ("escapement,cv", ["2000,12%"], 2000, 240),
        ("escapement,lower,upper", ["2000,1804,2196"], 2000, 100),
        ("escapement,LCL,UCL,confidence", ["2000,1835.5,2164.5,90"], 2000, 100),
        ("escapement,se,cv", ["2000,50,0.5"], 2000, 50),
        ("reach,escapement,se,cv", ["upper,2100,40,", "lower,300,,0.1", "dry,0,,"], 2400, 50),
        ("reach,escapement,se", ["upper,2100,", "lower,700,", "Total,2800,90"], 2800, 90),
        ("date,escapement", ["2021-12-30,5", "2021-12-31,5", "2022-01-01,2"], 12, None),
    ],
)
def test_one_total_and_its_standard_error(gathered, header, rows, escapement, se):
    row, codes = total(gathered, header, *rows)
    assert (row["escapement"], row["se"], codes) == (escapement, pytest.approx(se, abs=0.01), [])


@pytest.mark.parametrize(
    ("header", "rows", "code"),
    [
        ("reach,escapement", ["upper,2100", "lower,700", ",3000"], "parts_disagree"),
        ("reach,date,escapement", ["upper,,2100", ",2021-11-01,700"], "parts_overlap"),
        ("reach,escapement", ["upper,2100", "upper,700"], "conflicting_rows"),
        ("reach,escapement,se", ["upper,2100,50", "lower,700,"], "part_without_se"),
        ("reach,escapement,adclipped_escapement", ["a,21,5", "b,7,"], "part_without_clips"),
        ("date,escapement", ["2021-11-01,5", "2021-11-02,9", "2021-11-03,9"], "running_totals"),
        ("reach,escapement,cv", ["upper,2100,12", "lower,700,"], "failed_check"),
        ("reach,escapement,lower,upper", ["upper,2100,2200,2500", "lower,700,,"], "failed_check"),
    ],
)
def test_doubtful_parts_are_reported(gathered, header, rows, code):
    assert total(gathered, header, *rows)[1] == [code]


@pytest.mark.parametrize("se", [None, 0])
def test_a_total_of_zero_beside_a_sample_is_no_error(estimate, se):
    zero = [{"survey_year": 2021, "survey": "Creek", "escapement": 0, "se": se}]
    tables = estimate(year_files(2021) | groups() | {"weir_2021.csv": zero})
    assert [row["estimate"] for row in tables["escapement"]] == [0]
