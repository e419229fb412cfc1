"""The one way in which a name that someone typed is matched with the names that exist."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property
from itertools import combinations, islice

# difflib's measure, from 0 to 1: what is worth offering, and how far behind the best it may be.
_ALIKE, _AS_ALIKE = 0.6, 0.05
_OFFERED, _LISTED = 3, 30
# Shorter words differ by one letter on purpose: Reach A, Reach II, N Fork.
_SHORTEST_WORD = 4
_SPACING = re.compile(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])")
_WORD = re.compile(r"[^\W\d_]+|\d+")


def unspaced(text: str) -> str:
    """The text without its case and spacing."""
    words = _SPACING.sub(" ", unicodedata.normalize("NFC", text).casefold()).strip()
    digits = words.replace(" ", "")
    # 06 01 01 is a tag code, but Reach 1 1 is not Reach 11.
    return digits if digits.isdecimal() else re.sub(r"(?<!\d) | (?!\d)", "", words)


def name_key(name: str) -> str:
    """Case, spacing, a final point and leading zeros tell no two names apart."""
    agency, colon, stratum = unspaced(name).rstrip(".").partition(":")
    return agency.lstrip("0") + colon + stratum.lstrip("0")


def label_key(label: str | None) -> str:
    """Case and leading zeros tell no two disc tags or heads apart."""
    return (label or "").lstrip("0").upper()


class Names:
    """Things of one kind. Of two spellings, the first given stands for both."""

    def __init__(self, names: Iterable[str | None]) -> None:
        self._names = dict.fromkeys(name for name in names if name)

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {name_key(name): name for name in reversed(self._names)}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __contains__(self, written: str | None) -> bool:
        if not (written and self._names):
            return False
        return written in self._names or name_key(written) in self._by_key

    def spelling(self, written: str) -> str:
        """The name as it is spelt here, or as written if it is none of these."""
        return self._by_key.get(name_key(written), written)

    def nearest(self, written: str) -> list[str]:
        """The names that may have been meant, likeliest first."""
        key = name_key(written)
        close = get_close_matches(key, self._by_key, _OFFERED, _ALIKE)
        likeness = {other: SequenceMatcher(None, other, key).ratio() for other in close}
        best = [other for other in close if likeness[other] >= likeness[close[0]] - _AS_ALIKE]
        longer = [k for k in sorted(self._by_key) if len(key) >= _SHORTEST_WORD and key in k]
        return [self._by_key[k] for k in dict.fromkeys(longer + best)][:_OFFERED]

    def advice(self, written: str) -> str:
        """The nearest names as a question or, if there are few, all of them."""
        if near := self.nearest(written):
            return did_you_mean(near)
        if 0 < len(self._names) <= _LISTED:
            return f"Choose from: {', '.join(self._names)}."
        return "Check its spelling."


def did_you_mean(names: Iterable[str]) -> str:
    """A question, or nothing if there are no names."""
    listed = " or ".join(f"'{name}'" for name in islice(names, _OFFERED))
    return f"Did you mean {listed}?" if listed else ""


def is_slip(one: str, other: str) -> bool:
    """Whether one letter of one word is added, lost, changed or swapped. Digits never are."""
    words, others = _words(one), _words(other)
    differing = [pair for pair in zip(words, others, strict=False) if pair[0] != pair[1]]
    if len(words) != len(others) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < _SHORTEST_WORD or not (short + long).isalpha():
        return False
    if len(short) < len(long):
        return short in _without_a_letter(long)
    at = next(i for i in range(len(long)) if short[i] != long[i])
    is_swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    # Another first letter makes most of the real pairs, such as Buck Creek and Duck Creek.
    return is_swapped or (at > 0 and short[at + 1 :] == long[at + 1 :])


def slips(names: Iterable[str]) -> list[tuple[str, str]]:
    """The pairs of names that are one slip apart, found without comparing each with each."""
    alike = defaultdict(set)
    for name in names:
        words = _words(name)
        for at, word in enumerate(words):
            for part in (word, *_without_a_letter(word)) if word.isalpha() else ():
                alike[(*words[:at], part, *words[at + 1 :])].add(name)
    pairs = {pair for group in alike.values() for pair in combinations(sorted(group), 2)}
    return sorted(pair for pair in pairs if is_slip(*pair))


def _words(name: str) -> list[str]:
    return _WORD.findall(name.casefold())


def _without_a_letter(word: str) -> list[str]:
    return [word[:at] + word[at + 1 :] for at in range(len(word))]
