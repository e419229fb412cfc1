"""Redds, live counts, peaks, two events and daily counts, from files to the tables."""

import math
import re
import tomllib
from base64 import b64decode
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom

import cwt_assets
from benchmarks.calibration.spawners import scored, shared_factor
from benchmarks.spawners import real_gaps
from cwt_assets import InputError, NotEstimableError
from cwt_assets import estimators as e
from tests.creek import groups, year_files
from tests.published import CASES, Published

SHEET = CASES / "spawners/live-counts-summed"


def day(number):
    return str(date(2021, 9, 1) + timedelta(number))


def visits(survey, column, *counts, reach=None, every=7):
    rows = enumerate(counts)
    return [{"survey": survey, "reach": reach, "date": day(every * i), column: n} for i, n in rows]


def factor(name, value, se=0, **where):
    return {"factor": name, "value": value, "se": se, **where}


def days(survey, *counts, hours=None):
    rows = visits(survey, "escapement", *counts, every=1)
    return [row | {"hours_counted": (hours or {}).get(i)} for i, row in enumerate(rows)]


def events(survey, marked, examined, recaptured, **more):
    counts = {"marked": marked, "examined": examined, "recaptured": recaptured}
    return {"survey_year": 2021, "survey": survey, **counts, **more}


REDDS, LIVE = (10, 60, 30, 0), (0, 100, 200, 100, 0)
RUN = [10, 20, 30, 40, 50, 60, 70, 80, 70, 60, 50, 40, 30, 20, 10] * 2
FILES = {
    "counts.csv": [
        *visits("Shared", "new_redds", *REDDS, reach="Lower"),
        *visits("Shared", "new_redds", *REDDS, reach="Upper"),
        *visits("Apart", "new_redds", *REDDS, reach="Lower"),
        *visits("Apart", "new_redds", *REDDS, reach="upper"),
        *visits("Sibling", "new_redds", *REDDS),
        *visits("Sexed", "new_redds", *REDDS),
        *visits("No error", "new_redds", *REDDS),
        *visits("Died", "new_redds", *REDDS),
        *visits("Once", "new_redds", 40),
        *visits("Unwalked", "new_redds", *REDDS, reach="Lower"),
        *visits("Unwalked", "new_redds", None, None, reach="Upper"),
        *visits("None came", "new_redds", 0, 0, 0),
        {"survey_year": 2021, "survey": "Season", "new_redds": 100},
        *visits("Live", "live", *LIVE),
        *visits("Stopped early", "live", 0, 20, 100, 200, 190),
        *visits("Bare", "live", *LIVE),
        *visits("Past years", "dead", 10, 100, 50),
        *(
            r | {"live": n}
            for r, n in zip(visits("Both", "new_redds", 0, *REDDS), LIVE, strict=True)
        ),
        *(
            r | {"live": n}
            for r, n in zip(visits("Set", "new_redds", 0, *REDDS), LIVE, strict=True)
        ),
        *(
            r | {"live": n}
            for r, n in zip(visits("Late", "new_redds", 0, 0, 9, 9, 9), LIVE, strict=True)
        ),
        *(
            r | {"live": n}
            for r, n in zip(visits("At odds", "new_redds", 0, 900, 0, 0, 0), LIVE, strict=True)
        ),
        *visits("Misspelt", "new_redds", *REDDS, reach="Canyon"),
        *visits("Twins", "new_redds", *REDDS, reach="Meadow"),
        *visits("Twins", "new_redds", 1, 0, reach="Meadwo"),
        *visits("Summed", "new_redds", *REDDS, reach="Lower"),
        *visits("Summed", "new_redds", *REDDS, reach="Total"),
        *visits("Percent", "new_redds", *REDDS),
    ],
    "factors.csv": [
        factor("fish_per_redd", 2, 0.2),
        factor("fish_per_redd", 9, survey_year=2020),
        factor("fish_per_redd", 2.5, 0.25, survey="Apart"),
        factor("fish_per_redd", 2.5, 0.25, survey="Apart", reach="Upper"),
        {"factor": "fish per redd", "survey": "Sexed", "females": 19, "males": 20},
        factor("fish_per_redd", 2.5, None, survey="No error"),
        factor("prespawn_mortality", 0.2, survey="Died"),
        factor("redds_seen", 0.5, survey="Misspelt", reach="Canyn"),
        factor("redds_seen", 85, survey="Percent"),
        *(factor("survey_life", 10, 1, survey=s) for s in ("Live", "Stopped early", "Both")),
        *(factor("survey_life", 10, 1, survey=s) for s in ("Set", "Late", "At odds")),
        factor("observer_efficiency", 0.8, survey="Live"),
        *(
            factor("peak_expansion", 2**n, survey="Past years", calibration_year=n)
            for n in range(3)
        ),
    ],
    "weir.csv": [
        *days("Gap", *RUN[:3], None, *RUN[4:]),
        *days("Counter off", *RUN[:3], 0, *RUN[4:], hours={3: 0}),
        *days("Half day", *RUN[:3], 20, *RUN[4:], hours={3: 12}),
        *days("Long gap", *RUN, *[None] * 8, *RUN, *RUN, *RUN, *RUN),
        *days("Washed out", *RUN[:8], None, None),
        *days("Not yet in", None, 0, *RUN),
        *days("Fell back", 30, -5, 10),
        *[row for row in days("Unlisted", *RUN) if row["escapement"] != 80],
        *visits("Weekly", "escapement", 10, 100, None, 300, 10),
        *days("Own fill", 10, None, 5),
        {"survey_year": 2021, "survey": "Own fill", "escapement": 40},
        *days("Own sum", 10, None, 6),
        {"survey_year": 2021, "survey": "Own sum", "escapement": 16},
        *days("Blank", None, None),
    ],
    "marks.csv": [
        events("Two groups", 100, 100, 20, group="females"),
        events("Two groups", 100, 100, 20, group="males", removed=50),
        events("Few", 100, 100, 3),
        events("No recapture", 100, 100, 0),
        events("All marked", 285, 60, 60),
    ],
}
SETTINGS = """
[surveys.Set]
preferred_escapement = "auc"
[populations.Basin]
surveys = ["Shared", "Sibling"]
[populations.Floor]
surveys = ["Once", "None came"]
"""


