import pytest
from pytest import approx
from scipy.stats import chi2

from cwt_assets.simulation.basin import basin_settings, simulate_basin

# One fish in five is examined, at sea and in the river. The river's tags expand to 200 surrogates,
# 50 ad hoc fish and 800 of the fractional release, which leaves 1,950 natural fish.
FILES = {
    "catches.csv": "survey_year,survey,fishery,catch,examined,decoding_rate\n"
    "2020,Troll,10,5000,1000,1\n",
    "counts.csv": "survey_year,survey,condition,examined,adclipped,heads_processed,cwt_detected\n"
    "2020,Alder,fresh,600,90,90,90\n2020,Birch,fresh,100,30,30,30\n",
    "escapements.csv": "survey_year,survey,escapement\n2020,Alder,3000\n2020,Birch,500\n",
    "tags.csv": "survey_year,survey,tag_code,count\n"
    "2020,Troll,SURROGATE,30\n2020,Troll,QUARTER,20\n2020,Birch,QUARTER,30\n"
    "2020,Alder,SURROGATE,40\n2020,Alder,QUARTER,40\n2020,Alder,TRIAL,10\n",
    "groups.csv": "release,tag_type,mark_fraction,tag_fraction,hatchery,brood_year\n"
    "SURROGATE,cwt,1,1,Alder,2017\nQUARTER,cwt,0.25,1,Alder,2017\nTRIAL,cwt,1,1,Alder,2017\n",
    "ages.csv": "survey_year,survey,age,count,among\n2020,Alder,3,200,all\n",
}
STOCKS = """
[stocks]
Alder = { surveys = ["Alder", "Alder Creek"], surrogates = ["SURROGATE"] }
Birch = { surveys = ["Birch"], surrogates = ["SURROGATE"] }
Troll = { surveys = ["Troll"] }
"""


@pytest.fixture(scope="module")
def tables(estimate):
    return estimate(FILES, STOCKS)


def natural(tables, stock):
    rows = tables["natural_production"]
    return {row["component"]: row for row in rows if row["stock"] == stock and row["age"] is None}


def test_hatchery_production_by_kind_of_release(tables):
    parts = "ad_hoc", "surrogate", "fractional", "estimate"
    found = {r["component"]: [r[part] for part in parts] for r in tables["hatchery_production"]}
    assert found == {
        "ocean catch": approx([0, 150, 400, 550]),
        "in-river escapement": approx([50, 200, 1400, 1650]),
        "production": approx([50, 350, 1800, 2200]),
    }


def test_natural_production_by_subtraction_and_through_the_surrogates(tables):
    rows, at_sea = natural(tables, "Alder"), 1950 * 150 / 200
    found = [rows[part]["estimate"] for part in ("escapement", "ocean catch", "production")]
    assert found == approx([1950, at_sea, 1950 + at_sea])
    assert not any(row["negative"] for row in rows.values())


def test_natural_escapement_has_the_error_of_the_hatchery_fish_subtracted(tables):
    """Hatchery fish per carcass have a mean of 0.35, and a mean square of (50 + 40 x 16) / 600."""
    variance = 3000**2 * ((690 / 600 - 0.35**2) / 600 - 0.35 * 0.65 / 3000)
    assert natural(tables, "Alder")["escapement"]["se"] == approx(variance**0.5, rel=0.08)


def test_a_negative_estimate_is_kept_and_flagged(tables):
    row = natural(tables, "Birch")["escapement"]
    assert (row["estimate"], row["negative"]) == (approx(500 - 600), True)
    (issue,) = [row for row in tables["data_issues"] if row["code"] == "negative_estimate"]
    assert row["lower"] < 0 < row["upper"]
    assert issue["severity"] == "info"
    assert "Birch" in issue["message"]


def test_without_ages_the_ocean_catch_is_unknown_and_not_zero(tables):
    row = natural(tables, "Birch")["production"]
    assert row["estimate"] is None
    assert "add age counts" in row["note"]


def test_what_was_not_surveyed_is_named(tables):
    rows = natural(tables, "Alder")
    assert "leaves out Alder Creek" in rows["production"]["note"]
    assert "no survey of this kind" in rows["river catch"]["note"]


def test_an_ocean_fishery_is_no_watershed(tables):
    assert not natural(tables, "Troll")


def test_a_survey_without_a_total_gives_no_natural_fish(estimate):
    files = FILES | {"escapements.csv": "survey_year,survey,escapement\n2020,Birch,500\n"}
    (row,) = natural(estimate(files, STOCKS), "Alder").values()
    assert row["estimate"] is None
    assert "Alder has no total" in row["note"]


def test_a_simulated_year_is_near_its_truth(estimate):
    files = simulate_basin([2016], seed=1)
    known = files.pop("simulated_known_values_2016.csv")
    tables = estimate(files, "[methods]\nresamples = 200\n" + basin_settings([2016]))
    for table, name in (("hatchery_production", "hatchery"), ("natural_production", "stock")):
        truth = {row["subject"]: row["value"] for row in known if row["quantity"] == table}
        rows = {row[name]: row for row in tables[table] if row["component"] == "production"}
        assert len(truth) >= 3
        misses = [(rows[key]["estimate"] - value) / rows[key]["se"] for key, value in truth.items()]
        assert sum(miss**2 for miss in misses) < chi2.ppf(0.999, len(truth))
        assert sum(rows[key]["estimate"] for key in truth) == approx(sum(truth.values()), rel=0.2)
