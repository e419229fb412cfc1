"""The numbers that Dagster shows for each table, and plots across the years."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.assets.results import SHOWN_ROWS, markdown_table

_field = pc.field
# Per table: the rows that can be added up, the columns to add, and the columns to preview.
_HEADLINES: dict[str, tuple[pc.Expression | None, str, str]] = {
    "unique_carcasses": (None, "count", ""),
    "sample_counts": (None, "examined adclipped cwt_detected", ""),
    "decoded_tags": (None, "tags", ""),
    "capture_histories": (None, "count", ""),
    "escapement": (_field("preferred"), "estimate", "survey method estimate lower upper"),
    "hatchery_proportions": (
        _field("preferred"),
        "n_hatchery",
        "survey place method p_hatchery lower upper n_hatchery",
    ),
    "clip_tests": (None, "", "survey fresh_clip_rate non_fresh_clip_rate p_missed_clips"),
    "mark_proportions": (
        _field("period").is_null(),
        "",
        "survey size_class p_hatchery lower upper",
    ),
    "likelihood_fits": (None, "", "survey method sampled releases cv aic"),
    "harvest": (None, "estimate tags", ""),
    "harvest_totals": (
        _field("grouped_by") == "fishery",
        "estimate",
        "fishery fishery_name estimate se",
    ),
    "hatchery_production": (
        _field("component") == "production",
        "estimate",
        "hatchery estimate se",
    ),
    "natural_production": (_field("component") == "production", "estimate", "stock estimate se"),
    "release_returns": (None, "home_escapement stray_escapement", ""),
    "bias_checks": (~_field("passed"), "", "diagnostic subject note"),
}


def headline(name: str, table: pa.Table) -> dict[str, Any]:
    """Totals, and a preview of the largest rows."""
    rows, summed, shown = _HEADLINES.get(name, (None, "", ""))
    table = table if rows is None else table.filter(rows)
    totals = {f"total {c}": round(float(pc.sum(table[c]).as_py() or 0), 1) for c in summed.split()}
    if not shown or len(table) == 0:
        return totals
    table = table.sort_by([(summed.split()[0], "descending")]) if summed else table
    preview = table.select(shown.split()).slice(0, SHOWN_ROWS).to_pylist()
    return totals | {"preview": markdown_table(preview)}
