"""The steps of one survey year, in order. A step's parameters name the tables that it reads."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cwt_assets.issues import Issue
from cwt_assets.schemas import counts, harvest, origin, status
from cwt_assets.schemas import escapement as spawners
from cwt_assets.schemas import populations as rivers
from cwt_assets.schemas.strata import Strata, StratumFish
from cwt_assets.schemas.table import Table
from cwt_assets.settings import Settings
from cwt_assets.steps.counts.carcasses import unique_carcasses
from cwt_assets.steps.counts.strata import strata
from cwt_assets.steps.counts.surveys import sample_counts, surveys
from cwt_assets.steps.counts.tags import decoded_tags
from cwt_assets.steps.escapement.estimates import escapement
from cwt_assets.steps.escapement.histories import capture_histories
from cwt_assets.steps.harvest.bias import bias_checks
from cwt_assets.steps.harvest.catch import harvest as harvest_by_stratum
from cwt_assets.steps.harvest.expansion import expanded_recoveries
from cwt_assets.steps.harvest.laws import law_breaches
from cwt_assets.steps.harvest.production import production
from cwt_assets.steps.harvest.returns import returns
from cwt_assets.steps.origin.expansions import tag_expansions
from cwt_assets.steps.origin.families import family_dispersion
from cwt_assets.steps.origin.likelihoods import likelihood_fits
from cwt_assets.steps.origin.mark_classes import mark_classes
from cwt_assets.steps.origin.marks import clip_tests, mark_proportions
from cwt_assets.steps.origin.proportions import composition, hatchery_proportions
from cwt_assets.steps.origin.totals import marked_fish, survey_totals
from cwt_assets.steps.origin.weighted import weighted_fits
from cwt_assets.steps.populations.age_samples import age_samples
from cwt_assets.steps.populations.composition import population_composition
from cwt_assets.steps.populations.links import survey_links
from cwt_assets.steps.populations.members import populations
from cwt_assets.steps.season import Season
from cwt_assets.steps.status.influence import hatchery_influence


@dataclass(frozen=True)
class Step:
    """`compute` returns rows for each of `schemas`. `check` is the name and description of a
    check on the first table, which fails on any issue that the step reports for it.
    """

    compute: Callable[..., Any]
    stage: str
    schemas: tuple[type[Table], ...]
    check: tuple[str, str] | None

    @property
    def name(self) -> str:
        """Its function's."""
        return self.compute.__name__

    @property
    def reads(self) -> list[str]:
        """The tables that it is computed from."""
        return list(inspect.signature(self.compute).parameters)[1:]

    def run(self, season: Season, tables: Mapping[str, pa.Table]) -> dict[str, pa.Table]:
        """Its tables, validated."""
        result = self.compute(season, *(tables[name] for name in self.reads))
        results = result if len(self.schemas) > 1 else (result,)
        return {
            schema.sql_name(): schema.checked(rows, survey_year=season.year)
            for schema, rows in zip(self.schemas, results, strict=True)
        }


def _step(
    compute: Callable[..., Any],
    stage: str,
    *schemas: type[Table],
    check: tuple[str, str] | None = None,
) -> Step:
    return Step(compute, stage, schemas, check)


