"""Finding what nothing in the store names any more."""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path

from filelock import Timeout

from cwt_assets.errors import CwtError
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.store.project import DamagedError, Project

_HASH = re.compile(r"\b[0-9a-f]{32,64}\b")


@contextmanager
def alone(project: Project) -> Iterator[None]:
    """Keep every run out, since one stores its tables before any record names them."""
    years = [None, *range(FIRST_YEAR, date.today().year + 2)]
    locks = [project.lock(name) for name in ("run", "fetch", "catalog", "database")]
    with ExitStack() as stack:
        try:
            for lock in (*locks, *map(project.year_lock, years)):
                stack.enter_context(lock.acquire(timeout=2))
        except Timeout:
            raise CwtError("A run of this project is under way. Try again once it ends.") from None
        yield


def unused(project: Project, in_raw: Collection[str]) -> dict[str, list[Path]]:
    """What can go, by kind. `in_raw` holds the hashes under which today's files are cached."""
    named = _named(project) | set(in_raw)

    def unnamed(folder: Path, pattern: str) -> list[Path]:
        paths = sorted(folder.glob(pattern))
        return [path for path in paths if _HASH.fullmatch(path.stem) and path.stem not in named]

    tables = unnamed(project.objects, "*.parquet")
    going = {path.stem for path in tables}
    drafts = sorted(project.store.glob("drafts/*.json"))
    written = [project.store, project.report().parent, project.raw / "rmis"]
    return {
        "tables of no version": tables,
        "raw files of no version": unnamed(project.kept_files, "*"),
        "cached readings": unnamed(project.cache, "*.parquet")
        + unnamed(project.cache, "entries/*.json"),
        "unfinished work": [
            *(d for d in drafts if going & {*_HASH.findall(d.read_text("utf-8", "replace"))}),
            *(path for folder in written for path in folder.rglob(".*.tmp")),
        ],
    }


def _named(project: Project) -> set[str]:
    """Every hash in any record, whatever its kind, so that a new kind is safe from the start."""
    named = set()
    for path in project.store.rglob("*.json"):
        if path.relative_to(project.store).parts[0] in ("cache", "drafts"):
            continue
        try:
            named |= set(_HASH.findall(json.dumps(json.loads(path.read_bytes()))))
        except ValueError:
            raise DamagedError(
                f"{path.relative_to(project.folder)} is damaged, so nothing was removed: it may "
                "name what looks unused. Restore it from a backup, or delete it."
            ) from None
    return named
