"""`cwt cohorts`: the versions of every cohort, or one of them as it was."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cwt_assets.cli.output import FolderOption, Format, FormatOption, messages, print_rows
from cwt_assets.doubts import not_checked
from cwt_assets.errors import CwtError

if TYPE_CHECKING:
    from cwt_assets.store.cohorts import CohortManifest


def cohorts(
    name: Annotated[str | None, typer.Argument(help="A cohort. Default: list all.")] = None,
    version: Annotated[
        str | None, typer.Argument(help="Its number or label. Default: the last.")
    ] = None,
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
) -> None:
    """List the cohorts' versions and why each was made, or show one cohort's broods."""
    from cwt_assets.store.cohorts import COHORTS
    from cwt_assets.store.objects import get
    from cwt_assets.store.project import Project

    project = Project(folder)
    stored, shown = COHORTS.stored(project), COHORTS.shown(project).versions
    if not stored:
        raise CwtError("No cohort is published. Add one under [cohorts] in cwt.toml, then: cwt run")
    if name:
        from cwt_assets.report.cohorts import write_cohort
        from cwt_assets.schemas.cohorts import Cohorts
        from cwt_assets.store.catalog import Notices, load_catalog
        from cwt_assets.store.database import versions_of

        chosen = versions_of(project, name).find(version)
        broods = Cohorts.conform(get(project.objects, chosen.tables["cohorts"]))
        brief = [
            "brood_year",
            "tags",
            "early_survival",
            "bound",
            "exploitation_rate",
            "complete",
            "quality",
            "doubts",
        ]
        print_rows((broods.select(brief) if style is Format.table else broods).to_pylist(), style)
        if unchecked := not_checked(",".join(broods["unchecked"].drop_null().to_pylist())):
            messages.print(unchecked)
        notices = catalog.notices if (catalog := load_catalog(project)) else Notices()
        messages.print(f"Report: {write_cohort(project, chosen, notices)}")
        return
    listed = [
        {
            "cohort": m.cohort,
            "version": m.version,
            "published_at": m.published_at,
            "is_current": shown.get(m.cohort) == m.version,
            "changed": _changed(versions.load(m.version - 1), m),
            "label": ", ".join(versions.labels_of(m.version)) or None,
        }
        for versions in stored.values()
        for m in versions.history()
    ]
    print_rows(listed, style)


def _changed(old: "CohortManifest | None", new: "CohortManifest") -> str:
    if old is None:
        return ""
    causes = [f"{year}@{number}" for year, number in sorted(new.years.items() - old.years.items())]
    causes += ["the releases"] if (old.releases, old.pairs) != (new.releases, new.pairs) else []
    causes += [f"{year} left out" for year in sorted(old.years.keys() - new.years.keys())]
    causes += ["the seed"] if old.seed != new.seed else []
    causes += ["the unmatched names"] if old.unmatched != new.unmatched else []
    return ", ".join(causes + new.changes_since(old))
