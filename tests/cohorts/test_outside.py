"""The estimator against three other programs' results."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cwt_assets.estimators.cohorts.cells import Cells
from cwt_assets.estimators.cohorts.reconstruction import CohortModel, reconstruct_cohorts
from tests.cohorts.outside import harrison, nimbus, winter

DRAWS = 10_000
# The standard error of the difference between a mean of their 1,000 draws and one of ours, in SDs.
CHANCE = np.sqrt(1 / 1000 + 1 / DRAWS)


def census(tags, broods, fisheries, life):
    model = CohortModel.of(broods, fisheries, life)
    return model.draw(Cells.of(tags, model.years, life, model.terminal), "census", DRAWS, rng=1)


def test_chens_winter_run(real_data):
    folder = real_data / "cohorts/winter-chen"
    found = reconstruct_cohorts(*winter(folder), n_resamples=0)
    monthly = pd.read_csv(folder / "expected_monthly.csv")
    at = monthly.brood_year - 2001, monthly.age - 2, (monthly.month - 3) % 12
    assert_allclose(found.fates.abundance[at], monthly.abundance, rtol=1e-14)
    assert_allclose(found.fates.impacts[at], monthly.impact, rtol=0, atol=1e-12)
    broods, rates = pd.read_csv(folder / "expected_brood.csv"), found.estimate
    ours = np.column_stack(
        [rates.early_survival, rates.maturation[:, :3], rates.impact_rate[:, 1:3]]
    )
    assert_allclose(np.nan_to_num(ours), broods.iloc[:, 2:], rtol=1e-14)


@pytest.mark.slow
def test_chens_bootstrap(real_data):
    folder = real_data / "cohorts/winter-chen"
    _, rates = census(*winter(folder))
    hers = pd.read_csv(folder / "expected_bootstrap.csv")
    at, small = hers.brood_year - 2001, (hers.brood_year == 2008).to_numpy()
    ours = {"Mat2": rates.maturation[at, 0], "Mat3": rates.maturation[at, 1]}
    for name, draws in (ours | {"Imp3": rates.impact_rate[at, 1]}).items():
        apart = abs(draws.mean(axis=1) - hers[f"{name}Mean"])
        limits = hers[[f"{name}Lower", f"{name}Upper"]].to_numpy()
        assert apart[~small].max() < 0.003
        ends = np.quantile(draws[~small], [0.025, 0.975], axis=1).T
        assert_allclose(ends, limits[~small], rtol=0, atol=0.013)
        # In the brood of 2008, chance alone moves a mean of her 1,000 draws by 0.0034.
        assert apart[small].item() <= 3 * draws[small].std() * CHANCE
        below = (limits[small] > draws[small].T).mean(axis=0)
        assert_allclose(below, [0.025, 0.975], rtol=0, atol=3 * np.sqrt(0.025 * 0.975) * CHANCE)


@pytest.mark.parametrize("birth", [9, 6])
def test_cwtcensus_on_nimbus(real_data, birth):
    folder = real_data / "cohorts/nimbus-cwtcensus"
    found = reconstruct_cohorts(*nimbus(folder, birth), n_resamples=0)
    monthly = pd.read_csv(folder / f"expected_monthly_birth{birth}.csv")
    at = monthly.by - 2007, monthly.age - 2, (monthly.month - birth) % 12
    assert_allclose(found.fates.abundance[at], monthly.ocean_abundance, rtol=2e-8)
    runs = monthly[monthly.maturation > 0]
    ours = found.estimate.maturation[runs.by - 2007, runs.age - 2]
    assert_allclose(ours, runs.mat_rate, rtol=0, atol=2e-9)
    impacts = pd.read_csv(folder / f"expected_impact_rate_birth{birth}.csv")
    ours = found.estimate.impact_rate[impacts.by - 2007, impacts.age - 2]
    assert_allclose(ours, impacts.impact_rate, rtol=0, atol=2e-9)


def test_cwtcensus_bootstrap(real_data):
    folder = real_data / "cohorts/nimbus-cwtcensus"
    fates, _ = census(*nimbus(folder))
    theirs = pd.read_csv(folder / "expected_bootstrap_birth9.csv")
    theirs = theirs.query("quantity == 'ocean_abundance' and sd > 0")
    at = theirs.by - 2007, theirs.age - 2, (theirs.month - 9) % 12
    draws = fates.abundance[at]
    # Abundance is a sum of tags, so its draws have the estimate as their exact mean. Theirs stray
    # from it by up to 2.02 of their standard errors, which no number of our draws can mend.
    exact = reconstruct_cohorts(*nimbus(folder), n_resamples=0).fates.abundance[at]
    assert (abs(exact - theirs["mean"]) / theirs.sd).max() < 2.1 / np.sqrt(1000)
    assert (abs(exact - draws.mean(axis=1)) / theirs.sd).max() < 4 / np.sqrt(DRAWS)
    ratios = draws.std(axis=1) / theirs.sd
    # By the exact variance they are 0.943 to 1.205; our draws move them by about 0.01.
    assert ratios.between(0.92, 1.26).all() and ratios.median() == pytest.approx(1, abs=0.02)


def harrison_ages(folder, method, years):
    ages = pd.read_csv(folder / f"cohort_{method}_method.csv").query("cohort > 0")
    return ages, (years.searchsorted(ages.brood_year), ages.age - 2)


@pytest.mark.parametrize("method", ["brood", "calendar"])
def test_the_ctcs_harrison_from_its_deaths(real_data, method):
    folder = real_data / "cohorts/harrison-ctc"
    arguments, keywords = harrison(folder, method)
    rates = reconstruct_cohorts(*arguments, **keywords, n_resamples=0).estimate
    ages, at = harrison_ages(folder, method, arguments[1].years)
    done = ages.complete.to_numpy()
    assert_allclose(rates.abundance[at][done], ages.cohort[done], rtol=3e-8)
    assert_allclose(rates.abundance[at], ages.cohort, rtol=5e-7)
    for ours, theirs in (
        (rates.maturation, ages.maturation),
        (rates.adult_equivalent, ages.aeq),
        (rates.impact_rate, ages.preterminal_rate),
    ):
        assert_allclose(ours[at][done], theirs[done], rtol=0, atol=2e-8)
        assert_allclose(ours[at], theirs, rtol=0, atol=5e-7)


# The calendar method needs broods older than those given, until the brood of 1998.
@pytest.mark.parametrize(("method", "first"), [("brood", 1995), ("calendar", 1998)])
def test_the_ctcs_harrison_from_landed_catch(real_data, method, first):
    folder = real_data / "cohorts/harrison-ctc"
    arguments, keywords = harrison(folder, method, from_landed=True)
    found = reconstruct_cohorts(*arguments, **keywords, n_resamples=0)
    ages, at = harrison_ages(folder, method, arguments[1].years)
    error = abs(found.estimate.abundance[at] / ages.cohort - 1)
    assert error[ages.brood_year >= 2001].max() < 1.1e-6
    assert error[ages.brood_year >= first].max() < 1e-4


def test_the_ctcs_catch_years(real_data):
    folder = real_data / "cohorts/harrison-ctc"
    arguments, keywords = harrison(folder, "calendar")
    lost = reconstruct_cohorts(*arguments, **keywords, n_resamples=0).adults_lost
    years = np.add.outer(arguments[1].years, [2, 3, 4, 5])
    for year, strays, escapement in pd.read_csv(folder / "published_catch_year.csv").to_numpy():
        adults = lost[years == year].sum(axis=(0, 1))
        assert 100 * adults[77:].sum() / adults.sum() == pytest.approx(strays + escapement, abs=0.3)
