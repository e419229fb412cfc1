"""Looking after a whole project: verifying and mending it, and removing what nothing uses."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cwt_assets.code_version import code_version
from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.scan import raw_paths, scan
from cwt_assets.pipelines import run_history
from cwt_assets.pipelines.recompute import recompute
from cwt_assets.pipelines.tasks import run_task
from cwt_assets.steps.cohorts.verifying import verify_cohorts
from cwt_assets.store import cleaning, duckdb_file, versions
from cwt_assets.store.catalog import is_whole, load_catalog
from cwt_assets.store.kept_files import damaged_files, restore
from cwt_assets.store.objects import file_hash
from cwt_assets.store.project import Project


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
    year: int | None = None,
    version: str | None = None,
    *,
    quick: bool = False,
    repair: bool = False,
    announce: Callable[[versions.Manifest], None] = lambda _: None,
) -> list[Finding]:
    """Check the chosen versions, and then what the project holds besides."""
    years = [year] if year else versions.stored_years(project)
    if version and year:
        chosen, findings = [versions.find(project, year, version)], []
    else:
        chosen = [manifest for y in years for manifest in versions.history(project, y)]
        findings = [
            Finding(y, number, "damaged", advice)
            for y in years
            for number, advice in versions.damaged_records(project, y).items()
        ]
    if not chosen and not findings:
        raise CwtError(f"No version of {year or 'any year'} is published. See: cwt status")
    lost = {sha for m in chosen for sha in damaged_files(project, m.files).values()}
    twins = _by_hash(project) if repair and lost else {}
    for sha256 in lost & twins.keys():
        restore(project, sha256, [twins[sha256]])
    for manifest in chosen:
        announce(manifest)
        restored = [name for name, sha in manifest.files.items() if sha in lost & twins.keys()]
        findings.append(_version(project, manifest, quick, repair, restored))
    findings.sort(key=lambda finding: (finding.survey_year, finding.version or 0))
    if not year:  # After the years, since a cohort is computed from their tables.
        findings += [Finding(None, *row) for row in verify_cohorts(project, quick, repair)]
    return findings + list(_project(project, repair))


def _by_hash(project: Project) -> dict[str, Path]:
    found = {}
    for path in raw_paths(project).values():
        with suppress(OSError):
            if path.is_file():
                found[file_hash(path)] = path
    return found


def _version(
    project: Project, manifest: versions.Manifest, quick: bool, repair: bool, restored: list[str]
) -> Finding:
    lost, broken = (
        damaged_files(project, manifest.files),
        versions.damaged_tables(project, manifest),
    )
    is_recomputed = not lost and (not quick or (repair and bool(broken)))
    differs = recompute(project, manifest, repair=repair) if is_recomputed else None
    damaged = versions.damaged_tables(project, manifest) if broken else []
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
    return Finding(manifest.year, manifest.version, result, " ".join(details))


def _causes(manifest: versions.Manifest) -> Iterator[str]:
    if manifest.code_version != code_version():
        yield (
            f"It was made by cwt-assets {manifest.code_version}, and this is {code_version()}. "
            "Only that release can confirm it; after `cwt run`, `cwt diff` shows what moved."
        )
    now = versions.libraries()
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
        reason = run_task(project, None, report_only=False, force=False) if repair else advice
        detail = f"The catalog of tables {'is damaged' if reason else 'was written again'}."
        result = "damaged" if reason else "mended"
        yield Finding(None, None, result, f"{detail} {(reason or '').strip()}".strip())
    elif repair:
        try:
            duckdb_file.refresh(project)
        except CwtError as error:
            yield Finding(None, None, "damaged", explained(error))
    for path in versions.stray_copies(project):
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
    return slices | {name for file in files.files for name in (file.key, *file.hashes.values())}
