"""Which years need a run. Dagster never skips work, so unchanged years are not launched at all."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Literal

from cwt_assets.intake.parts import cache_entry
from cwt_assets.intake.scan import Mapper, Scan
from cwt_assets.issues import Issue
from cwt_assets.store.drafts import PUBLISHING, READING, Draft, Work, last_draft
from cwt_assets.store.objects import is_sound, put
from cwt_assets.store.project import load_if_sound
from cwt_assets.store.versions import damaged_tables
from cwt_assets.store.years import Manifest, last_failure, stored_years, year_versions

_DAMAGED = "Damaged in the store"


@dataclass(frozen=True)
class YearState:
    """Where a year stands. `issues` are those of a run that failed.

    A current year is run again if Dagster's last run of it was on other files than today's.
    """

    year: int
    state: Literal["current", "new", "out of date", "failed"]
    manifest: Manifest | None
    why: str = ""
    issues: tuple[Issue, ...] = ()
    needs_run: bool = True

    @property
    def is_damaged(self) -> bool:
        """Whether it is out of date because its version cannot be read."""
        return self.why.startswith(_DAMAGED)


def year_states(scan: Scan, mapper: Mapper = map) -> list[YearState]:
    """Every year that has rows or a version, in order."""
    years = {year for year in scan.years if year <= last_year()} | {*stored_years(scan.project)}
    manifests = {year: year_versions(scan.project, year).current() for year in sorted(years)}
    moved = [y for y, m in manifests.items() if m and m.input_key != scan.input_key(y)]
    ungathered = [
        year for year in moved if not cache_entry(scan.project, scan.input_key(year)).exists()
    ]
    list(mapper(partial(read_year, scan), ungathered))
    return [_state(scan, year, manifest) for year, manifest in manifests.items()]


def last_year() -> int:
    """Late-fall runs take the name of the year after the one in which they begin."""
    return date.today().year + 1


def read_year(scan: Scan, year: int) -> Draft:
    """The year as the files give it now, stored: a draft in which no step has run."""
    project, entry = scan.project, cache_entry(scan.project, scan.input_key(year))
    read = load_if_sound(Draft, entry)
    if read and all(is_sound(project.objects, stored) for stored in read.tables.values()):
        return read
    # Imported here so that a run with nothing to do never loads pandas.
    from cwt_assets.intake.year import year_inputs

    inputs = year_inputs(scan, year)
    stored = {name: put(project.objects, table) for name, table in inputs.tables.items()}
    work = Work(outputs=stored | inputs.code_lists.tables, issues=inputs.issues)
    read = Draft(provenance=inputs.provenance, steps={READING: work}, has_rows=year in scan.years)
    read.save(entry)
    return read


def is_of_todays_files(scan: Scan, draft: Draft) -> bool:
    """Whether reading the files again would give the same rows, and the same to warn of."""

    def problems(of: Draft) -> set[str]:
        return {issue.message for issue in of.reading.issues if issue.severity != "info"}

    if draft.provenance.input_key == scan.input_key(draft.provenance.year):
        return True
    now = read_year(scan, draft.provenance.year)
    has_same_rows = draft.provenance.fingerprint == now.provenance.fingerprint
    return has_same_rows and problems(draft) == problems(now)


def _state(scan: Scan, year: int, manifest: Manifest | None) -> YearState:
    project, key = scan.project, scan.input_key(year)
    why = f"{_DAMAGED}: the manifest of its newest version."
    if manifest:
        now = manifest if manifest.input_key == key else read_year(scan, year).provenance
        if not manifest.is_made_from(now):
            why = f"Changed: {', '.join(now.causes_since(manifest))}."
        elif damaged := damaged_tables(project, manifest):
            why = f"{_DAMAGED}: {', '.join(damaged)}."
        else:
            last = last_draft(project, year)
            is_shown = not last or (PUBLISHING in last.steps and is_of_todays_files(scan, last))
            return YearState(year, "current", manifest, needs_run=not is_shown)
    # A failed year is tried again: the cause may have been a full disk.
    if failure := last_failure(project, year, key):
        return YearState(year, "failed", manifest, failure.reason, tuple(failure.issues))
    if year in stored_years(project):
        return YearState(year, "out of date", manifest, why)
    return YearState(year, "new", None, "It has not been run.")
