"""What a column's own header and cells say against the use that a mapping makes of it."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Literal

import pyarrow as pa

from cwt_assets.matching import is_slip
from cwt_assets.readers.native import PARSERS
from cwt_assets.readers.values import NO_VALUE, Style, cell_key, squeezed
from cwt_assets.settings.files import ReadingRule

_YES_OR_NO = {"y", "yes", "1", "true", "t", "n", "no", "0", "false", "f"}
# Numbering may start again on each card or day. Tallies do not climb by one so often.
_SERIAL_ROWS, _SERIAL_STEPS = 10, 2 / 3
_SAY_WHICH_WAY = (
    "In this column a yes seems to mean that the fin is there. Say what each value means, as in "
    'values = { adclip = { Y = "no", N = "yes" } } in cwt.toml.'
)
_SAY_WHO_SPAWNED = (
    "This column may count eggs kept, or say yes of fish that died unspawned. Say what each value "
    'means, as in values = { spawned = { Y = "no", N = "yes" } } in cwt.toml.'
)
_NOT_A_COUNT = (
    "This column runs 1, 2, 3, so it numbers the fish and does not count them. Remove count from "
    "columns in cwt.toml: each row is then one carcass."
)
_SEEN_AGAIN = (
    "Fish and redds in a stream are seen again on the next visit, so these counts cannot be added "
    'up. Read the sheet with layout = "spawner counts". If each fish was counted once, as at a '
    "weir, head the column escapement."
)
_NOT_NEW = (
    "This column seems to count a redd on each visit that it is visible. Map the column of new "
    "redds or, if these are new ones, head it new_redds."
)
_EMPTY_IS_NOT_COUNTED = ("escapement", "new_redds", "live", "dead")
_DASHES = ("-", "--", "\u2013", "\u2014")
_ZERO_OR_GAP = (
    "A dash may be a 0, or a day that was not counted. Enter 0 or leave the cell empty, or say "
    'which with values under [[files]] in cwt.toml, as in "-" = "0".'
)
# Words of headers.
IN_THE_STREAM = "live|alive|redds?|peak"
GONE_PAST = "pass|passed|passage|passing|upstream|released|weir|trap|net"
_UNSPAWNED = r"pre ?spawn\w*|psm|unspawned|not|mort\w*|eggs?|reten\w*|retained|green"
SEEN_BEFORE = r"visible|old|previous|prior|cum\w*|running"


def says(header: str, words: str) -> bool:
    """Whether the header has one of these words, which are a regular expression."""
    return bool(words and re.search(rf"\b({words})\b", header_words(header)))


def header_words(header: str) -> str:
    """The header in lower-case words: 'AdFinClip#' is 'ad fin clip'."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def is_yes_or_no(cell: str) -> bool:
    """Whether the cell needs its header to mean anything."""
    return squeezed(cell_key(cell)) in _YES_OR_NO


def yes_means(header: str) -> Literal["clipped", "unclipped"] | None:
    """What a yes says of the adipose fin, if the header leaves no doubt."""
    words = re.sub(r"\b(yes|y) (or )?(no|n)\b", "", header_words(header))
    if re.search(r"\b(un|no|not|non) ?(ad |adipose )?(fin )?(ad)?(clip|mark)", words):
        return "unclipped"
    has_clip = re.search("clip|missing|removed", words)
    has_fin = re.search(r"\b(present|presence|intact|has|wild|natural)\b", words)
    if has_clip:
        return None if has_fin or re.search(r"\b(absent|without|no|not)\b", words) else "clipped"
    return "unclipped" if has_fin and not re.search(r"mark|\b(absent|no|not)\b", words) else None


def is_serial(cells: Iterable[str]) -> bool:
    """Whether the column numbers its rows."""
    numbers = [int(cell) for cell in map(str.strip, cells) if cell.isdecimal()]
    steps = sum(later == earlier + 1 for earlier, later in pairwise(numbers))
    return len(numbers) >= _SERIAL_ROWS and steps >= _SERIAL_STEPS * len(numbers)


def unexplained(
    name: str, header: str, column: pa.DictionaryArray, rule: ReadingRule, *, is_dated: bool
) -> dict[str, str]:
    """The cells that must not be read in the usual way, though they could be, and the remedy."""
    meanings = rule.values.get(name, {})
    is_mapped_count = name == "count" and name in rule.columns
    if is_dated and (remedy := _counted_twice(name, header)):
        return dict.fromkeys(column.dictionary.to_pylist(), remedy)
    may_be_a_gap = is_dated and name in _EMPTY_IS_NOT_COUNTED
    if not (meanings or is_mapped_count or may_be_a_gap or name in ("adclip", "spawned")):
        return NO_VALUE
    cells, listed = column.dictionary.to_pylist(), set(map(cell_key, meanings))
    others = [cell for cell in cells if cell_key(cell) not in listed]
    found = {cell: NO_VALUE[cell] for cell in others if cell in NO_VALUE}
    found |= _misspelt(meanings, cells, "values")
    if name == "adclip" and (yes_means(header) == "unclipped" or _reverses(meanings)):
        found |= dict.fromkeys(filter(is_yes_or_no, others), _SAY_WHICH_WAY)
    if name == "spawned" and (says(header, _UNSPAWNED) or any(map(_is_a_degree, cells))):
        found |= dict.fromkeys(filter(is_yes_or_no, others), _SAY_WHO_SPAWNED)
    if may_be_a_gap:
        found |= {cell: _ZERO_OR_GAP for cell in others if cell.strip() in _DASHES}
    if is_mapped_count and is_serial(column.to_pylist()):
        found |= dict.fromkeys(others, _NOT_A_COUNT)
    return found


def _is_a_degree(cell: str) -> bool:
    """Beside a 50 or a 2, a 0 or a 1 is no yes or no."""
    return cell.strip()[:1].isdigit() and not is_yes_or_no(cell)


def _counted_twice(name: str, header: str) -> str | None:
    """Why a column that is added up over the visits must not be."""
    if name == "escapement" and says(header, IN_THE_STREAM) and not says(header, GONE_PAST):
        return _SEEN_AGAIN
    return _NOT_NEW if name == "new_redds" and says(header, SEEN_BEFORE) else None


def maybe_wanted(cells: Collection[str], wanted: Collection[str]) -> dict[str, str]:
    """The cells whose rows `keep` can neither take nor leave, and the remedy."""
    return {cell: NO_VALUE[cell] for cell in cells if cell in NO_VALUE} | _misspelt(
        wanted, cells, "keep"
    )


def _misspelt(words: Collection[str], cells: Collection[str], setting: str) -> dict[str, str]:
    """A mapping may list words that one file lacks, but not beside a cell that is nearly that."""
    listed, present = set(map(cell_key, words)), set(map(cell_key, cells))
    return {
        cell: f"{setting} in cwt.toml has '{word}', which no cell holds. Correct one of them."
        for word in words
        if cell_key(word) not in present
        for cell in cells
        if cell_key(cell) not in listed and is_slip(word, cell)
    }


def _reverses(meanings: Mapping[str, str]) -> bool:
    clip = PARSERS["adclip"]
    pairs = [pair for pair in meanings.items() if all(pair) and all(map(clip.accepts, pair))]
    return any({clip.parse(word, Style()) for word in pair} == {"yes", "no"} for pair in pairs)
