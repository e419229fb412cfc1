import csv
import json
import subprocess
import sys

import pytest
import typer
from pytest import approx
from typer.testing import CliRunner

import cwt_assets
from cwt_assets.cli.plan_genetics import EXAMPLE, genetics
from cwt_assets.errors import InputError

pytestmark = pytest.mark.usefixtures("without_dagster")

ONE_RELEASE = 'sampled = 1000\n[[releases]]\nname = "a"\nproportion = 0.2\nmark_fraction = 0\n'


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(genetics)
    return lambda *words: CliRunner().invoke(app, [str(w) for w in words], catch_exceptions=False)


@pytest.fixture(scope="module")
def project(make_project):
    """Wire tags in a clipped half of 400 fish, and genetic tags in an unclipped fifth."""
    carcasses = (
        "survey_year,survey,count,adclip,cwt_status,tag_code,pbt_status,pbt_release\n"
        "2020,Creek,200,yes,read,061234,assigned,clipped\n"
        "2020,Creek,80,no,not tested,,assigned,unclipped\n"
        "2020,Creek,120,no,not tested,,unassigned,\n"
    )
    groups = (
        "release,tag_type,mark_fraction,tag_fraction\n"
        "061234,cwt,1,1\nclipped,pbt,1,1\nunclipped,pbt,0,1\n"
    )
    folder = make_project({"carcasses.csv": carcasses, "groups.csv": groups})
    assert not cwt_assets.run(folder).failed
    return folder


def test_the_example_prints_three_tables_and_saves_the_plot(run, tmp_path):
    (tmp_path / "mine.toml").write_text(run("--example").stdout)
    result = run("mine.toml")
    for text in ("Priest Rapids 2005", "0.252", "Fewest tests that reach a CV of 0.08"):
        assert text in result.stdout
    assert "Cheapest design for a CV of 0.08" in result.stderr
    assert (tmp_path / "genetics_design.png").read_bytes().startswith(b"\x89PNG")


def test_csv_is_the_papers_361_designs(run, tmp_path):
    rows = list(
        csv.DictReader(run(EXAMPLE, "--format", "csv", "--plot", "a.svg").stdout.splitlines())
    )
    assert len(rows) == 361
    assert [round(float(rows[i]["cv"]), 3) for i in (0, -1)] == [0.252, 0.038]
    assert (tmp_path / "a.svg").exists()


def test_a_target_out_of_reach_is_said(run):
    result = run(EXAMPLE, "--target-cv", 0.01, "--table", "target", "--format", "json")
    assert json.loads(result.stdout) == []
    assert "No design reaches a CV of 0.01" in result.stderr


@pytest.mark.parametrize(("method", "share"), [((), 0.7), (("--method", "mle_cwt"), 0.5)])
@pytest.mark.slow
def test_a_plan_starts_from_a_fitted_survey(run, project, method, share):
    se = (share * (1 - share) / 400) ** 0.5
    words = "--survey", "Creek", "--year", 2020, "-C", project, "--table", "releases"
    total = json.loads(run(*words, *method, "--format", "json").stdout)[-1]
    assert (total["release"], total["subsample"], total["se"]) == ("Total", 400, approx(se))


def test_wire_tags_can_be_planned_from_the_heads_of_marked_fish(run, project, tmp_path):
    (tmp_path / "heads.toml").write_text("test_marked_only = true")
    words = "--survey", "Creek", "--year", 2020, "-C", project, "--method", "mle_cwt"
    fullest = json.loads(run("heads.toml", *words, "--format", "json").stdout)[-1]
    assert (fullest["subsample"], fullest["subsample_rate"]) == (200, 1)
    assert (fullest["expected_tags"], fullest["se"]) == approx((200, 0.025))


def test_a_survey_that_was_not_fitted_or_competes_with_the_scenario_is_refused(run, project):
    with pytest.raises(InputError, match="no mle_pbt or mle_cwt fit of 'Creek' in 2021"):
        run("--survey", "Creek", "--year", 2021, "-C", project)
    with pytest.raises(InputError, match="Both the scenario and --survey"):
        run(EXAMPLE, "--survey", "Creek", "--year", 2020, "-C", project)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("sampeld = 3", "Did you mean 'sampled'"),
        ("sampled = 3", "at least one"),
        ("subsamples = [2000]\n" + ONE_RELEASE, "2,000 cannot be drawn"),
        ("target_cv = 10\n" + ONE_RELEASE, "such as 0.1"),
        (ONE_RELEASE.replace("0.2", "20"), "between 0 and 1"),
    ],
)
def test_a_wrong_scenario_is_refused(run, tmp_path, text, reason):
    (tmp_path / "wrong.toml").write_text(text)
    with pytest.raises(InputError, match=reason):
        run("wrong.toml")


def test_wrong_usage(run):
    assert run().exit_code == run("--survey", "Creek").exit_code == 2
    for plot, reason in (("a.docx", "Cannot draw"), ("absent/a.png", "no folder")):
        with pytest.raises(InputError, match=reason):
            run(EXAMPLE, "--plot", plot)


def test_importing_the_command_loads_nothing_slow():
    code = "import sys, cwt_assets.cli.plan_genetics; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "matplotlib", "duckdb"} & set(loaded)
