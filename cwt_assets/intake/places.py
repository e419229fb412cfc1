"""The places that RMIS records fish at, as all years show them, so that each keeps one name."""

from collections import defaultdict

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cwt_assets import sql
from cwt_assets.intake.parts import ScannedFile, cache_entry
from cwt_assets.names import ONE_RUN, STATES, place_name, printable
from cwt_assets.store.objects import digest
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.years import Place

# Fewer tags of another run may be strays.
_TELLING_TAGS = 10
_REGION = 5
FIRST_ESCAPEMENT_FISHERY = 50
_WHOLE, _TEXT = pa.int64(), pa.string()
_RECORDS = {
    **dict.fromkeys(("survey_year", "species", "run", "fishery"), _WHOLE),
    **dict.fromkeys(("survey", "location_code", "place", "tag_code"), _TEXT),
}
_RELEASES = {"tag_code": _TEXT, "run": _WHOLE}
_LOCATIONS = {"location_code": _TEXT, "location_type": _WHOLE, "place": _TEXT}


class _Places(Record):
    by_year: dict[int, list[Place]]


def places_key(files: list[ScannedFile]) -> str:
    """Of the files that the places are found in."""
    return digest("places", [file.key for file in files if any(p.is_rmis for p in file.parts)])


def places_by_year(project: Project, files: list[ScannedFile]) -> dict[int, list[Place]]:
    """Each year's places. Only a change of an RMIS file has them worked out again."""
    if not any(part.is_rmis for file in files for part in file.parts):
        return {}
    entry = cache_entry(project, places_key(files))
    if not (places := load_if_sound(_Places, entry)):
        places = _Places(by_year=_found(project, files))
        places.save(entry)
    return places.by_year


def _found(project: Project, files: list[ScannedFile]) -> dict[int, list[Place]]:
    def read(columns: dict[str, pa.DataType], *tables: str) -> pa.Table:
        schema = pa.schema(columns)
        parts = (part for file in files for part in file.parts if part.table_name in tables)
        inland = pc.field("fishery") >= FIRST_ESCAPEMENT_FISHERY if "fishery" in columns else None
        slices = (stored.path(project.cache) for part in parts for stored in part.slices.values())
        found = (pq.read_table(path, schema=schema, filters=inland) for path in slices)
        return pa.concat_tables([schema.empty_table(), *found])

    rows = sql.run(
        "inputs/place_runs",
        records=read(_RECORDS, "recoveries", "catch_samples"),
        releases=read(_RELEASES, "releases"),
        locations=read(_LOCATIONS, "locations"),
        telling_tags=_TELLING_TAGS,
        one_run=ONE_RUN,
    ).to_pylist()
    regions, by_year = defaultdict(set), defaultdict(list)
    for row in rows:
        row["place"] = printable(place_name(row["place"]))
        regions[row["place"], row["species"]].add(row["location_code"][:_REGION])
    for row in rows:
        region = _told_apart(row["location_code"][:_REGION], regions[row["place"], row["species"]])
        for year in row.pop("years"):
            by_year[year].append(Place(**row, region=region))
    return by_year


def _told_apart(region: str, namesakes: set[str]) -> str | None:
    """What tells a place from others of its name: its state, or else the start of its code."""
    if len(namesakes) == 1:
        return None
    is_alone_in_state = sum(other[0] == region[0] for other in namesakes) == 1
    return STATES[region[0]] if is_alone_in_state and region[0] in STATES else region.strip()
