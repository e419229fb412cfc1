"""Every method's escapement for every survey, and the choice of the one that is used."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

import pyarrow as pa

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    CormackJollySeber,
    Escapement,
    Estimates,
    Histories,
    Scope,
    cormack_jolly_seber,
    jolly_seber,
)
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.schemas import escapement as tables
from cwt_assets.settings import CjsModel, Methods
from cwt_assets.steps.escapement.scope import scopes, undeclared_scope
from cwt_assets.steps.season import (
    Row,
    Season,
    bootstrap_columns,
    by_survey,
    histogram,
    sentences,
)

_COUNTED = ("spawning ground", "hatchery", "other escapement")
_PERIOD_COUNTS = ("handled", "recaptured", "put_back", "seen_again", "missed")


def escapement(
    season: Season,
    surveys: pa.Table,
    capture_histories: pa.Table,
    survey_periods: pa.Table,
    supplied_escapements: pa.Table,
    unique_carcasses: pa.Table,
) -> tuple[list[Row], list[Row], list[Row]]:
    """The totals, the estimates by period, and the bootstraps' histograms."""
    histories, periods = by_survey(capture_histories), by_survey(survey_periods)
    supplied, carcasses = by_survey(supplied_escapements), by_survey(unique_carcasses)
    refused = {i.survey: i.message for i in season.earlier if i.code == "no_histories"}
    totals, by_period, histograms = [], [], []
    for survey in surveys.to_pylist():
        name, rows = survey["survey"], _supplied(survey, supplied[survey["survey"]])
        if histories[name]:
            fits, own = _mark_recapture(
                season, name, histories[name], periods[name], carcasses[name]
            )
            rows += own
            for method, fit in fits.items():
                by_period += _period_rows(fit, periods[name], survey=name, method=method)
                if fit.bootstrap and fit.bootstrap.successes.size:
                    histograms += histogram(fit.bootstrap, survey=name, method=method)
        elif name in refused:
            rows += [{"method": m, "note": refused[name]} for m in ("cjs", "jolly_seber")]
        elif not rows and (carcasses[name] or not survey["in_rmis"]) and survey["fishery"] == 54:
            rows = [{"method": "supplied", "note": survey["stopped"] or _NO_SOURCE}]
        if rows:
            best = _preferred(season, name, rows)
            totals += [row | {"survey": name, "preferred": row is best} for row in rows]
    return totals, by_period, histograms


_NO_SOURCE = "No escapement is supplied, and there are no disc-tag recaptures to estimate it."


def _supplied(survey: Row, own: list[Row]) -> list[Row]:
    """The user's own figure, or else the total in an escapement stratum's catch/sample record."""
    if own and own[0]["escapement"] is not None:
        total, se, source = own[0]["escapement"], own[0]["se"], own[0]["source"]
    elif survey["sector"] in _COUNTED and survey["reported_total"] is not None:
        total, se, source = survey["reported_total"], survey["reported_total_se"], None
    else:
        return []
    if survey["stopped"]:
        return [{"method": "supplied", "note": survey["stopped"]}]
    row = _interval(lognormal(total, se / total)) if se is not None and total else {}
    return [row | {"method": "supplied", "estimate": total, "note": source and f"From {source}."}]


def _interval(spawners: Estimates) -> Row:
    values = (spawners.estimate, spawners.se, *spawners.confidence_interval())
    names = ("estimate", "se", "lower", "upper")
    return {name: value.item() for name, value in zip(names, values, strict=True)}


