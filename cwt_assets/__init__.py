"""Spawners, hatchery proportions and harvest from coded-wire-tag and carcass-survey data.

The public API is the `__all__` of this package, of `cwt_assets.estimators` and of
`cwt_assets.simulation`. Every other module is private, and may change in any release.
"""

from cwt_assets.api import query, read, run
from cwt_assets.errors import CwtError, InputError, NotEstimableError
from cwt_assets.pipelines.run_result import RunResult

__all__ = ["CwtError", "InputError", "NotEstimableError", "RunResult", "query", "read", "run"]
