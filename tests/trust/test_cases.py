"""The invented projects of tests/cases/records and labels, each worked by hand."""

import shutil

import pytest
from pytest import approx

from tests.published import CASES, Published, cohort_rows

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
EXPANDED = "SELECT sum(preferred_sample_factor * production_factor) FROM expanded_recoveries"
ALL_HARVEST = "FROM harvest_totals WHERE grouped_by = 'all'"


@pytest.fixture
def records(tmp_path):
    return lambda name, settings=None: Published.case(f"records/{name}", tmp_path, settings)


@pytest.fixture
def labels(tmp_path):
    return lambda name: Published.case(f"labels/{name}", tmp_path)


def label(row):
    return row["quality"], row["doubts"], row["bound"]


def test_clips_are_heads(records):
    """110 tags at a weight of 7 and 25% marking are 3,080 fish, of 1,000."""
    found = records("clips-are-heads")
    row = found.one("FROM headline")
    assert (row["p_hatchery"], row["quality"]) == (None, "withheld")
    assert (row["total_quality"], row["total_doubts"]) == ("doubtful", "impossible_weight")
    assert found.one("FROM escapement")["quality"] == "doubtful"
    assert found.values(EXPANDED) == [(3080,)]
    for table in ("hatchery_proportions", "expanded_recoveries", "hatchery_production"):
        assert all("impossible_weight" in row["doubts"] for row in found.rows(f"FROM {table}"))


def test_a_setting_overrules_the_agencys_weight(records):
    found = records("clips-are-heads", '[methods]\ntrust = "counts"')
    row = found.one("FROM populations")
    assert (row["p_hatchery"], row["quality"], row["total_quality"]) == (0.44, "sound", "sound")
    whole = found.one("FROM hatchery_production WHERE component = 'production'")
    assert (whole["estimate"], whole["quality"]) == (approx(440), "sound")


def test_a_setting_vouches_for_the_agencys_weight(records):
    found = records("fresh-carcass-weights", '[methods]\ntrust = "weights"')
    assert {label(row) for row in found.rows("FROM headline")} == {("sound", None, None)}
    assert found.values("FROM hatchery_proportions WHERE quality = 'sound' AND NOT preferred") == []


def test_clips_without_tags(records):
    found = records("clips-without-tags")
    for statement in (
        "SELECT hatchery, n_fish FROM composition WHERE preferred AND",
        "SELECT hatchery, estimate FROM harvest_totals WHERE",
    ):
        fish = found.values(f"{statement} grouped_by = 'hatchery' ORDER BY 1")
        assert [n for _, n in fish][:2] == approx([320, 80])
    unknown = "FROM composition WHERE preferred AND grouped_by = 'hatchery' AND hatchery IS NULL"
    assert found.one(unknown)["n_fish"] == approx(1040)
    row = found.one("FROM headline")
    assert (row["p_hatchery"], row["bound"]) == (approx(0.36), "at least")
    assert found.one(ALL_HARVEST)["quality"] == "sound"


def test_destroyed_release(records):
    found = records("destroyed-release")
    row = found.one("FROM group_returns")
    assert (row["codes"], row["tagged"], row["recovery_rate"]) == (1, 100_000, approx(0.0035))
    assert row["doubts"] is None


def test_fins_not_read(records):
    found = records("fins-not-read")
    row = found.one("FROM headline")
    assert (row["p_hatchery"], row["n_natural"], row["quality"]) == (None, None, "withheld")
    assert "970 of 1,000 fins were not read" in row["note"]
    every = "SELECT DISTINCT quality, n_natural FROM hatchery_proportions"
    assert found.values(every) == [("withheld", None)]


def test_fresh_carcass_weights(records):
    found = records("fresh-carcass-weights")
    rows = found.rows("FROM headline ORDER BY survey")
    assert [row["p_hatchery"] for row in rows] == approx([0.4, 0.6])
    assert {(row["method"], *label(row)) for row in rows} == {
        ("reported", "doubtful", "weights_differ", None)
    }
    assert found.values("SELECT sum(n_hatchery) FROM populations") == [(approx(3800),)]
    whole = "SELECT sum(estimate) FROM hatchery_production WHERE component = 'production'"
    assert found.values(whole) == [(approx(3800),)]
    assert found.values("FROM hatchery_proportions WHERE quality = 'sound'") == []


def test_heads_subsampled(records):
    found = records("heads-subsampled")
    row = found.one("FROM headline")
    assert (row["n_hatchery"], row["quality"], row["unchecked"]) == (approx(900), "sound", None)
    assert found.values(EXPANDED) == [(approx(900),)]
    assert found.one("FROM group_returns")["home_escapement"] == 225
    shares = found.values("SELECT p_hatchery FROM hatchery_proportions")
    assert shares == [(approx(0.9),)] * 4


def test_indirect_sample(records):
    row = records("indirect-sample").one(ALL_HARVEST)
    assert (row["estimate"], row["unsampled_catch"], row["doubts"]) == (640, 0, None)
    assert "left out" not in row["note"]


def test_length_range(records):
    row = records("length-range").one("FROM populations")
    assert (row["covers"], row["doubts"]) == ("fish of 1 to 609 mm", "jacks_only")


def test_location_type(records):
    found = records("location-type")
    names = found.values("SELECT DISTINCT hatchery, stock_name, release_site FROM releases")
    assert names == [("ALDER HATCHERY", "ALDER FALL STOCK", "ALDER R")]
    assert found.one("FROM headline")["p_hatchery"] == approx(0.8)


