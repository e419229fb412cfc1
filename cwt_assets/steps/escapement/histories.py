"""Capture histories from carcass rows or escapeMR's files, with bad field data reported by tag."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import fsum
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import NotEstimableError
from cwt_assets.issues import Severity, counted
from cwt_assets.schemas.escapement import CaptureHistories
from cwt_assets.steps.season import Row, Season, by_survey, grouped, running

MAX_PERIODS = 400
IN_SCOPE = {"females": ("sex", "female"), "males": ("sex", "male"), "unclipped": ("adclip", "no")}
_LISTED = 50
_TRAITS = ("sex", "fork_length_mm", "adclip")
UNKNOWN = (None, "unknown", "possible")


@dataclass
class _Field:
    """One survey's reports. Past a screenful, a kind of problem is only counted."""

    season: Season
    survey: str

    def __post_init__(self) -> None:
        self.seen: Counter[str] = Counter()

    def report(self, code: str, row: Row, message: str, severity: Severity = "warning") -> None:
        self.seen[code] += 1
        if self.seen[code] <= _LISTED:
            where = {"file": row["file"], "line": row["line"], "value": row["disc_tag"]}
            self.season.report(
                severity, code, CaptureHistories, message, survey=self.survey, **where
            )

    def close(self) -> None:
        for code, count in self.seen.items():
            if count > _LISTED:
                message = f"The same problem is in {counted(count - _LISTED, 'more row')}."
                more: Row = {"survey": self.survey, "rows": count - _LISTED}
                self.season.report("warning", code, CaptureHistories, message, **more)


def capture_histories(
    season: Season, surveys: pa.Table, carcasses: pa.Table, escapemr_records: pa.Table
) -> tuple[list[Row], list[Row]]:
    """Each mark-recapture survey's histories, and its periods."""
    handled = by_survey(running(carcasses, surveys).filter(~pc.field("listed_only")))
    native = {s: rows for s, rows in handled.items() if any(row["disc_tag"] for row in rows)}
    given = by_survey(running(escapemr_records, surveys))
    histories, periods = [], []
    for survey in sorted(native.keys() | given.keys()):
        field = _Field(season, survey)
        if survey in native and survey in given:
            message = "It has both escapeMR files and disc tags; the escapeMR files are used."
            season.report("warning", "two_sources", CaptureHistories, message, survey=survey)
        try:
            build = _from_escapemr if survey in given else _from_carcasses
            found, times = build(field, given[survey] if survey in given else native[survey])
            _set_gaps(season, survey, times)
        except NotEstimableError as reason:
            season.report("error", "no_histories", CaptureHistories, str(reason), survey=survey)
            found, times = [], []
        field.close()
        found.sort(key=lambda row: (row["disc_tag"] or "", row["history"], row["count"]))
        histories += [row | {"survey": survey} for row in found]
        periods += [row | {"survey": survey, "position": i + 1} for i, row in enumerate(times)]
    return histories, periods


def _set_gaps(season: Season, survey: str, periods: list[Row]) -> None:
    entries = [entry.intervals for entry in season.settings.escapemr if entry.survey == survey]
    gaps = next((gaps for gaps in (*entries, season.methods(survey).intervals) if gaps), None)
    if gaps and len(gaps) != len(periods) - 1:
        raise NotEstimableError(
            f"intervals lists {counted(len(gaps), 'gap')}, but {len(periods)} periods have "
            f"{len(periods) - 1} between them. Correct the list."
        )
    for period, gap in zip(periods, gaps or (), strict=False):
        period["gap"] = gap


def _history(field: _Field, tag: str, events: list[int], row: Row) -> str:
    history = "".join(map(str, events))
    if "2" in history.rstrip("0")[:-1]:
        message = (
            f"Tag {tag} was seen again after it was chopped. Its last sighting decides when it was "
            "removed; check for a misread tag number."
        )
        field.report("seen_after_chop", row, message)
    return history


def _tally(period: int, periods: int, count: float, **covariates: Any) -> Row:
    history = "0" * period + "2" + "0" * (periods - period - 1)
    return {"disc_tag": None, "history": history, "count": count, **covariates}


def _tag_key(tag: str | None) -> str:
    return (tag or "").lstrip("0").upper()


# escapeMR's files


