"""A simulated population with a hatchery, followed for generations: ages, broods and broodstock."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cwt_assets.simulation import counted_rivers
from cwt_assets.simulation.basin_year import Row
from cwt_assets.simulation.counted_rivers import Rows, Run

DEMO_RIVER = "Simulated Willow River"
DEMO_YEARS = range(2016, 2024)
AGES = range(2, 6)
_NATURAL_AGES, _HATCHERY_AGES = (0.08, 0.32, 0.45, 0.15), (0.2, 0.45, 0.3, 0.05)
# How much the broods differ: in size on the log scale, and in age as a Dirichlet's total.
_BROOD_SPREAD, _AGE_STEADINESS = 0.45, 30
_UNSPAWNED, _BROODSTOCK = 0.08, 120


@dataclass(frozen=True)
class River:
    """The fish of each origin that came back, by year and by age. `marked` of the hatchery's are
    clipped, and half of those carry their brood's tag.
    """

    name: str
    natural: dict[int, NDArray[np.int64]]
    hatchery: dict[int, NDArray[np.int64]]
    natural_broodstock: dict[int, int]
    rng: np.random.Generator
    marked: float = 1

    @classmethod
    def of(
        cls,
        name: str,
        years: range,
        rng: np.random.Generator,
        p_hatchery: float = 0.35,
        marked: float = 1,
        spawners: int = 2_000,
    ) -> "River":
        """Each brood has its own strength and its own ages."""

        def returns(fish: float, ages: tuple[float, ...]) -> dict[int, NDArray[np.int64]]:
            broods = {
                year: rng.poisson(
                    fish
                    * rng.lognormal(0, _BROOD_SPREAD)
                    * rng.dirichlet(np.multiply(ages, _AGE_STEADINESS))
                )
                for year in range(years[0] - AGES[-1], years[-1])
            }
            return {y: np.array([broods[y - age][i] for i, age in enumerate(AGES)]) for y in years}

        natural = returns(spawners * (1 - p_hatchery), _NATURAL_AGES)
        hatchery = returns(spawners * p_hatchery, _HATCHERY_AGES)
        taken = {year: int(rng.binomial(_BROODSTOCK, 0.6)) for year in years}
        return cls(name, natural, hatchery, taken, rng, marked)

    def total(self, year: int) -> int:
        """Spawners of both origins."""
        return int(self.natural[year].sum() + self.hatchery[year].sum())

    def run(self, year: int) -> Run:
        """The year's fish, for the counts that are made of them."""
        is_hatchery = np.arange(self.total(year)) >= self.natural[year].sum()
        days = counted_rivers.arrivals(self.total(year), self.rng)
        return Run(year, self.name, days, is_hatchery.astype(float), self.rng)

    def truth(self) -> Rows:
        """Its known values. A brood has one once all its ages are back."""
        for year, fish in self.natural.items():
            p_hos = 1 - fish.sum() / self.total(year)
            p_nob = self.natural_broodstock[year] / _BROODSTOCK
            known = [("pni", self.name, p_nob / (p_nob + p_hos))]
            known += [
                ("natural_spawners", f"{self.name}, age {age}", n)
                for age, n in zip(AGES, fish, strict=True)
            ]
            if year + AGES[-1] in self.natural:
                recruits = sum(self.natural[year + age][i] for i, age in enumerate(AGES))
                known.append(("recruits_per_spawner", self.name, recruits / self.total(year)))
            for quantity, subject, value in known:
                cells = {"quantity": quantity, "subject": subject, "value": float(value)}
                yield "known_values", {"survey_year": year, **cells}

    def broodstock_rows(self) -> Rows:
        """What the hatchery spawned."""
        for year, natural in self.natural_broodstock.items():
            spawned = {"natural": natural, "hatchery": _BROODSTOCK - natural}
            yield "broodstock", {"survey_year": year, "population": self.name, **spawned}

    def release_rows(self) -> Rows:
        """A tag code for each brood."""
        for year in range(min(self.natural) - AGES[-1], max(self.natural)):
            fractions = {
                "mark_fraction": self.marked,
                "tag_fraction": 0.5,
                "tag_fraction_unmarked": 0,
            }
            reared = {"hatchery": "Simulated Willow Hatchery", "brood_year": year}
            yield (
                "release_groups",
                {"release": _code(year), "tag_type": "cwt", **fractions, **reared},
            )

    def carcass_rows(self, year: int, examined: int = 300, aged: float = 0.5) -> Rows:
        """A simple sample, as tallies. Every clipped head is read, and some fish's scales."""
        rng, tally = self.rng, Counter[tuple[bool, bool, int, int]]()
        fish = np.concatenate([self.natural[year], self.hatchery[year]])
        found = rng.multivariate_hypergeometric(fish, min(examined, int(fish.sum())))
        for kind in np.repeat(np.arange(fish.size), found).tolist():
            age, (clip, tag, scale) = AGES[kind % len(AGES)], rng.random(3)
            is_clipped = kind >= len(AGES) and clip < self.marked
            is_tagged = is_clipped and tag < 0.5
            tally[is_clipped, is_tagged, (year - age) * is_tagged, age * (scale < aged)] += 1
        for (is_clipped, is_tagged, brood_year, age), count in sorted(tally.items()):
            yield "carcasses", {
                "survey_year": year,
                "survey": self.name,
                "count": count,
                "adclip": "yes" if is_clipped else "no",
                "cwt_status": "read" if is_tagged else "no tag" if is_clipped else None,
                "tag_code": _code(brood_year) if is_tagged else None,
                "age": age or None,
            }  # fmt: skip