def test_nearly_heads_only(records):
    rows = records("nearly-heads-only").rows("FROM populations ORDER BY population")
    assert [(row["quality"], "heads_only" in row["doubts"]) for row in rows] == [
        ("doubtful", True)
    ] * 2
    assert rows[1]["total_quality"] == "doubtful"


def test_pooled_periods(records):
    found = records("pooled-periods")
    row = found.one(ALL_HARVEST)
    assert (row["estimate"], row["unsampled_catch"], row["doubts"]) == (1200, 0, None)
    troll = found.one("FROM headline WHERE sector = 'ocean catch'")
    assert (troll["total"], troll["p_hatchery"], troll["doubts"]) == (6000, approx(0.2), None)
    assert found.one("FROM release_returns")["quality"] == "sound"


def test_select_recoveries(records):
    found = records("select-recoveries")
    for table in ("release_returns", "group_returns"):
        row = found.one(f"FROM {table}")
        assert (row["recovery_rate"], row["doubts"]) == (approx(0.0035), None)
    row = found.one(ALL_HARVEST)
    assert (row["estimate"], row["doubts"]) == (250, None)
    assert found.warnings() == ["unmarked_at_hatchery"]  # Its hatchery has 100 clips in 500.
    assert found.values("SELECT count(*) FROM expanded_recoveries") == [(170,)]


def test_capped_share(labels):
    """Six tags among 70 fish support little more than that the share is over a half."""
    found = labels("capped-share")
    for table in ("headline", "populations"):
        row = found.one(f"FROM {table}")
        assert (row["p_hatchery"], row["quality"]) == (1, "doubtful")
        assert row["lower"] < 0.55


def test_cohort_no_sublegals(tmp_path):
    shutil.copytree(CASES / "labels/cohort-no-sublegals", tmp_path, dirs_exist_ok=True)
    rows = cohort_rows(tmp_path)["cohorts"]
    assert [label(row) for row in rows] == [("doubtful", "no_sublegals", "at least")] * 5


def test_double_index_visual(labels):
    found = labels("double-index-visual")
    row = found.one("FROM populations")
    assert (row["p_hatchery"], *label(row)) == (0.4, "doubtful", "unmarked_releases", "at least")
    clipped, unclipped = found.rows("FROM group_returns ORDER BY mark")
    assert (clipped["recovery_rate"], clipped["quality"]) == (approx(0.0075), "sound")
    assert (unclipped["tagged"], unclipped["doubts"]) == (100_000, "unclipped_unseen")
    assert label(found.one(ALL_HARVEST)) == ("doubtful", "unclipped_unseen", "at least")
    assert found.one("FROM harvest_totals WHERE grouped_by = 'tag code'")["quality"] == "sound"


def test_escapement_moved(tmp_path):
    shutil.copytree(CASES / "labels/escapement-moved", tmp_path, dirs_exist_ok=True)
    rows = cohort_rows(tmp_path)["cohorts"]
    assert [row["exploitation_rate"] for row in rows] == approx([0.344] * 5, abs=5e-4)
    assert {row["doubts"] for row in rows} == {"no_sublegals"}


def test_harvest_above_catch(labels):
    found = labels("harvest-above-catch")
    above = found.rows("FROM harvest_totals WHERE estimate > 1350")
    assert {row["grouped_by"] for row in above} >= {"all", "fishery", "tag code"}
    assert {(row["quality"], "above_all" in row["doubts"]) for row in above} == {("doubtful", True)}
    others = found.one("FROM harvest_totals WHERE tag_code = '991001'")
    assert (others["estimate"], others["quality"]) == (960, "sound")


def test_harvest_without_records(labels):
    with_them, without = labels("harvest-without-records").rows(f"{ALL_HARVEST} ORDER BY 1")
    assert (*label(with_them), with_them["unchecked"]) == (
        "doubtful",
        "not_sampled",
        "at least",
        None,
    )
    assert "not_sampled" in without["unchecked"].split(",")


def test_hatchery_fish_without_records(labels):
    found = labels("hatchery-fish-without-records")
    for table in ("headline", "populations"):
        row = found.one(f"FROM {table}")
        assert (row["n_hatchery"], row["quality"], row["bound"]) == (40, "withheld", "at least")
        assert row["doubts"] == "no_catch_sample,unmarked_releases"


def test_total_below_its_tags(labels):
    row = labels("total-below-its-tags").one("FROM populations")
    assert (row["total"], row["total_quality"], row["quality"]) == (60, "doubtful", "doubtful")


def test_unmarked_brood(labels):
    """Of 240 + 15 fish seen, the second brood's 15 leave out nine times as many."""
    found = labels("unmarked-brood")
    assert found.one("FROM survey_totals")["invisible_share"] == approx(135 / (255 + 135))
    assert label(found.one("FROM populations")) == ("doubtful", "unmarked_releases", "at least")


def test_wild_coded_release(labels, tmp_path):
    row = labels("wild-coded-release").one("FROM populations")
    assert (row["p_hatchery"], *label(row)) == (approx(0.4), "doubtful", "wild_tags", "at least")
    assert "990102" in row["note"] and "80%" in row["note"]
    for origin, share in (("hatchery", 0.8), ("wild", 0.4)):
        (tmp_path / "raw/groups.csv").write_text(
            "release,tag_type,origin,mark_fraction,tag_fraction,tag_fraction_unmarked\n"
            f"990102,cwt,{origin},0,0,1\n"
        )
        row = Published(tmp_path).one("FROM populations")
        assert (row["p_hatchery"], row["quality"]) == (approx(share), "sound")
