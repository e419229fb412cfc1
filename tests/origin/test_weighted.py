"""Shares weighted by the run. Each is worked by hand: a part's total times its share, added up."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.calibration.spawners import scored
from cwt_assets import estimators as e
from tests.escapement.test_counts import day, factor, visits
from tests.published import Published

GROUPS = [
    {"release": code, "tag_type": "cwt", "mark_fraction": 0.5, "tag_fraction": 1}
    | {"hatchery": hatchery, "brood_year": 2018}
    for code, hatchery in (("990001", "Early"), ("990002", "Late"))
] + [{"release": "7H1", "tag_type": "otolith", "mark_fraction": 0, "tag_fraction": 1}]


def wire(survey, clipped, examined=100, code="990001", **where):
    row = {"survey_year": 2021, "survey": survey, **where}
    return [
        row | {"count": clipped, "adclip": "yes", "tag_code": code},
        row | {"count": examined - clipped, "adclip": "no"},
    ]


def otoliths(survey, number, marked, read=50, unread=0):
    row = {"survey_year": 2021, "survey": survey, "date": day(number), "adclip": "no"}
    return [
        row | {"count": marked, "otolith_status": "read", "otolith_code": "7H1"},
        row | {"count": read - marked, "otolith_status": "no mark"},
        row | {"count": unread, "otolith_status": "not tested"},
    ]


def two_weeks(survey, **more):
    """10% of 8,000 and then 80% of 2,000 are 24%. Pooled, they are 45%."""
    early, late = {"date": day(0), **more}, {"date": day(7), **more}
    return wire(survey, 5, **early) + wire(survey, 40, code="990002", **late)


WEEKLY = ("Wire", "Set", "Decayed", "Decayed, weighted", "Decayed, pooled", "Weir", "Marks")
FILES = {
    "groups.csv": GROUPS,
    "weir.csv": [
        *(row for name in WEEKLY for row in visits(name, "escapement", 8000, 2000)),
        *visits("Carcasses later", "escapement", 8000, 2000),
        *visits("Unread", "escapement", 8000, 2000),
        *visits("Week missed", "escapement", 6000, 3000, 1000),
        *visits("Daily", "escapement", *[1000] * 7, *[200] * 7, every=1),
    ],
    "redds.csv": [
        row
        for name in ("Reaches", "Reach missed", "Reach misspelt")
        for reach, redds in (("Upper", 4000), ("Lower", 1000), ("Creek", 1250 * ("missed" in name)))
        for row in visits(name, "new_redds", redds, 0, reach=reach)
    ],
    "factors.csv": [factor("fish_per_redd", 2, 0.2)],
    "marks.csv": [
        {"survey_year": 2021, "survey": "Marks", "period": day(number), "examined": 100}
        | {"adclipped": clipped, "mark_fraction": 0.5}
        for number, clipped in ((0, 5), (7, 40))
    ],
    "fish.csv": [
        *two_weeks("Wire"),
        *two_weeks("Set"),
        *two_weeks("Trap"),
        *(
            row
            for name in WEEKLY
            if "Decayed" in name
            for row in two_weeks(name, condition="non-fresh")
        ),
        *(
            row
            for name in WEEKLY
            if "Decayed" in name
            for row in two_weeks(name, condition="fresh")
        ),
        *wire("Carcasses later", 5, date=day(30)),
        *wire("Carcasses later", 40, date=day(37)),
        *otoliths("Unread", 0, 5, unread=900),
        *otoliths("Unread", 7, 40),
        *otoliths("Week missed", 0, 5),
        *otoliths("Week missed", 7, 0, 0, unread=300),
        *otoliths("Week missed", 14, 40),
        *otoliths("Daily", 3, 5),
        *otoliths("Daily", 10, 35),
        *(row for name in ("Reaches", "Reach missed") for row in wire(name, 5, reach="upper")),
        *(row for name in ("Reaches", "Reach missed") for row in wire(name, 40, reach="Lower")),
        *wire("Reach misspelt", 5, reach="Upper"),
        *wire("Reach misspelt", 40, reach="Lowr"),
    ],
}
SETTINGS = """
[methods]
resamples = 100
[surveys]
Set = { preferred_method = "case1" }
"Decayed, weighted" = { preferred_method = "mle_weighted" }
"Decayed, pooled" = { preferred_method = "case4" }
Trap = { same_fish_as = ["Weir"] }
[stocks.Wild]
surveys = ["Wire"]
"""


@pytest.fixture(scope="module")
def year(make_project):
    return Published(make_project(FILES, SETTINGS))


@pytest.mark.parametrize(
    ("survey", "method", "share", "doubts", "said"),
    [
        ("Wire", "mle_weighted", 0.24, None, "2 parts by date; pooled, the share would be 45.0%"),
        ("Marks", "mle_weighted", 0.24, None, ""),
        ("Trap", "mle_weighted", 0.24, None, ""),
        ("Unread", "mle_weighted", 0.24, None, ""),
        ("Daily", "mle_weighted", (700 + 980) / 8400, None, ""),
        ("Reaches", "mle_weighted", 0.24, None, "by reach"),
        (
            "Reach missed",
            "mle_weighted",
            0.24,
            "part_unsampled",
            "in reaches with no sample (Creek)",
        ),
        (
            "Week missed",
            "mle_weighted",
            (750 + 2000) / 10_000,
            "part_unsampled",
            "3,000 fish (30%)",
        ),
        ("Set", "case1", 0.45, "pooled_over_run", ""),
        ("Reach misspelt", "case1", 0.45, "pooled_over_run", "Did you mean 'Lower'?"),
        ("Carcasses later", "case1", 0.45, None, "100% of the sample is of no date"),
        ("Decayed", "case4", 0.45, "pooled_over_run", 'set preferred_method = "mle_weighted"'),
        ("Decayed, weighted", "mle_weighted", 0.24, None, ""),
        ("Decayed, pooled", "case4", 0.45, None, ""),
    ],
)
def test_shares(year, survey, method, share, doubts, said):
    row = year.one(f"FROM headline WHERE survey = '{survey}'")
    assert (row["method"], row["doubts"]) == (method, doubts)
    assert row["p_hatchery"] == pytest.approx(share, abs=1e-5)
    assert said in f"{row['note']} {row['why_preferred']}"


def test_the_weights_reach_every_table(year):
    of_wire = "WHERE survey = 'Wire'"
    by_hatchery = f"{of_wire} AND preferred AND grouped_by = 'hatchery'"
    fish = pytest.approx({"Early": 800, "Late": 1600}, rel=1e-4)
    assert dict(year.values(f"SELECT hatchery, n_fish FROM composition {by_hatchery}")) == fish
    assert dict(year.values(f"SELECT hatchery, tags FROM composition {by_hatchery}")) == {
        "Early": 5,
        "Late": 40,
    }
    expanded = "SELECT hatchery, sum(preferred_sample_factor * production_factor)"
    assert dict(year.values(f"{expanded} FROM expanded_recoveries {of_wire} GROUP BY 1")) == fish
    natural = year.one("FROM natural_production WHERE component = 'escapement'")
    assert natural["estimate"] == pytest.approx(7600, rel=1e-4)
    parts = year.values(f"SELECT total, sampled, round(p_hatchery, 4) FROM share_parts {of_wire}")
    assert parts == [(8000, 100, 0.1), (2000, 100, 0.8)]
    assert year.values("FROM law_breaches") == []


def test_tags_bear_the_doubts_of_their_weights(year):
    doubts = dict(year.values("SELECT DISTINCT survey, doubts FROM expanded_recoveries"))
    found = [doubts[survey] for survey in ("Wire", "Set", "Reach missed")]
    assert found == [None, "pooled_over_run", "part_unsampled"]


def test_a_factor_that_reaches_share_moves_the_fish_and_not_the_share(year):
    exact, shared = (
        year.one(f"FROM hatchery_proportions WHERE preferred AND survey = '{survey}'")
        for survey in ("Wire", "Reaches")
    )
    assert shared["se"] == pytest.approx(exact["se"])
    assert shared["n_hatchery_se"] == pytest.approx(
        math.hypot(exact["n_hatchery_se"], 240), rel=0.01
    )


def test_pooled_share_on_dated_total(tmp_path):
    year = Published.case("spawners/pooled-share-on-dated-total", tmp_path)
    row = year.one("FROM headline")
    assert (row["p_hatchery"], row["n_hatchery"]) == pytest.approx((0.1, 1000))
    assert (row["quality"], year.warnings()) == ("sound", [])


@given(st.lists(st.tuples(st.integers(1, 9999), st.integers(50, 450)), min_size=1, max_size=6))
def test_with_one_mark_it_is_the_stratified_sample_of_the_textbooks(parts):
    samples = [[e.Fish(marked, True), e.Fish(500 - marked, False)] for _, marked in parts]
    found = e.weighted_share([total for total, _ in parts], samples, [e.Source("Mill", 1)])
    whole = sum(total for total, _ in parts)
    shares = [(total / whole, marked / 500) for total, marked in parts]
    assert found.p_hatchery == pytest.approx(sum(w * p for w, p in shares), abs=1e-6)
    variance = sum(w**2 * p * (1 - p) / 499 for w, p in shares)
    assert found.se == pytest.approx(math.sqrt(variance), rel=0.01)


def test_more_heads_from_a_quiet_week_do_not_favour_its_hatchery():
    sources = [e.Source(name, 1, {"cwt": e.Tag(name, 1, 0)}) for name in "AB"]
    busy = [e.Fish(10, True, {"cwt": "A"}), e.Fish(90, True), e.Fish(100, False)]
    quiet = [e.Fish(100, True, {"cwt": "B"}), e.Fish(100, False)]
    found = e.weighted_share([9000, 1000], [busy, quiet], sources)
    assert found.fit.proportions[:2] == pytest.approx([0.45, 0.05], abs=1e-6)


@pytest.mark.parametrize("marked", [0, 50])
def test_a_sample_all_of_one_origin_has_an_interval(marked):
    sample = [e.Fish(marked, True), e.Fish(50 - marked, False)]
    lower, upper = e.weighted_share(
        [1, 0], [sample, sample], [e.Source("Mill", 1)]
    ).confidence_interval()
    # For the 50 fish that have any weight: from the likelihood-ratio limit to the exact one.
    assert 0.999 * (1 - math.exp(-1.92 / 50)) <= upper - lower <= 1.001 * (1 - 0.05 ** (1 / 50))


@pytest.mark.slow
def test_intervals_hold_simulated_truth():
    by_week, by_reach = (scored(f"weighted by {part}", 40) for part in ("week", "reach"))
    # Over 80 seasons, chance moves a coverage by 5 points.
    assert min((by_week[what] + by_reach[what]) / 2 for what in ("share", "hatchery")) >= 0.9
