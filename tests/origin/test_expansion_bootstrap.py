import numpy as np
import pytest
from pytest import approx

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    DecodedTags,
    SampleCounts,
    bootstrap_hatchery_proportion,
    hatchery_proportion,
)
from cwt_assets.papers.mohr2013 import FALL

CODES = [(50, 4, True), (20, 1, True), (20, 2, True), (20, 2, True), (6, np.nan, False)]
TAGS = DecodedTags(*zip(*CODES, strict=True))


@pytest.mark.parametrize(
    "options",
    [
        {"case": 1, "escapement": 1500},
        {"case": 4, "escapement": 16372, "escapement_se": 1500},
        {"case": 2, "adclipped_escapement": 300, "escapement_se": 20},
        {"case": 2, "adclipped_escapement": 300, "escapement": 2000, "escapement_se": 100},
    ],
)
def test_the_bootstrap_and_the_formulas_have_one_target(options):
    exact = hatchery_proportion(FALL.fresh, FALL.non_fresh, TAGS, **options)
    draws = bootstrap_hatchery_proportion(FALL.fresh, FALL.non_fresh, TAGS, rng=1, **options)
    assert draws.p_hatchery.mean == approx(exact.p_hatchery, rel=0.01)
    assert (draws.p_hatchery.se, draws.n_hatchery.se) == approx(
        (exact.se, exact.n_hatchery_se), rel=0.03
    )
    assert draws.proportion_se == approx(exact.by_code().proportion.se, rel=0.04)
    assert draws.number_se == approx(exact.by_code().number.se, rel=0.04)


def test_counted_clips_from_one_release_keep_the_chance_in_marking():
    counts, tags = SampleCounts(400, 40, 40, 40), DecodedTags([40], [4], [True])
    draws = bootstrap_hatchery_proportion(
        counts, None, tags, case=1, adclipped_escapement=800, rng=1
    )
    assert draws.n_hatchery.se == approx((800 * 4 * 3) ** 0.5, rel=0.03)


def test_a_fully_tagged_census_does_not_vary():
    counts, tags = SampleCounts(300, 120, 120, 120), DecodedTags([70, 50], [1, 1], [True, True])
    draws = bootstrap_hatchery_proportion(counts, None, tags, case=1, escapement=300, rng=1)
    assert draws.n_hatchery.confidence_interval() == approx((120, 120))
    assert draws.number_se == approx([0, 0], abs=1e-5)


def test_a_seed_gives_the_same_draws_in_any_order():
    first, second = (
        bootstrap_hatchery_proportion(
            FALL.fresh, FALL.non_fresh, DecodedTags(*zip(*codes, strict=True)), case=4, rng=7
        )
        for codes in (CODES, CODES[::-1])
    )
    assert first.p_hatchery.replicates.tolist() == second.p_hatchery.replicates.tolist()
    assert first.proportion_se.tolist() == second.proportion_se[::-1].tolist()
    assert first.n_hatchery is None


def test_there_is_nothing_to_resample_without_a_hatchery_tag():
    with pytest.raises(NotEstimableError, match="analytic interval"):
        bootstrap_hatchery_proportion(
            SampleCounts(50, 0, 0, 0), None, DecodedTags([], [], []), case=1
        )
