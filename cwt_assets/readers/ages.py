"""A scale's age, in the notation that the user names, as total age."""

import re
import unicodedata
from collections.abc import Iterable

import pyarrow as pa

from cwt_assets.doubts.thresholds import MOST
from cwt_assets.limits import OLDEST_AGE
from cwt_assets.readers.values import Parser, Repaired, Style, choice

_WHICH_NOTATION = (
    'Say how its ages are written, with age_notation = "total" (4), "gilbert-rich" (42) or '
    '"european" (1.2) under [[files]] in cwt.toml.'
)
_MARINE_ONLY = re.compile(r"\d ?m|m ?\d|[a-z?][.,]\d")
_WHOLE = re.compile(r"(\d{1,2})([.,]0+)?")
_GILBERT_RICH = re.compile(r"(\d)(?: ?(?:\(|_|sub)? ?(\d)\)?)?(?:[.,]0+)?")
# A spreadsheet writes 1.0 as 1, and Alaska's 03 as 3. Either way the sum is the same.
_EUROPEAN = re.compile(r"(\d)(?:[.,](\d)0*|(\d)(?:[.,]0+)?)?")


def seem_total(cells: Iterable[str]) -> bool:
    """Whether most cells with a digit are ages at which salmon return, and in no other notation."""
    numbers = [cell.strip() for cell in cells if any(map(str.isdigit, cell))]
    plain = sum(bool(re.fullmatch(r"[2-8]([.,]0+)?", cell)) for cell in numbers)
    return not numbers or plain > MOST * len(numbers)


def _age(text: str, style: Style) -> int | Repaired:
    text, notation = unicodedata.normalize("NFKC", text).lower(), style.age_notation
    if notation is None:
        raise ValueError(_WHICH_NOTATION)
    if _MARINE_ONLY.fullmatch(text):
        raise ValueError(
            "A marine age alone gives no total age. If the stock has one freshwater age, say what "
            'it means under [[files]] in cwt.toml, as in values = { age = { 2M = "31" } }.'
        )
    if not 1 <= (age := _total_age(text, notation)) <= OLDEST_AGE:
        raise ValueError(
            f"It is no age in the {notation} notation. Correct it or, if it marks a scale that "
            'could not be read, give it the meaning "" with values under [[files]] in cwt.toml.'
        )
    return age if notation == "total" else Repaired(age, f"{notation} ages were read as total ages")


def _total_age(text: str, notation: str) -> int:
    """0 if it is none."""
    if notation == "gilbert-rich" and (match := _GILBERT_RICH.fullmatch(text)):
        total, at_smolting = int(match[1]), int(match[2] or 1)
        return total if 1 <= at_smolting <= total else 0
    if notation == "european" and (match := _EUROPEAN.fullmatch(text)):
        winters = sum(int(part) for part in match.groups() if part)
        return winters + 1 if winters else 0
    if notation == "total" and (match := _WHOLE.fullmatch(text)):
        return int(match[1])
    return 0


AGE = Parser(_age, pa.int64(), lenient=True)
SPAWNED = choice(
    {"yes": "y 1 true t spawned spent spawnedout", "no": "n 0 false f unspawned notspawned psm"},
    unknown="u unk unknown undetermined ?",
    lenient=True,
)
