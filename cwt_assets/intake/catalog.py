"""Writing the catalog: the code lists, the data dictionary and the issues that no version holds."""

from dataclasses import asdict, replace
from typing import Any

from cwt_assets import sql
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.parts import CODE_LISTS
from cwt_assets.intake.plan import catalog_key, general_issues, year_states
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.schemas.records import DataDictionary, DataIssues
from cwt_assets.schemas.tables import TABLES, dictionary_rows
from cwt_assets.store.catalog import Catalog, load_catalog, save_catalog
from cwt_assets.store.cohorts import load_shown
from cwt_assets.store.columns import current_columns, schema_version
from cwt_assets.store.objects import get, is_sound, put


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
        tables = {name: schema.conform() for name, schema in TABLES.items()} | {
            "data_issues": DataIssues.conform(map(asdict, issues)),
            "data_dictionary": DataDictionary.conform(dictionary_rows()),
        }
        stored = {
            name: put(project.objects, table) for name, table in tables.items()
        } | lists.tables
        # While a code list's file cannot be read, the list keeps what it had.
        if scan.unread and (earlier := load_catalog(project)):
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
            schema_version=schema_version(),
        )
        save_catalog(project, catalog)
