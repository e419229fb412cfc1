"""The share of each survey's fish that came from hatcheries."""

from cwt_assets.doubts import BOUNDS, QUALITIES
from cwt_assets.schemas.origin_rows import (
    MarkedTally,
    MethodEstimates,
    MethodProportion,
    MethodShare,
    MethodTable,
    Share,
)
from cwt_assets.schemas.shared import Histogram, Judged, SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required

MARK_CLASSES = ["marked", "unmarked", "undetermined"]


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


class MarkedFish(MarkedTally):
    """The fish sampled in each survey, tallied by all the marks that they showed."""


class SurveyTotals(Judged, SurveyTable):
    """One row per survey: its number of fish, and the evidence that its share is held against."""

    _key = ("survey",)

    total: Number | None = optional("Your own escapement, or else the total that RMIS reports.")
    se: Number | None = optional("Its standard error; of the clipped count if only that is known.")
    lower: Number | None = optional()
    upper: Number | None = optional()
    adclipped_total: Number | None = optional("Clipped spawners, where they were counted.")
    is_own: Flag = required("Whether the total is from your own files.")
    unclipped_share: Number | None = optional("As in `escapement`.")
    cv_without_clips: Number | None = optional("As in `escapement`.")
    note: Text | None = optional()
    judged: Number | None = optional("Fish behind the two shares that follow.")
    clip_rate: Number | None = optional("Share of the fish that are clipped.")
    marked_share: Number | None = optional("Share that show a hatchery's clip or tag: at least.")
    tags: Whole = required()
    unclipped_tags: Whole = required("Those from unclipped carcasses.")
    invisible_share: Number | None = optional("Share of their broods that no mark here can show.")
    sample_doubts: Text | None = optional("Doubts that any share from this sample bears.")
    count_doubts: Text | None = optional("Those borne by the methods that read its counts.")
    weight_doubts: Text | None = optional("Those borne by whatever reads the agency's weights.")
    unchecked: Text | None = optional()
    sample_note: Text | None = optional("What to know of the sample.")
    weighted_tags: Whole = required("Tags with a weight from the agency or the catches file.")
    wild_share: Number | None = optional("With the doubt wild_tags, the share that they expand to.")
    wild_codes: Text | None = optional("The commonest of those codes.")
    as_reported: Flag = required()
    bound: Text | None = optional(isin=BOUNDS)
    factor_correlations: Text | None = optional()
    total_from: Text | None = optional("The one survey of the same fish whose total this is.")
    takes_wild_fish: Flag | None = optional("Whether it is a hatchery with wild broodstock.")


class TagExpansions(MethodProportion):
    """One row per survey and form of tag expansion: reported, or case1 to case4."""


class ExpansionShares(MethodShare):
    """The hatchery fish of each tag expansion, by release and by group."""


class ExpansionBootstraps(Histogram):
    """Histograms of the resampled tag expansions."""


class LikelihoodProportions(MethodProportion):
    """One row per survey and likelihood."""


class LikelihoodShares(MethodShare):
    """The hatchery fish of each likelihood, by release and by group."""


class WeightedProportions(MethodProportion):
    """One row per survey whose total and sample both come by date or by reach."""


class WeightedShares(MethodShare):
    """The hatchery fish of each weighted likelihood, by release and by group."""


class ShareParts(SurveyTable):
    """One row per part of a run that is weighted by its own total."""

    _key = ("survey", "reach", "first_date")

    reach: Text | None = optional()
    first_date: Text | None = optional("The first of its days with a sample.")
    total: Number = required("The fish that its sample stands for.")
    unsampled: Number = required("Those of other reaches, or a week or more from any sample.")
    sampled: Number = required("Fish in its sample.")
    p_hatchery: Number = required("Its hatchery proportion, which chance may put outside 0 to 1.")


class TagWeights(SurveyTable):
    """How far weighting by the run moves the fish of each coded-wire tag code."""

    _key = ("survey", "tag_code")

    tag_code: Text | None = optional("NULL for the survey's other codes.")
    weight: Number = required("The weighted estimate over the pooled one.")


class ProportionBootstraps(Histogram):
    """Histograms of resampled hatchery proportions."""


class _Placed(MethodTable):
    preferred: Flag = required()
    place: Text | None = optional()
    fishery: Whole = required()


