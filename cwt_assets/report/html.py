"""Filling the templates: single HTML files that need no script, and fetch nothing."""

import base64
import hashlib
import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from cwt_assets.doubts import not_checked, worded
from cwt_assets.issues import Issue, counted
from cwt_assets.names import file_stem, run_name, species_name
from cwt_assets.report import cells, wording
from cwt_assets.steps.cohorts.notes import spans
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
    "footnote",
    "numbered",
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


def _column_labels(headers: list[str]) -> str:
    """A table's headers as CSS variables, from which a phone labels each cell."""
    texts = (re.sub(r"[^\w ]", lambda m: f"\\{ord(m[0]):x} ", h.lstrip(">")) for h in headers)
    return ";".join(f"--c{number}:'{text}'" for number, text in enumerate(texts, 1))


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
    search = Markup(files(__package__).joinpath("templates/search.js").read_text("utf-8"))
    environment.globals |= {
        "counted": counted,
        "Issue": Issue,
        "spans": spans,
        "words": wording,
        "worded": worded,
        "not_checked": not_checked,
        "run_name": run_name,
        "species_name": species_name,
        "search_script": search,
        "search_hash": base64.b64encode(hashlib.sha256(search.encode()).digest()).decode(),
        "over_numbers": lambda names, before="": [f">{before}{name}" for name in names],
        "column_labels": _column_labels,
        "population_link": lambda name: f"{POPULATIONS}/{population_file(name)}",
    }
    environment.globals |= {name: getattr(cells, name) for name in _CELLS}
    return environment


def render(template: str, **values: Any) -> bytes:
    """A page."""
    values["footnotes"] = {}
    cells.FOOTNOTES.set(values["footnotes"])
    return _templates().get_template(template).render(values).encode()


def write(path: Path, template: str, **values: Any) -> Path:
    """Write a page, whole or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(render(template, **values))
    return path
