import base64
import json
import re
from datetime import date, timedelta
from pathlib import Path

import pytest

import cwt_assets
from benchmarks.calibration.escapement import weeks
from tests.escapement.test_steps import PLACE, QUICK, by_method, carcass_rows, issues

pytestmark = pytest.mark.usefixtures("without_dagster")

CASES = Path(__file__).parents[1] / "cases" / "escapement"
COUNTS = (CASES / "period-counts-table" / "raw" / "counts.csv").read_text()
ALDER = {
    path.name: path for path in sorted((CASES / "subsampled-weeks" / "raw").iterdir(), key=str)
}
ESCAPEMR = """[[escapemr]]
    survey = "Alder Creek"
    survey_year = 2021
    histories = "alder_CH.csv"
    chops = "alder_Chops.csv"
    subsampling = "alder_subsampling.csv"
    """
CHOPPED = QUICK + 'skipped_carcasses = "chopped"\n'


def conditions(header, *rows):
    lines = [f"survey_year,survey,{header}", *(f"2021,Alder Creek,{row}" for row in rows)]
    return {"counts.csv": COUNTS, "river.csv": "\n".join(lines)}


def varying(tables, column):
    return [row[column] for row in tables["escapement_periods"] if row["method"] == "cjs_varying"]


@pytest.mark.parametrize("header", ["n,m,R,r,z", "handled,recaptured,put_back,seen_again,missed"])
def test_period_counts_give_every_method(estimate, header):
    rows = by_method(estimate({"counts.csv": COUNTS.replace("n,m,R,r,z", header)}, QUICK))
    assert rows["cjs"]["estimate"] == pytest.approx(394.2, abs=0.05)
    assert rows["cjs"]["c_hat"] is None
    assert [method for method, row in rows.items() if row["preferred"]] == ["cjs_varying"]
    assert all(238 < row["lower"] < 394 < row["upper"] for row in rows.values())


def test_period_counts_by_sex(estimate):
    header, *lines = COUNTS.splitlines()
    rows = [f"{line},{sex}" for sex in "FM" for line in lines]
    files = {"counts.csv": "\n".join([f"{header},sex", *rows])}
    both = by_method(estimate(files, QUICK + "sex_as_group = true"))
    assert both["cjs"]["estimate"] == pytest.approx(2 * 394.2, abs=0.1)
    assert both["cjs_varying"]["preferred"]
    females = by_method(estimate(files, QUICK + 'scope = [{only = "females", fraction = 0.25}]'))
    assert females["cjs"]["estimate"] == pytest.approx(4 * 394.2, abs=0.2)


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"counts.csv": COUNTS.replace("18,8", "18,9")}, "counts.csv, line 5, z is not"),
        ({"counts.csv": COUNTS.replace("18,8", "18,")}, "line 5, column z"),
        (conditions("period,subsample_every", "3,0"), "line 2, column subsample_every"),
        (conditions("period,subsample_every", "9,2"), "for period 9, when no carcass"),
        (conditions("date,subsample_every", "2021-10-26,2"), "for 2021-10-26, when no carcass"),
        (conditions("period,subsample_every", "3,2", "3,4"), "differ in the subsampling"),
        (conditions("period,subsample_every", "3,2"), "Set skipped_carcasses"),
    ],
)
def test_bad_periods_withhold_the_estimate(estimate, files, says):
    tables = estimate(files, QUICK)
    assert {row["quality"] for row in tables["escapement"]} == {"withheld"}
    assert says in tables["escapement"][0]["note"]
    assert any(issue["severity"] == "error" for issue in tables["data_issues"])


def test_skipped_carcasses_that_were_chopped_are_added(estimate):
    by_date = conditions("date,subsample_every", "2021-10-25,2", "2021-11-01,2")
    for tables in (estimate(ALDER, CHOPPED + ESCAPEMR), estimate(by_date, CHOPPED)):
        cjs = by_method(tables)["cjs"]
        assert cjs["estimate"] == pytest.approx(615.9, abs=0.05)
        assert cjs["carcasses"] == 238 + 65 + 71


def test_subsampling_on_one_day_of_a_period_adds_only_that_day(estimate):
    days = {row: str(date(2021, 10, 4) + timedelta(weeks=row)) for row in range(1, 13)}
    rows = [row | {"date": days[row["period"]], "period": None} for row in carcass_rows()]
    tuesday = PLACE | {"date": "2021-11-09", "count": 50, "fate": "chopped", "adclip": "no"}
    daily = (
        "survey_year,survey,date,subsample_every\n2021,Creek,2021-11-08,\n2021,Creek,2021-11-09,3"
    )
    plain = by_method(estimate({"a.csv": [*rows, tuesday]}, CHOPPED))["cjs"]
    more = by_method(estimate({"a.csv": [*rows, tuesday], "b.csv": daily}, CHOPPED))["cjs"]
    assert more["carcasses"] == pytest.approx(plain["carcasses"] + 100)


