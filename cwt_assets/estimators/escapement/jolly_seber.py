"""The Jolly-Seber superpopulation estimate: Schwarz et al. 1993, and SA.1 to SA.6 of the 2014
supplement on winter Chinook abundance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.escapement.histories import Histories, PeriodCounts
from cwt_assets.estimators.escapement.results import FEW_RECAPTURES, Escapement, cautions
from cwt_assets.estimators.uncertainty import Floats, Seed

FEWEST_PER_PERIOD = 3
_BATCH = 1_000


@dataclass(frozen=True, eq=False)
class JollySeber(Escapement):
    """`marked` is M, the tagged carcasses present."""

    marked: Floats

    @property
    def _timing_error(self) -> float:
        """Entries may come at mid-interval, as the supplement has it, or steadily, or between."""
        phi = np.where(self.survival > 0, self.survival, np.nan)
        difference = np.nansum(self.entries * (phi**-0.5 - 1 / exprel(np.log(phi))))
        return float(difference / np.sqrt(3))  # the root mean square of a uniform error


def jolly_seber(
    data: Histories | PeriodCounts,
    *,
    as_printed: bool = False,
    n_resamples: int | None = 10_000,
    rng: Seed = None,
) -> JollySeber:
    """Estimate the carcasses that entered the survey area, by the Jolly-Seber method.

    Capture and survival are free in each period. A period with under 3 recaptures, or under 3 tags
    seen again, is pooled with a neighbour.

    Parameters
    ----------
    data : Histories or PeriodCounts
        The survey.
    as_printed : bool, default False
        Follow the 2014 supplement: pool nothing, apply its three fixes for zeros, and count the
        arrivals between periods 1 and 2 twice, as it does.
    n_resamples : int or None, default 10000
        Bootstrap resamples. With None there is no standard error or confidence interval.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    JollySeber
        The `estimate`, with its `se`, `confidence_interval()` and `warnings`, and each period's
        carcasses `present`, `survival` and `entries`.

    Raises
    ------
    NotEstimableError
        With under 7 recaptures, or under 3 periods after pooling.

    References
    ----------
    Schwarz et al. (1993).

    Supplement A to Transactions of the American Fisheries Society 143:957-971 (2014), SA.1 to SA.6.

    Examples
    --------
    >>> from cwt_assets.estimators import PeriodCounts, jolly_seber
    >>> counts = PeriodCounts.of(
    ...     n=[50, 99, 79], m=[0, 19, 23], R=[50, 59, 0], r=[23, 19, 0], z=[0, 4, 0]
    ... )
    >>> fit = jolly_seber(counts, n_resamples=200, rng=1)
    >>> fit.present[1].item()  # in the second period
    155.0
    >>> round(fit.estimate)
    296
    """
    counts = data.periods if isinstance(data, Histories) else data
    counts.require_recaptures()
    starts, bootstrap, notes, warnings = list(range(len(counts.handled))), None, [], []
    histories = (data if isinstance(data, Histories) else data.histories()).distinct()
    if not as_printed and len(pooled := _pooling(histories)) < len(starts):
        notes.append(f"Sparse periods were pooled: {len(starts)} to {len(pooled)}.")
        starts, histories = pooled, histories.pooled(pooled).distinct()
        counts = histories.periods
    if n_resamples:
        tallies = histories.tallies.astype(float)
        bootstrap = histories.bootstrap(
            lambda draws: _estimates(tallies @ draws, as_printed)[0], n_resamples, rng, _BATCH
        )
    total, marked, present, survival, entries = _estimates(counts.table, as_printed)
    if not np.isfinite(_estimates(counts.table, as_printed=False)[0]):
        sparse = _sparse(counts, 1).argmax() + 1
        warnings.append(f"Period {sparse} needed the fixes for zeros, so it may be far off.")
    if as_printed:
        notes.append("As printed, arrivals between periods 1 and 2 are counted twice.")
    for count, what in (
        ((survival > 1).sum(), "Survival is above 1"),
        ((entries < 0).sum(), "Entries are negative"),
    ):
        if count:
            notes.append(f"{what} in {count} of {len(survival)} intervals, and kept so.")
    if (typical := np.average(counts.recaptured, weights=counts.handled)) < FEW_RECAPTURES:
        warnings.append(
            f"A typical period has {typical:.0f} recaptures; with under {FEW_RECAPTURES}, "
            "Jolly-Seber tends to be low."
        )
    warnings += cautions(float(total), counts, bootstrap)
    survival, entries = np.append(survival, np.nan), np.append(entries, np.nan)
    return JollySeber(
        float(total),
        counts,
        starts,
        present,
        survival,
        entries,
        bootstrap,
        tuple(notes),
        tuple(warnings),
        marked,
    )


def _estimates(table: Floats, as_printed: bool) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The total, M, N, phi and B, from counts as [statistic, period] or [.., .., resample]."""
    n, m, R, r, z = table
    with np.errstate(divide="ignore", invalid="ignore"):
        marked = m + (R + 1) * z / (r + 1)
        last = marked[-2] * m[-1] / m[-2]  # SA.6
        marked[-1] = np.where(as_printed & (m[-2] == 0), marked[-2], last)
        present = (n + 1) * marked / (m + 1)
        present[0] = present[1] * np.where(n[1] == 0, 1, n[0] / n[1])  # SA.3
        survival = marked[1:] / (marked - m + R)[:-1]
        if as_printed:
            survival = np.where(survival == 0, 1e-6, np.where(np.isfinite(survival), survival, 1))
        entries = present[1:] - survival * (present - n + R)[:-1]
        root = np.sqrt(survival)
        first = n[0] + (present[1] - survival[0] * R[0]) / root[0]  # SA.2b
        total = first + (entries / root)[0 if as_printed else 1 :].sum(axis=0)
    return np.where(np.isfinite(total), total, np.nan), marked, present, survival, entries


def _sparse(counts: PeriodCounts, fewest: int) -> Floats:
    """The first period can have no recapture, and the last no tag that is seen again."""
    recaptured = np.append(np.inf, counts.recaptured[1:])
    seen_again = np.append(counts.seen_again[:-1], np.inf)
    return np.array(np.minimum(recaptured, seen_again) < fewest, float)


def _pooling(histories: Histories) -> list[int]:
    """Join the smallest sparse period to its smaller neighbour, until none is sparse."""
    starts = list(range(histories.events.shape[1]))
    while len(starts) >= 3:
        counts = histories.pooled(starts).periods
        sparse = _sparse(counts, FEWEST_PER_PERIOD)
        if not sparse.any():
            return starts
        period = int(np.where(sparse, counts.handled, np.inf).argmin())
        before, _, after = np.r_[np.inf, counts.handled, np.inf][period : period + 3]
        del starts[period if before <= after else period + 1]
    raise NotEstimableError(
        f"Too few recaptures for Jolly-Seber: even pooled, no 3 periods each have "
        f"{FEWEST_PER_PERIOD} recaptures and {FEWEST_PER_PERIOD} tags that were seen again."
    )
