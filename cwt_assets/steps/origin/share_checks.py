"""The doubts that one method's share bears: those of its evidence, and what the fish say to it."""

from dataclasses import dataclass
from math import sqrt

from cwt_assets.doubts import ROUNDING, Doubt, at_stake, parsed, raised
from cwt_assets.doubts.thresholds import (
    AT_STAKE,
    BY_CHANCE,
    MOST,
    RARELY_BY_CHANCE,
    SMALL_GAP,
    SMALL_PART,
    TWOFOLD,
    WIDEST_INTERVAL,
)
from cwt_assets.estimators.intervals import within_all
from cwt_assets.methods import SHARE, SUPPLIED_SHARE, WEIGHTED
from cwt_assets.schemas.origin import LikelihoodFits
from cwt_assets.schemas.origin_rows import MethodProportion
from cwt_assets.steps.origin.survey_data import SurveyData

_OF_WIRE = {Doubt.tags_missing, Doubt.guessed_decoding, Doubt.wild_tags}


@dataclass(frozen=True)
class Witnesses:
    """What a survey's shares are held against, besides its marks: the joint likelihood, the
    expansion that harvest and production use, and the expansion by the counts.
    """

    joint: MethodProportion | None
    fit: LikelihoodFits | None
    expansion: MethodProportion | None
    case1: MethodProportion | None


def doubts_of(data: SurveyData, row: MethodProportion, witnesses: Witnesses) -> set[Doubt]:
    """All of them, whether or not the method is preferred."""
    total, reads_wire = data.total, SHARE[row.method].needs in ("coded-wire tags", "any mark")
    read = total.weight_doubts if row.method in data.methods_on_record else total.count_doubts
    doubts = {*parsed(row.doubts), *parsed(total.sample_doubts), *parsed(read)}
    if not reads_wire:
        doubts -= _OF_WIRE
    if row.method == SUPPLIED_SHARE:  # It rests on no sample of ours.
        doubts &= {Doubt.name_unmatched}
    natural = 1 - (row.p_hatchery or 0)
    if reads_wire and min(total.invisible_share or 0, natural) >= AT_STAKE:
        doubts.add(Doubt.unmarked_releases)
    if row.p_hatchery is None or row.lower is None or row.upper is None:
        return doubts

    share, (_, lower, upper) = row.p_hatchery, within_all(row.p_hatchery, row.lower, row.upper)
    return doubts | raised(
        {
            Doubt.above_all: is_above_all(row) or (reads_wire and _tags_overshoot(data, witnesses)),
            Doubt.over_total: share > 1 + AT_STAKE and not is_above_all(row),
            Doubt.too_wide: upper - lower > WIDEST_INTERVAL,
            Doubt.below_marks: falls_short(data, row) or _misses_fish(data, row, witnesses),
            Doubt.beyond_marks: _outruns_clips(data, row, witnesses),
            Doubt.partly_clipped: row.method in ("mle_joint", WEIGHTED)
            and _may_hide_kin(share, witnesses.fit),
            Doubt.unmarked_at_hatchery: _is_unmarked_at_hatchery(data, share),
        }
    )


def is_above_all(row: MethodProportion) -> bool:
    """Whether its whole interval lies above 100%."""
    return (row.lower or 0) > 1 + ROUNDING


def _tags_overshoot(data: SurveyData, witnesses: Witnesses) -> bool:
    """Whether the tags expand to more than all the fish. Where a few stand for a weir's count of
    clips, any excess shows that they are no fair sample.
    """
    if Doubt.passed_through in parsed(data.total.sample_doubts) and witnesses.case1:
        return (witnesses.case1.p_hatchery or 0) > 1
    return bool(witnesses.expansion and (witnesses.expansion.lower or 0) > 1 + SMALL_GAP)


def _can_be_held_against_marks(data: SurveyData, row: MethodProportion) -> bool:
    """Not a method that is made of them, nor where the clips were counted on other fish."""
    return row.method not in ("cfm", "mle_joint", WEIGHTED) and not data.total.adclipped_total


