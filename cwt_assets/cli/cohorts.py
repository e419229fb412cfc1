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
    version: Annotated[int | None, typer.Argument(help="Its version. Default: the last.")] = None,
    folder: FolderOption = Path(),
    style: FormatOption = Format.table,
) -> None:
    """List the cohorts' versions and why each was made, or show one cohort's broods."""
    from cwt_assets.store import cohorts as store
    from cwt_assets.store.objects import get
    from cwt_assets.store.project import Project

    project = Project(folder)
    history, shown = store.history(project), store.load_shown(project).versions
    if not history:
        raise CwtError("No cohort is published. Add one under [cohorts] in cwt.toml, then: cwt run")
    chosen = [m for m in history if name in (None, m.cohort) and version in (None, m.version)]
    if not chosen:
        known = ", ".join(f"{m.cohort}@{m.version}" for m in history)
        raise CwtError(f"There is no such cohort or version. There are: {known}.")
    if name:
        from cwt_assets.report.cohorts import write_cohort
        from cwt_assets.schemas.cohorts import Cohorts

        broods = Cohorts.conform(get(project.objects, chosen[-1].tables["cohorts"]))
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
        messages.print(f"Report: {write_cohort(project, chosen[-1])}")
        return
    by_number = {(m.cohort, m.version): m for m in history}
    listed = [
        {
            "cohort": m.cohort,
            "version": m.version,
            "published_at": m.published_at,
            "is_current": shown.get(m.cohort) == m.version,
            "changed": _changed(by_number.get((m.cohort, m.version - 1)), m),
        }
        for m in history
    ]
    print_rows(listed, style)


def _changed(old: "CohortManifest | None", new: "CohortManifest") -> str:
    if old is None:
        return ""
    causes = [
        *(f"{year}@{number}" for year, number in sorted(new.years.items() - old.years.items())),
        *sorted({name for name, _ in old.files.items() ^ new.files.items()}),
        *(["the releases"] if old.releases.hash != new.releases.hash else []),
        *(["the settings"] if (old.settings, old.seed) != (new.settings, new.seed) else []),
        *(["cwt-assets"] if old.code_version != new.code_version else []),
    ]
    return ", ".join(causes)
