"""Settings for a process that is ours alone: the command, or one of its workers."""

import atexit
import gc
import os
import sys


def tune_process() -> None:
    """Call it before any heavy library is imported."""
    # Years run side by side, so threads within each would only contend.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports and years make millions of objects and few cycles, which are costly to search for.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    # Pandera would load these, wherever they are installed, for features that we never use.
    for name in ("dask.dataframe", "hypothesis"):
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
