"""Dagster's web server and daemon for one project. However it ends, none of them is left."""

import os
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from cwt_assets.errors import CwtError
from cwt_assets.pipelines.instance import close_dead_runs, dagster_home, open_instance
from cwt_assets.pipelines.private import get_ipc_shutdown_pipe, open_ipc_subprocess
from cwt_assets.pipelines.run_history import discard_damaged
from cwt_assets.settings import load_settings
from cwt_assets.store.project import Project

HOST = "127.0.0.1"
# Dagster stops on this word and ignores a closed pipe. The relay says it even if we are killed.
_RELAY = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.stdin.read(); print('SHUTDOWN')"
)


def serve(project: Project, port: int, announce: Callable[[], None]) -> None:
    """Serve until interrupted."""
    load_settings(project.folder)
    if _answers(port):
        raise CwtError(f"Port {port} is in use. Try: cwt ui --port {port + 1}")
    discard_damaged(project)
    with open_instance(project) as instance:
        close_dead_runs(instance, project, silent_seconds=0)
    home = dagster_home(project)
    environment = os.environ | {
        "CWT_PROJECT": str(project.folder),
        "DAGSTER_HOME": str(home),
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")]),
        # Dagster's notices about its own commands are no concern of our user.
        "PYTHONWARNINGS": "ignore",
    }
    heard, said = get_ipc_shutdown_pipe()
    command = [sys.executable, "-m", "dagster", "dev", "--host", HOST, "--port", str(port)]
    command += ["--module-name", "cwt_assets.pipelines.definitions", "--log-level", "warning"]
    command += ["--shutdown-pipe", str(heard)]
    announce()
    # A script's background job ignores Ctrl+C, and Dagster would then ignore its pipe too.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    relay = subprocess.Popen([sys.executable, "-c", _RELAY], stdin=subprocess.PIPE, stdout=said)
    os.close(said)
    dagster = open_ipc_subprocess(command, pass_fds=[heard], env=environment, cwd=home)
    family = {psutil.Process(dagster.pid)}
    try:
        with suppress(KeyboardInterrupt):
            _watch(dagster, family, port)
            raise CwtError("Dagster stopped by itself. Start it again with: cwt ui")
    finally:
        relay.communicate()
        _stop(dagster, family)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _watch(dagster: "subprocess.Popen[bytes]", family: set[psutil.Process], port: int) -> None:
    """Until Dagster dies or closes its port, as it does when it has lost its daemon."""
    was_up = False
    while dagster.poll() is None:
        _update(family)
        is_up = _answers(port)
        if was_up and not is_up:
            return
        was_up = is_up
        time.sleep(2 if is_up else 0.5)


def _update(family: set[psutil.Process]) -> None:
    """Descendants are noted while their parents live, since an orphan cannot be traced."""
    for process in list(family):
        try:
            family.update(process.children())
        except psutil.Error:
            family.discard(process)


def _stop(dagster: "subprocess.Popen[bytes]", family: set[psutil.Process]) -> None:
    with suppress(subprocess.TimeoutExpired):
        dagster.wait(20)
    # What is left was orphaned, or is a run, which the next start takes up again.
    _update(family)
    for process in family:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(list(family), timeout=2)
