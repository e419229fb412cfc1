import csv
import tomllib
from collections import Counter, defaultdict

import pytest

from cwt_assets.errors import InputError
from cwt_assets.readers.files import read_file
from cwt_assets.simulation.basin import basin_settings, simulate_basin

YEARS = range(2016, 2024)
NON_CWT_COUNTS = ("non_cwt_1st_mark_count", "non_cwt_2nd_mark_count")


@pytest.fixture(scope="module")
def files():
    return simulate_basin(YEARS, seed=1)


@pytest.fixture(scope="module")
def rows(files):
    return lambda kind: [row for name in files if kind in name for row in files[name]]


@pytest.fixture(scope="module")
def truth(rows):
    return {(r["survey_year"], r["quantity"], r["subject"]): r["value"] for r in rows("known")}


@pytest.fixture(scope="module")
def hatchery_fish_per_tag(rows):
    return {
        row["tag_code_or_release_id"]: (row["rearing_type"] == "H")
        * (1 + sum(row[name] or 0 for name in NON_CWT_COUNTS) / row["cwt_1st_mark_count"])
        for row in rows("releases")
    }


def test_a_year_depends_on_the_seed_and_not_on_other_years(files):
    alone = simulate_basin([2019], seed=1)
    for name, found in alone.items():
        assert found == files[name] if "2019" in name else all(r in files[name] for r in found)
    assert simulate_basin([2019], seed=2) != alone


def test_every_file_is_read_without_complaint(tmp_path):
    for name, found in simulate_basin([2019], seed=1, scale=0.1).items():
        with (tmp_path / name).open("w", newline="") as file:
            writer = csv.DictWriter(file, list(found[0]))
            writer.writeheader()
            writer.writerows(found)
        (reading,) = read_file(tmp_path / name)
        assert (reading.issues, len(reading.rows)) == ([], len(found)), name


def test_settings_name_real_surveys_places_and_tags(rows, hatchery_fish_per_tag):
    settings = tomllib.loads(basin_settings(YEARS))
    assert set(settings["surveys"]) == {row["survey"] for row in rows("carcasses")}
    codes = {row["location_code"] for row in rows("locations")}
    for name, stock in settings["stocks"].items():
        location = settings["surveys"][name]["location"]
        assert location in codes
        assert stock["places"] == [location[:9]]
        assert set(stock["surrogates"]) <= set(hatchery_fish_per_tag)
    assert {row["recovery_location_code"] for row in rows("recoveries")} <= codes


def test_rmis_tags_expand_to_the_true_hatchery_fish(rows, truth, hatchery_fish_per_tag):
    estimated, true = Counter(), Counter()
    for row in rows("recoveries"):
        if row["tag_status"] == 1:
            fish = row["number_cwt_estimated"] * hatchery_fish_per_tag[row["tag_code"]]
            estimated[row["fishery"]] += fish
    for row in rows("catch_samples"):
        share = truth[row["catch_year"], "p_hatchery", f"SIM:{row['catch_sample_id']}"]
        true[row["fishery"]] += row["number_caught"] * share
    assert set(true) == {10, 40, 46, 50}
    assert estimated == pytest.approx(true, rel=0.06)


def test_true_production_is_every_catch_and_escapement(rows, truth):
    counted = sum(row["number_caught"] for row in rows("catch_samples"))
    spawners = sum(value for key, value in truth.items() if key[1] == "escapement")
    assert counted + spawners == sum(v for key, v in truth.items() if "production" in key[1])


def test_fresh_carcasses_give_the_true_share_and_decayed_ones_hide_clips(
    rows, truth, hatchery_fish_per_tag
):
    examined, hatchery, expected = Counter(), Counter(), Counter()
    for row in rows("carcasses"):
        examined[row["condition"]] += row["count"]
        hatchery[row["condition"]] += hatchery_fish_per_tag.get(row["tag_code"], 0)
        share = truth[row["survey_year"], "p_hatchery", row["survey"]]
        expected[row["condition"]] += row["count"] * share
    decoded = 0.98 * 0.99
    assert hatchery["fresh"] / decoded == pytest.approx(expected["fresh"], rel=0.05)
    assert hatchery["non-fresh"] / decoded == pytest.approx(0.8 * expected["non-fresh"], rel=0.05)


def test_disc_tags_are_recaptured_except_above_the_weir(rows):
    handlings = defaultdict(list)
    for row in rows("carcasses_2019"):
        if row["disc_tag"]:
            handlings[row["survey"], row["disc_tag"]].append(row)
    for first, *later in handlings.values():
        assert first["fate"] == "released"
        assert all(row["period"] > first["period"] and not row["condition"] for row in later)
    recaptured = Counter(survey for (survey, _), seen in handlings.items() if len(seen) > 1)
    assert len(recaptured) == 3
    assert min(recaptured.values()) > 50
    assert rows("escapements_2019")[0]["survey"] not in recaptured


def test_genotypes_name_listed_releases_and_give_the_true_share(rows, truth):
    groups = {row["release"]: row for row in rows("release_groups")}
    assert {row["survey_year"] for row in groups.values()} == {2019, 2023}
    typed = [row for row in rows("carcasses") if row["pbt_status"] in ("assigned", "unassigned")]
    found = sum(1 / groups[r["pbt_release"]]["tag_fraction"] for r in typed if r["pbt_release"])
    expected = sum(truth[row["survey_year"], "p_hatchery", row["survey"]] for row in typed)
    assert found == pytest.approx(expected, rel=0.15)


def test_the_awkward_cases_occur(rows, hatchery_fish_per_tag):
    assert {row["tag_status"] for row in rows("recoveries")} == {1, 2, 4}
    assert any(hatchery_fish_per_tag.get(row["tag_code"]) == 0 for row in rows("carcasses"))


def test_scale():
    assert simulate_basin([2019], seed=1, scale=0.001)["simulated_known_values_2019.csv"]
    with pytest.raises(InputError, match="scale"):
        simulate_basin([2019], seed=1, scale=0)
