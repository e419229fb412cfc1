"""An invented project that uses every kind of name. Each use is written between « and »."""

import re
from dataclasses import asdict
from typing import NamedTuple

from cwt_assets.cli.scaffold import as_csv
from cwt_assets.intake.across_years import general_issues
from cwt_assets.intake.plan import read_year
from cwt_assets.intake.scan import scan
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.objects import get, put
from cwt_assets.store.project import Project
from cwt_assets.store.years import year_versions
from tests.published import year_tables
from tests.trust.rmis import ALDER, BIRCH, YEAR, files, release, stratum

_ALDER = {"hatchery_location_name": "ALDER HATCHERY", "stock_location_name": "ALDER RIVER"}
_ALDER |= {"release_location_name": "ALDER RIVER"}
_BIRCH = _ALDER | {"hatchery_location_code": BIRCH, "hatchery_location_name": "BIRCH HATCHERY"}
_RMIS = files(
    [
        release("990001", **_ALDER),
        release("!1", clipped=0, unmarked=25_000, **_ALDER),
        release("990002", **_BIRCH | {"release_location_name": "HARBOUR PENS"}),
        release("990003", **_BIRCH | {"stock_location_name": "BIRCH RIVER"}),
    ],
    [
        stratum("UPPER", {"990001": 60, "990002": 20}, location="3F99901  UPPER"),
        stratum("LOWER", {"990001": 50}, location="3F99901  LOWER"),
        stratum("RACK", {"990001": 40}, caught=100, sampled=50, fishery=50, location=ALDER),
        stratum("FALLS", {"990002": 40, "990001": 10}, location="3F99902  FALLS"),
        stratum("TROLL", {"990001": 30, "990002": 9}, fishery=10, location="3M  OUTER"),
        stratum("SOUND", {"990001": 15}, fishery=23, location="3M  INNER"),
    ],
)
FILES = {f"raw/{name}": as_csv(rows) for name, rows in _RMIS.items()} | {
    "cwt.toml": """
ignore = ["«draft.csv»"]
pool_untagged_releases = ["«ALDER HATCHERY»"]

[methods]
resamples = 100

[surveys."«Cedar Creek»"]
period_covariates = ["«River flow»"]
scope = [{ only = "reach", fraction = 0.5 }]

[surveys."«Maple Creek»"]
location = "«3F99902  FALLS»"
same_fish_as = ["«SIM:FALLS»"]

[populations."Eastern creeks"]
surveys = ["«Rowan Creek»", "«Hazel Creek»"]

[populations."Alder River"]
populations = ["«Upper fall Chinook»", "«Lower fall Chinook»"]

[populations."Falls"]
locations = ["«3F99902»"]
hatcheries = ["«BIRCH HATCHERY»"]

[stocks.Alder]
populations = ["«Alder River»"]
surveys = ["«Rowan Creek»"]
places = ["«3F99902  FALLS»"]
surrogates = ["«990001»"]

[straying.homes]
"«BIRCH HATCHERY»" = ["«SIM:UPPER»", "«3F99902»"]

[release_types.Pens]
release_sites = ["«HARBOUR PENS»"]
tag_codes = ["«990003»"]

[release_types.River]
release_sites = ["«3F99901»"]

[cohorts.Alder]
hatchery = "«ALDER HATCHERY»"
stock = "«ALDER RIVER»"
run = "«fall»"
species = "«Chinook»"
form = "annual"
resamples = 100
home = ["«SIM:RACK»", "«3F99901  LOWER»"]
terminal_places = ["«3M  INNER»"]
files = ["«cohorts/areas.csv»", "cohorts/mortality.csv"]

[cohorts.Birch]
tag_codes = ["«990002»"]
form = "annual"
resamples = 100

[[files]]
match = "«rowan.csv»"
layout = "«carcasses»"
columns = { adclip = "«Fin clip»" }
keep = { "«Fish kind»" = ["«Adult fish»", "Jack"] }
values = { otolith_code = { "«Plain bone»" = "no mark" } }
constants = { survey = "«Rowan Creek»" }
named_by_end = ["«late fall»"]

[[queries]]
layout = "«escapements»"
tables = { weir = "«weir.csv»" }
sql = "SELECT 2021 AS survey_year, Place AS survey, Fish AS escapement FROM weir"

[[escapemr]]
survey = "«Hazel Creek»"
survey_year = 2021
histories = "«hazel.csv»"
""",
    "raw/draft.csv": "survey_year,survey,adclip,count\n2021,Rowan Creek,yes,500\n",
    "raw/rowan.csv": """date,Fin clip,Fish kind,otolith_code,count
2021-10-12,no,Adult fish,«Rowan 7H»,30
2021-10-12,no,Adult fish,«Rowan 5H»,10
2021-10-19,no,Jack,Plain bone,60
2021-10-19,no,Smolt,Plain bone,99
""",
    "raw/groups.csv": """release,tag_type,mark_fraction,tag_fraction,hatchery,survey
«Rowan 7H»,otolith,0,1,«Rowan Hatchery»,«Rowan Creek»
«Rowan 5H»,otolith,0,1,«Rowan Hatchery»,
""",
    "raw/totals.csv": """survey_year,survey,reach,escapement,se
2021,«Rowan Creek»,Upper,600,30
2021,«Rowan Creek»,Lower,400,20
2021,«Hazel Creek»,,70,5
""",
    "raw/weir.csv": "Place,Fish\n«Maple Creek»,5000\n",
    "raw/hazel.csv": "DiscTag,1,2,3\n101,1,0,2\n102,0,1,1\n103,1,1,0\n",
    "raw/ages.csv": "survey_year,survey,age,count\n2021,«Rowan Creek»,3,40\n"
    + "".join(f"2021,«SIM:{name}»,3,40\n" for name in ("UPPER", "LOWER")),
    "raw/visits.csv": """survey_year,survey,period,n,m,R,r,z
2021,«Cedar Creek»,1,20,0,20,12,0
2021,Cedar Creek,2,100,10,60,33,2
2021,Cedar Creek,3,200,30,80,40,5
2021,Cedar Creek,4,120,38,30,13,7
2021,Cedar Creek,5,30,20,0,0,0
""",
    "raw/river.csv": "survey_year,survey,period,«River flow»,turbidity\n2021,«Cedar Creek»,1,90,4\n"
    + "".join(f"2021,Cedar Creek,{n},{n * n * 20},{n % 2}\n" for n in range(2, 6)),
    "cohorts/areas.csv": "location_code,area\n3M  OUTER,«Outer Coast»\n3M  INNER,Inner Sound\n",
    "cohorts/mortality.csv": "area,release_mortality,drop_off\n«Outer Coast»,0.3,0.3\n",
}
USE = re.compile("«(.*?)»")


