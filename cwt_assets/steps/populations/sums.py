"""Each population's surveys added up, with every fish counted once."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import fsum, hypot

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets.doubts import Doubt, at_stake, bound, quality, raised, stored
from cwt_assets.doubts.checks import SHARE, TOTAL
from cwt_assets.doubts.thresholds import AT_STAKE, MOST, SAME_TAGS, WIDEST_INTERVAL
from cwt_assets.estimators.intervals import error_of_sum, within_all
from cwt_assets.matching import Names, did_you_mean
from cwt_assets.names import place_of
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.schemas.populations import Populations, PopulationSurveys, SurveyLinks
from cwt_assets.steps.counts.records import DOUBLE_COUNT
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.inheritance import Part, inherited_by_one, report_doubts
from cwt_assets.steps.season import Season, group_by, in_doubt, sentences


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

    @property
    def correlations(self) -> dict[str, float]:
        return correlations_in(self.total.factor_correlations)

    def in_sum(self, sum_has_share: bool) -> Part:
        """Where it takes the other parts' share, it bears that and not the reasons for it."""
        doubts = self.leading.doubts if self.leading else Doubt.no_sample.name
        if sum_has_share and not self.share:
            doubts = Doubt.not_sampled.name
        return Part(self.size or 1, doubts, self.total.unchecked)


def populations(
    season: Season,
    surveys: pa.Table,
    survey_links: pa.Table,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
    unmatched_names: pa.Table,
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
            counted=part.link.survey not in under and part.about.sample_type != DOUBLE_COUNT,
            counted_under=under.get(part.link.survey),
        )
        for part in parts
    ]
    counted = [part for part, member in zip(parts, members, strict=True) if member.counted]
    counted.sort(key=lambda part: -part.size)
    groups = group_by(counted, lambda part: (part.link.population, part.link.sector))
    named_otherwise = _named_otherwise(season, [part.link for part in parts])
    doubted = {*in_doubt(unmatched_names, "population"), *named_otherwise}
    rows = [_population(own, name in doubted) for (name, _), own in sorted(groups.items())]
    unsure = [
        (p.link.survey, Doubt.maybe_same_fish.name)
        for p in parts
        if p.link.unsure and p.link.same_fish == p.link.survey
    ]
    report_doubts(season, Populations, unsure, "survey")
    return rows, members


def _named_otherwise(season: Season, links: list[SurveyLinks]) -> Iterator[str]:
    """The user's populations that list a place by a run which it does not have this year."""
    groups = season.settings.populations
    present = Names(name for link in links for name in (link.default_population, link.survey))
    for name, group in sorted(groups.items()):
        for written in (written for written in group.populations if written not in present):
            here = [x for x in links if place_of(x.default_population or "") == place_of(written)]
            if here and not any(link.population in groups for link in here):
                message = (
                    f"'{written}', in populations of [populations.\"{name}\"], matches none "
                    f"this year. {did_you_mean(sorted({link.population for link in here}))}"
                )
                season.report("warning", "unknown_population", Populations, message, value=written)
                yield name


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
            is_part = one[0].link.unsure and one[0].total.tags < SAME_TAGS * tags
            if (knowledge(others), is_part) > (knowledge(one), False):
                one, others = others, one
            yield from ((part.link.survey, one[0].link.survey) for part in others)


