"""The share of each survey's fish that came from hatcheries."""

from cwt_assets.schemas.shared import Histogram, SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required

MARK_CLASSES = ["marked", "unmarked", "undetermined"]
PROPORTION_METHODS = ["reported", "case1", "case2", "case3", "case4", "cfm", "mle_cwt", "mle_pbt"]


class MarkClasses(SurveyTable):
    """The likelihood's sample: one row per survey, kind of tag and mark class."""

    _key = ("survey", "tag_type", "mark_class")

    tag_type: Text = required()
    mark_class: Text = required("marked, unmarked or undetermined.", isin=MARK_CLASSES)
    sampled: Number | None = optional("Fish in the class (x).")
    tested: Number | None = optional("Those tested for a tag (n).")
    undetermined: Number | None = optional("Tests without a usable result (u).")
    note: Text | None = optional()


class ClassTags(SurveyTable):
    """The likelihood's tags: one row per survey, kind of tag and hatchery release."""

    _key = ("survey", "tag_type", "release")

    tag_type: Text = required()
    release: Text = required()
    marked: Whole = required("Tags found in marked fish (y).")
    unmarked: Whole = required("Tags found in unmarked fish (z).")
    undetermined: Whole = required("Tags found in fish of undetermined mark (w).")
    family_sizes: Text | None = optional(
        "Carcasses in each family that was found, comma-separated."
    )


class ProportionBootstraps(Histogram):
    """Histograms of resampled hatchery proportions."""


class HatcheryProportions(SurveyTable):
    """One row per survey and method: reported (the agency's weights), case1 to case4, cfm (marks
    alone), mle_cwt or mle_pbt.
    """

    _key = ("survey", "method")

    method: Text = required(isin=PROPORTION_METHODS)
    preferred: Flag = required()
    place: Text | None = optional()
    fishery: Whole = required()
    p_hatchery: Number | None = optional(ge=0)
    se: Number | None = optional("Standard error of p_hatchery.", ge=0)
    lower: Number | None = optional("Lower end of p_hatchery's 95% interval.")
    upper: Number | None = optional("Upper end of p_hatchery's 95% interval.")
    total: Number | None = optional(
        "The escapement or catch that the numbers of fish refer to (N)."
    )
    n_hatchery: Number | None = optional("Hatchery fish (N_H).", ge=0)
    n_hatchery_se: Number | None = optional("Its standard error, with the total's uncertainty.")
    n_hatchery_lower: Number | None = optional("Lower end of its 95% interval.")
    n_hatchery_upper: Number | None = optional("Upper end of its 95% interval.")
    n_natural: Number | None = optional("The other fish; negative where p_hatchery is above 1.")
    n_natural_se: Number | None = optional("Its standard error.")
    n_natural_lower: Number | None = optional("Lower end of its 95% interval.")
    n_natural_upper: Number | None = optional("Upper end of its 95% interval.")
    tags: Whole | None = optional()
    sample_factor: Number | None = optional()
    p_adclip: Number | None = optional("Share of fish that are clipped.")
    p_cwt_given_adclip: Number | None = optional("Share of clipped fish with a tag.")
    p_adclip_cwt: Number | None = optional("Share of fish that are clipped and tagged.")
    ratio: Number | None = optional("This case's estimate over case 1's (r_c).")
    f_e: Number | None = optional("Share of the total that was examined.")
    f_a: Number | None = optional("Share of clipped fish whose head was processed.")
    f_d: Number | None = optional("Share of detected tags that were decoded.")
    bootstrap_se: Number | None = optional("Standard error of p_hatchery by the bootstrap.")
    bootstrap_lower: Number | None = optional("The 2.5% quantile of the resampled p_hatchery.")
    bootstrap_upper: Number | None = optional("Its 97.5% quantile.")
    resamples: Whole | None = optional()
    failed_resamples: Whole | None = optional()
    why_preferred: Text | None = optional("Why this method is the survey's headline.")
    note: Text | None = optional()


