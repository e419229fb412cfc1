"""What a cohort's data lacks, and how many fish each doubt puts at stake."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cwt_assets.doubts import AT_STAKE, Doubt, parsed, stored
from cwt_assets.estimators.cohorts.recursion import Flags, share
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.steps.cohorts.fishing import Fishing

# A year's escapement is missing when it is under this share of what the rest of the data
# suggests, which is at least so many tags.
HOLE, EXPECTED_TAGS = 0.1, 10
# An estimate is withheld once this share of the fish behind it is missing.
WITHHELD = 0.3
LITTLE_ESCAPEMENT = 0.05
# Strays alone can make up this share of a cohort whose own escapement is not in the files.
STRAYS_ALONE = 0.01
FEW_LEGAL = 0.1
# What an unweighted tag is taken to be worth, for judging the gap, where no like tag has a weight.
UNKNOWN_WEIGHT = 2.0


class Hole(NamedTuple):
    """A return year in which one kind of escapement is all but absent."""

    year: int
    kind: str
    found: float
    expected: float


@dataclass(frozen=True)
class Gaps:
    """Flags are by (brood, age), and so are fish.

    `found` and `missing` have a first axis: all fish, then escapement alone. Every rate turns on
    the escapement, so a gap is judged against both. `stakes` are parts of the fish found.
    """

    found: Floats
    missing: dict[Doubt, Floats]
    stakes: dict[Doubt, Floats]
    certain: dict[Doubt, Flags]
    holes: list[Hole]
    lacks_escapement: bool

    def judged(self, summed: Callable[[Floats], Floats]) -> tuple[dict[Doubt, Flags], Flags]:
        """Where each doubt holds of some sums of fish, and where those are withheld."""
        missing = np.sum(list(self.missing.values()), axis=0)
        whole = summed(self.found + missing)
        doubted = {
            doubt: np.asarray((share(summed(fish), whole) >= AT_STAKE).any(axis=0))
            for doubt, fish in self.missing.items()
        }
        doubted |= {d: share(summed(fish), whole[0]) >= AT_STAKE for d, fish in self.stakes.items()}
        withheld = (share(summed(missing), whole) >= WITHHELD).any(axis=0)
        return doubted, np.asarray(withheld | self.lacks_escapement)

    @cached_property
    def doubted(self) -> dict[Doubt, Flags]:
        """Where each doubt holds."""
        return self.judged(_from_each_age)[0] | self.certain

    @cached_property
    def withheld(self) -> Flags:
        """Where too much is missing to give an estimate."""
        return self.judged(_from_each_age)[1]

    @cached_property
    def lend(self) -> Flags:
        """The broods that are whole enough to lend their maturation."""
        doubts = (*self.missing, Doubt.catch_missing, Doubt.little_escapement)
        return np.asarray(~np.any([self.doubted[doubt][:, 0] for doubt in doubts], axis=0))

    def doubts(self, brood: int, age: int, *more: Doubt) -> str | None:
        """The column `doubts` for the brood and age in these places."""
        return stored([*(d for d, where in self.doubted.items() if where[brood, age]), *more])

    def doubts_of_sum(self, cells: Flags, fish: Floats) -> tuple[list[Doubt], bool]:
        """The doubts of a sum of `fish` over these cells, and whether it is withheld."""
        doubted, withheld = self.judged(lambda stake: stake[..., cells].sum(axis=-1))
        doubts = [doubt for doubt, holds in doubted.items() if holds]
        doubts += [
            doubt
            for doubt, where in self.certain.items()
            if fish[cells & where].sum() > AT_STAKE * fish[cells].sum()
        ]
        return doubts, bool(withheld)


def _from_each_age(fish: Floats) -> Floats:
    """An age's abundance is made of its own deaths and of all later ones."""
    return np.cumsum(fish[..., ::-1], axis=-1)[..., ::-1]


