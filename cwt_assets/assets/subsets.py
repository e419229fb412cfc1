"""Assets that one step makes together, declared so that Dagster's UI can backfill them.

Before a backfill, Dagster checks that the outputs of an indivisible step cover the same years. That
check also compares a cached count, which is blank for an output that it reached through several
parents, so it refuses equal years, in an order that varies. A divisible step is not checked.
"""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from cwt_assets.assets.project import ProjectResource


def divisible(whole: dg.AssetsDefinition) -> dg.AssetsDefinition:
    """The same step, of which any outputs may be selected. It still makes and records them all."""
    if len(whole.keys) == 1:
        return whole
    compute: Any = whole.op.compute_fn

    @dg.multi_asset(
        name=whole.op.name,
        description=whole.op.description,
        specs=list(whole.specs),
        check_specs=list(whole.check_specs),
        can_subset=True,
    )
    def assets(context: dg.AssetExecutionContext, folder: ProjectResource) -> Iterator[Any]:
        for result in compute.decorated_fn(context, folder):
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
