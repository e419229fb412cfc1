"""Rows that a year had and has no more, the mark of a file that was cut short or left out."""

from collections import Counter

from cwt_assets.issues import Issue
from cwt_assets.schemas.tables import YEARLY_INPUTS
from cwt_assets.store.drafts import Draft
from cwt_assets.store.objects import Stored, get, is_sound
from cwt_assets.store.project import Project
from cwt_assets.store.years import year_versions

# Corrections take out a few rows. To be worth a warning, a loss is all of them, or over both:
SHARE, ROWS = 0.2, 4
LISTED = 5


def lost_rows(project: Project, draft: Draft) -> list[Issue]:
    """A warning for each input table in which a survey has lost much since the last version."""
    history = year_versions(project, draft.provenance.year).history()
    if not history:
        return []
    last = history[-1]
    if last.fingerprint == draft.provenance.fingerprint:
        return last.losses
    issues = []
    for table in (s.sql_name() for s in YEARLY_INPUTS if "survey" in s.table_columns()):
        then, now = (_rows(project, tables.get(table)) for tables in (last.tables, draft.tables))
        lost = [
            (survey, count)
            for survey, count in (then - now).most_common()
            if not now[survey] or count > max(SHARE * then[survey], ROWS)
        ]
        if not lost:
            continue
        listed = "; ".join(
            f"{survey or 'rows of no survey'}, {then[survey]:,} to {now[survey]:,}"
            for survey, _ in lost[:LISTED]
        )
        more = f"; and {len(lost) - LISTED:,} more surveys" if len(lost) > LISTED else ""
        message = (
            f"{last.year} has fewer rows of {table} than in version {last.version}: {listed}{more}."
            f" Unless you withdrew them, look for a file that is missing or cut short. "
            f"See: cwt diff {last.year} {last.version} {last.version + 1}"
        )
        issues.append(
            Issue(
                "warning",
                "rows_lost",
                message,
                survey_year=last.year,
                survey=lost[0][0] if len(lost) == 1 else None,
                table_name=table,
                rows=sum(count for _, count in lost),
            )
        )
    return issues


def _rows(project: Project, stored: Stored | None) -> Counter[str | None]:
    if not (stored and stored.rows and is_sound(project.objects, stored)):
        return Counter()
    counts = get(project.objects, stored)["survey"].value_counts().to_pylist()
    return Counter({row["values"]: row["counts"] for row in counts})
