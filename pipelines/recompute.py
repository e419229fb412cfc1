"""Checking a published version: do its inputs give the same tables?"""

import shutil
import tempfile
from dataclasses import asdict
from pathlib import Path

import dagster as dg
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cwt_assets.assets.reports import report
from cwt_assets.pipelines.definitions import PER_YEAR
from cwt_assets.pipelines.tasks import execute
from cwt_assets.schemas.records import DataIssues
from cwt_assets.store import versions
from cwt_assets.store.objects import get, is_sound, put, value_hash
from cwt_assets.store.project import Project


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
        different: list[str] = []
        rounded: list[str] = []
        for name, stored in manifest.tables.items():
            table = get(scratch.objects, again[name]) if name in again else pa.table({})
            if name == "data_issues":
                table = pa.concat_tables([DataIssues.conform(map(asdict, manifest.losses)), table])
            if value_hash(table) != stored.hash:
                then = _columns_then(project, manifest, name)
                table = table.select([column for column in then if column in table.column_names])
            if value_hash(table) != stored.hash:
                is_close = is_sound(project.objects, stored) and _is_close(
                    table, get(project.objects, stored)
                )
                (rounded if is_close else different).append(name)
            elif repair:
                put(project.objects, table)
    kinds = {"These tables differ": different, "These differ only past nine digits": rounded}
    said = [f"{kind}: {', '.join(sorted(names))}." for kind, names in kinds.items() if names]
    return " ".join(said) or None


def _is_close(one: pa.Table, other: pa.Table) -> bool:
    if one.schema != other.schema or len(one) != len(other):
        return False
    return all(
        np.allclose(a.to_numpy(), b.to_numpy(), rtol=1e-9, atol=1e-12, equal_nan=True)
        if a.type == pa.float64()
        else a.equals(b)
        for a, b in zip(one.columns, other.columns, strict=True)
    )


def _columns_then(project: Project, manifest: versions.Manifest, name: str) -> list[str]:
    """An earlier release's table lacks today's new columns. Any of its versions can say which."""
    others = (m for y in versions.stored_years(project) for m in versions.history(project, y))
    for other in (manifest, *others):
        stored = other.tables.get(name) if other.code_version == manifest.code_version else None
        if stored and is_sound(project.objects, stored):
            return list(pq.read_schema(stored.path(project.objects)).names)
    return []
