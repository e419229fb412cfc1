"""Tags expanded to fish: harvest, production and straying."""

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.schemas.shared import Judged, SurveyTable
from cwt_assets.schemas.table import Flag, Number, Table, Text, Whole, filled, optional, required

_LOWER, _UPPER = "Lower end of its 95% CI.", "Upper end of its 95% CI."


class ExpandedRecoveries(SurveyTable):
    """One row per decoded tag. It expands to sample_factor times production_factor fish."""

    fishery: Whole = required()
    sector: Text = required()
    location_code: Text | None = optional()
    place: Text | None = optional()
    recovery_id: Text | None = optional()
    tag_code: Text = required()
    origin: Text | None = optional("Where the fish was reared; NULL without a release record.")
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    sample_factor: Number | None = optional(
        "The agency's weight; outside RMIS, the survey's own factor."
    )
    recomputed_weight: Number | None = optional()
    preferred_sample_factor: Number | None = optional(
        "The factor behind harvest, production and straying. It differs from the agency's where "
        "your own counts or escapement improve on that."
    )
    production_factor: Number | None = optional()
    note: Text | None = optional()
    counted_under: Text | None = optional("The survey that counts this fish, if another does.")
    doubts: Text | None = optional("The reasons to doubt its factors, by code.")
    unchecked: Text | None = optional()
    detection_method: Text = required()
    is_double_count: Flag = required("Whether it is of sample type 5, and so counts nowhere.")


class Harvest(SurveyTable):
    """One row per catch stratum and tag code; a stratum that spans fisheries is split by them."""

    _key = ("survey", "fishery", "tag_code")

    fishery: Whole = required()
    sector: Text = required()
    place: Text | None = optional()
    species: Whole | None = optional()
    tag_code: Text = required()
    origin: Text | None = optional("Where the fish were reared; NULL without a release record.")
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    tags: Whole = required("Tags decoded and expanded (m).")
    unexpanded_tags: Whole = required("Further tags that lack a weight or a production factor.")
    sample_factor: Number | None = optional()
    production_factor: Number | None = optional()
    sampling_rate: Number | None = optional("Share of the catch that was sampled (phi).")
    catch: Number | None = optional()
    catch_cv: Number | None = optional(
        "The catch's standard error over the catch; NULL if not given."
    )
    estimate: Number | None = optional("Fish of the release caught, tagged or not.", ge=0)
    se: Number | None = optional(ge=0)
    note: Text | None = optional()
    method: Text | None = optional(
        "The likelihood that gave it, in a stratum with otolith or parentage marks; else NULL."
    )


class HarvestTotals(Table):
    """Harvest of tagged releases, summed with its covariances. Pick one `grouped_by`."""

    _key = ("species", "grouped_by", "fishery", "hatchery", "brood_year", "tag_code")

    survey_year: Whole = filled()
    species: Whole | None = optional()
    grouped_by: Text = required("all, fishery, hatchery, brood year, their pair, or tag code.")
    fishery: Whole | None = optional()
    fishery_name: Text | None = optional()
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    tag_code: Text | None = optional()
    tags: Whole = required("Tags decoded and expanded.")
    estimate: Number | None = optional()
    se: Number | None = optional(ge=0)
    lower: Number | None = optional()
    upper: Number | None = optional()
    note: Text | None = optional()
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    catch: Number | None = optional("For all and each fishery: the catch in catch/sample records.")
    unsampled_catch: Number | None = optional("The part of that in strata that nobody sampled.")
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()


