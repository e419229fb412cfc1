"""Species and runs, from RMIS codes or plain names to RMIS codes."""

import re
from collections.abc import Iterable

import pyarrow as pa

from cwt_assets import names
from cwt_assets.readers.values import MISSING, TEXT, Parser, Style, cell_key, squeezed

_OTHER_NAMES = {
    "Chinook": "chin chn chk ck king tshawytscha",
    "coho": "co silver kisutch",
    "steelhead": "sthd sth mykiss",
    "sockeye": "sock nerka",
    "chum": "keta",
    "pink": "gorbuscha",
    "cutthroat": "cutt",
    "Atlantic": "atlc",
    "fall": "autumn",
    "upriver bright": "urb urblfall",
}
_UNKNOWN = ("u", "unk", "unknown", "notrecorded", "notapplicable", "undetermined")
SPECIES_HEADER = re.compile(r"(fish)?(species.*|spp?|taxon.*|commonname)")


def _coded(words: tuple[str, ...], filler: str, remedy: str, lenient: bool = False) -> Parser:
    known: dict[str, int | None] = dict.fromkeys(_UNKNOWN)
    for code, name in enumerate(words, 1):
        known |= dict.fromkeys(
            [str(code), squeezed(name), *_OTHER_NAMES.get(name, "").split()], code
        )

    def parse(text: str, _: Style) -> int | None:
        word = re.sub(filler, "", squeezed(cell_key(text)))
        if word not in known or text.startswith("-"):
            raise ValueError(f"It is not one of: {', '.join(words)}. {remedy}")
        return known[word]

    return Parser(parse, pa.int64(), lenient)


SPECIES = _coded(
    names.SPECIES,
    "^o(ncorhynchus)?(?=[tkmng])|(salmon|trout)$",
    "Leave its rows out with keep, or say what it means with values, under [[files]] in cwt.toml.",
)
RUN = _coded(
    names.RUNS, "run$", "Say what it means with values under [[files]] in cwt.toml.", lenient=True
)


def kinds_named(texts: Iterable[str | None]) -> list[str]:
    """A column's distinct values, but for those that are empty or say unknown."""
    clean = [str(TEXT.parse(text, Style())) for text in texts if text]
    named = {squeezed(t): t for t in clean if t.lower() not in MISSING}
    return sorted(text for word, text in named.items() if word not in _UNKNOWN)


def holds_species(header: str, kinds: list[str]) -> bool:
    """Whether the header or the values plainly say that a column is of species."""
    if SPECIES_HEADER.fullmatch(squeezed(header)):
        return True
    # Short words and numbers could be anything, such as initials or the colours of tags.
    words = [kind for kind in kinds if len(kind) > 3 and squeezed(kind) not in ("pink", "silver")]
    return len(kinds) <= 12 and any(SPECIES.accepts(word) for word in words)


def mixed_species(header: str, cells: pa.Array) -> str | None:
    """The warning for an unused column that shows several species."""
    distinct = cells.unique()
    kinds = kinds_named(distinct.to_pylist()) if len(distinct) < 100 else []
    if len(kinds) < 2 or not holds_species(header, kinds):
        return None
    return (
        f"The column {header} holds several species ({', '.join(kinds[:8])}), and is not used, so "
        "they are counted together. Read it as species, or choose one with keep, in cwt.toml."
    )
