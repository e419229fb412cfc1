"""Numbers and methods in the words that the reports and the terminal use."""

import re
from calendar import month_name
from collections.abc import Callable
from functools import cache

from cwt_assets.methods import METHODS
from cwt_assets.names import place_name

BOUND = (
    "At least, at most: a lower or upper bound. The truth may lie well beyond it, and the brackets "
    "show only the error from sampling."
)
LABELS = {
    "sound": "It passed every check that the files allowed.",
    "doubtful": "It may lie well outside its interval. The column doubts says why.",
    "withheld": "The records support no figure.",
    "at least": "A lower bound: every doubt makes it too low.",
    "at most": "An upper bound: every doubt makes it too high.",
    "not checked": "The files did not allow the checks that the column unchecked names.",
    "as reported": "The total is the agency's count in RMIS. It has no stated error, and may not "
    "be the whole population.",
}
SECTORS = {
    "spawning ground": "Spawning grounds",
    "hatchery": "Hatchery returns",
    "other escapement": "Traps, weirs and other returns",
}


def method(name: str | None) -> str:
    """A method's name in words."""
    return METHODS[name].words if name in METHODS else name or ""


def counted_by(name: str | None) -> str:
    """What a method's factors multiply."""
    return {"redds": "New redds", "peak_count": "Peak count"}.get(name or "", "Fish-days")


@cache
def hatchery(name: str | None) -> str:
    """A hatchery's name in plain words."""
    # Canada writes H-Big Qualicum River H.
    return re.sub(r"^H-(.*) H$", r"\1 Hatchery", place_name(name)) if name else "no known hatchery"


def without_hatchery(origins: list[str | None]) -> str:
    """What the tagged fish with no hatchery are."""
    kinds = {
        "wild": "tagged wild fish",
        "hatchery": "releases that name no hatchery",
        None: "tags with no release record",
    }
    other = "tagged fish of mixed or unknown origin"
    return "; ".join(sorted({kinds.get(origin, other) for origin in origins})).capitalize()


def quantity(name: str) -> str:
    """One that `cwt diff` names, in words."""
    spelt = {
        "p_hatchery": "Hatchery proportion",
        "n_hatchery": "Hatchery-origin fish",
        "pni": "PNI",
    }
    return spelt.get(name, name.capitalize())


def causes(because: str) -> str:
    """The causes that `cwt diff` gives, without the names of tables, settings and methods."""
    general = {
        "code": "a new release of the program",
        "settings": "a change of settings",
        "preferred": "another method is preferred",
    }
    spelt = (general.get(c.split()[0]) or c.replace("_", " ") for c in because.split("; "))
    return "; ".join(dict.fromkeys(spelt))


def month(number: int | None) -> str:
    """The month of a catch."""
    return month_name[number] if number else "No one month"


def fish(value: float | None) -> str:
    """A number of fish."""
    return "-" if value is None else f"{round(value):,}"


def share(value: float | None) -> str:
    """A proportion, as a percentage."""
    return "-" if value is None else f"{value:.1%}"


def rate(value: float | None) -> str:
    """A small proportion, as a percentage."""
    return "-" if value is None else f"{value:.3%}"


def ratio(value: float | None) -> str:
    """Recruits per spawner, or PNI."""
    return "-" if value is None else f"{value:.2f}"


def chance(value: float | None) -> str:
    """An interval cannot make anything certain, so the ends are not rounded to 0 or 100%."""
    if value is None or value in (0, 1) or 0.01 <= value <= 0.99:
        return "-" if value is None else f"{value:.0%}"
    return "under 1%" if value < 0.01 else "over 99%"


def bounded(bound: str | None, figure: str) -> str:
    """'at least 45.9%'."""
    return f"{bound} {figure}" if bound else figure


def with_interval(
    spelt: Callable[[float | None], str],
    value: float | None,
    lower: float | None,
    upper: float | None,
) -> str:
    """'45.9% (34.5 to 59.1)'."""
    if value is None or lower is None or upper is None:
        return spelt(value)
    return f"{spelt(value)} ({spelt(lower).rstrip('%')} to {spelt(upper).rstrip('%')})"