class CatchComposition(Table):
    """Each fishery's catch of tagged releases by port and month. Pick one `grouped_by`."""

    _key = (
        *("grouped_by", "species", "fishery", "port", "location_code", "month"),
        *("hatchery", "run", "release_type"),
    )

    survey_year: Whole = filled()
    grouped_by: Text = required(
        "port, or port and month; with release type, each is split by hatchery, run and type.",
        isin=["port", "port and month", "port and release type", "port, month and release type"],
    )
    species: Whole | None = optional()
    fishery: Whole = required()
    fishery_name: Text = required()
    port: Text | None = optional("The place of its catch/sample records, or else of its tags.")
    location_code: Text | None = optional()
    month: Whole | None = optional("NULL for a whole season, or for strata that span months.")
    hatchery: Text | None = optional()
    run: Whole | None = optional()
    release_type: Text | None = optional()
    catch: Number | None = optional("All fish caught there and then; NULL if a stratum has none.")
    unsampled_catch: Number | None = optional("The part of that in strata that nobody sampled.")
    tags: Whole = required("Tags decoded and expanded.")
    estimate: Number | None = optional("Fish of those releases caught, tagged or not.")
    se: Number | None = optional(ge=0)
    lower: Number | None = optional()
    upper: Number | None = optional()
    proportion: Number | None = optional("Their share of the catch that was sampled.")
    proportion_lower: Number | None = optional(_LOWER)
    proportion_upper: Number | None = optional(_UPPER)
    note: Text | None = optional()
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()


class HatcheryProduction(Table):
    """One row per hatchery stock and component; the component `production` is their sum."""

    _key = ("hatchery", "species", "run", "component")

    survey_year: Whole = filled()
    hatchery: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    component: Text = required("Ocean or river catch, in-river or in-hatchery escapement, or all.")
    tags: Whole = required("Tags decoded and expanded.")
    ad_hoc: Number = required("The part from releases that were at least 90% tagged.")
    surrogate: Number = required("The part from releases that stand in for a natural stock.")
    fractional: Number = required("The part from the other releases.")
    estimate: Number | None = optional()
    se: Number | None = optional(ge=0)
    lower: Number | None = optional()
    upper: Number | None = optional()
    note: Text | None = optional()
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()


class NaturalProduction(Table):
    """One row per natural stock, component and age. A NULL age means all ages."""

    _key = ("stock", "component", "age")

    survey_year: Whole = filled()
    stock: Text = required()
    component: Text = required("As in `hatchery_production`, or escapement: its two kinds summed.")
    age: Whole | None = optional()
    negative: Flag = required("Whether the estimate is below 0. It is kept, so sums stay unbiased.")
    estimate: Number | None = optional()
    se: Number | None = optional(ge=0)
    lower: Number | None = optional()
    upper: Number | None = optional()
    note: Text | None = optional()
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    unchecked: Text | None = optional()


