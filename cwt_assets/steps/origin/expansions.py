"""A survey's hatchery fish by the agency's weights, and by the four cases of misread clips."""

from dataclasses import replace
from typing import Any

import numpy as np

from cwt_assets import estimators
from cwt_assets.errors import CwtError, NotEstimableError
from cwt_assets.estimators import DecodedTags, HatcheryProportion, SampleCounts
from cwt_assets.estimators.uncertainty import FEW_TAGS
from cwt_assets.issues import counted
from cwt_assets.steps.counts.tags import NEGLIGIBLE_SHARE
from cwt_assets.steps.origin.outcomes import Outcome, SurveyData, groupings
from cwt_assets.steps.season import Row, Season, bootstrap_columns, histogram, sentences

_COUNTS = ("examined", "adclipped", "heads_processed", "cwt_detected")
_PARTS = (
    *("p_hatchery", "se", "n_hatchery", "n_hatchery_se", "n_natural", "n_natural_se"),
    *("sample_factor", "p_adclip", "p_cwt_given_adclip", "p_adclip_cwt", "ratio"),
    *("f_e", "f_a", "f_d"),
)
_NO_RANDOM_SAMPLE = {
    2: "voluntary returns",
    3: "voluntary returns",
    5: "a double count",
    6: "indirect",
}
# Laboratories decode nearly every tag that they detect.
_USUAL_DECODED_SHARE = 0.8
_CLIPS_PER_HEAD = 1.1
_MUCH_MORE = 0.2


def sample(row: Row | None) -> SampleCounts:
    """A row of `sample_counts` for the estimators, which count whole fish."""
    return SampleCounts(*(round(row[name]) if row else 0 for name in _COUNTS))


def expansions(season: Season, data: SurveyData) -> list[Outcome]:
    """Every expansion that the survey's kind of data allows."""
    sources = {row["source"] for row in data.counts}
    weighted = data.survey["in_rmis"] or (data.survey["has_catch_sample"] and not data.counts)
    outcomes = [_or_note("reported", _reported, data)] if weighted else []
    if sources - {"RMIS", "catches"}:
        outcomes += [_or_note(f"case{case}", _case, season, data, case) for case in (1, 2, 3)]
        outcomes.append(replace(outcomes[-1], method="case4"))
    elif sources:
        outcomes.append(_or_note("case1", _case, season, data, 1))
    elif data.tags and not weighted:
        note = (
            "Tags are listed, but not the fish that they were found among. Add the survey's "
            "counts or carcass rows under the same name."
        )
        outcomes.append(Outcome("case1", {"note": note}))
    return outcomes


def _or_note(method: str, estimate: Any, *arguments: Any) -> Outcome:
    try:
        outcome: Outcome = estimate(*arguments)
    except CwtError as reason:
        return Outcome(method, {"note": str(reason)})
    return outcome


def _by_code(tags: list[Row], count: str) -> list[Row]:
    """One entry per code. Where two detection methods found it, its factor is their mean."""
    merged: dict[str, Row] = {}
    for tag in tags:
        n = tag["weighted_tags"] if count == "weighted" else tag["tags"] - tag["unclipped_tags"]
        if n and (seen := merged.get(tag["tag_code"])):
            pair = [(t["production_factor"], t["weight_sum"] or 1) for t in (seen, tag)]
            known = [(factor, weight) for factor, weight in pair if factor]
            sums = {name: seen[name] + tag[name] for name in ("weight_sum", "squared_weight_sum")}
            mean = sum(f * w for f, w in known) / sum(w for _, w in known) if known else None
            seen.update(sums, n=seen["n"] + n, production_factor=mean)
        elif n:
            merged[tag["tag_code"]] = tag | {"n": n}
    return list(merged.values())


def _decoded(codes: list[Row], absent: int = 0) -> DecodedTags:
    """A tag without a release may be a hatchery fish. Absent ones only dilute the others."""
    return DecodedTags(
        [*(code["n"] for code in codes), absent],
        [*(code["production_factor"] or np.nan for code in codes), np.nan],
        [*(code["origin"] in ("hatchery", None) for code in codes), False],
    )


def _absent_tags(data: SurveyData) -> tuple[int, str | None]:
    """Tags that the catch record says were decoded, but that no file holds."""
    reported = round(data.survey["tags_reported"] or 0)
    held = sum(tag["tags"] for tag in data.tags)
    if held >= reported:
        return 0, None
    return reported - held, (
        f"Its record counts {counted(reported, 'decoded tag')}, but the files hold {held:,}, so "
        "hatchery fish are missing. "
        + (
            "Fish that passed through are reported where they ended up."
            if data.survey["sample_type"] == 7
            else "Download all of the stratum's recoveries."
        )
    )


