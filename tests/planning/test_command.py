import csv
import json
import subprocess
import sys

import pytest
from pytest import approx
from typer.testing import CliRunner

import cwt_assets
from cwt_assets.cli import plan
from cwt_assets.errors import CwtError, InputError, NotEstimableError
from cwt_assets.papers import bernard1998

pytestmark = pytest.mark.usefixtures("without_dagster")

# Next year's 100,000 fish would yield 900 in the net and 100 in the sport catch.
SMALL = """
strata = [
  { name = "net", sampling_rate = 0.2, tags = [18] },
  { name = "sport", sampling_rate = 0.2, tags = [2] },
]
[[cohorts]]
name = "Alder"
released = 100_000
past_tagged = 10_000
tagged = 10_000
cost_per_tag = 0.1
"""


def invoke(*words):
    return CliRunner().invoke(plan.app, [str(word) for word in words], catch_exceptions=False)


def example(command):
    return invoke(command, "--example").stdout


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """The rows and messages for a scenario's text. The plot is made but, for speed, not saved."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plan, "save_plot", lambda figure, path: None)

    def run(command, text, *words):
        (tmp_path / "scenario.toml").write_text(text)
        result = invoke(command, *["scenario.toml"] * bool(text), *words, "--format", "json")
        return json.loads(result.stdout), result.stderr

    return run


@pytest.fixture(scope="module")
def project(make_project):
    """Ketchikan, and a creek in which 10% of fish carry a tag that stands for 4."""
    files = bernard1998.demo_files() | {
        "carcasses.csv": "survey_year,survey,count,condition,adclip,cwt_status,tag_code\n"
        "1990,Creek,50,fresh,yes,read,061234\n1990,Creek,450,fresh,no,not tested,\n",
        "groups.csv": "release,tag_type,mark_fraction,tag_fraction\n061234,cwt,0.25,1\n",
        "escapements.csv": "survey_year,survey,escapement\n1990,Creek,1500\n",
    }
    folder = make_project(files)
    assert not cwt_assets.run(folder).failed
    return folder


def column(rows, name):
    return [row[name] for row in rows]


@pytest.mark.parametrize(
    ("command", "name", "expected"),
    [
        ("risk", "risk", [0.0591]),
        ("precision", "variance", [2556, 23_429]),
        ("tagging", "tagging_rate", [0.2111, 0.1578]),
        ("sampling", "sampling_rate", [0.335, 0.290]),
    ],
)
def test_the_examples_give_the_papers_tables(command, name, expected, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text(example(command))
    rows = csv.DictReader(invoke(command, "mine.toml", "--format", "csv").stdout.splitlines())
    assert [float(row[name]) for row in rows if row[name]] == approx(expected, rel=2e-3)
    assert (tmp_path / f"plan_{command}.png").read_bytes().startswith(b"\x89PNG")


def test_the_number_to_tag_and_its_cost_by_hand(ask):
    """One stratum counts, so (1 - 0.0018)^R = 0.01."""
    (row,), _ = ask("risk", "min_harvest = 101\n" + SMALL, "--target-risk", 0.01)
    assert (row["strata"], row["tagged_needed"], row["cost"]) == approx((1, 2557, 255.7))


def test_every_change_reaches_the_recovery_rates(ask):
    fisheries = """survival_change = 0.5
        [fisheries.sport]
        past_exploitation = 0.5
        sampling_change = 3
        decoding_change = 0.9
        [fisheries.net]
        past_exploitation = 0.2
        exploitation_change = 2"""
    rows, _ = ask("risk", 'gauntlet = ["net", "sport"]' + SMALL + fisheries, "--detail")
    assert column(rows, "harvest") == approx([900 * 0.5 * 2, 100 * 0.5 * 0.6 / 0.8])
    assert column(rows, "recovery_rate") == approx([18e-4, 2e-4 * 0.5 * 0.75 * 3 * 0.9])


def test_the_budget_for_a_cv_by_hand(ask):
    """CV squared = (1 / (0.2 theta) - 1) / 1000, which is 0.01 at theta = 5 / 11."""
    (row,), _ = ask("precision", SMALL, "--target-cv", 0.1)
    assert (row["variance"], row["budget_needed"]) == approx((49_000, 10_000 * 5 / 11))


@pytest.mark.parametrize(
    ("command", "option", "answer"),
    [("risk", "--target-risk", "tagged_needed"), ("precision", "--target-cv", "budget_needed")],
)
def test_a_target_out_of_reach_is_said_beside_the_plan(ask, command, option, answer):
    (row,), said = ask(command, SMALL, option, 1e-9)
    assert row[answer] is None
    assert "cannot be reached" in row["note"]
    assert "cannot be reached" in said


@pytest.mark.parametrize("command", ["tagging", "sampling", "field-sample", "carcasses"])
def test_a_target_out_of_reach_is_refused(ask, command):
    with pytest.raises(NotEstimableError, match=r"CV of 0\.001"):
        ask(command, example(command), "--target-cv", 0.001)


def test_a_budget_too_large_to_spend_is_said(ask):
    rows, said = ask("tagging", example("tagging"), "--budget", 1e6)
    assert column(rows, "tagging_rate") == [1, 1, None]
    assert "tagging every fish costs 120,000" in said
    (row,), said = ask("precision", SMALL.replace("\ntagged", "\nbudget").replace("0.1\n", "0.05"))
    assert row["tagging_rate"] == 1
    assert "tagging every fish costs 5,000" in said


def test_a_target_replaces_the_files_budget(ask):
    """Table 5's $20,000 gives a CV of 0.1145."""
    rows, _ = ask("tagging", example("tagging"), "--target-cv", 33_403**0.5 / 1596.2)
    assert rows[-1]["cost"] == approx(20_000, rel=1e-3)


