import pytest

from cwt_assets.intake.scan import scan
from cwt_assets.intake.year import year_inputs
from cwt_assets.store.project import Project


@pytest.fixture(scope="session")
def gathered(make_project):
    """A year's input tables and issues, once every file's rows are seen to be accounted for."""

    def run(files, settings="", year=2021):
        inputs = year_inputs(found := scan(Project(make_project(files, settings))), year)
        tables = {name: table.to_pylist() for name, table in inputs.tables.items()}
        for file in tables["raw_files"]:
            assert file["rows_read"] == file["rows_kept"] + file["rows_set_aside"], file
        of_files = [i for part in found.parts for i in part.issues if i.survey_year is None]
        return tables, inputs.issues + of_files + inputs.code_lists.issues

    return run
