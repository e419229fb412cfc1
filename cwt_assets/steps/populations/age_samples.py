"""Each survey's one age sample, from its age counts, its carcass sheet and its tags."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import fsum
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts import Doubt, at_stake, raised, stored
from cwt_assets.doubts.thresholds import FEW_AGED, MISREAD_SCALES, MOST
from cwt_assets.estimators import AgeSample
from cwt_assets.issues import counted
from cwt_assets.limits import OLDEST_AGE
from cwt_assets.schemas.native import AgeCounts
from cwt_assets.schemas.origin import HatcheryProportions, MarkProportions, SurveyTotals
from cwt_assets.schemas.populations import SurveyLinks
from cwt_assets.schemas.status import AgeChecks, AgeSamples, PopulationAgeSamples
from cwt_assets.steps.inheritance import report_doubts
from cwt_assets.steps.season import (
    Season,
    group_by,
    in_doubt,
    read_rows,
    records_by_survey,
    running,
    sentences,
)

Counts = dict[int, float]
# The samples that can give natural-origin ages, the plainest first.
_AMONG = {"natural": "natural-origin fish", "unclipped": "unmarked fish", "all": "all fish"}


class Aged(NamedTuple):
    """Fish of one age, each of which stands for `per_fish`."""

    survey: str
    among: str
    age: int
    fish: float
    per_fish: float = 1


class _Release(NamedTuple):
    """A row of hatchery_ages.sql."""

    survey: str
    age: int | None
    tags: int
    amount: float
    explained: float | None
    unclipped: float
    hidden: float
    unmarked: float


@dataclass(frozen=True)
class _Evidence:
    """One survey's. `marked` is the share of its hatchery fish that show a mark, if no tag says."""

    survey: str
    lender: str
    counted: list[Aged]
    on_sheet: list[Aged]
    releases: list[_Release]
    share: HatcheryProportions | None
    marked: float | None
    doubts: set[Doubt]


def effective(aged: Iterable[Aged]) -> Counts:
    """Weighted fish as the simple sample that is as precise (Kish), by age."""
    rows, fish = list(aged), defaultdict[int, float](float)
    for row in rows:
        fish[row.age] += row.fish * row.per_fish
    squares = fsum(row.fish * row.per_fish**2 for row in rows)
    return {age: n * fsum(fish.values()) / squares for age, n in sorted(fish.items()) if n}


def as_sample(rows: Sequence[AgeSamples] | Sequence[PopulationAgeSamples]) -> AgeSample:
    """One survey's or population's rows, for the estimators."""
    return AgeSample(
        {row.age: row.aged for row in rows},
        {row.age: row.hatchery for row in rows},
        {row.age: row.hidden for row in rows},
    )


def is_few(counts: Iterable[float], of_fish: float | None) -> bool:
    """Whether so few were aged that whole ages may have been missed."""
    aged = fsum(counts)
    return 0 < aged < FEW_AGED and (of_fish is None or aged < MOST * of_fish)


