"""Overlapping files never count twice, and never erase each other."""

import pytest

from tests.readers.samples import CATCH_SAMPLES, RELEASES, SAMPLES

pytestmark = pytest.mark.slow


def recovery(number, day="20211102", submitted="20220215", weight=2, **changes):
    return {
        "submission_date": submitted,
        "reporting_agency": "USFWS",
        "recovery_id": f"{number:04}",
        "run_year": 2021,
        "recovery_date": day,
        "fishery": 54,
        "length": 700 + number,
        "detection_method": "V",
        "tag_status": 1,
        "tag_code": "061234",
        "catch_sample_id": "007",
        "estimated_number": weight,
    } | changes


def column(tables, table, name):
    return sorted(row[name] for row in tables[table])


def codes(issues, *severities):
    return [
        issue.code for issue in issues if issue.severity in (severities or ("error", "warning"))
    ]


def test_overlapping_downloads_count_each_recovery_once(gathered):
    rows = [recovery(number) for number in range(1, 6)]
    tables, issues = gathered({"a.csv": rows[:4], "b.csv": rows[2:], "a - Copy.csv": rows[:4]})
    assert column(tables, "recoveries", "length_mm") == [701, 702, 703, 704, 705]
    assert [(i.file, i.rows) for i in issues if i.code == "superseded"] == [("a.csv", 2)]
    assert codes(issues) == []


def test_calendar_year_files_do_not_erase_each_other(gathered):
    files = {
        "2021.csv": [recovery(1, "20211230"), recovery(2, "20211231")],
        "2022.csv": [recovery(3, "20220103", "20240101"), recovery(1, "20221101", run_year=2022)],
    }
    tables, issues = gathered(files)
    assert (column(tables, "recoveries", "length_mm"), codes(issues)) == ([701, 702, 703], [])
    assert column(gathered(files, year=2022)[0], "recoveries", "length_mm") == [701]


@pytest.mark.parametrize("newer", ["a.csv", "z.csv"])
def test_the_later_submission_wins_whatever_the_files_are_called(gathered, newer):
    revised = [recovery(number, submitted="20230101", weight=3) for number in (1, 2)]
    tables, issues = gathered({"m.csv": [recovery(n) for n in (1, 2, 3)], newer: revised})
    assert column(tables, "recoveries", "reported_weight") == [2, 3, 3]
    (left,) = [issue for issue in issues if issue.severity == "warning"]
    assert (left.code, left.file, left.line, left.rows) == ("older_rows", "m.csv", 4, 1)


def test_copies_that_differ_under_one_submission_date_count_once_with_a_warning(gathered):
    tables, issues = gathered({"a.csv": [recovery(1)], "b.csv": [recovery(1, weight=3)]})
    assert (column(tables, "recoveries", "reported_weight"), codes(issues)) == ([3], ["superseded"])


def test_a_copy_that_went_through_excel_counts_once(gathered):
    ids = ["0001", "0002", "02-1948", "02-2048", "123456789012"]
    damaged = ["1", "2", "Feb-48", "Feb-48", "1.23457E+11"]
    lost = {"tag_code": "61234", "catch_sample_id": "7", "reporting_agency": "FWS"}
    copy = [recovery(n, recovery_id=name, **lost) for n, name in enumerate(damaged)]
    original = [recovery(n, recovery_id=name) for n, name in enumerate(ids)]
    assert len(gathered({"excel.csv": copy})[0]["recoveries"]) == 5
    tables, _ = gathered({"excel.csv": copy, "download.csv": original, "part.csv": copy[1:]})
    assert column(tables, "recoveries", "length_mm") == [700, 701, 702, 703, 704]
    assert set(column(tables, "recoveries", "survey")) == {"USFWS:007"}


def test_renumbered_recoveries_count_once(gathered):
    old = [recovery(number) for number in (1, 2, 3)]
    new = [recovery(n, submitted="20230101", recovery_id=f"N{n}") for n in (1, 2, 3)]
    tables, _ = gathered({"old.csv": [*old, old[0]], "new.csv": new})
    assert column(tables, "recoveries", "recovery_id") == ["N1", "N2", "N3"]


