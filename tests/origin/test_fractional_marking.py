import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import hatchery_share
from cwt_assets.papers import hankin2005
from cwt_assets.papers.hankin2005 import WILLOW_CREEK


def test_willow_creek_adults():
    adults = hatchery_share(*WILLOW_CREEK["adults"], 0.25)
    assert adults.p_hatchery == pytest.approx(0.928, abs=5e-4)
    assert adults.se == pytest.approx(0.0405, abs=5e-5)
    assert adults.warnings == ()


def test_willow_creek_grilse_have_one_implausible_week():
    grilse = hatchery_share(*WILLOW_CREEK["grilse"], 0.25)
    assert grilse.p_hatchery == pytest.approx(0.784, abs=5e-4)
    (warning,) = grilse.warnings
    assert warning.startswith("9 of 9 fish")


def test_the_slides_figures_agree_and_the_demo_holds_every_fish():
    assert all(figure.agrees for figure in hankin2005.figures())
    (rows,) = hankin2005.demo_files().values()
    assert sum(row["examined"] for row in rows) == 398 + 1741
    assert sum(row["adclipped"] for row in rows) == 78 + 404


def test_two_marks_are_the_mean_of_each_fishs_score():
    scores = np.repeat([1, 3, 0], [20, 40, 240])
    share = hatchery_share(300, 20, 1 / 3, fin_clipped=40)
    assert share.p_hatchery == pytest.approx(140 / 300)
    assert share.se == pytest.approx(scores.std(ddof=1) / 300**0.5)


@pytest.mark.parametrize("clipped", [0, 3, 60])
def test_one_mark_gives_wilsons_interval_scaled(clipped):
    wilson = binomtest(clipped, 400).proportion_ci(0.9, "wilson")
    interval = hatchery_share(400, clipped, 0.25).confidence_interval(0.9)
    assert interval == pytest.approx(4 * np.array(wilson), abs=1e-12)


def test_a_fully_marked_and_fully_examined_run_has_no_error():
    share = hatchery_share(500, 200, 1, run_size=500)
    assert share.se == pytest.approx(0, abs=1e-8)
    assert share.confidence_interval() == pytest.approx((0.4, 0.4), abs=1e-7)


def test_a_share_above_one_is_kept_and_flagged():
    share = hatchery_share(400, 110, 0.25)
    assert share.p_hatchery == pytest.approx(1.1)
    assert "110%" in share.warnings[0]


def test_few_marks_warn():
    assert "rests on 5 fish" in hatchery_share(100, 5, 0.25).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((100, -1, 0.25), "negative"),
        ((100, np.nan, 0.25), "missing"),
        ((100, 10, 25), "0.25"),
        ((100, 10, 0), "above 0"),
        ((100, 60, 0.25, 50), "More fish were marked"),
        (([1, 2, 3], [1, 2], 0.25), "one number per row"),
    ],
)
def test_impossible_counts_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        hatchery_share(*arguments)


def test_a_run_smaller_than_its_sample_is_refused():
    with pytest.raises(InputError, match="run of 50"):
        hatchery_share(100, 10, 0.25, run_size=50)


def test_no_fish_give_no_estimate():
    with pytest.raises(NotEstimableError, match="2 or more"):
        hatchery_share([0, 0], [0, 0], 0.25)


@given(
    st.lists(
        st.tuples(st.integers(2, 500), st.integers(0, 200), st.sampled_from([0.1, 0.25, 1])),
        min_size=1,
        max_size=6,
    )
)
def test_row_order_changes_nothing_and_the_interval_holds_the_estimate(rows):
    unmarked, marked, fraction = np.transpose(rows)
    columns = np.array([unmarked + marked, marked, fraction])
    share = hatchery_share(*columns)
    assert share == hatchery_share(*columns[:, ::-1])
    lower, upper = share.confidence_interval()
    assert lower - 1e-12 <= share.p_hatchery <= upper
