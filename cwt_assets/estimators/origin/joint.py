"""One likelihood over clips and every kind of tag. docs/methods/likelihood.md has its form."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isnan
from typing import NamedTuple, TypeVar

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

T = TypeVar("T")
_UNIDENTIFIED = Source(UNIDENTIFIED, 1)
_NATURAL = Source("(natural)", 0, hatchery=False)
# Standard errors that chance exceeds once in a thousand times.
_IMPLAUSIBLE = 3.29
# The 95% point of chi-square, with one degree of freedom.
_BY_CHANCE = 3.84
# A trace of unidentified fish hardly moves the total, and is a small part of it. More than that,
# if it were shared among the releases, would give them fish that no tag shows.
_TRACE, _TRACE_OF_TOTAL = 0.005, 0.1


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

    @cached_property
    def hatchery(self) -> NDArray[np.bool_]:
        """Which sources are of hatchery origin."""
        return np.array([source.hatchery for source in self.sources])

    @cached_property
    def total(self) -> float:
        """The proportion of hatchery-origin fish."""
        return min(float(self.hatchery @ self.proportions), 1)

    @cached_property
    def se(self) -> float:
        """The standard error of the total, from the observed information."""
        return float(np.sqrt(self.covariance[self.hatchery][:, self.hatchery].sum().clip(0)))

    def confidence_interval(self, level: float = 0.95, inflation: float = 1) -> Interval:
        """The profile-likelihood interval of the total, its variance `inflation` times larger."""
        (interval,) = joint_intervals([self], [inflation], level)
        return succeeded(interval)


class _Model(NamedTuple):
    """The fish and sources, their a_fs, and the same in the solver's form."""

    fish: list[Fish]
    sources: list[Source]
    at_odds: list[Fish]
    table: Floats
    weights: Floats
    counts: Floats


def succeeded(result: T | NotEstimableError) -> T:
    """One result of a batch, unless it is the reason why there is none."""
    if isinstance(result, NotEstimableError):
        raise result
    return result


def fit_joint(fish: Sequence[Fish], sources: Sequence[Source]) -> JointFit:
    """Estimate the hatchery proportion from one likelihood over adipose clips and all tags.

    One more source takes the clipped fish that no tag accounts for, wherever the data can tell it
    from the releases given, unless it holds only a trace that chance explains.

    Parameters
    ----------
    fish : sequence of Fish
        The sample, as counts of fish with the same clip and test results.
    sources : sequence of Source
        The releases that may be present. The fit adds the natural-origin fish itself.

    Returns
    -------
    JointFit
        The hatchery proportion, `total`, with its `se`, `confidence_interval()` and `warnings`.
        `proportions` follow its `sources`: those given, by name, then any added, and last the
        natural-origin fish.

    Raises
    ------
    NotEstimableError
        If no fish has a readable fin or a test result, or if the total depends on a split between
        sources that the marks cannot tell apart.

    Examples
    --------
    A quarter of Alder's fish are clipped and tagged, so its 25 coded-wire tags expand to 100 of the
    500 fish. Another 100 are clipped but have no tag.

    >>> from cwt_assets.estimators import Fish, Source, Tag, fit_joint
    >>> release = Source("Alder", 0.25, {"cwt": Tag("060001", 1, 0)})
    >>> heads = [Fish(25, True, {"cwt": "060001"}), Fish(100, True, {"cwt": False})]
    >>> fit = fit_joint([*heads, Fish(375, False)], [release])
    >>> fit.proportions.round(3).tolist(), round(fit.total, 3)
    ([0.2, 0.2, 0.6], 0.4)
    """
    return succeeded(fit_joints([(fish, sources)])[0])


def fit_joints(
    surveys: Sequence[tuple[Sequence[Fish], Sequence[Source]]],
) -> list[JointFit | NotEstimableError]:
    """Each survey's fit, or why it has none. Many together take far less time than one by one."""
    models = [_models(*survey) for survey in surveys]
    every = [model for own in models for model in own]
    shares = iter(solver.maximise_each([m.weights for m in every], [m.counts for m in every]))
    return [_simplest([(model, next(shares)) for model in own]) for own in models]


def joint_intervals(
    fits: Sequence[JointFit], inflations: Sequence[float], level: float = 0.95
) -> list[Interval | NotEstimableError]:
    """The `confidence_interval` of many fits at once."""
    # Chi-square is too short for a count of 0. There the other gives the exact one-sided limit.
    usual, one_sided = z_score(level) ** 2, -2 * np.log1p(-level)
    profiles = []
    for fit, inflation in zip(fits, inflations, strict=True):
        is_extreme = not fit.total or fit.identified @ fit.hatchery == fit._counts.sum()
        deviance = inflation * (one_sided if is_extreme else usual)
        profiles.append(
            solver.Profile(fit._weights, fit._counts, fit.proportions, fit.hatchery, deviance)
        )
    return [
        NotEstimableError("The search for the ends of the interval did not converge.")
        if isnan(lower + upper)
        else Interval(min(lower, fit.total), min(max(upper, fit.total), 1))
        for fit, (lower, upper) in zip(fits, solver.profile_intervals(profiles), strict=True)
    ]


