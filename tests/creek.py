"""A project small enough to work by hand: a tenth of the fish are clipped, so at 25% marking the
hatchery proportion is 0.4.
"""

import multiprocessing
import os
import signal
import socket
import sys
import time
from pathlib import Path

import duckdb
import pytest

import cwt_assets
from cwt_assets.cli.main import main
from cwt_assets.cli.scaffold import as_csv
from cwt_assets.store.project import Project
from cwt_assets.store.years import current_years, year_versions

# With CWT_THOROUGH=1, the slowest tests try every case and not only some.
THOROUGH = bool(os.environ.get("CWT_THOROUGH"))
thorough_only = pytest.mark.skipif(not THOROUGH, reason="it is slow; set CWT_THOROUGH=1")
# Where there is a fork server, it spares each process the imports.
PROCESSES = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
if os.name == "posix":
    PROCESSES.set_forkserver_preload(["cwt_assets.pipelines.upkeep", "tests.creek"])


def year_files(year, clipped=100, survey="Creek"):
    place = {"survey_year": year, "survey": survey}
    counts = dict.fromkeys(("adclipped", "heads_processed", "cwt_detected"), clipped)
    return {
        f"counts_{year}.csv": [place | {"condition": "fresh", "examined": 1000} | counts],
        f"tags_{year}.csv": [place | {"tag_code": "060101", "count": 100}],
        f"weir_{year}.csv": [place | {"escapement": 5000, "se": 100}],
    }


def groups(mark_fraction=0.25):
    group = {"release": "060101", "tag_type": "cwt", "hatchery": "Mill", "brood_year": 2017}
    return {"groups.csv": [group | {"mark_fraction": mark_fraction, "tag_fraction": 1}]}


TWO_YEARS = groups() | year_files(2020) | year_files(2021)
SHARES = "SELECT survey_year, round(p_hatchery, 9) FROM hatchery_proportions WHERE preferred"


def write(folder, files):
    for name, content in files.items():
        content = as_csv(content) if isinstance(content, list) else content
        content = content.read_bytes() if isinstance(content, Path) else content
        path = folder / "raw" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


def shares(folder, at=()):
    return dict(cwt_assets.query(folder, SHARES, at=at).itertuples(index=False))


def shares_in_file(folder, statement=SHARES):
    # A new in-memory database, since DuckDB would hand back a file that this process has open.
    with duckdb.connect() as connection:
        connection.execute(
            f"ATTACH '{(folder / 'cwt.duckdb').resolve()}' AS cwt (READ_ONLY); USE cwt"
        )
        return dict(connection.execute(statement).fetchall())


def table_hashes(folder):
    project = Project(folder)
    return {
        (year, name): stored.hash
        for year in current_years(project)
        for name, stored in year_versions(project, year).find().tables.items()
    }


def start_cwt(*arguments):
    """The command, in a process of its own."""
    process = PROCESSES.Process(target=_cwt, args=([*map(str, arguments)], dict(os.environ)))
    process.start()
    return process


def _cwt(arguments, environment):
    os.environ.update(environment)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv[1:] = arguments
    main()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return result
