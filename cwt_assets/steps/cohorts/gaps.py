"""What a cohort's data lacks, and how many fish each doubt puts at stake."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cwt_assets.doubts import AT_STAKE, Doubt, at_stake, stored
from cwt_assets.doubts.thresholds import (
    EXPECTED_TAGS,
    FEW_LEGAL,
    HOLE,
    LITTLE_ESCAPEMENT,
    STRAYS_ALONE,
    TOO_MUCH_MISSING,
)
from cwt_assets.estimators.cohorts.recursion import Flags, share
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.steps.cohorts.fishing import Fishing
from cwt_assets.steps.cohorts.gathering import Gathered
from cwt_assets.steps.inheritance import borne, doubts_of_sums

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
    the escapement, so a gap is judged against both. `stakes` are parts of the fish found, and
    `in_doubt` is all of those together. The stakes `of_catch` are judged against the catch alone.
    """

    seen: Flags
    found: Floats
    missing: dict[Doubt, Floats]
    stakes: dict[Doubt, Floats]
    in_doubt: Floats
    of_catch: dict[Doubt, Floats]
    unchecked: dict[Doubt, Floats]
    certain: dict[Doubt, Flags]
    holes: list[Hole]
    lacks_escapement: bool

    def judged(self, summed: Callable[[Floats], Floats]) -> tuple[dict[Doubt, Flags], Flags]:
        """Where each doubt holds of some sums of fish, and where those are withheld."""
        missing = np.sum(list(self.missing.values()), axis=0)
        whole = summed(self.found + missing)
        of_all, of_escapement = (
            {doubt: summed(fish[axis]) for doubt, fish in self.missing.items()} for axis in (0, 1)
        )
        of_all |= {doubt: summed(fish) for doubt, fish in self.stakes.items()}
        doubted = doubts_of_sums(of_all, summed(self.in_doubt + missing[0]), whole[0])
        for doubt, holds in doubts_of_sums(of_escapement, summed(missing[1]), whole[1]).items():
            doubted[doubt] = doubted[doubt] | holds
        caught = summed(self.found[0] - self.found[1])
        doubted |= {d: share(summed(fish), caught) >= AT_STAKE for d, fish in self.of_catch.items()}
        withheld = (share(summed(missing), whole) >= TOO_MUCH_MISSING).any(axis=0)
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

    def of_brood(self, brood: int) -> str | None:
        """A brood bears the doubts of its youngest age, which rests on all its fish."""
        youngest = int(self.seen[brood].argmax())
        unseen = [Doubt.early_ages_unseen] if youngest > 0 else []
        return self.doubts(brood, youngest, *unseen)

    def doubts_of_sum(self, cells: Flags, fish: Floats) -> tuple[list[Doubt], bool]:
        """The doubts of a sum of `fish` over these cells, and whether it is withheld."""
        doubted, withheld = self.judged(lambda stake: stake[..., cells].sum(axis=-1))
        stakes = {doubt: fish[cells & where].sum() for doubt, where in self.certain.items()}
        in_doubt = fish[cells & np.any([*self.certain.values()], axis=0)].sum()
        doubted |= doubts_of_sums(stakes, in_doubt, fish[cells].sum())
        return [doubt for doubt, holds in doubted.items() if holds], bool(withheld)

    def not_checked(self, cells: int | Flags) -> set[Doubt]:
        """The checks that the files did not allow on the brood in this place, or on these cells."""
        whole = self.found[0][cells].sum()
        return {d for d, fish in self.unchecked.items() if at_stake(fish[cells].sum(), whole)}


def _from_each_age(fish: Floats) -> Floats:
    """An age's abundance is made of its own deaths and of all later ones."""
    return np.cumsum(fish[..., ::-1], axis=-1)[..., ::-1]


