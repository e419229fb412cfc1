"""The first law, in one survey: a hatchery's fish are one number, within its error."""

import pyarrow as pa

from cwt_assets import sql
from cwt_assets.doubts.thresholds import SMALL_PART, TWOFOLD


def disagreements(led: pa.Table, expanded: pa.Table) -> pa.Table:
    """The hatcheries whose fish by the preferred method are not those of their expanded tags."""
    return sql.run(
        "origin/disagreements", led=led, expanded=expanded, small_part=SMALL_PART, twofold=TWOFOLD
    )
