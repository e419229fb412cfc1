"""The [[files]] entries that apply to one sheet, as one rule."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from cwt_assets.issues import Issue, Severity
from cwt_assets.readers.values import squeezed
from cwt_assets.settings.files import FileRule


def merged(rules: Sequence[FileRule], sheet: str) -> FileRule:
    """Each entry adds to those before it, and overrides them."""
    chosen: dict[str, Any] = {"match": "*"}
    for rule in _applying(rules, sheet):
        chosen = _added(chosen, rule.model_dump(exclude_unset=True))
    return FileRule(**chosen)


def undone(rules: Sequence[FileRule], sheet: str) -> Iterator[Issue]:
    """What one entry says and a later one overrides. Of twins, the first can never count."""
    for earlier, later in combinations(_applying(rules, sheet), 2):
        old, new = (
            dict(_leaves(rule.model_dump(exclude_unset=True, exclude={"match", "sheet"})))
            for rule in (earlier, later)
        )
        twins = (earlier.match, earlier.sheet) == (later.match, later.sheet)
        for key in (key for key in old if key in new and old[key] != new[key]):
            loses_rows = key.startswith(("columns.", "layout", "keep."))
            severity: Severity = "info"
            if twins or loses_rows:
                severity = "error" if twins and loses_rows else "warning"
            message = (
                f"One [[files]] entry sets {key} to {old[key]!r}, and a later one to "
                f"{new[key]!r}. A sheet is read once, so only the later counts."
            )
            if severity != "info":
                message += " Remove one or, to stack several columns, use [[queries]]."
            yield Issue(severity, "mapping_undone", message)


def _applying(rules: Sequence[FileRule], sheet: str) -> list[FileRule]:
    return [r for r in rules if r.sheet is None or squeezed(r.sheet) == squeezed(sheet)]


def _added(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    return old | {
        k: _added(old.get(k, {}), v) if isinstance(v, dict) else v for k, v in new.items()
    }


def _leaves(table: dict[str, Any], path: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{path}{key}.")
        else:
            yield path + key, value
