"""The five laws, on simulated years that hold every kind of sampling and some faulty records.

The sums are worked here from the published rows, apart from the product's own audit.
"""

from collections import Counter, defaultdict

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binomtest

from cwt_assets.doubts import Doubt, parsed
from cwt_assets.intake.scan import scan
from cwt_assets.settings import Settings
from cwt_assets.steps.flow import STEPS
from cwt_assets.steps.season import Season, with_columns
from cwt_assets.store.project import Project
from tests.published import Published, year_tables
from tests.trust.rmis import ALDER, YEAR, files, release, stratum, wanded

pytestmark = pytest.mark.slow

# Each hatchery's shares of clipped and tagged, clipped alone, and unmarked fish.
MARKING = {"A": (1, 0, 0), "B": (0.25, 0, 0.75), "C": (0.1, 0.9, 0), "D": (0.02, 0, 0.98)}
CODES = {name: f"99000{number}" for number, name in enumerate(MARKING, 1)}
RELEASES = [
    release(
        CODES[name],
        *(1e5 * tagged, 0, 1e5 * clipped, 1e5 * unmarked),
        hatchery_location_name=name,
    )
    for name, (tagged, clipped, unmarked) in MARKING.items()
]
FAULTS = ("none",) * 6 + ("weights up", "weights down", "total down", "clips lost", "unsampled")