def _estimators(methods: Methods, gaps: list[float]) -> dict[str, Callable[..., Escapement]]:
    """Each method that the settings ask for, by name."""
    cjs = partial(cormack_jolly_seber, gaps=gaps, n_resamples=methods.resamples)
    estimators: dict[str, Callable[..., Escapement]] = {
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
            estimators[name] = partial(cjs, n_resamples=methods.covariate_resamples, **covariates)
    return estimators


def _mark_recapture(
    season: Season, survey: str, rows: list[Row], periods: list[Row], carcasses: list[Row]
) -> tuple[dict[str, Escapement], list[Row]]:
    history, count, sex, length = (
        [row[name] for row in rows] for name in ("history", "count", "sex", "length")
    )
    histories = Histories.of(history, count, sex=sex, length=length)
    methods, counts = season.methods(survey), histories.periods
    expansion = partial(scopes, methods.scope, carcasses)
    one_sex = undeclared_scope(methods.scope, rows)
    fits, totals, warnings = {}, {}, {}
    for method, estimator in _estimators(methods, [p["gap"] for p in periods[:-1]]).items():
        row = {"carcasses": counts.carcasses, "recaptures": counts.recaptured.sum()}
        totals[method] = row = row | {"method": method}
        try:
            fits[method] = fit = estimator(histories, rng=season.rng(survey, method))
            warnings[method] = [one_sex, *fit.warnings]
            _fill(row, fit, expansion)
        except NotEstimableError as reason:
            warnings[method] = [str(reason)]
    usable = [totals.get(method, {}).get("bootstrap_mean") for method in ("cjs", "jolly_seber")]
    if all(usable) and fits["cjs"].disagrees_with(fits["jolly_seber"]):
        disagreement = (
            f"Cormack-Jolly-Seber ({fits['cjs'].estimate:,.0f}) and Jolly-Seber "
            f"({fits['jolly_seber'].estimate:,.0f}) differ by more than their errors allow."
        )
        season.report("warning", "methods_disagree", tables.Escapement, disagreement, survey=survey)
        for method in ("cjs", "jolly_seber"):
            totals[method]["note"] = sentences(disagreement, totals[method].get("note"))
    ranked = [row for row in totals.values() if row.get("qaicc", 0) > 0]
    for rank, row in enumerate(sorted(ranked, key=lambda row: row["qaicc"]), 1):
        row["rank"] = rank
    for method, row in totals.items():
        row["warning"] = sentences(*warnings[method])
        row["note"] = sentences(row["warning"], row.get("note"))
    return fits, list(totals.values())


def _fill(
    row: Row, fit: Escapement, expansion: Callable[[], tuple[list[Scope], str | None]]
) -> None:
    """Fill the row in stages, so that a refusal leaves what was found before it."""
    assert fit.bootstrap
    row |= {"in_scope": fit.estimate, "note": sentences(*fit.notes)}
    row |= {"resamples": fit.bootstrap.replicates.size, "failed_resamples": fit.bootstrap.n_failed}
    if isinstance(fit, CormackJollySeber):
        statistics = ("negative_log_likelihood", "qaicc", "c_hat", "fit_p_value")
        row |= {name: getattr(fit, name) for name in statistics}
    fit.confidence_interval()  # refuses a bootstrap that mostly failed
    row |= bootstrap_columns(fit.bootstrap) | {
        "bootstrap_mean": fit.bootstrap.mean,
        "bootstrap_cv": fit.bootstrap.cv,
        "bootstrap_median": fit.bootstrap.quantile(0.5),
    }
    parts, how = expansion()
    row |= _interval(fit.expanded(*parts)) | {"note": sentences(how, row["note"])}


def _period_rows(fit: Escapement, periods: list[Row], **keys: str) -> list[Row]:
    ends = [*fit.starts[1:], len(periods)]
    return [
        dict(zip(_PERIOD_COUNTS, fit.periods.table[:, index], strict=True))
        | {name: getattr(fit, name)[index] for name in ("present", "survival", "entries")}
        | {"period": periods[start]["period"], "last_period": periods[end - 1]["period"], **keys}
        for index, (start, end) in enumerate(zip(fit.starts, ends, strict=True))
    ]


def _preferred(season: Season, survey: str, rows: list[Row]) -> Row:
    """Supplied, else as set, else the constant model. Only its warnings become issues."""
    by_method = {row["method"]: row for row in rows}
    wanted: str = season.methods(survey).preferred_escapement
    if wanted == "best_cjs":
        wanted = next((row["method"] for row in rows if row.get("rank") == 1), "cjs")
    order = [by_method[method] for method in ("supplied", wanted, "cjs") if method in by_method]
    best = next((row for row in order if row.get("estimate") is not None), order[0])
    warning = best.get("warning")
    if best is not order[0]:
        warning = sentences(f"{order[0]['method']} gave no estimate, so cjs is used.", warning)
    if warning:
        code = "no_escapement" if best.get("estimate") is None else "escapement_doubtful"
        season.report("warning", code, tables.Escapement, warning, survey=survey)
    for row in rows:
        row.pop("warning", None)
    return best