class ReleaseReturns(Table):
    """One row per tag code: where its tagged fish turned up this year, expanded for sampling."""

    _key = ("tag_code",)

    survey_year: Whole = filled()
    tag_code: Text = required()
    origin: Text = required()
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    tagged: Number | None = optional()
    tags: Whole = required("Tags decoded and expanded.")
    unexpanded_tags: Whole = required("Further tags that lack a weight or a production factor.")
    escapement_tags: Whole = required("The expanded tags behind home and stray escapement.")
    unexpanded_escapement_tags: Whole = required("Further tags there that could not be expanded.")
    ocean_catch: Number = required()
    river_catch: Number = required()
    home_escapement: Number = required()
    stray_escapement: Number = required()
    unplaced_escapement: Number = required()
    home: Text | None = optional("The location codes, surveys or populations that count as home.")
    recovery_rate: Number | None = optional("All those fish, per tagged fish released.")
    recovery_rate_se: Number | None = optional("Its standard error from sampling.")
    stray_proportion: Number | None = optional("Strays, as a share of home and stray escapement.")
    stray_proportion_se: Number | None = optional("Its standard error from sampling.")
    note: Text | None = optional()
    quality: Text = filled(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional("at least, where every doubt makes its recovery rate too low.")
    unchecked: Text | None = optional()
    mark: Text = required()


class _Brood(Table):
    survey_year: Whole = filled()
    hatchery: Text = required()
    species: Whole | None = optional()
    run: Whole | None = optional()
    brood_year: Whole | None = optional()


class _OfSite(_Brood):
    release_site: Text | None = optional()
    age: Whole | None = optional()


class _OfType(_Brood):
    release_type: Text | None = optional()
    age: Whole | None = optional()


class _Returns(Judged):
    codes: Whole = required("Tag codes released.")
    tagged: Number | None = optional("Fish released with those codes.")
    tags: Whole = required("Tags decoded and expanded.")
    unexpanded_tags: Whole = required("Further tags that lack a weight or a production factor.")
    ocean_catch: Number = required()
    river_catch: Number = required()
    home_escapement: Number = required()
    stray_escapement: Number = required()
    unplaced_escapement: Number = required()
    recovery_rate: Number | None = optional("All those fish, per tagged fish released.")
    recovery_rate_lower: Number | None = optional(_LOWER)
    recovery_rate_upper: Number | None = optional(_UPPER)
    stray_proportion: Number | None = optional("Strays, as a share of home and stray escapement.")
    stray_proportion_lower: Number | None = optional(_LOWER)
    stray_proportion_upper: Number | None = optional(_UPPER)
    bound: Text | None = optional("at least, where every doubt makes its recovery rate too low.")
    unchecked: Text | None = optional()
    mark: Text = required()


class GroupReturns(_Returns, _OfSite):
    """One row per hatchery, run, brood, release site and mark: where its tagged fish turned up this
    year. Codes with no recovery count too. quality is that of the recovery rate.
    """

    _key = ("hatchery", "species", "run", "brood_year", "release_site", "mark")


class ReleaseTypeReturns(_Returns, _OfType):
    """As `group_returns`, by the release types in cwt.toml. Without any, it is empty."""

    _key = ("hatchery", "species", "run", "brood_year", "release_type", "mark")

    recoveries_per_100k: Number | None = optional("recovery_rate, per 100,000 fish released.")
    recoveries_per_100k_lower: Number | None = optional(_LOWER)
    recoveries_per_100k_upper: Number | None = optional(_UPPER)
    ocean_per_100k: Number | None = optional("The part of those that was caught at sea.")
    ocean_per_100k_lower: Number | None = optional(_LOWER)
    ocean_per_100k_upper: Number | None = optional(_UPPER)
    inland_per_100k: Number | None = optional("The rest: river catch and escapement.")
    inland_per_100k_lower: Number | None = optional(_LOWER)
    inland_per_100k_upper: Number | None = optional(_UPPER)
    strays_per_100k: Number | None = optional("The part of those that strayed.")
    strays_per_100k_lower: Number | None = optional(_LOWER)
    strays_per_100k_upper: Number | None = optional(_UPPER)


class ReturnPlaces(Table):
    """One row per hatchery and place at which its tagged fish returned: home, or astray."""

    _key = ("hatchery", "population", "sector", "counted_as")

    survey_year: Whole = filled()
    hatchery: Text = required()
    population: Text = required()
    sector: Text = required()
    counted_as: Text = required("home or stray.", isin=["home", "stray"])
    is_guessed: Flag = required("Whether location codes decided that, and not cwt.toml.")
    location_code: Text | None = optional()
    tags: Whole = required()
    fish: Number | None = optional("Tagged fish, expanded for sampling.")


class BiasChecks(Table):
    """One row per diagnostic of Bernard, Marshall & Clark's section 5 that could be run."""

    survey_year: Whole = filled()
    diagnostic: Text = required("What was tested.")
    subject: Text = required("The survey or fishery that it was run on.")
    statistic: Number | None = optional("The test's statistic.")
    p_value: Number | None = optional()
    passed: Flag = required("Whether it found no sign of bias.")
    note: Text | None = optional()


class LawBreaches(Table):
    """One row per result that breaks one of the two laws that every run checks."""

    survey_year: Whole = filled()
    law: Text = required("one answer, or parts fit the whole.")
    table_name: Text = required()
    subject: Text = required("The row.")
    fish: Number = required("The number that it gives.")
    against: Number = required("The other table's number for the same fish, or the whole.")
    quality: Text = required("The row's label, which must not be sound.", isin=QUALITIES)
