"""Capture histories from carcass rows or escapeMR's files, with bad field data reported by tag."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from math import fsum

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.errors import NotEstimableError
from cwt_assets.issues import counted
from cwt_assets.matching import Names, label_key
from cwt_assets.schemas.escapement import CaptureHistories, SurveyPeriods
from cwt_assets.schemas.native import FATES, Carcasses, EscapemrRecords
from cwt_assets.steps.escapement.field_log import FieldLog
from cwt_assets.steps.escapement.weeks import place_in_periods
from cwt_assets.steps.season import Season, group_by, records_by_survey, running

IN_SCOPE = {"females": ("sex", "female"), "males": ("sex", "male"), "unclipped": ("adclip", "no")}
UNKNOWN = (None, "unknown", "possible")

_Built = tuple[list[CaptureHistories], list[SurveyPeriods]]


@dataclass
class _Fish:
    """One carcass or tally, with the first known value of each trait."""

    handlings: list[Carcasses]
    count: float
    sex: str | None
    adclip: str | None
    length: float | None

    @classmethod
    def of(cls, handlings: list[Carcasses]) -> "_Fish":
        return cls(
            handlings,
            handlings[0].count,
            next((row.sex for row in handlings if row.sex), None),
            next((row.adclip for row in handlings if row.adclip not in UNKNOWN), None),
            next((row.fork_length_mm for row in handlings if row.fork_length_mm), None),
        )


def capture_histories(
    season: Season, surveys: pa.Table, carcasses: pa.Table, escapemr_records: pa.Table
) -> _Built:
    """Each mark-recapture survey's histories, and its periods."""
    unlisted = running(carcasses, surveys).filter(~pc.field("listed_only"))
    handled = records_by_survey(Carcasses, unlisted)
    native = {s: rows for s, rows in handled.items() if any(row.disc_tag for row in rows)}
    given = records_by_survey(EscapemrRecords, running(escapemr_records, surveys))
    histories, periods = [], []
    for survey in sorted(native.keys() | given.keys()):
        log = FieldLog(season, survey)
        if survey in native and survey in given:
            message = "It has both escapeMR files and disc tags; the escapeMR files are used."
            season.report("warning", "two_sources", CaptureHistories, message, survey=survey)
        try:
            if survey in given:
                found, times = _from_escapemr(log, given[survey])
            else:
                found, times = _from_carcasses(log, native[survey])
            _set_gaps(season, survey, times)
        except NotEstimableError as reason:
            season.report("error", "no_histories", CaptureHistories, str(reason), survey=survey)
            found, times = [], []
        log.close()
        histories += sorted(found, key=lambda row: (row.disc_tag or "", row.history, row.count))
        periods += times
    return histories, periods


def _set_gaps(season: Season, survey: str, periods: list[SurveyPeriods]) -> None:
    entries = [e.intervals for e in season.settings.escapemr if e.survey in Names([survey])]
    gaps = next((gaps for gaps in (*entries, season.methods(survey).intervals) if gaps), None)
    if gaps:
        check_intervals(gaps, len(periods))
    for period, gap in zip(periods, gaps or (), strict=False):
        period.gap = gap


def check_intervals(gaps: list[float], periods: int) -> None:
    """Refuse a list in cwt.toml that does not fit the survey."""
    if len(gaps) != periods - 1:
        raise NotEstimableError(
            f"intervals lists {counted(len(gaps), 'gap')}, but {periods} periods have "
            f"{periods - 1} between them. Correct the list."
        )


def _history(
    log: FieldLog, tag: str | None, events: list[int], row: Carcasses | EscapemrRecords
) -> str:
    history = "".join(map(str, events))
    if "2" in history.rstrip("0")[:-1]:
        message = (
            f"Tag {tag} was seen again after it was chopped. Its last sighting decides "
            "when it was removed; check for a misread tag number."
        )
        log.report("seen_after_chop", row, message)
    return history


def _chopped_in(position: int, periods: int) -> str:
    return "0" * position + "2" + "0" * (periods - position - 1)


def _tag_key(row: Carcasses | EscapemrRecords) -> str:
    return label_key(row.disc_tag)


# escapeMR's files


def _series(row: EscapemrRecords) -> list[float]:
    return [float(number) for number in row.by_period.split(",")] if row.by_period else []


def _from_escapemr(log: FieldLog, records: list[EscapemrRecords]) -> _Built:
    parts = group_by(sorted(records, key=lambda row: row.line), lambda row: row.part)
    if not parts["histories"]:
        raise NotEstimableError("The histories file has no rows.")
    size = len(_series(parts["histories"][0]))
    if any(len(_series(row)) != size for row in records if row.by_period) or parts["chops"][1:]:
        raise NotEstimableError(
            f"The histories have {size} periods, so the chops file needs one row with a label and "
            f"{size} counts. Every chop needs its period."
        )
    survey, covariates = log.survey, group_by(parts["covariates"], _tag_key)
    histories, uses = [], Counter[str]()
    for row in parts["histories"]:
        tag, key = row.disc_tag, _tag_key(row)
        events = [int(event) for event in _series(row)]
        uses[key] += 1
        if key and uses[key] > 1:
            message = f"Tag {tag} has more than one history. Each is counted as a carcass."
            log.report("tag_used_twice", row, message)
        if not any(events):
            log.report("never_seen", row, f"Tag {tag} was never seen; its row is left out.")
            continue
        own = {(c.sex, c.length) for c in covariates.get(key, ()) if key}
        if covariates and len(own) != 1:
            problem = "differing covariates" if own else "no covariates"
            message = f"Tag {tag} has {problem}. Models with sex or length give it the means."
            log.report("no_covariates", row, message)
        sex, length = own.pop() if len(own) == 1 else (None, None)
        history = _history(log, tag, events, row)
        histories.append(
            CaptureHistories(
                survey=survey, disc_tag=tag, history=history, count=1, sex=sex, length=length
            )
        )
    for key, rows in covariates.items():
        if key not in uses:
            message = f"The covariates of tag {rows[0].disc_tag} match no fish in the histories."
            log.report("covariates_unmatched", rows[0], message)
    histories += [
        CaptureHistories(survey=survey, history=_chopped_in(i, size), count=chops)
        for row in parts["chops"]
        for i, chops in enumerate(_series(row))
        if chops
    ]
    return histories, [
        SurveyPeriods(survey=survey, position=i, period=i, gap=1.0 if i < size else None)
        for i in range(1, size + 1)
    ]


