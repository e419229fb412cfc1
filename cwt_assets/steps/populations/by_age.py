"""A population's fish by origin and age, and without its jacks."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import fsum, isfinite

from cwt_assets.doubts import Doubt, at_stake, bound, parsed, quality, raised, stored
from cwt_assets.doubts.checks import HATCHERY_FISH, NATURAL_FISH
from cwt_assets.estimators import AnnualReturn, SpawnersByAge, Uncertain, spawners_by_age
from cwt_assets.names import run_name, species_name
from cwt_assets.schemas.populations import Populations
from cwt_assets.schemas.status import AgeSamples, PopulationAges, PopulationAgeSamples
from cwt_assets.settings.populations import Population
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.inheritance import Part, inherited_by_one
from cwt_assets.steps.populations.age_samples import Aged, as_sample, effective, is_few
from cwt_assets.steps.season import Season, sentences

_USUAL_JACK_AGE = 2
_WITHOUT_JACKS = ("pink", "chum", "steelhead")


@dataclass(frozen=True)
class AgedPart:
    """One survey of a population: its fish of each origin, and its age sample if it has one."""

    natural: float
    hatchery: float
    ages: list[AgeSamples]

    @property
    def hidden(self) -> dict[int, float]:
        """Its hatchery fish that could be in the sample of natural ones, by age."""
        counts = [row.hatchery for row in self.ages]
        counts = counts if any(counts) else [row.aged for row in self.ages]
        pairs = zip(self.ages, counts, strict=True)
        return {row.age: self.hatchery * row.hidden * n / fsum(counts) for row, n in pairs}


def figures(value: Uncertain) -> tuple[float | None, float | None, float | None]:
    """An estimate and its limits as a table's columns."""
    found = (value.estimate, *value.limits)
    estimate, lower, upper = (number if isfinite(number) else None for number in found)
    return estimate, lower, upper


def jack_age(entry: Population, species: int | None) -> int:
    """The oldest jack."""
    if entry.jack_age is not None:
        return entry.jack_age
    return 0 if (entry.species or species_name(species)) in _WITHOUT_JACKS else _USUAL_JACK_AGE


def annual_return(row: Populations, sample: list[PopulationAgeSamples]) -> AnnualReturn:
    """A population's year, for the estimators. It must have a total."""
    total = Uncertain(row.total or 0, row.total_lower, row.total_upper)
    deaths = Uncertain(0)
    if row.prespawn_mortality is not None and row.total_includes_deaths:
        ends = row.prespawn_mortality_lower, row.prespawn_mortality_upper
        deaths = Uncertain(row.prespawn_mortality, *ends)
    return AnnualReturn(
        total,
        None if row.p_hatchery is None else Uncertain(row.p_hatchery, row.lower, row.upper),
        as_sample(sample) if sample else None,
        correlations_in(row.factor_correlations),
        deaths,
    )


def pooled(population: str, parts: list[AgedPart]) -> list[PopulationAgeSamples]:
    """The one sample that gives the sum of the surveys' estimates. Those with no ages take the
    others'.
    """
    with_natural = [part for part in parts if any(row.aged for row in part.ages)]
    with_hatchery = [part for part in parts if any(row.hatchery for row in part.ages)]
    in_sample = [part.natural + fsum(part.hidden.values()) for part in with_natural]
    aged = _weighted(with_natural, "aged", in_sample)
    hatchery = _weighted(with_hatchery, "hatchery", [part.hatchery for part in with_hatchery])
    natural, of_hatcheries = fsum(p.natural for p in parts), fsum(p.hatchery for p in parts)
    aged_natural = fsum(part.natural for part in with_natural)
    scale = natural / aged_natural if aged_natural > 0 and natural > 0 else 1

    def hidden(age: int) -> float:
        """At an age with no hatchery fish, the rate is that of all ages."""
        shares = hatchery or aged
        ages = [age] if shares.get(age) else list(shares)
        fish = fsum(part.hidden.get(a, 0) for part in with_natural for a in ages)
        whole = of_hatcheries * fsum(shares[a] for a in ages) / fsum(shares.values())
        return scale * fish / whole if whole else 0

    of_natural = _doubts(parts, with_natural, "natural", "doubts")
    of_hatchery = _doubts(parts, with_hatchery, "hatchery", "hatchery_doubts")
    if not is_few(aged.values(), None) and not is_few(hatchery.values(), None):
        of_natural, of_hatchery = of_natural - {Doubt.few_aged}, of_hatchery - {Doubt.few_aged}
    return [
        PopulationAgeSamples(
            population=population,
            age=age,
            aged=aged.get(age, 0),
            hatchery=hatchery.get(age, 0),
            hidden=hidden(age),
            doubts=stored(of_natural),
            hatchery_doubts=stored(of_hatchery if hatchery else [Doubt.ages_pooled]),
            note=sentences(*(part.ages[0].note for part in parts if part.ages)),
        )
        for age in sorted({row.age for part in parts for row in part.ages})
    ]


