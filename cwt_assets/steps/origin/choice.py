"""Which method is preferred in a survey: the first, in the usual order, that still stands."""

from dataclasses import dataclass

from cwt_assets.doubts import Doubt, at_stake, parsed, raised
from cwt_assets.doubts.thresholds import MOST
from cwt_assets.methods import SHARE, SUPPLIED_SHARE, WEIGHTED
from cwt_assets.schemas.origin import LikelihoodFits
from cwt_assets.schemas.origin_rows import MethodProportion
from cwt_assets.steps.counts.records import DOUBLE_COUNT, KNOWN_CATCH
from cwt_assets.steps.origin.share_checks import Witnesses, disagree, doubts_of, is_above_all
from cwt_assets.steps.origin.survey_data import SurveyData
from cwt_assets.steps.season import sentences

_AGAINST_MARKS = {Doubt.below_marks, Doubt.beyond_marks}


@dataclass(frozen=True)
class Verdict:
    """The preferred row and the reason, the row that expands the tags, and each method's doubts."""

    leader: MethodProportion
    why: str | None
    withheld: bool
    expansion: MethodProportion | None
    doubts: dict[str, set[Doubt]]


def choose(
    data: SurveyData, rows: list[MethodProportion], fit: LikelihoodFits | None, wanted: str | None
) -> Verdict:
    """Doubt every method, prefer one, and withhold its share if it does not stand."""
    by_method = {row.method: row for row in rows}
    expansion = _expansion(data, by_method, wanted)
    witnesses = Witnesses(by_method.get("mle_joint"), fit, expansion, by_method.get("case1"))
    doubts = {row.method: doubts_of(data, row, witnesses) for row in rows}
    possible = [row for row in rows if _is_possible(data, row, doubts[row.method])]
    standing = {row.method for row in possible if not doubts[row.method] & _AGAINST_MARKS}

    usual = [by_method[method] for method in _order(data) if method in by_method] or rows
    if weighted := by_method.get(WEIGHTED):
        usual = [weighted] if WEIGHTED in standing else usual
        # Where the dates are of carcasses, a user who sets a pooled method has said not to weight.
        pooled = [row for row in rows if row.method != SUPPLIED_SHARE]
        for row in () if weighted.incomplete and wanted else pooled:
            doubts[row.method] |= raised({Doubt.pooled_over_run: _is_misweighted(row, weighted)})
    # A method set for the whole project does not overrule what was published for one survey.
    if SUPPLIED_SHARE in by_method and not (data.has_own_method and wanted in by_method):
        leader, why, stands = by_method[SUPPLIED_SHARE], SHARE[SUPPLIED_SHARE].why, True
    elif wanted in by_method:
        leader, why = by_method[wanted or ""], sentences("It is set in cwt.toml.")
        # A user who sets the method may have reason to count only the fish that it sees.
        stands = leader in possible
    else:
        leader = _first_standing(usual, standing, doubts)
        why, stands = _why(leader, usual[0], doubts, wanted), leader.method in standing
        if weighted and WEIGHTED not in standing:
            why = sentences(why, weighted.note)

    own = doubts[leader.method]
    rivals = [row for row in rows if row.method in standing and _is_rival(data, leader, row)]
    if any(disagree(leader, rival) for rival in rivals):
        own.add(Doubt.methods_disagree)
    if leader.p_hatchery is None:
        own.add(_what_is_missing(data, leader, own))
    withheld = not stands or _awaits_marking_rate(data, leader, own)
    if withheld and Doubt.name_unmatched in own:
        own.discard(Doubt.marking_unknown)  # It is the unlisted codes that would say.
    return Verdict(leader, why, withheld, expansion, doubts)


def _is_misweighted(row: MethodProportion, weighted: MethodProportion) -> bool:
    if row is weighted or row.p_hatchery is None:
        return False
    if weighted.p_hatchery is None:
        return Doubt.pooled_over_run in parsed(weighted.doubts)
    is_outside = not (row.lower or 0) <= weighted.p_hatchery <= (row.upper or 0)
    return is_outside and at_stake(abs(row.p_hatchery - weighted.p_hatchery), weighted.p_hatchery)


def _order(data: SurveyData) -> list[str]:
    """The usual order, by the kind of data. docs/choosing.md has the reasons."""
    if data.has_conditions:
        return ["case4", "case2", "mle_pbt", "mle_cwt", "case1", "reported", "cfm", "mle_joint"]
    if Doubt.weights_differ in parsed(data.total.count_doubts):
        return ["reported", "mle_joint"]  # The counts are not of the sample that was expanded.
    if data.overrules_weights or not data.survey.in_rmis:
        # Case 1 has no use for a tag in an unclipped fish.
        wire = ["mle_cwt", "case1"] if data.total.unclipped_tags else ["case1", "mle_cwt"]
        return ["mle_pbt", *wire, "reported", "cfm", "mle_joint"]
    if data.survey.sample_type in (KNOWN_CATCH, None) or data.is_escapement:
        return ["reported", "case1", "mle_cwt", "cfm", "mle_joint"]
    return ["reported"]