# The native carcass file


def _from_carcasses(log: FieldLog, rows: list[Carcasses]) -> _Built:
    survey, methods = log.survey, log.season.methods(log.survey)
    periods = place_in_periods(log, rows)
    place: dict[int | None, int] = {period.period: period.position - 1 for period in periods}
    rows.sort(key=lambda row: (place[row.period], _turn(row)))
    marked = any(row.fate == "tagged" for row in rows)
    carcasses = [[row] for row in rows if not row.disc_tag]
    for row in (row for row in rows if not row.disc_tag and row.fate in ("tagged", "released")):
        message = "A carcass was put back without a disc tag, so it may be counted again."
        log.report("released_untagged", row, message)
    for handlings in group_by((row for row in rows if row.disc_tag), _tag_key).values():
        carcasses += _sightings(log, handlings, marked)

    fish = [_Fish.of(handlings) for handlings in carcasses]
    for part in methods.scope:
        if part.only in IN_SCOPE:
            fish = _within(log, fish, part.only)
    histories, size = [], len(periods)
    tallies = defaultdict[tuple[int, str | None, float | None], float](float)
    for one in fish:
        first, last = one.handlings[0], one.handlings[-1]
        if not first.disc_tag:
            tallies[place[first.period], one.sex, one.length] += one.count
            continue
        events = [0] * size
        for row in one.handlings:
            events[place[row.period]] = 2 if row.fate == "chopped" else 1
        histories.append(
            CaptureHistories(
                survey=survey,
                disc_tag=first.disc_tag,
                history=_history(log, first.disc_tag, events, last),
                count=one.count,
                sex=one.sex,
                length=one.length,
            )
        )
    histories += [
        CaptureHistories(survey=survey, history=_chopped_in(i, size), count=n, sex=sex, length=mm)
        for (i, sex, mm), n in tallies.items()
        if n
    ]
    return histories, periods


def _within(log: FieldLog, fish: list[_Fish], scope: str) -> list[_Fish]:
    """The carcasses in the scope. As in the supplement, doubtful ones count by the known share."""
    column, value = IN_SCOPE[scope]
    kinds = group_by(fish, lambda one: getattr(one, column))
    sizes = {kind: fsum(one.count for one in own) for kind, own in kinds.items()}
    unknown, known = sizes.pop(None, 0), fsum(sizes.values())
    share = sizes.get(value, 0) / known if known else 1
    if not share:
        raise NotEstimableError(f"Its scope is {scope}, but no carcass is recorded as such.")
    if unknown and share < 1:
        message = f"{counted(unknown, 'carcass', 'carcasses')} of unknown {column}: {share:.1%} of "
        message += f"each is counted among the {scope}, as of the others."
        log.season.report("info", "apportioned", CaptureHistories, message, survey=log.survey)
    return [
        one if getattr(one, column) else replace(one, count=one.count * share)
        for one in fish
        if getattr(one, column) in (value, None)
    ]


def _turn(row: Carcasses) -> tuple[str, int]:
    """The order of handlings within a period, as in unique_carcasses.sql."""
    undated = "9" if row.fate == "chopped" else ""
    return row.date or undated, FATES.index(row.fate or "chopped")


def _sightings(log: FieldLog, handlings: list[Carcasses], marked: bool) -> list[list[Carcasses]]:
    """One disc tag's handlings, as one carcass or, where the tag was applied again, as several.

    Unless taggings are `marked` as such, the first time that a tag is put back stands for one.
    """
    tag, first = handlings[0].disc_tag, handlings[0]
    for row in handlings:
        if row.fate is None:
            raise NotEstimableError(
                f"Tag {tag} has no fate ({row.file}, line {row.line}). Mark-recapture needs "
                "to know whether each tagged carcass was released or chopped."
            )
    if first.fate == "chopped" or (marked and first.fate == "released"):
        message = (
            f"Tag {tag} was recovered but never applied. It is counted as a carcass first found "
            "here; if the number is misread, correct it, since each one raises the estimate."
        )
        log.report("tag_never_applied", first, message)
    carcasses = [[first]]
    for before, row in pairwise(handlings):
        opened = carcasses[-1][0]
        again = (row.date, row.period, row.fate) == (before.date, before.period, before.fate)
        if row.fate == "tagged":
            carcasses.append([row])
            if opened.fate == "tagged":
                message = (
                    f"Tag {tag} was applied again, after line {opened.line}. Both carcasses are "
                    "counted, and later recaptures go to this one. Check the number."
                )
                log.report("tag_used_twice", row, message)
            continue
        carcasses[-1].append(row)
        if again and row.fate == "chopped":
            problem = "was chopped twice"
        elif again and before is first and not marked:
            problem = "was put back twice on its first day"
        elif row.sex and opened.sex and row.sex != opened.sex:
            problem = "is on both a female and a male"
        else:
            continue
        message = f"Tag {tag} {problem}. It is taken as one carcass; it may have been used twice."
        log.report("tag_used_twice", row, message)
    return carcasses
