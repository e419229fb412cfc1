import csv
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logit

from benchmarks.calibration.escapement import River, survey, weeks
from benchmarks.escapement import plain_fit, read_season
from cwt_assets import InputError, NotEstimableError
from cwt_assets.estimators import Histories, PeriodCounts, Scope, cormack_jolly_seber, jolly_seber
from cwt_assets.estimators.escapement.fit import overdispersion

COUNTS = {"n": [50, 99, 79], "m": [0, 19, 23], "R": [50, 59, 0], "r": [23, 19, 0], "z": [0, 4, 0]}


def simulated(seed=1, **river):
    return survey(River(**river), np.random.default_rng(seed))


def test_period_counts_by_hand():
    periods = Histories.of(
        ["1102", "1010", "0120", "0210"], [2, 3, 5, 1], chops=[7, 0, 0, 1]
    ).periods
    assert periods.table.tolist() == [
        [12, 8, 9, 3],
        [0, 2, 9, 2],
        [5, 8, 4, 0],
        [5, 8, 0, 0],
        [0, 3, 2, 0],
    ]
    assert periods.carcasses == 19


def test_jolly_seber_by_hand():
    # M2 = 19 + 60 x 4 / 20 = 31, N2 = 100 x 31 / 20 = 155, M3 = 31 x 23 / 19, N3 = 80 M3 / 24.
    m3 = 31 * 23 / 19
    phi1, phi2 = 31 / 50, m3 / (31 - 19 + 59)
    once = 50 + (155 - phi1 * 50) / phi1**0.5 + (80 * m3 / 24 - phi2 * (155 - 40)) / phi2**0.5
    again = (155 - phi1 * 155 * 50 / 99) / phi1**0.5
    counts = PeriodCounts.of(**COUNTS)
    assert jolly_seber(counts).estimate == pytest.approx(once)
    assert jolly_seber(counts, as_printed=True).estimate == pytest.approx(once + again)


def test_cutthroat_trout_as_program_jolly(real_data):
    with (real_data / "reference" / "CutthroatAL.csv").open() as file:
        fit = jolly_seber(
            Histories.of([row[1:] for row in list(csv.reader(file))[1:]]), n_resamples=None
        )
    with (real_data / "reference" / "CutthroatAL_program_JOLLY_results.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name, ours, tolerance in (
        ("M", fit.marked, 0.01),
        ("N", fit.present, 0.01),
        ("phi", fit.survival, 0.002),
    ):
        theirs = {index: float(row[name]) for index, row in enumerate(rows) if row[name]}
        assert len(theirs) == 7
        assert ours[list(theirs)] == pytest.approx(list(theirs.values()), abs=tolerance)


@pytest.mark.parametrize(
    ("season", "spawners", "nll", "interval"),
    [
        ("AR_2021", 11_102.4, 523.3232, (10_200, 12_220)),
        ("FR_2021", 9_591.1, 1213.9169, (9_150, 10_090)),
        ("SRwinter_2021", 6_049.3, 3310.6918, (5_850, 6_270)),
    ],
)
def test_reference_seasons(real_data, season, spawners, nll, interval):
    histories = read_season(season)
    fit = cormack_jolly_seber(histories, rng=1)
    assert fit.estimate == pytest.approx(spawners, abs=0.05)
    assert fit.negative_log_likelihood == pytest.approx(nll, abs=5e-5)
    assert fit.bootstrap.confidence_interval() == pytest.approx(interval, rel=0.005)
    assert fit.bootstrap.n_failed == 0
    assert jolly_seber(histories, n_resamples=None).estimate == pytest.approx(spawners, rel=0.1)
    assert cormack_jolly_seber(histories.periods).estimate == pytest.approx(spawners, abs=1)


def test_every_model_agrees_with_scipy_and_beats_those_nested_in_it():
    histories, gaps = simulated(spawners=1_500, put_back_again=0.5), [1, 2, 0.5] * 3 + [1, 1]
    nll = {}
    for a, b in product([None, "sex", "length"], repeat=2):
        fit = cormack_jolly_seber(histories, capture=a, survival=b, gaps=gaps, n_resamples=None)
        theirs = plain_fit(histories.distinct((a, b)), a, b, gaps)
        assert fit.negative_log_likelihood == pytest.approx(theirs.fun, abs=1e-5)
        assert fit.coefficients == pytest.approx(theirs.x, abs=1e-3)
        nll[a, b] = fit.negative_log_likelihood
        assert nll[a, b] <= min(nll[None, b], nll[a, None])


@pytest.mark.parametrize("model", [{}, {"capture": "sex", "survival": "length"}])
def test_each_resample_is_a_whole_fit(model):
    distinct = simulated(spawners=1_500).distinct(model.values())
    fit = cormack_jolly_seber(distinct, **model, n_resamples=4, rng=5)
    draws = distinct.bootstrap(np.transpose, 4, 5, batch=4).replicates
    alone = [
        cormack_jolly_seber(replace(distinct, counts=counts), **model, n_resamples=None).estimate
        for counts in draws
    ]
    assert fit.bootstrap.replicates == pytest.approx(alone, rel=1e-4)


