"""The README, the tutorial and the examples, run from a built wheel outside the checkout."""

import compileall
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import pytest
from playwright.sync_api import expect

import cwt_assets
from tests.creek import thorough_only

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]
FOLDERS = ("cwt_assets", "pipelines", "schemas", "sql")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    # Without the links, as a checkout on Windows has it.
    left_out = shutil.ignore_patterns("__pycache__", *FOLDERS[1:])
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=left_out)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", source]
    subprocess.run(build, check=True, capture_output=True)
    return next(source.glob("dist/*.whl"))


class Terminal:
    """Types the manual's commands, in a Python that finds the wheel's files first."""

    def __init__(self, folder, site):
        self.folder, self.environment = folder, os.environ | {"PYTHONPATH": str(site)}

    def python(self, *arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def type(self, *texts):
        shown, start = "", self.folder
        for command, *arguments in map(shlex.split, "".join(texts).splitlines()):
            if command == "cd":
                self.folder /= arguments[0]
            elif command == "cp":
                shutil.copy(*(self.folder / path for path in arguments))
            else:
                assert command == "cwt"
                shown += self.python("-m", "cwt_assets", *arguments)
        self.folder = start
        return shown


@pytest.fixture(scope="module")
def terminal(wheel, tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    shutil.unpack_archive(wheel, site, "zip")
    compileall.compile_dir(site, quiet=1)
    terminal = Terminal(tmp_path_factory.mktemp("home"), site)
    assert str(site) in terminal.python("-c", "import cwt_assets.sql as s; print(s.__file__)")
    return terminal


@pytest.fixture(scope="module")
def tutorial(terminal):
    return terminal.type(*blocks("docs/tutorial.md", "sh"))


@pytest.fixture(scope="module")
def demo(terminal, tutorial):
    return terminal.folder / "cwt-demo"


def test_the_wheel_holds_every_source_file_under_one_name(wheel):
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}
    sources = {
        "cwt_assets/" + path.relative_to(ROOT).as_posix().removeprefix("cwt_assets/")
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts
    }
    assert names == sources


def test_the_tutorial_shows_what_it_says(terminal, tutorial):
    shown = [line.split() for line in tutorial.splitlines()]
    (table,) = blocks("docs/tutorial.md", "text")
    assert [line for line in table.splitlines() if line.split() not in shown] == []
    assert ["2021", "1", "identical"] in shown
    assert (terminal.folder / "my-river/exports/cwt.xlsx").exists()


def test_the_status_tutorial_reaches_the_workbook_in_under_twenty_lines(
    demo, cwt, plainly, monkeypatch
):
    page = "docs/tutorial-status.md"
    monkeypatch.chdir(demo.parent)
    for command, *arguments in map(shlex.split, "".join(blocks(page, "sh")).splitlines()):
        if command == "cwt":
            assert (done := cwt(*arguments)).status == 0
            assert "warning" not in done.err
        else:
            {"cd": monkeypatch.chdir, "cp": shutil.copy}[command](*arguments)
    assert (done.err, Path("exports/cax.xlsx").exists()) == ("", True)
    settings = "\n".join(blocks(page, "toml"))
    assert Path("cwt.toml").read_text() == settings
    contact = ("Contact", "SubmitAgency")
    assert sum(bool(line) and not line.startswith(contact) for line in settings.splitlines()) < 20


@thorough_only
def test_the_readme_on_a_real_download(terminal, real_data):
    start, run = blocks("README.md", "sh")
    terminal.type(start)
    raw = terminal.folder / "my-project/raw"
    shutil.copytree(real_data / "upper-sacramento-2010", raw, dirs_exist_ok=True)
    # The fall run's case 4: (59 / 290) (55 / 58) times its 117 tags' mean production factor, 2.379.
    assert "45.9%" in terminal.type(run)


def test_the_python_examples_run(demo, capsys):
    with chdir(demo.parent):
        for example in blocks("docs/python-and-r.md", "python"):
            exec(example, {})
    # (59 / 290) (55 / 58) (25 x 4 + 33) / 58
    assert capsys.readouterr().out.startswith("0.4423")


def test_the_demos_intervals_hold_the_simulated_truth(demo):
    held = "SELECT quantity, avg((truth BETWEEN lower AND upper)::INT) FROM estimates_and_truth"
    shares = dict(
        cwt_assets.query(demo, f"{held} GROUP BY 1 HAVING count(estimate) > 20").itertuples(
            index=False
        )
    )
    assert len(shares) == 5
    assert min(shares.values()) >= 0.85


@pytest.mark.parametrize("name", ["index", "2023", "2010"])
def test_a_report_draws_itself_without_the_network(demo, page, name):
    requests, report = [], (demo / "reports" / f"{name}.html").as_uri()
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report)
    assert [url for url in requests if not url.startswith("data:")] == [report]
    expect(page.locator(".answer")).to_contain_text("came from hatcheries")
    widths = page.locator("img").evaluate_all("images => images.map(i => i.naturalWidth)")
    assert widths and min(widths) > 0
