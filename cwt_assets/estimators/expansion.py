"""Expansion of coded-wire tags to hatchery fish (Mohr & Satterthwaite 2013).

The variances, which the paper leaves underived, are in docs/methods/hatchery-proportion.md.
"""

from cwt_assets.estimators.expansion_bootstrap import (
    HatcheryBootstrap,
    bootstrap_hatchery_proportion,
)
from cwt_assets.estimators.expansion_intervals import Estimates
from cwt_assets.estimators.expansion_planning import fresh_carcasses_needed
from cwt_assets.estimators.expansion_results import Composition, HatcheryProportion
from cwt_assets.estimators.expansion_samples import CASES, DecodedTags, SampleCounts
from cwt_assets.estimators.expansion_survey import hatchery_proportion
from cwt_assets.estimators.expansion_weights import weighted_proportion
from cwt_assets.estimators.misclassification import MisclassificationTests, misclassification_tests

__all__ = [
    "CASES",
    "Composition",
    "DecodedTags",
    "Estimates",
    "HatcheryBootstrap",
    "HatcheryProportion",
    "MisclassificationTests",
    "SampleCounts",
    "bootstrap_hatchery_proportion",
    "fresh_carcasses_needed",
    "hatchery_proportion",
    "misclassification_tests",
    "weighted_proportion",
]
