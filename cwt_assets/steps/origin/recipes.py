"""Which tag expansions a survey's data allow, and what each starts from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cwt_assets import estimators
from cwt_assets.doubts import Doubt, at_stake, raised, stored, with_doubt
from cwt_assets.doubts.thresholds import USUAL_DECODING
from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators.origin.expansion import counts_recipe
from cwt_assets.estimators.origin.expansion_samples import TagTally
from cwt_assets.estimators.origin.expansion_sums import Recipe
from cwt_assets.estimators.origin.expansion_weights import weights_recipe
from cwt_assets.issues import counted
from cwt_assets.schemas.origin_rows import MethodProportion
from cwt_assets.steps.counts.records import PASS_THROUGH
from cwt_assets.steps.counts.tags import NEGLIGIBLE_SHARE
from cwt_assets.steps.origin.survey_data import FROM_RECORDS, SurveyData, heads_not_read, sample
from cwt_assets.steps.season import sentences


class Codes(NamedTuple):
    """A row of expansion_tallies.sql."""

    survey: str = ""
    weighted: bool = False
    start: int = 0
    codes: int = 0
    decoded: int = 0
    expanded: int = 0
    unexpandable: int = 0
    weights: float = 0
    untagged: float = 0


class Tags(NamedTuple):
    """A survey's decoded tags: how many, those with a weight, and those of clipped fish."""

    held: int
    weighted: Codes
    clipped: Codes


class Planned(NamedTuple):
    """An expansion whose sums are still to be taken. `absent` tags only dilute the others."""

    data: SurveyData
    row: MethodProportion
    recipe: Recipe
    codes: Codes
    absent: int = 0


def planned(data: SurveyData, tags: Tags) -> Iterator[Planned | MethodProportion]:
    """Every expansion that the survey's kind of data allows, or its refusal."""
    survey = data.survey
    if survey.stopped:
        yield data.refusal("reported" if survey.in_rmis else "case1", survey.stopped)
        return
    has_weights = survey.in_rmis or survey.has_expanded_tags
    methods = ["reported"] if has_weights or (survey.has_catch_sample and not data.counts) else []
    if data.counts:
        methods += ["case1", "case2", "case3", "case4"] if data.has_own_counts else ["case1"]
    elif tags.held and not methods:
        yield data.refusal(
            "case1",
            "Tags are listed, but not the fish that they were found among. Add the survey's "
            "counts or carcass rows under the same name, or the column estimated to its tags.",
        )
    for method in methods:
        try:
            yield _reported(data, tags) if method == "reported" else _case(data, tags, method)
        except CwtError as reason:
            yield data.refusal(method, str(reason))


def samples(data: SurveyData) -> tuple[estimators.SampleCounts, estimators.SampleCounts | None]:
    """The fresh carcasses, or all where condition was not recorded, and the others."""
    counts = {row.condition: row for row in data.counts}
    fresh = sample(counts.get(None) or counts.get("fresh"))
    return fresh, sample(counts["non-fresh"]) if "non-fresh" in counts else None


def _absent_tags(data: SurveyData, tags: Tags) -> tuple[int, str | None]:
    """Tags that the catch record says were decoded, but that no file holds."""
    reported = round(data.survey.tags_reported or 0)
    if tags.held >= reported:
        return 0, None
    advice = "Download all of the stratum's recoveries."
    if data.survey.sample_type == PASS_THROUGH:
        advice = "Fish that passed through are reported where they ended up."
    return reported - tags.held, (
        f"Its record counts {counted(reported, 'decoded tag')}, but the files hold {tags.held:,}, "
        f"so hatchery-origin fish are missing. {advice}"
    )


