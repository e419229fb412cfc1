import pandas as pd
import pytest
from pytest import approx

from cwt_assets.papers import bernard1998, hankin2005
from cwt_assets.steps.harvest import expansion

ALDER, ALDER_HATCHERY, BIRCH, SEA = "6FCSAALD", "6FCSAALD ALFH", "6FCSABIR", "6MOSF"


def release(code, hatchery, place, site):
    """10,000 of 40,000 fish are clipped and tagged."""
    marks = {"cwt_1st": ("5000", 10_000), "non_cwt_1st": ("0000", 30_000)}
    row = {"tag_code_or_release_id": code, "species": 1, "brood_year": 2017, "rearing_type": "H"}
    for name in ("cwt_1st", "cwt_2nd", "non_cwt_1st", "non_cwt_2nd"):
        row[f"{name}_mark"], row[f"{name}_mark_count"] = marks.get(name, (None, None))
    return row | {
        "hatchery_location_name": hatchery,
        "hatchery_location_code": place,
        "release_location_code": site,
    }


def recoveries(*groups):
    tags = [group[1:] for group in groups for _ in range(group[0])]
    return [
        {"reporting_agency": "CDFW", "recovery_id": index, "species": 1, "run_year": 2020}
        | {"fishery": fishery, "recovery_location_code": place, "catch_sample_id": stratum}
        | {"detection_method": "V", "tag_status": 1, "tag_code": code, "estimated_number": weight}
        for index, (code, stratum, fishery, place, weight) in enumerate(tags, start=1)
    ]


def catch_sample(stratum, fishery, caught, sampled, decoded):
    others = "no_cwts lost_cwts unreadable unresolved not_processed pseudotags"
    return (
        {"reporting_agency": "CDFW", "catch_sample_id": stratum, "species": 1, "catch_year": 2020}
        | {"fishery": fishery, "catch_location_code": SEA, "number_estimated": caught / sampled}
        | {"number_caught": caught, "number_sampled": sampled, "number_recovered_decoded": decoded}
        | {f"number_recovered_{name}": 0 for name in others.split()}
    )


RMIS = {
    "releases.csv": [
        release("060001", "Alder", ALDER_HATCHERY, site=BIRCH),
        release("060002", "Birch", f"{BIRCH} BIFH", site=BIRCH),
    ],
    "recoveries.csv": recoveries(
        (10, "060001", "troll", 10, SEA, 5),
        (1, "060001", "sport", 40, SEA, 10),
        (30, "060001", "rack", 50, ALDER_HATCHERY, 1),
        (6, "060001", "alder", 54, ALDER, 5),
        (4, "060001", "birch", 54, BIRCH, 10),
        (2, "060002", "rack", 50, ALDER_HATCHERY, 1),
        (20, "060002", "unweighted", 54, BIRCH, None),
    ),
}
CATCH_SAMPLES = [catch_sample("troll", 10, 1000, 200, 10), catch_sample("sport", 40, 30, 3, 1)]


def one(tables, table, **where):
    (row,) = [row for row in tables[table] if where.items() <= row.items()]
    return row


@pytest.fixture(scope="module")
def rmis(estimate):
    return estimate(RMIS | {"catch_sample.csv": CATCH_SAMPLES})


def test_rmis_harvest_by_hand(rmis):
    """A troll tag expands to 5 x 4 fish, and the sport tag for 10 x 4."""
    assert {row["survey"] for row in rmis["harvest"]} == {"CDFW:troll", "CDFW:sport"}
    troll = one(rmis, "harvest", fishery=10)
    assert (troll["estimate"], troll["se"] ** 2, troll["sampling_rate"]) == approx((200, 3800, 0.2))
    assert "leaves out any error in the catch" in troll["note"]
    assert "no catch/sample record" not in troll["note"]
    total = one(rmis, "harvest_totals", grouped_by="brood year")
    assert (total["age"], total["estimate"], total["se"] ** 2) == approx((3, 240, 3800 + 40 * 39))


@pytest.mark.parametrize("surveys", [1, 4])
def test_a_year_expanded_in_parts_is_the_year_expanded_whole(rmis, estimate, monkeypatch, surveys):
    monkeypatch.setattr(expansion, "_SURVEYS_AT_ONCE", surveys)
    tags = estimate(RMIS | {"catch_sample.csv": CATCH_SAMPLES})["expanded_recoveries"]
    assert len({tag["survey"] for tag in tags}) == 6
    assert len(tags) == len(RMIS["recoveries.csv"])
    assert tags == rmis["expanded_recoveries"]


