"""From input rows to the tallies that the estimators take."""

from collections import Counter

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.issues import Severity, counted
from cwt_assets.readers.values import location_code
from cwt_assets.schemas.counts import DecodedTags, SampleCounts, Surveys, UniqueCarcasses
from cwt_assets.steps.season import Row, Season, grouped

OLDEST_SALMON = 8
# Below this share of a brood, untagged releases move an estimate by less than its rounding.
NEGLIGIBLE_SHARE = 0.01


def unique_carcasses(
    season: Season, carcasses: pa.Table, head_results: pa.Table, recoveries: pa.Table
) -> pa.Table:
    """Count a recaptured carcass once, and give each head its result."""
    if len(carcasses) == 0:
        return UniqueCarcasses.conform()
    fish = sql.run(
        "unique_carcasses", carcasses=carcasses, head_results=head_results, recoveries=recoveries
    )
    for row in sql.run("carcass_doubts", carcasses=carcasses, fish=fish).to_pylist():
        message = _CARCASS_DOUBTS[row["code"]].format(
            counted(row["rows"], "row"), row.pop("detail")
        )
        severity: Severity = "info" if row["code"] == "heads_from_rmis" else "warning"
        season.report(severity, table=UniqueCarcasses, message=message, **row)
    return fish


_CARCASS_DOUBTS = {
    "no_adclip": "adclip is empty in {}. They are taken as unknown, and so as not examined. If an "
    "empty cell means 'no', fill it in or say so with values under [[files]] in cwt.toml.",
    "head_id_reused": "The head id {1} is on {0} of different carcasses, and each takes the same "
    "laboratory result. If it is a placeholder, clear it.",
    "heads_from_rmis": "Tag results for {} come from {}'s RMIS recoveries with the same ids.",
}


def surveys(
    season: Season,
    recoveries: pa.Table,
    catch_samples: pa.Table,
    carcasses: pa.Table,
    survey_counts: pa.Table,
    tag_counts: pa.Table,
    supplied_escapements: pa.Table,
    catches: pa.Table,
    mark_counts: pa.Table,
    escapemr_records: pa.Table,
) -> pa.Table:
    """List the year's surveys, and mark those that an error in their files has stopped."""
    errors = sorted(
        (issue for issue in season.earlier if issue.stops == "survey"),
        key=lambda issue: (issue.file or "", issue.line or 0),
    )
    stopped = {str(i.survey): f"Not estimated until this is mended: {i}" for i in reversed(errors)}
    tables = (recoveries, catch_samples, carcasses, survey_counts, tag_counts, catches, mark_counts)
    names = {
        name
        for table in (*tables, supplied_escapements, escapemr_records)
        for name in table["survey"].unique().to_pylist()
    }
    named = []
    for name in sorted(names | stopped.keys()):
        methods = season.methods(name)
        code = methods.location and location_code(methods.location)
        named.append(
            {
                "survey": name,
                "fishery": methods.fishery,
                "location_code": code,
                "stopped": stopped.get(name),
            }
        )
    found = sql.run(
        "surveys",
        named=Surveys.conform(named),
        recoveries=recoveries,
        catch_samples=catch_samples,
        catches=catches,
        tag_counts=tag_counts,
    )
    _report_strata(season, found.to_pylist())
    return found


def _report_strata(season: Season, rows: list[Row]) -> None:
    for row in rows:
        total, sampled = row["reported_total"], row["sampled"]
        if total is not None and sampled is not None and sampled > total:
            message = f"More fish were sampled ({sampled:,.0f}) than caught ({total:,.0f})."
            season.report("warning", "oversampled", Surveys, message, survey=row["survey"])
    if unlinked := [row for row in rows if row["in_rmis"] and not row["has_catch_sample"]]:
        agencies = ", ".join(sorted({row["survey"].partition(":")[0] for row in unlinked}))
        message = (
            f"No catch/sample record was found for {counted(len(unlinked), 'stratum', 'strata')} "
            f"({agencies}). They give numbers of hatchery fish but no proportion. Download the "
            "catch/sample records together with the recoveries, as some agencies renumber them."
        )
        season.report("warning", "no_catch_sample", Surveys, message, rows=len(unlinked))


