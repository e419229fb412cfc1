"""Every method's escapement for every survey, and the choice of the one that is used."""

import pyarrow as pa

from cwt_assets import doubts
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import VaryingRates
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.methods import ESCAPEMENT, ESCAPEMENT_ORDER
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, Surveys, UniqueCarcasses
from cwt_assets.schemas.escapement import (
    CaptureHistories,
    Escapement,
    EscapementBootstraps,
    EscapementPeriods,
    SurveyPeriods,
)
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.schemas.periods import PeriodConditions, PeriodCounts
from cwt_assets.steps.escapement.conditions import Conditions, by_period
from cwt_assets.steps.escapement.fits import ALWAYS, Fit, Result, mark_recapture
from cwt_assets.steps.escapement.models import function_of
from cwt_assets.steps.escapement.visits import from_counts, from_histories
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.season import Season, in_doubt, records_by_survey, running, sentences

_NO_SOURCE = "No escapement is supplied, and there are no disc-tag recaptures to estimate it."


def escapement(
    season: Season,
    surveys: pa.Table,
    capture_histories: pa.Table,
    survey_periods: pa.Table,
    period_counts: pa.Table,
    period_conditions: pa.Table,
    supplied_escapements: pa.Table,
    unique_carcasses: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[list[Escapement], list[EscapementPeriods], list[EscapementBootstraps]]:
    """The totals, the estimates by period, and the bootstraps' histograms."""
    histories = records_by_survey(CaptureHistories, capture_histories)
    periods = records_by_survey(SurveyPeriods, survey_periods)
    counts = records_by_survey(PeriodCounts, running(period_counts, surveys))
    conditions = records_by_survey(PeriodConditions, running(period_conditions, surveys))
    given = records_by_survey(SuppliedEscapements, supplied_escapements)
    carcasses = records_by_survey(UniqueCarcasses, unique_carcasses)
    refused = {i.survey: i.message for i in season.earlier if i.code == "no_histories"}
    for name in sorted(conditions.keys() - {*histories, *counts, *refused}):
        message = f"No mark-recapture survey is called {name}, so its conditions are not used."
        season.report("warning", "conditions_unused", Escapement, message, survey=name)
    for name in sorted(histories.keys() & counts.keys()):
        message = "It has both period counts and disc tags; the disc tags are used."
        season.report("warning", "two_sources", Escapement, message, survey=name)

    totals, period_rows, histograms = [], [], []
    of_totals = [function_of(name) for name, m in ESCAPEMENT.items() if m.needs == "a total"]
    doubted = in_doubt(unmatched_names, "survey")
    for survey in Surveys.records(surveys):
        name = survey.survey
        results = [result for method in of_totals for result in method(survey, given[name])]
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
        if name in refused and not any(result.row.method in ALWAYS for result in results):
            results += [Result.of(name, method, refused[name]) for method in ALWAYS]
        elif not results and (carcasses[name] or not survey.in_rmis) and survey.fishery == 54:
            results = [Result.of(name, "supplied", survey.stopped or _NO_SOURCE)]
        if results:
            _preferred(season, name, results).preferred = True
        for result in results:
            row, fit = result.row, result.fit
            if name in doubted:
                row.doubts = doubts.with_doubt(row.doubts, doubts.Doubt.name_unmatched)
            row.quality = doubts.quality(row.estimate, row.doubts)
            totals.append(row)
            if fit:
                period_rows += _period_rows(fit, row.method, visits.periods, river)
            if fit and fit.bootstrap:
                histograms += histogram(EscapementBootstraps, fit.bootstrap, name, row.method)
    return totals, period_rows, histograms


def supplied(survey: Surveys, own: list[SuppliedEscapements]) -> list[Result]:
    """The user's own figure, or else the total in an escapement stratum's catch/sample record."""
    if own and own[0].escapement is not None:
        total, se, source, doubted = own[0].escapement, own[0].se, own[0].source, None
    elif survey.sector in ESCAPEMENT_SECTORS and survey.reported_total is not None:
        total, se, source = survey.reported_total, survey.reported_total_se, None
        doubted = survey.total_doubts
    else:
        return []
    if survey.stopped:
        return [Result.of(survey.survey, "supplied", survey.stopped)]
    result = Result.of(survey.survey, "supplied", source and f"From {source}.")
    result.row.estimate, result.row.doubts = total, doubted
    if se is not None and total:
        result.set_interval(lognormal(total, se / total))
    return [result]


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


def _preferred(season: Season, survey: str, results: list[Result]) -> Escapement:
    """Supplied, else as set, else the default, else the constant model."""
    by_method = {result.row.method: result for result in results}
    wanted: str = season.methods(survey).preferred_escapement
    if wanted == "best_cjs":
        wanted = next((m for m, result in by_method.items() if result.row.rank == 1), "cjs")
    names = (name or wanted for name in ESCAPEMENT_ORDER)
    order = [by_method[name] for name in names if name in by_method]
    best = next((result for result in order if result.row.estimate is not None), order[0])
    warnings = best.warnings
    if best is not order[0]:
        instead = f"{order[0].row.method} gave no estimate, so {best.row.method} is used."
        warnings = [instead, *order[0].warnings, *warnings]
    if message := sentences(*warnings):
        code = "no_escapement" if best.row.estimate is None else "escapement_doubtful"
        season.report("warning", code, Escapement, message, survey=survey)
    if best.disagreement:
        season.report("warning", "methods_disagree", Escapement, best.disagreement, survey=survey)
    return best.row
