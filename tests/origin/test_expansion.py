import csv
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binomtest

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import (
    DecodedTags,
    SampleCounts,
    hatchery_proportion,
    weighted_proportion,
)
from cwt_assets.papers.mohr2013 import FALL, LATE_FALL

NAN = math.nan
NO_TAGS = DecodedTags([], [], [])
MIX = DecodedTags([50, 40, 20, 6], [4, 1, 2, NAN], [True, True, True, False])


def one_code(count, factor=4):
    return DecodedTags([count], [factor], [True])


def simple(examined, clipped, factor=4, **options):
    counts = SampleCounts(examined, clipped, clipped, clipped)
    return hatchery_proportion(counts, None, one_code(clipped, factor), case=1, **options)


def fall(tags=MIX, case=4, **options):
    return hatchery_proportion(FALL.fresh, FALL.non_fresh, tags, case=case, **options)


def said(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("survey", "rates", "ratios"),
    [
        (FALL, [0.08268, 0.18437, 0.19293, 0.19293], [1, 2.2300, 2.3335, 2.3335]),
        (LATE_FALL, [0.05183, 0.13952, 0.14973, 0.14973], [1, 2.6919, 2.8888, 2.8888]),
    ],
)
def test_the_four_cases_of_upper_sacramento(survey, rates, ratios):
    results = [survey.estimate(case) for case in (1, 2, 3, 4)]
    assert [result.p_adclip_cwt for result in results] == approx(rates, abs=5e-6)
    assert [result.ratio for result in results] == approx(ratios, abs=5e-5)


def test_the_parts_of_the_sample_factor():
    result = hatchery_proportion(
        SampleCounts(200, 50, 40, 36), None, one_code(27), case=1, escapement=1000
    )
    assert (result.f_e, result.f_a, result.f_d) == approx((0.2, 0.8, 0.75))
    assert result.sample_factor == approx(1 / (0.2 * 0.8 * 0.75))
    assert (result.n_hatchery, result.n_natural) == approx((900, 100))


def test_wild_tags_count_in_the_sample_factor_and_not_among_hatchery_fish():
    tags = DecodedTags([30, 10], [4, 10], [True, False])
    result = hatchery_proportion(SampleCounts(400, 40, 40, 40), None, tags, case=1, escapement=2000)
    assert result.sample_factor == approx(5)
    assert result.by_code().number.estimate == approx([600, 0])


def test_without_an_escapement_there_is_a_proportion_and_no_number():
    result = fall()
    assert result.p_hatchery == approx(59 / 290 * 55 / 58 * 280 / 116)
    assert result.n_hatchery is result.n_natural_interval() is result.by_code().number is None


def test_with_every_fish_tagged_the_interval_is_wilsons():
    for clipped in 3, 40, 50:
        expected = binomtest(clipped, 50).proportion_ci(0.9, "wilson")
        assert simple(50, clipped, 1).confidence_interval(0.9).upper == approx(expected.high)
    # Heads from part of an endless run leave the tag rate open, which lowers the other end.
    counts = SampleCounts(5000, 4000, 4000, 4000)
    wilson = binomtest(4000, 5000).proportion_ci(0.9, "wilson")
    result = hatchery_proportion(counts, None, one_code(4000, 1), case=1)
    assert wilson.low - 1e-4 < result.confidence_interval(0.9).lower < wilson.low


def test_the_variance_is_binomial_less_the_finite_population_term():
    binomial = 16 * 0.1 * 0.9 / 400
    assert simple(400, 40).se ** 2 == approx(binomial)
    assert simple(400, 40, escapement=1000).se ** 2 == approx(binomial - 0.4 * 0.4 * 0.6 / 400)


def test_a_fully_sampled_fully_tagged_stratum_has_no_error():
    tags = DecodedTags([70, 47], [1, 1], [True, True])
    counts = SampleCounts(301, 117, 117, 117)
    result = hatchery_proportion(counts, None, tags, case=1, escapement=301)
    assert result.se == 0
    assert result.n_hatchery_interval() == approx((117, 117))
    assert result.by_code().number.se.tolist() == [0, 0]


def test_the_escapements_variance_is_carried_by_goodmans_formula():
    result = simple(400, 40, escapement=1000, escapement_se=100)
    rest = (1000**2 - 100**2) * result.se**2
    assert result.n_hatchery_se**2 == approx(0.4**2 * 100**2 + rest)
    assert result.n_natural_se**2 == approx(0.6**2 * 100**2 + rest)


def test_codes_covary_as_multinomial_counts():
    tags = DecodedTags([30, 20, 10], [4, 1, 2], [True] * 3)
    result = hatchery_proportion(SampleCounts(500, 60, 60, 60), None, tags, case=1)
    rates, factors = np.array([30, 20]) / 500, np.array([4, 1])
    covariance = (np.diag(rates) - np.outer(rates, rates)) / 500
    groups = result.by_group([0, 0, 1])
    assert groups.proportion.variance[0] == approx(factors @ covariance @ factors)
    assert (groups.tags.tolist(), groups.thin.tolist()) == ([50, 10], [False, True])


