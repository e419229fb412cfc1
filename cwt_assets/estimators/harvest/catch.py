"""Harvest from coded-wire tags (Bernard & Clark 1996; Bernard, Marshall & Clark 1998).

A cell is one cohort in one catch stratum. G stands for a squared coefficient of variation.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv

from cwt_assets.estimators.inputs import Labels, amounts, counts, numbered, pairs
from cwt_assets.estimators.intervals import score
from cwt_assets.estimators.uncertainty import FEW_TAGS, Floats, tail_probability

FEW_HEAVY_TAGS = 5
BIASED_PRODUCTION_CV = 0.15  # the bias of 1 / theta is about its CV squared


@dataclass(frozen=True, eq=False)
class Cells:
    """Checked inputs, one entry per cell. Made by `harvest_cells`."""

    tags: Floats
    sample_factor: Floats
    production_factor: Floats
    stratum: Labels
    cohort: Labels
    catch_cv: Floats
    catch_cv_unknown: NDArray[np.bool_]
    production_cv: Floats
    # With a column for each factor that the totals of several strata share: the CV that it causes.
    shared_cv: Floats | None = None
    # 1/n - 1/N, where so many of a stratum's n fish have a mark that their count is not Poisson.
    curvature: Floats | None = None

    @property
    def weight(self) -> Floats:
        """The fish that one tag expands to, 1 / (lambda phi theta)."""
        return self.sample_factor * self.production_factor


@dataclass(frozen=True, eq=False)
class Harvest:
    """One entry per group, in the order of the labels in `group`.

    `notes` says what is doubtful in each group, or is empty; `warnings` counts the same doubts.
    """

    group: Labels
    estimate: Floats
    variance: Floats
    tags: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _scale: Floats = field(repr=False)
    _heaviest: Floats = field(repr=False)
    _saved: Floats | float = field(default=0.0, repr=False)

    @property
    def se(self) -> Floats:
        """The standard errors."""
        return np.sqrt(self.variance)

    def confidence_interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The lower ends and the upper ends, from a shifted gamma distribution.

        It has the estimate's mean and variance, the skew of the cells that carry that variance, and
        half a tag added. For tags of one large weight that is Jeffreys' interval for a count. The
        upper end adds half of the heaviest tag, since a low estimate is one that missed such tags.
        Where the size of the samples limits the count, the interval is Wilson's.
        """

        def end(probability: float, tag: Floats) -> Floats:
            shape = _ratio(self.variance + tag**2 / 2, self._scale**2)
            spread = gammaincinv(np.maximum(shape, 0.5), probability) - shape
            return np.asarray(self.estimate + tag / 2 + self._scale * spread)

        tail = tail_probability(level)
        lower = np.clip(end(tail, self._scale), 0, self.estimate)
        saved = np.broadcast_to(self._saved, lower.shape)
        slope, curvature = (
            _ratio(self.variance + saved, self.estimate),
            _ratio(saved, self.estimate**2),
        )
        wilson = score(self.estimate, slope, curvature).confidence_interval(level)
        lower, upper = np.where(saved > 0, wilson, (lower, end(1 - tail, self._heaviest)))
        return lower, upper


def harvest_cells(
    tags: ArrayLike,
    sample_factor: ArrayLike,
    production_factor: ArrayLike,
    *,
    stratum: ArrayLike,
    cohort: ArrayLike,
    catch_cv: ArrayLike = 0.0,
    production_cv: ArrayLike = 0.0,
) -> Cells:
    """Check the columns of a table of cells, each one cohort in one catch stratum.

    Any argument but `tags` may be a single value, which fills its whole column.

    Parameters
    ----------
    tags : array_like of int
        m, the coded-wire tags decoded in each cell.
    sample_factor : array_like
        1 / (lambda phi): phi is the fraction of the catch sampled, lambda that of tags decoded.
    production_factor : array_like
        1 / theta, where theta is the fraction of the cohort that carries a tag.
    stratum, cohort : array_like of int
        Integer labels.
    catch_cv : array_like, default 0
        The CV of the stratum's catch: 0 if it was counted, NaN if nobody knows.
    production_cv : array_like, default 0
        The CV of the cohort's production factor.

    Returns
    -------
    Cells
        The input of `estimate_harvest`. Its `weight` is the fish that one tag expands to.

    References
    ----------
    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags".

    Examples
    --------
    >>> from cwt_assets.estimators import harvest_cells
    >>> cells = harvest_cells([10, 4], [5, 10], 2, stratum=[1, 2], cohort=1)
    >>> cells.weight.tolist()
    [10.0, 20.0]
    """
    found = counts("tags", tags)
    unknown = np.isnan(np.asarray(catch_cv, dtype=float))
    return Cells(
        tags=found,
        sample_factor=amounts("sample factors", sample_factor, found.shape),
        production_factor=amounts("production factors", production_factor, found.shape),
        stratum=numbered("stratum", stratum, found.size)[1],
        cohort=numbered("cohort", cohort, found.size)[1],
        catch_cv=amounts("catch CVs", np.where(unknown, 0, catch_cv), found.shape),
        catch_cv_unknown=np.broadcast_to(unknown, found.shape),
        production_cv=amounts("production CVs", production_cv, found.shape),
    )


