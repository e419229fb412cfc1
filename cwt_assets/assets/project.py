"""The project, as the one resource that every asset uses."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg

from cwt_assets.errors import CwtError
from cwt_assets.intake.scan import Scan, scan
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.store.project import Project

FORCE_TAG = "cwt/force"
# Two windows past the last whole year: this one, and next year's late-fall run, which has begun.
SURVEY_YEARS = dg.TimeWindowPartitionsDefinition(
    start=str(FIRST_YEAR), fmt="%Y", cron_schedule="0 0 1 1 *", end_offset=2
)


class ProjectResource(dg.ConfigurableResource["ProjectResource"]):
    """A project folder. A run holds its year's lock throughout, so two cannot interleave,
    and a free lock shows that a run has died.
    """

    folder: str

    @property
    def project(self) -> Project:
        """The folder's store."""
        return Project(Path(self.folder))

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        year = context.run.tags.get("dagster/partition") if context.run else None
        with self.project.year_lock(year):
            yield self


def scanned(project: Project) -> Scan:
    """The project's files. A typo in cwt.toml fails the run in a sentence, not a stack trace."""
    try:
        return scan(project)
    except CwtError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
