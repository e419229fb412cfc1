"""The bootstrap of Hinrichsen et al. (2016, Appendix), with family sizes where they are known."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators.origin import likelihood_solver as solver
from cwt_assets.estimators.origin.families import Families
from cwt_assets.estimators.origin.likelihood import ProportionFit
from cwt_assets.estimators.uncertainty import Bootstrap, Floats, Interval, Seed, check_resamples

_FRACTION_MISMATCH = 0.02
_NOTABLE_INFLATION = 1.2


@dataclass(frozen=True)
class ProportionBootstrap:
    """Replicates of the total, and the covariance of `fit.releases` over the resamples.

    `inflation` is how many times uneven families multiply the variance of the total; at least 1.
    """

    fit: ProportionFit = field(repr=False)
    total: Bootstrap
    covariance: Floats = field(repr=False)
    used_families: bool
    inflation: float
    warnings: tuple[str, ...]

    @property
    def release_se(self) -> Floats:
        """The bootstrap standard error of each release's proportion."""
        return np.asarray(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The profile-likelihood interval of the total, widened for uneven families."""
        everyone = np.ones(len(self.fit.releases), bool)
        return self.fit.profile_interval(everyone, level, self.inflation)


def bootstrap_proportions(
    fit: ProportionFit, *, n_resamples: int = 10_000, rng: Seed = None
) -> ProportionBootstrap:
    """Bootstrap the fitted proportions, by simulating surveys from the fit and refitting each.

    A partly tagged release with `families` takes its tagged fraction from resampled family sizes.
    In any other, each fish is tagged independently, which is the ordinary parametric bootstrap.

    Parameters
    ----------
    fit : ProportionFit
        The result of `fit_proportions`.
    n_resamples : int, default 10000
        The number of surveys to simulate.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    ProportionBootstrap
        Replicates of the `total`, and the releases' `release_se` and `covariance`. Its
        `confidence_interval()` is the profile likelihood's, widened for uneven families.

    Raises
    ------
    NotEstimableError
        If under two resamples give an estimate.

    References
    ----------
    Hinrichsen et al. (2016), Appendix.

    Examples
    --------
    With every hatchery-origin fish marked, the error is binomial: sqrt(0.2 * 0.8 / 100).

    >>> from cwt_assets.estimators import Release, Sample, bootstrap_proportions, fit_proportions
    >>> sample = Sample(sampled=(20, 80, 0), tested=(20, 0, 0))
    >>> fit = fit_proportions(sample, [Release("Alder", 1, 1, 0, tags=(20, 0, 0))])
    >>> round(bootstrap_proportions(fit, n_resamples=500, rng=1).total.se, 2)
    0.04
    """
    check_resamples(n_resamples)
    generator = np.random.default_rng(rng)
    weights, origins = fit.survey.cells.shared, fit.shares.size
    totals = np.full(n_resamples, np.nan)
    sums, products = np.zeros_like(fit.proportions), np.zeros_like(fit.covariance)
    batch = max(solver.BATCH_CELLS // (origins + len(weights)), 50)
    for start in range(0, n_resamples, batch):
        counts = resample_counts(fit, min(batch, n_resamples - start), generator)
        shares = solver.maximise(weights, counts)
        good = np.isfinite(shares[-1]) & solver.last_is_determined(weights, counts, shares)
        totals[start : start + batch] = np.where(good, 1 - shares[-1], np.nan)
        deviations = np.where(good, shares[:-1] - fit.proportions[:, None], 0)
        sums += deviations.sum(axis=1)
        products += deviations @ deviations.T

    total = Bootstrap(totals)
    successes = n_resamples - total.n_failed
    if successes < 2:
        raise NotEstimableError("Almost no resample had enough tags to estimate the total.")
    covariance = (products - np.outer(sums, sums) / successes) / (successes - 1)
    uneven = _partly_tagged_families(fit)
    inflation = max((total.se / fit.se) ** 2, 1) if uneven and fit.se > 1e-6 else 1
    doubts = _doubts(fit, total, inflation)
    return ProportionBootstrap(fit, total, covariance, bool(uneven), inflation, doubts)


def resample_counts(fit: ProportionFit, draws: int, rng: np.random.Generator) -> Floats:
    """The counts of simulated surveys, one per column, laid out as in `Survey.counts`."""
    cells, shares, sample = fit.survey.cells, fit.shares, fit.survey.sample
    # A fish gets a test result at the rate seen in its class, or overall if that class was empty.
    overall = sample.determined.sum() / sum(sample.sampled)
    pairs = zip(sample.determined, sample.sampled, strict=True)
    result_rate = np.array([results / fish if fish else overall for results, fish in pairs])
    mark_rate = np.array([fit.theta, fit.theta, 1 - fit.theta])
    with_result = mark_rate * result_rate

    uneven = _partly_tagged_families(fit)
    by_family = [index for parts in uneven.values() for index in parts]
    independent = shares.copy()
    independent[by_family] = 0
    no_result = (mark_rate - with_result) * (cells.in_class @ shares)
    chances = np.concatenate(
        [
            with_result @ cells.tagged * independent,
            no_result[:2],
            with_result * (cells.untagged @ independent),
            (with_result[:, None] * cells.in_class * shares).T[by_family].ravel(),
            no_result[2:],
        ]
    )
    drawn = np.zeros((chances.size, draws), np.int64)
    possible = chances > 0
    chances = chances[possible] / chances.sum()
    drawn[possible] = rng.multinomial(int(sum(sample.sampled)), chances, draws).T
    counts, tested = np.split(drawn[:-1], [fit.survey.counts.size])
    for families, parts in uneven.items():
        fish, tested = np.split(tested, [3 * len(parts)])
        tagged = _tag_by_family(families, fish, rng)
        counts[parts] += tagged.reshape(-1, 3, draws).sum(axis=1)
        counts[-3:] += (fish - tagged).reshape(-1, 3, draws).sum(axis=0)
    return counts.astype(float)


def _partly_tagged_families(fit: ProportionFit) -> dict[Families, list[int]]:
    """The releases whose tagged share depends on family size; two parts if split by mark."""
    parts = defaultdict(list)
    for index, release in enumerate(fit.releases):
        families = release.families
        if families and families.carcasses and families.tagged < families.total:
            parts[families].append(index)
    return parts


def _tag_by_family(
    families: Families, fish: NDArray[np.int64], rng: np.random.Generator
) -> NDArray[np.int64]:
    """How many of each row of `fish`, all with a test result, are of a tagged family.

    The observed family sizes already carry the noise of subsampling and failed tests. Applying
    their share to every sampled fish and subsampling afterwards would count that noise twice.
    """
    left = fish.sum(axis=0)
    share = families.draw_tagged_share(left.size, rng)
    rounded = np.floor(left * share + rng.random(left.size))
    independent = rng.binomial(left, families.tagged / families.total)
    tags = np.where(np.isnan(share), independent, rounded).astype(np.int64)
    tagged = np.zeros_like(fish)
    for row in np.flatnonzero(fish.any(axis=1)):
        tagged[row] = rng.hypergeometric(tags, left - tags, fish[row])
        tags, left = tags - tagged[row], left - fish[row]
    return tagged


def _doubts(fit: ProportionFit, total: Bootstrap, inflation: float) -> tuple[str, ...]:
    doubts = []
    if inflation > _NOTABLE_INFLATION:
        doubts.append(
            f"Uneven families make the total's standard error {inflation**0.5:.2f} times the "
            "likelihood's. Quote the bootstrap's; the intervals allow for it."
        )
    if total.n_failed:
        doubts.append(
            f"{total.n_failed:,} of {total.replicates.size:,} resamples gave no estimate and are "
            "left out, so the bootstrap standard errors may be too small."
        )
    for families, parts in _partly_tagged_families(fit).items():
        release, share = fit.releases[parts[0]], families.tagged / families.total
        fractions = np.array([release.tag_fraction, release.tag_fraction_unmarked])
        if np.abs(fractions - share).max() > _FRACTION_MISMATCH:
            doubts.append(
                f"Release {release.name} has {share:.0%} of its families tagged, which is not its "
                "tag fraction. The bootstrap follows the families; check both."
            )
        if (tags := sum(sum(fit.releases[index].tags) for index in parts)) > families.carcasses:
            doubts.append(
                f"Only {families.carcasses} of the {tags} carcasses of {release.name} have a "
                "family, so the bootstrap standard errors are too large."
            )
    return tuple(doubts)
