"""The diagnostics of Bernard, Marshall & Clark's section 5. They warn, and change no estimate."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.harvest import diagnostics
from cwt_assets.issues import Severity
from cwt_assets.schemas.counts import UniqueCarcasses
from cwt_assets.schemas.harvest import BiasChecks
from cwt_assets.schemas.native import MarkCounts
from cwt_assets.steps.harvest.cells import CATCH_SECTORS, TagCells
from cwt_assets.steps.origin.marks import period_order
from cwt_assets.steps.season import Season, group_by, records_by_survey, running, sentences


def bias_checks(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    survey_totals: pa.Table,
    recovered_releases: pa.Table,
    unique_carcasses: pa.Table,
    mark_counts: pa.Table,
) -> list[BiasChecks]:
    """Test for a tagged fraction that changes, strata that are too large and lone heavy tags."""
    cells = TagCells.of(expanded_recoveries, surveys, survey_totals, recovered_releases)
    cells = cells.where(pc.field("sector").isin(CATCH_SECTORS) & (pc.field("tags") > 0))
    samples = _clips_by_period(running(unique_carcasses, surveys), running(mark_counts, surveys))
    rows = [*_tagged_fractions(season, samples), *_catch_strata(season, cells)]
    failed = [row for row in rows if not row.passed]
    for diagnostic, own in group_by(failed, lambda row: row.diagnostic).items():
        more = f" The table bias_checks has {len(own) - 1:,} more like it." if own[1:] else ""
        message = f"{own[0].subject}: {own[0].note}{more}"
        # Neither of these is a fault that the files could be mended for.
        is_note = diagnostic in ("size of strata", "tagged fraction by period")
        severity: Severity = "info" if is_note else "warning"
        season.report(severity, "possible_bias", BiasChecks, message, rows=len(own))
    return rows


def _clips_by_period(
    carcasses: pa.Table, mark_counts: pa.Table
) -> dict[str, dict[float, list[float]]]:
    samples: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(lambda: [0, 0]))
    clear = (pc.field("condition").is_null() | (pc.field("condition") == "fresh")) & pc.field(
        "adclip"
    ).isin(["yes", "no"])
    for survey, rows in records_by_survey(UniqueCarcasses, carcasses.filter(clear)).items():
        dated = all(row.date for row in rows)
        for row in rows:
            week = (
                (date.fromisoformat(row.date).toordinal() - 1) // 7
                if dated and row.date
                else row.period
            )
            if week is not None:
                samples[survey][week][0] += row.count * (row.adclip == "yes")
                samples[survey][week][1] += row.count
    for survey, counts in records_by_survey(
        MarkCounts, mark_counts.filter(pc.field("period").is_valid())
    ).items():
        periods = sorted({count.period for count in counts}, key=period_order)
        samples.pop(survey, None)
        for count in counts:
            samples[survey][periods.index(count.period)][0] += count.adclipped
            samples[survey][periods.index(count.period)][1] += count.examined
    return samples


def _tagged_fractions(
    season: Season, samples: dict[str, dict[float, list[float]]]
) -> Iterator[BiasChecks]:
    for survey, periods in sorted(samples.items()):
        clipped, examined = np.round(list(periods.values())).T
        with suppress(NotEstimableError):
            rng = season.rng(survey, "tagged fraction")
            test = diagnostics.compare_tagged_fractions(clipped, examined, rng=rng)
            yield _row(
                "tagged fraction by period", survey, test.chi_square, test.p_value, test.warnings
            )
            trend = diagnostics.tagged_fraction_trend(clipped, examined, list(periods))
            slope = trend.slope if np.isfinite(trend.slope) else None
            yield _row("trend in tagged fraction", survey, slope, trend.p_value, trend.warnings)


def _catch_strata(season: Season, cells: TagCells) -> Iterator[BiasChecks]:
    if len(cells.table) == 0:
        return
    for fishery in sorted(cells.table["fishery"].unique().to_pylist()):
        own, subject = cells.where(pc.field("fishery") == fishery), f"fishery {fishery}"
        with suppress(NotEstimableError):
            test = diagnostics.stratum_dispersion(
                own.numbers("tags"),
                stratum=own.labels("survey"),
                cohort=own.labels("tag_code"),
                alike=own.labels("hatchery", "species", "run", "brood_year", "release_site_code"),
                rng=season.rng(subject, "dispersion"),
            )
            yield _row("size of strata", subject, test.scale, test.p_value, test.warnings)
    catch = cells.numbers("catch")
    flagged = diagnostics.overexpanded_tags(cells.inputs, catch).flagged
    surveys = cells.table["survey"].to_numpy(zero_copy_only=False)
    for survey in sorted(set(surveys[flagged])):
        here = flagged & (surveys == survey)
        fish, caught = cells.inputs.weight[here].max(), catch[here][0]
        warning = (
            f"One tag expands to {fish:,.2f} fish in a catch of {caught:,.0f}. That estimate is "
            "too high, and the cohort was probably caught undetected elsewhere."
        )
        yield _row("single tag above the catch", survey, fish, None, (warning,))
    if np.isfinite(catch).any() and not flagged.any():
        yield _row("single tag above the catch", "all strata", 0, None, ())


def _row(
    diagnostic: str,
    subject: str,
    statistic: float | None,
    p_value: float | None,
    warnings: tuple[str, ...],
) -> BiasChecks:
    return BiasChecks(
        diagnostic=diagnostic,
        subject=subject,
        statistic=statistic,
        p_value=p_value,
        passed=not warnings,
        note=sentences(*warnings),
    )
