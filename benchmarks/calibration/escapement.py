"""Bias and coverage of escapement, from simulated carcass sheets to the rows of `escapement`.

python -m benchmarks.calibration.escapement [SEASONS [SETTING ...]] sets the leading estimate beside
the constant model's, with its error.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from zlib import crc32

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from benchmarks.calibration.study import Result, summarise
from cwt_assets.estimators import Histories
from cwt_assets.estimators.escapement.histories import CHOPPED, PUT_BACK
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.steps.flow import STEPS, run_steps
from cwt_assets.store.project import Project

SEED, YEAR = 2014, 2021
LEADING = "cjs_varying"
RESAMPLES = 200
AT_ONCE = 100  # seasons in one project, each as a survey


@dataclass(frozen=True)
class River:
    """Carcasses enter at any moment and leave at a steady rate. Effects are on the logit scale.

    Periods count from 0, and a rate may have a value for each.
    """

    spawners: int = 5_000
    periods: int = 12
    peak: float = 0.45  # of entries, as a share of the survey's length
    pulses: tuple[float, ...] = ()  # or else, the relative entries before each visit
    capture: float | tuple[float, ...] = 0.4
    survival: float = 0.6
    washed_out: float | tuple[float, ...] = 0.0  # further share of carcasses lost before a visit
    tagged: float = 0.4  # of carcasses when first found; the rest are chopped
    put_back_again: float = 0.0
    capture_by_male: float = 0.0
    survival_by_length: float = 0.0  # per standard deviation of length
    every: int | tuple[int, ...] = 1  # one carcass in so many is recorded
    skipped: str = "chopped"
    uneven: float = 0.0  # standard deviation of logit survival by period, drawn anew each season


def survey(river: River, rng: np.random.Generator) -> Histories:
    """One season's histories, every carcass sexed and measured."""
    size, visits = river.spawners, np.arange(river.periods)
    male, length = rng.random(size) < 0.5, rng.normal(size=size).round(1)
    phi = expit(logit(river.survival) + river.survival_by_length * length)
    enters = (river.periods - 1) * rng.normal(river.peak, 0.14, size)
    if river.pulses:
        enters = rng.choice(visits, size, p=np.divide(river.pulses, sum(river.pulses)))
        enters = enters - rng.random(size)
    leaves = enters + rng.exponential(-1 / np.log(phi))
    if river.uneven:
        by_period = expit(rng.normal(logit(river.survival), river.uneven, visits.size + 1))
        days, hazard = np.append([-99, -1], visits), np.append(0, -np.log(by_period))
        hazard = np.cumsum(hazard * np.diff(days, prepend=-99))
        met = np.interp(enters, days, hazard) + rng.exponential(size=size)
        leaves = np.interp(met, hazard, days, right=np.inf)
    if np.any(river.washed_out):
        hazard = np.cumsum(-np.log1p(-np.array(river.washed_out)))
        met = np.interp(enters, visits, hazard) + rng.exponential(size=size)
        leaves = np.minimum(leaves, np.interp(met, hazard + 1e-9 * visits, visits, right=np.inf))
    every = np.broadcast_to(river.every, visits.shape)
    effects = river.capture_by_male * (male[:, None] - 0.5)
    p = expit(logit(river.capture) + effects + np.zeros(visits.size))
    p /= every if river.skipped == "left" else 1
    seen = (enters[:, None] <= visits) & (visits < leaves[:, None]) & (rng.random(p.shape) < p)
    stays = np.where(seen.cumsum(axis=1) == 1, river.tagged, river.put_back_again)
    events = seen * np.where(rng.random(p.shape) < stays, PUT_BACK, CHOPPED)
    events[:, 1:] *= (events == CHOPPED).cumsum(axis=1)[:, :-1] == 0
    found = events.any(axis=1)
    for period in visits[every > 1] if river.skipped == "chopped" else ():
        new = np.flatnonzero(found & (seen.argmax(axis=1) == period))
        found[new] = (np.arange(new.size) + rng.integers(every[period])) % every[period] == 0
    sex, fork_length = male[found].astype(float), 750 + 80 * length[found]
    return Histories(events[found].astype(np.int8), np.ones(found.sum()), sex, fork_length)


