"""Simulated rivers whose spawners are counted by redds, live fish, two events or a weir."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.simulation.basin_year import Row

# A row, with the name of its file.
Rows = Iterator[tuple[str, Row]]

SEASON_DAYS, PEAK_DAY, SPREAD_DAYS = 84, 38, 10
FEMALES, REDDS_SEEN, SURVEY_LIFE, EFFICIENCY = 0.45, 0.85, 11, 0.7
PEAK_EXPANSION, PEAK_SPREAD = 2.5, 0.3
CLIPPED = 0.25
_COUNT_NOISE = 0.2
# A day's fish are negative binomial, with about the scatter of real weir counts.
_DAILY_SHAPE = 4
_OTOLITH = {"release": "SIM-OTO", "tag_type": "otolith", "hatchery": "Simulated Aspen Hatchery"}
_DEMO_YEARS = range(2021, 2024)


@dataclass(frozen=True)
class Run:
    """One river's spawners in one year: the day on which each came, and which are of a hatchery."""

    year: int
    survey: str
    arrives: Floats
    is_hatchery: Floats
    rng: np.random.Generator

    @classmethod
    def of(
        cls,
        year: int,
        survey: str,
        arrives: Floats,
        p_hatchery: float | Floats,
        rng: np.random.Generator,
    ) -> "Run":
        """Each fish is of hatchery origin by chance."""
        return cls(
            year, survey, arrives, (rng.random(arrives.size) < p_hatchery).astype(float), rng
        )

    def row(self, day: float | None = None, **cells: object) -> Row:
        """A row of one of its files."""
        when = {} if day is None else {"date": str(date(self.year, 9, 1) + timedelta(int(day)))}
        return {"survey_year": self.year, "survey": self.survey, **when, **cells}

    def factor(self, name: str, true: float, cv: float) -> tuple[str, Row]:
        """A factor as a study with this error would have found it."""
        value = round(true * float(np.exp(self.rng.normal(0, cv))), 3)
        return "factors", self.row(factor=name, value=value, cv=cv)

    def truth(self) -> Rows:
        """Its known values."""
        known = {"escapement": self.arrives.size, "p_hatchery": float(self.is_hatchery.mean())}
        for quantity, value in known.items():
            cells = {"quantity": quantity, "subject": self.survey, "value": value}
            yield "known_values", {"survey_year": self.year, **cells}


def arrivals(spawners: int, rng: np.random.Generator) -> Floats:
    """The days of a smooth run with one peak."""
    return rng.normal(PEAK_DAY, SPREAD_DAYS, spawners)


def uneven_arrivals(spawners: int, rng: np.random.Generator) -> Floats:
    """The same, with days as uneven as at a weir."""
    days = np.arange(SEASON_DAYS)
    weights = np.exp(-(((days - PEAK_DAY) / SPREAD_DAYS) ** 2) / 2)
    weights *= rng.gamma(_DAILY_SHAPE, size=days.size)
    return np.asarray(rng.choice(days, spawners, p=weights / weights.sum()), float)


def redd_rows(run: Run, reaches: Iterable[str] = ("Lower", "Upper")) -> Rows:
    """Weekly counts of new redds. Each female digs one."""
    names, rng = list(reaches), run.rng
    dug = run.arrives[rng.random(run.arrives.size) < FEMALES * REDDS_SEEN]
    reach, visits = rng.integers(len(names), size=dug.size), np.arange(0, SEASON_DAYS + 1, 7)
    for index, name in enumerate(names):
        found = np.histogram(dug[reach == index], np.append(-np.inf, visits))[0]
        for day, redds in zip(visits.tolist(), found.tolist(), strict=True):
            yield "spawner_counts", run.row(day, reach=name, new_redds=redds)


def redd_factors(run: Run, sexed: int = 60, cv: float = 0.125) -> Rows:
    """A sexed sample, and the share of redds seen."""
    females = max(int(run.rng.binomial(sexed, FEMALES)), 1)
    yield "factors", run.row(factor="fish_per_redd", females=females, males=sexed - females)
    yield run.factor("redds_seen", REDDS_SEEN, cv)


def live_rows(run: Run, every: int = 7, cv: float = 0.14) -> Rows:
    """Counts of live fish, whose share seen differs by visit; and their factors."""
    rng = run.rng
    leaves = run.arrives + rng.gamma(9, SURVEY_LIFE / 9, run.arrives.size)
    for day in range(int(rng.integers(every)), SEASON_DAYS + every, every):
        present = ((run.arrives <= day) & (day < leaves)).sum()
        seen = EFFICIENCY * rng.lognormal(-(_COUNT_NOISE**2) / 2, _COUNT_NOISE)
        yield "spawner_counts", run.row(day, live=int(rng.poisson(seen * present)))
    yield run.factor("survey_life", SURVEY_LIFE, cv)
    yield run.factor("observer_efficiency", EFFICIENCY, cv)


