"""Every reason to doubt a number, declared once. Tables store the names, in the column `doubts`."""

from collections.abc import Iterable
from enum import Enum
from typing import Literal

Quality = Literal["sound", "doubtful", "withheld"]
QUALITIES: tuple[Quality, ...] = ("sound", "doubtful", "withheld")
# A sum inherits a doubt once the parts that bear it hold this share of the sum.
AT_STAKE = 0.1


class Doubt(Enum):
    """Why a number may lie well outside its interval, and what the user can do about it."""

    def __init__(self, wording: str, remedy: str) -> None:
        self.wording, self.remedy = wording, remedy

    # Escapement
    escapement_model = (
        "The recaptures do not bear out the mark-recapture model.",
        "Read the survey's note in the table escapement.",
    )
    one_sex = (
        "Only one sex is counted.",
        "To expand to all spawners, declare the survey's scope in cwt.toml.",
    )

    # Tags
    tags_unexpanded = (
        "Many tags have no weight or no release record, so the fish that they stand for are "
        "left out.",
        "Add the missing releases, or the survey's own counts and total.",
    )


def stored(doubts: Iterable[Doubt]) -> str | None:
    """The column `doubts`: names in alphabetical order, with commas between."""
    return ",".join(sorted({doubt.name for doubt in doubts})) or None


def parsed(column: str | None) -> list[Doubt]:
    """The doubts that the column names."""
    return [Doubt[name] for name in column.split(",")] if column else []


def quality(estimate: float | None, doubts: str | None) -> Quality:
    """The column `quality`."""
    return "withheld" if estimate is None else "doubtful" if doubts else "sound"


def worded(column: str | None) -> str | None:
    """The doubts in sentences."""
    return " ".join(doubt.wording for doubt in parsed(column)) or None
