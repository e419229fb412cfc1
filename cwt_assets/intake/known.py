"""What the project's files hold, in any year: all that a name can refer to."""

import re
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from cwt_assets.intake.parts import Part
from cwt_assets.issues import Subject
from cwt_assets.matching import Names, is_slip, name_key
from cwt_assets.names import RUNS, place_of
from cwt_assets.readers.species import RUN
from cwt_assets.readers.values import location_code
from cwt_assets.settings import Settings
from cwt_assets.settings.files import matches, sheets_named

# Their rows add to a survey that other rows must give, and this is what they bear on.
ADDING_TO_A_SURVEY = {
    "age_counts": "ages",
    "factors": "survey",
    "period_conditions": "survey",
    "release_groups": "sample",
}
_OF_PLACES = ("place", "own place", "site code")


class Known:
    """The kinds are those of mentions.py, files and runs, and two that cwt.toml gives."""

    def __init__(self, settings: Settings, files: list[str], parts: list[Part]) -> None:
        self.settings, self.parts = settings, parts
        self._names = {
            "file": Names(files),
            "run": Names(RUNS),
            "own place": Names(location_code(m.location or "") for _, m in settings.all_methods()),
            "own population": Names(settings.populations),
        }

    def names(self, kind: str) -> Names:
        """Worked out only when asked for, as few projects refer to every kind."""
        if kind not in self._names:
            self._names[kind] = Names(sorted(set(self._mentioned(kind))))
        return self._names[kind]

    def _mentioned(self, kind: str) -> Iterator[str]:
        for part in self.parts:
            if kind != "survey" or part.table_name not in ADDING_TO_A_SURVEY:
                yield from part.names.get(kind, ())
            if kind == "population" and not part.is_rmis:
                yield from part.surveys

    def has(self, kind: str, written: str) -> bool:
        """Whether it names something of this kind."""
        known = self.names(kind)
        if kind == "file":
            return any(sheets_named(name, written) for name in known)
        if kind == "run":
            return RUN.accepts(written)
        if kind in _OF_PLACES:  # In a code, blanks hold the positions.
            return any(code.startswith(location_code(written)) for code in known)
        if kind == "population":
            return written in known or place_of(written) in map(place_of, known)
        if kind == "survey" and re.search(r"[*?]", written):
            return any(matches(survey, written) for survey in known)
        return written in known

    def nearest(self, kind: str, written: str) -> dict[str, bool]:
        """What it may have meant, and for each whether only a slip of the hand parts them."""
        comparable = {name: name for name in self.names(kind)}
        if kind == "file":
            written = written.partition("#")[0].removeprefix("raw/")
            ending = PurePosixPath(written).suffix  # Any two files are alike in that.
            comparable = {n: _as_pattern(n, written).removesuffix(ending) for n in comparable}
            written = written.removesuffix(ending)
        elif kind in _OF_PLACES:
            lengths = range(len(written) - 1, len(written) + 3)
            starts = sorted({code[:n].rstrip() for code in comparable for n in lengths})
            slipped = [start for start in starts if _is_slip(written, start)]
            comparable = {start: start for start in slipped or comparable}
        near = Names(comparable.values()).nearest(written)
        return {
            name: _is_slip(written, spelt)
            for spelt in near
            for name, own in comparable.items()
            if own == spelt
        }

    def surveys_of(self, is_chosen: Callable[[Part], object]) -> list[Subject]:
        """The surveys that these parts have rows for."""
        return [
            Subject("survey", s) for part in self.parts if is_chosen(part) for s in part.surveys
        ]


def _is_slip(written: str, name: str) -> bool:
    return is_slip(written, name) or name_key(written) == name_key(name)


def _as_pattern(file: str, pattern: str) -> str:
    """The file's name as it would be in this pattern, were that spelt right."""
    name = file if "/" in pattern else file.rpartition("/")[2]
    return re.sub(r"\d+", "*", name) if "*" in pattern else name
