"""Spawners as an index times uncertain factors: the one estimator behind every count of them.

Each factor is a source of error. Spawners keep their error source by source, so that a factor which
several reaches or rivers share errs for all of them together.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from cwt_assets.errors import InputError
from cwt_assets.estimators.inputs import amounts, positives
from cwt_assets.estimators.uncertainty import Interval, tail_probability


@dataclass(frozen=True, eq=False)
class Factor:
    """A number that turns a count into spawners, with its standard error.

    Pass the same object wherever the same factor applies. `degrees` are the degrees of freedom of
    a standard error that rests on few values, and intervals take it `widening` times larger.
    """

    value: float
    se: float = 0.0
    degrees: float = math.inf
    widening: float = 1.0

    def __post_init__(self) -> None:
        amounts("factor and its standard error", [self.value, self.se])

    @classmethod
    def fish_per_female(cls, females: float, males: float) -> Self:
        """Fish per redd at one redd to a female, from sexed fish. Plain n / females runs high.

        Examples
        --------
        >>> Factor.fish_per_female(females=14, males=15).value
        2.0
        """
        positives("females", females)
        sexed = females + float(amounts("males", males))
        value = (sexed + 1) / (females + 1)
        # CV^2 is (1 - p) / (n p). Half a male more keeps it above 0 where none was found.
        return cls(value, value * math.sqrt((males + 0.5) / (sexed * females)), females)

    @classmethod
    def from_years(cls, values: ArrayLike) -> Self:
        """The factor of a new year, from its values in two or more past ones.

        It is their geometric mean. A new year errs by the spread between years, and not just by the
        error of the mean.

        Examples
        --------
        >>> round(Factor.from_years([2, 4, 8]).value, 9)
        4.0
        """
        logs = np.log(np.atleast_1d(positives("values of past years", values)))
        if logs.size < 2:
            raise InputError("The spread between years needs the values of two or more.")
        value, variance = math.exp(logs.mean()), logs.var(ddof=1) * (1 + 1 / logs.size)
        return cls(value, value * math.sqrt(math.expm1(variance)), logs.size - 1)


@dataclass(frozen=True, eq=False)
class Spawners:
    """`index` is what was counted: redds, fish-days or the peak. `errors` has the standard error,
    in fish, that each factor causes; the scatter of the counts is one more factor.

    `is_cut_short` says that the visits may have missed an end of the run.
    """

    estimate: float
    index: float
    errors: Mapping[Factor, float] = field(repr=False)
    is_cut_short: bool = False

    @property
    def se(self) -> float:
        """The standard error: CV^2 is the sum of the factors' CV^2."""
        return math.hypot(*self.errors.values())

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """On the log scale, with Student's t at Satterthwaite's degrees of freedom."""
        tail = tail_probability(level)
        if not (self.estimate and self.se):
            return Interval(self.estimate, self.estimate)
        errors = {factor: error * factor.widening for factor, error in self.errors.items()}
        se = math.hypot(*errors.values())
        inverse = math.fsum((error / se) ** 4 / factor.degrees for factor, error in errors.items())
        t = -float(stdtrit(1 / inverse if inverse else math.inf, tail))
        times = math.exp(t * math.sqrt(math.log1p((se / self.estimate) ** 2)))
        return Interval(self.estimate / times, self.estimate * times)


def as_factor(given: Factor | float) -> Factor:
    """A plain number is a factor with no error."""
    return given if isinstance(given, Factor) else Factor(given)


def expanded(
    index: Factor,
    *,
    times: Iterable[Factor] = (),
    over: Iterable[Factor] = (),
    lost: Factor | None = None,
    is_cut_short: bool = False,
) -> Spawners:
    """index x `times` / `over` / (1 - `lost`). The index has the error of its own scatter."""
    estimate, cvs = index.value, {index: index.se / (index.value or 1)}
    for factor, power in (*((f, 1) for f in times), *((f, -1) for f in over)):
        estimate *= float(positives("factors", factor.value)) ** power
        cvs[factor] = factor.se / factor.value
    if lost:
        kept = float(positives("share that lived to spawn", 1 - lost.value))
        estimate, cvs[lost] = estimate / kept, lost.se / kept
    errors = {factor: estimate * cv for factor, cv in cvs.items() if estimate and cv}
    return Spawners(estimate, index.value, errors, is_cut_short)


def add_spawners(parts: Iterable[Spawners]) -> Spawners:
    """Add up the spawners of several reaches or rivers.

    The errors of a `Factor` object that the parts share add up in full; others add in quadrature.

    Parameters
    ----------
    parts : iterable of Spawners
        Results of `redd_count`, `auc`, `auc_gaussian` or `peak_count`.

    Returns
    -------
    Spawners
        The total `estimate`, with its `se` and `confidence_interval()`.

    Examples
    --------
    Two reaches share a factor with a CV of 10%, so their total has that CV too.

    >>> from cwt_assets.estimators import Factor, add_spawners, redd_count
    >>> shared = Factor(2.5, se=0.25)
    >>> total = add_spawners(redd_count([redds, 0], fish_per_redd=shared) for redds in (30, 10))
    >>> round(total.estimate, 1), round(total.se, 1)
    (100.0, 10.0)
    """
    every, errors = list(parts), defaultdict[Factor, float](float)
    for factor, error in (pair for part in every for pair in part.errors.items()):
        errors[factor] += error
    return Spawners(
        math.fsum(part.estimate for part in every),
        math.fsum(part.index for part in every),
        dict(errors),
        any(part.is_cut_short for part in every),
    )
