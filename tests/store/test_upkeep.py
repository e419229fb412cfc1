"""Damage, its repair, and `cwt clean`."""

import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path, PureWindowsPath

import dagster as dg
import pyarrow as pa
import pytest

import cwt_assets
from cwt_assets.cli.projects import typed
from cwt_assets.pipelines.instance import open_instance
from cwt_assets.store import duckdb_file, objects
from cwt_assets.store import project as store
from cwt_assets.store.catalog import load_catalog
from cwt_assets.store.project import Project
from cwt_assets.store.years import year_versions
from tests.creek import shares, shares_in_file, write, year_files

pytestmark = pytest.mark.slow
windows_only = pytest.mark.skipif(os.name != "nt", reason="elsewhere an open file can be replaced")
BOTH = {2020: 0.4, 2021: 0.4}


def verified(cwt, folder, *options):
    done = cwt("verify", "--quick", *options, "-C", folder, "--format", "json")
    return done.status, [(row["survey_year"], row["result"]) for row in json.loads(done.out)]


def test_copies_that_a_sync_program_leaves_are_passed_over(creek, cwt):
    year = creek / ".cwt/versions/2021"
    for name in ("0001-LAPTOP.json", "0001 (1).json"):
        shutil.copy(year / "0001.json", year / name)
    shutil.copytree(year.with_name("2020"), year.with_name("2020-LAPTOP"))
    for command in (["run"], ["status"], ["versions"], ["diff", 2021], ["clean"]):
        assert cwt(*command, "-C", creek).status == 0
    assert shares(creek) == BOTH
    assert verified(cwt, creek) == (
        0,
        [(2020, "whole"), (2021, "whole"), *[(None, "passed over")] * 3],
    )


@pytest.mark.usefixtures("plainly")
def test_a_damaged_manifest_costs_one_version_and_blocks_nothing(creek, cwt, caplog):
    (creek / ".cwt/versions/2021/0001.json").write_bytes(bytes(100))
    (creek / ".cwt/versions/2020/labels.json").write_text("{")
    (creek / ".cwt/format.json").write_text("")
    assert shares(creek) == {2020: 0.4}
    assert "2021 is left out" in caplog.text
    assert verified(cwt, creek) == (1, [(2020, "damaged"), (2020, "whole"), (2021, "damaged")])
    assert "nothing was removed" in cwt("clean", "-C", creek).err
    assert cwt_assets.run(creek).published == {2021: 2}
    assert shares_in_file(creek) == BOTH
    assert "Restore it from a backup" in cwt("query", "SELECT 1", "--at", "2021@1", "-C", creek).err


def test_repair_mends_a_kept_file_the_catalog_and_dagsters_history(creek, cwt):
    project = Project(creek)
    kept = project.kept_file(year_versions(project, 2021).find().files["counts_2021.csv"])
    load_catalog(project).tables["data_dictionary"].path(project.objects).unlink()
    for name in ("runs.db", "runs.db-wal"):
        (creek / ".cwt/dagster/history" / name).write_bytes(b"damaged" * 999)
    for command in (["query", "FROM headline"], ["run", "--workers", 1]):
        assert "cwt verify --repair" in cwt(*command, "-C", creek).err
    kept.write_text("damaged")
    (creek / "raw/counts_2021.csv").rename(creek / "raw/renamed.csv")
    found = [(2020, "whole"), (2021, "damaged"), (None, "damaged"), (None, "damaged")]
    assert verified(cwt, creek) == (1, found)
    mended = [(2020, "whole"), (2021, "whole"), (None, "mended"), (None, "mended")]
    assert verified(cwt, creek, "--repair") == (0, mended)
    assert kept.read_bytes() == (creek / "raw/renamed.csv").read_bytes()
    assert shares(creek) == BOTH


@pytest.mark.usefixtures("plainly")
def test_a_run_remakes_a_lost_catalog_object(creek):
    project = Project(creek)
    load_catalog(project).tables["data_dictionary"].path(project.objects).unlink()
    assert cwt_assets.run(creek).unchanged == [2020, 2021]
    assert shares(creek) == BOTH


@pytest.mark.usefixtures("plainly")
def test_lost_rows_are_warned_of_and_no_version_rests_on_a_damaged_file(make_project, cwt):
    def tags(rows):
        row = {"survey_year": 2021, "survey": "Creek", "count": 1}
        return {"tags_2021.csv": [row | {"tag_code": f"0601{n:02}"} for n in range(rows)]}

    folder = make_project(year_files(2021) | tags(40))
    project = Project(folder)
    cwt_assets.run(folder)
    project.kept_file(year_versions(project, 2021).find().files["weir_2021.csv"]).write_text(
        "damaged"
    )
    write(folder, tags(20))
    assert cwt_assets.run(folder).published == {2021: 2}
    lost = cwt_assets.query(folder, "FROM data_issues WHERE code = 'rows_lost'")
    assert lost[["severity", "survey", "rows"]].values.tolist() == [["warning", "Creek", 20]]
    assert "Creek, 40 to 20" in lost.message[0]
    # Neither recomputing nor running again takes the warning for a difference.
    assert ",identical," in cwt("verify", 2021, 2, "-C", folder, "--format", "csv").out
    assert cwt_assets.run(folder, force=True).published == {2021: 2}
    assert year_versions(project, 2021).find().libraries["pyarrow"] == pa.__version__