class HatcheryProportions(MethodEstimates, _Placed):
    """One row per survey and method: reported (the agency's weights), case1 to case4, cfm (marks
    alone), mle_cwt, mle_pbt, mle_joint, mle_weighted or supplied_share.
    """

    why_preferred: Text | None = optional("Why this method is the survey's headline.")
    note: Text | None = optional()
    quality: Text | None = optional(
        "sound, doubtful or withheld. A withheld share is kept here, and is NULL in headline.",
        isin=QUALITIES,
    )
    doubts: Text | None = optional()
    bound: Text | None = optional(isin=BOUNDS)
    unchecked: Text | None = optional()
    shown_lower: Number | None = optional("The lower end, once the share is held within 100%.")
    expands_tags: Flag = required("Whether harvest, production and returns use its sample factors.")


class Disagreements(SurveyTable):
    """One row per survey and hatchery whose fish by the preferred method are not those that its
    tags expand to.
    """

    _key = ("survey", "hatchery")

    hatchery: Text = required()
    preferred_fish: Number = required("Its fish in `composition`.")
    expanded_fish: Number = required("Its fish in harvest, production and returns.")
    beyond_chance: Flag = required("Whether each is outside the other's interval.")


class ReleaseProportions(Share):
    """One row per survey, method and hatchery release."""

    _key = ("survey", "method", "release")

    release: Text = required()
    mark_fraction: Number | None = optional(
        "The release's clipped share, as the likelihood used it."
    )
    cv: Number | None = optional("The standard error over the proportion.")
    run: Whole | None = optional()
    release_type: Text | None = optional()


class Composition(Share):
    """Hatchery fish per survey by hatchery, by age and by both, for the preferred method and the
    likelihoods. Pick one `grouped_by` before adding rows up.
    """

    _key = ("survey", "method", "grouped_by", "hatchery", "brood_year")

    grouped_by: Text = required(
        "hatchery, brood year, or hatchery and brood year.",
        isin=["hatchery", "brood year", "hatchery and brood year"],
    )
    preferred: Flag = required("Whether the method is the survey's headline method.")


class ReleaseTypeComposition(SurveyTable):
    """One row per survey, hatchery, run and release type, by the survey's preferred method."""

    _key = ("survey", "hatchery", "run", "release_type")

    hatchery: Text | None = optional()
    run: Whole | None = optional()
    release_type: Text | None = optional()
    method: Text = required("As in `hatchery_proportions`.")
    tags: Whole = required()
    proportion: Number | None = optional()
    lower: Number | None = optional("Lower end of the proportion's 95% CI.")
    upper: Number | None = optional("Upper end of the proportion's 95% CI.")
    n_fish: Number | None = optional("The number of fish.")
    n_fish_lower: Number | None = optional("Lower end of its 95% CI.")
    n_fish_upper: Number | None = optional("Upper end of its 95% CI.")
    note: Text | None = optional()
    quality: Text = required(isin=QUALITIES)
    doubts: Text | None = optional()
    bound: Text | None = optional(
        "at least or at most, where every doubt points that way. Without a share, of n_fish.",
        isin=BOUNDS,
    )
    unchecked: Text | None = optional()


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

    method: Text = required("mle_cwt, mle_pbt or mle_joint.")
    sampled: Whole = required("Fish in the sample (N).")
    releases: Whole = required("Releases estimated.")
    cv: Number | None = optional("The total's standard error over the total.")
    theta: Number | None = optional("The chance that a mark can be determined.")
    gamma_1: Number | None = optional("The chance of a test result where the mark was determined.")
    gamma_2: Number | None = optional("The chance of a test result where it was not.")
    log_likelihood: Number = required("The maximised log-likelihood.")
    aic: Number = required("Akaike's information criterion.")
    family_bootstrap: Flag = required("Whether the bootstrap resampled family sizes.")
    unidentified: Number | None = optional("Joint: the share that is clipped, of no known release.")
    unidentified_se: Number | None = optional("Its standard error.")
    clipped_share: Number | None = optional("Joint: the clipped share of its clipped releases.")
    beyond_clips: Number | None = optional("Joint: the share in releases with no clipped wire.")
    beyond_wire: Number | None = optional("Joint: the share in releases with no coded wire.")
    beyond_parentage: Number | None = optional("Joint: the share in releases not genotyped.")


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
    """The hatchery proportion from marks alone, per period and size class; NULL means all."""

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
