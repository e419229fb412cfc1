from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks.calibration.escapement import River, survey
from cwt_assets.simulation.basin import simulate_basin

QUICK = "[methods]\nresamples = 500\ncovariate_resamples = 100\n"
PLACE = {"survey_year": 2021, "survey": "Creek"}


def carcass_rows(seed=1, **river):
    histories = survey(River(**{"spawners": 2_000} | river), np.random.default_rng(seed))
    return [
        PLACE
        | {
            "period": period + 1,
            "disc_tag": f"T{index}" if 1 in events else None,
            "fate": "released" if event == 1 else "chopped",
            "condition": "fresh",
            "adclip": "no",
            "sex": "male" if histories.sex[index] else "female",
            "fork_length_mm": round(histories.length[index]),
        }
        for index, events in enumerate(histories.events.tolist())
        for period, event in enumerate(events)
        if event
    ]


def by_method(tables):
    return {row["method"]: row for row in tables["escapement"]}


def issues(tables, code):
    return [issue for issue in tables["data_issues"] if issue["code"] == code]


def test_carcass_rows_alone_give_hatchery_and_natural_spawners(estimate):
    files = simulate_basin([2020], seed=3)
    tables = estimate(files, QUICK)
    truth = {(r["quantity"], r["subject"]): r["value"] for r in tables["known_values"]}
    fits = [row for row in tables["escapement"] if row["preferred"] and row["recaptures"]]
    assert len(fits) >= 2
    for fit in fits:
        (share,) = [
            r
            for r in tables["hatchery_proportions"]
            if r["preferred"] and r["survey"] == fit["survey"]
        ]
        spawners = truth["escapement", fit["survey"]]
        assert abs(fit["estimate"] - spawners) < 3 * fit["se"] < 0.3 * spawners
        assert share["n_hatchery"] + share["n_natural"] == pytest.approx(fit["estimate"])
        hatchery = spawners * truth["p_hatchery", fit["survey"]]
        assert abs(share["n_hatchery"] - hatchery) < 3 * share["n_hatchery_se"]
        assert share["n_hatchery_se"] > share["se"] * fit["estimate"]


def test_dates_give_the_same_periods_and_a_missed_week_is_a_longer_gap(estimate):
    rows = [row for row in carcass_rows() if row["period"] != 9]
    monday = date(2021, 10, 4)
    dated = [
        row | {"period": None, "date": str(monday + timedelta(weeks=row["period"], days=index % 3))}
        for index, row in enumerate(rows)
    ]
    numbered, derived = estimate({"a.csv": rows}, QUICK), estimate({"a.csv": dated[::-1]}, QUICK)
    assert derived["escapement"] == numbered["escapement"]
    assert [row["gap"] for row in derived["survey_periods"]].count(2) == 1


def test_preferred_is_supplied_then_as_set_then_varying(estimate):
    files = {"a.csv": carcass_rows(capture_by_male=-2.0, spawners=4_000)}

    def preferred(files, settings):
        (row,) = [r for r in estimate(files, QUICK + settings)["escapement"] if r["preferred"]]
        return row["method"]

    assert preferred(files, "") == "cjs_varying"
    assert preferred(files, 'preferred_escapement = "cjs"') == "cjs"
    assert preferred(files, 'preferred_escapement = "best_cjs"').startswith("cjs_capture_sex")
    weir = {"b.csv": [PLACE | {"escapement": 4_100}]}
    assert preferred(files | weir, 'preferred_escapement = "jolly_seber"') == "supplied"


def test_scope_is_expanded_by_given_or_own_proportions(estimate):
    rows = carcass_rows()
    females = [row for row in rows if row["sex"] == "female"]

    def cjs(rows, scope):
        return by_method(estimate({"a.csv": rows}, QUICK + f"scope = [{scope}]"))["cjs"]

    undeclared = cjs(females, "")
    assert "Every sexed carcass is female" in undeclared["note"]
    assert (undeclared["quality"], undeclared["doubts"]) == ("doubtful", "one_sex")
    unknown = cjs(females, '{only = "females"}')
    assert (unknown["estimate"], unknown["in_scope"]) == (None, undeclared["estimate"])
    assert "in_scope and sampled" in unknown["note"]
    assert unknown["quality"] == "withheld"
    given = cjs(
        females,
        '{only = "females", in_scope = 40, sampled = 100}, {only = "reach", fraction = 0.8}',
    )
    assert given["estimate"] == pytest.approx(undeclared["estimate"] / 0.4 / 0.8)
    assert given["se"] / given["estimate"] > 0.12
    own = cjs(rows, '{only = "females"}')
    fish = {row["disc_tag"] or index: row["sex"] for index, row in enumerate(rows)}
    share = list(fish.values()).count("female") / len(fish)
    assert own["estimate"] == pytest.approx(undeclared["estimate"] / share)

    skeletons = PLACE | {
        "period": 6,
        "count": 100,
        "fate": "chopped",
        "condition": "skeleton",
        "adclip": "unknown",
    }
    more = cjs([*rows, skeletons], '{only = "females"}')
    assert more["carcasses"] == pytest.approx(own["carcasses"] + 100 * share)


