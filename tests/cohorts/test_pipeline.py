"""From a user's files to the cohort tables, versions and page."""

import shutil

import duckdb
import pytest
from pytest import approx

import cwt_assets
from cwt_assets.errors import InputError
from cwt_assets.intake.across_years import cohorts_are_current
from cwt_assets.intake.plan import year_states
from cwt_assets.intake.scan import scan
from cwt_assets.pipelines.upkeep import verify
from cwt_assets.schemas.tables import TABLES
from cwt_assets.settings import load_settings
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.store import cohorts as store
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.database import query
from cwt_assets.store.objects import get, put
from cwt_assets.store.project import Project
from cwt_assets.store.years import Provenance, year_versions
from tests.cohorts.mill import (
    ANNUAL,
    COHORT,
    FATES,
    FILES,
    NONE_UNDERSIZED,
    YEARS,
    recoveries,
    releases,
)
from tests.creek import write
from tests.published import publish as publish_years

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]
LENGTHS = "years_since_brood,month,mean,sd\n3,7,27,2\n"


@pytest.fixture(scope="module")
def published(make_project):
    folder = make_project(FILES, ANNUAL)
    # Dagster takes seconds for a year, so it computes only the last.
    publish(folder, {}, *YEARS[:-1])
    assert not cwt_assets.run(folder).failed
    return folder


@pytest.fixture
def mill(published, tmp_path):
    return shutil.copytree(published, tmp_path / "mill", symlinks=True)


def publish(folder, files, *years):
    """Add raw files, and publish these years by the assets' steps but without Dagster."""
    write(folder, files)
    publish_years(folder, *years)


def configure(folder, settings, **files):
    """Reconstruct under these settings and files, and return the problems."""
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    listed = f"files = {[f'{name}.csv' for name in files]}\n" if files else ""
    (folder / "cwt.toml").write_text(settings + listed, encoding="utf-8")
    return update_cohorts(scan(Project(folder))).issues


def by(folder, table, key, where="true", at=()):
    return {row[key]: row for row in query(folder, f"FROM {table} WHERE {where}", at=at)}


def ages(folder, brood=2012, at=()):
    return by(folder, "cohort_ages", "age", f"brood_year = {brood}", at)


def verdicts(folder):
    return [finding.result for finding in verify(Project(folder), "Mill")]


def column(rows, name):
    return [row[name] for row in rows.values()]


def test_the_annual_form_by_hand(published):
    assert column(ages(published), "abundance") == approx([545, 262.5, 40])
    assert column(ages(published), "maturation") == approx([10 / 272.5, 90 / 130, 1])
    broods = by(published, "cohorts", "brood_year")
    assert column(broods, "early_survival") == approx([545 / 25_000] * 5)
    assert column(broods, "complete") == [True] * 3 + [False] * 2
    assert column(broods, "doubts") == ["no_sublegals"] * 3 + [
        "no_sublegals,unfinished",
        "unfinished",
    ]
    unfished = 10 + 210 * 12.2 / 13
    assert broods[2012]["exploitation_rate"] == approx(1 - 116 / unfished)
    year = by(published, "cohort_years", "fishery_name", "catch_year = 2016")
    assert year["troll"]["proportion"] == approx(80 * 12.2 / 13 / unfished)
    assert "ages_absent" in by(published, "cohort_years", "catch_year")[2015]["doubts"]
    halved = "assumption = 'natural mortality halved'"
    abundance = ((32 / 0.8**0.5 + 170) / 0.8**0.5 + 10) / 0.5**0.5
    changed = by(published, "cohort_sensitivity", "brood_year", halved)[2012]
    assert changed["early_survival"] == approx(abundance / 25_000)


def test_every_tag_is_accounted_for(published):
    used = query(published, "SELECT treatment, sum(tags) AS n FROM cohort_tag_use GROUP BY ALL")
    total = sum(len(rows) for name, rows in FILES.items() if name != "releases.csv")
    expected = {"counted": total - 8, "left out: juvenile sampling": 8}
    assert {row["treatment"]: row["n"] for row in used} == expected


