"""Every method's escapement for every survey, and the choice of the one that is used."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import pyarrow as pa

from cwt_assets import doubts, estimators
from cwt_assets.doubts import Doubt
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    CormackJollySeber,
    Estimates,
    Histories,
    cormack_jolly_seber,
    jolly_seber,
)
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.schemas.counts import Surveys, UniqueCarcasses
from cwt_assets.schemas.escapement import (
    CaptureHistories,
    Escapement,
    EscapementBootstraps,
    EscapementPeriods,
    SurveyPeriods,
)
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.settings import CjsModel, Methods
from cwt_assets.steps.escapement.scope import Expansion, scopes, undeclared_scope
from cwt_assets.steps.histograms import histogram
from cwt_assets.steps.season import Season, records_by_survey, sentences

Fit = estimators.Escapement
_COUNTED = ("spawning ground", "hatchery", "other escapement")
_NO_SOURCE = "No escapement is supplied, and there are no disc-tag recaptures to estimate it."


def escapement(
    season: Season,
    surveys: pa.Table,
    capture_histories: pa.Table,
    survey_periods: pa.Table,
    supplied_escapements: pa.Table,
    unique_carcasses: pa.Table,
) -> tuple[list[Escapement], list[EscapementPeriods], list[EscapementBootstraps]]:
    """The totals, the estimates by period, and the bootstraps' histograms."""
    histories = records_by_survey(CaptureHistories, capture_histories)
    periods = records_by_survey(SurveyPeriods, survey_periods)
    supplied = records_by_survey(SuppliedEscapements, supplied_escapements)
    carcasses = records_by_survey(UniqueCarcasses, unique_carcasses)
    refused = {i.survey: i.message for i in season.earlier if i.code == "no_histories"}
    totals, by_period, histograms = [], [], []
    for survey in Surveys.records(surveys):
        name, rows = survey.survey, _supplied(survey, supplied[survey.survey])
        warnings: dict[str, str | None] = {}
        if histories[name]:
            fits, own, warnings = _mark_recapture(
                season, name, histories[name], periods[name], carcasses[name]
            )
            rows += own
            for method, fit in fits.items():
                by_period += _period_rows(fit, periods[name], method)
                if fit.bootstrap:
                    histograms += histogram(EscapementBootstraps, fit.bootstrap, name, method)
        elif name in refused:
            rows += [_row(name, method, refused[name]) for method in ("cjs", "jolly_seber")]
        elif not rows and (carcasses[name] or not survey.in_rmis) and survey.fishery == 54:
            rows = [_row(name, "supplied", survey.stopped or _NO_SOURCE)]
        if rows:
            _preferred(season, name, rows, warnings).preferred = True
            totals += rows
    for row in totals:
        row.quality = doubts.quality(row.estimate, row.doubts)
    return totals, by_period, histograms


def _row(survey: str, method: str, note: str | None = None) -> Escapement:
    return Escapement(survey=survey, method=method, preferred=False, quality="withheld", note=note)


def _doubt(row: Escapement, doubt: Doubt) -> None:
    row.doubts = doubts.stored([*doubts.parsed(row.doubts), doubt])


def _supplied(survey: Surveys, own: list[SuppliedEscapements]) -> list[Escapement]:
    """The user's own figure, or else the total in an escapement stratum's catch/sample record."""
    if own and own[0].escapement is not None:
        total, se, source = own[0].escapement, own[0].se, own[0].source
    elif survey.sector in _COUNTED and survey.reported_total is not None:
        total, se, source = survey.reported_total, survey.reported_total_se, None
    else:
        return []
    if survey.stopped:
        return [_row(survey.survey, "supplied", survey.stopped)]
    row = _row(survey.survey, "supplied", source and f"From {source}.")
    row.estimate = total
    if se is not None and total:
        _set_interval(row, lognormal(total, se / total))
    return [row]


def _set_interval(row: Escapement, spawners: Estimates) -> None:
    row.estimate, row.se = spawners.estimate.item(), spawners.se.item()
    row.lower, row.upper = (end.item() for end in spawners.confidence_interval())


def _estimators(methods: Methods, gaps: list[float | None]) -> dict[str, Callable[..., Fit]]:
    """Each method that the settings ask for, by name."""
    cjs = partial(cormack_jolly_seber, gaps=[g for g in gaps if g], n_resamples=methods.resamples)
    found: dict[str, Callable[..., Fit]] = {
        "cjs": cjs,
        "jolly_seber": partial(
            jolly_seber, as_printed=methods.jolly_seber_as_printed, n_resamples=methods.resamples
        ),
    }
    every = methods.cjs_models == "all" or (
        methods.preferred_escapement == "best_cjs" and not methods.cjs_models
    )
    for name in get_args(CjsModel):
        if every or name in (*methods.cjs_models, methods.preferred_escapement):
            words: list[Any] = name.split("_")
            covariates = dict(zip(words[1::2], words[2::2], strict=True))
            found[name] = partial(cjs, n_resamples=methods.covariate_resamples, **covariates)
    return found


