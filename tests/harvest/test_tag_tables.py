"""Release types, compositions, harvest from other marks, and tags that come expanded."""

import shutil

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binomtest

import cwt_assets
from benchmarks.calibration import fisheries
from cwt_assets.errors import InputError
from cwt_assets.estimators.intervals import margins_of_sum, score
from cwt_assets.report.export import export
from cwt_assets.settings import load_settings
from cwt_assets.store.project import Project
from tests.cohorts import mill
from tests.published import CASES, Published, cohort_rows
from tests.trust.rmis import ALDER, BIRCH, files, release, stratum

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]


def at(site, code):
    return {"release_location_name": site, "release_location_code": code}


def sea(name, tags, period_type, period, **more):
    more = {"fishery": 10, "location": "3M  PORT", "catch_location_name": "PORT"} | more
    return stratum(name, tags, period_type=period_type, period=period, **more)


RIVER, BAY, PENS, LOST, ODD, SPRING = (f"99000{n}" for n in range(1, 7))
RELEASES = [
    release(RIVER, **at("ALDER RIVER", ALDER)),
    release(BAY, clipped=25_000, unmarked=75_000, **at("BAY DOCK", "3M10  DOCK")),
    release(PENS, clipped=50_000, **at("OUTER PENS", "3M10  PENS")),
    release(LOST, clipped=25_000, **at("BAY BEACH", "3M10  BEACH")),
    release(ODD, **at("BAY DOCK", "3M10  DOCK")),
    release(SPRING, run=1, **at("FAR LAKE", "3F88801")),
]
STRATA = [
    stratum("UPPER", {RIVER: 50, BAY: 10, SPRING: 5}, location="3F99901  RIVER"),
    stratum("LOWER", {RIVER: 20, BAY: 5}, caught=1000, sampled=100, location="3F99901  RIVER"),
    stratum("BIRCH", {BAY: 15, PENS: 4}, location=BIRCH),
    sea("JULY1", {BAY: 10, RIVER: 10}, 3, 13),
    sea("JULY2", {BAY: 5, PENS: 2}, 3, 14, caught=1000, sampled=500),
    sea("JULY3", {}, 6, 29, caught=2500, sampled=0, weight=None),
    sea("WEEK32", {ODD: 3}, 6, 32),
    sea("MAY", {}, 4, 5),
    sea("LONG", {RIVER: 1}, 1, 1),
]
SETTINGS = """
[release_types.In-river]
release_sites = ["3F999"]
[release_types.Bay]
release_sites = ["3M10"]
[release_types.Coastal]
release_sites = ["outer pens"]
tag_codes = ["990005"]
[populations.Alder]
locations = ["3F99901"]
hatcheries = ["ALDER"]
"""
FILES = files(RELEASES, STRATA)


@pytest.fixture(scope="module")
def found(make_project):
    return Published(make_project(FILES, SETTINGS))


def test_a_code_comes_before_a_sites_name_and_that_before_its_code(found):
    rows = found.values("SELECT run, release_type, codes, tagged FROM release_type_returns")
    expected = {(3, "In-river", 1, 1e5), (3, "Bay", 2, 5e4), (3, "Coastal", 2, 15e4)}
    assert set(rows) == expected | {(1, None, 1, 1e5)}
    assert "FAR LAKE" in found.one("FROM data_issues WHERE code = 'no_release_type'")["message"]
    # Types do not divide a site's group.
    dock = found.one("FROM group_returns WHERE release_site = 'BAY DOCK'")
    assert (dock["codes"], dock["tagged"]) == (2, 125_000)


def test_rates_by_type_count_the_codes_that_were_not_found(found):
    """Of 50,000 tagged: 40 + 10 at sea, 40 + 50 at home, and 60 astray."""
    row = found.one("FROM release_type_returns WHERE release_type = 'Bay'")
    per_100k = [row[f"{name}_per_100k"] for name in ("ocean", "inland", "strays", "recoveries")]
    assert per_100k == approx([100, 300, 120, 400])
    assert (row["recovery_rate"], row["stray_proportion"]) == approx((0.004, 0.4))
    # The score interval of a Poisson count of 15 is 9.09 to 24.75, and each tag is 8 per 100,000.
    limits = row["strays_per_100k_lower"], row["strays_per_100k_upper"]
    assert limits == approx((72.7, 198.0), abs=0.05)


