"""What a release promises about where it runs, and what it is called."""

import ast
import re
import tomllib
from importlib.metadata import metadata
from pathlib import Path, PureWindowsPath

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import start

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize("minor", range(8, 18))
def test_start_takes_the_pythons_that_the_project_declares_and_dagster_supports(minor):
    is_taken = not start.refusal((3, minor))
    assert is_taken == (f"3.{minor}" in SpecifierSet(PROJECT["requires-python"]))
    assert not is_taken or f"3.{minor}" in SpecifierSet(metadata("dagster")["Requires-Python"])


def test_a_python_that_will_not_do_can_still_say_so():
    ast.parse((ROOT / "start.py").read_text("utf-8"), feature_version=(3, 7))
    assert "needs Python 3.11 to 3.14, and this is Python 3.15" in start.refusal((3, 15))


def test_the_lock_pins_every_requirement_within_its_bounds_and_names_no_registry():
    lines = start.LOCK.read_text("utf-8").splitlines()
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+( ; .*)?", line)] == []
    locked = dict(line.split()[0].split("==") for line in lines)
    extras = (line for extra in PROJECT["optional-dependencies"].values() for line in extra)
    for needed in map(Requirement, [*PROJECT["dependencies"], *extras]):
        assert locked[canonicalize_name(needed.name)] in needed.specifier


def test_the_citation_and_the_manual_name_this_version():
    assert f"version: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"| {PROJECT['version']} |" in (ROOT / "docs/upgrading.md").read_text("utf-8")


def test_powershell_is_told_a_line_that_runs_no_script(monkeypatch):
    monkeypatch.setattr(start, "WINDOWS", True)
    monkeypatch.setattr(start, "SCRIPTS", PureWindowsPath(r"C:\O'Neill $1\.venv\Scripts"))
    line = r"PowerShell: $env:Path = 'C:\O''Neill $1\.venv\Scripts;' + $env:Path"
    assert start.turning_on().splitlines()[0].endswith(line)