def test_clean_removes_only_what_nothing_names(creek, cwt):
    project = Project(creek)
    write(creek, year_files(2021, clipped=-5))
    assert cwt_assets.run(creek).failed
    failed = objects.file_hash(creek / "raw/counts_2021.csv")
    write(creek, year_files(2021))
    cwt_assets.run(creek)
    named, unnamed = (objects.put(project.objects, pa.table({"a": [n]})) for n in (1, 2))
    (creek / ".cwt/later/kind").mkdir(parents=True)
    (creek / ".cwt/later/kind/1.json").write_text(json.dumps({"tables": {"a": dict(named)}}))
    (leftover := project.objects / ".cut-short.tmp").touch()
    going = [unnamed.path(project.objects), project.kept_file(failed), leftover]

    with project.year_lock(2021):
        assert "under way" in cwt("clean", "-C", creek).err
    assert cwt("clean", "--dry-run", "--keep-days", 0, "-C", creek).status == 0
    assert all(path.exists() for path in going)
    assert cwt("clean", "--keep-days", 0, "-C", creek).status == 0
    assert not any(path.exists() for path in going)
    assert objects.is_sound(project.objects, named)
    assert verified(cwt, creek) == (0, [(2020, "whole"), (2021, "whole")])
    assert cwt_assets.run(creek).unchanged == [2020, 2021]
    with open_instance(project) as instance:
        kept = [(run.tags.get("dagster/partition"), run.is_success) for run in instance.get_runs()]
        assert sorted(kept, key=str) == [("2020", True), ("2021", True), (None, True)]
        assert instance.get_materialized_partitions(dg.AssetKey("versions")) == {"2020", "2021"}
    assert len(list(creek.glob(".cwt/dagster/history/runs/*-*.db"))) == 3


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
@pytest.mark.parametrize(
    ("kind", "limit"), [("xlsx", 900), ("xlsx", 9000), ("csv", 9), ("parquet", 9)]
)
def test_an_export_that_runs_out_of_room_says_so_and_leaves_nothing(creek, kind, limit):
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}));"
        "from cwt_assets.cli.main import main; main()"
    )
    command = [sys.executable, "-Bc", script, "export", "--format", kind, "-C", creek]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr[:6], done.stderr.count("\n")) == (1, "Error:", 1), (
        done.stderr
    )
    assert list(creek.glob("exports/*")) == []


def test_a_rename_waits_for_a_virus_scanner(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError()] * 2

    def held(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", held)
    with store.replacing(tmp_path / "a") as draft:
        draft.write_text("whole")
    assert (tmp_path / "a").read_text() == "whole"


@windows_only
def test_a_rename_outlasts_a_program_that_holds_the_file_for_a_second(tmp_path):
    (tmp_path / "a").write_text("old")
    threading.Timer(1, (tmp_path / "a").open().close).start()
    with store.replacing(tmp_path / "a") as draft:
        draft.write_text("new")
    assert (tmp_path / "a").read_text() == "new"


@windows_only
def test_a_workbook_that_is_open_is_named_and_kept(creek, cwt):
    workbook = Path(cwt("export", "-C", creek).out.strip())
    with workbook.open("rb") as held:
        done = cwt("export", "-C", creek)
        assert held.read(2) == b"PK"
    assert (done.status, list(workbook.parent.iterdir())) == (1, [workbook])
    assert "Close it if it is open in Excel" in done.err


def test_a_database_that_windows_will_not_copy_or_replace(creek, cwt, monkeypatch):
    def refused(*_):
        raise PermissionError

    monkeypatch.setattr(shutil, "copyfile", refused)
    with monkeypatch.context() as patch:
        patch.setattr(duckdb_file, "rename", refused)
        assert "open in another program" in cwt("label", 2021, "final", "-C", creek).err
    assert cwt("label", 2021, "final", "-C", creek).status == 0
    assert shares_in_file(creek, "SELECT survey_year, label FROM versions")[2021] == "final"


def test_printed_commands_suit_cmd_exe(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert typed(PureWindowsPath(r"C:\fish\2021")) == r"C:\fish\2021"
    assert typed(PureWindowsPath(r"C:\Pat's fish")) == '"C:\\Pat\'s fish"'
