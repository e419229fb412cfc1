"""The statistics: arrays and numbers in, frozen results out. Import them from here."""

from cwt_assets.estimators.cohorts.exploitation import Exploitation, exploitation_rates
from cwt_assets.estimators.cohorts.model import Broods, CohortTags, Fishery, Lifetime, Sublegals
from cwt_assets.estimators.cohorts.reconstruction import reconstruct_cohorts
from cwt_assets.estimators.cohorts.results import Reconstruction
from cwt_assets.estimators.cohorts.selection import Selection
from cwt_assets.estimators.escapement.cjs import CormackJollySeber, cormack_jolly_seber
from cwt_assets.estimators.escapement.daily import DailyTotal, daily_counts
from cwt_assets.estimators.escapement.factors import Factor, Spawners, add_spawners
from cwt_assets.estimators.escapement.histories import Histories, PeriodCounts
from cwt_assets.estimators.escapement.jolly_seber import JollySeber, jolly_seber
from cwt_assets.estimators.escapement.results import Escapement, Scope
from cwt_assets.estimators.escapement.two_event import chapman
from cwt_assets.estimators.escapement.varying import VaryingRates, cjs_varying
from cwt_assets.estimators.escapement.visits import (
    GaussianSpawners,
    auc,
    auc_gaussian,
    peak_count,
    redd_count,
)
from cwt_assets.estimators.harvest.catch import Cells, Harvest, estimate_harvest, harvest_cells
from cwt_assets.estimators.harvest.diagnostics import (
    compare_tagged_fractions,
    overexpanded_tags,
    stratum_dispersion,
    tagged_fraction_trend,
)
from cwt_assets.estimators.harvest.field_sample import (
    FieldSample,
    field_sample,
    field_sample_needed,
)
from cwt_assets.estimators.harvest.natural import NaturalProduction, natural_production
from cwt_assets.estimators.harvest.production import (
    Recoveries,
    WatershedSurvey,
    hatchery_production,
)
from cwt_assets.estimators.intervals import Estimates
from cwt_assets.estimators.origin.expansion import hatchery_proportion
from cwt_assets.estimators.origin.expansion_bootstrap import (
    HatcheryBootstrap,
    bootstrap_hatchery_proportion,
)
from cwt_assets.estimators.origin.expansion_results import Composition, HatcheryProportion
from cwt_assets.estimators.origin.expansion_samples import DecodedTags, SampleCounts
from cwt_assets.estimators.origin.expansion_weights import weighted_proportion
from cwt_assets.estimators.origin.families import DispersionTest, Families, dispersion_test
from cwt_assets.estimators.origin.fractional_marking import HatcheryShare, hatchery_share
from cwt_assets.estimators.origin.joint import JointFit, bootstrap_joint, fit_joint
from cwt_assets.estimators.origin.joint_model import Fish, Source, Tag
from cwt_assets.estimators.origin.likelihood import ProportionFit, fit_proportions
from cwt_assets.estimators.origin.likelihood_bootstrap import (
    ProportionBootstrap,
    bootstrap_proportions,
)
from cwt_assets.estimators.origin.likelihood_groups import GroupProportions, roll_up
from cwt_assets.estimators.origin.likelihood_model import Release, Sample
from cwt_assets.estimators.origin.misclassification import (
    MisclassificationTests,
    misclassification_tests,
)
from cwt_assets.estimators.origin.weighted import WeightedShare, weighted_share
from cwt_assets.estimators.planning.carcasses import fresh_carcasses_needed
from cwt_assets.estimators.planning.genetics import (
    Costs,
    Design,
    PlannedSurvey,
    cheapest,
    designs_reaching,
    expected_precision,
    precision_grid,
    smallest_subsample,
)
from cwt_assets.estimators.planning.optima import (
    Allocation,
    optimal_sampling,
    optimal_tagging,
    tagging_profile,
)
from cwt_assets.estimators.planning.risk import (
    adjust_recovery_rates,
    gauntlet_changes,
    tags_needed,
    undetected_harvest_risk,
)
from cwt_assets.estimators.planning.variance import (
    Programme,
    anticipated_harvest,
    plan_programme,
    pool_seasons,
)
from cwt_assets.estimators.status.ages import AgeSample
from cwt_assets.estimators.status.broods import Brood, Recruitment, recruits_per_spawner
from cwt_assets.estimators.status.influence import pni
from cwt_assets.estimators.status.returns import AnnualReturn, SpawnersByAge, spawners_by_age
from cwt_assets.estimators.status.uncertain import Uncertain
from cwt_assets.estimators.uncertainty import Bootstrap, Interval

__all__ = [
    "AgeSample",
    "Allocation",
    "AnnualReturn",
    "Bootstrap",
    "Brood",
    "Broods",
    "Cells",
    "CohortTags",
    "Composition",
    "CormackJollySeber",
    "Costs",
    "DailyTotal",
    "DecodedTags",
    "Design",
    "DispersionTest",
    "Escapement",
    "Estimates",
    "Exploitation",
    "Factor",
    "Families",
    "FieldSample",
    "Fish",
    "Fishery",
    "GaussianSpawners",
    "GroupProportions",
    "Harvest",
    "HatcheryBootstrap",
    "HatcheryProportion",
    "HatcheryShare",
    "Histories",
    "Interval",
    "JointFit",
    "JollySeber",
    "Lifetime",
    "MisclassificationTests",
    "NaturalProduction",
    "PeriodCounts",
    "PlannedSurvey",
    "Programme",
    "ProportionBootstrap",
    "ProportionFit",
    "Reconstruction",
    "Recoveries",
    "Recruitment",
    "Release",
    "Sample",
    "SampleCounts",
    "Scope",
    "Selection",
    "Source",
    "Spawners",
    "SpawnersByAge",
    "Sublegals",
    "Tag",
    "Uncertain",
    "VaryingRates",
    "WatershedSurvey",
    "WeightedShare",
    "add_spawners",
    "adjust_recovery_rates",
    "anticipated_harvest",
    "auc",
    "auc_gaussian",
    "bootstrap_hatchery_proportion",
    "bootstrap_joint",
    "bootstrap_proportions",
    "chapman",
    "cheapest",
    "cjs_varying",
    "compare_tagged_fractions",
    "cormack_jolly_seber",
    "daily_counts",
    "designs_reaching",
    "dispersion_test",
    "estimate_harvest",
    "expected_precision",
    "exploitation_rates",
    "field_sample",
    "field_sample_needed",
    "fit_joint",
    "fit_proportions",
    "fresh_carcasses_needed",
    "gauntlet_changes",
    "harvest_cells",
    "hatchery_production",
    "hatchery_proportion",
    "hatchery_share",
    "jolly_seber",
    "misclassification_tests",
    "natural_production",
    "optimal_sampling",
    "optimal_tagging",
    "overexpanded_tags",
    "peak_count",
    "plan_programme",
    "pni",
    "pool_seasons",
    "precision_grid",
    "reconstruct_cohorts",
    "recruits_per_spawner",
    "redd_count",
    "roll_up",
    "smallest_subsample",
    "spawners_by_age",
    "stratum_dispersion",
    "tagged_fraction_trend",
    "tagging_profile",
    "tags_needed",
    "undetected_harvest_risk",
    "weighted_proportion",
    "weighted_share",
]