def test_the_profile_is_flat_where_figure_1_is(ask):
    rows, _ = ask("tagging", example("tagging"), "--detail")
    cv = {r["share_of_budget"]: r["cv_of_total"] for r in rows if r["cohort"] == "Whitman Lake"}
    assert min(cv, key=cv.get) == 0.2
    assert max(cv[0.1], cv[0.4]) < 1.1 * cv[0.2] < cv[0.7]


def test_sampling_by_stratum_by_hand(ask):
    """The strata cost 8 and 2, so their rates are as the roots of 900 / 8 and 100 / 2."""
    text = SMALL.replace('"net",', '"a", fishery = "net", days = 4,')
    text = text.replace('"sport",', '"b", fishery = "net",') + "[fisheries.net]\nfull_cost = 10"
    rows, _ = ask("sampling", text, "--budget", 2.8, "--by", "stratum")
    assert column(rows[:2], "sampling_rate") == approx([0.3, 0.2])
    rows, _ = ask("sampling", text, "--budget", 2.8)
    assert (rows[0]["fishery"], rows[0]["sampling_rate"]) == ("net", approx(0.28))


def test_the_field_sample_is_a_little_above_the_binomial_rule(ask):
    (row,), _ = ask("field-sample", example("field-sample"))
    assert 1 < row["sample_size"] / (0.94 / 0.06 / 0.1**2) < 1.1


def test_fresh_carcasses_by_hand(ask):
    """One fish in 8 is clipped, so n = 7 / (CV squared + 1 / escapement)."""
    text = "p_hatchery = 0.5\nproduction_factors = [4]\nescapement = 1000"
    rows, _ = ask("carcasses", text, "--detail")
    needed = {row["cv"]: row["fresh_carcasses"] for row in rows}
    assert (needed[0.05], needed[0.1], needed[0.2]) == (None, 637, 171)


@pytest.mark.slow
def test_a_tag_code_plans_a_cohort_like_the_projects(ask, project):
    words = "--tag-code", "WHITMAN86", "-C", project
    (row,), said = ask("precision", "", *words)
    assert (row["harvest"], row["expected_tags"]) == approx((508.0, 68), abs=0.05)
    assert "68 tags in 13 catch strata of 1989, 1990" in said
    text = '[[cohorts]]\nname = "new"\npast_codes = ["WHITMAN86"]\ntagged = 100_000'
    (row,), _ = ask("risk", text, "--year", 1989, "-C", project)
    assert row["risk"] == approx(0.0314, abs=5e-5)


