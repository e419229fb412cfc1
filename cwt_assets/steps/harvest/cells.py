"""Expanded tags by survey and code, as the estimators of harvest and production take them."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cwt_assets import sql
from cwt_assets.doubts import AT_STAKE, ROUNDING, Doubt
from cwt_assets.estimators import Cells, estimate_harvest, harvest_cells
from cwt_assets.estimators.harvest.field_sample import production_factor_cv
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import counted
from cwt_assets.steps.escapement.factors import correlations_in
from cwt_assets.steps.inheritance import Flags, Inherited, borne, inherited, with_labels
from cwt_assets.steps.season import label_rows, numbers, sentences, with_columns

CATCH_SECTORS = ("ocean catch", "river catch")


@dataclass(frozen=True)
class TagCells:
    """The rows of tag_cells.sql. One whose tags could not be expanded holds 0 tags."""

    table: pa.Table

    @classmethod
    def of(
        cls, expanded: pa.Table, surveys: pa.Table, totals: pa.Table, releases: pa.Table
    ) -> "TagCells":
        """The year's cells."""
        inputs = {
            "expanded_recoveries": expanded,
            "surveys": surveys,
            "survey_totals": totals,
            "recovered_releases": releases,
        }
        return cls(sql.run("harvest/tag_cells", **inputs))

    def with_marks(self, marked: pa.Table) -> "TagCells":
        """With the rows of marked_cells.sql, which replace the hatchery tags that they count."""
        fitted = marked.filter(pc.field("method").is_valid())["survey"].combine_chunks()
        is_replaced = pc.field("survey").isin(fitted) & (pc.field("origin") == "hatchery")
        kept = self.table.filter(~is_replaced | pc.field("origin").is_null())
        return TagCells(pa.concat_tables([kept, marked], promote_options="permissive"))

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
        cells = harvest_cells(
            self.numbers("tags"),
            self.numbers("sample_factor", 0),
            factors,
            stratum=self.labels("survey"),
            cohort=self.labels("tag_code"),
            catch_cv=np.where(exact, 0, self.numbers("catch_cv")),
            production_cv=production_factor_cv(factors, self.numbers("tag_fraction_sample_size")),
        )
        return replace(cells, shared_cv=self._shared_cvs(), curvature=self.numbers("curvature", 0))

    def _shared_cvs(self) -> Floats:
        """A column for each factor, such as fish per redd, that two or more surveys take."""
        strata, labels = label_rows(self.table, "survey", "factor_correlations")
        own = [correlations_in(text) for text in strata["factor_correlations"].to_pylist()]
        uses = Counter(name for correlations in own for name in correlations)
        names = sorted(name for name, surveys in uses.items() if surveys > 1)
        correlations = np.array([[of.get(name, 0) for name in names] for of in own], float)
        cvs = self.numbers("total_cv", 0)[:, None]
        return np.asarray(correlations.reshape(len(own), len(names))[labels] * cvs)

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
        # A code's own fish are all found if it is clipped, whatever its brood's other codes are.
        is_by_code = "tag_code" in columns
        unseen = self.unclipped_unseen(self.table) if is_by_code else self.numbers("unseen")
        borne_by = self.inherited(labels, self.inputs.weight, unseen)
        return with_labels(totals, "estimate", borne_by, self._above_whole(labels, estimate, lower))

    def inherited(
        self, labels: NDArray[np.intp], per_tag: Floats, unseen: Floats | None = None, size: int = 0
    ) -> Inherited:
        """What each group inherits, where a cell's tags expand to `per_tag` fish each."""
        tags, unexpanded = self.numbers("tags"), self.numbers("unexpanded_tags")
        # A tag that could not be expanded is taken to be worth its group's usual one.
        fish, counted = (np.bincount(labels, values) for values in (tags * per_tag, tags))
        usual = np.divide(fish, counted, out=np.ones(len(fish)), where=fish > 0)
        left_out = unexpanded * usual[labels]
        stakes, none = tags * per_tag + left_out, np.zeros(len(tags))
        doubts: dict[Doubt, Floats] = {
            **{doubt: has.astype(float) for doubt, has in borne(self.table["doubts"]).items()},
            Doubt.not_sampled: self.numbers("unsampled"),
            Doubt.tags_unexpanded: np.divide(left_out, stakes, out=none.copy(), where=stakes > 0),
            Doubt.unclipped_unseen: none if unseen is None else unseen,
        }
        return inherited(doubts, borne(self.table["unchecked"]), labels, stakes, size)

    def unclipped_unseen(self, releases: pa.Table) -> Floats:
        """The share of each release's tags that visual sampling would have passed over. Its
        hatchery's clipped fish, or else all of the year's, show how much sampling was visual.
        """
        clipped = self.where(pc.field("mark") == "clipped")
        fish = clipped.numbers("tags") * clipped.numbers("sample_factor", 0)
        hatcheries, labels = label_rows(clipped.table, "hatchery")
        seen, by_eye = (np.bincount(labels, f) for f in (fish, fish * clipped.numbers("visual")))
        visual = {
            name: part / whole
            for name, part, whole in zip(
                hatcheries["hatchery"].to_pylist(), by_eye, seen, strict=True
            )
            if whole
        }
        usual = by_eye.sum() / seen.sum() if seen.any() else 0
        shares = [visual.get(name, usual) for name in releases["hatchery"].to_pylist()]
        return np.asarray(numbers(releases, "unclipped_tags", 0) * shares)

    def _above_whole(self, labels: NDArray[np.intp], estimate: Floats, lower: Floats) -> Flags:
        """The second law: each group against the totals of the strata that it was found in."""
        strata = with_columns(self.table.select(["survey", "total"]), label=labels)
        strata, _ = label_rows(strata, "label", "survey", "total")
        whole = np.bincount(strata["label"].to_numpy(), numbers(strata, "total"), len(estimate))
        beyond_chance = lower > whole * (1 + ROUNDING)
        return {
            Doubt.above_all: beyond_chance,
            Doubt.over_total: (estimate > whole * (1 + AT_STAKE)) & ~beyond_chance,
        }


def _left_out(tags: float) -> str:
    return f"It leaves out {counted(tags, 'tag')} that could not be expanded."
