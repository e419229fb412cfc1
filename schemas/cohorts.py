"""Broods followed from release to return. These tables span survey years."""

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.issues import SEVERITIES
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, filled, optional, required

_LOWER, _UPPER = "The lower end of its 95% CI.", "The upper end of its 95% CI."
_AGE = "Return year less brood year. At sea, the age at which the fish could next return."
_AREA = "The area, where an areas file names one."
_OVER_RANGE = " Where the flags give a range, the interval spans all of it."
_LEAST = (
    "Where RMIS's flags give a range, its lower end: fisheries that are mixed or not flagged kept "
    "no unclipped fish. {} is then its upper end, at which they kept all. The ends of a catch "
    "year can cross, since fish that were spared earlier are caught in it."
)
MARKS = ("clipped", "unclipped")
_FISHERY = "The kind of fishery or of escapement."


class _OfCohort(Table):
    cohort: Text = filled("Its name under [cohorts] in cwt.toml.")


class _OfBrood(_OfCohort):
    brood_year: Whole = required()


class Cohorts(_OfBrood):
    """One row per cohort and brood. The monthly form counts all fish, the annual tagged fish."""

    _key = ("cohort", "brood_year")

    released: Number | None = optional("Fish released in its tagged groups; if annual, with tags.")
    tags: Whole = required("Tags counted.")
    complete: Flag = required("Whether the project holds the return year of every age.")
    first_age: Whole = required("The youngest age that the project's years cover.")
    last_age: Whole = required("The oldest. Any later age is projected.")
    early_survival: Number | None = optional("Survival from release to the start of the first age.")
    early_survival_lower: Number | None = optional(_LOWER)
    early_survival_upper: Number | None = optional(_UPPER)
    exploitation_rate: Number | None = optional(
        "The share of would-be spawners that fishing took, at sea and in rivers.", ge=0, le=1
    )
    exploitation_rate_lower: Number | None = optional(_LOWER)
    exploitation_rate_upper: Number | None = optional(_UPPER)
    smolt_to_adult: Number | None = optional("Landed catch and escapement per fish released.")
    smolt_to_adult_lower: Number | None = optional(_LOWER)
    smolt_to_adult_upper: Number | None = optional(_UPPER)
    return_rate: Number | None = optional("Terminal catch and escapement per fish released.")
    return_rate_lower: Number | None = optional(_LOWER)
    return_rate_upper: Number | None = optional(_UPPER)
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(
        "at least or at most, where every doubt moves the exploitation rate one way.", isin=BOUNDS
    )
    unchecked: Text | None = optional()
    unclipped_rate: Number | None = optional(
        "The exploitation rate of unclipped fish that are like these in all else.", ge=0, le=1
    )
    unclipped_rate_lower: Number | None = optional(_LOWER + _OVER_RANGE)
    unclipped_rate_upper: Number | None = optional(_UPPER)
    unclipped_rate_least: Number | None = optional(_LEAST.format("unclipped_rate"))
    unclipped_quality: Text | None = optional("As quality, for unclipped_rate.", isin=QUALITIES)
    unclipped_doubts: Text | None = optional("As doubts, for unclipped_rate.")
    unclipped_bound: Text | None = optional("As bound, for unclipped_rate.", isin=BOUNDS)


