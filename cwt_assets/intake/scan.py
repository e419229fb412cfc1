"""What is in raw/. Each file is read once, and found again by the hash of its bytes."""

import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cwt_assets import limits
from cwt_assets.errors import CwtError
from cwt_assets.intake.assignments import (
    IGNORED,
    NO_RESULT,
    files_of,
    ignored_in,
    named_queries,
    rules_for,
    skipped_in,
)
from cwt_assets.intake.misspellings import own_spellings
from cwt_assets.intake.parts import EVERY_YEAR, Part, QuerySource, ScannedFile, Source, cache_entry
from cwt_assets.intake.places import places_by_year
from cwt_assets.intake.references import all_unmatched
from cwt_assets.issues import Issue, Unmatched
from cwt_assets.matching import Names
from cwt_assets.readers.containers import is_stray
from cwt_assets.settings import Settings, load_settings
from cwt_assets.settings.toml import read_toml_text
from cwt_assets.store.code_version import code_version
from cwt_assets.store.objects import digest, file_hash, is_sound
from cwt_assets.store.project import Project, load_if_sound
from cwt_assets.store.years import Place

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Scan:
    """The project's files and settings at one moment."""

    project: Project
    settings: Settings
    settings_file: str
    files: list[ScannedFile]
    # The names, in cwt.toml or in a file, that match nothing in any year.
    unmatched: list[Unmatched]
    # The one spelling of each survey that the user's own files spell in several ways.
    spellings: dict[str, str]
    place_names: dict[int, list[Place]]

    @property
    def parts(self) -> list[Part]:
        """Every table of every file."""
        return [part for file in self.files for part in file.parts]

    @property
    def years(self) -> set[int]:
        """The survey years that the files speak of. A factor alone makes no year."""
        return {year for part in self.parts if part.table_name != "factors" for year in part.years}

    @property
    def unread(self) -> list[Part]:
        """The data files that gave nothing."""
        return [
            part
            for part in self.parts
            if not part.slices and any(issue.severity == "error" for issue in part.issues)
        ]

    def unread_may_be(self, result: str, gone: Collection[str]) -> str | None:
        """Why a result must wait: what it lacks now may be in a file that cannot be read."""
        if not (gone and self.unread):
            return None
        return (
            f"{result} was published from {', '.join(sorted(gone)[:8])}, which gives no rows now, "
            f"while {', '.join(part.file for part in self.unread)} cannot be read. Mend or remove "
            "that."
        )

    def feeding(self, year: int) -> list[ScannedFile]:
        """The files that the year draws on."""
        return [file for file in self.files if any(part.feeds(year) for part in file.parts)]

    def hashes(self, year: int) -> dict[str, str]:
        """The hash of each raw file behind the year. A query needs all of its files."""
        return {name: sha256 for file in self.feeding(year) for name, sha256 in file.hashes.items()}

    def input_key(self, year: int) -> str:
        """Of all that the year is gathered from, so that it need not be gathered twice."""
        names = self.spellings, [(str(name.issue), name.bears_on) for name in self.unmatched]
        files = [file.key for file in self.feeding(year)], [part.file for part in self.unread]
        places = self.place_names.get(year, [])
        return digest(year, files, self.settings_file, names, places, code_version())


def raw_paths(project: Project) -> dict[str, Path]:
    """Every file under raw/, by its name there."""
    paths, seen = {}, set()
    for folder, subfolders, names in os.walk(project.raw, followlinks=True, onerror=_raise):
        if (real := Path(folder).resolve()) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        for path in (Path(folder, name) for name in names):
            name = path.relative_to(project.raw).as_posix()
            paths[name.encode(errors="replace").decode()] = path
    return dict(sorted(paths.items()))


