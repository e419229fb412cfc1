"""The invented projects of tests/cases/populations, each with its answer worked by hand."""

import pytest
from pytest import approx

from tests.published import Published

pytestmark = pytest.mark.slow
ALL = "FROM harvest_totals WHERE grouped_by = 'all'"


@pytest.fixture
def case(tmp_path):
    return lambda name, settings=None: Published.case(f"populations/{name}", tmp_path, settings)


def test_another_watershed_of_the_columbia_is_not_home(case):
    found = case("columbia-strays-are-home")
    assert found.one("FROM release_returns")["stray_proportion"] == approx(0.5)
    row = found.one("FROM group_returns")
    # Wilson's interval for 30 of 60.
    assert (row["stray_proportion_lower"], row["stray_proportion_upper"]) == approx(
        (0.3773, 0.6227), abs=1e-4
    )


@pytest.mark.parametrize("settings", [None, ""], ids=["with a constant id", "with no settings"])
def test_in_a_file_without_ids_each_row_is_a_fish(case, settings):
    row = case("custom-csv-without-id", settings).one("FROM release_returns")
    assert (row["tags"], row["recovery_rate"]) == approx((10, 0.002))


def test_one_unweighted_tag_in_a_hundred_keeps_the_lifetime_rate(case):
    row = case("lifetime-rate-lost").one("FROM release_return_totals")
    assert row["recovery_rate"] == approx(0.01)
    assert "tags_unexpanded" not in row["doubts"]


def test_the_stratum_id_0_means_none(case):
    found = case("placeholder-stratum-id")
    assert sorted(n for (n,) in found.values("SELECT n_hatchery FROM headline")) == approx(
        [4, 6, 90]
    )
    assert found.values("SELECT species, n_hatchery FROM populations ORDER BY 1") == [
        (1, 6),
        (2, 4),
    ]


def test_strata_add_up_by_run_and_a_code_never_found_counts(case):
    found = case("river-and-group-totals")
    fall, late = found.rows("FROM populations ORDER BY run")
    assert (fall["population"], late["population"]) == (
        "Alder River fall Chinook",
        "Alder River late fall Chinook",
    )
    assert (fall["total"], fall["n_hatchery"], late["p_hatchery"]) == approx((2000, 640, 0.2))
    small, large = found.rows("FROM headline WHERE survey LIKE '%ALD1%' ORDER BY total")
    for end in ("lower", "upper"):
        margins = [
            part["total"] / 2000 * (part[end] - part["p_hatchery"]) for part in (small, large)
        ]
        assert (fall[end] - 0.32) ** 2 == approx(sum(margin**2 for margin in margins))
    assert found.values("SELECT 1e5 * sum(ocean_catch) / sum(tagged) FROM group_returns") == [
        (100,)
    ]


def test_a_sheet_and_its_stratum_count_once(case):
    found = case("same-river-twice")
    assert found.one("FROM hatchery_production WHERE component = 'production'")["estimate"] == 2000
    assert found.one("FROM natural_production WHERE component = 'escapement'")["estimate"] == 3000
    assert found.one("FROM release_returns")["recovery_rate"] == approx(0.02)
    assert found.values("SELECT total, method, quality FROM populations") == [
        (5000, "case4", "sound")
    ]
    assert found.warnings() == []


def test_a_tag_status_of_unknown_meaning_stops_nothing(case):
    found = case("tag-status-5")
    assert found.one(ALL)["estimate"] == approx(14 * 5)
    assert found.one("SELECT count(*) AS n FROM recoveries")["n"] == 15
    assert found.warnings().count("unknown_code") == 1


def test_a_total_says_how_much_of_the_catch_nobody_sampled(case):
    found = case("unsampled-catch-warnings")
    row = found.one(ALL)
    assert (row["estimate"], row["catch"], row["unsampled_catch"]) == (50, 5000, 4000)
    assert "4,000 of the 5,000" in row["note"]
    assert found.warnings() == ["not_sampled"]
