"""The hatchery proportion of a run from marks alone (Hankin, Newman & Hicks 2005)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.uncertainty import Floats, Interval, z_score

FEW_MARKS = 30
IMPLAUSIBLE = 0.001


@dataclass(frozen=True)
class HatcheryShare:
    """The estimate is not clipped at 1.

    `fish_per_mark` is the slides' c; where marks differ, it is their mean over hatchery fish.
    """

    p_hatchery: float
    se: float
    examined: float
    marked: float
    fish_per_mark: float
    sampled_fraction: float
    warnings: tuple[str, ...]

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The score interval: for one mark and a large run, c times Wilson's for the clip rate."""
        spread = z_score(level) ** 2 / self.examined
        a = 1 + spread * (1 - self.sampled_fraction)
        b = self.p_hatchery + spread * (self.fish_per_mark - self.sampled_fraction) / 2
        root = max(b**2 - a * self.p_hatchery**2, 0) ** 0.5
        return Interval((b - root) / a, (b + root) / a)


def hatchery_share(
    examined: ArrayLike,
    adclipped: ArrayLike,
    mark_fraction: ArrayLike,
    fin_clipped: ArrayLike | None = None,
    *,
    run_size: float | None = None,
) -> HatcheryShare:
    """Estimate the hatchery proportion from marks alone, under constant fractional marking.

    With one mark, 1/c of all hatchery-origin fish have an adipose clip. With two, each
    adipose-clipped fish counts as one, and 1/c of the other hatchery-origin fish have a fin clip.

        one mark: p = c x_ad / n        two marks: p = (x_ad + c x_fc) / n

    Parameters
    ----------
    examined, adclipped : int or array_like
        The fish examined (n), and those with an adipose clip (x_ad). Rows of counts, such as weeks
        or size classes, are pooled.
    mark_fraction : float or array_like
        1/c, such as 0.25: one number, or one for each row.
    fin_clipped : int or array_like, optional
        The fish with the second mark (x_fc), where there are two.
    run_size : float, optional
        A known run size narrows the variance to that of the proportion actually present.

    Returns
    -------
    HatcheryShare
        `p_hatchery`, which may exceed 1, with its `se`, `confidence_interval()` and `warnings`.

    Raises
    ------
    NotEstimableError
        If under two fish were examined.

    References
    ----------
    Hankin, Newman & Hicks (2005).

    Examples
    --------
    >>> from cwt_assets.estimators import hatchery_share
    >>> adults = hatchery_share(examined=1741, adclipped=404, mark_fraction=0.25)
    >>> round(adults.p_hatchery, 3), round(adults.se, 4)
    (0.928, 0.0405)
    """
    whole, fractional = (0, adclipped) if fin_clipped is None else (adclipped, fin_clipped)
    rows, whole, fractional, fraction = _checked(examined, whole, fractional, mark_fraction)
    n = float(rows.sum())
    if n < 2:
        raise NotEstimableError(f"A hatchery proportion needs 2 or more fish examined, not {n:g}.")
    if run_size is not None and not run_size >= n:
        raise InputError(f"{n:,.0f} fish were examined in a run of {run_size:,.0f}.")

    hatchery = float(np.sum(whole + fractional / fraction))
    squares = float(np.sum(whole + fractional / fraction**2))
    share, sampled = hatchery / n, n / run_size if run_size else 0.0
    variance = (squares / n - share**2 - sampled * share * (1 - share)) / (n - 1)
    return HatcheryShare(
        p_hatchery=share,
        se=max(variance, 0) ** 0.5,
        examined=n,
        marked=float(np.sum(whole + fractional)),
        fish_per_mark=squares / hatchery if fractional.any() else float(1 / fraction.min()),
        sampled_fraction=sampled,
        warnings=tuple(_warnings(share, rows - whole, fractional, fraction)),
    )


def _checked(*columns: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    try:
        table = np.array(np.broadcast_arrays(*columns), float).reshape(len(columns), -1)
    except ValueError:
        raise InputError("Give each count as a number, or as one number per row.") from None
    examined, whole, fractional, fraction = table[:, np.lexsort(table)]
    if not (np.isfinite(table) & (table >= 0)).all():
        raise InputError("A count or mark fraction is missing or negative.")
    if ((fraction == 0) | (fraction > 1)).any():
        raise InputError("The mark fraction must be above 0 and at most 1; write 25% as 0.25.")
    if (whole + fractional > examined).any():
        raise InputError("More fish were marked than were examined.")
    return examined, whole, fractional, fraction


def _warnings(share: float, fish: Floats, marked: Floats, fraction: Floats) -> Iterator[str]:
    if share > 1:
        yield (
            f"The hatchery proportion is {share:.0%}. Chance can put it a little above 100%; "
            "otherwise more of the hatchery-origin fish are marked than the mark fraction says."
        )
    if marked.sum() < FEW_MARKS:
        yield f"The share rests on {marked.sum():g} fish with the fractional mark; it is rough."
    # The chance of so many marks in a row even if every fish in it came from a hatchery.
    chance = np.where(marked > 0, betainc(marked, fish - marked + 1, fraction), 1)
    for row in np.flatnonzero(chance * fish.size < IMPLAUSIBLE):
        yield (
            f"{marked[row]:g} of {fish[row]:g} fish in one count were marked, which a mark "
            f"fraction of {fraction[row]:g} can hardly give. Check the count and the fraction."
        )
