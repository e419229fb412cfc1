"""formats/N.zip is a project as stored by format N. Never make one again: add the next."""

import json
import shutil
from pathlib import Path

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cwt_assets
from cwt_assets.store import objects
from cwt_assets.store.project import FORMAT
from tests.creek import shares, shares_in_file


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
    assert objects.get(folder, stored) == one
    assert objects.value_hash(pa.concat_tables([one[:1], one[1:]])) == stored.hash
    assert (objects.value_hash(other) == stored.hash) == (rows == others)