def _models(fish: Sequence[Fish], sources: Sequence[Source]) -> list[_Model]:
    """The model with the unidentified source, and the one without if that can give every fish."""
    if len({source.name for source in sources}) < len(sources):
        raise InputError("Two sources have the same name.")
    seen = [f for f in fish if f.count and {f.clipped, *f.results.values()} != {None}]
    if not seen:
        return []
    seen.sort(key=lambda one: (str(one.clipped), str(sorted(one.results.items())), one.count))
    known = [*sorted(sources, key=lambda source: source.name), _UNIDENTIFIED, _NATURAL]
    table, at_odds = chances(seen, known), list[Fish]()
    if not table.any(axis=1).all():
        more, at_odds = completed(seen, known[:-2])
        known = [*more, *known[-2:]]
        table = chances(seen, known)
    models = [_in_cells(seen, known, at_odds, table)]
    fewer = np.delete(table, -2, axis=1)
    if any(source.hatchery for source in known[:-2]) and fewer.any(axis=1).all():
        models.append(_in_cells(seen, [*known[:-2], _NATURAL], at_odds, fewer))
    return models


def _in_cells(
    fish: list[Fish], sources: list[Source], at_odds: list[Fish], table: Floats
) -> _Model:
    counts, alone = np.array([one.count for one in fish]), (table > 0).sum(axis=1) == 1
    # Rows in proportion to one another say the same of the shares.
    cells: defaultdict[bytes, float] = defaultdict(float)
    rows = (table[~alone] / table[~alone].max(axis=1, keepdims=True)).round(12)
    for row, count in zip(rows, counts[~alone].tolist(), strict=True):
        cells[row.tobytes()] += count
    weights = np.frombuffer(b"".join(cells)).reshape(-1, len(sources))
    observed = np.concatenate([counts[alone] @ (table[alone] > 0), list(cells.values())])
    return _Model(fish, sources, at_odds, table, weights, observed)


def _simplest(solved: list[tuple[_Model, Floats]]) -> JointFit | NotEstimableError:
    """The fit with the unidentified source, unless that holds only a trace that chance explains,
    or cannot be told from the releases, as when no head was taken.
    """
    if not solved:
        return NotEstimableError("No fish has a readable fin or a test result.")
    if any(isnan(shares[-1]) for _, shares in solved):
        return NotEstimableError(f"The fit did not converge in {solver.MAX_STEPS} steps.")
    (full, with_it), (fewer, without) = solved[0], solved[-1]
    counts = np.array([one.count for one in full.fish])
    ratio = 2 * counts @ np.log((full.table @ with_it) / (fewer.table @ without))
    is_small = 0 < with_it[-2] < _TRACE_OF_TOTAL * (1 - with_it[-1])
    is_trace = is_small and ratio < _BY_CHANCE and abs(with_it[-1] - without[-1]) < _TRACE
    for model, shares in solved[::-1] if is_trace else solved:
        if solver.last_is_determined(model.weights, model.counts[:, None], shares[:, None])[0]:
            return _fit(model, shares)
    return NotEstimableError(
        "The marks cannot tell the releases from one another or from natural-origin fish, and the "
        "total depends on it. Test more fish for tags, or list releases that are alike as one."
    )


def _fit(model: _Model, proportions: Floats) -> JointFit:
    fish, sources, at_odds, table, weights, observed = model
    counts, fitted = np.array([one.count for one in fish]), table @ proportions
    # The score for the natural share: below 0 where the maximum lies beyond the limit.
    score = table[:, -1] / fitted - 1
    misfits = warnings = tuple(_misfits(fish, sources, proportions))
    if at_odds:
        codes = listed({code for one in at_odds for _, code in one.codes})
        note = (
            f"Some fish with {codes} have marks that the release's fractions make impossible. They "
            "count as themselves; check the marks recorded and the fractions."
        )
        warnings = (note, *misfits)
    return JointFit(
        sources=tuple(sources),
        proportions=proportions,
        covariance=_covariance(table / fitted[:, None], counts, proportions > 0),
        identified=observed[: len(sources)],
        log_likelihood=float(counts @ np.log(fitted)),
        misfits=misfits,
        at_limit=bool(-counts @ score > _IMPLAUSIBLE * np.sqrt(counts @ score**2)),
        warnings=warnings,
        _weights=weights,
        _counts=observed,
    )


def _covariance(scores: Floats, counts: Floats, free: NDArray[np.bool_]) -> Floats:
    """The inverse information of the shares above 0, held to a sum of 1."""
    contrasts = np.eye(free.size)[:, free]
    contrasts = contrasts[:, :-1] - contrasts[:, -1:]
    scores = scores @ contrasts
    values, vectors = np.linalg.eigh((scores.T * counts) @ scores)
    informed = values > 1e-12 * values.max(initial=0)
    root = contrasts @ (vectors[:, informed] / np.sqrt(values[informed]))
    return np.asarray(root @ root.T)


def _misfits(fish: list[Fish], sources: list[Source], proportions: Floats) -> Iterator[str]:
    """Hold each kind of tag against the others. With one kind there is nothing to compare."""
    kinds = sorted({kind for one in fish for kind in one.results})
    if len(kinds) < 2:
        return
    hatchery = proportions * [source.hatchery for source in sources]
    for kind in kinds:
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
    """Bootstrap a joint fit's hatchery proportion, resampling fish with all their marks and tests.

    Parameters
    ----------
    fit : JointFit
        The result of `fit_joint`.
    n_resamples : int, default 10000
        The number of resamples.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    Bootstrap
        `replicates` of `fit.total`, with their `se` and percentile `confidence_interval()`.
        Resamples that gave no estimate are NaN, and `n_failed` counts them.

    Examples
    --------
    With every hatchery-origin fish clipped, the error is binomial: sqrt(0.2 * 0.8 / 100).

    >>> from cwt_assets.estimators import Fish, Source, bootstrap_joint, fit_joint
    >>> fit = fit_joint([Fish(20, True), Fish(80, False)], [Source("Alder", 1)])
    >>> round(bootstrap_joint(fit, n_resamples=500, rng=1).se, 2)
    0.04
    """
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