def _from_escapemr(field: _Field, records: list[Row]) -> tuple[list[Row], list[Row]]:
    parts = grouped(sorted(records, key=lambda row: row["line"]), "part")
    series = {
        id(r): [float(n) for n in r["by_period"].split(",")] for r in records if r["by_period"]
    }
    if not parts["histories"]:
        raise NotEstimableError("The histories file has no rows.")
    size = len(series[id(parts["histories"][0])])
    if any(len(values) != size for values in series.values()) or len(parts["chops"]) > 1:
        raise NotEstimableError(
            f"The histories have {size} periods, so the chops file needs one row with a label and "
            f"{size} counts. Every chop needs its period."
        )
    covariates = grouped(
        (row | {"key": _tag_key(row["disc_tag"])} for row in parts["covariates"]), "key"
    )
    uses = Counter(_tag_key(row["disc_tag"]) for row in parts["histories"])
    histories, so_far = [], Counter[str]()
    for row in parts["histories"]:
        tag, key = row["disc_tag"], _tag_key(row["disc_tag"])
        events = [int(event) for event in series[id(row)]]
        so_far[key] += 1
        if key and so_far[key] > 1:
            message = f"Tag {tag} has more than one history. Each is counted as a carcass."
            field.report("tag_used_twice", row, message)
        if not any(events):
            field.report("never_seen", row, f"Tag {tag} was never seen; its row is left out.")
            continue
        own = {(c["sex"], c["length"]) for c in covariates.get(key, ()) if key}
        if covariates and len(own) != 1:
            problem = "differing covariates" if own else "no covariates"
            message = f"Tag {tag} has {problem}. Models with sex or length give it the means."
            field.report("no_covariates", row, message)
        sex, length = own.pop() if len(own) == 1 else (None, None)
        history = _history(field, tag, events, row)
        histories.append(
            {"disc_tag": tag, "history": history, "count": 1, "sex": sex, "length": length}
        )
    for key, rows in covariates.items():
        if key not in uses:
            message = f"The covariates of tag {rows[0]['disc_tag']} match no fish in the histories."
            field.report("covariates_unmatched", rows[0], message)
    for row in parts["chops"]:
        histories += [_tally(i, size, chops) for i, chops in enumerate(series[id(row)]) if chops]
    return histories, [{"period": i + 1, "gap": 1.0 if i < size - 1 else None} for i in range(size)]


# The native carcass file


