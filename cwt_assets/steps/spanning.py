"""Keeping results across years up to date. One that fails keeps its last version."""

from collections.abc import Callable, Iterable
from typing import Any

import pyarrow as pa

from cwt_assets.errors import explained
from cwt_assets.intake.across_years import project_key
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.schemas.table import Table
from cwt_assets.store.objects import put
from cwt_assets.store.project import Project
from cwt_assets.store.spanning import Shown, Spanning
from cwt_assets.store.versions import V, damaged_tables

Tables = dict[str, pa.Table]


def update_each(
    scan: Scan,
    kind: Spanning[V],
    names: Callable[[], Iterable[str]],
    updated: Callable[[str, V | None], tuple[V, list[Issue]]],
    failure: tuple[str, str],
) -> Shown:
    """`updated` takes a name and its last version. `failure` is the code and words for an error."""
    project, shown, issues = scan.project, {}, []
    with project.lock(kind.folder):
        key = project_key(scan)
        for name in names():
            manifest = kind.versions(project, name).current()
            try:
                manifest, warnings = updated(name, manifest)
                issues += warnings
            except Exception as error:  # noqa: BLE001 - one result must not stop the others
                manifest = manifest if manifest and not damaged_tables(project, manifest) else None
                kept = f" The tables still show version {manifest.version}." if manifest else ""
                message = f"{kind.noun} {name} {failure[1]}. {explained(error)}{kept}"
                issues.append(Issue("error", failure[0], message, value=name))
            if manifest:
                shown[name] = manifest.version
        kind.show(project, result := Shown(key=key, versions=shown, issues=issues))
    return result


def is_whole(project: Project, last: V, again: Callable[[], Tables]) -> bool:
    """Whether the version's tables are sound, once any that are damaged have been made again."""
    if damaged_tables(project, last):
        for table in again().values():
            put(project.objects, table)
    return not damaged_tables(project, last)


def validated(contents: dict[type[Table], Any], **fixed: object) -> Tables:
    """Each table's rows, checked against its schema."""
    return {schema.sql_name(): schema.checked(rows, **fixed) for schema, rows in contents.items()}