@pytest.fixture(scope="module")
def year(make_project):
    return Published(make_project(FILES, SETTINGS))


def preferred(year, survey):
    return year.one(f"FROM escapement WHERE preferred AND survey = '{survey}'")


def said(year, survey):
    found = f"SELECT message FROM data_issues WHERE severity <> 'info' AND survey = '{survey}'"
    return " ".join(message for (message,) in year.values(found))


@pytest.mark.parametrize(
    ("survey", "method", "fish", "doubts", "bound"),
    [
        ("Shared", "redds", 400, None, None),
        ("Apart", "redds", 500, None, None),
        ("Sexed", "redds", 100 * 40 / 20, None, None),
        ("No error", "redds", 250, "factor_without_error", None),
        ("Died", "redds", 200 / 0.8, None, None),
        ("Once", "redds", 80, "run_not_spanned", "at least"),
        ("Unwalked", "redds", 200, "reach_not_counted", "at least"),
        ("None came", "redds", 0, None, None),
        ("Season", "redds", 200, None, None),
        ("Live", "auc", 7 * 400 / 10 / 0.8, None, None),
        ("Stopped early", "auc", (7 * 320 + 190 * 8.5) / 10, "run_not_spanned", "at least"),
        ("Bare", "peak_count", 200, "not_expanded", "at least"),
        ("Past years", "peak_count", 200, None, None),
        ("Both", "redds", 200, None, None),
        ("Set", "auc", 280, None, None),
        ("Late", "auc", 280, None, None),
        ("At odds", "redds", 1800, "totals_disagree", None),
        ("Misspelt", "redds", 200, "name_unmatched", None),
        ("Twins", "redds", 202, "name_unmatched", None),
        ("Summed", "redds", None, None, None),
        ("Percent", "redds", None, None, None),
        ("Gap", "supplied", sum(RUN), None, None),
        ("Counter off", "supplied", sum(RUN), None, None),
        ("Half day", "supplied", sum(RUN), None, None),
        ("Long gap", "supplied", 5 * sum(RUN) + 360, "much_filled", None),
        ("Washed out", "supplied", 360, "run_not_spanned", "at least"),
        ("Not yet in", "supplied", sum(RUN), None, None),
        ("Fell back", "supplied", 35, None, None),
        ("Unlisted", "supplied", sum(RUN) - 160, None, None),
        ("Weekly", "supplied", 620, "much_filled", None),
        ("Own fill", "supplied", 40, None, None),
        ("Own sum", "supplied", 24, "much_filled", None),
        ("Blank", "supplied", None, None, None),
        ("Two groups", "chapman", 2 * (101**2 / 21 - 1) - 50, None, None),
        ("Few", "chapman", 101**2 / 4 - 1, "escapement_model", None),
        ("All marked", "chapman", 285, None, None),
    ],
)
def test_totals_worked_by_hand(year, survey, method, fish, doubts, bound):
    row = preferred(year, survey)
    assert (row["method"], row["doubts"], row["bound"]) == (method, doubts, bound)
    assert row["estimate"] == pytest.approx(fish)
    assert bool(said(year, survey)) == (row["quality"] != "sound")


