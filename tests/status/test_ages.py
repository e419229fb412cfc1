"""From sheets to a year's spawners by origin and age, and PNI. Each answer is worked by hand."""

import csv
from collections import Counter

import pytest
from pytest import approx

from tests.published import Published
from tests.trust.rmis import ALDER, files, release, stratum

pytestmark = pytest.mark.slow
GROUPS = """release,tag_type,mark_fraction,tag_fraction,tag_fraction_unmarked,brood_year,origin
990003,cwt,1,0.5,0,2018,
990004,cwt,1,0.5,0,2017,
980003,cwt,0.25,1,0,2018,
980004,cwt,0.25,1,0,2017,
Thermal 3,otolith,0,1,,2018,
"""
# Each is a survey of 1,000 spawners: count, adclip, tag_code, age, and then any sex and spawned.
SHEETS = {
    # 40% clipped, half of them tagged. Ten scales call age-3 fish 4.
    "Marked": """30,no,,3 90,no,,4 180,no,, 65,yes,990003,3 10,yes,990003,4 25,yes,990004,4
        100,yes,no tag,""",
    # A quarter of 400 hatchery fish are clipped, so the unclipped are 375 and 525.
    "Quarter": "25,no,,3 35,no,,4 300,no,, 30,yes,980003, 10,yes,980004,",
    # A tenth of the clipped fish have a tag and are of age 3. A third of the others were aged.
    "Untagged": "60,no,,4 40,no,, 10,yes,990003,3 30,yes,no tag,4 60,yes,no tag,",
    "Ocean ages": "100,no,,3 30,yes,990003,2 20,yes,990004,3 50,yes,no tag,",
    "Three scales": "3,no,,4 197,no,, 2,unknown,,5",
    "Jacks": "20,no,,2 80,no,,4 50,yes,,2 50,yes,,3",
    "Opened": "15,no,,,F,no 45,no,,,F,yes 40,no,,,M,no",
    "Upper": "50,no,,3 50,yes,,3",
    "Lower": "20,no,,4 80,no,,",
    "Unaged": "100,no,,",
}
SETTINGS = """
[methods]
resamples = 100
[populations.Both]
surveys = ["Upper", "Lower"]
jack_age = 3
[populations.Borrowing]
surveys = ["Three scales", "Unaged"]
[populations.Jacks]
pni_target = 0.6
phos_target = 0.5
[stocks.Quarter]
surveys = ["Quarter"]
""" + "".join(
    f'[surveys."{name}"]\nmark_fraction = 1\n'
    for name in ("Three scales", "Jacks", "Opened", "Upper", "Lower", "Unaged", "Redds", "Weir")
)


@pytest.fixture(scope="module")
def year(make_project):
    def rows(text):
        return (row.replace("no_tag", "no tag") for row in text.replace("no tag", "no_tag").split())

    carcasses = "survey_year,survey,count,adclip,tag_code,age,sex,spawned\n" + "".join(
        f"2021,{name},{row}{',' * (5 - row.count(','))}\n"
        for name, text in (SHEETS | {"Redds": SHEETS["Opened"]}).items()
        for row in rows(text)
    )
    totals = "".join(f"2021,{name},1000,,\n" for name in SHEETS)
    totals += "2021,Published,2000,0.25,0.05\n2021,Unread,500,0,\n2021,No share,500,,\n"
    # Nine tenths of the run came in the second week, but each week has as many scales.
    weir = "date,survey,escapement\n2021-07-01,Weir,100\n2021-07-08,Weir,900\n"
    at_weir = "date,survey,adclip,count,age\n2021-07-01,Weir,no,50,5\n2021-07-08,Weir,no,50,4\n"
    ages = "Published,4,30,natural Published,5,10,natural Unread,4,50, Unread,44,20, No_share,4,50,"
    given = {
        "carcasses.csv": carcasses,
        "groups.csv": GROUPS,
        "totals.csv": f"survey_year,survey,escapement,p_hatchery,p_hatchery_se\n{totals}",
        "weir.csv": weir,
        "at_weir.csv": at_weir,
        "redds.csv": "survey_year,survey,new_redds\n2021,Redds,300\n",
        "factors.csv": "factor,value,se\nfish_per_redd,2.5,0\n",
        "ages.csv": "survey_year,survey,age,count,among\n"
        + "".join(f"2021,{row.replace('_', ' ')}\n" for row in ages.split()),
        "broodstock.csv": "survey_year,population,natural,hatchery,natural_jacks,hatchery_jacks\n"
        "2021,jacks,75,25,0,10\n2021,Marked,0,0,,\n2021,Quartr,5,5,,\n2021,Both,5,5,,\n"
        "2021,Both,5,6,,\n",
    }
    return Published(make_project(given, SETTINGS))


def by_age(year, population, origin="natural"):
    where = f"population = '{population}' AND origin = '{origin}'"
    return dict(year.values(f"SELECT age, estimate FROM population_ages WHERE {where}"))


