"""What every step is given besides its tables, and the small helpers that they share."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.estimators import Bootstrap
from cwt_assets.issues import Issue, Severity
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Table
from cwt_assets.settings import Methods, Settings

Row = dict[str, Any]
T = TypeVar("T")
K = TypeVar("K")
S = TypeVar("S", bound=SurveyTable)
# So many sexed fish, all of one sex, mean that the other was left out.
ONE_SEX_FISH = 30


@dataclass(frozen=True)
class Season:
    """One survey year. A step reads the `earlier` issues, and reports its own into `issues`."""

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
        place: Row = {"survey_year": self.year, "table_name": table.sql_name()}
        self.issues.append(Issue(severity, code, message, **place, **details))


def by_survey(table: pa.Table) -> defaultdict[str, list[Row]]:
    """The table's rows, grouped by survey."""
    return grouped(table.to_pylist(), "survey")


def records_by_survey(schema: type[S], table: pa.Table) -> defaultdict[str, list[S]]:
    """The table's rows, grouped by survey."""
    return group_by(schema.records(table), lambda row: row.survey)


def group_by(rows: Iterable[T], key: Callable[[T], K]) -> defaultdict[K, list[T]]:
    """Rows by their key, in the order met."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def running(table: pa.Table, surveys: pa.Table) -> pa.Table:
    """The rows of the surveys that no error has stopped."""
    stopped = surveys.filter(surveys["stopped"].is_valid())["survey"]
    return table.filter(pc.invert(pc.is_in(table["survey"], stopped.combine_chunks())))


def grouped(rows: Iterable[Row], *columns: str) -> defaultdict[Any, list[Row]]:
    """Rows by the value of one column, or by the tuple of several."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[columns[0]] if len(columns) == 1 else tuple(row[c] for c in columns)].append(row)
    return groups


def sentences(*notes: str | None) -> str | None:
    """A note made of those that say something, each once."""
    return " ".join(dict.fromkeys(note for note in notes if note)) or None


def bootstrap_columns(bootstrap: Bootstrap) -> Row:
    """The columns that every bootstrapped table has."""
    lower, upper = bootstrap.confidence_interval()
    return {
        "bootstrap_lower": lower,
        "bootstrap_upper": upper,
        "resamples": bootstrap.replicates.size,
        "failed_resamples": bootstrap.n_failed,
    }


def histogram(bootstrap: Bootstrap, **keys: str) -> list[Row]:
    """Forty bins, which is what a plot needs of ten thousand replicates."""
    span = bootstrap.quantile(0.001), bootstrap.quantile(0.999)
    if np.isclose(*span):
        return []
    counts, edges = np.histogram(bootstrap.successes, 40, span)
    return [
        {"bin_lower": lower, "bin_upper": upper, "resamples": count, **keys}
        for lower, upper, count in zip(edges[:-1], edges[1:], counts, strict=True)
    ]
