"""Decoded tags expanded to fish, and the harvest and straying that they show."""

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.estimators import estimate_harvest
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import RecoveredReleases, Surveys
from cwt_assets.schemas.harvest import Harvest, HarvestTotals, ReleaseReturns
from cwt_assets.schemas.origin import HatcheryProportions
from cwt_assets.steps.harvest.cells import CATCH_SECTORS, TagCells
from cwt_assets.steps.season import Season, records_by_survey, sentences

_GROUPINGS = {
    "all": (),
    "fishery": ("fishery", "fishery_name"),
    "hatchery": ("hatchery",),
    "brood year": ("brood_year", "age"),
    "hatchery and brood year": ("hatchery", "brood_year", "age"),
    "tag code": ("tag_code", "hatchery", "brood_year", "age"),
}
# How many leading characters of a location code name the region, the area and the location.
_CODE_LENGTHS = {"region": 5, "area": 9, "location": 16}
_CALIFORNIA = "6"


def expanded_recoveries(
    season: Season,
    surveys: pa.Table,
    recoveries: pa.Table,
    unique_carcasses: pa.Table,
    tag_counts: pa.Table,
    recovered_releases: pa.Table,
    hatchery_proportions: pa.Table,
) -> pa.Table:
    """Give every decoded tag its sample and production factors."""
    inputs = {"surveys": surveys, "unique_carcasses": unique_carcasses}
    read_tags = sql.run(
        "counts/read_tags",
        recoveries=recoveries,
        tag_counts=tag_counts,
        recovered_releases=recovered_releases,
        **inputs,
    )
    # Tags in RMIS or in a catches file have weights, which only the user's own data replaces.
    described = {row.survey: row for row in Surveys.records(surveys)}
    own = []
    for survey, rows in records_by_survey(HatcheryProportions, hatchery_proportions).items():
        about, methods = described[survey], {row.method: row for row in rows}
        weighted = about.in_rmis or about.has_catch_sample
        best = next(row for row in rows if row.preferred)
        if not best.method.startswith(("case", "reported")):
            cases = [methods[m] for m in ("case4", "case1") if m in methods]
            best = next((row for row in cases if row.sample_factor), best)
        improved = "case4" in methods or best.total != about.reported_total
        if not weighted or (best.method != "reported" and improved and best.sample_factor):
            note = f"The survey has no sample factor. {best.note or ''}".strip()
            own.append({"survey": survey, "own_factor": best.sample_factor, "factor_note": note})
    fields = {"survey": pa.string(), "own_factor": pa.float64(), "factor_note": pa.string()}
    own_factors = pa.Table.from_pylist(own, pa.schema(fields))
    return sql.run(
        "harvest/expanded_recoveries", read_tags=read_tags, own_factors=own_factors, **inputs
    )


def harvest(
    season: Season, expanded_recoveries: pa.Table, surveys: pa.Table, recovered_releases: pa.Table
) -> tuple[pa.Table, pa.Table]:
    """Harvest by stratum and cohort, and its totals."""
    cells = TagCells.of(expanded_recoveries, surveys, recovered_releases)
    cells = cells.where(pc.field("sector").isin(CATCH_SECTORS))
    if len(cells.table) == 0:
        return Harvest.conform(), HarvestTotals.conform()
    found, none = estimate_harvest(cells.inputs), cells.numbers("tags") == 0
    no_record = "With no catch/sample record, the SE rests on the agency's weights alone."
    notes = [
        sentences(reason, None if empty else note, None if empty or record else no_record)
        for reason, note, empty, record in zip(
            cells.table["reason"].to_pylist(),
            found.notes,
            none,
            cells.table["has_catch_sample"].to_pylist(),
            strict=True,
        )
    ]
    table = cells.table.select(
        [c for c in Harvest.table_columns() if c in cells.table.column_names]
    )
    for name, values in (("estimate", found.estimate), ("se", found.se)):
        table = table.append_column(name, pa.array(values, mask=none))
    totals = [
        HarvestTotals.conform(cells.totals("species", *columns), grouped_by=name)
        for name, columns in _GROUPINGS.items()
    ]
    return table.append_column("note", pa.array(notes, pa.string())), pa.concat_tables(totals)


def release_returns(
    season: Season, expanded_recoveries: pa.Table, surveys: pa.Table, recovered_releases: pa.Table
) -> pa.Table:
    """Recovery rates and stray proportions per release."""
    straying, known = season.settings.straying, set(surveys["survey"].to_pylist())
    named = {hatchery.casefold(): places for hatchery, places in straying.homes.items()}
    length, homes, coarse = _CODE_LENGTHS[straying.level], [], set()
    for release in RecoveredReleases.records(
        recovered_releases.filter(pc.field("tag_type") == "cwt")
    ):
        code = getattr(release, f"{straying.home}_code") or release.stock_code
        if places := named.get(release.tag_code.casefold()) or named.get(
            (release.hatchery or "").casefold()
        ):
            places = [place if place in known else location_code(place) for place in places]
        elif code:
            places = [code.ljust(length)[:length]]
            if not code.startswith(_CALIFORNIA) and release.hatchery:
                coarse.add(release.hatchery)
        homes.append({"tag_code": release.tag_code, "places": places})
    if coarse and straying.level == "area":
        message = (
            f"Home is the hatchery's RMIS area, which outside California can span many rivers or "
            f"part of one. Check it in release_returns for {len(coarse)} hatcheries, such as "
            f"{min(coarse)}, and correct it under [straying.homes] in cwt.toml."
        )
        season.report("info", "home_by_area", ReleaseReturns, message, rows=len(coarse))
    fields = pa.schema({"tag_code": pa.string(), "places": pa.list_(pa.string())})
    cells = TagCells.of(expanded_recoveries, surveys, recovered_releases).table
    return sql.run(
        "harvest/release_returns", cells=cells, homes=pa.Table.from_pylist(homes, fields)
    )
