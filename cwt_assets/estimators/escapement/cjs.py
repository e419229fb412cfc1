"""Escapement by the Cormack-Jolly-Seber models of CDFW's escapeMR."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import exprel

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.escapement.fit import fit_p_value, overdispersion
from cwt_assets.estimators.escapement.histories import CHOPPED, Histories, PeriodCounts
from cwt_assets.estimators.escapement.likelihood import Likelihood
from cwt_assets.estimators.escapement.results import Escapement, cautions
from cwt_assets.estimators.uncertainty import Floats, Seed

Covariate = Literal["sex", "length"] | None
# A fitted rate below this has run off to 0, and the escapement to infinity.
_VANISHING = 1e-4
_BATCH_CELLS = 120_000  # keeps the working arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class CormackJollySeber(Escapement):
    """`coefficients` are on the logit scale: the intercepts of p and phi, then the slope of each
    that has a covariate. The covariate is centred, and scaled to a standard deviation of 1.
    """

    coefficients: Floats
    negative_log_likelihood: float
    c_hat: float
    fit_p_value: float

    @property
    def qaicc(self) -> float:
        """QAICc as escapeMR has it: the sample size is all carcasses, and c-hat is at least 1."""
        size, spare = self.coefficients.size, self.periods.carcasses - self.coefficients.size - 1
        penalty = 2 * size + (2 * size * (size + 1) / spare if spare > 0 else np.nan)
        return 2 * self.negative_log_likelihood / (self.c_hat if self.c_hat > 1 else 1) + penalty


def cormack_jolly_seber(
    data: Histories | PeriodCounts,
    *,
    capture: Covariate = None,
    survival: Covariate = None,
    gaps: ArrayLike | None = None,
    n_resamples: int | None = 10_000,
    rng: Seed = None,
) -> CormackJollySeber:
    """Estimate escapement from carcass mark-recapture, by a Cormack-Jolly-Seber model.

    Capture p and survival phi are each constant, or linear in a covariate on the logit scale.

    Parameters
    ----------
    data : Histories or PeriodCounts
        The survey. Period counts allow the constant model only.
    capture, survival : {None, "sex", "length"}, optional
        The covariate of p, and that of phi.
    gaps : array_like, optional
        The times between periods, all 1 by default. Survival over a gap t is phi^t.
    n_resamples : int or None, default 10000
        Bootstrap resamples. With None there is no standard error or confidence interval.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    CormackJollySeber
        The `estimate`, with its `se`, `confidence_interval()` and `warnings`. `qaicc` ranks models.

    Raises
    ------
    NotEstimableError
        With under 3 periods or 7 recaptures, if the tagged carcasses do not differ in a covariate,
        or if the recaptures are too sparse for the model.

    References
    ----------
    The models are those of CDFW's escapeMR.

    Examples
    --------
    A history has a digit per period: 0 unseen, 1 seen and put back, 2 chopped.

    >>> from cwt_assets.estimators import Histories, cormack_jolly_seber
    >>> histories = Histories.of(
    ...     ["1200", "1020", "1000", "0120", "0100"], [20, 5, 25, 30, 45], chops=[10, 200, 90, 20]
    ... )
    >>> fit = cormack_jolly_seber(histories, n_resamples=200, rng=1)
    >>> round(fit.estimate)
    622
    >>> fit.confidence_interval().lower < fit.estimate
    True
    """
    counts = data.periods if isinstance(data, Histories) else data
    counts.require_recaptures()
    times = counts.checked_gaps(gaps)
    if not {capture, survival} <= {None, "sex", "length"}:
        raise InputError('A covariate is "sex", "length" or None.')
    if isinstance(data, PeriodCounts):
        if name := capture or survival:
            raise InputError(f"A model with {name} needs capture histories, not period counts.")
        data = data.histories()
    model = _Model(data, capture, survival, times)
    coefficients, log_likelihood = model.fit()
    (total,) = model.escapement(model.weights, coefficients)
    if np.isnan(total):
        raise NotEstimableError(
            "Capture or survival runs to 0 for some carcasses, because too few like them were "
            "recaptured. Look for a mistyped length, or use a simpler model."
        )
    bootstrap = None
    if n_resamples:
        bootstrap = model.histories.bootstrap(
            lambda draws: model.refit(draws, coefficients), n_resamples, rng, model.batch
        )
    present, phi, entries = model.by_period(coefficients)
    p_value = model.fit_p_value(coefficients)
    warnings = cautions(float(total), counts, bootstrap)
    if p_value < 0.01:
        warnings.append(
            "Recaptures vary between periods more than this model allows (p < 0.01), so its "
            "interval may be too short. Compare cjs_varying, which lets the rates vary."
        )
    return CormackJollySeber(
        float(total),
        counts,
        range(len(present)),
        present,
        np.append(phi, np.nan),
        np.append(entries, np.nan),
        bootstrap,
        (),
        tuple(warnings),
        coefficients[:, 0],
        -log_likelihood,
        overdispersion(model.histories),
        p_value,
    )


class _Model:
    """One model of one survey. Its rows are the distinct histories."""

    def __init__(
        self, data: Histories, capture: Covariate, survival: Covariate, gaps: Floats
    ) -> None:
        self.data, self.covariates, self.gaps = data, (capture, survival), gaps
        self.histories = distinct = data.distinct(self.covariates)
        self.weights, tallies = distinct.counts[:, None], distinct.tallies.astype(float)
        # As in escapeMR, a chop counts as recorded here even if the tag was seen again.
        chopped = sparse.csr_array(distinct.events.T == CHOPPED, dtype=float)
        n, m, put_back, r, z = (sparse.csr_array(tally) for tally in tallies)
        self.handled, self.chopped, self.recaptured, self.put_back = n, chopped, m, put_back

        slopes = [(i, self._scaled(name)) for i, name in enumerate(self.covariates) if name]
        rows = np.column_stack([np.zeros(len(self.weights)), *(values for _, values in slopes)])
        groups, self.group = np.unique(rows, axis=0, return_inverse=True)
        design = np.zeros((2, len(groups), 2 + len(slopes)))
        design[0, :, 0] = design[1, :, 1] = 1
        for column, (rate, _) in enumerate(slopes):
            design[rate, :, 2 + column] = groups[:, 1 + column]

        self.members = sparse.eye_array(len(groups), format="csc")[:, self.group].tocsr()
        lost = (put_back - r)[:-1].tocoo()
        cells, cell = np.unique(lost.row * len(groups) + self.group[lost.col], return_inverse=True)
        per_row = m.sum(axis=0), z.sum(axis=0), gaps @ (m + z)[1:]
        per_cell = sparse.csr_array((lost.data, (cell, lost.col)), (cells.size, len(self.weights)))
        self.summary = sparse.vstack([*(self.members * x for x in per_row), per_cell]).tocsr()
        self.likelihood = Likelihood(design, gaps, *np.divmod(cells, len(groups)))
        widest = max(6 * len(groups), 3 * cells.size, len(self.weights) // 3)
        self.batch = max(_BATCH_CELLS // widest, 8)

    def _scaled(self, name: str) -> Floats:
        values: Floats = getattr(self.histories, name)
        if np.unique(values[self.put_back.sum(axis=0) > 0]).size < 2:
            raise NotEstimableError(f"The tagged carcasses do not differ in {name}, or have none.")
        centred = values - np.average(values, weights=self.histories.counts)
        return centred / float(np.sqrt(np.average(centred**2, weights=self.histories.counts)))

    def fit(self) -> tuple[Floats, float]:
        """Climb from each nested model's fit, so that it can never fit worse than they do."""
        capture, survival = self.covariates
        starts = [np.zeros((2, 1))] if self.covariates == (None, None) else []
        for nested, slope in (((None, survival), 2), ((capture, None), 2 + bool(capture))):
            if nested != self.covariates:
                simpler, _ = _Model(self.data, nested[0], nested[1], self.gaps).fit()
                starts.append(np.insert(simpler, slope, 0, axis=0))
        counts = np.tile(self.summary @ self.weights, len(starts))
        fits, heights = self.likelihood.maximise(counts, np.hstack(starts), tolerance=1e-9)
        if np.isnan(best := fits[:, [heights.argmax()]]).any():
            raise NotEstimableError("The fit did not converge: the recaptures are too sparse.")
        return best, float(heights.max())

    def refit(self, draws: Floats, start: Floats) -> Floats:
        """Each resample's escapement. The last Newton step squares the error that is tolerated."""
        starts = np.tile(start, draws.shape[1])
        fits, _ = self.likelihood.maximise(self.summary @ draws, starts, tolerance=1e-4)
        return self.escapement(draws, fits)

    def escapement(self, weights: Floats, fits: Floats) -> Floats:
        """N_2 g(phi_1) plus each later B_j g(phi_j) but the last, summed over the groups."""
        p, phi = self.likelihood.rates(fits)
        total = np.zeros(fits.shape[1])
        for gap, sums in self.sums_by_gap.items():
            after, before, chopped = np.split(sums @ weights, 3)
            # g = ln(phi) / (phi - 1) restores the carcasses that came and went between visits.
            entries = after / p - phi**gap * (before / p - chopped)
            total += (entries / exprel(gap * np.log(phi))).sum(axis=0)
        return np.where(np.minimum(p.min(axis=0), phi.max(axis=0)) > _VANISHING, total, np.nan)

    @cached_property
    def sums_by_gap(self) -> "dict[float, sparse.csr_array]":
        """What each row adds to its group's n_(j+1), n_j and chops_j, over the like intervals."""
        periods, sums = np.arange(self.gaps.size + 1), {}
        for gap in set(self.gaps[:-1]):
            intervals = np.flatnonzero(self.gaps[:-1] == gap)
            ends, starts = (
                np.isin(periods, intervals + 1),
                np.isin(periods, intervals) & (periods > 0),
            )
            rows = ends @ self.handled, starts @ self.handled, starts @ self.chopped
            sums[gap] = sparse.csr_array(sparse.vstack([self.members * row for row in rows]))
        return sums

    def by_period(self, fit: Floats) -> tuple[Floats, Floats, Floats]:
        """N, the mean phi over all carcasses, and B."""
        (p, phi), counts = self.likelihood.rates(fit)[:, self.group, 0], self.weights[:, 0]
        present = self.handled.toarray() * counts / p
        survival = phi ** self.gaps[:, None]
        entries = present[1:] - survival * (present - self.chopped.toarray() * counts)[:-1]
        return present.sum(axis=1), survival @ counts / counts.sum(), entries.sum(axis=1)

    def fit_p_value(self, fit: Floats) -> float:
        """The test of the recaptures per period against those that the fit expects."""
        put_back = (self.put_back * self.weights.T) @ self.members.T
        recaptured = self.recaptured @ self.weights[:, 0]
        p, phi = self.likelihood.rates(fit)[..., 0]
        return fit_p_value(recaptured, put_back.toarray(), p, phi, self.gaps)
