"""A cohort's page, made from one version's tables alone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cwt_assets import sql
from cwt_assets.cohort_settings import Cohort
from cwt_assets.doubts import parsed
from cwt_assets.plotting import COLOURS
from cwt_assets.report.pages import _write
from cwt_assets.report.plots import _drawn
from cwt_assets.schemas import cohorts as schemas
from cwt_assets.steps.cohorts.notes import spans
from cwt_assets.store import cohorts as store
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project

_AGES_DRAWN = 3


def write_cohorts(project: Project) -> list[Path]:
    """The page of every current cohort."""
    return [write_cohort(project, manifest) for manifest in store.current(project).values()]


def write_cohort(project: Project, manifest: store.CohortManifest) -> Path:
    """An earlier version gets a page of its own."""
    name, shown = manifest.cohort, store.load_shown(project)
    is_current = shown.versions.get(name) == manifest.version
    tables = {t: get(project.objects, s, f"{t} of {name}") for t, s in manifest.tables.items()}
    broods = schemas.Cohorts.records(tables["cohorts"])
    ages = schemas.CohortAges.records(tables["cohort_ages"])
    cohort = Cohort.model_validate(manifest.settings)
    drawn_ages = range(cohort.first_age, cohort.last_age)[:_AGES_DRAWN]
    by_age = {f"age {age}": [row for row in ages if row.age == age] for age in drawn_ages}
    panels: list[Callable[[Axes], None]] = [
        partial(_by_brood, "Early survival", "early_survival", {"": broods}),
        partial(_by_brood, "Exploitation rate", "exploitation_rate", {"": broods}),
        partial(_by_brood, "Maturation", "maturation", by_age),
        partial(_by_brood, "Ocean impact rate", "impact_rate", by_age),
    ]
    columns = [*(row.doubts for row in broods), *(row.doubts for row in ages)]
    columns += tables["cohort_years"]["doubts"].to_pylist()
    return _write(
        store.report_path(project, name, None if is_current else manifest.version),
        "cohort.html",
        manifest=manifest,
        is_current=is_current,
        failures=[i for i in shown.issues if i.severity == "error" and i.value == name],
        cohort=cohort,
        broods=broods,
        ages=ages,
        doubts=sorted({d for column in columns for d in parsed(column)}, key=lambda d: d.name),
        notes=schemas.CohortNotes.records(tables["cohort_notes"]),
        tag_use=schemas.CohortTagUse.records(tables["cohort_tag_use"]),
        releases=schemas.CohortReleases.records(tables["cohort_releases"]),
        years=schemas.CohortVersions.records(tables["cohort_versions"]),
        **{
            part: sql.run(f"cohorts/report_{part}", **tables).to_pylist()
            for part in ("sensitivity", "fisheries", "catch_years")
        },
        plot=_drawn(panels, 2.6, columns=2),
        spans=spans,
    )


def _by_brood(title: str, column: str, series: dict[str, list[Any]], ax: Axes) -> None:
    """A doubtful estimate is hollow."""
    for place, (label, rows) in enumerate(series.items()):
        names = ("brood_year", column, f"{column}_lower", f"{column}_upper")
        year, value, lower, upper = (np.array([getattr(r, n) for r in rows], float) for n in names)
        year += 0.2 * (place - (len(series) - 1) / 2)
        sound, colour = np.array([row.quality == "sound" for row in rows], bool), COLOURS[place]
        ax.vlines(year, lower, upper, colour, linewidth=1)
        ax.plot(year[sound], value[sound], "o", color=colour, ms=4, label=label, clip_on=False)
        ax.plot(year[~sound], value[~sound], "o", color=colour, ms=4, mfc="white", clip_on=False)
    if len(series) > 1:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, columnspacing=0.6)
    ax.set(title=title, ylim=(0, min(ax.get_ylim()[1], 1)))
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
