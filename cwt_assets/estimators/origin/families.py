"""Family sizes under parentage-based tagging (Hinrichsen et al. 2016, equation 2 and Appendix)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.uncertainty import Floats

_FEW_PAIRS = 5


@dataclass(frozen=True, eq=False)
class Families:
    """The families of one release: `total` (S) spawned, of which `tagged` (G) were genotyped.

    `sizes` (F) are the carcasses assigned to each family. Families with none may be left out.
    """

    total: int
    tagged: int
    sizes: Sequence[int]

    def __post_init__(self) -> None:
        if not all(n >= 0 and n % 1 == 0 for n in (self.total, self.tagged, *self.sizes)):
            raise InputError("Numbers of families and their sizes must be whole and not negative.")
        if self.tagged > self.total:
            raise InputError(f"{self.tagged} families are tagged, of only {self.total} spawned.")
        if (seen := np.count_nonzero(self.sizes)) > self.tagged:
            raise InputError(
                f"Carcasses were assigned to {seen} families, but only {self.tagged} are tagged. "
                "Check the family names and tagged_families."
            )

    @property
    def carcasses(self) -> int:
        """How many carcasses were assigned to these families."""
        return int(sum(self.sizes))

    def draw_tagged_share(self, draws: int, rng: np.random.Generator) -> Floats:
        """The share of fish in the first G of S resampled families; NaN if all S are empty."""
        frequency = np.bincount(np.asarray(self.sizes, int))
        frequency[0] = self.tagged - frequency[1:].sum()
        sizes = np.flatnonzero(frequency)
        tagged, untagged = (
            rng.multinomial(int(families), frequency[sizes] / self.tagged, draws) @ sizes
            for families in (self.tagged, self.total - self.tagged)
        )
        with np.errstate(invalid="ignore"):
            return np.asarray(tagged / (tagged + untagged))


@dataclass(frozen=True)
class DispersionTest:
    """Fisher's index of dispersion, against the hypothesis of Poisson family sizes."""

    statistic: float
    degrees_of_freedom: int
    warnings: tuple[str, ...]

    @property
    def dispersion(self) -> float:
        """The variance of family size over its mean: near 1 for Poisson families."""
        return self.statistic / self.degrees_of_freedom

    @property
    def p_value(self) -> float:
        """The chance of so large an index from Poisson families."""
        return float(chdtrc(self.degrees_of_freedom, self.statistic))


def dispersion_test(brood_year: Sequence[Families]) -> DispersionTest:
    """Test the releases of one brood year for overdispersed family sizes.

    Tagged families with no carcass count as zeros. Each release is compared with its own mean, so
    that a difference in survival between releases does not pass for one between families.

    Parameters
    ----------
    brood_year : sequence of Families
        One for each release. Those with under two tagged families or two carcasses are left out.

    Returns
    -------
    DispersionTest
        The chi-square `statistic`, its `degrees_of_freedom` and `p_value`, and the `dispersion`,
        which is near 1 for Poisson family sizes.

    Raises
    ------
    NotEstimableError
        If every release is left out.

    References
    ----------
    Hinrichsen et al. (2016), equation 2.

    Examples
    --------
    The four tagged families have 6, 1, 1 and 0 carcasses, about a mean of 2.

    >>> from cwt_assets.estimators import Families, dispersion_test
    >>> test = dispersion_test([Families(total=5, tagged=4, sizes=[6, 1, 1])])
    >>> test.statistic, test.degrees_of_freedom, round(test.p_value, 3)
    (11.0, 3, 0.012)
    """
    usable = [release for release in brood_year if release.tagged > 1 and release.carcasses > 1]
    if not usable:
        raise NotEstimableError(
            "The dispersion test needs a release with at least two tagged families and two "
            "carcasses assigned to a family."
        )
    statistic = sum(
        sum(size**2 for size in release.sizes) * release.tagged / release.carcasses
        - release.carcasses
        for release in usable
    )
    pairs = sum(r.carcasses * (r.carcasses - 1) / (2 * r.tagged) for r in usable)
    warning = (
        f"Poisson families would give only {pairs:.1f} pairs of siblings in this sample, so the "
        "p-value is rough and tends to be too small."
    )
    freedom = int(sum(release.tagged - 1 for release in usable))
    return DispersionTest(float(statistic), freedom, (warning,) if pairs < _FEW_PAIRS else ())