class Use(NamedTuple):
    file: str
    at: int
    name: str
    line: str


USES = [
    Use(file, m.start(), m[1], text[text.rfind("\n", 0, m.start()) + 1 :].partition("\n")[0])
    for file, text in FILES.items()
    for m in USE.finditer(text)
]


class Outcome(NamedTuple):
    """`results` has the estimate and the quality of each row, by its table and key."""

    results: dict
    messages: list
    folder: object


_RESULTS = {
    "escapement": ("estimate", "survey method"),
    "hatchery_proportions": ("p_hatchery", "survey method"),
    "populations": ("p_hatchery", "population sector"),
    "natural_production": ("estimate", "stock component age"),
    "hatchery_production": ("estimate", "hatchery component"),
    "release_returns": ("stray_proportion", "tag_code"),
    "release_type_returns": ("recovery_rate", "hatchery release_type"),
    "release_type_composition": ("proportion", "survey hatchery release_type"),
    "population_composition": ("proportion", "population sector grouped_by hatchery release_type"),
    "catch_composition": ("estimate", "grouped_by fishery hatchery release_type"),
    "harvest_totals": ("estimate", "grouped_by fishery hatchery"),
    "cohort_fisheries": ("impact_rate", "cohort age fishery_name area"),
}


def run(folder, spellings=(), with_results=True, of_cohorts=None):
    """The project with some uses spelt otherwise: its year, its cohorts, or by default both."""
    spelt = {(use.file, use.at): name for use, name in dict(spellings).items()}
    for file, text in FILES.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        written = USE.sub(lambda m, file=file: spelt.get((file, m.start()), m[1]), text)
        (folder / file).write_text(written, encoding="utf-8")
    found = scan(project := Project(folder))
    tables, issues = {}, general_issues(found) + read_year(found, YEAR).reading.issues
    if with_results and not of_cohorts:
        made = year_tables(found, YEAR)
        tables = {name: made[name].to_pylist() for name in made.keys() & {*_RESULTS, "data_issues"}}
    if of_cohorts is None:
        stored = {name: put(project.objects, table) for name, table in made.items()}
        year_versions(project, YEAR).add(read_year(found, YEAR).provenance, stored)
    if of_cohorts is not False:
        issues += update_cohorts(found).issues
        # A cohort that fails keeps its last version, which is the right one's.
        tables["cohort_fisheries"] = [
            row
            for manifest in COHORTS.current(project).values()
            for row in get(project.objects, manifest.tables["cohort_fisheries"]).to_pylist()
        ]
    results = {}
    for table, (estimate, key) in _RESULTS.items():
        for row in tables.get(table, ()):
            names = (re.sub(r"[\s_]", "", str(row[name]).lower()) for name in key.split())
            results[table, *names] = row[estimate], row["quality"], row["doubts"]
    for row in tables.get("populations", ()):
        name = re.sub(r"[\s_]", "", row["population"].lower())
        results["total", name, row["sector"]] = row["total"], row["total_quality"], row["doubts"]
    listed = [*tables.get("data_issues", ()), *map(asdict, issues)]
    return Outcome(
        results, [issue["message"] for issue in listed if issue["severity"] != "info"], folder
    )
