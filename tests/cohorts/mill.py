"""An invented hatchery whose broods are all alike, and small enough to work by hand.

In tagged fish, with yearly survivals of 0.5, 0.8 and 0.8: 32 / 0.8 = 40 at age 4,
(40 + 90 + 80) / 0.8 = 262.5 at age 3, and (262.5 + 10) / 0.5 = 545 at age 2.
"""

BROODS, YEARS = range(2012, 2017), range(2014, 2019)
# Age, fishery, month, tags, weight.
FATES = [
    (2, 50, 11, 10, 1),
    (3, 10, 7, 20, 4),
    (3, 50, 11, 40, 1),
    (3, 54, 11, 10, 5),
    (4, 40, 6, 8, 2),
    (4, 50, 11, 16, 1),
    (1, 74, 6, 2, None),
]
PLACES = {10: "6MO      PAPR", 40: "6MO      PPPS", 50: "6FCSAMIL HAT", 54: "6FCSAELM", 74: "6MO"}
COHORT = '[cohorts.Mill]\nhatchery = "mill"\nrun = "fall"\nlast_age = 4\nresamples = 200\n'
ANNUAL = COHORT + 'form = "annual"\nsurvival = [0.5, 0.8]\ndrop_off = { troll = 0, sport = 0 }\n'
NONE_UNDERSIZED = "release_mortality = { troll = 0, sport = 0 }\n"


def releases(broods=BROODS):
    return [
        {
            "record_code": "T",
            "reporting_agency": "SIM",
            "tag_code_or_release_id": f"99{brood}",
            "species": 1,
            "run": 3,
            "brood_year": brood,
            "rearing_type": "H",
            "hatchery_location_code": PLACES[50],
            "hatchery_location_name": "MILL",
            "cwt_1st_mark": "5000",
            "cwt_1st_mark_count": 25_000,
            "cwt_2nd_mark": None,
            "cwt_2nd_mark_count": None,
            "non_cwt_1st_mark": "0000",
            "non_cwt_1st_mark_count": 75_000,
            "non_cwt_2nd_mark": None,
            "non_cwt_2nd_mark_count": None,
        }
        for brood in broods
    ]


def recoveries(year, fates=FATES, **more):
    rows = [
        {
            "record_code": "R",
            "reporting_agency": "SIM",
            "recovery_id": f"{age}x{fishery}x{month}x{tag}",
            "species": 1,
            "run_year": year,
            "recovery_date": f"{year}{month:02}15",
            "fishery": fishery,
            "recovery_location_code": PLACES.get(fishery, "6MO"),
            "catch_sample_id": f"F{fishery}",
            "sample_type": 1,
            "detection_method": "V",
            "recorded_mark": "5000",
            "tag_status": 1,
            "tag_code": f"99{year - age}",
            "estimated_number": weight,
        }
        | more
        for age, fishery, month, tags, weight in fates
        if year - age in BROODS
        for tag in range(tags)
    ]
    return {f"recoveries_{year}.csv": rows}


FILES = {"releases.csv": releases()} | {n: r for y in YEARS for n, r in recoveries(y).items()}
