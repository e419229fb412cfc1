from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import fisher_exact

from cwt_assets.estimators import SampleCounts, misclassification_tests
from cwt_assets.papers.mohr2013 import FALL, LATE_FALL


def test_upper_sacramento():
    fall = misclassification_tests(FALL.fresh, FALL.non_fresh)
    late = misclassification_tests(LATE_FALL.fresh, LATE_FALL.non_fresh)
    both = misclassification_tests(
        FALL.fresh + LATE_FALL.fresh, FALL.non_fresh + LATE_FALL.non_fresh
    )
    assert (round(fall.p_false_clips, 3), round(both.p_false_clips, 4)) == (0.118, 0.0156)
    assert late.p_false_clips == approx(680 / 13244)
    (warning,) = fall.warnings
    assert "20.3% of fresh and 6.2% of non-fresh" in warning
    assert "Rotted fins seem to be taken for clips" in both.warnings[1]


def test_too_many_clips_among_decayed_carcasses_are_noticed():
    tests = misclassification_tests(SampleCounts(200, 58, 0, 0), SampleCounts(200, 100, 0, 0))
    assert "29.0% of fresh and 50.0% of non-fresh" in tests.warnings[0]
    assert tests.p_false_clips is None


@given(st.lists(st.integers(1, 3000), min_size=4, max_size=4))
def test_both_tails_agree_with_scipy(cells):
    a, b, c, d = cells
    tests = misclassification_tests(SampleCounts(a + b, a, 0, 0), SampleCounts(c + d, c, 0, 0))
    expected = [fisher_exact([[a, b], [c, d]], side).pvalue for side in ("greater", "less")]
    assert [tests.p_missed_clips, tests.p_excess_clips] == approx(expected)
