"""Coverage and width of the counted spawners' intervals, from simulated files to the headline.

python -m benchmarks.calibration.spawners [SEASONS [SETTING ...]]
"""

import json
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from zlib import crc32

import duckdb
import numpy as np
import pandas as pd

from cwt_assets import sql
from cwt_assets.cli.scaffold import as_csv
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.simulation import counted_rivers as sim
from cwt_assets.simulation.counted_rivers import PEAK_DAY, SPREAD_DAYS, Rows, Run
from cwt_assets.steps.flow import run_steps
from cwt_assets.store.project import Project

SEED, YEAR, TARGET = 2026, 2021, 0.93
_FOUND = """
    SELECT
        headline.* EXCLUDE (n_hatchery, n_natural), shares.* EXCLUDE (survey)
    FROM headline
    JOIN (SELECT survey, COLUMNS('^n_') FROM hatchery_proportions WHERE preferred) AS shares
    USING (survey)"""
_WIRE = {"release": "990001", "tag_type": "cwt", "mark_fraction": sim.CLIPPED, "tag_fraction": 1}


def skewed(spawners: int, rng: np.random.Generator) -> np.ndarray:
    return 15 + rng.gamma(3, 6, spawners)


def two_peaks(spawners: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(PEAK_DAY + rng.choice([-12, 12], spawners), SPREAD_DAYS / 2)


def redds(run: Run, sexed: int = 30) -> Rows:
    yield from (*sim.redd_rows(run), *sim.redd_factors(run, sexed))


def wire_by_reach(run: Run) -> Rows:
    """The late fish spawn below the hatchery, where the crew finds most of its carcasses. Each
    reach has its own share of redds seen, and half of the clipped fish give a head.
    """
    rng, is_lower = run.rng, run.arrives > PEAK_DAY + SPREAD_DAYS
    for reach, there, examined in (("Lower", is_lower, 300), ("Upper", ~is_lower, 150)):
        part = Run(run.year, run.survey, run.arrives[there], run.is_hatchery[there], rng)
        yield from sim.redd_rows(part, [reach])
        name, factor = part.factor("redds_seen", sim.REDDS_SEEN, 0.125)
        yield name, factor | {"reach": reach}
        sample = rng.permutation(part.is_hatchery)[:examined]
        clipped = rng.binomial(sample.sum(), sim.CLIPPED)
        heads, fish = rng.binomial(clipped, 0.5), partial(run.row, reach=reach)
        yield "carcasses", fish(count=sample.size - clipped, adclip="no")
        yield "carcasses", fish(count=clipped - heads, adclip="yes", cwt_status="not tested")
        yield "carcasses", fish(count=heads, adclip="yes", cwt_status="read", tag_code="990001")
    yield next(sim.redd_factors(run))


class Setting(NamedTuple):
    count: Callable[[Run], Rows]
    spawners: int = 2_000
    arrivals: Callable[[int, np.random.Generator], np.ndarray] = sim.arrivals
    sample: Callable[[Run], Iterable] = sim.clip_rows
    is_timed: bool = False  # whether hatchery fish come late
    methods: str = ""  # lines of cwt.toml


def _weir(*gaps: int, part_days: int = 0) -> Setting:
    return Setting(
        partial(sim.weir_rows, gaps=gaps, part_days=part_days), 8_000, sim.uneven_arrivals
    )


def _two_events(spawners: int, marked: int, examined: int) -> Setting:
    count = partial(sim.two_event_rows, marked=marked, examined=examined)
    return Setting(count, spawners, sample=partial(sim.clip_rows, examined=examined))


_LIVE = {
    "weekly": Setting(sim.live_rows),
    "weekly, factors exact": Setting(partial(sim.live_rows, cv=0)),
    "every 12 days": Setting(partial(sim.live_rows, every=12)),
    "skewed run": Setting(sim.live_rows, arrivals=skewed),
    "two peaks": Setting(sim.live_rows, arrivals=two_peaks),
}
_GAUSSIAN = 'preferred_escapement = "auc_gaussian"'
_BY_WEEK = _weir(2)._replace(sample=sim.otolith_rows, is_timed=True)
SETTINGS = {
    "redds, 30 fish sexed": Setting(redds),
    "redds, 100 spawners": Setting(redds, 100, sample=partial(sim.clip_rows, examined=50)),
    **{f"auc, {name}": own for name, own in _LIVE.items()},
    **{f"auc_gaussian, {name}": own._replace(methods=_GAUSSIAN) for name, own in _LIVE.items()},
    "peak_count, 6 past years": Setting(sim.peak_rows),
    "peak_count, 3 past years": Setting(partial(sim.peak_rows, past_years=3)),
    "chapman, 30 recaptures": _two_events(5_000, 500, 300),
    "chapman, 10 recaptures": _two_events(2_000, 200, 100),
    "chapman, a tight weir": _two_events(300, 285, 60),
    "a gap of 1 day": _weir(1),
    "a gap of 2 days": _weir(2),
    "a gap of 3 days": _weir(3),
    "gaps of 1, 2 and 3 days": _weir(1, 2, 3),
    "4 part days": _weir(part_days=4),
    "weighted by week": _BY_WEEK,
    "the same, pooled": _BY_WEEK._replace(methods='preferred_method = "mle_joint"'),
    "weighted by reach": Setting(wire_by_reach, 4_000, sample=lambda run: (), is_timed=True),
}


def runs(name: str, seasons: int, spawners: int = 0) -> list[Run]:
    setting, rng = SETTINGS[name], np.random.default_rng([SEED, crc32(name.encode())])
    days = (setting.arrivals(spawners or setting.spawners, rng) for _ in range(seasons))
    return [
        Run.of(
            YEAR, f"Simulated {n}", d, sim.later_hatchery_fish(d) if setting.is_timed else 0.4, rng
        )
        for n, d in enumerate(days)
    ]


def write_project(folder: Path, rows: Iterable[tuple[str, dict]], settings: str = "") -> None:
    files = defaultdict(list)
    for name, row in (sim.otolith_release(), ("release_groups", _WIRE), *rows):
        files[name].append(row)
    (folder / "raw").mkdir()
    (folder / "cwt.toml").write_text(settings)
    for name, own in files.items():
        (folder / "raw" / f"{name}.csv").write_text(as_csv(own))


def estimated(rows: Iterable[tuple[str, dict]], settings: str, statement: str) -> pd.DataFrame:
    """A query's rows, after the steps that the assets run."""
    with TemporaryDirectory() as folder:
        write_project(Path(folder), rows, f"[methods]\nresamples = 100\n{settings}")
        inputs = year_inputs(scan(Project(Path(folder))), YEAR)
    made, _ = run_steps(YEAR, inputs.provenance.settings, inputs.tables, inputs.issues)
    with duckdb.connect() as connection:
        for name, table in (inputs.tables | made).items():
            connection.register(name, table)
        views = sql.text("views").split(";\n")
        connection.execute(next(view for view in views if "CREATE VIEW headline" in view))
        return connection.execute(statement).df()


def _held(truth: pd.Series, lower: pd.Series, upper: pd.Series) -> float:
    """A season with no interval counts as a miss."""
    return float(((lower <= truth) & (truth <= upper)).mean())


def scored(name: str, seasons: int) -> dict[str, float]:
    """The total's bias, width and coverage, and the coverage of what rests on it."""
    setting, every = SETTINGS[name], runs(name, seasons)
    rows = [row for run in every for row in (*setting.count(run), *setting.sample(run))]
    found = estimated(rows, setting.methods, _FOUND).set_index("survey")
    found = found.reindex([run.survey for run in every])
    total, hatchery = setting.spawners, np.array([run.is_hatchery.sum() for run in every])
    return {
        "bias": found.total.median() / total - 1,
        "width": (found.total_upper - found.total_lower).median() / total,
        "doubtful": float((found.total_quality != "sound").mean()),
        "total": _held(total, found.total_lower, found.total_upper),
        "share": _held(hatchery / total, found.lower, found.upper),
        "hatchery": _held(hatchery, found.n_hatchery_lower, found.n_hatchery_upper),
        "natural": _held(total - hatchery, found.n_natural_lower, found.n_natural_upper),
    }


def shared_factor(seasons: int, rivers: int = 5) -> dict[str, float]:
    """Populations of several creeks, which take one fish per redd and one share of redds seen."""
    every, rows, settings = runs("redds, 30 fish sexed", seasons * rivers, 500), [], ""
    for season in range(seasons):
        own, reach = every[season * rivers : (season + 1) * rivers], f"Reach {season}"
        rows += [row for run in own for row in sim.redd_rows(run, [reach])]
        rows += [(n, r | {"survey": None, "reach": reach}) for n, r in sim.redd_factors(own[0], 30)]
        settings += f"[populations.{season}]\nsurveys = {json.dumps([r.survey for r in own])}\n"
    found, total = estimated(rows, settings, "FROM populations"), 500 * rivers
    return {
        "bias": found.total.median() / total - 1,
        "width": (found.total_upper - found.total_lower).median() / total,
        "doubtful": float((found.total_quality != "sound").mean()),
        "total": _held(total, found.total_lower, found.total_upper),
    }


POPULATION = "five creeks that share their factors"
_COVERED = ("total", "share", "hatchery", "natural")


def line(seasons: int, name: str) -> str:
    score = shared_factor(seasons) if name == POPULATION else scored(name, seasons)
    cells = [name, f"{score['bias']:+.1%}", f"{score['width']:.0%}", f"{score['doubtful']:.0%}"]
    cells += [f"{score[what]:.1%}" if what in score else "" for what in _COVERED]
    is_met = min(score.get(what, 1) for what in _COVERED) >= TARGET
    cells.append("" if "pooled" in name else "met" if is_met else "**missed**")
    return f"| {' | '.join(cells)} |"


def main(seasons: str = "1000", *names: str) -> None:
    """Print the table."""
    print(
        "| Setting | Bias | Width | Doubtful | Total | pHOS | Hatchery-origin | Natural-origin "
        "| Target |"
    )
    print("| --- " * 9 + "|")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(line, int(seasons)), names or [*SETTINGS, POPULATION]):
            print(row, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
