"""The results whose labels differ between two versions of a year, in words."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import parsed
from cwt_assets.report.rows import Row

_LABELS = ("quality", "bound", "doubts", "unchecked")
_BOUNDS = {None: "", "at least": ", a lower bound", "at most": ", an upper bound"}


class _Result(NamedTuple):
    """The first of `key` names a row. Its labels are the columns that begin with `prefix`."""

    words: str
    table: str
    key: tuple[str, ...]
    rows: pc.Expression = pc.scalar(True)
    prefix: str = ""


_IN_ALL = pc.field("component") == "production"
_RESULTS = (
    _Result("Number of fish", "populations", ("population", "sector"), prefix="total_"),
    _Result("Hatchery proportion", "populations", ("population", "sector")),
    _Result("PNI", "hatchery_influence", ("population",)),
    _Result(
        "Harvest",
        "harvest_totals",
        ("fishery_name", "fishery", "species"),
        pc.field("grouped_by") == "fishery",
    ),
    _Result("Natural production", "natural_production", ("stock", "age"), _IN_ALL),
    _Result("Hatchery production", "hatchery_production", ("hatchery", "species", "run"), _IN_ALL),
)


def relabelled(both: Callable[[str], list[pa.Table]]) -> Iterator[Row]:
    """`both` gives a table as it was and as it is. A label that one of them lacks is no change."""
    for result in _RESULTS:
        tables = [table.filter(result.rows) for table in both(result.table)]
        names = [n for n in _LABELS if all(result.prefix + n in t.column_names for t in tables)]
        old, new = (
            {
                tuple(row[c] for c in result.key): {n: row[result.prefix + n] for n in names}
                for row in table.to_pylist()
            }
            for table in tables
        )
        for key, labels in new.items():
            if key in old and old[key] != labels and old[key].get("quality"):
                subject = f"{key[1]} {key[0]}" if result.words == "Harvest" else key[0]
                yield {
                    "quantity": result.words,
                    "subject": subject,
                    "change": _in_words(old[key], labels),
                }


def _in_words(old: Row, new: Row) -> str:
    was, now = (labels["quality"] + _BOUNDS[labels.get("bound")] for labels in (old, new))
    said = [f"It was {was}; it is now {now}." if was != now else f"It is still {now}."]
    before, after = (parsed(labels.get("doubts")) for labels in (old, new))
    said += [f"New: {doubt.wording}" for doubt in after if doubt not in before]
    said += [f"No longer: {doubt.wording}" for doubt in before if doubt not in after]
    before, after = (parsed(labels.get("unchecked")) for labels in (old, new))
    if before != after:
        said.append(f"The files allow {'fewer' if set(after) - set(before) else 'more'} checks.")
    return " ".join(said)
