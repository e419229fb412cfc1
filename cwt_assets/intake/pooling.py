"""Carcasses that one survey name pools by mistake: several seasons, species or runs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.issues import Issue, counted
from cwt_assets.names import RUNS, SPECIES

# No one season is longer.
_SEASON_DAYS = 300


class _Outlying(NamedTuple):
    survey: str
    file: str
    line: int
    rows: int
    first: str
    opened: str
    closed: str
    span: int


def pooling_issues(carcasses: pa.Table) -> list[Issue]:
    """The issues of one year's rows. An error stops its survey."""
    if len(carcasses) == 0:
        return []
    return [
        *_seasons(carcasses),
        *_kinds(carcasses, "species", list(SPECIES)),
        *_kinds(carcasses, "run", list(RUNS)),
    ]


def _seasons(carcasses: pa.Table) -> Iterator[Issue]:
    found = sql.run("inputs/carcass_stretches", carcasses=carcasses)
    for far in (_Outlying(**row) for row in found.to_pylist()):
        stops = far.span > _SEASON_DAYS
        message = (
            f"{far.survey} ran from {far.opened} to {far.closed}, but has "
            f"{counted(far.rows, 'row')} from {far.first}. Correct the date. If it is another "
            "season, give no survey_year, and list a run that goes by the year in which it ends "
            "under named_by_end in cwt.toml."
        )
        yield Issue(
            "error" if stops else "warning",
            "outside_season",
            message,
            survey=far.survey,
            table_name="carcasses",
            file=far.file,
            line=far.line,
            value=far.first,
            rows=far.rows,
            stops="survey" if stops else None,
        )


def _kinds(carcasses: pa.Table, column: str, names: list[str]) -> Iterator[Issue]:
    known = carcasses.filter(pc.field(column).is_valid() & (pc.field("count") > 0))
    tally = known.group_by(["survey", column], use_threads=False).aggregate([("line", "count")])
    surveys = defaultdict(list)
    columns = (tally[name].to_pylist() for name in ("survey", "line_count", column))
    for survey, rows, code in zip(*columns, strict=True):
        surveys[survey].append((rows, code))
    for survey, kinds in sorted(surveys.items()):
        if len(kinds) == 1:
            continue
        kinds.sort(reverse=True)
        others = known.filter((pc.field("survey") == survey) & (pc.field(column) != kinds[0][1]))
        first = others.sort_by([("file", "ascending"), ("line", "ascending")])
        listed = ", ".join(f"{names[code - 1]} in {counted(rows, 'row')}" for rows, code in kinds)
        # Runs that spawn together are often surveyed as one, and told apart only by their tags.
        stops = column == "species"
        yield Issue(
            "error" if stops else "warning",
            f"mixed_{column}",
            f"{survey} has more than one {column}: {listed}. "
            f"{'' if stops else 'They are counted together. '}Choose one with keep under "
            "[[files]] in cwt.toml, or give each a survey name of its own.",
            survey=survey,
            table_name="carcasses",
            file=first["file"][0].as_py(),
            line=first["line"][0].as_py(),
            rows=len(others),
            stops="survey" if stops else None,
        )