def test_a_populations_composition_adds_up_to_its_hatchery_fish(found):
    rows = found.rows("FROM population_composition WHERE population = 'Alder' AND run IS NOT NULL")
    fish = {(row["run"], row["release_type"]): row["n_fish"] for row in rows}
    assert fish == approx({(3, "In-river"): 400, (3, "Bay"): 360, (1, None): 20})
    for row in rows:
        assert row["proportion"] == approx(row["n_fish"] / 5000)
        assert row["lower"] < row["proportion"] < row["upper"]
        assert row["n_fish_lower"] < row["n_fish"] < row["n_fish_upper"]
    whole = found.one("FROM populations WHERE population = 'Alder'")
    one = found.one("FROM population_composition WHERE population = 'Alder' AND run IS NULL")
    assert (one["n_fish"], one["quality"]) == (approx(whole["n_hatchery"]), whole["quality"])


def test_a_population_of_one_survey_has_that_surveys_intervals(found):
    columns = "release_type, proportion, lower, upper, n_fish_lower, n_fish_upper"
    own = found.values(f"SELECT {columns} FROM release_type_composition WHERE survey = 'SIM:BIRCH'")
    where = "population <> 'Alder' AND run = 3"
    whole = found.values(f"SELECT {columns} FROM population_composition WHERE {where}")
    assert [approx(row) for row in own] == whole and len(own) == 2


def test_the_catch_by_port_and_month(found):
    rows = found.rows("FROM catch_composition WHERE grouped_by = 'port and month'")
    months = {row["month"]: row for row in rows}
    assert {month: row["catch"] for month, row in months.items()} == {
        5: 4000,
        7: 7500,
        8: 4000,
        None: 4000,
    }
    july = months[7]
    # 10 x 4 x 4 + 10 x 4, and 5 x 2 x 4 + 2 x 2, of the 5,000 fish that were sampled.
    assert (july["estimate"], july["proportion"]) == approx((244, 244 / 5000))
    assert (july["doubts"], july["bound"]) == ("not_sampled", "at least")
    assert (months[8]["estimate"], months[8]["quality"]) == (12, "sound")
    assert (months[5]["tags"], months[5]["estimate"]) == (0, None)
    bay = found.one("FROM catch_composition WHERE month = 7 AND release_type = 'Bay'")
    assert bay["estimate"] == approx(200) and bay["lower"] < 200 < bay["upper"]
    sums = found.values("SELECT sum(estimate) FROM catch_composition GROUP BY grouped_by")
    assert (
        sums
        == [approx((found.one("FROM harvest_totals WHERE grouped_by = 'all'")["estimate"],))] * 4
    )


def test_each_table_is_on_a_page_and_in_the_workbook(make_project):
    folder = make_project(FILES, SETTINGS.replace("Coastal", '"<i>Coastal"'))
    assert not cwt_assets.run(folder).failed
    page = (folder / "reports/2021.html").read_text("utf-8")
    for words in (
        "rates by release type",
        "by port and month",
        "by hatchery, run and release type",
    ):
        assert words in page
    (own,) = (folder / "reports/populations").glob("alder-*")
    assert "Alder fall, Bay" in own.read_text("utf-8")
    assert "&lt;i&gt;Coastal" in page and "<i>Coastal" not in page
    book = openpyxl.load_workbook(export(Project(folder), "xlsx", folder / "out")[0])
    for sheet in ("release_type_returns", "population_composition", "catch_composition"):
        assert book[sheet].max_row > 3


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("[release_types.A]\n", "give release_sites or tag_codes"),
        ('[release_types]\nA.tag_codes = ["061"]\nB.tag_codes = ["61"]', "both 'A' and 'B'"),
    ],
)
def test_a_type_has_members_of_its_own(tmp_path, settings, words):
    (tmp_path / "cwt.toml").write_text(settings)
    with pytest.raises(InputError, match=words):
        load_settings(tmp_path)


