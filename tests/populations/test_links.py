"""Simulated rivers, in which a tenth of the fish are clipped at 25% marking."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

from cwt_assets.names import place_name
from cwt_assets.steps.harvest.homes import guessed_home
from tests.published import Published

CODES = [f"06000{i}" for i in range(1, 7)]
GROUPS = "release,tag_type,mark_fraction,tag_fraction,hatchery,brood_year,released\n" + "".join(
    f"{code},cwt,0.25,1,Mill,2017,40000\n" for code in CODES
)
QUICK = "[methods]\nresamples = 100\n"


def stratum(name, river, tags, agency="CDFW", sampled=True, **record):
    """One fish in five is sampled, and one in ten of those has a tag."""
    keys = {"reporting_agency": agency, "catch_sample_id": name, "fishery": 54, "species": 1}
    keys |= {"sample_type": 1, "detection_method": "V"}
    place, fish = (f"6FCSA{river[:3].upper()}", f"{river.upper()} R"), 10 * len(tags)
    found = tags if sampled else []
    recoveries = [
        keys
        | {"run_year": 2020, "recovery_id": f"{name}-{i}", "tag_status": 1, "tag_code": code}
        | dict(zip(("recovery_location_code", "recovery_location_name"), place, strict=True))
        | {"estimated_number": record.get("number_caught", 5) and 5}
        for i, code in enumerate(found)
    ]
    counts = {"catch_year": 2020, "sampled_run": 3, "number_caught": 5 * fish}
    counts |= {"number_sampled": fish * sampled, "number_recovered_decoded": len(found)}
    counts |= dict(zip(("catch_location_code", "catch_location_name"), place, strict=True))
    return keys | counts | record, recoveries


def sheet(name, tags):
    rows = [("yes", code, n) for code, n in Counter(tags).items()] + [("no", None, 9 * len(tags))]
    return [
        {"survey_year": 2020, "survey": name, "condition": "fresh"}
        | {"adclip": clip, "tag_code": code, "count": n}
        for clip, code, n in rows
    ]


@pytest.fixture
def publish(make_project):
    def run(strata, sheets=(), totals=(), settings=""):
        files = {
            "groups.csv": GROUPS,
            "catch.csv": [record for record, _ in strata],
            "recoveries.csv": [row for _, rows in strata for row in rows],
            "sheets.csv": [row for rows in sheets for row in rows],
            "totals.csv": [{"survey_year": 2020, "survey": s, "escapement": n} for s, n in totals],
        }
        return Published(make_project({n: f for n, f in files.items() if f}, QUICK + settings))

    return run


def production(found):
    rows = found.rows("FROM hatchery_production WHERE component = 'production'")
    return sum(row["estimate"] for row in rows)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_fish_is_in_two_populations(publish, seed):
    """Each river is in RMIS in one to three parts, on a sheet, or both; the sheet may or may not
    have a total, a location or the river's name.
    """
    rng = np.random.default_rng(seed)
    strata, sheets, totals, settings, spawners = [], [], [], "", 0
    rivers = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Hazel", "Larch", "Maple", "Oak"]
    for river in rivers:
        mix = rng.dirichlet(np.ones(6))
        parts = [
            [*CODES, *rng.choice(CODES, rng.integers(20, 200), p=mix)]
            for _ in range(rng.integers(1, 4))
        ]
        tags, where = (
            [code for part in parts for code in part],
            rng.choice(["RMIS", "sheet", "both"], p=[0.2, 0.2, 0.6]),
        )
        spawners += 50 * len(tags)
        if where != "sheet":
            strata += [stratum(f"{river}{i}", river, part) for i, part in enumerate(parts)]
        if where != "RMIS":
            name = rng.choice([f"{river} River", f"Crew at {river}"])
            sheets.append(sheet(name, tags))
            totals += [(name, 50 * len(tags))] * bool(where == "sheet" or rng.integers(2))
            settings += (
                f'[surveys."{name}"]\nlocation = "6FCSA{river[:3].upper()}"\n' * rng.integers(2)
            )
    found = publish(strata, sheets, totals, settings)
    assert found.values("SELECT count(*), sum(total) FROM populations") == [(len(rivers), spawners)]
    assert production(found) == approx(0.4 * spawners)
    assert found.one("SELECT sum(n_hatchery) AS n FROM populations")["n"] == approx(0.4 * spawners)


@pytest.mark.slow
def test_where_it_cannot_be_told_the_fish_count_once_and_the_setting_decides(publish):
    files = (
        [stratum("A", "Alder", CODES[:1] * 100)],
        [sheet("Upper", CODES[1:2] * 20)],
        [("Upper", 1000)],
    )
    located = '[surveys.Upper]\nlocation = "6FCSAALD"\n'
    unsure = publish(*files, located)
    assert unsure.values("SELECT total, doubts FROM populations") == [(5000, "maybe_same_fish")]
    assert (
        "same_fish_as" in unsure.one("FROM data_issues WHERE code = 'maybe_same_fish'")["message"]
    )
    added = '[populations."Alder fall"]\nsurveys = ["Upper", "CDFW:A"]\n'
    parts = publish(
        *files, f"{located}same_fish_as = []\n{added}[stocks.Alder]\npopulations = ['Alder fall']"
    )
    assert parts.values("SELECT population, total, doubts FROM populations") == [
        ("Alder fall", 6000, None)
    ]
    assert parts.one("FROM natural_production WHERE component = 'escapement'")[
        "estimate"
    ] == approx(3600)


@pytest.mark.slow
def test_what_a_population_covers_and_lacks(publish):
    tags = CODES * 5
    found = publish(
        [
            stratum("A", "Alder", tags, sampled_maturity=2),
            stratum("B1", "Birch", tags, sampled_sex="F"),
            stratum("B2", "Birch", tags, sampled_sex="M"),
            stratum("C1", "Cedar", tags * 3),
            stratum("C2", "Cedar", tags, sampled=False),
            stratum("D1", "Dogwood", tags),
            stratum("D2", "Dogwood", tags, agency="USFWS"),
            stratum("E", "Elm", tags, number_caught=None),
        ],
        totals=[("Weir on the Elm", 3000)],
        settings='[surveys."Weir on the Elm"]\nlocation = "6FCSAELM"\n'
        '[populations.Cedars]\npopulations = ["Cedar River fall Chinook"]',
    )
    assert found.values(
        "SELECT population, covers, total, n_hatchery::INT, doubts FROM populations"
    ) == [
        ("Alder River fall Chinook", "jacks", 1500, 600, "jacks_only"),
        ("Birch River fall Chinook", None, 3000, 1200, None),
        ("Cedars", None, 6000, 2400, "not_sampled"),
        ("Dogwood River fall Chinook", None, 1500, 600, None),
        ("Elm River fall Chinook", None, 3000, 1200, None),
    ]


@pytest.mark.parametrize(
    ("hatchery", "same_river", "other_river"),
    [
        ("1F1NE109 1099999", "1M1NE109 11", "1F1NE111 40"),
        ("2FS  GSVIH0100", "2FS  GSVIR0100", "2FS  GSVIR0118"),
        ("3F42001  260002 H02", "3F42001  260323 R", "3F42001  270002 R"),
        ("4F-1706020106901.25", "4F-17060201-0048069", "4F-17060208-0016.00"),
        ("5F33307  H7     21", "5F33307  R7     24", "5F33317  R17    24"),
        ("6FCSAFEA FRFH", "6FCSAFEA", "6FCSAAMN"),
    ],
)
def test_home_is_a_watershed_in_every_jurisdiction(hatchery, same_river, other_river):
    places = tuple(guessed_home(hatchery, "watershed"))
    assert same_river.ljust(19).startswith(places)
    assert not other_river.ljust(19).startswith(places)


def test_place_names():
    assert place_name("GREEN R    09.0001") == "Green River (09.0001)"
    assert place_name("SAC R AB RBDD") == "Sacramento River above RBDD"
    assert place_name("H-Robertson Creek H") == "H-Robertson Creek H"


@pytest.mark.slow
@pytest.mark.parametrize(("code", "name"), [(2, "coho"), (3, "steelhead")])
def test_another_species_in_the_same_river_is_another_population(publish, code, name):
    record, recoveries = stratum("b", "Elm", CODES * 2, species=code)
    found = publish(
        [stratum("a", "Elm", CODES), (record, [row | {"species": code} for row in recoveries])]
    )
    # A tenth are tagged, and each stands for four.
    assert found.values("SELECT population, total, p_hatchery FROM populations ORDER BY 2") == [
        ("Elm River fall Chinook", 300, approx(0.4)),
        (f"Elm River fall {name}", 600, approx(0.4)),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("run", "populations"), [("fall", 1), ("spring", 2)])
def test_a_sheet_of_another_run_is_not_the_same_fish(publish, run, populations):
    rows = [row | {"run": run} for row in sheet("Elm River", CODES * 2)]
    found = publish([stratum("a", "Elm", CODES * 2)], [rows])
    assert len(found.rows("FROM populations")) == populations


@pytest.mark.slow
def test_a_record_that_counts_only_the_heads_leaves_the_agencys_weights_in_the_lead(publish):
    """60 heads of weight 5 at 25% marking are 1,200 of 2,000 fish, not all of them."""
    fins = ("partition_size", "sample_size", "sample_known_ad_status", "sample_obs_adclips")
    counts = {f"mr_1st_{name}": 60 for name in fins} | {"number_sampled": 60, "number_caught": 2000}
    row = publish([stratum("a", "Elm", CODES * 10, **counts)]).one("FROM headline")
    assert (row["p_hatchery"], row["quality"]) == (approx(0.6), "doubtful")


@pytest.mark.slow
def test_clips_counted_at_a_weir_give_its_population_a_share_without_a_total(make_project):
    counts = "survey_year,survey,examined,adclipped,mark_fraction\n2020,Weir,1000,100,0.25\n"
    row = Published(make_project({"marks.csv": counts})).one("FROM populations")
    assert (row["p_hatchery"], row["quality"], row["total"]) == (approx(0.4), "sound", None)
