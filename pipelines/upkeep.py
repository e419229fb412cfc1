"""Looking after a whole project: verifying and mending it, and removing what nothing uses."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.across_years import cohort_paths
from cwt_assets.intake.places import places_key
from cwt_assets.intake.scan import raw_paths, scan
from cwt_assets.pipelines import run_history
from cwt_assets.pipelines.recompute import recompute
from cwt_assets.pipelines.tasks import run_job
from cwt_assets.settings import load_settings
from cwt_assets.store import cleaning, duckdb_file
from cwt_assets.store.catalog import SPANNING, Past, is_whole, load_catalog, title
from cwt_assets.store.code_version import code_version
from cwt_assets.store.database import versions_of
from cwt_assets.store.kept_files import damaged_files, restore
from cwt_assets.store.objects import file_hash
from cwt_assets.store.project import Project
from cwt_assets.store.versions import Versions, damaged_tables, libraries, stray_copies
from cwt_assets.store.years import stored_years, year_versions


@dataclass(frozen=True)
class Finding:
    """One row of `cwt verify`. Without a year, it is about the project."""

    survey_year: int | None
    version: int | None
    result: str
    detail: str = ""

    @property
    def is_fault(self) -> bool:
        """Whether the command fails on it."""
        return self.result in ("damaged", "differs")


@dataclass(frozen=True)
class Removed:
    """One row of `cwt clean`."""

    what: str
    count: int
    megabytes: float | None


def verify(
    project: Project,
    name: str | None = None,
    version: str | None = None,
    *,
    quick: bool = False,
    repair: bool = False,
    announce: Callable[[Past], None] = lambda _: None,
) -> list[Finding]:
    """Check the versions of one result, or all, and then what the project holds besides."""
    # The years come first, since the rest is computed from their tables.
    every: list[Versions[Any]] = [year_versions(project, year) for year in stored_years(project)]
    every += (versions for kind in SPANNING for versions in kind.stored(project).values())
    results = [versions_of(project, name)] if name else every
    if version:
        chosen, findings = [results[0].find(version)], []
    else:
        chosen = [manifest for versions in results for manifest in versions.history()]
        findings = [
            _finding(title(versions.model, versions.name), number, "damaged", advice)
            for versions in results
            for number, advice in versions.damaged_records().items()
        ]
    if not chosen and not findings:
        raise CwtError(f"No version of {name or 'any year'} is published. See: cwt status")
    lost = {sha for m in chosen for sha in damaged_files(project, m.files).values()}
    twins = _by_hash(project) if repair and lost else {}
    for sha256 in lost & twins.keys():
        restore(project, sha256, [twins[sha256]])
    for manifest in chosen:
        announce(manifest)
        restored = [file for file, sha in manifest.files.items() if sha in lost & twins.keys()]
        findings.append(_version(project, manifest, quick, repair, restored))
    findings.sort(key=lambda f: (0, f.survey_year, f.version or 0) if f.survey_year else (1, 0, 0))
    return findings + list(_project(project, repair))


def _finding(name: str, version: int | None, result: str, detail: str) -> Finding:
    if name.isdecimal():
        return Finding(int(name), version, result, detail)
    return Finding(None, version, result, f"{name}. {detail}".strip())


def _by_hash(project: Project) -> dict[str, Path]:
    found, paths = {}, list(raw_paths(project).values())
    with suppress(CwtError):
        paths += cohort_paths(project, load_settings(project.folder)).values()
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                found[file_hash(path)] = path
    return found


def _version(
    project: Project, manifest: Past, quick: bool, repair: bool, restored: list[str]
) -> Finding:
    lost, broken = (
        damaged_files(project, manifest.files),
        damaged_tables(project, manifest),
    )
    is_recomputed = not lost and (not quick or (repair and bool(broken)))
    differs = recompute(project, manifest, repair=repair) if is_recomputed else None
    damaged = damaged_tables(project, manifest) if broken else []
    mended = [*restored, *(table for table in broken if table not in damaged)]
    details = [f"Mended: {', '.join(mended)}."] if mended else []
    for name, sha256 in lost.items():
        remedy = "Put that very file anywhere in raw/, then" if repair else "If raw/ still has it"
        kept = project.kept_file(sha256).relative_to(project.folder)
        details.append(
            f"The kept copy of {name} ({kept}) is damaged. {remedy}: cwt verify --repair"
        )
    if damaged:
        remedy = "Restore them from a backup." if differs else "Try: cwt verify --repair"
        details.append(f"Damaged tables: {', '.join(damaged)}. {remedy}")
    if differs:
        details += [differs, *_causes(manifest)]
    if lost or damaged:
        result = "damaged"
    elif differs and manifest.code_version == code_version():
        result = "differs"
    else:
        # Another release's results are no fault of the version's, and do not confirm it either.
        result = "whole" if differs or not is_recomputed else "identical"
    return _finding(
        title(type(manifest), manifest.name), manifest.version, result, " ".join(details)
    )


def _causes(manifest: Past) -> Iterator[str]:
    if manifest.code_version != code_version():
        yield (
            f"It was made by cwt-assets {manifest.code_version}, and this is {code_version()}. "
            "Only that release can confirm it; after `cwt run`, `cwt diff` shows what moved."
        )
    now = libraries()
    for name, then in manifest.libraries.items():
        if now.get(name, then) != then:
            yield f"{name} was {then}, and is {now[name]}."


def _project(project: Project, repair: bool) -> Iterator[Finding]:
    advice = "" if repair else " To mend it: cwt verify --repair"
    check = run_history.discard_damaged if repair else run_history.damaged_files
    if check(project):
        what = "Dagster's history of runs, which holds no result"
        detail = f"{what}, {'was begun afresh' if repair else 'is damaged'}.{advice}"
        yield Finding(None, None, "mended" if repair else "damaged", detail)
    if not is_whole(project, load_catalog(project)):
        reason = run_job(project, None) if repair else advice
        detail = f"The catalog of tables {'is damaged' if reason else 'was written again'}."
        result = "damaged" if reason else "mended"
        yield Finding(None, None, result, f"{detail} {(reason or '').strip()}".strip())
    elif repair:
        try:
            duckdb_file.refresh(project)
        except CwtError as error:
            yield Finding(None, None, "damaged", explained(error))
    for path in stray_copies(project):
        detail = (
            f"{path.relative_to(project.folder)} is a copy, as OneDrive makes, and is not read."
        )
        yield Finding(None, None, "passed over", detail)


def clean(project: Project, keep_days: int, *, dry_run: bool = False) -> list[Removed]:
    """Remove the files that no record names, and Dagster's older runs."""
    if not project.store.is_dir():
        raise CwtError(f"{project.folder} has no store, so there is nothing to clean.")
    with cleaning.alone(project):
        rows = []
        for what, paths in cleaning.unused(project, _in_raw(project)).items():
            files = [file for path in paths for file in (path, *path.rglob("*")) if file.is_file()]
            rows.append(Removed(what, len(paths), sum(f.stat().st_size for f in files) / 1e6))
            for path in () if dry_run else paths:
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        runs = run_history.forget_old_runs(project, keep_days, dry_run=dry_run)
    return [*rows, Removed("runs in Dagster's history", runs, None)]


def _in_raw(project: Project) -> set[str]:
    try:
        files = scan(project)
    except CwtError:  # The cache then goes, which costs only time.
        return set()
    slices = {stored.hash for part in files.parts for stored in part.slices.values()}
    names = {name for file in files.files for name in (file.key, *file.hashes.values())}
    return slices | names | {places_key(files.files)}
