"""What a project needs from RMIS. No file in raw/ changes until every one has arrived whole."""

import csv
import filecmp
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import product
from pathlib import Path
from typing import TypeVar

import pyarrow.compute as pc

from cwt_assets.errors import CwtError, explained
from cwt_assets.fetching.service import Record, Service
from cwt_assets.intake.scan import no_data, scan
from cwt_assets.readers.files import read_file
from cwt_assets.settings import load_settings
from cwt_assets.settings.automation import Rmis
from cwt_assets.store.fetches import record_fetch
from cwt_assets.store.objects import get
from cwt_assets.store.project import Project, replacing

FOLDER = "rmis"
_CODE = "tag_code_or_release_id"
# Our table: the service's, and its name for the year.
_YEARLY = {"recoveries": ("recovery", "run_year"), "catch_samples": ("catchsample", "catch_year")}
_DATES = ("recovery_date", "first_release_date", "last_release_date")
T = TypeVar("T")
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Fetched:
    """One file under raw/. `state` is new, changed, unchanged, no records or kept."""

    file: str
    records: int
    state: str


def fetch(
    project: Project, years: Collection[int] | None = None, progress: Progress = lambda *_: None
) -> list[Fetched]:
    """Fetch the years in `[rmis]`, or `years`. What goes wrong is also kept for `data_issues`."""
    settings = load_settings(project.folder).rmis
    if settings is None:
        raise CwtError('Say what to fetch in cwt.toml, under [rmis]: agencies = ["CDFW"]')
    project.create_store()
    try:
        with project.lock("fetch"), tempfile.TemporaryDirectory(".tmp", ".", project.store) as tmp:
            with Service(settings.url) as service:
                counts = _download(project, service, settings, years, Path(tmp), progress)
            # Code lists first, so that no recovery is ever there without its release.
            files = [_swap_in(project, Path(tmp, name), counts[name]) for name in reversed(counts)]
    except (CwtError, OSError) as error:
        said = f"The fetch of {date.today()} failed, so the files at hand are used."
        with suppress(OSError):
            record_fetch(project, [f"{said} {explained(error)} Then: cwt fetch"])
        raise
    kept = ", ".join(file.file for file in files[::-1] if file.state == "kept")
    warning = f"RMIS now has no records for {kept}, which stays. If they were withdrawn, delete it."
    record_fetch(project, [warning] if kept else [])
    return files[::-1]


def _download(
    project: Project,
    service: Service,
    settings: Rmis,
    years: Collection[int] | None,
    folder: Path,
    progress: Progress,
) -> dict[str, int]:
    """Write the files into `folder`, and count the records of each."""
    counts, codes = {}, set()
    agencies = sorted({agency.upper() for agency in settings.agencies})
    queries = list(product(_YEARLY, agencies, sorted(years or settings.chosen_years)))
    for table, agency, year in _tracked(progress, "Fetching recoveries and samples", queries):
        theirs, year_name = _YEARLY[table]
        records = [
            record
            for species in settings.species_codes
            for record in service.records(
                theirs, reporting_agency=agency, species=species, **{year_name: year}
            )
        ]
        name = f"{table}_{agency}_{year}.csv"
        counts[name] = _write(folder / name, table, records)
        codes |= {r["tag_code"] for r in records if r.get("tag_status") == "1" and r["tag_code"]}
    codes |= _other_codes(project, {name for name in counts if counts[name]})
    releases = _releases(service, codes, progress)
    progress("Fetching locations", 0, 1)
    counts["locations.csv"] = _write(
        folder / "locations.csv", "locations", service.records("location")
    )
    progress("Fetching locations", 1, 1)
    counts["releases.csv"] = _write(folder / "releases.csv", "releases", releases)
    return counts


def _tracked(progress: Progress, stage: str, items: list[T]) -> Iterator[T]:
    for done, item in enumerate(items):
        progress(stage, done, len(items))
        yield item
    if items:
        progress(stage, len(items), len(items))


def _other_codes(project: Project, replaced: set[str]) -> set[str]:
    """The codes recovered in the project's other files, unless the user supplied their releases."""
    try:
        parts = scan(project).parts
    except CwtError as error:
        if str(error) != str(no_data(project)):
            raise
        return set()
    gone = {f"{FOLDER}/{name}" for name in (*replaced, "releases.csv")}
    found: set[str] = set()
    supplied: set[str] = set()
    for part in (part for part in parts if part.file not in gone):
        column = "release" if part.table_name == "release_groups" else "tag_code"
        is_release = part.table_name in ("releases", "release_groups")
        for rows in (get(project.cache, stored) for stored in part.slices.values()):
            if part.table_name == "recoveries":
                rows = rows.filter(pc.field("tag_status") == 1)
            if column in rows.column_names:
                codes = rows[column].unique().drop_null().to_pylist()
                (supplied if is_release else found).update(codes)
    # A field sheet's "068-601?" is no code, and "~" or "," would be read as a pattern.
    return {code for code in found - supplied if code.isalnum()}


def _releases(service: Service, codes: set[str], progress: Progress) -> list[Record]:
    """Each code's release, and the rest of its hatchery's brood, tagged or not."""
    found: dict[str, Record] = {}
    for code in _tracked(progress, "Fetching releases", sorted(codes)):
        for release in () if code in found else service.records("release", **{_CODE: code}):
            # Wild fish have no hatchery, and go by who tagged them.
            by = "hatchery_location_code"
            brood = (by if release.get(by) else "reporting_agency", "species", "brood_year")
            known = {name: release.get(name, "") for name in brood}
            others = service.records("release", **known) if all(known.values()) else []
            found |= {record[_CODE]: record for record in (release, *others)}
    return list(found.values())


def _write(path: Path, table: str, records: list[Record]) -> int:
    """In a fixed order, so that the same records give the same bytes."""
    if not records:
        return 0
    for record, name in product(records, _DATES):
        year, month, day = (record.pop(f"{name}_{part}", "") for part in ("year", "month", "day"))
        if year:
            known = [month, day] if month else []
            record[name] = year + "".join(part.zfill(2) for part in known if part)
    columns = sorted({name for record in records for name in record})
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(sorted([record.get(name, "") for name in columns] for record in records))
    for reading in read_file(path):
        if reading.table_name != table or sum(reading.rows_read.values()) != len(records):
            why = next((i.message for i in reading.issues if i.severity == "error"), "")
            raise CwtError(f"What RMIS sent for {path.name} does not read as {table}. {why}")
    return len(records)


def _swap_in(project: Project, new: Path, records: int) -> Fetched:
    path = project.raw / FOLDER / new.name
    if not records:
        # An empty reply may be the service's fault, and must not withdraw a year.
        state = "kept" if path.exists() else "no records"
    elif path.exists() and filecmp.cmp(new, path, shallow=False):
        state = "unchanged"
    else:
        state = "changed" if path.exists() else "new"
        with replacing(path) as draft:
            shutil.copyfile(new, draft)
    return Fetched(f"{FOLDER}/{new.name}", records, state)