def doubts(year, population, origin="natural"):
    where = f"population = '{population}' AND origin = '{origin}'"
    columns = year.values(f"SELECT doubts FROM population_ages WHERE {where}")
    return {name for (column,) in columns for name in (column or "").split(",") if name}


def test_a_tags_age_outranks_its_scale(year):
    assert by_age(year, "Marked") == approx({3: 150, 4: 450})
    assert by_age(year, "Marked", "hatchery") == approx({3: 300, 4: 100})
    checks = "SELECT tag_age, scale_age, fish FROM age_checks WHERE survey = 'Marked' ORDER BY ALL"
    assert (year.values(checks), doubts(year, "Marked")) == (
        [(3, 3, 65), (3, 4, 10), (4, 4, 25)],
        set(),
    )


def test_unclipped_hatchery_fish_are_taken_out_at_their_tags_ages(year):
    assert (by_age(year, "Quarter"), doubts(year, "Quarter")) == (approx({3: 150, 4: 450}), set())


def test_natural_production_has_the_same_ages(year):
    river = "component = 'in-river escapement' AND age IS NOT NULL"
    found = year.values(f"SELECT age, estimate FROM natural_production WHERE {river}")
    assert dict(found) == approx({3: 150, 4: 450})


def test_tagged_and_untagged_fish_are_never_pooled(year):
    assert by_age(year, "Untagged", "hatchery") == approx({3: 50, 4: 450})


def test_scales_that_contradict_the_tags_doubt_the_ages_that_rest_on_scales(year):
    assert doubts(year, "Ocean ages") == {"scales_disagree"}
    assert doubts(year, "Ocean ages", "hatchery") == set()


def test_ages_are_weighted_by_the_run(year):
    assert by_age(year, "Weir") == approx({4: 900, 5: 100})


def test_a_population_is_the_sum_of_its_surveys_ages(year):
    assert by_age(year, "Both") == approx({3: 500, 4: 1000})
    row = year.one("FROM populations WHERE population = 'Both'")
    assert (row["total_adults"], row["p_hatchery_adults"]) == approx((1000, 0))


@pytest.mark.parametrize(
    ("population", "expected"),
    [
        ("Borrowing", {"ages_borrowed", "few_aged"}),
        ("Unread", {"ages_unread"}),
        ("No share", {"no_spawners"}),
    ],
)
def test_what_is_lacking_is_a_doubt(year, population, expected):
    assert doubts(year, population) == expected


def test_a_scale_of_unknown_origin_is_left_out_aloud(year):
    (issue,) = year.rows("FROM data_issues WHERE code = 'ages_unused'")
    assert (issue["survey"], "of 2 fish" in issue["message"]) == ("Three scales", True)
    assert by_age(year, "Borrowing") == approx({4: 2000})


def test_everything_comes_without_jacks(year):
    row = year.one("FROM populations WHERE population = 'Jacks'")
    found = row["total_adults"], row["p_hatchery_adults"], row["n_natural_adults"]
    assert (found, row["adults_quality"]) == (approx((650, 250 / 650, 400)), "sound")
    assert row["n_natural_adults_lower"] < 400 < row["n_natural_adults_upper"]
    marked = year.one("FROM populations WHERE population = 'Marked'")
    assert (marked["adults_doubts"], marked["quality"]) == ("jacks_assumed", "sound")


def test_natural_origin_spawners_have_the_interval_of_their_surveys(year):
    one = year.one("FROM populations WHERE population = 'Jacks'")
    assert (one["n_natural_lower"], one["n_natural_upper"]) == approx(
        (1000 * (1 - one["upper"]), 1000 * (1 - one["lower"]))
    )
    margins = "SELECT n_natural - n_natural_lower FROM hatchery_proportions WHERE preferred"
    parts = year.values(f"{margins} AND survey IN ('Upper', 'Lower')")
    both = year.one("FROM populations WHERE population = 'Both'")
    assert (1500 - both["n_natural_lower"]) ** 2 == approx(sum(m**2 for (m,) in parts))


def test_prespawn_deaths_are_in_a_count_and_on_top_of_redds(year):
    columns = "prespawn_mortality, prespawn_deaths, total_includes_deaths, prespawn_mortality_lower"
    found = year.values(
        f"SELECT {columns} FROM populations WHERE prespawn_deaths > 0 ORDER BY population"
    )
    # 15 of 60 females; Wilson's lower limit is 0.1578. The redds are of 750 fish that spawned.
    assert found == [
        (0.25, 250, True, approx(0.1578, abs=1e-4)),
        (0.25, 250, False, approx(0.1578, abs=1e-4)),
    ]


