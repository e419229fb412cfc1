"""Ages by origin, brood tables and PNI, against hand calculations and simulated truth."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from cwt_assets import InputError, NotEstimableError
from cwt_assets.estimators import (
    AgeSample,
    AnnualReturn,
    Uncertain,
    pni,
    recruits_per_spawner,
    spawners_by_age,
)

COUNTS = st.dictionaries(st.integers(2, 6), st.integers(1, 50), min_size=1)


def estimates(by_age):
    return {age: fish.estimate for age, fish in by_age.items()}


@pytest.mark.parametrize(
    ("hidden", "aged"),
    # 600 natural fish are 150 and 450, and 400 hatchery fish are 300 and 100.
    [(0, {3: 15, 4: 45}), (0.75, {3: 375, 4: 525}), (1, {3: 45, 4: 55})],
    ids=["natural fish", "unclipped under 25% marking", "all fish"],
)
def test_any_sample_of_one_river_gives_its_ages(hidden, aged):
    run = AnnualReturn(1000, 0.4, AgeSample(aged, {3: 30, 4: 10}, hidden))
    found = spawners_by_age(run, jack_age=3, rng=1)
    assert estimates(found.natural) == approx({3: 150, 4: 450})
    assert estimates(found.hatchery) == approx({3: 300, 4: 100})
    assert (found.total_adults.estimate, found.p_hatchery_adults.estimate) == approx((550, 2 / 11))


@given(COUNTS, COUNTS, st.floats(0, 1), st.floats(0, 1))
def test_the_ages_add_up_to_each_origin(aged, hatchery, hidden, share):
    run = AnnualReturn(900, share, AgeSample(aged, hatchery, hidden))
    found = spawners_by_age(run, n_resamples=20, rng=1)
    assert sum(estimates(found.natural).values()) == approx(900 * (1 - share), abs=1e-6)
    assert sum(estimates(found.hatchery).values()) == approx(900 * share, abs=1e-6)
    assert all(f.lower <= f.estimate <= f.upper for f in found.natural.values())


def test_an_ages_limits_are_those_of_the_beta_distribution():
    found = spawners_by_age(AnnualReturn(1e6, 0, AgeSample({3: 12, 4: 28})), rng=1).natural[3]
    # Ages 3 and 4 get half a fish more, and ages 2 and 5 a quarter.
    expected = stats.beta.ppf([0.025, 0.975], 12.5, 29) * 1e6
    assert found.limits == approx(expected, rel=0.04)


def test_a_sample_of_one_age_leaves_room_for_others_unless_it_is_every_fish():
    def lower(total):
        return spawners_by_age(AnnualReturn(total, 0, AgeSample({3: 20})), rng=1).natural[3].lower

    assert (lower(20), lower(2000) < 1900) == (20, True)


def test_the_limits_of_the_total_and_the_share_carry_through():
    everyone = AgeSample({4: 1000})
    total = spawners_by_age(AnnualReturn(Uncertain(1000, 800, 1500), 0, everyone), rng=1)
    share = spawners_by_age(AnnualReturn(1000, Uncertain(0.3, 0.2, 0.5), everyone), rng=1)
    assert total.natural[4].limits == approx((800, 1500), rel=0.02)
    assert share.natural[4].limits == approx((500, 800), rel=0.02)


def years(totals, ages=None, **more):
    ages = ages or AgeSample({3: 1e6, 4: 3e6})
    return {year: AnnualReturn(total, 0.2, ages, **more) for year, total in totals.items()}


def test_a_brood_is_the_sum_of_its_ages_over_all_its_parents():
    returns = years({2016: 100, 2019: 400, 2020: 200})
    brood = recruits_per_spawner(returns, jack_age=3, rng=1)[2016]
    assert estimates(brood.by_age) == approx({3: 80, 4: 120})
    assert (brood.recruits_per_spawner.estimate, brood.hatchery_spawners) == approx((2, 20))
    assert brood.adults.recruits_per_spawner.estimate == approx(120 / 75)
    natural = recruits_per_spawner(returns, parents="natural", rng=1)[2016]
    assert natural.recruits_per_spawner.estimate == approx(2.5)


def test_a_missing_year_is_no_zero_and_no_spawners_give_no_ratio():
    found = recruits_per_spawner(years({2015: 0, 2016: 100, 2018: 50, 2019: 400}), rng=1)
    assert (found[2016].missing, found[2016].recruits.estimate) == ((2020,), approx(80))
    assert (found[2015].missing, found[2015].recruits.estimate) == ((), approx(250))
    assert math.isnan(found[2017].spawners.estimate)
    assert all(math.isnan(brood.recruits_per_spawner.estimate) for brood in found.values())


def test_a_factor_of_all_years_cancels_and_one_of_each_year_does_not():
    totals = {year: Uncertain(1000, 500, 2000) for year in (2016, 2019, 2020)}

    def limits(**more):
        return recruits_per_spawner(years(totals, **more), rng=1)[2016].recruits_per_spawner.limits

    assert limits(correlations={"fish_per_redd": 1}) == approx((0.8, 0.8))
    assert limits()[0] < 0.4 < 1.6 < limits()[1]


def test_a_year_with_no_ages_takes_the_mean_and_the_spread_of_the_others():
    returns = years({2016: 100}, AgeSample({3: 1e6})) | years({2019: 100}, AgeSample({4: 1e6}))
    brood = recruits_per_spawner(returns | {2020: AnnualReturn(1000, 0)}, rng=1)[2016]
    assert (brood.borrowed, brood.by_age[4]) == ((2020,), (500, 0, 1000))


def test_a_later_year_moves_no_finished_brood():
    returns = years(
        dict.fromkeys(range(2010, 2016), Uncertain(500, 400, 650)), AgeSample({3: 9, 4: 20})
    )
    before = recruits_per_spawner(returns, rng=7)[2010]
    assert recruits_per_spawner({2016: returns[2010]} | returns, rng=7)[2010] == before


def test_removed_fish_are_recruits_and_the_unspawned_are_no_parents():
    returns = years({2016: 100, 2019: 400, 2020: 200}, removed=40, prespawn_mortality=0.2)
    brood = recruits_per_spawner(returns, rng=1)[2016]
    assert (brood.spawners.estimate, brood.recruits.estimate) == approx((80, 200 + 10 + 30))


def test_the_intervals_of_recruits_per_spawner_hold_the_simulated_truth():
    rng, shares, span = np.random.default_rng(26), np.array([0.3, 0.5, 0.2]), range(1000, 1500)
    fish = {year: 3000 * rng.lognormal(0, 0.4) * rng.dirichlet(20 * shares) for year in span}

    def seen(by_age):
        total, aged = (
            by_age.sum() * rng.lognormal(0, 0.15),
            rng.multinomial(30, by_age / by_age.sum()),
        )
        limits = total * np.exp([-1.96 * 0.15, 1.96 * 0.15])
        return AnnualReturn(Uncertain(total, *limits), 0, AgeSample(dict(enumerate(aged, 3))))

    found = recruits_per_spawner({y: seen(n) for y, n in fish.items()}, n_resamples=800, rng=1)
    held = [
        ratio.lower
        <= sum(fish[year + 3 + i][i] for i in range(3)) / fish[year].sum()
        <= ratio.upper
        for year in span[:-5]
        for ratio in [found[year].recruits_per_spawner]
    ]
    assert 0.93 <= np.mean(held) <= 0.98


def test_the_limits_of_phos_go_through_the_formula():
    assert pni(0.6, Uncertain(0.2, 0.15, 0.3)) == approx((0.75, 0.6 / 0.9, 0.6 / 0.75))
    both = pni(Uncertain(0.6, 0.3, 0.8), Uncertain(0.2, 0.15, 0.3))
    assert both.lower == approx(0.75 - math.hypot(0.75 - 0.6 / 0.9, 0.75 - 0.6))


def test_the_chance_of_a_target_agrees_with_the_limits():
    value = Uncertain(0.7, 0.6, 0.75)
    assert [value.chance_above(x) for x in (0.6, 0.7, 0.75)] == approx([0.975, 0.5, 0.025])
    assert [Uncertain(0.7).chance_above(x) for x in (0.7, 0.71)] == [1, 0]


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: pni(0, 0), NotEstimableError),
        (lambda: pni(35, 0.2), InputError),
        (lambda: pni(0.3, 0.2, heritability=0.3), InputError),
        (lambda: AgeSample({3: -1}), InputError),
        (lambda: spawners_by_age(AnnualReturn(100)), NotEstimableError),
        (lambda: recruits_per_spawner({2020: AnnualReturn(100)}), NotEstimableError),
        (lambda: recruits_per_spawner(years({2020: Uncertain(5, 8, 9)})), InputError),
    ],
)
def test_what_cannot_be_estimated_is_refused(call, error):
    with pytest.raises(error):
        call()
