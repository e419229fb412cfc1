"""The columns that every method of estimating a hatchery proportion fills."""

from cwt_assets.methods import SHARE
from cwt_assets.schemas.shared import SurveyTable
from cwt_assets.schemas.table import Flag, Number, Text, Whole, optional, required

PROPORTION_METHODS = [*SHARE]
BY_TYPE = "hatchery, run and release type"
GROUPINGS = {
    "hatchery": ("hatchery",),
    "brood year": ("brood_year", "age"),
    "hatchery and brood year": ("hatchery", "brood_year", "age"),
    BY_TYPE: ("hatchery", "run", "release_type"),
}


class MarkedTally(SurveyTable):
    """Fish with the same marks."""

    fresh: Flag = required("Whether they are fresh carcasses, or come from totals.")
    clipped: Flag | None = optional("Whether the adipose fin was clipped; NULL if it was not read.")
    cwt_status: Text | None = optional("tag or no tag; NULL if not tested.")
    tag_code: Text | None = optional()
    pbt_status: Text | None = optional("tag, no tag or failed; NULL if not tested.")
    pbt_release: Text | None = optional()
    otolith_status: Text | None = optional("As pbt_status.")
    otolith_code: Text | None = optional()
    fish: Number = required("How many; a fraction where totals were shared out.")
    weight: Number = required("The fish that each stands for in the survey's clip rate.")


class MethodTable(SurveyTable):
    """Rows that belong to one method in one survey."""

    _key = ("survey", "method")

    method: Text = required(isin=PROPORTION_METHODS)


class MethodEstimates(MethodTable):
    """The numbers that one method found for one survey."""

    p_hatchery: Number | None = optional(ge=0)
    se: Number | None = optional("Standard error of p_hatchery.", ge=0)
    lower: Number | None = optional("Lower end of p_hatchery's 95% CI.")
    upper: Number | None = optional("Upper end of p_hatchery's 95% CI.")
    total: Number | None = optional(
        "The escapement or catch that the numbers of fish refer to (N)."
    )
    n_hatchery: Number | None = optional("Hatchery fish (N_H).", ge=0)
    n_hatchery_se: Number | None = optional("Its standard error, with the total's uncertainty.")
    n_hatchery_lower: Number | None = optional("Lower end of its 95% CI.")
    n_hatchery_upper: Number | None = optional("Upper end of its 95% CI.")
    n_natural: Number | None = optional("The other fish; negative where p_hatchery is above 1.")
    n_natural_se: Number | None = optional("Its standard error.")
    n_natural_lower: Number | None = optional("Lower end of its 95% CI.")
    n_natural_upper: Number | None = optional("Upper end of its 95% CI.")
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


class MethodProportion(MethodEstimates):
    """The same, with what to know of them."""

    note: Text | None = optional()
    incomplete: Flag | None = optional(
        "Whether so many tags are left out that it cannot be preferred."
    )
    doubts: Text | None = optional()


class Share(SurveyTable):
    """The fish of one release or group of releases, in one survey."""

    method: Text = required("As in `hatchery_proportions`.")
    hatchery: Text | None = optional()
    brood_year: Whole | None = optional()
    age: Whole | None = optional()
    tags: Whole = required()
    proportion: Number | None = optional()
    se: Number | None = optional("Standard error of the proportion.")
    lower: Number | None = optional("Lower end of the proportion's 95% CI.")
    upper: Number | None = optional("Upper end of the proportion's 95% CI.")
    bootstrap_se: Number | None = optional()
    n_fish: Number | None = optional("The number of fish (N_i).")
    n_fish_se: Number | None = optional("Its standard error.")
    n_fish_lower: Number | None = optional("Lower end of its 95% CI.")
    n_fish_upper: Number | None = optional("Upper end of its 95% CI.")
    note: Text | None = optional()


class MethodShare(Share):
    """A row of `release_proportions` or of `composition`, before a method is chosen."""

    grouped_by: Text = required(f"release, as in `composition`, or {BY_TYPE}.")
    release: Text | None = optional()
    mark_fraction: Number | None = optional("The release's clipped share, as the fit used it.")
    cv: Number | None = optional("The standard error over the proportion.")
    run: Whole | None = optional()
    release_type: Text | None = optional()
