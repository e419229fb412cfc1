"""Records that more than one row covers count once. docs/input-files.md states the rules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pyarrow as pa

from cwt_assets import sql
from cwt_assets.intake.parts import Part
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.matching import label_key
from cwt_assets.schemas.table import Table

PROVENANCE = ("file", "line", "submission_date")
_NAMES = ("place", "hatchery", "stock_name", "release_site", "source")
_IDS = ("disc_tag", "head_id", "recovery_id", "catch_sample_id")
_KEYS = {
    # An id that a spreadsheet turned into a date is shared by different fish.
    "recoveries": "reporting_agency, bare(recovery_id), if(is_damaged(recovery_id), i, 0)",
    "catch_samples": "reporting_agency, bare(catch_sample_id)",
    "head_results": "bare(head_id), survey_year",
}
# In tables whose rows add up, two files that share a value of these describe the same fish.
_IDENTITY = {
    "carcasses": ("disc_tag", "head_id"),
    "tag_counts": ("tag_code",),
    "mark_counts": ("period", "size_class"),
    "age_counts": ("age", "among"),
}
Row = dict[str, Any]


def without_repeats(
    schema: type[Table], rows: pa.Table, parts: list[Part]
) -> tuple[pa.Table, list[Issue]]:
    """The rows that count, and an issue for each set that does not."""
    name = schema.sql_name()
    if name in _IDENTITY:
        repeats = list(_copied_rows(name, rows))
    elif (schema.table_key() or name in _KEYS) and len(rows) > 1:
        repeats = list(_repeated_keys(schema, rows, parts))
    else:
        repeats = []
    keep = np.ones(len(rows), bool)
    for indices, issue in repeats:
        keep[indices] = not issue.set_aside
    return rows if keep.all() else rows.filter(keep), [issue for _, issue in repeats]


def _repeated_keys(
    schema: type[Table], rows: pa.Table, parts: list[Part]
) -> Iterator[tuple[list[int], Issue]]:
    name = schema.sql_name()
    ranked = sorted(parts, key=lambda part: (part.newest_submission, part.file))
    ranks = pa.table({"file": [part.file for part in ranked], "file_rank": range(len(ranked))})
    numbered = rows.append_column("i", pa.array(np.arange(len(rows))))
    for column in {"submission_date", "survey"} - set(rows.column_names):
        numbered = numbered.append_column(column, pa.nulls(len(rows), pa.string()))
    # The broodstock's column hatchery is a number of fish.
    ignored = {*PROVENANCE, *(() if name == "broodstock" else _NAMES), *_IDS, "survey"}
    columns = {
        "key": _KEYS.get(name) or ", ".join(map(sql.quoted, schema.table_key())),
        "content": ", ".join(sql.quoted(c) for c in rows.column_names if c not in ignored),
    }
    groups = sql.run(
        "inputs/repeated_keys", parts=columns, numbered=numbered, ranks=ranks
    ).to_pylist()
    if name == "recoveries" and len(parts) > 1:
        # A row that one rule has set aside is not set aside again by the next.
        gone = {i for g in groups if _is_copy(g) for i in g["indices"]}
        for twins in sql.run("inputs/twin_recoveries", numbered=numbered, ranks=ranks).to_pylist():
            if indices := [i for i in twins["indices"] if i not in gone]:
                groups.append(twins | {"indices": indices})
        yield from _left_from_older(rows, groups)
    from_rmis = "submission_date" in rows.column_names
    for group in groups:
        indices, verdict, other = group["indices"], group["verdict"], group["winner"]
        elsewhere = other != group["file"]
        where: Row = {"table_name": name, "file": group["file"]}
        if verdict == "conflict" and not (from_rmis and (elsewhere or name == "recoveries")):
            for index, line in zip(indices, group["winning_lines"], strict=True):
                yield [index], _conflict(rows.slice(index, 1).to_pylist()[0], other, line, name)
            continue
        severity: Severity = "warning" if verdict == "conflict" or not elsewhere else "info"
        kept = not _is_copy(group)
        message = {
            "same": f"the same record is in {other if elsewhere else 'another row'}; counted once",
            "older": f"{other} has a later submission of the record, which is used",
            "twin": f"the same fish is in {other} under another id; counted once",
            "conflict": "different fish share a recovery id; all are kept"
            if kept
            else f"{other} has other values under the same submission date, and is used. "
            "Remove that file if this one is right",
        }[verdict]
        yield (
            indices,
            Issue(
                severity,
                "shared_id" if kept else "superseded",
                f"In {counted(len(indices), 'row')}, {message}.",
                line=group["line"],
                rows=len(indices),
                set_aside=0 if kept else len(indices),
                **where,
            ),
        )


def _is_copy(group: Row) -> bool:
    return bool(group["verdict"] != "conflict" or group["winner"] != group["file"])


def _left_from_older(rows: pa.Table, groups: list[Row]) -> Iterator[tuple[list[int], Issue]]:
    """Recoveries that a later submission may have withdrawn, which no file can tell for sure."""
    columns = rows.select(["file", "survey", "line"])
    replaced = [i for group in groups if group["verdict"] == "older" for i in group["indices"]]
    if not replaced:
        return
    stays = np.ones(len(rows), bool)
    stays[[i for group in groups if _is_copy(group) for i in group["indices"]]] = False
    left = columns.filter(stays).join(columns.take(replaced), ["file", "survey"], None, "left semi")
    tally = left.group_by(["file", "survey"]).aggregate([("line", "min"), ("line", "count")])
    for row in tally.sort_by([("file", "ascending"), ("survey", "ascending")]).to_pylist():
        lacking = counted(row["line_count"], "recovery", "recoveries")
        message = (
            f"A later download revises {row['survey']} but lacks {lacking} that this file has, "
            "and that still count. If the later download is complete, remove this file."
        )
        where = {"file": row["file"], "survey": row["survey"], "line": row["line_min"]}
        where |= {"table_name": "recoveries", "rows": row["line_count"]}
        yield [], Issue("warning", "older_rows", message, **where)


def _conflict(row: Row, other_file: str, other_line: int, table_name: str) -> Issue:
    return Issue(
        "error",
        "conflicting_rows",
        f"This record is also on line {other_line} of {other_file}, with other values. Remove the "
        "one that is wrong.",
        survey=row.get("survey"),
        release=row.get("tag_code") if table_name == "releases" else row.get("release"),
        table_name=table_name,
        file=row["file"],
        line=row["line"],
        value=row.get("population"),
        set_aside=1,
        stops="survey" if row.get("survey") else None,
    )


def _copied_rows(name: str, rows: pa.Table) -> Iterator[tuple[list[int], Issue]]:
    if len(rows["file"].unique()) < 2:
        return
    surveys: defaultdict[str, defaultdict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for index, row in enumerate(rows.to_pylist()):
        row |= {c: label_key(row[c]) or "0" for c in _IDS if row.get(c)}
        content = tuple(value for column, value in row.items() if column not in PROVENANCE)
        surveys[row["survey"]][row["file"]].append(row | {"i": index, "content": content})
    for survey, files in surveys.items():
        where: Row = {"survey": survey, "table_name": name}
        for larger, smaller in combinations(sorted(files, key=lambda f: (-len(files[f]), f)), 2):
            if not _cover_the_same_fish(name, files[larger], files[smaller]):
                continue
            copies = _copies(files[larger], files[smaller])
            if copies is None:
                message = (
                    f"This file and {larger} describe some of the same fish of {survey}, but "
                    "differ. Keep the right one in raw/, or merge them."
                )
                yield (
                    [],
                    Issue(
                        "error", "conflicting_files", message, file=smaller, stops="survey", **where
                    ),
                )
                continue
            for file, other in ((smaller, larger), (larger, smaller)):
                if gone := [row for row in copies if row["file"] == file]:
                    indices = {row["i"] for row in gone}
                    files[file] = [row for row in files[file] if row["i"] not in indices]
                    message = (
                        f"{other} repeats {counted(len(gone), 'row')} of {survey}; counted once."
                    )
                    # A correction that takes out a row looks like a copy made earlier that day.
                    shared = {_day(row) for row in gone}
                    more = sum(_day(row) in shared for row in files[other]) - len(gone)
                    if loses := name == "carcasses" and more > 0:
                        message += (
                            f" It has {counted(more, 'more row')} on those days, and they count. "
                            f"If this file is a correction, remove {other}."
                        )
                    severity: Severity = "warning" if loses else "info"
                    tally: Row = {
                        "line": gone[0]["line"],
                        "rows": len(gone),
                        "set_aside": len(gone),
                    }
                    yield (
                        sorted(indices),
                        Issue(severity, "superseded", message, file=file, **where, **tally),
                    )
        if len(counting := sorted(file for file in files if files[file])) > 1:
            message = f"Rows from these files are added together: {', '.join(counting)}."
            days = Counter(day for file in counting for day in _unlabelled_days(files[file]))
            if doubtful := name == "carcasses" and max(days.values(), default=0) > 1:
                message += " They share days. If one is a version of another, remove it."
            yield [], Issue("warning" if doubtful else "info", "files_added", message, **where)


def _day(row: Row) -> object:
    return row.get("date") or row.get("period")


def _unlabelled_days(rows: list[Row]) -> set[object]:
    return {_day(row) for row in rows if not (row.get("disc_tag") or row.get("head_id"))}


def _contents(rows: list[Row]) -> Counter[object]:
    return Counter(row["content"] for row in rows)


def _cover_the_same_fish(name: str, first: list[Row], second: list[Row]) -> bool:
    def identities(rows: list[Row]) -> set[object]:
        if name != "carcasses":
            return {tuple(row[column] for column in _IDENTITY[name]) for row in rows}
        # A disc tag comes back on later days, so only the same handling is the same row.
        return {
            (column, row[column], _day(row), row["fate"])
            for row in rows
            for column in _IDENTITY[name]
            if row[column]
        }

    if not first or not second:
        return False
    shared = identities(first) & identities(second)
    if name != "carcasses":
        return bool(shared)
    common = _contents(first) & _contents(second)
    # One shared disc tag is a tag used twice, and unlabelled carcasses often look alike.
    tallies = sum(r["content"] in common and r["count"] > 1 for r in second)
    labelled_copy = any(r["content"] in common and (r["disc_tag"] or r["head_id"]) for r in second)
    days = {*map(_day, first)} & {*map(_day, second)}
    one, other = (_contents([r for r in rows if _day(r) in days]) for rows in (first, second))
    same_days = one == other and (one.total() > 2 or one.total() == len(first) == len(second))
    return labelled_copy or len(shared) > 2 or 2 * tallies >= len(second) or same_days


def _copies(first: list[Row], second: list[Row]) -> list[Row] | None:
    """Day by day, the rows that the other file holds in full. None if some day's rows disagree."""
    days: defaultdict[object, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((first, second)):
        for row in rows:
            days[_day(row)][side].append(row)
    copies = []
    for one, other in days.values():
        if _contents(other) <= _contents(one):
            copies += other
        elif _contents(one) <= _contents(other):
            copies += one
        else:
            return None
    return copies
