"""The number of fish that each survey's shares are shares of."""

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.steps.season import Season


def survey_totals(
    season: Season, surveys: pa.Table, escapement: pa.Table, supplied_escapements: pa.Table
) -> pa.Table:
    """The user's own escapement, or else the total of the catch/sample record."""
    return sql.run(
        "origin/survey_totals",
        surveys=surveys,
        escapement=escapement,
        supplied_escapements=supplied_escapements,
    )
