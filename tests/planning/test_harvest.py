from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import (
    adjust_recovery_rates,
    field_sample,
    field_sample_needed,
    gauntlet_changes,
    optimal_sampling,
    optimal_tagging,
    plan_programme,
    pool_seasons,
    tagging_profile,
    tags_needed,
    undetected_harvest_risk,
)
from cwt_assets.papers import bernard1998 as paper

UNEVEN = plan_programme(
    [[900, 10, 40], [30, 200, 0], [5, 60, 300]],
    sampling_rate=[0.2, 0.5, 0.1],
    decoding_rate=[0.9, 1, 0.8],
    catch_cv=[0, 0.2, 0.1],
    tagging_rate=[0.25, 1, 0.05],
    production_cv=[0, 0, 0.15],
)
COSTS, EXPONENTS = np.array([2, 30, 11]), np.array([1, 1.5, 2.5])


def scipys_best(variance, cost, budget, size):
    found = optimize.minimize(
        lambda rates: np.log(variance(rates)),
        np.full(size, 0.02),
        method="SLSQP",
        bounds=[(1e-4, 1)] * size,
        constraints={"type": "ineq", "fun": lambda rates: 1 - cost(rates) / budget},
        tol=1e-13,
    )
    assert found.success
    return found.x


@pytest.mark.parametrize(
    ("tagged", "survival", "sport", "risk"),
    [(100_000, 1, 1, 0.0314), (100_000, 0.5, 2, 0.0591), (12_000, 1, 2, 0.9164)],
)
def test_table_3(tagged, survival, sport, risk):
    rates = paper.recovery_rates(0, survival, sport)[paper.FIVE_YEAR_OLDS]
    assert undetected_harvest_risk(rates, tagged) == approx(risk, abs=5e-5)


def test_the_papers_figures_agree_or_say_why_not():
    figures = {figure.quantity: figure for figure in paper.figures()}
    assert all(figure.agrees or figure.note for figure in figures.values())
    recomputed_elsewhere = {
        "Table 4, harvest": "425.8",
        "Table 4, variance": "2556",
        "Wild cohort, variance": "23429",
        "Table 5 at $0.10 and $0.10 a tag, variance": "33403",
        "Table 5 at $0.20 and $0.10 a tag, variance": "39231",
        "Table 5 at $0.10 and $0.20 a tag, variance": "57675",
        "Table 6, omega": "0.787",
        "Table 6, troll sampling rate": "0.335",
        "Table 6, sport sampling rate": "0.290",
        "Table 6, troll technicians": "3.30",
    }
    for quantity, value in recomputed_elsewhere.items():
        assert replace(figures[quantity], published=value).agrees, quantity


def test_tags_needed_is_the_fewest_that_suffice():
    rates = [2e-4, 5e-5, 4e-5]
    needed = tags_needed(rates, 0.1)
    fewer, enough = (1 - stats.binom.sf(0, n, rates).prod() for n in (needed - 1, needed))
    assert fewer > 0.1 >= enough
    with pytest.raises(NotEstimableError, match="tagging all 20,000 fish"):
        tags_needed(rates, 0.1, released=20_000)


def test_changes_multiply():
    changes = {"survival": 0.5, "exploitation": [1, 3], "sampling": 2, "decoding": 0.9}
    assert adjust_recovery_rates([0.01, 0.02], **changes) == approx([0.009, 0.054])
    with pytest.raises(InputError, match="recover 120%"):
        adjust_recovery_rates([0.2, 0.2], survival=3)


def test_a_gauntlet_by_following_1000_fish():
    before, after = np.array([200, 400, 40]), np.array([400, 150, 45])
    assert gauntlet_changes([0.2, 0.5, 0.1], [2, 0.5, 1]) == approx(after / before)
    with pytest.raises(InputError, match="at most 1 after its change"):
        gauntlet_changes([0.6], [2])


def test_the_anticipated_variance_is_that_of_simulated_estimates():
    rng, seasons = np.random.default_rng(1), 200_000
    tags = rng.binomial(UNEVEN.harvest.astype(int), UNEVEN.detection, (seasons, 3, 3))
    catch = rng.normal(1, [[0], [0.2], [0.1]], (seasons, 3, 1))
    factor = rng.normal(1, [0, 0, 0.15], (seasons, 1, 3))
    estimates = (tags / UNEVEN.detection * catch * factor).sum(axis=(1, 2))
    assert UNEVEN.variance == approx(estimates.var(), rel=0.01)


def test_the_covariances_by_hand():
    """Everything is tagged and seen, so only the shared errors are left: (0.1 x 300) squared."""
    assert plan_programme([[100, 200]], catch_cv=0.1).variance == approx(900)
    assert plan_programme([[100], [200]], production_cv=0.1).variance == approx(900)


