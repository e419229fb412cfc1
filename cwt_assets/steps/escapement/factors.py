"""The factors of one year, and which of them a reach takes."""

import json
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

from cwt_assets.estimators import Factor, Spawners
from cwt_assets.schemas.spawners import Factors
from cwt_assets.steps.season import group_by


class Named(NamedTuple):
    """A factor, with the row that gives it."""

    row: Factors
    factor: Factor
    has_error: bool = True

    @property
    def name(self) -> str:
        """It tells the factor from the year's others."""
        scope = [str(part) for part in self._scope.values() if part]
        return f"{self.row.factor} ({', '.join(scope)})" if scope else self.row.factor

    @property
    def _scope(self) -> dict[str, object]:
        return {"survey": self.row.survey, "reach": self.row.reach, "year": self.row.survey_year}

    def __str__(self) -> str:
        error = f"SE {self.factor.se:.2g}" if self.has_error else "no SE"
        whose = " and ".join(name for name, part in self._scope.items() if part) or "project"
        return f"{self.row.factor} {self.factor.value:.4g} ({error}) of the {whose}"


class YearFactors:
    """Each factor is made once, so that all reaches and surveys that take it share its error."""

    def __init__(self, rows: list[Factors], year: int) -> None:
        groups = group_by(rows, lambda r: (r.factor, r.reach, r.survey, bool(r.survey_year)))
        self._by_scope = {scope: _named(own) for scope, own in groups.items()}
        self._names = {named.factor: named.name for named in self._by_scope.values()}
        # What past years foretell errs anew in each year, so no other year shares that error.
        for named in self._by_scope.values():
            if named.row.calibration_year is not None:
                self._names[named.factor] += f" in {year}"

    def find(self, factor: str, survey: str, reach: str | None) -> Named | None:
        """The most particular: naming the reach outranks the survey, and that the year."""
        scopes = product([factor], (reach, None), (survey, None), (True, False))
        return next((self._by_scope[scope] for scope in scopes if scope in self._by_scope), None)

    def correlations(self, spawners: Spawners) -> str | None:
        """The column `factor_correlations`."""
        errors = ((self._names.get(factor), error) for factor, error in spawners.errors.items())
        return stored_correlations({name: error / spawners.se for name, error in errors if name})


def _named(rows: list[Factors]) -> Named:
    """A value that is given outright outranks those of past years."""
    row = min(rows, key=lambda row: row.calibration_year is not None)
    if row.calibration_year is not None and len(rows) > 1:
        return Named(row, Factor.from_years([row.value or 0 for row in rows]))
    sexed = Factor.fish_per_female(row.females, row.males or 0) if row.females else None
    value = row.value or (sexed.value if sexed else 0)
    if row.se is not None:
        return Named(row, Factor(value, row.se))
    if row.cv is not None:
        return Named(row, Factor(value, row.cv * value))
    if sexed:
        return Named(row, Factor(value, sexed.se / sexed.value * value, sexed.degrees))
    return Named(row, Factor(value), has_error=False)


def stored_correlations(correlations: Mapping[str, float]) -> str | None:
    """As the column `factor_correlations`."""
    return json.dumps(correlations, sort_keys=True, ensure_ascii=False) if correlations else None


def correlations_in(column: str | None) -> dict[str, float]:
    """What the column `factor_correlations` holds."""
    return dict(json.loads(column)) if column else {}
