"""Harvest by stratum and cohort, and its totals."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt
from cwt_assets.estimators import estimate_harvest
from cwt_assets.schemas.harvest import CatchComposition, Harvest, HarvestTotals
from cwt_assets.steps.harvest.cells import CATCH_SECTORS, TagCells
from cwt_assets.steps.harvest.ports import catch_composition
from cwt_assets.steps.inheritance import Inherited, borne, is_mistyped, report_doubts, with_labels
from cwt_assets.steps.season import Season, sentences

# Only the whole catch of a fishery shows what its tags leave out.
_OF_CATCH = (Doubt.not_sampled, Doubt.tags_missing)
_GROUPINGS = {
    "all": (),
    "fishery": ("fishery", "fishery_name"),
    "hatchery": ("hatchery",),
    "brood year": ("brood_year", "age"),
    "hatchery and brood year": ("hatchery", "brood_year", "age"),
    "tag code": ("tag_code", "hatchery", "brood_year", "age"),
}


def harvest(
    season: Season,
    expanded_recoveries: pa.Table,
    surveys: pa.Table,
    survey_totals: pa.Table,
    recovered_releases: pa.Table,
    unique_carcasses: pa.Table,
    hatchery_proportions: pa.Table,
    release_proportions: pa.Table,
    strata: pa.Table,
    recoveries: pa.Table,
    catches: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[pa.Table, pa.Table, pa.Table]:
    """The totals, the cells that they add up, and the same by port and month."""
    about: Any = {"surveys": surveys, "survey_totals": survey_totals}
    marked = sql.run(
        "harvest/marked_cells",
        unique_carcasses=unique_carcasses,
        hatchery_proportions=hatchery_proportions,
        release_proportions=release_proportions,
        recovered_releases=recovered_releases,
        **about,
    )
    cells = TagCells.of(expanded_recoveries, surveys, survey_totals, recovered_releases)
    cells = cells.where(pc.field("sector").isin(CATCH_SECTORS)).with_marks(marked)
    if len(cells.table) == 0:
        return HarvestTotals.conform(), Harvest.conform(), CatchComposition.conform()
    found, none = estimate_harvest(cells.inputs), cells.numbers("tags") == 0
    no_record = "With no catch/sample record, the SE rests on the agency's weights alone."
    notes = [
        sentences(reason, None if empty else note, None if empty or record else no_record)
        for reason, note, empty, record in zip(
            cells.table["reason"].to_pylist(),
            found.notes,
            none,
            pc.or_(cells.table["has_catch_sample"], cells.table["method"].is_valid()).to_pylist(),
            strict=True,
        )
    ]
    table = cells.table.select(
        [c for c in Harvest.table_columns() if c in cells.table.column_names]
    )
    for name, values in (("estimate", found.estimate), ("se", found.se)):
        table = table.append_column(name, pa.array(values, mask=none))
    of_catch = surveys.filter(pc.field("sector").isin(CATCH_SECTORS))
    totals = pa.concat_tables(_totals(cells, of_catch, name) for name in _GROUPINGS)
    fisheries = HarvestTotals.records(totals.filter(pc.field("grouped_by") == "fishery"))
    fisheries.sort(key=lambda row: -(row.estimate or 0))
    subjects = [(f"{row.fishery} {row.fishery_name}", row.doubts) for row in fisheries]
    report_doubts(season, HarvestTotals, subjects, "fishery", "fisheries")
    landings = sql.run(
        "harvest/landings",
        strata=strata,
        recoveries=recoveries,
        catches=catches,
        **about,
    )
    by_port = catch_composition(cells, landings, is_mistyped=is_mistyped(unmatched_names))
    return totals, table.append_column("note", pa.array(notes, pa.string())), by_port


def _totals(cells: TagCells, strata: pa.Table, grouping: str) -> pa.Table:
    totals = cells.totals("species", *_GROUPINGS[grouping])
    if grouping in ("all", "fishery"):
        by_fishery = grouping == "fishery"
        totals = totals.append_column(
            "kind", totals["fishery"] if by_fishery else pa.repeat(0, len(totals))
        )
        totals = sql.run(
            "harvest/catch_sampled", totals=totals, strata=strata, by_fishery=by_fishery
        )
        of_catch = {doubt: totals[doubt.name].to_numpy() for doubt in _OF_CATCH}
        found = Inherited(borne(totals["doubts"]), borne(totals["unchecked"]))
        totals = with_labels(totals, "estimate", found, of_catch)
        totals = totals.drop_columns([doubt.name for doubt in _OF_CATCH])
    return HarvestTotals.conform(totals, grouped_by=grouping)
