import csv
import json
import uuid
from datetime import date

import dagster as dg
import pytest

import cwt_assets
from cwt_assets.fetching import service
from cwt_assets.pipelines.definitions import definitions
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.settings.automation import year_set
from cwt_assets.store.project import Project
from tests.creek import groups, write, year_files
from tests.fetching.server import KEY, serving_rmis

pytestmark = pytest.mark.slow


@pytest.fixture
def pauses(monkeypatch):
    monkeypatch.setenv("RMIS_API_KEY", KEY)
    monkeypatch.setattr(service, "sleep", (waited := []).append)
    return waited


@pytest.fixture
def rmis(pauses):
    with serving_rmis() as server:
        yield server


@pytest.fixture
def folder(make_project, rmis):
    return make_project({}, rmis.settings)


def fetched(folder):
    return {path.name: path.read_bytes() for path in folder.glob("raw/rmis/*")}


def codes(folder):
    return sorted(cwt_assets.read(folder / "raw/rmis/releases.csv")["releases"].tag_code)


def assert_the_key_is_nowhere(folder, *texts):
    assert not any(KEY in text for text in texts)
    assert not [p for p in folder.rglob("*") if p.is_file() and KEY.encode() in p.read_bytes()]


def test_the_chosen_records_arrive_page_by_page_and_give_the_share(folder, rmis, cwt, estimate):
    done = cwt("fetch", "-C", folder, "--format", "json")
    assert {row["file"]: (row["records"], row["state"]) for row in json.loads(done.out)} == {
        **{f"rmis/recoveries_CDFW_{year}.csv": (5, "new") for year in (2020, 2021)},
        **{f"rmis/catch_samples_CDFW_{year}.csv": (1, "new") for year in (2020, 2021)},
        **{f"rmis/{t}_CDFW_2022.csv": (0, "no records") for t in ("recoveries", "catch_samples")},
        **{f"rmis/{table}.csv": (2, "new") for table in ("releases", "locations")},
    }
    assert "Fetching releases: 1 of 1" in done.err
    # Another agency's release, and its brood's other one; not the next brood or hatchery.
    assert codes(folder) == ["050101", "060102"]
    tables = estimate(fetched(folder), year=2021)
    assert {(r["recovery_date"], r["place"]) for r in tables["recoveries"]} == {
        ("2021-11-03", "ALDER CREEK")
    }
    assert {release["hatchery"] for release in tables["recovered_releases"]} == {"MILL HATCHERY"}
    shares = [row["p_hatchery"] for row in tables["hatchery_proportions"] if row["preferred"]]
    assert shares == [pytest.approx(0.2)]
    assert_the_key_is_nowhere(folder, done.out, done.err, *rmis.asked)


def test_the_same_records_under_new_ids_and_in_another_order_touch_no_file(folder, rmis, cwt):
    cwt("fetch", "-C", folder)
    before = {path: path.stat().st_mtime_ns for path in folder.glob("raw/rmis/*")}
    rmis.submission = uuid.uuid4()
    for records in rmis.tables.values():
        records.reverse()
    assert cwt("fetch", "-C", folder).status == 0
    assert before == {path: path.stat().st_mtime_ns for path in folder.glob("raw/rmis/*")}


def test_releases_cover_other_years_and_the_users_own_sheets(folder, rmis, cwt):
    rmis.tables["recovery"][0]["tag_code"] = "050103"
    cwt("fetch", "-C", folder)
    tags = [{"survey_year": 2020, "survey": "Creek", "tag_code": "050104", "count": 1}]
    write(folder, groups() | year_files(2020) | {"more_tags.csv": tags})
    assert cwt("fetch", "-C", folder, "--years", 2021).status == 0
    assert codes(folder) == ["050101", "050103", "050104", "060102"]
    assert not [path for path in rmis.asked if "060101" in path]


PASSING = [500, 429, "cut", "hangs up", "html", "drops a record", "repeats a page"]


@pytest.mark.parametrize("fault", PASSING, ids=str)
def test_a_passing_fault_is_outlasted(folder, rmis, cwt, make_project, pauses, fault):
    cwt("fetch", "-C", undisturbed := make_project({}, rmis.settings))
    rmis.asked.clear()
    rmis.fault = lambda number: fault if number == 2 else None
    assert cwt("fetch", "-C", folder).status == 0
    assert (fetched(folder), pauses) == (fetched(undisturbed), [1])


@pytest.mark.parametrize(
    ("fault", "says", "waits"),
    [
        (503, "answered 503", True),
        ("cut", "the connection failed", True),
        ("drops a record", "it counts", True),
        (400, "Check [rmis]", False),
        (302, "answered 302", False),
        ("ignores filters", "records of another", False),
    ],
    ids=str,
)
def test_a_lasting_fault_changes_no_file(folder, rmis, cwt, pauses, fault, says, waits):
    cwt("fetch", "-C", folder)
    before, asked = fetched(folder), len(rmis.asked)
    rmis.tables["recovery"][0]["recovery_date_day"] = 4
    rmis.fault = lambda number: fault if number > asked + 4 else None
    done = cwt("fetch", "-C", folder)
    assert (done.status, fetched(folder)) == (1, before)
    assert says in done.err
    assert pauses == [1, 2, 4, 8, 16] * waits
    assert "/elsewhere" not in rmis.asked
    assert_the_key_is_nowhere(folder, done.err)
    assert "the files at hand are used" in cwt("status", "-C", folder).err


