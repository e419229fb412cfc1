"""The settings that say how files are read: [[files]] and [[queries]]."""

from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from cwt_assets.settings.toml import Section

# A person writes survey_year = 2021 as readily as survey_year = "2021".
Cell = Annotated[str, BeforeValidator(str)]


class ReadingRule(Section):
    """How a table's columns and values become ours."""

    layout: str | None = None
    encoding: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    columns: dict[str, str] = {}
    values: dict[str, dict[str, Cell]] = {}
    constants: dict[str, Cell] = {}
    length_unit: Literal["mm", "cm", "in"] = "mm"
    age_notation: Literal["total", "gilbert-rich", "european"] | None = None
    keep: dict[str, list[Cell]] = {}
    named_by_end: list[str] = ["late fall"]
    drop_second_copies: bool = False

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", "ignore")
        except LookupError:
            raise ValueError("not a known encoding; try 'cp1252' or 'mac-roman'") from None
        return name


class FileRule(ReadingRule):
    """How to read the files whose path matches `match`, where their content cannot say."""

    match: str
    sheet: str | None = None


class Query(ReadingRule):
    """One SELECT over raw tables, whose result is read like a sheet."""

    layout: str = "carcasses"
    tables: dict[str, str] = Field(min_length=1)
    sql: str


class CohortQuery(Query):
    """The same for one of a cohort's layouts. Its tables are files in the project's folder."""

    layout: str


def matches(name: str, pattern: str) -> bool:
    """Whether a pattern in cwt.toml, with or without folders and wildcards, names this file."""
    name, pattern = name.lower(), pattern.lower().replace("\\", "/").removeprefix("raw/")
    return any(n == pattern or fnmatchcase(n, pattern) for n in (name, PurePosixPath(name).name))


def sheets_named(name: str, pattern: str) -> str | None:
    """What follows FILE# in the pattern, or * if it names the whole file. None if it is another."""
    if matches(name, pattern):
        return "*"
    # A file's or a table's own name may hold the sign too.
    cuts = (at for at, sign in enumerate(pattern) if sign == "#" and matches(name, pattern[:at]))
    return next((pattern[at + 1 :] for at in cuts), None)