@pytest.mark.parametrize(
    ("prices", "rates"),
    [
        ((0.1, 0.1), (0.2111, 0.1578)),
        ((0.2, 0.1), (0.1373, 0.1451)),
        ((0.1, 0.2), (0.1591, 0.0841)),
    ],
)
def test_table_5(prices, rates):
    costs = np.multiply(prices, paper.PLANNED_RELEASES)
    best = optimal_tagging(paper.planned_programme(2), costs, budget=20_000)
    assert best.rates == approx(rates, abs=5e-5)


@pytest.mark.parametrize(("budget", "at_one"), [(3, 0), (15, 1), (35, 2)])
def test_scipy_finds_the_same_tagging(budget, at_one):
    expected = scipys_best(
        lambda rates: replace(UNEVEN, tagging_rate=rates).variance, COSTS.dot, budget, 3
    )
    rates = optimal_tagging(UNEVEN, COSTS, budget=budget).rates
    assert rates == approx(expected, abs=1e-4)
    assert (rates == 1).sum() == at_one


@pytest.mark.parametrize(("budget", "at_one"), [(3, 0), (8, 1), (30, 2)])
def test_scipy_finds_the_same_sampling(budget, at_one):
    expected = scipys_best(
        lambda rates: replace(UNEVEN, sampling_rate=rates[:, None]).variance,
        lambda rates: COSTS @ rates**EXPONENTS,
        budget,
        3,
    )
    rates = optimal_sampling(UNEVEN, COSTS, EXPONENTS, budget=budget).rates
    assert rates == approx(expected, abs=1e-4)
    assert (rates == 1).sum() == at_one


def test_scipy_finds_the_same_seasonal_rates_without_pooling():
    season = np.array([0, 1, 0])
    expected = scipys_best(
        lambda rates: replace(UNEVEN, sampling_rate=rates[season, None]).variance,
        lambda rates: [13, 30] @ rates ** np.array([1.5, 1.2]),
        6,
        2,
    )
    best = optimal_sampling(pool_seasons(UNEVEN, season), [13, 30], [1.5, 1.2], budget=6)
    assert best.rates == approx(expected, rel=0.01)
    unpooled = replace(UNEVEN, sampling_rate=best.rates[season, None])
    assert best.programme.variance == approx(unpooled.variance, rel=0.01)


@given(st.floats(1e-3, 1e3), st.lists(st.floats(1e-2, 1e2), min_size=3, max_size=3))
def test_rates_stay_within_1_and_spend_what_they_can(budget, costs):
    for best in (
        optimal_tagging(UNEVEN, costs, budget=budget),
        optimal_sampling(UNEVEN, costs, EXPONENTS, budget=budget),
    ):
        assert 0 < best.rates.min() <= best.rates.max() <= 1
        assert best.cost == approx(min(budget, sum(costs)))
        assert any("cannot all be spent" in text for text in best.warnings) == (budget > sum(costs))


def test_the_budget_for_a_cv_by_hand():
    """CV squared = (1 / (0.2 theta) - 1) / 900, which is 0.01 at theta = 0.5."""
    programme = plan_programme([900], sampling_rate=0.2)
    assert optimal_tagging(programme, 8000, target_cv=0.1).cost == approx(4000)
    with pytest.raises(NotEstimableError, match=r"tagging every fish would give 0\.0667"):
        optimal_tagging(programme, 8000, target_cv=0.05)


def test_the_profile_by_hand():
    programme = plan_programme([[400, 100]], sampling_rate=0.2)
    variances = [400 * (5 / first - 1) + 100 * (5 / (0.6 - first) - 1) for first in (0.15, 0.3)]
    profile = tagging_profile(programme, [10_000, 10_000], 6000, 0, [0.25, 0.5])
    assert profile == approx(np.sqrt(variances) / 500)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({}, "either a budget or a target"),
        ({"budget": 1, "target_cv": 0.5}, "either a budget or a target"),
        ({"budget": 0}, "above 0"),
        ({"budget": 1, "exponent": 0.5}, "1 or more"),
    ],
)
def test_impossible_plans_are_refused(arguments, reason):
    with pytest.raises(InputError, match=reason):
        optimal_sampling(UNEVEN, COSTS, **arguments)


@pytest.mark.parametrize(("fraction", "size"), [(0.02, 400), (0.1, 1000), (0.5, 60)])
def test_a_field_sample_matches_the_papers_simulation(fraction, size):
    tags = np.random.default_rng(1).binomial(size, fraction, 400_000)
    ratio = size * fraction / tags[tags > 0]
    sample = field_sample(fraction, size)
    assert sample.cv == approx(ratio.std(), rel=0.02)
    assert sample.bias == approx(ratio.mean() - 1, abs=0.003)


def test_the_field_sample_needed_nears_the_binomial_rule_and_respects_the_bias():
    assert field_sample_needed(0.1, 0.02).sample_size == approx(0.9 / 0.1 / 0.02**2, rel=0.005)
    assert field_sample_needed(0.1, 0.5, max_bias=0.001).sample_size == approx(9000, rel=0.005)
    with pytest.raises(NotEstimableError, match="Even 10,000,000 adults"):
        field_sample_needed(1e-6, 0.01)
