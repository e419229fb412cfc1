"""`cwt run` on the coastwide files, against DuckDB's bare copy of the same recoveries to Parquet.

These are wall-clock times of the whole command, so run it on an idle machine.
"""

import multiprocessing
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np

import cwt_assets
from benchmarks.measure import REAL_DATA, peak_megabytes, report

COAST = REAL_DATA / "coastwide-2009-2023"
RECOVERIES = sorted(COAST.glob("recoveries_*"))
RELEASES = COAST / "releases.csv.gz"
# Linux starts a child's peak memory at its parent's, and ours holds the yardstick's.
LAUNCHER = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def bare_copy(folder: Path) -> float:
    """The yardstick."""
    start = time.perf_counter()
    files = [str(path) for path in RECOVERIES]
    with duckdb.connect() as connection:
        rows = connection.read_csv(files, all_varchar=True, union_by_name=True)
        rows.write_parquet(str(folder / "bare.parquet"))
    return time.perf_counter() - start


def run(folder: Path, *files: Path) -> float:
    """Add the files to the project, and time `cwt run`."""
    (folder / "raw").mkdir(parents=True, exist_ok=True)
    for path in files:
        shutil.copyfile(path, folder / "raw" / path.name)
    start = time.perf_counter()
    command = [sys.executable, "-m", "cwt_assets", "run", "-C", str(folder)]
    done = LAUNCHER.submit(subprocess.run, command, capture_output=True).result()
    if done.returncode:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - start


def largest_process() -> float:
    """In megabytes, of all the runs so far."""
    return LAUNCHER.submit(peak_megabytes, resource.RUSAGE_CHILDREN).result()


def as_year(path: Path, year: int, copies: int = 1) -> Path:
    """A real year's recoveries, relabelled. Each copy has strata and ids of its own."""
    with duckdb.connect() as connection:
        rows = connection.sql(
            "SELECT * EXCLUDE (copy) REPLACE ($year AS run_year,"
            " copy || recovery_id AS recovery_id, copy || catch_sample_id AS catch_sample_id)"
            " FROM read_csv($file, all_varchar = true), range(10, 10 + $copies) AS copies(copy)",
            params={"year": year, "file": str(RECOVERIES[-1]), "copies": copies},
        )
        rows.write_csv(str(path), compression="gzip")
    return path


def main() -> None:
    """Print each figure beside its target."""
    with tempfile.TemporaryDirectory() as name, LAUNCHER:
        largest_process()  # The launcher starts before anything is timed.
        scratch = Path(name)
        ratios = []
        for _ in range(3):
            shutil.rmtree(scratch / "all", ignore_errors=True)
            cold, again = run(scratch / "all", *COAST.iterdir()), run(scratch / "all")
            bare = min(bare_copy(scratch) for _ in range(2))
            print(f"Bare copy {bare:.1f} s, cold {cold:.1f} s, rerun {again:.1f} s", flush=True)
            ratios.append((cold / bare, again / bare))
        peak, (cold, again) = largest_process(), np.median(ratios, axis=0)
        kept = cwt_assets.query(scratch / "all", "SELECT count(*) FROM recoveries").iloc[0, 0]
        print(f"{kept:,} rows kept. The ratios are medians of those three runs.")
        report("Cold backfill, times the bare copy", cold)
        report("Rerun with nothing changed, times the bare copy", again, at_most=0.4)
        report("Largest process, MB", peak, at_most=2048)

        new = as_year(scratch / "new.csv.gz", 2025)
        run(scratch / "one", RELEASES, as_year(scratch / "old.csv.gz", 2022))
        to_one, to_all = run(scratch / "one", new), run(scratch / "all", new)
        report(
            f"Adding a year to all ({to_all:.1f} s), times adding it to one",
            to_all / to_one,
        )
        once = run(scratch / "once", RELEASES, new)
        tenfold = run(scratch / "ten", RELEASES, as_year(scratch / "ten.csv.gz", 2025, copies=10))
        report(
            f"Ten times a year's rows ({tenfold:.1f} s), times the time", tenfold / once, at_most=10
        )
        print(f"That year's process peaked at {largest_process():,.0f} MB")


if __name__ == "__main__":
    main()