def test_a_shared_factor_errs_once_for_all_reaches_and_rivers(year):
    assert preferred(year, "Shared")["se"] == pytest.approx(40)
    assert preferred(year, "Apart")["se"] == pytest.approx(math.hypot(25, 25))
    basin = year.one("FROM populations WHERE population = 'Basin'")
    times = math.exp(1.959964 * math.sqrt(math.log(1.01)))
    assert (basin["total_lower"], basin["total_upper"]) == pytest.approx((600 / times, 600 * times))
    assert year.one("FROM populations WHERE population = 'Floor'")["total_bound"] == "at least"


def test_a_new_year_errs_by_the_spread_between_years(year):
    row = preferred(year, "Past years")
    times = math.exp(4.302653 * math.log(2) * math.sqrt(4 / 3))  # t with 2 degrees of freedom
    assert (row["lower"], row["upper"]) == pytest.approx((200 / times, 200 * times))


def test_what_the_user_is_told(year):
    assert "auc needs survey_life" in said(year, "Bare")
    assert "peak_count needs peak_expansion" in said(year, "Bare")
    assert "Did you mean 'Canyon'?" in said(year, "Misspelt")
    assert "redds_seen 0.1 to 3" in said(year, "Percent")
    assert "no redds_seen is given, it is taken as 1" in preferred(year, "Shared")["note"]
    assert "not listed count as 0: 2" in preferred(year, "Unlisted")["note"]
    assert preferred(year, "Late")["why_preferred"] == "Redds is in more doubt."
    assert preferred(year, "Set")["why_preferred"] == "It is set in cwt.toml."
    curve = year.one("FROM escapement WHERE survey = 'Stopped early' AND method = 'auc_gaussian'")
    assert (curve["doubts"], curve["bound"]) == ("curve_extrapolated", None)


def test_filled_days_are_marked(year):
    filled = "SELECT survey, date, counted, estimate, filled FROM escapement_parts WHERE filled > 0"
    assert year.values(f"{filled} AND survey IN ('Gap', 'Half day') ORDER BY 1") == [
        ("Gap", day(3), None, 40, 40),
        ("Half day", day(3), 20, 40, 20),
    ]
    gap = preferred(year, "Gap")
    assert sum(RUN) - 40 < gap["lower"] < gap["estimate"] < gap["upper"]


