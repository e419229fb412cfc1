"""Brood tables from files: their versions, their page and the exchange workbook."""

import csv
import shutil

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

import cwt_assets
from cwt_assets.report.cax_standard import CODES, SHEETS
from cwt_assets.report.html import population_file
from tests.published import Published

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
# A quarter of each year's natural fish are of age 2, and the rest of age 3. 2019 has no scales.
# The Oak has no natural-origin fish, and so no broods.
TOTALS = """survey_year,survey,escapement,se,p_hatchery,p_hatchery_se
2015,Elm <b>,1000,50,0.2,0.02
2016,Elm <b>,500,50,0.2,0.02
2017,Elm <b>,2000,100,0.2,0.02
2018,Elm <b>,4000,100,0.5,0.02
2019,Elm <b>,1000,50,0.2,0.02
2019,Ash,70,,,
2019,Oak,70,,1,
"""
AGES = "survey_year,survey,age,count,among\n2019,Oak,3,20,hatchery\n" + "".join(
    f"{year},Elm <b>,{age},{count},{among}\n"
    for year in range(2015, 2019)
    for age, count, among in ((2, 25, "natural"), (3, 75, "natural"), (3, 40, "hatchery"))
)
BROODSTOCK = """survey_year,population,natural,hatchery,natural_removed
2017,Elm <b>,60,40,80
2018,Elm <b>,0,0,0
"""
BROODS = """SELECT brood_year, spawners, recruits, recruits_per_spawner, complete,
    quality, doubts, bound FROM broods ORDER BY 1"""


def values(folder, statement, **options):
    found = cwt_assets.query(folder, statement, **options).astype(object)
    return [tuple(row) for row in found.where(found.notna(), None).itertuples(index=False)]


@pytest.fixture(scope="module")
def _elm(make_project, without_dagster):
    folder = make_project({"totals.csv": TOTALS, "ages.csv": AGES, "stock.csv": BROODSTOCK})
    assert not cwt_assets.run(folder).failed
    return folder


@pytest.fixture
def elm(_elm, tmp_path):
    return shutil.copytree(_elm, tmp_path / "elm")


def test_the_brood_table(_elm):
    assert values(_elm, BROODS) == [
        (2015, 1000, 400 + 1500, 1.9, True, "sound", None, None),
        (2016, 500, 500 + 600, 2.2, True, "doubtful", "ages_borrowed", None),
        (2017, 2000, 200, None, False, "withheld", "ages_borrowed,brood_incomplete", None),
        (2018, 4000, None, None, False, "withheld", "brood_incomplete", None),
        (2019, 1000, None, None, False, "withheld", "brood_incomplete", None),
    ]
    adults = "SELECT recruits_per_spawner_adults FROM broods WHERE brood_year = 2015"
    assert values(_elm, adults) == [(approx(1500 / 800),)]


def test_the_page_shows_ages_broods_and_pni_as_text(_elm):
    page = (_elm / "reports/populations" / population_file("Elm <b>")).read_text("utf-8")
    for shown in (
        "Fish by total age",
        "Without jacks",
        "<i>600</i>",
        ">1.90 <small>",
        ">0.75 <small>",
    ):
        assert shown in page
    assert "Elm <b>" not in page


def test_only_a_change_of_its_own_rows_makes_a_version(elm, cwt):
    def version_after(old, new):
        (path := elm / "raw/totals.csv").write_text(path.read_text().replace(old, new))
        assert cwt("run", "-C", elm).status == 0
        return values(elm, "SELECT DISTINCT version FROM brood_versions")

    assert cwt("label", "elm <b>", "as reported", "-C", elm).status == 0
    assert version_after("Ash,70", "Ash,80") == [(1,)]
    assert version_after("2019,Elm <b>,1000", "2019,Elm <b>,2000") == [(2,)]
    (elm / "raw/stock.csv").write_text(BROODSTOCK.replace("60,40", "50,50"))
    assert cwt("run", "-C", elm).status == 0
    (moved,) = [
        r for r in cwt("diff", 2017, "--format", "csv", "-C", elm).out.split("\n") if "pni" in r
    ]
    assert moved.endswith("broodstock changed")
    ratio = "SELECT recruits_per_spawner FROM broods WHERE brood_year = 2016"
    assert values(elm, ratio) == [(3.4,)]
    assert values(elm, ratio, at=["broods:Elm <b>@as reported"]) == [(2.2,)]
    assert cwt("verify", "Elm <b>", "-C", elm).out.count("identical") == 3


def sheets(folder):
    book = CalamineWorkbook.from_path(folder / "exports/cax.xlsx")
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {
        name: [{f: v for f, v in zip(header, row, strict=True) if v != ""} for row in rows]
        for name, (header, *rows) in tables.items()
    }


