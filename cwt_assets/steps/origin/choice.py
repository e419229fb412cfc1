"""Which method leads in a survey, once each has been held against the fish and the others."""

from collections.abc import Iterator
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
_NAMES = {
    "case4": "tag expansion (case 4)",
    "case1": "tag expansion (case 1)",
    "reported": "the agency's weights",
    "mle_pbt": "the genetic tags",
    "mle_cwt": "the likelihood of the coded-wire tags",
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
    data: SurveyData, rows: list[MethodProportion], fit: LikelihoodFits | None, wanted: str | None
) -> Verdict:
    """The first method in the usual order that nothing contradicts, unless one is `wanted`."""
    by_method = {row.method: row for row in rows}
    doubts = {row.method: _objections(data, row, fit, by_method) for row in rows}
    usual = [by_method[method] for method in _order(data) if method in by_method] or rows
    first, of_sample = usual[0], parsed(data.total.sample_doubts)
    usable = [
        r for r in usual if _is_usable(r, doubts[r.method]) and Doubt.no_total not in of_sample
    ]
    if doubts[first.method] & _AGAINST_MARKS and not first.incomplete:
        # A single-tag fit would share the clipped fish that no tag explains among the releases.
        usable.sort(key=lambda row: row.method != "mle_joint")
    clear = [row for row in usable if not row.doubts]
    with_fish = [row for row in usual if row.p_hatchery is not None or row.n_hatchery is not None]
    if is_set := wanted in by_method:
        leader, why = by_method[wanted or ""], sentences("It is set in cwt.toml.")
    else:
        leader = (clear or usable or with_fish or usual)[0]
        why = sentences(
            wanted and f"{wanted}, set in cwt.toml, does not apply to this survey's data.",
            None if leader is first else _passed(first, doubts[first.method]),
            _WHY.get(leader.method) if with_fish else "No method gives an estimate.",
        )

    own = doubts[leader.method]
    if any(_is_usable(row, doubts[row.method]) and _disagrees(data, leader, row) for row in rows):
        own.add(Doubt.methods_disagree)
    own.update(of_sample)
    if not own and leader.p_hatchery is None:
        own.add(Doubt.no_sample)
    own.update(_floors(data, leader, fit))
    if not own and _is_unmarked_at_hatchery(data, leader.p_hatchery or 0):
        own.add(Doubt.unmarked_at_hatchery)
    # A user who sets the method may have reason to count only the fish that it sees.
    held_against = own - _AGAINST_MARKS if is_set else own
    withheld = not _is_usable(leader, held_against) or _lacks_rate(data, leader)
    return Verdict(leader, why, withheld, doubts)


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


def _is_usable(row: MethodProportion, doubts: set[Doubt]) -> bool:
    bad_weights = row.method == "reported" and Doubt.impossible_weight in doubts
    return row.p_hatchery is not None and not (row.incomplete or bad_weights or doubts & _FATAL)


def _objections(
    data: SurveyData,
    row: MethodProportion,
    fit: LikelihoodFits | None,
    by_method: dict[str, MethodProportion],
) -> set[Doubt]:
    """A row's own doubts, and what the fish and the joint fit have against it."""
    found = set(parsed(row.doubts))
    if row.method == "reported":
        found |= _OF_WEIGHTS.intersection(parsed(data.total.sample_doubts))
    if (share := row.p_hatchery) is None or row.lower is None or row.upper is None:
        return found
    if row.lower > 1 + 1e-9 or (share >= _ALL and _is_beyond_limit(data, by_method)):
        found.add(Doubt.above_all)
    marked = data.total.marked_share or 0
    if row.method == "mle_joint" and row.upper < marked - _POINTS:
        found.add(Doubt.below_marks)
    # A weir's or a video's count of clips is of other fish than the carcasses'.
    if row.method in ("cfm", "mle_joint") or data.total.adclipped_total:
        return found
    # Heads alone that expand to more than all the fish are no sample of the run's clips.
    heads_only = Doubt.heads_only in parsed(data.total.sample_doubts)
    if heads_only and (case := by_method.get("case1")) and (case.lower or 0) > 1 + 1e-9:
        return found
    if falls_short(data, row):
        found.add(Doubt.below_marks)
    joint = by_method.get("mle_joint")
    if fit and joint and joint.p_hatchery and not joint.doubts:
        missed = min(_missed(data, row.method, fit), marked)
        is_lower = share < joint.p_hatchery or row.method == "mle_cwt"
        if is_lower and missed >= max(_POINTS, _OF_SHARE * joint.p_hatchery):
            found.add(Doubt.below_marks)
        # Some records count only the clips of fish that gave a head; those prove nothing here.
        all_clips = (data.total.clip_rate or 0) * (data.total.judged or 0) >= 2 * data.total.tags
        excess = share - (joint.upper or 1)
        if all_clips and excess >= _POINTS and 2 * (joint.se or 0) < (row.se or 0):
            found.add(Doubt.beyond_marks)
    return found


def falls_short(data: SurveyData, row: MethodProportion) -> bool:
    """Whether a share is clearly below that of the fish with a hatchery's mark."""
    if (share := row.p_hatchery) is None or row.upper is None:
        return False
    marked, judged = data.total.marked_share or 0, data.total.judged or 1
    margin = max(2 * sqrt(marked * (1 - marked) / judged), 1 / judged, _OF_SHARE * marked)
    is_excluded = row.upper < marked - min(0.01, _POINTS * marked)
    return is_excluded or share < marked - margin or share == 0 < marked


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


def _floors(
    data: SurveyData, leader: MethodProportion, fit: LikelihoodFits | None
) -> Iterator[Doubt]:
    """Reasons to think that many hatchery fish are counted as natural."""
    share, invisible = leader.p_hatchery or 0, data.total.invisible_share or 0
    if invisible >= AT_STAKE and leader.method != "cfm" and share < 1 - AT_STAKE:
        yield Doubt.unmarked_releases
    if fit and leader.method == "mle_joint":
        # The fish to add if the clipped ones of no known release were marked as the rest are.
        more = (fit.unidentified or 0) * (1 / (fit.clipped_share or 1) - 1)
        if min(more, 1 - share) >= AT_STAKE * share > 0:
            yield Doubt.partly_clipped


def _is_unmarked_at_hatchery(data: SurveyData, share: float) -> bool:
    """Its tags say that it marks most of its fish, yet most that came back have no mark."""
    marked = data.total.marked_share or 0
    return data.survey.fishery == _HATCHERY and 0 < share < min(0.5, 2 * marked)


def _passed(row: MethodProportion, doubts: set[Doubt]) -> str:
    """Why the usual method does not lead."""
    name = _NAMES.get(row.method, row.method)
    if row.p_hatchery is None or not doubts:
        return f"There is no usable estimate from {name}."
    reasons = " ".join(sorted(doubt.wording for doubt in doubts & _FATAL or doubts))
    return f"The {row.p_hatchery:.1%} from {name} is passed over. {reasons}"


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
    """A few clips and no marking rate, which the user can supply: the floor may be a small part."""
    can_supply = data.has_own_counts or Doubt.tags_unexpanded in parsed(data.total.sample_doubts)
    is_floor = Doubt.marking_unknown in parsed(leader.doubts)
    return can_supply and is_floor and 0 < (leader.p_hatchery or 0) < 0.5
