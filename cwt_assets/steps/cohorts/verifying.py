"""The cohorts' part of `cwt verify`, whose results mean what they do for a year."""

from collections.abc import Iterator

from cwt_assets.code_version import code_version
from cwt_assets.errors import CwtError, explained
from cwt_assets.steps.cohorts.updating import differing_tables, kept_files
from cwt_assets.store import cohorts as store
from cwt_assets.store.objects import is_sound
from cwt_assets.store.project import DamagedError, Project, load


def verify_cohorts(project: Project, quick: bool, repair: bool) -> Iterator[tuple[int, str, str]]:
    """Each version's number, result and detail."""
    for path in store.manifest_paths(project):
        cohort = path.parent.name
        try:
            manifest = load(store.CohortManifest, path)
            cohort = manifest.cohort
            result, detail = _verified(project, manifest, quick, repair)
        except CwtError as error:
            result, detail = "damaged", explained(error)
        yield int(path.stem), result, f"Cohort {cohort}. {detail}".strip()


def _verified(
    project: Project, manifest: store.CohortManifest, quick: bool, repair: bool
) -> tuple[str, str]:
    kept_files(project, manifest)
    if not is_sound(project.objects, manifest.releases):
        return "damaged", "Its list of releases is damaged. Try `cwt run`, or restore a backup."
    was_whole = store.is_whole(project, manifest)
    if quick and was_whole:
        return "whole", ""
    if not was_whole and not repair:
        return "damaged", "A table is damaged. Try: cwt verify --repair"
    try:
        tables = ", ".join(differing_tables(project, manifest, repair))
        differs = tables and f"These tables differ: {tables}."
    except DamagedError:
        raise
    except (CwtError, ValueError) as error:  # Another release may refuse its settings or files.
        differs = explained(error)
    if not store.is_whole(project, manifest):
        return "damaged", f"A table is damaged; restore a backup. {differs}"
    if not differs:
        return "identical", "" if was_whole else "Its tables were mended."
    if manifest.code_version == code_version():
        return "differs", differs
    return "whole", f"{differs} Only cwt-assets {manifest.code_version} can confirm it."
