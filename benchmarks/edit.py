"""The wait after mending one cell of the demo, against the bare import of our libraries.

`python -m benchmarks.edit COMMIT` runs that commit too, on its own demo.
These are wall-clock times of whole processes, so run it on an idle machine.
"""

import re
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import checkouts, cwt, python, report

YARDSTICK = "import dagster, pandera, scipy.stats, matplotlib, duckdb"
SHEET = "raw/simulated/simulated_carcasses_2023.csv"


def mend(sheet: Path) -> None:
    """One more carcass is found to be clipped."""
    sheet.write_text(re.sub(",no,", ",yes,", sheet.read_text(), count=1))


def main() -> None:
    """Print the median of three."""
    with TemporaryDirectory() as name:
        for number, (commit, code) in enumerate(checkouts(Path(name)).items()):
            demo, waits, imports = Path(name, str(number)), [], []
            cwt("demo", demo, code=code)
            for _ in range(3):
                mend(demo / SHEET)
                waits.append(cwt("run", "-C", demo, code=code).seconds)
                imports.append(python("-c", YARDSTICK).seconds)
            said = f"{commit}: a mended cell ({median(waits):.1f} s), times the bare import"
            report(said, median(waits) / median(imports))


if __name__ == "__main__":
    main()
