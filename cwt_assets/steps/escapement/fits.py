"""One survey's mark-recapture estimates, by every method that its settings ask for."""

from collections.abc import Callable
from functools import partial

from cwt_assets import doubts, estimators
from cwt_assets.doubts import Doubt
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    CormackJollySeber,
    VaryingRates,
)
from cwt_assets.estimators.escapement.results import unspanned
from cwt_assets.methods import CJS_MODELS, ESCAPEMENT
from cwt_assets.schemas.counts import UniqueCarcasses
from cwt_assets.settings import Methods
from cwt_assets.steps.escapement.conditions import Conditions
from cwt_assets.steps.escapement.models import Recaptures, function_of
from cwt_assets.steps.escapement.results import Result
from cwt_assets.steps.escapement.scope import Expansion, scopes, undeclared_scope
from cwt_assets.steps.escapement.visits import Visits
from cwt_assets.steps.season import Season, sentences

Fit = estimators.Escapement
ALWAYS = [n for n, m in ESCAPEMENT.items() if m.needs == "recaptures" and not m.covariates]
_LEFT_LYING = (
    "This model takes capture to be the same in the subsampled periods, so it is biased. "
    "cjs_varying allows for them."
)


def mark_recapture(
    season: Season, visits: Visits, conditions: Conditions, carcasses: list[UniqueCarcasses]
) -> list[Result]:
    """Each method's result."""
    survey = visits.periods[0].survey
    methods, histories, how = season.methods(survey), visits.histories, None
    one_sex = undeclared_scope(methods.scope, histories)
    subsampled = conditions.every.max() > 1
    left_lying = subsampled and methods.skipped_carcasses == "left"
    if subsampled and not left_lying:
        found = histories.periods
        skipped = (conditions.every - 1) * (found.handled - found.recaptured)
        histories = histories.with_chops(skipped)
        how = f"The {skipped.sum():,.0f} carcasses skipped in subsampling are counted as chops."
    counts, results = histories.periods, {}
    given = Recaptures(histories, visits.gaps, conditions, methods, partial(season.rng, survey))
    for method in _asked_for(methods):
        results[method] = result = Result.of(survey, method, how)
        result.row.carcasses, result.row.recaptures = counts.carcasses, counts.recaptured.sum()
        try:
            result.fit = fit = function_of(method)(given, method)
            _fill(result, fit, partial(scopes, methods.scope, carcasses))
        except NotEstimableError as reason:
            result.warnings = [str(reason)]
            continue
        reasons = {one_sex: Doubt.one_sex} if one_sex else {}
        if left_lying and isinstance(fit, CormackJollySeber):
            reasons[_LEFT_LYING] = Doubt.escapement_model
        for warning in fit.warnings:
            cut_short = warning == unspanned(fit.periods)
            reasons[warning] = Doubt.run_not_spanned if cut_short else Doubt.escapement_model
        for warning, doubt in reasons.items():
            result.warnings.append(warning)
            result.doubt(doubt)
    _compare(results)
    ranked = {m: r.row.qaicc for m, r in results.items() if r.row.qaicc and r.row.qaicc > 0}
    for rank, method in enumerate(sorted(ranked, key=ranked.__getitem__), 1):
        results[method].row.rank = rank
    for result in results.values():
        result.row.note = sentences(*result.warnings, result.disagreement, result.row.note)
    return list(results.values())


def _asked_for(methods: Methods) -> list[str]:
    wanted, preferred = methods.cjs_models, methods.preferred_escapement
    every = wanted == "all" or (preferred == "best_cjs" and not wanted)
    return ALWAYS + [name for name in CJS_MODELS if every or name in (*wanted, preferred)]


def _fill(result: Result, fit: Fit, expansion: Callable[[], Expansion]) -> None:
    """Fill the row in stages, so that a refusal leaves what was found before it."""
    row, bootstrap = result.row, fit.bootstrap
    row.in_scope, row.note = fit.estimate, sentences(row.note, *fit.notes)
    if isinstance(fit, CormackJollySeber):
        row.negative_log_likelihood, row.qaicc = fit.negative_log_likelihood, fit.qaicc
        row.c_hat, row.fit_p_value = fit.c_hat, fit.fit_p_value
    if isinstance(fit, VaryingRates) and fit.slopes:
        slopes = (f"{name} {b:+.2f} (SE {se:.2f})" for name, (b, se) in fit.slopes.items())
        effects = f"Change in logit capture per standard deviation: {', '.join(slopes)}."
        row.note = sentences(row.note, effects)
    if bootstrap:
        row.resamples, row.failed_resamples = bootstrap.replicates.size, bootstrap.n_failed
        fit.confidence_interval()  # refuses a bootstrap that mostly failed
        row.bootstrap_lower, row.bootstrap_upper = bootstrap.confidence_interval()
        row.bootstrap_mean, row.bootstrap_cv = bootstrap.mean, bootstrap.cv
        row.bootstrap_median = bootstrap.quantile(0.5)
    scope = expansion()
    result.set_interval(fit.expanded(*scope.parts))
    row.note = sentences(scope.note, row.note)
    if scope.own_clips:
        without = fit.expanded(*scope.clips_known)
        row.unclipped_share = scope.own_clips.share
        row.cv_without_clips = (without.se / without.estimate).item()


def _compare(results: dict[str, Result]) -> None:
    """A method that is suspect itself, as Jolly-Seber is in a small survey, contradicts none."""
    fits = {m: r.fit for m, r in results.items() if r.fit and r.row.estimate is not None}
    trusted = [
        m for m in fits if Doubt.escapement_model not in doubts.parsed(results[m].row.doubts)
    ]
    for method, fit in fits.items():
        for rival in ESCAPEMENT[method].rivals:
            if rival in trusted and fit.disagrees_with(fits[rival]):
                results[method].doubt(Doubt.escapement_model)
                results[method].disagreement = (
                    f"{method} ({fit.estimate:,.0f}) and {rival} ({fits[rival].estimate:,.0f}) "
                    "differ by more than their errors allow."
                )
                break