def _raise(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def scan(project: Project, mapper: Mapper = map) -> Scan:
    """Look at every file and query, and have `mapper` read those not seen before."""
    settings = load_settings(project.folder)
    paths = raw_paths(project)
    if not paths:
        raise no_data(project)
    hashes = {name: _hash(name, path, settings) for name, path in paths.items()}
    files, sources = _sources(hashes, settings)
    unseen = []
    for source in sources:
        if cached := _cached(project, source):
            files[source.name] = cached
        else:
            unseen.append(({name: paths[name] for name in source.hashes}, source))
    project.create_store()
    unseen.sort(key=lambda job: -sum(path.stat().st_size for path in job[0].values()))
    files |= {file.name: file for file in mapper(partial(_read, project), unseen)}
    read = [files[name] for name in (*paths, *named_queries(settings))]
    read = [_holding_back(file, read) for file in read]
    parts = [part for file in read for part in file.parts]
    unmatched = all_unmatched(settings, list(paths), parts)
    names = unmatched, own_spellings(parts), places_by_year(project, read)
    found = Scan(project, settings, _settings_file(project), read, *names)
    # With every file gone, a drive that is not mounted is likelier than a withdrawal.
    if not found.unread and not any(any(part.rows_read.values()) for part in found.parts):
        raise no_data(project)
    return found


def _sources(
    hashes: dict[str, str | Issue], settings: Settings
) -> tuple[dict[str, ScannedFile], list[Source | QuerySource]]:
    """The files and queries that give nothing, and those that are to be read."""
    passed: dict[str, ScannedFile] = {}
    sources: list[Source | QuerySource] = []
    first_with: dict[str, str] = {}
    # Of two copies, the shorter name is the original: "a.csv" and not "a - Copy.csv".
    for name in sorted(hashes, key=lambda name: (len(name), name)):
        sha256, rules, skipped = hashes[name], rules_for(name, settings), skipped_in(name, settings)
        if isinstance(sha256, Issue):
            passed[name] = _passed_over(name, sha256)
            continue
        reading = [rule.model_dump(exclude={"match"}) for rule in rules]
        original = first_with.setdefault(digest(sha256, reading, sorted(skipped)), name)
        if why := skipped.get("*"):
            passed[name] = _passed_over(name, why)
        elif original != name:
            copy = Issue("info", "copy", f"An exact copy of {original}; counted once.")
            passed[name] = _passed_over(name, copy)
        else:
            sources.append(Source(name=name, sha256=sha256, rules=rules, skipped=skipped))
    for name, query in named_queries(settings).items():
        own = files_of(query, hashes, settings)
        opened = {file: sha256 for file in own if isinstance(sha256 := hashes[file], str)}
        if closed := [file for file in own if file not in opened]:
            message = f"It reads {closed[0]}, which cannot be opened."
            issue = Issue("error", "query_failed", message)
            passed[name] = _passed_over(name, issue, [query.constants.get("survey", "")])
        else:
            ignored = {file: ignored_in(file, settings) for file in own}
            sources.append(QuerySource(name=name, query=query, hashes=opened, ignored=ignored))
    return passed, sources


def _holding_back(file: ScannedFile, files: list[ScannedFile]) -> ScannedFile:
    """A query that failed stops its surveys, so that other files' rows do not pass for all."""

    def stopping(part: Part) -> Part:
        failures = [i for i in part.issues if i.code in NO_RESULT and i.severity == "error"]
        waiting = Names(part.names.get("waiting", ()) if failures else ())
        seasons = {
            (year, survey)
            for other in (p for read in files for p in read.parts if failures)
            for survey in other.surveys
            if survey in waiting
            for year in other.slices.keys() - {EVERY_YEAR}
        }
        stops = [
            replace(failures[0], survey_year=year, survey=survey, stops="survey")
            for year, survey in sorted(seasons)
        ]
        return part.model_copy(update={"issues": stops}) if stops else part

    return file.model_copy(update={"parts": list(map(stopping, file.parts))})


def no_data(project: Project) -> CwtError:
    """The refusal of a project with nothing to read."""
    return CwtError(
        f"There is no data in {project.raw}. Put your RMIS downloads and carcass files there. "
        "`cwt init` writes empty templates to fill in, and `cwt demo` makes a worked example."
    )


def _hash(name: str, path: Path, settings: Settings) -> str | Issue:
    if "*" in ignored_in(name, settings):
        return IGNORED
    if is_stray(name):
        return Issue("info", "stray_file", "Not a data file; passed over.")
    try:
        if not path.is_file():
            return Issue("error", "unreadable_file", "It is a broken link or not an ordinary file.")
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            return Issue("error", "unreadable_file", limits.too_large("It", limits.MAX_FILE_BYTES))
        return file_hash(path)
    except OSError as error:
        message = f"It cannot be opened: {error.strerror}. Close any program that holds it."
        return Issue("error", "unreadable_file", message)


def _passed_over(name: str, issue: Issue, waiting: Iterable[str] = ()) -> ScannedFile:
    issues, names = [replace(issue, file=name)], {"waiting": list(waiting)}
    part = Part(file=name, layout="not read", issues=issues, names=names)
    return ScannedFile(name=name, hashes={}, key=digest(name, issue.message), parts=[part])


def _cached(project: Project, source: Source | QuerySource) -> ScannedFile | None:
    file = load_if_sound(ScannedFile, cache_entry(project, source.key))
    if file is None or not all(project.kept_file(h).exists() for h in source.hashes.values()):
        return None
    slices = (stored for part in file.parts for stored in part.slices.values())
    return file if all(is_sound(project.cache, stored) for stored in slices) else None


def _read(project: Project, job: tuple[dict[str, Path], Source | QuerySource]) -> ScannedFile:
    # Imported here so that a run with nothing to do never loads pandas.
    from cwt_assets.intake.slices import slice_source

    return slice_source(project, *job)


def _settings_file(project: Project) -> str:
    path = project.folder / "cwt.toml"
    return read_toml_text(path) if path.exists() else ""
