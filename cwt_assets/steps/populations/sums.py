"""A population's surveys added up: its total, its share and their intervals."""

from dataclasses import dataclass
from math import fsum, hypot

from cwt_assets.doubts import Doubt, at_stake, bound, quality, raised, stored
from cwt_assets.doubts.checks import SHARE, TOTAL
from cwt_assets.doubts.thresholds import AT_STAKE, MOST, WIDEST_INTERVAL
from cwt_assets.estimators.intervals import error_of_sum, shared_errors, within_all
from cwt_assets.estimators.uncertainty import z_score
from cwt_assets.schemas.counts import Surveys
from cwt_assets.schemas.origin import HatcheryProportions, SurveyTotals
from cwt_assets.schemas.populations import Populations, SurveyLinks
from cwt_assets.schemas.status import AgeSamples
from cwt_assets.steps.escapement.factors import correlations_in, stored_correlations
from cwt_assets.steps.inheritance import Part, inherited_by_one
from cwt_assets.steps.populations.by_age import AgedPart
from cwt_assets.steps.season import sentences


@dataclass(frozen=True)
class SurveyPart:
    """One survey of a population."""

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

    def aged(self, others_share: float, ages: list[AgeSamples]) -> AgedPart:
        share = (self.share.p_hatchery or 0) if self.share else others_share
        return AgedPart(self.size * (1 - share), self.size * share, ages)

    def in_sum(self, sum_has_share: bool) -> Part:
        """Where it takes the other parts' share, it bears that and not the reasons for it."""
        doubts = self.leading.doubts if self.leading else Doubt.no_sample.name
        if sum_has_share and not self.share:
            doubts = Doubt.not_sampled.name
        return Part(self.size or 1, doubts, self.total.unchecked)


def add_up(parts: list[SurveyPart], of_definition: set[Doubt]) -> Populations:
    """`parts` come largest first. `of_definition` are the doubts about which surveys it has."""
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
    of_total = _add_totals(row, parts) | of_definition
    row.total_doubts = stored(of_total)
    row.total_quality = quality(row.total, row.total_doubts)
    row.total_bound = bound(TOTAL, row.total, row.total_doubts)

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


def _add_totals(row: Populations, parts: list[SurveyPart]) -> set[Doubt]:
    """Each side's margins are added apart, which keeps their skew. Returns the total's doubts."""
    known = [part for part in parts if part.total.total is not None]
    row.total = fsum(part.fish for part in known) if known else None
    row.as_reported = bool(known) and all(part.total.as_reported for part in known)
    if row.total is not None and (ranged := [p for p in known if p.total.lower is not None]):
        below = error_of_sum([(p.fish - (p.total.lower or 0), p.correlations) for p in ranged])
        margins = [((p.total.upper or 0) - p.fish, p.correlations) for p in ranged]
        above, shared = error_of_sum(margins), shared_errors(margins)
        row.total_lower, row.total_upper = row.total - below, row.total + above
        row.factor_correlations = stored_correlations(
            {n: e / (above or 1) for n, e in shared.items()}
        )
    left_out = fsum(part.size for part in parts if part.total.total is None)
    # A part that an error stopped may be of any size.
    lacks_stopped = any(part.about.stopped and part.total.total is None for part in parts)
    with_fish = [part for part in parts if part.size] or parts
    inherited = inherited_by_one(Part(p.size or 1, p.total.doubts) for p in known or parts)
    return inherited.doubts | raised(
        {
            Doubt.part_missing: known and (at_stake(left_out, row.total) or lacks_stopped),
            Doubt.maybe_same_fish: any(part.link.unsure for part in parts),
            Doubt.several_species: len({part.link.species for part in with_fish} - {None}) > 1,
            Doubt.jacks_only: all(part.about.lacks_adults for part in with_fish),
        }
    )


def _add_shares(row: Populations, parts: list[SurveyPart]) -> set[Doubt]:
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
    mix = z_score(0.95) * error_of_sum(moved) / whole
    below = hypot(mix, *(w * ((own.p_hatchery or 0) - (own.lower or 0)) for w, own, _ in shares))
    above = hypot(mix, *(w * ((own.upper or 0) - (own.p_hatchery or 0)) for w, own, _ in shares))
    row.p_hatchery, row.lower, row.upper = within_all(share, share - below, share + above)
    row.method = shares[0][1].method
    if row.total is not None:
        row.n_hatchery, row.n_natural = row.total * row.p_hatchery, row.total * (1 - row.p_hatchery)
        _add_natural_limits(row, parts)
    elif all(own.n_hatchery is not None for _, own, _ in shares):
        row.n_hatchery = fsum(own.n_hatchery or 0 for _, own, _ in shares)
    return raised(
        {
            Doubt.over_total: share > 1 + AT_STAKE,
            Doubt.too_wide: row.upper - row.lower > WIDEST_INTERVAL,
        }
    )


def _add_natural_limits(row: Populations, parts: list[SurveyPart]) -> None:
    """The surveys' own margins, added up. A shared factor moves only the natural part of each."""
    below, above, natural = [], [], row.n_natural or 0
    for part in parts:
        if (own := part.share) and own.n_natural is not None:
            of_total = own.n_natural * (part.total.se or 0) / part.fish / (own.n_natural_se or 1)
            shared = {name: r * min(of_total, 1) for name, r in part.correlations.items()}
            below.append((own.n_natural - (own.n_natural_lower or 0), shared))
            above.append(((own.n_natural_upper or 0) - own.n_natural, shared))
    # The parts with no share take these parts' error with their share.
    scale = (row.total or 0) / (fsum(part.fish for part in parts) or 1)
    lower, upper = natural - scale * error_of_sum(below), natural + scale * error_of_sum(above)
    if not below:  # A count that was not expanded has no error of its own.
        lower, upper = ((row.total or 0) * (1 - (end or 0)) for end in (row.upper, row.lower))
    row.n_natural_lower, row.n_natural_upper = max(lower, 0), upper
