"""Each population's broodstock beside its spawners: pNOB, pHOS and PNI."""

from contextlib import suppress

import pyarrow as pa

from cwt_assets.doubts import Doubt, bound, parsed, quality, raised, stored
from cwt_assets.doubts.checks import NATURAL_SHARE
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import Uncertain, pni
from cwt_assets.matching import Names
from cwt_assets.schemas.populations import Populations, SurveyLinks
from cwt_assets.schemas.status import Broodstock, HatcheryInfluence
from cwt_assets.settings.populations import Population
from cwt_assets.steps.populations.broodstock import by_population
from cwt_assets.steps.season import Season, group_by, sentences


def hatchery_influence(
    season: Season, populations: pa.Table, survey_links: pa.Table, broodstock: pa.Table
) -> list[HatcheryInfluence]:
    """PNI for each population with a broodstock, and its chance of meeting each target."""
    settings = season.settings
    taken = by_population(settings, broodstock, SurveyLinks.records(survey_links))
    wanted = {name for name, entry in settings.populations.items() if _asks_for_pni(entry)}
    if not (taken or wanted):
        return []
    found = group_by(Populations.records(populations), lambda row: row.population)
    rivers = Names(name for name, own in found.items() if _in(own, "spawning ground"))
    conflicting = Names(i.value for i in season.earlier if i.code == "conflicting_rows")
    rows = []
    for name in sorted(taken.keys() | (wanted & found.keys())):
        given = taken.get(name, [])
        for row in given[:1] if name not in rivers else ():
            message = f"No spawning ground this year is of '{name}'. {rivers.advice(name)}"
            _report(season, "unknown_population", row, message)
        for row in given[1:2]:
            message = f"{name} is listed twice, under two spellings. Keep one row."
            _report(season, "conflicting_rows", row, message)
        is_usable = len(given) == 1 and given[0].population not in conflicting
        entry = settings.population(name)
        rows.append(_influence(name, entry, found[name], given[0] if is_usable else None))
    return rows


def _asks_for_pni(entry: Population) -> bool:
    return entry.spawned_at_random or entry.pni_target is not None or entry.phos_target is not None


def _in(sectors: list[Populations], sector: str) -> Populations | None:
    return next((row for row in sectors if row.sector == sector), None)


def _report(season: Season, code: str, row: Broodstock, message: str) -> None:
    where = {"file": row.file, "line": row.line, "column_name": "population"}
    season.report("warning", code, HatcheryInfluence, message, value=row.population, **where)


def _influence(
    name: str, entry: Population, sectors: list[Populations], taken: Broodstock | None
) -> HatcheryInfluence:
    river, rack = _in(sectors, "spawning ground"), _in(sectors, "hatchery")
    rack = rack if entry.spawned_at_random and not taken else None
    row = HatcheryInfluence(
        population=name,
        formula="ratio" if entry.heritability is None else "long",
        pni_target=entry.pni_target,
        phos_target=entry.phos_target,
    )
    p_hos, p_hos_adults = _hatchery_shares(river)
    p_nob, p_nob_adults = (share and _rest(share) for share in _hatchery_shares(rack))
    if taken:
        row.natural_spawned, row.hatchery_spawned = taken.natural, taken.hatchery
        row.natural_jacks, row.hatchery_jacks = taken.natural_jacks, taken.hatchery_jacks
        row.natural_removed = taken.natural_removed
        p_nob, p_nob_adults = _counted_shares(taken, has_jacks=not river or bool(river.jack_age))
    row.p_hos, row.p_nob, row.p_hos_adults, row.p_nob_adults = (
        share.estimate if share else None for share in (p_hos, p_nob, p_hos_adults, p_nob_adults)
    )
    if with_jacks := _pni(entry, p_nob, p_hos):
        row.pni, row.lower, row.upper = with_jacks
        if entry.pni_target is not None:
            row.pni_chance = with_jacks.chance_above(entry.pni_target)
    if adults := _pni(entry, p_nob_adults, p_hos_adults):
        row.pni_adults, row.pni_adults_lower, row.pni_adults_upper = adults
    if p_hos and entry.phos_target is not None:
        row.phos_chance = _rest(p_hos).chance_above(1 - entry.phos_target)

    doubts = raised({Doubt.no_spawners: not p_hos, Doubt.no_broodstock: not p_nob})
    doubts |= {doubt for own in (river, rack) if own for doubt in parsed(own.doubts)}
    row.doubts, row.unchecked = stored(doubts), river.unchecked if river else None
    if adults:
        of_adults = {doubt for own in (river, rack) if own for doubt in parsed(own.adults_doubts)}
        row.adults_doubts = stored(of_adults - doubts)
    row.quality, row.bound = quality(row.pni, row.doubts), bound(NATURAL_SHARE, row.pni, row.doubts)
    row.note = sentences(
        "pNOB is that of the hatchery's returns, as if spawned at random." if rack else None,
        "pNOB and pHOS are both 0." if p_hos and p_nob and not with_jacks else None,
    )
    return row


def _hatchery_shares(row: Populations | None) -> tuple[Uncertain | None, Uncertain | None]:
    """With jacks and without."""
    if not row or row.p_hatchery is None:
        return None, None
    of_adults = row.p_hatchery_adults_lower, row.p_hatchery_adults_upper
    adults = None if row.p_hatchery_adults is None else Uncertain(row.p_hatchery_adults, *of_adults)
    return Uncertain(row.p_hatchery, row.lower, row.upper), adults


def _counted_shares(
    taken: Broodstock, has_jacks: bool
) -> tuple[Uncertain | None, Uncertain | None]:
    """pNOB with jacks and without. An empty cell of jacks is not 0."""

    def share(natural: float, hatchery: float) -> Uncertain | None:
        return Uncertain(natural / (natural + hatchery)) if natural + hatchery else None

    whole = share(taken.natural, taken.hatchery)
    if taken.natural_jacks is None or taken.hatchery_jacks is None:
        return whole, None if has_jacks else whole
    return whole, share(taken.natural - taken.natural_jacks, taken.hatchery - taken.hatchery_jacks)


def _rest(share: Uncertain) -> Uncertain:
    lower, upper = share.limits
    return Uncertain(1 - share.estimate, 1 - upper, 1 - lower)


def _pni(entry: Population, p_nob: Uncertain | None, p_hos: Uncertain | None) -> Uncertain | None:
    with suppress(NotEstimableError):
        if p_nob and p_hos:
            form = {"heritability": entry.heritability, "selection_width": entry.selection_width}
            return pni(p_nob, p_hos, **form)
    return None