def weeks(*periods: int, value: float = 0.1, usual: float = 0.4) -> tuple[float, ...]:
    """A rate that has another value in these periods."""
    return tuple(value if period in periods else usual for period in range(River.periods))


@dataclass(frozen=True)
class Setting:
    """`sound` are the methods whose assumptions hold, besides the leading one if `leads`."""

    river: River
    sound: tuple[str, ...] = ()
    leads: bool = True
    methods: str = ""  # lines of cwt.toml
    measured: tuple[str, ...] = ()  # further columns of the sheet
    flow: bool = False  # whether the conditions give a rough measure of what lowers capture


BOTH, FREE = ("cjs", "jolly_seber"), ("jolly_seber",)
RISING = tuple(np.linspace(0.15, 0.55, River.periods))
PULSES = (0.3, 1, 6, 9, 24, 13, 25, 9, 9, 2, 1, 0.2)
HALVED = weeks(4, 5, 6, value=2, usual=1)
SEXED = ("sex", "condition")
SETTINGS = {
    "constant, 400 spawners": Setting(River(spawners=400), BOTH),
    "constant, 800 spawners": Setting(River(spawners=800), BOTH),
    "constant, 5,000 spawners": Setting(River(), BOTH),
    "flood before the peak": Setting(River(capture=weeks(3, 4)), FREE),
    "flood at the peak": Setting(River(capture=weeks(5, 6)), FREE),
    "flood after the peak": Setting(River(capture=weeks(7, 8)), FREE),
    "capture rising": Setting(River(capture=RISING), FREE),
    "capture falling": Setting(River(capture=RISING[::-1]), FREE),
    "a week lost": Setting(River(capture=weeks(5, value=0)), BOTH),
    "subsampled, the rest chopped": Setting(River(every=HALVED), BOTH),
    "subsampled, the rest left": Setting(River(every=HALVED, skipped="left"), FREE),
    "flood before the peak, flow given": Setting(River(capture=weeks(3, 4)), FREE, flow=True),
    "three-week flood that washes out": Setting(
        River(capture=weeks(5, 6, 7, value=0.15), washed_out=weeks(5, 6, value=0.3, usual=0)), FREE
    ),
    "run in pulses": Setting(River(pulses=PULSES), BOTH),
    "survival varies a good deal": Setting(River(spawners=12_000, uneven=0.8), FREE),
    "light sampling": Setting(River(capture=0.2, tagged=0.3), BOTH),
    "nearly all found, tags put back": Setting(
        River(capture=0.8, tagged=0.9, put_back_again=0.9), BOTH
    ),
    "females expanded": Setting(
        River(), ("cjs",), methods='scope = [{only = "females"}]', measured=SEXED
    ),
    "males harder to find, sex as a group": Setting(
        River(capture_by_male=-1.2),
        ("cjs_capture_sex",),
        methods='sex_as_group = true\ncjs_models = ["cjs_capture_sex"]',
        measured=SEXED,
    ),
    "small fish leave sooner": Setting(
        River(survival_by_length=0.6),
        ("cjs_survival_length",),
        leads=False,
        methods='cjs_models = ["cjs_survival_length"]',
        measured=("fork_length_mm",),
    ),
    "a few recaptures": Setting(River(spawners=170), leads=False),
    "survey starts late": Setting(River(peak=0.15), leads=False),
}


def sheet(setting: Setting, rng: np.random.Generator) -> pd.DataFrame:
    """One season's carcass sheet: a row for each handling of a tag, and tallies of the chops."""
    histories = survey(setting.river, rng)
    fish, period = np.nonzero(histories.events)
    rows = pd.DataFrame(
        {
            "period": period + 1,
            "disc_tag": np.where((histories.events == PUT_BACK).any(axis=1)[fish], fish + 1, 0),
            "fate": np.where(histories.events[fish, period] == PUT_BACK, "released", "chopped"),
            "sex": np.where(histories.sex[fish], "male", "female"),
            "condition": np.where(fish % 3, "non-fresh", "fresh"),
            "fork_length_mm": histories.length[fish].round(),
        }
    )
    rows = rows.value_counts(["period", "disc_tag", "fate", *setting.measured]).reset_index()
    return rows.assign(disc_tag=rows.disc_tag.astype("Int64").replace(0, None), adclip="no")


