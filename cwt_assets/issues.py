"""A problem found in the user's data: one row of the table `data_issues`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Severity = Literal["error", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


@dataclass(frozen=True)
class Issue:
    """The fields are described in `schemas.records.DataIssues`."""

    severity: Severity
    code: str
    message: str
    survey_year: int | None = None
    survey: str | None = None
    release: str | None = None
    table_name: str | None = None
    file: str | None = None
    line: int | None = None
    column_name: str | None = None
    value: str | None = None
    rows: int = 1
    set_aside: int = 0
    stops: Literal["survey", "year"] | None = None

    def __str__(self) -> str:
        place = [
            self.file or self.survey,
            self.line and f"line {self.line}",
            self.column_name and f"column {self.column_name}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class Subject(NamedTuple):
    """Some results: as in the table `unmatched_names`, or a cohort's, or of a hatchery's tags."""

    kind: str
    name: str


@dataclass(frozen=True)
class Unmatched:
    """A name that matches nothing, which is the issue's value, and the results in doubt for it."""

    issue: Issue
    bears_on: list[Subject]


def worst_first(issues: list[Issue]) -> list[Issue]:
    """In the order of a year's `data_issues`."""
    return sorted(issues, key=lambda issue: (SEVERITIES.index(issue.severity), issue.code))


def counted(number: float, thing: str, things: str = "") -> str:
    """'1 row', '2,000 rows'."""
    return f"{number:,.10g} {thing if number == 1 else things or thing + 's'}"


def abridged(names: Sequence[str], most: int, between: str = ", ") -> str:
    """'a, b and 3 more'."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return between.join(names[:most]) + more
