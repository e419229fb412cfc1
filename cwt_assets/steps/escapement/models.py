"""The mark-recapture methods' functions, as `methods.py` names them."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from cwt_assets import estimators
from cwt_assets.methods import ESCAPEMENT
from cwt_assets.settings import Methods
from cwt_assets.steps.escapement.conditions import Conditions


class Recaptures(NamedTuple):
    """What each is handed, beside its name."""

    histories: estimators.Histories
    gaps: Any
    conditions: Conditions
    settings: Methods
    rng: Callable[[str], np.random.Generator]


def function_of(method: str) -> Any:
    """The function that a method declares."""
    return resolve_name(f"{__package__}.{ESCAPEMENT[method].function}")


def cjs(given: Recaptures, name: str) -> estimators.Escapement:
    """With constant rates, or with those of the model's covariates."""
    covariates: dict[str, Any] = ESCAPEMENT[name].covariates
    resamples = given.settings.covariate_resamples if covariates else given.settings.resamples
    return estimators.cormack_jolly_seber(
        given.histories, gaps=given.gaps, n_resamples=resamples, rng=given.rng(name), **covariates
    )


def varying(given: Recaptures, name: str) -> estimators.Escapement:
    """With rates that vary by period."""
    are_left = given.settings.skipped_carcasses == "left"
    return estimators.cjs_varying(
        given.histories,
        gaps=given.gaps,
        covariates=given.conditions.covariates,
        effort=1 / given.conditions.every if are_left else 1,
        by_sex=given.settings.sex_as_group,
    )


def jolly(given: Recaptures, name: str) -> estimators.Escapement:
    """Jolly-Seber."""
    return estimators.jolly_seber(
        given.histories,
        as_printed=given.settings.jolly_seber_as_printed,
        n_resamples=given.settings.resamples,
        rng=given.rng(name),
    )
