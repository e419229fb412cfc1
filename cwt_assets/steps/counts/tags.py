"""Decoded tags, joined to their releases."""

from collections import Counter
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.issues import abridged, counted
from cwt_assets.limits import OLDEST_SALMON
from cwt_assets.schemas.counts import DecodedTags
from cwt_assets.steps.season import Season, group_by, read_rows

# Below this share of a brood, untagged releases move an estimate by less than its rounding.
NEGLIGIBLE_SHARE = 0.01


class _Doubtful(NamedTuple):
    doubt: str
    subject: str
    tags: int
    share: float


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
        "counts/read_tags",
        surveys=surveys,
        recoveries=recoveries,
        unique_carcasses=unique_carcasses,
        tag_counts=tag_counts,
        recovered_releases=recovered_releases,
    )
    tags = sql.run("counts/decoded_tags", read_tags=read_tags)
    _report_tags(
        season,
        read_rows(_Doubtful, sql.run("counts/doubtful_tags", decoded_tags=tags)),
        len(recovered_releases),
    )
    counted_twice = tags.filter(
        (pc.field("source") != "tag counts")
        & pc.field("survey").isin(tag_counts["survey"].unique())
    )
    for survey, source in sorted(
        {(r.survey, r.source) for r in DecodedTags.records(DecodedTags.conform(counted_twice))}
    ):
        message = f"Its tag counts are not used, because {source} hold its decoded tags."
        season.report("warning", "two_sources", DecodedTags, message, survey=survey)
    return tags


def _report_tags(season: Season, doubts: list[_Doubtful], releases: int) -> None:
    kinds = group_by(doubts, lambda row: row.doubt)

    def tags_and_codes(kind: str) -> tuple[int, str]:
        codes = Counter({row.subject: row.tags for row in kinds[kind]})
        return codes.total(), abridged([code for code, _ in codes.most_common()], 8)

    for kind, wording in _TAG_DOUBTS.items():
        if kinds[kind]:
            tags, subjects = tags_and_codes(kind)
            message = wording.format(tags=counted(tags, "tag"), subjects=subjects)
            missing_file = kind == "no_release" and not releases
            season.report(
                "error" if missing_file else "warning", kind, DecodedTags, message, rows=tags
            )
    if untagged := [row for row in kinds["untagged"] if row.share >= NEGLIGIBLE_SHARE]:
        untagged.sort(key=lambda row: -row.share * row.tags)
        listed = "; ".join(f"{row.share:.0%} of {row.subject}" for row in untagged[:6])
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