def test_a_share_of_unclipped_fish_from_the_same_carcasses_is_kept_apart(estimate):
    rows = carcass_rows()
    clipped = PLACE | {"period": 6, "count": 300, "fate": "chopped", "condition": "fresh"}
    files = {"a.csv": [*rows, clipped | {"adclip": "yes"}]}
    own, given = (
        by_method(estimate(files, QUICK + f'scope = [{{only = "unclipped"{more}}}]'))["cjs"]
        for more in ("", ", fraction = 0.5")
    )
    assert own["unclipped_share"] == pytest.approx(own["carcasses"] / (own["carcasses"] + 300))
    assert own["cv_without_clips"] == pytest.approx(given["se"] / given["estimate"])
    assert own["cv_without_clips"] < own["se"] / own["estimate"]
    assert (given["unclipped_share"], given["cv_without_clips"]) == (None, None)
    assert (own["quality"], own["doubts"]) == ("sound", None)


@pytest.mark.parametrize(
    ("extra", "code", "line"),
    [
        ([("X9", 5, "chopped")], "tag_never_applied", 2),
        ([("X9", 5, "released"), ("X9", 5, "released")], "tag_used_twice", 3),
        ([("X9", 4, "released"), ("X9", 5, "chopped"), ("X9", 7, "chopped")], "seen_after_chop", 4),
        ([("X9", None, "chopped")], "no_period", 2),
    ],
)
def test_bad_field_data_is_reported_by_tag_and_line(estimate, extra, code, line):
    rows = [PLACE | {"disc_tag": t, "period": p, "fate": f, "adclip": "no"} for t, p, f in extra]
    tables = estimate({"a.csv": rows + carcass_rows()}, QUICK)
    (issue,) = issues(tables, code)
    assert (issue["file"], issue["line"], issue["value"]) == ("a.csv", line, "X9")
    cjs = by_method(tables)["cjs"]
    assert (cjs["estimate"] is None) == (code == "no_period")
    assert cjs["estimate"] or "No period is given" in cjs["note"]


def test_too_few_recaptures_gives_the_reason(estimate):
    tables = estimate({"a.csv": carcass_rows(spawners=25)}, QUICK)
    for row in tables["escapement"]:
        assert row["estimate"] is None
        assert "Too few recaptures" in row["note"]
    assert len(tables["escapement"]) == 3
    assert issues(tables, "no_escapement")


def test_methods_that_disagree_are_flagged(estimate):
    # Half of the run is chopped in the last period, which the constant model leaves out.
    late = PLACE | {"period": 12, "count": 4_000, "fate": "chopped", "adclip": "no"}
    rows = carcass_rows(peak=0.7, spawners=8_000)
    tables = estimate({"a.csv": [*rows, late]}, QUICK + 'preferred_escapement = "cjs"')
    assert issues(tables, "methods_disagree")
    assert by_method(tables)["cjs"]["doubts"] == "escapement_model,run_not_spanned"
    assert not issues(estimate({"a.csv": carcass_rows()}, QUICK), "methods_disagree")


def test_escapemr_files_in_a_project(estimate, real_data):
    files = {
        f"{p}.csv": real_data / "escapemr" / f"demo_{p}.csv" for p in ("CH", "Chops", "Covariates")
    }
    settings = """[[escapemr]]
        survey = "Demo"
        survey_year = 2011
        histories = "CH.csv"
        chops = "Chops.csv"
        covariates = "Covariates.csv"
        intervals = [1, 1, 1, 2]"""
    rows = by_method(estimate(files, QUICK + 'cjs_models = "all"\n' + settings))
    assert rows["cjs"]["estimate"] == pytest.approx(1_634.1, abs=0.05)
    assert rows["cjs"]["qaicc"] == pytest.approx(181.8316, abs=5e-5)
    assert rows["cjs_survival_sex"]["qaicc"] == pytest.approx(181.749, abs=5e-4)
    assert rows["cjs_capture_sex"]["qaicc"] == pytest.approx(181.184, abs=5e-4)
    assert sorted(row["rank"] for row in rows.values() if row["rank"]) == list(range(1, 10))
