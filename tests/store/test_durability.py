import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cwt_assets
from cwt_assets.store import duckdb_file
from cwt_assets.store.project import Project
from cwt_assets.store.years import year_versions
from tests.creek import PROCESSES, THOROUGH, groups, shares, shares_in_file, write, year_files
from tests.published import publish

OLD, NEW = {2020: 0.4, 2021: 0.4}, {2020: 0.4, 2021: 0.6}
# Every kind of write that a run makes, in order, and how many of that kind go before.
MOMENTS = [
    *(("files", 0), ("objects", 1), ("drafts", 5), ("0002.json", 0), ("2021.html", 0)),
    *(("catalog.json", 0), ("cwt.duckdb", 0), ("database.json", 0)),
]
pytestmark = pytest.mark.slow


def failing_rename(moment, fail):
    """Path.replace, which calls `fail` at that moment and ever after."""
    (part, before), replace, seen = moment, Path.replace, []

    def rename(source, target):
        seen.extend([target] * (part in target.parts[-2:]))
        if len(seen) > before:
            fail()
        return replace(source, target)

    return rename


def run_until_killed(folder, moment):
    Path.replace = failing_rename(moment, lambda: os._exit(9))
    cwt_assets.run(folder)


def assert_whole_and_then_completed(folder):
    published = year_versions(Project(folder), 2021).find().version == 2
    assert shares(folder) == (NEW if published else OLD)
    counts = cwt_assets.query(
        folder, "SELECT adclipped FROM sample_counts WHERE survey_year = 2021"
    )
    assert counts.adclipped.tolist() == [150 if published else 100]
    assert shares_in_file(folder) in (OLD, shares(folder))
    assert not cwt_assets.run(folder).failed
    assert shares(folder) == shares_in_file(folder) == NEW
    assert shares(folder, at=["2021@1"]) == OLD
    assert year_versions(Project(folder), 2021).find().version == 2
    assert "60.0%" in (folder / "reports" / "2021.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("moment", MOMENTS if THOROUGH else [MOMENTS[i] for i in (3, 6)], ids=str)
def test_killed_outright(creek, moment):
    write(creek, year_files(2021, clipped=150))
    process = PROCESSES.Process(target=run_until_killed, args=(creek, moment))
    process.start()
    process.join()
    assert process.exitcode == 9
    assert_whole_and_then_completed(creek)


@pytest.mark.parametrize("moment", [MOMENTS[i] for i in ((0, 3, 6) if THOROUGH else (0,))], ids=str)
def test_out_of_disk_space(creek, cwt, monkeypatch, moment):
    def full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write(creek, year_files(2021, clipped=150))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing_rename(moment, full))
        done = cwt("run", "-C", creek, "--workers", 1)
    assert done.status == 1
    assert "The disk is full" in done.err
    assert_whole_and_then_completed(creek)


def test_run_twice_at_once(creek):
    write(creek, year_files(2021, clipped=150))
    runs = [PROCESSES.Process(target=cwt_assets.run, args=(creek,)) for _ in range(2)]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    assert [run.exitcode for run in runs] == [0, 0]
    assert shares_in_file(creek) == NEW
    assert len(year_versions(Project(creek), 2021).history()) == 2


@pytest.fixture(scope="module")
def corrected(_published, tmp_path_factory):
    folder = shutil.copytree(_published, tmp_path_factory.mktemp("corrected") / "creek")
    write(folder, year_files(2021, clipped=150))
    publish(folder, 2021)
    return folder


HOLDER = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "reading")
if sys.argv[2] == "writing":
    connection.execute("CREATE TABLE mine AS SELECT 1; DELETE FROM hatchery_proportions")
print("open", flush=True)
sys.stdin.read()
"""


@pytest.mark.parametrize("links", sorted({duckdb_file.USE_LINKS, False}))
@pytest.mark.parametrize("use", ["reading", "writing"])
def test_while_someone_holds_the_database(creek, corrected, monkeypatch, use, links):
    monkeypatch.setattr(duckdb_file, "USE_LINKS", links)
    if not links:
        (creek / "cwt.duckdb").resolve().replace(creek / "cwt.duckdb")
    for part in ("objects", "versions"):
        shutil.copytree(corrected / ".cwt" / part, creek / ".cwt" / part, dirs_exist_ok=True)
    command = [sys.executable, "-c", HOLDER, creek / "cwt.duckdb", use]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline().strip() == b"open"
        if os.name == "nt":
            with pytest.raises(duckdb_file.InUseError, match="open in another program"):
                duckdb_file.refresh(Project(creek))
            assert shares(creek) == NEW
        else:
            duckdb_file.refresh(Project(creek))
            assert shares_in_file(creek) == NEW
    if os.name == "nt":
        duckdb_file.refresh(Project(creek))
    assert shares_in_file(creek) == NEW


@pytest.mark.usefixtures("plainly")
def test_a_damaged_object_is_named_and_remade(creek, cwt):
    project = Project(creek)
    path = year_versions(project, 2021).find().tables["hatchery_proportions"].path(project.objects)
    path.write_bytes(path.read_bytes()[:-50])
    for command in (["query", "FROM headline"], ["verify", 2021, "--quick", "--format", "csv"]):
        done = cwt(*command, "-C", creek)
        assert done.status == 1
        assert path.name in done.out + done.err
    assert "Damaged in the store: hatchery_proportions" in cwt("run", "-C", creek).err
    assert shares(creek) == OLD

    write(creek, groups(0.5))
    cwt_assets.run(creek, [2021])
    path.unlink()
    assert cwt("verify", 2021, 1, "--repair", "-C", creek).status == 0
    assert shares(creek, at=["2021@1"]) == OLD
