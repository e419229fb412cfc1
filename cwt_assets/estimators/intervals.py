"""Standard errors and skewed intervals that survive multiplying and subtracting."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.estimators.uncertainty import Floats, z_score


@dataclass(frozen=True, eq=False)
class Estimates:
    """Estimates of one kind, such as the number of fish from each hatchery.

    `margins(z)` says how far the interval reaches below and above each estimate.
    """

    estimate: Floats
    variance: Floats
    margins: Callable[[float], tuple[Floats, Floats]] = field(repr=False)

    @property
    def se(self) -> Floats:
        """The standard errors."""
        return np.sqrt(self.variance)

    def confidence_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower ends and the upper ends."""
        below, above = self.margins(z_score(level))
        return self.estimate - below, self.estimate + above

    def times(self, factor: "Estimates") -> "Estimates":
        """The product with an independent, positive factor, by Goodman's formula.

        The same formula is applied to the margin on each side, which keeps the skew.
        """
        value, scale = self.estimate, factor.estimate

        def margins(z: float) -> tuple[Floats, Floats]:
            (below, above), (less, more) = self.margins(z), factor.margins(z)
            # A larger factor takes a negative estimate down, not up.
            down, up = np.where(value < 0, more, less), np.where(value < 0, less, more)
            return (
                np.hypot(below * np.sqrt(scale**2 - less**2), value * down),
                np.hypot(above * np.hypot(scale, more), value * up),
            )

        scale_squared = np.maximum(scale**2 - factor.variance, 0)
        variance = scale_squared * self.variance + value**2 * factor.variance
        return Estimates(value * scale, variance, margins)

    def minus(self, other: "Estimates") -> "Estimates":
        """The difference from an independent estimate."""

        def margins(z: float) -> tuple[Floats, Floats]:
            (below, above), (less, more) = self.margins(z), other.margins(z)
            return np.hypot(below, more), np.hypot(above, less)

        return Estimates(self.estimate - other.estimate, self.variance + other.variance, margins)

    def total(self) -> "Estimates":
        """The sum of entries that are independent. Each side's margins add in quadrature."""

        def margins(z: float) -> tuple[Floats, Floats]:
            below, above = np.linalg.norm(self.margins(z), axis=1, keepdims=True)
            return below, above

        return Estimates(
            self.estimate.sum(keepdims=True), self.variance.sum(keepdims=True), margins
        )


def lognormal(value: ArrayLike, cv: ArrayLike = 0.0) -> Estimates:
    """Positive estimates from elsewhere, such as an escapement."""
    estimate, spread = np.array(value, float, ndmin=1), np.sqrt(np.log1p(np.square(cv)))

    def margins(z: float) -> tuple[Floats, Floats]:
        return -estimate * np.expm1(-z * spread), estimate * np.expm1(z * spread)

    return Estimates(estimate, (estimate * np.asarray(cv)) ** 2, margins)


def either(first_applies: NDArray[np.bool_], first: Estimates, second: Estimates) -> Estimates:
    """Entry by entry, one of two estimates."""

    def margins(z: float) -> tuple[Floats, Floats]:
        below, above = np.where(first_applies, first.margins(z), second.margins(z))
        return below, above

    estimate, variance = np.where(
        first_applies, (first.estimate, first.variance), (second.estimate, second.variance)
    )
    return Estimates(estimate, variance, margins)


def score(estimate: Floats, slope: Floats, curvature: Floats | float) -> Estimates:
    """Estimates whose variance at a true value t is slope t - curvature t^2.

    The interval holds every t within z standard errors of the estimate, with the standard error
    taken at t. For a binomial proportion that is Wilson's interval.
    """
    variance = np.maximum(estimate * (slope - curvature * estimate), 0)

    def margins(z: float) -> tuple[Floats, Floats]:
        shift = z**2 * (slope / 2 - curvature * estimate)
        reach = z * np.sqrt(variance + (z * slope / 2) ** 2)
        shrink = 1 + z**2 * curvature
        # The limits only remove rounding error: the lower end lies between 0 and the estimate.
        below = np.minimum(np.maximum((reach - shift) / shrink, 0), estimate)
        return below, np.maximum((reach + shift) / shrink, 0)

    return Estimates(estimate, variance, margins)


def wilson_limits(share: float, per_fish: float) -> tuple[float, float]:
    """Wilson's 95% CI for a share of a simple sample of 1 / `per_fish` fish."""
    slope = np.array([per_fish])
    lower, upper = score(np.array([share]), slope, slope).confidence_interval()
    return lower.item(), upper.item()


def within_all(share: float, lower: float, upper: float) -> tuple[float, float, float]:
    """A share and its interval, held within 0 to 1.

    An interval that is cut off at 1 would seem the surer the more its estimate overshoots. So it
    is scaled down with the estimate, and keeps its relative width.

    >>> within_all(2.0, 0.9, 4.4)
    (1.0, 0.45, 1.0)
    """
    return min(share, 1.0), max(lower, 0.0) / max(share, 1.0), min(upper, 1.0)


# Each part of a sum: its error, and that error's correlation with any sources that parts share.
Errors = Sequence[tuple[float, Mapping[str, float]]]


def error_of_sum(errors: Errors) -> float:
    """Errors add in quadrature, but for those of one source.

    >>> error_of_sum([(3, {}), (4, {})]), error_of_sum([(3, {"life": 1}), (4, {"life": 1})])
    (5.0, 7.0)
    """
    own = (error * math.sqrt(max(1 - sum(r**2 for r in rs.values()), 0)) for error, rs in errors)
    return math.hypot(*own, *shared_errors(errors).values())


def shared_errors(errors: Errors) -> dict[str, float]:
    """The error that each source causes in the sum."""
    shared = defaultdict[str, float](float)
    for error, correlations in errors:
        for source, correlation in correlations.items():
            shared[source] += error * correlation
    return shared


def margins_of_sum(
    margins: Sequence[tuple[float, float]], correlations: Sequence[Mapping[str, float]]
) -> tuple[float, float]:
    """How far a sum's interval reaches below and above it, from the same of its parts.

    A score interval has below * above = z^2 variance, and is shifted by half their difference.
    The variances add up and the shifts do not, so a sum of many parts is less skewed than they are.

    >>> margins_of_sum([(1, 4)], [{}]), margins_of_sum([(1, 4)] * 7, [{}] * 7)
    ((1.0, 4.0), (4.0, 7.0))
    """
    below, above = np.array(margins, float).T
    squares, shifts = below * above, (above - below) / 2
    shift = float(np.average(shifts, weights=squares) if squares.any() else max(shifts, key=abs))
    errors = list(zip(np.sqrt(squares).tolist(), correlations, strict=True))
    reach = math.hypot(error_of_sum(errors), shift)
    return reach - shift, reach + shift
