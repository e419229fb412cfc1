"""Dagster's web server and daemon for one project."""

import os
import signal
import socket
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress

from filelock import Timeout

from cwt_assets.errors import CwtError
from cwt_assets.pipelines.instance import close_abandoned_runs, dagster_home, open_instance
from cwt_assets.settings import load_settings
from cwt_assets.store.project import Project

HOST = "127.0.0.1"


def serve(project: Project, port: int, announce: Callable[[], None]) -> int:
    """Serve until interrupted, and return the exit status."""
    load_settings(project.folder)
    with socket.socket() as probe:
        if probe.connect_ex((HOST, port)) == 0:
            raise CwtError(f"Port {port} is in use. Try: cwt ui --port {port + 1}")
    with open_instance(project) as instance, suppress(Timeout), project.lock("run").acquire(0):
        close_abandoned_runs(instance)
    home = dagster_home(project)
    environment = os.environ | {
        "CWT_PROJECT": str(project.folder),
        "DAGSTER_HOME": str(home),
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")]),
        # Dagster's notices about its own commands are no concern of our user.
        "PYTHONWARNINGS": "ignore",
    }
    command = [sys.executable, "-m", "dagster", "dev", "--host", HOST, "--port", str(port)]
    command += ["--module-name", "cwt_assets.pipelines.definitions", "--log-level", "warning"]
    announce()
    # A script's background job ignores Ctrl+C, and Dagster would then ignore being killed too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, cwd=home) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return int(server.wait() != 0)
        except KeyboardInterrupt:
            server.terminate()
            return 0