def _code(brood_year: int) -> str:
    return f"98{brood_year}"


def demo_files(seed: int) -> dict[str, list[Row]]:
    """The demo's river, whose spawners are counted by redds, as file names and their rows."""
    river = _demo_river(seed)
    rows = [*river.truth(), *river.broodstock_rows(), *river.release_rows()]
    for year in DEMO_YEARS:
        run = river.run(year)
        rows += [
            *counted_rivers.redd_rows(run, ["All"]),
            *counted_rivers.redd_factors(run, 150, 0.08),
        ]
        rows += [*river.carcass_rows(year), *run.truth()]
    return _files("simulated_willow_{}.csv", rows)


def field_sheets(seed: int) -> dict[str, list[Row]]:
    """The same river as a crew would have typed it, for the tutorial."""
    river, sheets = _demo_river(seed), list[tuple[str, Row]]()
    for year in DEMO_YEARS:
        for _, visit in counted_rivers.redd_rows(river.run(year)):
            cells = {
                "Date": visit["date"],
                "Reach": visit["reach"],
                "New Redds": visit["new_redds"],
            }
            sheets.append(("redds", {"Stream": DEMO_RIVER, **cells}))
        for _, fish in river.carcass_rows(year):
            sheets += [
                ("carcasses", _typed(fish, river.rng)) for _ in range(int(str(fish["count"])))
            ]
    sheets += river.broodstock_rows()
    sheets.append(("factors", {"factor": "fish_per_redd", "value": 2.6, "cv": 0.1}))
    return _files("willow_{}.csv", sheets)


def _typed(fish: Row, rng: np.random.Generator) -> Row:
    is_female = rng.random() < counted_rivers.FEMALES
    return {
        "Stream": DEMO_RIVER,
        "Date": f"{fish['survey_year']}-10-{rng.integers(1, 32):02}",
        "Species": "Chinook",
        "Run": "Fall",
        "Sex": "F" if is_female else "M",
        "Ad Clip": str(fish["adclip"])[0].upper(),
        "Spawned": ("N" if rng.random() < _UNSPAWNED else "Y") if is_female else None,
        "Scale Age": fish["age"] and f"{fish['age']}1",
    }


def _demo_river(seed: int) -> River:
    return River.of(DEMO_RIVER, DEMO_YEARS, np.random.default_rng([seed, 3]))


def _files(name: str, rows: Iterable[tuple[str, Row]]) -> dict[str, list[Row]]:
    files = defaultdict[str, list[Row]](list)
    for kind, row in rows:
        files[name.format(kind)].append(row)
    return files