def falls_short(data: SurveyData, row: MethodProportion) -> bool:
    """Whether a share is clearly below that of the fish with a hatchery's mark."""
    if (share := row.p_hatchery) is None or row.upper is None:
        return False
    marked, judged = data.total.marked_share or 0, data.total.judged or 1
    if Doubt.weights_differ in parsed(data.total.count_doubts):
        return False  # Such counts hold too many of the clipped fish.
    se = sqrt(marked * (1 - marked) / judged)
    is_excluded = row.upper < marked * (1 - SMALL_GAP)
    is_far_below = marked - share > max(BY_CHANCE * se, 1 / judged, SMALL_PART * marked)
    sees_none = share == 0 and marked > 0
    return _can_be_held_against_marks(data, row) and (is_excluded or is_far_below or sees_none)


def _fair_joint(
    data: SurveyData, row: MethodProportion, witnesses: Witnesses
) -> MethodProportion | None:
    """The joint likelihood, if it can speak against this method."""
    joint = witnesses.joint
    is_clear = joint and joint.p_hatchery and not joint.doubts and row.method != SUPPLIED_SHARE
    return joint if is_clear and _can_be_held_against_marks(data, row) else None


def _misses_fish(data: SurveyData, row: MethodProportion, witnesses: Witnesses) -> bool:
    """Whether the joint fit finds hatchery fish of a kind that this method cannot see."""
    if not ((joint := _fair_joint(data, row, witnesses)) and (fit := witnesses.fit)):
        return False
    by_wand = data.source == "RMIS" and data.survey.detection_method == "E"
    if row.method == "mle_pbt":
        unseen = fit.beyond_parentage or 0
    else:
        unseen = (fit.beyond_wire if row.method == "mle_cwt" or by_wand else fit.beyond_clips) or 0
    if (fit.unidentified or 0) > RARELY_BY_CHANCE * (fit.unidentified_se or 0):
        unseen += fit.unidentified or 0
    unseen, found = min(unseen, data.total.marked_share or 0), joint.p_hatchery or 0
    # A single-tag likelihood shares such fish among the releases, so it may come out higher too.
    is_misled = (row.p_hatchery or 0) < found or row.method == "mle_cwt"
    return is_misled and unseen >= max(SMALL_GAP, SMALL_PART * found)


def _outruns_clips(data: SurveyData, row: MethodProportion, witnesses: Witnesses) -> bool:
    """Whether its tags expand to clipped fish that the joint fit, knowing the clips, denies."""
    if not (joint := _fair_joint(data, row, witnesses)):
        return False
    # Some records count only the clips of fish that gave a head; those prove nothing here.
    clips = (data.total.clip_rate or 0) * (data.total.judged or 0)
    counts_all_clips = clips >= TWOFOLD * data.total.tags
    is_surer = TWOFOLD * (joint.se or 0) < (row.se or 0)
    return counts_all_clips and is_surer and (row.p_hatchery or 0) - (joint.upper or 1) >= SMALL_GAP


def _may_hide_kin(share: float, fit: LikelihoodFits | None) -> bool:
    """Clipped fish of no known release may have unclipped kin, as the tagged ones do."""
    if not (fit and fit.unidentified and fit.clipped_share):
        return False
    kin = fit.unidentified * (1 / fit.clipped_share - 1)
    return at_stake(min(kin, 1 - share), share)


def _is_unmarked_at_hatchery(data: SurveyData, share: float) -> bool:
    """Its tags say that it marks most of its fish, yet most that came back have no mark."""
    marks_most = (data.total.marked_share or 0) > MOST * share
    takes_its_own = data.survey.sector == "hatchery" and not data.total.takes_wild_fish
    return takes_its_own and marks_most and 0 < share < MOST


def disagree(one: MethodProportion, other: MethodProportion) -> bool:
    """Whether each lies outside the other's interval, and by enough to matter."""

    def excludes(row: MethodProportion, share: float) -> bool:
        return not (row.lower or 0) <= share <= (row.upper or 0)

    if one.p_hatchery is None or other.p_hatchery is None:
        return False
    gap = abs(min(one.p_hatchery, 1) - min(other.p_hatchery, 1))
    matters = gap >= SMALL_GAP and at_stake(gap, one.p_hatchery)
    return matters and excludes(one, other.p_hatchery) and excludes(other, one.p_hatchery)