def test_resamples_are_multinomial():
    counts = np.array([1, 3, 8, 2.6, 35.4])
    histories = Histories.of(["12"] * 5, counts)
    draws = histories.bootstrap(np.transpose, 40_000, 1, batch=7_000).replicates
    assert set(draws.sum(axis=1)) == {50}
    assert draws.mean(axis=0) == pytest.approx(counts, rel=0.02)
    assert draws.var(axis=0) == pytest.approx(counts * (1 - counts / 50), rel=0.04)


def test_covariate_models_recover_the_truth():
    histories = simulated(spawners=100_000, capture_by_male=-1.2, survival_by_length=0.6)
    fit = cormack_jolly_seber(histories, capture="sex", survival="length", n_resamples=None)
    constant = cormack_jolly_seber(histories, n_resamples=None)
    assert fit.coefficients[2] / histories.sex.std() == pytest.approx(-1.2, abs=0.1)
    assert fit.coefficients[3] / histories.length.std() * 80 == pytest.approx(0.6, abs=0.06)
    assert fit.coefficients[1] == pytest.approx(logit(0.6), abs=0.2)
    assert fit.estimate == pytest.approx(100_000, rel=0.03)
    assert constant.estimate < 93_000
    assert fit.qaicc < constant.qaicc - 50


def test_goodness_of_fit_tells_varying_rates_from_unlike_carcasses():
    steady, varying = (
        simulated(put_back_again=0.8),
        simulated(put_back_again=0.8, capture=weeks(5, 6)),
    )
    assert cormack_jolly_seber(steady, n_resamples=None).fit_p_value > 0.01
    assert "vary between periods" in cormack_jolly_seber(varying, n_resamples=None).warnings[-1]
    assert max(overdispersion(steady), overdispersion(varying)) < 2
    assert overdispersion(simulated(spawners=20_000, put_back_again=0.8, capture_by_male=4)) > 4


@given(st.integers(0, 10**6))
def test_row_order_changes_nothing_and_pooling_loses_no_carcass(seed):
    histories = simulated(seed, spawners=1_500)
    order = np.random.default_rng(seed).permutation(len(histories.counts))
    shuffled = Histories.of(histories.events[order])
    for estimator in (jolly_seber, cormack_jolly_seber):
        one, other = (estimator(h, n_resamples=20, rng=1) for h in (histories, shuffled))
        np.testing.assert_array_equal(one.bootstrap.replicates, other.bootstrap.replicates)
        assert one.periods.carcasses == len(histories.counts)


def test_failed_resamples_are_counted():
    # Three carcasses are the middle period's only recaptures: (100/103)^103 = 4.8% lack them.
    histories = Histories.of(["120", "100", "012", "010", "002"], [3, 20, 20, 30, 30])
    fit = jolly_seber(histories, rng=1)
    assert fit.bootstrap.n_failed == pytest.approx(476, abs=70)


def test_decimal_counts_are_estimated_as_they_are():
    histories = simulated().distinct()
    halved = replace(histories, counts=histories.counts / 2)
    whole, half = (cormack_jolly_seber(h, n_resamples=100, rng=1) for h in (histories, halved))
    assert half.estimate == pytest.approx(whole.estimate / 2)
    assert half.se > whole.se / 2


def test_scope_adds_the_error_of_its_share():
    fit = cormack_jolly_seber(simulated(), n_resamples=500, rng=1)
    known, sampled = fit.expanded(Scope(0.5)), fit.expanded(Scope(0.5, sampled=100))
    assert known.estimate == sampled.estimate == pytest.approx(2 * fit.estimate)
    assert known.se == pytest.approx(2 * fit.se)
    # A share of 50 in 100 has a CV of 0.1.
    cv = np.hypot(fit.se / fit.estimate, 0.1)
    assert sampled.se / sampled.estimate == pytest.approx(cv, rel=0.01)


@pytest.mark.parametrize(
    ("call", "error", "says"),
    [
        (
            lambda: jolly_seber(Histories.of(["120", "100"], [6, 50])),
            NotEstimableError,
            "Too few recaptures: 6",
        ),
        (lambda: cormack_jolly_seber(Histories.of(["12"], 50)), NotEstimableError, "3 periods"),
        (lambda: jolly_seber(Histories.of(["120", "002"], 50)), NotEstimableError, "even pooled"),
        (
            lambda: jolly_seber(Histories.of(["102", "010"], 50).periods),
            NotEstimableError,
            "even pooled",
        ),
        (
            lambda: cormack_jolly_seber(Histories.of(["120"], 50), capture="sex"),
            NotEstimableError,
            "differ in sex",
        ),
        (lambda: cormack_jolly_seber(simulated(), gaps=[1, 2]), InputError, "11 gaps"),
        (lambda: Histories.of(["120", "10"]), InputError, "one length"),
        (lambda: Histories.of(["120", "000"]), InputError, "History 2 is never seen"),
        (
            lambda: PeriodCounts.of(**COUNTS | {"r": [51, 19, 0]}),
            InputError,
            "period 1, more were seen again",
        ),
        (lambda: PeriodCounts.of(**COUNTS | {"z": [0, 9, 0]}), InputError, "period 2, z is not"),
    ],
)
def test_refusals_say_why(call, error, says):
    with pytest.raises(error, match=says):
        call()
