"""Bias and 95% coverage of every estimator, as the Markdown tables of docs/validation.md.

python -m benchmarks.calibration [SEASONS [STUDY ...]]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.calibration import escapement, expansion, harvest, likelihood, production
from benchmarks.calibration.study import Result

STUDIES = {
    study.__name__.rpartition(".")[2]: study.run
    for study in (escapement, expansion, likelihood, harvest, production)
}
HEADER = "| Estimator | Setting | Tags | Bias | Coverage | Warned | Refused | Target |"


def line(result: Result) -> str:
    """One row of the table. Only a sound setting has a target."""
    met = abs(result.bias) <= 0.02 and 0.93 <= result.coverage <= 0.97
    target = ("met" if met else "**missed**") if result.sound else ""
    return (
        f"| {result.estimator} | {result.setting} | {result.tags:,.0f} | {result.bias:+.1%} | "
        f"{result.coverage:.1%} | {result.warned:.0%} | {result.refused} | {target} |"
    )


def main(seasons: str = "2000", *names: str) -> None:
    """Run the studies side by side, and print each one's table."""
    with ProcessPoolExecutor() as pool:
        running = {name: pool.submit(STUDIES[name], int(seasons)) for name in names or STUDIES}
        for name, results in running.items():
            rows = [HEADER, "| --- " * 8 + "|", *map(line, results.result())]
            print(f"### {name.capitalize()}", "\n".join(rows), sep="\n\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
