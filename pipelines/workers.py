"""Long-lived workers: processes on this machine, or a dask.distributed cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any, Self

from cwt_assets.errors import CwtError
from cwt_assets.pipelines.process import tune_process


class Workers:
    """Workers start only when there is more than one thing to do, and then serve every stage."""

    def __init__(self, count: int, scheduler: str | None = None) -> None:
        self._count, self._stack = count, ExitStack()
        self._executor = self._cluster(scheduler) if scheduler else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def map(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
        """The results, as they finish."""
        if self._executor is None and self._count > 1 and len(items) > 1:
            self._executor = self._processes()
        if self._executor is None:
            yield from map(function, items)
            return
        futures = [self._executor.submit(function, item) for item in items]
        try:
            for future in as_completed(futures):
                yield future.result()
        except Exception as error:
            if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
                raise CwtError(
                    "A worker was killed, perhaps for lack of memory. Run again, with fewer "
                    "--workers if need be; finished years are kept."
                ) from None
            raise

    def _processes(self) -> Executor:
        context = multiprocessing.get_context("spawn")
        line, held = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(self._count, context, _follow_parent, (line,))

        def stop(error: object, *_: object) -> None:
            if error:  # The workers end when this is closed, so nothing is waited for.
                held.close()
            pool.shutdown(cancel_futures=True)
            held.close()

        self._stack.push(stop)
        return pool

    def _cluster(self, address: str) -> Executor:
        try:
            from distributed import Client
        except ImportError:
            raise CwtError(
                '--scheduler needs the cluster extra: pip install ".[cluster]"'
            ) from None
        try:
            client = self._stack.enter_context(Client(address, timeout=10, set_as_default=False))
            client.wait_for_workers(1, timeout=60)
        except (OSError, ValueError) as error:
            raise CwtError(
                f"No dask scheduler with a worker answers at {address}: {error}"
            ) from None
        executor: Executor = client.get_executor(pure=False)
        return executor


def _follow_parent(line: Connection) -> None:
    """A worker must not outlive a stopped or killed command, holding a year's lock."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    tune_process()

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            line.recv()
        os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
