"""Filling the templates: single HTML files with no script, and nothing fetched from anywhere."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from cwt_assets.doubts import not_checked, worded
from cwt_assets.issues import Issue, counted
from cwt_assets.names import file_stem, run_name, species_name
from cwt_assets.report import cells, wording
from cwt_assets.store.project import replacing

_CELLS = (
    "estimate",
    "fish",
    "share",
    "total",
    "headline",
    "doubts",
    "doubts_in",
    "unchecked_in",
    "part",
    "rate_quality",
)
POPULATIONS = "populations"
POPULATION_FILE = re.compile(r"[a-z0-9-]*-[0-9a-f]{12}\.html")


@cache
def population_file(name: str) -> str:
    """The name of a population's page."""
    return f"{file_stem(name)}.html"


class _Environment(jinja2.Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """Jinja tries a row's attributes before its keys, and the misses take most of its time."""
        if type(obj) is dict and attribute in obj:
            return obj[attribute]
        return super().getattr(obj, attribute)


@cache
def _templates() -> jinja2.Environment:
    environment = _Environment(
        loader=jinja2.PackageLoader(__package__),
        bytecode_cache=jinja2.FileSystemBytecodeCache(),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: "" if value is None else value,
    )
    environment.globals |= {
        "counted": counted,
        "Issue": Issue,
        "words": wording,
        "worded": worded,
        "not_checked": not_checked,
        "run_name": run_name,
        "species_name": species_name,
        "population_link": lambda name: f"{POPULATIONS}/{population_file(name)}",
    }
    environment.globals |= {name: getattr(cells, name) for name in _CELLS}
    return environment


def render(template: str, **values: Any) -> bytes:
    """A page."""
    return _templates().get_template(template).render(values).encode()


def write(path: Path, template: str, **values: Any) -> Path:
    """Write a page, whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(render(template, **values))
    return path