def _population(parts: list[_Part], lists_unmatched: bool) -> Populations:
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
        as_reported=False,
    )
    of_total = _add_totals(row, parts) | raised({Doubt.name_unmatched: lists_unmatched})
    row.total_quality = quality(row.total, stored(of_total))
    row.total_bound = bound(TOTAL, row.total, stored(of_total))

    sized = [part for part in parts if part.fish] or parts
    with_share = [part for part in sized if part.share]
    unsampled = fsum(p.size for p in sized if not p.share) / (fsum(p.size for p in sized) or 1)
    has_share = bool(with_share) and unsampled <= MOST
    doubts, unchecked = inherited_by_one(part.in_sum(has_share) for part in sized)
    if has_share:
        doubts |= _add_shares(row, with_share)
    elif row.total is None:
        found = [part.leading.n_hatchery for part in parts if part.leading]
        row.n_hatchery = fsum(n for n in found if n) if any(found) else None
    if len(covered) > 1:  # Strata of each sex or mark together cover all fish.
        doubts -= {Doubt.one_sex, Doubt.one_mark}
    doubts |= of_total
    row.doubts, row.unchecked = stored(doubts), stored(unchecked - doubts)
    row.quality = quality(row.p_hatchery, row.doubts)
    row.bound = bound(SHARE, row.p_hatchery if has_share else row.n_hatchery, row.doubts)
    if has_share and row.total and round(unsampled, 2):
        row.note = f"{unsampled:.0%} of the fish are in strata with no share, and take the others'."
    if len(parts) == 1:
        row.note = sentences(
            parts[0].total.note, parts[0].leading.note if parts[0].leading else None
        )
    return row


def _common(codes: list[int | None]) -> int | None:
    known = set(codes) - {None}
    return known.pop() if len(known) == 1 else None


def _add_totals(row: Populations, parts: list[_Part]) -> set[Doubt]:
    """Each side's margins are added apart, which keeps their skew. Returns the total's doubts."""
    known = [part for part in parts if part.total.total is not None]
    row.total = fsum(part.fish for part in known) if known else None
    row.as_reported = bool(known) and all(part.total.as_reported for part in known)
    if row.total is not None and (ranged := [p for p in known if p.total.lower is not None]):
        below = error_of_sum([(p.fish - (p.total.lower or 0), p.correlations) for p in ranged])
        above = error_of_sum([((p.total.upper or 0) - p.fish, p.correlations) for p in ranged])
        row.total_lower, row.total_upper = row.total - below, row.total + above
    left_out = fsum(part.size for part in parts if part.total.total is None)
    # A part that an error stopped may be of any size.
    lacks_stopped = any(part.about.stopped and part.total.total is None for part in parts)
    with_fish = [part for part in parts if part.size] or parts
    inherited = inherited_by_one(Part(p.size or 1, p.total.doubts) for p in known or parts)
    return inherited.doubts | raised(
        {
            Doubt.part_missing: known and (at_stake(left_out, row.total) or lacks_stopped),
            Doubt.maybe_same_fish: any(part.link.unsure for part in parts),
            Doubt.jacks_only: all(part.about.lacks_adults for part in with_fish),
        }
    )


def _add_shares(row: Populations, parts: list[_Part]) -> set[Doubt]:
    """The raw shares are added, so that chance above 100% offsets chance below; then bounded.
    Returns the doubts of the sum itself.
    """
    whole = fsum(part.size or 1 for part in parts)
    shares = [((part.size or 1) / whole, part.share, part) for part in parts if part.share]
    share = fsum(weight * (own.p_hatchery or 0) for weight, own, _ in shares)
    # An error in a part's total moves the mean only as far as its share differs from the rest.
    moved = [
        (((own.p_hatchery or 0) - share) * (p.total.se or 0), p.correlations)
        for _, own, p in shares
    ]
    mix = 1.96 * error_of_sum(moved) / whole
    below = hypot(mix, *(w * ((own.p_hatchery or 0) - (own.lower or 0)) for w, own, _ in shares))
    above = hypot(mix, *(w * ((own.upper or 0) - (own.p_hatchery or 0)) for w, own, _ in shares))
    row.p_hatchery, row.lower, row.upper = within_all(share, share - below, share + above)
    row.method = shares[0][1].method
    if row.total is not None:
        row.n_hatchery, row.n_natural = row.total * row.p_hatchery, row.total * (1 - row.p_hatchery)
    elif all(own.n_hatchery is not None for _, own, _ in shares):
        row.n_hatchery = fsum(own.n_hatchery or 0 for _, own, _ in shares)
    return raised(
        {
            Doubt.over_total: share > 1 + AT_STAKE,
            Doubt.too_wide: row.upper - row.lower > WIDEST_INTERVAL,
        }
    )
