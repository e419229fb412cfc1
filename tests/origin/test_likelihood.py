import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import binom, chi2, multinomial

from benchmarks.likelihood import real_stratum, simulated_stratum
from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import Release, Sample, fit_proportions, roll_up
from cwt_assets.estimators.origin import likelihood_solver as solver
from cwt_assets.estimators.origin.likelihood_model import CellChances
from cwt_assets.papers.hinrichsen2016 import HANFORD, SOUTH_FORK, without_failed_genotypes


def heads_only(marked, unmarked):
    return Sample((marked, unmarked, 0), (marked, 0, 0))


def equation_1(sample, releases, p, theta, gamma_1, gamma_2):
    """The paper's product of four multinomials, written as printed."""
    mark, tag, tag_unmarked = np.array(
        [(r.mark_fraction, r.tag_fraction, r.tag_fraction_unmarked) for r in releases]
    ).T
    m = mark @ p
    x = sample.sampled
    total = multinomial.logpmf(x, sum(x), [theta * m, theta * (1 - m), 1 - theta])
    chances = (
        gamma_1 * mark * tag * p / m,
        gamma_1 * (1 - mark) * tag_unmarked * p / (1 - m),
        gamma_2 * (mark * tag + (1 - mark) * tag_unmarked) * p,
    )
    for c, gamma in enumerate((gamma_1, gamma_1, gamma_2)):
        n, u, tags = sample.tested[c], sample.undetermined[c], [r.tags[c] for r in releases]
        cells = [*chances[c], 1 - gamma, gamma - chances[c].sum()]
        total += multinomial.logpmf([*tags, u, n - u - sum(tags)], n, cells)
    return total


SUBSAMPLED = Sample((120, 300, 40), (90, 100, 25), (9, 14, 5))
TWO_RELEASES = [Release("a", 0.8, 0.6, 0.3, (30, 2, 3)), Release("b", 0.3, 0.9, 0.5, (22, 9, 2))]


def test_every_case_of_the_authors_program(real_data):
    cases = json.loads((real_data / "reference" / "phos-hatchpbte.json").read_text())
    assert len(cases) == 9
    for case in cases.values():
        i, expected = case["input"], case["output"]
        sample = Sample((i["x1"], i["Nsamp"] - i["x1"], 0), (i["n1"], i["n"] - i["n1"], 0))
        rows = enumerate(zip(i["lambda"], i["ppbt"], i["y"], i["z"], strict=True))
        fit = fit_proportions(
            sample, [Release(str(n), m, t, t, (y, z, 0)) for n, (m, t, y, z) in rows]
        )
        assert (fit.total, fit.se) == approx((expected["p"], expected["se_p"]), abs=1e-6)
        assert fit.proportions == approx(expected["p_i"], abs=3e-6)
        # That program stops short of 0, so its SE there is only a trace of where it stopped.
        inside = np.array(expected["p_i"]) > 3e-6
        assert fit.release_se[inside] == approx(np.array(expected["se_p_i"])[inside], abs=1e-6)
        assert not fit.proportions[~inside].any()


@pytest.mark.parametrize(
    ("case", "total", "se", "digits"),
    [
        (SOUTH_FORK[2012, "cwt"], 0.30296, 0.03148, 5),
        (SOUTH_FORK[2013, "cwt"], 0.38411, 0.0412, 4),
        (SOUTH_FORK[2012, "pbt"], 0.30508, 0.03136, 5),
        (SOUTH_FORK[2013, "pbt"], 0.39441, 0.0404, 4),
        (HANFORD, 0.07663, 0.00908, 5),
    ],
)
def test_independently_recomputed_totals(case, total, se, digits):
    fit = fit_proportions(*case)
    assert (round(fit.total, 5), round(fit.se, digits)) == (total, se)


