"""Spawners, and the share of them from hatcheries."""

from cwt_assets.schemas.native import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required

PROPORTION_METHODS = ["reported", "case1", "case2", "case3", "case4", "cfm", "mle_cwt", "mle_pbt"]


class Escapement(SurveyTable):
    """One row per survey and method: supplied, jolly_seber, cjs, or cjs_ and its covariates."""

    _key = ("survey", "method")

    method: Text = required()
    preferred: Flag = required()
    estimate: Number = optional("All spawners.", ge=0)
    se: Number = optional(ge=0)
    lower: Number = optional()
    upper: Number = optional()
    in_scope: Number = optional("Spawners within the survey's scope, before any expansion.")
    carcasses: Number = optional("Distinct carcasses handled.")
    recaptures: Number = optional("Times that a tagged carcass was seen again.")
    bootstrap_mean: Number = optional("Mean of the resampled estimates, within the scope.")
    bootstrap_cv: Number = optional("Their standard deviation over their mean.")
    bootstrap_lower: Number = optional("Their 2.5% quantile.")
    bootstrap_median: Number = optional("Their median.")
    bootstrap_upper: Number = optional("Their 97.5% quantile.")
    resamples: Whole = optional()
    failed_resamples: Whole = optional()
    negative_log_likelihood: Number = optional("-log L of a Cormack-Jolly-Seber model.")
    qaicc: Number = optional("Its QAICc; lower is better.")
    rank: Whole = optional("Its rank by QAICc among the models fitted.")
    c_hat: Number = optional("Goodness of fit: near 1 where the model describes the recaptures.")
    fit_p_value: Number = optional("The chance of so poor a fit if the model were true.")
    note: Text = optional()


class EscapementPeriods(SurveyTable):
    """One row per survey, mark-recapture method and period, or run of pooled periods."""

    _key = ("survey", "method", "period")

    method: Text = required("As in `escapement`.")
    period: Whole = required("The period, or the first of those pooled.")
    last_period: Whole = required("The last of those pooled.")
    handled: Number = required("Carcasses handled, chops included (n).")
    recaptured: Number = required("Those already tagged (m).")
    put_back: Number = required("Carcasses put back with a tag (R).")
    seen_again: Number = required("Those seen again (r).")
    missed: Number = required("Carcasses seen before and after, but not now (z).")
    present: Number = optional("Carcasses present (N).")
    survival: Number = optional("Share that remains until the next period (phi).")
    entries: Number = optional("Carcasses that enter before the next period (B).")


class _Histogram(SurveyTable):
    _key = ("survey", "method", "bin_lower")

    method: Text = required("The estimator.")
    bin_lower: Number = required("The bin's lower edge.")
    bin_upper: Number = required("The bin's upper edge.")
    resamples: Whole = required("Resamples in the bin; the outermost 0.1% each side are in none.")


class EscapementBootstraps(_Histogram):
    """Histograms of resampled escapement, within each survey's scope."""


class ProportionBootstraps(_Histogram):
    """Histograms of resampled hatchery proportions."""


class HatcheryProportions(SurveyTable):
    """One row per survey and method: reported (the agency's weights), case1 to case4, cfm (marks
    alone), mle_cwt or mle_pbt.
    """

    _key = ("survey", "method")

    method: Text = required(isin=PROPORTION_METHODS)
    preferred: Flag = required()
    place: Text = optional()
    fishery: Whole = required()
    p_hatchery: Number = optional(ge=0)
    se: Number = optional("Standard error of p_hatchery.", ge=0)
    lower: Number = optional("Lower end of p_hatchery's 95% interval.")
    upper: Number = optional("Upper end of p_hatchery's 95% interval.")
    total: Number = optional("The escapement or catch that the numbers of fish refer to (N).")
    n_hatchery: Number = optional("Hatchery fish (N_H).", ge=0)
    n_hatchery_se: Number = optional("Its standard error, with the total's uncertainty.")
    n_hatchery_lower: Number = optional("Lower end of its 95% interval.")
    n_hatchery_upper: Number = optional("Upper end of its 95% interval.")
    n_natural: Number = optional("The other fish; negative where p_hatchery is above 1.")
    n_natural_se: Number = optional("Its standard error.")
    n_natural_lower: Number = optional("Lower end of its 95% interval.")
    n_natural_upper: Number = optional("Upper end of its 95% interval.")
    tags: Whole = optional()
    sample_factor: Number = optional()
    p_adclip: Number = optional("Share of fish that are clipped.")
    p_cwt_given_adclip: Number = optional("Share of clipped fish with a tag.")
    p_adclip_cwt: Number = optional("Share of fish that are clipped and tagged.")
    ratio: Number = optional("This case's estimate over case 1's (r_c).")
    f_e: Number = optional("Share of the total that was examined.")
    f_a: Number = optional("Share of clipped fish whose head was processed.")
    f_d: Number = optional("Share of detected tags that were decoded.")
    bootstrap_se: Number = optional("Standard error of p_hatchery by the bootstrap.")
    bootstrap_lower: Number = optional("The 2.5% quantile of the resampled p_hatchery.")
    bootstrap_upper: Number = optional("Its 97.5% quantile.")
    resamples: Whole = optional()
    failed_resamples: Whole = optional()
    why_preferred: Text = optional("Why this method is the survey's headline.")
    note: Text = optional()