def test_two_events_at_their_limits(year):
    none, every = preferred(year, "No recapture"), preferred(year, "All marked")
    assert (none["bound"], none["upper"]) == ("at least", None)
    chances = hypergeom.pmf(0, none["estimate"] - np.array([1, 0]), 100, 100)
    assert chances[0] < 0.05 <= chances[1]
    assert every["se"] > 0 and every["upper"] > every["lower"] == 285


@pytest.mark.slow
def test_the_page_plots_every_kind_of_count(make_project, without_dagster):
    folder = make_project(FILES, SETTINGS)
    assert cwt_assets.run(folder).published == {2021: 1}
    page = (folder / "reports/2021.html").read_text("utf-8")
    plots = "".join(b64decode(svg).decode() for svg in re.findall(r'base64,([^"]+)', page))
    titles = ("New redds", "Live fish", "Gaussian curve", "peak solid", "filled in", "two events")
    assert [title for title in titles if title not in plots] == []
    assert "at least</span> 200" in page and "fish_per_redd 2 (SE 0.2) of the project" in page


def test_a_year_with_a_factor_and_no_count_is_no_year(year):
    assert year.values("SELECT DISTINCT survey_year FROM raw_files") == [(2021,)]


def test_a_bare_peak_below_the_sample_leaves_the_share_alone(estimate):
    files = groups() | year_files(2021)
    del files["weir_2021.csv"]
    with_peak = estimate(files | {"live.csv": visits("Creek", "live", *LIVE)})
    assert with_peak["hatchery_proportions"] == estimate(files)["hatchery_proportions"]
    assert with_peak["populations"][0]["total_bound"] == "at least"


def test_a_bad_factor_stops_only_the_surveys_that_could_take_it(estimate):
    counts = visits("Redds", "new_redds", *REDDS)
    files = {"c.csv": counts, "f.csv": [factor("redds_seen", "most")], "w.csv": days("Weir", 5, 1)}
    found = {row["survey"]: row["estimate"] for row in estimate(files)["escapement"]}
    assert found == {"Redds": None, "Weir": 6}


def test_weekly_live_counts_are_never_added_up(tmp_path, cwt):
    summed = Published.case("spawners/live-counts-summed", tmp_path)
    assert summed.values("SELECT estimate FROM escapement") == [(None,)]

    (tmp_path / "cwt.toml").unlink()
    said = cwt("check", "-C", tmp_path).err
    mapping = said[said.index("[[files]]") :]
    assert tomllib.loads(mapping)["files"][0]["layout"] == "spawner counts"
    (tmp_path / "cwt.toml").write_text(mapping)
    ((asked,),) = Published(tmp_path).values(
        "SELECT message FROM data_issues WHERE code = 'factor_missing'"
    )
    assert "fish_per_redd" in asked and "survey_life" in asked

    (tmp_path / "raw/factors.csv").write_text("factor,value\nfish_per_redd,2.5\nsurvey_life,10\n")
    found = dict(Published(tmp_path).values("SELECT method, estimate FROM escapement"))
    assert (found["redds"], found["auc"]) == pytest.approx((182 * 2.5, (7 * 488 + 18 * 5) / 10))


