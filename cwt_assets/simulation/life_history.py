"""The life of a simulated Chinook salmon, from release to the catch or the spawning grounds.

Hankin, Newman & Hicks (2005) did not publish their values. Every value here is ours: plausible
for fall Chinook in California, and measured nowhere.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.matching import Names
from cwt_assets.settings.toml import Section

AGES = (2, 3, 4, 5)

Counts = NDArray[np.int64]
Rate = Annotated[float, Field(ge=0, le=1)]
RateByAge = tuple[Rate, Rate, Rate, Rate]
Fish = Annotated[int, Field(ge=0, le=100_000_000)]


class LifeHistory(Section):
    """Rates that hold throughout the basin. Surrogates mature as natural fish do."""

    natural_survival: Rate = 0.02
    hatchery_survival: Rate = 0.015
    survival_cv: Annotated[float, Field(ge=0, le=1)] = 0.3
    winter_survival: tuple[Rate, Rate, Rate] = (0.6, 0.8, 0.8)
    troll_rate: RateByAge = (0.01, 0.20, 0.25, 0.25)
    ocean_sport_rate: RateByAge = (0.02, 0.08, 0.08, 0.08)
    natural_maturation: RateByAge = (0.05, 0.45, 0.85, 1.0)
    hatchery_maturation: RateByAge = (0.08, 0.60, 0.92, 1.0)
    river_catch_rate: Rate = 0.12
    on_site_stray_rate: Rate = 0.02
    hatchery_fish_entering: Rate = 0.5
    natural_fish_entering: Rate = 0.05


class River(Section):
    """A watershed with its natural stock and, if it releases any fish, its hatchery."""

    name: str
    natural_smolts: Annotated[Fish, Field(gt=0)]
    fractional_release: Fish = 0
    surrogate_release: Fish = 0
    ad_hoc_release: Fish = 0
    stray_rate: Rate = 0.05
    attracts_strays: Annotated[float, Field(ge=0)] = 1.0
    surrogate_from: str | None = None

    @property
    def has_hatchery(self) -> bool:
        """Whether any hatchery fish are released here."""
        return self.fractional_release + self.surrogate_release + self.ad_hoc_release > 0


RIVERS = (
    River(
        name="Alder",
        natural_smolts=150_000,
        fractional_release=1_200_000,
        surrogate_release=100_000,
        ad_hoc_release=50_000,
    ),
    River(
        name="Birch", natural_smolts=500_000, fractional_release=300_000, surrogate_release=100_000
    ),
    River(
        name="Cedar",
        natural_smolts=300_000,
        fractional_release=700_000,
        surrogate_release=100_000,
        stray_rate=0.3,  # trucked to the estuary
    ),
    River(name="Hazel", natural_smolts=300_000, attracts_strays=2, surrogate_from="Birch"),
    River(name="Rowan", natural_smolts=200_000, attracts_strays=0, surrogate_from="Birch"),
)


class Group(NamedTuple):
    """The fish of one brood that go to sea together."""

    river: River
    kind: Literal["fractional", "surrogate", "ad hoc", "natural"]
    smolts: int


class Place(NamedTuple):
    """Where a fish can be counted. `river` is None in the ocean."""

    kind: Literal["troll", "ocean sport", "river catch", "in-river", "in-hatchery"]
    river: River | None = None


class Setting(Section):
    """The rivers of a basin and the rates that their fish live by."""

    life_history: LifeHistory = LifeHistory()
    rivers: Annotated[tuple[River, ...], Field(min_length=1, max_length=12)] = RIVERS

    @model_validator(mode="after")
    def _check_rivers(self) -> Self:
        if len({river.name for river in self.rivers}) < len(self.rivers):
            raise ValueError("Two rivers have the same name.")
        sources = [river.name for river in self.rivers if river.surrogate_release]
        if not sources:
            raise ValueError("No river has a surrogate_release; natural ocean catch needs one.")
        for river in self.rivers:
            if (source := river.surrogate_from or river.name) not in sources:
                raise ValueError(
                    f"{river.name} needs surrogate_from, the name of a river with a "
                    f"surrogate_release. {Names(sources).advice(source)}"
                )
        return self


@dataclass(frozen=True)
class Basin:
    """The model. Its arrays end in the axes (group, age, place); runs come before them."""

    setting: Setting
    scale: float = 1.0

    @cached_property
    def groups(self) -> list[Group]:
        """Every release group and natural stock."""
        groups = [
            group
            for river in self.setting.rivers
            for group in (
                Group(river, "fractional", river.fractional_release),
                Group(river, "surrogate", river.surrogate_release),
                Group(river, "ad hoc", river.ad_hoc_release),
                Group(river, "natural", river.natural_smolts),
            )
            if group.smolts
        ]
        return [group._replace(smolts=int(np.ceil(group.smolts * self.scale))) for group in groups]

    @cached_property
    def places(self) -> list[Place]:
        """The two ocean fisheries, then each river's fishery, spawning grounds and hatchery."""
        places = [Place("troll"), Place("ocean sport")]
        for river in self.setting.rivers:
            places += [Place("river catch", river), Place("in-river", river)]
            places += [Place("in-hatchery", river)] if river.has_hatchery else []
        return places

    @cached_property
    def smolts(self) -> Counts:
        """The size of each group."""
        return np.array([group.smolts for group in self.groups])

    @cached_property
    def natural(self) -> NDArray[np.bool_]:
        """Which groups are natural stocks."""
        return np.array([group.kind == "natural" for group in self.groups])

    @cached_property
    def mean_survival(self) -> Floats:
        """Each group's survival from release to the start of age 2."""
        life = self.setting.life_history
        return np.where(self.natural, life.natural_survival, life.hatchery_survival)

    @cached_property
    def fates(self) -> Floats:
        """The chance that a fish alive at the start of age 2 ends at each age and place."""
        return np.array([self._fates(group) for group in self.groups])

    def draw_survival(self, rng: np.random.Generator, size: tuple[int, ...] = ()) -> Floats:
        """One brood's survival, with the axes (*size, group)."""
        luck = lognormal_error(
            self.setting.life_history.survival_cv, (*size, len(self.groups)), rng
        )
        return np.minimum(self.mean_survival * luck, 1)

    def draw_fish(self, survival: Floats, rng: np.random.Generator) -> Counts:
        """One year's catches and escapements. Each age is its own brood.

        `survival` has the axes (..., group, age).
        """
        smolts = self.smolts[:, np.newaxis]
        chances = survival[..., np.newaxis] * self.fates
        elsewhere = np.zeros_like(chances[..., :1])  # numpy gives the last category what is left
        return rng.multinomial(smolts, np.concatenate([chances, elsewhere], axis=-1))[..., :-1]

    def mark_fractions(self, marking_rate: float) -> Floats:
        """The share of each group that is clipped and tagged."""
        share = {"fractional": marking_rate, "surrogate": 1.0, "ad hoc": 1.0, "natural": 0.0}
        return np.array([share[group.kind] for group in self.groups])

    def _fates(self, group: Group) -> Floats:
        life = self.setting.life_history
        like_natural = group.kind in ("natural", "surrogate")
        maturing = np.array(life.natural_maturation if like_natural else life.hatchery_maturation)
        troll = np.array(life.troll_rate)
        sport = (1 - troll) * life.ocean_sport_rate
        uncaught = 1 - troll - sport
        staying = (uncaught * (1 - maturing))[:-1] * life.winter_survival
        alive = np.cumprod([1, *staying])
        in_rivers = np.outer(uncaught * maturing, self._destinations(group))
        return np.asarray(np.column_stack([troll, sport, in_rivers]) * alive[:, np.newaxis])

    def _destinations(self, group: Group) -> list[float]:
        """Where a group's maturing fish end, over the places in fresh water."""
        life, home = self.setting.life_history, group.river
        natural = group.kind == "natural"
        pull = sum(river.attracts_strays for river in self.setting.rivers if river != home)
        straying = home.stray_rate if group.kind == "fractional" else life.on_site_stray_rate
        if natural or not pull:
            straying, pull = 0, 1
        entering = life.natural_fish_entering if natural else life.hatchery_fish_entering
        shares = []
        for river in self.setting.rivers:
            arriving = 1 - straying if river == home else straying * river.attracts_strays / pull
            escaping = arriving * (1 - life.river_catch_rate)
            shares.append(arriving * life.river_catch_rate)
            if river.has_hatchery:
                shares += [escaping * (1 - entering), escaping * entering]
            else:
                shares.append(escaping)
        return shares


def draw_marked(fish: Counts, fractions: ArrayLike, rng: np.random.Generator) -> Counts:
    """How many of `fish` carry a mark that was given to these fractions of each group."""
    return np.asarray(rng.binomial(fish, np.reshape(np.asarray(fractions, float), (-1, 1, 1))))


def lognormal_error(cv: float, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Positive multipliers with a mean of 1 and this coefficient of variation."""
    variance = np.log1p(cv**2)
    return np.asarray(rng.lognormal(-variance / 2, np.sqrt(variance), size))
