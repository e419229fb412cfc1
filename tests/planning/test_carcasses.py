import pytest
from pytest import approx

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import (
    DecodedTags,
    SampleCounts,
    fresh_carcasses_needed,
    hatchery_proportion,
)


def test_full_marking_needs_the_textbook_sample():
    assert fresh_carcasses_needed(0.1, p_hatchery=0.2, production_factor=1) == 400
    assert fresh_carcasses_needed(0.1, p_hatchery=0.2, production_factor=1, escapement=400) == 200


def test_the_plan_inverts_the_estimators_variance():
    # Of 4,000 fish, 800 are marked at 25% and 800 in full; a fifth of the clips have no tag.
    tags = DecodedTags([80, 320], [4, 1], [True, True])
    counts = SampleCounts(4000, 1250, 625, 500)
    result = hatchery_proportion(counts, None, tags, case=1, escapement=10_000)
    needed = fresh_carcasses_needed(
        result.se / result.p_hatchery,
        p_hatchery=0.4,
        production_factor=[4, 1],
        release_shares=[0.5, 0.5],
        escapement=10_000,
        p_cwt_given_adclip=0.8,
        share_processed=0.5,
        share_decoded=0.8,
    )
    assert needed == approx(4000, abs=2)


def test_an_impossible_target_gives_the_best_that_can_be_had():
    # A census of 200 fish leaves 100 x (4 - 1) as the variance of 100 hatchery fish.
    with pytest.raises(NotEstimableError, match=r"would give 0\.173"):
        fresh_carcasses_needed(0.05, p_hatchery=0.5, escapement=200)


@pytest.mark.parametrize(
    ("cv", "options", "reason"),
    [
        (0, {}, "target CV"),
        (0.1, {"p_hatchery": 50}, "at most 1"),
        (0.1, {"production_factor": 0.25}, "at least 1"),
        (0.1, {"production_factor": [4, 1]}, "adding up to 1"),
        (0.1, {"production_factor": 1, "p_cwt_given_adclip": 0.4}, "125% of all fish"),
        (0.1, {"escapement": 0}, "escapement is 0"),
    ],
)
def test_impossible_plans_are_refused(cv, options, reason):
    with pytest.raises(InputError, match=reason):
        fresh_carcasses_needed(cv, **{"p_hatchery": 0.5, **options})
