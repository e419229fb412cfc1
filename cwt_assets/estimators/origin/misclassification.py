"""Whether clips are misread on decayed carcasses (Mohr & Satterthwaite 2013, Table 3)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from cwt_assets.estimators.origin.expansion_samples import SampleCounts
from cwt_assets.estimators.uncertainty import SIGNIFICANCE


@dataclass(frozen=True)
class MisclassificationTests:
    """One-tailed p-values of Fisher's exact test; None where one condition has nothing to test."""

    p_missed_clips: float | None  # non-fresh carcasses are less often clipped
    p_false_clips: float | None  # their clips less often come with a tag
    p_excess_clips: float | None  # they are more often clipped: a tail that the paper leaves out
    clip_warnings: tuple[str, ...]
    tag_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the tests found at the 5% level, in words."""
        return self.clip_warnings + self.tag_warnings


def misclassification_tests(fresh: SampleCounts, non_fresh: SampleCounts) -> MisclassificationTests:
    """Test for misread adipose clips, by comparing fresh with non-fresh carcasses.

    Every carcass was once fresh, so the two should agree. The tests inform and do not choose the
    case of `hatchery_proportion`: a small sample can hide a large difference.

    Parameters
    ----------
    fresh, non_fresh : SampleCounts
        The counts in each condition. To pool surveys, add their counts with `+`.

    Returns
    -------
    MisclassificationTests
        One-tailed p-values of Fisher's exact test, that non-fresh carcasses are less often clipped
        (`p_missed_clips`), more often clipped (`p_excess_clips`), or less often hold a coded-wire
        tag if clipped (`p_false_clips`). Each is None where a condition has nothing to test.

    References
    ----------
    Mohr & Satterthwaite (2013), San Francisco Estuary and Watershed Science 11(4), Table 3.

    Examples
    --------
    >>> from cwt_assets.estimators import SampleCounts, misclassification_tests
    >>> fresh, non_fresh = SampleCounts(290, 59, 58, 55), SampleCounts(1124, 70, 70, 61)
    >>> tests = misclassification_tests(fresh, non_fresh)
    >>> tests.p_missed_clips < 0.0001, round(tests.p_false_clips, 3)
    (True, 0.118)
    """
    clips = fresh.adclipped, fresh.examined, non_fresh.adclipped, non_fresh.examined
    tags = (
        fresh.cwt_detected,
        fresh.heads_processed,
        non_fresh.cwt_detected,
        non_fresh.heads_processed,
    )
    missed, excess = _fisher_tails(*clips)
    false, _ = _fisher_tails(*tags)
    return MisclassificationTests(
        missed,
        false,
        excess,
        clip_warnings=_finding(
            missed,
            clips,
            "Clips seem to be missed on decayed carcasses: {} carcasses were clipped ({}). "
            "Case 1 then underestimates hatchery-origin fish; use case 4.",
        )
        + _finding(
            excess,
            clips,
            "Too many decayed carcasses seem to be clipped: {} carcasses were clipped ({}). "
            "Rotted fins may pass for clips, or unclipped fish may go unlisted; use case 4.",
        ),
        tag_warnings=_finding(
            false,
            tags,
            "Rotted fins seem to be taken for clips: {} heads held a tag ({}). "
            "Case 2 then underestimates hatchery-origin fish; use case 4.",
        ),
    )


def _fisher_tails(
    hits: int, trials: int, other_hits: int, other_trials: int
) -> tuple[float, float] | tuple[None, None]:
    """The chance of at least, and of at most, this many hits in the first of two like samples."""
    if not trials or not other_trials:
        return None, None
    total = hits + other_hits
    first = np.arange(max(0, total - other_trials), min(trials, total) + 1)
    cells = np.array([first, trials - first, total - first, other_trials - total + first])
    log_chance = -gammaln(cells + 1).sum(axis=0)
    chance = np.exp(log_chance - log_chance.max())
    whole = chance.sum()
    return float(chance[first >= hits].sum() / whole), float(chance[first <= hits].sum() / whole)


def _finding(p_value: float | None, table: tuple[int, ...], wording: str) -> tuple[str, ...]:
    if p_value is None or p_value >= SIGNIFICANCE:
        return ()
    hits, trials, other_hits, other_trials = table
    rates = f"{hits / trials:.1%} of fresh and {other_hits / other_trials:.1%} of non-fresh"
    return (wording.format(rates, "p < 0.0001" if p_value < 0.0001 else f"p = {p_value:.2g}"),)
