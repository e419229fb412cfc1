"""formats/N.zip is a project as stored by format N. Never make one again: add the next."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cwt_assets
from cwt_assets.report.changes import compare
from cwt_assets.store import database, objects
from cwt_assets.store.catalog import load_catalog
from cwt_assets.store.project import FORMAT, Project
from cwt_assets.store.years import year_versions
from tests.creek import shares, shares_in_file


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_stored_project_of_each_format_opens_whole(tmp_path, cwt, number):
    shutil.unpack_archive(Path(__file__).with_name("formats") / f"{number}.zip", tmp_path)

    def check():
        assert shares(tmp_path) == {2020: 0.4, 2021: 0.6}
        assert shares(tmp_path, at=["2021@as reported"]) == {2020: 0.4, 2021: 0.4}
        assert (
            "adclipped 100 -> 150" in cwt("diff", 2021, 1, 2, "-C", tmp_path, "--format", "csv").out
        )
        for command in (["verify", "--quick"], ["report"], ["export", "all"], ["status"]):
            assert cwt(*command, "-C", tmp_path).status == 0

    check()
    assert not cwt_assets.run(tmp_path).failed
    check()
    assert shares_in_file(tmp_path) == {2020: 0.4, 2021: 0.6}

    # No one touched cwt.toml, so the upgrade must not be told as a change of settings.
    project = Project(tmp_path)
    found = compare(project, *year_versions(project, 2021).history()[-2:])
    settings = {r["subject"]: r["change"] for r in found.inputs if r["input"] == "settings"}
    assert set(settings.values()) == {"new default"} and "queries" not in settings


@pytest.mark.slow
@pytest.mark.usefixtures("plainly")
def test_versions_with_the_second_releases_doubts_show_what_they_showed(tmp_path, cwt):
    """shown.json has the rows as that release gave them. Its data are invented."""
    shutil.unpack_archive(Path(__file__).with_name("formats") / "1-with-doubts.zip", tmp_path)
    shown = json.loads((tmp_path / "shown.json").read_text("utf-8"))

    def check(*at):
        for name, rows in shown.items():
            columns = ", ".join(f'"{column}"' for column in rows[0])
            statement = f"SELECT {columns} FROM {name} ORDER BY ALL"
            assert database.query(tmp_path, statement, at=at) == rows, name
        for command in (["verify", "--quick"], ["report"], ["export"], ["cohorts", "Mill", 1]):
            assert cwt(*command, "-C", tmp_path).status == 0

    check()
    # The cohort is made again too, from years that the earlier release published.
    assert cwt_assets.run(tmp_path, [2021]).published == {2021: 2}
    check("2021@1", "Mill@1")
    assert database.query(tmp_path, "SELECT DISTINCT version FROM cohort_versions") == [
        {"version": 2}
    ]
    assert database.query(tmp_path, "FROM data_issues WHERE code = 'rows_lost'") == []
    assert "recoveries changed" not in cwt("diff", 2021, "-C", tmp_path, "--format", "csv").out


@pytest.mark.slow
@pytest.mark.usefixtures("plainly")
def test_a_version_from_before_a_table_and_a_column_were_added(creek, cwt):
    """The store is rewritten as a release without them would have left it."""
    project, added = Project(creek), ["se", "note"]

    def older(tables):
        for name in ("escapement", "releases"):
            table = objects.get(project.objects, objects.Stored(**tables[name]))
            gone = added if name == "escapement" else ["stock_name"]
            tables[name] = dict(objects.put(project.objects, table.drop_columns(gone)))
        del tables["composition"]

    for path in (project.catalog, *creek.glob(".cwt/versions/*/0001.json")):
        record = json.loads(path.read_text("utf-8"))
        older(record["tables"])
        record |= {"code_version": "0.0.1", "views": "", "input_key": "", "fingerprint": ""}
        record = {k: v for k, v in record.items() if k != "columns"}
        path.write_text(json.dumps(record), "utf-8")
    dictionary = objects.get(project.objects, load_catalog(project).tables["data_dictionary"])
    record = json.loads(project.catalog.read_text("utf-8"))
    record["tables"]["data_dictionary"] = dict(objects.put(project.objects, dictionary[:1]))
    project.catalog.write_text(json.dumps(record), "utf-8")
    shown = (
        "SELECT survey_year, [total, se, "
        "(SELECT count(*) FROM composition WHERE survey_year = 2021)"
        ", (SELECT count(stock_name) FROM releases)] FROM headline JOIN escapement "
        "USING (survey_year) WHERE survey_year = 2021"
    )

    def check():
        with database.select(creek, shown, at=["2021@1"]) as result:
            assert dict(result.fetchall()) == {2021: [5000, None, 0, 0]}
        with database.connect_version(project, year_versions(project, 2021).find(1)) as connection:
            assert dict(connection.execute(shown).fetchall()) == {2021: [5000, None, 0, 0]}

    check()
    assert cwt("label", 2021, "final", "-C", creek).status == 0
    assert shares_in_file(creek, shown) == {2021: [5000, None, 0, 0]}
    year_versions(project, 2021).find().tables["escapement"].path(project.objects).unlink()
    done = cwt("verify", 2021, "--repair", "-C", creek, "--format", "csv")
    assert (done.status, "identical,Mended: escapement" in done.out) == (0, True)
    assert cwt_assets.run(creek, [2021]).published == {2021: 2}
    check()
    assert shares_in_file(creek, "SELECT survey_year, se FROM escapement") == {
        2020: None,
        2021: 100,
    }


@pytest.mark.slow
@pytest.mark.parametrize("command", [["run"], ["status"], ["query", "SELECT 1"], ["versions"]])
def test_a_newer_format_is_refused_untouched(creek, cwt, command):
    (creek / ".cwt" / "format.json").write_text(json.dumps({"format": FORMAT + 1}))
    before = {path: path.stat().st_mtime_ns for path in creek.rglob("*")}
    done = cwt(*command, "-C", creek)
    assert (done.status, "Upgrade cwt-assets" in done.err) == (1, True)
    assert before == {path: path.stat().st_mtime_ns for path in creek.rglob("*")}


ROWS = st.lists(
    st.tuples(
        st.none() | st.text(max_size=3),
        st.none() | st.integers(-9, 9),
        st.none() | st.floats(allow_nan=False).filter(bool),
        st.none() | st.booleans(),
    ),
    max_size=4,
)
SCHEMA = pa.schema({"a": pa.string(), "b": pa.int64(), "c": pa.float64(), "d": pa.bool_()})


@given(ROWS, ROWS)
def test_a_table_comes_back_and_its_name_follows_its_values(tmp_path_factory, rows, others):
    folder = tmp_path_factory.mktemp("objects")
    one, other = (
        pa.Table.from_pylist([dict(zip("abcd", row, strict=True)) for row in given], SCHEMA)
        for given in (rows, others)
    )
    stored = objects.put(folder, one)
    assert objects.get(folder, stored) == pq.read_table(stored.path(folder)) == one
    assert objects.value_hash(pa.concat_tables([one[:1], one[1:]])) == stored.hash
    assert (objects.value_hash(other) == stored.hash) == (rows == others)


@given(st.lists(st.tuples(st.text(max_size=3), st.booleans()), min_size=1), st.integers(0, 3))
def test_a_hash_sees_values_and_not_the_bytes_behind_a_null_or_before_a_slice(cells, start):
    texts, is_valid = (pa.array(part) for part in zip(*cells, strict=True))
    buffers = [is_valid.buffers()[1], *texts.buffers()[1:]]
    masked = pa.Array.from_buffers(pa.string(), len(cells), buffers)[start:]
    values = [text if valid else None for text, valid in cells[start:]]
    encoded = [(value or "").encode() for value in values]
    spelt = [
        f"a:string:{len(values)};".encode(),
        np.packbits(np.array([value is not None for value in values], bool)).tobytes(),
        np.array([len(text) for text in encoded], "<i4").tobytes(),
        *encoded,
    ]
    expected = hashlib.sha256(b"".join(spelt)).hexdigest()[:32]
    assert objects.value_hash(pa.table({"a": masked})) == expected
