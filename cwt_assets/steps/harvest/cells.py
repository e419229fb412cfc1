"""Expanded tags by survey and code, as the estimators of harvest and production take them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.estimators import Cells, estimate_harvest, harvest_cells
from cwt_assets.estimators.harvest.field_sample import production_factor_cv
from cwt_assets.issues import counted
from cwt_assets.steps.season import Row, sentences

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
        return cls(sql.run("harvest/tag_cells", **inputs))

    def where(self, condition: pc.Expression) -> "TagCells":
        """Some of the cells."""
        return TagCells(self.table.filter(condition))

    def numbers(self, column: str, missing: float = np.nan) -> NDArray[np.float64]:
        """A column as floats."""
        return np.asarray(self.table[column].cast(pa.float64(), safe=False).fill_null(missing))

    def labels(self, *columns: str) -> tuple[list[Row], NDArray[np.intp]]:
        """The distinct values of some columns, and which of them each cell has."""
        groups: dict[Any, int] = {}
        keys = zip(*(self.table[column].to_pylist() for column in columns), strict=True)
        labels = np.array([groups.setdefault(key, len(groups)) for key in keys], np.intp)
        return [dict(zip(columns, key, strict=True)) for key in groups], labels

    @cached_property
    def inputs(self) -> Cells:
        """The cells for the estimator."""
        factors = self.numbers("production_factor", 1)
        exact = self.numbers("catch_is_exact", 0) > 0
        return harvest_cells(
            self.numbers("tags"),
            self.numbers("sample_factor", 0),
            factors,
            stratum=self.labels("survey")[1],
            cohort=self.labels("tag_code")[1],
            catch_cv=np.where(exact, 0, self.numbers("catch_cv")),
            production_cv=production_factor_cv(factors, self.numbers("tag_fraction_sample_size")),
        )

    def totals(self, *columns: str) -> list[Row]:
        """The fish in each group of cells, with the covariances in its standard error."""
        if len(self.table) == 0:
            return []
        groups, labels = self.labels(*columns)
        found = estimate_harvest(self.inputs, labels)
        se, (lower, upper) = found.se, found.confidence_interval()
        unexpanded = np.bincount(labels, self.numbers("unexpanded_tags")).tolist()
        tags = np.bincount(labels, self.numbers("tags")).tolist()
        for i, group in enumerate(groups):
            left_out = (
                unexpanded[i]
                and f"It leaves out {counted(unexpanded[i], 'tag')} that could not be expanded."
            )
            group |= {
                "tags": round(tags[i]),
                "note": sentences(left_out, found.notes[i] if tags[i] else None),
            }
            if tags[i]:
                group |= {
                    "estimate": found.estimate[i],
                    "se": se[i],
                    "lower": lower[i],
                    "upper": upper[i],
                }
        return groups
