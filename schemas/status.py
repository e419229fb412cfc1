"""A population's status: its ages, its broods and the influence of its hatchery."""

import pandas as pd

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.limits import FIRST_YEAR
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import (
    Flag,
    Number,
    Table,
    Text,
    Whole,
    filled,
    optional,
    required,
    rule,
)

_LOWER, _UPPER = "Lower end of its 95% CI.", "Upper end of its 95% CI."


class _OfPopulation(Table):
    survey_year: Whole = filled(ge=FIRST_YEAR, le=2100)
    population: Text = required()


class Broodstock(_OfPopulation):
    """One row per year and population: the fish that its hatchery spawned."""

    _key = ("population",)

    natural: Number = required("Natural-origin fish spawned, jacks included.", ge=0)
    hatchery: Number = required("Hatchery-origin fish spawned, jacks included.", ge=0)
    natural_removed: Number | None = optional("Natural-origin fish taken, spawned or not.", ge=0)
    natural_jacks: Number | None = optional("The jacks among natural.", ge=0)
    hatchery_jacks: Number | None = optional("The jacks among hatchery.", ge=0)
    file: Text = required()
    line: Whole = required()

    @rule("natural_jacks", "There are more jacks than fish. Count them in natural too.")
    def natural_jacks_fit(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.natural_jacks <= rows.natural).fillna(True)

    @rule("hatchery_jacks", "There are more jacks than fish. Count them in hatchery too.")
    def hatchery_jacks_fit(cls, rows: pd.DataFrame) -> "pd.Series[bool]":
        return (rows.hatchery_jacks <= rows.hatchery).fillna(True)


class _AgeSample(Table):
    age: Whole = required()
    aged: Number = required(
        "Fish of this age in the sample that holds the natural-origin fish. Where fish were aged "
        "at different rates, it is of the simple sample that would be as precise."
    )
    hatchery: Number = required("The same, of hatchery-origin fish.")
    hidden: Number = required("The share of hatchery fish of this age that could be among aged.")
    doubts: Text | None = optional("Those of the natural-origin ages.")
    hatchery_doubts: Text | None = optional("Those of the hatchery-origin ages.")
    note: Text | None = optional()


class AgeSamples(_AgeSample, SurveyTable):
    """One row per survey and total age: the ages that every result by age rests on."""

    _key = ("survey", "age")


class AgeChecks(SurveyTable):
    """Fish with both a tag's age and a scale's. The tag's is used."""

    _key = ("survey", "tag_age", "scale_age")

    tag_age: Whole = required("Total age by the brood year of its release.")
    scale_age: Whole = required("Total age by its scale.")
    fish: Number = required("How many.")


class PopulationAgeSamples(_AgeSample, _OfPopulation):
    """The age samples of a population's surveys as one, each weighted by its fish."""

    _key = ("population", "age")


class _Labelled(Table):
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()
    note: Text | None = optional()


class _Ages(_OfPopulation):
    sector: Text = required("Its spawning grounds, unless ages were read only elsewhere.")
    origin: Text = required("natural or hatchery.", isin=["natural", "hatchery"])
    age: Whole = required()
    estimate: Number | None = optional("Fish. It is kept if below 0, so that sums stay unbiased.")
    lower: Number | None = optional()
    upper: Number | None = optional()
    proportion: Number | None = optional("Their share of the fish of this origin.")
    proportion_lower: Number | None = optional(_LOWER)
    proportion_upper: Number | None = optional(_UPPER)


class PopulationAges(_Labelled, _Ages):
    """One row per year, population, origin and total age."""

    _key = ("population", "origin", "age")


class _Influence(_OfPopulation):
    p_hos: Number | None = optional("Proportion of hatchery-origin spawners in the river (pHOS).")
    p_nob: Number | None = optional("Proportion of natural-origin broodstock (pNOB).")
    pni: Number | None = optional("Proportionate natural influence, by `formula`.")
    lower: Number | None = optional(_LOWER)
    upper: Number | None = optional(_UPPER)
    formula: Text = required("ratio, or long where cwt.toml gives heritability.")
    p_hos_adults: Number | None = optional("p_hos without jacks.")
    p_nob_adults: Number | None = optional("p_nob without jacks.")
    pni_adults: Number | None = optional("pni without jacks.")
    pni_adults_lower: Number | None = optional(_LOWER)
    pni_adults_upper: Number | None = optional(_UPPER)
    adults_doubts: Text | None = optional("Further doubts of the figures without jacks.")
    natural_spawned: Number | None = optional("Natural-origin broodstock.")
    hatchery_spawned: Number | None = optional("Hatchery-origin broodstock.")
    natural_jacks: Number | None = optional("The jacks among the first.")
    hatchery_jacks: Number | None = optional("The jacks among the second.")
    natural_removed: Number | None = optional("Natural-origin fish taken, spawned or not.")
    pni_target: Number | None = optional("From cwt.toml.")
    pni_chance: Number | None = optional("The chance that PNI is at least that, by its interval.")
    phos_target: Number | None = optional("From cwt.toml.")
    phos_chance: Number | None = optional("The chance that pHOS is at most that, by its interval.")


class HatcheryInfluence(_Labelled, _Influence):
    """One row per year and population with broodstock or a target. quality is that of pni."""

    _key = ("population",)


class _Brood(Table):
    population: Text = required()
    brood_year: Whole = required()


class _Broods(_Brood):
    spawners: Number | None = optional("The parents: those of both origins, or as cwt.toml says.")
    spawners_lower: Number | None = optional(_LOWER)
    spawners_upper: Number | None = optional(_UPPER)
    hatchery_spawners: Number | None = optional("The hatchery-origin fish among them.")
    recruits: Number | None = optional("Natural-origin fish of the brood that have returned.")
    recruits_lower: Number | None = optional(_LOWER)
    recruits_upper: Number | None = optional(_UPPER)
    recruits_per_spawner: Number | None = optional("NULL until the brood is complete.")
    lower: Number | None = optional(_LOWER)
    upper: Number | None = optional(_UPPER)
    complete: Flag = required("Whether each of its return years has a total and ages.")
    missing_years: Text | None = optional("The return years that have not, comma-separated.")
    spawners_adults: Number | None = optional("spawners without jacks.")
    recruits_adults: Number | None = optional("recruits without jacks.")
    recruits_per_spawner_adults: Number | None = optional("Their ratio.")
    lower_adults: Number | None = optional(_LOWER)
    upper_adults: Number | None = optional(_UPPER)
    adults_doubts: Text | None = optional("Further doubts of the figures without jacks.")


class Broods(_Labelled, _Broods):
    """One row per population and brood year. quality is that of recruits_per_spawner. bound is too
    or, where there is none, that of recruits.
    """

    _key = ("population", "brood_year")


class BroodAges(_Brood):
    """The brood table: one row per population, brood year and age at which it has returned."""

    _key = ("population", "brood_year", "age")

    age: Whole = required("Return year less brood year.")
    recruits: Number = required("Natural-origin fish.")
    lower: Number = required(_LOWER)
    upper: Number = required(_UPPER)
    borrowed: Flag = required("Whether the year has no ages, and takes the other years' mean.")


class BroodVersions(Table):
    """The version of each population's broods, and of each year that they were made from."""

    _key = ("population", "year")

    population: Text = required()
    version: Whole = required("That of its broods.")
    year: Whole = required("A survey year.")
    year_version: Whole = required("The version of that year.")


BROOD_TABLES: tuple[type[Table], ...] = (Broods, BroodAges, BroodVersions)