def _reported(data: SurveyData) -> Outcome:
    codes = _by_code(data.tags, "weighted")
    absent, absent_note = _absent_tags(data)
    weighted = sum(code["n"] for code in codes)
    unweighted = sum(tag["tags"] for tag in data.tags) - weighted
    if absent and not data.tags:
        raise NotEstimableError(absent_note)
    if not data.tags:
        raise NotEstimableError("No tag was decoded in this stratum, so there are no weights.")
    # The agency's weights expand to the agency's total, whatever other estimate exists.
    total, total_se = data.survey["reported_total"], data.survey["reported_total_se"] or 0.0
    if total is None:
        total, total_se = data.total, 0.0
    notes = [
        absent_note,
        unweighted and f"The total is incomplete: {counted(unweighted, 'tag')} had no weight.",
        not total and "The stratum has no total, so there is no proportion.",
        not data.survey["in_rmis"] and "It counts only the tag codes that are listed.",
    ]
    if incomplete := absent + unweighted >= weighted:
        notes.insert(0, "Far too low: most of the stratum's tags are not expanded.")
    try:
        counts = (
            sample(data.counts[0]) if data.counts and data.counts[0]["source"] == "RMIS" else None
        )
    except CwtError:
        counts = None
    result = estimators.weighted_proportion(
        _decoded(codes),
        [*(code["weight_sum"] for code in codes), 0],
        [*(code["squared_weight_sum"] for code in codes), 0],
        escapement=total or None,
        escapement_se=total_se,
        sample=counts,
    )
    return replace(_outcome("reported", result, codes, total or None, notes), incomplete=incomplete)


def _case(season: Season, data: SurveyData, case: int) -> Outcome:
    counts = {row["condition"]: row for row in data.counts}
    source = data.counts[0]["source"]
    _check_case(data, case, source, recorded=None not in counts)
    codes = _by_code(data.tags, "clipped")
    absent, absent_note = _absent_tags(data) if source in ("RMIS", "catches") else (0, None)
    if absent and absent >= sum(code["n"] for code in codes):
        raise NotEstimableError(absent_note)
    fresh = sample(counts.get(None) or counts.get("fresh"))
    non_fresh = sample(counts["non-fresh"]) if "non-fresh" in counts else None
    tags = _decoded(codes, absent)
    given: Row = {
        "case": case,
        "escapement": data.total,
        "escapement_se": data.total_se,
        "adclipped_escapement": data.adclipped_total,
    }
    result = estimators.hatchery_proportion(fresh, non_fresh, tags, **given)
    awaited = sum(row["heads_awaited"] or 0 for row in data.counts)
    clips = data.counts[0]["clips_reported"] or 0
    headless = clips > _CLIPS_PER_HEAD * fresh.adclipped
    notes = [
        headless
        and f"Too low: its record has {clips:,.0f} clipped fish, but {fresh.adclipped:,} heads.",
        source == "RMIS"
        and fresh.adclipped == fresh.examined
        and "Its record counts only fish whose heads were taken, so this may be far too high.",
        absent_note,
        data.total_note,
        result.n_hatchery is None and "Without an escapement there are no numbers of fish.",
        awaited and f"No result has come for {counted(awaited, 'head')}.",
        (result.f_d or 1) < _USUAL_DECODED_SHARE
        and f"Only {result.f_d:.0%} of the tags detected are decoded; check that all are listed.",
        data.survey["sample_type"] in (4, 7)
        and source == "RMIS"
        and "The sample may not be random.",
    ]
    outcome = _outcome(f"case{case}", result, codes, data.total, notes)
    outcome = replace(outcome, incomplete=headless)
    if not data.resamples or not result.p_hatchery:
        return outcome
    rng = season.rng(data.name, outcome.method)
    bootstrap = estimators.bootstrap_hatchery_proportion(
        fresh, non_fresh, tags, **given, n_resamples=data.resamples, rng=rng
    )
    outcome.row.update(
        bootstrap_columns(bootstrap.p_hatchery), bootstrap_se=bootstrap.p_hatchery.se
    )
    errors = {
        code["tag_code"]: se for code, se in zip(codes, bootstrap.proportion_se[:-1], strict=True)
    }
    for release in outcome.releases:
        release["bootstrap_se"] = errors[release["release"]]
    return replace(outcome, histogram=histogram(bootstrap.p_hatchery))


