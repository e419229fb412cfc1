"""RMIS's codes and place names in plain words, and any name as that of a file."""

import hashlib
import re
import unicodedata

from cwt_assets.matching import name_key

SPECIES = (
    "Chinook",
    "coho",
    "steelhead",
    "sockeye",
    "chum",
    "pink",
    "masu",
    "cutthroat",
    "Atlantic",
)
RUNS = (
    *("spring", "summer", "fall", "winter", "hybrid", "landlocked", "late fall"),
    *("upriver bright", "late winter"),
)
SPAWNING_GROUND = 54  # RMIS's fishery code
# Fish are of one run if this share of their tags is. Strays seldom make up a third.
ONE_RUN = 2 / 3
# By the first character of a location code.
STATES = dict(
    zip(
        "123456",
        ("Alaska", "British Columbia", "Washington", "Idaho", "Oregon", "California"),
        strict=True,
    )
)
_WORDS = {
    "R": "River", "CR": "Creek", "LK": "Lake", "HATCH": "Hatchery", "HATCHRY": "Hatchery",
    "HATCHE": "Hatchery", "HAT": "Hatchery", "AB": "above", "ABV": "above", "BELOW": "below",
    "SAC": "Sacramento", "MOK": "Mokelumne", "COL": "Columbia", "LTL": "Little", "LWR": "Lower",
    "LITTL": "Little", "CRK": "Creek", "FK": "Fork", "PD": "Pond", "PND": "Pond", "AND": "and",
    "ON": "on", "AT": "at", "OF": "of", "CK": "Creek", "FACIL": "Facility", "INS": "Installation",
}  # fmt: skip
_AFTER_THE_PLACE = re.compile(rf"({'|'.join(map(name_key, RUNS + SPECIES))})*(\[.*\])?$")
_PUNCTUATION = {r"\s*[,:]\s*| -(?=[A-Z])": ", ", "@": " at ", r"[(&]": r" \g<0>", "&": "& "}
_INITIALS = re.compile(r"[^AEIOUY]+|EF|AK|[NSEW]E|.*\d.*")


def species_name(code: int | None) -> str | None:
    """'Chinook' for 1."""
    return dict(enumerate(SPECIES, 1)).get(code or 0)


def run_name(code: int | None) -> str | None:
    """'fall' for 3."""
    return dict(enumerate(RUNS, 1)).get(code or 0)


def place_name(place: str) -> str:
    """'Green River (09.0001)' for 'GREEN R    09.0001'. A name with small letters is left alone."""
    if not place.isupper():
        return place

    def spelt(match: re.Match[str]) -> str:
        word = match[0]
        if word.startswith("MC") and len(word) > 4:
            return "Mc" + word[2:].capitalize()
        return _WORDS.get(word) or (word if _INITIALS.fullmatch(word) else word.capitalize())

    numbered = re.sub(r"\s*(\d\d\.\d{4}\w?|\b\d{6})$", r" (\1)", " ".join(place.split()))
    return re.sub(r"[A-Z0-9']+", spelt, numbered)


def printable(place: str) -> str:
    """A place's name with its punctuation mended. RMIS cuts names short, even within brackets."""
    if place.upper().startswith(("AK F ", "AK M ")):  # Alaska's are codes.
        return place.upper()
    for pattern, mended in _PUNCTUATION.items():
        place = re.sub(pattern, mended, place)
    place = " ".join("".join(filter(str.isprintable, place)).split())
    return place[:1].upper() + place[1:] + ")" * (place.count("(") - place.count(")"))


def population_name(place: str, run: int | None, species: int | None) -> str:
    """'Alder River fall Chinook', of what is known."""
    return " ".join(word for word in (place, run_name(run), species_name(species)) if word)


def place_of(population: str) -> str:
    """The key of a population's name without its run, species and region."""
    return _AFTER_THE_PLACE.sub("", name_key(population))


def file_stem(name: str) -> str:
    """The hash keeps apart names that differ only in case or punctuation, and makes CON a name
    that Windows takes.
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall("[a-z0-9]+", plain))[:50] or "page"
    return f"{words}-{hashlib.sha256(name.encode()).hexdigest()[:12]}"
