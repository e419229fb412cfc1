"""What a worker does, on this machine or on a cluster: one Dagster run at a time."""

import re
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cwt_assets.assets.project import FORCE_TAG
from cwt_assets.errors import with_remedy
from cwt_assets.pipelines.definitions import definitions
from cwt_assets.pipelines.instance import COMMAND_TAG, close_dead_runs, open_instance
from cwt_assets.store.project import Project

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@contextmanager
def _interruptible() -> Iterator[None]:
    """Dagster takes over Ctrl+C and reports a failed run, so we listen for the signal itself."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    heard, signals = socket.socketpair()
    with heard, signals:
        heard.setblocking(False)
        signals.setblocking(False)
        before = signal.set_wakeup_fd(signals.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)
            with suppress(BlockingIOError):
                if {signal.SIGINT, signal.SIGTERM} & set(heard.recv(4096)):
                    raise KeyboardInterrupt


@_interruptible()
def run_job(project: Project, year: int | None, force: bool = False) -> str | None:
    """Run the job `survey_year`, or without a year `refresh`. Returns why it failed."""
    tags = {COMMAND_TAG: "run"} | ({"dagster/partition": str(year)} if year else {})
    job = definitions(project.folder).resolve_job_def("survey_year" if year else "refresh")
    with open_instance(project) as instance:
        # The caller holds the run lock, so no other command is at work on the year.
        close_dead_runs(instance, project, silent_seconds=0, tags=tags)
        result = job.execute_in_process(
            run_config=_QUIET,
            instance=instance,
            partition_key=str(year) if year else None,
            tags=tags | ({FORCE_TAG: "true"} if force else {}),
            raise_on_error=False,
        )
    for event in result.get_step_failure_events():
        error = event.step_failure_data.error
        while error and error.cause:
            error = error.cause
        return _plain(error.message) if error else "A step failed."
    return None if result.success else "The run failed; see it in the Dagster UI."


def _plain(message: str) -> str:
    """Dagster puts the exception's full name first."""
    return with_remedy(re.sub(r"^(dagster|cwt_assets)[\w.]*: ", "", message.strip()))