@given(st.integers(1, 30), st.integers(1, 12))
def test_like_counts_add_up_to_the_interval_of_their_sum(tags, parts):
    def margins(count):
        return tuple(x.item() for x in score(np.array([count]), np.ones(1), 0).margins(1.96))

    assert margins_of_sum([margins(tags)] * parts, [{}] * parts) == approx(margins(tags * parts))


def test_the_case_of_otoliths_in_a_catch(cwt, tmp_path):
    shutil.copytree(CASES / "fisheries/otolith-harvest-empty", tmp_path, dirs_exist_ok=True)
    assert "13,000" in cwt("run", "-C", tmp_path).out
    totals = cwt_assets.query(tmp_path, "FROM harvest_totals").set_index("grouped_by")
    assert list(totals.estimate) == approx([13_000] * 6) and set(totals.quality) == {"sound"}
    assert (totals.fishery["fishery"], totals.hatchery["hatchery"]) == (20, "Rowan Hatchery")
    # N^2 p (1 - p) / n (1 - n / N), in each stratum.
    assert totals.se["all"] == approx((1e6 * 0.21 * 0.99 + 4e6 * 0.25 * 0.995) ** 0.5)


GROUPS = """release,tag_type,mark_fraction,tag_fraction,tag_fraction_unmarked,hatchery,brood_year
7H1,otolith,0,1,1,Rowan,2018
990001,cwt,1,1,0,Alder,2018
990002,cwt,0.1,1,0,Rowan,2018
P18,pbt,0,0.8,0.8,Hazel,2018
"""
CATCH = "survey_year,survey,fishery,catch,examined,decoding_rate,port,month\n"
CATCH += "2021,Net,20,1000000,200,1,Cove,August\n"


def caught(make_project, fish, **more):
    rows = "".join(f"2021,Net,{line}\n" for line in fish[1:])
    given = {
        "groups.csv": GROUPS,
        "catch.csv": CATCH,
        "fish.csv": f"survey_year,survey,{fish[0]}\n{rows}",
    }
    found = Published(make_project(given | more, "[methods]\nresamples = 100"))
    assert found.rows("FROM law_breaches") == []
    by_hatchery = "SELECT hatchery, estimate FROM harvest_totals WHERE grouped_by = 'hatchery'"
    return found, dict(found.values(by_hatchery))


def test_the_interval_of_one_stratum_of_marks_is_wilsons(make_project):
    found, _ = caught(
        make_project,
        ["adclip,otolith_status,otolith_code,count", "no,read,7H1,190", "no,no mark,,10"],
    )
    row, wilson = (
        found.one("FROM catch_composition WHERE grouped_by = 'port and month'"),
        binomtest(190, 200).proportion_ci(method="wilson"),
    )
    assert (row["port"], row["month"], row["proportion"]) == ("Cove", 8, approx(0.95))
    assert (row["proportion_lower"], row["proportion_upper"]) == approx(tuple(wilson), abs=1e-4)


def test_parentage_is_expanded_for_the_parents_not_genotyped(make_project):
    _, fish = caught(
        make_project,
        ["adclip,pbt_status,pbt_release,count", "no,assigned,P18,80", "no,unassigned,,120"],
    )
    assert fish == approx({"Hazel": 500_000})


def test_a_fish_with_wire_and_an_otolith_mark_counts_once(make_project):
    sample = [
        "adclip,cwt_status,tag_code,otolith_status,otolith_code,count",
        "yes,read,990002,read,7H1,6",
        "no,not tested,,read,7H1,54",
        "yes,read,990001,no mark,,20",
        "no,not tested,,no mark,,120",
    ]
    assert caught(make_project, sample)[1] == approx({"Rowan": 300_000, "Alder": 100_000}, rel=1e-3)


