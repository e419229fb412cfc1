"""A bootstrap of the hatchery proportion of a carcass survey."""

import math
from dataclasses import dataclass

import numpy as np

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.origin.expansion import hatchery_proportion
from cwt_assets.estimators.origin.expansion_samples import (
    DecodedTags,
    SampleCounts,
    samples_for_case,
)
from cwt_assets.estimators.uncertainty import Bootstrap, Floats, Seed, check_resamples

DRAWS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class HatcheryBootstrap:
    """Replicates of the totals, and a standard error for each tag code in the order given."""

    p_hatchery: Bootstrap
    n_hatchery: Bootstrap | None
    proportion_se: Floats
    number_se: Floats | None


def bootstrap_hatchery_proportion(
    fresh: SampleCounts,
    non_fresh: SampleCounts | None,
    tags: DecodedTags,
    *,
    case: int,
    escapement: float | None = None,
    escapement_se: float = 0.0,
    adclipped_escapement: float | None = None,
    n_resamples: int = 10_000,
    rng: Seed = None,
) -> HatcheryBootstrap:
    """Resample the carcasses, the heads and the decoded tags behind `hatchery_proportion`.

    Resampling mimics an endless run. Given an escapement N, the replicates are drawn in toward the
    estimate until their variance has lost p(1-p)/N, which aims them at the proportion actually
    present.

    Parameters
    ----------
    fresh, non_fresh, tags, case
        The survey and its case of misread adipose clips, as in `hatchery_proportion`.
    escapement, escapement_se, adclipped_escapement : float, optional
        As in `hatchery_proportion`. A total with a standard error is drawn from a lognormal.
    n_resamples : int, default 10000
        The number of resamples.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    HatcheryBootstrap
        `p_hatchery` and `n_hatchery`, each with an `se` and a percentile `confidence_interval()`,
        and standard errors by tag code. Numbers of fish are None if no total was given.

    Raises
    ------
    NotEstimableError
        If no hatchery tag was found, or `hatchery_proportion` has no estimate.

    Examples
    --------
    >>> from cwt_assets.estimators import DecodedTags, SampleCounts, bootstrap_hatchery_proportion
    >>> tags = DecodedTags(count=[50, 66], production_factor=[4.0, 1.0], hatchery=[True, True])
    >>> fresh, non_fresh = SampleCounts(290, 59, 58, 55), SampleCounts(1124, 70, 70, 61)
    >>> result = bootstrap_hatchery_proportion(
    ...     fresh, non_fresh, tags, case=4, n_resamples=2000, rng=1
    ... )
    >>> round(result.p_hatchery.se, 2)
    0.06
    """
    check_resamples(n_resamples)
    hatchery_proportion(
        fresh,
        non_fresh,
        tags,
        case=case,
        escapement=escapement,
        escapement_se=escapement_se,
        adclipped_escapement=adclipped_escapement,
    )
    if not tags.count @ tags.hatchery_fish:
        raise NotEstimableError(
            "No hatchery tag was found, so every resample would give 0. Use the analytic interval."
        )
    generator = np.random.default_rng(rng)
    clips, heads = samples_for_case(fresh, non_fresh, case)
    everything, _ = samples_for_case(fresh, non_fresh, 1)

    def resample(adclipped: float, examined: float, present: float) -> _Shares:
        return _resample(tags, heads, adclipped, examined, present, n_resamples, generator)

    def error(count: float) -> Floats:
        """Lognormal multipliers with mean 1 and the count's CV."""
        spread = math.sqrt(math.log1p((escapement_se / count) ** 2))
        return generator.lognormal(-(spread**2) / 2, spread, n_resamples)

    numbers = None
    if adclipped_escapement:
        census = max(adclipped_escapement, everything.adclipped)
        # The count is a census of a run whose size cancels. Any run that holds the hatchery fish
        # will do, and lets the number of clips among them vary as it does by chance.
        run = census * tags.hatchery_fish.max()
        per_clip = resample(census, run, run).times(np.full(n_resamples, run / census))
        if escapement:
            numbers = per_clip.times(np.full(n_resamples, adclipped_escapement))
            shares = numbers.times(error(escapement) / escapement)
        else:
            numbers = per_clip.times(adclipped_escapement * error(adclipped_escapement))
            shares = resample(clips.adclipped, clips.examined, math.inf)
    elif escapement:
        shares = resample(clips.adclipped, clips.examined, max(escapement, everything.examined))
        numbers = shares.times(escapement * error(escapement))
    else:
        shares = resample(clips.adclipped, clips.examined, math.inf)
    return HatcheryBootstrap(
        Bootstrap(shares.total),
        Bootstrap(numbers.total) if numbers else None,
        np.sqrt(shares.code_variance),
        np.sqrt(numbers.code_variance) if numbers else None,
    )


