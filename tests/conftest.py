from collections import namedtuple
from dataclasses import asdict
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.measure import REAL_DATA
from cwt_assets.cli.main import main
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.scaffold import as_csv
from cwt_assets.settings import Settings
from cwt_assets.steps.flow import STEPS
from cwt_assets.steps.season import Season
from cwt_assets.store.project import Project

Finished = namedtuple("Finished", "status out err")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the agencies' files are absent; set CWT_REAL_DATA to their folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def make_project(tmp_path_factory):
    """A new project folder from {name in raw/: text, bytes, rows or a Path to copy}."""

    def make(files, settings=""):
        folder = tmp_path_factory.mktemp("project")
        (folder / "raw").mkdir()
        for name, content in files.items():
            content = as_csv(content) if isinstance(content, list) else content
            content = content.read_bytes() if isinstance(content, Path) else content
            path = folder / "raw" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        if settings:
            (folder / "cwt.toml").write_text(settings, encoding="utf-8")
        return folder

    return make


@pytest.fixture(scope="session")
def estimate(make_project):
    """One year's tables as rows, by the steps that the assets run but without Dagster's cost."""

    def run(files, settings="", year=None):
        found = scan(Project(make_project(files, settings)))
        (year,) = [year] if year else found.years
        inputs = year_inputs(found, year)
        tables, issues = dict(inputs.tables), inputs.issues
        for step in STEPS:
            season = Season(year, Settings.model_validate(inputs.provenance.settings), issues)
            tables |= step.run(season, tables)
            issues = issues + season.issues
        rows = {name: table.to_pylist() for name, table in tables.items()}
        return rows | {"data_issues": [asdict(issue) for issue in issues + inputs.file_issues]}

    return run


@pytest.fixture
def cwt(capsys, monkeypatch):
    """Run the command in this process, and return its exit status, output and messages."""

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["cwt", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run
