"""What we use of Dagster's private parts is still there, and is used in one file."""

import inspect
import re
from pathlib import Path

import dagster as dg

import cwt_assets
from cwt_assets.pipelines import private
from cwt_assets.pipelines.instance import dagster_home, open_instance
from cwt_assets.store.project import Project


def test_the_event_log_still_has_what_we_override_and_call():
    (theirs,) = private.EventLog.__bases__
    for name, parameters in (
        ("_connect", "shard"),
        ("has_table", "table_name"),
        ("_initdb", "engine"),
    ):
        assert list(inspect.signature(getattr(theirs, name)).parameters)[1] == parameters
    assert "self._db_lock" in inspect.getsource(theirs.__init__)


def test_dagsters_own_storage_reads_what_ours_wrote(tmp_path):
    with open_instance(project := Project(tmp_path)) as instance:
        assert isinstance(instance.event_log_storage, private.EventLog)
        instance.report_runless_asset_event(dg.AssetMaterialization("table"))
        assert instance.event_log_storage._engines and not private.is_backfilling(instance)
    with dg.DagsterInstance.from_config(str(dagster_home(project))) as plain:
        assert plain.get_latest_materialization_event(dg.AssetKey("table"))


def test_no_other_file_leans_on_them():
    root = Path(cwt_assets.__file__).parents[1]
    sources = [*(root / "cwt_assets").rglob("*.py"), *(root / "pipelines").glob("*.py")]
    leaning = [p for p in sources if re.search(r"dagster\._|dagster_shared", p.read_text("utf-8"))]
    assert {path.name for path in leaning} == {"private.py"}
