"""Bernard, Marshall & Clark 1998: planning, with two Chinook cohorts caught near Ketchikan."""

import math
from typing import NamedTuple

import numpy as np

from cwt_assets.estimators.planning_risk import (
    adjust_recovery_rates,
)
from cwt_assets.estimators.planning_variance import Programme, anticipated_harvest, plan_programme
from cwt_assets.estimators.uncertainty import Floats

SOURCE = "Bernard, Marshall & Clark 1998"

TROLL, SPORT = 10, 40


class Stratum(NamedTuple):
    """A row of Table 2. `tags` are those of Whitman Lake and of Neets Bay."""

    name: str
    fishery: int
    year: int
    catch: int
    catch_cv: float
    examined: int
    sampling_rate: float
    decoding_rate: float
    tags: tuple[int, int]


class Cohort(NamedTuple):
    """A release of 1986. The paper gives no tag codes, so `code` is a name of ours."""

    hatchery: str
    code: str
    released: int
    tagged: int


COHORTS = (
    Cohort("Whitman Lake", "WHITMAN86", 119_100, 53_428),
    Cohort("Neets Bay", "NEETS86", 930_072, 46_845),
)
BROOD_YEAR = 1984  # 5-year-olds in 1989

KETCHIKAN = (
    Stratum("Troll 1", TROLL, 1988, 4764, 0, 2333, 0.49, 0.90, (22, 3)),
    Stratum("Troll 2", TROLL, 1989, 2487, 0, 888, 0.36, 0.97, (4, 1)),
    Stratum("Troll 3", TROLL, 1989, 3495, 0, 1423, 0.41, 1.00, (8, 8)),
    Stratum("Troll 4", TROLL, 1989, 4063, 0, 2024, 0.50, 0.98, (7, 3)),
    Stratum("Troll 5", TROLL, 1989, 9513, 0, 3862, 0.41, 0.99, (6, 5)),
    Stratum("Troll 6", TROLL, 1989, 4303, 0, 1601, 0.37, 0.86, (0, 0)),
    Stratum("Troll 7", TROLL, 1990, 5610, 0, 2504, 0.45, 1.00, (0, 0)),
    Stratum("Troll 8", TROLL, 1990, 2984, 0, 1652, 0.55, 1.00, (1, 1)),
    Stratum("Troll 9", TROLL, 1990, 7205, 0, 3842, 0.53, 0.92, (5, 1)),
    Stratum("Sport 1", SPORT, 1989, 1011, 0.12, 329, 0.33, 1.00, (5, 2)),
    Stratum("Sport 2", SPORT, 1989, 1329, 0.20, 193, 0.15, 1.00, (3, 2)),
    Stratum("Sport 3", SPORT, 1989, 935, 0.20, 88, 0.09, 0.87, (3, 2)),
    Stratum("Sport 4", SPORT, 1989, 2220, 0.15, 238, 0.11, 1.00, (2, 0)),
    Stratum("Sport 5", SPORT, 1990, 1704, 0.24, 352, 0.21, 1.00, (1, 2)),
    Stratum("Sport 6", SPORT, 1990, 2039, 0.18, 547, 0.27, 1.00, (0, 1)),
    Stratum("Sport 7", SPORT, 1990, 4566, 0.17, 488, 0.11, 1.00, (1, 0)),
)
FIVE_YEAR_OLDS = [0, 1, 2, 3, 4, 9, 10, 11, 12]  # the strata of Table 3
PLANNED_RELEASES = (200_000, 1_000_000)
BUDGET = 20_000


def recovery_rates(cohort: int, survival: float = 1, sport_sampling: float = 1) -> Floats:
    """pi in each stratum of Table 2, after the changes that the examples anticipate."""
    return adjust_recovery_rates(
        [stratum.tags[cohort] / COHORTS[cohort].tagged for stratum in KETCHIKAN],
        survival=survival,
        sampling=[sport_sampling if stratum.fishery == SPORT else 1 for stratum in KETCHIKAN],
    )


def planned_programme(cohorts: int) -> Programme:
    """Tables 4 and 5: survival halved, sport sampling doubled and its CVs cut by a third."""
    sampling = [row.sampling_rate * (2 if row.fishery == SPORT else 1) for row in KETCHIKAN]
    decoding = [row.decoding_rate for row in KETCHIKAN]
    harvest = [
        anticipated_harvest(released, recovery_rates(cohort, 0.5, 2), sampling, decoding)
        for cohort, released in enumerate(PLANNED_RELEASES[:cohorts])
    ]
    return plan_programme(
        np.transpose(harvest),
        sampling_rate=sampling,
        decoding_rate=decoding,
        catch_cv=[row.catch_cv * 2 / 3 for row in KETCHIKAN],
    )


def table_6_programme() -> Programme:
    """The troll and sport fisheries on 5- and 6-year-olds."""
    return plan_programme(
        [[206, 22], [171, 26]], catch_cv=[0, math.sqrt(0.0098)], tagging_rate=[0.45, 0.2]
    )