def peak_rows(run: Run, past_years: int = 6) -> Rows:
    """Three visits about the peak, and the expansions of past years in which a weir ran."""
    now, *past = run.rng.lognormal(np.log(PEAK_EXPANSION), PEAK_SPREAD, past_years + 1).tolist()
    for week, of_peak in enumerate((0.6, 1, 0.7)):
        fish = round(of_peak * run.arrives.size / now)
        dead = fish * (week + 1) // 10
        yield "spawner_counts", run.row(PEAK_DAY + 7 * week, live=fish - dead, dead=dead)
    for year, value in enumerate(past, 2000):
        cells = {"factor": "peak_expansion", "value": round(value, 3), "calibration_year": year}
        yield "factors", run.row(**cells)


def two_event_rows(run: Run, marked: int, examined: int) -> Rows:
    """Fish marked at a net, and examined as carcasses."""
    recaptured = int(run.rng.hypergeometric(marked, run.arrives.size - marked, examined))
    yield "recapture_counts", run.row(marked=marked, examined=examined, recaptured=recaptured)


def weir_rows(run: Run, gaps: Iterable[int] = (), part_days: int = 0) -> Rows:
    """Daily counts, with gaps of so many days and some part days, in the body of the run."""
    rng, hours = run.rng, np.full(SEASON_DAYS, 24)
    body = np.arange(PEAK_DAY - 2 * SPREAD_DAYS, PEAK_DAY + 2 * SPREAD_DAYS)
    hours[rng.choice(body, part_days, replace=False)] = rng.integers(6, 20, part_days)
    for size in gaps:
        start = rng.choice(body)
        hours[start : start + size] = 0
    for day, fish in enumerate(np.bincount(run.arrives.astype(int), minlength=SEASON_DAYS)):
        watched = int(hours[day])
        # Fish come in bunches, so the share seen differs from the share of the day.
        seen = rng.beta(watched, 24 - watched) if 0 < watched < 24 else 1
        count = int(rng.binomial(fish, seen)) if watched else None
        yield "escapements", run.row(day, escapement=count, hours_counted=watched)


def clip_rows(run: Run, examined: int = 300) -> Rows:
    """A simple sample, of which a quarter of the hatchery fish are clipped."""
    sample = run.rng.permutation(run.is_hatchery)[:examined]
    clipped = int(run.rng.binomial(int(sample.sum()), CLIPPED))
    yield "mark_counts", run.row(examined=sample.size, adclipped=clipped, mark_fraction=CLIPPED)


def otolith_rows(run: Run, per_week: int = 40) -> Rows:
    """Otoliths from as many fish in each week, however many came. Every hatchery fish is marked."""
    for week in range(SEASON_DAYS // 7):
        sample = run.rng.permutation(run.is_hatchery[run.arrives // 7 == week])[:per_week]
        marked = int(sample.sum())
        for count, code in ((marked, _OTOLITH["release"]), (sample.size - marked, None)):
            cells = {"otolith_status": "read" if code else "no mark", "otolith_code": code}
            if count:
                yield "carcasses", run.row(7 * week + 3, count=count, adclip="no", **cells)


def otolith_release() -> tuple[str, Row]:
    """The release that `otolith_rows` finds."""
    return "release_groups", {**_OTOLITH, "mark_fraction": 0, "tag_fraction": 1}


def later_hatchery_fish(arrives: Floats) -> Floats:
    """Each fish's chance of being from a hatchery, whose fish come at the end of the run."""
    return np.asarray(1 / (1 + np.exp((PEAK_DAY + 1.5 * SPREAD_DAYS - arrives) / 5)))


def demo_files(seed: int) -> dict[str, list[Row]]:
    """A river for each method, as file names and their rows."""
    files = defaultdict[str, list[Row]](list)
    for name, row in (otolith_release(), *(r for y in _DEMO_YEARS for r in _demo_year(y, seed))):
        files[f"simulated_creek_{name}.csv"].append(row)
    return files


def _demo_year(year: int, seed: int) -> Rows:
    rng = np.random.default_rng([seed, 2, year])
    fir, spruce, yew, maple = (
        Run.of(year, f"Simulated {name} Creek", arrivals(int(rng.poisson(size)), rng), share, rng)
        for name, size, share in (
            ("Fir", 1500, 0.4),
            ("Spruce", 2500, 0.3),
            ("Yew", 1200, 0.35),
            ("Maple", 4000, 0.5),
        )
    )
    days = uneven_arrivals(8000, rng)
    aspen = Run.of(year, "Simulated Aspen Creek", days, later_hatchery_fish(days), rng)
    yield from (*redd_rows(fir), *redd_factors(fir), *live_rows(spruce), *peak_rows(yew))
    yield from (*two_event_rows(maple, 400, 500), *weir_rows(aspen, [2], 1), *otolith_rows(aspen))
    for run in (fir, spruce, yew, maple):
        yield from clip_rows(run, 600)
    for run in (fir, spruce, yew, maple, aspen):
        yield from run.truth()
