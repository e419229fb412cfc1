"""A row's labels: the columns `doubts`, `unchecked`, `quality` and `bound`."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Literal

from cwt_assets.doubts.checks import (
    AT_LEAST,
    AT_MOST,
    FINS,
    HATCHERY_FISH,
    NATURAL_FISH,
    NATURAL_SHARE,
    RECORD,
    SHARE,
    STRAYS,
    TOTAL,
    WEIGHTS,
    Doubt,
)
from cwt_assets.doubts.thresholds import AT_STAKE

__all__ = ["AT_STAKE", "Doubt"]

Quality = Literal["sound", "doubtful", "withheld"]
QUALITIES: tuple[Quality, ...] = ("sound", "doubtful", "withheld")
BOUNDS = (AT_LEAST, AT_MOST)
OPPOSITE: dict[str | None, str] = {AT_LEAST: AT_MOST, AT_MOST: AT_LEAST}
ROUNDING = 1e-9


def stored(doubts: Iterable[Doubt]) -> str | None:
    """The column `doubts` or `unchecked`: names in alphabetical order, with commas between."""
    return ",".join(sorted({doubt.name for doubt in doubts})) or None


@cache
def parsed(column: str | None) -> tuple[Doubt, ...]:
    """The doubts that the column names."""
    return tuple(Doubt[name] for name in column.split(",")) if column else ()


def with_doubt(column: str | None, doubt: Doubt) -> str | None:
    """The column `doubts` with one more."""
    return stored([*parsed(column), doubt])


def raised(checks: Mapping[Doubt, object]) -> set[Doubt]:
    """The doubts whose condition holds."""
    return {doubt for doubt, holds in checks.items() if holds}


def at_stake(part: float | None, whole: float | None) -> bool:
    """Whether a part is enough to doubt the whole."""
    return bool(part and part > 0 and (not whole or part / whole >= AT_STAKE))


def quality(estimate: float | None, doubts: str | None) -> Quality:
    """The column `quality`."""
    return "withheld" if estimate is None else "doubtful" if doubts else "sound"


def bound(kind: str, estimate: float | None, doubts: str | None) -> str | None:
    """The column `bound`, where every doubt points one way. "At least 0" says nothing."""
    directions = {_direction(kind, doubt) for doubt in parsed(doubts) if STRAYS not in doubt.bounds}
    return directions.pop() if estimate and len(directions) == 1 else None


def _direction(kind: str, doubt: Doubt) -> str | None:
    if kind in doubt.bounds:
        return doubt.bounds[kind]
    of_share, of_total = doubt.bounds.get(SHARE), doubt.bounds.get(TOTAL)
    if kind == HATCHERY_FISH:
        return of_total if doubt.of == "total" else of_share
    if kind == NATURAL_FISH and doubt.of == "total":
        return of_total
    return OPPOSITE.get(of_share) if kind in (NATURAL_FISH, NATURAL_SHARE) else None


@cache
def impossible_without(lacking: frozenset[str], kind: str) -> frozenset[Doubt]:
    """The checks on a kind of result that need something which the files lack."""
    return frozenset(d for d in Doubt if kind in d.bounds and lacking.intersection(d.needs))


def worded(column: str | None) -> str | None:
    """The doubts in sentences."""
    return " ".join(doubt.wording for doubt in parsed(column)) or None


def not_checked(column: str | None) -> str | None:
    """The column `unchecked` in a sentence, which names what the files lack."""
    needs = {doubt.needs[-1] for doubt in parsed(column) if doubt.needs}
    if RECORD in needs:  # The weights and the clips are checked against it.
        needs -= {WEIGHTS, FINS}
    return f"Not checked: the files lack {' and '.join(sorted(needs))}." if needs else None
