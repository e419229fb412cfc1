"""The data of the joint likelihood, and the chance of each fish's marks under each source."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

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

    @property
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
        tags = [source.tags.get(kind, Tag("", 0, 0)) for source in sources]
        rates = np.array([(tag.fraction, tag.fraction_unmarked) for tag in tags]).reshape(-1, 2).T
        codes = np.array([tag.code for tag in tags], str)
        for row, one in zip(table, fish, strict=True):
            if isinstance(result := one.results.get(kind), str):
                row *= rates * (codes == result)
            elif result is not None:
                row *= rates if result else 1 - rates
    return np.asarray(table.sum(axis=1))


def completed(fish: Sequence[Fish], sources: Sequence[Source]) -> tuple[list[Source], list[Fish]]:
    """The sources, with more for the fish that none of them can give; and those of these fish whose
    code is at odds with their other marks.

    A release that one mark names gets a part that carries another's uncoded tag, which frees that
    tag's rate. A fish at odds with its release stands for itself, and not for the release.
    """
    found, at_odds = list(sources), []
    tagged = [one for one in fish if any(one.results.values())]
    impossible = [
        one for one, row in zip(tagged, chances(tagged, found), strict=True) if not row.any()
    ]
    for one in sorted(impossible, key=lambda one: not one.codes):
        if chances([one], found).any():
            continue
        uncoded = {kind: Tag("", 1, 1) for kind, result in one.results.items() if result is True}
        named = [s for s in sources if one.codes & {(kind, t.code) for kind, t in s.tags.items()}]
        suffix = f"(with uncoded {' and '.join(sorted(uncoded))})"
        parts = [replace(s, name=f"{s.name} {suffix}", tags={**s.tags, **uncoded}) for s in named]
        if not chances([one], parts).any():
            tags = uncoded | {kind: Tag(code, 1, 1) for kind, code in one.codes}
            name = " & ".join(
                sorted(
                    code or f"uncoded {kind}"
                    for kind, code in ((k, t.code) for k, t in tags.items())
                )
            )
            clipped, hatchery = one.clipped is not False, all(source.hatchery for source in named)
            parts = [
                Source(
                    f"{name} (in {'clipped' if clipped else 'unclipped'} fish)",
                    clipped,
                    tags,
                    hatchery,
                )
            ]
            at_odds += [one] * bool(one.codes)
        found += [part for part in parts if part not in found]
    return found, at_odds