class CohortAges(_OfBrood):
    """One row per cohort, brood and age that the project's years cover."""

    _key = ("cohort", "brood_year", "age")

    age: Whole = required(_AGE)
    tags: Whole = required("Tags counted.")
    ocean_catch: Number = required("Fish landed at sea, before any terminal fishery.")
    terminal_catch: Number = required("Mature fish landed.")
    escapement: Number = required("Fish at hatcheries and on spawning grounds, with strays.")
    incidental_deaths: Number | None = optional("Fish killed by fishing but not landed.")
    natural_deaths: Number | None = optional("Deaths that follow from the assumed survival.")
    abundance: Number | None = optional("Fish at sea at the start of the age.", ge=0)
    abundance_lower: Number | None = optional(_LOWER)
    abundance_upper: Number | None = optional(_UPPER)
    maturation: Number | None = optional(
        "The share of those alive at the end of the age that matured. At an unfinished brood's "
        "last age, it is borrowed.",
        ge=0,
        le=1,
    )
    maturation_lower: Number | None = optional(_LOWER)
    maturation_upper: Number | None = optional(_UPPER)
    impact_rate: Number | None = optional("The share of the fish at sea that fishing killed.", ge=0)
    impact_rate_lower: Number | None = optional(_LOWER)
    impact_rate_upper: Number | None = optional(_UPPER)
    adult_equivalent: Number | None = optional(
        "The chance that a fish killed in the age's first step would have matured."
    )
    adult_equivalent_lower: Number | None = optional(_LOWER)
    adult_equivalent_upper: Number | None = optional(_UPPER)
    remaining: Number | None = optional("Fish left at sea after the mature ones have gone.")
    projected: Flag = required("Whether the row rests on maturation borrowed from other broods.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()


class CohortMonths(_OfBrood):
    """One row per brood, age and month, for cohorts in the monthly form."""

    _key = ("cohort", "brood_year", "age", "month")

    age: Whole = required(_AGE)
    year: Whole = required("The calendar year.")
    month: Whole = required("The calendar month.")
    abundance: Number | None = optional("Fish at sea at the start of the month.")
    ocean_catch: Number = required("Fish landed at sea.")
    incidental_deaths: Number = required("Fish killed by fishing at sea but not landed.")
    natural_deaths: Number | None = optional("Deaths that follow from the assumed survival.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()


class CohortFisheries(_OfBrood):
    """One row per brood, age and fishery or kind of escapement that took any fish."""

    _key = ("cohort", "brood_year", "age", "fishery_name", "area")

    age: Whole = required(_AGE)
    fishery_name: Text = required(_FISHERY)
    area: Text | None = optional(_AREA)
    terminal: Flag = required("Whether it takes from the mature run, and not from the fish at sea.")
    tags: Whole = required("Tags counted.")
    fish: Number = required("Landed catch, or escapement.")
    incidental_deaths: Number = required("Fish killed but not landed.")
    impact_rate: Number | None = optional("Its share of the fish at sea, or of the mature run.")
    impact_rate_lower: Number | None = optional(_LOWER)
    impact_rate_upper: Number | None = optional(_UPPER)
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()


class CohortYears(_OfCohort):
    """One row per catch year and fishery or kind of escapement, over all broods."""

    _key = ("cohort", "catch_year", "fishery_name", "area")

    catch_year: Whole = required("The calendar year at sea, and the run year inland.")
    fishery_name: Text = required(_FISHERY)
    area: Text | None = optional(_AREA)
    is_catch: Flag = required("False for escapement. The catch's shares sum to the year's rate.")
    adult_equivalents: Number | None = optional("Deaths, each weighted by its chance to mature.")
    proportion: Number | None = optional("Its share of the year's adult equivalents.")
    broods: Whole = required("Broods seen that year. With fewer than ages, some ages are absent.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()


class _OfCatchYear(_OfCohort):
    catch_year: Whole = required("The calendar year at sea, and the run year inland.")
    mark: Text = required(
        "clipped: the fish that carry the tags. unclipped: fish like them, by the single-index "
        "method.",
        isin=MARKS,
    )


class CohortCatchYears(_OfCatchYear):
    """One row per cohort, catch year and mark: the exploitation rate over all broods."""

    _key = ("cohort", "catch_year", "mark")

    tags: Whole = required("Tags counted, in the catch and the escapement.")
    exploitation_rate: Number | None = optional(
        "Fishing deaths over those and the spawners, in adult equivalents.", ge=0, le=1
    )
    lower: Number | None = optional(_LOWER + _OVER_RANGE, ge=0)
    upper: Number | None = optional(_UPPER, le=1)
    exploitation_rate_least: Number | None = optional(_LEAST.format("exploitation_rate"))
    adult_equivalents: Number | None = optional("The fishing deaths and the spawners.")
    broods: Whole = required("Broods seen that year. With fewer than ages, some ages are absent.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()


class CohortMortality(_OfCatchYear):
    """One row per cohort, catch year, mark and group of fisheries: the distribution of deaths."""

    _key = ("cohort", "catch_year", "mark", "fishery_group", "is_catch")

    fishery_group: Text = required(
        "Its group or area in the areas file; or else the kind of fishery, strays or escapement."
    )
    is_catch: Flag = required("False for escapement. The catch's shares sum to the year's rate.")
    tags: Whole = required("Tags counted.")
    adult_equivalents: Number | None = optional("Deaths, each weighted by its chance to mature.")
    proportion: Number | None = optional("Its share of the year's adult equivalents.", ge=0, le=1)
    lower: Number | None = optional(_LOWER + _OVER_RANGE, ge=0)
    upper: Number | None = optional(_UPPER, le=1)
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    unchecked: Text | None = optional()


class CohortDoubleIndex(_OfBrood):
    """One row per double-index group: its returns, as a check on the rate of unclipped fish."""

    _key = ("cohort", "brood_year", "related_group_id")

    related_group_id: Text = required("What its releases share in RMIS.")
    tag_codes: Text = required("The codes of both sides.")
    released_clipped: Number = required("Tagged fish released with a clip.")
    released_unclipped: Number = required("Tagged fish released without one.")
    tags: Whole = required("Tags of both sides at hatcheries that sampled electronically.")
    returned_clipped: Number = required("The clipped fish that those expand to.")
    returned_unclipped: Number = required("The unclipped fish.")
    return_ratio: Number | None = optional("Unclipped over clipped returns, per fish released.")
    lower: Number | None = optional(_LOWER)
    upper: Number | None = optional(_UPPER)
    expected_ratio: Number | None = optional("The ratio that the single-index method gives.")
    expected_ratio_most: Number | None = optional("Where RMIS's flags give a range, its other end.")
    agrees: Flag | None = optional("Whether the interval holds that ratio, or part of that range.")
    note: Text | None = optional()


class CohortSensitivity(_OfBrood):
    """One row per brood and change to one assumed rate, beside the row 'as set'."""

    _key = ("cohort", "brood_year", "assumption")

    assumption: Text = required("What was changed.")
    early_survival: Number | None = optional("As in cohorts.")
    exploitation_rate: Number | None = optional("As in cohorts.")
    age: Whole = required("The age at which most of the cohort returns.")
    maturation: Number | None = optional("At that age.")
    impact_rate: Number | None = optional("At that age.")
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    unclipped_rate: Number | None = optional("As in cohorts.")


class CohortTagUse(_OfCohort):
    """One row per fishery code and treatment. Every tag of the cohort is in exactly one."""

    _key = ("cohort", "fishery", "fishery_name", "treatment")

    fishery: Whole = required()
    fishery_name: Text = required(_FISHERY)
    treatment: Text = required("How the tags were counted, or why they were left out.")
    counted: Flag = required("Whether they are in the reconstruction.")
    tags: Whole = required()


class CohortReleases(_OfBrood):
    """One row per tag code that a cohort pools."""

    _key = ("cohort", "tag_code")

    tag_code: Text = required()
    hatchery: Text | None = optional()
    stock_name: Text | None = optional("The stock's name.")
    release_site: Text | None = optional("The release site's name.")
    yearling: Flag = required("Its stage is Y, or it was released two years after its brood year.")
    released: Number | None = optional()
    tagged: Number | None = optional()
    mark: Text = required()


class CohortNotes(_OfCohort):
    """One row per gap in a cohort's data, or choice made for it."""

    severity: Text = required("warning: check it; info: a choice was made.", isin=SEVERITIES)
    code: Text = required("A short, stable name for the kind of note.")
    message: Text = required("What was found, and what to do about it.")


class CohortVersions(_OfCohort):
    """One row per survey year behind the version of a cohort that the tables show."""

    _key = ("cohort", "year")

    version: Whole = required("The cohort's version: 1, 2, ... in order of publication.")
    year: Whole = required("The survey year.")
    year_version: Whole = required("The version of that year which was used.")
    covered: Flag = required("False for a year with too few tags to be whole, or left out.")


COHORT_TABLES: tuple[type[Table], ...] = (
    Cohorts,
    CohortAges,
    CohortMonths,
    CohortFisheries,
    CohortYears,
    CohortCatchYears,
    CohortMortality,
    CohortDoubleIndex,
    CohortSensitivity,
    CohortTagUse,
    CohortReleases,
    CohortNotes,
    CohortVersions,
)