def test_one_tag_above_the_catch_warns(rmis):
    check = one(rmis, "bias_checks", diagnostic="single tag above the catch")
    assert (check["subject"], check["statistic"], check["passed"]) == ("CDFW:sport", 40, False)
    assert (
        "40.00 fish in a catch of 30" in one(rmis, "data_issues", code="possible_bias")["message"]
    )


def test_returns_by_hand(rmis):
    row = one(rmis, "release_returns", tag_code="060001")
    assert (row["ocean_catch"], row["home_escapement"], row["stray_escapement"]) == (60, 60, 40)
    assert (row["recovery_rate"], row["stray_proportion"]) == approx((0.016, 0.4))
    home, stray = 6 * 5 * 4, 4 * 10 * 9
    assert row["stray_proportion_se"] ** 2 == approx((0.4**2 * home + 0.6**2 * stray) / 100**2)
    assert row["recovery_rate_se"] ** 2 == approx((200 + 90 + home + stray) / 10_000**2)


def test_tags_without_weights_at_home_do_not_make_a_release_all_strays(rmis):
    row = one(rmis, "release_returns", tag_code="060002")
    assert (row["escapement_tags"], row["unexpanded_escapement_tags"]) == (2, 20)
    assert row["stray_proportion"] is row["recovery_rate"] is None
    assert "no stray proportion" in row["note"]


@pytest.mark.parametrize(("setting", "doubted"), [("", True), ('home = "release_site"', False)])
def test_fish_that_return_to_where_they_were_acclimated(estimate, setting, doubted):
    found = recoveries(
        (2, "060001", "rack", 50, ALDER_HATCHERY, 1), (8, "060001", "birch", 54, BIRCH, 10)
    )
    tables = estimate(RMIS | {"recoveries.csv": found}, f"[straying]\n{setting}")
    for table in ("release_returns", "group_returns"):
        assert ("released_elsewhere" in one(tables, table, hatchery="Alder")["doubts"]) == doubted


def test_without_catch_samples_the_weights_stand_and_the_note_says_so(estimate):
    troll = one(estimate(RMIS), "harvest", fishery=10)
    assert (troll["estimate"], troll["se"] ** 2, troll["catch"]) == approx((200, 3800, None))
    assert "no catch/sample record" in troll["note"]


@pytest.mark.parametrize(
    ("setting", "strays"),
    [
        ('home = "release_site"', 0.6),
        ('level = "region"', 0),
        ('level = "location"', 0.7),
        (f'homes = {{ alder = ["CDFW:rack", "{BIRCH}"] }}', 0.3),
    ],
)
def test_the_meaning_of_home(estimate, setting, strays):
    row = one(estimate(RMIS, f"[straying]\n{setting}"), "release_returns", tag_code="060001")
    assert row["stray_proportion"] == approx(strays)


def test_native_catches_with_a_wild_cohort_and_clumped_tags(estimate):
    """Each stratum's factor is 1000/200 x 100/80 x 64/64, and the first catch has a CV of 0.1."""
    files = {
        "catches.csv": "survey_year,survey,fishery,catch,catch_se,examined,adclipped,"
        "heads_processed,cwt_detected\n"
        "2020,North,10,1000,100,200,100,80,64\n2020,South,10,1000,,200,100,80,64\n",
        "tags.csv": "survey_year,survey,tag_code,count\n2020,North,A,60\n2020,North,B,4\n"
        "2020,South,A,4\n2020,South,B,56\n2020,South,WILD,4\n",
        "groups.csv": "release,tag_type,mark_fraction,tag_fraction,origin,hatchery,"
        "tag_fraction_sample_size\nA,cwt,1,1,hatchery,Alder,\nB,cwt,1,1,hatchery,Alder,\n"
        "WILD,cwt,0.1,1,wild,,10000\n",
    }
    tables = estimate(files)
    north = 400 * 5.25 * (1 - 0.1**2) + 40**2
    total = one(tables, "harvest_totals", grouped_by="hatchery", hatchery="Alder")
    assert (total["estimate"], total["se"] ** 2) == approx((775, north + 375 * 5.25))
    wild, g_theta = one(tables, "harvest", tag_code="WILD"), 0.9 / 1000
    variance = 250**2 * (1 - (1 - (1 - 1 / 62.5) / 4) * (1 - g_theta))
    assert (wild["estimate"], wild["se"] ** 2) == approx((250, variance), rel=1e-4)
    assert not one(tables, "bias_checks", diagnostic="size of strata")["passed"]


def test_ketchikan(estimate):
    years = [estimate(bernard1998.demo_files(), year=year) for year in (1989, 1990)]
    for hatchery, expected in (("Whitman Lake", (508.0, 75.9)), ("Neets Bay", (2174.5, 490.0))):
        rows = [one(t, "harvest_totals", grouped_by="hatchery", hatchery=hatchery) for t in years]
        total = sum(row["estimate"] for row in rows), sum(row["se"] ** 2 for row in rows) ** 0.5
        assert total == approx(expected, abs=0.05)


