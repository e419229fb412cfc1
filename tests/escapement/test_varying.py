import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from benchmarks.calibration.escapement import River, survey
from cwt_assets import InputError, NotEstimableError
from cwt_assets.estimators import Histories, PeriodCounts, cjs_varying, jolly_seber
from cwt_assets.estimators.escapement.varying import _design
from cwt_assets.estimators.escapement.varying_likelihood import PeriodLikelihood
from tests.published import CASES

ENTRIES = np.array([2, 30, 250, 1100, 2400, 2900, 2000, 900, 250, 40, 5, 1])
FLOOD = np.where(np.isin(np.arange(12), (5, 6)), 0.1, 0.4)


def expected(p, phi=0.6, entries=10 * ENTRIES):
    """The mean counts when 40% of new carcasses are tagged and every other is chopped."""
    p, size = np.broadcast_to(p, entries.shape), entries.size
    untagged, tagged, again = 0, np.zeros(size), np.zeros((size, size))
    new = np.zeros(size)
    for i in range(size):
        untagged = untagged * phi + entries[i] * (phi - 1) / np.log(phi)
        new[i], again[:, i] = untagged * p[i], tagged * phi * p[i]
        untagged, tagged = untagged - new[i], tagged * phi * (1 - p[i])
        tagged[i] = 0.4 * new[i]
    m, z = again.sum(axis=0), [again[:i, i + 1 :].sum() for i in range(size)]
    return PeriodCounts.of(new + m, m, 0.4 * new, again.sum(axis=1), z)


@pytest.mark.parametrize("p", [0.4, FLOOD, np.linspace(0.55, 0.15, 12)])
def test_mean_counts_give_back_the_truth(p):
    fit = cjs_varying(expected(p))
    assert fit.estimate == pytest.approx(10 * ENTRIES.sum(), rel=0.01)
    assert fit.capture[3:9] == pytest.approx(np.broadcast_to(p, 12)[3:9], abs=0.02)
    assert ((fit.capture_lower < p) & (p < fit.capture_upper))[2:9].all()
    assert fit.survival[3:8] == pytest.approx(0.6, abs=0.02)


def test_a_known_effort_or_a_covariate_explains_a_flood():
    counts = expected(FLOOD, entries=ENTRIES / 4)
    known = cjs_varying(counts, effort=FLOOD / 0.4)
    flow = cjs_varying(counts, covariates={"flow": 1 / FLOOD, "unchanging": np.ones(12)})
    assert known.estimate == pytest.approx(ENTRIES.sum() / 4, rel=0.03)
    assert known.capture[3:9] == pytest.approx(FLOOD[3:9], rel=0.1)
    # The flood lowers the logit by ln 6, and lies 6 / sqrt(5) standard deviations from the rest.
    assert list(flow.slopes) == ["flow"]
    assert flow.slopes["flow"][0] == pytest.approx(-np.log(6) * 5**0.5 / 6, abs=0.1)


def test_a_period_with_no_carcass_is_a_longer_gap():
    counts = expected(np.where(np.arange(12) == 5, 0, 0.4))
    without = PeriodCounts(*np.delete(counts.table, 5, axis=1))
    fit = cjs_varying(counts)
    assert fit.estimate == pytest.approx(
        cjs_varying(without, gaps=[1] * 4 + [2] + [1] * 5).estimate
    )
    assert fit.estimate == pytest.approx(10 * ENTRIES.sum(), rel=0.03)


def test_sex_as_a_group_removes_the_bias_of_unequal_capture():
    sexes = [expected(p).histories() for p in (0.6, 0.15)]
    for code, histories in enumerate(sexes):
        histories.sex[:] = code
    both, truth = Histories.joined(*sexes), 20 * ENTRIES.sum()
    assert cjs_varying(both).estimate < 0.9 * truth
    assert cjs_varying(both, by_sex=True).estimate == pytest.approx(truth, rel=0.01)
    with pytest.raises(NotEstimableError, match="recaptures of each sex"):
        cjs_varying(sexes[0], by_sex=True)


def test_the_gradient_is_that_of_the_likelihood():
    rng = np.random.default_rng(1)
    counts = np.stack([expected(p, entries=ENTRIES[2:7] / 20).table for p in (0.3, 0.5)], axis=1)
    design = _design(5, [rng.normal(size=5)], by_sex=True)
    gaps, effort = np.array([1, 1, 2, 0.5, 1]), np.array([1, 0.5, 1, 1, 1])
    derivatives = PeriodLikelihood(counts, design, gaps, effort, 50 * gaps)._derivatives
    at = rng.normal(0, 0.5, design.shape[-1])
    numeric = approx_fprime(at, lambda x: derivatives(x[None])[0][0], 1e-6)
    assert derivatives(at[None])[1][0] == pytest.approx(numeric, abs=1e-3)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, 1]))
def test_period_counts_stand_in_for_their_histories(seed, put_back_again):
    river = River(spawners=1_500, tagged=0.8, put_back_again=put_back_again)
    histories = survey(river, np.random.default_rng(seed))
    counts = histories.periods
    assert counts.histories().periods.table == pytest.approx(counts.table, abs=1e-6)
    ours, theirs = (jolly_seber(data, n_resamples=300, rng=1) for data in (counts, histories))
    assert ours.estimate == pytest.approx(theirs.estimate, rel=0.03)
    assert ours.se == pytest.approx(theirs.se, rel=0.3)


@pytest.mark.parametrize(
    "options",
    [{"effort": 0}, {"gaps": [1]}, {"covariates": {"flow": [1, 2]}}, {"by_sex": True}],
)
def test_refusals(options):
    with pytest.raises(InputError):
        cjs_varying(expected(0.4), **options)


def test_survival_that_varies_a_good_deal():
    """Twenty simulated seasons of 14,122 spawners."""
    counts = pd.read_csv(CASES / "spawners/survival-varies/raw/counts.csv")
    seasons = (PeriodCounts.of(s.ni, s.mi, s.Ri, s.ri, s.zi) for _, s in counts.groupby("survey"))
    fits = list(map(cjs_varying, seasons))
    assert np.mean([fit.estimate for fit in fits]) == pytest.approx(14_122, rel=0.03)
    intervals = (fit.confidence_interval() for fit in fits)
    assert sum(lower <= 14_122 <= upper for lower, upper in intervals) >= 18


def test_one_carcass_long_before_the_run_hardly_moves_the_error():
    counts = expected(0.4, entries=ENTRIES)
    early = PeriodCounts(*np.column_stack([[1, 0, 0, 0, 0], counts.table]))
    assert cjs_varying(early, gaps=[40] + [1] * 11).se == pytest.approx(
        cjs_varying(counts).se, rel=0.2
    )