def estimate_harvest(cells: Cells, group: ArrayLike | None = None) -> Harvest:
    """Estimate the harvest of each cell, or the total of each group of cells.

    With the symbols of `harvest_cells`, and G for a squared CV, a cell has

        r = m / (lambda phi theta)        G_p = (1 - lambda phi theta) / m
        v(r) = r^2 [1 - (1 - G_p)(1 - G_N)(1 - G_theta)]

    G_N is that of the catch, and G_theta that of the production factor. A total adds r r' G_N for
    two cohorts in a stratum and r r' G_theta for a cohort in two strata.

    Parameters
    ----------
    cells : Cells
        From `harvest_cells`.
    group : array_like of int, optional
        An integer label per cell, or one label for a grand total. By default each cell is apart.

    Returns
    -------
    Harvest
        Each group's `estimate`, `variance`, `se` and `notes`, in the order of the sorted labels.
        `confidence_interval()` gives the 95% confidence intervals.

    References
    ----------
    Bernard & Clark (1996).

    Bernard, Marshall & Clark (1998), "Planning programs to estimate salmon harvest with coded-wire
    tags".

    Examples
    --------
    >>> from cwt_assets.estimators import estimate_harvest, harvest_cells
    >>> cells = harvest_cells([10, 4], [5, 10], 2, stratum=[1, 2], cohort=1)
    >>> estimate_harvest(cells).variance.tolist()
    [900.0, 1520.0]
    >>> total = estimate_harvest(cells, group=0)
    >>> total.estimate.tolist(), total.se.round(1).tolist()
    ([180.0], [49.2])
    """
    size = cells.tags.size
    labels, place = numbered("group", np.arange(size) if group is None else group, size)

    def total(values: ArrayLike) -> Floats:
        return np.bincount(place, np.asarray(values), labels.size).astype(float)

    def shared(error: Floats, source: Labels) -> Floats:
        """Errors with one source add up before they are squared."""
        owner, pair = pairs(place, source)
        return np.bincount(owner, np.bincount(pair, error) ** 2, labels.size).astype(float)

    weight = cells.weight
    fish = cells.tags * weight
    # r^2 G_p is r (weight - 1). The limits keep it and Goodman's product terms from going negative.
    unseen = np.maximum(weight - 1, 0)
    g_catch, g_production = (np.minimum(cv, 1) ** 2 for cv in (cells.catch_cv, cells.production_cv))
    sampling = fish * unseen * (1 - g_catch) * (1 - g_production)
    variance = (
        total(sampling - fish**2 * g_catch * g_production)
        + shared(fish * cells.catch_cv, cells.stratum)
        + shared(fish * cells.production_cv, cells.cohort)
    )
    for cv in () if cells.shared_cv is None else cells.shared_cv.T:
        # Within a stratum, its catch_cv holds this error already.
        variance += total(fish * cv) ** 2 - shared(fish * cv, cells.stratum)
    estimate, tags = total(fish), total(cells.tags * (weight > 0))

    # The interval's scale is the variance that one more fish adds, in the cells that vary most.
    heavy = _ratio(total(sampling * unseen), variance)
    scale = np.maximum(_ratio(variance, estimate), heavy)
    # A group without tags has only its weights to say how many fish could have been missed.
    scale = np.where(tags > 0, scale, total(unseen) / total(np.ones(size)))
    heaviest = scale.copy()
    np.maximum.at(heaviest, place, unseen * (cells.tags > 0))

    def any_cell(condition: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return total(condition & (cells.tags > 0)) > 0

    few, unexpanded = tags < FEW_TAGS, weight == 0
    below_one = (np.minimum(cells.sample_factor, cells.production_factor) < 1) & ~unexpanded
    doubts = {
        f"Fewer than {FEW_TAGS} tags: the interval is rough.": few,
        "A few heavily expanded tags carry the error: the interval is rough.": (
            ~few & (variance < FEW_HEAVY_TAGS * heavy**2)
        ),
        "Tags with a weight of 0 add no fish.": any_cell(unexpanded),
        "A sample or production factor is below 1; it is used as reported, and the SE may be too "
        "small.": any_cell(below_one),
        "The SE leaves out any error in the catch, whose variance is unknown.": (
            any_cell(cells.catch_cv_unknown)
        ),
        "A catch has a CV above 50%: the interval is rough.": any_cell(cells.catch_cv > 0.5),
        "A tagged fraction rests on few tagged adults, which biases the estimate upwards.": (
            any_cell(cells.production_cv > BIASED_PRODUCTION_CV)
        ),
    }
    warnings = tuple(
        f"{applies.sum():,} of {labels.size:,} harvest estimates: {doubt}"
        for doubt, applies in doubts.items()
        if applies.any()
    )
    saved = 0 * variance
    if cells.curvature is not None:
        saved = np.minimum(shared(fish * np.sqrt(cells.curvature), cells.stratum), variance)
    notes = _notes(doubts)
    return Harvest(
        labels, estimate, variance - saved, tags, notes, warnings, scale, heaviest, saved
    )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)


def _notes(doubts: dict[str, NDArray[np.bool_]]) -> tuple[str, ...]:
    """Each group's doubts as one text, joined once for each combination that occurs."""
    codes = (2 ** np.arange(len(doubts)) @ np.array(list(doubts.values()))).tolist()
    texts = {
        code: " ".join(doubt for bit, doubt in enumerate(doubts) if code >> bit & 1)
        for code in set(codes)
    }
    return tuple(texts[code] for code in codes)