def age_samples(
    season: Season,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    age_counts: pa.Table,
    unique_carcasses: pa.Table,
    recovered_releases: pa.Table,
    hatchery_proportions: pa.Table,
    release_proportions: pa.Table,
    mark_proportions: pa.Table,
    weighted_proportions: pa.Table,
    share_parts: pa.Table,
    unmatched_names: pa.Table,
) -> tuple[list[AgeSamples], pa.Table]:
    """The ages of each survey's fish by origin, and its scales against its tags."""
    if not len(age_counts) and unique_carcasses["age"].null_count == len(unique_carcasses):
        return [], AgeChecks.conform()
    fish = sql.run(
        "status/aged_fish",
        unique_carcasses=running(unique_carcasses, surveys),
        recovered_releases=recovered_releases,
        oldest_age=OLDEST_AGE,
    )
    checks = AgeChecks.conform(sql.run("status/age_checks", aged_fish=fish))
    # A carcass's date is not that of the count, unless the user says so.
    weighted = weighted_proportions.filter(~pc.field("incomplete"))["survey"].combine_chunks()
    parts = share_parts.filter(pc.field("survey").isin(weighted))
    on_sheets = sql.run("status/sheet_ages", aged_fish=fish, share_parts=parts, most=MOST)
    _report_unused(season, sql.run("status/unused_ages", aged_fish=fish, sheet_ages=on_sheets))
    sheets = group_by(read_rows(Aged, on_sheets), lambda row: row.survey)
    listed = records_by_survey(AgeCounts, running(age_counts, surveys))
    counts = {
        name: [Aged(name, row.among, row.age, row.count) for row in rows if row.age]
        for name, rows in listed.items()
    }
    known = set(surveys["survey"].to_pylist())
    aged = sorted(name for name in known if effective(counts.get(name, ())) or sheets[name])
    lenders = _lenders(survey_links, aged)
    borrowers = Counter(lenders.values())
    lenders |= {name: name for name in aged}
    found = sql.run(
        "status/hatchery_ages",
        release_proportions=release_proportions,
        hatchery_proportions=hatchery_proportions,
        recovered_releases=recovered_releases,
        aged_fish=fish,
        surveys=list(lenders),
        oldest_age=OLDEST_AGE,
    )
    releases = group_by(read_rows(_Release, found), lambda row: row.survey)
    preferred = HatcheryProportions.records(hatchery_proportions.filter(pc.field("preferred")))
    shares = {row.survey: row for row in preferred if row.quality != "withheld"}
    marked, misspelt = _marked(survey_totals, mark_proportions), in_doubt(unmatched_names, "ages")
    compared, rows = records_by_survey(AgeChecks, checks), []
    for name, lender in sorted(lenders.items()):
        share, unread = shares.get(name), fsum(r.count for r in listed[lender] if not r.age)
        doubts = {
            Doubt.name_unmatched: lender in misspelt,
            Doubt.ages_unread: at_stake(unread, fsum(row.count for row in listed[lender])),
            Doubt.scales_disagree: _scales_disagree(compared[lender]),
        }
        visible = season.methods(name).mark_fraction
        if visible is None and name in marked and share and share.p_hatchery:
            visible = min(marked[name] / share.p_hatchery, 1)
        # A sample that several strata borrow is still one sample.
        part = 1 if lender == name else 1 / borrowers[lender]
        in_counts, on_sheet = (
            [row._replace(fish=row.fish * part) for row in source.get(lender, ())]
            for source in (counts, sheets)
        )
        rows += _sample(
            _Evidence(
                name, lender, in_counts, on_sheet, releases[name], share, visible, raised(doubts)
            )
        )
    returning = set(survey_links["survey"].to_pylist()).intersection(aged)
    subjects = {row.survey: row.doubts for row in rows if row.survey in returning}
    report_doubts(season, AgeSamples, list(subjects.items()), "survey")
    return rows, checks


def _report_unused(season: Season, unused: pa.Table) -> None:
    for row in unused.to_pylist():
        reason = (
            "their clip or their tag's release is unknown"
            if row["lacks_origin"]
            else "only tagged fish were aged, and those do not speak for the rest"
        )
        message = f"The scales of {counted(row['fish'], 'fish', 'fish')} are not used: {reason}."
        season.report("info", "ages_unused", AgeSamples, message, survey=row["survey"])


def _lenders(survey_links: pa.Table, aged: list[str]) -> dict[str, str]:
    """Each survey with no ages, and the one of the same fish that has them."""
    linked = SurveyLinks.records(survey_links.filter(pc.field("same_fish").is_valid()))
    lenders: dict[str, str] = {}
    for whole, links in group_by(linked, lambda link: link.same_fish or "").items():
        parts = [link.survey for link in links if link.survey != whole]
        if whole in aged:
            lenders |= {part: whole for part in parts if part not in aged}
        elif len(parts) == 1 and parts[0] in aged:
            lenders[whole] = parts[0]
    return lenders


def _marked(survey_totals: pa.Table, mark_proportions: pa.Table) -> dict[str, float]:
    """The share of each survey's fish that show a mark."""
    wholes = pc.field("period").is_null() & pc.field("size_class").is_null()
    weirs = MarkProportions.records(mark_proportions.filter(wholes))
    totals = SurveyTotals.records(survey_totals.filter(pc.field("marked_share").is_valid()))
    return {row.survey: row.marked / row.examined for row in weirs if row.examined} | {
        row.survey: row.marked_share or 0 for row in totals
    }


def _scales_disagree(checks: list[AgeChecks]) -> bool:
    both = fsum(row.fish for row in checks)
    differing = fsum(row.fish for row in checks if row.tag_age != row.scale_age)
    return both >= FEW_AGED and differing > MISREAD_SCALES * both