def test_the_monthly_form_with_size_limits_by_hand(mill):
    limits = "year,fishery,area,size_limit\n,10,,20\n2015,10,SF,27\n2015,10,KC,30\n"
    areas = "location_code,area\n6MO,KC\n6MO      PA,SF\n"
    settings = COHORT + "survival = [1]\n"
    configure(mill, settings, limits=limits, lengths=LENGTHS, areas=areas)
    # Half are legal, so 320 landed fish are 640 contacts: 320 x 0.26 + 640 x 0.05 more die.
    july = by(mill, "cohort_months", "month", "brood_year = 2012 AND age = 3")[7]
    assert (july["year"], july["ocean_catch"], july["incidental_deaths"]) == approx(
        (2015, 320, 115.2)
    )
    assert ages(mill)[2]["abundance"] == approx(4 * (116 + 16 * 1.05) + 435.2)
    assert ages(mill, 2013)[3]["incidental_deaths"] == approx(16, abs=0.1)


def test_the_annual_forms_conventions_by_hand(mill):
    shares = "fishery,age,legal_share\n10,2,0\n10,4,1\n"
    other = "brood_year,age,fishery_name,deaths\n2012,4,sport,8\n"
    configure(mill, ANNUAL + 'home = ["6FCSAMIL"]\n', shares=shares, other=other)
    rows = ages(mill)
    assert column(rows, "abundance")[1:] == approx([275, 50])
    assert rows[3]["maturation"] == approx(40 / 90)
    # The troll took 80 of the 220 + 40 legal fish, and kills 22% of those that it puts back.
    assert rows[2]["impact_rate"] == approx(0.22 * 80 / 260)


def test_settings_and_files_make_a_version_and_leave_the_years_alone(mill, cwt):
    assert cohorts_are_current(scan(Project(mill)))
    (mill / "rates.csv").write_text("fishery,release_mortality,drop_off\n40,0.1,0.25\n")
    (mill / "cwt.toml").write_text(ANNUAL + 'files = ["rates.csv"]\n')
    assert {state.state for state in year_states(scan(Project(mill)))} == {"current"}
    assert cwt_assets.run(mill).published == {}
    assert ages(mill)[4]["abundance"] == approx(45)
    assert ages(mill, at=["Mill@1"])[4]["abundance"] == approx(40)
    with duckdb.connect(mill / "cwt.duckdb", read_only=True) as file:
        assert file.sql("SELECT DISTINCT version FROM cohort_versions").fetchall() == [(2,)]
    assert "rates.csv, the settings" in cwt("cohorts", "-C", mill, "--format", "csv").out
    (mill / "rates.csv").write_text("fishery,release_mortality,drop_off\n40,0.1,0.5\n")
    assert not cohorts_are_current(scan(Project(mill)))
    assert verdicts(mill) == ["identical"] * 2
    assert "-v1.html" in cwt("cohorts", "Mill", 1, "-C", mill).err.replace("\n", "")


def test_what_it_does_not_use_makes_no_version(mill):
    write(mill, {"more.csv": [releases([2001])[0] | {"hatchery_location_name": "ELM"}]})
    publish(mill, {"old.csv": "survey_year,survey,escapement\n2001,Creek,10\n"}, 2001)
    assert [s.year for s in year_states(scan(Project(mill))) if s.state != "current"] == []
    assert configure(mill, ANNUAL) == []
    assert COHORTS.shown(Project(mill)).versions == {"Mill": 1}


def test_verify_finds_and_mends_a_cohorts_faults(mill, cwt):
    project = Project(mill)
    manifest, (path,) = COHORTS.current(project)["Mill"], mill.glob(".cwt/cohorts/*/0001.json")
    manifest.tables["cohort_ages"].path(project.objects).write_text("x")
    done = cwt("verify", "-C", mill, "--quick", "--format", "csv")
    assert done.status == 1 and "damaged,Cohort Mill" in done.out.replace('"', "")
    done = cwt("verify", "-C", mill, "--quick", "--repair", "--format", "csv")
    assert done.status == 0 and "Cohort Mill. Mended: cohort_ages" in done.out
    for change, verdict in (({}, "differs"), ({"code_version": "0.1"}, "whole")):
        manifest.model_copy(update={"seed": manifest.seed + 1} | change).save(path)
        assert verdicts(mill) == [verdict]
    path.write_text("{")
    assert verdicts(mill) == ["damaged"]


