"""A mark-recapture estimate with its uncertainty, and its expansion to all spawners."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.escapement.histories import PeriodCounts
from cwt_assets.estimators.intervals import Estimates, lognormal
from cwt_assets.estimators.uncertainty import Bootstrap, Floats, Interval, z_score

FEW_RECAPTURES = 30
MOST_FAILED = 0.5
_MANY_FAILED = 0.05
_ENDS_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Escapement:
    """The spawners within a survey's scope. The arrays have a value per period, NaN if none.

    `starts` are the positions, from 0, at which each period or run of pooled periods begins.
    """

    estimate: float
    periods: PeriodCounts
    starts: Sequence[int]
    present: Floats
    survival: Floats
    entries: Floats
    bootstrap: Bootstrap | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def se(self) -> float:
        """The bootstrap's error, with the chance in how many carcasses were found at all.

        Resampling holds that number, n, fixed, which leaves N (N - n) / n out of the variance.
        """
        if self.bootstrap is None:
            raise NotEstimableError("A standard error needs resamples.")
        failed, drawn = self.bootstrap.n_failed, self.bootstrap.replicates.size
        if failed >= MOST_FAILED * drawn:
            raise NotEstimableError(
                f"{failed:,} of {drawn:,} resamples gave no estimate, so its error is unknown."
            )
        found = self.periods.carcasses
        # A few resamples with hardly a recapture would decide a plain standard deviation.
        low, high = self.bootstrap.confidence_interval()
        spread = (high - low) / (2 * z_score(0.95))
        unfound = self.estimate * max(self.estimate / found - 1, 0)
        return math.sqrt(spread**2 + unfound + self._timing_error**2)

    @property
    def _timing_error(self) -> float:
        """What a method may be off by through its guess at when, between visits, carcasses came."""
        return 0.0

    @property
    def _perhaps_more(self) -> float:
        """Spawners that another such guess would add. The interval reaches that much higher."""
        return 0.0

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The carcasses handled, plus a lognormal interval for those never found."""
        lower, upper = self.expanded().confidence_interval(level)
        return Interval(lower.item(), upper.item())

    def expanded(self, *scopes: "Scope") -> Estimates:
        """All spawners: the estimate divided by each scope's share, with their errors."""
        found = self.periods.carcasses if self.estimate > 1.1 * self.periods.carcasses else 0
        unseen = lognormal(self.estimate - found, self.se / (self.estimate - found))

        def margins(z: float) -> tuple[Floats, Floats]:
            below, above = unseen.margins(z)
            return below, above + self._perhaps_more

        spawners = Estimates(np.array([self.estimate]), unseen.variance, margins)
        for scope in scopes:
            total = spawners.estimate.item() / scope.share
            # The target is the share present, so a sample of the whole run has no error.
            unsampled = max(1 - scope.sampled / total, 0)
            cv = math.sqrt((1 - scope.share) / (scope.share * scope.sampled) * unsampled)
            spawners = spawners.times(lognormal(1 / scope.share, cv))
        return spawners

    def disagrees_with(self, other: "Escapement") -> bool:
        """Whether the two differ by more than their errors allow, at 95%."""
        return abs(self.estimate - other.estimate) > z_score(0.95) * math.hypot(self.se, other.se)


@dataclass(frozen=True)
class Scope:
    """The `share` of spawners that a survey covers, as found among `sampled` fish or as known."""

    share: float
    sampled: float = math.inf

    def __post_init__(self) -> None:
        if not (0 < self.share <= 1 and self.sampled > 0):
            raise InputError(f"{self} is impossible: give a share above 0, up to 1.")


def unspanned(periods: PeriodCounts) -> str | None:
    """The warning that the survey may have begun late or ended early, if it is due."""
    ends = (periods.handled - periods.recaptured)[[0, -1]].sum() / periods.carcasses
    if ends <= _ENDS_SHARE:
        return None
    return (
        f"{ends:.0%} of carcasses were first found in the first or last period. It is low if "
        "the survey did not span the run."
    )


def cautions(estimate: float, periods: PeriodCounts, bootstrap: Bootstrap | None) -> list[str]:
    """What a reader should know of any mark-recapture estimate. Refuses one not above 0."""
    if not (np.isfinite(estimate) and estimate > 0):
        raise NotEstimableError("The recaptures are too sparse to give a positive estimate.")
    notes = []
    if (recaptures := periods.recaptured.sum()) < FEW_RECAPTURES:
        notes.append(f"Only {recaptures:g} recaptures: the estimate and its interval are rough.")
    if estimate < periods.carcasses:
        notes.append(f"It is below the {periods.carcasses:,.0f} carcasses handled, so it is low.")
    if cut_short := unspanned(periods):
        notes.append(cut_short)
    if bootstrap and bootstrap.n_failed > _MANY_FAILED * bootstrap.replicates.size:
        notes.append(
            f"{bootstrap.n_failed:,} of {bootstrap.replicates.size:,} resamples gave no estimate, "
            "so the interval may be too short."
        )
    return notes
