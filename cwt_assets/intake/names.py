"""One spelling for each name in a year's tables, however the files write it."""

from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.matching import Names
from cwt_assets.readers.respelling import respell

Tables = dict[str, pa.Table]
_Columns = list[tuple[str, str]]

_RELEASES = [
    ("release_groups", "release"),
    ("tag_counts", "tag_code"),
    ("head_results", "tag_code"),
    ("carcasses", "tag_code"),
    ("carcasses", "pbt_release"),
    ("carcasses", "otolith_code"),
]
_HATCHERIES = [("release_groups", "hatchery")]
# Under two spellings, a part of a survey would be counted twice.
_PARTS = [
    [
        (table, "reach")
        for table in ("spawner_counts", "supplied_escapements", "carcasses", "factors")
    ],
    [("mark_counts", "size_class")],
    [("recapture_counts", "group")],
]


def one_spelling(scan: Scan, tables: Tables, releases: pa.Table, issues: list[Issue]) -> set[str]:
    """Respell names in `tables` and `issues`, and return the year's surveys.

    cwt.toml's spelling comes first, then RMIS's, then that of the user's own files.
    """
    changed: dict[str, str] = {}

    def respelt(columns: _Columns, first: Iterable[str | None]) -> Names:
        own = (scan.spellings.get(name, name) for name in _spellings(tables, columns))
        names = Names([*first, *own])
        for table, column in columns:
            tables[table], renamed = respell(tables[table], column, names.spelling)
            changed.update(renamed)
        return names

    named = [(name, "survey") for name in tables if "survey" in tables[name].column_names]
    named.sort(key=lambda column: column[0] != "catch_samples")
    surveys = respelt(named, scan.settings.surveys)
    if any(len(tables[name]) for name, _ in _RELEASES):
        recovered = _spellings(tables, [_RELEASES[0], ("recoveries", "tag_code")])
        respelt(_RELEASES, [*releases["tag_code"].to_pylist(), *recovered])
        respelt(_HATCHERIES, releases["hatchery"].unique().to_pylist())
    for columns in _PARTS:
        respelt(columns, ())
    issues[:] = [replace(i, survey=surveys.spelling(i.survey)) if i.survey else i for i in issues]
    if changed:
        examples = "; ".join(f"'{old}' as '{new}'" for old, new in sorted(changed.items())[:5])
        message = f"Spellings of one name were read as the same: {examples}."
        issues.append(Issue("info", "respelt", message, rows=len(changed)))
    return set(_spellings(tables, named))


def _spellings(tables: Tables, columns: _Columns) -> list[str]:
    """Column by column, with the fullest spelling first."""
    found = []
    for table, column in columns:
        names = tables[table][column].unique().drop_null().to_pylist()
        found += sorted(names, key=lambda name: (-len(name), name.isupper(), name))
    return found
