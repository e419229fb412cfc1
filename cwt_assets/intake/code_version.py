"""The version of the code that computes a year, so that an upgrade recomputes what it may move."""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_COMPUTING = ("estimators", "intake", "readers", "schemas", "sql", "steps")


@cache
def code_version() -> str:
    """The release, and a hash of every source file that can change a table."""
    hashed = hashlib.sha256()
    for package in _COMPUTING:
        folder = Path(import_module(f"cwt_assets.{package}").__path__[0])
        for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.sql")], key=Path.as_posix):
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('cwt-assets')}+{hashed.hexdigest()[:10]}"