def test_a_damaged_table_is_made_again_and_a_removed_cohort_goes(mill):
    project = Project(mill)
    COHORTS.current(project)["Mill"].tables["cohort_ages"].path(project.objects).write_text("x")
    assert not cohorts_are_current(scan(project))
    assert update_cohorts(scan(project)).versions == {"Mill": 1}
    assert ages(mill)[2]["abundance"] == approx(545)
    (mill / "cwt.toml").write_text("")
    assert not cwt_assets.run(mill).failed
    assert ages(mill) == {} and not store.report_path(project, "Mill").exists()
    assert ages(mill, at=["Mill@1"])[2]["abundance"] == approx(545)


def test_missing_escapement_is_not_taken_for_fishing(mill):
    publish(mill, recoveries(2016, [fate for fate in FATES if fate[1] != 50]), 2016)
    cwt_assets.run(mill)
    broods = by(mill, "cohorts", "brood_year")
    assert column(broods, "quality")[:2] == ["doubtful", "withheld"]
    assert broods[2012]["doubts"] == broods[2013]["doubts"] == "escapement_missing,no_sublegals"
    assert ages(mill)[4]["impact_rate"] is None
    assert by(mill, "cohort_versions", "year")[2016]["year_version"] == 2
    assert "hatcheries in 2016" in by(mill, "data_issues", "code")["escapement_missing"]["message"]
    assert configure(mill, ANNUAL + "checked_years = [2016]\n") == []


@pytest.mark.parametrize("strays", [0, 1])
def test_a_stray_does_not_stand_for_a_cohorts_escapement(mill, strays):
    caught = [fate for fate in FATES if fate[1] < 50]
    for year in YEARS:
        files = recoveries(year, [*caught, (3, 50, 11, strays * (year == 2015), 1)])
        for name, rows in files.items():
            (mill / "raw" / name).unlink()
            if rows:
                write(mill, {name: rows})
    publish(mill, {}, *YEARS)
    settings = ANNUAL + "first_year = 2014\n"
    assert "little_escapement" in [issue.code for issue in configure(mill, settings)]
    for table in ("cohorts", "cohort_ages", "cohort_years"):
        assert list(by(mill, table, "quality")) == ["withheld"]
    # Fish from a net pen may truly all be caught: 16 / 0.8 = 20, and (20 + 80) / 0.8 = 125.
    configure(mill, settings + f"checked_years = {[*YEARS]}\n")
    assert ages(mill, brood=2013)[3]["abundance"] == approx(125)


def test_the_command_names_each_cohort(mill, cwt):
    assert "Cohorts: Mill (version 1)." in cwt("run", "-C", mill).err


def test_unweighted_carcasses_are_flagged_until_their_survey_is_given(mill):
    publish(mill, recoveries(2015, [(*f[:4], None if f[1] == 54 else f[4]) for f in FATES]), 2015)
    (warning,) = configure(mill, ANNUAL)
    assert "10 from spawning ground in 2015" in warning.message
    assert "lacks the total escapement or catch of SIM:F54 of 2015" in warning.message
    brood = by(mill, "cohorts", "brood_year")[2012]
    assert (brood["quality"], brood["doubts"]) == ("withheld", "no_sublegals,tags_unweighted")
    survey = {"survey_year": 2015, "survey": "SIM:F54"}
    counts = dict.fromkeys(("adclipped", "heads_processed", "cwt_detected"), 10)
    counts |= {"condition": "fresh", "examined": 100}
    own = {"counts.csv": [survey | counts], "total.csv": [survey | {"escapement": 500}]}
    publish(mill, own, 2015)
    configure(mill, ANNUAL + NONE_UNDERSIZED)
    assert by(mill, "cohorts", "brood_year")[2012]["quality"] == "sound"
    assert ages(mill)[2]["abundance"] == approx(545)


