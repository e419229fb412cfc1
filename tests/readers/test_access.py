"""Access files, and CDFW's layouts in simulated files that hold a season of 394.2 spawners."""

import csv
import sys
from datetime import datetime
from pathlib import Path

import pytest
from pyopenvba import AccessDatabase, ColumnSpec

from tests.readers.samples import workbook

SEASON = Path(__file__).parents[1] / "cases/sheets/empty-section-rows/raw/alder.csv"
ROWS = [row for row in csv.DictReader(SEASON.read_text().splitlines()) if row["Action"]]
QUICK = "[methods]\nresamples = 100\n"
TYPES = {int: "Long", float: "Double", datetime: "DateTime", bool: "Boolean"}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """The bytes of a database, from each table's header and rows."""

    def make(tables):
        file = AccessDatabase.create_new(tmp_path_factory.mktemp("access") / "a.accdb")
        for name, (header, *rows) in tables.items():
            kinds = [TYPES.get(type(cell), "Text") for cell in rows[0]]
            table = file.create_table(name, list(map(ColumnSpec, header.split(), kinds)))
            for row in rows:
                table.insert_row(dict(zip(header.split(), row, strict=True)))
        return file.to_bytes()

    return make


def parts():
    """Taggings, recaptures and chops, as (day, week, disc, action, number)."""
    rows = [
        (
            datetime.fromisoformat(r["Date"]),
            int(r["Week"]),
            r["Disc"],
            r["Action"],
            int(r["Number"]),
        )
        for r in ROWS
    ]
    return (
        [row for row in rows if row[3] == "T"],
        [row for row in rows if row[3] != "T" and row[2]],
        [row for row in rows if not row[2]],
    )


def camp():
    tagged, seen, chops = parts()
    return {
        "CarcassSurvey": [
            "SurveyMetaID SurveyID SurveyDate SurveyWeek",
            *sorted({(7, week, day, week) for day, week, *_ in chops}),
        ],
        "CarcassIndividual": [
            "SurveyMetaID SurveyID SpeciesID RunID DispositionID DiscTagApplied SexID FLmm FLcm "
            "ConditionID AdFinClipID HeadNu CWTStatusID CWTcd",
            *(
                (7, week, 161980, 3, 1, int(disc), 1, None, 81.5, 1, 2, None, None, None)
                for _, week, disc, *_ in tagged
            ),
        ],
        "CarcassRecover": [
            "SurveyMetaID SurveyID TagRecovered DispositionID",
            *((7, week, int(disc), 2 + (action == "R")) for _, week, disc, action, _ in seen),
        ],
        "CarcassChops": [
            "SurveyMetaID SurveyID SpeciesID RunID ChopTypeCD ChopCount",
            *((7, week, 161980, 3, "Chop", number) for _, week, _, _, number in chops),
            (7, 3, 161989, 3, "Chop", 40),
        ],
        "luSpecies": ["TaxonID CommonName", ("161980", "Chinook salmon"), ("161989", "Steelhead")],
        "luRun": ["runID run", (3, "Fall")],
        "luDisposition": [
            "DispositionID Disposition",
            (1, "Tagged"),
            (2, "Chopped"),
            (3, "Not chopped"),
        ],
        "luSex": ["SexID Sex", (1, "Female"), (2, "Male")],
        "luCondition": ["ConditionID Condition", (1, "Fresh"), (251, "Not recorded")],
        "luAdFinStatus": ["AdFinClipID AdFinClip", (1, "Yes"), (2, "No")],
        "luCWTStatus": ["CWTStatusID CWTStatus", (1, "No head")],
        "luWeather": ["WeatherID Weather Active", (1, "Rain", True)],
    }


def spawners(tables):
    constant = [row for row in tables["escapement"] if row["method"] == "cjs" and row["estimate"]]
    return {row["survey"]: round(row["estimate"], 1) for row in constant}


def from_reading(tables):
    """The problems in the files, and not in the estimates."""
    return [i for i in tables["data_issues"] if i["severity"] != "info" and i["file"]]


@pytest.mark.slow
def test_cdfws_database_needs_no_settings(estimate, database):
    tables = estimate({"Alder_20220412.accdb": database(camp()), "Alder.laccdb": b"\0x"}, QUICK)
    assert (spawners(tables), from_reading(tables)) == ({"Alder": 394.2}, [])
    assert [row["survey"] for row in tables["surveys"]] == ["Alder", "Alder steelhead"]
    fish = next(row for row in tables["carcasses"] if row["fate"] == "tagged")
    expected = {"species": 1, "run": 3, "sex": "female", "fork_length_mm": 815, "adclip": "no"}
    assert fish.items() >= (expected | {"file": "Alder_20220412.accdb [CarcassIndividual]"}).items()


