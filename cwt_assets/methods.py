"""Every method, declared once. Settings, the choice of method, pages and the dictionary read it."""

from itertools import product
from typing import Literal, NamedTuple


class EscapementMethod(NamedTuple):
    """`function` is under cwt_assets.steps.escapement, and is handed what the method `needs`.

    It is named and not imported, since a run with nothing to do loads no estimator.
    """

    words: str
    needs: Literal["a total", "recaptures"]
    function: str
    # The methods that can contradict it.
    rivals: tuple[str, ...] = ()
    # For a CJS model, what capture and survival depend on. Such a model runs only if asked for.
    covariates: dict[str, str] = {}


class ShareMethod(NamedTuple):
    """`in_a_sentence` is for when it is passed over, and `why` for when it is preferred."""

    words: str
    needs: Literal["coded-wire tags", "parentage", "marks", "any mark"]
    in_a_sentence: str | None = None
    why: str | None = None


def _cjs_model(**covariates: str) -> tuple[str, EscapementMethod]:
    name = "_".join(["cjs", *(f"{rate}_{by}" for rate, by in covariates.items())])
    words = ", ".join(f"{rate} by {by}" for rate, by in covariates.items())
    return name, EscapementMethod(f"CJS: {words}", "recaptures", "models:cjs", (), covariates)


_BY = ("sex", "length")
CJS_MODELS = dict(
    [
        *(_cjs_model(**{rate: by}) for rate, by in product(("capture", "survival"), _BY)),
        *(_cjs_model(capture=one, survival=other) for one, other in product(_BY, _BY)),
    ]
)
ESCAPEMENT = {
    "supplied": EscapementMethod("Supplied", "a total", "estimates:supplied"),
    # The constant model is a special case of the next two.
    "cjs": EscapementMethod(
        "Cormack-Jolly-Seber", "recaptures", "models:cjs", ("cjs_varying", "jolly_seber")
    ),
    "cjs_varying": EscapementMethod(
        "Cormack-Jolly-Seber, varying by period", "recaptures", "models:varying", ("jolly_seber",)
    ),
    "jolly_seber": EscapementMethod("Jolly-Seber", "recaptures", "models:jolly", ("cjs_varying",)),
    **CJS_MODELS,
}
# Of those that give an estimate the first is preferred, with the user's choice in place of None.
ESCAPEMENT_ORDER = ("supplied", None, "cjs_varying", "cjs")

SHARE = {
    "reported": ShareMethod(
        "Tags, agency's weights",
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
}
METHODS: dict[str, EscapementMethod | ShareMethod] = {**ESCAPEMENT, **SHARE}
