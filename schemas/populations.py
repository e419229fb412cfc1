"""Rivers and runs, and the surveys that they are made of."""

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.schemas.origin_rows import BY_TYPE
from cwt_assets.schemas.shared import Judged, SurveyTable
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, filled, optional, required


class PlaceNames(Table):
    """One row per RMIS place and species of the year's returns, as all years' files show it."""

    _key = ("location_code", "species")

    survey_year: Whole = filled()
    location_code: Text = required()
    species: Whole | None = optional()
    place: Text = required("Its name in every year.")
    region: Text | None = optional("What tells it from another place of that name.")
    runs: Text | None = optional("The runs that the agency keeps apart there, comma-separated.")
    usual_run: Whole | None = optional("The run of its other strata.")


class SurveyLinks(SurveyTable):
    """One row per survey of returning fish: its population, and any survey of the same fish."""

    _key = ("survey",)

    population: Text = required()
    sector: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    same_fish: Text | None = optional(
        "The survey that covers the same fish as all the others that name it, and names itself."
    )
    unsure: Flag = required("Whether it could not be told that they are the same fish.")
    default_population: Text | None = optional("Its population, but for [populations] in cwt.toml.")
    name_in_year: Text | None = optional(
        "That name, as this year's records alone would give it. cwt.toml may use either."
    )
    left_out_of: Text | None = optional(
        "A population in cwt.toml that has its place, and whose run it may or may not be of."
    )


class PopulationSurveys(SurveyTable):
    """One row per survey of returning fish: whether it counts in its population and in all sums."""

    _key = ("survey",)

    population: Text = required()
    sector: Text = required()
    counted: Flag = required("False where another survey counts the same fish.")
    counted_under: Text | None = optional("That survey, or the first of them.")


class _Population(Table):
    survey_year: Whole = filled()
    population: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    sector: Text = required()


class Populations(Judged, _Population):
    """One row per population and sector: its surveys added up, with each fish counted once."""

    _key = ("population", "sector")

    location_code: Text | None = optional("That of its largest survey.")
    covers: Text | None = optional()
    surveys: Whole = required("Surveys counted; `population_surveys` names them.")
    total: Number | None = optional("Fish in all.", ge=0)
    total_lower: Number | None = optional("Lower end of its 95% CI.")
    total_upper: Number | None = optional("Upper end of its 95% CI.")
    total_quality: Text = required("As quality, for the total.")
    p_hatchery: Number | None = optional(ge=0, le=1)
    lower: Number | None = optional("Lower end of p_hatchery's 95% CI.", ge=0, le=1)
    upper: Number | None = optional("Upper end of p_hatchery's 95% CI.", ge=0, le=1)
    n_hatchery: Number | None = optional("Hatchery fish.", ge=0)
    n_natural: Number | None = optional("The other fish.", ge=0)
    method: Text | None = optional("The preferred method of its largest survey with a share.")
    note: Text | None = optional()
    bound: Text | None = optional(
        "at least or at most, where every doubt points that way. Without a share, of n_hatchery.",
        isin=BOUNDS,
    )
    unchecked: Text | None = optional()
    as_reported: Flag = required()
    total_bound: Text | None = optional("As bound, for the total.", isin=BOUNDS)
    total_doubts: Text | None = optional("Those of its doubts that are of the total.")
    factor_correlations: Text | None = optional()
    n_natural_lower: Number | None = optional("Lower end of n_natural's 95% CI.", ge=0)
    n_natural_upper: Number | None = optional("Upper end of n_natural's 95% CI.", ge=0)
    jack_age: Whole | None = optional("Fish of this total age or less are jacks; 0 if none are.")
    total_adults: Number | None = optional("total without jacks.", ge=0)
    total_adults_lower: Number | None = optional("Lower end of its 95% CI.", ge=0)
    total_adults_upper: Number | None = optional("Upper end of its 95% CI.", ge=0)
    p_hatchery_adults: Number | None = optional("p_hatchery without jacks.", ge=0, le=1)
    p_hatchery_adults_lower: Number | None = optional("Lower end of its 95% CI.", ge=0)
    p_hatchery_adults_upper: Number | None = optional("Upper end of its 95% CI.", le=1)
    n_natural_adults: Number | None = optional("n_natural without jacks.", ge=0)
    n_natural_adults_lower: Number | None = optional("Lower end of its 95% CI.", ge=0)
    n_natural_adults_upper: Number | None = optional("Upper end of its 95% CI.", ge=0)
    adults_quality: Text | None = optional("As quality, for the figures without jacks.")
    adults_doubts: Text | None = optional("As doubts, for the figures without jacks.")
    prespawn_mortality: Number | None = optional("The share of females that died unspawned.")
    prespawn_mortality_lower: Number | None = optional("Lower end of its 95% CI.")
    prespawn_mortality_upper: Number | None = optional("Upper end of its 95% CI.")
    prespawn_deaths: Number | None = optional("Fish of both sexes that died so, at that rate.")
    total_includes_deaths: Flag | None = optional("Whether those are in total. Redds omit them.")


class PopulationComposition(Table):
    """A population's hatchery fish by hatchery, and by run and release type within it. Pick one
    `grouped_by`. With no hatchery, a row is of marked fish that no release accounts for.
    """

    _key = ("population", "sector", "grouped_by", "hatchery", "run", "release_type")

    survey_year: Whole = filled()
    population: Text = required()
    sector: Text = required()
    grouped_by: Text = required(f"hatchery; or {BY_TYPE}.", isin=["hatchery", BY_TYPE])
    hatchery: Text | None = optional()
    run: Whole | None = optional("The releases' RMIS run: 1 spring, 2 summer, 3 fall, 4 winter.")
    release_type: Text | None = optional()
    tags: Whole = required()
    proportion: Number | None = optional("Their share of the population.", ge=0)
    lower: Number | None = optional("Lower end of the proportion's 95% CI.", ge=0)
    upper: Number | None = optional("Upper end of the proportion's 95% CI.", le=1)
    n_fish: Number | None = optional("The number of fish.", ge=0)
    n_fish_lower: Number | None = optional("Lower end of its 95% CI.", ge=0)
    n_fish_upper: Number | None = optional("Upper end of its 95% CI.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(
        "at least or at most, where every doubt points that way. Without a share, of n_fish.",
        isin=BOUNDS,
    )
    unchecked: Text | None = optional()