@pytest.mark.parametrize("labels", [[0, 1], [0, 1, -1, 2], [0.5, 1, 1, 2], ["a"] * 4])
def test_group_labels_are_checked(labels):
    with pytest.raises(InputError, match="group label"):
        fall().by_group(labels)


def test_counted_clips_follow_equation_27():
    counts, tags = SampleCounts(50, 50, 50, 45), DecodedTags([30, 15], [4, 1], [True, True])
    result = hatchery_proportion(
        counts, None, tags, case=1, adclipped_escapement=820, escapement=4000, escapement_se=200
    )
    assert result.by_code().number.estimate == approx([820 * 0.9 * 2 / 3 * 4, 820 * 0.9 / 3])
    assert result.p_hatchery == approx(2214 / 4000)
    assert result.n_natural_se**2 == approx(200**2 + result.n_hatchery_se**2)


def test_counted_clips_leave_the_chance_in_marking_and_in_the_count():
    marking = 800 * 4 * 3
    assert simple(400, 40, adclipped_escapement=800).n_hatchery_se ** 2 == approx(marking)
    result = simple(400, 40, adclipped_escapement=800, escapement_se=80)
    assert result.n_hatchery_se**2 == approx(320**2 + marking * 0.99)
    assert result.p_hatchery == approx(0.4)
    assert result.n_natural is None
    assert said(result, "sample's clip rate")


def test_no_clips_is_a_zero_with_an_upper_limit():
    result = hatchery_proportion(SampleCounts(200, 0, 0, 0), None, NO_TAGS, case=1)
    assert result.p_hatchery == 0
    clip_rate = binomtest(0, 200).proportion_ci(method="wilson")
    assert result.confidence_interval() == approx((0, clip_rate.high))
    assert said(result, "counts only clipped and tagged fish")
    tenth = hatchery_proportion(
        SampleCounts(200, 0, 0, 0), None, DecodedTags([0], [10], [1]), case=1
    )
    assert tenth.confidence_interval() == approx((0, 10 * clip_rate.high))
    assert result.by_code().proportion.se.size == 0


def test_impossible_shares_are_kept_and_flagged():
    result = simple(100, 40, escapement=80)
    assert (result.p_hatchery, result.n_natural) == approx((1.6, -48))
    assert said(result, "160.0% of all fish")
    assert said(result, "More fish were examined")


def test_tags_without_a_production_factor_are_left_out_until_they_are_half():
    result = fall(DecodedTags([100, 16], [2, NAN], [True, True]))
    assert result.p_hatchery == approx(59 / 290 * 55 / 58 * 200 / 116)
    assert said(result, "16 of the 116")
    codes = result.by_code()
    assert np.isnan(codes.proportion.estimate).tolist() == [False, True]
    assert codes.unexpanded_tags.tolist() == [0, 16]
    with pytest.raises(NotEstimableError, match="release records"):
        fall(DecodedTags([58, 58], [2, NAN], [True, True]))


def test_only_the_cases_that_trust_misread_clips_are_warned():
    assert said(fall(case=1), "missed on decayed")
    assert fall(case=2).warnings == fall(case=4).warnings == ()


@pytest.mark.parametrize(
    ("fresh", "non_fresh", "decoded", "reason"),
    [
        ((0, 0, 0, 0), (0, 0, 0, 0), 0, "No fish was examined"),
        ((0, 0, 0, 0), (90, 9, 9, 9), 9, "No fresh carcass"),
        ((90, 9, 0, 0), (90, 9, 0, 0), 0, "no head was processed"),
        ((90, 9, 9, 9), (90, 0, 0, 0), 0, "no tag was decoded"),
        ((90, 9, 9, 0), (90, 0, 0, 0), 9, "no head held one"),
        ((90, 0, 0, 0), (90, 0, 0, 0), 9, "no clipped fish"),
        ((90, 0, 0, 0), (90, 9, 9, 9), 9, "false 0"),
        ((90, 9, 0, 0), (90, 9, 9, 9), 9, "Use case 2"),
    ],
)
def test_what_cannot_be_estimated_says_why(fresh, non_fresh, decoded, reason):
    with pytest.raises(NotEstimableError, match=reason):
        hatchery_proportion(
            SampleCounts(*fresh), SampleCounts(*non_fresh), one_code(decoded), case=4
        )


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: SampleCounts(10, 5, 4, 5), r"cwt_detected \(5\) is more than heads_processed"),
        (lambda: SampleCounts(10, -1, 0, 0), "adclipped is -1"),
        (lambda: SampleCounts("many", 1, 0, 0), "examined is many"),
        (lambda: SampleCounts(10.5, 1, 0, 0), "whole number"),
        (lambda: DecodedTags([1, 2], [4], [True]), "per tag code"),
        (lambda: DecodedTags([1], [0.25], [True]), "at least 1"),
        (lambda: DecodedTags([1], [4], [None]), "True or False"),
        (lambda: DecodedTags([NAN], [4], [True]), "found nan"),
        (lambda: fall(case=5), "choose 1, 2, 3 or 4"),
        (lambda: fall(escapement=NAN), "escapement is nan"),
        (lambda: weighted_proportion(one_code(10), [50], [50]), "do not fit"),
    ],
)
def test_impossible_input_is_refused(call, reason):
    with pytest.raises(InputError, match=reason):
        call()


