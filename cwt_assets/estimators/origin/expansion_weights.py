"""The hatchery proportion from the weights that an agency reports with its recoveries."""

import math

from numpy.typing import ArrayLike

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.origin.expansion_results import (
    HatcheryProportion,
    assemble,
    tag_warnings,
)
from cwt_assets.estimators.origin.expansion_samples import (
    DecodedTags,
    SampleCounts,
    TagTally,
    check_amounts,
    check_escapement,
    sorted_sum,
)
from cwt_assets.estimators.origin.expansion_sums import Parts, Recipe, Scaling


def weighted_proportion(
    tags: DecodedTags,
    weights: ArrayLike,
    squared_weights: ArrayLike,
    *,
    escapement: float | None = None,
    escapement_se: float = 0.0,
    sample: SampleCounts | None = None,
) -> HatcheryProportion:
    """Estimate the hatchery proportion by expanding each coded-wire tag by its own sample factor.

        N_H = sum(weights * production factor)        p_H = N_H / escapement

    Parameters
    ----------
    tags : DecodedTags
        The decoded tags, by tag code.
    weights, squared_weights : array_like
        For each tag code, the sum of its tags' sample factors, and the sum of their squares.
    escapement : float, optional
        The stratum's total, be it a run or a catch. Without one there is only N_H.
    escapement_se : float, default 0
        The standard error of that total.
    sample : SampleCounts, optional
        The counts that the weights came from. They change no estimate, but without them the
        confidence intervals are too wide where only some of the heads were processed.

    Returns
    -------
    HatcheryProportion
        As from `hatchery_proportion`. Its `sample_factor` is the mean weight.

    Raises
    ------
    NotEstimableError
        If no weight is above 0, or at least half of the hatchery tags have no production factor.

    References
    ----------
    Mohr & Satterthwaite (2013), San Francisco Estuary and Watershed Science 11(4), eq. 1-3.

    Examples
    --------
    Every tag has a sample factor of 5, so the two codes expand to 150 * 4 + 50 * 1 fish.

    >>> from cwt_assets.estimators import DecodedTags, weighted_proportion
    >>> tags = DecodedTags(count=[30, 10], production_factor=[4.0, 1.0], hatchery=[True, True])
    >>> result = weighted_proportion(tags, [150, 50], [750, 250], escapement=2000)
    >>> round(result.n_hatchery), round(result.p_hatchery, 3), round(result.se, 3)
    (650, 0.325, 0.052)
    """
    sums, squares = check_amounts("weights", weights), check_amounts("weights", squared_weights)
    if not sums.shape == squares.shape == tags.count.shape:
        raise InputError("Give one sum of weights and one of squared weights per tag code.")
    if ((tags.count * squares < 0.999 * sums**2) | (squares > 1.001 * sums**2)).any():
        raise InputError("The squared weights of a tag code do not fit its count and its weights.")
    recipe = weights_recipe(tags.tally, sorted_sum(sums), escapement, escapement_se, sample)
    return assemble(recipe, tags, sums, squares)


def weights_recipe(
    tags: TagTally,
    tagged_fish: float,
    escapement: float | None,
    escapement_se: float,
    sample: SampleCounts | None,
) -> Recipe:
    """What `weighted_proportion` needs of a stratum whose weights add up to `tagged_fish`."""
    check_escapement(escapement, escapement_se)
    if not tagged_fish:
        raise NotEstimableError(
            "No decoded tag has a weight above 0, so the agency's weights give no estimate. "
            "Supply the stratum's sample counts to estimate it from those."
        )

    mean_weight = tagged_fish / tags.decoded
    warnings = []
    if mean_weight < 1 - 1e-9:
        warnings.append(
            f"The mean weight is {mean_weight:.2f}, as if more fish were sampled than were "
            "present. Check the stratum's total and the weights."
        )
    curvature, heads = _fixed_sample(tags, tagged_fish, escapement, sample)
    one_fish = min(mean_weight, 1)
    numbers = Scaling(1, mean_weight, one_fish, -curvature - heads, curvature)
    warnings += tag_warnings(tags)
    if not escapement:
        return Recipe(None, numbers, Parts(mean_weight), warnings)

    cv = escapement_se / escapement
    shares, numbers = numbers._replace(scale=1 / escapement), numbers._replace(scale_cv=cv)
    return Recipe(shares, numbers, Parts(mean_weight), warnings, escapement, cv)


def _fixed_sample(
    tags: TagTally, tagged_fish: float, escapement: float | None, sample: SampleCounts | None
) -> tuple[float, float]:
    """What comes off the squared CV because the numbers of fish, and of heads, are known.

    Where the weights contradict the total or the counts, less comes off.
    """
    if not escapement or tagged_fish > escapement * 1.01:
        return 0, 0
    weight, heads = tagged_fish / tags.decoded, 0.0
    if sample and sample.cwt_detected >= tags.decoded:
        f_a = sample.heads_processed / sample.adclipped
        f_d = tags.decoded / sample.cwt_detected
        if math.isclose(weight * f_a * f_d, escapement / sample.examined, rel_tol=0.02):
            weight *= f_a * f_d
            heads = (1 - f_a) / sample.heads_processed + (1 - f_d) / tags.decoded
    return max(weight - 1, 0) / escapement, heads
