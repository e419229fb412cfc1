"""Proportionate natural influence (PNI)."""

from math import hypot

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.inputs import positives, rates
from cwt_assets.estimators.status.uncertain import Uncertain, checked


def pni(
    p_nob: Uncertain | float,
    p_hos: Uncertain | float,
    *,
    heritability: float | None = None,
    selection_width: float | None = None,
) -> Uncertain:
    """Calculate the proportionate natural influence (PNI).

        PNI = pNOB / (pNOB + pHOS)

    The confidence limits of each proportion are put through the formula, and the two margins on
    each side are added in quadrature.

    Parameters
    ----------
    p_nob : float or Uncertain
        The proportion of natural-origin fish among those spawned in the hatchery (pNOB).
    p_hos : float or Uncertain
        The proportion of hatchery-origin spawners (pHOS) in the river.
    heritability, selection_width : float, optional
        h and w of the long form, (h + c pNOB) / (h + c (pNOB + pHOS)) with c = 1 - h + w^2.
        Give both or neither.

    Returns
    -------
    Uncertain
        The `estimate`, and the `lower` and `upper` ends of its 95% confidence interval.

    Raises
    ------
    NotEstimableError
        If pNOB and pHOS are both 0 in the short form.

    Examples
    --------
    >>> from cwt_assets.estimators import pni
    >>> round(pni(13 / 47, 32 / 91).estimate, 3)
    0.44
    >>> round(pni(13 / 47, 32 / 91, heritability=0.3, selection_width=3).estimate, 2)
    0.47
    """
    natural, hatchery = checked("pNOB", p_nob, 1), checked("pHOS", p_hos, 1)
    # The ratio is the long form with no heritability.
    h, c = 0.0, 1.0
    if heritability is not None and selection_width is not None:
        h = float(rates("heritability", heritability))
        c = 1 - h + float(positives("selection width", selection_width)) ** 2
    elif heritability is not None or selection_width is not None:
        raise InputError("Give heritability and selection_width together.")
    if not h + natural.estimate + hatchery.estimate:
        raise NotEstimableError("pNOB and pHOS are both 0, so they have no ratio.")

    def formula(p_nob: float, p_hos: float) -> float:
        whole = h + c * (p_nob + p_hos)
        return (h + c * p_nob) / whole if whole else estimate

    estimate = (h + c * natural.estimate) / (h + c * (natural.estimate + hatchery.estimate))
    below, above = (
        hypot(formula(nob, hatchery.estimate) - estimate, formula(natural.estimate, hos) - estimate)
        for nob, hos in zip(natural.limits, hatchery.limits[::-1], strict=True)
    )
    return Uncertain(estimate, max(estimate - below, 0), min(estimate + above, 1))
