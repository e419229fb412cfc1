"""Fitted proportions added up over groups of releases, such as a hatchery's brood year."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from cwt_assets.errors import InputError
from cwt_assets.estimators.origin.likelihood import ProportionFit
from cwt_assets.estimators.uncertainty import Floats, Interval, z_score

# Nearer than this to 1, the logit of a sum of proportions is rounding error.
_ALL = 1 - 1e-9


@dataclass(frozen=True)
class GroupProportions:
    """Arrays follow `labels`. `inseparable` has the reason for each label that is not there."""

    fit: ProportionFit = field(repr=False)
    labels: tuple[int, ...]
    members: NDArray[np.bool_] = field(repr=False)
    proportions: Floats
    covariance: Floats = field(repr=False)
    inseparable: dict[int, str]

    @property
    def se(self) -> Floats:
        """The standard error of each group's proportion."""
        return np.asarray(np.sqrt(np.maximum(self.covariance.diagonal(), 0)))

    def confidence_interval(self, level: float = 0.95) -> list[Interval]:
        """Each group's interval: normal on the logit scale, or by profile likelihood.

        The profile is slower, and is kept for where the logit fails: at 0, and near 1.
        """
        intervals = []
        for members, share, se in zip(self.members, self.proportions, self.se, strict=True):
            reach = z_score(level) * se
            if share > 0 and share + 2 * reach < _ALL:
                ends = expit(logit(share) + np.array([-reach, reach]) / (share * (1 - share)))
                intervals.append(Interval(*ends.tolist()))
            else:
                variance = members @ self.fit.covariance @ members
                inflation = max(se**2 / variance, 1) if variance > 1e-12 else 1
                intervals.append(self.fit.profile_interval(members, level, inflation))
        return intervals


def roll_up(
    fit: ProportionFit, labels: Sequence[int], *, covariance: Floats | None = None
) -> GroupProportions:
    """Add up the fitted proportions of the releases that share a label, with their covariances.

    Parameters
    ----------
    fit : ProportionFit
        The result of `fit_proportions`.
    labels : sequence of int
        A group, such as a brood year, for each release in the order passed to `fit_proportions`.
    covariance : ndarray, optional
        Replaces the fit's. Pass that of `bootstrap_proportions` where it used family sizes.

    Returns
    -------
    GroupProportions
        `proportions`, `se` and `confidence_interval()` for its sorted `labels`. A group with a
        release that cannot be told from another group's is left out, and `inseparable` says why.

    Examples
    --------
    >>> from cwt_assets.estimators import Release, Sample, fit_proportions, roll_up
    >>> found = {"Alder": 10, "Birch": 15, "Cedar": 25}
    >>> releases = [Release(name, 0.25, 1, 0, tags=(n, 0, 0)) for name, n in found.items()]
    >>> fit = fit_proportions(Sample(sampled=(50, 350, 0), tested=(50, 0, 0)), releases)
    >>> broods = roll_up(fit, [2019, 2020, 2020])
    >>> broods.labels, broods.proportions.round(3).tolist()
    ((2019, 2020), [0.1, 0.4])
    """
    given = 1 + max(max(source) for source in fit.sources)
    if len(labels) != given:
        raise InputError(f"There are {len(labels)} group labels for {given} releases.")
    spans = [{int(labels[index]) for index in source} for source in fit.sources]
    inseparable = {
        label: f"The releases {release.name} cannot be told apart and lie in different groups."
        for release, span in zip(fit.releases, spans, strict=True)
        if len(span) > 1
        for label in span
    }
    kept = sorted(set().union(*spans) - set(inseparable))
    members = np.array(kept, int)[:, None] == [min(span) for span in spans]
    covariance = members @ (fit.covariance if covariance is None else covariance) @ members.T
    proportions = members @ fit.proportions
    return GroupProportions(fit, tuple(kept), members, proportions, covariance, inseparable)
