"""What the methods other than carcass mark-recapture are handed, and what every method returns."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cwt_assets import doubts, estimators
from cwt_assets.doubts import Doubt
from cwt_assets.estimators import Estimates
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.escapement import Escapement, EscapementParts
from cwt_assets.schemas.native import SuppliedEscapements
from cwt_assets.schemas.spawners import RecaptureCounts, SpawnerCounts, SuppliedParts
from cwt_assets.steps.escapement.factors import YearFactors
from cwt_assets.steps.season import sentences


class Given(NamedTuple):
    """One survey's rows."""

    survey: Surveys
    totals: list[SuppliedEscapements]
    parts: list[SuppliedParts]
    visits: list[SpawnerCounts]
    two_events: list[RecaptureCounts]
    factors: YearFactors


@dataclass
class Result:
    """A method's row. Its warnings become issues only if it is preferred.

    `lacks` are the factors for want of which it has no estimate, or only a lower bound.
    """

    row: Escapement
    fit: estimators.Escapement | None = None
    warnings: list[str] = field(default_factory=list)
    disagreement: str | None = None
    parts: list[EscapementParts] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, survey: str, method: str, note: str | None = None) -> "Result":
        """A row with no estimate yet."""
        row = Escapement(survey=survey, method=method, preferred=False, quality="withheld")
        return cls(replace(row, note=note))

    def doubt(self, doubt: Doubt) -> None:
        """Add a reason to doubt the estimate."""
        self.row.doubts = doubts.with_doubt(self.row.doubts, doubt)

    def note(self, *notes: str | None) -> None:
        """Add to the row's note."""
        self.row.note = sentences(self.row.note, *notes)

    def warn(self, message: str, doubt: Doubt | None = None) -> None:
        """Note what the user should act on, with the doubt that it raises."""
        self.note(message)
        self.warnings.append(message)
        if doubt:
            self.doubt(doubt)

    def set_interval(self, spawners: Estimates) -> None:
        """Fill in the estimate and its error."""
        self.row.estimate, self.row.se = spawners.estimate.item(), spawners.se.item()
        self.row.lower, self.row.upper = (end.item() for end in spawners.confidence_interval())
