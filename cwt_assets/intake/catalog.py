"""Writing the catalog: the code lists, the data dictionary and the issues that no version holds."""

from dataclasses import asdict, replace
from typing import Any

from cwt_assets import sql
from cwt_assets.code_version import code_version
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.parts import CODE_LISTS
from cwt_assets.intake.plan import catalog_key, general_issues, year_states
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.schemas.records import DataDictionary, DataIssues
from cwt_assets.schemas.tables import TABLES, dictionary_rows
from cwt_assets.store.catalog import Catalog, is_whole, load_catalog, save_catalog
from cwt_assets.store.cohorts import load_shown
from cwt_assets.store.columns import current_columns
from cwt_assets.store.objects import Stored, get, is_sound, put
from cwt_assets.store.project import Project


def write_catalog(scan: Scan) -> None:
    """Describe the project as it is now."""
    project = scan.project
    with project.lock("catalog"):
        states, lists = year_states(scan), code_lists(scan)
        issues = general_issues(scan) + lists.issues + load_shown(project).issues
        for state in states:
            held: list[dict[str, Any]] = []
            if state.issues and state.manifest and state.state != "out of date":
                own = state.manifest.tables["data_issues"]
                held = (
                    get(project.objects, own).to_pylist() if is_sound(project.objects, own) else []
                )
            known = {Issue(**row) for row in held}
            # A failed year's errors, and notes on files that changed no row of a current one.
            issues += [i for i in state.issues if i not in known and state.state != "out of date"]
            if state.manifest is None and state.state == "out of date":
                message = f"{state.why} The year is left out until it is run again."
                issues.append(Issue("error", "year_damaged", message, survey_year=state.year))
            if state.state == "failed" and not any(i.stops == "year" for i in state.issues):
                failed = Issue("error", "year_failed", state.why, stops="year")
                issues.append(replace(failed, survey_year=state.year))
        earlier = load_catalog(project)
        stored = _unchanging(project, earlier) | lists.tables
        stored["data_issues"] = put(project.objects, DataIssues.conform(map(asdict, issues)))
        # While a code list's file cannot be read, the list keeps what it had.
        if scan.unread and earlier:
            stored |= {
                name: kept
                for name in CODE_LISTS
                if (kept := earlier.tables[name]).rows > stored[name].rows
                and is_sound(project.objects, kept)
            }
        key = catalog_key(scan, states)
        catalog = Catalog(
            key=key,
            tables=stored,
            code_lists=list(CODE_LISTS),
            views=sql.text("views"),
            columns=current_columns(),
            code_version=code_version(),
        )
        save_catalog(project, catalog)


def _unchanging(project: Project, earlier: Catalog | None) -> dict[str, Stored]:
    """The dictionary, and an empty object for every other table."""
    if earlier and earlier.code_version == code_version() and is_whole(project, earlier):
        return earlier.tables
    tables = {name: schema.conform() for name, schema in TABLES.items()}
    tables["data_dictionary"] = DataDictionary.conform(dictionary_rows())
    return {name: put(project.objects, table) for name, table in tables.items()}