@pytest.mark.parametrize(
    ("header", "row", "layout", "lines"),
    [
        ("River,Day,Redds", "{},5", "spawner counts", ['# new_redds = "Redds"']),
        ("River,Day,Live fish", "{},5", "spawner counts", ['live = "Live fish"']),
        ("River,Day,Spawners", "{},5", "escapements", ['# escapement = "Spawners"']),
        (
            "River,Day,Fish passed,Hours",
            "{},5,24",
            "escapements",
            ['escapement = "Fish passed"', 'hours_counted = "Hours"'],
        ),
        (
            "River,Year,Fish tagged,Fish inspected,Recaps",
            "2021,90,80,7",
            "recapture counts",
            ['marked = "Fish tagged"', 'recaptured = "Recaps"'],
        ),
        (
            "River,Parameter,Mean,Std error",
            "survey life,11,2",
            "factors",
            ['factor = "Parameter"', 'se = "Std error"'],
        ),
    ],
)
def test_each_kind_of_sheet_gets_its_proposal(make_project, cwt, header, row, layout, lines):
    text = header + "".join(f"\nAlder,{row.format(day(i))}" for i in range(20, 24))
    proposal = cwt("check", "-C", make_project({"sheet.csv": text})).err.splitlines()
    assert f'layout = "{layout}"' in proposal
    assert [line for line in lines if not any(p.startswith(line) for p in proposal)] == []


def test_a_weirs_two_columns_get_a_proposal(make_project, cwt):
    text = "date,count\n2021-06-01,0\n2021-06-02,14\n2021-06-03,3\n"
    assert 'layout = "escapements"' in cwt("check", "-C", make_project({"weir.csv": text})).err


def test_visible_redds_are_not_new_ones(estimate):
    mapping = (SHEET / "cwt.toml").read_text().replace('"escapements"', '"spawner counts"')
    mapping = mapping.replace('escapement = "Live Spawners"', 'new_redds = "Visible Redds"')
    tables = estimate({"redds_2021.csv": SHEET / "raw/redds_2021.csv"}, mapping)
    assert [row["estimate"] for row in tables["escapement"]] == [None]


def test_a_shared_factor_reaches_production(make_project):
    """Every hatchery fish is tagged and every fish examined, so little else is uncertain."""
    names, release = (
        ("Alder", "Birch"),
        {"release": "990001", "tag_type": "cwt", "hatchery": "Mill"},
    )
    clipped = {"adclip": "yes", "tag_code": "990001"}
    files = {
        "counts.csv": [row for name in names for row in visits(name, "new_redds", 1000, 0)],
        "groups.csv": [release | {"mark_fraction": 1, "tag_fraction": 1, "brood_year": 2018}],
        "fish.csv": [
            {"survey_year": 2021, "survey": name, "count": 1000, **marks}
            for name in names
            for marks in (clipped, {"adclip": "no"})
        ],
    }
    settings = f"[methods]\nresamples = 100\n[stocks.Basin]\nsurveys = {list(names)}"
    for scopes, cv in (([None], 0.2), (names, 0.2 / math.sqrt(2))):
        factors = [factor("fish_per_redd", 2, 0.4, survey=scope) for scope in scopes]
        year = Published(make_project(files | {"factors.csv": factors}, settings))
        for row in (
            year.one("FROM hatchery_production WHERE component = 'production'"),
            year.one("FROM natural_production WHERE component = 'escapement'"),
        ):
            assert row["estimate"] == pytest.approx(2000)
            assert row["se"] == pytest.approx(2000 * cv, rel=0.07)


