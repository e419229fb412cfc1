"""Timing and memory for the benchmarks. Every target is a ratio of two timings from one run."""

import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

CHECKOUT = Path(__file__).parents[1]
OURS = "this checkout"
REAL_DATA = Path(os.environ.get("CWT_REAL_DATA", CHECKOUT.parent / "shared" / "data"))
# The unit of a peak resident size.
_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Cost(NamedTuple):
    """Wall-clock time, and the peak memory of the largest process."""

    seconds: float
    megabytes: float


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time that `work` took, which other load on the machine hardly moves."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes() -> float:
    """The largest resident size of this process so far."""
    import resource  # Windows has none, and the tests import the benchmarks.

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _PER_MEGABYTE


def python(*arguments: str | Path, code: Path = CHECKOUT) -> Cost:
    """Run Python on the code in that folder. Its peak begins at ours, so keep ours low."""
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    with (
        TemporaryFile() as said,
        subprocess.Popen(command, cwd=code, stdout=said, stderr=said) as process,
    ):
        _, failed, usage = os.wait4(process.pid, 0)
        if failed:
            said.seek(0)
            sys.exit(said.read().decode())
    return Cost(time.perf_counter() - start, usage.ru_maxrss / _PER_MEGABYTE)


def cwt(*arguments: str | Path, code: Path = CHECKOUT) -> Cost:
    """Run the command."""
    return python("-m", "cwt_assets", *arguments, code=code)


def checkouts(scratch: Path) -> dict[str, Path]:
    """This checkout, and each commit that the command line names, all compiled."""
    found = {OURS: CHECKOUT}
    for commit in sys.argv[1:]:
        archive = subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT)
        found[commit] = scratch / f"code {len(found)}"
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(found[commit], filter="data")
    for code in found.values():
        python("-m", "compileall", "cwt_assets", "pipelines", "schemas", "sql", code=code)
    return found


def report(name: str, measured: float, *, at_least: float = 0, at_most: float = 0) -> None:
    """Print one figure beside its target, if it has one."""
    met = measured <= at_most if at_most else measured >= at_least
    target = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
    verdict = f"{target:<14} {'met' if met else 'MISSED'}" if at_most or at_least else ""
    print(f"{name:<72} {measured:>10,.2f}  {verdict}", flush=True)
