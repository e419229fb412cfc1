"""`cwt run` on the coastwide files, against DuckDB's bare copy of the same recoveries to Parquet.

`python -m benchmarks.backfill COMMIT` runs that commit too, side by side on the same libraries.
These are wall-clock times of the whole command, so run it on an idle machine.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import CHECKOUT, OURS, REAL_DATA, Cost, checkouts, cwt, report

COAST = REAL_DATA / "coastwide-2009-2023"
RELEASES = COAST / "releases.csv.gz"
LARGEST_PROCESS_MB = 2048
ROUNDS = 3
TIMED_STATEMENT = """
import duckdb, sys, time
start = time.perf_counter()
duckdb.sql(sys.argv[1])
print("", time.perf_counter() - start)
"""


def copy(query: str, target: Path) -> float:
    """The seconds that DuckDB takes to write the query's rows, in a process of its own."""
    said = subprocess.check_output(
        [sys.executable, "-c", TIMED_STATEMENT, f"COPY ({query}) TO '{target}'"]
    )
    return float(said.split()[-1])


def bare_copy(scratch: Path) -> float:
    """The yardstick, at the better of two tries."""
    rows = f"FROM read_csv('{COAST}/recoveries_*', all_varchar = true, union_by_name = true)"
    return min(copy(rows, scratch / "bare.parquet") for _ in range(2))


def as_year(path: Path, year: int, copies: int = 1) -> Path:
    """The last real year's recoveries, relabelled. Each copy has strata and ids of its own."""
    rows = f"""
        SELECT * EXCLUDE (copy) REPLACE (
            {year} AS run_year,
            copy || recovery_id AS recovery_id,
            copy || catch_sample_id AS catch_sample_id
        )
        FROM read_csv('{max(COAST.glob("recoveries_*"))}', all_varchar = true),
            range(10, 10 + {copies}) AS copies(copy)"""
    copy(rows, path)
    return path


def run(folder: Path, *files: Path, code: Path = CHECKOUT) -> Cost:
    """Add the files to the project, and time `cwt run`."""
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    for path in files:
        shutil.copyfile(path, folder / "raw" / path.name)
    return cwt("run", "-C", folder, code=code)


def backfills(scratch: Path, codes: dict[str, Path]) -> None:
    """The checkouts take turns, so that a slow spell of the machine falls on each."""
    bare: list[float] = []
    cold: dict[str, list[Cost]] = {commit: [] for commit in codes}
    again: dict[str, list[Cost]] = {commit: [] for commit in codes}
    for _ in range(ROUNDS):
        bare.append(bare_copy(scratch))
        for commit, code in codes.items():
            folder = scratch / f"coast {commit}"
            shutil.rmtree(folder, ignore_errors=True)
            cold[commit].append(run(folder, *COAST.iterdir(), code=code))
            again[commit].append(run(folder, code=code))
            times = (
                f"cold {cold[commit][-1].seconds:.0f} s, again {again[commit][-1].seconds:.1f} s"
            )
            print(f"{commit}: {times}, bare copy {bare[-1]:.1f} s", flush=True)
    for commit, code in codes.items():
        print(f"{commit}, medians of {ROUNDS}: {rows_kept(scratch / f'coast {commit}', code)} rows")
        report("Backfill, times the bare copy", times_as_long(cold[commit], bare), at_most=6)
        report("No change, times the bare copy", times_as_long(again[commit], bare), at_most=0.4)
        largest = max(cost.megabytes for cost in cold[commit])
        report("Largest process, MB", largest, at_most=LARGEST_PROCESS_MB)
        if commit != OURS:
            ratio = times_as_long(cold[OURS], [cost.seconds for cost in cold[commit]])
            report(f"Backfill of {OURS}, times {commit}'s", ratio, at_most=1)


def times_as_long(costs: list[Cost], yardsticks: list[float]) -> float:
    """The median of the rounds' ratios."""
    return median(cost.seconds / seconds for cost, seconds in zip(costs, yardsticks, strict=True))


def rows_kept(folder: Path, code: Path) -> str:
    """A run that lost rows would be quick."""
    count = ["query", "SELECT count(*) FROM recoveries", "--format", "csv", "-C", str(folder)]
    said = subprocess.check_output([sys.executable, "-m", "cwt_assets", *count], cwd=code)
    return f"{int(said.split()[-1]):,}"


def new_years(scratch: Path, codes: dict[str, Path]) -> None:
    """Add a year to the backfilled projects, and run one of ten times the rows."""
    old = as_year(scratch / "old.csv.gz", 2022)
    new = as_year(scratch / "new.csv.gz", 2025)
    tenfold = as_year(scratch / "tenfold.csv.gz", 2025, copies=10)
    for commit, code in codes.items():
        print(f"{commit}, one run each")
        run(scratch / f"one {commit}", RELEASES, old, code=code)
        to_one = run(scratch / f"one {commit}", new, code=code).seconds
        to_all = run(scratch / f"coast {commit}", new, code=code).seconds
        said = f"Adding a year to all ({to_all:.0f} s), times adding it to one"
        report(said, to_all / to_one, at_most=1.5)
        once = run(scratch / f"once {commit}", RELEASES, new, code=code).seconds
        large = run(scratch / f"tenfold {commit}", RELEASES, tenfold, code=code)
        said = f"Ten times a year's rows ({large.seconds:.0f} s), times the time"
        report(said, large.seconds / once, at_most=10)
        report("Its largest process, MB", large.megabytes, at_most=LARGEST_PROCESS_MB)


def main() -> None:
    """Print each figure beside its target."""
    with TemporaryDirectory() as name:
        codes = checkouts(Path(name))
        backfills(Path(name), codes)
        new_years(Path(name), codes)


if __name__ == "__main__":
    main()
