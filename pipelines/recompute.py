"""Checking a published version: are its files whole, and do its inputs give the same tables?"""

import shutil
import tempfile
from pathlib import Path

import dagster as dg

from cwt_assets.assets.reports import report
from cwt_assets.intake.code_version import code_version
from cwt_assets.pipelines.definitions import PER_YEAR
from cwt_assets.pipelines.tasks import execute
from cwt_assets.store import versions
from cwt_assets.store.objects import file_hash, get, put
from cwt_assets.store.project import Project


def damaged_files(project: Project, manifest: versions.Manifest) -> list[str]:
    """The version's kept raw files whose bytes have changed."""
    kept = {name: project.kept_file(sha256) for name, sha256 in manifest.files.items()}
    return [
        f"the kept copy of {name} ({path.relative_to(project.folder)})"
        for name, path in kept.items()
        if not path.exists() or file_hash(path) != path.name
    ]


def recompute(project: Project, manifest: versions.Manifest, *, repair: bool = False) -> str | None:
    """Run the version's kept files and settings afresh. Returns how the result differs.

    With `repair`, a table that comes out as published replaces its damaged object.
    """
    with tempfile.TemporaryDirectory() as folder:
        scratch = Project(Path(folder))
        (scratch.folder / "cwt.toml").write_bytes(manifest.settings_file.encode())
        # A year whose files were all withdrawn still needs something to read.
        scratch.raw.mkdir()
        other_year = 1974 + (manifest.year == 1974)
        (scratch.raw / "0.tab").write_text(f"survey_year,survey,escapement\n{other_year},none,1\n")
        for name, sha256 in manifest.files.items():
            (scratch.raw / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(project.kept_file(sha256), scratch.raw / name)
        assets = [definition for definition in PER_YEAR if definition is not report]
        with dg.DagsterInstance.ephemeral() as instance:
            if reason := execute(scratch, instance, manifest.year, assets, force=True):
                return f"It could not be recomputed: {reason}"
        again = versions.find(scratch, manifest.year).tables
        same = {
            n
            for n, stored in manifest.tables.items()
            if n in again and again[n].hash == stored.hash
        }
        for name in same if repair else ():
            put(project.objects, get(scratch.objects, again[name]))
    if different := sorted(manifest.tables.keys() - same):
        then, now = manifest.code_version, code_version()
        cause = f" It was made by cwt-assets {then}, and this is {now}." if then != now else ""
        return f"These tables differ: {', '.join(different)}.{cause}"
    return None
