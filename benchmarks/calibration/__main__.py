"""Bias and 95% coverage of every estimator, as the Markdown tables of docs/calibration.md.

python -m benchmarks.calibration [SEASONS [STUDY ...]]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby

from benchmarks.calibration import (
    cohorts,
    escapement,
    expansion,
    harvest,
    headline,
    likelihood,
    production,
)
from benchmarks.calibration.study import Result

STUDIES = {
    study.__name__.rpartition(".")[2]: study.run
    for study in (escapement, expansion, likelihood, headline, harvest, production, cohorts)
}
HEADER = "| Estimator | Setting | Tags | Bias | Coverage | Warned | Refused | Target |"
FORMS = {"tags": ",.0f", "bias": "+.1%", "coverage": ".1%", "warned": ".0%", "refused": ","}


def target(result: Result) -> str:
    """Only a sound setting has one."""
    met = abs(result.bias) <= 0.02 and 0.93 <= result.coverage <= 0.97
    return ("met" if met else "**missed**") if result.sound else ""


def line(results: list[Result]) -> str:
    """One row, with the range of each figure over the results."""
    first = results[0]
    cells = [first.estimator if len(results) == 1 else f"{len(results)} estimates", first.setting]
    for name, form in FORMS.items():
        values = [getattr(result, name) for result in results]
        cells.append(" to ".join(dict.fromkeys(format(end(values), form) for end in (min, max))))
    return f"| {' | '.join(cells)} | {target(first)} |"


def table(results: list[Result]) -> str:
    """Where a setting has many estimates with one verdict, they share a row."""
    lines = [HEADER, "| --- " * 8 + "|"]
    for _, group in groupby(results, lambda result: (result.setting, target(result))):
        alike = list(group)
        lines += [line(alike)] if len(alike) > 4 else [line([result]) for result in alike]
    return "\n".join(lines)


def main(seasons: str = "2000", *names: str) -> None:
    """Run the studies side by side, and print each one's table."""
    with ProcessPoolExecutor() as pool:
        running = {name: pool.submit(STUDIES[name], int(seasons)) for name in names or STUDIES}
        for name, results in running.items():
            print(f"### {name.capitalize()}\n\n{table(results.result())}\n", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
