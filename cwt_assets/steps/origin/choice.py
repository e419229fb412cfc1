"""Which method leads in a survey, once each has been held against the fish and the others."""

from dataclasses import dataclass
from math import sqrt

from cwt_assets.doubts import AT_STAKE, Doubt, parsed
from cwt_assets.schemas.origin import LikelihoodFits
from cwt_assets.schemas.origin_rows import MethodProportion
from cwt_assets.steps.origin.survey_data import SurveyData
from cwt_assets.steps.season import sentences

_WHY = {
    "case4": "Condition was recorded, and case 4 trusts only the clips of fresh carcasses.",
    "case2": "Case 2 takes the clip rate from fresh carcasses.",
    "case1": "Case 1 uses every fish examined.",
    "reported": "These are the agency's own weights.",
    "mle_pbt": "The likelihood uses the genetic tags.",
    "mle_cwt": "The likelihood uses the coded-wire tags.",
    "mle_joint": "The joint likelihood uses every clip and tag.",
    "cfm": "Only marks were counted.",
}
_AGAINST_MARKS = {Doubt.below_marks, Doubt.beyond_marks}
# A share with one of these is wrong, where with another doubt it only may be.
_FATAL = {*_AGAINST_MARKS, Doubt.above_all, Doubt.no_total}
_OF_WEIGHTS = {Doubt.impossible_weight, Doubt.weights_differ}
# Shed tags leave a few clipped fish unexplained everywhere. A gap matters from these sizes up.
_POINTS, _OF_SHARE = 0.02, 0.05
_ALL = 0.98
_HATCHERY = 50


@dataclass(frozen=True)
class Verdict:
    """The leading row and the reason, whether its share is withheld, and each method's doubts."""

    leader: MethodProportion
    why: str | None
    withheld: bool
    doubts: dict[str, set[Doubt]]


def choose(
    data: SurveyData, rows: list[MethodProportion], joint: LikelihoodFits | None, wanted: str | None
) -> Verdict:
    """The first method in the usual order that nothing contradicts, unless one is `wanted`."""
    by_method = {row.method: row for row in rows}
    doubts = {row.method: _objections(data, row, joint, by_method.get("mle_joint")) for row in rows}
    if _is_beyond_limit(data, by_method):
        for row in rows:
            doubts[row.method] |= {Doubt.above_all} if (row.p_hatchery or 0) >= _ALL else set()
    usual = [by_method[method] for method in _order(data) if method in by_method] or rows

    def is_usable(row: MethodProportion) -> bool:
        wrong = doubts[row.method] & _FATAL or (
            row.method == "reported" and Doubt.impossible_weight in doubts[row.method]
        )
        return row.p_hatchery is not None and not row.incomplete and not wrong

    of_sample = parsed(data.total.sample_doubts)
    usable = [row for row in usual if is_usable(row) and Doubt.no_total not in of_sample]
    if doubts[usual[0].method] & _AGAINST_MARKS and not usual[0].incomplete:
        # A single-tag fit would share the clipped fish that no tag explains among the releases.
        usable.sort(key=lambda row: row.method != "mle_joint")
    clear = [row for row in usable if not parsed(row.doubts)]
    with_fish = [row for row in usual if row.p_hatchery is not None or row.n_hatchery is not None]
    leader = (clear or usable or with_fish or usual)[0]
    if wanted in by_method:
        leader, why = by_method[wanted], "It is set in cwt.toml."
    else:
        unset = wanted and f"{wanted}, set in cwt.toml, does not apply to this survey's data."
        why = sentences(unset, _passed(usual[0], leader, doubts), _WHY.get(leader.method)) or ""

    own = doubts[leader.method]
    if any(is_usable(row) and _disagrees(data, leader, row) for row in rows):
        own.add(Doubt.methods_disagree)
    own.update(of_sample)
    share, invisible = leader.p_hatchery, data.total.invisible_share or 0
    if invisible >= AT_STAKE and leader.method != "cfm" and (share or 0) < 1 - AT_STAKE:
        own.add(Doubt.unmarked_releases)
    if joint and leader.method == "mle_joint" and _has_unclipped_kin(joint, share or 0):
        own.add(Doubt.partly_clipped)
    if not own and data.survey.fishery == _HATCHERY and 0 < (share or 0) < 0.5:
        # Its tags say that it marks nearly all its fish, yet most that came back have no mark.
        own |= (
            {Doubt.unmarked_at_hatchery}
            if (share or 0) < 2 * (data.total.marked_share or 0)
            else set()
        )
    if share is None and not own:
        own.add(Doubt.no_sample)
    # A user who sets the method may have reason to count only the fish that it sees.
    overruled = (
        wanted in by_method and bool(own & _AGAINST_MARKS) and own & _FATAL <= _AGAINST_MARKS
    )
    withheld = not (is_usable(leader) or overruled) or _lacks_rate(data, leader)
    return Verdict(leader, why, withheld or Doubt.no_total in own, doubts)


def _order(data: SurveyData) -> list[str]:
    if data.has_conditions:
        return ["case4", "case2", "mle_pbt", "mle_cwt", "case1", "reported", "cfm", "mle_joint"]
    if data.has_own_data or not data.survey.in_rmis:
        # Case 1 has no use for a tag in an unclipped fish.
        wire = ["mle_cwt", "case1"] if data.total.unclipped_tags else ["case1", "mle_cwt"]
        return ["mle_pbt", *wire, "reported", "cfm", "mle_joint"]
    if data.survey.sample_type in (1, None) or data.is_escapement:
        return ["reported", "case1", "mle_cwt", "cfm", "mle_joint"]
    return ["reported"]