class _Share(SurveyTable):
    method: Text = required("As in `hatchery_proportions`.")
    hatchery: Text = optional()
    brood_year: Whole = optional()
    age: Whole = optional()
    tags: Whole = required()
    proportion: Number = optional()
    se: Number = optional("Standard error of the proportion.")
    lower: Number = optional("Lower end of the proportion's 95% interval.")
    upper: Number = optional("Upper end of the proportion's 95% interval.")
    bootstrap_se: Number = optional()
    n_fish: Number = optional("The number of fish (N_i).")
    n_fish_se: Number = optional("Its standard error.")
    n_fish_lower: Number = optional("Lower end of its 95% interval.")
    n_fish_upper: Number = optional("Upper end of its 95% interval.")
    note: Text = optional()


class ReleaseProportions(_Share):
    """One row per survey, method and hatchery release."""

    _key = ("survey", "method", "release")

    release: Text = required()
    mark_fraction: Number = optional("The release's clipped share, as the likelihood used it.")
    cv: Number = optional("The standard error over the proportion.")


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

    fresh_clip_rate: Number = optional("Share of fresh carcasses that were clipped.")
    non_fresh_clip_rate: Number = optional("Share of non-fresh carcasses that were clipped.")
    fresh_tag_rate: Number = optional("Share of fresh heads with a tag.")
    non_fresh_tag_rate: Number = optional("Share of non-fresh heads with a tag.")
    p_missed_clips: Number = optional("Fisher's one-tailed p: non-fresh fish have fewer clips.")
    p_excess_clips: Number = optional("Fisher's one-tailed p: they have more clips.")
    p_false_clips: Number = optional("Fisher's one-tailed p: their clips have fewer tags.")
    note: Text = optional()


class LikelihoodFits(SurveyTable):
    """One row per fitted likelihood."""

    _key = ("survey", "method")

    method: Text = required("mle_cwt or mle_pbt.")
    sampled: Whole = required("Fish in the sample (N).")
    releases: Whole = required("Releases estimated.")
    cv: Number = optional("The total's standard error over the total.")
    theta: Number = required("The chance that a mark can be determined.")
    gamma_1: Number = optional("The chance of a test result where the mark was determined.")
    gamma_2: Number = optional("The chance of a test result where it was not.")
    log_likelihood: Number = required("The maximised log-likelihood.")
    aic: Number = required("Akaike's information criterion.")
    family_bootstrap: Flag = required("Whether the bootstrap resampled family sizes.")


class FamilyDispersion(SurveyTable):
    """One row per survey and brood year with genetic families: are their sizes uneven?"""

    _key = ("survey", "brood_year")

    brood_year: Whole = optional()
    dispersion: Number = optional("Variance of family size over its mean; 1 for Poisson families.")
    statistic: Number = optional("Fisher's index of dispersion.")
    degrees_of_freedom: Whole = optional("Tagged families, less one per release.")
    p_value: Number = optional()
    note: Text = optional()


class MarkProportions(SurveyTable):
    """The hatchery share from marks alone, per period and size class. NULL in either means all."""

    _key = ("survey", "period", "size_class")

    period: Text = optional("The period's number or first day.")
    size_class: Text = optional()
    examined: Whole = required()
    marked: Whole = required("Those with either mark.")
    p_hatchery: Number = optional()
    se: Number = optional()
    lower: Number = optional()
    upper: Number = optional()
    note: Text = optional()
