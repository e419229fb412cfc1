"""From files to the rates by catch year and mark, and the double-index check."""

import shutil

import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cwt_assets
from benchmarks import committee
from cwt_assets.intake.scan import scan
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.report.export import export
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store.catalog import Notices
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project
from tests.cohorts import mill
from tests.creek import thorough_only, write
from tests.published import CASES, cohort_rows, publish

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
SOUND = mill.ANNUAL + "release_mortality = { troll = 0.25, sport = 0 }\n"
LEGAL = "age,legal_share\n3,1\n"


def flagged(year, troll):
    ((name, rows),) = mill.recoveries(year).items()
    flags = [{"adclip_selective_fishery": troll if row["fishery"] == 10 else "N"} for row in rows]
    return {name: [row | flag for row, flag in zip(rows, flags, strict=True)]}


@pytest.fixture(scope="module")
def published(make_project):
    """The troll of 2015 is selective, that of 2016 not, 2017 selective, and 2018 mixed."""
    flags = zip(mill.YEARS, "NSNSM", strict=True)
    found = {name: rows for pair in flags for name, rows in flagged(*pair).items()}
    publish(folder := make_project({"releases.csv": mill.releases()} | found, SOUND))
    return folder


@pytest.fixture
def configured(published, tmp_path):
    folder = shutil.copytree(published, tmp_path / "mill")

    def configure(settings=SOUND, **files):
        files = {"legal": LEGAL} | files if "annual" in settings else files
        for name, text in files.items():
            (folder / f"{name}.csv").write_text(text)
        (folder / "cwt.toml").write_text(f"{settings}files = {[f'{n}.csv' for n in files]}\n")
        return folder

    return configure


def tables(folder):
    return cohort_rows(folder, published=True)


def year(found, catch_year, mark):
    rows = found["cohort_catch_years"]
    return next(row for row in rows if (row["catch_year"], row["mark"]) == (catch_year, mark))


# The troll takes 80 of the 210 fish at sea at age 3, and 90 of the other 130 mature.
WORTH = 90 / 130 + 40 / 130 * 0.8
UNFISHED = 10 + 80 * WORTH + 90 + 16 + 16


def if_unclipped(deaths_per_clipped):
    """The brood's rate. The sport's fish of age 4 are as many more as survive the troll."""
    survivors = 210 * (130 / 210) ** deaths_per_clipped
    return ((210 - survivors) * WORTH + 16 * survivors / 130) / UNFISHED


def test_a_catch_year_of_like_broods_has_the_rate_of_one(configured):
    found = tables(configured())
    row = year(found, 2016, "clipped")
    assert row["exploitation_rate"] == approx((80 * WORTH + 16) / UNFISHED)
    assert (row["tags"], row["quality"], row["broods"]) == (104, "sound", 3)
    assert row["lower"] < row["exploitation_rate"] < row["upper"]
    shares = [
        r["proportion"] for r in found["cohort_years"] if r["catch_year"] == 2016 and r["is_catch"]
    ]
    assert sum(shares) == approx(row["exploitation_rate"])


def test_the_flags_give_a_rate_or_a_range(configured):
    found = tables(configured())
    selective, lapsed, _, mixed = found["cohorts"][:4]
    assert selective["unclipped_rate"] == approx(if_unclipped(0.25))
    assert selective["unclipped_rate_least"] is None
    assert selective["unclipped_doubts"] == "keep_rates_assumed"
    # 2016 is not flagged, between two years that are.
    assert lapsed["unclipped_rate"] == approx(lapsed["exploitation_rate"])
    assert lapsed["unclipped_rate_least"] == approx(if_unclipped(0.25))
    assert lapsed["unclipped_rate_lower"] < if_unclipped(0.25)
    row = year(found, 2018, "unclipped")
    assert row["lower"] < row["exploitation_rate_least"] < row["exploitation_rate"] < row["upper"]
    assert (
        "keep_rates_assumed" in row["doubts"] and "keep_rates_assumed" in mixed["unclipped_doubts"]
    )
    assert year(found, 2017, "clipped")["quality"] == "sound"


def test_a_files_rates_come_before_the_flags(configured):
    found = tables(configured(kept="fishery,marked_released,unmarked_kept\n10,0,0.5\n"))
    for brood in found["cohorts"][:3]:
        assert brood["unclipped_rate"] == approx(if_unclipped(0.5 + 0.5 * 0.25))
        assert (brood["quality"], brood["unclipped_quality"]) == ("sound", "sound")
    assert year(found, 2016, "unclipped")["exploitation_rate"] == approx(if_unclipped(0.625))


def test_clipped_fish_that_are_put_back_die_too(configured):
    """80 landed are 100 met. Of the 20 put back, 0.5 die; and 0.1 of all 100 drop off."""
    kept = "fishery,marked_released,unmarked_kept\n10,0.2,0\n"
    rates = "fishery,release_mortality,legal_release_mortality,drop_off\n10,0.25,0.5,0.1\n"
    found = tables(configured(kept=kept, rates=rates))
    troll = next(row for row in found["cohort_fisheries"] if row["fishery_name"] == "troll")
    assert (troll["fish"], troll["incidental_deaths"]) == (80, approx(20))


def test_the_monthly_form_spares_unclipped_fish_too(configured):
    kept = "fishery,marked_released,unmarked_kept\n,0,0\n"
    harmless = mill.COHORT + mill.NONE_UNDERSIZED + "drop_off = { troll = 0, sport = 0 }\n"
    found = tables(configured(harmless, kept=kept))
    assert found["cohorts"][0]["exploitation_rate"] > 0.3
    assert found["cohorts"][0]["unclipped_rate"] == approx(0)
    assert "flags_overruled" in [note["code"] for note in found["cohort_notes"]]


