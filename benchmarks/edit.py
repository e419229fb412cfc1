"""The wait after mending one cell of the demo, against the bare import of our libraries.

These are wall-clock times of whole processes, so run it on an idle machine.
"""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import report

YARDSTICK = "import dagster, pandera, scipy.stats, matplotlib, duckdb"
SHEET = "raw/simulated/simulated_carcasses_2023.csv"


def timed(*arguments: str | Path) -> float:
    """The seconds that Python takes with these arguments."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def mend(sheet: Path) -> None:
    """One more carcass is found to be clipped."""
    sheet.write_text(re.sub(",no,", ",yes,", sheet.read_text(), count=1))


def main() -> None:
    """Print the median of three."""
    with tempfile.TemporaryDirectory() as name:
        timed("-m", "cwt_assets", "demo", name)
        ratios = []
        for _ in range(3):
            mend(Path(name, SHEET))
            run, bare = timed("-m", "cwt_assets", "run", "-C", name), timed("-c", YARDSTICK)
            print(f"Run {run:.1f} s, bare import {bare:.1f} s")
            ratios.append(run / bare)
        report("A mended cell, times the bare import", statistics.median(ratios))


if __name__ == "__main__":
    main()
