"""The likelihood's inputs, from carcass rows or from an RMIS stratum's fish."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.uncertainty import SIGNIFICANCE
from cwt_assets.issues import counted
from cwt_assets.schemas.counts import RecoveredReleases, SampleCounts
from cwt_assets.schemas.native import ReleaseGroups
from cwt_assets.schemas.origin import MARK_CLASSES, ClassTags, ClipTests, MarkClasses
from cwt_assets.steps.counts.records import BLANK_WIRE
from cwt_assets.steps.origin.survey_data import heads_not_read
from cwt_assets.steps.season import (
    Season,
    group_by,
    read_rows,
    records_by_survey,
    running,
    sentences,
)

_POOLED = "The catch/sample record pools fresh and decayed carcasses, as case 1 does."


class Tested(NamedTuple):
    """A row of tested_fish.sql or of tested_strata.sql."""

    survey: str
    tag_type: str
    mark_class: str
    outcome: str
    release: str | None
    fish: float
    fresh: bool = False
    family: str | None = None


def mark_classes(
    season: Season,
    surveys: pa.Table,
    unique_carcasses: pa.Table,
    sample_counts: pa.Table,
    clip_tests: pa.Table,
    stratum_fish: pa.Table,
    recovered_releases: pa.Table,
    release_groups: pa.Table,
) -> tuple[list[MarkClasses], list[ClassTags]]:
    """The fish sampled and tested in each mark class, and the tags of each release in each."""
    origins: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for release in RecoveredReleases.records(recovered_releases):
        if release.mark_fraction is not None or release.origin == "wild":
            origins[release.tag_type][release.tag_code] = release.origin
    listed = group_by(ReleaseGroups.records(release_groups), lambda row: (row.survey, row.tag_type))
    counts = records_by_survey(SampleCounts, sample_counts)
    misread = records_by_survey(ClipTests, clip_tests)
    tested = sql.run(
        "origin/tested_fish",
        unique_carcasses=running(unique_carcasses, surveys),
        recovered_releases=recovered_releases,
    )
    from_carcasses = {
        key: rows
        for key, rows in _by_sample(tested).items()
        if key in listed or any(row.outcome != "not tested" for row in rows)
    }
    strata = sql.run(
        "origin/tested_strata",
        stratum_fish=running(stratum_fish, surveys),
        surveys=surveys,
        blank=BLANK_WIRE,
    )
    samples = _by_sample(strata) | from_carcasses
    classes, tags = [], []
    for (survey, tag_type), rows in sorted(samples.items()):
        try:
            if (survey, tag_type) not in from_carcasses:
                note = _POOLED if any(row.condition for row in counts[survey]) else None
            elif tag_type == "cwt" and (waiting := heads_not_read(counts[survey])):
                raise NotEstimableError(waiting)
            else:
                rows, note = trusted(season, survey, rows, counts[survey], misread[survey])
            rows, picked = _without_picked_heads(rows) if tag_type == "cwt" else (rows, None)
            sample, unknown = _sample(rows, origins[tag_type])
            note = sentences(note, picked, unknown)
            own = [row.release for row in listed[survey, tag_type]]
            tags += _tags(rows, own, origins[tag_type])
        except NotEstimableError as reason:
            sample = [
                MarkClasses(survey=survey, tag_type=tag_type, mark_class=c) for c in MARK_CLASSES
            ]
            note = str(reason)
        classes += [replace(row, note=note) for row in sample]
    return classes, tags


def _by_sample(table: pa.Table) -> dict[tuple[str, str], list[Tested]]:
    return group_by(read_rows(Tested, table), lambda row: (row.survey, row.tag_type))


class _Aged(Protocol):
    @property
    def fresh(self) -> bool: ...


A = TypeVar("A", bound=_Aged)


def trusted(
    season: Season, survey: str, rows: list[A], counts: list[SampleCounts], tests: list[ClipTests]
) -> tuple[list[A], str | None]:
    """The likelihood takes every recorded mark as right, which on decayed fish it may not be."""
    choice = season.methods(survey).likelihood_carcasses
    p_values = [p for t in tests for p in (t.p_missed_clips, t.p_excess_clips, t.p_false_clips)]
    if choice == "auto" and any(row.source == "SacPAS" for row in counts):
        why = "SacPAS does not list all decayed fish"
    elif choice == "auto" and any(p is not None and p < SIGNIFICANCE for p in p_values):
        why = "clips seem to be misread on the others"
    elif choice == "fresh":
        why = "cwt.toml says so"
    else:
        return rows, None
    if not (fresh := [row for row in rows if row.fresh]):
        raise NotEstimableError(f"It is limited to fresh carcasses, as {why}, and there are none.")
    return fresh, f"Only fresh carcasses are used, as {why}." if len(fresh) < len(rows) else None


def _without_picked_heads(rows: list[Tested]) -> tuple[list[Tested], str | None]:
    """Crews that wand unclipped fish may write down only the ones that signal."""
    unmarked = [row for row in rows if row.mark_class == "unmarked" and row.fish]
    if {row.outcome for row in unmarked} != {"tag", "not tested"}:
        return rows, None
    picked = sum(row.fish for row in unmarked if row.outcome == "tag")
    return [row._replace(outcome="not tested") if row in unmarked else row for row in rows], (
        f"Every unclipped fish recorded as tested ({picked:,.0f}) had a tag, so they are taken as "
        "not tested. If the others were scanned too, record them as 'no tag'."
    )


def _sample(rows: list[Tested], origins: dict[str, str]) -> tuple[list[MarkClasses], str | None]:
    """Each class's x, n and u, and a note on the tags of no known release."""
    tallies: dict[str, defaultdict[str, float]] = {c: defaultdict(float) for c in MARK_CLASSES}
    unknown = 0.0
    for row in rows:
        kind = row.outcome
        if kind == "tag" and row.release and origins.get(row.release) in ("hatchery", "wild"):
            kind = origins[row.release]
        elif kind == "tag" and row.release:
            unknown += row.fish
        tallies[row.mark_class][kind] += row.fish
    fish = {c: Counter({kind: round(n) for kind, n in t.items()}) for c, t in tallies.items()}
    note = f"No hatchery release is known for {counted(unknown, 'tag')}, taken as undetermined."
    if unknown and unknown >= sum(tally["hatchery"] for tally in fish.values()):
        raise NotEstimableError(f"{note} Add their releases.")
    for tally in fish.values():
        _set_aside_uncoded(tally)
    _move_wild(fish["marked"], fish["unmarked"])
    return [
        MarkClasses(
            survey=rows[0].survey,
            tag_type=rows[0].tag_type,
            mark_class=name,
            sampled=tally.total(),
            tested=tally.total() - tally["not tested"],
            undetermined=tally["undetermined"],
        )
        for name, tally in fish.items()
    ], note if unknown else None


