"""What the project holds besides its years, and which objects make up each table."""

from collections.abc import Iterable

from cwt_assets.store.objects import Stored
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import Manifest, current, published_years

SHARED = "shared"
Sources = dict[str, dict[str, Stored]]


class Catalog(Record):
    """An object for every table: the code lists, the issues of no version, and empty ones.

    With the views' text, that lets any release open the store without knowing its schemas.
    """

    key: str
    tables: dict[str, Stored]
    code_lists: list[str]
    views: str


def load_catalog(project: Project) -> Catalog | None:
    """The catalog, which the `database` asset writes."""
    return load_if_sound(Catalog, project.store / "catalog.json")


def save_catalog(project: Project, catalog: Catalog) -> None:
    """Replace the catalog."""
    catalog.save(project.store / "catalog.json")


def sources(project: Project, catalog: Catalog, past: Iterable[Manifest] = ()) -> Sources:
    """Each table's objects, by year or as `SHARED`. `past` versions stand in for current ones."""
    manifests = {year: current(project, year) for year in published_years(project)}
    found: Sources = {name: {SHARED: stored} for name, stored in catalog.tables.items()}
    for manifest in past:
        manifests[manifest.year] = manifest
        found |= {name: {SHARED: manifest.tables[name]} for name in catalog.code_lists}
    for year, version in manifests.items():
        for name, stored in version.tables.items() if version else ():
            if name not in catalog.code_lists and stored.rows:
                found.setdefault(name, {})[str(year)] = stored
    return found
