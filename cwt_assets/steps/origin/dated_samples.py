"""A survey's sample as the joint likelihood takes it, but with each fish's date and reach."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import starmap
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.errors import CwtError
from cwt_assets.estimators import Fish, Source, Tag
from cwt_assets.schemas.counts import DecodedTags, RecoveredReleases
from cwt_assets.schemas.native import MarkCounts, ReleaseGroups
from cwt_assets.schemas.origin import ClipTests, MarkedFish
from cwt_assets.schemas.strata import StratumFish
from cwt_assets.steps.origin.joint import marks
from cwt_assets.steps.origin.mark_classes import trusted
from cwt_assets.steps.origin.run_parts import Sampled
from cwt_assets.steps.origin.sources import Linked
from cwt_assets.steps.origin.survey_data import SurveyData
from cwt_assets.steps.season import Season, day_number, days_apart, group_by, records_by_survey


class DatedSample(NamedTuple):
    """`linked` is None where marks alone were counted. `is_of_carcasses` says that some of the
    fish were long dead.
    """

    data: SurveyData
    fish: list[Sampled]
    sources: list[Source]
    linked: list[Linked] | None = None
    is_of_carcasses: bool = False
    note: str | None = None


class _Tally(NamedTuple):
    row: MarkedFish
    date: str | None
    reach: str | None

    @property
    def fresh(self) -> bool:
        return self.row.fresh


def dated_samples(
    season: Season,
    surveys: list[SurveyData],
    unique_carcasses: pa.Table,
    sample_counts: pa.Table,
    mark_counts: pa.Table,
    clip_tests: pa.Table,
    recovered_releases: pa.Table,
    release_groups: pa.Table,
) -> Iterator[DatedSample]:
    """From a survey's rows of fish or, if it has none, from its mark counts."""
    names = pc.field("survey").isin([data.name for data in surveys])
    table = sql.run(
        "origin/marked_fish",
        unique_carcasses=unique_carcasses.filter(names),
        sample_counts=sample_counts.filter(
            names & pc.field("source").isin(["carcasses", "SacPAS"])
        ),
        stratum_fish=StratumFish.conform(),
        decoded_tags=DecodedTags.conform(),
        by_part=True,
    )
    records = MarkedFish.records(MarkedFish.conform(table.drop_columns(["date", "reach"])))
    places = zip(records, table["date"].to_pylist(), table["reach"].to_pylist(), strict=True)
    tallies = group_by(starmap(_Tally, places), lambda tally: tally.row.survey)
    is_long_dead = (
        pc.field("condition").isin(["non-fresh", "skeleton"]) | pc.field("disc_tag").is_valid()
    )
    of_carcasses = set(unique_carcasses.filter(is_long_dead)["survey"].to_pylist())
    releases = {(r.tag_type, r.tag_code): r for r in RecoveredReleases.records(recovered_releases)}
    listed = group_by(ReleaseGroups.records(release_groups), lambda row: row.survey)
    misread, weirs = (
        records_by_survey(ClipTests, clip_tests),
        records_by_survey(MarkCounts, mark_counts),
    )
    for data in surveys:
        if own := tallies[data.name]:
            groups = {(group.tag_type, group.release) for group in listed[data.name]}
            # The pooled likelihood has given its reason for refusing the same sample.
            with suppress(CwtError):
                own, note = trusted(season, data.name, own, data.counts, misread[data.name])
                joint = marks(season, data, [tally.row for tally in own], note, releases, groups)
                sources = [source for source, _ in joint.linked]
                fish = [
                    Sampled(one, t.date, t.reach) for one, t in zip(joint.fish, own, strict=True)
                ]
                is_of_carcasses = data.name in of_carcasses
                yield DatedSample(
                    data, _telling(fish, sources), sources, joint.linked, is_of_carcasses, note
                )
        elif weirs[data.name] and not data.counts:
            yield _of_mark_counts(data, weirs[data.name])


def _telling(sample: list[Sampled], sources: list[Source]) -> list[Sampled]:
    """Where no release is clipped, a fish that was not tested says nothing, and is no sample."""

    def is_tested(one: Fish) -> bool:
        return any(result is not None for result in one.results.values())

    clips_tell = not sources or any(s.hatchery and s.mark_fraction for s in sources)
    return [s for s in sample if is_tested(s.fish) or (clips_tell and s.fish.clipped is not None)]


def _of_mark_counts(data: SurveyData, rows: list[MarkCounts]) -> DatedSample:
    """Each marking rate is a source with a mark of its own. A period stands at its middle day."""
    starts = {row.period: day_number(row.period) for row in rows if "-" in (row.period or "")}
    to_middle, sample = (days_apart(list(starts.values())) - 1) // 2, []
    rates = set[float]()
    for row in rows:
        day = date.fromordinal(starts[row.period] + to_middle) if row.period in starts else None
        marked = [(row.mark_fraction, row.adclipped)]
        if row.fin_clipped is not None:  # Then an adipose clip stands only for itself.
            marked = [(1, row.adclipped), (row.mark_fraction, row.fin_clipped)]
        rates.update(rate for rate, _ in marked)
        fish = [Fish(count, None, {"mark": f"{rate:g}"}) for rate, count in marked]
        fish.append(Fish(max(row.examined - sum(n for _, n in marked), 0), None, {"mark": False}))
        sample += [
            Sampled(one, day.isoformat() if day else None, None) for one in fish if one.count
        ]
    sources = [Source(f"{r:g}", 0, {"mark": Tag(f"{r:g}", r, r)}) for r in sorted(rates)]
    return DatedSample(data, sample, sources)
