"""A failed year says why in `cwt status`, however its run was started."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import dagster as dg

from cwt_assets.errors import CwtError, explained
from cwt_assets.issues import Issue
from cwt_assets.store import versions
from cwt_assets.store.project import Project


@contextmanager
def recording_failure(
    project: Project, year: int, input_key: str, issues: Sequence[Issue] = ()
) -> Iterator[None]:
    """Record any error as the year's failure, and let it fail the run."""
    try:
        yield
    except Exception as error:
        # DuckDB turns Ctrl+C into an error of its own, which is no fault of the year's.
        if (cause := error.__cause__ or error.__context__) and not isinstance(cause, Exception):
            raise cause from None
        failure = versions.Failure(
            input_key=input_key, reason=explained(error), issues=list(issues)
        )
        with suppress(OSError):  # On a full disk, the first error is the one to show.
            versions.record_failure(project, year, failure)
        if isinstance(error, CwtError):
            raise dg.Failure(str(error), allow_retries=False) from None
        raise
