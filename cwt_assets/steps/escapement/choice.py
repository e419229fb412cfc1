"""Which of a survey's estimates of its spawners is preferred, and why."""

from itertools import permutations

from cwt_assets.doubts import Doubt, bound
from cwt_assets.doubts.checks import TOTAL
from cwt_assets.methods import ESCAPEMENT, ESCAPEMENT_ORDER, FALLBACK_ORDER
from cwt_assets.schemas.escapement import Escapement
from cwt_assets.settings import Methods
from cwt_assets.steps.escapement.results import Result
from cwt_assets.steps.season import Season, sentences


def prefer(season: Season, survey: str, results: list[Result]) -> None:
    """Mark one row as preferred, and report its warnings."""
    by_method = {result.row.method: result for result in results}
    wanted: str = season.methods(survey).preferred_escapement
    if wanted == "best_cjs":
        wanted = next((m for m, result in by_method.items() if result.row.rank == 1), "cjs")
    usual = [by_method[name] for name in FALLBACK_ORDER if name in by_method]
    first = (name or wanted for name in ESCAPEMENT_ORDER)
    order = [by_method[name] for name in first if name in by_method] + sorted(usual, key=_faults)
    best = next((result for result in order if result.row.estimate is not None), order[0])
    best.row.preferred = True
    if len(results) > 1 and best.row.estimate is not None:
        best.row.why_preferred = _why(best, wanted, usual)
    _compare_counts(results)

    warnings = best.warnings
    if best is not order[0]:
        instead = f"{order[0].row.method} gave no estimate, so {best.row.method} is used."
        warnings = [instead, *order[0].warnings, *warnings]
    code = "no_escapement" if best.row.estimate is None else "escapement_doubtful"
    if best.lacks:  # Any of the methods' factors would do.
        code = "factor_missing"
        warnings = [warning for result in usual if result.lacks for warning in result.warnings]
    if message := sentences(*warnings):
        season.report("warning", code, Escapement, message, survey=survey)
    if best.disagreement:
        season.report("warning", "methods_disagree", Escapement, best.disagreement, survey=survey)


def _faults(result: Result) -> tuple[bool, bool, bool, bool]:
    """Sorts the best first."""
    row = result.row
    is_a_bound = bound(TOTAL, row.estimate, row.doubts) is not None
    return row.estimate is None, bool(result.lacks), is_a_bound, bool(row.doubts)


def _why(best: Result, wanted: str, usual: list[Result]) -> str:
    method = best.row.method
    if method == "supplied":
        return "A supplied total is always preferred."
    if method == wanted != Methods().preferred_escapement:
        return "It is set in cwt.toml."
    if method == "cjs_varying":
        return "It lets capture and survival vary as far as the recaptures show."
    if best not in usual:
        return "The model with varying rates gives no estimate."
    passed_over = [
        f"{ESCAPEMENT[other.row.method].words} "
        + ("gives no estimate." if other.row.estimate is None else "is in more doubt.")
        for other in usual[: usual.index(best)]
    ]
    order = "Marks come before redds, redds before live counts, and those before the peak."
    return " ".join(passed_over) or order


def _compare_counts(results: list[Result]) -> None:
    """Hold sound estimates from different counts against each other. None doubts a supplied one."""
    sound = [r for r in results if r.row.upper is not None and not r.row.doubts]
    for one, other in permutations(sound, 2):
        (mine, theirs), row = (ESCAPEMENT[r.row.method] for r in (one, other)), other.row
        same_counts = mine.needs == theirs.needs and mine.counted[:1] == theirs.counted[:1]
        overlap = min(one.row.upper or 0, row.upper or 0) - max(one.row.lower or 0, row.lower or 0)
        if overlap < 0 and not same_counts and "a total" not in (mine.needs, theirs.needs):
            one.doubt(Doubt.totals_disagree)
            one.disagreement = (
                f"{one.row.method} ({one.row.estimate:,.0f}) and {row.method} "
                f"({row.estimate:,.0f}) differ by more than their errors allow. "
                + Doubt.totals_disagree.remedy
            )
            one.note(f"{row.method} gives {row.estimate:,.0f}.")
