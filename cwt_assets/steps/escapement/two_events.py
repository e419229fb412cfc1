"""A two-event survey: each group's periods pooled, and the groups added up."""

from math import fsum

import numpy as np

from cwt_assets import estimators
from cwt_assets.doubts import Doubt
from cwt_assets.errors import CwtError
from cwt_assets.estimators.escapement.histories import FEWEST_RECAPTURES
from cwt_assets.estimators.escapement.two_event import equal_shares
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.estimators.uncertainty import SIGNIFICANCE
from cwt_assets.schemas.spawners import RecaptureCounts
from cwt_assets.steps.escapement.results import Given, Result
from cwt_assets.steps.season import group_by


def chapman(given: Given, method: str) -> Result | None:
    """The fish that passed the place of marking, less those removed since."""
    if not given.two_events:
        return None
    result = Result.of(given.survey.survey, method, given.survey.stopped)
    if given.survey.stopped:
        return result
    groups = list(group_by(given.two_events, lambda row: row.group).values())
    marked, examined, recaptured = np.transpose(
        [np.sum([(r.marked, r.examined, r.recaptured) for r in own], axis=0) for own in groups]
    )
    result.row.recaptures = float(recaptured.sum())
    try:
        by_group = estimators.chapman(marked, examined, recaptured)
    except CwtError as reason:
        result.warn(f"{reason} Correct the recapture counts of each group.")
        return result
    removed = fsum(row.removed or 0 for row in given.two_events)
    spawners = by_group.total().minus(lognormal(removed))
    lower = spawners.confidence_interval()[0].item()
    if lower < 0:
        result.warn(f"The {removed:,.0f} fish removed may be more than there were. Check them.")
    elif not recaptured.all():
        result.row.estimate = lower
        result.warn("With no recapture there is only a lower limit.", Doubt.not_expanded)
    else:
        result.set_interval(spawners)
        _check(result, groups, recaptured.min())
    result.note(f"The {removed:,.0f} fish removed are taken off." if removed else None)
    return result


def _check(result: Result, groups: list[list[RecaptureCounts]], fewest: int) -> None:
    if fewest < FEWEST_RECAPTURES:
        message = f"With under {FEWEST_RECAPTURES} recaptures in a group, it tends to be low."
        result.warn(message, Doubt.escapement_model)
    if any(map(_pooling_fails, groups)):
        message = (
            "The share of fish that are marked differs by period, and nothing shows that the share "
            "recovered does not. Pooling may then be biased: supply a stratified estimate."
        )
        result.warn(message, Doubt.escapement_model)


def _pooling_fails(rows: list[RecaptureCounts]) -> bool:
    """Pooling is safe if either share is the same in every period."""
    of_marks = equal_shares([row.recaptured for row in rows], [row.examined for row in rows])
    if any(row.recovered is None for row in rows if row.marked):
        return of_marks < SIGNIFICANCE
    of_recovery = equal_shares([row.recovered or 0 for row in rows], [row.marked for row in rows])
    return max(of_marks, of_recovery) < SIGNIFICANCE