def simulated_stratum(rng, name):
    sampled = int(rng.choice([8, 40, 200, 800]))
    caught = int(sampled * rng.choice([1.2, 3, 10]))
    fish = rng.multinomial(sampled, rng.dirichlet([1, 1, 1, 0.3, rng.choice([0.05, 2])]))
    marks = {h: rng.multinomial(n, MARKING[h]) for h, n in zip(MARKING, fish, strict=False)}
    tags = {CODES[h]: int(own[0]) for h, own in marks.items() if own[0]}
    tagless, fault = int(sum(own[1] for own in marks.values())), rng.choice(FAULTS)
    weight = caught / sampled * {"weights up": 3, "weights down": 0.4}.get(fault, 1)
    place = f"3{'F' if (fishery := int(rng.choice([10, 40, 50, 54]))) >= 50 else 'M'}99901  {name}"
    more = {"fishery": fishery, "location": place, "sampled": sampled, "weight": weight}
    more["caught"] = caught // 3 if fault == "total down" else caught
    tagless = tagless // 5 if fault == "clips lost" else tagless
    clips = sum(tags.values()) + tagless
    if fault == "unsampled":
        return stratum(name, {}, **more | {"sampled": 0})
    match rng.choice(["wand", "every head", "tagged heads", "subsample"]):
        case "wand":
            return wanded(name, tags, tagless, **more)
        case "every head":
            return stratum(name, tags | {None: tagless}, **more)
        case "tagged heads":
            return stratum(name, tags, first=(sampled, sampled, clips), **more)
    heads = rng.multivariate_hypergeometric([*tags.values(), tagless], (clips + 1) // 2)
    taken = dict(zip([*tags, None], map(int, heads), strict=True))
    more["weight"] *= clips / max(sum(heads), 1)
    return stratum(name, taken, first=(sampled, sampled, clips), **more)


@pytest.fixture(scope="module", params=[1, 2, 3])
def simulated(request):
    rng = np.random.default_rng(request.param)
    names = [f"S{number}" for number in range(80)]
    rivers = "".join(
        f"[populations.R{start}]\nsurveys = {[f'SIM:{name}' for name in names[start::12]]}\n"
        for start in range(6)
    )
    return files(RELEASES, [simulated_stratum(rng, name) for name in names]), rivers


@pytest.fixture(scope="module")
def year(simulated, make_project):
    return Published(make_project(*simulated))


def expanded(year, *key):
    """The fish that the tags expand to, and those of them with a doubt."""
    fish, doubted = Counter(), Counter()
    for tag in year.rows("FROM expanded_recoveries"):
        place = tuple(tag[column] for column in key)
        fish[place] += (each := tag["preferred_sample_factor"] * tag["production_factor"])
        doubted[place] += each * bool(tag["doubts"])
    return fish, doubted


def test_one_answer(year):
    fish, _ = expanded(year, "survey", "hatchery")
    rows = year.rows(
        "FROM composition SEMI JOIN (FROM headline WHERE quality = 'sound') USING (survey) "
        "WHERE preferred AND grouped_by = 'hatchery' AND hatchery IS NOT NULL"
    )
    assert len(rows) > 30
    for row in rows:
        tags = fish[row["survey"], row["hatchery"]]
        assert 0.5 < tags / row["n_fish"] < 2
        assert abs(tags - row["n_fish"]) <= 3 * tags / row["tags"] ** 0.5  # Poisson's error
    for row in year.rows("FROM harvest"):
        assert row["estimate"] == approx(fish[row["survey"], row["hatchery"]])
    by_hatchery, _ = expanded(year, "hatchery")
    for row in year.rows("FROM hatchery_production WHERE component = 'production'"):
        assert row["estimate"] == approx(by_hatchery[row["hatchery"],])
    for row in year.rows("FROM group_returns"):
        tagged = row["recovery_rate"] * row["tagged"]
        assert tagged / MARKING[row["hatchery"]][0] == approx(by_hatchery[row["hatchery"],])


def test_parts_fit_the_whole(year):
    totals = dict(year.values("SELECT survey, total FROM headline"))
    assert year.values("FROM hatchery_proportions WHERE lower > 1.001") != []
    for row in year.rows("FROM hatchery_proportions WHERE quality = 'sound'"):
        assert row["lower"] >= 0 and row["n_hatchery_lower"] <= totals[row["survey"]] + 1e-6
    for row in year.rows("FROM populations WHERE p_hatchery IS NOT NULL"):
        assert 0 <= row["n_hatchery"] <= row["total"] and row["n_natural"] >= 0
    catches = "SELECT DISTINCT survey FROM harvest WHERE hatchery = '{}'"
    for row in year.rows("FROM harvest_totals WHERE grouped_by = 'hatchery' AND quality = 'sound'"):
        assert row["lower"] <= sum(
            totals[s] for (s,) in year.values(catches.format(row["hatchery"]))
        )
    assert year.values("FROM law_breaches WHERE quality = 'sound'") == []
    assert "law_broken" not in year.warnings()


def test_doubt_only_spreads(year):
    fish, doubted = expanded(year, "hatchery", "sector")
    sectors = {"in-river escapement": "spawning ground", "in-hatchery escapement": "hatchery"}
    at_stake = 0
    for row in year.rows("FROM hatchery_production WHERE component <> 'production'"):
        place = row["hatchery"], sectors.get(row["component"], row["component"])
        if doubted[place] >= 0.1 * fish[place]:
            at_stake += 1
            assert row["quality"] != "sound"
    assert at_stake > 3
    parts = defaultdict(list)
    for row in year.rows("FROM headline WHERE population IS NOT NULL"):
        of_evidence = [doubt for doubt in parsed(row["doubts"]) if doubt.of != "row"]
        parts[row["population"], row["sector"]].append((row["total"] or 0, bool(of_evidence)))
    for row in year.rows("FROM populations WHERE quality = 'sound'"):
        own = parts[row["population"], row["sector"]]
        assert sum(total * is_doubted for total, is_doubted in own) < 0.1 * row["total"]
    # Every method that reads a doubted record bears its doubt, preferred or not.
    conflicts = "(FROM strata WHERE reading LIKE 'weights%')"
    methods = year.rows(f"FROM hatchery_proportions SEMI JOIN {conflicts} USING (survey)")
    assert methods and not [row for row in methods if row["quality"] == "sound"]


def test_a_withheld_share_alone_does_not_touch_the_harvest(make_project):
    kin = release("!1", clipped=0, clipped_untagged=1e6)
    unread = wanded("T", {"990001": 50}, second=(950, 0, 0), fishery=10, location="3M1")
    found = Published(make_project(files([release("990001"), kin], [unread])))
    assert found.one("FROM headline")["quality"] == "withheld"
    assert found.values("SELECT DISTINCT quality FROM harvest_totals") == [("sound",)]


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("headline", "survey"),
        ("populations", "population || sector"),
        ("harvest_totals", "concat(grouped_by, fishery, hatchery, brood_year, tag_code)"),
        ("hatchery_production", "hatchery || component"),
        ("release_returns", "tag_code"),
        ("group_returns", "hatchery"),
    ],
)
def test_less_data_is_never_better(year, without_records, table, key):
    before = dict(year.values(f"SELECT {key}, doubts FROM {table}"))
    after = without_records.values(f"SELECT {key}, doubts, unchecked FROM {table}")
    assert any(before[name] for name, _, _ in after)
    for name, doubts, unchecked in after:
        assert set(parsed(before[name])) <= {*parsed(doubts), *parsed(unchecked)}, name


