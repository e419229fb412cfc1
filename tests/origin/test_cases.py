"""The invented projects of tests/cases/headline, each with its answer worked by hand."""

import pytest
from pytest import approx

from tests.published import Published

pytestmark = pytest.mark.slow


@pytest.fixture
def case(tmp_path):
    return lambda name, settings=None: Published.case(f"headline/{name}", tmp_path, settings)


def test_clipped_fish_without_a_tag_are_hatchery_fish(case):
    rows = case("clipped-but-called-natural").rows("FROM headline ORDER BY survey")
    assert [row["p_hatchery"] for row in rows] == approx([850 / 1000, 8910 / 9000])
    assert [row["n_natural"] for row in rows] == approx([600, 90])
    assert {(row["method"], row["quality"]) for row in rows} == {("mle_joint", "sound")}
    assert "4.0%" in rows[0]["why_preferred"]


def test_a_sheet_with_clips_alone_asks_for_the_marking_rate(case):
    found = case("clips-only-sheet")
    assert found.values("SELECT p_hatchery, quality FROM headline") == [(None, "withheld")]
    assert "mark_fraction" in found.one("FROM data_issues WHERE severity = 'warning'")["message"]


def test_a_sheet_with_clips_alone_takes_the_marking_rate(case):
    row = case("clips-only-sheet", "[methods]\nmark_fraction = 0.25").one("FROM headline")
    assert (row["p_hatchery"], row["quality"]) == (approx(30 / 200 / 0.25), "sound")


def test_hanford_holds_the_published_share_and_says_that_it_is_in_doubt(case):
    found = case("hanford-headline")
    row = found.one("FROM headline")
    assert row["lower"] < 0.0766 < row["upper"]
    assert row["quality"] == "doubtful"
    assert found.warnings() == [row["doubts"]]


def test_an_impossible_weight_is_kept_and_every_sum_says_so(case):
    found = case("impossible-weight")
    for table in ("headline", "populations"):
        row = found.one(f"FROM {table}")
        assert (row["quality"], "impossible_weight" in row["doubts"]) == ("withheld", True)
    whole = found.one("FROM hatchery_production WHERE component = 'production'")
    assert whole["estimate"] == approx(105 * 6.79 * 4)
    tables = "hatchery_production release_returns release_return_totals"
    for table in [*tables.split(), "group_returns"]:
        for row in found.rows(f"FROM {table}"):
            assert (row["quality"], "impossible_weight" in row["doubts"]) == ("doubtful", True)


def test_natural_escapement_uses_the_leading_share(case):
    found = case("natural-ignores-share")
    rows = found.rows("FROM natural_production WHERE component = 'escapement' ORDER BY stock")
    assert [row["estimate"] for row in rows] == approx([1000 * 0.4, 5000 * 0.2])
    headline = found.rows("FROM hatchery_proportions WHERE preferred ORDER BY survey")
    assert [row["se"] for row in rows] == approx([r["n_natural_se"] for r in headline], rel=0.1)


def test_a_count_of_heads_is_no_total(case):
    found = case("only-heads-counted")
    for table in ("headline", "populations"):
        row = found.one(f"FROM {table}")
        assert (row["total"], row["p_hatchery"], row["n_natural"]) == (None, None, None)
        assert (row["quality"], row["total_quality"]) == ("withheld", "withheld")
        assert row["n_hatchery"] == approx(46 * 20)


def test_a_list_of_ones_own_cohort_does_not_set_the_decoding_rate(case):
    found = case("own-cohort-only")
    row = found.one("FROM harvest_totals WHERE grouped_by = 'all'")
    assert (row["estimate"], row["quality"]) == (approx(40 * 10_000 / 2000), "doubtful")
    assert "cwt_decoded" in found.one("FROM data_issues WHERE code = 'guessed_decoding'")["message"]


def test_tags_in_unclipped_fish_and_clips_without_tags_lead_to_the_joint_fit(case):
    shares = dict(case("unclipped-hatchery").values("SELECT survey, p_hatchery FROM headline"))
    assert shares == approx({"Wire": 120 / 200, "Genetic": 120 / 200, "Mass marked": 200 / 400})


def test_a_total_and_a_share_from_one_clip_rate_err_together(case):
    found = case("unclipped-scope")
    row = found.one("FROM hatchery_proportions WHERE preferred")
    # Natural fish are the mark-recapture estimate U itself, and hatchery fish are U a / (1 - a).
    assert (row["n_hatchery_se"], row["n_natural_se"]) == approx((290, 106), rel=0.15)
    unclipped = found.one("FROM escapement WHERE preferred")
    assert row["n_natural_se"] == approx(
        unclipped["in_scope"] * unclipped["cv_without_clips"], rel=0.02
    )


def test_a_doubt_reaches_a_sum_only_with_a_tenth_of_its_fish(make_project):
    """Each catch has a factor of 5. The one that lists few of its tags has a guessed rate."""
    catches = "survey_year,survey,fishery,catch,examined,adclipped,heads_processed,cwt_detected\n"
    tags = "survey_year,survey,tag_code,count\n"
    for fishery, sound, guessed in ((10, 91, 9), (40, 89, 11)):
        catches += f"2020,S{fishery},{fishery},5000,1000,{sound},{sound},{sound}\n"
        catches += f"2020,G{fishery},{fishery},5000,1000,100,100,100\n"
        tags += f"2020,S{fishery},A,{sound}\n2020,G{fishery},A,{guessed}\n"
    groups = "release,tag_type,mark_fraction,tag_fraction\nA,cwt,1,1\n"
    found = Published(make_project({"c.csv": catches, "t.csv": tags, "g.csv": groups}))
    totals = found.rows("FROM harvest_totals WHERE grouped_by = 'fishery' ORDER BY fishery")
    assert [row["estimate"] for row in totals] == approx([500, 500])
    assert ["guessed_decoding" in (row["doubts"] or "") for row in totals] == [False, True]
