"""Every method's hatchery proportion for every survey, and the choice of a headline."""

from collections import defaultdict

import pyarrow as pa

from cwt_assets.schemas.origin import HatcheryProportions
from cwt_assets.steps.origin.expansions import expansions
from cwt_assets.steps.origin.likelihoods import likelihoods
from cwt_assets.steps.origin.outcomes import Outcome, SurveyData
from cwt_assets.steps.season import ONE_SEX_FISH, Row, Season, by_survey, sentences

_WHY = {
    "case4": "Condition was recorded, and case 4 trusts only the clips of fresh carcasses.",
    "case2": "Case 2 takes the clip rate from fresh carcasses.",
    "case1": "Case 1 uses every fish examined.",
    "reported": "These are the agency's own weights.",
    "mle_pbt": "The likelihood uses the genetic tags.",
    "mle_cwt": "The likelihood uses the coded-wire tags.",
    "cfm": "Only marks were counted.",
}


def hatchery_proportions(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    decoded_tags: pa.Table,
    escapement: pa.Table,
    supplied_escapements: pa.Table,
    unique_carcasses: pa.Table,
    mark_classes: pa.Table,
    class_tags: pa.Table,
    recovered_releases: pa.Table,
    mark_proportions: pa.Table,
) -> tuple[list[Row], ...]:
    """The proportions; the same by release and by group; their bootstraps; the likelihoods."""
    counts, tags, spawners = map(by_survey, (sample_counts, decoded_tags, escapement))
    supplied, classes, found = map(by_survey, (supplied_escapements, mark_classes, class_tags))
    marks, one_sex = by_survey(mark_proportions), _one_sex(unique_carcasses)
    releases = {(r["tag_type"], r["tag_code"]): r for r in recovered_releases.to_pylist()}
    tables: defaultdict[str, list[Row]] = defaultdict(list)
    for survey in surveys.to_pylist():
        name = survey["survey"]
        data = _survey_data(
            season, survey, counts[name], tags[name], spawners[name], supplied[name]
        )
        if survey["stopped"]:
            method = "reported" if survey["in_rmis"] else "case1"
            outcomes = [Outcome(method, {"note": survey["stopped"]})]
        else:
            outcomes = expansions(season, data)
            outcomes += likelihoods(season, data, classes[name], found[name], releases)
            outcomes += _from_marks(data, marks[name])
        if not outcomes:
            continue
        headline, why = _preferred(season, data, outcomes)
        _report(season, data, headline)
        for outcome in outcomes:
            keys = {"survey": name, "method": outcome.method}
            preferred = outcome is headline
            own = {"place": survey["place"], "fishery": survey["fishery"], "preferred": preferred}
            note = sentences(
                outcome.row.get("note"), one_sex.get(name) if outcome.has_share else None
            )
            tables["shares"].append(
                outcome.row
                | keys
                | own
                | {"why_preferred": why if preferred else None, "note": note}
            )
            tables["releases"] += [row | keys for row in outcome.releases]
            tables["histograms"] += [row | keys for row in outcome.histogram]
            tables["fits"] += [outcome.fit | keys] if outcome.fit else []
            if preferred or outcome.fit:
                tables["groups"] += [
                    r | keys | {"preferred": preferred} for r in outcome.composition()
                ]
    return tuple(tables[name] for name in ("shares", "releases", "groups", "histograms", "fits"))


def _survey_data(
    season: Season,
    survey: Row,
    counts: list[Row],
    tags: list[Row],
    spawners: list[Row],
    supplied: list[Row],
) -> SurveyData:
    best = next((row for row in spawners if row["preferred"] and row["estimate"] is not None), None)
    total, se = survey["reported_total"], survey["reported_total_se"]
    own_total = bool(supplied or (best and best["method"] != "supplied"))
    if best and own_total:
        total, se = best["estimate"], best["se"]
    clipped = supplied[0]["adclipped_escapement"] if supplied else None
    if clipped and supplied[0]["escapement"] is None:
        # The estimator takes one standard error, and gives it to the total if there is one.
        se = se if total else supplied[0]["se"]
    own_counts = any(row["source"] not in ("RMIS", "catches") for row in counts)
    resampled = own_counts or survey["survey"] in season.settings.surveys
    unknown_error = total and se is None and survey["sector"] == "spawning ground" and own_counts
    return SurveyData(
        survey,
        counts,
        tags,
        total=total,
        total_se=se or 0.0,
        total_note="The numbers of fish take the escapement as exact." if unknown_error else None,
        adclipped_total=clipped,
        has_own_data=own_counts or own_total,
        resamples=season.methods(survey["survey"]).resamples if resampled else None,
    )


