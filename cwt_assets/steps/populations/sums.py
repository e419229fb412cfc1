"""Each population's surveys added up, with every fish counted once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import fsum, hypot

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import AT_STAKE, Doubt, parsed, quality, stored
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.schemas.populations import Populations, PopulationSurveys, SurveyLinks
from cwt_assets.steps.inheritance import report_doubts
from cwt_assets.steps.season import Season, group_by, sentences

_DOUBLE_COUNT = 5
# With this share of another survey's tags, a survey is not a mere part of it.
_MOST = 0.8


@dataclass(frozen=True)
class _Part:
    about: Surveys
    link: SurveyLinks
    total: SurveyTotals
    leading: HatcheryProportions | None

    @property
    def fish(self) -> float:
        return self.total.total or 0

    @property
    def size(self) -> float:
        """The fish known to be there, with or without a total."""
        hatchery = self.leading.n_hatchery if self.leading else None
        return self.fish or max(self.total.judged or 0, self.total.tags, hatchery or 0)

    @property
    def share(self) -> HatcheryProportions | None:
        return self.leading if self.leading and self.leading.quality != "withheld" else None


def populations(
    season: Season,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
) -> tuple[list[Populations], list[PopulationSurveys]]:
    """The populations, and which of their surveys count."""
    linked = pc.field("survey").isin(survey_links["survey"].combine_chunks())
    leading = hatchery_proportions.filter(linked & pc.field("preferred"))
    shares = {row.survey: row for row in HatcheryProportions.records(leading)}
    about, totals = Surveys.records(surveys.filter(linked)), survey_totals.filter(linked)
    parts = [
        _Part(survey, link, total, shares.get(link.survey))
        for survey, link, total in zip(
            about, SurveyLinks.records(survey_links), SurveyTotals.records(totals), strict=True
        )
    ]
    under = dict(_counted_elsewhere(parts))
    members = [
        PopulationSurveys(
            survey=part.link.survey,
            population=part.link.population,
            sector=part.link.sector,
            counted=part.link.survey not in under and part.about.sample_type != _DOUBLE_COUNT,
            counted_under=under.get(part.link.survey),
        )
        for part in parts
    ]
    counted = [part for part, member in zip(parts, members, strict=True) if member.counted]
    counted.sort(key=lambda part: -part.size)
    groups = group_by(counted, lambda part: (part.link.population, part.link.sector))
    rows = [_population(own) for _, own in sorted(groups.items())]
    unsure = [
        (p.link.survey, Doubt.maybe_same_fish.name)
        for p in parts
        if p.link.unsure and p.link.same_fish == p.link.survey
    ]
    report_doubts(season, Populations, unsure, "survey")
    return rows, members


def _counted_elsewhere(parts: list[_Part]) -> Iterator[tuple[str, str]]:
    """Of surveys of the same fish, the better-informed side counts; the user's own, if equal."""

    def knowledge(side: list[_Part]) -> tuple[bool, bool, bool]:
        has_total, has_share = any(p.fish for p in side), any(p.share for p in side)
        return has_total and has_share, has_total, has_share

    for name, group in group_by(parts, lambda part: part.link.same_fish).items():
        if name:
            one = [part for part in group if part.link.survey == name]
            others = [part for part in group if part.link.survey != name]
            tags = sum(part.total.tags for part in others)
            is_part = one[0].link.unsure and one[0].total.tags < _MOST * tags
            if (knowledge(others), is_part) > (knowledge(one), False):
                one, others = others, one
            yield from ((part.link.survey, one[0].link.survey) for part in others)


def _inherited(parts: list[_Part], column: Callable[[_Part], str | None]) -> set[Doubt]:
    whole = fsum(part.size or 1 for part in parts)
    pairs = [(doubt, part) for part in parts for doubt in parsed(column(part))]
    return {
        doubt
        for doubt, own in group_by(pairs, lambda pair: pair[0]).items()
        if fsum(part.size or 1 for _, part in own) >= AT_STAKE * whole
    }


