"""What the project holds besides its years, and which objects make up each table."""

from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any, Literal

from cwt_assets import sql
from cwt_assets.store.broods import BROODS, BroodManifest
from cwt_assets.store.code_version import page_version
from cwt_assets.store.cohorts import COHORTS, CohortManifest
from cwt_assets.store.columns import Columns, current_columns
from cwt_assets.store.objects import Stored, is_sound
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.spanning import Spanning
from cwt_assets.store.years import Manifest, current_years

SHARED = "shared"
SPANNING: tuple[Spanning[Any], ...] = (COHORTS, BROODS)
Past = Manifest | CohortManifest | BroodManifest
Sources = dict[str, dict[str, Stored]]


class Notices(Record):
    """What the pages must say first: the years that are not current, and the files not read."""

    years: dict[int, Literal["new", "out of date", "failed"]] = {}
    unread: list[str] = []

    def about(self, years: Container[int]) -> "Notices":
        """Those of some years. A file that was not read may be of any."""
        return Notices(
            years={y: s for y, s in self.years.items() if y in years}, unread=self.unread
        )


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
    current_years: list[int] = []
    # Of those, the versions whose rows have moved or whose files were renamed, with the input
    # tables and issues that today's files give. No estimate differs.
    moved: dict[int, Manifest] = {}
    notices: Notices = Notices()

    def as_shown(self, manifest: Manifest) -> Manifest:
        """The version as the tables and pages show it."""
        moved = self.moved.get(manifest.year)
        return moved if moved and moved.version == manifest.version else manifest


def load_catalog(project: Project) -> Catalog | None:
    """The catalog, which the `database` asset writes, with this release's columns and views."""
    catalog = load_if_sound(Catalog, project.catalog)
    if catalog and catalog.code_version != page_version():
        return catalog.model_copy(update={"columns": current_columns(), "views": sql.text("views")})
    return catalog


def is_whole(project: Project, catalog: Catalog | None) -> bool:
    """Whether the catalog and all of its objects are there and sound."""
    return catalog is not None and all(
        is_sound(project.objects, stored)
        for tables in (catalog.tables, *(manifest.tables for manifest in catalog.moved.values()))
        for stored in tables.values()
    )


def page_key(project: Project, page: Path) -> Path:
    """The file that says what a page was last written from."""
    return project.cache / "pages" / page.stem


def is_written(project: Project, page: Path, key: str) -> bool:
    """Whether the page is there, and shows what has this key."""
    noted = page_key(project, page)
    return page.exists() and noted.exists() and noted.read_bytes() == key.encode()


def title(model: type[Past], name: str) -> str:
    """'2021', 'Cohort Alder fall' or 'The broods of Alder River'."""
    return " ".join([*(kind.noun for kind in SPANNING if kind.model is model), name])


def sources(project: Project, catalog: Catalog, past: Iterable[Past] = ()) -> Sources:
    """Each table's objects, by year or as `SHARED`. `past` versions stand in for current ones."""
    manifests = {year: catalog.as_shown(m) for year, m in current_years(project).items()}
    spanning = {
        title(kind.model, name): m for kind in SPANNING for name, m in kind.current(project).items()
    }
    found: Sources = {name: {} for name in catalog.columns}
    found |= {name: {SHARED: stored} for name, stored in catalog.tables.items()}
    for manifest in past:
        if not isinstance(manifest, Manifest):
            spanning[title(type(manifest), manifest.name)] = manifest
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
    for part, result in spanning.items():
        for name, stored in result.tables.items():
            found.setdefault(name, {})[part] = stored
    return found
