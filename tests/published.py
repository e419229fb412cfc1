"""A project's years as SQL tables with the real views, by the assets' steps but without Dagster."""

import shutil
from dataclasses import asdict
from pathlib import Path
from unittest import mock

import duckdb
import pyarrow as pa

from cwt_assets import sql
from cwt_assets.intake.across_years import general_issues
from cwt_assets.intake.catalog import write_catalog
from cwt_assets.intake.code_lists import code_lists
from cwt_assets.intake.plan import read_year
from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.report.cohorts import write_cohorts
from cwt_assets.report.pages import write_pages, write_year
from cwt_assets.schemas.cohorts import COHORT_TABLES
from cwt_assets.schemas.records import DataIssues
from cwt_assets.schemas.status import BROOD_TABLES
from cwt_assets.steps import publishing
from cwt_assets.steps.cohorts.updating import update_cohorts
from cwt_assets.steps.flow import STEPS, run_steps
from cwt_assets.steps.status.updating import update_broods
from cwt_assets.store import duckdb_file
from cwt_assets.store.cohorts import COHORTS
from cwt_assets.store.database import as_rows
from cwt_assets.store.drafts import begin_draft, last_draft
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project

CASES = Path(__file__).with_name("cases")


def year_tables(found, year):
    read = year_inputs(found, year)
    made, issues = run_steps(year, read.provenance.settings, read.tables, read.issues)
    issues = read.issues + issues + general_issues(found) + read.code_lists.issues
    return read.tables | made | {"data_issues": DataIssues.conform(map(asdict, issues))}


def publish(folder, *years, refresh=False):
    """Publish these years, or all, by the assets' own functions but without Dagster."""
    found = scan(Project(folder))
    for year in years or sorted(found.years):
        _publish_year(found, year, force=True)
    if refresh:
        run_plainly(found.project, False, None)


def _publish_year(found, year, force):
    project = found.project
    begin_draft(project, read_year(found, year))
    for step in STEPS:
        publishing.work(project, last_draft(project, year), step)
    return publishing.publish(project, last_draft(project, year), force=force)[0]


def run_plainly(project, force, year):
    """What the jobs do, for tests of something else. Dagster's records take most of a small run."""
    found = scan(project)
    if year is None:
        update_cohorts(found)
        update_broods(found)
        catalog = write_catalog(found)
        write_cohorts(project, catalog.notices)
        # Describing every column takes half of the refresh. Runs through Dagster test that.
        with mock.patch.object(duckdb_file, "_comment"):
            duckdb_file.refresh(project)
        write_pages(project, catalog)
    else:
        write_year(project, _publish_year(found, year, force))
    return year, None


def cohort_rows(folder, *, published=False):
    """The rows of every table of the project's one cohort."""
    if not published:
        publish(folder)
    issues = update_cohorts(scan(project := Project(folder))).issues
    assert [issue for issue in issues if issue.severity == "error"] == []
    (manifest,) = COHORTS.current(project).values()
    return {
        name: get(project.objects, table).to_pylist() for name, table in manifest.tables.items()
    }


class Published:
    def __init__(self, folder):
        found, self.connection = scan(Project(folder)), duckdb.connect()
        years = [year_tables(found, year) for year in sorted(found.years)]
        for schema in (*COHORT_TABLES, *BROOD_TABLES):
            self.connection.register(schema.sql_name(), schema.conform())
        self.connection.register(
            "releases", get(found.project.objects, code_lists(found).tables["releases"])
        )
        for name in years[0]:
            self.connection.register(name, pa.concat_tables(year[name] for year in years))
        self.connection.execute(sql.text("views").replace("CREATE VIEW", "CREATE TEMP VIEW"))

    @classmethod
    def case(cls, name, folder, settings=None):
        shutil.copytree(CASES / name, folder, dirs_exist_ok=True)
        if settings is not None:
            (folder / "cwt.toml").write_text(settings)
        return cls(folder)

    def rows(self, statement):
        return as_rows(self.connection.execute(statement))

    def one(self, statement):
        (row,) = self.rows(statement)
        return row

    def values(self, statement):
        return self.connection.execute(statement).fetchall()

    def warnings(self):
        return [
            code for (code,) in self.values("FROM data_issues SELECT code WHERE severity <> 'info'")
        ]
