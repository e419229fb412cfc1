"""A project's Dagster instance: its record of runs, which holds no result."""

import glob
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import dagster as dg
from filelock import Timeout

from cwt_assets.store.objects import digest
from cwt_assets.store.project import Project, replacing

COMMAND_TAG = "cwt/command"
SEASON_TAG = "cwt/season"
_STATUS = dg.DagsterRunStatus
UNFINISHED = [_STATUS.NOT_STARTED, _STATUS.STARTING, _STATUS.STARTED, _STATUS.CANCELING]


def default_folder() -> Path:
    """The project in CWT_PROJECT, or the demo, or this folder."""
    demo = Path("cwt-demo")
    return Path(os.environ.get("CWT_PROJECT") or (demo if demo.is_dir() else ".")).resolve()


def dagster_home(project: Project) -> Path:
    """The instance's folder, with its settings written if they are absent."""
    home = project.store / "dagster"
    if glob.escape(str(home)) != str(home) or re.search(r"%[0-9A-Fa-f]{2}", str(home)):
        # Dagster takes the path as a pattern, and would miss the settings that turn telemetry off.
        # It also puts it unquoted into the address of its databases.
        home = Path.home() / ".cwt-dagster" / digest(str(home))
    if not (home / "dagster.yaml").exists():
        project.create_store()
        with replacing(home / "dagster.yaml") as draft:
            draft.write_bytes(files(__package__).joinpath("dagster.yaml").read_bytes())
    return home


@contextmanager
def open_instance(project: Project) -> Iterator[dg.DagsterInstance]:
    """Dagster creates its databases in many steps, so a creation that was cut short is redone."""
    with project.lock("dagster"):
        home = dagster_home(project)
        creating = home / "creating"
        if creating.exists():
            for folder in ("history", "schedules"):
                shutil.rmtree(home / folder, ignore_errors=True)
        if not (home / "history").exists():
            creating.touch()
        instance = dg.DagsterInstance.local_temp(str(home), _overrides(home))
        # Each kind of storage makes its tables on first use.
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
        creating.unlink(missing_ok=True)
    with instance:
        yield instance


def _overrides(home: Path) -> dict[str, Any]:
    """Our event log, unless the user chose a storage. dagster.yaml cannot name it, since it needs
    a full path and a project may be moved.
    """
    if re.search(r"^\w*storage:", (home / "dagster.yaml").read_text("utf-8", "replace"), re.M):
        return {}
    folder = {"base_dir": str(home / "history" / "runs")}
    log = {"module": "cwt_assets.pipelines.private", "class": "EventLog", "config": folder}
    return {"event_log_storage": log}


def start_afresh(project: Project) -> None:
    """Replace the history with an empty one."""
    (dagster_home(project) / "creating").touch()
    with open_instance(project):
        pass


def close_dead_runs(
    instance: dg.DagsterInstance,
    project: Project,
    *,
    silent_seconds: float = 180,
    tags: dict[str, str] | None = None,
) -> None:
    """Fail the runs whose process was killed, which would hold their places in the queue for ever.

    A live run holds its year's lock, except as it starts and ends, when it is not silent for long.
    """
    for record in instance.get_run_records(dg.RunsFilter(tags=tags, statuses=UNFINISHED)):
        run = record.dagster_run
        with suppress(Timeout), project.year_lock(run.tags.get("dagster/partition")).acquire(0):
            last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
            heard = last[0].timestamp if last else record.create_timestamp.timestamp()
            if not silent_seconds or time.time() - heard > silent_seconds:
                instance.report_run_failed(run, "The process that ran this was stopped.")
