"""The one rule by which a sum inherits the doubts of its parts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cwt_assets.doubts import AT_STAKE, ROUNDING, Doubt, bound, parsed, quality, stored
from cwt_assets.doubts.checks import FISH
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.schemas.table import Table
from cwt_assets.steps.season import Season, in_doubt, numbers, with_columns

Flags = dict[Doubt, NDArray[np.bool_]]
# For each doubt, the share of each part that bears it.
Shares = Mapping[Doubt, NDArray[np.bool_] | Floats]
_LABELS = pa.schema(dict.fromkeys(("quality", "doubts", "bound", "unchecked"), pa.string()))


def doubts_of_sums(stakes: Mapping[Doubt, Floats], doubted: Floats, whole: Floats) -> Flags:
    """A sum is in doubt when its doubted parts, all together, hold a tenth of its fish.

    It names each doubt that has so many fish at stake alone. If none has, it names the largest,
    and those within a tenth of that. A name that matches nothing may hide any number of fish, so
    every sum with such a part bears it.
    """
    largest = np.max([np.zeros_like(whole), *stakes.values()], axis=0)
    beside = np.where(_at_stake(largest, whole), whole, largest)
    is_doubtful = _at_stake(doubted, whole)
    return {
        doubt: fish > 0 if doubt is Doubt.name_unmatched else is_doubtful & _at_stake(fish, beside)
        for doubt, fish in stakes.items()
    }


def _at_stake(part: Floats, whole: Floats) -> NDArray[np.bool_]:
    return (part > 0) & (part >= AT_STAKE * whole * (1 - ROUNDING))


class Part(NamedTuple):
    """One part of a single sum."""

    fish: float
    doubts: str | None
    unchecked: str | None = None


class Borne(NamedTuple):
    """What a single sum inherits."""

    doubts: set[Doubt]
    unchecked: set[Doubt]


class Inherited(NamedTuple):
    """For each doubt, the sums that bear it, and those that could not be checked for it."""

    doubts: Flags
    unchecked: Flags

    def of(self, index: int) -> Borne:
        """One sum's."""
        return Borne(*({doubt for doubt, has in flags.items() if has[index]} for flags in self))


def inherited(
    doubts: Shares, unchecked: Shares, labels: NDArray[np.intp], fish: Floats, size: int = 0
) -> Inherited:
    """The rule for many sums at once. `labels` says which sum each part is in."""

    def summed(share: NDArray[np.bool_] | Floats | int) -> Floats:
        return np.bincount(labels, share * fish, size).astype(float)

    whole = summed(1)
    parts = {doubt: share for doubt, share in doubts.items() if doubt.of != "row"}
    bearing = np.minimum(np.sum([np.zeros(len(fish)), *parts.values()], axis=0), 1)
    stakes = {doubt: summed(share) for doubt, share in parts.items()}
    doubted = summed(bearing)
    is_doubtful = _at_stake(doubted, whole)

    def is_missed(share: NDArray[np.bool_] | Floats) -> NDArray[np.bool_]:
        """Had the check failed on each unchecked part, would the sum bear it?"""
        would_tip = ~is_doubtful & _at_stake(summed(np.maximum(share, bearing)), whole)
        return _at_stake(summed(share), whole) | would_tip

    missed = {doubt: is_missed(share) for doubt, share in unchecked.items()}
    return Inherited(doubts_of_sums(stakes, doubted, whole), missed)


def inherited_by_one(parts: Iterable[Part]) -> Borne:
    """The rule for a single sum."""
    fish, doubts, unchecked = zip(*parts, strict=True)
    one_sum = np.zeros(len(fish), np.intp)
    return inherited(_flags(doubts), _flags(unchecked), one_sum, np.array(fish, float)).of(0)


def borne(column: Iterable[str | None]) -> Flags:
    """For each doubt that a column `doubts` or `unchecked` names, the rows that bear it."""
    cells = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else list(column)
    encoded = pa.array(cells, pa.string(), from_pandas=True).dictionary_encode("encode")
    rows = encoded.indices.to_numpy()
    return {doubt: has[rows] for doubt, has in _flags(encoded.dictionary.to_pylist()).items()}


def _flags(cells: Iterable[str | None]) -> Flags:
    named = [parsed(cell) for cell in cells]
    return {
        doubt: np.array([doubt in own for own in named])
        for doubt in sorted({doubt for own in named for doubt in own}, key=lambda d: d.name)
    }


def is_mistyped(unmatched_names: pa.Table) -> bool:
    """A site or code that matches nothing leaves its releases in any other type, or in none."""
    return any(in_doubt(unmatched_names, "release type"))


def with_labels(table: pa.Table, estimate: str, found: Inherited, *more: Flags) -> pa.Table:
    """A table of expanded tags with its columns `quality`, `doubts`, `bound` and `unchecked`."""
    values = numbers(table, estimate)
    doubts = [pair for flags in (found.doubts, *more) for pair in flags.items()]
    unchecked = list(found.unchecked.items())

    def labels(row: int) -> dict[str, str | None]:
        own = {doubt for doubt, has in doubts if has[row]}
        return {
            "quality": quality(None if np.isnan(values[row]) else values[row], stored(own)),
            "doubts": stored(own),
            "bound": bound(FISH, values[row] > 0, stored(own)),
            "unchecked": stored({doubt for doubt, has in unchecked if has[row]} - own),
        }

    # Thousands of rows are of a few kinds, and each kind is labelled once.
    traits = [np.isnan(values), values > 0, *(has for _, has in (*doubts, *unchecked))]
    packed = np.packbits(np.column_stack(traits), axis=1)
    _, first, kinds = np.unique(packed, axis=0, return_index=True, return_inverse=True)
    labelled = pa.Table.from_pylist(list(map(labels, first)), _LABELS).take(kinds)
    return with_columns(table, **{name: labelled[name].combine_chunks() for name in _LABELS.names})


def report_doubts(
    season: Season, table: type[Table], subjects: Sequence[tuple[str, str | None]], *kind: str
) -> None:
    """One warning for each doubt, with a count. `subjects` are names and doubts, largest first."""
    counts = Counter(doubt for _, doubts in subjects for doubt in parsed(doubts))
    for doubt, count in counts.items():
        names = [name for name, doubts in subjects if doubt in parsed(doubts)][:3]
        such = ", ".join(names) + (", ..." if count > len(names) else "")
        message = f"{counted(count, *kind)} ({such}): {doubt.wording} {doubt.remedy}"
        season.report("warning", doubt.name, table, message, rows=count)
