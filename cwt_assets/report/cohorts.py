"""A cohort's page, made from one version's tables alone."""

from math import isclose
from pathlib import Path

from cwt_assets import sql
from cwt_assets.report import html
from cwt_assets.report.inks import COLOURS
from cwt_assets.report.plots import Columns, estimates
from cwt_assets.report.rows import Row, column, grouped
from cwt_assets.report.svg import Axis, Drawing, Panel, drawn, percent
from cwt_assets.schemas import cohorts as schemas
from cwt_assets.schemas.tables import TABLES
from cwt_assets.settings.cohorts import Cohort
from cwt_assets.store import cohorts as store
from cwt_assets.store.catalog import Notices
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project

_AGES_DRAWN = 3


def write_cohorts(project: Project, notices: Notices) -> list[Path]:
    """The page of every current cohort."""
    return [write_cohort(project, m, notices) for m in COHORTS.current(project).values()]


def write_cohort(project: Project, manifest: store.CohortManifest, notices: Notices) -> Path:
    """An earlier version gets a page of its own."""
    name, shown = manifest.cohort, COHORTS.shown(project)
    is_current = shown.versions.get(name) == manifest.version
    tables = {schema.sql_name(): schema.conform() for schema in schemas.COHORT_TABLES} | {
        table: TABLES[table].conform(get(project.objects, stored, f"{table} of {name}"))
        for table, stored in manifest.tables.items()
    }
    broods = tables["cohorts"].to_pylist()
    ages = tables["cohort_ages"].to_pylist()
    cohort = Cohort.model_validate(manifest.settings)
    lives = {row["brood_year"] + age for row in broods for age in range(cohort.last_age + 1)}
    catch_years = _catch_years(tables["cohort_catch_years"].to_pylist())
    is_selective = any(map(_marks_differ, catch_years))
    parts = grouped(tables["cohort_mortality"].to_pylist(), "mark")
    return html.write(
        store.report_path(project, name, None if is_current else manifest.version),
        "cohort.html",
        manifest=manifest,
        is_current=is_current,
        notices=notices.about(lives) if is_current else Notices(),
        failures=[i for i in shown.issues if i.severity == "error" and i.value == name],
        cohort=cohort,
        broods=[
            row | {"more_doubts": row["unclipped_doubts"] if is_selective else None}
            for row in broods
        ],
        ages=ages,
        notes=schemas.CohortNotes.records(tables["cohort_notes"]),
        tag_use=schemas.CohortTagUse.records(tables["cohort_tag_use"]),
        releases=schemas.CohortReleases.records(tables["cohort_releases"]),
        years=schemas.CohortVersions.records(tables["cohort_versions"]),
        **{
            part: sql.run(f"cohorts/report_{part}", **tables).to_pylist()
            for part in ("sensitivity", "fisheries", "kinds_by_year")
        },
        catch_years=catch_years,
        is_selective=is_selective,
        mortality={
            mark: list(grouped(parts[mark], "catch_year").values())
            for mark in (schemas.MARKS if is_selective else schemas.MARKS[:1])
            if parts[mark]
        },
        pairs=schemas.CohortDoubleIndex.records(tables["cohort_double_index"]),
        drawing=_plot(cohort, broods, ages),
    )


def _catch_years(rows: list[Row]) -> list[Row]:
    """Each year's rows by their mark. A cohort of unclipped tags has none of clipped fish."""
    years = sorted(grouped(rows, "catch_year").items())
    return [{"clipped": None} | {row["mark"]: row for row in own} for _, own in years]


def _marks_differ(year: Row) -> bool:
    clipped, unclipped = (year[mark] for mark in schemas.MARKS)
    if not clipped or unclipped["exploitation_rate"] is None:
        return False
    is_range = unclipped["exploitation_rate_least"] is not None
    return is_range or not isclose(clipped["exploitation_rate"], unclipped["exploitation_rate"])


def _plot(cohort: Cohort, broods: list[Row], ages: list[Row]) -> Drawing | None:
    if all(row["quality"] == "withheld" for row in ages):
        return None
    found = column(broods, "brood_year")
    years = range(min(found), max(found) + 1)
    by_age = grouped(ages, "age")
    drawn_ages = range(cohort.first_age, cohort.last_age)[:_AGES_DRAWN]
    each_age = {f"age {age}": by_age[age] for age in drawn_ages}
    panels = [
        _by_brood("Early survival", "early_survival", years, {"": broods}),
        _by_brood("Exploitation rate", "exploitation_rate", years, {"": broods}),
        _by_brood("Maturation", "maturation", years, each_age),
        _by_brood("Ocean impact rate", "impact_rate", years, each_age),
    ]
    return drawn(panels, 260, columns=2)


def _by_brood(title: str, rate: str, years: range, series: dict[str, list[Row]]) -> Panel:
    panel = Panel(title, Axis("Brood year", names=years), Axis(f"{title} (%)", percent))
    bound = "bound" if rate == "exploitation_rate" else ""
    for index, (label, rows) in enumerate(series.items()):
        shift = 0.2 * (index - (len(series) - 1) / 2)
        places = [row["brood_year"] - years[0] + shift for row in rows]
        columns = Columns(rate, f"{rate}_lower", f"{rate}_upper", bound=bound)
        estimates(panel, places, rows, columns, COLOURS[index])
        if label:
            panel.legend[label] = COLOURS[index]
    return panel
