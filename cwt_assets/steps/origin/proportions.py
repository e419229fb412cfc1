"""Every method's hatchery proportion for every survey, and the choice of a headline."""

from collections import Counter
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.schemas.origin import HatcheryProportions, MarkProportions
from cwt_assets.schemas.origin_rows import MethodEstimates, MethodProportion
from cwt_assets.steps.origin.survey_data import SurveyData, survey_data
from cwt_assets.steps.season import ONE_SEX_FISH, Season, records_by_survey, sentences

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
    survey_totals: pa.Table,
    decoded_tags: pa.Table,
    unique_carcasses: pa.Table,
    tag_expansions: pa.Table,
    likelihood_proportions: pa.Table,
    mark_proportions: pa.Table,
) -> list[HatcheryProportions]:
    """Each method's row, with one preferred in each survey."""
    methods = pa.concat_tables([tag_expansions, likelihood_proportions])
    found = records_by_survey(MethodProportion, methods)
    marks, one_sex = (
        records_by_survey(MarkProportions, mark_proportions),
        _one_sex(unique_carcasses),
    )
    sums = decoded_tags.group_by("survey").aggregate([("tags", "sum"), ("unclipped_tags", "sum")])
    tags = {row["survey"]: (row["tags_sum"], row["unclipped_tags_sum"]) for row in sums.to_pylist()}
    rows = []
    for data in survey_data(season, surveys, sample_counts, survey_totals):
        if not (own := found[data.name] + _from_marks(data, marks[data.name])):
            continue
        held, unclipped = tags.get(data.name, (0, 0))
        headline, why = _preferred(season, data, own, unclipped)
        _report(season, data, headline, held)
        for row in own:
            if row.p_hatchery is not None:
                row.note = sentences(row.note, one_sex.get(data.name))
            rows.append(
                HatcheryProportions(
                    preferred=row is headline,
                    why_preferred=why if row is headline else None,
                    place=data.survey.place,
                    fishery=data.survey.fishery,
                    note=row.note,
                    **{name: getattr(row, name) for name in MethodEstimates.table_columns()},
                )
            )
    return rows


def composition(
    season: Season,
    hatchery_proportions: pa.Table,
    expansion_shares: pa.Table,
    likelihood_shares: pa.Table,
) -> tuple[pa.Table, pa.Table]:
    """Every method's fish by release; the headline's and the likelihoods' by group."""
    shares = pa.concat_tables([expansion_shares, likelihood_shares])
    releases = shares.filter(pc.field("grouped_by") == "release").drop_columns("grouped_by")
    return releases, sql.run("origin/composition", shares=shares, methods=hatchery_proportions)


def _one_sex(carcasses: pa.Table) -> dict[str, str]:
    """A download may be of one sex, and say so only in its footer."""
    sexed = carcasses.filter(carcasses["sex"].is_valid())
    tally = sexed.group_by(["survey", "sex"]).aggregate([("count", "sum")]).to_pylist()
    sexes = Counter(row["survey"] for row in tally)
    return {
        row["survey"]: f"Every sexed carcass is {row['sex']}, so the share is of that sex alone."
        for row in tally
        if sexes[row["survey"]] == 1 and row["count_sum"] >= ONE_SEX_FISH
    }


def _from_marks(data: SurveyData, marks: list[MarkProportions]) -> list[MethodProportion]:
    return [
        replace(
            data.proportion("cfm", m.p_hatchery, m.se or 0, m.lower or 0, m.upper or 0), note=m.note
        )
        if m.p_hatchery is not None
        else data.refusal("cfm", m.note)
        for m in marks
        if m.period is None and m.size_class is None
    ]


def _preferred(
    season: Season, data: SurveyData, rows: list[MethodProportion], unclipped_tags: int
) -> tuple[MethodProportion, str]:
    by_method = {row.method: row for row in rows}
    if data.has_conditions:
        order = ["case4", "case2", "mle_pbt", "mle_cwt", "case1", "reported", "cfm"]
    elif data.has_own_data or not data.survey.in_rmis:
        # Case 1 has no use for a tag in an unclipped fish.
        wire = ["mle_cwt", "case1"] if unclipped_tags else ["case1"]
        order = ["mle_pbt", *wire, "mle_cwt", "reported", "cfm"]
    elif data.survey.sample_type in (1, None):
        order = ["reported", "case1", "mle_cwt", "cfm"]
    else:
        order = ["reported"]
    chosen = season.methods(data.name).preferred_method
    if chosen in by_method:
        return by_method[chosen], "It is set in cwt.toml."
    candidates = [by_method[method] for method in order if method in by_method] or rows
    sound = [row for row in candidates if row.p_hatchery is not None and not row.incomplete]
    # No number makes a better headline than one that is known to be far too low.
    blank = [row for row in (*candidates, *rows) if row.p_hatchery is None]
    best = (sound or blank or candidates)[0]
    passed = candidates[0] is not best and f"{candidates[0].method} gave no usable estimate."
    unset = chosen and f"{chosen}, set in cwt.toml, does not apply to this survey's data."
    return best, sentences(unset, passed or None, _WHY.get(best.method)) or ""


def _report(season: Season, data: SurveyData, headline: MethodProportion, tags: int) -> None:
    share, where = headline.p_hatchery, f" at {data.survey.place}" if data.survey.place else ""
    # By its tags, the report shows the survey that matters most first.
    details = {"survey": data.name, "rows": max(tags, 1)}
    if share is not None and share > 1 + 1e-9:
        message = (
            f"The tags expand to {share:.1%} of the fish{where}. The value is kept; check the "
            "total, the weights and the release records."
        )
        season.report("warning", "share_above_one", HatcheryProportions, message, **details)
    elif share is None and not data.survey.stopped and (data.total.total or data.has_own_data):
        message = f"No hatchery proportion{where}. {headline.note}"
        season.report("warning", "no_proportion", HatcheryProportions, message, **details)
