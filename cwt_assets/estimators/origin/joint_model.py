"""The data of the joint likelihood, and the chance of each fish's marks under each source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cwt_assets.errors import InputError
from cwt_assets.estimators.uncertainty import Floats

UNIDENTIFIED = "(clipped, of no known release)"


@dataclass(frozen=True)
class Tag:
    """One kind of tag on a source: its code, and the shares of clipped and of unclipped fish that
    carry it (phi).
    """

    code: str
    fraction: float
    fraction_unmarked: float


@dataclass(frozen=True)
class Source:
    """A release: the share of it that is clipped (lambda), and its tags by kind, such as "cwt".

    `hatchery` is False for wild fish that were tagged.
    """

    name: str
    mark_fraction: float
    tags: Mapping[str, Tag] = field(default_factory=dict)
    hatchery: bool = True

    def __post_init__(self) -> None:
        shares = [f for tag in self.tags.values() for f in (tag.fraction, tag.fraction_unmarked)]
        if not all(0 <= share <= 1 for share in (self.mark_fraction, *shares)):
            raise InputError(f"The fractions of {self.name} must lie between 0 and 1.")

    @property
    def codes(self) -> set[tuple[str, str]]:
        """Its codes, each with its kind of tag."""
        return {(kind, tag.code) for kind, tag in self.tags.items()}


_NO_TAG = Tag("", 0, 0)


@dataclass(frozen=True)
class Fish:
    """`count` fish with the same marks. `clipped` is None where the fin could not be read.

    `results` has each kind of tag that they were tested for: its code, True for a tag whose code
    is unknown, False for no tag, or None for a test that failed.
    """

    count: float
    clipped: bool | None
    results: Mapping[str, str | bool | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 <= self.count < np.inf:
            raise InputError(f"A count of fish is {self.count}; give 0 or more.")

    @cached_property
    def codes(self) -> set[tuple[str, str]]:
        """The codes that were read, each with its kind of tag."""
        return {(kind, code) for kind, code in self.results.items() if isinstance(code, str)}

    def without(self, kind: str) -> "Fish":
        """The same fish, had they not been tested for one kind of tag."""
        return replace(self, results={k: r for k, r in self.results.items() if k != kind})


def chances(fish: Sequence[Fish], sources: Sequence[Source]) -> Floats:
    """a_fs, with a row per kind of fish. Tags are independent, given the clip."""
    clipped = np.array([source.mark_fraction for source in sources], float)
    fins = np.array([(one.clipped is not False, one.clipped is not True) for one in fish], bool)
    table = fins.reshape(-1, 2, 1) * np.array([clipped, 1 - clipped])
    for kind in sorted({kind for one in fish for kind in one.results}):
        tags = [source.tags.get(kind, _NO_TAG) for source in sources]
        rates = np.array([[t.fraction for t in tags], [t.fraction_unmarked for t in tags]], float)
        results = [one.results.get(kind) for one in fish]
        # Whether each fish's result allows each source's tag, and whether it allows none.
        read = np.array([r if isinstance(r, str) else "" for r in results], str)[:, None]
        any_tag = np.array([r is None or r is True for r in results], bool)[:, None]
        own_tag = any_tag | ((read == np.array([t.code for t in tags], str)) & (read != ""))
        no_tag = np.array([not r for r in results], bool)[:, None, None]
        table *= own_tag[:, None] * rates + no_tag * (1 - rates)
    return np.asarray(table.sum(axis=1))


def completed(fish: Sequence[Fish], sources: Sequence[Source]) -> tuple[list[Source], list[Fish]]:
    """The sources, with more for the fish that none of them can give; and those of these fish whose
    code is at odds with their other marks.

    A release that one mark names gets a part that carries another's uncoded tag, which frees that
    tag's rate. A fish at odds with its release stands for itself, and not for the release.
    """
    coded = [one for one in fish if one.codes]
    found, at_odds = list(sources), []
    for one in _unexplained(coded, found):
        if chances([one], found).any():
            continue
        named = [source for source in sources if one.codes & source.codes]
        parts = [_with_uncoded(source, one) for source in named]
        if not chances([one], parts).any():
            parts = [_itself(one, all(source.hatchery for source in named))]
            at_odds.append(one)
        found += [part for part in parts if part not in found]
    # A release that only such fish name would go on to claim fish that nothing ties to it.
    doubted = {code for one in at_odds for code in one.codes}
    shown = chances(coded, found).sum(axis=0)
    found = [s for s, seen in zip(found, shown, strict=True) if seen or not s.codes & doubted]
    for one in _unexplained([one for one in fish if True in one.results.values()], found):
        if not chances([one], found).any():
            found.append(_itself(one, hatchery=True))
    return found, at_odds


def _unexplained(fish: list[Fish], sources: list[Source]) -> list[Fish]:
    """Those with a readable fin come first: what explains them may explain the others."""
    rows = zip(fish, chances(fish, sources).sum(axis=1), strict=True)
    return sorted((one for one, can in rows if not can), key=lambda one: one.clipped is None)


def _uncoded(one: Fish) -> dict[str, Tag]:
    return {kind: Tag("", 1, 1) for kind, result in sorted(one.results.items()) if result is True}


def _with_uncoded(source: Source, one: Fish) -> Source:
    name = f"{source.name} (with uncoded {' and '.join(_uncoded(one))})"
    return replace(source, name=name, tags={**source.tags, **_uncoded(one)})


def _itself(one: Fish, hatchery: bool) -> Source:
    """A source of fish with just these marks."""
    tags = _uncoded(one) | {kind: Tag(code, 1, 1) for kind, code in one.codes}
    name = " & ".join(sorted(tag.code or f"uncoded {kind}" for kind, tag in tags.items()))
    clipped = one.clipped is not False
    return Source(
        f"{name} (in {'clipped' if clipped else 'unclipped'} fish)", clipped, tags, hatchery
    )