class _Share(SurveyTable):
    method: Text = required("As in `hatchery_proportions`.")
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    tags: Whole = required()
    proportion: Number | None = optional()
    se: Number | None = optional("Standard error of the proportion.")
    lower: Number | None = optional("Lower end of the proportion's 95% interval.")
    upper: Number | None = optional("Upper end of the proportion's 95% interval.")
    bootstrap_se: Number | None = optional()
    n_fish: Number | None = optional("The number of fish (N_i).")
    n_fish_se: Number | None = optional("Its standard error.")
    n_fish_lower: Number | None = optional("Lower end of its 95% interval.")
    n_fish_upper: Number | None = optional("Upper end of its 95% interval.")
    note: Text | None = optional()


class ReleaseProportions(_Share):
    """One row per survey, method and hatchery release."""

    _key = ("survey", "method", "release")

    release: Text = required()
    mark_fraction: Number | None = optional(
        "The release's clipped share, as the likelihood used it."
    )
    cv: Number | None = optional("The standard error over the proportion.")


class Composition(_Share):
    """Hatchery fish per survey by hatchery, by age and by both, for the preferred method and the
    likelihoods. Pick one `grouped_by` before adding rows up.
    """

    _key = ("survey", "method", "grouped_by", "hatchery", "brood_year")

    grouped_by: Text = required(
        "hatchery, brood year, or hatchery and brood year.",
        isin=["hatchery", "brood year", "hatchery and brood year"],
    )
    preferred: Flag = required("Whether the method is the survey's headline method.")


class ClipTests(SurveyTable):
    """One row per survey with both fresh and non-fresh carcasses: are clips misread?"""

    _key = ("survey",)

    fresh_clip_rate: Number | None = optional("Share of fresh carcasses that were clipped.")
    non_fresh_clip_rate: Number | None = optional("Share of non-fresh carcasses that were clipped.")
    fresh_tag_rate: Number | None = optional("Share of fresh heads with a tag.")
    non_fresh_tag_rate: Number | None = optional("Share of non-fresh heads with a tag.")
    p_missed_clips: Number | None = optional(
        "Fisher's one-tailed p: non-fresh fish have fewer clips."
    )
    p_excess_clips: Number | None = optional("Fisher's one-tailed p: they have more clips.")
    p_false_clips: Number | None = optional("Fisher's one-tailed p: their clips have fewer tags.")
    note: Text | None = optional()


class LikelihoodFits(SurveyTable):
    """One row per fitted likelihood."""

    _key = ("survey", "method")

    method: Text = required("mle_cwt or mle_pbt.")
    sampled: Whole = required("Fish in the sample (N).")
    releases: Whole = required("Releases estimated.")
    cv: Number | None = optional("The total's standard error over the total.")
    theta: Number = required("The chance that a mark can be determined.")
    gamma_1: Number | None = optional("The chance of a test result where the mark was determined.")
    gamma_2: Number | None = optional("The chance of a test result where it was not.")
    log_likelihood: Number = required("The maximised log-likelihood.")
    aic: Number = required("Akaike's information criterion.")
    family_bootstrap: Flag = required("Whether the bootstrap resampled family sizes.")


class FamilyDispersion(SurveyTable):
    """One row per survey and brood year with genetic families: are their sizes uneven?"""

    _key = ("survey", "brood_year")

    brood_year: Whole | None = optional()
    dispersion: Number | None = optional(
        "Variance of family size over its mean; 1 for Poisson families."
    )
    statistic: Number | None = optional("Fisher's index of dispersion.")
    degrees_of_freedom: Whole | None = optional("Tagged families, less one per release.")
    p_value: Number | None = optional()
    note: Text | None = optional()


class MarkProportions(SurveyTable):
    """The hatchery share from marks alone, per period and size class. NULL in either means all."""

    _key = ("survey", "period", "size_class")

    period: Text | None = optional("The period's number or first day.")
    size_class: Text | None = optional()
    examined: Whole = required()
    marked: Whole = required("Those with either mark.")
    p_hatchery: Number | None = optional()
    se: Number | None = optional()
    lower: Number | None = optional()
    upper: Number | None = optional()
    note: Text | None = optional()
