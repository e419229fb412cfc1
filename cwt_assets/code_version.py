"""The version of the code that computes a year, so that an upgrade recomputes what it may move."""

import hashlib
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

_COMPUTING = (
    *("estimators", "intake", "readers", "schemas", "sql", "steps"),
    *("cohort_settings", "doubts", "file_settings", "limits", "matching", "names"),
)


@cache
def code_version() -> str:
    """The release, and a hash of every source file that can change a table."""
    hashed = hashlib.sha256()
    for name in _COMPUTING:
        # Found and not imported, since a run with nothing to do needs none of them.
        spec = find_spec(f"cwt_assets.{name}")
        origin = Path((spec and spec.origin) or name)
        folder = origin.parent if origin.stem == "__init__" else None
        paths = [*folder.rglob("*.py"), *folder.rglob("*.sql")] if folder else [origin]
        for path in sorted(paths, key=Path.as_posix):
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('cwt-assets')}+{hashed.hexdigest()[:10]}"
