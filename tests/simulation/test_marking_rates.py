import numpy as np
import pytest

from cwt_assets.simulation.life_history import Basin, LifeHistory, River, Setting
from cwt_assets.simulation.marking_rates import Scenario, risk, run_experiment
from cwt_assets.simulation.marking_report import natural_shares, plot_risk, summary_rows

ONE_SAMPLING = {
    "catch_sampling_rates": (0.2,),
    "escapement_sampling_rates": (0.1,),
    "escapement_cvs": (0.2,),
}


def test_fates_by_hand():
    basin = Basin(Setting())
    rowan = [group.river.name for group in basin.groups].index("Rowan")
    alive_at_3 = 0.99 * 0.98 * 0.95 * 0.6
    returning = alive_at_3 * 0.8 * 0.92 * 0.45
    expected = [
        alive_at_3 * 0.2,
        alive_at_3 * 0.8 * 0.08,
        *[0] * 11,
        returning * 0.12,
        returning * 0.88,
    ]
    np.testing.assert_allclose(basin.fates[rowan, 1], expected)


def test_without_natural_deaths_every_fish_ends_somewhere():
    basin = Basin(Setting(life_history=LifeHistory(winter_survival=(1, 1, 1))))
    np.testing.assert_allclose(basin.fates.sum(axis=(1, 2)), 1)


def test_hatchery_fish_stray_at_their_rate():
    basin = Basin(Setting())
    cedar = next(i for i, group in enumerate(basin.groups) if group.river.name == "Cedar")
    returns = basin.fates[cedar].sum(axis=0)[2:]
    home = [place.river.name == "Cedar" for place in basin.places[2:]]
    assert returns[home].sum() / returns.sum() == pytest.approx(0.7)


def test_risk_weighs_overestimates_twice():
    assert risk(np.array([-0.11, -0.09, 0.19, 0.21])).tolist() == [1, 0, 0, 2]


def test_the_default_is_the_slides_84_designs():
    scores = run_experiment(Scenario(runs=2))
    assert len({score.design for score in scores}) == 84
    assert len({score.subject.measure for score in scores}) == 4


def test_a_census_of_fully_marked_fish_finds_every_hatchery_fish():
    census = dict.fromkeys(
        ["marking_rates", "catch_sampling_rates", "escapement_sampling_rates"], (1,)
    )
    scores = run_experiment(Scenario(runs=50, escapement_cvs=(0,), catch_cv=0, **census))
    for score in scores:
        assert score.rmee == pytest.approx(
            0, abs=1e-12 if score.subject.measure == "hatchery" else 0.02
        )
        assert score.negative == 0


def test_marking_matters_only_where_hatchery_fish_return():
    scenario = Scenario(runs=1500, marking_rates=(0.05, 1), **ONE_SAMPLING)
    found = {(*s.subject, s.design.marking_rate): s for s in run_experiment(scenario)}
    assert abs(found["hatchery", "Alder", 0.05].rmee) < 0.01
    assert found["natural", "Alder", 0.05].risk > found["natural", "Alder", 1].risk + 0.3
    assert found["natural", "Alder", 0.05].negative > 0.3
    assert found["natural", "Rowan", 0.05].risk == pytest.approx(
        found["natural", "Rowan", 1].risk, abs=0.06
    )
    assert natural_shares(scenario)["Rowan"] == 1


def test_runs_without_an_estimate_are_counted_and_still_reported():
    river = River(name="Tiny", natural_smolts=50_000, surrogate_release=1)
    scenario = Scenario(runs=10, rivers=(river,), marking_rates=(0.25,), **ONE_SAMPLING)
    scores = run_experiment(scenario)
    natural = next(score for score in scores if score.subject.measure == "natural")
    assert natural.failed == 1
    assert np.isnan(natural.risk)
    assert summary_rows([natural], "risk", {"marking_rate": ""})[0]["25%"] == "none"
    assert len(plot_risk(scores, scenario).axes) == 4
