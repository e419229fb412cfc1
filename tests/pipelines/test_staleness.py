"""Whatever was edited, and however it was run, a project shows what a fresh one would."""

import random
import re
import shutil
from functools import cache

import dagster as dg
import numpy as np
import pytest
from pytest import approx

import cwt_assets
from cwt_assets.intake.across_years import is_refreshed
from cwt_assets.intake.catalog import write_catalog
from cwt_assets.intake.plan import year_states
from cwt_assets.intake.scan import scan
from cwt_assets.pipelines.definitions import definitions
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.report.pages import write_pages
from cwt_assets.schemas.tables import TABLES
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store import database
from cwt_assets.store.catalog import Notices
from cwt_assets.store.code_version import without_prose
from cwt_assets.store.project import Project
from tests.creek import THOROUGH, groups, shares, write, year_files
from tests.published import CASES, publish

pytestmark = pytest.mark.slow
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def job(folder, year=None, *assets):
    """As the daemon or the UI launches it."""
    found = definitions(folder).resolve_job_def("survey_year" if year else "refresh")
    with open_instance(Project(folder)) as instance:
        return found.execute_in_process(
            QUIET,
            instance,
            partition_key=year and str(year),
            asset_selection=list(map(dg.AssetKey, assets)) or None,
            raise_on_error=False,
        )


def failed_checks(result):
    return {check.check_name for check in result.get_asset_check_evaluations() if not check.passed}


def why_failed(result):
    return result.get_step_failure_events()[0].step_failure_data.error.message


def due(folder):
    return [state.year for state in year_states(scan(Project(folder))) if state.needs_run]


def refresh(folder):
    """What the job does, without Dagster's cost."""
    update_cohorts(scan(project := Project(folder)))
    write_cohorts(project, Notices())
    write_pages(project, write_catalog(scan(project)))


def shown(folder):
    """Every table and page, but for what tells of a project's history."""
    with database.connect(Project(folder)) as tables:
        found = {
            name: tables.rows(f"FROM {name} ORDER BY ALL")
            for name in TABLES.keys() - {"versions", "cohort_versions", "brood_versions"}
        }
    found["data_issues"] = [row for row in found["data_issues"] if row["code"] != "rows_lost"]
    for page in (folder / "reports").rglob("*.html"):
        text = re.sub(r"(?s)<h2[^>]*>What changed.*?(?=<h2)", "", page.read_text("utf-8"))
        text = re.sub(r"(?s)<h3>Inputs that changed.*?(?=<h3)", "\n", text)
        history = r"[Vv]ersion \d+|\d{4}-\d\d-\d\dT[\d:+]+|verify \d+ \d+|<td>\d+ <small></small>"
        found[page.relative_to(folder).as_posix()] = re.sub(history, "", text).splitlines()
    return found


def fresh(folder, target):
    shutil.copytree(folder, target, ignore=shutil.ignore_patterns(".cwt", "reports", "*.duckdb"))
    publish(target)
    refresh(target)
    return shown(target)


def edits(folder, rng):
    """Each is a kind that changes rows, or only where they stand, or only what is said of them."""
    raw, year = folder / "raw", rng.choice([2020, 2021])

    def setting(text):
        return lambda: (folder / "cwt.toml").write_text(text)

    def in_file(change):
        def edit():
            path = rng.choice(sorted(raw.glob("[cw]*.csv")))
            path.write_text(change(path.read_text()))

        return edit

    def rename():
        path = rng.choice(sorted(raw.glob("fish*.csv")))
        path.rename(path.with_stem(f"{path.stem}_{rng.randrange(99)}"))

    sheet = "survey_year,survey,adclip,count\n" + "\n" * rng.randrange(3)
    sheet += f"2020,Brook,yes,10\n2021,Brook,yes,10\n2021,Brook,no,{rng.randrange(50, 99)}\n"
    own = f'[surveys.Creek]\npreferred_method = "case{rng.choice([1, 2])}"\n'
    return [
        lambda: write(folder, year_files(year, clipped=rng.randrange(100, 200))),
        lambda: write(folder, groups(rng.choice([0.25, 0.5]))),
        lambda: next(raw.glob("fish*.csv")).write_text(
            sheet + "2020,Brook,,1\n" * rng.randrange(2)
        ),
        rename,
        in_file(lambda text: "A title\n" + text.removeprefix("A title\n")),
        in_file(lambda text: re.sub(r"(?m)^(survey_year.*?)(,crew)?$", r"\1,crew", text)),
        lambda: write(folder, {f"notes{rng.randrange(2)}.txt": f"Note {rng.random()}"}),
        setting(f"# {rng.random()}"),
        setting(f'[methods]\npreferred_method = "case2"\n{own}'),
        setting(f'[populations.Both]\nsurveys = ["Creek", "{rng.choice(["Brook", "Brok"])}"]'),
    ]


@pytest.mark.parametrize("seed", range(3 if THOROUGH else 1))
def test_after_any_edit_the_project_equals_a_fresh_one(creek, tmp_path, seed):
    rng = random.Random(seed)
    write(creek, {"fish.csv": "survey_year,survey,adclip\n2020,Brook,yes\n2021,Brook,no\n"})
    order = rng.sample(range(10), 10)
    for turn, kinds in enumerate(np.array_split(order, 10 if THOROUGH else 2)):
        for kind in kinds:
            edits(creek, rng)[kind]()
        if (turn + seed) % 2:
            assert all(job(creek, year).success for year in (*due(creek), None))
        else:
            assert not cwt_assets.run(creek).failed
        found, expected = shown(creek), fresh(creek, tmp_path / str(turn))
        for name in expected:
            assert found[name] == expected[name], (name, kinds)
        files = scan(Project(creek))
        assert not due(creek) and is_refreshed(files, year_states(files))


