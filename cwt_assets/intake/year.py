"""One survey year's clean input tables, and the fingerprint that says whether they changed."""

from collections import Counter
from dataclasses import dataclass, replace

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.intake.assignments import named_queries
from cwt_assets.intake.code_lists import CodeLists, code_lists, gather
from cwt_assets.intake.names import Tables, one_spelling
from cwt_assets.intake.overlaps import PROVENANCE, without_repeats
from cwt_assets.intake.parts import EVERY_YEAR, Part
from cwt_assets.intake.pooling import pooling_issues
from cwt_assets.intake.releases import add_releases
from cwt_assets.intake.scan import Scan
from cwt_assets.intake.spawners import confine_factors, overlapping_counts
from cwt_assets.intake.totals import one_total_each
from cwt_assets.intake.unmatched import add_unmatched
from cwt_assets.issues import Issue
from cwt_assets.matching import Names
from cwt_assets.readers.respelling import respell
from cwt_assets.schemas.populations import PlaceNames
from cwt_assets.schemas.records import RawFiles
from cwt_assets.schemas.tables import YEARLY_INPUTS
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import digest, get, value_hash
from cwt_assets.store.years import Provenance, year_versions

_LOCATION_TYPES = {"recoveries": 1, "catch_samples": 2}


@dataclass(frozen=True)
class YearInputs:
    """The year's rows, and the issues of its files that belong to this year."""

    provenance: Provenance
    tables: Tables
    code_lists: CodeLists
    issues: list[Issue]


def year_inputs(scan: Scan, year: int) -> YearInputs:
    """Gather the year's rows from every file, each record once and each name in one spelling."""
    lists = code_lists(scan)
    shared = {name: get(scan.project.objects, stored) for name, stored in lists.tables.items()}
    parts = [part for part in scan.parts if part.feeds(year)]
    found = [issue for part in parts for issue in part.issues]
    file_issues = [issue for issue in found if issue.survey_year is None] + lists.issues
    issues = [issue for issue in found if issue.survey_year == year]
    issues += [replace(issue, set_aside=0) for issue in file_issues if issue.stops]

    gathered = {schema: gather(scan, schema, year) for schema in YEARLY_INPUTS}
    tables = {schema.sql_name(): rows for schema, (rows, _) in gathered.items()}
    surveys = one_spelling(scan, tables, shared["releases"], issues)
    for schema, (_, sources) in gathered.items():
        name = schema.sql_name()
        tables[name], repeats = without_repeats(schema, tables[name], sources)
        issues += [_unless_stacked(issue, sources) for issue in repeats]
    raw_files = _accounts(scan, year, tables | shared, issues + file_issues)
    totals, by_part, added = one_total_each(tables["supplied_escapements"])
    tables |= {"supplied_escapements": totals, "supplied_parts": by_part}
    issues += [*added, *pooling_issues(tables["carcasses"]), *overlapping_counts(tables)]
    confine_factors(tables, issues)
    _pool_records(tables, issues)
    groups = tables["release_groups"]

    for name, kind in _LOCATION_TYPES.items():
        if tables[name]["place"].null_count and len(shared["locations"]):
            tables[name] = sql.run(
                "inputs/name_places", records=tables[name], locations=shared["locations"], kind=kind
            )
    found_tags, faults = add_releases(scan, year, tables, shared["releases"], issues + file_issues)
    issues += faults + add_unmatched(scan, year, tables, found_tags, groups, surveys)
    issues += _absent_files(scan, year)
    place_names = scan.place_names.get(year, [])
    listed = (p._asdict() | {"runs": ",".join(map(str, p.runs)) or None} for p in place_names)
    tables["place_names"] = PlaceNames.conform(listed, survey_year=year)
    issues = [replace(issue, survey_year=year) for issue in issues]
    tables = {name: _in_order(table) for name, table in tables.items()}

    settings = scan.settings.for_year(year, surveys).model_dump(mode="json")
    contents = {
        name: value_hash(table.drop_columns([c for c in PROVENANCE if c in table.column_names]))
        for name, table in tables.items()
    }
    errors = [issue for issue in issues if issue.severity == "error"]
    said = sorted(f"{error.survey}|{error.stops}|{error.message}" for error in errors)
    places = [value_hash(tables[s.sql_name()].select(["file", "line"])) for s in YEARLY_INPUTS]
    feeding = {file.name for file in scan.feeding(year)}
    queries = [
        q.model_dump() for name, q in named_queries(scan.settings).items() if name in feeding
    ]
    provenance = Provenance(
        year=year,
        input_key=scan.input_key(year),
        fingerprint=digest(contents, said, settings, queries, code_version()),
        places=digest(places, sorted(map(str, errors))),
        spellings=scan.spellings,
        unmatched=scan.unmatched,
        place_names=place_names,
        code_version=code_version(),
        files=scan.hashes(year),
        settings=settings,
        settings_file=scan.settings_file,
    )
    return YearInputs(provenance, {"raw_files": raw_files} | tables, lists, issues)