@pytest.mark.parametrize(
    ("key", "says", "requests"),
    [("mistaken", "refused the key", 1), ("", "Set the", 0), ("mistaken\nkey", "Set the", 0)],
)
def test_a_wrong_key_is_not_tried_again_or_shown(
    folder, rmis, cwt, monkeypatch, key, says, requests
):
    monkeypatch.setenv("RMIS_API_KEY", key)
    done = cwt("fetch", "-C", folder)
    assert (done.status, len(rmis.asked), fetched(folder)) == (1, requests, {})
    assert says in done.err
    assert "mistaken" not in done.err


def test_an_empty_reply_withdraws_nothing(folder, rmis, cwt):
    cwt("fetch", "-C", folder)
    before, rmis.tables["catchsample"] = fetched(folder), []
    assert "no records for rmis/catch_samples_CDFW_2020.csv" in cwt("fetch", "-C", folder).err
    assert fetched(folder) == before


def test_records_that_cannot_be_read_are_not_swapped_in(folder, rmis, cwt):
    for record in rmis.tables["catchsample"]:
        del record["number_caught"]
    done = cwt("fetch", "-C", folder)
    assert (done.status, fetched(folder)) == (1, {})
    assert "number_caught" in done.err


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("http:", "ftp:", "begin it with https://"),
        ("2020-2022", "20-22", "write years as"),
        ('["CDFW"]', '["../CDFW"]', "rmis.agencies"),
        ("[rmis]", '[rmis]\nspecies = ["Chinok"]', "Did you mean 'chinook'"),
        ("[rmis]", '[rmis]\nkey = "x"', "'key' is not a setting"),
    ],
)
def test_mistaken_settings(make_project, rmis, cwt, old, new, says):
    done = cwt("fetch", "-C", make_project({}, rmis.settings.replace(old, new)))
    assert (done.status, rmis.asked) == (1, [])
    assert says in done.err


def test_years_may_run_to_the_present():
    now = date.today().year
    assert year_set(f"2010-2011, {now - 1}-") == {2010, 2011, now - 1, now}


def test_with_the_service_down_the_run_goes_on_and_says_so(creek, rmis, cwt):
    (creek / "cwt.toml").write_text(rmis.settings)
    rmis.fault = lambda _: 503
    defs = definitions(creek)
    raw_files = defs.resolve_asset_graph().get(dg.AssetKey("raw_files"))
    assert raw_files.parent_keys == {dg.AssetKey("rmis_records"), dg.AssetKey("raw_folder")}
    with open_instance(Project(creek)) as instance:
        result = defs.resolve_job_def("fetch").execute_in_process(instance=instance)
    assert [check.passed for check in result.get_asset_check_evaluations()] == [False]
    done = cwt("run", "-C", creek, "--workers", 1)
    assert (done.status, "Unchanged: 2020, 2021" in done.err) == (0, True)
    assert "the files at hand are used" in done.err
    assert "answered 503" in (creek / "reports/index.html").read_text("utf-8")
    assert_the_key_is_nowhere(creek)


def as_served(path):
    """An e-mailed file's rows in the service's shape, and the places that they name."""
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    places = {}
    for row in rows:
        for name in [name for name in row if name.endswith("_location_name")]:
            places[row[name.replace("_name", "_code")]] = row.pop(name)
        if day := row.pop("recovery_date", None):
            parts = {"year": day[:4], "month": day[4:6], "day": day[6:]}
            row |= {f"recovery_date_{k}": int(v) if v else None for k, v in parts.items()}
    return [{name: value or None for name, value in row.items()} for row in rows], places


def test_real_records_give_what_their_e_mailed_files_give(
    real_data, pauses, make_project, cwt, estimate
):
    names = {"recovery": "recoveries", "catchsample": "catch_sample", "release": "releases"}
    files = {t: real_data / "upper-sacramento-2010" / f"{name}.csv" for t, name in names.items()}
    tables, places = {}, {}
    for table, path in files.items():
        tables[table], named = as_served(path)
        places |= named
    tables["location"] = [
        {"location_code": code, "location_type": "1", "name": name}
        for code, name in places.items()
        if code
    ]
    with serving_rmis(tables, page_size=100) as rmis:
        folder = make_project({}, rmis.settings.replace("2020-2022", "2010"))
        assert cwt("fetch", "-C", folder).status == 0
    ours, theirs = estimate(fetched(folder)), estimate({p.name: p for p in files.values()})
    for table in ("hatchery_proportions", "composition", "release_returns"):
        assert ours[table] == theirs[table] != []
