"""Escapements as agencies publish them, as one row per survey with a standard error."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from math import fsum, hypot
from statistics import NormalDist

import pyarrow as pa

from cwt_assets.estimators.escapement.daily import HOURS
from cwt_assets.issues import Issue, Severity, counted
from cwt_assets.schemas.native import SuppliedEscapements as Total
from cwt_assets.schemas.spawners import SuppliedParts

_USUAL_LEVEL = 0.95


def one_total_each(supplied: pa.Table) -> tuple[pa.Table, pa.Table, list[Issue]]:
    """The totals, and the parts by reach or day that they add up. A CV or limits give the se."""
    surveys, totals, issues = defaultdict(list), [], list[Issue]()
    for row in Total.records(supplied):
        surveys[row.survey].append(replace(row, se=_standard_error(row)))
    for rows in surveys.values():
        rows.sort(key=lambda row: (row.reach or "", row.date or ""))
        first = rows[0]
        is_share_alone = first.p_hatchery is not None and _is_gap(first)
        counts = rows[1:] if is_share_alone else rows
        is_plain = len(counts) == 1 and not (_is_gap(counts[0]) or _size(counts[0]) < 0)
        total = _total(counts, issues) if counts and not is_plain else (counts or rows)[0]
        totals.append(
            replace(total, p_hatchery=first.p_hatchery, p_hatchery_se=first.p_hatchery_se)
        )
        if unstated := [row for row in rows if row.lower is not None and not row.confidence]:
            message = "Its limits are taken as 95% ones. If they are not, give confidence."
            issues.append(_issue("info", "limits_level", unstated[0], message))
    parts = Total.conform(r for rows in surveys.values() for r in rows if r.reach or r.date)
    by_part = SuppliedParts.conform(parts.select(list(SuppliedParts.table_columns())))
    return Total.conform(totals), by_part, issues


def _standard_error(row: Total) -> float | None:
    if row.se is None and row.cv is not None:
        return row.cv * abs(_size(row))
    if row.se is None and row.lower is not None and row.upper is not None:
        z = NormalDist().inv_cdf((1 + (row.confidence or _USUAL_LEVEL)) / 2)
        return (row.upper - row.lower) / (2 * z)
    return row.se


def _size(row: Total) -> float:
    return (row.adclipped_escapement or 0) if row.escapement is None else row.escapement


def _is_gap(row: Total) -> bool:
    return (row.escapement is None and row.adclipped_escapement is None) or row.hours_counted == 0


def _total(rows: list[Total], issues: list[Issue]) -> Total:
    listed = [row for row in rows if row.reach or row.date]
    first, whole = listed[0], next((row for row in rows if not (row.reach or row.date)), None)
    parts = [row for row in listed if not _is_gap(row)]
    added = fsum(map(_size, parts))
    is_partial = any(_is_gap(row) or (row.hours_counted or HOURS) < HOURS for row in listed)
    kinds = {
        (row.reach is None, row.date is None, row.escapement is None and not _is_gap(row))
        for row in listed
    }
    if len(kinds) > 1 or (is_partial and any(row.escapement is None for row in parts)):
        message = (
            "Its parts are not all given in the same way (by reach, by day, or as clipped fish "
            "alone), so they may overlap. Keep one kind."
        )
        issues.append(_issue("error", "parts_overlap", first, message))
        return first
    rounding = len(parts) / 2
    is_filled_in = whole and is_partial and _size(whole) > added
    if whole and abs(_size(whole) - added) > rounding and not is_filled_in:
        message = (
            f"Its total is {_size(whole):,.10g}, but its parts add up to {added:,.10g}. Remove the "
            "total or correct the parts."
        )
        issues.append(_issue("error", "parts_disagree", whole, message))
    if whole:
        return whole
    if not parts or added < 0:
        found = f"Its days add up to {added:,.10g}" if parts else "None of its days has a count"
        issues.append(_issue("error", "no_count", first, f"{found}. Correct or remove them."))
        return first
    message = f"{counted(len(parts), 'part')} are added up to {added:,.10g}."
    issues.append(_issue("info", "parts_added", first, message))
    if (
        not first.reach
        and parts[1:]
        and all(_size(a) <= _size(b) for a, b in pairwise(parts))
        and added
    ):
        message = (
            "Its counts never fall from one day to the next, and are added up. If they are "
            "running totals or revisions, keep only the last."
        )
        issues.append(_issue("warning", "running_totals", first, message))
    errors = [row.se for row in parts if row.se is not None]
    if errors and (exact := [row for row in parts if row.se is None and _size(row)]):
        message = "This part has no standard error, and is taken as exact. If it is, give se = 0."
        issues.append(_issue("warning", "part_without_se", exact[0], message))
    clipped = [row.adclipped_escapement for row in parts if row.adclipped_escapement is not None]
    if clipped and (unknown := [row for row in parts if row.adclipped_escapement is None]):
        message = "This part has no adclipped_escapement, so the others' is not used. Fill it in."
        issues.append(_issue("warning", "part_without_clips", unknown[0], message))
    return Total(
        survey_year=first.survey_year,
        survey=first.survey,
        escapement=None if parts[0].escapement is None else added,
        se=hypot(*errors) if errors else None,
        adclipped_escapement=fsum(clipped) if len(clipped) == len(parts) else None,
        source="; ".join(dict.fromkeys(row.source for row in parts if row.source)) or None,
        file=first.file,
        line=first.line,
    )


def _issue(severity: Severity, code: str, row: Total, message: str) -> Issue:
    return Issue(
        severity,
        code,
        f"{row.survey}: {message}",
        survey=row.survey,
        table_name=Total.sql_name(),
        file=row.file,
        line=row.line,
        stops="survey" if severity == "error" else None,
    )