def test_odd_tags_are_placed_and_named(mill):
    odd = [(2, 10, 10, 1, 3), (3, 95, 5, 1, 7), (1, 50, 11, 1, 1)]
    (voluntary,) = recoveries(2015, [(3, 42, 7, 1, 9)], sample_type=5).values()
    publish(mill, recoveries(2015, FATES + odd) | {"voluntary.csv": voluntary}, 2015)
    configure(mill, COHORT)
    october = by(mill, "cohort_months", "month", "brood_year = 2013 AND age = 3")[10]
    assert (october["year"], october["ocean_catch"]) == (2015, 12)
    assert ages(mill)[3]["ocean_catch"] == 4 * (80 + 7)
    left_out = by(mill, "cohort_tag_use", "fishery", "NOT counted")
    assert "voluntary" in left_out[42]["treatment"] and "younger" in left_out[50]["treatment"]
    assert "(95)" in by(mill, "cohort_notes", "code")["unmapped_fishery"]["message"]


def test_yearlings_are_kept_apart(mill):
    given = [
        {"first_release_date": f"{r['brood_year'] + 1}1015", "release_stage": "S"} | r
        for r in releases()
    ]
    given[0]["release_stage"], given[1]["first_release_date"] = "Y", "20150401"
    write(mill, {"releases.csv": given})
    codes = '[cohorts.Mill]\ntag_codes = ["992012", "992014"]\nform = "annual"\n'
    for settings, broods, warned in (
        (ANNUAL, [2014, 2015, 2016], True),
        (ANNUAL + "yearlings = true\n", [2012, 2013], False),
        (codes, [2012, 2014], False),
    ):
        assert ("yearlings_apart" in [issue.code for issue in configure(mill, settings)]) == warned
        assert list(by(mill, "cohorts", "brood_year")) == broods


def test_a_tag_from_a_selective_fishery_counts_as_any_other(mill):
    (rows,) = recoveries(2015).values()
    kinds = [{"adclip_selective_fishery": "S" if row["fishery"] == 10 else "N"} for row in rows]
    kinds[[row["fishery"] for row in rows].index(10)] = {"adclip_selective_fishery": "N"}
    publish(mill, {"recoveries_2015.csv": [a | b for a, b in zip(rows, kinds, strict=True)]}, 2015)
    for settings, fish in ((ANNUAL, 80), (COHORT, 320)):
        configure(mill, settings + NONE_UNDERSIZED)
        age = ages(mill)[3]
        assert (age["ocean_catch"], age["doubts"]) == (approx(fish), "selective_fishing")


def test_the_tags_of_pooled_records_keep_their_own_months(mill):
    (rows,) = recoveries(2015).values()
    (may,) = recoveries(2015, [(3, 10, 5, 2, 4)], catch_sample_id="MAY").values()
    record = {"reporting_agency": "SIM", "catch_year": 2015, "fishery": 10, "pool_id": 1}
    record |= {"number_caught": 400, "number_sampled": 100}
    records = [record | {"catch_sample_id": name} for name in ("F10", "MAY")]
    publish(mill, {"recoveries_2015.csv": rows + may, "records.csv": records}, 2015)
    configure(mill, COHORT)
    months = by(mill, "cohort_months", "month", "year = 2015 AND ocean_catch > 0")
    assert {month: row["ocean_catch"] for month, row in months.items()} == {5: 32, 7: 320}


def test_recoveries_without_ids_keep_their_own_month_and_sample_type(mill):
    (rows,) = recoveries(
        2015, [*FATES, (3, 10, 5, 2, 7), (3, 10, 8, 3, 2)], recovery_id=None
    ).values()
    (voluntary,) = recoveries(2015, [(3, 10, 4, 1, 3)], recovery_id=None, sample_type=5).values()
    publish(mill, {"recoveries_2015.csv": rows + voluntary}, 2015)
    configure(mill, COHORT)
    months = by(mill, "cohort_months", "month", "year = 2015 AND ocean_catch > 0")
    caught = {month: row["ocean_catch"] for month, row in months.items()}
    assert caught == {5: 4 * 14, 7: 4 * 80, 8: 4 * 6}


