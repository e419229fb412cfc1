"""Each survey's population, and the surveys that are of the same fish."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts.thresholds import MOST, SAME_TAGS
from cwt_assets.matching import Names
from cwt_assets.names import ONE_RUN
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, Surveys
from cwt_assets.schemas.populations import PlaceNames, SurveyLinks
from cwt_assets.steps.populations.naming import Linked, name_strata, overrule
from cwt_assets.steps.season import Season, group_by, read_rows

# So many codes in the same numbers do not occur in two rivers by chance.
_TELLING_CODES = 5


class _Tags(NamedTuple):
    survey: str = ""
    species: int | None = None
    run: int | None = None
    codes: tuple[str, ...] = ()
    tags: tuple[int, ...] = ()


def survey_links(
    season: Season,
    surveys: pa.Table,
    decoded_tags: pa.Table,
    recovered_releases: pa.Table,
    unique_carcasses: pa.Table,
    recoveries: pa.Table,
    place_names: pa.Table,
) -> list[SurveyLinks]:
    """Name each survey's population, and find the surveys that are of the same fish."""
    returning = surveys.filter(pc.field("sector").isin(ESCAPEMENT_SECTORS))
    found = sql.run(
        "populations/survey_tags",
        surveys=returning,
        decoded_tags=decoded_tags,
        recovered_releases=recovered_releases,
        unique_carcasses=unique_carcasses.select(["survey", "species", "run"]),
        one_run=ONE_RUN,
    )
    tags = {row.survey: row for row in read_rows(_Tags, found)}
    every = [_survey(row, tags.get(row.survey, _Tags())) for row in Surveys.records(returning)]
    strata = [survey for survey in every if survey.about.in_rmis]
    name_strata(strata, PlaceNames.records(place_names))
    heads = sql.run(
        "populations/shared_heads", unique_carcasses=unique_carcasses, recoveries=recoveries
    )
    shared = set(zip(heads["survey"].to_pylist(), heads["stratum"].to_pylist(), strict=True))
    for own in every:
        if (named := season.methods(own.about.survey).same_fish_as) is not None:
            names = Names(named)
            _join(own, [other for other in every if other.about.survey in names])
        elif not own.about.in_rmis:
            _match(own, strata, shared)
    _match_agencies(season, strata)
    overrule(season, every)
    return [survey.link for survey in every]


def _survey(about: Surveys, tags: _Tags) -> Linked:
    link = SurveyLinks(
        survey=about.survey,
        population=about.survey,
        name_in_year=about.survey,
        sector=about.sector,
        species=about.species or tags.species,
        run=about.run or tags.run,
        unsure=False,
    )
    return Linked(about, link, Counter(dict(zip(tags.codes, tags.tags, strict=True))))


def _join(first: Linked, others: list[Linked], *, unsure: bool = False) -> None:
    """`first` covers the fish of all the `others` together, and takes their population."""
    others = [other for other in others if other is not first and not other.link.same_fish]
    if not others or first.link.same_fish:
        return
    like = others[0].link
    for link in (survey.link for survey in (first, *others)):
        link.same_fish, link.unsure = first.about.survey, unsure
        link.population, link.sector = like.population, like.sector
        link.species, link.run, link.name_in_year = like.species, like.run, like.name_in_year


def _tags_of(surveys: Iterable[Linked]) -> Counter[str]:
    return sum((survey.tags for survey in surveys), Counter[str]())


def _overlap(one: Counter[str], other: Counter[str]) -> float:
    return (one & other).total() / max(one.total(), other.total(), 1)


def _match(own: Linked, strata: list[Linked], shared: set[tuple[str, str]]) -> None:
    """Find the strata of a survey outside RMIS: by its heads, its place, or else its tags."""
    name, link = own.about.survey, own.link
    if with_its_heads := [s for s in strata if (name, s.about.survey) in shared]:
        _join(own, with_its_heads, unsure=_overlap(own.tags, _tags_of(with_its_heads)) < MOST)
        return
    alike = [
        s
        for s in strata
        if s.link.sector == link.sector
        and link.species in (None, s.link.species or link.species)
        and link.run in (None, s.link.run or link.run)
    ]
    here = [s for s in alike if s.location == own.location] if own.location else []
    here = here or [s for s in alike if name in _names(s)]
    rivers = list(group_by(here or alike, lambda s: s.link.population).values())
    candidates = [*rivers, *([stratum] for stratum in here or alike)]
    best = max(candidates, key=lambda group: _overlap(own.tags, _tags_of(group)), default=[])
    agrees = _overlap(own.tags, _tags_of(best)) >= SAME_TAGS
    if agrees and (here or len(own.tags) >= _TELLING_CODES):
        _join(own, best)
    elif here:
        # A total alone, given for the very place, can only be meant for its one population.
        is_total = not own.tags and len(rivers) == 1
        river = max(rivers, key=lambda group: _overlap(own.tags, _tags_of(group)))
        _join(own, river, unsure=not is_total)


def _names(stratum: Linked) -> Names:
    place = stratum.place.partition(" (")[0]
    return Names([stratum.about.place, place, stratum.link.population, stratum.link.name_in_year])


def _match_agencies(season: Season, strata: list[Linked]) -> None:
    """Two agencies may each report the heads of one survey."""
    for here in group_by(strata, lambda s: (s.link.population, s.link.sector)).values():
        agencies = group_by(here, lambda survey: survey.about.survey.partition(":")[0])
        for one in here if len(agencies) > 1 else ():
            is_set = season.methods(one.about.survey).same_fish_as is not None
            twins = [
                other
                for other in here
                if other not in agencies[one.about.survey.partition(":")[0]]
                and season.methods(other.about.survey).same_fish_as is None
                and _overlap(one.tags, other.tags) >= SAME_TAGS
            ]
            if len(one.tags) >= _TELLING_CODES and not is_set:
                _join(one, twins[:1])
