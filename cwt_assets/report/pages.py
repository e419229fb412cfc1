"""Writing the reports."""

from dataclasses import dataclass
from pathlib import Path

from cwt_assets.store.project import Project, replacing
from cwt_assets.store.versions import Manifest


@dataclass(frozen=True)
class Page:
    """A written report. `plots` holds its key plots for the Dagster UI, as data URIs by title."""

    path: Path
    plots: dict[str, str]


def write_year(project: Project, manifest: Manifest) -> Page:
    with replacing(project.report(manifest.year)) as draft:
        draft.write_text("")
    return Page(project.report(manifest.year), {})


def write_overview(project: Project) -> Page:
    with replacing(project.report()) as draft:
        draft.write_text("")
    return Page(project.report(), {})
