"""What every method knows of a survey: its description, its counts and its total."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cwt_assets import estimators
from cwt_assets.doubts import Doubt, parsed
from cwt_assets.doubts.thresholds import MOST
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import Bootstrap, Estimates
from cwt_assets.estimators.intervals import lognormal
from cwt_assets.schemas.counts import ESCAPEMENT_SECTORS, SampleCounts, Surveys
from cwt_assets.schemas.origin import SurveyTotals
from cwt_assets.schemas.origin_rows import MethodProportion
from cwt_assets.steps.season import Season, records_by_survey

FROM_RECORDS = ("RMIS", "catches")
Numbers = tuple[float, float, float, float] | tuple[None, None, None, None]


@dataclass(frozen=True)
class SurveyData:
    """One survey's rows."""

    survey: Surveys
    counts: list[SampleCounts]
    total: SurveyTotals
    resamples: int | None
    trust: str | None
    # Whether its preferred_method is not the project's.
    has_own_method: bool

    @property
    def name(self) -> str:
        """The survey's name."""
        return self.survey.survey

    @property
    def source(self) -> str | None:
        """Where its counts come from."""
        return self.counts[0].source if self.counts else None

    @property
    def has_own_counts(self) -> bool:
        """Whether the user gave counts beyond those of a catch record."""
        return self.source not in (None, *FROM_RECORDS)

    @property
    def has_own_data(self) -> bool:
        """Whether the user gave such counts, or a total."""
        return self.has_own_counts or self.total.is_own

    @property
    def overrules_weights(self) -> bool:
        """Whether the user's counts, total or setting take the place of the agency's weights."""
        return self.has_own_data or self.trust == "counts"

    @property
    def methods_on_record(self) -> set[str]:
        """The methods that read the RMIS record even where the user gave counts."""
        return {"reported", "mle_cwt"} if self.source == "survey counts" else {"reported"}

    @property
    def hides_most(self) -> bool:
        """Whether most of the hatchery fish could be told only by fins that nobody read."""
        is_unread = Doubt.fins_unread in parsed(self.total.sample_doubts)
        return is_unread and (self.total.invisible_share or 0) > MOST

    @property
    def is_escapement(self) -> bool:
        """Whether its fish had returned, and were not a catch."""
        return self.survey.sector in ESCAPEMENT_SECTORS

    @property
    def has_conditions(self) -> bool:
        """Whether its counts tell fresh carcasses from others."""
        return any(row.condition for row in self.counts)

    @property
    def total_note(self) -> str | None:
        """What the intervals of its numbers of fish leave out."""
        unknown_error = self.total.total and self.total.se is None
        if unknown_error and self.survey.sector == "spawning ground" and self.has_own_counts:
            return "The numbers of fish take the escapement as exact."
        return None

    def fish(self, share: float, se: float, lower: float, upper: float) -> Numbers:
        """A share, its error and its interval in fish, with the total's uncertainty added."""
        if not (total := self.total.total):
            return None, None, None, None
        margins = np.array([share - lower]), np.array([upper - share])
        shares = Estimates(np.array([share]), np.array([se**2]), lambda _: margins)
        fish = shares.times(lognormal(total, (self.total.se or 0) / total))
        low, high = fish.confidence_interval()
        return fish.estimate.item(), fish.se.item(), low.item(), high.item()

    def proportion(
        self, method: str, share: float, se: float, lower: float, upper: float
    ) -> MethodProportion:
        """A method's row: its share, also as numbers of hatchery and natural fish."""
        row = MethodProportion(
            survey=self.name, method=method, p_hatchery=share, se=se, lower=lower, upper=upper
        )
        hatchery = self.fish(share, se, lower, upper)
        natural = self.fish(1 - share, se, 1 - upper, 1 - lower)
        row.total = self.total.total or None
        row.n_hatchery, row.n_hatchery_se, row.n_hatchery_lower, row.n_hatchery_upper = hatchery
        row.n_natural, row.n_natural_se, row.n_natural_lower, row.n_natural_upper = natural
        return row

    def refusal(self, method: str, note: str | None) -> MethodProportion:
        """The row of a method that gives no estimate."""
        return MethodProportion(survey=self.name, method=method, note=note)


def survey_data(
    season: Season, surveys: pa.Table, sample_counts: pa.Table, survey_totals: pa.Table
) -> list[SurveyData]:
    """Each survey, in order. Only the user's own counts, and strata named in cwt.toml, are
    resampled.
    """
    counts = records_by_survey(SampleCounts, sample_counts)
    found = []
    totals = totals_of_samples(survey_totals)
    for survey, total in zip(Surveys.records(surveys), totals, strict=True):
        name = survey.survey
        own = any(row.source not in FROM_RECORDS for row in counts[name])
        resampled = own or name in season.settings.surveys
        methods = season.methods(name)
        resamples = methods.resamples if resampled else None
        is_own = methods.preferred_method != season.settings.methods.preferred_method
        found.append(SurveyData(survey, counts[name], total, resamples, methods.trust, is_own))
    return found


def totals_of_samples(survey_totals: pa.Table) -> list[SurveyTotals]:
    """A count that was not expanded is no total to set a sample against: the sample would seem a
    larger part of the run than it is, and its share too sure.
    """
    return [
        replace(row, total=None) if Doubt.not_expanded in parsed(row.doubts) else row
        for row in SurveyTotals.records(survey_totals)
    ]


def sample(row: SampleCounts | None) -> estimators.SampleCounts:
    """A row of `sample_counts` for the estimators, which count whole fish."""
    counts = (
        (row.examined, row.adclipped, row.heads_processed, row.cwt_detected) if row else [0] * 4
    )
    return estimators.SampleCounts(*map(round, counts))


def check_record(data: SurveyData) -> None:
    """Refuse a likelihood the fish of an RMIS record that are no sample."""
    if data.survey.refusal:
        raise NotEstimableError(data.survey.refusal)
    if Doubt.no_total in parsed(data.total.sample_doubts):
        raise NotEstimableError(Doubt.no_total.wording)


def heads_not_read(counts: list[SampleCounts]) -> str | None:
    """Why there is no tag-based estimate yet, if most heads still await the laboratory."""
    awaited = sum(row.heads_awaited or 0 for row in counts)
    taken = awaited + sum(row.heads_processed for row in counts)
    if 2 * awaited <= taken:
        return None
    return (
        f"The heads are not yet read: {awaited:,.0f} of the {taken:,.0f} taken have no result. Add "
        "the laboratory's file or the RMIS recoveries when they are ready."
    )


def add_bootstrap(row: MethodProportion, bootstrap: Bootstrap) -> None:
    """Fill the row's bootstrap columns."""
    row.bootstrap_se = bootstrap.se
    row.bootstrap_lower, row.bootstrap_upper = bootstrap.confidence_interval()
    row.resamples, row.failed_resamples = bootstrap.replicates.size, bootstrap.n_failed