def test_different_fish_are_kept_though_they_look_alike_or_share_an_id(gathered):
    files = {
        "a.csv": [recovery(1), recovery(2, recovery_id="0001")],
        "b.csv": [recovery(3, length=701), recovery(1, reporting_agency="CDFW")],
    }
    tables, issues = gathered(files)
    assert (len(tables["recoveries"]), codes(issues)) == (4, ["shared_id"])


def test_revised_releases_and_catch_samples_replace_their_old_records(gathered):
    files = {
        "recoveries.csv": [recovery(1)],
        "releases_b.csv": RELEASES,
        "releases_a.csv": RELEASES.replace("20190314", "20240101").replace("75000", "25000"),
        "samples_b.csv": CATCH_SAMPLES,
        "samples_a.csv": CATCH_SAMPLES.replace("2022", "2023").replace("12500", "13000"),
    }
    tables, issues = gathered(files)
    assert column(tables, "recovered_releases", "production_factor") == [2]
    assert (column(tables, "catch_samples", "number_caught"), codes(issues)) == ([300, 13000], [])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("survey_counts", "1800"),
        ("escapements", "12500"),
        ("catches", "25000"),
        ("tag_counts", ",10"),
        ("mark_counts", "1400"),
        ("age_counts", "120"),
        ("carcasses", "1250"),
    ],
)
def test_native_copies_count_once_and_stop_their_survey_if_they_differ(gathered, name, value):
    sample = SAMPLES[name]
    tables, issues = gathered({"a.csv": sample.text, "b.csv": sample.text.upper()})
    assert (len(tables[sample.table]), codes(issues)) == (len(sample.rows) - 1, [])
    _, issues = gathered({"a.csv": sample.text, "b.csv": sample.text.replace(value, value + "0")})
    (conflict,) = [issue for issue in issues if issue.severity == "error"]
    assert conflict.stops == "survey"
    assert "a.csv" in str(conflict) and "b.csv" in str(conflict)


def fish(day, adclip="no", **more):
    return {
        "survey_year": 2021,
        "survey": "Alder",
        "date": f"2021-11-{day:02}",
        "adclip": adclip,
    } | more


LABELLED = [fish(2, disc_tag="001"), fish(2, count=9), fish(9, disc_tag="002")]
UNLABELLED = [fish(2), fish(2), fish(2, "yes"), fish(9)]


@pytest.mark.parametrize(
    ("first", "second", "total", "warnings"),
    [
        (LABELLED, [*LABELLED, fish(16, count=5)], 16, []),
        (UNLABELLED, [*UNLABELLED, fish(16)], 5, []),
        (LABELLED, [fish(2, disc_tag="1"), fish(2, count=9), fish(9, disc_tag="2")], 11, []),
        (LABELLED, [fish(16, disc_tag="001"), fish(16, count=9)], 21, []),
        (LABELLED, [fish(2, disc_tag="051"), fish(2, count=4)], 16, ["files_added"]),
    ],
    ids=["season to date", "the same, unlabelled", "zeros lost", "next week", "second crew"],
)
def test_carcass_files_add_up_only_where_they_hold_different_fish(
    gathered, first, second, total, warnings
):
    tables, issues = gathered({"a.csv": first, "b.csv": second})
    assert (sum(column(tables, "carcasses", "count")), codes(issues)) == (total, warnings)


def test_a_survey_typed_in_several_ways_is_one(gathered):
    rows = [fish(2, survey=name) for name in ("Alder Cr.", "ALDER CR", "alder  cr")]
    assert set(column(gathered({"a.csv": rows})[0], "carcasses", "survey")) == {"Alder Cr."}


def test_two_results_for_one_head_are_an_error_whatever_its_zeros(gathered):
    files = {
        "fish.csv": [fish(2, "yes", head_id="0042")],
        "lab.csv": "head_id,cwt_status,tag_code\n0042,read,061234\n42,read,065555\n",
    }
    assert codes(gathered(files)[1], "error") == ["conflicting_rows"]


def test_faulty_rows_of_a_file_of_several_years_are_accounted_for_in_each(gathered):
    rows = [fish(2), fish(2, "si"), fish(2, survey_year=2022), fish(2, survey_year="?")]
    for year, expected in {2021: (3, 1, 2), 2022: (2, 1, 1)}.items():
        (file,) = gathered({"a.csv": rows}, year=year)[0]["raw_files"]
        assert (file["rows_read"], file["rows_kept"], file["rows_set_aside"]) == expected
