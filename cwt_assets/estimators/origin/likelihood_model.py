"""The data and the cell probabilities of equation 1 of Hinrichsen et al. (2016).

Every triple is by mark class: marked, unmarked, undetermined.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.origin.families import Families
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.issues import abridged

ByMark = tuple[int, int, int]
MARK_CLASSES = ("marked fish", "unmarked fish", "fish of undetermined mark")


def _check_counts(what: str, counts: ByMark) -> None:
    if len(counts) != 3 or not all(count >= 0 and count % 1 == 0 for count in counts):
        raise InputError(f"{what} must be three whole numbers, none negative; got {counts}.")


def listed(names: Iterable[str]) -> str:
    """Up to five names for a message."""
    return abridged(sorted(names), 5)


@dataclass(frozen=True)
class Sample:
    """Carcasses `sampled` (x), those `tested` for a tag (n), and tests `undetermined` (u)."""

    sampled: ByMark
    tested: ByMark
    undetermined: ByMark = (0, 0, 0)

    def __post_init__(self) -> None:
        for name in ("sampled", "tested", "undetermined"):
            _check_counts(f"The fish {name}", getattr(self, name))
        for fish, x, n, u in zip(
            MARK_CLASSES, self.sampled, self.tested, self.undetermined, strict=True
        ):
            if n > x:
                raise InputError(f"{n:,} {fish} were tested for a tag, but only {x:,} sampled.")
            if u > n:
                raise InputError(f"{u:,} {fish} have an undetermined tag, of only {n:,} tested.")

    @property
    def determined(self) -> Floats:
        """The fish whose test gave a result (n - u)."""
        return np.asarray(np.subtract(self.tested, self.undetermined), float)

    @property
    def theta(self) -> float:
        """The share of carcasses whose mark could be determined."""
        return 1 - self.sampled[2] / sum(self.sampled)

    @property
    def gammas(self) -> tuple[float | None, float | None]:
        """The share of tests with a result, where the mark was determined and where it was not."""
        (n1, n2, n3), (u1, u2, u3) = self.tested, self.undetermined
        return 1 - (u1 + u2) / (n1 + n2) if n1 + n2 else None, 1 - u3 / n3 if n3 else None


@dataclass(frozen=True)
class Release:
    """A hatchery release, and the `tags` of it found in each mark class (y, z, w).

    `mark_fraction` is lambda. `tag_fraction` (phi_1) is the share tagged among its marked fish, and
    `tag_fraction_unmarked` (phi_2) among the others.
    """

    name: str
    mark_fraction: float
    tag_fraction: float
    tag_fraction_unmarked: float
    tags: ByMark = (0, 0, 0)
    families: Families | None = None

    def __post_init__(self) -> None:
        _check_counts(f"The tags of release {self.name}", self.tags)
        for name in ("mark_fraction", "tag_fraction", "tag_fraction_unmarked"):
            if not 0 <= (value := getattr(self, name)) <= 1:
                raise InputError(f"Release {self.name} has {name} {value}; give 0 to 1.")


class CellChances:
    """The chance that a fish of each origin falls in each cell. The last origin is wild."""

    def __init__(self, releases: Sequence[Release]) -> None:
        rows = [(r.mark_fraction, r.tag_fraction, r.tag_fraction_unmarked) for r in releases]
        mark, tag, tag_unmarked = np.array([*rows, (0, 0, 0)], float).T
        self.in_class = _with_sum(mark, 1 - mark)
        self.tagged = _with_sum(mark * tag, (1 - mark) * tag_unmarked)
        self.untagged = _with_sum(mark * (1 - tag), (1 - mark) * (1 - tag_unmarked))
        # Fish of unknown release: marked and unmarked with no test result, then untagged by class.
        self.shared = np.concatenate([self.in_class[:2], self.untagged])

    def result_rates(self, proportions: Floats, determined: Floats) -> Floats:
        """Test results in each mark class, per unit of that class's probability."""
        return _divide(determined, self.in_class @ proportions)

    def covariance(self, proportions: Floats, mark_known: float, determined: Floats) -> Floats:
        """The inverse expected information, given the marks seen and the test results by class.

        A release at 0 is held there. So is wild where one wild fish could not have been missed.
        """
        rates = self.result_rates(proportions, determined)
        cell_rates = np.concatenate([mark_known - rates[:2], rates])
        chances = self.shared @ proportions
        free = proportions > 0
        free[-1] |= not self.shared[(chances == 0) & (cell_rates > 0), -1].any()
        shared, shares = self.shared[:, free], proportions[free]
        information = (shared.T * _divide(cell_rates, chances)) @ shared
        information += np.diag(_divide(rates @ self.tagged[:, free], shares))
        # That is the information of unconstrained shares; the second term makes them sum to 1.
        inverse = np.linalg.inv(information) - np.outer(shares, shares) / (
            mark_known + determined[2]
        )
        covariance = np.zeros((free.size, free.size))
        covariance[np.ix_(free, free)] = inverse
        return covariance[:-1, :-1]


