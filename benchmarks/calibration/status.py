"""Coverage of the intervals for ages, recruits per spawner and PNI, from simulated files.

python -m benchmarks.calibration.status [RIVERS [SETTING ...]]

Each river has twelve years, and so seven complete broods. Doubtful rows count too, and an age
with no row is a miss.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

import cwt_assets
from benchmarks.calibration.spawners import write_project
from cwt_assets.simulation import counted_rivers
from cwt_assets.simulation.counted_rivers import Rows
from cwt_assets.simulation.status_river import River

SEED, YEARS, TARGET = 2026, range(2010, 2022), (0.93, 0.98)
QUANTITIES = ("natural_spawners", "recruits_per_spawner", "pni")
_SCORES = """
    SELECT
        quantity, avg(coalesce(truth BETWEEN lower - 1e-9 AND upper + 1e-9, false)::INT) AS held,
        avg((truth BETWEEN lower - 1e-9 AND upper + 1e-9)::INT) AS held_if_given,
        median((upper - lower) / nullif(truth, 0)) AS width
    FROM estimates_and_truth GROUP BY ALL"""
_TOTAL_CV = 0.15


class Setting(NamedTuple):
    aged: int = 150
    examined: int = 300
    p_hatchery: float = 0.35
    marked: float = 1
    spawners: int = 2_000
    by_redds: bool = False
    unaged_year: int | None = None


SETTINGS = {
    "150 of 300 aged": Setting(),
    "30 of 100 aged": Setting(30, 100),
    "10 of 100 aged": Setting(10, 100),
    "pHOS 0.8": Setting(200, 1_000, 0.8, spawners=5_000),
    "a quarter marked": Setting(200, 1_000, 0.5, 0.25, 5_000),
    "200 spawners, half examined": Setting(80, 100, spawners=200),
    "totals from redds": Setting(by_redds=True),
    "one year with no scales": Setting(unaged_year=2016),
}


def river_rows(river: River, setting: Setting) -> Rows:
    yield from (*river.truth(), *river.broodstock_rows())
    for year in river.natural:
        aged = 0 if year == setting.unaged_year else setting.aged / setting.examined
        yield from river.carcass_rows(year, setting.examined, aged)
        run = river.run(year)
        if setting.by_redds:
            yield from (*counted_rivers.redd_rows(run, ["All"]), *counted_rivers.redd_factors(run))
        else:
            total = river.total(year) * river.rng.lognormal(0, _TOTAL_CV)
            yield "escapements", run.row(escapement=round(total), cv=_TOTAL_CV)


def scored(name: str, rivers: int) -> pd.DataFrame:
    """Each quantity's coverage and median relative width."""
    setting, rng = SETTINGS[name], np.random.default_rng([SEED, crc32(name.encode())])
    every = [
        River.of(f"Simulated {n}", YEARS, rng, setting.p_hatchery, setting.marked, setting.spawners)
        for n in range(rivers)
    ]
    rows = [*every[0].release_rows(), *(r for river in every for r in river_rows(river, setting))]
    # A year with no scales has no spawners by age to score.
    unaged = {"survey_year": setting.unaged_year, "quantity": "natural_spawners"}.items()
    with TemporaryDirectory() as folder:
        kept = (row for row in rows if not unaged <= row[1].items())
        write_project(Path(folder), kept, "[methods]\nresamples = 100")
        assert not cwt_assets.run(folder).failed
        return cwt_assets.query(folder, _SCORES).set_index("quantity").loc[list(QUANTITIES)]


def line(rivers: int, name: str) -> str:
    scores = scored(name, rivers)
    cells = [f"{own.held:.1%} ({own.width:.0%})" for own in scores.itertuples()]
    cells.insert(1, f"{scores.held_if_given.iloc[0]:.1%}")
    is_met = scores.held.between(*TARGET).all()
    return f"| {' | '.join([name, *cells, 'met' if is_met else '**missed**'])} |"


def main(rivers: str = "100", *names: str) -> None:
    """Print the table: coverage, and in brackets the width over the truth."""
    print("| Setting | Ages | Of those with a row | Recruits per spawner | PNI | Target |")
    print("| --- " * 6 + "|")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(line, int(rivers)), names or SETTINGS):
            print(row, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
