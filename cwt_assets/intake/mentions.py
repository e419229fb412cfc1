"""The names that one table holds, which settings and other files may refer to."""

import json
from collections import defaultdict

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.intake.parts import Part
from cwt_assets.intake.places import FIRST_ESCAPEMENT_FISHERY
from cwt_assets.names import RUNS, place_name, population_name, printable
from cwt_assets.readers.table import Reading

_KIND_OF_COLUMN = {
    "survey": "survey",
    "hatchery": "hatchery",
    "hatchery_code": "hatchery",
    "release": "release",
    "location_code": "place",
    "release_site": "site",
    "release_site_code": "site code",
}
_HATCHERY, _RELEASE_SITE = 3, 4  # RMIS's location_type


def described(reading: Reading) -> Part:
    """The reading as a part, with its names but without its rows."""
    part = Part(
        file=reading.file,
        layout=reading.layout,
        table_name=reading.table_name,
        query=reading.query,
        alias=reading.alias,
    )
    if (rows := reading.rows) is None:
        return part.model_copy(update={"names": {"waiting": reading.waiting}})
    names = defaultdict[str, list[str]](list)
    for column in sorted(_KIND_OF_COLUMN.keys() & _of_text(rows)):
        names[_KIND_OF_COLUMN[column]] += _distinct(rows[column])
    names["column"] = reading.columns
    match reading.table_name:
        case "releases":
            names["release"] = _distinct(rows["tag_code"])
        case "locations":
            hatcheries = rows.filter(pc.field("location_type") == _HATCHERY)
            names["hatchery"] = _distinct(hatcheries["place"])
            sites = rows.filter(pc.field("location_type") == _RELEASE_SITE)
            names["site"] = _distinct(sites["place"])
            names["population"] = [name for p in _distinct(rows["place"]) for name in _spelt(p)]
        case "recoveries" | "catch_samples":
            names["population"] = _populations(rows)
        case "period_conditions":
            listed = (json.loads(text) for text in _distinct(rows["conditions"]))
            names["covariate"] = sorted({name for row in listed for name in row})
        case "supplied_escapements":
            wholes = rows.filter(pc.field("reach").is_null() & pc.field("date").is_null())
            names["total"] = [f"{r['survey_year']} {r['survey']}" for r in wholes.to_pylist()]
    return part.model_copy(
        update={"names": dict(names), "uses": {} if part.is_rmis else _uses(rows)}
    )


def _of_text(rows: pa.Table) -> set[str]:
    return {field.name for field in rows.schema if field.type == pa.string()}


def _distinct(column: pa.ChunkedArray) -> list[str]:
    return list(column.unique().drop_null().to_pylist())


def _populations(rows: pa.Table) -> list[str]:
    """Where a record gives no run, a year's tags may give any."""
    columns = ["place", "location_code", "run", "species"]
    inland = rows.filter(pc.field("fishery") >= FIRST_ESCAPEMENT_FISHERY).select(columns)
    found = inland.group_by(columns, use_threads=False).aggregate([]).to_pylist()
    return sorted(
        {
            population_name(place, run, row["species"])
            for row in found
            for place in _spelt(row["place"] or row["location_code"] or "")
            for run in ([row["run"]] if row["run"] else range(len(RUNS) + 1))
        }
    )


def _spelt(place: str) -> list[str]:
    """cwt.toml may name a place with or without its punctuation mended."""
    return list(dict.fromkeys([printable(place_name(place)), place_name(place)]))


def _uses(rows: pa.Table) -> dict[str, tuple[int, int]]:
    uses = {}
    for column in (name for name in ("hatchery", "survey") if name in _of_text(rows)):
        named = rows.filter(pc.field(column).is_valid()).group_by(column, use_threads=False)
        for row in named.aggregate([("line", "min"), ("line", "count")]).to_pylist():
            uses[row[column]] = row["line_min"], row["line_count"]
    return uses
