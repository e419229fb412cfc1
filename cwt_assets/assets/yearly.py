"""What every asset of a survey year has in common."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import dagster as dg

from cwt_assets.assets.project import SURVEY_YEARS, ProjectResource, scanned
from cwt_assets.errors import CwtError, explained
from cwt_assets.intake.plan import is_of_todays_files
from cwt_assets.issues import Issue
from cwt_assets.store.drafts import Draft, last_draft
from cwt_assets.store.project import Project
from cwt_assets.store.years import Failure, failure_path

Compute = Callable[[dg.AssetExecutionContext, Project, int], Iterator[Any]]


def yearly(
    name: str, specs: list[dg.AssetSpec], checks: Sequence[dg.AssetCheckSpec] = ()
) -> Callable[[Compute], dg.AssetsDefinition]:
    """Assets that are made together. Whichever of them are selected, all are made and recorded.

    They are declared divisible because Dagster's UI otherwise refuses to backfill them: it finds
    that outputs reached through several parents differ in their years, when they do not.
    """

    def declare(compute: Compute) -> dg.AssetsDefinition:
        @dg.multi_asset(
            name=name, specs=specs, check_specs=checks, partitions_def=SURVEY_YEARS, can_subset=True
        )
        def assets(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
            for result in compute(context, folder.project, int(context.partition_key)):
                if isinstance(result, dg.AssetCheckResult):
                    if (result.asset_key, result.check_name) in context.selected_asset_check_keys:
                        yield result
                elif result.asset_key in context.selected_asset_keys:
                    yield result
                else:
                    yield dg.AssetMaterialization(
                        result.asset_key,
                        metadata=result.metadata,
                        partition=context.partition_key,
                        tags={"dagster/data_version": result.data_version.value},
                    )

        return assets

    return declare


def todays_draft(context: dg.AssetExecutionContext, project: Project, year: int) -> Draft:
    """An asset that is launched alone must not pass off the old files' numbers as new."""
    draft = last_draft(project, year)
    if draft and (
        draft.run_id == context.run.run_id or is_of_todays_files(scanned(project), draft)
    ):
        return draft
    why = "has changed since its files were read" if draft else "has not been read"
    message = f"{year} {why}. Materialize raw_files and all that is downstream of it."
    raise dg.Failure(message, allow_retries=False)


@contextmanager
def recording_failure(
    project: Project, year: int, input_key: str, issues: Sequence[Issue] = ()
) -> Iterator[None]:
    """Record any error as the year's failure, for `cwt status`, and let it fail the run."""
    try:
        yield
    except Exception as error:
        # DuckDB turns Ctrl+C into an error of its own, which is no fault of the year's.
        if (cause := error.__cause__ or error.__context__) and not isinstance(cause, Exception):
            raise cause from None
        failure = Failure(input_key=input_key, reason=explained(error), issues=list(issues))
        with suppress(OSError):  # On a full disk, the first error is the one to show.
            failure.save(failure_path(project, year))
        if isinstance(error, CwtError):
            raise dg.Failure(str(error), allow_retries=False) from None
        raise
