"""Fish that died before they spawned, from the carcasses that were opened."""

from math import fsum
from typing import NamedTuple

from cwt_assets.doubts.thresholds import MOST
from cwt_assets.estimators.intervals import wilson_limits
from cwt_assets.schemas.populations import Populations


class Opened(NamedTuple):
    """A row of opened.sql."""

    survey: str
    examined: float
    unspawned: float


class SpawningPart(NamedTuple):
    """One survey of a population. A total from redds holds only the fish that spawned."""

    fish: float
    omits_deaths: bool
    opened: Opened | None


def add_prespawn_deaths(row: Populations, parts: list[SpawningPart]) -> None:
    """Each survey's rate counts by its fish, and those with none take the others'. The interval is
    Wilson's, for the simple sample that is as precise.
    """
    judged = [(part.fish or part.opened.examined, part.opened) for part in parts if part.opened]
    if not judged:
        return
    whole = fsum(fish for fish, _ in judged)
    rate = fsum(fish * own.unspawned / own.examined for fish, own in judged) / whole
    per_fish = fsum((fish / whole) ** 2 / own.examined for fish, own in judged)
    lower, upper = wilson_limits(rate, per_fish)
    row.prespawn_mortality = rate = min(rate, 1)
    row.prespawn_mortality_lower, row.prespawn_mortality_upper = lower, min(upper, 1)
    if row.total:
        spawned = fsum(part.fish for part in parts if part.omits_deaths)
        row.total_includes_deaths = spawned <= MOST * row.total
        if rate < 1 or not spawned:
            row.prespawn_deaths = rate * (row.total - spawned + spawned / (1 - rate or 1))
