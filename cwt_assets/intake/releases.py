"""The releases that bear on one year."""

from collections import defaultdict
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.doubts.thresholds import TELLING_RELEASES
from cwt_assets.intake.names import Tables
from cwt_assets.intake.release_types import typed_codes
from cwt_assets.intake.scan import Scan
from cwt_assets.issues import Issue
from cwt_assets.matching import Names, label_key, name_key
from cwt_assets.schemas.counts import RecoveredReleases, ReleasedGroups
from cwt_assets.schemas.native import HeadResults, ReleaseGroups


def add_releases(
    scan: Scan, year: int, tables: Tables, releases: pa.Table, issues: list[Issue]
) -> tuple[pa.Table, list[Issue]]:
    """Add the year's two tables of releases, and cut those that span years down to this one.

    Returns the codes found in each survey, and the faults in their releases.
    """
    heads = {label_key(head) for head in tables["carcasses"]["head_id"].drop_null().to_pylist()}
    results = [r for r in tables["head_results"].to_pylist() if label_key(r["head_id"]) in heads]
    tables["head_results"] = HeadResults.conform(results)
    inputs = ("recoveries", "tag_counts", "carcasses", "head_results")
    found = sql.run("inputs/releases_found", **{name: tables[name] for name in inputs})
    groups = tables["release_groups"]
    surveys = pa.concat_arrays([found["survey"].unique(), tables["carcasses"]["survey"].unique()])
    groups = groups.filter(
        pc.or_(
            pc.is_in(groups["survey"], surveys),
            pc.is_in(groups["release"], found["tag_code"].unique()),
        )
    )
    wanted = Names(scan.settings.pool_untagged_releases)
    named = (releases[column].unique().to_pylist() for column in ("hatchery", "hatchery_code"))
    pooled = [name for names in (["*"], *named) for name in names if name in wanted]
    typed = typed_codes(scan.settings.release_types, releases, tables["release_groups"])
    recovered = sql.run(
        "inputs/recovered_releases",
        found=found,
        releases=releases,
        release_groups=groups,
        typed=typed,
        pooled=pooled,
        telling_releases=TELLING_RELEASES,
    )
    tables["recovered_releases"] = RecoveredReleases.conform(recovered, survey_year=year)
    released = sql.run(
        "inputs/released_groups",
        releases=releases,
        release_groups=tables["release_groups"],
        recovered=recovered,
        typed=typed,
        year=year,
    )
    tables["released_groups"] = ReleasedGroups.conform(released, survey_year=year)
    tables["release_groups"] = ReleaseGroups.conform(groups, survey_year=year)
    tables["head_results"] = HeadResults.conform(tables["head_results"], survey_year=year)

    faulty = {name_key(i.release): i for i in [*issues, *_unlike_groups(groups)] if i.release}
    return found, [
        replace(fault, survey=row["survey"], stops="survey", set_aside=0)
        for row in (
            found.sort_by([("survey", "ascending"), ("tag_code", "ascending")]).to_pylist()
            if faulty
            else ()
        )
        if (fault := faulty.get(name_key(row["tag_code"])))
    ]


def _unlike_groups(groups: pa.Table) -> list[Issue]:
    """A release may be listed for several surveys, but it has one set of fractions."""
    fractions = ("mark_fraction", "tag_fraction", "tag_fraction_unmarked", "origin")
    listings = defaultdict(list)
    for row in groups.to_pylist():
        listings[row["release"], row["tag_type"], row["survey_year"]].append(row)
    return [
        Issue(
            "error",
            "conflicting_rows",
            f"Release {row['release']} has other fractions on line {first['line']} of "
            f"{first['file']}. Make them agree, or give the two groups different names.",
            release=row["release"],
            table_name="release_groups",
            file=row["file"],
            line=row["line"],
        )
        for first, *others in listings.values()
        for row in others
        if any(row[name] != first[name] for name in fractions)
    ]
