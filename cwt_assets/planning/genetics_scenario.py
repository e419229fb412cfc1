"""What `cwt plan genetics` starts from: a scenario file, a fitted survey, or both."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cwt_assets.errors import InputError
from cwt_assets.estimators import Costs, PlannedSurvey
from cwt_assets.planning.answer import Tell
from cwt_assets.settings.toml import Section, load_toml
from cwt_assets.store.database import query


class _Release(Section):
    name: str
    proportion: float
    mark_fraction: float


class _Prices(Section):
    full_tagging: float
    per_test: float


class _Scenario(Section):
    sampled: int | None = None
    failed_fraction: float = 0
    test_marked_only: bool = False
    tag_fraction: float = 1
    subsamples: tuple[int, ...] = ()
    target_cv: float = 0.1
    costs: _Prices | None = None
    releases: tuple[_Release, ...] = ()


class Fitted(NamedTuple):
    """A published fit's sample size and releases."""

    sampled: int
    releases: tuple[_Release, ...]


@dataclass(frozen=True)
class Plan:
    """The survey to plan, its releases' `names`, and the designs to show."""

    names: list[str]
    survey: PlannedSurvey
    tag_fraction: float
    subsamples: list[int]
    target_cv: float
    costs: Costs | None

    @property
    def testable(self) -> str:
        """What a subsample rate is a share of."""
        return "marked carcasses" if self.survey.test_marked_only else "sampled carcasses"


def read_fit(folder: Path, survey: str, year: int, methods: list[str], tell: Tell) -> Fitted:
    """The survey's fit by the first of `methods` that has one."""
    rows = query(
        folder,
        """
        SELECT method, sampled, release AS name, proportion, mark_fraction
        FROM release_proportions JOIN likelihood_fits USING (survey_year, survey, method)
        WHERE survey = ? AND survey_year = ? AND proportion IS NOT NULL
        ORDER BY release
        """,
        [survey, year],
    )
    for method in methods:
        if fit := [row for row in rows if row["method"] == method]:
            tell(f"Starting from the {method} fit of {survey} in {year}.")
            releases = (_Release(**{key: row[key] for key in _Release.model_fields}) for row in fit)
            return Fitted(fit[0]["sampled"], tuple(releases))
    raise InputError(
        f"There is no {' or '.join(methods)} fit of '{survey}' in {year}. To list the fits: "
        'cwt query "SELECT survey_year, survey, method FROM likelihood_fits"'
    )


def read_plan(path: Path | None, fitted: Fitted | None, target_cv: float | None) -> Plan:
    """The scenario, with its releases from `fitted` if there is one."""
    scenario = load_toml(_Scenario, path) if path else _Scenario()
    sampled, releases = scenario.sampled, scenario.releases
    if fitted:
        if releases:
            raise InputError("Both the scenario and --survey give releases. Leave one of them out.")
        sampled, releases = fitted.sampled if sampled is None else sampled, fitted.releases
    if sampled is None or not releases:
        raise InputError("The scenario needs `sampled` and at least one [[releases]] table.")
    survey = PlannedSurvey(
        [release.proportion for release in releases],
        [release.mark_fraction for release in releases],
        sampled,
        scenario.failed_fraction,
        scenario.test_marked_only,
    )
    usual = (max(survey.testable // part, 1) for part in (10, 2, 1))
    return Plan(
        [release.name for release in releases],
        survey,
        scenario.tag_fraction,
        sorted(set(scenario.subsamples or usual)),
        scenario.target_cv if target_cv is None else target_cv,
        Costs(scenario.costs.full_tagging, scenario.costs.per_test) if scenario.costs else None,
    )