def test_millars_pink_salmon(real_data, make_project):
    folder = real_data / "live-counts-pink"
    counts = pd.read_csv(folder / "counts.csv").rename(columns={"year": "survey_year"})
    table = pd.read_csv(folder / "expected_spawners.csv")
    seen = counts.query("platform == 'air' and assumed_zero == 0")
    sheets = pd.concat(
        [
            seen.assign(survey=seen.stream),
            counts.assign(survey=counts.stream + " " + counts.platform),
        ]
    )
    factors = [factor("survey_life", 10)] + [
        factor(name, value, survey=row.stream, survey_year=row.year)
        for row in table.itertuples()
        for name, value in (
            ("survey_life", row.survey_life),
            ("observer_efficiency", row.efficiency),
        )
    ]
    sheet = sheets[["survey_year", "survey", "date", "live"]].to_csv(index=False)
    years = Published(make_project({"counts.csv": sheet, "factors.csv": factors}))
    found = {(r["survey"], r["survey_year"], r["method"]): r for r in years.rows("FROM escapement")}
    for row in table.itertuples():
        lines, curve = (found[row.stream, row.year, m] for m in ("auc", "auc_gaussian"))
        assert round(lines["estimate"]) == row.trapezoid
        if (row.stream, row.year) == ("Herring", 1990):  # Its last count is its highest.
            assert curve["estimate"] is None and f"{row.gaussian:,} spawners" in curve["note"]
        else:
            near = row.gaussian * 0.0005 if row.stream == "Irish" else 0.5
            assert curve["estimate"] == pytest.approx(row.gaussian, abs=near)
    areas = {
        (r["survey"], r["survey_year"], r["method"]): r["counted"]
        for r in years.rows("FROM escapement_parts")
    }
    for row in pd.read_csv(folder / "expected_fish_days.csv").itertuples():
        ours = [areas[f"{row.stream} {row.platform}", row.year, m] for m in ("auc", "auc_gaussian")]
        assert ours == pytest.approx([row.trapezoid_fish_days, row.gaussian_fish_days], rel=1e-4)


def test_wenatchee_redds(real_data, make_project):
    folder = real_data / "redds-wenatchee"
    expected = pd.read_csv(folder / "expected_reaches.csv").query("reach in ('W2', 'W6', 'W9')")
    sheet = pd.read_csv(folder / "surveys.csv").query("reach in @expected.reach")
    areas = pd.read_csv(folder / "fish_per_redd.csv").set_index("area")
    factors, marks = [], []
    for row in expected.itertuples():
        area = areas.loc[sheet.query("reach == @row.reach").area.iloc[0]]
        sexed = {"females": int(area.females), "males": int(area.males)}
        factors += [
            factor("redds_seen", 1 + row.net_error, row.net_error_se, reach=row.reach),
            factor("fish_per_redd", area.fish_per_redd, None, reach=row.reach, **sexed),
        ]
        fish = sum(sexed.values())
        origin = {"examined": fish, "adclipped": round(area.phos * fish), "mark_fraction": 1}
        marks.append({"survey_year": 2014, "survey": row.reach, **origin})
    counts = sheet.assign(survey=sheet.reach)[["survey", "reach", "date", "new_redds"]]
    files = {"redds.csv": counts.to_csv(index=False), "factors.csv": factors, "marks.csv": marks}
    year = Published(make_project(files))
    for row, per_redd in zip(expected.itertuples(), factors[1::2], strict=True):
        ours = year.one(f"FROM headline WHERE survey = '{row.reach}'")
        assert round(ours["total"] / per_redd["value"]) == row.redds
        # WDFW rounds its redds before it multiplies.
        assert (ours["n_natural"], ours["n_hatchery"]) == pytest.approx(
            (row.natural, row.hatchery), abs=0.7
        )


def test_harrison_two_events(real_data, make_project):
    folder = real_data / "two-event-harrison"
    weeks, again = pd.read_csv(folder / "strata.csv"), pd.read_csv(folder / "recaptures.csv")
    found, of = (again.groupby(f"{event}_week").fish.sum() for event in ("recovered", "marked"))
    rows = [
        events("Weekly", w.marked, w.examined, found[w.week], period=w.week, recovered=of[w.week])
        for w in weeks.itertuples()
    ]
    rows.append(events("Pooled", weeks.marked.sum(), weeks.examined.sum(), found.sum()))
    year = Published(make_project({"marks.csv": rows}))
    published = pd.read_csv(folder / "expected.csv", index_col="estimator").loc["chapman"]
    for survey, doubts in (("Pooled", None), ("Weekly", "escapement_model")):
        row = preferred(year, survey)
        assert (round(row["estimate"]), round(row["se"])) == (published.total, published.se)
        assert row["doubts"] == doubts