def _objections(
    data: SurveyData,
    row: MethodProportion,
    fit: LikelihoodFits | None,
    joint: MethodProportion | None,
) -> set[Doubt]:
    found = set(parsed(row.doubts))
    if row.method == "reported":
        found |= _OF_WEIGHTS.intersection(parsed(data.total.sample_doubts))
    if row.p_hatchery is None or row.lower is None or row.upper is None:
        return found
    if row.lower > 1 + 1e-9:
        found.add(Doubt.above_all)
    marked = data.total.marked_share or 0
    # A weir's or a video's count of clips is of other fish than the carcasses'.
    same_fish = row.method not in ("cfm", "mle_joint") and not data.total.adclipped_total
    if same_fish and (
        row.upper < marked - min(0.01, _POINTS * marked) or falls_short(data, row.p_hatchery)
    ):
        found.add(Doubt.below_marks)
    if fit and joint and joint.p_hatchery and not joint.doubts and same_fish:
        missed = min(_missed(data, row.method, fit), marked)
        is_lower = row.p_hatchery < joint.p_hatchery or row.method == "mle_cwt"
        if is_lower and missed >= max(_POINTS, _OF_SHARE * joint.p_hatchery):
            found.add(Doubt.below_marks)
        # Some records count only the clips of fish that gave a head; those prove nothing here.
        all_clips = (data.total.clip_rate or 0) * (data.total.judged or 0) >= 2 * data.total.tags
        excess = row.p_hatchery - (joint.upper or 1)
        if all_clips and excess >= _POINTS and 2 * (joint.se or 0) < (row.se or 0):
            found.add(Doubt.beyond_marks)
    if row.method == "mle_joint" and row.upper < marked - _POINTS:
        found.add(Doubt.below_marks)
    return found


def falls_short(data: SurveyData, share: float) -> bool:
    """Whether a share is clearly below that of the fish with a hatchery's mark."""
    marked, judged = data.total.marked_share or 0, data.total.judged or 1
    margin = max(2 * sqrt(marked * (1 - marked) / judged), 1 / judged, _OF_SHARE * marked)
    return share < marked - margin or share == 0 < marked


def _is_beyond_limit(data: SurveyData, by_method: dict[str, MethodProportion]) -> bool:
    """A likelihood stops at 100%. If the same sample expands to more, and many of its fish have
    no mark, that is a cap and no estimate.
    """
    case = by_method.get("case4" if data.has_conditions else "case1")
    if not case or (data.total.marked_share or 0) >= 1 - AT_STAKE:
        return False
    # Where a few tags stand for a weir's count, any excess shows that they are no fair sample.
    borrowed = Doubt.passed_through in parsed(data.total.sample_doubts)
    return ((case.p_hatchery if borrowed else case.lower) or 0) > 1 + 1e-9


def _missed(data: SurveyData, method: str, fit: LikelihoodFits) -> float:
    """The share of all fish that the joint fit finds, and that this method cannot see."""
    unidentified = fit.unidentified or 0
    beyond_chance = unidentified if unidentified > 2.5 * (fit.unidentified_se or 0) else 0
    by_wand = data.source == "RMIS" and data.survey.detection_method == "E"
    if method == "mle_pbt":
        return beyond_chance + (fit.beyond_parentage or 0)
    if method == "mle_cwt" or by_wand:
        return beyond_chance + (fit.beyond_wire or 0)
    return beyond_chance + (fit.beyond_clips or 0)


def _has_unclipped_kin(fit: LikelihoodFits, share: float) -> bool:
    """Whether it would matter if the clipped fish of no known release were marked as the rest."""
    more = (fit.unidentified or 0) * (1 / (fit.clipped_share or 1) - 1)
    return min(more, 1 - share) >= AT_STAKE * share > 0


def _passed(
    usual: MethodProportion, leader: MethodProportion, doubts: dict[str, set[Doubt]]
) -> str | None:
    if usual is leader:
        return None
    reasons = sorted(doubt.wording for doubt in doubts[usual.method])
    if usual.p_hatchery is None or not reasons:
        return f"{usual.method} gave no usable estimate."
    return f"{usual.method} gives {usual.p_hatchery:.1%}, and is passed over. {' '.join(reasons)}"


def _disagrees(data: SurveyData, leader: MethodProportion, other: MethodProportion) -> bool:
    """Each lies outside the other's interval, and by enough to matter."""
    # These pool decayed carcasses, which is why they do not lead where condition is recorded.
    pooled = ("case1", "case2", "reported", *(["mle_cwt"] * (data.source == "survey counts")))
    if data.has_conditions and other.method in pooled and leader.method not in pooled:
        return False
    one, two = leader.p_hatchery, other.p_hatchery
    if one is None or two is None or Doubt.marking_unknown in parsed(other.doubts):
        return False
    outside = not (leader.lower or 0) <= two <= (leader.upper or 0) and not (
        (other.lower or 0) <= one <= (other.upper or 0)
    )
    return outside and abs(min(one, 1) - min(two, 1)) >= max(_POINTS, AT_STAKE * one)


def _lacks_rate(data: SurveyData, leader: MethodProportion) -> bool:
    """A sheet with a few clips, no heads and no marking rate: its floor may be a small part."""
    no_heads = data.has_own_counts and not any(row.heads_processed for row in data.counts)
    is_floor = Doubt.marking_unknown in parsed(leader.doubts)
    return no_heads and is_floor and 0 < (leader.p_hatchery or 0) < 0.5