@pytest.fixture(scope="module")
def without_records(simulated, make_project):
    found, settings = simulated
    return Published(make_project({n: f for n, f in found.items() if "catch" not in n}, settings))


def test_a_list_without_its_untagged_releases_is_not_better(make_project):
    tagged = [release(f"9900{number}") for number in range(10, 20)]
    strata = [stratum("A", {"990010": 200})]
    whole = [*tagged, release("!1", clipped=0, unmarked=1e6)]
    for releases, column in ((whole, "doubts"), (tagged, "unchecked")):
        row = Published(make_project(files(releases, strata))).one("FROM populations")
        assert parsed(row[column]) == (Doubt.unmarked_releases,)


def test_no_false_precision(year):
    """No share is surer than if every fish sampled had shown where it came from."""
    rows = year.rows(
        "SELECT headline.*, sampled FROM headline JOIN strata USING (survey) "
        "WHERE p_hatchery = 1 AND headline.total >= 3 * sampled"
    )
    assert rows
    for row in rows:
        # Sampling a third of the fish is worth half as many again from a run without end.
        fish = round(1.5 * row["sampled"])
        assert row["lower"] <= binomtest(fish, fish).proportion_ci(0.9).low + 1e-3
    raw = year.rows(
        "SELECT raw.*, headline.lower AS shown FROM hatchery_proportions AS raw "
        "JOIN headline USING (survey, method) WHERE raw.p_hatchery > 1 AND shown IS NOT NULL"
    )
    assert raw
    for row in raw:
        assert row["shown"] <= row["lower"] / row["p_hatchery"] + 1e-9
    wide = "FROM {} WHERE upper - lower > 0.5 AND quality = 'sound'"
    assert year.values(wide.format("headline")) == year.values(wide.format("populations")) == []


@pytest.mark.parametrize(
    ("table", "columns", "law"),
    [
        ("composition", ("n_fish", "n_fish_lower", "n_fish_upper"), "one answer"),
        ("harvest_totals", ("estimate",), "one answer"),
        ("hatchery_production", ("estimate",), "one answer"),
        ("release_returns", ("ocean_catch",), "one answer"),
        ("harvest_totals", ("lower",), "parts fit the whole"),
        ("hatchery_production", ("lower",), "parts fit the whole"),
        ("populations", ("lower",), "parts fit the whole"),
    ],
)
def test_the_audit_fails_on_a_table_that_was_tampered_with(plain_tables, table, columns, law):
    tables = dict(plain_tables)
    tenfold = {column: tables[table][column].to_numpy() * 10 for column in columns}
    audit = next(step for step in STEPS if step.name == "law_breaches")
    assert len(audit.run(Season(YEAR, Settings()), tables)["law_breaches"]) == 0
    tables[table], season = with_columns(tables[table], **tenfold), Season(YEAR, Settings())
    breaches = audit.run(season, tables)["law_breaches"].to_pylist()
    assert {(row["law"], row["table_name"]) for row in breaches} == {(law, table)}
    assert [(issue.code, issue.table_name) for issue in season.issues] == [
        ("law_broken", "law_breaches")
    ]


@pytest.fixture(scope="module")
def plain_tables(make_project):
    strata = [
        stratum("A", {"990001": 200}, location=ALDER),
        stratum("T", {"990001": 200}, fishery=10, location="3M1"),
    ]
    return year_tables(scan(Project(make_project(files([release("990001")], strata)))), YEAR)