def _unless_stacked(issue: Issue, parts: list[Part]) -> Issue:
    """A query's tables, such as fish and tallies, are meant to share their days."""
    if issue.code != "files_added" or issue.survey is None:
        return issue
    own = [part for part in parts if issue.survey in Names(part.surveys)]
    if len({part.query for part in own}) == 1 and len({part.alias for part in own}) == len(own):
        return replace(issue, severity="info", message=issue.message.partition(" They share")[0])
    return issue


def _in_order(table: pa.Table) -> pa.Table:
    """Sorted by value, so that nothing downstream depends on the order of rows or files."""
    columns = sorted(table.column_names, key=lambda name: name in PROVENANCE)
    return table.sort_by([(name, "ascending") for name in columns])


def _pool_records(tables: Tables, issues: list[Issue]) -> None:
    """Name the stratum of each record and recovery. A fault in one record stops all of its pool."""
    records = sql.run("inputs/pooled_records", catch_samples=tables["catch_samples"])
    names = zip(records["survey"].to_pylist(), records["stratum"].to_pylist(), strict=True)
    pooled = {record: stratum for record, stratum in names if record != stratum}
    found = tables["recoveries"].drop_columns("stratum")
    found = found.append_column("stratum", found["survey"])
    tables["recoveries"], _ = respell(found, "stratum", lambda name: pooled.get(name, name))
    tables["catch_samples"] = records
    if not pooled:
        return
    issues[:] = [replace(i, survey=pooled[i.survey]) if i.survey in pooled else i for i in issues]
    message = (
        "Catch/sample records that share one weight were read as one stratum, under the name of "
        f"the first, such as {min(pooled)} under {pooled[min(pooled)]}."
    )
    issues.append(Issue("info", "pooled_records", message, rows=len(pooled)))


def _accounts(scan: Scan, year: int, tables: Tables, issues: list[Issue]) -> pa.Table:
    """Three counts from three sources, so that a lost row shows as a sum that does not add up."""
    kept: Counter[str] = Counter()
    for table in tables.values():
        kept.update(
            {row["values"]: row["counts"] for row in table["file"].value_counts().to_pylist()}
        )
    set_aside: Counter[str | None] = Counter()
    for issue in issues:
        set_aside[issue.file] += issue.set_aside

    # Two queries may read one sheet.
    accounts: dict[str, RawFiles] = {}
    for file, part in ((f, p) for f in scan.files for p in f.parts if p.feeds(year)):
        if part.table_name:
            inside = [
                h for name, h in file.hashes.items() if f"{part.file} [".startswith(f"{name} [")
            ]
            account = RawFiles(
                file=part.file,
                layout=part.layout,
                table_name=part.table_name,
                sha256=inside[0] if inside else digest(file.hashes),
                rows_read=0,
                rows_kept=kept[part.file],
                rows_set_aside=set_aside[part.file],
            )
            rows = part.rows_read.get(year, 0) + part.rows_read.get(EVERY_YEAR, 0)
            accounts.setdefault(part.file, account).rows_read += rows
    return RawFiles.conform(accounts.values(), survey_year=year)


def _absent_files(scan: Scan, year: int) -> list[Issue]:
    """A file that has gone was withdrawn, unless it may be the one that cannot be read."""
    issues = []
    published = year_versions(scan.project, year).current()
    gone = published.files.keys() - scan.hashes(year).keys() if published else ()
    if message := scan.unread_may_be(str(year), gone):
        issues.append(Issue("error", "file_unread", message, stops="year"))
    for entry in (entry for entry in scan.settings.escapemr if entry.survey_year == year):
        read = {
            p.layout for p in scan.parts if year in p.slices and entry.survey in Names(p.surveys)
        }
        for part in ("histories", "chops", "covariates", "subsampling"):
            if (file := getattr(entry, part)) and f"escapeMR {part}" not in read:
                message = (
                    f"cwt.toml names {file} as its {part}, but raw/ has no such readable file."
                )
                issues.append(
                    Issue("error", "file_absent", message, survey=entry.survey, stops="survey")
                )
    return issues
