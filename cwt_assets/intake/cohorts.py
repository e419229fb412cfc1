"""Whether the cohorts need a run. This module stays light, as a run with nothing to do asks it."""

from pathlib import Path

from cwt_assets.code_version import code_version
from cwt_assets.intake.parts import CODE_LISTS
from cwt_assets.intake.scan import Scan
from cwt_assets.settings import Settings
from cwt_assets.store import cohorts, versions
from cwt_assets.store.objects import digest, file_hash
from cwt_assets.store.project import Project


def cohort_paths(project: Project, settings: Settings) -> dict[str, Path]:
    """Every file that a cohort names, by that name."""
    names = sorted({name for cohort in settings.cohorts.values() for name in cohort.all_files})
    return {name: project.folder / name.replace("\\", "/") for name in names}


def unmatched_of(scan: Scan, cohort: str) -> list[str]:
    """What is wrong with each name in the cohort's settings that matches nothing."""
    return [name.issue.message for name in scan.unmatched if ("cohort", cohort) in name.bears_on]


def cohorts_key(scan: Scan) -> str:
    """Changes with anything that can move a cohort. It is empty where there are none."""
    project, settings = scan.project, scan.settings
    if not settings.cohorts:
        return ""
    return digest(
        settings.model_dump(mode="json", include={"cohorts", "seed"}),
        [_hash_if_read(path) for path in cohort_paths(project, settings).values()],
        [f.key for f in scan.files if any(part.table_name in CODE_LISTS for part in f.parts)],
        [(y, versions.find(project, y).version) for y in versions.published_years(project)],
        [unmatched_of(scan, name) for name in settings.cohorts],
        code_version(),
    )


def cohorts_are_current(scan: Scan) -> bool:
    """A cohort that failed is tried again: the cause may have been a full disk."""
    project, shown = scan.project, cohorts.load_shown(scan.project)
    if shown.key != cohorts_key(scan) or any(i.severity == "error" for i in shown.issues):
        return False
    return all(
        cohorts.is_whole(project, manifest) and cohorts.report_path(project, name).exists()
        for name, manifest in cohorts.current(project).items()
    )


def _hash_if_read(path: Path) -> str | None:
    try:
        return file_hash(path)
    except OSError:
        return None