def _sample(given: _Evidence) -> list[AgeSamples]:
    among, is_on_sheet, aged = _holding_natural_fish(given)
    hatchery, source = _hatchery_ages(given)
    ages = sorted({*aged, *hatchery, *(row.age for row in given.counted)})
    if among == "unclipped":
        hidden = _rate_by_age(given, "hidden" if is_on_sheet else "unclipped", ages)
    else:
        hidden = dict.fromkeys(ages, float(among == "all"))
    p = min(given.share.p_hatchery or 0, 1) if given.share else 0
    total = given.share.total if given.share else None
    weights = hatchery or aged
    in_sample = p * fsum(n * hidden[age] for age, n in weights.items()) / fsum(weights.values())
    is_mixed = at_stake(in_sample, 1 - p + in_sample)
    is_marking_unknown = among == "unclipped" and not given.releases and given.marked is None
    lacks_hatchery_fish = is_few(hatchery.values(), total and total * p)
    of_natural = {
        Doubt.ages_pooled: (is_mixed and not hatchery) or (is_marking_unknown and at_stake(p, 1)),
        Doubt.few_aged: is_few(aged.values(), total and total * (1 - p + in_sample))
        or (is_mixed and lacks_hatchery_fish),
    }
    of_hatchery = {Doubt.ages_pooled: not hatchery, Doubt.few_aged: lacks_hatchery_fish}
    where = "on the sheet" if is_on_sheet else "in the age counts"
    note = sentences(
        f"Natural-origin ages are from the {_AMONG[among]} {where}." if aged else None,
        f"Hatchery-origin ages are from {source}." if hatchery else None,
        f"The scales are those of {given.lender}." if given.lender != given.survey else None,
    )
    row = AgeSamples(
        survey=given.survey,
        age=0,
        aged=0,
        hatchery=0,
        hidden=0,
        doubts=stored(given.doubts | raised(of_natural)),
        hatchery_doubts=stored(raised(of_hatchery) | (set() if source == "tags" else given.doubts)),
        note=note,
    )
    return [
        replace(row, age=a, aged=aged.get(a, 0), hatchery=hatchery.get(a, 0), hidden=hidden[a])
        for a in ages
    ]


def _holding_natural_fish(given: _Evidence) -> tuple[str, bool, Counts]:
    """The fish that the plainest sample is of, whether it is on the sheet, and its ages."""
    for among in _AMONG:
        for rows in (given.counted, given.on_sheet):
            if ages := effective(row for row in rows if row.among == among):
                return among, rows is given.on_sheet, ages
    return "natural", False, {}


def _hatchery_ages(given: _Evidence) -> tuple[Counts, str]:
    """By the tags, if they account for the hatchery fish and are the larger sample."""
    dated = [release for release in given.releases if release.age and release.tags]
    by_tags = effective(Aged("", "", r.age or 0, r.tags, r.amount / r.tags) for r in dated)
    by_scales = effective(row for row in given.counted if row.among == "hatchery")
    if not by_scales:
        marked = [row for row in given.on_sheet if row.among == "hatchery"]
        # A brood that was marked at half the rate of the others has twice the fish.
        unmarked = _rate_by_age(given, "unmarked", [row.age for row in marked])
        by_scales = effective(
            row._replace(per_fish=row.per_fish / (1 - unmarked[row.age] or 1)) for row in marked
        )
    are_enough = not at_stake(1 - _explained(dated), 1) or fsum(by_scales.values()) < FEW_AGED
    if are_enough and fsum(by_tags.values()) >= fsum(by_scales.values()):
        return by_tags, "tags"
    return by_scales, "scales and tags" if dated else "scales"


def _explained(releases: list[_Release]) -> float:
    """The share of the hatchery fish that are of these releases. The rest are clipped."""
    shares = [release.explained for release in releases if release.explained is not None]
    return min(fsum(shares), 1) if shares else 1


def _rate_by_age(given: _Evidence, column: str, ages: list[int]) -> Counts:
    """The share of the hatchery fish of each age that show no mark."""
    if not given.releases:
        return dict.fromkeys(ages, 0 if given.marked is None else 1 - given.marked)

    def mean(releases: list[_Release]) -> float:
        rates = fsum(release.amount * getattr(release, column) for release in releases)
        return _explained(given.releases) * rates / fsum(release.amount for release in releases)

    by_age = group_by(given.releases, lambda release: release.age)
    return {age: mean(by_age[age] or given.releases) for age in ages}
