"""Versions of the code, so that an upgrade makes again what it may move, and nothing else."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_COMPUTING = (
    *("doubts", "estimators", "intake", "readers", "schemas", "settings", "sql", "steps"),
    *("issues", "limits", "matching", "methods", "names"),
)
# Text is matched too, and kept, so that a # or -- inside it is not taken for a comment.
_TEXT = r""" \"{3}[\s\S]*?\"{3} | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*' """
_DOCSTRING = r"""(?: \A | (?<=:) ) \s* \"{3}[\s\S]*?\"{3}"""
_PROSE = {
    ".py": re.compile(rf"{_DOCSTRING} | \s*\#.* | ({_TEXT})", re.VERBOSE),
    ".sql": re.compile(r"\s*--.*|('[^']*')"),
}


@cache
def code_version() -> str:
    """The release, and a hash of the code that can change a table, without its comments."""
    hashed = hashlib.sha256()
    for path in _files(*_COMPUTING):
        only_shows = path.parent.name == "report" or path.name == "views.sql"
        if path.suffix in _PROSE and not only_shows:
            hashed.update(without_prose(path.read_text(encoding="utf-8"), path.suffix).encode())
    return f"{version('cwt-assets')}+{hashed.hexdigest()[:10]}"


def without_prose(source: str, suffix: str) -> str:
    """Python or SQL without its comments and docstrings."""
    return _PROSE[suffix].sub(r"\1", source).strip()


@cache
def page_version() -> str:
    """A hash of all that the pages, the views and the data dictionary are made with."""
    sources = (path.read_bytes() for path in _files(*_COMPUTING, "report"))
    return hashlib.sha256(b"".join(sources).replace(b"\r\n", b"\n")).hexdigest()[:10]


def _files(*modules: str) -> Iterator[Path]:
    for name in modules:
        # Found and not imported, since a run with nothing to do needs none of them.
        spec = find_spec(f"cwt_assets.{name}")
        origin = Path((spec and spec.origin) or name)
        paths = origin.parent.rglob("*.*") if origin.stem == "__init__" else [origin]
        sources = (path for path in paths if path.suffix in (".py", ".sql", ".html", ".css", ".js"))
        yield from sorted(sources, key=Path.as_posix)
