"""Survey years from dates, and dates that are out of place among a sheet's rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets.issues import Issue, counted
from cwt_assets.matching import Names
from cwt_assets.readers.faults import Fault
from cwt_assets.readers.species import RUN
from cwt_assets.readers.values import Style
from cwt_assets.settings.files import matches

Days = NDArray[np.int64]
# So many days without a row end a stretch of surveys.
_PAUSE = 60
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass
class Seasons:
    """`years` has one for each row, 0 where none is known. `faults` are by line."""

    years: Days
    issues: list[Issue] = field(default_factory=list)
    faults: dict[int, Fault] = field(default_factory=dict)


def seasons(rows: pa.Table, named_by_end: list[str], date_header: str) -> Seasons:
    """Give each row without a survey year the year of its stretch of survey days."""
    found = Seasons(rows["survey_year"].fill_null(0).to_numpy().copy())
    dated = pc.is_valid(rows["date"]).to_numpy()
    days = rows["date"].cast(pa.date32()).cast(pa.int32()).fill_null(0).to_numpy() + _EPOCH
    surveys = rows["survey"].fill_null("").combine_chunks().dictionary_encode()
    codes = surveys.indices.to_numpy()
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    for survey, own in zip(surveys.dictionary.to_pylist(), groups, strict=False):
        at = own[dated[own]]
        strays = list(_out_of_sequence(days[at])) if "fate" in rows.column_names else []
        if len(at) and not found.years[own].all():
            usual = np.delete(at, [i for first, end in strays for i in range(first, end)])
            by_end = _goes_by_end(survey, rows.take(own), named_by_end)
            _name_stretches(found, usual, days[usual], by_end)
            for first, end in strays:
                _fill(found, at[first:end], found.years[at[first - 1]])
            if len(years := np.unique(found.years[at])) == 1:
                _fill(found, own, years[0])
            found.issues += _lone_seasons(rows, survey, at, days[at], found.years[at])
        for first, end in strays:
            _report_stray(found, rows, at[first:end], at[first - 1], date_header)
    return found


def _fill(found: Seasons, at: Days, year: int) -> None:
    found.years[at[found.years[at] == 0]] = year


def _goes_by_end(survey: str, rows: pa.Table, names: list[str]) -> bool:
    """The names are of surveys, or of runs: then the survey's commonest run decides."""
    runs = pc.mode(rows["run"]).to_pylist() if "run" in rows.column_names else []
    named_runs = [RUN.parse(name, Style()) for name in names if RUN.accepts(name)]
    is_named = survey in Names(names) or any(matches(survey, name) for name in names)
    return is_named or any(run["mode"] in named_runs for run in runs)


def _name_stretches(found: Seasons, at: Days, days: Days, by_end: bool) -> None:
    distinct = np.unique(days)
    for stretch in np.split(distinct, np.flatnonzero(np.diff(distinct) > _PAUSE) + 1):
        # A survey that never pauses is cut where a lone day would be.
        for part in [stretch] if np.ptp(stretch) < 330 else stretch[:, None]:
            inside = at[(days >= part[0]) & (days <= part[-1])]
            first, last = date.fromordinal(part[0]), date.fromordinal(part[-1])
            _fill(found, inside, found.years[inside].max() or _year_of(first, last, by_end))


def _year_of(first: date, last: date, by_end: bool) -> int:
    if by_end:
        return last.year + (last.month >= 9)
    tail_of_autumn = first.month <= 2 and last < date(first.year, 4, 1)
    return first.year - tail_of_autumn


def _lone_seasons(rows: pa.Table, survey: str, at: Days, days: Days, years: Days) -> list[Issue]:
    """A mistyped year makes a season of its own, and takes its rows from the true one."""
    lengths = {year: len(np.unique(days[years == year])) for year in np.unique(years).tolist()}
    issues = []
    for year in (y for y, n in lengths.items() if n <= 2 and max(lengths.values()) >= 5):
        own = at[years == year]
        day, line = rows["date"][own[0]].as_py(), rows["line"][own[0]].as_py()
        message = (
            f"The {year} season of {survey} has only {counted(len(own), 'row')}, from {day}. "
            "If the year is mistyped, correct it: another season lacks these fish."
        )
        issues.append(Issue("warning", "lone_season", message, line=line, value=day, rows=len(own)))
    return issues


def _out_of_sequence(days: Days) -> Iterator[tuple[int, int]]:
    """In a sheet kept in order of date, the runs of rows that are weeks from both neighbours."""
    starts = np.flatnonzero(np.diff(days, prepend=0))
    runs = days[starts]
    if len(runs) < 5:
        return
    before, day, after = runs[:-2], runs[1:-1], runs[2:]
    _, which, times = np.unique(runs, return_inverse=True, return_counts=True)
    far = (np.minimum(abs(day - before), abs(day - after)) >= 20) & (abs(after - before) <= 14)
    odd = np.flatnonzero(far & (times[which][1:-1] == 1)) + 1
    steps = np.diff(np.delete(runs, odd))
    if min((steps < 0).mean(), (steps > 0).mean()) <= 0.1:
        yield from ((starts[i], starts[i + 1]) for i in odd)


def _report_stray(found: Seasons, rows: pa.Table, at: Days, above: int, header: str) -> None:
    day, usual = rows["date"][at[0]].as_py(), rows["date"][above].as_py()
    remedy = (
        f"The rows around it are from {usual}, and no other has this date. Correct it or, if it "
        "is right, move the row to its place in the order of dates."
    )
    other_season = abs((date.fromisoformat(day) - date.fromisoformat(usual)).days) > 120
    recaptures = rows["disc_tag"].null_count < len(rows)
    lines = rows["line"].take(at).to_pylist()
    if other_season or (recaptures and rows["period"].take(at).null_count):
        found.faults |= dict.fromkeys(lines, Fault("stray_date", header, day, remedy))
    elif not recaptures:  # Mark-recapture sets each date against its period.
        message = f"Found '{day}'. {remedy}"
        found.issues.append(
            Issue("warning", "stray_date", message, line=lines[0], value=day, rows=len(lines))
        )
