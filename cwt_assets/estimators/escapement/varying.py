"""Escapement when capture and survival change through the season."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, exprel, logit, softmax

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.escapement.histories import FEWEST_RECAPTURES, Histories, PeriodCounts
from cwt_assets.estimators.escapement.results import Escapement, cautions
from cwt_assets.estimators.escapement.varying_likelihood import PeriodLikelihood
from cwt_assets.estimators.uncertainty import Floats, z_score

MOST_PERIODS = 120
# Standard deviations: of a logit from period to period and of its drift through the season, and
# of log entries about a smooth run. Every combination is a prior; the first has constant rates.
# A strong drift in capture is hard to see and moves the total most, so it has more weight.
_CAPTURE = {(0, 0): 1, (0, 0.5): 1, (0, 1.2): 5, (0.35, 0.5): 1, (0.7, 0.5): 1, (1.3, 0.5): 1}
_SURVIVAL = ((0, 0), (0.4, 0.5))
_ENTRIES = (0.03, 0.17, 0.7)
# Further priors each hold one flood: two periods whose rates lie far from the rest.
_FLOOD_CAPTURE, _FLOOD_SURVIVAL, _FLOOD_ENTRIES = 2.0, 0.7, (0.03, 0.3)
_MOST_FLOODS = 24
# Vague ones, of a rate's mean logit, of mean log entries and of the run's smooth shape. The last
# keeps the covariance of constant rates invertible.
_MEAN_RATE, _MEAN_ENTRIES, _RUN_SHAPE, _ALL_BUT_NONE = 2, 3, 6, 0.01
# Of a logit's change per standard deviation of a covariate, and between the sexes.
_CAPTURE_SLOPE, _SURVIVAL_SLOPE, _SEX_EFFECT = 0.7, 0.3, 1.0
# As found in simulated surveys of a few hundred spawners.
_BIAS_PER_SQUARED_CV = 2


@dataclass(frozen=True, eq=False)
class VaryingRates(Escapement):
    """`capture` has a 95% CI in each period. `slopes` holds each covariate's effect on logit
    capture, per standard deviation, and the error of that. `more_if_midway` is what the total
    would gain if carcasses came midway between visits, and not steadily.
    """

    variance: float
    capture: Floats
    capture_lower: Floats
    capture_upper: Floats
    slopes: dict[str, tuple[float, float]]
    more_if_midway: float = 0.0

    @property
    def se(self) -> float:
        """The error within each fit, the spread between the fits, and that from timing."""
        return float(np.sqrt(self.variance + self.more_if_midway**2 / 3))

    @property
    def _perhaps_more(self) -> float:
        return self.more_if_midway


def cjs_varying(
    data: Histories | PeriodCounts,
    *,
    gaps: ArrayLike | None = None,
    covariates: Mapping[str, ArrayLike] | None = None,
    effort: ArrayLike = 1,
    by_sex: bool = False,
) -> VaryingRates:
    """Estimate escapement from carcass mark-recapture, with rates that vary by period.

    Capture and survival vary as far as the data show, and no further: fits under priors that range
    from constant rates to a flood are averaged by their marginal likelihoods.

    Parameters
    ----------
    data : Histories or PeriodCounts
        The survey. A period with no carcass is taken as not surveyed.
    gaps : array_like, optional
        The times between periods, all 1 by default.
    covariates : mapping of str to array_like, optional
        Conditions such as flow, with a value per period, NaN where it is unknown.
    effort : float or array_like, default 1
        The proportion of carcasses looked at in each period, where the rest were left as they lay.
    by_sex : bool, default False
        Give each sex its own run and mean rates. This needs capture histories.

    Returns
    -------
    VaryingRates
        The `estimate`, with its `se`, `confidence_interval()` and `warnings`, and each surveyed
        period's `capture`, `survival` and `entries`.

    Raises
    ------
    NotEstimableError
        With under 3 or over 120 periods, or under 7 recaptures (of each sex, with `by_sex`).

    Examples
    --------
    >>> from cwt_assets.estimators import PeriodCounts, cjs_varying
    >>> counts = PeriodCounts.of(
    ...     n=[50, 99, 79], m=[0, 19, 23], R=[50, 59, 0], r=[23, 19, 0], z=[0, 4, 0]
    ... )
    >>> fit = cjs_varying(counts)
    >>> counts.carcasses, round(fit.estimate, -1)
    (186.0, 340.0)
    >>> fit.confidence_interval().lower > counts.carcasses
    True
    """
    whole = data.periods if isinstance(data, Histories) else data
    visits = np.flatnonzero(whole.handled)
    counts = PeriodCounts(*whole.table[:, visits])
    counts.require_recaptures()
    if visits.size > MOST_PERIODS:
        raise NotEstimableError(f"Rates can vary over {MOST_PERIODS} periods. Use longer periods.")
    times = np.append(0, whole.checked_gaps(gaps).cumsum())[visits]
    share = _by_period(effort, whole, "effort")[visits]
    if not ((share > 0) & (share <= 1)).all():
        raise InputError("Effort is a share above 0, up to 1.")
    given = {name: _by_period(x, whole, name)[visits] for name, x in (covariates or {}).items()}
    scaled = {name: _scaled(x) for name, x in given.items() if np.unique(x[~np.isnan(x)]).size > 1}
    groups = _sexes(data)[..., visits] if by_sex else counts.table[:, None]

    spans = np.diff(times, prepend=times[0] - min(times[1] - times[0], 1))
    scale = 2 * spans * (groups[0] - groups[1]).mean(axis=1, keepdims=True)
    design = _design(visits.size, list(scaled.values()), by_sex)
    likelihood = PeriodLikelihood(groups, design, spans, share, scale)
    precision, odds = _priors(times, spans, len(scaled), by_sex)
    # The other fits are a few steps from that with constant rates.
    (start,), _, _ = likelihood.maximise(precision[:1], np.zeros(design.shape[-1]))
    modes, curvature, evidence = likelihood.maximise(precision, start)
    weights, covariance = softmax(evidence + np.log(odds)), np.linalg.inv(curvature).astype(float)

    p, phi, entries = likelihood.rates(modes)
    sampling = covariance - covariance @ precision @ covariance
    # A prior evens out log B, and the peaks that it trims hold more fish than the dips it fills.
    entries = entries * np.exp(_variances(design[2], covariance - sampling) / 2)
    totals, gradient = entries.sum(axis=(1, 2)), np.tensordot(entries, design[2])
    # Within a fit, the posterior's variance alone covered too often in small surveys.
    within = np.einsum("hi,hij,hj->h", gradient, (covariance + sampling) / 2, gradient)
    # The target is the spawners that came, so the Poisson variance of their number comes off.
    within = (within - totals).clip(1)
    # Dividing by estimated rates raises a total on average, the more so the larger its CV.
    too_high = 1 + _BIAS_PER_SQUARED_CV * within / totals**2
    total, variance = _averaged(weights, totals / too_high, within / too_high**2)
    # Of steady entries (phi - 1) / ln(phi) are there at the visit; of those midway, its root.
    # Across a longer gap, they are moved to the middle of their own period.
    loss = np.minimum(spans, 1) * np.log(phi)
    if_midway = weights @ (entries * (exprel(loss) / np.exp(loss / 2) - 1)).sum(axis=(1, 2))

    shares = (groups[0] / groups[0].sum(axis=0))[None]
    centre, spread = _averaged(
        weights, logit((p * shares).sum(axis=1)), _variances(design[0].mean(axis=0), covariance)
    )
    margin = z_score(0.95) * np.sqrt(spread)
    capture, lower, upper = share * expit([centre, centre - margin, centre + margin])
    survival = weights @ (phi**spans * shares).sum(axis=1)
    slope, error = _averaged(weights, modes, np.diagonal(covariance, axis1=1, axis2=2))
    empty = len(whole.handled) - visits.size
    return VaryingRates(
        float(total),
        counts,
        visits.tolist(),
        counts.handled / capture,
        np.append(survival[1:], np.nan),
        np.append((weights @ entries.sum(axis=1))[1:], np.nan),
        None,
        (f"Periods with no carcass are taken as not surveyed: {empty}.",) if empty else (),
        tuple(cautions(float(total), counts, None)),
        float(variance),
        capture,
        lower,
        upper,
        {n: (slope[i], error[i] ** 0.5) for i, n in enumerate(scaled, 3 * visits.size)},
        float(if_midway),
    )


def _by_period(values: ArrayLike, counts: PeriodCounts, name: str) -> Floats:
    numbers = np.asarray(values, float)
    if numbers.shape not in ((), counts.handled.shape) or np.isinf(numbers).any():
        raise InputError(f"Give {name} one finite value for each of {counts.handled.size} periods.")
    return np.broadcast_to(numbers, counts.handled.shape)


def _scaled(values: Floats) -> Floats:
    """In standard deviations from the mean, which an unknown value takes."""
    return np.where(np.isnan(values), 0, (values - np.nanmean(values)) / np.nanstd(values))


def _sexes(data: Histories | PeriodCounts) -> Floats:
    """Each sex's counts. An unsexed carcass is split as the sexed ones first found with it are."""
    if not isinstance(data, Histories):
        raise InputError("A model with sex needs capture histories, not period counts.")
    recaptures = data.tallies[1].sum(axis=0) * data.counts
    if min(recaptures[data.sex == sex].sum() for sex in (0, 1)) < FEWEST_RECAPTURES:
        raise NotEstimableError(f"Sex as a group needs {FEWEST_RECAPTURES} recaptures of each sex.")
    first, size = (data.events > 0).argmax(axis=1), data.events.shape[1]
    females, males = (np.bincount(first, data.counts * (data.sex == sex), size) for sex in (0, 1))
    # One more carcass, at the season's ratio, stands in where a period has none that is sexed.
    share = (males + males.sum() / (females + males).sum()) / (females + males + 1)
    male = np.where(np.isnan(data.sex), share[first], data.sex)
    parts = (replace(data, counts=data.counts * part).periods for part in (1 - male, male))
    return np.stack([part.table for part in parts], axis=1)


