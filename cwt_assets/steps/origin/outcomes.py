"""What one method found for one survey, before the survey's headline method is chosen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from cwt_assets.estimators import Estimates
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.steps.season import Row

GROUPINGS = {
    "hatchery": ("hatchery",),
    "brood year": ("brood_year", "age"),
    "hatchery and brood year": ("hatchery", "brood_year", "age"),
}


@dataclass(frozen=True)
class SurveyData:
    """One survey's rows. The total is its preferred escapement, or else its reported catch."""

    survey: Row
    counts: list[Row]
    tags: list[Row]
    total: float | None
    total_se: float
    total_note: str | None
    adclipped_total: float | None
    # Whether the user gave counts or a total of their own, beyond what RMIS reports.
    has_own_data: bool
    resamples: int | None

    @property
    def name(self) -> str:
        """The survey's name."""
        return str(self.survey["survey"])

    def fish(self, name: str, share: float, se: float, lower: float, upper: float) -> Row:
        """A share and its interval as a number of fish, with the total's uncertainty added."""
        if not self.total:
            return {}
        margins = np.array([share - lower]), np.array([upper - share])
        shares = Estimates(np.array([share]), np.array([se**2]), lambda _: margins)
        fish = shares.times(lognormal(self.total, self.total_se / self.total))
        values = (fish.estimate, fish.se, *fish.confidence_interval())
        names = (name, f"{name}_se", f"{name}_lower", f"{name}_upper")
        return {column: value.item() for column, value in zip(names, values, strict=True)}

    def numbers(self, share: float, se: float, lower: float, upper: float) -> Row:
        """A hatchery share as numbers of hatchery and natural fish."""
        hatchery = self.fish("n_hatchery", share, se, lower, upper)
        natural = self.fish("n_natural", 1 - share, se, 1 - upper, 1 - lower)
        return {"total": self.total or None} | hatchery | natural


@dataclass(frozen=True)
class Outcome:
    """Rows for each table. Composition is computed only for the methods that show it."""

    method: str
    row: Row
    releases: list[Row] = field(default_factory=list)
    composition: Callable[[], list[Row]] = list
    histogram: list[Row] = field(default_factory=list)
    fit: Row | None = None
    # Many tags are absent or unweighted, so its share is shown but is never the headline.
    incomplete: bool = False

    @property
    def has_share(self) -> bool:
        """Whether it gives a hatchery proportion."""
        return self.row.get("p_hatchery") is not None


def groupings(releases: list[Row]) -> Iterator[tuple[list[Row], list[int]]]:
    """For each way of grouping: the groups' own columns, and each release's group."""
    for name, columns in GROUPINGS.items():
        groups: dict[tuple[object, ...], int] = {}
        labels = [groups.setdefault(tuple(r[c] for c in columns), len(groups)) for r in releases]
        yield [dict(zip(columns, key, strict=True), grouped_by=name) for key in groups], labels
