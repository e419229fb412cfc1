"""The composition of each fishery's catch, by port and month."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import Doubt
from cwt_assets.estimators import estimate_harvest
from cwt_assets.schemas.harvest import CatchComposition
from cwt_assets.schemas.origin_rows import BY_TYPE, GROUPINGS
from cwt_assets.steps.harvest.cells import TagCells
from cwt_assets.steps.inheritance import Inherited, borne, with_labels
from cwt_assets.steps.season import label_rows, numbers, with_columns

_NONE_FOUND = "No hatchery's tag was found in the sample."
_PORT = ("species", "fishery", "fishery_name", "port", "location_code")
# The columns of a place and time, and the names of its whole catch and of that catch's parts.
_LANDINGS = (
    (_PORT, "port", "port and release type"),
    ((*_PORT, "month"), "port and month", "port, month and release type"),
)


def catch_composition(cells: TagCells, strata: pa.Table, *, is_mistyped: bool) -> pa.Table:
    """`strata` are the rows of landings.sql. Wild fish with tags are left out."""
    is_landed = pc.field("survey").isin(strata["survey"].combine_chunks())
    cells = cells.where(
        is_landed & ((pc.field("origin") == "hatchery") | pc.field("origin").is_null())
    )
    stratum = pc.index_in(cells.table["survey"], strata["survey"]).to_numpy()
    tables = [CatchComposition.conform()]
    for columns, of_whole, of_parts in _LANDINGS if len(cells.table) else ():
        landings, landing = label_rows(strata, *columns)
        catch, unsampled = (
            np.bincount(landing, numbers(strata, n)) for n in ("total", "unsampled")
        )
        unsampled = np.where(np.isnan(catch), np.nan, unsampled)
        landings = with_columns(landings, catch=catch, unsampled_catch=unsampled)
        # What nobody sampled is judged at this port and time, and not over the whole fishery.
        missed = np.divide(unsampled, catch, out=np.zeros(len(catch)), where=catch > 0)
        own = landing[stratum]
        placed = TagCells(with_columns(cells.table, landing=own, unsampled=missed[own]))
        wholes = _rows(placed, landings, is_doubted=False)
        parts = _rows(placed, landings, *GROUPINGS[BY_TYPE], is_doubted=is_mistyped)
        without_tags = landings.take(np.setdiff1d(np.flatnonzero(catch > 0), own))
        tables += [
            CatchComposition.conform(wholes, grouped_by=of_whole),
            CatchComposition.conform(_no_tags(without_tags), grouped_by=of_whole),
            CatchComposition.conform(parts, grouped_by=of_parts),
        ]
    return pa.concat_tables(tables).sort_by(
        [(c, "ascending") for c in CatchComposition.table_key()]
    )


def _rows(cells: TagCells, landings: pa.Table, *columns: str, is_doubted: bool) -> pa.Table:
    totals = cells.totals("landing", *columns)
    own = landings.take(totals["landing"])
    sampled = numbers(own, "catch") - numbers(own, "unsampled_catch")
    sampled = np.where((sampled > 0) & (numbers(totals, "tags") > 0), sampled, np.nan)
    # An error in the catch moves the fish and their whole alike.
    exact = replace(cells.inputs, catch_cv=0 * cells.inputs.catch_cv, shared_cv=None)
    found = estimate_harvest(exact, cells.labels("landing", *columns))
    share, lower, upper = np.array([found.estimate, *found.confidence_interval()]) / sampled
    totals = with_columns(
        totals.drop_columns("landing"),
        proportion=share,
        proportion_lower=lower,
        proportion_upper=np.minimum(upper, np.maximum(share, 1)),
        **{name: own[name].combine_chunks() for name in own.column_names},
    )
    if not is_doubted:
        return totals
    labels = Inherited(borne(totals["doubts"]), borne(totals["unchecked"]))
    return with_labels(totals, "estimate", labels, {Doubt.name_unmatched: np.ones(len(own), bool)})


def _no_tags(landings: pa.Table) -> pa.Table:
    """Their catch stays in the table, though no tag says whose it was."""
    is_unsampled = numbers(landings, "unsampled_catch") >= numbers(landings, "catch")
    rows = with_columns(
        landings,
        tags=np.zeros(len(landings), np.int64),
        estimate=np.full(len(landings), np.nan),
        note=pa.array([None if none else _NONE_FOUND for none in is_unsampled], pa.string()),
    )
    return with_labels(rows, "estimate", Inherited({Doubt.not_sampled: is_unsampled}, {}))
