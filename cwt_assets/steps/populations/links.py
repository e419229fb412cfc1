"""Each survey's population, and the surveys that are of the same fish."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts.thresholds import MOST, SAME_TAGS
from cwt_assets.matching import Names
from cwt_assets.names import place_name, population_name
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, Surveys
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.steps.season import Season, group_by, read_rows

# So many codes in the same numbers do not occur in two rivers by chance.
_TELLING_CODES = 5


class _Tags(NamedTuple):
    survey: str = ""
    species: int | None = None
    run: int | None = None
    codes: tuple[str, ...] = ()
    tags: tuple[int, ...] = ()


@dataclass
class _Survey:
    about: Surveys
    link: SurveyLinks
    tags: Counter[str]

    @property
    def place(self) -> str:
        return place_name(self.about.place or self.location or self.about.survey)

    @property
    def location(self) -> str:
        return (self.about.location_code or "").rstrip()


def survey_links(
    season: Season,
    surveys: pa.Table,
    decoded_tags: pa.Table,
    recovered_releases: pa.Table,
    unique_carcasses: pa.Table,
    recoveries: pa.Table,
) -> list[SurveyLinks]:
    """Name each survey's population from its own records, so that the name holds across years."""
    returning = surveys.filter(pc.field("sector").isin(ESCAPEMENT_SECTORS))
    found = sql.run(
        "populations/survey_tags",
        surveys=returning,
        decoded_tags=decoded_tags,
        recovered_releases=recovered_releases,
        unique_carcasses=unique_carcasses.select(["survey", "species", "run"]),
    )
    tags = {row.survey: row for row in read_rows(_Tags, found)}
    every = [_survey(row, tags.get(row.survey, _Tags())) for row in Surveys.records(returning)]
    strata = [survey for survey in every if survey.about.in_rmis]
    _name_strata(strata)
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
    _overrule(season, every)
    return [survey.link for survey in every]


def _survey(about: Surveys, tags: _Tags) -> _Survey:
    link = SurveyLinks(
        survey=about.survey,
        population=about.survey,
        sector=about.sector,
        species=about.species or tags.species,
        run=about.run or tags.run,
        unsure=False,
    )
    return _Survey(about, link, Counter(dict(zip(tags.codes, tags.tags, strict=True))))


def _name_strata(strata: list[_Survey]) -> None:
    for here in group_by(strata, lambda s: (s.place, s.location, s.link.species)).values():
        runs = {survey.link.run for survey in here} - {None}
        for survey in here:
            link = survey.link
            link.run = link.run or (next(iter(runs)) if len(runs) == 1 else None)
            link.population = population_name(survey.place, link.run, link.species)
    # Two streams of one name, in different regions.
    for namesakes in group_by(strata, lambda survey: survey.link.population).values():
        if len({survey.location[:5] for survey in namesakes}) > 1:
            for survey in namesakes:
                survey.link.population += f" [{survey.location[:5].strip()}]"


def _join(first: _Survey, others: list[_Survey], *, unsure: bool = False) -> None:
    """`first` covers the fish of all the `others` together, and takes their population."""
    others = [other for other in others if other is not first and not other.link.same_fish]
    if not others or first.link.same_fish:
        return
    like = others[0].link
    for link in (survey.link for survey in (first, *others)):
        link.same_fish, link.unsure = first.about.survey, unsure
        link.population, link.sector = like.population, like.sector
        link.species, link.run = like.species, like.run


def _tags_of(surveys: Iterable[_Survey]) -> Counter[str]:
    return sum((survey.tags for survey in surveys), Counter[str]())


def _overlap(one: Counter[str], other: Counter[str]) -> float:
    return (one & other).total() / max(one.total(), other.total(), 1)


def _match(own: _Survey, strata: list[_Survey], shared: set[tuple[str, str]]) -> None:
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


def _names(stratum: _Survey) -> Names:
    place = stratum.place.partition(" (")[0]
    return Names([stratum.about.place, place, stratum.link.population])


def _match_agencies(season: Season, strata: list[_Survey]) -> None:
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


def _overrule(season: Season, every: list[_Survey]) -> None:
    """A survey named in [populations] takes those of the same fish with it."""
    same = group_by(every, lambda survey: survey.link.same_fish or survey.about.survey).values()
    listed = [
        (name, Names(own.surveys), Names(own.populations))
        for name, own in sorted(season.settings.populations.items())
    ]
    for group in same:
        own, default = [survey.about.survey for survey in group], group[0].link.population
        named = [name for name, surveys, _ in listed if any(s in surveys for s in own)]
        renamed = [name for name, _, wholes in listed if any(s in wholes for s in (default, *own))]
        if len(named) > 1:
            message = (
                f"These fish are listed under the populations {' and '.join(named)}, and count "
                "only in the first. Remove them from the others in cwt.toml."
            )
            season.report(
                "warning", "two_populations", SurveyLinks, message, survey=group[0].about.survey
            )
        for survey in group:
            survey.link.default_population = default
            survey.link.population = (*named, *renamed, default)[0]
