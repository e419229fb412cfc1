"""Parentage-based tags in the simulated basin: families of unequal size, most of them genotyped."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.simulation.basin_year import BasinYear, Row, clip_fractions, hatchery_name
from cwt_assets.simulation.life_history import AGES

SMOLTS_PER_FAMILY = 4000
GENOTYPED_FAMILIES = 0.9
FAMILY_SIZE_SHAPE = 1.5  # of a gamma distribution; the smaller, the less equal the families
TESTED_CARCASSES = 0.5
FAILED_GENOTYPES = 0.05


class _Brood(NamedTuple):
    name: str
    cumulative_shares: Floats
    tagged_families: int


class Parentage:
    """The families of every hatchery group that returns in one year."""

    def __init__(self, season: BasinYear) -> None:
        self._season = season
        self._broods: dict[tuple[int, int], _Brood] = {}
        for index in np.flatnonzero(~season.basin.natural).tolist():
            group = season.basin.groups[index]
            families = ceil(group.smolts / SMOLTS_PER_FAMILY)
            for age in AGES:
                sizes = season.rng.gamma(FAMILY_SIZE_SHAPE, size=families).cumsum()
                self._broods[index, age] = _Brood(
                    f"Simulated {group.river.name} {group.kind} {season.year - age}",
                    sizes / sizes[-1],
                    round(families * GENOTYPED_FAMILIES),
                )

    def release_rows(self) -> Iterator[Row]:
        """Rows of the release groups file."""
        basin = self._season.basin
        for (index, age), brood in self._broods.items():
            families = brood.cumulative_shares.size
            yield {
                "release": brood.name,
                "tag_type": "pbt",
                "mark_fraction": clip_fractions(basin)[index],
                "tag_fraction": round(brood.tagged_families / families, 6),
                "origin": "hatchery",
                "hatchery": hatchery_name(basin.groups[index]),
                "brood_year": self._season.year - age,
                "released": basin.groups[index].smolts,
                "families": families,
                "tagged_families": brood.tagged_families,
            }

    def genotype(self, group: int, age: int) -> Row:
        """What the laboratory reports of a fresh carcass."""
        tested, worked, parents = self._season.rng.random(3)
        if tested > TESTED_CARCASSES:
            return {"pbt_status": "not tested"}
        if worked < FAILED_GENOTYPES:
            return {"pbt_status": "failed"}
        if brood := self._broods.get((group, age)):
            family = int(np.searchsorted(brood.cumulative_shares, parents)) + 1
            if family <= brood.tagged_families:
                return {
                    "pbt_status": "assigned",
                    "pbt_release": brood.name,
                    "pbt_family": f"{brood.name} family {family}",
                }
        return {"pbt_status": "unassigned"}