def test_the_command_runs_the_very_jobs_and_observes_the_files(creek):
    with open_instance(Project(creek)) as instance:
        runs = instance.get_runs()[::-1]
        observed = instance.fetch_observations(dg.AssetKey("raw_folder"), 9).records
    assert [run.job_name for run in runs] == ["survey_year", "survey_year", "refresh"]
    assert not any(run.asset_selection for run in runs)
    assert {record.partition_key for record in observed} == {"2020", "2021"}


def test_a_value_put_right_again_runs_the_year_and_adds_no_version(creek):
    write(creek, year_files(2021, clipped=-5))
    assert "rows_valid" in failed_checks(job(creek, 2021))
    write(creek, year_files(2021))
    assert due(creek) == [2021]
    assert cwt_assets.run(creek).unchanged == [2020, 2021]
    with open_instance(Project(creek)) as instance:
        (last,) = instance.fetch_materializations(dg.AssetKey("sample_counts"), 1).records
    assert last.asset_materialization.metadata["total adclipped"].value == 100
    assert (due(creek), len(cwt_assets.query(creek, "FROM versions"))) == ([], 2)


def test_an_asset_launched_alone_after_a_correction_says_so(creek):
    write(creek, year_files(2021, clipped=150))
    for asset in ("escapement", "versions", "report"):
        assert "2021 has changed since its files were read" in why_failed(job(creek, 2021, asset))
    assert job(creek, 2021, "raw_files").success
    assert "absent or outdated" in why_failed(job(creek, 2021, "versions"))
    assert "Materialize versions first" in why_failed(job(creek, 2021, "report"))
    assert failed_checks(job(creek, None, "database")) == {"years_current"}
    assert shares(creek) == {2020: 0.4, 2021: 0.4}


def test_a_file_that_is_not_used_fails_a_check(creek):
    write(creek, {"more.csv": b"survey_year,survey" + bytes(300)})
    assert failed_checks(job(creek, 2021, "raw_files")) == {"files_used"}
    assert failed_checks(job(creek, None, "database")) == {"files_valid"}
    (creek / "raw/more.csv").unlink()
    sheet = "survey,date,adclip,disc_tag\n" + "".join(f"B,2021-11-01,no,{n}\n" for n in range(5))
    write(
        creek, {"fish.csv": sheet, "fish corrected.csv": sheet.replace("B,2021-11-01,no,4\n", "")}
    )
    assert "files_used" in failed_checks(job(creek, 2021, "raw_files"))


def test_comments_and_docstrings_are_no_part_of_the_code_version():
    code = '"""A."""\n\n\ndef f():\n    """B #."""\n    # C\n    return "#", 1  # D\n'
    bare = 'def f():\n    return "#", 1\n'
    assert without_prose(code, ".py") == without_prose(bare, ".py") == bare.strip()
    assert without_prose("-- It's A.\nSELECT '--' -- B\n", ".sql") == "SELECT '--'"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    @cache
    def published(name):
        publish(
            folder := shutil.copytree(CASES / "runs" / name, tmp_path_factory.mktemp("case") / "a")
        )
        refresh(folder)
        return folder

    return lambda name: shutil.copytree(published(name), tmp_path_factory.mktemp("copy") / name)


def test_override_equal_to_default(case):
    folder = case("override-equal-to-default")
    with (folder / "cwt.toml").open("a") as settings:
        settings.write('preferred_escapement = "cjs_varying"\n')
    assert due(folder) == [2021]


def test_warnings_not_refreshed(case, tmp_path):
    folder = case("warnings-not-refreshed")
    before = (folder / "raw/fish.csv").read_text()
    for turn, text in enumerate((before + "8,,chopped,yes,65\n", before)):
        (folder / "raw/fish.csv").write_text(text)
        refresh(folder)
        found = shown(folder)
        assert found == fresh(folder, tmp_path / str(turn))
        assert any("A join leaves out" in line for line in found["reports/2021.html"]) == (not turn)


def test_cohort_from_half_the_releases_and_its_label(case, cwt):
    folder = case("cohort")
    assert cwt("label", "birch", "final", "-C", folder).status == 0
    releases = folder / "raw/releases_b.csv"
    releases.write_bytes(releases.read_bytes()[:300] + bytes(300))
    found = update_cohorts(scan(Project(folder)))
    assert (found.versions, found.issues[0].code) == ({"Birch": 1}, "cohort_failed")
    rate = "SELECT exploitation_rate FROM cohorts WHERE brood_year = 2017"
    assert cwt_assets.query(folder, rate, at=["Birch@final"]).iat[0, 0] == approx(0.615, abs=5e-4)


@pytest.mark.parametrize("deleted", [False, True])
def test_cohort_manifest_damaged(case, deleted):
    folder = case("cohort")
    (manifest,) = folder.glob(".cwt/cohorts/*/0001.json")
    manifest.unlink() if deleted else manifest.write_text("")
    assert cwt_assets.query(folder, "FROM cohorts").empty
    assert len(cwt_assets.query(folder, "FROM surveys"))
    refresh(folder)
    assert len(cwt_assets.query(folder, "FROM cohorts"))


def test_percent_in_path(tmp_path, monkeypatch):
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    folder = shutil.copytree(CASES / "runs/percent-in-path", tmp_path / "My%20Project")
    assert list(cwt_assets.run(folder).published.values()) == [1]