def test_south_fork_by_release_and_without_failed_genotypes():
    fit = fit_proportions(*SOUTH_FORK[2013, "pbt"])
    assert fit.proportions == approx([0.0703, 0.28861, 0.01841, 0.01709], abs=5e-6)
    assert (fit.theta, *fit.gammas) == approx((141 / 153, 101 / 141, 1))
    for year, total in ((2012, 0.32448), (2013, 0.41783)):
        case = without_failed_genotypes(SOUTH_FORK[year, "pbt"])
        assert fit_proportions(*case).total == approx(total, abs=5e-6)


def test_the_fit_is_the_peak_of_equation_1_as_printed():
    fit = fit_proportions(SUBSAMPLED, TWO_RELEASES)
    best = np.array([*fit.proportions, fit.theta, *fit.gammas])

    def height(v):
        return equation_1(SUBSAMPLED, TWO_RELEASES, v[:2], *v[2:])

    assert fit.log_likelihood == approx(height(best))
    assert fit.aic == approx(2 * 5 - 2 * height(best))
    assert all(height(best + step) < height(best) for step in [*np.eye(5) / 1e4, *np.eye(5) / -1e4])


def test_each_end_of_the_interval_is_where_the_profile_falls_by_chi_square():
    fit = fit_proportions(SUBSAMPLED, TWO_RELEASES)

    def deviance(total):
        def depth(part):
            p = total * np.array([part, 1 - part])
            return -equation_1(SUBSAMPLED, TWO_RELEASES, p, fit.theta, *fit.gammas)

        return 2 * (fit.log_likelihood + minimize_scalar(depth, bounds=(0.01, 0.99)).fun)

    ends = fit.confidence_interval(0.9)
    assert [deviance(end) for end in ends] == approx([chi2.ppf(0.9, 1)] * 2, abs=0.005)


@pytest.mark.parametrize(("marked", "fish"), [(1, 40), (39, 40), (2, 200_000), (90_000, 200_000)])
def test_full_marking_gives_the_binomial_likelihood_interval(marked, fish):
    fit = fit_proportions(
        heads_only(marked, fish - marked), [Release("a", 1, 1, 0, (marked, 0, 0))]
    )
    p = marked / fish

    def excess(q):
        return 2 * (binom.logpmf(marked, fish, p) - binom.logpmf(marked, fish, q)) - 3.841459

    assert fit.se == approx(np.sqrt(p * (1 - p) / fish))
    expected = brentq(excess, 1e-12, p, xtol=1e-14), brentq(excess, p, 1 - 1e-12, xtol=1e-14)
    assert fit.confidence_interval() == approx(expected, rel=5e-3)


def test_no_tags_and_no_marks_give_zero_with_the_exact_upper_limit():
    fit = fit_proportions(heads_only(0, 200), [Release("a", 0.25, 1, 0)])
    assert (fit.total, fit.se, fit.cv, fit.release_cv) == (0, 0, None, (None,))
    assert fit.confidence_interval() == approx((0, 4 * (1 - 0.05 ** (1 / 200))), rel=1e-3)
    assert "limit of 0" in fit.warnings[1]


def test_no_tags_among_marked_fish_still_gives_the_total():
    fit = fit_proportions(heads_only(10, 90), [Release("a", 0.5, 0.1, 0)])
    assert fit.total == approx(0.2)
    assert "few tags (0)" in fit.warnings[0]


def test_all_fish_marked():
    fit = fit_proportions(heads_only(50, 0), [Release("a", 1, 0.8, 0, (40, 0, 0))])
    assert (fit.total, fit.se) == approx((1, 0), abs=1e-7)
    assert fit.confidence_interval() == approx((0.05 ** (1 / 50), 1), abs=1e-4)


def test_more_marks_than_the_releases_can_give_stop_at_one_with_a_warning():
    fit = fit_proportions(heads_only(90, 10), [Release("a", 0.25, 1, 0, (90, 0, 0))])
    assert fit.total == fit.confidence_interval().upper == 1
    assert "marked fish number 90 where the fit expects 25.0" in fit.warnings[-1]


