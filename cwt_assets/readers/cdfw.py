"""CDFW's carcass database, and the three query sheets made from it, through queries of our own.

Their columns are known only from scripts that read them, so nothing is assumed of their codes.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.errors import InputError
from cwt_assets.issues import Issue
from cwt_assets.readers.mappings import merged
from cwt_assets.readers.queries import names_read, read_query
from cwt_assets.readers.raw_tables import RawTable, raw_table
from cwt_assets.readers.sheets import Sheet
from cwt_assets.readers.table import Reading
from cwt_assets.readers.values import squeezed
from cwt_assets.settings.files import FileRule, Query

_NOT_RECORDED = {"Not recorded": "", "Not applicable": ""}
_MEANINGS = FileRule(
    match="*",
    values={
        "fate": _NOT_RECORDED | {"Unknown": ""},
        "condition": _NOT_RECORDED,
        "adclip": dict.fromkeys(_NOT_RECORDED, "unknown"),
        "sex": _NOT_RECORDED,
        "cwt_status": _NOT_RECORDED | {"Unknown": ""},
        "tag_code": {
            "100000": "no tag",
            "200000": "lost",
            "300000": "not tested",
            "400000": "unreadable",
        },
    },
)


@dataclass(frozen=True)
class Shipped:
    """A file is of this kind if it has all the `tables`. Each lists the columns it may lack."""

    name: str
    statement: str
    tables: dict[str, str]
    look_ups: str = ""

    @property
    def titles(self) -> list[str]:
        return [*self.tables, *self.look_ups.split()]


DATABASE = Shipped(
    "CDFW carcass database",
    "inputs/read_cdfw_database",
    {
        "CarcassSurvey": "",
        "CarcassIndividual": "FLcm",
        "CarcassRecover": "",
        "CarcassChops": "",
    },
    "luSpecies luRun luDisposition luSex luCondition luAdFinStatus luCWTStatus",
)
SHEETS = Shipped(
    "CDFW query sheets",
    "inputs/read_cdfw_sheets",
    {
        "QQrySurveyIndividualFish": "Species Run Disposition Condition AdFinClip HeadNu CWTcd",
        "QQrySurveyRecoveredTags": "",
        "QQrySurveyChops": "Species Run",
    },
)


def shipped_for(titles: Collection[str]) -> Shipped | None:
    """The kind of a file with these tables or sheets."""
    have = set(map(squeezed, titles))
    return next((k for k in (DATABASE, SHEETS) if have >= set(map(squeezed, k.tables))), None)


def read_shipped(
    kind: Shipped, name: str, file: str, sheets: Mapping[str, Sheet], rules: Sequence[FileRule]
) -> list[Reading]:
    """The file's carcasses. An entry under [[files]] can name the survey and explain labels."""
    rule = merged([_MEANINGS, *rules], "")
    # An export's name often carries its date, and next year's is the same survey.
    stem = " ".join(re.findall(r"[^\W\d_]+", PurePosixPath(name).stem)) or "CDFW"
    survey = sql.literal(rule.constants.get("survey", stem))
    query = Query(
        tables=dict.fromkeys(kind.titles, name),
        sql=sql.text(kind.statement).replace("$survey", survey),
        **rule.model_dump(exclude={"match", "sheet", "layout", "columns", "length_unit"}),
    )
    titles, wanted = {squeezed(title): title for title in sheets}, names_read(query)
    if absent := [title for title in kind.titles if squeezed(title) not in titles]:
        raise InputError(f"It reads as a {kind.name}, but lacks the look-up {', '.join(absent)}.")
    tables = {}
    for table in kind.titles:
        title = titles[squeezed(table)]
        raw = raw_table(f"{file} [{title}]", sheets[title], wanted)
        tables[table] = [_completed(raw, kind.tables.get(table, "").split())]
    try:
        readings = read_query(file, query, tables, strict=("sex", "run", "species"))
    except InputError as error:
        raise InputError(
            f"It reads as {kind.name}, but differs from those known: {error} Read it with "
            "[[queries]] in cwt.toml."
        ) from None
    return [
        replace(reading, layout=kind.name)
        for reading in readings
        if reading.rows is not None or reading.issues
    ]


def _completed(raw: RawTable, optional: list[str]) -> RawTable:
    """With the columns that it may lack, and a word on what the query cannot know."""
    rows, issues = raw.rows, list(raw.issues)
    have = {name.lower(): name for name in rows.column_names}
    for name in (name for name in optional if name.lower() not in have):
        rows = rows.append_column(name, pa.nulls(len(rows), pa.string()))
        if name == "AdFinClip":
            message = (
                "It has no column AdFinClip, so it gives no hatchery proportion. Add that column."
            )
            issues.append(Issue("warning", "absent_column", message, file=raw.file))
    for name in (have[word] for word in ("subsampleid", "subsample") if word in have):
        if len(rows[name].drop_null().unique()) > 1:
            message = (
                f"{name} differs between visits, and is not applied. If crews handled only every "
                "second or third carcass on some, give subsample_every in period conditions."
            )
            issues.append(Issue("warning", "subsampled", message, file=raw.file))
    return replace(raw, rows=rows, issues=issues)
