"""The year's surveys, and the fish that each examined."""

from typing import NamedTuple

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.doubts.thresholds import USUAL_DECODING
from cwt_assets.issues import counted
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import SampleCounts, Surveys
from cwt_assets.steps.counts.records import DOUBLE_COUNT
from cwt_assets.steps.season import Season, read_rows


class _Named(NamedTuple):
    survey: str
    fishery: int
    location_code: str | None
    stopped: str | None


class _Unknown(NamedTuple):
    code: str
    rows: int
    file: str
    line: int


def surveys(
    season: Season,
    recoveries: pa.Table,
    strata: pa.Table,
    carcasses: pa.Table,
    survey_counts: pa.Table,
    tag_counts: pa.Table,
    supplied_escapements: pa.Table,
    catches: pa.Table,
    mark_counts: pa.Table,
    escapemr_records: pa.Table,
    period_counts: pa.Table,
    spawner_counts: pa.Table,
    recapture_counts: pa.Table,
) -> pa.Table:
    """List the year's surveys, and mark those that an error in their files has stopped."""
    errors = sorted(
        (issue for issue in season.earlier if issue.stops == "survey"),
        key=lambda issue: (issue.file or "", issue.line or 0),
    )
    stopped = {str(i.survey): f"Not estimated until this is mended: {i}" for i in reversed(errors)}
    samples = (strata, carcasses, survey_counts, tag_counts, catches, mark_counts)
    totals = (
        supplied_escapements,
        escapemr_records,
        period_counts,
        spawner_counts,
        recapture_counts,
    )
    names = {name for table in (*samples, *totals) for name in table["survey"].unique().to_pylist()}
    names.update(recoveries["stratum"].unique().to_pylist())
    named = []
    for name in sorted(names | stopped.keys()):
        methods = season.methods(name)
        code = methods.location and location_code(methods.location)
        named.append(_Named(name, methods.fishery, code, stopped.get(name))._asdict())
    found = sql.run(
        "counts/surveys",
        named=Surveys.conform(named).select(_Named._fields),
        recoveries=recoveries,
        strata=strata,
        catches=catches,
        tag_counts=tag_counts,
        usual_decoding=USUAL_DECODING,
    )
    _report_strata(season, Surveys.records(Surveys.conform(found)))
    _report_codes(
        season, read_rows(_Unknown, sql.run("counts/unknown_codes", recoveries=recoveries))
    )
    return found


def _report_codes(season: Season, unknown: list[_Unknown]) -> None:
    if unknown:
        first, rows = unknown[0], sum(row.rows for row in unknown)
        message = (
            f"We do not know the meaning of {', '.join(row.code for row in unknown)}, so "
            f"{counted(rows, 'recovery', 'recoveries')} will be kept but not expanded. "
            "If you know, say it with values under [[files]] in cwt.toml."
        )
        where = {"file": first.file, "line": first.line, "rows": rows}
        season.report("warning", "unknown_code", Surveys, message, **where)


def _report_strata(season: Season, rows: list[Surveys]) -> None:
    if over := [r for r in rows if (r.sampled or 0) > (r.reported_total or r.sampled or 0)]:
        worst = max(over, key=lambda row: (row.sampled or 0) - (row.reported_total or 0))
        message = (
            f"More fish were sampled than caught in {counted(len(over), 'stratum', 'strata')}, "
            f"such as {worst.survey}: {worst.sampled:,.0f} of {worst.reported_total:,.0f}. Check "
            "reported_total and sampled in the table surveys."
        )
        season.report("warning", "oversampled", Surveys, message, rows=len(over))
    counted_once = [row for row in rows if row.in_rmis and row.sample_type != DOUBLE_COUNT]
    if unlinked := [row for row in counted_once if not row.has_catch_sample]:
        agencies = ", ".join(sorted({row.survey.partition(":")[0] for row in unlinked}))
        message = (
            f"No catch/sample record was found for {counted(len(unlinked), 'stratum', 'strata')} "
            f"({agencies}). They give numbers of hatchery-origin fish but no proportion. "
            "Download the catch/sample records together with the recoveries, as some agencies "
            "renumber them."
        )
        season.report("warning", "no_catch_sample", Surveys, message, rows=len(unlinked))


def sample_counts(
    season: Season,
    unique_carcasses: pa.Table,
    survey_counts: pa.Table,
    catches: pa.Table,
    strata: pa.Table,
) -> pa.Table:
    """Tally fish, clips, heads and tags by carcass condition."""
    both = set(survey_counts["survey"].to_pylist()) & set(unique_carcasses["survey"].to_pylist())
    for survey in sorted(both):
        message = "It has both survey counts and carcass rows; the four cases use the counts."
        season.report("info", "two_sources", SampleCounts, message, survey=survey)
    return sql.run(
        "counts/sample_counts",
        unique_carcasses=unique_carcasses,
        survey_counts=survey_counts,
        catches=catches,
        strata=strata,
    )
