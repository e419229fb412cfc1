import csv

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import estimate_harvest, harvest_cells
from cwt_assets.estimators.harvest import diagnostics
from cwt_assets.estimators.harvest.field_sample import production_factor_cv
from cwt_assets.papers.bernard1998 import COHORTS, KETCHIKAN


def one_cell(tags=40, sample_factor=5, production_factor=4, **errors):
    cells = harvest_cells([tags], sample_factor, production_factor, stratum=0, cohort=0, **errors)
    return estimate_harvest(cells)


def test_cwtr_gives_the_same_estimates_and_variances(real_data):
    text = (real_data / "reference" / "harvest-cwtr.csv").read_text().replace("NA", "0")
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) >= 4
    for row in rows:
        x = {name: float(value) for name, value in row.items() if name != "case"}
        factor = x["N"] / x["n"] * x["a"] / x["a_prime"] * x["t"] / x["t_prime"]
        catch_cv, production_cv = x["var_N"] ** 0.5 / x["N"], x["var_inv_theta"] ** 0.5 * x["theta"]
        found = one_cell(
            x["m"], factor, 1 / x["theta"], catch_cv=catch_cv, production_cv=production_cv
        )
        assert (*found.estimate, *found.variance) == approx((x["r_hat"], x["var_r"])), row["case"]


def test_ketchikan():
    stratum, cohort = np.indices((len(KETCHIKAN), 2)).reshape(2, -1)
    cells = harvest_cells(
        [tags for row in KETCHIKAN for tags in row.tags],
        np.array([row.catch / row.examined / row.decoding_rate for row in KETCHIKAN])[stratum],
        np.array([each.released / each.tagged for each in COHORTS])[cohort],
        stratum=stratum,
        cohort=cohort,
        catch_cv=np.array([row.catch_cv for row in KETCHIKAN])[stratum],
    )
    found = estimate_harvest(cells, cohort)
    assert found.estimate == approx([508.0, 2174.5], abs=0.05)
    assert found.se == approx([75.9, 490.0], abs=0.05)


def test_totals_carry_both_covariances():
    """Against the whole covariance matrix, written out from Bernard & Clark's formulas."""
    stratum, cohort = np.indices((3, 2)).reshape(2, -1)
    tags, sample, production = np.arange(3, 9), np.array([2, 5, 9])[stratum], 4.0 + 6 * cohort
    g_catch, g_theta = np.array([0, 0.04, 0.09])[stratum], np.array([0.01, 0.02])[cohort]
    fish, g_tags = tags * sample * production, (1 - 1 / (sample * production)) / tags
    relative = (stratum[:, None] == stratum) * g_catch + (cohort[:, None] == cohort) * g_theta
    np.fill_diagonal(relative, 1 - (1 - g_tags) * (1 - g_catch) * (1 - g_theta))
    covariance = np.outer(fish, fish) * relative

    errors = {"catch_cv": g_catch**0.5, "production_cv": g_theta**0.5}
    cells = harvest_cells(tags, sample, production, stratum=stratum, cohort=cohort, **errors)
    for group in (np.zeros(6, int), stratum, cohort, np.array([7, 3, 3, 7, 7, 3])):
        expected = [covariance[group == g][:, group == g].sum() for g in np.unique(group)]
        assert estimate_harvest(cells, group).variance == approx(expected)


@pytest.mark.parametrize("tags", [0, 1, 12])
def test_tags_of_one_large_weight_get_jeffreys_interval(tags):
    lower, upper = np.ravel(one_cell(tags, 1000, 1000).confidence_interval(0.9)) / 1e6
    expected = stats.gamma.ppf([0.05, 0.95], tags + 0.5)
    assert (lower, upper) == approx((expected[0] if tags else 0, expected[1]), rel=1e-3)


def test_a_census_of_fully_tagged_fish_has_no_error():
    found = one_cell(40, 1, 1)
    assert np.ravel([found.se, *found.confidence_interval()]).tolist() == [0, 40, 40]


def test_intervals_cover_where_sampling_rates_differ_widely():
    rng, rates = np.random.default_rng(1), np.array([0.04, 0.1, 0.3, 0.6])
    fish = rng.poisson(600, (20_000, 4))
    season, stratum = np.indices(fish.shape).reshape(2, -1)
    tags = rng.binomial(fish, rates / 4).ravel()
    found = estimate_harvest(
        harvest_cells(tags, 1 / rates[stratum], 4, stratum=stratum, cohort=0), season
    )
    (lower, upper), truth = found.confidence_interval(), fish.sum(axis=1)
    assert found.variance.mean() == approx(np.var(found.estimate - truth), rel=0.03)
    assert 0.93 < np.mean((lower <= truth) & (truth <= upper)) < 0.97


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"tags": 29}, "Fewer than 30 tags"),
        ({"catch_cv": np.nan}, "leaves out any error in the catch"),
        ({"catch_cv": 0.6}, "CV above 50%"),
        ({"production_cv": 0.2}, "biases the estimate upwards"),
        ({"sample_factor": 0.9}, "below 1"),
        ({"sample_factor": 0}, "weight of 0"),
    ],
)
def test_doubts_are_noted(changes, doubt):
    assert one_cell().notes == ("",)
    assert doubt in one_cell(**changes).notes[0]