def conditions(setting: Setting, rng: np.random.Generator) -> pd.DataFrame:
    """One season's period conditions."""
    river = setting.river
    rows = pd.DataFrame({"period": range(1, river.periods + 1), "subsample_every": river.every})
    if setting.flow:
        rows["flow"] = 100 / np.array(river.capture) * rng.lognormal(0, 0.25, river.periods)
    return rows


def estimates(name: str, seasons: int) -> Iterator[pd.DataFrame]:
    """The table `escapement` of so many seasons of one setting, a project at a time."""
    setting, rng = SETTINGS[name], np.random.default_rng([SEED, crc32(name.encode())])
    settings = f"""[methods]
        resamples = {RESAMPLES}
        covariate_resamples = {RESAMPLES}
        skipped_carcasses = "{setting.river.skipped}"
        {setting.methods}"""
    for first in range(0, seasons, AT_ONCE):
        numbers = range(first, min(first + AT_ONCE, seasons))
        with TemporaryDirectory() as folder:
            project = Project(Path(folder))
            project.raw.mkdir()
            (project.folder / "cwt.toml").write_text(settings)
            for write in (sheet, conditions):
                parts = [write(setting, rng).assign(survey=f"Simulated {n}") for n in numbers]
                path = project.raw / f"{write.__name__}.csv"
                pd.concat(parts).assign(survey_year=YEAR).to_csv(path, index=False)
            yield escapement_of(project, YEAR)


def escapement_of(project: Project, year: int) -> pd.DataFrame:
    """Run a year's steps as far as the table `escapement`."""
    found = scan(project)
    inputs = year_inputs(found, year)
    steps = takewhile(lambda step: step.stage in ("counts", "escapement"), STEPS)
    tables, _ = run_steps(year, inputs.provenance.settings, inputs.tables, inputs.issues, steps)
    return tables["escapement"].to_pandas()


def scored(name: str, seasons: int) -> Iterator[tuple[Result, float]]:
    """The preferred row and then each other method, with its root mean square error."""
    setting, table = SETTINGS[name], pd.concat(estimates(name, seasons))
    others = table[table.method != LEADING].groupby("method")
    for method, rows in [(LEADING, table[table.preferred]), *others]:
        result = summarise(
            method,
            name,
            sound=setting.leads if method == LEADING else method in setting.sound,
            truth=setting.river.spawners,
            estimate=rows.estimate,
            lower=rows.lower,
            upper=rows.upper,
            tags=rows.recaptures,
            warned=rows.quality != "sound",
        )
        yield result, ((rows.estimate / setting.river.spawners - 1) ** 2).mean() ** 0.5


def run(seasons: int) -> list[Result]:
    """Every method in every setting."""
    return [result for name in SETTINGS for result, _ in scored(name, seasons)]


def line(seasons: int, name: str) -> str:
    """One setting's row. The target is a bias within 3% and a coverage of 93 to 98%."""
    found = {r.estimator: (r, error) for r, error in scored(name, seasons)}
    (lead, error), (cjs, cjs_error), (js, _) = (found[method] for method in (LEADING, *BOTH))
    met = abs(lead.bias) <= 0.03 and 0.93 <= lead.coverage <= 0.98
    cells = [name, f"{seasons:,}", f"{lead.bias:+.1%}", f"{lead.coverage:.1%}", f"{error:.1%}"]
    cells += [f"{error / cjs_error:.2f}", ("met" if met else "**missed**") if lead.sound else ""]
    cells += [f"{r.bias:+.1%}, {r.coverage:.1%}" for r in (cjs, js)]
    return f"| {' | '.join(cells)} |"


def main(seasons: str = "1000", *names: str) -> None:
    """Print the table."""
    print(
        "| Setting | Seasons | Bias | Coverage | Error | Over cjs's | Target | cjs | jolly_seber |"
    )
    print("| --- " * 9 + "|")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(partial(line, int(seasons)), names or SETTINGS):
            print(row, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
