"""Invented RMIS files, from a few numbers for each stratum."""

YEAR = 2021
ALDER, BIRCH = "3F99901  990001 H", "3F99902  990002 H"


def release(code, clipped=100_000, unclipped=0, clipped_untagged=0, unmarked=0, **more):
    """`clipped` and `unclipped` fish have a tag, and the other two kinds have none."""
    return {
        "tag_code_or_release_id": code,
        "species": 1,
        "run": 3,
        "brood_year": 2018,
        "rearing_type": "H",
        "hatchery_location_code": ALDER,
        "hatchery_location_name": "ALDER",
        "release_location_code": ALDER,
        "study_integrity": "N",
        "cwt_1st_mark": "5000",
        "cwt_1st_mark_count": clipped,
        "cwt_2nd_mark": "0000",
        "cwt_2nd_mark_count": unclipped,
        "non_cwt_1st_mark": "5000",
        "non_cwt_1st_mark_count": clipped_untagged,
        "non_cwt_2nd_mark": "0000",
        "non_cwt_2nd_mark_count": unmarked,
    } | more


def stratum(name, tags, *, caught=4000, sampled=1000, weight="fair", first=(), second=(), **more):
    """Its record and its recoveries. `tags` counts the heads by code; None is a head with no tag.
    A partition is its fish, fins read and clips. By default every clipped fish gave a head.
    """
    heads = sum(tags.values())
    weight = caught / sampled if weight == "fair" else weight
    both = {"reporting_agency": "SIM", "catch_sample_id": name, "species": 1, "sample_type": 1}
    both |= {"fishery": 54, "detection_method": "V", "adclip_selective_fishery": "N"}
    both |= {key: more.pop(key) for key in both.keys() & more.keys()}
    mark, place = more.pop("mark", "5000"), more.pop("location", f"3F99901  {name}")
    record = both | {"catch_year": YEAR, "catch_location_code": place, "catch_location_name": name}
    record |= {"number_caught": caught, "number_sampled": sampled}
    record |= {"number_recovered_decoded": heads - tags.get(None, 0)}
    record |= {"number_recovered_no_cwts": tags.get(None, 0)}
    for part, counts in (
        ("1st", first or (sampled, sampled, heads)),
        ("2nd", second or [None] * 3),
    ):
        columns = "partition_size", "sample_known_ad_status", "sample_obs_adclips"
        record |= {f"mr_{part}_{column}": n for column, n in zip(columns, counts, strict=True)}
    for column in _OPTIONAL:
        record[column] = None
    recoveries = [
        both
        | {"run_year": YEAR, "recovery_id": f"{name}x{code}x{i}", "recovery_location_code": place}
        | {"recovery_location_name": name, "recorded_mark": mark, "tag_code": code}
        | {"tag_status": 1 if code else 2, "estimated_number": weight if code else None}
        for code, count in tags.items()
        for i in range(count)
    ]
    return record | more, recoveries


def wanded(name, tags, silent_clips=0, *, sampled=1000, **more):
    """The same under electronic detection, with every fin read."""
    heads = sum(tags.values())
    clips = heads * (more.get("mark", "5000") == "5000")
    partitions = {"first": (heads, heads, clips), "second": (*[sampled - heads] * 2, silent_clips)}
    return stratum(name, tags, sampled=sampled, detection_method="E", **partitions | more)


_OPTIONAL = [
    *("period_type", "period", "first_period", "last_period", "pool_id"),
    *("sampled_maturity", "sampled_sex", "sampled_mark", "sampled_length_range"),
    *("number_recovered_lost_cwts", "number_recovered_unreadable", "number_recovered_unresolved"),
    *("number_recovered_not_processed", "number_recovered_pseudotags"),
]


def files(releases, strata):
    """A stratum whose record is None has only its recoveries."""
    found = {
        "releases.csv": releases,
        "recoveries.csv": [row for _, recoveries in strata for row in recoveries],
        "catch_sample.csv": [record for record, _ in strata if record],
    }
    return {name: rows for name, rows in found.items() if rows}
