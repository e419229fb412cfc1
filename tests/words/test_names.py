"""Names are matched as people type them, and one that matches nothing is never passed over."""

import random
import re
import shutil
import typing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from cwt_assets.errors import InputError
from cwt_assets.matching import Names, is_slip, name_key, slips
from cwt_assets.settings import Settings, load_settings
from cwt_assets.settings.toml import Section
from tests.creek import THOROUGH
from tests.published import Published
from tests.words import project
from tests.words.project import USES


def is_of_cohorts(use):
    settings = project.FILES["cwt.toml"]
    in_settings = settings.index("[cohorts") < use.at < settings.index("[[files")
    return in_settings if use.file == "cwt.toml" else use.file.startswith("cohorts")


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    found = project.run(tmp_path_factory.mktemp("right"))
    assert [message for message in found.messages if re.search("match|Did you", message)] == []
    sound = {key[0] for key, (_, quality, _) in found.results.items() if quality == "sound"}
    assert sound >= {"escapement", "populations", "total", "natural_production", "release_returns"}
    return found


def changed(found, right):
    """The rows that have another number, or that were not there."""
    return {
        key: row
        for key, row in found.results.items()
        if key not in right.results or row[0] != approx(right.results[key][0])
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4 if THOROUGH else 1))
def test_any_case_and_spacing_gives_the_same_results(right, tmp_path, seed):
    rng, spellings = random.Random(seed), {}
    for use in USES:
        # Blanks hold the positions in a location code, and a file's name is the system's.
        is_exact = re.match(r"3[FM]|.*\.csv", use.name)
        spaced = use.name if is_exact else use.name.replace(" ", rng.choice(["", "  ", "_", " "]))
        cased = rng.choice([str.upper, str.lower, str.title])(spaced)
        spellings[use] = use.name if use.name.startswith("cohorts/") else cased
    found = project.run(tmp_path, spellings)
    assert changed(found, right) == {}
    assert {k: row[1:] for k, row in found.results.items()} == {
        k: row[1:] for k, row in right.results.items()
    }


def misspelt(name, rng):
    """With one letter of its longest word lost, doubled or swapped; of a code, one digit."""
    word = max(
        re.finditer("[A-Za-z]+" if re.search("[a-zA-Z]{3}", name) else r"\d+", name),
        key=lambda m: len(m[0]),
    )
    at = rng.randrange(word.start() + 1, word.end() - 1)
    slips = name[:at] + name[at + 1 :], name[: at + 1] + name[at:]
    swapped = name[:at] + name[at + 1] + name[at] + name[at + 2 :]
    return rng.choice([slip for slip in (*slips, swapped) if slip != name])


@pytest.mark.slow
@pytest.mark.parametrize("use", USES, ids=lambda use: f"{use.file} {use.at} {use.name}")
def test_a_misspelt_name_is_named_and_no_wrong_number_is_sound(right, tmp_path, use):
    wrong = misspelt(use.name, random.Random(use.at))
    # Every name must be reported. The estimates are slow, so each third one shows them.
    with_results = THOROUGH or is_of_cohorts(use) or USES.index(use) % 3 == 0
    shutil.copytree(right.folder / ".cwt", tmp_path / ".cwt")
    try:
        found = project.run(tmp_path, {use: wrong}, with_results, of_cohorts=is_of_cohorts(use))
    except InputError as refusal:
        assert wrong in str(refusal)
        return
    assert [message for message in found.messages if wrong.lower() in message.lower()]
    # A survey that fell out of its population is rightly estimated on its own.
    moved = {
        key: row
        for key, row in changed(found, right).items()
        if key in right.results or key[0] not in ("populations", "population_composition", "total")
    }
    assert {key: row for key, row in moved.items() if row[1] == "sound"} == {}
    if is_of_cohorts(use):
        rates = [row for key, row in moved.items() if key[0] == "cohort_fisheries"]
        assert all("name_unmatched" in row[2] for row in rates)


def settings_with_text(model):
    for name, field in model.model_fields.items():
        kinds = [field.annotation]
        while kinds:
            kind = kinds.pop()
            if kind is str:
                yield name
            elif isinstance(kind, type) and issubclass(kind, Section):
                yield from settings_with_text(kind)
            elif typing.get_origin(kind) is not typing.Literal:
                kinds += typing.get_args(kind)


def test_the_project_has_every_setting_that_holds_a_name():
    """A new setting of text must be misspelt above, or be listed here as no reference."""
    new_names = {"stocks", "release_types"}
    no_names = {"sql", "encoding", "date", "time", "timezone", "url", "agencies", "years"}
    # Refused by name where the file is read: see tests/readers and tests/intake.
    tested_elsewhere = {"sheet", "chops", "covariates", "subsampling", "cax"}
    used = {word for use in USES if use.file == "cwt.toml" for word in re.findall(r"\w+", use.line)}
    left = set(settings_with_text(Settings)) - used - {"homes"}
    assert left == new_names | no_names | tested_elsewhere


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("Alder Creek", " alder_creek. ", True),
        ("Late-fall", "LateFall", True),
        ("Can\u0303on", "Cañon", True),
        ("061234", "06 12 34", True),
        ("CDFW:0012", "cdfw: 12", True),
        ("Reach 1 1", "Reach 11", False),
        ("Reach 1.1", "Reach 11", False),
        ("3,2H", "3-2H", False),  # Two otolith marks.
    ],
)
def test_what_tells_two_names_apart(one, other, same):
    assert (name_key(one) == name_key(other)) == same


