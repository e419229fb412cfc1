"""Timing and memory for the benchmarks. Every target is a ratio of two timings from one run."""

import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

REAL_DATA = Path(os.environ.get("CWT_REAL_DATA", Path(__file__).parents[2] / "shared" / "data"))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` took, which other load on the machine hardly moves."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(who: int = resource.RUSAGE_SELF) -> float:
    """The largest resident size so far, of this process or of any one of its children."""
    return resource.getrusage(who).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(name: str, measured: float, *, at_least: float = 0, at_most: float = 0) -> None:
    """Print one figure beside its target, if it has one."""
    met = measured <= at_most if at_most else measured >= at_least
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    verdict = f"{target:<14} {'met' if met else 'MISSED'}" if at_most or at_least else ""
    print(f"{name:<72} {measured:>10,.2f}  {verdict}", flush=True)