class Survey:
    """A sample and its releases, as the counts that the likelihood depends on."""

    def __init__(self, sample: Sample, releases: Sequence[Release]) -> None:
        self.sample, self.releases, self.cells = sample, tuple(releases), CellChances(releases)
        self.tags = np.array([*(release.tags for release in releases), (0, 0, 0)], float).T
        self.untagged = sample.determined - self.tags.sum(axis=1)
        self.mark_known = sample.sampled[0] + sample.sampled[1]

    @cached_property
    def counts(self) -> Floats:
        """Tags per origin, then fish per shared cell."""
        no_result = (self.sample.sampled - self.sample.determined)[:2]
        return np.concatenate([self.tags.sum(axis=0), no_result, self.untagged])

    def check_possible(self) -> None:
        """Refuse data that has probability 0 whatever the proportions."""
        for index, fish in enumerate(MARK_CLASSES):
            if self.untagged[index] < 0:
                raise InputError(
                    f"{self.tags[index].sum():,.0f} tags were found in {fish}, but only "
                    f"{self.sample.determined[index]:,.0f} such fish have a test result."
                )
            impossible = np.flatnonzero((self.tags[index] > 0) & (self.cells.tagged[index] == 0))
            if impossible.size:
                raise NotEstimableError(
                    f"Tags of {listed(self.releases[i].name for i in impossible)} were found in "
                    f"{fish} ({self.tags[index, impossible].sum():,.0f} in all), which their mark "
                    "and tag fractions make impossible. Check the marks recorded and the fractions."
                )
        if not self.counts.any():
            raise NotEstimableError("No carcass has a determined mark or a tag result.")
        if self.sample.sampled[0] and not self.cells.in_class[0].any():
            raise NotEstimableError(
                f"{self.sample.sampled[0]:,} fish were marked, but no listed release was. Add the "
                "release that they came from to the release groups."
            )
        if self.untagged[0] and not self.cells.untagged[0].any():
            raise NotEstimableError(
                f"{self.untagged[0]:,.0f} marked fish had no tag, but every marked fish of the "
                "listed releases was tagged. Allow for shed tags in the tag fractions, or add the "
                "untagged release that they came from to the release groups."
            )

    def log_likelihood(self, proportions: Floats) -> float:
        """The log of equation 1, coefficients included, at the best theta and gammas."""
        sample, determined = self.sample, self.sample.determined
        x, n, u = np.array([sample.sampled, sample.tested, sample.undetermined], float)
        in_class = self.cells.in_class @ proportions
        gamma = np.array([g or 0 for g in sample.gammas])[[0, 0, 1]]
        per_class = _divide(gamma, in_class)
        terms = [
            (x, in_class * [sample.theta, sample.theta, 1 - sample.theta]),
            (u, 1 - gamma),
            (self.tags, per_class[:, None] * self.cells.tagged * proportions),
            (determined - self.tags.sum(axis=1), per_class * (self.cells.untagged @ proportions)),
        ]
        orderings = gammaln(x.sum() + 1) + gammaln(n + 1).sum()
        return float(orderings + sum((xlogy(k, p) - gammaln(k + 1)).sum() for k, p in terms))

    def deviance(self, proportions: Floats) -> float:
        """Misfit of the marks, the untagged fish of each class and the tags of each release."""
        rates = self.cells.result_rates(proportions, self.sample.determined)
        observed = np.concatenate([self.sample.sampled[:2], self.untagged, self.tags.sum(axis=0)])
        expected = np.concatenate(
            [
                self.mark_known * self.cells.in_class[:2] @ proportions,
                rates * (self.cells.untagged @ proportions),
                rates @ self.cells.tagged * proportions,
            ]
        )
        return float(2 * xlogy(observed, _divide(observed, expected)).sum())


def _with_sum(marked: Floats, unmarked: Floats) -> Floats:
    return np.array([marked, unmarked, marked + unmarked])


def _divide(top: Floats, bottom: Floats) -> Floats:
    """A quotient in which an empty cell gives 0."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
