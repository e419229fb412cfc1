"""Checking a published version: do its inputs give the same tables?"""

import shutil
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.issues import worst_first
from cwt_assets.schemas.records import DataIssues
from cwt_assets.steps.cohorts.updating import reconstruct
from cwt_assets.steps.flow import run_steps
from cwt_assets.steps.status.updating import broods_again
from cwt_assets.store.broods import BroodManifest
from cwt_assets.store.catalog import Past
from cwt_assets.store.objects import get, is_sound, put, value_hash
from cwt_assets.store.project import Project
from cwt_assets.store.years import Manifest, stored_years, year_versions


def recompute(project: Project, manifest: Past, *, repair: bool = False) -> str | None:
    """Compute the version afresh from what it keeps. Returns how the result differs.

    With `repair`, a table that comes out as published replaces its damaged object.
    """
    try:
        if isinstance(manifest, Manifest):
            again = _year(project, manifest)
        elif isinstance(manifest, BroodManifest):
            again = broods_again(project, manifest)
        else:
            again = reconstruct(project, manifest, manifest.version)
    except (CwtError, ValueError) as error:  # Another release may refuse its settings or files.
        return f"It could not be recomputed: {explained(error)}"
    different: list[str] = []
    rounded: list[str] = []
    for name, stored in manifest.tables.items():
        table = again.get(name, pa.table({}))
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


def _year(project: Project, manifest: Manifest) -> dict[str, pa.Table]:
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
        files = replace(
            scan(scratch),
            unmatched=manifest.unmatched,
            spellings=manifest.spellings,
            place_names={manifest.year: manifest.place_names},
        )
        read = year_inputs(files, manifest.year)
        lists = {name: get(scratch.objects, s) for name, s in read.code_lists.tables.items()}
    made, found = run_steps(manifest.year, read.provenance.settings, read.tables, read.issues)
    issues = manifest.losses + worst_first(read.issues + found)
    return read.tables | lists | made | {"data_issues": DataIssues.conform(map(asdict, issues))}


def _is_close(one: pa.Table, other: pa.Table) -> bool:
    if one.schema != other.schema or len(one) != len(other):
        return False
    return all(
        np.allclose(a.to_numpy(), b.to_numpy(), rtol=1e-9, atol=1e-12, equal_nan=True)
        if a.type == pa.float64()
        else a.equals(b)
        for a, b in zip(one.columns, other.columns, strict=True)
    )


def _columns_then(project: Project, manifest: Past, name: str) -> list[str]:
    """An earlier release's table lacks today's new columns. Any of its versions can say which."""
    others = (m for y in stored_years(project) for m in year_versions(project, y).history())
    for other in (manifest, *others):
        stored = other.tables.get(name) if other.code_version == manifest.code_version else None
        if stored and is_sound(project.objects, stored):
            return list(pq.read_schema(stored.path(project.objects)).names)
    return []
