"""The workbook for Coordinated Assessments, and what its required fields still lack."""

import re
import uuid
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from cwt_assets.errors import CwtError, InputError
from cwt_assets.issues import abridged
from cwt_assets.matching import Names
from cwt_assets.names import run_name, species_name
from cwt_assets.report import cax_rows
from cwt_assets.report.cax_standard import CODES, SHEETS, WITH_JACKS, Field
from cwt_assets.report.export import check_target, write_workbook
from cwt_assets.report.rows import Query, Row, grouped
from cwt_assets.settings import Settings, load_settings
from cwt_assets.steps.season import sentences
from cwt_assets.store import database
from cwt_assets.store.project import Project

_DEFAULTS = {
    **{"DataStatus": "Draft", "Publish": "No", "BestValue": "Not specified", "MethodNumber": 1},
    **{"NullRecord": "No", "EstimateType": "NOSA", "RperSType": WITH_JACKS},
    **{"HarvestAdj": "Not adjusted", "RecruitDef": "Returns to spawning ground"},
}
# The numbers that cwt.toml may give. The others, and these few, are each row's own.
_GIVEN_NUMBERS = (
    "TimeSeriesID",
    "PopID",
    "MethodNumber",
    "RefID",
    "EscapementLong",
    "EscapementLat",
)
_OF_A_ROW = ("ID", "NullRecord", "RecruitsMissing", "RecruitsMissingExplanation", "UpdDate")
_SETTABLE = {
    name: field
    for fields in SHEETS.values()
    for name, field in fields.items()
    if (field.kind is str or name in _GIVEN_NUMBERS) and name not in _OF_A_ROW
}
_OF_AN_ESCAPEMENT = ("EscapementLong", "EscapementLat", "EscapementTiming")
_TYPES = {int: pa.int64(), float: pa.float64(), str: pa.string()}
_IDS = uuid.uuid5(uuid.NAMESPACE_OID, "cwt-assets")
_NAMED = 3
_SPAWNERS = "FROM populations WHERE sector = 'spawning ground' ORDER BY population, survey_year"


def export_cax(
    project: Project, target: Path, years: Collection[int] | None = None, at: Sequence[str] = ()
) -> tuple[Path, list[str]]:
    """Write the sheets, and return the path with what the user must still do. Nothing is sent."""
    check_target(project, target)
    settings = load_settings(project.folder)
    with database.connect(project, [database.version_at(project, text) for text in at]) as store:
        spawners = grouped(store.rows(_SPAWNERS), "population")
        given = _given(settings.cax, spawners)
        rows = [
            (sheet, name, row)
            for name in given
            for sheet, row in _rows(store.rows, spawners[name], given[name], settings)
            if years is None or row.get("SpawningYear", row.get("BroodYear")) in years
        ]
    tables = (
        pa.Table.from_pylist(
            [row for own, _, row in rows if own == sheet],
            pa.schema((field.name, _TYPES[field.kind]) for field in fields.values()),
        ).to_reader()
        for sheet, fields in SHEETS.items()
    )
    path = target if target.suffix.lower() == ".xlsx" else target / "cax.xlsx"
    natural_parents = [name for name in given if settings.population(name).parents == "natural"]
    return write_workbook(path, zip(SHEETS, tables, strict=True)), [
        *_to_supply(rows),
        *(f"RperS leaves out {name}: the standard counts all parents." for name in natural_parents),
    ]


def _given(cax: Mapping[str, Any], spawners: Mapping[str, list[Row]]) -> dict[str, dict[str, Row]]:
    """What cwt.toml gives each population and sheet. Only those that it lists, if it lists any."""
    entries, names = cax.get("populations", {}), Names(spawners)
    if not (isinstance(entries, dict) and all(isinstance(own, dict) for own in entries.values())):
        raise InputError('In cwt.toml, give each population a table: [cax.populations."NAME"].')
    for name in (name for name in entries if name not in names):
        raise InputError(f"'{name}', in [cax.populations], has no spawners. {names.advice(name)}")
    with_share = (
        n for n, rows in spawners.items() if any(r["n_natural"] is not None for r in rows)
    )
    entries = {names.spelling(n): own for n, own in entries.items()} or {n: {} for n in with_share}
    if not entries:
        raise CwtError("No population has both a total and a pHOS on its spawning grounds.")
    shared = {key: value for key, value in cax.items() if key != "populations"}
    return {
        name: {sheet: _checked(shared, sheet) | _checked(own, sheet) for sheet in SHEETS}
        for name, own in entries.items()
    }


def _checked(entry: Mapping[str, Any], sheet: str) -> Row:
    """A value may be a table with one for each sheet."""
    fields, sheets, found = Names(_SETTABLE), Names(SHEETS), {}
    for key, given in entry.items():
        if key not in fields:
            raise InputError(f"'{key}', under [cax], is no field to set. {fields.advice(key)}")
        by_sheet = given if isinstance(given, dict) else {sheet: given}
        for name, value in by_sheet.items():
            if name not in sheets:
                raise InputError(
                    f"'{name}', in {key} under [cax], is no sheet. {sheets.advice(name)}"
                )
            if sheets.spelling(name) == sheet and value != "":
                found[fields.spelling(key)] = _value(_SETTABLE[fields.spelling(key)], value)
    return found


