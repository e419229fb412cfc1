"""The name of each survey's population: from its place, or from [populations] in cwt.toml."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cwt_assets.issues import counted
from cwt_assets.matching import Names
from cwt_assets.names import place_name, population_name, run_name, species_name
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.populations import PlaceNames, SurveyLinks
from cwt_assets.settings.populations import Population
from cwt_assets.steps.season import Season, group_by


@dataclass
class Linked:
    """A survey of returning fish. `may_be_any_run` where its place has several, and it has none."""

    about: Surveys
    link: SurveyLinks
    tags: Counter[str]
    may_be_any_run: bool = False

    @property
    def place(self) -> str:
        """As this year's records name it."""
        return place_name(self.about.place or self.location or self.about.survey)

    @property
    def location(self) -> str:
        """Its RMIS location code, if it has one."""
        return (self.about.location_code or "").rstrip()


def names_of(link: SurveyLinks) -> list[str]:
    """The names by which cwt.toml may refer to a survey's population."""
    is_regrouped = link.population != link.default_population
    return [link.population] if is_regrouped else [link.population, link.name_in_year or ""]


def names_today(links: list[SurveyLinks], unchanged: Iterable[str]) -> dict[str, str]:
    """Each name that a user may write, with the one that the tables have."""
    today = {name: link.population for link in links for name in names_of(link)}
    return today | {name: name for name in unchanged}


def name_strata(strata: list[Linked], places: list[PlaceNames]) -> None:
    """A name rests on all years of its place, so one year's tags or spelling cannot move it."""
    _name_by_the_year(strata)
    known = {(place.location_code, place.species): place for place in places}
    for survey in strata:
        link = survey.link
        if not (place := known.get((survey.location, survey.about.species))):
            continue
        kept_apart = place.runs.split(",") if place.runs else []
        if not survey.about.run and str(link.run) not in kept_apart:
            link.run = place.usual_run
        survey.may_be_any_run = link.run is None and bool(kept_apart)
        name = population_name(place.place, link.run, link.species)
        link.population = f"{name} [{place.region}]" if place.region else name


def _name_by_the_year(strata: list[Linked]) -> None:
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
    for survey in strata:
        survey.link.name_in_year = survey.link.population


class _Entries:
    """The entries of [populations], and which of them take some surveys of the same fish."""

    def __init__(self, entries: Mapping[str, Population]) -> None:
        self.entries, self._titles = dict(sorted(entries.items())), Names(entries)
        self._surveys = {name: Names(own.surveys) for name, own in self.entries.items()}
        self._wholes = {name: Names(own.populations) for name, own in self.entries.items()}
        self._starts = [
            (name, location_code(code))
            for name, own in self.entries.items()
            for code in own.locations
        ]

    def by_name(self, group: list[Linked]) -> list[str]:
        """Those that list a survey, or else its population, or else that have its name."""
        own, link = [survey.about.survey for survey in group], group[0].link
        known_as = [link.population, link.name_in_year or link.population]
        return (
            [name for name, listed in self._surveys.items() if any(s in listed for s in own)]
            or [n for n, listed in self._wholes.items() if any(s in listed for s in known_as + own)]
            or [self._titles.spelling(name) for name in known_as if name in self._titles][:1]
        )

    def by_location(self, group: list[Linked]) -> dict[str, tuple[int, int]]:
        """How closely each fits: by the length of its code, then by what it says of its fish."""
        fits: dict[str, tuple[int, int]] = {}
        for survey in group:
            location, link = survey.location, survey.link
            for name, start in self._starts if location else ():
                entry = self.entries[name]
                if location.startswith(start) and entry.allows(
                    run_name(link.run), species_name(link.species)
                ):
                    fit = len(start), bool(entry.run) + bool(entry.species)
                    fits[name] = max(fit, fits.get(name, fit))
        return fits


def overrule(season: Season, every: list[Linked]) -> None:
    """Apply [populations]. A survey takes those of the same fish with it."""
    entries, of_no_run = _Entries(season.settings.populations), set()
    for group in group_by(every, lambda s: s.link.same_fish or s.about.survey).values():
        link, fits = group[0].link, entries.by_location(group)
        default, may_be_any_run = link.population, any(s.may_be_any_run for s in group)
        unsure = [name for name in fits if may_be_any_run and entries.entries[name].run]
        sure = {name: fit for name, fit in fits.items() if name not in unsure}
        claims = entries.by_name(group) or [n for n in sure if sure[n] == max(sure.values())]
        for survey in group:
            survey.link.default_population = default
            survey.link.population = claims[0] if claims else default
        if len(claims) > 1:
            message = (
                f"These fish are listed under the populations {' and '.join(claims)}, and count "
                "only in the first. Remove them from the others in cwt.toml."
            )
            season.report("warning", "two_populations", SurveyLinks, message, survey=link.survey)
        elif unsure and not claims:
            link.left_out_of = unsure[0]
            message = (
                f"Nothing says which run it is of, so it is left out of {' and '.join(unsure)}. If "
                f'it belongs to one, add populations = ["{default}"] to that entry in cwt.toml.'
            )
            season.report("warning", "run_unknown", SurveyLinks, message, survey=link.survey)
        elif may_be_any_run and not claims:
            of_no_run.add(default)
    if of_no_run:
        message = (
            f"{counted(len(of_no_run), 'population')}, such as {min(of_no_run)}: the place has "
            "several runs and these strata name none, so their name has no run. To join one to a "
            "run, list it under populations of that run's entry in cwt.toml."
        )
        season.report("warning", "several_runs", SurveyLinks, message, rows=len(of_no_run))