def find_gaps(
    fishing: Fishing, gathered: Gathered, mark: str | None = None, *, has_unmatched_name: bool
) -> Gaps:
    """Judge the counted tags, for the figures of one `mark` or for those that name none."""
    tags, seen = fishing.tags, fishing.seen

    def by_age(values: object) -> Floats:
        return np.asarray(fishing.total(values).sum(axis=2))

    usual = tags.weight.groupby(tags.fishery_name).transform("mean").fillna(UNKNOWN_WEIGHT)
    unweighted = tags.fish * tags.weight.isna() * (usual - 1).clip(lower=0)
    holes, absent = _holes(fishing, fishing.total(tags.fish + unweighted))
    found = by_age(tags.fish)
    return_year = np.add.outer(fishing.years, fishing.ages)
    released = tags.fish * tags.release_mortality * (1 / tags.legal - 1)
    at_sea, has_sizes = tags.role == "ocean", tags.sized | bool(len(fishing.files["legal_shares"]))
    per_tag = {
        **{doubt: tags.fish * has for doubt, has in borne(tags.doubts).items()},
        Doubt.catch_missing: tags.fish * (tags.brood_year + tags.age).isin(gathered.without_ocean),
        Doubt.few_legal: released * (tags.legal < FEW_LEGAL),
        Doubt.no_sublegals: tags.fish * (at_sea & ~has_sizes & (tags.release_mortality > 0)),
        Doubt.older_fish: tags.fish * tags.older,
    }
    if mark is None:
        per_tag[Doubt.selective_fishing] = tags.fish * (tags.mark_selective & ~tags.has_keep_rates)
    of_catch = {}
    if mark == "unclipped":
        of_catch[Doubt.keep_rates_assumed] = by_age(tags.fish * tags.keep_rates_assumed)
    stakes = {doubt: by_age(fish) for doubt, fish in per_tag.items()}
    in_doubt = by_age(np.max([*per_tag.values()], axis=0))
    unchecked = {d: by_age(tags.fish * has) for d, has in borne(tags.unchecked).items()}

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
        Doubt.name_unmatched: np.full(seen.shape, has_unmatched_name),
        # The fisheries that missed such tags, or put the fish back, leave no sign of it.
        Doubt.unclipped_unseen: seen & fishing.broods.has_unclipped.to_numpy()[:, None],
        Doubt.unfinished: seen & ~seen[:, -1:],
        Doubt.little_escapement: seen & little[:, None],
        Doubt.no_returns: none_later & ((found > 0) | (found.sum(axis=1) == 0)[:, None]),
    }
    both = np.array([found, escaped])
    return Gaps(seen, both, missing, stakes, in_doubt, of_catch, unchecked, certain, holes, lacks)


def _holes(fishing: Fishing, fish: Floats) -> tuple[list[Hole], Floats]:
    """Fish that are absent from one kind of escapement are missing, unless the other has them."""
    year, tags = np.add.outer(fishing.years, fishing.ages), fishing.total(1).sum(axis=(0, 1))
    escapement = fishing.fisheries[fishing.fisheries.role == "escapement"]
    escaped = fish[..., escapement.index].sum(axis=2)
    short_in_all = np.maximum(_foretold(fishing, fish, escaped) - escaped, 0)
    holes, absent = [], np.zeros_like(escaped)
    # Agencies move a weir's fish between the codes of hatcheries, traps and "other".
    kinds = np.where(escapement.fishery_name == "spawning ground", "spawning grounds", "hatcheries")
    for kind in np.unique(kinds):
        places = escapement.index[kinds == kind]
        here = fish[..., places].sum(axis=2)
        foretold = _foretold(fishing, fish, here)
        for y in sorted(set(year[fishing.seen]) - set(fishing.cohort.checked_years)):
            found, expected = here[year == y].sum(), foretold[year == y].sum()
            is_telling = expected >= EXPECTED_TAGS * here.sum() / tags[places].sum()
            is_short = at_stake(short_in_all[year == y].sum(), expected)
            if is_telling and is_short and found < HOLE * expected:
                holes.append(Hole(y, kind, found, expected))
                absent += np.maximum(foretold - here, 0) * (year == y)
    return holes, np.minimum(absent, short_in_all)


def _foretold(fishing: Fishing, fish: Floats, here: Floats) -> Floats:
    """The fish to expect `here`: from the year's other recoveries, or from each brood's other
    ages, whichever gives more.
    """
    seen, year = fishing.seen, np.add.outer(fishing.years, fishing.ages)
    years, everywhere = np.unique(year[seen]), fish.sum(axis=2)
    elsewhere, other_ages = everywhere - here, everywhere.sum(axis=1, keepdims=True) - everywhere
    yearly = [np.array([x[year == y].sum() for y in years]) for x in (here, elsewhere)]
    by_brood = np.where(seen[:, :1] & seen[:, -1:], share(here, other_ages), np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # A median over the years with any, since most of them may be missing.
        per_fish = np.nanmedian(np.where(yearly[0] > 0, share(*yearly), np.nan))
        foretold = np.fmax(elsewhere * per_fish, other_ages * np.nanmedian(by_brood, axis=0))
    return np.asarray(np.nan_to_num(foretold) * seen)
