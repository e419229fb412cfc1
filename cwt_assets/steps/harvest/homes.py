"""What counts as a release's home: the beginnings of location codes, or surveys by name."""

from cwt_assets.matching import Names
from cwt_assets.readers.values import location_code
from cwt_assets.settings import Straying

# How many leading characters of a location code name the region, the area and the location.
_CODE_LENGTHS = {"region": 5, "area": 9, "location": 16}
_ALASKA, _CANADA, _WASHINGTON, _IDAHO = "1234"


def home(
    straying: Straying, names: list[str | None], code: str | None, surveys: Names
) -> list[str] | None:
    """The places that cwt.toml gives under one of `names`, or else those of the location `code`."""
    named = Names(straying.homes)
    for name in (name for name in names if name and name in named):
        if places := straying.homes[named.spelling(name)]:
            return [surveys.spelling(p) if p in surveys else location_code(p) for p in places]
    if not code:
        return None
    code = code.ljust(19)
    if straying.level != "watershed":
        return [code[: _CODE_LENGTHS[straying.level]]]
    return _watershed(code)


def is_away(site: str | None, places: list[str] | None) -> bool:
    """Whether a release site is in fresh water, and in none of the home's places."""
    return bool(site and places and site[1:2] == "F" and not site.ljust(19).startswith((*places,)))


def _watershed(code: str) -> list[str]:
    """Each jurisdiction puts the watershed elsewhere in its codes."""
    if code[0] == _ALASKA:  # A district, with the salt water where its hatcheries take fish.
        return [f"{_ALASKA}{water}{code[2:9]}" for water in "FM"]
    if code[0] == _CANADA:  # A stream's number, as a hatchery, a release site or a stock.
        return [f"{code[:9]}{kind}{code[10:14]}" for kind in "HRS"]
    # Washington's resource inventory area, and Idaho's hydrologic unit. Elsewhere an area is one.
    return [code[: 11 if code[0] in (_WASHINGTON, _IDAHO) else 9]]
