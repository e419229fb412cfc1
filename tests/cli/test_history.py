import csv
import json

import openpyxl
import pyarrow.parquet as pq
import pytest

import cwt_assets
from cwt_assets.store.project import Project
from cwt_assets.store.years import Provenance, year_versions
from tests.creek import groups, write, year_files

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_dagster")]


def test_why_did_the_number_change(creek, cwt):
    def rows(*command):
        return json.loads(cwt(*command, "-C", creek, "--format", "json").out)

    assert cwt("label", 2021, "as reported", "-C", creek).status == 0
    write(creek, groups(0.5))
    (creek / "cwt.toml").write_text("seed = 2")
    cwt_assets.run(creek, [2021])
    listed = [(v["version"], v["is_current"], v["label"]) for v in rows("versions", 2021)]
    assert listed == [(1, False, "as reported"), (2, True, None)]
    found = {(row["name"], row["subject"]): row for row in rows("diff", 2021, "as reported", 2)}
    moved = found["n_hatchery", "Creek"]
    assert (moved["old"], moved["new"], moved["change"]) == pytest.approx((2000, 1000, -1000))
    assert "060101 (-1,000.0 fish)" in moved["detail"]
    assert "production_factor 4 -> 2" in found["releases", "060101"]["detail"]
    assert found["settings", "seed"]["detail"] == "changed: 1 -> 2"
    assert ("escapement", "Creek") not in found
    then = rows(
        "query", "SELECT n_hatchery FROM headline WHERE survey_year = 2021", "--at", "2021@1"
    )
    assert then == [{"n_hatchery": pytest.approx(2000)}]
    assert [row["result"] for row in rows("verify", 2021)] == ["identical", "identical"]


def test_verify_notices_a_table_that_its_inputs_do_not_give(creek, cwt):
    project = Project(creek)
    manifest, other = year_versions(project, 2021).find(), year_versions(project, 2020).find()
    year_versions(project, 2021).add(
        Provenance(**dict(manifest)),
        manifest.tables | {"escapement": other.tables["escapement"]},
    )
    done = cwt("verify", 2021, 2, "-C", creek, "--format", "csv")
    assert (done.status, "These tables differ: escapement" in done.out) == (1, True)

    # From another release, a difference is to be expected, and is explained.
    path = creek / ".cwt/versions/2021/0002.json"
    older = {"code_version": "0.0.1", "libraries": {"numpy": "1.0"}}
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | older), "utf-8")
    done = cwt("verify", 2021, 2, "-C", creek, "--format", "json")
    (row,) = json.loads(done.out)
    assert (done.status, row["result"]) == (0, "whole")
    assert all(text in row["detail"] for text in ("escapement", "0.0.1", "numpy was 1.0"))


def test_exports_keep_text_as_text(creek, cwt):
    write(creek, year_files(2021, survey="=1+1"))
    cwt_assets.run(creek)
    for kind in ("xlsx", "csv", "parquet"):
        assert (
            cwt(
                "export", "release_proportions", "--years", 2021, "--format", kind, "-C", creek
            ).status
            == 0
        )
    book = openpyxl.load_workbook(creek / "exports" / "cwt.xlsx")
    header, first, *_ = book["release_proportions"].rows
    cells = {
        name.value: (cell.value, cell.data_type) for name, cell in zip(header, first, strict=True)
    }
    assert (cells["survey"], cells["release"]) == (("=1+1", "s"), ("060101", "s"))
    assert cells["proportion"] == (pytest.approx(0.4), "n")
    assert {row[2].value for row in book["data_dictionary"].rows} > cells.keys()
    with (creek / "exports" / "release_proportions.csv").open() as file:
        assert {(row["survey"], row["release"]) for row in csv.DictReader(file)} == {
            ("'=1+1", "060101")
        }
    assert set(
        pq.read_table(creek / "exports" / "release_proportions.parquet")["survey"].to_pylist()
    ) == {"=1+1"}
