"""The numbers that Dagster shows for each table, and plots across the years."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.assets.results import SHOWN_ROWS, markdown_table

_ROWS = {
    "preferred": pc.field("preferred"),
    "NOT counted": ~pc.field("counted"),
    "period IS NULL": pc.field("period").is_null(),
    "grouped_by = 'fishery'": pc.field("grouped_by") == "fishery",
    "component = 'production'": pc.field("component") == "production",
    "note IS NOT NULL": pc.field("note").is_valid(),
    "NOT passed": ~pc.field("passed"),
    "grouped_by = 'hatchery'": pc.field("grouped_by") == "hatchery",
    "grouped_by = 'port'": pc.field("grouped_by") == "port",
}
# Per table: the rows that can be added up, the columns to add, and the columns to preview.
_HEADLINES: dict[str, tuple[str | None, str, str]] = {
    "unique_carcasses": (None, "count", ""),
    "sample_counts": (None, "examined adclipped cwt_detected", ""),
    "decoded_tags": (None, "tags", ""),
    "capture_histories": (None, "count", ""),
    "escapement": (
        "preferred",
        "estimate",
        "survey method estimate lower upper quality doubts",
    ),
    "share_parts": (None, "", "survey reach first_date total sampled p_hatchery"),
    "hatchery_proportions": (
        "preferred",
        "",
        "survey place method total bound p_hatchery lower upper quality doubts",
    ),
    "populations": (
        None,
        "total n_hatchery n_natural",
        "population sector total total_quality bound p_hatchery lower upper quality doubts",
    ),
    "population_surveys": ("NOT counted", "", "survey population counted_under"),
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
        "period IS NULL",
        "",
        "survey size_class p_hatchery lower upper",
    ),
    "likelihood_fits": (None, "", "survey method sampled releases cv aic"),
    "harvest": (None, "estimate tags", ""),
    "harvest_totals": (
        "grouped_by = 'fishery'",
        "estimate",
        "fishery fishery_name bound estimate se unsampled_catch quality doubts",
    ),
    "hatchery_production": (
        "component = 'production'",
        "estimate",
        "hatchery bound estimate se quality doubts",
    ),
    "natural_production": (
        "component = 'production'",
        "estimate",
        "stock estimate se quality doubts",
    ),
    "release_returns": (None, "home_escapement stray_escapement", ""),
    "group_returns": (
        None,
        "tags",
        "hatchery run brood_year release_site tags recovery_rate stray_proportion quality doubts",
    ),
    "release_type_returns": (
        None,
        "tags",
        "hatchery run brood_year release_type tags recoveries_per_100k stray_proportion quality",
    ),
    "population_composition": (
        "grouped_by = 'hatchery'",
        "n_fish",
        "population sector hatchery tags proportion lower upper quality doubts",
    ),
    "catch_composition": (
        "grouped_by = 'port'",
        "estimate",
        "fishery fishery_name port catch estimate proportion quality doubts",
    ),
    "strata": (
        "note IS NOT NULL",
        "",
        "survey place total sampled mean_weight recomputed_weight reading note",
    ),
    "law_breaches": (None, "", "law table_name subject fish against quality"),
    "bias_checks": ("NOT passed", "", "diagnostic subject note"),
}


def headline(name: str, read: Callable[[], pa.Table]) -> dict[str, Any]:
    """Totals, and a preview of the largest rows. Each cell is the table's own, rounded."""
    if name not in _HEADLINES:
        return {}
    table, (rows, summed, shown) = read(), _HEADLINES[name]
    about: dict[str, Any] = {"rows previewed and added up": rows} if rows else {}
    table = table.filter(_ROWS[rows]) if rows else table
    about |= {f"total {c}": round(float(pc.sum(table[c]).as_py() or 0), 1) for c in summed.split()}
    if not shown or len(table) == 0:
        return about
    if (size := (summed or "total").split()[0]) in table.column_names:
        table = table.sort_by([(size, "descending")])
    preview = table.select(shown.split()).slice(0, SHOWN_ROWS).to_pylist()
    return about | {"preview": markdown_table(preview)}