def test_a_published_share_is_used_with_its_error(year):
    row = year.one("FROM populations WHERE population = 'Published'")
    assert (row["method"], row["n_natural"], row["quality"]) == ("supplied_share", 1500, "sound")
    # Wilson's limits for 18.75 of 75.
    assert (row["lower"], row["upper"]) == approx((0.1658, 0.3586), abs=1e-4)
    assert (by_age(year, "Published"), by_age(year, "Published", "hatchery")) == (
        {4: 1125, 5: 375},
        {},
    )


def test_pni_and_its_targets(year):
    row = year.one("FROM hatchery_influence WHERE population = 'Jacks'")
    share = year.one("FROM populations WHERE population = 'Jacks'")
    assert (row["pni"], row["lower"]) == approx((0.6, 0.75 / (0.75 + share["upper"])))
    assert row["pni_adults"] == approx((75 / 90) / (75 / 90 + 250 / 650))
    assert (row["pni_chance"], row["phos_chance"], row["quality"]) == (0.5, 0.5, "sound")


def test_no_pni_without_one_broodstock_and_its_river(year):
    assert year.values("SELECT population, doubts FROM hatchery_influence WHERE pni IS NULL") == [
        ("Both", "no_broodstock"),
        ("Marked", "no_broodstock"),
        ("Quartr", "no_spawners"),
    ]
    (issue,) = year.rows("FROM data_issues WHERE code = 'unknown_population'")
    assert (issue["line"], "Did you mean 'Quarter'?" in issue["message"]) == (4, True)


def test_case_natural_by_age(tmp_path):
    found = Published.case("status/natural-by-age", tmp_path)
    river = "FROM natural_production WHERE component = 'in-river escapement'"
    assert found.values(f"SELECT DISTINCT stock, doubts {river} AND age > 0 ORDER BY 1") == [
        ("Few", "few_aged"),
        ("None", "ages_pooled"),
    ]
    # Two tags cannot show that no natural fish is of age 3.
    assert found.one(f"{river} AND stock = 'Few' AND age = 3")["upper"] > 0
    advice = found.values("SELECT message FROM data_issues WHERE severity = 'warning'")
    assert ["among = unclipped" in message for (message,) in advice] == [True, True]


@pytest.mark.parametrize(
    ("broodstock", "settings", "expected"),
    [
        ("0,100", "", "unmarked_at_hatchery"),
        ("60,40", "", None),
        (None, "wild_broodstock = true\nspawned_at_random = true", None),
    ],
)
def test_wild_broodstock_is_no_doubt_at_its_hatchery(estimate, broodstock, settings, expected):
    rack = stratum("RACK", {"990001": 40}, caught=100, sampled=100, fishery=50, location=ALDER)
    given = files([release("990001")], [rack, stratum("RIVER", {"990001": 200})])
    if broodstock:
        given["stock.csv"] = f"survey_year,population,natural,hatchery\n2021,Alder,{broodstock}\n"
    places = "3F99901  RIVER" if broodstock else "3F99901"
    entry = f'[populations.Alder]\nlocations = ["{places}"]\nhatcheries = ["ALDER"]\n{settings}'
    found = estimate(given, entry)
    (row,) = [row for row in found["populations"] if row["sector"] == "hatchery"]
    assert row["doubts"] == expected
    assert found["hatchery_influence"][0]["pni"] == approx(0 if expected else 0.6 / 0.8)


def test_strata_of_jacks_give_the_adults_without_ages(estimate):
    place = {"location": "3F99901  RIVER", "catch_location_name": "RIVER"}
    adults = stratum("ADULTS", {"990001": 200}, sampled_maturity=3, **place)
    jacks = stratum("JACKS", {"990001": 50}, caught=400, sampled=100, sampled_maturity=2, **place)
    (row,) = estimate(files([release("990001")], [adults, jacks]))["populations"]
    assert (row["total"], row["total_adults"], row["n_natural_adults"]) == approx(
        (4400, 4000, 3200)
    )


def test_scales_against_tags_on_vancouver_island(estimate, real_data):
    with (real_data / "ages-wcvi/scale_against_tag.csv").open() as file:
        fish = list(csv.DictReader(file))
    sheet = [
        {"survey_year": 2021, "survey": "WCVI", "adclip": "yes", "count": row["fish"]}
        | {"tag_code": f"99000{row['tag_age']}", "age": row["scale_reading"]}
        for row in fish
    ]
    marked = {"tag_type": "cwt", "mark_fraction": 1, "tag_fraction": 1}
    groups = [{"release": f"99000{age}", "brood_year": 2021 - age} | marked for age in range(2, 6)]
    settings = (
        '[methods]\nresamples = 100\n[[files]]\nmatch = "a.csv"\nage_notation = "gilbert-rich"'
    )
    tally = Counter()
    for row in estimate({"a.csv": sheet, "groups.csv": groups}, settings)["age_checks"]:
        tally[row["scale_age"] - row["tag_age"]] += row["fish"]
    assert tally == {0: 123, -1: 7, 1: 1}
