"""One release of the simulated basin as a cohort: its settings, and its true rates."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from cwt_assets.simulation.basin_year import BasinYear, tag_code
from cwt_assets.simulation.life_history import AGES, Basin

NAME = "Simulated Alder fall"
GROUP = 0  # Alder Hatchery's fractionally marked release


def cohort_settings(basin: Basin, brood_years: Iterable[int]) -> str:
    """The basin's fish are fished as each age begins, and none is released or drops off."""
    codes = [tag_code(GROUP, brood_year) for brood_year in brood_years]
    return (
        f'[cohorts."{NAME}"]\n'
        f"tag_codes = {json.dumps(codes)}\n"
        'form = "annual"\n'
        f"survival = {[1.0, *basin.setting.life_history.winter_survival]}\n"
        "release_mortality = { troll = 0, sport = 0 }\n"
        "drop_off = { troll = 0, sport = 0 }\n"
    )


def cohort_truth(season: BasinYear) -> Iterator[tuple[str, str, float]]:
    """The rates of each age this year, and the lifetime rates of the brood that is youngest."""
    life = season.basin.setting.life_history
    for place, age in enumerate(AGES[:-1]):
        uncaught = (1 - life.troll_rate[place]) * (1 - life.ocean_sport_rate[place])
        yield "maturation", f"{NAME}, age {age}", life.hatchery_maturation[place]
        yield "impact_rate", f"{NAME}, age {age}", 1 - uncaught
    maturing = np.array(life.hatchery_maturation)
    unfished = np.cumprod([1, *((1 - maturing[:-1]) * life.winter_survival)]) @ maturing
    spawns = [place.kind.startswith("in-") for place in season.basin.places]
    yield (
        "exploitation_rate",
        NAME,
        float(1 - season.basin.fates[GROUP][:, spawns].sum() / unfished),
    )
    yield "early_survival", NAME, float(season.survival[GROUP, 0])