def test_the_users_groups_of_fisheries(configured):
    areas = (
        "location_code,fishery,area,group\n6MO,,Coast,Ocean\n6MO      PAPR,,Arena,Ocean\n"
        ",40,Boats,Recreation\n"
    )
    found = tables(configured(areas=areas))
    rows = [
        r for r in found["cohort_mortality"] if (r["catch_year"], r["mark"]) == (2016, "clipped")
    ]
    assert [(r["fishery_group"], r["tags"], r["proportion"] * UNFISHED) for r in rows] == [
        ("Ocean", 20, approx(80 * WORTH)),
        ("Recreation", 8, approx(16)),
        ("escapement", 76, approx(116)),
    ]
    assert all(row["lower"] < row["proportion"] < row["upper"] for row in rows)
    assert {row["area"] for row in found["cohort_fisheries"]} == {"Arena", "Boats", None}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("fishery,marked_released,unmarked_kept\n10,1,0\n", "line 2, column marked_released"),
        ("fishery,marked_released,unmarked_kept\n10,0,40\n", "unmarked_kept"),
        ("fishery,area,marked_released,unmarked_kpt\n10,A,0,0\n", "lacks the column unmarked_kept"),
        ("location_code,fishery,area\n,,Coast\n", "Give a location_code, a fishery, or both"),
    ],
)
def test_a_bad_line_is_named(configured, text, words):
    (error,) = update_cohorts(scan(Project(configured(bad=text)))).issues
    assert error.severity == "error" and "bad.csv" in error.message and words in error.message


def test_unclipped_tags_are_never_sound_even_where_every_sample_was_electronic(make_project):
    """As after a download by tag code, which holds none of the visual strata."""
    releases = [row | {"cwt_1st_mark": "0000"} for row in mill.releases()]
    codes = [row["tag_code_or_release_id"] for row in releases]
    folder = make_project(
        {"releases.csv": releases}, SOUND.replace('hatchery = "mill"', f"tag_codes = {codes}")
    )
    for one in mill.YEARS:
        write(folder, mill.recoveries(one, detection_method="E"))
    found = cohort_rows(folder)
    for table in ("cohorts", "cohort_ages", "cohort_years"):
        assert all("unclipped_unseen" in row["doubts"] for row in found[table])
    assert {(r["mark"], r["quality"]) for r in found["cohort_catch_years"]} == {
        ("unclipped", "withheld")
    }


def test_the_case_of_a_double_index_pair(tmp_path):
    """By hand, the unclipped fish lose the troll, the visual sport, and few of 160 put back."""
    shutil.copytree(CASES / "fisheries/unclipped-group-sound", tmp_path, dirs_exist_ok=True)
    assert not cwt_assets.run(tmp_path).failed
    clipped, unclipped = cwt_assets.query(tmp_path, "FROM cohorts ORDER BY cohort").itertuples()
    assert clipped.exploitation_rate == approx(0.438, abs=5e-4)
    assert clipped.unclipped_rate == approx(0.30, abs=0.05)
    assert (unclipped.quality, unclipped.unclipped_quality) == ("doubtful", "withheld")
    pair = cwt_assets.query(tmp_path, "FROM cohort_double_index ORDER BY cohort").iloc[0]
    # 51 tags on each side, of weights 10 and 13: the log's SE is the root of 2 / 51.
    assert (pair.return_ratio, pair.lower, pair.upper) == approx((1.3, 0.8818, 1.9165), abs=1e-4)
    assert pair.agrees
    page = write_cohorts(Project(tmp_path), Notices())[0].read_text("utf-8")
    for heading in ("by catch year", "Mortality distribution: unclipped", "Double-index pairs"):
        assert heading in page
    book = openpyxl.load_workbook(export(Project(tmp_path), "xlsx", tmp_path / "out")[0])
    for sheet in ("cohort_catch_years", "cohort_mortality", "cohort_double_index"):
        assert book[sheet].max_row > 1


def test_returns_that_were_sampled_by_eye_are_in_no_ratio(tmp_path):
    shutil.copytree(CASES / "fisheries/unclipped-group-sound", tmp_path, dirs_exist_ok=True)
    rows = pd.read_csv(tmp_path / "raw/recoveries.csv", dtype=str)
    at_rack = (rows.run_year == "2019") & (rows.fishery == "50")
    rows.loc[at_rack, "detection_method"] = "V"
    rows[~at_rack | (rows.tag_code == "990401")].to_csv(
        tmp_path / "raw/recoveries.csv", index=False
    )
    (tmp_path / "cwt.toml").write_text('[cohorts.C]\ntag_codes = ["990401"]\nform = "annual"\n')
    (pair,) = cohort_rows(tmp_path)["cohort_double_index"]
    assert (pair["tags"], pair["return_ratio"]) == (42, approx(1.3))


def stored(folder, table):
    publish(folder)
    update_cohorts(scan(project := Project(folder)))
    found = (get(project.objects, m.tables[table]) for m in COHORTS.current(project).values())
    return pd.concat(rows.to_pandas() for rows in found)


@thorough_only
def test_harrisons_gap_between_the_marks_is_the_committees(real_data, tmp_path):
    committee.make_harrison(tmp_path)
    gaps = committee.harrisons_gaps(stored(tmp_path, "cohort_catch_years"))
    assert (abs(gaps.gap - gaps.committee) <= 0.3).sum() >= 12


@thorough_only
def test_spring_creeks_rates_are_the_committees(real_data, tmp_path):
    committee.make_stocks(tmp_path, ("SPR",))
    found = committee.stocks_compared(stored(tmp_path, "cohort_catch_years"))
    assert (abs(found.points["SPR"]) <= 5).sum() >= 10
