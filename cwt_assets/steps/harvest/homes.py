"""What counts as a release's home: populations, surveys, or the beginnings of location codes."""

from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.matching import Names, name_key
from cwt_assets.names import run_name, species_name
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups, Surveys
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.settings import Settings
from cwt_assets.steps.populations.naming import names_today
from cwt_assets.steps.season import group_by

# How many leading characters of a location code name the region, the area and the location.
_CODE_LENGTHS = {"region": 5, "area": 9, "location": 16}
_ALASKA, _CANADA, _WASHINGTON, _IDAHO = "1234"
_HOME = pa.schema(
    {"places": pa.list_(pa.string()), "guessed_from": pa.string(), "is_population": pa.bool_()}
)


class Home(NamedTuple):
    """`guessed_from` is the location code that gave the places, where cwt.toml does not."""

    places: list[str] | None
    guessed_from: str | None = None
    # Every survey is in a population, so one with no location is then no less a stray.
    is_population: bool = False


class Homes:
    """[straying.homes] comes first, then the populations that list the hatchery, then a guess."""

    def __init__(self, settings: Settings, surveys: pa.Table, links: list[SurveyLinks]) -> None:
        self._straying = settings.straying
        self._populations = dict(sorted(settings.populations.items()))
        self._named = Names(settings.straying.homes)
        self._hatcheries = {name: Names(own.hatcheries) for name, own in self._populations.items()}
        self._today = names_today(links, [*surveys["survey"].to_pylist(), *settings.populations])
        racks = Surveys.records(surveys.filter(pc.field("sector") == "hatchery"))
        self._racks = group_by(racks, lambda rack: name_key(rack.place or rack.survey))
        self._known = Names(self._today)

    def table(self, releases: list[RecoveredReleases] | list[ReleasedGroups]) -> pa.Table:
        """A row for each."""
        return pa.Table.from_pylist([self._of(release)._asdict() for release in releases], _HOME)

    def _of(self, release: RecoveredReleases | ReleasedGroups) -> Home:
        hatchery = [name for name in (release.hatchery, release.hatchery_code) if name]
        for name in (getattr(release, "tag_code", ""), *hatchery):
            if name in self._named and (given := self._straying.homes[self._named.spelling(name)]):
                return Home(list(map(self._place, given)))
        kind = run_name(release.run), species_name(release.species)
        places = [
            place
            for name, own in self._populations.items()
            if own.allows(*kind) and any(one in self._hatcheries[name] for one in hatchery)
            for place in (name, *map(location_code, own.locations))
        ]
        if places:
            # The hatchery itself, which its own returns may give another code.
            racks = self._racks.get(name_key(release.hatchery or ""), [])
            own = [release.hatchery_code, *(rack.location_code or rack.survey for rack in racks)]
            return Home(list(dict.fromkeys(filter(None, places + own))), is_population=True)
        code = getattr(release, f"{self._straying.home}_code") or release.stock_code
        return Home(guessed_home(code, self._straying.level), code) if code else Home(None)

    def _place(self, written: str) -> str:
        if written in self._known:
            return self._today[self._known.spelling(written)]
        return location_code(written)


def is_away(site: str | None, places: list[str] | None) -> bool:
    """Whether a release site is in fresh water, and in none of the home's places."""
    return bool(site and places and site[1:2] == "F" and not site.ljust(19).startswith((*places,)))


def guessed_home(code: str, level: str) -> list[str]:
    """Each jurisdiction puts the watershed elsewhere in its codes."""
    code = code.ljust(19)
    if level != "watershed":
        return [code[: _CODE_LENGTHS[level]]]
    if code[0] == _ALASKA:  # A district, with the salt water where its hatcheries take fish.
        return [f"{_ALASKA}{water}{code[2:9]}" for water in "FM"]
    if code[0] == _CANADA:  # A stream's number, as a hatchery, a release site or a stock.
        return [f"{code[:9]}{kind}{code[10:14]}" for kind in "HRS"]
    # Washington's resource inventory area, and Idaho's hydrologic unit. Elsewhere an area is one.
    return [code[: 11 if code[0] in (_WASHINGTON, _IDAHO) else 9]]
