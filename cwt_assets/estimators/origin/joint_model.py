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

    def without(self, kind: str) -> "Fish":
        """The same fish, had they not been tested for one kind of tag."""
        return replace(self, results={k: r for k, r in self.results.items() if k != kind})


def chances(fish: Sequence[Fish], sources: Sequence[Source]) -> Floats:
    """a_fs, with a row per kind of fish. Tags are independent, given the clip."""
    clipped = np.array([source.mark_fraction for source in sources])
    fins = np.array([(one.clipped is not False, one.clipped is not True) for one in fish])
    table = fins.reshape(-1, 2, 1) * np.array([clipped, 1 - clipped])
    for kind in sorted({kind for one in fish for kind in one.results}):
        tags = [source.tags.get(kind, Tag("", 0, 0)) for source in sources]
        rates = np.array([(tag.fraction, tag.fraction_unmarked) for tag in tags]).T
        codes = np.array([tag.code for tag in tags])
        for row, one in zip(table, fish, strict=True):
            if isinstance(result := one.results.get(kind), str):
                row *= rates * (codes == result)
            elif result is not None:
                row *= rates if result else 1 - rates
    return np.asarray(table.sum(axis=1))


def with_uncoded_tags(fish: Sequence[Fish], sources: Sequence[Source]) -> list[Source]:
    """The sources, and hatchery ones for the tags without a code that none of them can carry.

    A release that another mark names gets a part that carries such a tag, which frees its rate.
    """
    found = list(sources)
    uncoded = [one for one in fish if any(result is True for result in one.results.values())]
    for one in sorted(uncoded, key=lambda one: str not in map(type, one.results.values())):
        if chances([one], found).any():
            continue
        kinds = sorted(kind for kind, result in one.results.items() if result is True)
        tags, suffix = dict.fromkeys(kinds, Tag("", 1, 1)), f"with uncoded {' and '.join(kinds)}"
        codes = {(kind, code) for kind, code in one.results.items() if isinstance(code, str)}
        named = [s for s in sources if codes & {(kind, t.code) for kind, t in s.tags.items()}]
        fin = "clipped" if one.clipped else "unclipped"
        parts = [replace(s, name=f"{s.name} {suffix}", tags={**s.tags, **tags}) for s in named]
        parts = parts if codes else [Source(f"({fin}, {suffix})", bool(one.clipped), tags)]
        found += [part for part in parts if part not in found]
    return found
