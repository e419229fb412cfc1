"""Problems in one survey's field data: one warning for each cause, and a note for each row."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from cwt_assets.issues import Severity, counted
from cwt_assets.schemas.escapement import CaptureHistories
from cwt_assets.schemas.native import Carcasses, EscapemrRecords
from cwt_assets.steps.season import Season

_NAMED, _LISTED = 10, 200


class _Entry(NamedTuple):
    file: str
    line: int
    value: str | None
    message: str


@dataclass
class FieldLog:
    """Nothing reaches the season until `close`."""

    season: Season
    survey: str

    def __post_init__(self) -> None:
        self._entries = defaultdict[tuple[str, Severity], list[_Entry]](list)

    def report(
        self,
        code: str,
        row: Carcasses | EscapemrRecords,
        message: str,
        severity: Severity = "warning",
        value: str | None = None,
    ) -> None:
        """Note a row. Its `value` at fault is by default its disc tag."""
        entry = _Entry(row.file, row.line, value or row.disc_tag, message)
        self._entries[code, severity].append(entry)

    def close(self) -> None:
        """Report each cause by its first row, and the other rows as notes."""
        for (code, severity), entries in self._entries.items():
            first, *others = sorted(entries, key=lambda entry: (entry.file, entry.line))
            message = first.message
            if others:
                named = dict.fromkeys(e.value or f"line {e.line}" for e in others[:_NAMED])
                message += f" Likewise in {counted(len(others), 'more row')}: {', '.join(named)}"
                message += " and others." if others[_NAMED:] else "."
            self._issue(severity, code, first._replace(message=message), len(entries))
            for entry in others[:_LISTED]:
                self._issue("info", code, entry, 1)

    def _issue(self, severity: Severity, code: str, entry: _Entry, rows: int) -> None:
        self.season.report(
            severity, code, CaptureHistories, survey=self.survey, rows=rows, **entry._asdict()
        )