def _value(field: Field, given: object) -> object:
    def refusal(remedy: str) -> InputError:
        return InputError(f"{field.name} under [cax] in cwt.toml is {given!r}. {remedy}")

    if field.kind is not str:
        if not re.fullmatch(r"\d{1,9}" if field.kind is int else r"-?\d+\.?\d*", str(given)):
            raise refusal(f"Give a {'whole ' if field.kind is int else ''}number.")
        return field.kind(str(given))
    text = ("No", "Yes")[given] if isinstance(given, bool) else str(given)
    codes = Names(CODES.get(field.name, ()))
    if field.name in CODES and text not in codes:
        raise refusal(f"Choose from: {', '.join(codes)}.")
    if 0 < field.longest < len(text):
        raise refusal(f"The standard allows {field.longest} characters.")
    return codes.spelling(text)


def _rows(
    query: Query, spawners: list[Row], given: dict[str, Row], settings: Settings
) -> Iterator[tuple[str, Row]]:
    name, latest = spawners[0]["population"], spawners[-1]
    entry, by_year = settings.population(name), {row["survey_year"]: row for row in spawners}
    species = entry.species or species_name(latest["species"]) or ""
    common_name = species if species == "steelhead" else f"{species} salmon"
    known = {"CommonName": common_name, "Run": entry.run or run_name(latest["run"]) or ""}
    defaults: Row = _DEFAULTS | {"CommonPopName": name[: _SETTABLE["CommonPopName"].longest]}
    defaults |= {f: v.capitalize() for f, v in known.items() if v.capitalize() in CODES[f]}
    if entry.recruits_include_broodstock:
        del defaults["RecruitDef"]
    given = {sheet: defaults | own for sheet, own in given.items()}

    def its(table: str, key: str, condition: str = "true") -> defaultdict[int, list[Row]]:
        statement = f"FROM {table} WHERE population = ? AND {condition} ORDER BY ALL"
        return grouped(query(statement, name), key)

    is_natural = "origin = 'natural' AND sector = 'spawning ground' AND estimate IS NOT NULL"
    ages = its("population_ages", "survey_year", is_natural)
    influence = {year: own[0] for year, own in its("hatchery_influence", "survey_year").items()}
    broods = its("broods", "brood_year") if entry.parents == "all" else {}
    by_age, jack_age = its("brood_ages", "brood_year"), latest["jack_age"] or 0
    figures = {
        "NOSA": [
            cax_rows.nosa(row, ages[year], influence.get(year), given["NOSA"])
            for year, row in by_year.items()
        ],
        "RperS": [
            cax_rows.rpers(own[0], by_age[year], given["RperS"], jack_age)
            for year, own in broods.items()
        ],
        # A target alone makes no hatchery programme.
        "PNI": [cax_rows.pni(row, by_year.get(year)) for year, row in influence.items()]
        if any(row["p_nob"] is not None for row in influence.values())
        else [],
    }
    for sheet, rows in figures.items():
        yield from ((sheet, _whole_row(sheet, given[sheet], row)) for row in rows)


def _whole_row(sheet: str, given: Row, figures: Row) -> Row:
    row = given | figures | {"Comments": sentences(given.get("Comments"), figures["Comments"])}
    if row["EstimateType"] != "Escapement":
        row |= dict.fromkeys(_OF_AN_ESCAPEMENT)
    # The same in every export, so that an update replaces its record.
    key = [sheet, *map(row.get, ("SubmitAgency", "TimeSeriesID", _year_field(sheet)))]
    row["ID"] = None if None in key else str(uuid.uuid5(_IDS, repr(key)))
    return {name: row.get(name) for name in SHEETS[sheet]}


def _year_field(sheet: str) -> str:
    return "BroodYear" if sheet == "RperS" else "SpawningYear"


def _lacking(sheet: str, row: Row) -> Iterator[str]:
    needed = [name for name, field in SHEETS[sheet].items() if field.is_required]
    if row["PopFit"] not in (None, "Same"):
        needed.append("PopFitNotes")
    if row.get("EstimateType") == "Escapement":
        needed += _OF_AN_ESCAPEMENT
    yield from (name for name in needed if row[name] is None)
    if not (row["ProtMethURL"] or row["ProtMethDocumentation"]):
        yield "ProtMethURL or ProtMethDocumentation"


def _to_supply(rows: list[tuple[str, str, Row]]) -> Iterator[str]:
    lacking = defaultdict[str, dict[str, None]](dict)
    for sheet, population, row in rows:
        for name in _lacking(sheet, row):
            lacking[name][population] = None
    everyone = {population for _, population, _ in rows}
    for name, populations in lacking.items():
        named = abridged(list(populations), _NAMED)
        whose = "" if populations.keys() == everyone else f", for {named}"
        codes = f": one of {', '.join(CODES[name])}" if name in CODES else ""
        yield f"{name} is required{whose}{codes}."
    series = Counter(
        (sheet, row["TimeSeriesID"], row[_year_field(sheet)]) for sheet, _, row in rows
    )
    for number in sorted({n for (_, n, _), times in series.items() if n is not None and times > 1}):
        yield f"TimeSeriesID {number} has a year twice. Give each population its own."