def _mark_recapture(
    season: Season,
    survey: str,
    rows: list[CaptureHistories],
    periods: list[SurveyPeriods],
    carcasses: list[UniqueCarcasses],
) -> tuple[dict[str, Fit], list[Escapement], dict[str, str | None]]:
    """Each method's fit, row and warning."""
    history, count, sex, length = (
        [getattr(row, name) for row in rows] for name in ("history", "count", "sex", "length")
    )
    histories = Histories.of(history, count, sex=sex, length=length)
    methods, counts = season.methods(survey), histories.periods
    expansion = partial(scopes, methods.scope, carcasses)
    one_sex = undeclared_scope(methods.scope, rows)
    fits, totals, warnings = {}, {}, {}
    for method, estimator in _estimators(methods, [p.gap for p in periods]).items():
        totals[method] = row = _row(survey, method)
        row.carcasses, row.recaptures = counts.carcasses, counts.recaptured.sum()
        try:
            fits[method] = fit = estimator(histories, rng=season.rng(survey, method))
            warnings[method] = sentences(one_sex, *fit.warnings)
            _fill(row, fit, expansion)
            if one_sex:
                _doubt(row, Doubt.one_sex)
            if fit.warnings:
                _doubt(row, Doubt.escapement_model)
        except NotEstimableError as reason:
            warnings[method] = str(reason)
    pair = totals["cjs"], totals["jolly_seber"]
    if all(row.bootstrap_mean for row in pair) and fits["cjs"].disagrees_with(fits["jolly_seber"]):
        disagreement = (
            f"Cormack-Jolly-Seber ({fits['cjs'].estimate:,.0f}) and Jolly-Seber "
            f"({fits['jolly_seber'].estimate:,.0f}) differ by more than their errors allow."
        )
        season.report("warning", "methods_disagree", Escapement, disagreement, survey=survey)
        for row in pair:
            row.note = sentences(disagreement, row.note)
            _doubt(row, Doubt.escapement_model)
    ranked = {method: row.qaicc for method, row in totals.items() if row.qaicc and row.qaicc > 0}
    for rank, method in enumerate(sorted(ranked, key=ranked.__getitem__), 1):
        totals[method].rank = rank
    for method, row in totals.items():
        row.note = sentences(warnings[method], row.note)
    return fits, list(totals.values()), warnings


def _fill(row: Escapement, fit: Fit, expansion: Callable[[], Expansion]) -> None:
    """Fill the row in stages, so that a refusal leaves what was found before it."""
    bootstrap = fit.bootstrap
    assert bootstrap
    row.in_scope, row.note = fit.estimate, sentences(*fit.notes)
    row.resamples, row.failed_resamples = bootstrap.replicates.size, bootstrap.n_failed
    if isinstance(fit, CormackJollySeber):
        row.negative_log_likelihood, row.qaicc = fit.negative_log_likelihood, fit.qaicc
        row.c_hat, row.fit_p_value = fit.c_hat, fit.fit_p_value
    fit.confidence_interval()  # refuses a bootstrap that mostly failed
    row.bootstrap_lower, row.bootstrap_upper = bootstrap.confidence_interval()
    row.bootstrap_mean, row.bootstrap_cv = bootstrap.mean, bootstrap.cv
    row.bootstrap_median = bootstrap.quantile(0.5)
    scope = expansion()
    _set_interval(row, fit.expanded(*scope.parts))
    row.note = sentences(scope.note, row.note)
    if scope.own_clips:
        without = fit.expanded(*scope.clips_known)
        row.unclipped_share = scope.own_clips.share
        row.cv_without_clips = (without.se / without.estimate).item()


def _period_rows(fit: Fit, periods: list[SurveyPeriods], method: str) -> list[EscapementPeriods]:
    counts, ends = fit.periods, [*fit.starts[1:], len(periods)]
    return [
        EscapementPeriods(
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
        for i, (start, end) in enumerate(zip(fit.starts, ends, strict=True))
    ]


def _preferred(
    season: Season, survey: str, rows: list[Escapement], warnings: dict[str, str | None]
) -> Escapement:
    """Supplied, else as set, else the constant model. Only its warnings become issues."""
    by_method = {row.method: row for row in rows}
    wanted: str = season.methods(survey).preferred_escapement
    if wanted == "best_cjs":
        wanted = next((row.method for row in rows if row.rank == 1), "cjs")
    order = [by_method[method] for method in ("supplied", wanted, "cjs") if method in by_method]
    best = next((row for row in order if row.estimate is not None), order[0])
    warning = warnings.get(best.method)
    if best is not order[0]:
        warning = sentences(f"{order[0].method} gave no estimate, so cjs is used.", warning)
    if warning:
        code = "no_escapement" if best.estimate is None else "escapement_doubtful"
        season.report("warning", code, Escapement, warning, survey=survey)
    return best