@pytest.mark.slow
def test_codes_that_the_look_ups_lack_are_refused(read, database):
    tables = camp()
    header, fish = tables["CarcassIndividual"][:2]
    coded = [i for i, name in enumerate(header.split()) if name.endswith("ID")][2:]
    spoilt = [(*fish[:i], "9" if fish[i] is None else 9, *fish[i + 1 :]) for i in coded]
    tables["CarcassIndividual"] = [header, fish, *spoilt, (8, *fish[1:])]
    result = read(database(tables), '[[files]]\nmatch = "*"\nconstants.survey = "O\'Neil"', "a.mdb")
    refused = [i for i in result.problems if (i["value"] or "").startswith("code 9, not in lu")]
    assert [(i["line"], i["survey"], i["stops"]) for i in refused] == [
        (line, "O'Neil", "survey") for line in range(2, 9)
    ]
    assert result.only("join_dropped")["line"] == 9


@pytest.mark.slow
def test_cdfws_query_sheets_need_no_settings(estimate):
    tagged, seen, chops = parts()
    fates = {"R": "Not chopped", "C": "Chopped"}
    book = workbook(
        QQrySurveyIndividualFish=[
            ["Date", "Week", "DiscTagApplied", "Sex", "FLmm"],
            *([*row[:3], "Female", 800] for row in tagged),
            [*chops[0][:3], "Male", 700],
        ],
        QQrySurveyRecoveredTags=[
            ["Date", "Week", "TagRecovered", "Disposition"],
            *([*row[:3], fates[row[3]]] for row in seen),
        ],
        QQrySurveyChops=[["Date", "Week", "ChopCount"], *([*r[:2], r[4]] for r in chops[1:])],
    )
    tables = estimate({"Queries2022.01.05.xlsx": book}, QUICK)
    assert spawners(tables) == {"Queries": 394.2}
    assert [issue["code"] for issue in from_reading(tables)] == ["absent_column"]


@pytest.fixture(scope="module")
def small(database):
    fish = [(datetime(2021, 11, 2, 9, 30), line % 2 == 0, "x" * 200) for line in range(60)]
    return database({"Crew": ["Name Boat", ("A", 1)], "Fish": ["Day Clipped Note", *fish]})


MAPPED = """[[files]]\nmatch = "*"\nsheet = "Fish"\nconstants.survey = "Alder"
columns = { date = "Day", adclip = "Clipped" }"""
QUERIED = """[[queries]]\ntables.t = "*.accdb#Fish"\nconstants.survey = "Alder"
sql = "SELECT Day AS date, Clipped AS adclip FROM t WHERE Day = '2021-11-02 09:30:00'" """


@pytest.mark.parametrize("settings", [MAPPED, QUERIED], ids=["mapped", "queried"])
def test_a_table_is_read_like_a_sheet(read, small, settings):
    result = read(small, settings, "a.accdb")
    assert (result.column("adclip"), result.problems) == (["yes", "no"] * 30, [])
    assert (result.rows[0]["date"], result.rows[0]["line"]) == ("2021-11-02", 1)


def test_an_unknown_database_lists_its_tables(read, small):
    assert "Crew, Fish" in read(small, name="a.accdb").only("unreadable_file")["message"]


@pytest.mark.slow
def test_a_half_copied_database_is_refused(read, small):
    whole, outcomes = read(small, MAPPED, "a.accdb").tables, set()
    for cut in range(len(small) - 40_000, len(small), 700):
        result = read(small[:cut].ljust(len(small), b"\0"), MAPPED, "a.accdb")
        # The last pages may hold none of the rows.
        assert result.tables in ({}, whole), cut
        outcomes |= {issue["severity"] for issue in result.problems}
    assert outcomes == {"error"}


def test_without_the_extra_the_message_names_it(read, small, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyopenvba", None)
    assert ".[access]" in read(small, name="a.accdb").only("unreadable_file")["message"]


@pytest.mark.parametrize(
    ("name", "rows"),
    [("overflowTestV2000.mdb", 7), ("delColTestV2000.mdb", 2), ("delColTestV2010.accdb", 2)],
)
def test_files_that_access_itself_wrote(read, real_data, name, rows):
    settings = """[[queries]]\ntables.t = "*#Table1"
        sql = "SELECT 2021 AS survey_year, 'A' AS survey, 'no' AS adclip FROM t" """
    assert (
        len(read((real_data / "access-fixtures" / name).read_bytes(), settings, name).rows) == rows
    )