def _reported(data: SurveyData, tags: Tags) -> Planned:
    survey, codes = data.survey, tags.weighted
    absent, absent_note = _absent_tags(data, tags)
    if not tags.held:
        raise NotEstimableError(
            absent_note or "No tag was decoded in this stratum, so there are no weights."
        )
    # The agency's weights expand to the agency's total, whatever other estimate exists.
    total, se = survey.reported_total, survey.reported_total_se or 0.0
    if total is None:
        total, se = data.total.total, 0.0
    unweighted = tags.held - codes.decoded
    incomplete = absent + unweighted >= codes.decoded
    notes = ["Far too low: most of the stratum's tags are not expanded."] if incomplete else []
    if absent_note:
        notes.append(absent_note)
    if unweighted:
        notes.append(f"The total is incomplete: {counted(unweighted, 'tag')} had no weight.")
    if not total:
        notes.append("The stratum has no total, so there is no proportion.")
    if not survey.in_rmis:
        notes.append("It counts only the tag codes that are listed.")
    try:
        counts = sample(data.counts[0]) if data.source == "RMIS" else None
    except CwtError:
        counts = None
    tally = TagTally(codes.decoded, codes.expanded, codes.unexpandable)
    recipe = weights_recipe(tally, codes.weights, total or None, se, counts)
    row = _row(data, "reported", recipe, codes, notes, incomplete)
    row.doubts = _doubts(codes, absent, unweighted)
    if not (survey.in_rmis or survey.has_catch_sample or data.counts):
        row.doubts = with_doubt(row.doubts, Doubt.listed_codes_only)
    return Planned(data, row, recipe, codes)


def _case(data: SurveyData, tags: Tags, method: str) -> Planned:
    case, codes, total = int(method[-1]), tags.clipped, data.total
    _check_case(data, case)
    absent, absent_note = _absent_tags(data, tags) if data.source in FROM_RECORDS else (0, None)
    if absent and codes.decoded and data.survey.sample_type == PASS_THROUGH:
        absent, absent_note = 0, "The tags found here expand to those of fish that passed through."
    if absent and absent >= codes.decoded:
        raise NotEstimableError(absent_note)
    fresh, non_fresh = samples(data)
    tally = TagTally(codes.decoded + absent, codes.expanded, codes.unexpandable)
    recipe = counts_recipe(
        fresh, non_fresh, tally, case, total.total, total.se or 0.0, total.adclipped_total
    )
    notes = [absent_note, data.total_note]
    if recipe.numbers is None:
        notes.append("Without an escapement there are no numbers of fish.")
    if awaited := sum(row.heads_awaited or 0 for row in data.counts):
        notes.append(f"No result has come for {counted(awaited, 'head')}.")
    if (decoded := recipe.parts.f_d or 1) < USUAL_DECODING and not absent_note:
        notes.append(
            f"Only {decoded:.0%} of the tags detected are decoded; check that all are listed."
        )
    if data.source == "RMIS" and data.survey.sample_type in (4, PASS_THROUGH):
        notes.append("The sample may not be random.")
    row = _row(data, method, recipe, codes, notes, incomplete=False)
    row.doubts = _doubts(codes, absent, 0)
    return Planned(data, row, recipe, codes, absent)


def _check_case(data: SurveyData, case: int) -> None:
    if data.source == "RMIS" and data.survey.refusal:
        raise NotEstimableError(data.survey.refusal)
    if reason := heads_not_read(data.counts):
        raise NotEstimableError(reason)
    if case > 1 and not data.has_conditions:
        raise NotEstimableError("Carcass condition was not recorded, so only case 1 applies.")
    lists_decayed = any(row.condition == "non-fresh" for row in data.counts)
    if case == 1 and data.source == "SacPAS" and lists_decayed:
        raise NotEstimableError(
            "SacPAS lists decayed fish mostly when they are clipped, so case 1 would be too high."
        )


def _doubts(codes: Codes, absent: int, unweighted: int) -> str | None:
    tags = codes.decoded + absent + unweighted
    found = {
        Doubt.tags_missing: at_stake(absent, tags),
        Doubt.tags_unexpanded: at_stake(unweighted + codes.unexpandable, tags),
        Doubt.marking_unknown: not codes.expanded,
    }
    return stored(raised(found))


def _row(
    data: SurveyData,
    method: str,
    recipe: Recipe,
    codes: Codes,
    notes: Sequence[str | None],
    incomplete: bool,
) -> MethodProportion:
    return MethodProportion(
        survey=data.name,
        method=method,
        total=recipe.total,
        tags=codes.decoded,
        note=sentences(*recipe.warnings, *notes, _untagged_note(codes.untagged)),
        incomplete=incomplete,
        **recipe.parts._asdict(),
    )


def _untagged_note(more: float) -> str | None:
    if more < NEGLIGIBLE_SHARE:
        return None
    return f"Untagged releases of the same broods count as natural; they could add {more:.0%}."
