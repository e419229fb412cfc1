"""The records fetched from RMIS: upstream of the raw files, in a project that sets `[rmis]`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import dagster as dg

from cwt_assets.assets.project import ProjectResource
from cwt_assets.assets.results import markdown_table, problems_check
from cwt_assets.errors import CwtError
from cwt_assets.fetching.fetch import fetch
from cwt_assets.store.code_version import code_version
from cwt_assets.store.fetches import fetch_problems

_CHECK = dg.AssetCheckSpec(
    "fetched_whole", asset="rmis_records", description="RMIS sent every record that it counted."
)


@dg.asset(group_name="raw", check_specs=[_CHECK], code_version=code_version())
def rmis_records(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
    """The files in raw/rmis/. If RMIS fails, the years go on with the files at hand."""
    try:
        files = fetch(folder.project)
        problems = fetch_problems(folder.project)
    except CwtError as error:
        files, problems = [], [str(error)]
    for problem in problems:
        context.log.warning(problem)
    yield dg.MaterializeResult(metadata={"files": markdown_table([asdict(f) for f in files])})
    yield problems_check("rmis_records", _CHECK.name, problems)
