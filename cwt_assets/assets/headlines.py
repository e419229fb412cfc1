"""The numbers that Dagster shows for each table, and plots across the years."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.assets.results import SHOWN_ROWS, markdown_table
from cwt_assets.doubts import worded
from cwt_assets.report.rows import Row

_field = pc.field
# Per table: the rows that can be added up, the columns to add, and the columns to preview.
_HEADLINES: dict[str, tuple[pc.Expression | None, str, str]] = {
    "unique_carcasses": (None, "count", ""),
    "sample_counts": (None, "examined adclipped cwt_detected", ""),
    "decoded_tags": (None, "tags", ""),
    "capture_histories": (None, "count", ""),
    "escapement": (
        _field("preferred"),
        "estimate",
        "survey method estimate lower upper quality doubts",
    ),
    "share_parts": (None, "", "survey reach first_date total sampled p_hatchery"),
    "hatchery_proportions": (
        _field("preferred"),
        "",
        "survey place method total bound p_hatchery shown_lower upper quality doubts",
    ),
    "populations": (
        None,
        "total n_hatchery n_natural",
        "population sector total total_quality bound p_hatchery lower upper quality doubts",
    ),
    "population_surveys": (~_field("counted"), "", "survey population counted_under"),
    "population_ages": (
        None,
        "estimate",
        "population origin age estimate lower upper quality doubts",
    ),
    "age_checks": (None, "", "survey tag_age scale_age fish"),
    "hatchery_influence": (None, "", "population p_hos p_nob pni lower upper quality doubts"),
    "return_places": (None, "tags", "hatchery population sector counted_as is_guessed tags"),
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
        "fishery fishery_name bound estimate se unsampled_catch quality doubts",
    ),
    "hatchery_production": (
        _field("component") == "production",
        "estimate",
        "hatchery bound estimate se quality doubts",
    ),
    "natural_production": (
        _field("component") == "production",
        "estimate",
        "stock estimate se quality doubts",
    ),
    "release_returns": (None, "home_escapement stray_escapement", ""),
    "group_returns": (
        None,
        "tags",
        "hatchery run brood_year release_site tags recovery_rate stray_proportion quality doubts",
    ),
    "strata": (
        _field("note").is_valid(),
        "",
        "survey place total sampled mean_weight recomputed_weight reading note",
    ),
    "law_breaches": (None, "", "law table_name subject fish against quality"),
    "bias_checks": (~_field("passed"), "", "diagnostic subject note"),
}


def headline(name: str, read: Callable[[], pa.Table]) -> dict[str, Any]:
    """Totals, and a preview of the largest rows."""
    if name not in _HEADLINES:
        return {}
    table, (rows, summed, shown) = read(), _HEADLINES[name]
    table = table if rows is None else table.filter(rows)
    totals = {f"total {c}": round(float(pc.sum(table[c]).as_py() or 0), 1) for c in summed.split()}
    if not shown or len(table) == 0:
        return totals
    if (size := (summed or "total").split()[0]) in table.column_names:
        table = table.sort_by([(size, "descending")])
    preview = table.select(shown.split()).slice(0, SHOWN_ROWS).to_pylist()
    return totals | {"preview": markdown_table([_as_published(row) for row in preview])}


def _as_published(row: Row) -> Row:
    """A method's raw share as the view `headline` has it, and doubts in words."""
    if "doubts" not in row:
        return row
    row = {name.removeprefix("shown_"): value for name, value in row.items()}
    shares = ("p_hatchery", "lower", "upper") if "p_hatchery" in row else ()
    bounded = {
        name: None if row["quality"] == "withheld" or row[name] is None else min(row[name], 1.0)
        for name in shares
    }
    return row | bounded | {"doubts": worded(row["doubts"])}
