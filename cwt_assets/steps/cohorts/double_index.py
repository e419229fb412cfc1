"""The returns of double-index pairs, beside those that the single-index method expects."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cwt_assets import sql
from cwt_assets.estimators.harvest.rates import return_ratios
from cwt_assets.schemas.cohorts import MARKS, CohortDoubleIndex, Cohorts
from cwt_assets.steps.cohorts.by_mark import OfMark
from cwt_assets.steps.cohorts.tables import shown
from cwt_assets.steps.season import numbers


def double_index(
    pairs: pa.Table, releases: pa.Table, tags: pa.Table, broods: list[Cohorts], unclipped: OfMark
) -> Iterator[CohortDoubleIndex]:
    """A row for each group of a brood that is followed. `tags` are those of all the `pairs`."""
    groups = sql.run(
        "cohorts/pair_returns", pairs=pairs, cohort_releases=releases, expanded_recoveries=tags
    )
    is_no_pair = numbers(groups, "is_no_pair") > 0
    released = [np.where(is_no_pair, np.nan, numbers(groups, f"released_{s}")) for s in MARKS]
    fish = (numbers(groups, f"returned_{s}") / n for s, n in zip(MARKS, released, strict=True))
    squares = (numbers(groups, f"squares_{s}") / n**2 for s, n in zip(MARKS, released, strict=True))
    ratios = return_ratios(*fish, *squares)
    places = {brood.brood_year: b for b, brood in enumerate(broods)}
    for group, ratio, lower, upper in zip(
        groups.to_pylist(), ratios.estimate, *ratios.confidence_interval(), strict=True
    ):
        if (b := places.get(group["brood_year"])) is None:
            continue
        own = {name: group[name] for name in CohortDoubleIndex.table_columns() if name in group}
        row = CohortDoubleIndex(**own, return_ratio=ratio, lower=lower, upper=upper)
        least, most = unclipped.most.return_ratio[b], unclipped.least.return_ratio[b]
        is_withheld = broods[b].unclipped_rate is None
        row.expected_ratio = shown(least, is_withheld)
        row.expected_ratio_most = shown(most, is_withheld or bool(np.isclose(least, most)))
        if group["is_no_pair"]:
            row.note = "Its codes do not divide into a clipped and an unclipped side."
        elif np.isnan(ratio):
            row.note = "A side has no return to a hatchery that sampled electronically."
        elif row.expected_ratio is not None:
            row.agrees = bool(lower <= most and least <= upper)
        elif not broods[b].complete:
            row.note = "The project holds only some of the brood's return years."
        yield row
