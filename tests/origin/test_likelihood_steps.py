from collections import Counter

import pytest
from pytest import approx
from scipy.stats import chi2, chisquare

from cwt_assets.papers.hinrichsen2016 import demo_files
from cwt_assets.simulation.basin import simulate_basin

CARCASSES = "survey_year,survey,count,adclip,cwt_status,tag_code\n"
GROUPS = "release,tag_type,mark_fraction,tag_fraction,origin,hatchery,brood_year\n"


def rows(tables, table, **where):
    return [row for row in tables[table] if where.items() <= row.items()]


def one(tables, table="hatchery_proportions", **where):
    (row,) = rows(tables, table, **{"method": "mle_cwt"} | where)
    return row


def sample(tables, survey):
    """x, n and u of the marked, unmarked and undetermined fish."""
    found = {row["mark_class"]: row for row in rows(tables, "mark_classes", survey=survey)}
    return [
        tuple(found[name][count] for count in ("sampled", "tested", "undetermined"))
        for name in ("marked", "unmarked", "undetermined")
    ]


@pytest.mark.parametrize(
    ("year", "expected"),
    [
        (2010, {"mle_cwt": (0.07663, 0.00908)}),
        (2012, {"mle_cwt": (0.30296, 0.03148), "mle_pbt": (0.30508, 0.03136)}),
        (2013, {"mle_cwt": (0.38411, 0.0412), "mle_pbt": (0.39441, 0.0404)}),
    ],
)
def test_the_papers_surveys_from_files(estimate, year, expected):
    tables = estimate(demo_files(), year=year)
    for method, (total, se) in expected.items():
        row = one(tables, method=method)
        assert (row["p_hatchery"], row["se"]) == (approx(total, abs=5e-6), approx(se, abs=5e-5))
        assert (row["resamples"], row["bootstrap_se"]) == (10_000, approx(se, rel=0.05))


def test_a_simulated_genetic_year_is_near_its_truth(estimate):
    files = simulate_basin([2019], seed=1)
    known = files.pop("simulated_known_values_2019.csv")
    truth = {row["subject"]: row["value"] for row in known if row["quantity"] == "p_hatchery"}
    tables = estimate(files, "[methods]\nresamples = 200")
    fits = [row for row in tables["hatchery_proportions"] if row["method"].startswith("mle")]
    assert Counter(row["method"] for row in fits) == {"mle_cwt": 7, "mle_pbt": 1, "mle_joint": 7}
    for joint in (True, False):
        own = [row for row in fits if (row["method"] == "mle_joint") == joint]
        misses = [(row["p_hatchery"] - truth[row["survey"]]) / row["se"] for row in own]
        assert sum(miss**2 for miss in misses) < chi2.ppf(0.999, len(own))
    assert one(tables, "likelihood_fits", method="mle_pbt")["family_bootstrap"]


@pytest.fixture(scope="module")
def creeks(estimate):
    tallies = {
        "Groups": "30,yes,read,061111;50,yes,read,062222;20,yes,read,063333;300,no,,",
        "Lost": "20,yes,read,064444;20,yes,lost,;160,yes,no tag,;800,no,,",
        "Wild": "20,yes,read,061111;30,yes,read,069999;50,yes,not tested,;300,no,,",
        "Wand": "40,yes,read,065555;40,yes,no tag,;5,no,read,065555;315,no,,",
        "Selective": "100,yes,read,065555;100,yes,no tag,;50,no,read,065555;750,no,no tag,",
        "Unknown": "3,yes,read,061111;9,yes,read,060000;50,no,,",
    }
    carcasses = CARCASSES + "".join(
        f"2020,{survey},{line}\n" for survey, lines in tallies.items() for line in lines.split(";")
    )
    groups = GROUPS + (
        "061111,cwt,1,1,hatchery,Up,2016\n062222,cwt,1,1,hatchery,Up,2017\n"
        "063333,cwt,1,1,hatchery,Down,2016\n064444,cwt,1,0.2,hatchery,Up,2016\n"
        "065555,cwt,0.8,0.5,hatchery,Up,2016\n069999,cwt,1,1,wild,,2016\n"
    )
    settings = "[surveys.Selective]\nmark_selective = true"
    return estimate({"carcasses.csv": carcasses, "groups.csv": groups}, settings)


@pytest.mark.parametrize(
    ("where", "tags"),
    [
        ({"grouped_by": "hatchery", "hatchery": "Up"}, 80),
        ({"grouped_by": "brood year", "brood_year": 2016, "age": 4}, 50),
        ({"grouped_by": "hatchery and brood year", "hatchery": "Down"}, 20),
    ],
)
def test_roll_ups_carry_the_covariance(creeks, where, tags):
    row, share = one(creeks, "composition", survey="Groups", **where), tags / 400
    se = (share * (1 - share) / 400) ** 0.5
    assert (row["tags"], row["proportion"], row["se"]) == approx((tags, share, se))
    assert row["bootstrap_se"] == approx(se, rel=0.03)


