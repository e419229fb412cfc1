"""Faulty rows as issues: which file, line, column and value, and what to do."""

from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from cwt_assets.issues import Issue
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.readers.values import squeezed

LISTED_ROWS = 1_000
# A row of these tables belongs to no survey, and no survey is wrong for the lack of it. A release
# is the exception, and is traced to the surveys that recovered it.
_HARMLESS = {
    "locations",
    "head_results",
    "known_values",
    "releases",
    "release_groups",
    "broodstock",
}
_BOUNDS = {
    "greater_than_or_equal_to": "It must be {min_value} or more.",
    "greater_than": "It must be above {min_value}.",
    "less_than": "It must be below {max_value}.",
    "less_than_or_equal_to": "It must be {max_value} or less.",
}


class Fault(NamedTuple):
    """One thing wrong with a row."""

    code: str
    column: str | None
    value: str | None
    remedy: str


def valid_year(year: int | None) -> int | None:
    """The year, if a row can belong to it."""
    return year if year and FIRST_YEAR <= year <= 2100 else None


def explain(check: Any) -> str:
    """A failed pandera check, as advice."""
    if isinstance(check, str):
        return "A value is required. Fill it in."
    if check.name == "isin":
        return f"It must be one of: {', '.join(map(str, check.statistics['allowed_values']))}."
    if check.name in _BOUNDS:
        return _BOUNDS[check.name].format(**check.statistics) + " Correct it."
    return str(check.description)


def fault_issues(faults: dict[int, list[Fault]], rows: pa.Table, table_name: str) -> list[Issue]:
    """One issue per fault. Past a thousand rows, like faults of one survey are counted together."""
    issues: dict[object, Issue] = {}
    wanted = ("survey_year", "survey", "release", "tag_code", "file", "line")
    for number, row in enumerate(
        rows.select([c for c in wanted if c in rows.schema.names]).to_pylist()
    ):
        year, survey = valid_year(row.get("survey_year")), row.get("survey")
        release = row.get("tag_code") if table_name == "releases" else row.get("release")
        # Where the row's survey is itself in doubt, any of the year's surveys may lack the row.
        placed = not any(
            fault.code == "misshapen_row" or squeezed(fault.column or "") == "catchsampleid"
            for fault in faults[row["line"]]
        )
        stops_survey = placed and survey is not None and table_name != "head_results"
        for rank, fault in enumerate(faults[row["line"]]):
            listed = number < LISTED_ROWS
            key = (
                (row["line"], rank)
                if listed
                else (year, survey, release, fault.column, fault.remedy)
            )
            if seen := issues.get(key):
                issues[key] = replace(
                    seen, rows=seen.rows + 1, set_aside=seen.set_aside + (not rank)
                )
                continue
            value = fault.value and fault.value.strip()[:200]
            found = f"Found '{value}'. " if value else "The cell is empty. " if fault.column else ""
            issues[key] = Issue(
                "error",
                fault.code,
                found + fault.remedy,
                survey_year=year,
                survey=survey,
                release=release,
                table_name=table_name,
                file=row["file"],
                line=row["line"],
                column_name=fault.column,
                value=value,
                set_aside=int(not rank),
                stops="survey" if stops_survey else None if table_name in _HARMLESS else "year",
            )
    return list(issues.values())
