import json

from tests.creek import TWO_YEARS, year_files


def test_check_names_each_file_and_stores_nothing(make_project, cwt):
    folder = make_project(TWO_YEARS | year_files(2021, clipped=-5))
    done = cwt("check", "-C", folder, "--format", "json")
    rows = {row["file"]: (row["read_as"], row["set_aside"]) for row in json.loads(done.out)}
    assert (rows["counts_2020.csv"], rows["counts_2021.csv"]) == (
        ("survey counts", 0),
        ("survey counts", 1),
    )
    assert (done.status, "counts_2021.csv, line 2, column adclipped" in done.err) == (1, True)
    assert [path.name for path in folder.iterdir()] == ["raw"]


def test_check_proposes_a_mapping_for_an_unknown_sheet(make_project, cwt):
    folder = make_project({"mine.csv": "Survey Date,Disc,Fresh?,Ad Clip\n11/22/2021,101,0,Y\n"})
    done = cwt("check", "mine.csv", "-C", folder)
    assert done.status == 1
    assert "[[files]]" in done.err
    assert 'adclip = "Ad Clip"' in done.err


def test_a_run_does_not_pass_over_a_file_that_it_cannot_open(creek, cwt):
    (creek / "raw" / "more.csv.gz").write_bytes(b"\x1f\x8b\x08 cut short")
    done = cwt("run", "-C", creek, "--workers", 1)
    assert (done.status, "more.csv.gz" in done.err) == (1, True)


def test_reproduce_covers_five_sources_and_explains_each_disagreement(cwt):
    rows = json.loads(cwt("reproduce", "--format", "json").out)
    assert len({row["source"] for row in rows}) == 5
    assert all(row["note"] for row in rows if not row["agrees"])
    estimates = [row["agrees"] for row in rows if row["kind"] == "estimate"]
    assert (len(rows), len(estimates), sum(estimates)) == (255, 181, 107), "the docs state these"
    no_estimator = [row["kind"] for row in rows if row["source"].startswith(("Hankin", "Winter"))]
    assert no_estimator == ["arithmetic"] * 32