def _from_carcasses(field: _Field, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    methods = field.season.methods(field.survey)
    periods = _place_in_periods(field, rows, methods.period_days)
    rows.sort(key=lambda row: (row["position"], row["date"] or "", row["fate"] != "released"))
    carcasses = [[row] for row in rows if not row["disc_tag"]]
    for row in (row for row in rows if not row["disc_tag"] and row["fate"] == "released"):
        message = "A carcass was put back without a disc tag, so it may be counted again."
        field.report("released_untagged", row, message)
    tagged = grouped(
        (row | {"key": _tag_key(row["disc_tag"])} for row in rows if row["disc_tag"]), "key"
    )
    for handlings in tagged.values():
        carcasses += _sightings(field, handlings)

    fish: list[Row] = [
        {c: next((r[c] for r in handlings if r[c] not in UNKNOWN), None) for c in _TRAITS}
        | {"count": handlings[0]["count"], "handlings": handlings}
        for handlings in carcasses
    ]
    for part in methods.scope:
        if part.only in IN_SCOPE:
            fish = _within(field, fish, part.only)
    histories, tallies, size = [], defaultdict[Any, float](float), len(periods)
    for one in fish:
        first, last = one["handlings"][0], one["handlings"][-1]
        if not first["disc_tag"]:
            tallies[first["position"], one["sex"], one["fork_length_mm"]] += one["count"]
            continue
        events = [0] * size
        for row in one["handlings"]:
            events[row["position"]] = 1 if row["fate"] == "released" else 2
        histories.append(
            {
                "disc_tag": first["disc_tag"],
                "history": _history(field, first["disc_tag"], events, last),
                "count": one["count"],
                "sex": one["sex"],
                "length": one["fork_length_mm"],
            }
        )
    histories += [
        _tally(i, size, n, sex=sex, length=length) for (i, sex, length), n in tallies.items() if n
    ]
    return histories, periods


def _within(field: _Field, fish: list[Row], scope: str) -> list[Row]:
    """The carcasses in the scope. As in the supplement, doubtful ones count by the known share."""
    column, value = IN_SCOPE[scope]
    sizes = {v: fsum(f["count"] for f in own) for v, own in grouped(fish, column).items()}
    unknown, known = sizes.pop(None, 0), fsum(sizes.values())
    share = sizes.get(value, 0) / known if known else 1
    if not share:
        raise NotEstimableError(f"Its scope is {scope}, but no carcass is recorded as such.")
    if unknown and share < 1:
        message = f"{counted(unknown, 'carcass', 'carcasses')} of unknown {column}: {share:.1%} of "
        message += f"each is counted among the {scope}, as of the others."
        field.season.report("info", "apportioned", CaptureHistories, message, survey=field.survey)
    return [
        one if one[column] else one | {"count": one["count"] * share}
        for one in fish
        if one[column] in (value, None)
    ]


def _sightings(field: _Field, handlings: list[Row]) -> list[list[Row]]:
    """One disc tag's handlings, as one carcass or, where the tag was used twice, as several."""
    tag, first = handlings[0]["disc_tag"], handlings[0]
    for row in handlings:
        if row["fate"] is None:
            raise NotEstimableError(
                f"Tag {tag} has no fate ({row['file']}, line {row['line']}). Mark-recapture needs "
                "to know whether each tagged carcass was released or chopped."
            )
    if first["fate"] == "chopped":
        message = (
            f"Tag {tag} was recovered but never applied. It is counted as a carcass first found "
            "here; if the number is misread, correct it, since each one raises the estimate."
        )
        field.report("tag_never_applied", first, message)
    carcasses = [[first]]
    for before, row in pairwise(handlings):
        same_day = all(row[name] == before[name] for name in ("date", "period", "fate"))
        if same_day and row["fate"] == "released":
            message = f"Tag {tag} was put on two carcasses at once. Both are counted."
            field.report("tag_used_twice", row, message)
            carcasses.append([row])
            continue
        if same_day or (row["sex"] and first["sex"] and row["sex"] != first["sex"]):
            problem = "was chopped twice" if same_day else "is on both a female and a male"
            message = (
                f"Tag {tag} {problem}. It is taken as one carcass; it may have been used twice."
            )
            field.report("tag_used_twice", row, message)
        carcasses[0].append(row)
    return carcasses


def _place_in_periods(field: _Field, rows: list[Row], period_days: int) -> list[Row]:
    """Give each row the `position` of its period, and return the periods in order."""
    day = {text: date.fromisoformat(text).toordinal() for text in {r["date"] for r in rows} if text}
    if day and all(row["period"] is None for row in rows):
        # Weeks run from Monday, so that a survey which starts on a Wednesday is not cut in two.
        start = min(day.values()) - ((min(day.values()) - 1) % 7 if period_days % 7 == 0 else 0)
        numbers = {text: (number - start) // period_days + 1 for text, number in day.items()}
        derived = True
    else:
        dated = grouped((row for row in rows if row["date"] and row["period"] is not None), "date")
        numbers = {
            t: r[0]["period"] for t, r in dated.items() if len({x["period"] for x in r}) == 1
        }
        derived = False
    for row in rows:
        row["period"] = numbers.get(row["date"]) if row["period"] is None else row["period"]
    if unplaced := [row for row in rows if row["period"] is None]:
        for row in unplaced:
            what = f"Tag {row['disc_tag']}" if row["disc_tag"] else "A chop"
            field.report(
                "no_period", row, f"{what} has no period. Enter its period or date.", "error"
            )
        raise NotEstimableError(
            f"No period is given for {counted(len(unplaced), 'row')} (first: "
            f"{unplaced[0]['file']}, line {unplaced[0]['line']}), and leaving carcasses out would "
            "lower the estimate."
        )
    periods: list[Row] = [
        {"period": number, "first_date": min((r["date"] for r in own if r["date"]), default=None)}
        for number, own in sorted(grouped(rows, "period").items())
    ]
    if len(periods) > MAX_PERIODS:
        raise NotEstimableError(f"It has {len(periods)} periods; the limit is {MAX_PERIODS}.")
    # Dates order weeks that wrap at New Year, and give the true gaps between given periods.
    first_days = [period["first_date"] for period in periods]
    by_date = not derived and all(first_days) and len(set(first_days)) == len(periods)
    if by_date:
        periods.sort(key=lambda period: period["first_date"])
    for this, following in pairwise(periods):
        days = by_date and day[following["first_date"]] - day[this["first_date"]]
        this["gap"] = days / period_days if by_date else following["period"] - this["period"]
    position = {period["period"]: index for index, period in enumerate(periods)}
    for row in rows:
        row["position"] = position[row["period"]]
    return periods
