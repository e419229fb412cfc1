from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats

from benchmarks.calibration import cohorts as calibration
from cwt_assets.errors import InputError
from cwt_assets.estimators.cohorts.model import Broods, CohortTags, Fishery, Lifetime, Sublegals
from cwt_assets.estimators.cohorts.reconstruction import reconstruct_cohorts
from cwt_assets.settings.cohorts import Cohort

PLACES = [Fishery("troll"), Fishery("river", terminal_age=0), Fishery("weir", "escapement")]
LIFE = Lifetime([0.5, 0.8, 0.8])
# 32 / 0.8 = 40 at age 4; (40 + 90 + 80) / 0.8 = 262.5 at age 3; (262.5 + 10) / 0.5 = 545 at age 2.
ROWS = np.array([(2, 2, 10), (3, 0, 80), (3, 1, 20), (3, 2, 70), (4, 0, 16), (4, 2, 16)])


def tags_of(*years):
    age, fishery, count = np.tile(ROWS, (len(years), 1)).T
    return CohortTags(np.repeat(years, len(ROWS)), age, fishery, 1, count=count)


def test_a_brood_worked_by_hand():
    rates = reconstruct_cohorts(tags_of(2010), Broods([2010], 10_000), PLACES, LIFE).estimate
    assert_allclose(rates.abundance, [[545, 262.5, 40]])
    assert_allclose(rates.maturation, [[10 / 272.5, 90 / 130, 1]])
    assert_allclose(rates.impact_rate, [[0, 80 / 210, 0.5]])
    assert_allclose(rates.fishery_rate[0, 1], [80 / 210, 20 / 90, 70 / 90])
    # Unfished, 210 fish of age 3 give 210 (9 / 13 + 4 / 13 x 0.8) spawners, beside 10 jacks.
    assert rates.exploitation_rate == approx([1 - 96 / (10 + 210 * 12.2 / 13)])
    lifetime = [rates.early_survival, rates.smolt_to_adult, rates.return_rate]
    assert_allclose(lifetime, [[0.0545], [0.0212], [0.0116]])


def test_unseen_ages_are_projected_or_withheld():
    broods = Broods([2009, 2010, 2011, 2012], 1e4, first_seen=[3, 2, 2, 2], last_seen=[4, 4, 3, 2])
    found = reconstruct_cohorts(tags_of(2009, 2010, 2011, 2012), broods, PLACES, LIFE, rng=1)
    nan = np.nan
    expected = [[nan, 262.5, 40], [545, 262.5, 40], [545, 262.5, nan], [545, nan, nan]]
    assert_allclose(found.estimate.abundance, expected)
    assert np.isnan(found.estimate.exploitation_rate).tolist() == [True, False, True, True]
    # Two lenders cannot say how broods differ.
    assert np.isnan(found.lower.early_survival).tolist() == [True, False, True, True]
    none_lend = replace(broods, lend=False)
    alone = reconstruct_cohorts(tags_of(2009, 2010, 2011, 2012), none_lend, PLACES, LIFE)
    assert np.isnan(alone.estimate.early_survival[2:]).all()


def test_a_lender_with_no_older_fish_does_not_blow_up_a_projection():
    years = np.arange(7)
    count = np.column_stack([[100] * 7, [3, 5, 0, 4, 0, 6, 0]]).ravel()
    tags = CohortTags(years.repeat(2), np.tile([2, 3], 7), 2, 1, count=count)
    broods = Broods(years, 1e4, last_seen=[3] * 6 + [2])
    found = reconstruct_cohorts(tags, broods, PLACES, Lifetime([1, 1]), rng=1)
    # 100 fish are at most 122 by Poisson's limits, and no lender left more than 6% at sea.
    assert 122 < found.upper.abundance[-1, 0] < 140


def test_sublegal_deaths_reach_an_age_with_no_landings():
    tags = CohortTags([0, 0], [3, 3], [0, 2], 1, count=[20, 80])
    rule = Sublegals(np.array([0.0, 1])[:, None], np.array([0.5, 0, 0]))
    found = reconstruct_cohorts(tags, Broods([0], 1e4), PLACES, Lifetime([1, 1]), sublegals=rule)
    # A fifth of the fish are hooked at either age, and half of the young ones die: 100 / 0.9.
    assert found.estimate.abundance[0] == approx([100 / 0.9, 100])


