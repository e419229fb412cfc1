"""What the likelihood fits of a year add to its tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from cwt_assets.schemas.counts import RecoveredReleases
from cwt_assets.schemas.origin import (
    LikelihoodFits,
    ProportionBootstraps,
)
from cwt_assets.schemas.origin_rows import GROUPINGS, MethodProportion, MethodShare


class Rearing(NamedTuple):
    """The columns that releases are grouped by."""

    hatchery: str | None = None
    brood_year: int | None = None
    age: int | None = None
    run: int | None = None
    release_type: str | None = None

    @classmethod
    def of(cls, release: RecoveredReleases) -> "Rearing":
        """A release's."""
        age = release.brood_year and release.survey_year - release.brood_year
        return cls(release.hatchery, release.brood_year, age, release.run, release.release_type)


@dataclass
class Fitted:
    """The rows that fits add to each table."""

    fits: list[LikelihoodFits] = field(default_factory=list)
    histograms: list[ProportionBootstraps] = field(default_factory=list)
    totals: list[MethodProportion] = field(default_factory=list)
    shares: list[MethodShare] = field(default_factory=list)
    # By survey, how many times uneven families multiply the variance.
    inflation: dict[str, float] = field(default_factory=dict)


def groupings(rearings: list[Rearing]) -> Iterator[tuple[str, list[Rearing], list[int]]]:
    """Each way of grouping: its name, its groups, and each release's group."""
    for name, columns in GROUPINGS.items():
        groups: dict[Rearing, int] = {}
        keys = [Rearing(**{c: getattr(rearing, c) for c in columns}) for rearing in rearings]
        labels = [groups.setdefault(key, len(groups)) for key in keys]
        yield name, list(groups), labels
