"""The audit of a year's finished tables: do they give one answer, and do parts fit their wholes?

The steps that make the tables doubt any row that breaks a law. This one works it out again from
what they published, so that a row which slipped through cannot pass unseen.
"""

import pyarrow as pa
import pyarrow.compute as pc

from cwt_assets import sql
from cwt_assets.issues import counted
from cwt_assets.schemas.harvest import LawBreaches
from cwt_assets.steps.origin.agreement import disagreements
from cwt_assets.steps.season import Season


def law_breaches(
    season: Season,
    survey_totals: pa.Table,
    hatchery_proportions: pa.Table,
    expansion_shares: pa.Table,
    composition: pa.Table,
    populations: pa.Table,
    expanded_recoveries: pa.Table,
    harvest: pa.Table,
    harvest_totals: pa.Table,
    hatchery_production: pa.Table,
    natural_production: pa.Table,
    release_returns: pa.Table,
) -> pa.Table:
    """Every breach. One in a row that is labelled sound is our fault, and fails the check."""
    tables = {
        "survey_totals": survey_totals,
        "hatchery_proportions": hatchery_proportions,
        "expansion_shares": expansion_shares,
        "populations": populations,
        "expanded_recoveries": expanded_recoveries,
        "composition": composition,
        "harvest": harvest,
        "harvest_totals": harvest_totals,
        "hatchery_production": hatchery_production,
        "natural_production": natural_production,
        "release_returns": release_returns,
    }
    apart = disagreements(
        composition.filter(pc.field("preferred") & (pc.field("grouped_by") == "hatchery")),
        sql.run("harvest/expanded_by_hatchery", **tables),
    )
    breaches = sql.run("harvest/law_breaches", disagreements=apart, **tables)
    if sound := breaches.filter(pc.field("quality") == "sound").to_pylist():
        first = sound[0]
        message = (
            f"The tables contradict one another in {counted(len(sound), 'row')} labelled sound, "
            f"such as {first['subject']} in {first['table_name']}. Do not quote the rows in "
            "law_breaches, and report this as a fault of cwt-assets."
        )
        season.report("warning", "law_broken", LawBreaches, message, rows=len(sound))
    return breaches