@pytest.mark.parametrize("caught", [0, 1, 5, 30, 59])
def test_a_plain_share_gets_the_binomial_interval(caught):
    """Lancaster's mid-P limits, and with no catch those of Clopper and Pearson."""
    tags = CohortTags([0, 0, 1], 2, [0, 2, 0], 1, count=[caught, 60 - caught, 1])
    broods, life = Broods([0, 1], 1e4), Lifetime([1])
    found = reconstruct_cohorts(tags, broods, PLACES, life, n_resamples=20_000, rng=1)

    def excess(rate, tail):
        return stats.binom.sf([caught - 1, caught], 60, rate).mean() - tail

    expected = [0, 1 - 0.025 ** (1 / 60)]
    if caught:
        expected = [optimize.brentq(excess, 0, 1, args=tail) for tail in (0.025, 0.975)]
    limits = [found.lower.impact_rate[0, 0], found.upper.impact_rate[0, 0]]
    assert limits == approx(expected, abs=0.005)


def test_one_quantity_under_two_names_has_one_interval():
    found = reconstruct_cohorts(tags_of(2010), Broods([2010], 1e4), PLACES, LIFE, rng=1)
    for end in (found.lower, found.upper):
        assert_allclose(end.early_survival, end.abundance[:, 0] / 1e4)
        assert_allclose(end.fishery_rate[..., 0], end.impact_rate)


@pytest.mark.parametrize("resampling", ["rates", "census"])
def test_an_interval_depends_on_neither_row_order_nor_a_like_brood(resampling):
    alone, tags = (replace(tags_of(*years), sample_factor=2) for years in ([2010], [2009, 2010]))
    how = {"resampling": resampling, "rng": 1}
    one = reconstruct_cohorts(alone, Broods([2010], 1e4), PLACES, LIFE, **how)
    tags = replace(
        tags, **{n: getattr(tags, n)[::-1] for n in ("brood_year", "age", "fishery", "count")}
    )
    two = reconstruct_cohorts(tags, Broods([2009, 2010], 1e4), PLACES, LIFE, **how)
    assert_allclose(two.lower.maturation[1], one.lower.maturation[0])
    assert one.lower.maturation[0, 1] < 90 / 130 - 0.05


@given(st.integers(0, 10**6), st.sampled_from([None, 1, 3, 9, 12]))
def test_every_fish_has_one_fate_and_exploitation_is_the_spawners_lost(seed, birth_month):
    rng = np.random.default_rng(seed)
    age, fishery, month = rng.integers((2, 0, 1), (5, 3, 13), (60, 3)).T
    age[:3], fishery[:3] = (2, 3, 4), 2
    tags = CohortTags(age * 0, age, fishery, rng.uniform(1, 9, 60), 4, 0.2 * (fishery < 2), month)
    life = Lifetime(rng.uniform(0.3, 1, 3), birth_month=birth_month)
    found = reconstruct_cohorts(tags, Broods([0], 1e6), PLACES, life, n_resamples=0)
    start, maturing = found.estimate.abundance[0, 0], found.estimate.maturation[0]
    assert start == approx(found.fates.deaths.sum() + found.fates.natural_deaths.sum())
    unfished = start * np.cumprod(life.survival * np.append(1, 1 - maturing[:-1])) @ maturing
    spawners = found.fates.found[..., 2].sum()
    assert found.estimate.exploitation_rate[0] == approx(1 - spawners / unfished)
    assert found.adults_lost.sum() == approx(unfished)


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"age": 7}, "age 7"),
        ({"brood_year": [2011] * 6}, "brood year 2011"),
        ({"fishery": 3}, "fishery 3"),
        ({"month": 0}, "month 0"),
        ({"sample_factor": np.nan}, "sample factors"),
        ({"count": [1, 2]}, "Expected 6"),
    ],
)
def test_impossible_tags_are_refused(change, says):
    with pytest.raises(InputError, match=says):
        reconstruct_cohorts(replace(tags_of(2010), **change), Broods([2010], 1), PLACES, LIFE)


@pytest.mark.slow
def test_intervals_cover_the_underlying_rates_in_both_forms():
    results = calibration.run(40)
    for form in ("monthly", "annual"):
        sound = [r for r in results if r.sound and r.setting.startswith(form)]
        assert 0.93 <= np.mean([r.coverage for r in sound]) <= 0.97
        assert abs(np.mean([r.bias for r in sound])) < 0.02


def test_the_methods_page_describes_every_setting():
    page = (Path(__file__).parents[2] / "docs/methods/cohorts.md").read_text("utf-8")
    assert [key for key in Cohort.model_fields if f"`{key}`" not in page] == []
