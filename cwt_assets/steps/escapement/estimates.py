"""Every method's escapement for every survey, and the choice of the one that is used."""

import pyarrow as pa

from cwt_assets import doubts
from cwt_assets.doubts.checks import TOTAL
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import VaryingRates
from cwt_assets.methods import ESCAPEMENT
from cwt_assets.names import SPAWNING_GROUND
from cwt_assets.schemas.counts import Surveys, UniqueCarcasses
from cwt_assets.schemas.escapement import (
    CaptureHistories,
    Escapement,
    EscapementBootstraps,
    EscapementParts,
    EscapementPeriods,
    SurveyPeriods,
)
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.schemas.periods import PeriodConditions, PeriodCounts
from cwt_assets.schemas.spawners import Factors, RecaptureCounts, SpawnerCounts, SuppliedParts
from cwt_assets.steps.escapement.choice import prefer
from cwt_assets.steps.escapement.conditions import Conditions, by_period
from cwt_assets.steps.escapement.factors import YearFactors
from cwt_assets.steps.escapement.fits import ALWAYS, Fit, mark_recapture
from cwt_assets.steps.escapement.models import function_of
from cwt_assets.steps.escapement.results import Given, Result
from cwt_assets.steps.escapement.visits import from_counts, from_histories
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.season import Season, in_doubt, records_by_survey, running

_NO_SOURCE = "No escapement is supplied, and there are no recaptures or counts to estimate it."


def escapement(
    season: Season,
    surveys: pa.Table,
    capture_histories: pa.Table,
    survey_periods: pa.Table,
    period_counts: pa.Table,
    period_conditions: pa.Table,
    supplied_escapements: pa.Table,
    supplied_parts: pa.Table,
    spawner_counts: pa.Table,
    recapture_counts: pa.Table,
    factors: pa.Table,
    unique_carcasses: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[
    list[Escapement], list[EscapementPeriods], list[EscapementBootstraps], list[EscapementParts]
]:
    """The totals, the estimates by period, the bootstraps' histograms, and the reaches and days."""
    histories = records_by_survey(CaptureHistories, capture_histories)
    periods = records_by_survey(SurveyPeriods, survey_periods)
    counts = records_by_survey(PeriodCounts, running(period_counts, surveys))
    conditions = records_by_survey(PeriodConditions, running(period_conditions, surveys))
    given = records_by_survey(SuppliedEscapements, supplied_escapements)
    by_part = records_by_survey(SuppliedParts, supplied_parts)
    by_visit = records_by_survey(SpawnerCounts, spawner_counts)
    two_events = records_by_survey(RecaptureCounts, recapture_counts)
    expansions = YearFactors(Factors.records(factors), season.year)
    carcasses = records_by_survey(UniqueCarcasses, unique_carcasses)
    refused = {i.survey: i.message for i in season.earlier if i.code == "no_histories"}
    for name in sorted(conditions.keys() - {*histories, *counts, *refused}):
        message = f"No mark-recapture survey is called {name}, so its conditions are not used."
        season.report("warning", "conditions_unused", Escapement, message, survey=name)
    for name in sorted(histories.keys() & counts.keys()):
        message = "It has both period counts and disc tags; the disc tags are used."
        season.report("warning", "two_sources", Escapement, message, survey=name)

    totals, parts, period_rows, histograms = [], [], [], []
    doubted = in_doubt(unmatched_names, "survey")
    plain = {name: function_of(name) for name, m in ESCAPEMENT.items() if m.needs != "recaptures"}
    for survey in Surveys.records(surveys):
        name = survey.survey
        own = Given(
            survey, given[name], by_part[name], by_visit[name], two_events[name], expansions
        )
        results = [found for method, function in plain.items() if (found := function(own, method))]
        if histories[name] or counts[name]:
            try:
                visits = (
                    from_histories(histories[name], periods[name])
                    if histories[name]
                    else from_counts(counts[name], season.methods(name))
                )
                river = by_period(season, conditions[name], visits.periods, carcasses[name])
                results += mark_recapture(season, visits, river, carcasses[name])
            except NotEstimableError as reason:
                refused[name] = str(reason)
                season.report("error", "no_histories", Escapement, str(reason), survey=name)
        is_own_river = survey.fishery == SPAWNING_GROUND and (carcasses[name] or not survey.in_rmis)
        if name in refused and not any(result.row.method in ALWAYS for result in results):
            results += [Result.of(name, method, refused[name]) for method in ALWAYS]
        elif not results and is_own_river:
            results = [Result.of(name, "supplied", survey.stopped or _NO_SOURCE)]
        if results:
            prefer(season, name, results)
        for result in results:
            row, fit = result.row, result.fit
            if name in doubted:
                row.doubts = doubts.with_doubt(row.doubts, doubts.Doubt.name_unmatched)
            row.quality = doubts.quality(row.estimate, row.doubts)
            row.bound = doubts.bound(TOTAL, row.estimate, row.doubts)
            totals.append(row)
            parts += result.parts
            if fit:
                period_rows += _period_rows(fit, row.method, visits.periods, river)
            if fit and fit.bootstrap:
                histograms += histogram(EscapementBootstraps, fit.bootstrap, name, row.method)
    return totals, period_rows, histograms, parts


def _period_rows(
    fit: Fit, method: str, periods: list[SurveyPeriods], river: Conditions
) -> list[EscapementPeriods]:
    counts, ends, rows = fit.periods, [*fit.starts[1:], len(periods)], []
    for i, (start, end) in enumerate(zip(fit.starts, ends, strict=True)):
        row = EscapementPeriods(
            survey=periods[start].survey,
            method=method,
            period=periods[start].period,
            last_period=periods[end - 1].period,
            handled=counts.handled[i],
            recaptured=counts.recaptured[i],
            put_back=counts.put_back[i],
            seen_again=counts.seen_again[i],
            missed=counts.missed[i],
            present=fit.present[i],
            survival=fit.survival[i],
            entries=fit.entries[i],
        )
        if isinstance(fit, VaryingRates):
            row.capture, row.conditions = fit.capture[i], river.stored(start)
            row.capture_lower, row.capture_upper = fit.capture_lower[i], fit.capture_upper[i]
            row.subsample_every = river.every[start]
        rows.append(row)
    return rows