@pytest.mark.parametrize(
    ("settings", "files", "says"),
    [
        (COHORT.replace('"mill"', '"mil"'), {}, "Did you mean 'MILL'"),
        (COHORT.replace("fall", "winter"), {}, "Its runs are: fall"),
        ('[cohorts.Mill]\ntag_codes = ["992012", "17"]\nrun = "fall"\n', {}, "the code 17"),
        (COHORT + "yearlings = true\n", {}, "None of its releases is of yearlings"),
        (COHORT + "first_year = 2030\n", {}, "None of its broods"),
        (COHORT + 'files = ["no.csv"]\n', {}, "There is no file"),
        (COHORT + 'files = ["raw/releases.csv"]\n', {}, "out of raw/"),
        (COHORT, {"a": "fishery,size_limit\n10,610\n"}, "a.csv, line 2, column size_limit"),
        (COHORT, {"a": "yeer,size_limit\n2015,27\n"}, "Not used: yeer"),
        (COHORT, {"a": "year,size_limit\n2015,27\n2015,26\n"}, "line 3: line 2 of a.csv"),
        (COHORT, {"a": "year,size_limit\n2015,27\n"}, "work together"),
        (COHORT, {"a": "area,size_limit\nSF,27\n", "b": LENGTHS}, "names areas"),
        (COHORT, {"a": "this,that\n1,2\n"}, "lacks the columns"),
        (COHORT, {"a": "age,legal_share\n2,0\n"}, 'need form = "annual"'),
    ],
)
def test_a_faulty_cohort_says_why_and_keeps_its_version(mill, settings, files, says):
    (issue,) = configure(mill, settings, **files)
    assert issue.severity == "error" and says in issue.message
    assert ages(mill)[2]["abundance"] == approx(545)


@pytest.mark.parametrize(
    ("entry", "says"),
    [
        ('hatchery = "A"', "give the run"),
        ('hatchery = "A"\nrun = "fal"', "choose from: spring, summer, fall"),
        ('hatchery = "A"\nrun = "spring"', "give birth_month"),
        ('hatchery = "A"\nrun = "fall"\nhome = ["6F"]', 'only with form = "annual"'),
        ('hatchery = "A"\nrun = "fall"\nsurvival = [50]', "less than or equal to 1"),
    ],
)
def test_impossible_settings_are_refused(tmp_path, entry, says):
    (tmp_path / "cwt.toml").write_text(f"[cohorts.A]\n{entry}")
    with pytest.raises(InputError, match=says):
        load_settings(tmp_path)


def test_a_name_stays_text_and_one_failure_stops_no_other(mill, cwt, page):
    name = "../<b>O'Brien@1</b> * | é"
    broken = COHORT.replace('"mill"', '"elm"')
    (mill / "cwt.toml").write_text(ANNUAL.replace("Mill", f'"{name}"') + broken, encoding="utf-8")
    done = cwt("run", "-C", mill, "--workers", 1)
    assert done.status == 1 and "Cohort Mill was not reconstructed" in done.err
    assert set(by(mill, "cohorts", "cohort", at=[f"{name}@1"])) == {name, "Mill"}
    page.goto((mill / "reports/index.html").as_uri())
    page.get_by_role("link", name=name).click()
    assert page.locator("h1").inner_text().startswith(name)
    assert "2.18%" in page.locator(".answer").inner_text()
    assert "was not reconstructed" in store.report_path(Project(mill), "Mill").read_text("utf-8")


def test_doubts_are_inherited_by_the_fish_at_stake(mill):
    """The sport's 16 fish are half of those of age 4, but under a tenth of the 202 from age 3 on.

    With the 10 jacks of 2014, a year with no ocean catch, they are over a tenth of the brood's 212.
    """
    project = Project(mill)
    for year, survey in ((2016, "SIM:F40"), (2016, "SIM:F10")):
        manifest = year_versions(project, year).find()
        tables = dict(manifest.tables)
        for name, mark, value in (
            ("expanded_recoveries", "doubts", "impossible_weight"),
            ("surveys", "mark_selective", True),
        ):
            rows = get(project.objects, tables[name]).to_pylist()
            rows = [row | {mark: value} if row["survey"] == survey else row for row in rows]
            tables[name] = put(project.objects, TABLES[name].conform(rows))
        sources = Provenance(**{n: getattr(manifest, n) for n in Provenance.model_fields})
        year_versions(project, year).add(sources, tables)
    configure(mill, ANNUAL + NONE_UNDERSIZED)
    both = "impossible_weight,selective_fishing"
    assert column(ages(mill), "doubts") == [f"catch_missing,{both}", None, both]
    assert column(ages(mill, 2013), "doubts") == [both, both, None]
