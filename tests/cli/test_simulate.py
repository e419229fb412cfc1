import csv
import io
import json

import pytest
import typer
from typer.testing import CliRunner

from cwt_assets.cli.simulate import simulate
from cwt_assets.errors import InputError
from cwt_assets.settings.toml import load_toml
from cwt_assets.simulation.marking_rates import Scenario

SMALL = (
    "marking_rates = [0.5, 0.1]\nescapement_cvs = [0.2]\ncatch_sampling_rates = [0.2]\nruns = 20"
)


@pytest.fixture
def cwt_simulate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)
    app = typer.Typer()
    app.command()(simulate)
    return lambda *arguments: CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_the_default_is_tables_and_a_plot(cwt_simulate, tmp_path):
    result = cwt_simulate("--runs", "5")
    assert "RISK by marking rate" in result.stdout
    assert "33.3%" in result.stdout
    assert "simulated" in result.stderr
    assert (tmp_path / "marking_rates.png").read_bytes().startswith(b"\x89PNG")


def test_csv_and_json_give_every_design_and_follow_the_seed(cwt_simulate):
    def rows(style, seed):
        return cwt_simulate(
            "small.toml", "--format", style, "--seed", seed, "--plot", "a.svg"
        ).stdout

    as_json = json.loads(rows("json", "0"))
    assert len(as_json) == 2 * 3 * 10
    for seed, same in (("0", True), ("1", False)):
        rmee = [float(row["rmee"]) for row in csv.DictReader(io.StringIO(rows("csv", seed)))]
        assert (rmee == [row["rmee"] for row in as_json]) is same


def test_the_example_is_the_default_scenario(cwt_simulate, tmp_path):
    (tmp_path / "example.toml").write_text(cwt_simulate("--example").stdout)
    assert load_toml(Scenario, tmp_path / "example.toml").model_dump() == Scenario().model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("marking_rate = [0.25]", "Did you mean 'marking_rates'"),
        ("marking_rates = [25]", "less than or equal to 1"),
        ("[life_history]\ntroll_rate = [0.1, 0.2]", "troll_rate"),
        ("[[rivers]]\nname = 'A'\nnatural_smolts = 10", "surrogate_release"),
    ],
)
def test_a_faulty_scenario_says_what_to_mend(cwt_simulate, tmp_path, text, message):
    (tmp_path / "faulty.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        cwt_simulate("faulty.toml")


@pytest.mark.parametrize(("plot", "message"), [("a.xlsx", ".png"), ("absent/a.png", "no folder")])
def test_a_plot_that_cannot_be_saved_is_refused(cwt_simulate, plot, message):
    with pytest.raises(InputError, match=message):
        cwt_simulate("--plot", plot)
