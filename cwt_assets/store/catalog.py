"""What the project holds besides its years, and which objects make up each table."""

from collections.abc import Iterable

from cwt_assets import sql
from cwt_assets.code_version import code_version
from cwt_assets.store import cohorts
from cwt_assets.store.columns import Columns, current_columns
from cwt_assets.store.objects import Stored, is_sound
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import Manifest, current_versions

SHARED = "shared"
Past = Manifest | cohorts.CohortManifest
Sources = dict[str, dict[str, Stored]]


class Catalog(Record):
    """An object for every table: the code lists, the issues of no version, and empty ones.

    With the columns and the views' text, a query need not wait for the schemas to be imported.
    """

    key: str
    tables: dict[str, Stored]
    code_lists: list[str]
    views: str
    columns: Columns = {}
    code_version: str = ""


def load_catalog(project: Project) -> Catalog | None:
    """The catalog, which the `database` asset writes, with this release's columns and views."""
    catalog = load_if_sound(Catalog, project.catalog)
    if catalog and catalog.code_version != code_version():
        return catalog.model_copy(update={"columns": current_columns(), "views": sql.text("views")})
    return catalog


def is_whole(project: Project, catalog: Catalog | None) -> bool:
    """Whether the catalog and all of its objects are there and sound."""
    return catalog is not None and all(
        is_sound(project.objects, stored) for stored in catalog.tables.values()
    )


def save_catalog(project: Project, catalog: Catalog) -> None:
    """Replace the catalog."""
    catalog.save(project.catalog)


def sources(project: Project, catalog: Catalog, past: Iterable[Past] = ()) -> Sources:
    """Each table's objects, by year or as `SHARED`. `past` versions stand in for current ones."""
    manifests, by_cohort = current_versions(project), cohorts.current(project)
    found: Sources = {name: {} for name in catalog.columns}
    found |= {name: {SHARED: stored} for name, stored in catalog.tables.items()}
    for manifest in past:
        if isinstance(manifest, cohorts.CohortManifest):
            by_cohort[manifest.cohort] = manifest
            continue
        manifests[manifest.year] = manifest
        found |= {
            name: {SHARED: stored}
            for name, stored in manifest.tables.items()
            if name in catalog.code_lists
        }
    for year, version in manifests.items():
        for name, stored in version.tables.items():
            if name not in catalog.code_lists and stored.rows:
                found.setdefault(name, {})[str(year)] = stored
    for cohort, reconstructed in by_cohort.items():
        for name, stored in reconstructed.tables.items():
            found.setdefault(name, {})[f"cohort {cohort}"] = stored
    return found
