"""What every step is given besides its tables, and the small helpers that they share."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets.issues import Issue, Severity
from cwt_assets.matching import Names
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Table
from cwt_assets.settings import Methods, Settings

T = TypeVar("T")
K = TypeVar("K")
S = TypeVar("S", bound=SurveyTable)


@dataclass(frozen=True)
class Season:
    """One survey year. A step reads the `earlier` errors, and reports its own into `issues`."""

    year: int
    settings: Settings
    earlier: list[Issue] = field(default_factory=list)
    issues: list[Issue] = field(default_factory=list)

    def methods(self, survey: str) -> Methods:
        """The survey's settings this year."""
        return self.settings.methods_for(survey, self.year)

    def rng(self, survey: str, purpose: str) -> np.random.Generator:
        """Random numbers that depend on nothing but the seed, year, survey and purpose."""
        name = f"{self.settings.seed}|{self.year}|{survey}|{purpose}".encode()
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name).digest()[:16]))

    def report(
        self, severity: Severity, code: str, table: type[Table], message: str, **details: Any
    ) -> None:
        """Add a row to `data_issues`, and to the check on `table`."""
        details |= {"survey_year": self.year, "table_name": table.sql_name()}
        self.issues.append(Issue(severity, code, message, **details))


def records_by_survey(schema: type[S], table: pa.Table) -> defaultdict[str, list[S]]:
    """The table's rows, grouped by survey."""
    return group_by(schema.records(table), lambda row: row.survey)


def group_by(rows: Iterable[T], key: Callable[[T], K]) -> defaultdict[K, list[T]]:
    """Rows by their key, in the order met."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def read_rows(kind: Callable[..., T], table: pa.Table) -> list[T]:
    """A query's rows as records, whose fields must be its columns."""
    return [kind(**row) for row in table.to_pylist()]


def numbers(table: pa.Table, column: str, missing: float = np.nan) -> NDArray[np.float64]:
    """A column as floats."""
    return np.asarray(table[column].cast(pa.float64(), safe=False).fill_null(missing))


def label_rows(table: pa.Table, *columns: str) -> tuple[pa.Table, NDArray[np.intp]]:
    """The distinct values of some columns in the order met, and which of them each row has."""
    labels = np.zeros(len(table), np.intp)
    for column in columns:
        encoded = table[column].combine_chunks().dictionary_encode("encode")
        codes = labels * len(encoded.dictionary) + encoded.indices.to_numpy()
        labels = pa.array(codes).dictionary_encode().indices.to_numpy().astype(np.intp)
    first = np.flatnonzero(np.diff(np.maximum.accumulate(labels), prepend=-1))
    return table.select(columns).take(first), labels


def with_columns(table: pa.Table, **columns: Any) -> pa.Table:
    """The table with these arrays or lists added or replaced. NaN becomes NULL."""
    given = dict(zip(table.column_names, table.columns, strict=True))
    return pa.table(given | {name: pa.array(v, from_pandas=True) for name, v in columns.items()})


def in_doubt(unmatched_names: pa.Table, *kinds: str) -> Names:
    """The subjects of these kinds that may rest on a name which matches nothing."""
    return Names(unmatched_names.filter(pc.field("bears_on").isin(kinds))["subject"].to_pylist())


def running(table: pa.Table, surveys: pa.Table) -> pa.Table:
    """The rows of the surveys that no error has stopped."""
    stopped = surveys.filter(surveys["stopped"].is_valid())["survey"]
    return table.filter(pc.invert(pc.is_in(table["survey"], stopped.combine_chunks())))


def sentences(*notes: str | None) -> str | None:
    """A note made of those that say something, each once."""
    return " ".join(dict.fromkeys(note for note in notes if note)) or None


def day_number(day: str | None) -> int:
    """A date as a number of days. Every row of a table with no dates has the same."""
    return date.fromisoformat(day).toordinal() if day else 0


def days_apart(days: Sequence[int]) -> int:
    """The step of a series of distinct days: 7 for weekly counts, and 1 for daily ones, even where
    many days are not listed.
    """
    steps = np.diff(sorted(days))
    is_regular = steps.size and np.quantile(steps, 0.25) > 1
    return round(np.median(steps)) if is_regular else 1
