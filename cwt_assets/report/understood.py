"""What was understood of a file, in a few lines that make a wrong mapping plain."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.estimators.escapement.daily import HOURS
from cwt_assets.issues import counted
from cwt_assets.limits import OLDEST_AGE
from cwt_assets.schemas.native import HeadResults
from cwt_assets.schemas.rmis import Recoveries

_NAMED_SURVEYS = 3
_OF_CARCASSES: dict[str, tuple[str, dict[Any, str]]] = {
    "Adipose fin": (
        "adclip",
        {"yes": "clipped", "no": "not clipped", "possible": "possibly clipped"},
    ),
    "Condition": ("condition", {}),
    "Sex": ("sex", {}),
    "Total age": ("age", {age: f"aged {age}" for age in range(OLDEST_AGE + 1)}),
    "Spawning": ("spawned", {"yes": "spawned", "no": "died unspawned"}),
    "Coded-wire tags": ("cwt_status", {"no tag": "with none"}),
    "Parentage": ("pbt_status", {}),
    "Otoliths": ("otolith_status", {"read": "marked", "no tag": "not marked"}),
}
# The columns that are added up, with the words for their sums.
_SUMS = {
    "escapement": "spawners",
    "catch": "caught",
    "number_caught": "in catch or escapement",
    "examined": "examined",
    "number_sampled": "sampled",
    "adclipped": "clipped",
    "cwt_detected": "with a coded-wire tag",
    "count": "fish",
    "handled": "handled",
    "recaptured": "recaptured",
    "released": "released",
    "new_redds": "new redds",
    "marked": "marked",
    "natural": "of natural origin",
}


def understood(table_name: str, rows: pa.Table) -> Iterator[str]:
    """The lines for one file's rows of one table. The first says how many, where and when."""
    if table_name == "carcasses":
        yield from _carcasses(rows)
        return
    yield f"{counted(len(rows), 'row')} of {table_name.replace('_', ' ')}{_where_and_when(rows)}."
    sums = {words: pc.sum(rows[c]).as_py() for c, words in _SUMS.items() if c in rows.column_names}
    if known := [f"{total:,.0f} {words}" for words, total in sums.items() if total is not None]:
        yield f"In all: {', '.join(known)}."
    if table_name == "spawner_counts":
        most = {name: pc.max(rows[name]).as_py() for name in ("live", "dead")}
        if known := [f"{fish:,.0f} {name}" for name, fish in most.items() if fish is not None]:
            yield f"The most on one visit to one reach: {', '.join(known)}."
    if table_name == "supplied_escapements":
        gaps = rows.filter(pc.field("escapement").is_null() | (pc.field("hours_counted") < HOURS))
        if days := len(gaps["date"].drop_null()):
            yield f"Gaps and part days, to be filled: {days:,}."
    if table_name == "factors":
        tally = Counter(rows["factor"].to_pylist())
        yield f"Factors: {', '.join(f'{name} ({n})' for name, n in sorted(tally.items()))}."
    if table_name == "head_results":
        yield from _tally("Coded-wire tags", rows.append_column("count", pa.repeat(1, len(rows))))


def _carcasses(rows: pa.Table) -> Iterator[str]:
    empty = {"head_results": HeadResults.conform(), "recoveries": Recoveries.conform()}
    fish = pa.concat_tables(
        sql.run(
            "counts/unique_carcasses", carcasses=rows.filter(pc.field("survey_year") == y), **empty
        )
        for y in rows["survey_year"].unique().to_pylist()
    )
    total = pc.sum(fish["count"]).as_py()
    yield f"{counted(total, 'carcass', 'carcasses')}{_where_and_when(rows)}."
    for title in _OF_CARCASSES:
        yield from _tally(title, fish)
    if tagged := len(fish) - fish["disc_tag"].null_count:
        yield f"Disc tags: {tagged:,} tagged, and {counted(len(rows) - len(fish), 'recapture')}."


def _tally(title: str, fish: pa.Table) -> Iterator[str]:
    column, words = _OF_CARCASSES[title]
    tally = Counter[Any]()
    for value, count in zip(fish[column].to_pylist(), fish["count"].to_pylist(), strict=True):
        tally[value] += count
    total, unsaid = tally.total(), tally.pop(None, 0)
    if any(tally.values()):
        listed = [
            f"{count:,.0f} {words.get(value, value)} ({count / total:.0%})"
            for value, count in sorted(tally.items(), key=lambda pair: (pair[0] != "yes", pair[0]))
        ]
        yield f"{title}: {', '.join(listed)}{f', {unsaid:,.0f} not given' if unsaid else ''}."


def _where_and_when(rows: pa.Table) -> str:
    words = ""
    surveys = (
        rows["survey"].unique().drop_null().to_pylist() if "survey" in rows.schema.names else []
    )
    if surveys:
        few = len(surveys) <= _NAMED_SURVEYS
        words = f" in {', '.join(sorted(surveys)) if few else counted(len(surveys), 'survey')}"
    for column in (name for name in ("date", "survey_year") if name in rows.column_names):
        first, last = (end.as_py() for end in pc.min_max(rows[column]).values())
        if first is not None:
            return words + (f", {first}" if first == last else f", from {first} to {last}")
    return words
