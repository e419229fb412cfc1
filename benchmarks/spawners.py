"""`cwt run` on 50 and on 500 simulated surveys that count their spawners, by all methods in turn.

The gaps of real weir counts follow, where the real files are at hand.
"""

from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import cwt_assets
from benchmarks.calibration.spawners import SETTINGS, runs, write_project
from benchmarks.measure import REAL_DATA, Cost, cwt, report
from cwt_assets.estimators import daily_counts

KINDS = (
    "redds, 30 fish sexed",
    "auc, weekly",
    "peak_count, 6 past years",
    "chapman, 30 recaptures",
    "weighted by week",
)


def timed_run(surveys: int) -> Cost:
    """What the command takes, with the default settings."""
    by_kind, rows = {kind: runs(kind, surveys) for kind in KINDS}, []
    for number, kind in zip(range(surveys), cycle(KINDS), strict=False):
        run, setting = by_kind[kind][number], SETTINGS[kind]
        rows += [*setting.count(run), *setting.sample(run)]
    with TemporaryDirectory() as folder:
        write_project(Path(folder), rows)
        cost = cwt("run", "-C", folder)
        done = "FROM headline WHERE total_lower IS NOT NULL AND p_hatchery IS NOT NULL"
        assert len(cwt_assets.query(folder, done)) == surveys
    return cost


def real_gaps(size: int) -> tuple[float, float]:
    """Blank every stretch of so many days of the Chilkoot weir's counts in turn. Returns how often
    the interval holds the full count, and its median width.
    """
    days = pd.read_csv(next((REAL_DATA / "weir-chilkoot").glob("*.csv")))
    scores = []
    for _, season in days.groupby(days.date.str[:4]):
        counts = season["count"].to_numpy(float)
        for start in range(1, counts.size - size):
            blanked = counts.copy()
            blanked[start : start + size] = np.nan
            lower, upper = daily_counts(blanked).confidence_interval()
            scores.append((lower <= counts.sum() <= upper, (upper - lower) / counts.sum()))
    held, widths = np.transpose(scores)
    return held.mean(), np.median(widths)


def main() -> None:
    """Print each figure beside its target."""
    few, many = timed_run(50), timed_run(500)
    said = f"500 surveys ({many.seconds:.0f} s), times 50 ({few.seconds:.0f} s)"
    report(said, many.seconds / few.seconds, at_most=12)
    report("Largest process, MB", many.megabytes, at_most=1024)
    for size in (1, 2, 3, 7, 14) if REAL_DATA.is_dir() else ():
        held, width = real_gaps(size)
        name = f"Chilkoot, gaps of {size} days (width {width:.1%}): % covered"
        report(name, 100 * held, at_least=93 * (size <= 3))


if __name__ == "__main__":
    main()
