from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import chisquare

from benchmarks.calibration.likelihood import GENETIC, simulate
from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import (
    Families,
    Release,
    Sample,
    bootstrap_proportions,
    dispersion_test,
    fit_proportions,
    roll_up,
)
from cwt_assets.papers.hinrichsen2016 import HANFORD, SOUTH_FORK

pytestmark = pytest.mark.slow

UNMARKED = replace(GENETIC, sampled=1000, marked=(0, 0, 0, 0))


def errors(setting, seasons=40, **options):
    """Root mean square SE by the bootstrap and by the information, over simulated surveys."""
    rng, pairs = np.random.default_rng(1), []
    for _ in range(seasons):
        fit = fit_proportions(*simulate(setting, rng)[:2], **options)
        pairs.append((bootstrap_proportions(fit, n_resamples=500, rng=rng).total.se, fit.se))
    return np.sqrt(np.mean(np.square(pairs), axis=0))


def test_dispersion_is_pearsons_statistic_with_the_empty_families():
    test = dispersion_test([Families(12, 8, [9, 1, 4, 2, 1])])
    expected = chisquare([9, 1, 4, 2, 1, 0, 0, 0])
    assert (test.statistic, test.p_value) == approx(tuple(expected))
    assert (test.dispersion, test.warnings) == (approx(expected.statistic / 7), ())


def test_releases_of_a_brood_year_keep_their_own_means():
    test = dispersion_test([Families(3, 3, [9, 9, 9]), Families(4, 4, [1, 1, 1, 1])])
    assert (test.statistic, test.degrees_of_freedom) == (0, 5)


def test_sparse_or_impossible_families_get_a_message():
    assert "rough" in dispersion_test([Families(900, 900, [2, 1, 1])]).warnings[0]
    with pytest.raises(NotEstimableError, match="two carcasses"):
        dispersion_test([Families(9, 9, [1])])
    for arguments in ((5, 6, []), (5, 2, [1, 1, 1]), (5, 5, [-1])):
        with pytest.raises(InputError, match="families"):
            Families(*arguments)


@pytest.mark.parametrize("case", [SOUTH_FORK[2013, "pbt"], HANFORD])
def test_the_ordinary_bootstrap_agrees_with_the_information(case):
    fit = fit_proportions(*case)
    result = bootstrap_proportions(fit, rng=1)
    assert (result.total.replicates.size, result.total.n_failed) == (10_000, 0)
    assert result.total.se == approx(fit.se, rel=0.03)
    assert result.release_se == approx(fit.release_se, rel=0.15)
    assert result.covariance.sum() == approx(result.total.se**2)
    assert not result.used_families
    assert result.confidence_interval() == fit.confidence_interval()


@pytest.mark.parametrize(
    ("setting", "split"),
    [
        (UNMARKED, False),
        (replace(UNMARKED, sampled=3000, tested=(0.2, 0.2, 0.2), test_failed=0.26), False),
        (replace(GENETIC, mark_unread=0.1, tested=(1, 0.5, 0.5)), False),
        (GENETIC, True),
    ],
)
def test_poisson_families_agree_with_the_information(setting, split):
    by_family, by_information = errors(setting, split_by_mark=split)
    assert by_family == approx(by_information, rel=0.03)


@pytest.mark.parametrize("tested", [1, 0.4])
def test_overdispersed_families_are_wider_and_match_simulated_truth(tested):
    setting = replace(UNMARKED, family_shape=0.2, tested=(tested,) * 3)
    rng = np.random.default_rng(2)
    true_se = np.std([fit_proportions(*simulate(setting, rng)[:2]).total for _ in range(800)])
    by_family, by_information = errors(setting)
    assert by_family > 1.2 * by_information
    assert by_family == approx(true_se, rel=0.08)


def test_uneven_families_widen_the_intervals_unless_all_are_tagged():
    sample, sizes = Sample((0, 500, 0), (0, 500, 0)), [40, 30, 10, 10, 5, 5]
    half = fit_proportions(
        sample, [Release("a", 0, 0.5, 0.5, (0, 100, 0), Families(80, 40, sizes))]
    )
    result = bootstrap_proportions(half, n_resamples=2000, rng=1)
    assert np.ptp(result.confidence_interval()) > 3 * np.ptp(half.confidence_interval())
    assert roll_up(half, [0], covariance=result.covariance).se == approx([result.total.se])
    whole = fit_proportions(sample, [Release("a", 0, 1, 1, (0, 100, 0), Families(40, 40, sizes))])
    assert bootstrap_proportions(whole, rng=1).total.se == approx(whole.se, rel=0.03)


def test_a_seed_gives_the_same_replicates_in_any_order():
    sample, releases, _ = simulate(GENETIC, np.random.default_rng(3))
    turned = [
        replace(r, families=replace(r.families, sizes=r.families.sizes[::-1])) for r in releases
    ]
    first, second = (
        bootstrap_proportions(fit_proportions(sample, rows), n_resamples=200, rng=4).total
        for rows in (releases, turned[::-1])
    )
    assert np.array_equal(first.replicates, second.replicates)


def test_resamples_without_an_estimate_are_counted():
    # With no tag in a resample, nothing says which mark fraction applies.
    releases = [Release("a", 1, 0.1, 0, (1, 0, 0)), Release("b", 0.25, 0.1, 0, (1, 0, 0))]
    fit = fit_proportions(Sample((20, 480, 0), (20, 0, 0)), releases)
    result = bootstrap_proportions(fit, n_resamples=4000, rng=1)
    assert result.total.n_failed / 4000 == approx(np.exp(-2), abs=0.02)
    assert "gave no estimate" in result.warnings[0]
    assert np.isfinite(result.release_se).all()


def test_families_that_contradict_the_release_are_reported():
    release = Release("a", 0, 0.9, 0.9, (0, 50, 0), Families(80, 40, [2] * 10))
    fit = fit_proportions(Sample((0, 500, 0), (0, 500, 0)), [release])
    fraction, missing = bootstrap_proportions(fit, n_resamples=50, rng=1).warnings
    assert "50% of its families tagged" in fraction
    assert "20 of the 50" in missing
