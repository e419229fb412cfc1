"""The simulated basin's RMIS files: releases, locations, and its sampled catches and hatcheries."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import ceil
from typing import NamedTuple

from cwt_assets.simulation.basin_year import (
    AGENCY,
    TAG_RETENTION,
    UNMARKED,
    BasinYear,
    Fish,
    Row,
    catch_sample_id,
    clip_fractions,
    hatchery_name,
    location_code,
    river_code,
    river_name,
    tag_code,
)
from cwt_assets.simulation.life_history import Basin, Group, Place


class Fishery(NamedTuple):
    """How one kind of place is reported and sampled."""

    code: int
    name: str
    sampling_rate: float
    month: int


FISHERIES = {
    "troll": Fishery(10, "Troll", 0.25, 7),
    "ocean sport": Fishery(40, "Sport", 0.25, 7),
    "river catch": Fishery(46, "Sport", 0.3, 9),
    "in-hatchery": Fishery(50, "Hatchery", 1.0, 11),
}
TAG_STATUSES = {"read": 1, "no tag": 2, "unreadable": 4}
RECOVERY_SITE, CATCH_AREA, HATCHERY, RELEASE_SITE, STOCK = range(1, 6)
ESTUARY = "6MSIMBAY"
TRUCKED_STRAY_RATE = 0.1  # a group that strays more than this was released in the estuary


def release_rows(basin: Basin, brood_years: Iterable[int]) -> Iterator[Row]:
    """One tagged release per group and brood."""
    for brood_year in brood_years:
        for index, fraction in enumerate(clip_fractions(basin)):
            if not fraction:
                continue
            group = basin.groups[index]
            wild = group.kind == "natural"
            clipped = ceil(group.smolts * fraction)
            tagged = ceil(clipped * TAG_RETENTION)
            hatchery = None if wild else location_code(Place("in-hatchery", group.river))
            yield _record("T", brood_year + 1) | {
                "release_agency": AGENCY,
                "tag_code_or_release_id": tag_code(index, brood_year),
                "species": 1,
                "run": 3,
                "brood_year": brood_year,
                "first_release_date": f"{brood_year + 1}0415",
                "last_release_date": f"{brood_year + 1}0430",
                "release_location_code": _release_site(group),
                "hatchery_location_code": hatchery,
                "stock_location_code": river_code(group.river),
                "rearing_type": "W" if wild else "H",
                "cwt_1st_mark": "5000",
                "cwt_1st_mark_count": tagged,
                "cwt_2nd_mark": None,
                "cwt_2nd_mark_count": None,
                "non_cwt_1st_mark": "5000",
                "non_cwt_1st_mark_count": clipped - tagged,
                "non_cwt_2nd_mark": None if wild else "0000",
                "non_cwt_2nd_mark_count": None if wild else group.smolts - clipped,
                "comments": f"Simulated {group.kind} group",
                "hatchery_location_name": hatchery_name(group),
            }


def location_rows(basin: Basin) -> Iterator[Row]:
    """Every code that the other files use, under each location type that it serves as."""
    locations = [(ESTUARY, RELEASE_SITE, "Simulated Estuary")]
    for place in basin.places:
        code, water = location_code(place), place.river.name if place.river else "Ocean"
        use = FISHERIES[place.kind].name if place.kind in FISHERIES else "River"
        name = f"Simulated {water} {use}"
        locations += [(code, RECOVERY_SITE, name), (code, CATCH_AREA, name)]
        if place.kind == "in-hatchery":
            locations.append((code, HATCHERY, name))
    for river in basin.setting.rivers:
        locations += [(river_code(river), use, river_name(river)) for use in (RELEASE_SITE, STOCK)]
    for code, location_type, name in locations:
        yield _record("L", 2010) | {
            "location_code": code,
            "location_type": location_type,
            "name": name,
        }


def sample_stratum(season: BasinYear, place: Place, fish: Fish) -> tuple[Row, list[Row]]:
    """Sample a catch or a hatchery: its catch/sample record, and a recovery per clipped fish."""
    fishery = FISHERIES[place.kind]
    sample = fish.sample(ceil(len(fish) * fishery.sampling_rate), season.rng)
    heads = [
        season.read_head(mark, group, age)
        for mark, group, age in zip(
            sample.mark.tolist(), sample.group.tolist(), sample.age.tolist(), strict=True
        )
        if mark != UNMARKED
    ]
    found = Counter(status for status, _ in heads)
    weight = None
    if found["read"]:
        weight = round(len(fish) / len(sample) * (1 + found["unreadable"] / found["read"]), 2)
    stratum: Row = {
        "catch_sample_id": catch_sample_id(place),
        "species": 1,
        "fishery": fishery.code,
        "detection_method": "V",
        "sample_type": 1,
    }
    record = {
        **_record("S", season.year),
        **stratum,
        "catch_year": season.year,
        "catch_location_code": location_code(place),
        "number_caught": len(fish),
        "number_sampled": len(sample),
        "number_cwt_estimated": weight,
        "number_recovered_decoded": found["read"],
        "number_recovered_no_cwts": found["no tag"],
        "number_recovered_lost_cwts": 0,
        "number_recovered_unreadable": found["unreadable"],
        "number_recovered_unresolved": 0,
        "number_recovered_not_processed": 0,
        "number_recovered_pseudotags": 0,
        "mr_1st_partition_size": len(sample),
        "mr_1st_sample_size": len(sample),
        "mr_1st_sample_known_ad_status": len(sample),
        "mr_1st_sample_obs_adclips": len(heads),
    }
    recovery = {
        **_record("R", season.year),
        **stratum,
        "run_year": season.year,
        "recovery_date": f"{season.year}{fishery.month:02}15",
        "recovery_location_code": location_code(place),
        "recorded_mark": "5000",
    }
    prefix = f"S{season.basin.places.index(place):02}"
    return record, [
        {
            **recovery,
            "recovery_id": f"{prefix}{number:07}",
            "tag_status": TAG_STATUSES[status],
            "tag_code": code,
            "number_cwt_estimated": weight if code else None,
        }
        for number, (status, code) in enumerate(heads, start=1)
    ]


def _release_site(group: Group) -> str:
    trucked = group.kind == "fractional" and group.river.stray_rate > TRUCKED_STRAY_RATE
    return ESTUARY if trucked else river_code(group.river)


def _record(code: str, year: int) -> Row:
    return {
        "record_code": code,
        "format_version": "4.2",
        "submission_date": f"{year + 1}0301",
        "reporting_agency": AGENCY,
    }
