"""public_api.txt is what has been released. Lines may be added to it; none may be removed."""

import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path

from typer.main import get_command

import cwt_assets
from cwt_assets import estimators, simulation
from cwt_assets.cli.main import app

MODULES = (cwt_assets, estimators, simulation)


def surface():
    for module in MODULES:
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing):
                parts = list(inspect.signature(thing).parameters)
            else:
                parts = [field.name for field in fields(thing)] if is_dataclass(thing) else []
            yield " ".join([f"{module.__name__}.{name}", *parts])
    yield from commands("cwt", get_command(app))


def commands(name, command):
    yield " ".join([name, *(option for p in command.params for option in p.opts)])
    for word, own in getattr(command, "commands", {}).items():
        yield from commands(f"{name}.{word}", own)


def test_the_public_surface_is_the_released_one():
    assert list(surface()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_everything_public_has_a_docstring():
    things = [getattr(module, name) for module in MODULES for name in module.__all__]
    assert [t for t in things if not t.__doc__ or t.__doc__.startswith(f"{t.__name__}(")] == []


def test_each_function_has_a_docstring_in_scipys_form():
    """The examples run as doctests."""
    things = [getattr(module, name) for module in MODULES for name in module.__all__]
    for function in filter(inspect.isfunction, things):
        text = inspect.getdoc(function)
        sections = re.findall(r"^(\w+)\n-+$", text, re.MULTILINE)
        assert {"Parameters", "Returns", "Examples"} <= set(sections), function
        described = re.findall(r"^([\w*, ]+?)(?: :.*)?$", text, re.MULTILINE)
        names = {name.strip(" *") for line in described for name in line.split(",")}
        assert set(inspect.signature(function).parameters) <= names, function
        assert ">>> " in text
