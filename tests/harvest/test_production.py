"""Expected values are hand calculations from the small basin below."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import (
    Recoveries,
    WatershedSurvey,
    hatchery_production,
    hatchery_share,
    natural_production,
)
from cwt_assets.estimators.harvest.production import COMPONENTS, natural_fish

OCEAN, CATCH, RIVER, HATCHERY = COMPONENTS
COLUMNS = (
    *("survey", "component", "tag_code", "hatchery", "age"),
    *("tags", "sample_factor", "production_factor"),
)
CELLS = [
    ("troll", OCEAN, "s3", "A", 3, 40, 5, 1),  # 200
    ("troll", OCEAN, "s4", "A", 4, 5, 5, 1),  # 25
    ("troll", OCEAN, "f3", "A", 3, 30, 5, 4),  # 600
    ("creel", CATCH, "f3", "A", 3, 5, 4, 4),  # 80
    ("grounds", RIVER, "s3", "A", 3, 10, 10, 1),  # 100
    ("grounds", RIVER, "f3", "A", 3, 20, 10, 4),  # 800
    ("grounds", RIVER, "b4", "B", 4, 5, 10, 2),  # 100
    ("grounds", RIVER, "wild", "", 4, 2, 10, 1),  # 20 natural fish
    ("ladder", HATCHERY, "s3", "A", 3, 80, 1, 1),
    ("ladder", HATCHERY, "s4", "A", 4, 100, 1, 1),
    ("elsewhere", RIVER, "s3", "A", 3, 2, 10, 1),  # 20 strays
]
SURROGATES = ["s3", "s4"]
CREEL = WatershedSurvey("creel", CATCH, 200, age_counts={3: 30, 4: 10})
GROUNDS = WatershedSurvey("grounds", RIVER, 3000, se=300, age_counts={3: 120, 4: 80})
LADDER = WatershedSurvey("ladder", HATCHERY, 200, age_counts={3: 50, 4: 50})
WATERSHED = [CREEL, GROUNDS, LADDER]


def table(cells=CELLS, **changes):
    columns = {name: [cell[index] for cell in cells] for index, name in enumerate(COLUMNS)}
    return Recoveries(**columns | changes)


def part(result, component, age=None):
    return next(p for p in result.parts if (p.component, p.age) == (component, age))


def test_hatchery_production_counts_strays_and_leaves_out_wild_tags():
    found = {name: fish.tolist() for name, fish in hatchery_production(table()).items()}
    assert found == {"A": [825, 80, 920, 180], "B": [0, 0, 100, 0]}


def test_natural_fish_by_subtraction_and_through_the_surrogates():
    fish = natural_fish(table(), WATERSHED, SURROGATES)
    assert fish.ages == (3, 4)
    np.testing.assert_allclose(fish.by_age[1:], [[70, 50], [900, 1100], [20, 0]])
    np.testing.assert_allclose(fish.by_age[0], [990 * 200 / 200, 1150 * 25 / 100])
    np.testing.assert_allclose(fish.by_component, [1277.5, 120, 2000, 20])


def test_ages_from_unclipped_fish():
    # 300 clipped fish of age 3 and 70 of age 4 leave 2,630; 600 and 50 of those are hatchery fish.
    grounds = replace(GROUNDS, aged_unclipped_only=True)
    fish = natural_fish(table(), [grounds], SURROGATES)
    np.testing.assert_allclose(fish.by_age[2], [0.6 * 2630 - 600, 0.4 * 2630 - 50 + 20])


def test_under_mass_marking_every_unclipped_fish_is_natural():
    clipped = [cell[-1] for cell in CELLS]
    grounds = replace(GROUNDS, aged_unclipped_only=True)
    fish = natural_fish(table(clipped_per_tag=clipped), [grounds], SURROGATES)
    np.testing.assert_allclose(fish.by_age[2], [0.6 * 1980, 0.4 * 1980 + 20])


def test_each_run_is_estimated_as_it_would_be_alone():
    tags = np.random.default_rng(1).poisson([cell[5] for cell in CELLS], (5, len(CELLS)))
    totals = np.linspace(2000, 4000, 5)
    together = natural_fish(table(tags=tags), [replace(GROUNDS, total=totals)], SURROGATES)
    for run in range(5):
        alone = natural_fish(
            table(tags=tags[run]), [replace(GROUNDS, total=totals[run])], SURROGATES
        )
        np.testing.assert_allclose(together.by_age[run], alone.by_age)


def test_negative_estimates_are_kept_and_flagged():
    result = natural_production(table(), [replace(GROUNDS, total=900)], SURROGATES, rng=1)
    assert result.escapement.fish == pytest.approx(-100)
    assert "negative" in result.escapement.note
    assert "negative" in part(result, RIVER, 3).note
    assert part(result, RIVER, 4).note == ""
    assert any("in-river escapement is -100" in warning for warning in result.warnings)


def test_an_age_without_surrogates_is_named_and_is_not_zero():
    result = natural_production(table(), WATERSHED, ["s3"], rng=1)
    assert np.isnan(part(result, OCEAN, 4).fish)
    assert "at age 4" in part(result, OCEAN, 4).note
    assert result.production.fish == pytest.approx(990 + 2140)
    assert any("age 4" in warning and "1,150" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("watershed", "surrogates", "reason"),
    [
        ([GROUNDS], [], "No surrogate"),
        ([replace(GROUNDS, age_counts={})], SURROGATES, "age counts"),
    ],
)
def test_escapement_stands_where_ocean_catch_cannot(watershed, surrogates, reason):
    result = natural_production(table(), watershed, surrogates, rng=1)
    assert result.escapement.fish == pytest.approx(2000)
    assert np.isnan([result.production.fish, result.production.se]).all()
    assert np.isnan(result.production.confidence_interval()).all()
    assert reason in result.production.note


def test_a_survey_without_ages_borrows_them_for_the_ocean_catch_and_says_so():
    result = natural_production(
        table(), [replace(CREEL, age_counts={}), GROUNDS], SURROGATES, rng=1
    )
    assert part(result, OCEAN).fish == pytest.approx((900 + 1100 / 4) * 2120 / 2000)
    assert np.isnan(part(result, CATCH, 3).fish)
    assert any("No fish were aged in creel" in warning for warning in result.warnings)


def test_without_tags_the_error_is_the_escapements_own():
    result = natural_production(table([]), [GROUNDS], SURROGATES, n_resamples=20_000, rng=1)
    assert result.escapement.fish == 3000
    assert result.escapement.se == pytest.approx(300, rel=0.02)


@pytest.mark.parametrize(("mark_fraction", "examined"), [(0.25, 600), (1, 600), (0.25, 3000)])
def test_the_bootstrap_matches_the_variance_formula_for_marks(mark_fraction, examined):
    tags = 0.7 * examined * mark_fraction
    cells = [("grounds", RIVER, "f3", "A", 3, tags, 3000 / examined, 1 / mark_fraction)]
    counted = replace(GROUNDS, se=0)
    result = natural_production(table(cells), [counted], [], n_resamples=20_000, rng=1)
    share = hatchery_share(examined, tags, mark_fraction, run_size=3000)
    assert result.escapement.se == pytest.approx(3000 * share.se, rel=0.03)


def test_a_less_certain_hatchery_share_is_carried():
    grounds = replace(GROUNDS, se=0, p_hatchery_se=0.1)
    result = natural_production(table(), [grounds], SURROGATES, n_resamples=20_000, rng=1)
    assert result.escapement.se == pytest.approx(300, rel=0.03)


def test_thin_data_warns():
    warnings = natural_production(table(CELLS[1:5]), [GROUNDS], SURROGATES, rng=1).warnings
    assert any("rest on 10 tags" in warning for warning in warnings)
    assert any("Only 5 surrogates were recovered at sea" in warning for warning in warnings)
    assert natural_production(table(), WATERSHED, SURROGATES, rng=1).warnings == ()


@given(st.permutations(CELLS), st.permutations(WATERSHED))
def test_order_changes_nothing(cells, watershed):
    first = natural_production(table(), WATERSHED, SURROGATES, n_resamples=20, rng=1)
    second = natural_production(table(cells), watershed, SURROGATES, n_resamples=20, rng=1)
    assert second.production.fish == first.production.fish
    assert second.production.se == first.production.se


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sample_factor": np.nan}, "sample factor"),
        ({"tags": [-1] * len(CELLS)}, "number of tags"),
        ({"age": [3, 4]}, "one value per cell"),
        ({"component": "ocean"}, "ocean catch"),
    ],
)
def test_impossible_recoveries_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        table(**changes)


def test_impossible_watersheds_are_refused():
    with pytest.raises(InputError, match="total of grounds"):
        replace(GROUNDS, total=np.nan)
    with pytest.raises(InputError, match="river catch"):
        replace(GROUNDS, component=OCEAN)
    with pytest.raises(InputError, match="twice"):
        natural_fish(table(), [GROUNDS, GROUNDS], SURROGATES)
    with pytest.raises(NotEstimableError, match="No survey"):
        natural_production(table(), [], SURROGATES)
