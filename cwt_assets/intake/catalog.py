"""Writing the catalog: the code lists, the data dictionary and the issues that no version holds."""

from collections.abc import Iterable
from dataclasses import asdict

from cwt_assets import sql
from cwt_assets.intake.across_years import catalog_key, general_issues
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.parts import CODE_LISTS
from cwt_assets.intake.plan import YearState, read_year, year_states
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue, worst_first
from cwt_assets.schemas.records import DataDictionary, DataIssues
from cwt_assets.schemas.tables import TABLES, dictionary_rows
from cwt_assets.store.catalog import SPANNING, Catalog, Notices, is_whole, load_catalog
from cwt_assets.store.code_version import page_version
from cwt_assets.store.columns import current_columns
from cwt_assets.store.objects import Stored, get, is_sound, put
from cwt_assets.store.project import Project
from cwt_assets.store.years import Manifest


def write_catalog(scan: Scan) -> Catalog:
    """Describe the project as it is now."""
    project = scan.project
    with project.lock("catalog"):
        states, earlier = year_states(scan), load_catalog(project)
        key = catalog_key(scan, states)
        if earlier and earlier.key == key and is_whole(project, earlier):
            return earlier
        lists = code_lists(scan)
        issues = general_issues(scan) + lists.issues
        issues += [issue for kind in SPANNING for issue in kind.shown(project).issues]
        issues += [issue for state in states for issue in _unpublished(project, state)]
        tables = {name: schema.conform() for name, schema in TABLES.items()}
        tables["data_dictionary"] = DataDictionary.conform(dictionary_rows())
        stored = {name: put(project.objects, rows) for name, rows in tables.items()} | lists.tables
        stored["data_issues"] = stored_issues(project, issues)
        # While a code list's file cannot be read, the list keeps what it had.
        if scan.unread and earlier:
            stored |= {
                name: kept
                for name in CODE_LISTS
                if (kept := earlier.tables[name]).rows > stored[name].rows
                and is_sound(project.objects, kept)
            }
        current = [s.manifest for s in states if s.manifest and s.state == "current"]
        catalog = Catalog(
            key=key,
            tables=stored,
            code_lists=list(CODE_LISTS),
            views=sql.text("views"),
            columns=current_columns(),
            code_version=page_version(),
            current_years=[manifest.year for manifest in current],
            moved={m.year: shown for m in current if (shown := as_of_today(scan, m)) is not m},
            notices=notices(scan, states),
        )
        catalog.save(project.catalog)
    return catalog


def notices(scan: Scan, states: list[YearState]) -> Notices:
    """A table that gave no row is named, unless it is no data or the settings leave it out."""
    unread = {
        part.file
        for part in scan.parts
        if not part.slices and any(issue.severity != "info" for issue in part.issues)
    }
    waiting = {state.year: state.state for state in states if state.state != "current"}
    return Notices(years=waiting, unread=sorted(unread))


def as_of_today(scan: Scan, manifest: Manifest) -> Manifest:
    """A current version, with the files, lines and notes that today's files give."""
    if manifest.input_key == scan.input_key(manifest.year):
        return manifest
    now, published = read_year(scan, manifest.year), _issues(scan.project, manifest)
    issues = worst_first(now.reading.issues + [published[row] for row in manifest.step_issues])
    tables = now.tables | {"data_issues": stored_issues(scan.project, manifest.losses + issues)}
    return manifest.model_copy(update=dict(now.provenance) | {"tables": manifest.tables | tables})


def stored_issues(project: Project, issues: Iterable[Issue]) -> Stored:
    """The issues as a table in the store."""
    return put(project.objects, DataIssues.conform(map(asdict, issues)))


def _issues(project: Project, manifest: Manifest | None) -> list[Issue]:
    stored = manifest.tables["data_issues"] if manifest else None
    if not (stored and is_sound(project.objects, stored)):
        return []
    return [Issue(**row) for row in get(project.objects, stored).to_pylist()]


def _unpublished(project: Project, state: YearState) -> list[Issue]:
    """What keeps a year from a new version."""
    if state.manifest is None and state.state == "out of date":
        message = f"{state.why} The year is left out until it is run again."
        return [Issue("error", "year_damaged", message, survey_year=state.year)]
    if state.state != "failed":
        return []
    published = set(_issues(project, state.manifest))
    issues = [issue for issue in state.issues if issue not in published]
    if not any(issue.stops == "year" for issue in state.issues):
        issues.append(Issue("error", "year_failed", state.why, state.year, stops="year"))
    return issues