@dataclass(frozen=True)
class _Shares:
    """Replicates of the total. Each code keeps only two moments, so memory stays small."""

    total: Floats
    code_estimate: Floats
    code_variance: Floats

    def times(self, factor: Floats) -> "_Shares":
        return _Shares(
            self.total * factor,
            self.code_estimate * factor.mean(),
            self.code_variance * np.mean(factor**2) + self.code_estimate**2 * factor.var(),
        )


def _resample(
    tags: DecodedTags,
    heads: SampleCounts,
    adclipped: float,
    examined: float,
    present: float,
    n_resamples: int,
    generator: np.random.Generator,
) -> _Shares:
    p_adclip, p_cwt = adclipped / examined, heads.cwt_detected / heads.heads_processed
    tagged = generator.binomial(round(examined), p_adclip, n_resamples) / round(examined)
    tagged *= generator.binomial(heads.heads_processed, p_cwt, n_resamples) / heads.heads_processed
    rate = p_adclip * p_cwt
    rate_cv2 = (1 - p_adclip) / adclipped + (1 - p_cwt) / heads.cwt_detected

    def drawn_in(replicates: Floats, mean: float, variance: float, factor: float = 1) -> Floats:
        """Errors of rate x factor x the mean of the tags, less the part that p(1-p)/N removes."""
        share, cv2 = rate * mean * factor, rate_cv2 + variance / (tags.decoded * mean**2)
        kept = max(1 - max(1 - share, 0) / (share * present * cv2), 0) if cv2 else 0
        return (tagged * replicates * factor - share) * math.sqrt(kept)

    factors = np.sort(np.repeat(tags.hatchery_fish, tags.count.astype(int)))
    means = _resampled_means(factors, n_resamples, generator)
    total = rate * factors.mean() + drawn_in(means, factors.mean(), factors.var())

    # A code's resampled count is binomial, so codes with as many tags can share their draws.
    code_variance = np.where(tags.unexpandable, np.nan, 0.0)
    for count in np.unique(tags.count[tags.count > 0]):
        mix = count / tags.decoded
        drawn = generator.binomial(tags.decoded, mix, n_resamples) / tags.decoded
        for code in np.flatnonzero((tags.count == count) & (tags.hatchery_fish > 0)):
            errors = drawn_in(drawn, mix, mix * (1 - mix), tags.hatchery_fish[code])
            code_variance[code] = errors @ errors / n_resamples
    return _Shares(total, rate * tags.hatchery_fish * tags.count / tags.decoded, code_variance)


def _resampled_means(values: Floats, n_resamples: int, generator: np.random.Generator) -> Floats:
    """Means of resamples of `values`, a block at a time."""
    distinct, counts = np.unique(values, return_counts=True)
    # Drawing how often a value comes up costs as much as drawing some 20 single tags.
    tallied = values.size > 20 * distinct.size
    step = max(DRAWS_AT_ONCE // (distinct.size if tallied else values.size), 1)
    sums = np.empty(n_resamples)
    for start in range(0, n_resamples, step):
        block = sums[start : start + step]
        if tallied:
            tallies = generator.multinomial(values.size, counts / values.size, block.size)
            block[:] = tallies @ distinct
        else:
            picks = generator.integers(values.size, size=(block.size, values.size))
            block[:] = values.take(picks).sum(axis=1)
    return sums / values.size