def _design(size: int, covariates: list[Floats], by_sex: bool) -> Floats:
    """The parameters are each period's logit p, logit phi and log B; the covariates' slopes on p,
    then on phi; and the sexes' difference in logit p, in logit phi and in each period's log B.
    """
    sexes = np.array([-0.5, 0.5] if by_sex else [0])[:, None, None]

    def of(rate: int, columns: Floats) -> Floats:
        block = np.zeros((3, len(sexes), size, columns.shape[-1]))
        block[rate] = columns
        return block

    at_visit = np.reshape(covariates, (-1, size)).T
    between = (at_visit + np.vstack([at_visit[:1], at_visit[:-1]])) / 2
    blocks = [*(of(rate, np.eye(size)) for rate in range(3)), of(0, at_visit), of(1, between)]
    if by_sex:
        blocks += [of(0, sexes), of(1, sexes), of(2, sexes * np.eye(size))]
    return np.concatenate(blocks, axis=-1)


def _priors(times: Floats, spans: Floats, covariates: int, by_sex: bool) -> tuple[Floats, Floats]:
    """Each prior's inverse covariance of the parameters, and its weight."""
    same, length = np.eye(times.size), times[-1] - times[0] + spans[0]
    apart, middles = abs(times[:, None] - times), times - spans / 2
    brief, drift = (same + 0.5**apart) / 2, np.exp(-2 * (apart / length) ** 2)
    far = np.sqrt(5) * abs(middles[:, None] - middles) / length
    run = (1 + far + far**2 / 3) * np.exp(-far)  # Matern's 5/2: smooth, and of any shape
    priors = [
        (a**2 * brief + b**2 * drift, c**2 * brief + d**2 * drift, rough**2 * same)
        for (a, b), (c, d), rough in product(_CAPTURE, _SURVIVAL, _ENTRIES)
    ]
    odds = [_CAPTURE[p] for p, _, _ in product(_CAPTURE, _SURVIVAL, _ENTRIES)]
    step = -(-times.size // _MOST_FLOODS)
    for start, rough in product(range(0, times.size - step, step), _FLOOD_ENTRIES):
        within = same[start : start + 2 * step].sum(axis=0)
        flood = np.outer(within, within) * (0.9 + 0.1 * same)
        priors.append((_FLOOD_CAPTURE**2 * flood, _FLOOD_SURVIVAL**2 * flood, rough**2 * same))
    capture, survival, entries = np.swapaxes(priors, 0, 1)
    blocks = [
        _MEAN_RATE**2 + _ALL_BUT_NONE**2 * same + capture,
        _MEAN_RATE**2 + _ALL_BUT_NONE**2 * same + survival,
        _MEAN_ENTRIES**2 + _RUN_SHAPE**2 * run + entries,
        np.diag(np.repeat([_CAPTURE_SLOPE, _SURVIVAL_SLOPE], covariates) ** 2),
    ]
    if by_sex:
        blocks += [_SEX_EFFECT**2 * np.eye(2), 4 * run + 0.1 * same]
    ends = np.cumsum([block.shape[-1] for block in blocks])
    precision = np.zeros((len(priors), ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        own = slice(end - block.shape[-1], end)
        precision[:, own, own] = np.linalg.inv(block)
    return precision, np.append(odds, np.ones(len(priors) - len(odds)))


def _variances(design: Floats, covariance: Floats) -> Floats:
    """Those of the design's rows, under each prior."""
    rows = design.reshape(-1, design.shape[-1])
    variances: Floats = ((rows @ covariance) * rows).sum(axis=-1)
    return variances.reshape(-1, *design.shape[:-1])


def _averaged(weights: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The mean and variance over the fits."""
    mean = weights @ means
    return mean, weights @ (variances + (means - mean) ** 2)
