"""What a survey year's versions are made from, and why its last run failed."""

from pathlib import Path
from typing import Any, NamedTuple

from cwt_assets.issues import Issue, Unmatched, abridged
from cwt_assets.store.project import Project, Record, load_if_sound
from cwt_assets.store.versions import Sources, Version, Versions, current_of


class Place(NamedTuple):
    """A row of `place_names`."""

    location_code: str
    species: int | None
    place: str
    region: str | None
    runs: list[int]
    usual_run: int | None


class Provenance(Sources):
    """Everything that a year's tables were computed from."""

    year: int
    # Of the files and settings from which the year is gathered: see Scan.input_key.
    input_key: str
    # Of all that the steps are handed but the file and line of each row, which are in `places`.
    fingerprint: str
    places: str = ""
    settings_file: str
    # What the other years' files said of this year's names.
    spellings: dict[str, str] = {}
    unmatched: list[Unmatched] = []
    place_names: list[Place] = []

    def causes_since(self, old: "Provenance") -> list[str]:
        """Why a version made from `old` is out of date, in words."""
        causes = self.changes_since(old)
        before = {(place.location_code, place.species): place for place in old.place_names}
        renamed = {
            place.place
            for place in self.place_names
            if before.get((place.location_code, place.species), place) != place
        }
        if renamed:
            places = abridged(sorted(renamed), 2)
            causes.append(f"places whose name or run rests on all years ({places})")
        if not causes:
            is_edited = old.settings_file != self.settings_file
            causes.append("cwt.toml" if is_edited else "other files that bear on it")
        return causes


class Manifest(Provenance, Version):
    """A published version of a year."""

    # The first rows of data_issues. They compare two versions, so the files cannot give them.
    losses: list[Issue] = []
    # The rows of data_issues that the steps found.
    step_issues: list[int] = []
    # Whether a result or a step's warning names a file or line.
    cites_places: bool = False

    @property
    def name(self) -> str:
        return str(self.year)

    def is_made_from(self, now: Provenance) -> bool:
        """The one rule for what is stale: whether the steps would be handed the same again."""
        has_moved = self.cites_places and self.places != now.places
        return self.fingerprint == now.fingerprint and not has_moved


class Failure(Record):
    """Why the latest attempt at a year published nothing."""

    input_key: str
    reason: str
    issues: list[Issue] = []


def year_versions(project: Project, year: int) -> Versions[Manifest]:
    """The year's versions."""
    return Versions(project, str(year), project.store / "versions" / str(year), Manifest)


def stored_years(project: Project) -> list[int]:
    """The years that have a manifest, sound or not."""
    years = (int(path.name) for path in project.store.glob("versions/[0-9][0-9][0-9][0-9]"))
    return sorted(year for year in years if year_versions(project, year).numbers())


def current_years(project: Project) -> dict[int, Manifest]:
    """Each year's newest version."""
    every = (year_versions(project, year) for year in stored_years(project))
    return {manifest.year: manifest for manifest in current_of(every)}


def version_rows(project: Project) -> list[dict[str, Any]]:
    """The rows of the table `versions`."""
    return [
        {
            "survey_year": manifest.year,
            "version": manifest.version,
            "published_at": manifest.published_at,
            "is_current": manifest.version == versions.next_number - 1,
            "label": ", ".join(versions.labels_of(manifest.version)) or None,
            "code_version": manifest.code_version,
            "fingerprint": manifest.fingerprint,
        }
        for versions in (year_versions(project, year) for year in stored_years(project))
        for manifest in versions.history()
    ]


def failure_path(project: Project, year: int) -> Path:
    """Where a failure is kept until the year publishes."""
    return project.store / "failures" / f"{year}.json"


def last_failure(project: Project, year: int, input_key: str) -> Failure | None:
    """Why the year failed with these same inputs, if it did."""
    failure = load_if_sound(Failure, failure_path(project, year))
    return failure if failure and failure.input_key == input_key else None
