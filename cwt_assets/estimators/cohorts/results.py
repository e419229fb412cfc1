"""What a cohort reconstruction gives. NaN marks what the data cannot say."""

from dataclasses import dataclass

from cwt_assets.estimators.uncertainty import Floats


@dataclass(frozen=True)
class CohortRates:
    """The quantities that have intervals.

    By (brood, age): `abundance` at the start of the age, `maturation`, the `adult_equivalent` of a
    fish killed in the age's first step, and the ocean `impact_rate`. By (brood, age, fishery):
    `fishery_rate`, of the fish at sea or, in a terminal fishery, of the mature run. The rest are
    by brood; `smolt_to_adult` counts every landed or returned fish, and `return_rate` the mature.
    """

    abundance: Floats
    maturation: Floats
    adult_equivalent: Floats
    impact_rate: Floats
    fishery_rate: Floats
    early_survival: Floats
    exploitation_rate: Floats
    smolt_to_adult: Floats
    return_rate: Floats


@dataclass(frozen=True)
class CohortFates:
    """What became of the fish.

    By (brood, age, step): `abundance`, the ocean's `impacts` and `landed` catch, `natural_deaths`
    and the `adult_equivalent`. By (brood, age, fishery): `found`, landed or in the escapement, and
    all `deaths`. By (brood, age): the `mature` run, and the fish `remaining` at sea after it.
    """

    abundance: Floats
    impacts: Floats
    landed: Floats
    natural_deaths: Floats
    adult_equivalent: Floats
    found: Floats
    deaths: Floats
    mature: Floats
    remaining: Floats


@dataclass(frozen=True)
class Reconstruction:
    """The estimates and their interval, which is NaN if there were no resamples.

    `adults_lost` is deaths in adult equivalents, by (brood, age, step, fishery).
    """

    estimate: CohortRates
    lower: CohortRates
    upper: CohortRates
    fates: CohortFates
    adults_lost: Floats
