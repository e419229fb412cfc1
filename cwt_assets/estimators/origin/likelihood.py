"""Hatchery proportions by maximum likelihood, from marks and tags (Hinrichsen et al. 2016)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.origin import likelihood_solver as solver
from cwt_assets.estimators.origin.likelihood_model import Release, Sample, Survey, listed
from cwt_assets.estimators.uncertainty import FEW_TAGS, Floats, Interval, z_score

_POOR_FIT_P_VALUE = 0.001

# A release as fitted, with the positions of the caller's releases that it stands for.
_Row = tuple[Release, tuple[int, ...]]


@dataclass(frozen=True)
class ProportionFit:
    """The fitted shares. Arrays follow `releases`, which are in order of name.

    A pooled or split release has a new name; `sources` gives, for each of `releases`, the positions
    in the caller's list that it came from.
    """

    survey: Survey = field(repr=False)
    sources: tuple[tuple[int, ...], ...]
    proportions: Floats
    wild: float
    covariance: Floats = field(repr=False)
    log_likelihood: float
    warnings: tuple[str, ...]

    @property
    def poor_fit(self) -> bool:
        """Whether the counts contradict the releases' fractions; `warnings` says where."""
        return _poor_fit(self.survey, self.shares)

    @property
    def releases(self) -> tuple[Release, ...]:
        """The releases as fitted."""
        return self.survey.releases

    @property
    def shares(self) -> Floats:
        """The proportions of the releases, and then of wild fish."""
        return np.append(self.proportions, self.wild)

    @property
    def total(self) -> float:
        """The proportion of hatchery-origin fish (p)."""
        return 1 - self.wild

    @property
    def se(self) -> float:
        """The standard error of the total."""
        return float(np.sqrt(max(self.covariance.sum(), 0)))

    @property
    def cv(self) -> float | None:
        """The coefficient of variation of the total, which has none at 0."""
        return self.se / self.total if self.total else None

    @property
    def release_se(self) -> Floats:
        """The standard error of each release's proportion; 0 for an estimate of 0."""
        return np.asarray(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    @property
    def release_cv(self) -> tuple[float | None, ...]:
        """The coefficient of variation of each release's proportion, which has none at 0."""
        pairs = zip(self.release_se, self.proportions, strict=True)
        return tuple(float(se / share) if share else None for se, share in pairs)

    @property
    def theta(self) -> float:
        """The chance that a carcass's mark can be determined."""
        return self.survey.sample.theta

    @property
    def gammas(self) -> tuple[float | None, float | None]:
        """The chance that a test gives a result, with the mark determined and without."""
        return self.survey.sample.gammas

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the releases, theta and each gamma that has data."""
        parameters = len(self.releases) + 1 + sum(gamma is not None for gamma in self.gammas)
        return 2 * (parameters - self.log_likelihood)

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """The profile-likelihood interval of the total."""
        return self.profile_interval(np.ones(len(self.releases), bool), level)

    def profile_interval(
        self, members: NDArray[np.bool_], level: float = 0.95, inflation: float = 1
    ) -> Interval:
        """The interval of some releases together, with their variance `inflation` times larger."""
        deviance, inside = z_score(level) ** 2, np.append(members, False)
        all_marked = not self.survey.sample.sampled[1] and not self.shares[~inside].any()
        if all_marked or not self.shares[inside].any():
            # Chi-square is too short for a count of 0. This gives the exact one-sided limit.
            deviance = -2 * np.log1p(-level)
        cells = self.survey.cells.shared, self.survey.counts
        profile = solver.Profile(*cells, self.shares, inside, inflation * deviance)
        (interval,) = solver.profile_intervals([profile])
        if np.isnan(interval).any():
            raise NotEstimableError("The search for the ends of the interval did not converge.")
        return interval


def fit_proportions(
    sample: Sample, releases: Sequence[Release], *, split_by_mark: bool = False
) -> ProportionFit:
    """Estimate each release's proportion by maximum likelihood, from marks and one kind of tag.

    Parameters
    ----------
    sample : Sample
        One survey's carcasses. Each triple of counts is marked, unmarked and undetermined.
    releases : sequence of Release
        The releases that may be present, with their mark and tag fractions and the tags found.
    split_by_mark : bool, default False
        Estimate each release's marked and unmarked fish apart, for when mark-selective fishing has
        changed the mark fractions since release.

    Returns
    -------
    ProportionFit
        The hatchery proportion, `total`, with its `se`, `confidence_interval()` and `warnings`.
        `proportions` follow its `releases`, in order of name; any that cannot be told apart are
        pooled.

    Raises
    ------
    NotEstimableError
        If there is no release, if the releases' fractions make the counts impossible, or if the
        total depends on a split that no tag informs.

    References
    ----------
    Hinrichsen et al. (2016), "Maximum likelihood estimation of the proportion of hatchery-origin
    fish on spawning grounds using coded wire tagging and parentage-based tagging", equation 1.

    Examples
    --------
    At 25% marking, 50 marked fish expand to 200 of the 400 sampled.

    >>> from cwt_assets.estimators import Release, Sample, fit_proportions
    >>> sample = Sample(sampled=(50, 350, 0), tested=(50, 0, 0))
    >>> fit = fit_proportions(sample, [Release("Coleman", 0.25, 1, 0, tags=(50, 0, 0))])
    >>> [round(value, 3) for value in (fit.total, fit.se, *fit.confidence_interval())]
    [0.5, 0.066, 0.38, 0.639]
    """
    if not releases:
        raise NotEstimableError(
            "No hatchery tag was found and no release is listed for this survey. List the releases "
            "that could be present in the release groups."
        )
    rows: list[_Row] = [(release, (index,)) for index, release in enumerate(releases)]
    notes = []
    if split_by_mark:
        rows = [(part, source) for release, source in rows for part in _split(release)]
        if sample.tested[2]:
            notes.append(
                f"The tests of {sample.tested[2]:,} fish of undetermined mark are left out, "
                "because their tags belong to neither part of a release split by mark."
            )
            sample = Sample(sample.sampled, (*sample.tested[:2], 0), (*sample.undetermined[:2], 0))
    if repeated := [name for name, n in Counter(r.name for r, _ in rows).items() if n > 1]:
        raise InputError(f"Listed more than once among the releases: {listed(repeated)}.")
    rows.sort(key=lambda row: row[0].name)
    survey = Survey(sample, [release for release, _ in rows])
    survey.check_possible()
    shares = _maximise(survey)

    pools = _pools(survey, shares)
    if len(pools) < len(rows):
        notes += [
            f"Releases {listed(rows[i][0].name for i in pool)} cannot be told apart, having the "
            "same fractions and no tag found. They are estimated together."
            for pool in pools
            if len(pool) > 1
        ]
        rows = [_pooled([rows[i] for i in pool]) for pool in pools]
        shares = np.array([*(shares[pool].sum() for pool in pools), shares[-1]])
        survey = Survey(sample, [release for release, _ in rows])
    return ProportionFit(
        survey,
        sources=tuple(source for _, source in rows),
        proportions=shares[:-1],
        wild=float(shares[-1]),
        covariance=survey.cells.covariance(shares, survey.mark_known, sample.determined),
        log_likelihood=survey.log_likelihood(shares),
        warnings=(*notes, *_doubts(survey, shares)),
    )


def _split(release: Release) -> list[Release]:
    marked, unmarked, _ = release.tags
    if release.mark_fraction in (0, 1):
        return [replace(release, tags=(marked, unmarked, 0))]
    return [
        replace(release, name=f"{release.name} (marked)", mark_fraction=1, tags=(marked, 0, 0)),
        replace(release, name=f"{release.name} (unmarked)", mark_fraction=0, tags=(0, unmarked, 0)),
    ]


def _maximise(survey: Survey) -> Floats:
    weights, counts = survey.cells.shared, survey.counts[:, None]
    shares = solver.maximise(weights, counts)
    if np.isnan(shares).any():
        raise NotEstimableError(f"The fit did not converge in {solver.MAX_STEPS} steps.")
    if not solver.last_is_determined(weights, counts, shares)[0]:
        pairs = zip(survey.releases, shares[:-1, 0], strict=True)
        unseen = [release for release, share in pairs if share and not any(release.tags)]
        if unmarked := [release.name for release in unseen if release.mark_fraction == 0]:
            raise NotEstimableError(
                f"Fish of {listed(unmarked)} cannot be told from wild fish: they are unmarked, and "
                "either untagged or no unmarked fish was tested for a tag."
            )
        raise NotEstimableError(
            f"No tag says how the fish divide among {listed(r.name for r in unseen)} and wild "
            "fish, and the total depends on it. Test more fish for tags, or list these releases as "
            "one, with their combined mark fraction."
        )
    return shares[:, 0]


def _pools(survey: Survey, shares: Floats) -> list[list[int]]:
    """Positions of the releases, grouped where the data cannot divide a share among them."""
    detectable = survey.cells.tagged * (survey.sample.determined > 0)[:, None]
    pools: dict[object, list[int]] = defaultdict(list)
    for index, release in enumerate(survey.releases):
        # A tagged release estimated at 0 is known to be absent, whatever it resembles.
        if any(release.tags) or (shares[index] == 0 and detectable[:, index].any()):
            pools[index].append(index)
        else:
            pools[release.mark_fraction, *detectable[:, index]].append(index)
    return list(pools.values())


def _pooled(rows: list[_Row]) -> _Row:
    name = " + ".join(release.name for release, _ in rows)
    return replace(rows[0][0], name=name), tuple(i for _, source in rows for i in source)


def _poor_fit(survey: Survey, shares: Floats) -> bool:
    """The deviance has a degree of freedom for each mark class with test results."""
    freedom = max(int(np.count_nonzero(survey.sample.determined)), 1)
    return bool(chdtrc(freedom, survey.deviance(shares)) < _POOR_FIT_P_VALUE)


def _doubts(survey: Survey, shares: Floats) -> list[str]:
    doubts = []
    if (tags := survey.tags.sum()) < FEW_TAGS:
        doubts.append(
            f"The estimate rests on few tags ({tags:.0f}), so standard errors are rough, above all "
            "for single releases. A release with no tag found may still be present."
        )
    if shares[-1] in (0, 1):
        doubts.append(
            f"The total is at its limit of {1 - shares[-1]:.0f}, where a standard error says "
            "little. Use the interval."
        )
    if _poor_fit(survey, shares):
        deviance = survey.deviance(shares)
        doubts.append(
            f"The counts contradict the releases' mark and tag fractions (deviance {deviance:,.0f})"
            f": {_worst_misfit(survey, shares)}. Shed tags, misread marks, a missing release or a "
            "sample that is not random can do this. The estimates may be far off."
        )
    return doubts


def _worst_misfit(survey: Survey, shares: Floats) -> str:
    rates = survey.cells.result_rates(shares, survey.sample.determined)
    names = ["marked fish", "marked fish without a tag", "tags in unmarked fish"]
    names += [f"tags of {release.name}" for release in survey.releases]
    tags = rates[:, None] * survey.cells.tagged * shares
    marked = survey.mark_known * survey.cells.in_class[0] @ shares
    untagged = rates[0] * survey.cells.untagged[0] @ shares
    fitted = np.array([marked, untagged, tags[1].sum(), *tags.sum(axis=0)[:-1]])
    seen = [survey.sample.sampled[0], survey.untagged[0], survey.tags[1].sum()]
    seen += list(survey.tags.sum(axis=0)[:-1])
    worst = int(np.abs(np.sqrt(seen) - np.sqrt(fitted)).argmax())
    return f"{names[worst]} number {seen[worst]:,.0f} where the fit expects {fitted[worst]:,.1f}"
