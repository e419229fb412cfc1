"""The copies of raw files from which a version can be computed again."""

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cwt_assets.errors import CwtError
from cwt_assets.store.objects import file_hash
from cwt_assets.store.project import Project, replacing


def damaged_files(project: Project, files: Mapping[str, str]) -> dict[str, str]:
    """Those of `files`, names with their hashes, whose kept bytes have changed or gone."""
    return {name: sha for name, sha in files.items() if not _holds(project.kept_file(sha), sha)}


def keep(project: Project, name: str, path: Path, sha256: str) -> Path:
    """The kept copy of a file that had this hash. A sound one is left for whoever is reading it."""
    copy = project.kept_file(sha256)
    if not _holds(copy, sha256):
        with replacing(copy) as draft:
            shutil.copyfile(path, draft)
            if file_hash(draft) != sha256:
                raise CwtError(f"{name} changed while it was read. Run again once it is saved.")
    return copy


def restore(project: Project, sha256: str, candidates: Iterable[Path]) -> bool:
    """Keep a file again from its twin among `candidates`, if there is one."""
    twin = next((path for path in candidates if _holds(path, sha256)), None)
    if twin:
        keep(project, twin.name, twin, sha256)
    return _holds(project.kept_file(sha256), sha256)


def _holds(path: Path, sha256: str) -> bool:
    with suppress(OSError):
        return path.is_file() and file_hash(path) == sha256
    return False