@pytest.mark.parametrize(
    ("one", "other", "slip"),
    [
        *[("Alder Creek", name, True) for name in ("Aldr Creek", "Alder Creke", "Aldar Creek")],
        *[("Buck Creek", name, False) for name in ("Duck Creek", "Back Creak", "Buck Creek 2")],
        ("Reach A", "Reach B", False),
        ("Reach 1001", "Reach 1002", False),
        ("East Fork", "West Fork", False),
    ],
)
def test_a_slip_is_one_letter_of_a_word(one, other, slip):
    assert is_slip(one, other) == is_slip(other, one) == slip


@given(st.sets(st.text("ab ", min_size=3, max_size=6), max_size=25))
def test_the_index_finds_every_slip(names):
    every = sorted((a, b) for a in names for b in names if a < b and is_slip(a, b))
    assert slips(names) == every


def test_advice_is_the_nearest_names_or_all():
    names = Names(["FEATHER R HATCHERY", "NIMBUS FISH HATCHERY"])
    assert names.advice("Feather") == "Did you mean 'FEATHER R HATCHERY'?"
    assert names.advice("xyz") == "Choose from: FEATHER R HATCHERY, NIMBUS FISH HATCHERY."


@pytest.mark.parametrize("section", ["surveys", "populations", "stocks"])
def test_two_spellings_that_disagree_are_refused(tmp_path, section):
    key = "same_fish_as" if section == "surveys" else "surveys"
    text = f'[{section}."Alder Creek"]\n{key} = ["A"]\n[{section}."alder creek"]\n{key} = ["B"]'
    (tmp_path / "cwt.toml").write_text(text)
    with pytest.raises(InputError, match=f"'Alder Creek' and 'alder creek' .* differ in {key}"):
        load_settings(tmp_path)


def totals(*rows):
    return {"totals.csv": "\n".join(["survey_year,survey,reach,escapement", *rows])}


POPULATIONS = "SELECT survey_year, population, total, total_quality FROM populations ORDER BY ALL"


@pytest.mark.slow
def test_a_survey_has_one_spelling_in_every_year(make_project):
    folder = make_project(totals("2020,ALDER CREEK,,10", "2021,Alder Creek,,20"))
    assert {row[1] for row in Published(folder).values(POPULATIONS)} == {"Alder Creek"}


@pytest.mark.slow
def test_a_reach_spelt_twice_is_not_added_twice(make_project):
    folder = make_project(totals("2021,Alder,Upper reach,10", "2021,Alder,upper Reach,12"))
    assert Published(folder).values(POPULATIONS) == [(2021, "Alder", None, "withheld")]


@pytest.mark.slow
def test_a_slip_in_one_year_doubts_that_year_alone(make_project):
    rows = "2020,Alder,,10", "2020,Birch,,5", "2021,Aldre,,20", "2021,Birch,,5"
    folder = make_project(totals(*rows), '[populations.Both]\nsurveys = ["Alder", "Birch"]')
    assert Published(folder).values(POPULATIONS) == [
        (2020, "Both", 15, "sound"),
        (2021, "Aldre", 20, "doubtful"),
        (2021, "Both", 5, "doubtful"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("year", "settings"), [(2020, ""), (2021, '[surveys."Rock Creek"]\n[surveys."Rocky Creek"]')]
)
def test_two_rivers_a_letter_apart_are_sound_once_that_is_shown(make_project, year, settings):
    folder = make_project(totals("2020,Rock Creek,,10", f"{year},Rocky Creek,,20"), settings)
    assert {row[3] for row in Published(folder).values(POPULATIONS)} == {"sound"}


@pytest.mark.slow
def test_a_member_of_other_years_is_no_doubt_but_a_stopped_one_is(make_project):
    rows = "2020,Alder,,10", "2021,Alder,,20", "2021,Birch,,many"
    rows += ("2019,Birch,,5",)
    folder = make_project(totals(*rows), '[populations.Both]\nsurveys = ["Alder", "Birch"]')
    assert [row[3] for row in Published(folder).values(POPULATIONS)] == [
        "sound",
        "sound",
        "doubtful",
    ]


@pytest.mark.slow
def test_a_population_listed_by_another_run_is_named(right, tmp_path):
    (use,) = [use for use in USES if use.name == "Lower fall Chinook"]
    found = project.run(tmp_path, {use: "Lower spring Chinook"}, of_cohorts=False)
    assert found.results["total", "alderriver", "spawning ground"][:2] == (4000, "doubtful")
    assert any("Did you mean 'Lower fall Chinook'?" in message for message in found.messages)