def _check_case(data: SurveyData, case: int, source: str, *, recorded: bool) -> None:
    if source == "RMIS" and (kind := _NO_RANDOM_SAMPLE.get(data.survey["sample_type"])):
        raise NotEstimableError(f"The stratum's sample type is {kind}, not a random sample.")
    if reason := heads_not_read(data.counts):
        raise NotEstimableError(reason)
    if case > 1 and not recorded:
        raise NotEstimableError("Carcass condition was not recorded, so only case 1 applies.")
    if case == 1 and source == "SacPAS" and any(r["condition"] == "non-fresh" for r in data.counts):
        raise NotEstimableError(
            "SacPAS lists decayed fish mostly when they are clipped, so case 1 would be too high."
        )


def heads_not_read(counts: list[Row]) -> str | None:
    """Why there is no tag-based estimate yet, if most heads still await the laboratory."""
    awaited = sum(row["heads_awaited"] or 0 for row in counts)
    taken = awaited + sum(row["heads_processed"] for row in counts)
    if 2 * awaited <= taken:
        return None
    return (
        f"The heads are not yet read: {awaited:,.0f} of the {taken:,.0f} taken have no result. Add "
        "the laboratory's file or the RMIS recoveries when they are ready."
    )


def _outcome(
    method: str, result: HatcheryProportion, codes: list[Row], total: float | None, notes: list[Any]
) -> Outcome:
    row = {name: getattr(result, name) for name in _PARTS}
    for prefix, interval in (
        ("", result.confidence_interval()),
        ("n_hatchery_", result.n_hatchery_interval()),
        ("n_natural_", result.n_natural_interval()),
    ):
        row[f"{prefix}lower"], row[f"{prefix}upper"] = interval or (None, None)
    row["total"], row["tags"] = total, sum(code["n"] for code in codes)
    row["note"] = sentences(*result.warnings, *notes, _untagged_note(codes))
    hatchery = [index for index, code in enumerate(codes) if code["origin"] in ("hatchery", None)]
    own = ("hatchery", "brood_year", "age")
    if not hatchery:
        return Outcome(method, row)
    shares = _shares(result.by_code())
    releases = [
        {"release": codes[i]["tag_code"], **{name: codes[i][name] for name in own}, **shares[i]}
        for i in hatchery
    ]

    def composition() -> list[Row]:
        rows = []
        for groups, labels in groupings([codes[i] for i in hatchery]):
            every_label = np.full(len(codes) + 1, len(groups))
            every_label[hatchery] = labels
            found = _shares(result.by_group(every_label))
            rows += [group | share for group, share in zip(groups, found, strict=False)]
        return rows

    return Outcome(method, row, releases, composition)


def _shares(found: estimators.Composition) -> list[Row]:
    columns: Row = {"tags": found.tags + found.unexpanded_tags}
    for estimates, names in (
        (found.proportion, ("proportion", "se", "lower", "upper")),
        (found.number, ("n_fish", "n_fish_se", "n_fish_lower", "n_fish_upper")),
    ):
        if estimates:
            values = (estimates.estimate, estimates.se, *estimates.confidence_interval())
            columns |= dict(zip(names, values, strict=True))
    lists = [column.tolist() for column in columns.values()]
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*lists, strict=True)]
    for row, unexpanded in zip(rows, found.unexpanded_tags.tolist(), strict=True):
        if unexpanded:
            row["note"] = f"No production factor is known for {counted(unexpanded, 'tag')}."
        elif found.proportion is None:
            row["note"] = "The survey has no usable total."
        elif found.number is None:
            row["note"] = "The survey has no escapement."
        elif row["tags"] < FEW_TAGS:
            row["note"] = "Few tags: the interval is rough."
    return rows


def _untagged_note(codes: list[Row]) -> str | None:
    fish = [
        (c["n"] * c["production_factor"], c["untagged_share"] or 0)
        for c in codes
        if c["origin"] == "hatchery" and c["production_factor"]
    ]
    hidden = sum(n * share / (1 - share) for n, share in fish if share < 1)
    if not hidden or (more := hidden / sum(n for n, _ in fish)) < NEGLIGIBLE_SHARE:
        return None
    note = f"Untagged releases of the same broods count as natural; they could add {more:.0%}."
    return f"Probably too low. {note}" if more >= _MUCH_MORE else note
