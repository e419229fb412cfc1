import shutil
from collections import namedtuple

import pytest
from hypothesis import settings
from playwright.sync_api import expect, sync_playwright

import cwt_assets
from benchmarks.measure import REAL_DATA
from cwt_assets.cli.main import main
from cwt_assets.intake.scan import scan
from cwt_assets.pipelines import backfill
from cwt_assets.pipelines.process import tune_process
from cwt_assets.store.project import Project
from tests.creek import THOROUGH, TWO_YEARS, write
from tests.published import run_plainly, year_tables

Finished = namedtuple("Finished", "status out err")
THROUGH_DAGSTER = backfill._task

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
tune_process()

# Begun first, so that neither worker is left alone with one at the end.
LONGEST = (
    "test_daemon.py",
    "test_durability.py",
    "test_manual.py",
    "test_pipeline.py",
    "test_staleness.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"estimate", "_published", "real_data", "page"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path.name not in LONGEST, item.path not in slow))


@pytest.fixture(scope="module")
def without_dagster():
    """For modules whose subject is what a run publishes, and not how it runs."""
    with pytest.MonkeyPatch.context() as patch:
        if not THOROUGH:
            patch.setattr(backfill, "_task", run_plainly)
        yield


@pytest.fixture
def plainly(monkeypatch):
    """The same for one test."""
    if not THOROUGH:
        monkeypatch.setattr(backfill, "_task", run_plainly)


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
        write(folder, files)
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
        return {name: table.to_pylist() for name, table in year_tables(found, year).items()}

    return run


@pytest.fixture
def cwt(capsys, monkeypatch):
    """Run the command in this process, and return its exit status, output and messages."""

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["cwt", *map(str, arguments)])
        # Two tests already share the cores. Those that are about workers ask for them.
        monkeypatch.setattr("os.cpu_count", lambda: 1)
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def _published(make_project):
    folder = make_project(TWO_YEARS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(backfill, "_task", THROUGH_DAGSTER)
        assert cwt_assets.run(folder).published == {2020: 1, 2021: 1}
    return folder


@pytest.fixture
def creek(_published, tmp_path):
    """A project with 2020 and 2021 published."""
    return shutil.copytree(_published, tmp_path / "the creek", symlinks=True)


@pytest.fixture
def page():
    """A page in Debian's chromium, which can reach nothing beyond this machine."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    expect.set_options(timeout=90_000)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=offline)
        yield browser.new_page(viewport={"width": 1500, "height": 950})
        browser.close()
