import csv
import io

import pytest

import cwt_assets
from tests.report.test_pages import page_of, table_rows


def rows(folder, statement):
    return list(cwt_assets.query(folder, statement).itertuples(index=False, name=None))


def test_upper_sacramento_2010(make_project, real_data, cwt):
    folder = make_project({p.name: p for p in (real_data / "upper-sacramento-2010").iterdir()})
    assert cwt("run", "-C", folder, "--workers", 1).status == 0
    shares = "FROM hatchery_proportions SELECT {} WHERE method = '{}' ORDER BY survey"
    columns = "round(n_hatchery, 1), round(p_hatchery, 3), round(sample_factor, 2)"
    assert rows(folder, shares.format(columns, "reported")) == [
        (3245.6, 0.198, 11.66),
        (239.3, 0.056, 5.52),
    ]
    columns = "round(p_adclip_cwt, 5), round(ratio, 4), preferred"
    for case, expected in {
        "case1": [(0.08268, 1, False), (0.05183, 1, False)],
        "case2": [(0.18437, 2.23, False), (0.13952, 2.6919, False)],
        "case4": [(0.19293, 2.3335, True), (0.14973, 2.8888, True)],
    }.items():
        assert rows(folder, shares.format(columns, case)) == expected


@pytest.fixture(scope="module")
def central_valley(make_project, real_data):
    folder = make_project({p.name: p for p in (real_data / "central-valley-2010-2012").iterdir()})
    assert cwt_assets.run(folder).published == {2010: 1, 2011: 1, 2012: 1}
    return folder


def test_central_valley(central_valley):
    assert rows(central_valley, "SELECT count(*) FROM recoveries") == [(153_813,)]
    spawners = """
        SELECT round(sum(sample_factor), 2),
            round(sum(sample_factor * production_factor) FILTER (origin = 'hatchery'), 1)
        FROM expanded_recoveries WHERE fishery = 54 GROUP BY survey_year ORDER BY survey_year"""
    assert rows(central_valley, spawners) == [
        (20_451.81, 52_282.4),
        (23_780.36, 66_137.0),
        (43_717.69, 115_074.5),
    ]
    reported = "FROM hatchery_proportions WHERE method = 'reported' AND "
    by_year = (
        f"SELECT round(sum(n_hatchery), 1) {reported} fishery = 54 GROUP BY survey_year ORDER BY 1"
    )
    assert rows(central_valley, by_year) == [(52_282.4,), (66_137.0,), (115_074.5,)]
    ((share, note, survey),) = rows(
        central_valley,
        f"SELECT p_hatchery, note, survey {reported} survey_year = 2011 AND p_hatchery > 2.8",
    )
    assert (round(share, 2), "284.7%" in note) == (2.85, True)
    # The weight and the counts contradict each other, and the files do not say which is right.
    led = f"""SELECT p_hatchery IS NULL, quality, doubts FROM headline
        WHERE survey_year = 2011 AND survey = '{survey}'"""
    assert rows(central_valley, led) == [(True, "withheld", "above_all,impossible_weight")]


def test_the_central_valleys_runs_stand_apart_across_years(central_valley):
    for run in ("fall", "late fall"):
        rows = table_rows(page_of(central_valley, f"Sacramento River above RBDD {run} Chinook"))
        assert [row[0] for row in rows if len(row) > 1][1:4] == ["2010", "2011", "2012"]
    # The Yuba's strata of 2011 hold 1,398 and 7,723 fish.
    rows = table_rows(page_of(central_valley, "Yuba River fall Chinook"))
    assert next(row[1] for row in rows if row[0] == "2011").startswith("9,121")


def test_an_older_release_download_explains_the_change(central_valley, real_data, cwt):
    older = real_data / "rmis-exports" / "central-valley-releases-as-of-2014.csv"
    (central_valley / "raw" / "releases.csv").write_bytes(older.read_bytes())
    assert cwt_assets.run(central_valley, [2011]).published == {2011: 2}
    found = list(
        csv.DictReader(io.StringIO(cwt("diff", 2011, "-C", central_valley, "--format", "csv").out))
    )
    moved = [row for row in found if row["name"] == "n_hatchery"]
    revised = [
        row for row in found if row["name"] == "releases" and "production_factor" in row["detail"]
    ]
    assert moved[0]["detail"].startswith("releases revised: ")
    assert moved[0]["detail"].split()[2] in {row["subject"] for row in revised}
    assert not [row for row in found if row["name"] == "recoveries"]