def _population(parts: list[_Part]) -> Populations:
    """`parts` come largest first."""
    link, covered = parts[0].link, {part.about.covers for part in parts if part.size} or {None}
    row = Populations(
        population=link.population,
        species=_common([part.link.species for part in parts]),
        run=_common([part.link.run for part in parts]),
        sector=link.sector,
        location_code=parts[0].about.location_code,
        covers=next(iter(covered)) if len(covered) == 1 else None,
        surveys=len(parts),
        total_quality="withheld",
    )
    with_total = [part for part in parts if part.total.total is not None]
    of_total = _inherited(with_total or parts, lambda part: part.total.doubts)
    if with_total:
        _add_totals(row, with_total)
        if 0 < fsum(p.size for p in parts if p.total.total is None) >= AT_STAKE * (row.total or 0):
            of_total.add(Doubt.part_missing)
    if any(part.link.unsure for part in parts):
        of_total.add(Doubt.maybe_same_fish)
    if row.covers and "jacks" in row.covers:
        of_total.add(Doubt.jacks_only)
    row.total_quality = quality(row.total, stored(of_total))

    sized = [part for part in with_total if part.fish] or parts
    with_share = [part for part in sized if part.share]
    unsampled = fsum(p.size for p in sized if not p.share) / (fsum(p.size for p in sized) or 1)
    if with_share and unsampled <= 0.5:
        _add_shares(row, with_share)
        sized = with_share
    elif row.total is None:
        found = [part.leading.n_hatchery for part in parts if part.leading]
        row.n_hatchery = fsum(n for n in found if n) if any(found) else None
    of_share = _inherited(sized, lambda p: p.leading.doubts if p.leading else Doubt.no_sample.name)
    if with_share and unsampled >= AT_STAKE:
        of_share.add(Doubt.not_sampled)
    if len(covered) > 1:  # Strata of each sex or mark together cover all fish.
        of_share -= {Doubt.one_sex, Doubt.one_mark}
    row.doubts = stored(of_share | of_total)
    row.quality = quality(row.p_hatchery, row.doubts)
    if row.p_hatchery is not None and row.total and unsampled >= 0.01:
        row.note = f"{unsampled:.0%} of the fish are in strata with no share, and take the others'."
    if len(parts) == 1:
        row.note = sentences(
            parts[0].total.note, parts[0].leading.note if parts[0].leading else None
        )
    return row


def _common(codes: list[int | None]) -> int | None:
    known = set(codes) - {None}
    return known.pop() if len(known) == 1 else None


def _add_totals(row: Populations, parts: list[_Part]) -> None:
    """Independent margins add in quadrature, each side apart, which keeps their skew."""
    row.total = fsum(part.fish for part in parts)
    if ranged := [part for part in parts if part.total.lower is not None]:
        row.total_lower = row.total - hypot(*(p.fish - (p.total.lower or 0) for p in ranged))
        row.total_upper = row.total + hypot(*((p.total.upper or 0) - p.fish for p in ranged))


def _add_shares(row: Populations, parts: list[_Part]) -> None:
    """The raw shares are added, so that chance above 100% offsets chance below; then bounded."""
    whole = fsum(part.size or 1 for part in parts)
    shares = [((part.size or 1) / whole, part.share, part) for part in parts if part.share]
    share = fsum(weight * (own.p_hatchery or 0) for weight, own, _ in shares)
    # An error in a part's total moves the mean only as far as its share differs from the rest.
    mix = [
        1.96 * ((own.p_hatchery or 0) - share) * (p.total.se or 0) / whole for _, own, p in shares
    ]
    below = hypot(*mix, *(w * ((own.p_hatchery or 0) - (own.lower or 0)) for w, own, _ in shares))
    above = hypot(*mix, *(w * ((own.upper or 0) - (own.p_hatchery or 0)) for w, own, _ in shares))
    row.p_hatchery, row.method = min(share, 1), shares[0][1].method
    row.lower, row.upper = min(max(share - below, 0), 1), min(share + above, 1)
    if row.total is not None:
        row.n_hatchery, row.n_natural = row.total * row.p_hatchery, row.total * (1 - row.p_hatchery)
    elif all(own.n_hatchery is not None for _, own, _ in shares):
        row.n_hatchery = fsum(own.n_hatchery or 0 for _, own, _ in shares)
