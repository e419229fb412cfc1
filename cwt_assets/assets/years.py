"""The assets of one survey year, by stage. A step's parameters are the tables that it reads."""

from cwt_assets.assets.inputs import read_files
from cwt_assets.assets.steps import step
from cwt_assets.schemas import counts, estimates, harvest
from cwt_assets.steps.bias import bias_checks
from cwt_assets.steps.counts import decoded_tags, sample_counts, surveys, unique_carcasses
from cwt_assets.steps.escapement import escapement
from cwt_assets.steps.harvest import expanded_recoveries, release_returns
from cwt_assets.steps.harvest import harvest as harvest_by_stratum
from cwt_assets.steps.histories import capture_histories
from cwt_assets.steps.likelihoods import family_dispersion
from cwt_assets.steps.mark_classes import mark_classes
from cwt_assets.steps.marks import clip_tests, mark_proportions
from cwt_assets.steps.production import production
from cwt_assets.steps.proportions import hatchery_proportions

YEARLY_ASSETS = [
    read_files,
    step(surveys, "counts", counts.Surveys),
    step(unique_carcasses, "counts", counts.UniqueCarcasses),
    step(sample_counts, "counts", counts.SampleCounts),
    step(
        decoded_tags,
        "counts",
        counts.DecodedTags,
        check=("tags_expandable", "Every tag has a release, a weight and a possible age."),
    ),
    step(
        capture_histories,
        "escapement",
        counts.CaptureHistories,
        counts.SurveyPeriods,
        check=("field_data_consistent", "Each disc tag was applied once and chopped once."),
    ),
    step(
        escapement,
        "escapement",
        estimates.Escapement,
        estimates.EscapementPeriods,
        estimates.EscapementBootstraps,
        check=("estimates_sound", "The models fit, and the two methods agree."),
    ),
    step(
        clip_tests,
        "hatchery_origin",
        estimates.ClipTests,
        check=("clips_read_alike", "Fresh and non-fresh carcasses agree in clips and tags."),
    ),
    step(mark_classes, "hatchery_origin", counts.MarkClasses, counts.ClassTags),
    step(mark_proportions, "hatchery_origin", estimates.MarkProportions),
    step(family_dispersion, "hatchery_origin", estimates.FamilyDispersion),
    step(
        hatchery_proportions,
        "hatchery_origin",
        estimates.HatcheryProportions,
        estimates.ReleaseProportions,
        estimates.Composition,
        estimates.ProportionBootstraps,
        estimates.LikelihoodFits,
        check=("shares_possible", "Every survey with a total has a share, and none is above 1."),
    ),
    step(expanded_recoveries, "harvest", harvest.ExpandedRecoveries),
    step(harvest_by_stratum, "harvest", harvest.Harvest, harvest.HarvestTotals),
    step(release_returns, "harvest", harvest.ReleaseReturns),
    step(
        production,
        "harvest",
        harvest.NaturalProduction,
        harvest.HatcheryProduction,
        check=("not_negative", "No natural stock's estimate is below 0."),
    ),
    step(
        bias_checks,
        "harvest",
        harvest.BiasChecks,
        check=("no_sign_of_bias", "The tagged fraction is steady, and the strata suit the tags."),
    ),
]
