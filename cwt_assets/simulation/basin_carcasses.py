"""A simulated river's weekly carcass survey, as rows of the native carcass file."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from cwt_assets.simulation.basin_parentage import Parentage
from cwt_assets.simulation.basin_year import UNMARKED, BasinYear, Fish, Row

WEEKS = 10
CAPTURE = 0.45
PERSISTENCE = 0.6
ARRIVES_FRESH = 0.7
CLIPS_MISSED = 0.2  # on non-fresh carcasses only
FALSE_CLIPS = 0.02
HEADS_TAKEN = 0.98
MEAN_LENGTH_MM = {2: 560, 3: 740, 4: 850, 5: 920}
LENGTH_SD_MM = 50
MALE_SHARE = {2: 0.9, 3: 0.5, 4: 0.4, 5: 0.4}

COLUMNS = (
    "date",
    "period",
    "count",
    "disc_tag",
    "fate",
    "condition",
    "adclip",
    "sex",
    "fork_length_mm",
    "cwt_status",
    "tag_code",
)
PBT_COLUMNS = ("pbt_status", "pbt_release", "pbt_family")


def carcass_rows(
    season: BasinYear, fish: Fish, *, disc_tags: bool, parentage: Parentage | None
) -> list[Row]:
    """Clipped carcasses lose their heads, fresh unclipped ones get a disc, the rest are tallied."""
    rng = season.rng
    seen, fresh = _sightings(len(fish), rng)
    rows: list[Row] = []
    tallies: Counter[int] = Counter()
    for index in np.flatnonzero(seen.any(axis=1)).tolist():
        first, *later = (np.flatnonzero(seen[index]) + 1).tolist()
        mark, group, age = int(fish.mark[index]), int(fish.group[index]), int(fish.age[index])
        clipped = mark != UNMARKED
        if not fresh[index] and rng.random() < (CLIPS_MISSED if clipped else FALSE_CLIPS):
            clipped = not clipped
        if not (clipped or fresh[index]):
            tallies[first] += 1
            continue
        row: Row = {
            "period": first,
            "fate": "chopped",
            "condition": "fresh" if fresh[index] else "non-fresh",
            "adclip": "yes" if clipped else "no",
            "sex": "male" if rng.random() < MALE_SHARE[age] else "female",
            "fork_length_mm": round(rng.normal(MEAN_LENGTH_MM[age], LENGTH_SD_MM)),
            "cwt_status": "not tested",
        }
        if clipped and rng.random() < HEADS_TAKEN:
            row["cwt_status"], row["tag_code"] = season.read_head(mark, group, age)
        if parentage and fresh[index]:
            row |= parentage.genotype(group, age)
        rows.append(row)
        if disc_tags and not clipped and first < WEEKS:
            row |= {"disc_tag": f"D{index + 1:05}", "fate": "released"}
            rows += [
                {"period": week, "disc_tag": row["disc_tag"], "fate": "released"} for week in later
            ]
    rows += [
        {
            "period": week,
            "count": count,
            "fate": "chopped",
            "condition": "non-fresh",
            "adclip": "no",
        }
        for week, count in tallies.items()
    ]
    blank = dict.fromkeys(COLUMNS + PBT_COLUMNS) | {"count": 1}
    days = {
        week + 1: str(date(season.year, 10, 12) + timedelta(weeks=week)) for week in range(WEEKS)
    }
    return [
        blank | row | {"date": day}
        for week, day in days.items()
        for row in rows
        if row["period"] == week
    ]


def _sightings(size: int, rng: np.random.Generator) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The weeks in which each carcass is found, and whether it is fresh when first found."""
    weeks = np.arange(WEEKS)
    arrival = rng.binomial(WEEKS - 3, 0.5, size)[:, None]
    # A fish dies at any moment of the week before, so some carcasses are gone before any visit.
    gone = arrival - rng.random((size, 1)) + rng.exponential(-1 / np.log(PERSISTENCE), (size, 1))
    seen = (weeks >= arrival) & (weeks < gone) & (rng.random((size, WEEKS)) < CAPTURE)
    return seen, (seen.argmax(axis=1) == arrival[:, 0]) & (rng.random(size) < ARRIVES_FRESH)
