"""One population's brood table, with the doubts of every year that a brood touches."""

from dataclasses import dataclass, replace
from math import isfinite

from cwt_assets.doubts import Doubt, bound, parsed, quality, raised, stored
from cwt_assets.doubts.checks import NATURAL_FISH
from cwt_assets.estimators import AnnualReturn, Brood, recruits_per_spawner
from cwt_assets.schemas.populations import Populations
from cwt_assets.schemas.status import BroodAges, Broods, HatcheryInfluence, PopulationAgeSamples
from cwt_assets.settings.populations import Population
from cwt_assets.steps.inheritance import Part, inherited_by_one
from cwt_assets.steps.populations.by_age import annual_return, figures


@dataclass(frozen=True)
class ReturnYear:
    """A population's rows in one version of a year."""

    version: int
    spawners: Populations
    ages: list[PopulationAgeSamples]
    broodstock: HatcheryInfluence | None

    @property
    def removed(self) -> float | None:
        """The natural-origin fish taken for broodstock or, if that is not given, spawned."""
        if not (taken := self.broodstock):
            return None
        return taken.natural_spawned if taken.natural_removed is None else taken.natural_removed

    def recruit_doubts(self, entry: Population) -> str | None:
        """Those of its natural-origin fish by age."""
        of_ages = parsed(self.ages[0].doubts) if self.ages else ()
        lacks_broodstock = entry.recruits_include_broodstock and self.removed is None
        own = {*parsed(self.spawners.doubts), *of_ages}
        return stored(own | raised({Doubt.no_broodstock: lacks_broodstock}))


def brood_rows(
    entry: Population, years: dict[int, ReturnYear], seed: int
) -> tuple[list[Broods], list[BroodAges]]:
    """A row for each brood, and for each age at which it has returned."""
    returns = {y: _return(entry, own) for y, own in years.items() if own.spawners.total is not None}
    jack_age = years[max(year for year in years if years[year].ages)].spawners.jack_age or 0
    found = recruits_per_spawner(
        returns, parents=entry.parents, jack_age=jack_age, last_age=entry.last_age, rng=seed
    )
    by_age = [
        BroodAges(
            population="",
            brood_year=year,
            age=age,
            recruits=fish.estimate,
            lower=fish.limits[0],
            upper=fish.limits[1],
            borrowed=year + age in brood.borrowed,
        )
        for year, brood in found.items()
        for age, fish in brood.by_age.items()
    ]
    return [_row(entry, year, brood, years) for year, brood in found.items()], by_age


def _return(entry: Population, year: ReturnYear) -> AnnualReturn:
    run = annual_return(year.spawners, year.ages)
    return replace(run, removed=year.removed or 0) if entry.recruits_include_broodstock else run


def _row(entry: Population, year: int, brood: Brood, years: dict[int, ReturnYear]) -> Broods:
    row = Broods(population="", brood_year=year, complete=not brood.missing)
    row.missing_years = ",".join(map(str, brood.missing)) or None
    row.spawners, row.spawners_lower, row.spawners_upper = figures(brood.spawners)
    row.hatchery_spawners = brood.hatchery_spawners if isfinite(brood.hatchery_spawners) else None
    row.recruits, row.recruits_lower, row.recruits_upper = figures(brood.recruits)
    row.recruits_per_spawner, row.lower, row.upper = figures(brood.recruits_per_spawner)
    adults = brood.adults
    row.spawners_adults, row.recruits_adults = (
        figures(adults.spawners)[0],
        figures(adults.recruits)[0],
    )
    row.recruits_per_spawner_adults, row.lower_adults, row.upper_adults = figures(
        adults.recruits_per_spawner
    )

    # A doubted year may hide fish, so each counts by its upper limit.
    returned = []
    for age, fish in brood.by_age.items():
        own = years[year + age]
        most = max(fish.limits[1], 1)
        returned.append(Part(most, own.recruit_doubts(entry), own.spawners.unchecked))
    doubts, unchecked = inherited_by_one(returned) if returned else (set(), set())
    doubts |= raised(
        {
            Doubt.brood_incomplete: brood.missing,
            Doubt.ages_borrowed: brood.borrowed,
            Doubt.over_total: round(sum(fish.estimate for fish in brood.by_age.values())) < 0,
        }
    )
    parents, of_parents = years[year].spawners if year in years else None, set[Doubt]()
    if parents:
        borne = parsed(parents.total_doubts if entry.parents == "all" else parents.doubts)
        of_parents = {doubt for doubt in borne if doubt.of != "row"}
    # A doubt of the parents would turn a ratio's bound about.
    if brood.missing or not of_parents:
        row.bound = bound(NATURAL_FISH, row.recruits, stored(doubts))
    doubts |= of_parents | raised({Doubt.no_spawners: not row.spawners})
    row.doubts, row.unchecked = stored(doubts), stored(unchecked - doubts)
    row.quality = quality(row.recruits_per_spawner, row.doubts)
    if parents and parents.jack_age:
        of_adults = (
            parsed(parents.adults_doubts) if parents.adults_quality else [Doubt.ages_borrowed]
        )
        row.adults_doubts = stored({doubt for doubt in of_adults if doubt.of != "row"} - doubts)
    if parents and parents.total_includes_deaths and parents.prespawn_mortality:
        row.note = "The spawners leave out the fish that died before they spawned."
    return row
