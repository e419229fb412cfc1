"""Expanded tags by survey and code, as the estimators of harvest and production take them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.doubts import Doubt
from cwt_assets.estimators import Cells, estimate_harvest, harvest_cells
from cwt_assets.estimators.harvest.field_sample import production_factor_cv
from cwt_assets.issues import counted
from cwt_assets.steps.inheritance import Flags, borne, inherited, with_quality
from cwt_assets.steps.season import label_rows, numbers, sentences, with_columns

CATCH_SECTORS = ("ocean catch", "river catch")


@dataclass(frozen=True)
class TagCells:
    """The rows of tag_cells.sql. One whose tags could not be expanded holds 0 tags."""

    table: pa.Table

    @classmethod
    def of(cls, expanded: pa.Table, surveys: pa.Table, releases: pa.Table) -> "TagCells":
        """The year's cells."""
        inputs = {
            "expanded_recoveries": expanded,
            "surveys": surveys,
            "recovered_releases": releases,
        }
        return cls(sql.run_shared("harvest/tag_cells", **inputs))

    def where(self, condition: pc.Expression) -> "TagCells":
        """Some of the cells."""
        return TagCells(self.table.filter(condition))

    def numbers(self, column: str, missing: float = np.nan) -> NDArray[np.float64]:
        """A column as floats."""
        return numbers(self.table, column, missing)

    def labels(self, *columns: str) -> NDArray[np.intp]:
        """Which of the distinct values of some columns each cell has."""
        return label_rows(self.table, *columns)[1]

    @cached_property
    def inputs(self) -> Cells:
        """The cells for the estimator."""
        factors = self.numbers("production_factor", 1)
        exact = self.numbers("catch_is_exact", 0) > 0
        return harvest_cells(
            self.numbers("tags"),
            self.numbers("sample_factor", 0),
            factors,
            stratum=self.labels("survey"),
            cohort=self.labels("tag_code"),
            catch_cv=np.where(exact, 0, self.numbers("catch_cv")),
            production_cv=production_factor_cv(factors, self.numbers("tag_fraction_sample_size")),
        )

    def totals(self, *columns: str) -> pa.Table:
        """The fish in each group of cells, with the covariances in its standard error."""
        groups, labels = label_rows(self.table, *columns)
        found = estimate_harvest(self.inputs, labels)
        tags, unexpanded = (
            np.bincount(labels, self.numbers(c)) for c in ("tags", "unexpanded_tags")
        )
        notes = [
            sentences(_left_out(left) if left else None, note if expanded else None)
            for expanded, left, note in zip(tags, unexpanded, found.notes, strict=True)
        ]
        estimate, se, lower, upper = np.where(
            tags > 0, (found.estimate, found.se, *found.confidence_interval()), np.nan
        )
        totals = with_columns(
            groups, tags=tags, estimate=estimate, se=se, lower=lower, upper=upper, note=notes
        )
        return with_quality(totals, "estimate", self.doubts(labels, self.inputs.weight))

    def doubts(self, labels: NDArray[np.intp], per_tag: NDArray[np.float64]) -> Flags:
        """The doubts that each group inherits, where a cell's tags stand for `per_tag` fish."""
        tags, unexpanded = self.numbers("tags"), self.numbers("unexpanded_tags")
        shares = {doubt: has.astype(float) for doubt, has in borne(self.table["doubts"]).items()}
        shares[Doubt.not_sampled] = self.numbers("unsampled")
        left_out = {Doubt.tags_unexpanded: unexpanded / np.maximum(tags + unexpanded, 1)}
        return inherited(shares, labels, tags * per_tag) | inherited(
            left_out, labels, tags + unexpanded
        )


def _left_out(tags: float) -> str:
    return f"It leaves out {counted(tags, 'tag')} that could not be expanded."