def test_releases_that_cannot_be_told_apart_are_pooled():
    tagged = Release("c", 0.5, 1, 0, (30, 0, 0))
    releases = [Release("b", 0.5, 0, 0), tagged, Release("a", 0.5, 0, 0.7)]
    fit = fit_proportions(heads_only(50, 350), releases)
    assert [release.name for release in fit.releases] == ["a + b", "c"]
    assert fit.sources == ((2, 0), (1,))
    assert fit.proportions == approx([20 / 200, 30 / 200])
    assert "a, b cannot be told apart" in fit.warnings[0]
    assert roll_up(fit, [7, 3, 7]).proportions == approx([0.15, 0.1])
    cut = roll_up(fit, [1, 2, 3])
    assert (cut.labels, sorted(cut.inseparable)) == ((2,), [1, 3])
    assert roll_up(fit, [1, 1, 3]).confidence_interval() == []


@pytest.mark.parametrize(
    ("sample", "releases", "reason"),
    [
        (heads_only(5, 95), [], "no release is listed"),
        (heads_only(0, 0), [Release("a", 1, 1, 1)], "No carcass"),
        (heads_only(5, 95), [Release("a", 1, 1, 0, (3, 0, 0))], "2 marked fish had no tag"),
        (heads_only(5, 95), [Release("a", 0, 1, 1)], "no listed release was"),
        (heads_only(5, 95), [Release("a", 1, 0, 1, (5, 0, 0))], "Tags of a .* impossible"),
        (Sample((5, 9, 0), (5, 9, 0)), [Release("a", 1, 1, 1, (5, 1, 0))], "in unmarked fish"),
        (heads_only(5, 95), [Release("a", 1, 0, 0), Release("b", 0.5, 0, 0)], "among a, b"),
        (heads_only(5, 95), [Release("a", 1, 0, 0), Release("b", 0, 1, 1)], "b cannot be told"),
    ],
)
def test_what_cannot_be_estimated_says_why(sample, releases, reason):
    with pytest.raises(NotEstimableError, match=reason):
        fit_proportions(sample, releases)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Sample((5, 5, 0), (6, 0, 0)), "only 5 sampled"),
        (lambda: Sample((5, 5, 0), (5, 0, 0), (6, 0, 0)), "only 5 tested"),
        (lambda: Sample((5.5, 5, 0), (0, 0, 0)), "whole numbers"),
        (lambda: Release("a", 25, 1, 1), "mark_fraction 25"),
        (lambda: Release("a", 1, float("nan"), 1), "tag_fraction nan"),
        (lambda: fit_proportions(heads_only(5, 5), [Release("a", 1, 1, 1, (6, 0, 0))]), "6 tags"),
        (lambda: fit_proportions(SUBSAMPLED, TWO_RELEASES * 2), "more than once"),
        (lambda: roll_up(fit_proportions(*HANFORD), [1]), "1 group labels for 7"),
        (lambda: fit_proportions(*HANFORD).confidence_interval(95), "confidence level"),
    ],
)
def test_impossible_input_is_refused(call, reason):
    with pytest.raises(InputError, match=reason):
        call()


def test_splitting_by_mark_recovers_a_release_that_lost_marked_fish():
    # Released 80% marked and half tagged; now 200 marked and 100 unmarked among 1,000 spawners.
    sample = Sample((200, 800, 30), (200, 800, 30))
    release = Release("a", 0.8, 0.5, 0.5, (100, 50, 4))
    fit = fit_proportions(sample, [release], split_by_mark=True)
    assert [part.name for part in fit.releases] == ["a (marked)", "a (unmarked)"]
    assert fit.proportions == approx([0.2, 0.1])
    assert roll_up(fit, [0]).se == approx([fit.se])
    assert "30 fish of undetermined mark are left out" in fit.warnings[0]
    assert fit_proportions(sample, [release]).total < 0.28
    with pytest.raises(NotEstimableError, match="no unmarked fish was tested"):
        fit_proportions(*HANFORD, split_by_mark=True)


