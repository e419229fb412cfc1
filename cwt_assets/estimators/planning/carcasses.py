"""How many fresh carcasses a survey needs for a hatchery proportion of a given precision."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.origin.expansion_samples import check_amount, check_amounts


def fresh_carcasses_needed(
    cv: float,
    *,
    p_hatchery: float,
    production_factor: ArrayLike = 4.0,
    release_shares: ArrayLike | None = None,
    escapement: float | None = None,
    p_cwt_given_adclip: float = 1.0,
    share_processed: float = 1.0,
    share_decoded: float = 1.0,
) -> int:
    """Find the fewest fresh carcasses to examine for a hatchery proportion with a given CV.

    With a the expected adipose clip rate and G the squared CV of the production factor among tags,

        n = [(1 - a)/a + (1 - b + G/f_d) / (a b f_a)] / [CV^2 + (1 - p_H) / (p_H N)]

    Tags from non-fresh carcasses are not counted on; they can only help.

    Parameters
    ----------
    cv : float
        The target coefficient of variation of p_H, such as 0.1.
    p_hatchery : float
        p_H, the anticipated proportion of hatchery-origin spawners (pHOS).
    production_factor : array_like, default 4
        Hatchery-origin fish per tagged fish: 4 for 25% marking. For a mix of rates, list each.
    release_shares : array_like, optional
        For a mix, each factor's fraction of the hatchery-origin fish (not of the tags).
    escapement : float, optional
        N, the anticipated spawners. Without it the run is taken as very large.
    p_cwt_given_adclip : float, default 1
        b, the fraction of adipose-clipped fish that carry a coded-wire tag.
    share_processed, share_decoded : float, default 1
        f_a and f_d, the fractions of heads processed and of tags decoded.

    Returns
    -------
    int
        n, rounded up.

    Raises
    ------
    NotEstimableError
        If n exceeds `escapement`. The message gives the CV from examining every fish.

    References
    ----------
    Mohr & Satterthwaite (2013), San Francisco Estuary and Watershed Science 11(4).

    Examples
    --------
    >>> from cwt_assets.estimators import fresh_carcasses_needed
    >>> fresh_carcasses_needed(0.1, p_hatchery=0.5, production_factor=4)
    700
    >>> fresh_carcasses_needed(0.1, p_hatchery=0.5, production_factor=4, escapement=1000)
    637
    """
    if check_amount("The target CV", cv) < 1e-6:
        raise InputError(f"The target CV is {cv}; give a fraction above 0, such as 0.1.")
    per_carcass = _squared_cv_of_one_carcass(
        p_hatchery,
        production_factor,
        release_shares,
        p_cwt_given_adclip,
        share_processed,
        share_decoded,
    )
    if escapement is None:
        return _round_up(per_carcass / cv**2)
    if check_amount("The escapement", escapement) < 1:
        raise InputError(f"The escapement is {escapement}; give 1 or more, or leave it out.")
    correction = (1 - p_hatchery) / (p_hatchery * escapement)
    needed = _round_up(per_carcass / (cv**2 + correction))
    if needed > math.ceil(escapement):
        best = math.sqrt(per_carcass / escapement - correction)
        raise NotEstimableError(
            f"A CV of {cv:g} cannot be reached: examining all {escapement:,.0f} fish while fresh "
            f"would give {best:.3f}. Accept that, or mark more fish or process more heads."
        )
    return needed


def _round_up(carcasses: float) -> int:
    return max(math.ceil(round(carcasses, 6)), 1)


def _squared_cv_of_one_carcass(
    p_hatchery: float,
    production_factor: ArrayLike,
    release_shares: ArrayLike | None,
    p_cwt: float,
    share_processed: float,
    share_decoded: float,
) -> float:
    """n times the squared CV of p_H, from the clip rate, the tag rate and the mix of tags."""
    fractions = {
        "The hatchery proportion": p_hatchery,
        "The share of clipped fish with a tag": p_cwt,
        "The share of heads processed": share_processed,
        "The share of tags decoded": share_decoded,
    }
    for name, fraction in fractions.items():
        if not 0 < check_amount(name, fraction) <= 1:
            raise InputError(f"{name} is {fraction}; give a fraction above 0 and at most 1.")
    factors = check_amounts("production factors", production_factor)
    shares = check_amounts("release shares", 1 if release_shares is None else release_shares)
    if (factors < 1).any():
        raise InputError("A production factor is at least 1: 4 for 25% marking, 1 for all fish.")
    if shares.shape != factors.shape or not math.isclose(shares.sum(), 1, abs_tol=0.011):
        raise InputError("Give each production factor its share of hatchery fish, adding up to 1.")

    p_tagged = p_hatchery * float(np.average(1 / factors, weights=shares))
    p_adclip = p_tagged / p_cwt
    if p_adclip > 1 + 1e-9:
        raise InputError(
            f"These values make {p_adclip:.0%} of all fish clipped. Clipped fish without a tag "
            "count in the production factor: raise it, or the share of clipped fish with a tag."
        )
    tag_mix = float(np.average(factors, weights=shares)) * p_tagged / p_hatchery - 1
    heads = 1 - p_cwt + tag_mix / share_decoded
    return (1 - p_adclip) / p_adclip + heads / (p_tagged * share_processed)
