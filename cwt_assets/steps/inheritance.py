"""How a sum inherits the doubts of its parts: in proportion to the fish at stake."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cwt_assets.doubts import AT_STAKE, Doubt, parsed, stored
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.schemas.table import Table
from cwt_assets.steps.season import Season, with_columns

Flags = dict[Doubt, NDArray[np.bool_]]


def borne(column: pa.ChunkedArray) -> Flags:
    """For each doubt that a column `doubts` names, the rows that bear it."""
    encoded = column.combine_chunks().dictionary_encode("encode")
    kinds = [parsed(text) for text in encoded.dictionary.to_pylist()]
    return {
        doubt: np.array([doubt in kind for kind in kinds])[encoded.indices.to_numpy()]
        for doubt in {doubt for kind in kinds for doubt in kind}
    }


def inherited(
    parts: Mapping[Doubt, NDArray[np.bool_] | Floats], labels: NDArray[np.intp], stakes: Floats
) -> Flags:
    """The doubts of each sum. A part bears a doubt wholly, or by a share of its `stakes`."""
    whole = np.bincount(labels, stakes)
    return {
        doubt: (np.bincount(labels, stakes * share) >= AT_STAKE * whole) & (whole > 0)
        for doubt, share in parts.items()
    }


def with_quality(table: pa.Table, estimate: str, *flags: Flags) -> pa.Table:
    """The table with its columns `quality` and `doubts`."""
    pairs = [pair for some in flags for pair in some.items()]
    masks = sum(
        (has.astype(np.int64) << bit for bit, (_, has) in enumerate(pairs)),
        np.zeros(len(table), np.int64),
    )
    kinds, kind = np.unique(masks, return_inverse=True)
    texts = [stored(d for bit, (d, _) in enumerate(pairs) if mask >> bit & 1) for mask in kinds]
    quality = np.where(table[estimate].is_null(), 2, masks > 0)
    return with_columns(
        table,
        quality=pa.array(["sound", "doubtful", "withheld"]).take(quality),
        doubts=pa.array(texts, pa.string()).take(kind),
    )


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