def test_willow_creek(estimate):
    tables = estimate(hankin2005.demo_files())
    adults, grilse = (
        one(tables, "mark_proportions", size_class=size, period=None)
        for size in ("adults", "grilse")
    )
    assert (adults["p_hatchery"], grilse["p_hatchery"]) == approx((0.928, 0.784), abs=5e-4)
    assert adults["se"] == approx(0.0405, abs=5e-5)
    week = one(tables, "mark_proportions", size_class="grilse", period="6")
    assert week["p_hatchery"] == 4
    assert "can hardly give" in week["note"]


def test_a_clip_rate_that_falls_through_the_season_warns(estimate):
    counts = [
        {"survey_year": 2020, "survey": survey, "period": f"week {week}", "examined": 400}
        | {"adclipped": clipped, "mark_fraction": 0.25}
        for survey, weeks in (("Falling", (90, 60, 30)), ("Steady", (62, 57, 60)))
        for week, clipped in zip((8, 9, 10), weeks, strict=True)
    ]
    tables = estimate({"marks.csv": counts})
    passed = [(row["subject"], row["passed"]) for row in tables["bias_checks"]]
    assert passed == [("Falling", False)] * 2 + [("Steady", True)] * 2
    trend = one(tables, "bias_checks", subject="Falling", diagnostic="trend in tagged fraction")
    assert "falls" in trend["note"]


@pytest.fixture(scope="module")
def central_valley(estimate, real_data):
    """The tables of 2011, and its decoded tags joined to their releases by pandas alone."""
    folder = real_data / "central-valley-2010-2012"
    names = ("recoveries_2011.csv.gz", "releases.csv", "catch_sample.csv")
    tags, releases = (pd.read_csv(folder / name, dtype=str) for name in names[:2])
    tags = tags[(tags.tag_status == "1") & (tags.run_year == "2011")].merge(
        releases, left_on="tag_code", right_on="tag_code_or_release_id"
    )
    tags["weight"] = tags.estimated_number.astype(float)
    return estimate({name: folder / name for name in names}, year=2011), tags


def test_central_valley_troll_harvest(central_valley):
    tables, tags = central_valley
    troll = tags[tags.fishery == "10"]
    counts = troll.filter(regex="cwt_..._mark_count").astype(float).fillna(0)
    clipped_and_tagged = sum(
        counts[f"cwt_{n}_mark_count"] * troll[f"cwt_{n}_mark"].fillna("").str.fullmatch(r"5\d{3}")
        for n in ("1st", "2nd")
    )
    fish = troll.weight * counts.sum(axis=1) / clipped_and_tagged
    fish = fish[clipped_and_tagged > 0]
    row = one(tables, "harvest_totals", grouped_by="fishery", fishery=10)
    assert round(row["estimate"]) == 31_293
    assert (row["estimate"], row["se"] ** 2) == approx((fish.sum(), (fish * (fish - 1)).sum()))


def test_central_valley_strays(central_valley):
    tables, tags = central_valley
    tags = tags[tags.fishery.isin(["50", "54", "59"]) & tags.hatchery_location_code.notna()]
    # A stratum's own counts expand its tags only where the agency gave no weight.
    found = tables["expanded_recoveries"]
    replaced = {r["survey"] for r in found if r["sample_factor"] != r["preferred_sample_factor"]}
    assert "CDFW:CAL54311" in replaced and len(replaced) < 12
    assert {r["sample_factor"] for r in found if r["survey"] in replaced} == {None}
    apart = {r["tag_code"] for r in found if r["survey"] in replaced or r["counted_under"]}
    tags = tags[~tags.tag_code.isin(apart)]
    home, found = (
        tags[column].str.replace("^", " ").str[:9].str.strip()
        for column in ("hatchery_location_code", "recovery_location_code")
    )
    fish = tags.groupby(["tag_code", home == found]).weight.sum().unstack(fill_value=0)
    lacking = tags.weight.isna().groupby(tags.tag_code).mean()
    rows = {row["tag_code"]: row for row in tables["release_returns"]}
    assert len(fish) > 100
    for code, (stray, at_home) in fish.iterrows():
        row, share = rows[code], None if lacking[code] > 0.1 else stray / (stray + at_home)
        share = None if "home_unsampled" in (row["doubts"] or "") and not at_home else share
        assert (row["home_escapement"], row["stray_escapement"]) == approx((at_home, stray))
        assert row["stray_proportion"] == approx(share), code
