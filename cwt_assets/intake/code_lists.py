"""The releases and locations, which belong to no one year, so are prepared once for all."""

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.intake.overlaps import without_repeats
from cwt_assets.intake.parts import CODE_LISTS, EVERY_YEAR, Part, cache_entry
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.schemas.rmis import Locations, Releases
from cwt_assets.schemas.table import Table
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import Stored, digest, get, is_sound, put
from cwt_assets.store.project import Record, load_if_sound


class CodeLists(Record):
    """The stored lists, and what was superseded in making them."""

    tables: dict[str, Stored]
    issues: list[Issue]


def gather(scan: Scan, schema: type[Table], year: int) -> tuple[pa.Table, list[Part]]:
    """The rows that the files hold for one table and year, and the parts that gave them."""
    parts = [p for p in scan.parts if p.table_name == schema.sql_name() and p.feeds(year)]
    slices = [s for p in parts for key, s in p.slices.items() if key in (year, EVERY_YEAR)]
    tables = [get(scan.project.cache, stored) for stored in slices]
    return pa.concat_tables(tables) if tables else schema.conform(), parts


def code_lists(scan: Scan) -> CodeLists:
    """The newest record of every release and location, with place names filled in."""
    project = scan.project
    keys = [f.key for f in scan.files if any(part.table_name in CODE_LISTS for part in f.parts)]
    entry = cache_entry(project, digest("code lists", keys, code_version()))
    with project.lock("code-lists"):
        cached = load_if_sound(CodeLists, entry)
        if cached and all(is_sound(project.objects, stored) for stored in cached.tables.values()):
            return cached
        locations, repeated_places = without_repeats(
            Locations, *gather(scan, Locations, EVERY_YEAR)
        )
        releases, repeated = without_repeats(Releases, *gather(scan, Releases, EVERY_YEAR))
        tables = {
            "releases": Releases.conform(
                sql.run("inputs/name_releases", releases=releases, locations=locations)
            ),
            "locations": locations.sort_by([(key, "ascending") for key in Locations.table_key()]),
        }
        stored = {name: put(project.objects, table) for name, table in tables.items()}
        lists = CodeLists(tables=stored, issues=repeated_places + repeated)
        lists.save(entry)
    return lists
