"""The rates of clipped and of unclipped fish, as rows: by catch year, by fishery and by brood."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cwt_assets.doubts import Doubt, bound, parsed, quality, stored
from cwt_assets.doubts.checks import EXPLOITATION
from cwt_assets.estimators import Exploitation
from cwt_assets.schemas import cohorts as schemas
from cwt_assets.steps.cohorts.fishing import Assumed, Fishing
from cwt_assets.steps.cohorts.gaps import Gaps
from cwt_assets.steps.cohorts.tables import Rows, shown


class _Figure(NamedTuple):
    estimate: float | None
    lower: float | None
    upper: float | None
    least: float | None


@dataclass(frozen=True)
class OfMark:
    """`most` and `least` differ where it is not known how many unclipped fish were kept."""

    mark: str
    gaps: Gaps
    most: Exploitation
    least: Exploitation

    @classmethod
    def of(cls, mark: str, fishing: Fishing, gaps: Gaps, **options: Any) -> "OfMark":
        """Each mark takes the same `options`, so that like fishing gives like intervals."""
        tags = fishing.tags
        kept = tags.most_kept if mark == "unclipped" else None
        most = least = fishing.exploitation(Assumed(), gaps.lend, kept, **options)
        if mark == "unclipped" and (tags.least_kept < tags.most_kept).any():
            least = fishing.exploitation(Assumed(), gaps.lend, tags.least_kept, **options)
        return cls(mark, gaps, most, least)

    def catch_years(
        self, rows: Rows, covered: list[int]
    ) -> Iterator[tuple[schemas.CohortCatchYears, list[schemas.CohortMortality]]]:
        """Each year in which some of the cohort was of an age to return."""
        for y, year in enumerate(self.most.years.tolist()):
            if year not in covered or not (judged := rows.catch_year(year, self.gaps)).cells.any():
                continue
            withheld = judged.withheld or Doubt.unclipped_unseen in judged.doubts
            rate, doubts = self._figure("by_year", (y,), withheld), stored(judged.doubts)
            labels: Any = {
                "catch_year": year,
                "mark": self.mark,
                "quality": quality(rate.estimate, doubts),
                "doubts": doubts,
                "unchecked": stored(self.gaps.not_checked(judged.cells) - set(judged.doubts)),
            }
            whole = schemas.CohortCatchYears(
                tags=int(self.most.tags[y].sum()),
                exploitation_rate=rate.estimate,
                lower=rate.lower,
                upper=rate.upper,
                exploitation_rate_least=rate.least,
                adult_equivalents=shown(self.most.adults[y].sum(), withheld),
                broods=int(judged.cells.sum()),
                bound=bound(EXPLOITATION, rate.estimate, doubts),
                **labels,
            )
            yield whole, list(self._parts(rows.fishing, y, withheld, labels))

    def _parts(
        self, fishing: Fishing, y: int, withheld: bool, labels: Any
    ) -> Iterator[schemas.CohortMortality]:
        for g, (name, is_catch) in enumerate(fishing.groups):
            part = self._figure("distribution", (y, g), withheld)
            yield schemas.CohortMortality(
                fishery_group=name,
                is_catch=is_catch,
                tags=int(self.most.tags[y, g]),
                adult_equivalents=shown(self.most.adults[y, g], withheld),
                proportion=part.estimate,
                lower=part.lower,
                upper=part.upper,
                **labels,
            )

    def add_to(self, broods: list[schemas.Cohorts]) -> None:
        """Give each brood its rate of unclipped fish, where it has one of clipped fish."""
        for b, row in enumerate(broods):
            doubts = self.gaps.of_brood(b)
            withheld = row.exploitation_rate is None or Doubt.unclipped_unseen in parsed(doubts)
            rate = self._figure("by_brood", (b,), withheld)
            row.unclipped_rate, row.unclipped_rate_least = rate.estimate, rate.least
            row.unclipped_rate_lower, row.unclipped_rate_upper = rate.lower, rate.upper
            row.unclipped_quality, row.unclipped_doubts = quality(rate.estimate, doubts), doubts
            row.unclipped_bound = bound(EXPLOITATION, rate.estimate, doubts)

    def _figure(self, name: str, at: tuple[int, ...], withheld: bool) -> _Figure:
        most, least = ([x[at] for x in getattr(end, name)] for end in (self.most, self.least))
        return _Figure(
            shown(most[0], withheld),
            shown(np.minimum(most[1], least[1]), withheld),
            shown(np.maximum(most[2], least[2]), withheld),
            shown(least[0], withheld or bool(np.isclose(least[0], most[0]))),
        )