@pytest.mark.parametrize(
    "changes", [{"tags": -1}, {"tags": 1.5}, {"sample_factor": np.nan}, {"production_cv": [0, 0]}]
)
def test_impossible_cells_are_refused(changes):
    with pytest.raises(InputError):
        one_cell(**changes)


def test_a_sampled_production_factor_has_the_cv_of_simulated_samples():
    factors = 1000 / np.random.default_rng(1).binomial(1000, 0.05, 200_000)
    assert production_factor_cv([20, 20], [1000, np.nan]) == approx([factors.std() / 20, 0], 0.01)


def test_the_contingency_test_is_scipys():
    tagged, examined = np.array([30, 55, 20]), np.array([300, 320, 250])
    expected = stats.chi2_contingency([tagged, examined - tagged], correction=False)
    test = diagnostics.compare_tagged_fractions(tagged, examined)
    assert (test.chi_square, test.p_value) == approx((expected.statistic, expected.pvalue))
    assert "differs among the 3 samples" in test.warnings[0]


def test_a_sparse_table_gets_fishers_p_value():
    test = diagnostics.compare_tagged_fractions([1, 6], [20, 20], n_resamples=20_000)
    assert test.p_value == approx(stats.fisher_exact([[1, 19], [6, 14]]).pvalue, abs=0.01)


def test_a_significant_trifle_does_not_warn():
    samples = [25_000, 26_000], [100_000, 100_000]
    for test in (
        diagnostics.compare_tagged_fractions(*samples),
        diagnostics.tagged_fraction_trend(*samples, [1, 2]),
    ):
        assert test.p_value < 1e-6
        assert not test.warnings


def test_the_trend_is_the_logistic_likelihoods_maximum():
    tagged, examined, week = [40, 31, 12, 9], [200, 210, 150, 160], np.array([1, 2, 4, 7])

    def loss(line):
        return -stats.binom.logpmf(tagged, examined, special.expit(line[0] + line[1] * week)).sum()

    best = optimize.minimize(loss, [0, 0])
    gain = loss([special.logit(92 / 720), 0]) - best.fun
    trend = diagnostics.tagged_fraction_trend(tagged, examined, week)
    assert (trend.slope, trend.p_value) == approx((best.x[1], stats.chi2.sf(2 * gain, 1)), 1e-4)
    assert "falls" in trend.warnings[0]
    assert diagnostics.tagged_fraction_trend([0, 9], [9, 9], [1, 2]).slope == np.inf


@pytest.mark.parametrize(
    ("table", "warns"),
    [
        ([[30, 2, 9], [3, 28, 11], [8, 9, 35]], True),
        ([[30, 14, 9], [33, 18, 11], [8, 3, 4]], False),
    ],
)
def test_the_deviance_is_the_g_statistic(table, warns):
    stratum, cohort = np.indices((3, 3)).reshape(2, -1)
    test = diagnostics.stratum_dispersion(np.ravel(table), stratum=stratum, cohort=cohort)
    expected = stats.chi2_contingency(table, lambda_="log-likelihood")
    assert (test.deviance, test.degrees_of_freedom) == approx((expected.statistic, 4))
    assert bool(test.warnings) is warns


def test_diagnostics_refuse_what_they_cannot_judge():
    with pytest.raises(NotEstimableError, match="two or more periods"):
        diagnostics.compare_tagged_fractions([10], [100])
    with pytest.raises(InputError, match="more tagged fish than"):
        diagnostics.compare_tagged_fractions([10, 10], [100, 9])
    with pytest.raises(NotEstimableError, match="Too few tags"):
        diagnostics.stratum_dispersion([9, 9], stratum=[0, 1], cohort=[0, 1], alike=[0, 1])


def test_one_tag_above_the_catch_is_flagged():
    cells = harvest_cells([1, 1, 1, 0], 5, 4, stratum=[0, 1, 2, 3], cohort=0)
    found = diagnostics.overexpanded_tags(cells, [19, 20, np.nan, 19])
    assert found.flagged.tolist() == [True, False, False, False]