def test_table_5_and_a_sampling_plan_from_the_project(ask, project):
    text = example("tagging")
    text = "budget = 20_000\n" + text[text.index("[[cohorts]]") :]
    text = text.replace("past_tagged = 53_428", 'past_codes = ["WHITMAN86"]')
    text = text.replace("past_tagged = 46_845", 'past_codes = ["NEETS86"]')
    rows, _ = ask("tagging", text, "-C", project)
    assert column(rows[:2], "tagging_rate") == approx([0.211, 0.158], abs=0.002)
    text += "full_cost = 21\n[fisheries.troll]\nfull_cost = 17"
    rows, said = ask("sampling", text, "--budget", 7, "-C", project)
    assert column(rows, "fishery") == ["sport", "troll", "Total"]
    assert "13 tags in 5 catch strata of 1990" in said


def test_sample_sizes_from_the_project(ask, project):
    """n = 9 / (0.01 + 0.6 / (0.4 x 1500)), and with a share of 0.5, 7 / (0.01 + 1 / 1500)."""
    for text, needed in (("", 819), ("p_hatchery = 0.5", 657)):
        (row,), _ = ask("carcasses", text, "--survey", "Creek", "-C", project)
        assert row["fresh_carcasses"] == needed
    (row,), _ = ask("field-sample", "", "--tag-code", "61234", "-C", project)
    assert row["tagged_fraction"] == 0.25


@pytest.mark.parametrize(
    ("command", "text", "words", "reason"),
    [
        ("risk", "", ("--tag-code", "NONE"), "no recovered release"),
        ("risk", "", ("--tag-code", "061234"), "number released under 061234 is unknown"),
        ("risk", "", ("--tag-code", "NEETS86", "--year", 1991), "caught in 1989, 1990"),
        ("risk", SMALL, ("--tag-code", "NEETS86"), "Both the scenario and --tag-code"),
        ("risk", SMALL, ("--year", 1989), "give every cohort its past_codes"),
        ("carcasses", "", ("--survey", "Creek", "--year", 1989), "no hatchery tags in 1989"),
        ("carcasses", "release_shares = [1]", ("--survey", "Creek"), "together with"),
    ],
)
def test_what_the_project_cannot_give_is_refused(ask, project, command, text, words, reason):
    with pytest.raises(CwtError, match=reason):
        ask(command, text, *words, "-C", project)


@pytest.mark.parametrize(
    ("command", "text", "reason"),
    [
        ("risk", SMALL + "survival = 2", "Did you mean 'survival_change'"),
        ("risk", SMALL + "[fisheries.nets]", "Did you mean 'net'"),
        ("risk", SMALL + "[fisheries.net]\nsampling_change = 6", "No rate can exceed 1"),
        ("risk", SMALL + "[fisheries.net]\npast_exploitation = 0.2", "List in `gauntlet`"),
        ("risk", SMALL + "tagging_rate = 0.2", "only one of"),
        ("risk", SMALL.replace("0.2", "20"), "less than or equal to 1"),
        ("risk", SMALL.replace("[18]", "[18, 3]"), "one number for each cohort"),
        ("risk", SMALL.replace("[18]", "[3000]"), "harvest 150,100 of the 100,000"),
        ("risk", SMALL.replace("100_000", "5000"), "more fish tagged than released"),
        ("risk", SMALL.replace("sport", "net"), "same name"),
        ("tagging", SMALL, "two or more cohorts"),
        ("sampling", SMALL, "Give a full_cost"),
        ("carcasses", "p_hatchery = 0.3", "production_factors"),
    ],
)
def test_a_wrong_scenario_is_refused(ask, command, text, reason):
    with pytest.raises(InputError, match=reason):
        ask(command, text)


def test_wrong_usage():
    assert invoke("risk").exit_code == invoke("carcasses", "a.toml", "--year", 1).exit_code == 2
    assert invoke("precision", "a.toml", "--target-cv", 10).exit_code == 2


def test_importing_the_commands_loads_nothing_slow():
    code = "import sys, cwt_assets.cli.plan; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "matplotlib", "duckdb"} & set(loaded)