def test_groups_of_fully_tagged_releases_have_the_multinomial_covariance():
    releases = [Release(str(i), 1, 1, 1, (n, 0, 0)) for i, n in enumerate([30, 50, 20, 0])]
    groups = roll_up(fit_proportions(heads_only(100, 300), releases), [5, 2, 5, 9])
    p = np.array([50, 50, 0]) / 400
    assert groups.labels == (2, 5, 9)
    assert groups.proportions == approx(p)
    assert groups.covariance == approx((np.diag(p) - np.outer(p, p)) / 400)
    first, _, absent = groups.confidence_interval()
    assert first == approx((0.0960, 0.1612), abs=1e-4)  # logit(1/8) +- 1.96 sqrt(1/50 + 1/350)
    assert absent == approx((0, 1 - 0.05 ** (1 / 400)), rel=1e-3)


@given(st.permutations(HANFORD.releases))
def test_the_order_of_releases_changes_nothing(releases):
    fit, expected = fit_proportions(HANFORD.sample, releases), fit_proportions(*HANFORD)
    assert np.array_equal(fit.covariance, expected.covariance)
    assert [releases[source[0]] for source in fit.sources] == list(fit.releases)


@given(st.integers(0, 10**6), st.sampled_from([1, 3, 40, 500]))
def test_the_solver_meets_the_conditions_for_a_maximum_on_wild_data(seed, size):
    rng = np.random.default_rng(seed)
    fractions = rng.choice([0, 1, 0.25, 0.999, 0.001, *rng.random(3)], (size, 3))
    weights = CellChances([Release("", *row) for row in fractions]).shared
    tags = np.floor(10 ** rng.uniform(-2, 3, (size + 1, 8))) * (rng.random(8) < 0.8)
    tags[-1] = 0
    shared = np.floor(10 ** rng.uniform(-1, 5, (5, 8))) * weights.any(axis=1)[:, None]
    shared[1] += 1
    counts = np.concatenate([tags, shared])
    p = solver.maximise(weights, counts)
    slope = tags / np.maximum(p, 1e-300) + weights.T @ (shared / np.maximum(weights @ p, 1e-300))
    assert p.sum(axis=0) == approx(1)
    # On the simplex, a concave function peaks where no slope exceeds their weighted mean.
    assert (slope / counts.sum(axis=0)).max() < 1 + 1e-4


def test_500_releases_with_one_mark_fraction_give_the_total_from_marks():
    fit = fit_proportions(*simulated_stratum(500))
    assert fit.total == approx((1 / 6) / 0.25)
    assert fit.se == approx(4 * np.sqrt(5 / 36 / sum(fit.survey.sample.sampled)))


@pytest.mark.parametrize(("stratum", "year"), [("SAF54312", 2012), ("FEA50310", 2010)])
def test_real_strata_converge(real_data, stratum, year):
    sample, releases = real_stratum(stratum, year)
    fit = fit_proportions(sample, releases)
    lower, upper = fit.confidence_interval()
    assert len(releases) > 60
    assert 0.9 < lower < fit.total <= upper <= 1
    assert (fit.release_se > 0).all()


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(solver, "MAX_STEPS", 2)
    with pytest.raises(NotEstimableError, match="did not converge in 2 steps"):
        fit_proportions(*HANFORD)


def test_far_too_many_untagged_heads_are_named_in_a_warning():
    release = Release("a", 0.25, 0.99, 0, (80, 0, 0))
    (warning,) = fit_proportions(heads_only(100, 900), [release]).warnings
    assert "marked fish without a tag number 20 where the fit expects 1.0" in warning
    assert not fit_proportions(heads_only(100, 900), [replace(release, tag_fraction=0.8)]).warnings


@pytest.mark.parametrize(("tags", "poor"), [(81, False), (78, True)])
def test_heads_alone_test_the_fit_on_one_degree_of_freedom(tags, poor):
    # Against 90 and 10 expected, G is 7.3 and 12.4; chi-square's 0.999 quantile is 10.8.
    fit = fit_proportions(heads_only(100, 900), [Release("a", 0.25, 0.9, 0, (tags, 0, 0))])
    assert fit.poor_fit == poor