def test_reported_weights_without_a_total_give_a_number_alone():
    result = weighted_proportion(one_code(2), [3 + 5], [9 + 25])
    assert (result.n_hatchery, result.n_hatchery_se**2) == approx((32, 12 * 11 + 20 * 19))
    assert result.p_hatchery is result.confidence_interval() is result.n_natural is None


def test_weights_from_equation_15_give_case_1():
    total = {"escapement": 9000, "escapement_se": 500}
    counts = SampleCounts(2000, 400, 130, 130)
    case_1 = hatchery_proportion(counts, None, MIX, case=1, **total)
    weights = MIX.count * case_1.sample_factor, MIX.count * case_1.sample_factor**2
    result = weighted_proportion(MIX, *weights, sample=counts, **total)
    for name in "p_hatchery", "se", "n_hatchery_se", "n_natural_se":
        assert getattr(result, name) == approx(getattr(case_1, name))
    assert weighted_proportion(MIX, *weights, **total).se > result.se


def test_weights_that_exceed_the_total_keep_their_error():
    result = weighted_proportion(one_code(50, 1), [250], [1250], escapement=100)
    assert (result.p_hatchery, result.n_hatchery_se**2) == approx((2.5, 50 * 5 * 4))


def test_no_weights_and_a_total_of_zero_are_not_estimable():
    with pytest.raises(NotEstimableError, match="weight above 0"):
        weighted_proportion(one_code(3), [0], [0], escapement=10)
    with pytest.raises(NotEstimableError, match="given as 0"):
        weighted_proportion(one_code(3), [3], [3], escapement=0)


@pytest.mark.parametrize(
    ("stratum", "total", "number", "share"),
    [("SAF54310", 16372, 3245.6, 0.198), ("SAF54710", 4282, 239.3, 0.056)],
)
def test_reported_weights_of_upper_sacramento(real_data, stratum, total, number, share):
    def rows(name):
        text = (real_data / "upper-sacramento-2010" / f"{name}.csv").read_text()
        return list(csv.DictReader(text.splitlines()))

    def factor(release):
        kinds = "tagged_adclipped", "tagged_unclipped", "untagged_adclipped", "untagged_unclipped"
        fish = [float(release[kind]) for kind in (*kinds, "untagged_unknown")]
        return sum(fish) / fish[0]

    releases = {row["tag_code_or_release_id"]: row for row in rows("releases")}
    read = [
        row
        for row in rows("recoveries")
        if (row["catch_sample_id"], row["tag_status"]) == (stratum, "1")
    ]
    (weight,) = {float(row["estimated_number"]) for row in read}
    found = Counter(row["tag_code"] for row in read)
    tags = DecodedTags(
        list(found.values()),
        [factor(releases[code]) for code in found],
        [releases[code]["rearing_type"] == "H" for code in found],
    )
    weights = tags.count * weight, tags.count * weight**2
    result = weighted_proportion(tags, *weights, escapement=total)
    assert (round(result.n_hatchery, 1), round(result.p_hatchery, 3)) == (number, share)


COUNTS = st.lists(st.integers(1, 300), min_size=4, max_size=4).map(
    lambda counts: SampleCounts(*sorted(counts, reverse=True))
)
CODES = st.lists(
    st.tuples(st.integers(0, 60), st.floats(1, 20), st.booleans(), st.integers(0, 3)),
    min_size=1,
    max_size=8,
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    COUNTS,
    COUNTS,
    CODES,
    st.integers(1, 4),
    st.integers(1, 5000),
    st.integers(0, 2000),
    st.none() | st.integers(1, 2000),
)
def test_groups_add_up_and_order_does_not_matter(fresh, non_fresh, codes, case, total, se, clips):
    assume(any(code[0] for code in codes))

    def estimate(rows):
        *columns, labels = zip(*rows, strict=True)
        result = hatchery_proportion(
            fresh,
            non_fresh,
            DecodedTags(*columns),
            case=case,
            escapement=total,
            escapement_se=se,
            adclipped_escapement=clips,
        )
        return result, result.by_group(labels)

    (result, groups), (again, regrouped) = estimate(codes), estimate(codes[::-1])
    assert (result.p_hatchery, result.se) == (again.p_hatchery, again.se)
    assert groups.number.se.tolist() == regrouped.number.se.tolist()
    assert groups.proportion.estimate.sum() == approx(result.p_hatchery)
    assert result.n_hatchery + result.n_natural == approx(total)
    assert result.by_group([0] * len(codes)).number.se[0] == approx(result.n_hatchery_se, abs=1e-3)
    for values in groups.proportion, groups.number:
        lower, upper = values.confidence_interval()
        assert np.all((lower >= -1e-9) & (lower <= values.estimate) & (values.estimate <= upper))
    lower, upper = result.n_natural_interval()
    assert lower <= result.n_natural <= upper