STEPS = [
    _step(strata, "counts", Strata, StratumFish),
    _step(surveys, "counts", counts.Surveys),
    _step(unique_carcasses, "counts", counts.UniqueCarcasses),
    _step(sample_counts, "counts", counts.SampleCounts),
    _step(
        decoded_tags,
        "counts",
        counts.DecodedTags,
        check=("tags_expandable", "Every tag has a release, a weight and a possible age."),
    ),
    _step(
        capture_histories,
        "escapement",
        spawners.CaptureHistories,
        spawners.SurveyPeriods,
        check=("field_data_consistent", "Each disc tag was applied once and chopped once."),
    ),
    _step(
        escapement,
        "escapement",
        spawners.Escapement,
        spawners.EscapementPeriods,
        spawners.EscapementBootstraps,
        spawners.EscapementParts,
        check=("estimates_sound", "No factor is lacking, the models fit, and the methods agree."),
    ),
    _step(
        clip_tests,
        "origin",
        origin.ClipTests,
        check=("clips_read_alike", "Fresh and non-fresh carcasses agree in clips and tags."),
    ),
    _step(mark_classes, "origin", origin.MarkClasses, origin.ClassTags),
    _step(family_dispersion, "origin", origin.FamilyDispersion),
    _step(survey_links, "populations", rivers.SurveyLinks),
    _step(marked_fish, "origin", origin.MarkedFish),
    _step(survey_totals, "origin", origin.SurveyTotals),
    _step(mark_proportions, "origin", origin.MarkProportions),
    _step(
        tag_expansions,
        "origin",
        origin.ExpansionBootstraps,
        origin.TagExpansions,
        origin.ExpansionShares,
    ),
    _step(
        likelihood_fits,
        "origin",
        origin.LikelihoodFits,
        origin.ProportionBootstraps,
        origin.LikelihoodProportions,
        origin.LikelihoodShares,
    ),
    _step(
        weighted_fits,
        "origin",
        origin.WeightedProportions,
        origin.WeightedShares,
        origin.ShareParts,
        origin.TagWeights,
    ),
    _step(
        hatchery_proportions,
        "origin",
        origin.HatcheryProportions,
        origin.Disagreements,
        check=("shares_possible", "No headline share is doubtful or withheld."),
    ),
    _step(
        composition,
        "origin",
        origin.ReleaseProportions,
        origin.Composition,
        origin.ReleaseTypeComposition,
    ),
    _step(
        age_samples,
        "populations",
        status.AgeSamples,
        status.AgeChecks,
        check=("ages_sound", "Enough fish of each origin were aged, and scales agree with tags."),
    ),
    _step(
        populations,
        "populations",
        rivers.Populations,
        rivers.PopulationSurveys,
        status.PopulationAgeSamples,
        status.PopulationAges,
        check=("counted_once", "It is clear which surveys are of the same fish."),
    ),
    _step(population_composition, "populations", rivers.PopulationComposition),
    _step(
        hatchery_influence,
        "populations",
        status.HatcheryInfluence,
        check=("broodstock_matched", "Each row of the broodstock is of one population."),
    ),
    _step(expanded_recoveries, "harvest", harvest.ExpandedRecoveries),
    _step(
        harvest_by_stratum,
        "harvest",
        harvest.HarvestTotals,
        harvest.Harvest,
        harvest.CatchComposition,
        check=("totals_sound", "No fishery's total is doubtful."),
    ),
    _step(
        returns,
        "harvest",
        harvest.ReleaseReturns,
        harvest.GroupReturns,
        harvest.ReleaseTypeReturns,
        harvest.ReturnPlaces,
    ),
    _step(
        production,
        "harvest",
        harvest.NaturalProduction,
        harvest.HatcheryProduction,
        check=("not_negative", "No natural stock is below 0 beyond chance."),
    ),
    _step(
        bias_checks,
        "harvest",
        harvest.BiasChecks,
        check=("no_sign_of_bias", "The tagged fraction is steady, and the strata suit the tags."),
    ),
    _step(
        law_breaches,
        "harvest",
        harvest.LawBreaches,
        check=("laws_hold", "No sound row contradicts another table, or exceeds its whole."),
    ),
]


def run_steps(
    year: int,
    settings: Mapping[str, Any],
    tables: Mapping[str, pa.Table],
    issues: Sequence[Issue],
    steps: Iterable[Step] = STEPS,
) -> tuple[dict[str, pa.Table], list[Issue]]:
    """The tables that the steps make, and the issues that they find.

    A step is handed its tables, the settings and the errors so far. A year's fingerprint is made
    of just those, so nothing else may reach it.
    """
    made: dict[str, pa.Table] = {}
    found: list[Issue] = []
    checked = Settings.model_validate(settings)
    for step in steps:
        season = Season(year, checked, [i for i in (*issues, *found) if i.severity == "error"])
        made |= step.run(season, {**tables, **made})
        found += season.issues
    return made, found