def _expansion(
    data: SurveyData, by_method: dict[str, MethodProportion], wanted: str | None
) -> MethodProportion | None:
    """The agency's weights expand the tags, unless it gave none or the user overrules them."""
    cases = [by_method[m] for m in (wanted, "case4", "case2", "case1") if m in by_method]
    own = [row for row in cases if row.method.startswith("case") and row.sample_factor]
    lacks_weights = data.is_escapement and not data.total.weighted_tags
    if own and (data.overrules_weights or lacks_weights):
        return own[0]
    return by_method.get("reported") or next(iter(own or cases[-1:]), None)


def _is_possible(data: SurveyData, row: MethodProportion, doubts: set[Doubt]) -> bool:
    """Whether it has a share that could be right. With any other doubt, it only may be wrong."""
    if row.method == SUPPLIED_SHARE:
        return True
    if row.p_hatchery is None or row.incomplete or Doubt.no_total in doubts or data.hides_most:
        return False
    # Tags that expand to more than all the fish cannot count the unmarked ones.
    rests_on_tags = at_stake(row.p_hatchery - (data.total.marked_share or 0), row.p_hatchery)
    return not (is_above_all(row) or (Doubt.above_all in doubts and rests_on_tags))


def _first_standing(
    usual: list[MethodProportion], standing: set[str], doubts: dict[str, set[Doubt]]
) -> MethodProportion:
    """A method with no fault of its own comes first. If none stands, the first with a number."""
    candidates = [row for row in usual if row.method in standing]
    if doubts[usual[0].method] & _AGAINST_MARKS and not usual[0].incomplete:
        # A single-tag fit would share the clipped fish that no tag explains among the releases.
        candidates.sort(key=lambda row: row.method != "mle_joint")
    faultless = [row for row in candidates if not row.doubts]
    return (faultless or candidates or [row for row in usual if _has_number(row)] or usual)[0]


def _has_number(row: MethodProportion) -> bool:
    return row.p_hatchery is not None or row.n_hatchery is not None


def _is_rival(data: SurveyData, leader: MethodProportion, other: MethodProportion) -> bool:
    """Methods that trust the clips of decayed carcasses cannot speak against one that does not.
    Nor is a disagreement news where the record is known to contradict itself, or between a weighted
    share and a pooled one.
    """
    trust_decayed = {"case1", "case2", *data.methods_on_record}
    is_worse = other.method in trust_decayed and leader.method not in trust_decayed
    is_lower_bound = Doubt.marking_unknown in parsed(other.doubts)
    is_in_dispute = data.total.count_doubts or data.total.weight_doubts
    is_of_another_sample = WEIGHTED in (leader.method, other.method)
    return not (
        (data.has_conditions and is_worse)
        or is_lower_bound
        or is_in_dispute
        or is_of_another_sample
    )


def _awaits_marking_rate(data: SurveyData, leader: MethodProportion, doubts: set[Doubt]) -> bool:
    """A few clips, and a rate that the user can supply: the clips may be a small part."""
    can_supply = data.has_own_counts or Doubt.tags_unexpanded in parsed(data.total.sample_doubts)
    return can_supply and Doubt.marking_unknown in doubts and 0 < (leader.p_hatchery or 0) < MOST


def _what_is_missing(data: SurveyData, leader: MethodProportion, doubts: set[Doubt]) -> Doubt:
    """Why there is no share: the first of these that holds."""
    survey = data.survey
    lacks_record = survey.in_rmis and not (survey.has_catch_sample or data.has_own_counts)
    reasons = {
        Doubt.stopped: survey.stopped,
        Doubt.no_catch_sample: lacks_record and survey.sample_type != DOUBLE_COUNT,
        Doubt.no_total: Doubt.no_total in doubts,
        Doubt.tags_missing: Doubt.tags_missing in doubts,
        Doubt.listed_codes_only: Doubt.listed_codes_only in doubts,
        Doubt.total_missing: leader.n_hatchery is not None,
        Doubt.name_unmatched: Doubt.name_unmatched in doubts,
        Doubt.marking_unknown: data.total.judged and not data.total.tags,
        Doubt.tags_unexpanded: data.total.tags,
    }
    return next((doubt for doubt, holds in reasons.items() if holds), Doubt.no_sample)


def _why(
    leader: MethodProportion,
    first: MethodProportion,
    doubts: dict[str, set[Doubt]],
    wanted: str | None,
) -> str | None:
    passed_over, name = None, SHARE[first.method].in_a_sentence or first.method
    if leader is not first:
        against = doubts[first.method] & {*_AGAINST_MARKS, Doubt.above_all} or parsed(first.doubts)
        passed_over = f"There is no usable estimate from {name}."
        if first.p_hatchery is not None and against:
            reasons = " ".join(sorted(doubt.wording for doubt in against))
            passed_over = f"The {first.p_hatchery:.1%} from {name} is passed over. {reasons}"
    return sentences(
        wanted and f"{wanted}, set in cwt.toml, does not apply to this survey's data.",
        passed_over,
        SHARE[leader.method].why if _has_number(leader) else "No method gives an estimate.",
    )
