"""One likelihood over clips and every kind of tag. docs/methods/likelihood.md has its form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.origin import likelihood_solver as solver
from cwt_assets.estimators.origin.joint_model import (
    UNIDENTIFIED,
    Fish,
    Source,
    chances,
    completed,
)
from cwt_assets.estimators.origin.likelihood_model import listed
from cwt_assets.estimators.uncertainty import (
    Bootstrap,
    Floats,
    Interval,
    Seed,
    check_resamples,
    z_score,
)

_NATURAL = Source("(natural)", 0, hatchery=False)
# Standard errors that chance exceeds once in a thousand times.
_IMPLAUSIBLE = 3.29


@dataclass(frozen=True)
class JointFit:
    """The fitted shares. Arrays follow `sources`: those given, in order of name, then any that the
    fit added, and last the natural fish.

    `identified` counts the fish that can be of one source only. `misfits` says where the marks
    contradict the fractions, and `at_limit` that they would need more than all fish to be of
    hatchery origin.
    """

    sources: tuple[Source, ...]
    proportions: Floats
    covariance: Floats = field(repr=False)
    identified: Floats
    log_likelihood: float
    misfits: tuple[str, ...]
    at_limit: bool
    warnings: tuple[str, ...]
    _weights: Floats = field(repr=False)
    _counts: Floats = field(repr=False)

    @property
    def hatchery(self) -> NDArray[np.bool_]:
        """Which sources are of hatchery origin."""
        return np.array([source.hatchery for source in self.sources])

    @property
    def total(self) -> float:
        """The proportion of hatchery-origin fish."""
        return min(float(self.hatchery @ self.proportions), 1)

    @property
    def se(self) -> float:
        """The standard error of the total, from the observed information."""
        return float(np.sqrt(self.covariance[self.hatchery][:, self.hatchery].sum().clip(0)))

    def confidence_interval(self, level: float = 0.95, inflation: float = 1) -> Interval:
        """The profile-likelihood interval of the total, its variance `inflation` times larger."""
        deviance = z_score(level) ** 2
        if not self.total or self.identified[self.hatchery].sum() == self._counts.sum():
            # Chi-square is too short for a count of 0. This gives the exact one-sided limit.
            deviance = -2 * np.log1p(-level)
        lower, upper = solver.profile_interval(
            self._weights, self._counts, self.proportions, self.hatchery, inflation * deviance
        )
        if np.isnan([lower, upper]).any():
            raise NotEstimableError("The search for the ends of the interval did not converge.")
        return Interval(min(lower, self.total), min(max(upper, self.total), 1))


def fit_joint(fish: Sequence[Fish], sources: Sequence[Source]) -> JointFit:
    """Maximise the likelihood of every fish's marks together.

    One more source takes the clipped fish that no tag accounts for, wherever the data can tell it
    from the releases given.

    >>> from cwt_assets.estimators import Tag
    >>> release = Source("Alder", 0.25, {"cwt": Tag("060001", 1, 0)})
    >>> heads = [Fish(25, True, {"cwt": "060001"}), Fish(100, True, {"cwt": False})]
    >>> fit = fit_joint([*heads, Fish(375, False)], [release])
    >>> fit.proportions.round(3).tolist(), round(fit.total, 3)
    ([0.2, 0.2, 0.6], 0.4)
    """
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two sources have the same name.")
    seen = [f for f in fish if f.count and {f.clipped, *f.results.values()} != {None}]
    if not seen:
        raise NotEstimableError("No fish has a readable fin or a test result.")
    seen.sort(key=lambda one: (str(one.clipped), str(sorted(one.results.items())), one.count))
    known, at_odds = completed(seen, sorted(sources, key=lambda source: source.name))
    fit = _fit(seen, [*known, Source(UNIDENTIFIED, 1), _NATURAL])
    # Without heads, clips cannot be divided between that source and the releases.
    if fit is None and any(source.mark_fraction for source in known):
        fit = _fit(seen, [*known, _NATURAL])
    if fit is None:
        raise NotEstimableError(
            "The marks cannot tell the releases from one another or from natural fish, and the "
            "total depends on it. Test more fish for tags, or list releases that are alike as one."
        )
    if at_odds:
        codes = listed({code for one in at_odds for _, code in one.codes})
        note = (
            f"Some fish with {codes} have marks that the release's fractions make impossible. They "
            "count as themselves; check the marks recorded and the fractions."
        )
        fit = replace(fit, warnings=(note, *fit.warnings))
    return fit


def _fit(fish: list[Fish], sources: list[Source]) -> JointFit | None:
    table, counts = chances(fish, sources), np.array([one.count for one in fish])
    if not table.any(axis=1).all():
        return None
    alone = np.count_nonzero(table, axis=1) == 1
    identified = counts[alone] @ (table[alone] > 0)
    # Rows in proportion to one another say the same of the shares.
    cells: defaultdict[bytes, float] = defaultdict(float)
    for row, count in zip(table[~alone], counts[~alone], strict=True):
        cells[(row / row.max()).round(12).tobytes()] += count
    weights = np.frombuffer(b"".join(cells)).reshape(-1, len(sources))
    observed = np.concatenate([identified, list(cells.values())])

    shares = solver.maximise(weights, observed[:, None])
    if np.isnan(shares).any():
        raise NotEstimableError(f"The fit did not converge in {solver.MAX_STEPS} steps.")
    if not solver.last_is_determined(weights, observed[:, None], shares)[0]:
        return None
    proportions = shares[:, 0]
    fitted = table @ proportions
    # The score for the natural share: below 0 where the maximum lies beyond the limit.
    score = table[:, -1] / fitted - 1
    misfits = tuple(_misfits(fish, sources, proportions))
    return JointFit(
        sources=tuple(sources),
        proportions=proportions,
        covariance=_covariance(table / fitted[:, None], counts, proportions > 0),
        identified=identified,
        log_likelihood=float(counts @ np.log(fitted)),
        misfits=misfits,
        at_limit=bool(-counts @ score > _IMPLAUSIBLE * np.sqrt(counts @ score**2)),
        warnings=misfits,
        _weights=weights,
        _counts=observed,
    )


def _covariance(scores: Floats, counts: Floats, free: NDArray[np.bool_]) -> Floats:
    """The inverse information of the shares above 0, held to a sum of 1."""
    contrasts = np.eye(free.size)[:, free]
    contrasts = contrasts[:, :-1] - contrasts[:, -1:]
    scores = scores @ contrasts
    inverse = np.linalg.pinv((scores.T * counts) @ scores, rtol=1e-12, hermitian=True)
    return np.asarray(contrasts @ inverse @ contrasts.T)


def _misfits(fish: list[Fish], sources: list[Source], proportions: Floats) -> Iterator[str]:
    """Hold each kind of tag against the others. With one kind there is nothing to compare."""
    kinds = sorted({kind for one in fish for kind in one.results})
    hatchery = proportions * [source.hatchery for source in sources]
    for kind in kinds if len(kinds) > 1 else ():
        tried = [one for one in fish if kind in one.results]
        rest = [one.without(kind) for one in tried]
        table, counts = chances(rest, sources), np.array([one.count for one in tried])
        prior = np.maximum(table @ proportions, 1e-300)
        failed = np.array([one.results[kind] is None for one in tried])

        named = counts * ~failed * [bool(one.codes) for one in rest]
        tagged = [replace(one, results={**one.results, kind: True}) for one in rest]
        rate = chances(tagged, sources) @ proportions / prior
        found, expected = named @ [bool(one.results[kind]) for one in tried], named @ rate
        if abs(found - expected) > 1 + _IMPLAUSIBLE * np.sqrt(named @ (rate * (1 - rate)) + 1e-9):
            yield (
                f"Among fish that another tag identifies, {found:,.0f} had a {kind} tag where the "
                f"fractions give {expected:,.1f}. The tags may not be independent."
            )

        origin = table @ hatchery / prior
        origin -= np.average(origin, weights=counts)
        failure = np.average(failed, weights=counts)
        spread = np.sqrt(failure * (1 - failure) * (counts @ origin**2))
        if abs(counts @ (origin * failed)) > 1 + _IMPLAUSIBLE * spread:
            yield f"Tests for {kind} fail at different rates in hatchery and natural fish."


def bootstrap_joint(fit: JointFit, *, n_resamples: int = 10_000, rng: Seed = None) -> Bootstrap:
    """Replicates of the total, from resampling the fish with all their marks and tests."""
    check_resamples(n_resamples)
    generator, fish = np.random.default_rng(rng), fit._counts.sum()
    totals, batch = [], max(solver.BATCH_CELLS // fit._counts.size, 50)
    for start in range(0, n_resamples, batch):
        size = min(batch, n_resamples - start)
        counts = generator.multinomial(round(fish), fit._counts / fish, size).T.astype(float, "C")
        shares = solver.maximise(fit._weights, counts)
        good = solver.last_is_determined(fit._weights, counts, shares)
        totals.append(np.where(good, fit.hatchery @ shares, np.nan))
    return Bootstrap(np.concatenate(totals))