def _results(fish: Counter[str]) -> int:
    return fish["hatchery"] + fish["wild"] + fish["no tag"]


def _set_aside_uncoded(fish: Counter[str]) -> None:
    """Equation 1 has tests fail whether or not there is a tag, but only a tag can be lost.

    Setting aside the same share of the tagless fish keeps the tag rate that was seen.
    """
    if uncoded := fish.pop("tag", 0):
        tagless = round(fish["no tag"] * uncoded / (uncoded + fish["hatchery"] + fish["wild"]))
        fish.update({"undetermined": uncoded + tagless, "no tag": -tagless})


def _move_wild(marked: Counter[str], unmarked: Counter[str]) -> None:
    """Clipped wild fish belong with the unmarked, and are as common among heads with no result."""
    if not marked["wild"]:
        return
    share = marked["wild"] / _results(marked)
    moving = {kind: round(share * marked[kind]) for kind in ("not tested", "undetermined")}
    moving["wild"] = marked["wild"]
    marked.subtract(moving)
    moved = sum(moving.values())
    # They were tested for being clipped, so only the unmarked class's share of them counts as such.
    tested = round(moved * _results(unmarked) / max(unmarked.total(), 1))
    unmarked.update({"no tag": tested, "not tested": moved - tested})


def _tags(rows: list[Tested], listed: list[str], origins: dict[str, str]) -> list[ClassTags]:
    """A row for each hatchery release that was found, or is listed for the survey."""
    found = group_by((row for row in rows if row.outcome == "tag"), lambda row: row.release or "")
    tags = []
    for name in sorted(name for name in {*found, *listed} if origins.get(name) == "hatchery"):
        by_mark, families = Counter(dict.fromkeys(MARK_CLASSES, 0)), Counter[str]()
        for row in found[name]:
            by_mark[row.mark_class] += round(row.fish)
            if row.family:
                families[row.family] += round(row.fish)
        sizes = ",".join(map(str, sorted(families.values())))
        tags.append(
            ClassTags(
                survey=rows[0].survey,
                tag_type=rows[0].tag_type,
                release=name,
                family_sizes=sizes or None,
                **by_mark,
            )
        )
    return tags