def _one_sex(carcasses: pa.Table) -> dict[str, str]:
    """A download may be of one sex, and say so only in its footer."""
    sexed = carcasses.filter(carcasses["sex"].is_valid())
    tally = by_survey(sexed.group_by(["survey", "sex"]).aggregate([("count", "sum")]))
    return {
        survey: f"Every sexed carcass is {rows[0]['sex']}, so the share is of that sex alone."
        for survey, rows in tally.items()
        if len(rows) == 1 and rows[0]["count_sum"] >= ONE_SEX_FISH
    }


def _from_marks(data: SurveyData, marks: list[Row]) -> list[Outcome]:
    whole = [row for row in marks if row["period"] is None and row["size_class"] is None]
    if not whole:
        return []
    row = {name: whole[0][name] for name in ("p_hatchery", "se", "lower", "upper", "note")}
    if row["p_hatchery"] is not None:
        row |= data.numbers(row["p_hatchery"], row["se"], row["lower"], row["upper"])
    return [Outcome("cfm", row)]


def _preferred(season: Season, data: SurveyData, outcomes: list[Outcome]) -> tuple[Outcome, str]:
    by_method = {outcome.method: outcome for outcome in outcomes}
    conditions = {row["condition"] for row in data.counts} - {None}
    if conditions:
        order = ["case4", "case2", "mle_pbt", "mle_cwt", "case1", "reported", "cfm"]
    elif data.has_own_data or not data.survey["in_rmis"]:
        # Case 1 has no use for a tag in an unclipped fish.
        wire = ["mle_cwt", "case1"] if any(t["unclipped_tags"] for t in data.tags) else ["case1"]
        order = ["mle_pbt", *wire, "mle_cwt", "reported", "cfm"]
    else:
        order = (
            ["reported", "case1", "mle_cwt", "cfm"]
            if data.survey["sample_type"] in (1, None)
            else ["reported"]
        )
    chosen = season.methods(data.name).preferred_method
    if chosen in by_method:
        return by_method[chosen], "It is set in cwt.toml."
    candidates = [by_method[method] for method in order if method in by_method] or outcomes
    sound = [outcome for outcome in candidates if outcome.has_share and not outcome.incomplete]
    # No number makes a better headline than one that is known to be far too low.
    blank = [outcome for outcome in (*candidates, *outcomes) if not outcome.has_share]
    best = (sound or blank or candidates)[0]
    passed = candidates[0] is not best and f"{candidates[0].method} gave no usable estimate."
    unset = chosen and f"{chosen}, set in cwt.toml, does not apply to this survey's data."
    return best, sentences(unset, passed or None, _WHY.get(best.method)) or ""


def _report(season: Season, data: SurveyData, headline: Outcome) -> None:
    share, note = headline.row.get("p_hatchery"), headline.row.get("note")
    where = f" at {data.survey['place']}" if data.survey["place"] else ""
    # By its tags, the report shows the survey that matters most first.
    details: Row = {"survey": data.name, "rows": max(sum(tag["tags"] for tag in data.tags), 1)}
    if share is not None and share > 1 + 1e-9:
        message = (
            f"The tags expand to {share:.1%} of the fish{where}. The value is kept; check the "
            "total, the weights and the release records."
        )
        season.report("warning", "share_above_one", HatcheryProportions, message, **details)
    elif share is None and not data.survey["stopped"] and (data.total or data.has_own_data):
        message = f"No hatchery proportion{where}. {note}"
        season.report("warning", "no_proportion", HatcheryProportions, message, **details)
