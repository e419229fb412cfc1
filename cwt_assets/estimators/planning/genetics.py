"""How much tagging and testing a survey needs (Hinrichsen et al. 2016, design explorations).

As in the paper, every count is at its expected value, every mark can be read, and family sizes are
Poisson.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwt_assets.errors import InputError
from cwt_assets.estimators.origin.likelihood_model import CellChances, Release
from cwt_assets.estimators.uncertainty import Floats

# The paper's tagging fractions and subsample rates: 0.10, 0.15, ..., 1.
GRID = tuple(percent / 100 for percent in range(10, 101, 5))


@dataclass(frozen=True)
class PlannedSurvey:
    """Assumed releases, the carcasses `sampled` (N), and the share of tests that give no result.

    The paper tests carcasses without regard to marks. `test_marked_only` is for wire tags found by
    taking the heads of clipped fish.
    """

    proportions: Sequence[float]
    mark_fractions: Sequence[float]
    sampled: int
    failed_fraction: float = 0
    test_marked_only: bool = False

    def __post_init__(self) -> None:
        if len(self.proportions) != len(self.mark_fractions):
            raise InputError("Give one mark fraction for each release's proportion.")
        if not all(0 <= value <= 1 for value in (*self.proportions, *self.mark_fractions)):
            raise InputError("Proportions and mark fractions must be between 0 and 1.")
        if not 0 < (total := sum(self.proportions)) <= 1 + 1e-9:
            raise InputError(
                f"The releases' proportions add up to {total:g}; they must add up to more than 0 "
                "and at most 1."
            )
        if not self.sampled >= 1:
            raise InputError(f"{self.sampled} carcasses are sampled; plan for at least one.")
        if not 0 <= self.failed_fraction < 1:
            raise InputError(f"The failed fraction is {self.failed_fraction}; give 0 to under 1.")
        pairs = zip(self.proportions, self.mark_fractions, strict=True)
        if self.test_marked_only and (not self.testable or any(p and not m for p, m in pairs)):
            raise InputError(
                "Testing only marked fish needs marks in every release, and a sample large enough "
                "to hold a marked fish."
            )

    @property
    def testable(self) -> int:
        """The carcasses that the subsample is drawn from."""
        marked = np.dot(self.proportions, self.mark_fractions)
        return round(self.sampled * marked) if self.test_marked_only else self.sampled


@dataclass(frozen=True)
class Design:
    """What tagging one fraction of every release and testing `subsample` carcasses would give."""

    tag_fraction: float
    subsample: float
    se: float
    cv: float
    release_se: Floats
    release_tags: Floats

    @property
    def expected_tags(self) -> float:
        """The tag recoveries expected from all releases."""
        return float(self.release_tags.sum())


@dataclass(frozen=True)
class Costs:
    """The cost of tagging all fish of all releases, and of testing one carcass."""

    full_tagging: float
    per_test: float

    def __post_init__(self) -> None:
        if not (self.full_tagging >= 0 and self.per_test >= 0):
            raise InputError("Costs cannot be negative.")

    def of(self, design: Design) -> float:
        """The cost of a design, in proportion to its tagging and its testing."""
        return self.full_tagging * design.tag_fraction + self.per_test * design.subsample


def expected_precision(survey: PlannedSurvey, tag_fraction: float, subsample: float) -> Design:
    """Find the precision of the hatchery proportion that one design would give.

    Standard errors come from the expected information of the paper's equation 1.

    Parameters
    ----------
    survey : PlannedSurvey
        The assumed releases and the carcasses sampled.
    tag_fraction : float
        The fraction of every release that is tagged, marked or not.
    subsample : float
        The carcasses tested for a tag, at most `survey.testable`.

    Returns
    -------
    Design
        The `se` and `cv` of the total, and each release's `release_se` and `release_tags`.

    References
    ----------
    Hinrichsen et al. (2016), "Maximum likelihood estimation of the proportion of hatchery-origin
    fish on spawning grounds using coded wire tagging and parentage-based tagging". Exploration 1.

    Examples
    --------
    With every fish tagged and none marked, the SE is binomial: sqrt(0.2 * 0.8 / 400).

    >>> from cwt_assets.estimators import PlannedSurvey, expected_precision
    >>> survey = PlannedSurvey(proportions=[0.2], mark_fractions=[0], sampled=1000)
    >>> design = expected_precision(survey, tag_fraction=1, subsample=400)
    >>> round(design.se, 4), round(design.expected_tags)
    (0.02, 80)
    """
    if not 0 < tag_fraction <= 1:
        raise InputError(f"The tagging fraction is {tag_fraction}; give more than 0, up to 1.")
    if not 0 < subsample <= survey.testable:
        raise InputError(
            f"A subsample of {subsample:,g} cannot be drawn from {survey.testable:,} carcasses."
        )
    cells = CellChances(
        [Release("", mark, tag_fraction, tag_fraction) for mark in survey.mark_fractions]
    )
    proportions = np.array(survey.proportions, float)
    shares = np.append(proportions, round(1 - proportions.sum(), 8))
    results = subsample * (1 - survey.failed_fraction)
    tested = (cells.in_class @ shares) * [1, not survey.test_marked_only, 0]
    by_class = results * tested / tested.sum()
    covariance = cells.covariance(shares, survey.sampled, by_class)
    se = float(np.sqrt(max(covariance.sum(), 0)))
    release_se = np.sqrt(np.maximum(covariance.diagonal(), 0))
    tags = (cells.result_rates(shares, by_class) @ cells.tagged * shares)[:-1]
    return Design(tag_fraction, subsample, se, se / float(proportions.sum()), release_se, tags)


def precision_grid(survey: PlannedSurvey) -> list[list[Design]]:
    """Find the precision of the hatchery proportion over tagging fractions and subsample rates.

    Both run 0.10, 0.15, ..., 1. A subsample rate is the fraction of `survey.testable` tested.

    Parameters
    ----------
    survey : PlannedSurvey
        The assumed releases and the carcasses sampled.

    Returns
    -------
    list of list of Design
        A row per tagging fraction and a column per subsample rate, 19 of each.

    References
    ----------
    Hinrichsen et al. (2016), "Maximum likelihood estimation of the proportion of hatchery-origin
    fish on spawning grounds using coded wire tagging and parentage-based tagging". Exploration 2.

    Examples
    --------
    >>> from cwt_assets.estimators import PlannedSurvey, precision_grid
    >>> survey = PlannedSurvey(proportions=[0.2], mark_fractions=[0], sampled=1000)
    >>> grid = precision_grid(survey)
    >>> corners = grid[0][0], grid[-1][-1]
    >>> [(d.tag_fraction, round(d.subsample), round(d.cv, 3)) for d in corners]
    [(0.1, 100, 0.7), (1.0, 1000, 0.063)]
    """
    return [
        [expected_precision(survey, tag_fraction, rate * survey.testable) for rate in GRID]
        for tag_fraction in GRID
    ]


def smallest_subsample(survey: PlannedSurvey, tag_fraction: float, cv: float) -> Design | None:
    """Find the fewest tests that bring the total hatchery proportion's CV down to a target.

    Parameters
    ----------
    survey : PlannedSurvey
        The assumed releases and the carcasses sampled.
    tag_fraction : float
        The fraction of every release that is tagged, marked or not.
    cv : float
        The target CV, such as 0.1.

    Returns
    -------
    Design or None
        The design, with the answer in `subsample`; None if testing all does not reach `cv`.

    References
    ----------
    Hinrichsen et al. (2016), "Maximum likelihood estimation of the proportion of hatchery-origin
    fish on spawning grounds using coded wire tagging and parentage-based tagging".

    Examples
    --------
    >>> from cwt_assets.estimators import PlannedSurvey, smallest_subsample
    >>> survey = PlannedSurvey(proportions=[0.2], mark_fractions=[0], sampled=1000)
    >>> smallest_subsample(survey, tag_fraction=1, cv=0.15).subsample  # 0.8 / (0.2 * 0.15^2)
    178
    >>> smallest_subsample(survey, tag_fraction=0.1, cv=0.15) is None
    True
    """
    if not 0 < cv < 1:
        raise InputError(f"The target CV is {cv}; give a fraction such as 0.1.")
    sizes = range(1, survey.testable + 1)
    first = bisect_left(
        sizes, True, key=lambda size: expected_precision(survey, tag_fraction, size).cv <= cv
    )
    return expected_precision(survey, tag_fraction, sizes[first]) if first < len(sizes) else None


def designs_reaching(survey: PlannedSurvey, cv: float) -> list[Design]:
    """Find the smallest subsample for each tagging fraction that can reach a target CV.

    Parameters
    ----------
    survey : PlannedSurvey
        The assumed releases and the carcasses sampled.
    cv : float
        The target CV of the total hatchery proportion, such as 0.1.

    Returns
    -------
    list of Design
        One for each of the tagging fractions 0.10, 0.15, ..., 1 that can reach `cv`, in order.

    References
    ----------
    Hinrichsen et al. (2016), "Maximum likelihood estimation of the proportion of hatchery-origin
    fish on spawning grounds using coded wire tagging and parentage-based tagging".

    Examples
    --------
    >>> from cwt_assets.estimators import PlannedSurvey, designs_reaching
    >>> survey = PlannedSurvey(proportions=[0.2], mark_fractions=[0], sampled=1000)
    >>> designs = designs_reaching(survey, cv=0.15)
    >>> [(d.tag_fraction, d.subsample) for d in (designs[0], designs[-1])]
    [(0.25, 845), (1.0, 178)]
    """
    designs = (smallest_subsample(survey, tag_fraction, cv) for tag_fraction in GRID)
    return [design for design in designs if design]


def cheapest(designs: Sequence[Design], costs: Costs) -> Design | None:
    """Choose the design that costs least, and of equals the most precise.

    Parameters
    ----------
    designs : sequence of Design
        The candidates, such as those from `designs_reaching`.
    costs : Costs
        A design costs `full_tagging` times its tagging fraction, plus `per_test` for each test.

    Returns
    -------
    Design or None
        None if `designs` is empty.

    Examples
    --------
    >>> from cwt_assets.estimators import Costs, PlannedSurvey, cheapest, designs_reaching
    >>> survey = PlannedSurvey(proportions=[0.2], mark_fractions=[0], sampled=1000)
    >>> costs = Costs(full_tagging=20_000, per_test=40)
    >>> best = cheapest(designs_reaching(survey, cv=0.15), costs)
    >>> best.tag_fraction, best.subsample, round(costs.of(best))
    (0.65, 298, 24920)
    """
    return min(designs, key=lambda design: (costs.of(design), design.cv), default=None)