def test_a_few_otolith_marks_beside_much_wire_are_not_lost(make_project):
    sample = [
        "adclip,cwt_status,tag_code,otolith_status,otolith_code,count",
        "no,not tested,,read,7H1,2",
        "yes,read,990001,no mark,,100",
        "no,not tested,,no mark,,98",
    ]
    assert caught(make_project, sample)[1] == approx({"Rowan": 10_000, "Alder": 500_000}, rel=1e-3)


def test_marks_in_a_stratum_with_no_catch_are_counted_as_left_out(make_project):
    fish = "survey_year,survey,adclip,otolith_status,otolith_code,count\n"
    fish += "".join(
        f"2021,{s},no,read,7H1,50\n2021,{s},no,no mark,,150\n" for s in ("Net", "Seine")
    )
    given = {"groups.csv": GROUPS, "catch.csv": CATCH, "fish.csv": fish}
    found = Published(make_project(given, "methods.resamples = 100\nsurveys.Seine.fishery = 20"))
    row = found.one("FROM harvest_totals WHERE grouped_by = 'all'")
    assert (row["estimate"], row["doubts"], row["bound"]) == (
        approx(250_000),
        "tags_unexpanded",
        "at least",
    )


EXPANDED = "survey_year,survey,tag_code,count,estimated\n"


def test_expanded_escapement_in_a_plain_file_gives_the_cohort_that_rmis_would(make_project):
    at_sea = [fate for fate in mill.FATES if fate[1] < 50]
    given = {
        name: rows for y in mill.YEARS[1:] for name, rows in mill.recoveries(y, at_sea).items()
    }
    rows = [
        f"{brood + age},Place {fishery},99{brood},{tags},{tags * weight}\n"
        for brood in mill.BROODS
        for age, fishery, _, tags, weight in mill.FATES
        if fishery in (50, 54) and brood + age in mill.YEARS
    ]
    given |= {"releases.csv": mill.releases(), "escapement.csv": EXPANDED + "".join(rows)}
    found = cohort_rows(make_project(given, mill.ANNUAL + '[surveys."Place 50"]\nfishery = 50'))
    ages = [row for row in found["cohort_ages"] if row["brood_year"] == 2013]
    assert [row["abundance"] for row in ages] == approx([545, 262.5, 40])
    assert [row["tags"] for row in ages] == [10, 70, 24]


def test_expanded_tags_alone_give_a_lower_bound_on_the_share(make_project):
    given = {"releases.csv": RELEASES, "tags.csv": f"{EXPANDED}2021,Creek,{BAY},10,50\n"}
    given["total.csv"] = "survey_year,survey,escapement\n2021,Creek,1000\n"
    row = Published(make_project(given)).one("FROM populations")
    assert (row["p_hatchery"], row["doubts"], row["bound"]) == (
        approx(0.2),
        "listed_codes_only",
        "at least",
    )


@pytest.mark.parametrize(("count", "estimated"), [(10, 5), (0, 5)])
def test_tags_cannot_expand_to_fewer_or_from_none(make_project, count, estimated):
    given = {
        "releases.csv": RELEASES,
        "tags.csv": f"{EXPANDED}2021,Creek,{BAY},{count},{estimated}\n",
    }
    issue = Published(make_project(given)).one("FROM data_issues WHERE severity = 'error'")
    assert (issue["file"], issue["line"], issue["column_name"]) == ("tags.csv", 2, "estimated")


@pytest.mark.parametrize(
    ("study", "seasons"), [("populations", 25), ("ports", 25), ("release_types", 500)]
)
def test_the_intervals_hold_the_truth(study, seasons):
    results = [result for result in getattr(fisheries, study)(seasons) if result.sound]
    assert 0.91 <= np.mean([result.coverage for result in results]) <= 0.99
    assert abs(np.mean([result.bias for result in results])) < 0.02