def test_the_exchange_workbook_names_what_it_lacks(elm, cwt):
    (elm / "cwt.toml").write_text('[cax]\npop_fit = "portion"\nEstimateType = "Escapement"')
    said = cwt("export", "--format", "cax", "-C", elm).err
    assert {line.split()[0] for line in said.splitlines()[1:]} == {
        *("TimeSeriesID", "CommonName", "Run", "PopID", "PopFitNotes", "WaterBody", "ProtMethURL"),
        *("EscapementLong", "EscapementLat", "EscapementTiming", "SpawnerLocation"),
        *("RecruitLocation", "ContactAgency", "SubmitAgency", "ContactPersonFirst"),
        *("ContactPersonLast", "ContactPhone", "ContactEmail"),
    }
    nosa, rpers, pni = sheets(elm).values()
    expected = {"NOSAIJ": 1600, "NOSAEJ": 1200, "TSAIJ": 2000, "pHOSij": 0.2, "pHOSej": 0.25}
    expected |= {"Age2Prop": 0.25, "Age3Prop": 0.75, "NOSAIJAlpha": 0.05, "NOBroodStockRemoved": 80}
    assert nosa[2].items() >= (expected | {"Publish": "No", "PopFit": "Portion"}).items()
    assert [name for name in nosa[4] if name.startswith("Age")] == []
    assert [(row.get("RperS"), row["NullRecord"], row["RecruitsMissing"]) for row in rpers[:3]] == [
        (1.9, "No", "No"),
        (2.2, "No", "No"),
        (None, "Yes", "N/A"),
    ]
    assert rpers[1]["Comments"].startswith("Doubtful.") and "Age3Adults" not in rpers[1]
    assert pni[0].items() >= {"PNIIJ": 0.75, "NOSIJH": 60, "HOSIJH": 40, "HOSAIJ": 400}.items()
    assert (pni[1]["NullRecord"], "no fish were spawned" in pni[1]["Comments"]) == ("Yes", True)


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ('DataStatus = "Done"', "Choose from: Draft, Reviewed, Final."),
        ('SubmitAgency = "Department of Fish and Wildlife"', "allows 15 characters"),
        ('PopID = "Elm"', "Give a whole number."),
        ("NOSAIJ = 5", "no field to set"),
        ("TimeSeriesID = { RpS = 1 }", "is no sheet"),
        ("populations.Elk.PopID = 1", "has no spawners"),
    ],
)
def test_a_value_that_the_standard_would_refuse_is_refused(elm, cwt, setting, remedy):
    (elm / "cwt.toml").write_text(f"[cax]\n{setting}")
    done = cwt("export", "--format", "cax", "-C", elm)
    assert (done.status, remedy in done.err, (elm / "exports").exists()) == (1, True, False)


def listed(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_fields_and_codes_are_the_standards(real_data):
    kinds = {"Integer": int, "Real": float}
    fields = listed(real_data / "coordinated-assessments/fields.csv")
    for sheet, ours in SHEETS.items():
        theirs = [row for row in fields if row["table"] == sheet]
        assert [(f.name, f.kind, f.is_required) for f in ours.values()] == [
            (row["field"], kinds.get(row["type"], str), row["required"] == "yes") for row in theirs
        ]
        sized = [row for row in theirs if row["type"].startswith("Text")]
        assert [ours[r["field"]].longest for r in sized] == [int(r["type"][5:] or 0) for r in sized]
    codes = {}
    for row in listed(real_data / "coordinated-assessments/codes.csv"):
        if row["tables"] != "SAR":
            codes.setdefault(row["field"], []).append(row["value"])
    in_part = ("RecruitDef", "RperSType", "HarvestAdj")
    assert all(set(CODES[name]) < set(codes[name]) for name in in_part)
    assert codes | {name: CODES[name] for name in in_part} == CODES


def in_one_year(rows):
    """Each published year as a river of its own, since a run takes a second for each year."""
    return [row | {"river": f"Return of {row['year']}", "year": 2021} for row in rows]


def test_pni_on_the_chiwawa(make_project, real_data):
    published = in_one_year(listed(real_data / "pni-chiwawa/years.csv"))
    settings = """
[[queries]]
layout = "escapements"
tables = { years = "years.csv" }
sql = '''SELECT year AS survey_year, river AS survey,
    natural_spawners::INT + hatchery_spawners::INT AS escapement,
    hatchery_spawners::INT / escapement AS p_hatchery FROM years'''
[[queries]]
layout = "broodstock"
tables = { years = "years.csv" }
sql = '''SELECT year AS survey_year, river AS population, natural_broodstock AS "natural",
    hatchery_broodstock AS hatchery FROM years'''
"""
    long_form = "".join(
        f'[populations."{row["river"]}"]\nheritability = 0.3\nselection_width = 3\n'
        for row in published
    )
    for more, column, tolerance in (
        ("", "our_ratio_pni", 5e-5),
        (long_form, "published_pni", 0.01),
    ):
        found = Published(make_project({"years.csv": published}, settings + more))
        expected = [
            approx(float(r[column]), abs=tolerance) if r[column] else None for r in published
        ]
        assert found.values("SELECT pni FROM hatchery_influence ORDER BY population") == [
            (e,) for e in expected
        ]


def test_natural_spawners_by_age_on_the_kitsumkalum(make_project, real_data):
    returns = in_one_year(listed(real_data / "brood-kitsumkalum/returns.csv"))
    settings = """
[[queries]]
layout = "escapements"
tables = { returns = "returns.csv" }
sql = '''SELECT year AS survey_year, river AS survey, sum(left_to_spawn) AS escapement,
    sum(hatchery_origin::DOUBLE) / sum(left_to_spawn) AS p_hatchery
    FROM (SELECT *, escapement::DOUBLE - broodstock::DOUBLE AS left_to_spawn FROM returns)
    GROUP BY ALL'''
[[queries]]
layout = "age counts"
tables = { returns = "returns.csv" }
sql = '''SELECT year AS survey_year, river AS survey, age,
    escapement::DOUBLE - broodstock::DOUBLE AS count, 'all' AS among FROM returns
    UNION ALL SELECT year, river, age, hatchery_origin::DOUBLE, 'hatchery' FROM returns'''
"""
    found = Published(make_project({"returns.csv": returns}, settings))
    ours = "SELECT population, age, estimate FROM population_ages WHERE origin = 'natural'"
    assert {(name[-4:], str(age)): fish for name, age, fish in found.values(ours)} == approx(
        {
            (row["year"], row["age"]): float(row["natural_spawners"])
            for row in listed(real_data / "brood-kitsumkalum/expected_by_age.csv")
        }
    )
