"""What is in raw/. Each file is read once, and found again by the hash of its bytes."""

import glob
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from cwt_assets import limits
from cwt_assets.errors import CwtError
from cwt_assets.intake.code_version import code_version
from cwt_assets.intake.parts import Part, ScannedFile, Source, cache_entry
from cwt_assets.issues import Issue
from cwt_assets.readers.containers import is_stray
from cwt_assets.settings import FileRule, Settings, load_settings
from cwt_assets.store.objects import digest, file_hash, is_sound
from cwt_assets.store.project import Project, load_if_sound
from cwt_assets.toml_files import read_toml_text

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Scan:
    """The project's files and settings at one moment."""

    project: Project
    settings: Settings
    settings_file: str
    files: list[ScannedFile]

    @property
    def parts(self) -> list[Part]:
        """Every table of every file."""
        return [part for file in self.files for part in file.parts]

    @property
    def years(self) -> set[int]:
        """The survey years that the files speak of."""
        return {year for part in self.parts for year in part.years}

    @property
    def unread(self) -> list[Part]:
        """The data files that gave nothing."""
        return [
            part
            for part in self.parts
            if not part.slices and any(issue.severity == "error" for issue in part.issues)
        ]

    def feeding(self, year: int) -> list[ScannedFile]:
        """The files that the year draws on."""
        return [file for file in self.files if any(part.feeds(year) for part in file.parts)]

    def input_key(self, year: int) -> str:
        """Changes with the year's files or any setting: a quick sign that it may be stale."""
        settings = self.settings.model_dump(mode="json", exclude={"automation"})
        unread = [part.file for part in self.unread]
        return digest(year, [f.key for f in self.feeding(year)], unread, settings, code_version())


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


def matches(name: str, pattern: str) -> bool:
    """Whether a pattern in cwt.toml, with or without folders and wildcards, names this file."""
    name, pattern = name.lower(), pattern.lower().replace("\\", "/").removeprefix("raw/")
    return any(n == pattern or fnmatchcase(n, pattern) for n in (name, PurePosixPath(name).name))


def rules_for(name: str, settings: Settings) -> list[FileRule]:
    """What cwt.toml says about one file, with each escapeMR file's survey and year."""
    rules = list(settings.files)
    for entry in settings.escapemr:
        place = {"survey": entry.survey, "survey_year": str(entry.survey_year)}
        rules += [
            FileRule(match=glob.escape(file), layout=f"escapeMR {part}", constants=place)
            for part in ("histories", "chops", "covariates")
            if (file := getattr(entry, part))
        ]
    return [rule for rule in rules if matches(name, rule.match)]


def scan(project: Project, mapper: Mapper = map) -> Scan:
    """Look at every file, and have `mapper` read those not seen before."""
    settings = load_settings(project.folder)
    paths = raw_paths(project)
    files: dict[str, ScannedFile] = {}
    unseen: list[tuple[Path, Source]] = []
    first_with: dict[str, str] = {}
    # Of two copies, the shorter name is the original: "a.csv" and not "a - Copy.csv".
    for name in sorted(paths, key=lambda name: (len(name), name)):
        source = _source(name, paths[name], settings)
        if isinstance(source, Issue):
            files[name] = _passed_over(name, source)
            continue
        reading = [rule.model_dump(exclude={"match"}) for rule in source.rules]
        if (original := first_with.setdefault(digest(source.sha256, reading), name)) != name:
            copy = Issue("info", "copy", f"An exact copy of {original}; counted once.")
            files[name] = _passed_over(name, copy)
        elif cached := _cached(project, source):
            files[name] = cached
        else:
            unseen.append((paths[name], source))
    if not paths:
        raise no_data(project)
    project.create_store()
    unseen.sort(key=lambda job: -job[0].stat().st_size)
    files |= {file.name: file for file in mapper(partial(_read, project), unseen)}
    found = Scan(project, settings, _settings_file(project), [files[name] for name in paths])
    # With every file gone, a drive that is not mounted is likelier than a withdrawal.
    if not found.unread and not any(any(part.rows_read.values()) for part in found.parts):
        raise no_data(project)
    return found


def no_data(project: Project) -> CwtError:
    """The refusal of a project with nothing to read."""
    return CwtError(
        f"There is no data in {project.raw}. Put your RMIS downloads and carcass files there. "
        "`cwt init` writes empty templates to fill in, and `cwt demo` makes a worked example."
    )


def _source(name: str, path: Path, settings: Settings) -> Source | Issue:
    if any(matches(name, pattern) for pattern in settings.ignore):
        return Issue("info", "stray_file", "Listed under ignore in cwt.toml; passed over.")
    if is_stray(name):
        return Issue("info", "stray_file", "Not a data file; passed over.")
    try:
        if not path.is_file():
            return Issue("error", "unreadable_file", "It is a broken link or not an ordinary file.")
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            return Issue("error", "unreadable_file", limits.too_large("It", limits.MAX_FILE_BYTES))
        return Source(name=name, sha256=file_hash(path), rules=rules_for(name, settings))
    except OSError as error:
        message = f"It cannot be opened: {error.strerror}. Close any program that holds it."
        return Issue("error", "unreadable_file", message)


def _passed_over(name: str, issue: Issue) -> ScannedFile:
    part = Part(file=name, layout="not read", issues=[replace(issue, file=name)])
    return ScannedFile(name=name, sha256="", key=digest(name, issue.message), parts=[part])


def _cached(project: Project, source: Source) -> ScannedFile | None:
    file = load_if_sound(ScannedFile, cache_entry(project, source.key))
    if file is None or not project.kept_file(source.sha256).exists():
        return None
    slices = (stored for part in file.parts for stored in part.slices.values())
    return file if all(is_sound(project.cache, stored) for stored in slices) else None


def _read(project: Project, job: tuple[Path, Source]) -> ScannedFile:
    # Imported here so that a run with nothing to do never loads pandas.
    from cwt_assets.intake.slices import slice_file

    return slice_file(project, *job)


def _settings_file(project: Project) -> str:
    path = project.folder / "cwt.toml"
    return read_toml_text(path) if path.exists() else ""
