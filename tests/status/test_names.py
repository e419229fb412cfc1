"""Populations that last, and the homes of hatcheries."""

import tomllib

import pytest
from pytest import approx

from cwt_assets.names import place_name, printable
from tests.creek import write
from tests.published import Published, publish
from tests.trust.rmis import files, release, stratum

RATES = "SELECT hatchery, stray_proportion, doubts FROM group_returns ORDER BY 1"


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("ELK R (ANVIL-REYNOLD", "Elk River (Anvil-Reynold)"),
        ("NOOKSACK -MF 01.0339", "Nooksack, MF (01.0339)"),
        ("LEWIS R&CEDAR CR", "Lewis River & Cedar Creek"),
    ],
)
def test_a_name_is_fit_to_print(written, printed):
    assert printable(place_name(written)) == printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ("", ["Alder River fall Chinook"] * 2),
        ('[populations.Alder]\nlocations = ["3F99901"]\nrun = "fall"', ["Alder"] * 2),
        (
            '[populations.Alder]\nlocations = ["3F99901"]\nrun = "spring"',
            ["Alder River fall Chinook"] * 2,
        ),
        # Both names are those of earlier releases.
        (
            "[populations.Alder]\n"
            'populations = ["Alder River fall Chinook", "Alder River Chinook"]',
            ["Alder"] * 2,
        ),
    ],
)
def test_case_name_loses_run(tmp_path, settings, names):
    found = Published.case("status/name-loses-run", tmp_path, settings)
    assert found.values("SELECT population FROM populations ORDER BY survey_year") == [
        (n,) for n in names
    ]
    assert "unknown_population" not in found.warnings()


@pytest.mark.slow
def test_a_stock_finds_a_population_by_its_released_name(tmp_path):
    settings = '[stocks.Old]\npopulations = ["Alder River Chinook"]'
    found = Published.case("status/name-loses-run", tmp_path, settings)
    escaped = "SELECT survey_year, estimate FROM natural_production WHERE component = 'escapement'"
    assert found.values(escaped) == [(2022, 500)]


@pytest.mark.slow
def test_a_stratum_of_no_run_is_not_given_one_where_the_place_has_two(estimate):
    place = {"location": "3F99901  RIVER", "catch_location_name": "RIVER"}
    strata = [
        stratum("SPRING", {"990001": 30}, sampled_run=1, **place),
        stratum("FALL", {"990001": 30}, sampled_run=3, **place),
        stratum("EITHER", {}, sampled_run=None, **place),
    ]
    given = files([release("990001")], strata)
    assert "several_runs" in {issue["code"] for issue in estimate(given)["data_issues"]}
    rows = estimate(given, '[populations.Fall]\nlocations = ["3F99901"]\nrun = "fall"')[
        "populations"
    ]
    assert (rows[0]["population"], rows[0]["total"], rows[0]["total_doubts"]) == (
        "Fall",
        4000,
        "part_missing",
    )


@pytest.mark.slow
def test_a_year_that_renames_a_place_in_the_others_is_given_as_the_cause(make_project, cwt):
    """30 tags of the fall run, and then 90 of the spring: three quarters of the place's."""
    releases = [release("990001"), release("990002", run=1)]
    publish(folder := make_project(files(releases, [stratum("ELM", {"990001": 30})])))
    _, later = stratum("ELM", {"990002": 90})
    write(folder, {"later.csv": [row | {"run_year": 2022} for row in later]})
    said = cwt("status", "-C", folder, "--format", "csv").out
    assert "Changed: places whose name or run rests on all years (Elm)." in said
    publish(folder, 2021)
    said = cwt("diff", 2021, "-C", folder, "--format", "csv").out
    assert "usual_run 3 -> 1" in said


@pytest.mark.slow
def test_the_longer_location_takes_a_stratum_and_two_species_are_a_doubt(estimate):
    strata = [
        stratum("UPPER", {"990001": 30}),
        stratum("LOWER", {"990001": 30}),
        stratum("SIDE", {}, species=2),
    ]
    settings = (
        '[populations.All]\nlocations = ["3F999"]\n[populations.Up]\nlocations = ["3F99901  UP"]'
    )
    rows = estimate(files([release("990001")], strata), settings)["populations"]
    assert [(row["total"], row["total_doubts"]) for row in rows] == [
        (8000, "several_species"),
        (4000, None),
    ]


@pytest.mark.slow
def test_case_stray_home(tmp_path, cwt):
    found = Published.case("status/stray-home", tmp_path)
    assert [doubts for *_, doubts in found.values(RATES)] == ["home_guessed"] * 2
    guesses = "SELECT population, counted_as FROM return_places WHERE is_guessed ORDER BY 1"
    assert found.values(guesses) == [
        ("Badger River (27.0950) fall Chinook", "home"),
        ("Fir Creek (Columbia Spawn) fall Chinook", "stray"),
    ]

    publish(tmp_path, refresh=True)
    printed = cwt("populations", "-C", tmp_path).out
    assert len(tomllib.loads(printed)["populations"]) == 4
    # Fir Creek is its hatchery's home, and Mink Hatchery's is itself alone.
    kept = [entry for entry in printed.split("\n\n") if "Badger" not in entry]
    (tmp_path / "cwt.toml").write_text("\n".join(kept).replace("# hatcheries", "hatcheries"))
    assert Published(tmp_path).values(RATES) == [
        ("FIR CR HATCHERY", 0, None),
        ("MINK HATCHERY", approx(0.2), None),
    ]


@pytest.mark.slow
def test_settings_under_a_places_name_alone_are_not_passed_over(tmp_path):
    found = Published.case(
        "status/name-loses-run", tmp_path, '[populations."Alder River"]\njack_age = 3'
    )
    assert found.values("SELECT DISTINCT total_doubts FROM populations") == [("name_unmatched",)]


@pytest.mark.slow
def test_with_no_codes_a_home_is_its_population_and_the_hatchery(estimate):
    given = {
        "groups.csv": "release,tag_type,mark_fraction,tag_fraction,hatchery,released\n"
        "990001,cwt,1,1,Mill Hatchery,1000\n",
        "fish.csv": "survey_year,survey,adclip,count,tag_code\n2021,Mill Hatchery,yes,50,990001\n"
        "2021,Mill Creek,yes,30,990001\n2021,Far Creek,yes,20,990001\n",
        "totals.csv": "survey_year,survey,escapement\n2021,Mill Hatchery,50\n2021,Mill Creek,30\n"
        "2021,Far Creek,20\n",
    }
    settings = '[methods]\nresamples = 100\n[surveys."Mill Hatchery"]\nfishery = 50\n'
    settings += '[populations."Mill Creek"]\nhatcheries = ["Mill Hatchery"]'
    assert estimate(given, settings)["release_returns"][0]["stray_proportion"] == approx(0.2)
