"""Numbers and methods in the words that the reports and the terminal use."""

import re
from collections.abc import Callable, Mapping
from typing import Any

_METHODS = {
    "reported": "Agency's weights",
    "case1": "Case 1: all clips trusted",
    "case2": "Case 2: clips missed on decayed fish",
    "case3": "Case 3: false clips on decayed fish",
    "case4": "Case 4: fresh carcasses only",
    "cfm": "Marks alone",
    "mle_cwt": "Likelihood, coded-wire tags",
    "mle_pbt": "Likelihood, genetic tags",
    "supplied": "Supplied",
    "jolly_seber": "Jolly-Seber",
    "cjs": "Cormack-Jolly-Seber",
    "cjs_varying": "CJS, rates varying by period",
}


def method(name: str | None) -> str:
    """A method's name in words."""
    covariates = (name or "").removeprefix("cjs_").replace("_survival", ", survival")
    return _METHODS.get(name or "", covariates and f"CJS: {covariates.replace('_', ' by ')}")


def is_doubtful(headline: Mapping[str, Any]) -> bool:
    """Whether a survey's note says that its estimates may be well outside their intervals."""
    signs = "too (low|high)|(is|be) low|far off|(males|sex) alone|differ by more"
    warned = re.search(signs, headline["note"] or "", re.IGNORECASE)
    return bool(warned) or (headline["p_hatchery"] or 0) > 1


def fish(value: float | None) -> str:
    """A number of fish."""
    return "-" if value is None else f"{round(value):,}"


def share(value: float | None) -> str:
    """A proportion, as a percentage."""
    return "-" if value is None else f"{value:.1%}"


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