def test_skipped_carcasses_that_were_left_lower_capture(estimate):
    every = weeks(4, 5, 6, value=4, usual=1)
    schedule = [PLACE | {"period": i, "subsample_every": k} for i, k in enumerate(every, 1)]
    files = {"a.csv": carcass_rows(every=every, skipped="left", spawners=5_000), "b.csv": schedule}
    tables = estimate(files, QUICK + 'skipped_carcasses = "left"')
    rows = by_method(tables)
    assert abs(rows["cjs_varying"]["estimate"] - 5_000) < 3 * rows["cjs_varying"]["se"] < 1_200
    assert (rows["cjs_varying"]["quality"], rows["cjs"]["quality"]) == ("sound", "doubtful")
    assert not [issue for issue in tables["data_issues"] if issue["table_name"] == "escapement"]


def test_a_schedule_that_is_not_named_or_too_short_is_reported(estimate, cwt):
    assert "subsampling = " in " ".join(cwt("check", ALDER["alder_subsampling.csv"]).err.split())
    short = ALDER | {"alder_subsampling.csv": "1,2,3\n1,2,1\n"}
    assert "3 periods, but" in by_method(estimate(short, CHOPPED + ESCAPEMR))["cjs"]["note"]


def test_conditions_are_matched_by_day_or_else_the_nearest(estimate):
    days = ["2021-10-11,10,dry", "2021-10-12,99,wet", "2021-10-20,20,wet", "2021-10-25,30,dry"]
    tables = estimate(conditions("date,Flow (cfs),weather", *days), QUICK)
    flows = [text and json.loads(text)["Flow (cfs)"] for text in varying(tables, "conditions")]
    assert flows == [10, 20, 30, None, None, None, None]
    assert "Flow (cfs) in 4 of 7 periods" in issues(tables, "conditions_missing")[0]["message"]
    assert "weather" in issues(tables, "unused_column")[0]["message"]
    unused = estimate(conditions("date,flow", "2021-10-11,10"), QUICK + "period_covariates = []")
    assert not any(varying(unused, "conditions"))


def test_conditions_of_no_survey_and_tallies_are_not_taken_silently(estimate):
    files = conditions("period,flow", "1,10")
    files["river.csv"] = files["river.csv"].replace("Alder", "Elder")
    assert issues(estimate(files, QUICK), "conditions_unused")
    assert issues(estimate(conditions("period,chops", "1,10"), QUICK), "missing_column")


def test_the_command_takes_counts_conditions_and_schedules(cwt, tmp_path):
    for name, text in conditions("period,flow", *(f"{i},{i % 3}" for i in range(1, 8))).items():
        (tmp_path / name).write_text(text)
    quick = ("--resamples", 100, "--format", "json")
    done = cwt(
        "escapement", tmp_path / "counts.csv", "--conditions", tmp_path / "river.csv", *quick
    )
    assert json.loads(done.out)[0]["estimate"] == pytest.approx(394.2, abs=0.05)
    assert "per standard deviation: flow" in done.err
    histories, chops, schedule = ALDER.values()
    files = (histories, "--chops", chops, "--subsampling", schedule)
    assert cwt("escapement", *files, *quick).status == 1
    done = cwt("escapement", *files, "--skipped", "chopped", *quick)
    assert json.loads(done.out)[0]["estimate"] == pytest.approx(615.9, abs=0.05)


@pytest.mark.slow
def test_the_report_plots_capture_and_the_diff_names_a_new_leader(cwt, make_project):
    files = conditions("period,flow", *(f"{i},{i % 3}" for i in range(1, 8)))
    folder = make_project(files, QUICK + 'preferred_escapement = "cjs"')
    cwt_assets.run(folder)
    (folder / "cwt.toml").write_text(QUICK)
    cwt_assets.run(folder)
    done = cwt("diff", 2021, "-C", folder, "--format", "csv")
    assert "preferred escapement method cjs -> cjs_varying" in done.out
    images = re.findall(r"base64,([^\"]+)", (folder / "reports" / "2021.html").read_text("utf-8"))
    drawn = "".join(base64.b64decode(image).decode() for image in images)
    assert "Capture probability, with 95% CI" in drawn
    assert ">flow<" in drawn
