"""`cwt run` on the coastwide files, against DuckDB's bare copy of the same recoveries to Parquet.

`python -m benchmarks.backfill COMMIT` runs that commit too, side by side on the same libraries.
These are wall-clock times of the whole command, so run it on an idle machine.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import CHECKOUT, REAL_DATA, Cost, checkouts, cwt, python, report

COAST = REAL_DATA / "coastwide-2009-2023"
RELEASES = COAST / "releases.csv.gz"
LARGEST_PROCESS_MB = 2048


def copy(query: str, target: Path) -> Cost:
    """DuckDB writes the query's rows, in a process of its own."""
    return python(
        "-c", "import duckdb, sys; duckdb.sql(sys.argv[1])", f"COPY ({query}) TO '{target}'"
    )


def bare_copy(scratch: Path) -> float:
    """The yardstick, at the better of two tries."""
    rows = f"FROM read_csv('{COAST}/recoveries_*', all_varchar = true, union_by_name = true)"
    return min(copy(rows, scratch / "bare.parquet").seconds for _ in range(2))


def as_new_year(path: Path, copies: int) -> Path:
    """The last real year's recoveries as 2025's. Each copy has strata and ids of its own."""
    rows = f"""
        SELECT * EXCLUDE (copy) REPLACE (
            2025 AS run_year,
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


def main() -> None:
    """Print each figure beside its target."""
    with TemporaryDirectory() as name:
        scratch, backfills = Path(name), {}
        year = as_new_year(scratch / "year.csv.gz", copies=1)
        tenfold = as_new_year(scratch / "tenfold.csv.gz", copies=10)
        bare = bare_copy(scratch)
        for number, (commit, code) in enumerate(checkouts(scratch).items()):
            own = scratch / str(number)
            print(f"{commit}, with the bare copy at {bare:.1f} s")
            cold = backfills[commit] = run(own / "coast", *COAST.iterdir(), code=code)
            report(f"Backfill ({cold.seconds:.0f} s), times the bare copy", cold.seconds / bare)
            report("Its largest process, MB", cold.megabytes, at_most=LARGEST_PROCESS_MB)
            again = run(own / "coast", code=code).seconds
            report(f"No change ({again:.1f} s), times the bare copy", again / bare, at_most=0.4)
            once = run(own / "once", RELEASES, year, code=code).seconds
            added = run(own / "coast", year, code=code).seconds
            report(f"A year added to all ({added:.0f} s), times that year alone", added / once)
            large = run(own / "tenfold", RELEASES, tenfold, code=code)
            said = f"Ten times that year's rows ({large.seconds:.0f} s), times the time"
            report(said, large.seconds / once, at_most=10)
            report("Its largest process, MB", large.megabytes, at_most=LARGEST_PROCESS_MB)
        ours = backfills.pop("this checkout")
        for commit, theirs in backfills.items():
            report(f"Backfill, times {commit}'s", ours.seconds / theirs.seconds, at_most=1)


if __name__ == "__main__":
    main()