def sample_counts(
    season: Season,
    unique_carcasses: pa.Table,
    survey_counts: pa.Table,
    catches: pa.Table,
    catch_samples: pa.Table,
) -> pa.Table:
    """Tally fish, clips, heads and tags by carcass condition."""
    both = set(survey_counts["survey"].to_pylist()) & set(unique_carcasses["survey"].to_pylist())
    for survey in sorted(both):
        message = "It has both survey counts and carcass rows; the four cases use the counts."
        season.report("info", "two_sources", SampleCounts, message, survey=survey)
    return sql.run(
        "sample_counts",
        unique_carcasses=unique_carcasses,
        survey_counts=survey_counts,
        catches=catches,
        catch_samples=catch_samples,
    )


def decoded_tags(
    season: Season,
    surveys: pa.Table,
    recoveries: pa.Table,
    unique_carcasses: pa.Table,
    tag_counts: pa.Table,
    recovered_releases: pa.Table,
) -> pa.Table:
    """Tally each survey's decoded tags by code, and join them to their releases."""
    read_tags = sql.run(
        "read_tags",
        surveys=surveys,
        recoveries=recoveries,
        unique_carcasses=unique_carcasses,
        tag_counts=tag_counts,
        recovered_releases=recovered_releases,
    )
    tags = sql.run("decoded_tags", read_tags=read_tags)
    _report_tags(
        season, sql.run("doubtful_tags", decoded_tags=tags).to_pylist(), len(recovered_releases)
    )
    sources = (
        {(row["survey"], row["source"]) for row in tags.select(["survey", "source"]).to_pylist()}
        if len(tag_counts)
        else ()
    )
    for survey, source in sorted(sources):
        if source != "tag counts" and survey in tag_counts["survey"].to_pylist():
            message = f"Its tag counts are not used, because {source} hold its decoded tags."
            season.report("warning", "two_sources", DecodedTags, message, survey=survey)
    return tags


def _report_tags(season: Season, doubts: list[Row], releases: int) -> None:
    kinds = grouped(doubts, "doubt")

    def tags_and_codes(kind: str) -> tuple[int, str]:
        codes = Counter({row["subject"]: row["tags"] for row in kinds[kind]})
        listed = ", ".join(code for code, _ in codes.most_common(8))
        return codes.total(), listed + (f" and {len(codes) - 8} more" if len(codes) > 8 else "")

    for kind, wording in _TAG_DOUBTS.items():
        if kinds[kind]:
            tags, subjects = tags_and_codes(kind)
            message = wording.format(tags=counted(tags, "tag"), subjects=subjects)
            missing_file = kind == "no_release" and not releases
            season.report(
                "error" if missing_file else "warning", kind, DecodedTags, message, rows=tags
            )
    if untagged := [row for row in kinds["untagged"] if row["share"] >= NEGLIGIBLE_SHARE]:
        untagged.sort(key=lambda row: -row["share"] * row["tags"])
        listed = "; ".join(f"{row['share']:.0%} of {row['subject']}" for row in untagged[:6])
        message = (
            f"{counted(len(untagged), 'hatchery brood')} recovered this year had releases with no "
            f"tag at all, whose fish are counted as natural: {listed}. To let the tagged groups "
            "stand for them, list the hatchery under pool_untagged_releases in cwt.toml."
        )
        season.report("warning", "untagged_releases", DecodedTags, message, rows=len(untagged))


_TAG_DOUBTS = {
    "no_release": "No release record was found for {tags} ({subjects}), so their hatchery and "
    "marking rate are unknown. Download the RMIS releases for these codes into raw/, or list them "
    "in a release groups file.",
    "no_weight": "The agency gives no weight for {tags}, so totals by its weights are incomplete "
    "in {subjects}.",
    "no_production_factor": "For {tags} found by the clip, the release lists no clipped and tagged "
    "fish, so they are not expanded: {subjects}.",
    "impossible_age": f"The release makes the fish older than {OLDEST_SALMON} or not yet born for "
    "{tags} ({subjects}). They are kept; check the codes.",
}
