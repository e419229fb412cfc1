"""Bernard, Marshall & Clark 1998: planning, with two Chinook cohorts caught near Ketchikan."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cwt_assets.estimators import (
    Programme,
    adjust_recovery_rates,
    anticipated_harvest,
    optimal_sampling,
    optimal_tagging,
    plan_programme,
    undetected_harvest_risk,
)
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.papers.figure import Figure

SOURCE = "Bernard, Marshall & Clark 1998"

TROLL, SPORT = 10, 40


class Stratum(NamedTuple):
    """A row of Table 2. `tags` are those of Whitman Lake and of Neets Bay.

    The `year` begins on 1 October of the one before, when the fish count as a year older.
    """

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
    Stratum("Troll 1", TROLL, 1989, 4764, 0, 2333, 0.49, 0.90, (22, 3)),
    Stratum("Troll 2", TROLL, 1989, 2487, 0, 888, 0.36, 0.97, (4, 1)),
    Stratum("Troll 3", TROLL, 1989, 3495, 0, 1423, 0.41, 1.00, (8, 8)),
    Stratum("Troll 4", TROLL, 1989, 4063, 0, 2024, 0.50, 0.98, (7, 3)),
    Stratum("Troll 5", TROLL, 1989, 9513, 0, 3862, 0.41, 0.99, (6, 5)),
    Stratum("Troll 6", TROLL, 1990, 4303, 0, 1601, 0.37, 0.86, (0, 0)),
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
FIVE_YEAR_OLDS = [row.year == 1989 for row in KETCHIKAN]  # the strata of Table 3
PLANNED_RELEASES = (200_000, 1_000_000)
BUDGET = 20_000

_SIGN = (
    "Equations 1.5-1.8 give more. With a minus sign on G(p)G(N) and the covariance counted once, "
    "they come within 0.15% of the printed value."
)
_UNPROVEN = "Equations 1.5-1.8 give more. Table 5's change of sign may explain part; cause unknown."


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


def figures() -> list[Figure]:
    """The risks, variances and optima of Tables 3 to 6 and of the text around them."""
    return [*_risks(), *_precision(), *_tagging(), *_sampling()]


def _risks() -> Iterator[Figure]:
    for where, printed, tagged, survival, sport_sampling in (
        ("Table 3A", "0.031", 100_000, 1, 1),
        ("Table 3B", "0.059", 100_000, 0.5, 2),
        ("Table 3C", "0.916", 12_000, 1, 2),
        ("50,000 tagged", "0.28", 50_000, 1, 1),
        ("100,000 tagged, survival halved", "0.28", 100_000, 0.5, 1),
        ("150,000 tagged, survival halved", "0.09", 150_000, 0.5, 1),
    ):
        rates = recovery_rates(0, survival, sport_sampling)[FIVE_YEAR_OLDS]
        risk = undetected_harvest_risk(rates, tagged)
        yield Figure(f"Risk of undetected harvest, {where}", printed, risk)


def _precision() -> Iterator[Figure]:
    programme = planned_programme(1)
    hatchery = optimal_tagging(programme, 0.20 * PLANNED_RELEASES[0], budget=BUDGET).programme
    rounded = "The paper works from each stratum's harvest rounded to whole fish."
    yield Figure("Table 4, harvest", "425", hatchery.total, rounded)
    yield Figure("Table 4, variance", "2557", hatchery.variance, "Within the paper's rounding.")
    yield Figure("Table 4, CV", "0.12", hatchery.cv)
    wild = optimal_tagging(programme, 3 / 0.02, budget=9).programme
    yield Figure("Wild cohort, tagging rate", "0.06", float(wild.tagging_rate[0]))
    yield Figure("Wild cohort, variance", "21724", wild.variance, _UNPROVEN)
    yield Figure("Wild cohort, CV", "0.35", wild.cv, "It follows from the variance.")


def _tagging() -> Iterator[Figure]:
    programme = planned_programme(2)
    yield Figure("Table 5, harvest", "1596", programme.total, "Within the paper's rounding.")
    for prices, rates, variance, cv in (
        ((0.10, 0.10), ("0.211", "0.158"), "32182", "0.112"),
        ((0.20, 0.10), ("0.137", "0.145"), "37889", "0.122"),
        ((0.10, 0.20), ("0.159", "0.084"), "55884", "0.148"),
    ):
        best = optimal_tagging(programme, np.multiply(prices, PLANNED_RELEASES), budget=BUDGET)
        where = "Table 5 at ${:.2f} and ${:.2f} a tag".format(*prices)
        for cohort, printed, rate in zip(COHORTS, rates, best.rates, strict=True):
            yield Figure(f"{where}, {cohort.hatchery} tagging rate", printed, rate)
        yield Figure(f"{where}, variance", variance, best.programme.variance, _SIGN)
        yield Figure(f"{where}, CV", cv, best.programme.cv, "It follows from the variance.")


def _sampling() -> Iterator[Figure]:
    best = optimal_sampling(table_6_programme(), [17, 21], [1.5, 1.4], budget=7)
    troll, sport = best.rates
    yield Figure("Table 6, omega", "0.79", sport**2.4 / troll**2.5)
    overspent = "The printed rates cost 7.45 technicians, and the budget is 7."
    yield Figure("Table 6, troll sampling rate", "0.34", troll, overspent)
    yield Figure("Table 6, sport sampling rate", "0.31", sport, overspent)
    yield Figure("Table 6, troll technicians", "3", best.costs[0])
    yield Figure("Table 6, sport technicians", "4", best.costs[1])


def demo_files() -> dict[str, list[dict[str, object]]]:
    """Table 2 as a catches file, with its tag counts and release groups."""
    catches: list[dict[str, object]] = []
    tags: list[dict[str, object]] = []
    for row in KETCHIKAN:
        key = {"survey_year": row.year, "survey": f"Ketchikan {row.name.lower()}"}
        catches.append(
            {
                **key,
                "fishery": row.fishery,
                "catch": row.catch,
                "catch_se": round(row.catch * row.catch_cv, 2) or None,
                "examined": row.examined,
                "decoding_rate": row.decoding_rate,
            }
        )
        tags += [
            {**key, "tag_code": cohort.code, "count": count}
            for cohort, count in zip(COHORTS, row.tags, strict=True)
        ]
    releases: list[dict[str, object]] = [
        {
            "release": cohort.code,
            "tag_type": "cwt",
            "mark_fraction": cohort.tagged / cohort.released,
            "tag_fraction": 1.0,
            "tag_fraction_unmarked": 0.0,
            "hatchery": cohort.hatchery,
            "brood_year": BROOD_YEAR,
            "released": cohort.released,
        }
        for cohort in COHORTS
    ]
    return {
        "ketchikan_catches.csv": catches,
        "ketchikan_tag_counts.csv": tags,
        "ketchikan_release_groups.csv": releases,
    }