def test_lost_tags_do_not_lower_the_tag_rate(creeks):
    assert sample(creeks, "Lost")[0] == (200, 200, 100)
    assert "contradict" not in one(creeks, survey="Lost")["note"]


def test_clipped_wild_fish_are_unmarked_also_among_the_heads_not_read(creeks):
    assert sample(creeks, "Wild")[:2] == [(40, 20, 0), (360, 0, 0)]
    assert one(creeks, survey="Wild")["p_hatchery"] == approx(0.1)


def test_unclipped_fish_recorded_only_when_tagged_are_no_sample(creeks):
    row = one(creeks, survey="Wand")
    assert row["p_hatchery"] == approx(0.2 / 0.8)
    assert "recorded as tested (5) had a tag" in row["note"]


def test_the_mark_selective_setting_splits_releases(creeks):
    parts = rows(creeks, "release_proportions", survey="Selective", method="mle_cwt")
    expected = {"065555 (marked)": 0.2, "065555 (unmarked)": 0.1}
    assert {row["release"]: row["proportion"] for row in parts} == approx(expected)
    whole = one(creeks, "composition", survey="Selective", grouped_by="hatchery")
    assert (whole["tags"], whole["proportion"]) == approx((150, 0.3))


def test_tags_mostly_of_unknown_releases_give_no_estimate(creeks):
    row = one(creeks, survey="Unknown")
    assert row["p_hatchery"] is None
    assert "No hatchery release is known for 9 tags" in row["note"]


def test_uneven_families_are_tested_and_widen_every_interval(estimate):
    sizes = [40, 30, 10, 10, 5, 5]
    carcasses = "survey_year,survey,count,adclip,pbt_status,pbt_release,pbt_family\n"
    carcasses += "".join(f"2020,Creek,{n},no,assigned,a,F{i}\n" for i, n in enumerate(sizes))
    carcasses += "2020,Creek,400,no,unassigned,,\n"
    groups = "release,tag_type,mark_fraction,tag_fraction,brood_year,families,tagged_families\n"
    tables = estimate({"carcasses.csv": carcasses, "groups.csv": groups + "a,pbt,0,0.5,2016,80,40"})
    (test,) = tables["family_dispersion"]
    assert test["statistic"] == approx(chisquare(sizes + [0] * 34).statistic)
    assert rows(tables, "data_issues", code="uneven_families")
    total = one(tables, method="mle_pbt")
    assert "Uneven families" in total["note"]
    release = one(tables, "release_proportions", method="mle_pbt")
    brood = one(tables, "composition", method="mle_pbt", grouped_by="brood year")
    for row in (total, release, brood):
        assert row["se"] == approx(2 * (0.2 * 0.8 / 500) ** 0.5)
        assert row["bootstrap_se"] > 3 * row["se"]
        assert row["upper"] - row["lower"] > 3 * row["bootstrap_se"]


def stratum(name, heads, **record):
    """A catch/sample record of 1,000 fish, and its recoveries from {(mark, status): number}."""
    keys = {"reporting_agency": "X", "catch_sample_id": name, "fishery": 54, "sample_type": 1}
    keys["detection_method"] = record.pop("detection_method", "V")
    weight, statuses = record.pop("weight", None), Counter()
    recoveries = []
    for (mark, status), number in heads.items():
        statuses[status] += number
        head = {"run_year": 2020, "recorded_mark": mark, "tag_status": status}
        head |= {"tag_code": "065555" if status == 1 else None, "estimated_number": weight}
        recoveries += [
            keys | head | {"recovery_id": f"{name}{mark}{status}-{i}"} for i in range(number)
        ]
    counts = {
        "catch_year": 2020,
        "number_caught": 2000,
        "number_sampled": 1000,
        "number_recovered_decoded": statuses[1],
        "number_recovered_no_cwts": statuses[2],
        "number_recovered_lost_cwts": statuses[3],
        "number_recovered_not_processed": statuses[8],
        "mr_1st_sample_known_ad_status": 1000,
        "mr_1st_sample_obs_adclips": 200,
    }
    return keys | counts | record, recoveries