def find_gaps(fishing: Fishing, without_ocean: list[int]) -> Gaps:
    """Judge the counted tags."""
    tags, seen = fishing.tags, fishing.seen

    def by_age(values: object) -> Floats:
        return np.asarray(fishing.total(values).sum(axis=2))

    usual = tags.weight.groupby(tags.fishery_name).transform("mean").fillna(UNKNOWN_WEIGHT)
    unweighted = tags.fish * tags.weight.isna() * (usual - 1).clip(lower=0)
    holes, absent = _holes(fishing, fishing.total(tags.fish + unweighted))
    found = by_age(tags.fish)
    return_year = np.add.outer(fishing.years, fishing.ages)
    released = tags.fish * tags.release_mortality * (1 / tags.legal - 1)
    stakes = {
        Doubt.catch_missing: found * np.isin(return_year, without_ocean),
        Doubt.few_legal: by_age(released * (tags.legal < FEW_LEGAL)),
        Doubt.older_fish: by_age(tags.fish * tags.older),
        Doubt.selective_fishing: by_age(tags.fish * tags.mark_selective),
    }
    for column in tags.doubts.dropna().unique():
        for doubt in parsed(column):
            stakes[doubt] = stakes.get(doubt, 0) + by_age(tags.fish * (tags.doubts == column))

    spawner = tags.role.isin(["escapement", "stray"])
    escaped = by_age(tags.fish * spawner)
    missing = {
        Doubt.escapement_missing: np.array([absent, absent]),
        Doubt.tags_unweighted: np.array([by_age(unweighted), by_age(unweighted * spawner)]),
    }
    returned = by_age(tags.fish * (tags.role != "ocean"))
    none_later = _from_each_age(returned) == 0
    is_checked = np.isin(return_year[seen], fishing.cohort.checked_years).all()
    lacks = bool(escaped.sum() < STRAYS_ALONE * found.sum() and not is_checked)
    little = lacks | (escaped.sum(axis=1) < LITTLE_ESCAPEMENT * found.sum(axis=1))
    certain = {
        Doubt.unfinished: seen & ~seen[:, -1:],
        Doubt.little_escapement: seen & little[:, None],
        Doubt.no_returns: none_later & ((found > 0) | (found.sum(axis=1) == 0)[:, None]),
    }
    return Gaps(np.array([found, escaped]), missing, stakes, certain, holes, lacks)


def _holes(fishing: Fishing, fish: Floats) -> tuple[list[Hole], Floats]:
    """Each kind of escapement is foretold twice, and the larger figure stands.

    One comes from the year's other recoveries, and the other from each brood's other ages.
    """
    seen, year = fishing.seen, np.add.outer(fishing.years, fishing.ages)
    years, everywhere = np.unique(year[seen]), fish.sum(axis=2)
    other_ages = everywhere.sum(axis=1, keepdims=True) - everywhere
    tags = fishing.total(1).sum(axis=(0, 1))
    holes, absent = [], np.zeros_like(everywhere)
    escapement = fishing.fisheries[fishing.fisheries.role == "escapement"]
    # Agencies move a weir's fish between the codes of hatcheries, traps and "other".
    kinds = np.where(escapement.fishery_name == "spawning ground", "spawning grounds", "hatcheries")
    for kind in np.unique(kinds):
        places = escapement.index[kinds == kind]
        here = fish[..., places].sum(axis=2)
        elsewhere = everywhere - here
        yearly = [np.array([x[year == y].sum() for y in years]) for x in (here, elsewhere)]
        by_brood = np.where(seen[:, :1] & seen[:, -1:], share(here, other_ages), np.nan)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            # A median over the years with any, since most of them may be missing.
            per_fish = np.nanmedian(np.where(yearly[0] > 0, share(*yearly), np.nan))
            foretold = np.fmax(elsewhere * per_fish, other_ages * np.nanmedian(by_brood, axis=0))
        foretold = np.nan_to_num(foretold) * seen
        for y, found in zip(years, yearly[0], strict=True):
            expected = foretold[year == y].sum()
            telling = expected >= EXPECTED_TAGS * here.sum() / tags[places].sum()
            if telling and found < HOLE * expected and y not in fishing.cohort.checked_years:
                holes.append(Hole(y, kind, found, expected))
                absent += np.maximum(foretold - here, 0) * (year == y)
    return holes, absent
