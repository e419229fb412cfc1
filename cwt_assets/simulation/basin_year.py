"""One year of the simulated basin: who was where, and the names and codes that its files use."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.simulation.life_history import (
    AGES,
    RIVERS,
    Basin,
    Counts,
    Group,
    Place,
    River,
    Setting,
    draw_marked,
)

Row = dict[str, object]

SETTING = Setting(rivers=RIVERS[:4])
AGENCY = "SIM"
MARKING_RATE = 0.25
TAG_RETENTION = 0.98
UNREADABLE_RATE = 0.01
WILD_TAGGING = {"Hazel": 0.08}  # the share of smolts that a trap takes, clips and tags

UNMARKED, CLIP_ONLY, TAGGED = range(3)
PLACE_CODES = {
    "troll": "TROLL",
    "ocean sport": "SPORT",
    "river catch": "SPORT",
    "in-river": "SPAWN",
    "in-hatchery": "HATCH",
}


@dataclass(frozen=True)
class Fish:
    """Individual fish. `group` indexes the basin's groups."""

    mark: Counts
    group: Counts
    age: Counts

    def __len__(self) -> int:
        return self.mark.size

    def sample(self, size: int, rng: np.random.Generator) -> "Fish":
        """A simple random sample, or every fish if there are no more than that."""
        chosen = rng.permutation(len(self))[:size]
        return Fish(self.mark[chosen], self.group[chosen], self.age[chosen])


@dataclass(frozen=True)
class BasinYear:
    """`counts` is the truth, with the axes (mark, group, age, place). `survival` is by
    (group, age), each age being its own brood.
    """

    basin: Basin
    year: int
    counts: Counts
    rng: np.random.Generator
    survival: Floats

    def places(self) -> Iterator[tuple[Place, Fish]]:
        """Each place with the fish that ended there."""
        for index, place in enumerate(self.basin.places):
            counts = self.counts[..., index]
            mark, group, age = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
            yield place, Fish(mark, group, age + AGES[0])

    def read_head(self, mark: int, group: int, age: int) -> tuple[str, str | None]:
        """What the laboratory finds: a status as the carcass file spells it, and a code."""
        if mark != TAGGED:
            return "no tag", None
        if self.rng.random() < UNREADABLE_RATE:
            return "unreadable", None
        return "read", tag_code(group, self.year - age)


def draw_year(basin: Basin, year: int, seed: int) -> BasinYear:
    """Draw a year's fish. A brood has the same survival in every year that it returns."""
    broods = [np.random.default_rng([seed, 0, year - age]) for age in AGES]
    survival = np.column_stack([basin.draw_survival(brood) for brood in broods])
    rng = np.random.default_rng([seed, 1, year])
    fish = basin.draw_fish(survival, rng)
    clipped = draw_marked(fish, clip_fractions(basin), rng)
    tagged = draw_marked(clipped, TAG_RETENTION, rng)
    counts = np.array([fish - clipped, clipped - tagged, tagged])
    return BasinYear(basin, year, counts, rng, survival)


def clip_fractions(basin: Basin) -> list[float]:
    """The share of each group that is adipose clipped."""
    return [
        WILD_TAGGING.get(group.river.name, 0.0) if group.kind == "natural" else float(fraction)
        for group, fraction in zip(basin.groups, basin.mark_fractions(MARKING_RATE), strict=True)
    ]


def tag_code(group: int, brood_year: int) -> str:
    """A code that begins with 99, which no real agency's codes do."""
    return f"99{brood_year % 100:02}{group + 1:02}"


def river_name(river: River) -> str:
    """The name of a river's carcass survey, and of its natural stock."""
    return f"Simulated {river.name} River"


def hatchery_name(group: Group) -> str | None:
    """None for a natural stock."""
    return None if group.kind == "natural" else f"Simulated {group.river.name} Hatchery"


def river_code(river: River) -> str:
    """The nine characters that begin the RMIS location code of every place in a watershed."""
    return f"6FSIM{river.name[:4].upper()}"


def location_code(place: Place) -> str:
    """A place's RMIS location code."""
    return (river_code(place.river) if place.river else "6MSIMSEAS") + PLACE_CODES[place.kind]


def catch_sample_id(place: Place) -> str:
    """The same in every year."""
    return location_code(place)[5:9] + "-" + PLACE_CODES[place.kind]


def survey_name(place: Place) -> str:
    """Spawning grounds have native files and names; the other places are RMIS strata."""
    if place.river and place.kind == "in-river":
        return river_name(place.river)
    return f"{AGENCY}:{catch_sample_id(place)}"