HEADS = {("5000", 1): 50, ("5000", 2): 50}
WANDED = {("5000", 1): 100, ("0000", 1): 10, ("0000", 8): 15}
WAND = {
    "detection_method": "E",
    "mr_1st_partition_size": 125,
    "mr_2nd_partition_size": 875,
    "mr_2nd_sample_known_ad_status": 875,
    "mr_2nd_sample_obs_adclips": 100,
}
REFUSED = {
    "sample type is indirect": (HEADS, {"sample_type": 6}),
    "counted only fish whose heads": (HEADS, {"number_sampled": 100, "number_caught": 100}),
    "195 of 200 marked fish had no tag": ({("5000", 1): 5, ("5000", 2): 195}, {}),
}
# Every method that reads these records' counts bears the same doubt.
DOUBTED = [
    ("not_random", HEADS, {"sample_type": 2}),
    ("tags_missing", HEADS, {"number_recovered_decoded": 60}),
    ("counts_conflict", HEADS, {"mr_1st_sample_known_ad_status": 150}),
    ("counts_conflict", HEADS, {"mr_1st_sample_obs_adclips": 80}),
    ("weights_differ", HEADS, {"weight": 1}),
    ("heads_unexplained", HEADS, {}),
    ("heads_unexplained", {("5000", 1): 100}, WAND),
]


@pytest.fixture(scope="module")
def strata(estimate):
    made = [
        stratum("visual", HEADS | {("5000", 8): 7}, weight=4),
        stratum("named", HEADS),
        stratum("bycode", {("5000", 1): 50}, number_recovered_no_cwts=50),
        stratum("fins", HEADS | {("9000", 1): 3}, mr_1st_sample_known_ad_status=800),
        stratum("wand", WANDED, **WAND),
        *(stratum(f"R{i}", heads, **record) for i, (heads, record) in enumerate(REFUSED.values())),
        *(stratum(f"D{i}", heads, **record) for i, (_, heads, record) in enumerate(DOUBTED)),
    ]
    files = {
        "catch.csv": [record for record, _ in made],
        "recoveries.csv": [row for _, recoveries in made for row in recoveries],
        "groups.csv": GROUPS + "065555,cwt,0.8,0.5,hatchery,Up,2016\n",
    }
    return estimate(files, '[surveys."X:named"]\nresamples = 500')


@pytest.mark.parametrize(
    ("name", "classes", "total"),
    [
        ("X:visual", [(200, 100, 0), (800, 0, 0), (0, 0, 0)], 0.2 / 0.8),
        ("X:bycode", [(200, 100, 0), (800, 0, 0), (0, 0, 0)], 0.2 / 0.8),
        ("X:fins", [(200, 100, 0), (600, 0, 0), (200, 0, 0)], 0.25 / 0.8),
        # 10 of the 25 unclipped tags were read, so 40% of the 775 tagless fish are kept with them.
        ("X:wand", [(200, 200, 0), (800, 800, 480), (0, 0, 0)], 0.25),
    ],
)
def test_a_catch_sample_record_gives_the_sample(strata, name, classes, total):
    assert sample(strata, name) == classes
    assert one(strata, survey=name)["p_hatchery"] == approx(total)


def test_only_a_stratum_named_in_the_settings_is_resampled(strata):
    assert [one(strata, survey=s)["resamples"] for s in ("X:visual", "X:named")] == [None, 500]


@pytest.mark.parametrize(("index", "reason"), list(enumerate(REFUSED)))
def test_a_record_that_cannot_give_the_sample_says_why(strata, index, reason):
    row = one(strata, survey=f"X:R{index}")
    assert row["p_hatchery"] is None
    assert reason in row["note"]


@pytest.mark.parametrize(("index", "doubt"), [(i, row[0]) for i, row in enumerate(DOUBTED)])
def test_no_method_takes_counts_as_sound_that_another_doubts(strata, index, doubt):
    for method in ("case1", "mle_cwt", "mle_joint"):
        assert doubt in one(strata, survey=f"X:D{index}", method=method)["doubts"]


def test_central_valley_strata_agree_with_the_agencys_weights(estimate, real_data):
    folder = real_data / "central-valley-2010-2012"
    names = "catch_sample.csv", "releases.csv", "recoveries_2010.csv.gz"
    tables = estimate({name: folder / name for name in names}, year=2010)
    fits = rows(tables, "hatchery_proportions", method="mle_cwt")
    assert len(fits) == 23
    refused = {row["survey"]: row["note"] for row in fits if row["p_hatchery"] is None}
    # Its 21 clipped heads held 10 hatchery tags, 6 wild ones and 5 none.
    assert "5 of 15 marked fish had no tag" in refused.pop("CDFW:BUT54110")
    assert not refused
    passed_through = [row for row in fits if "passed_through" in (row["doubts"] or "")]
    assert [row["survey"] for row in passed_through] == ["CDFW:MOK54310"]
    for row in (row for row in fits if row not in passed_through):
        reported = one(tables, survey=row["survey"], method="reported")["p_hatchery"]
        if None not in (reported, row["p_hatchery"]):
            assert row["p_hatchery"] == approx(reported, abs=0.04)
    assert max(row["releases"] for row in tables["likelihood_fits"]) > 100