def test_gaps_in_real_weir_counts(real_data):
    assert min(real_gaps(size)[0] for size in (1, 3)) >= 0.93


@pytest.mark.slow
def test_intervals_hold_simulated_truth_from_file_to_headline():
    kinds = ("redds, 30 fish sexed", "auc, weekly", "auc_gaussian, weekly")
    kinds += ("peak_count, 6 past years", "chapman, 30 recaptures", "a gap of 2 days")
    scores = pd.DataFrame([scored(kind, 50) for kind in kinds])
    # Over 300 seasons, chance moves a coverage by 2.5 points; over 50, by 6.
    for what in ("total", "hatchery", "natural"):
        assert 0.92 <= scores[what].mean() <= 0.99 and scores[what].min() >= 0.86, scores
    assert shared_factor(60)["total"] >= 0.88


def test_chapmans_interval_covers_by_enumeration():
    for total, marked, examined in ((500, 50, 30), (2000, 200, 100), (300, 285, 60)):
        r = np.arange(examined + 1)
        chance = hypergeom.pmf(r, total, marked, examined)
        r, chance = r[chance > 1e-5], chance[chance > 1e-5]
        lower, upper = e.chapman([marked] * r.size, examined, r).confidence_interval()
        assert 0.93 <= chance @ ((lower <= total) & (total <= upper)) <= 0.97


@given(st.lists(st.integers(0, 5000), min_size=1, max_size=12), st.randoms())
def test_an_area_is_numpys_and_needs_no_order(counts, random):
    times = sorted(random.sample(range(200), len(counts)))
    order = random.sample(range(len(counts)), len(counts))
    found = e.auc(np.take(times, order), np.take(counts, order), survey_life=8)
    tails = (counts[0] + counts[-1]) / 2
    assert found.estimate == pytest.approx(np.trapezoid(counts, times) / 8 + tails)
    lower, upper = found.confidence_interval()
    assert 0 <= lower <= found.estimate <= upper
    try:
        curve = e.auc_gaussian(times, counts, survey_life=8)
    except NotEstimableError:
        return
    assert np.isfinite([curve.estimate, curve.se, *curve.confidence_interval()]).all()


@given(
    st.lists(st.tuples(st.integers(-5, 900), st.sampled_from([0, 1, 12, 24, 24, 24])), min_size=1)
)
def test_any_series_of_days_gives_an_interval(series):
    counts, hours = np.transpose([(0, 24), *series])
    season = e.daily_counts(counts, hours)
    lower, upper = season.confidence_interval()
    assert np.isfinite(upper) and lower - 1e-6 <= season.estimate <= upper + 1e-6
    assert season.days[hours == 24] == pytest.approx(counts[hours == 24])


@pytest.mark.parametrize(
    "call",
    [
        lambda: e.redd_count([], fish_per_redd=2),
        lambda: e.redd_count([-1], fish_per_redd=2),
        lambda: e.redd_count([1], fish_per_redd=2, redds_seen=0),
        lambda: e.redd_count([1], fish_per_redd=2, prespawn_mortality=1),
        lambda: e.auc([1, 1], [2, 3], survey_life=10),
        lambda: e.chapman(10, 10, 11),
        lambda: e.daily_counts([1, 2], 25),
        lambda: e.Factor.from_years([2]),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("column", ["escapement", "new_redds"])
def test_a_dash_is_neither_a_zero_nor_a_gap_until_the_user_says(estimate, column):
    files = {"f.csv": [factor("fish_per_redd", 1)], "days.csv": visits("Alder", column, 9, "-", 1)}
    assert estimate(files)["escapement"][0]["estimate"] is None
    meaning = f'[[files]]\nmatch = "days.csv"\nvalues = {{ {column} = {{ "-" = "0" }} }}'
    assert estimate(files, meaning)["escapement"][0]["estimate"] == 10
