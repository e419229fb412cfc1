"""What each survey's shares are shares of, and the marks that no share may contradict."""

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.steps.inheritance import borne, with_quality
from cwt_assets.steps.season import ONE_SEX_FISH, Season, running

BLANK_WIRE = "(blank wire)"


def marked_fish(
    season: Season,
    surveys: pa.Table,
    sample_counts: pa.Table,
    unique_carcasses: pa.Table,
    decoded_tags: pa.Table,
    catch_samples: pa.Table,
    recoveries: pa.Table,
) -> pa.Table:
    """Tally each survey's fish by all the marks that they showed."""
    records = sql.run_shared(
        "origin/partitions", catch_samples=catch_samples, recoveries=recoveries
    )
    strata = sql.run(
        "origin/marked_strata", catch_samples=records, recoveries=recoveries, blank=BLANK_WIRE
    )
    return sql.run(
        "origin/marked_fish",
        strata=strata,
        sample_counts=running(sample_counts, surveys),
        unique_carcasses=unique_carcasses,
        decoded_tags=decoded_tags,
    )


def survey_totals(
    season: Season,
    surveys: pa.Table,
    survey_links: pa.Table,
    escapement: pa.Table,
    supplied_escapements: pa.Table,
    sample_counts: pa.Table,
    unique_carcasses: pa.Table,
    decoded_tags: pa.Table,
    marked_fish: pa.Table,
    recovered_releases: pa.Table,
) -> pa.Table:
    """The user's own escapement, or else the total of the catch/sample record, with its checks."""
    totals = sql.run(
        "origin/survey_totals",
        surveys=surveys,
        links=survey_links.filter(pc.field("same_fish").is_valid()).select(
            ["survey", "same_fish", "unsure"]
        ),
        escapement=escapement,
        supplied_escapements=supplied_escapements,
        sample_counts=sample_counts,
        unique_carcasses=unique_carcasses,
        decoded_tags=decoded_tags,
        marked_fish=marked_fish,
        recovered_releases=recovered_releases,
        one_sex_fish=ONE_SEX_FISH,
    )
    return with_quality(totals, "total", borne(totals["doubts"]))
