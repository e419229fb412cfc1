"""A bootstrap of the hatchery proportion of a carcass survey."""

import math
from dataclasses import dataclass

import numpy as np

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.expansion_samples import DecodedTags, SampleCounts, samples_for_case
from cwt_assets.estimators.expansion_survey import hatchery_proportion
from cwt_assets.estimators.uncertainty import Bootstrap, Floats, Seed, check_resamples

DRAWS_AT_ONCE = 250_000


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

    Resampling mimics an endless run. The replicates are drawn in toward the estimate until their
    variance has lost p(1-p)/N, which aims them at the share actually present.

    >>> tags = DecodedTags(count=[50, 66], production_factor=[4.0, 1.0], hatchery=[True, True])
    >>> fresh, non_fresh = SampleCounts(290, 59, 58, 55), SampleCounts(1124, 70, 70, 61)
    >>> result = bootstrap_hatchery_proportion(fresh, non_fresh, tags, case=4, rng=1)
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
        per_clip = resample(census, census, census)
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

    # Sorted, so that a seed gives the same draws whatever the order of the codes.
    factors = tags.hatchery_fish
    order = np.lexsort((factors, tags.count))
    mix = tags.count[order] / tags.decoded
    total, squared_error = np.empty(n_resamples), np.zeros(mix.size)
    step = max(DRAWS_AT_ONCE // mix.size, 1)
    for start in range(0, n_resamples, step):
        rates = tagged[start : start + step, None]
        drawn = generator.multinomial(tags.decoded, mix, rates.size) * (rates / tags.decoded)
        total[start : start + step] = drawn @ factors[order]
        squared_error += ((drawn - p_adclip * p_cwt * mix) ** 2).sum(axis=0)

    # Codes with as many tags have one distribution, so they pool their draws.
    _, alike = np.unique(tags.count, return_inverse=True)
    pooled = np.bincount(alike[order], squared_error) / np.bincount(alike) / n_resamples
    codes = p_adclip * p_cwt * factors * tags.count / tags.decoded
    code_variance = np.maximum(pooled[alike] * factors**2 - codes * (1 - codes) / present, 0)
    code_variance[tags.unexpandable] = np.nan
    estimate = math.fsum(codes)
    wanted = max(total.var() - estimate * (1 - estimate) / present, 0)
    shrink = math.sqrt(wanted / total.var()) if total.var() else 0
    return _Shares(estimate + (total - estimate) * shrink, codes, code_variance)
