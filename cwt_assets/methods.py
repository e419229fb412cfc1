"""Every method, declared once. Settings, the choice of method, pages and the dictionary read it."""

from itertools import product
from typing import Literal, NamedTuple


class EscapementMethod(NamedTuple):
    """`function` is under cwt_assets.steps.escapement, and is handed what the method `needs`.

    It is named and not imported, since a run with nothing to do loads no estimator.
    """

    words: str
    needs: Literal["a total", "recaptures", "two events", "spawner counts"]
    function: str
    # The methods that can contradict it.
    rivals: tuple[str, ...] = ()
    # For a CJS model, what capture and survival depend on. Such a model runs only if asked for.
    covariates: dict[str, str] = {}
    # For spawner counts: the columns that it adds up, its function in cwt_assets.estimators, and
    # the factors that this takes.
    counted: tuple[str, ...] = ()
    estimator: str = ""
    factors: tuple[str, ...] = ()


class FactorKind(NamedTuple):
    """A value outside `least` to `most` is in another unit, or upside down."""

    meaning: str
    least: float
    most: float
    # What it is taken as where no file gives it. None where the method must wait for it.
    unless_given: float | None = None


class ShareMethod(NamedTuple):
    """`in_a_sentence` is for when it is passed over, and `why` for when it is preferred."""

    words: str
    needs: Literal["coded-wire tags", "parentage", "marks", "any mark", "a published share"]
    in_a_sentence: str | None = None
    why: str | None = None


def _cjs_model(**covariates: str) -> tuple[str, EscapementMethod]:
    name = "_".join(["cjs", *(f"{rate}_{by}" for rate, by in covariates.items())])
    words = ", ".join(f"{rate} by {by}" for rate, by in covariates.items())
    return name, EscapementMethod(f"CJS: {words}", "recaptures", "models:cjs", (), covariates)


def _count(words: str, columns: str, estimator: str, *factors: str) -> EscapementMethod:
    counted = tuple(columns.split())
    return EscapementMethod(
        words, "spawner counts", "counts:by_reach", (), {}, counted, estimator, factors
    )


FACTORS = {
    "fish_per_redd": FactorKind("spawners of both sexes for each redd", 0.5, 10),
    "redds_seen": FactorKind("redds reported over redds present", 0.1, 3, 1),
    "survey_life": FactorKind("the days for which a live fish can be counted", 1, 120),
    "observer_efficiency": FactorKind("live fish counted over live fish present", 0.02, 2, 1),
    "peak_expansion": FactorKind("spawners over the peak count", 0.5, 50),
    "prespawn_mortality": FactorKind("the share of females that die unspawned", 0, 0.95, 0),
}
_OF_REDDS = ("fish_per_redd", "redds_seen", "prespawn_mortality")
_OF_LIVE_FISH = ("survey_life", "observer_efficiency")
_BY = ("sex", "length")
CJS_MODELS = dict(
    [
        *(_cjs_model(**{rate: by}) for rate, by in product(("capture", "survival"), _BY)),
        *(_cjs_model(capture=one, survival=other) for one, other in product(_BY, _BY)),
    ]
)
ESCAPEMENT = {
    "supplied": EscapementMethod("Supplied", "a total", "supplied:supplied"),
    # The constant model is a special case of the next two.
    "cjs": EscapementMethod(
        "Cormack-Jolly-Seber", "recaptures", "models:cjs", ("cjs_varying", "jolly_seber")
    ),
    "cjs_varying": EscapementMethod(
        "Cormack-Jolly-Seber, varying by period", "recaptures", "models:varying", ("jolly_seber",)
    ),
    "jolly_seber": EscapementMethod("Jolly-Seber", "recaptures", "models:jolly", ("cjs_varying",)),
    **CJS_MODELS,
    "chapman": EscapementMethod("Two-event mark-recapture", "two events", "two_events:chapman"),
    "redds": _count("Redds", "new_redds", "redd_count", *_OF_REDDS),
    "auc": _count("Area under the curve", "live", "auc", *_OF_LIVE_FISH),
    "auc_gaussian": _count("Area under a Gaussian curve", "live", "auc_gaussian", *_OF_LIVE_FISH),
    "peak_count": _count("Peak count", "live dead", "peak_count", "peak_expansion"),
}
# Of those that give an estimate the first is preferred, with the user's choice in place of None.
ESCAPEMENT_ORDER = ("supplied", None, "cjs_varying", "cjs")
# Failing those, the first of these that is sound; else that is no lower bound; else that has one.
FALLBACK_ORDER = ("chapman", "redds", "auc", "peak_count")

WEIGHTED, SUPPLIED_SHARE = "mle_weighted", "supplied_share"
SHARE = {
    "reported": ShareMethod(
        "Tags, agency's expansion",
        "coded-wire tags",
        "the agency's weights",
        "These are the agency's own weights.",
    ),
    "case1": ShareMethod(
        "Tags, all carcasses",
        "coded-wire tags",
        "tag expansion (case 1)",
        "Case 1 uses every fish examined.",
    ),
    "case2": ShareMethod(
        "Tags, allowing for missed clips",
        "coded-wire tags",
        why="Case 2 takes the clip rate from fresh carcasses.",
    ),
    "case3": ShareMethod("Tags, allowing for false clips", "coded-wire tags"),
    "case4": ShareMethod(
        "Tags, fresh carcasses",
        "coded-wire tags",
        "tag expansion (case 4)",
        "Condition was recorded, and case 4 trusts only the clips of fresh carcasses.",
    ),
    "cfm": ShareMethod("Marks alone", "marks", why="Only marks were counted."),
    "mle_cwt": ShareMethod(
        "Likelihood of coded-wire tags",
        "coded-wire tags",
        "the likelihood of the coded-wire tags",
        "The likelihood uses the coded-wire tags.",
    ),
    "mle_pbt": ShareMethod(
        "Likelihood of genetic tags",
        "parentage",
        "the genetic tags",
        "The likelihood uses the genetic tags.",
    ),
    "mle_joint": ShareMethod(
        "Likelihood of all marks", "any mark", why="The joint likelihood uses every clip and tag."
    ),
    WEIGHTED: ShareMethod(
        "All marks, weighted by the run",
        "any mark",
        "the weighted likelihood",
        "Each date's or reach's sample is weighted by its own total.",
    ),
    SUPPLIED_SHARE: ShareMethod(
        "Supplied", "a published share", "the escapements file", "You supplied it."
    ),
}
METHODS: dict[str, EscapementMethod | ShareMethod] = {**ESCAPEMENT, **SHARE}