def _weighted(parts: list[AgedPart], column: str, fish: list[float]) -> dict[int, float]:
    """A survey that comes to no fish counts as one, so that its ages are not lost."""
    return effective(
        Aged("", "", row.age, getattr(row, column), max(whole, 1) / sampled)
        for part, whole in zip(parts, fish, strict=True)
        for sampled in [fsum(getattr(row, column) for row in part.ages)]
        for row in part.ages
    )


def _doubts(parts: list[AgedPart], aged: list[AgedPart], origin: str, column: str) -> set[Doubt]:
    borrowed = Doubt.ages_borrowed.name
    return inherited_by_one(
        Part(max(getattr(p, origin), 1), getattr(p.ages[0], column) if p in aged else borrowed)
        for p in parts
    ).doubts


def add_ages(
    season: Season, row: Populations, sample: list[PopulationAgeSamples]
) -> list[PopulationAges]:
    """The population's rows by age. Its own row gets the figures without jacks."""
    entry = season.settings.population(row.population)
    if row.total is None or row.p_hatchery is None:
        return list(_withheld(row, sample))
    rng = season.rng(row.population, "ages")
    found = spawners_by_age(annual_return(row, sample), jack_age=row.jack_age or 0, rng=rng)
    borne = {doubt for doubt in parsed(row.doubts) if doubt.of != "row"}
    of_natural, of_hatchery = set(parsed(sample[0].doubts)), set(parsed(sample[0].hatchery_doubts))
    rows = list(_by_age(row, sample, found, "natural", borne | of_natural))
    # A sample of natural-origin fish says nothing of the others.
    if row.p_hatchery and any(own.hatchery or own.hidden >= 1 for own in sample):
        rows += _by_age(row, sample, found, "hatchery", borne | of_hatchery)
    if row.jack_age and row.total_adults is None:
        youngest = min(own.age for own in sample if own.aged or own.hatchery)
        doubts = set(parsed(row.doubts)) | of_natural
        doubts |= of_hatchery if at_stake(row.p_hatchery, 1) else set()
        doubts |= raised({Doubt.jacks_assumed: _may_be_older(row, entry, youngest)})
        set_adults(row, found.total_adults, found.p_hatchery_adults, found.natural_adults, doubts)
    return rows


def set_adults(
    row: Populations, total: Uncertain, share: Uncertain, natural: Uncertain, doubts: set[Doubt]
) -> None:
    """Fill the figures without jacks."""
    row.total_adults, row.total_adults_lower, row.total_adults_upper = figures(total)
    row.p_hatchery_adults, row.p_hatchery_adults_lower, row.p_hatchery_adults_upper = figures(share)
    row.n_natural_adults, row.n_natural_adults_lower, row.n_natural_adults_upper = figures(natural)
    row.adults_doubts = stored(doubts)
    row.adults_quality = quality(row.n_natural_adults, row.adults_doubts)


def _may_be_older(row: Populations, entry: Population, youngest: int) -> bool:
    """Fish that go to sea as yearlings return as jacks at 3, but for coho."""
    run, species = entry.run or run_name(row.run), entry.species or species_name(row.species)
    if entry.jack_age is not None or species == "coho" or "fall" in (run or ""):
        return False
    return species == "sockeye" or run in ("spring", "summer") or youngest == _USUAL_JACK_AGE + 1


def _by_age(
    row: Populations,
    sample: list[PopulationAgeSamples],
    found: SpawnersByAge,
    origin: str,
    doubts: set[Doubt],
) -> Iterator[PopulationAges]:
    shares: dict[int, Uncertain] = getattr(found, f"{origin}_shares")
    for age, fish in getattr(found, origin).items():
        own = _row(row, origin, age, sample[0].note)
        own.estimate, own.lower, own.upper = figures(fish)
        own.proportion, own.proportion_lower, own.proportion_upper = figures(shares[age])
        if own.estimate is None:
            continue
        is_beyond_chance = round(own.upper or 0) < 0
        below_zero = {
            Doubt.above_all: is_beyond_chance,
            Doubt.over_total: round(own.estimate) < 0 and not is_beyond_chance,
        }
        own.doubts, own.unchecked = stored(doubts | raised(below_zero)), row.unchecked
        own.quality = quality(own.estimate, own.doubts)
        own.bound = bound(
            NATURAL_FISH if origin == "natural" else HATCHERY_FISH, own.estimate, own.doubts
        )
        yield own


def _withheld(row: Populations, sample: list[PopulationAgeSamples]) -> Iterator[PopulationAges]:
    for origin, column in (("natural", "aged"), ("hatchery", "hatchery")):
        for aged in (aged for aged in sample if getattr(aged, column)):
            own = _row(row, origin, aged.age, aged.note)
            own.quality, own.doubts = "withheld", Doubt.no_spawners.name
            yield own


def _row(row: Populations, origin: str, age: int, note: str | None) -> PopulationAges:
    return PopulationAges(
        population=row.population, sector=row.sector, origin=origin, age=age, note=note
    )
