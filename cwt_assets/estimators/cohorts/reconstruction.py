"""One cohort reconstruction for the monthly and the annual form."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.cohorts.cells import Cells, Resampling
from cwt_assets.estimators.cohorts.model import Broods, CohortTags, Fishery, Lifetime, Sublegals
from cwt_assets.estimators.cohorts.recursion import Borrowing, Course, Flags, run_back, share
from cwt_assets.estimators.cohorts.results import CohortFates, CohortRates, Reconstruction
from cwt_assets.estimators.inputs import Labels, amounts, counts
from cwt_assets.estimators.uncertainty import Floats, Seed, check_resamples, tail_probability

# An unfinished brood has lifetime rates once the fish still at sea are under this share of it.
STILL_AT_SEA = 0.1
_PASSES, _SETTLED = 200, 1e-9
_SHARES = ("maturation", "adult_equivalent", "impact_rate", "fishery_rate", "exploitation_rate")
R = TypeVar("R", CohortRates, CohortFates)


def reconstruct_cohorts(
    tags: CohortTags,
    broods: Broods,
    fisheries: Sequence[Fishery],
    life: Lifetime,
    *,
    sublegals: Sublegals | None = None,
    other_deaths: ArrayLike = 0.0,
    maturation_after_first_month: bool = False,
    resampling: Resampling = "rates",
    n_resamples: int = 2000,
    level: float = 0.95,
    rng: Seed = None,
) -> Reconstruction:
    """Rebuild each brood from its coded-wire tags, from the oldest age to the youngest.

    Parameters
    ----------
    tags : CohortTags
        The recoveries in the catch and the escapement, with their expansion factors.
    broods : Broods
        The brood years, their fish released, and the ages that the data cover.
    fisheries : sequence of Fishery
        Where tags are found, escapement included. `tags.fishery` is a position in it, from 0.
    life : Lifetime
        Natural survival by age. With a `birth_month` the form is monthly, and otherwise annual.
    sublegals : Sublegals, optional
        The undersized fish that fisheries put back. Annual form only.
    other_deaths : array_like, default 0
        Deaths that no tag shows, by (brood, age, fishery). Annual form only.
    maturation_after_first_month : bool, default False
        Leave the next month's impacts out of the fish that did not mature. Monthly form only.
    resampling : {"rates", "census"}, default "rates"
        Whether the intervals are for the underlying rates, or for a census of these very broods.
    n_resamples : int, default 2000
        The number of resamples. With 0 there is no confidence interval.
    level : float, default 0.95
        The confidence level.
    rng : int or numpy.random.Generator, optional
        A seed, for results that can be repeated.

    Returns
    -------
    Reconstruction
        `estimate`, `lower` and `upper` each hold arrays such as `abundance` and `maturation`, by
        (brood, age), and `exploitation_rate`, by brood. NaN marks what the data cannot say.

    Raises
    ------
    NotEstimableError
        If the deaths of undersized fish grow without end, as legal proportions near 0 can cause.

    Examples
    --------
    The 32 fish found at age 3 were 32 / 0.8 = 40 at its start. With the 10 that matured at age 2,
    the brood began as 50 / 0.5 = 100.

    >>> from cwt_assets.estimators import Broods, CohortTags, Fishery, Lifetime, reconstruct_cohorts
    >>> tags = CohortTags([2020] * 3, age=[2, 3, 3], fishery=[1, 0, 1], sample_factor=[10, 16, 16])
    >>> places = [Fishery("troll"), Fishery("hatchery", "escapement")]
    >>> broods, life = Broods([2020], released=10_000), Lifetime(survival=[0.5, 0.8])
    >>> found = reconstruct_cohorts(tags, broods, places, life, n_resamples=0).estimate
    >>> found.abundance.round(1).tolist(), found.maturation.round(3).tolist()
    ([[100.0, 40.0]], [[0.2, 1.0]])
    """
    tail = tail_probability(level)
    model = CohortModel.of(
        broods, fisheries, life, sublegals, other_deaths, maturation_after_first_month
    )
    cells = Cells.of(tags, model.years, life, model.terminal)
    fates, rates = model.solve(cells, cells.tags[:, None])
    estimate, fates = _one_draw(model.withheld(rates, fates)), _one_draw(fates)
    limits = _limits(model, cells, resampling, n_resamples, tail, rng) if n_resamples else {}
    lower, upper = {}, {}
    for name, value in vars(estimate).items():
        ends = limits.get(name, [np.nan] * 2)
        # A skewed ratio can lie outside its own percentiles.
        lower[name], upper[name] = np.minimum(ends[0], value), np.maximum(ends[1], value)
    lost = model.adults_lost(cells, fates)
    return Reconstruction(estimate, CohortRates(**lower), CohortRates(**upper), fates, lost)


@dataclass(frozen=True)
class CohortModel:
    """Everything but the tags, checked. `terminal` is by (age, fishery)."""

    life: Lifetime
    years: Labels
    released: Floats
    borrowing: Borrowing
    terminal: Flags
    catch: Flags
    sublegals: Sublegals | None
    other_deaths: Floats
    after_first_month: bool

    @classmethod
    def of(
        cls,
        broods: Broods,
        fisheries: Sequence[Fishery],
        life: Lifetime,
        sublegals: Sublegals | None = None,
        other_deaths: ArrayLike = 0.0,
        after_first_month: bool = False,
    ) -> "CohortModel":
        """Check the inputs, and lay them out on the axes."""
        years = counts("brood years", broods.years).astype(np.int64)
        if not years.size or not fisheries or (np.diff(years) <= 0).any() or broods.borrowed < 1:
            raise InputError("Give a fishery, brood years in rising order, and one to borrow from.")
        given = np.asarray(broods.released, float)
        released = amounts("fish released", np.where(np.isnan(given), 0, given), years.shape)
        first, last = (
            counts("ages seen", ages, years.shape)[:, None]
            for ages in (broods.first_seen, broods.last_seen)
        )
        seen = (first <= life.ages) & (life.ages <= last)
        lend = seen & seen[:, -1:] & (amounts("lenders", broods.lend, years.shape) > 0)[:, None]
        shape = (*seen.shape, len(fisheries))
        other = amounts("other deaths", other_deaths, shape)
        if life.birth_month and (sublegals or other.any()):
            raise InputError("Shared sublegal deaths and other deaths need the annual form.")
        if after_first_month and not life.birth_month:
            raise InputError("Maturation after the first month needs the monthly form.")
        if sublegals:
            legal = amounts("legal shares", sublegals.legal_share, shape)
            if (legal > 1).any():
                raise InputError(f"The legal shares must be at most 1; found {legal.max():g}.")
            mortality = amounts("sublegal mortality", sublegals.mortality, shape)
            sublegals = replace(sublegals, legal_share=legal, mortality=mortality)
        return cls(
            life,
            years,
            released,
            Borrowing(seen, lend, broods.borrowed),
            terminal=np.array([[f.is_terminal(age) for f in fisheries] for age in life.ages]),
            catch=np.array([fishery.kind == "catch" for fishery in fisheries]),
            sublegals=sublegals,
            other_deaths=other * seen[..., None],
            after_first_month=after_first_month,
        )

    def draw(
        self, cells: Cells, resampling: Resampling, n_resamples: int, rng: Seed
    ) -> tuple[CohortFates, CohortRates]:
        """Every resample at once, on a last axis."""
        return self.solve(*self.resampled(cells, resampling, n_resamples, rng))

    def resampled(
        self, cells: Cells, resampling: Resampling, n_resamples: int, rng: Seed
    ) -> tuple[Cells, Floats, int]:
        """The arguments of `solve` for every resample."""
        check_resamples(n_resamples)
        if resampling not in ("rates", "census"):
            raise InputError(f"The resampling is {resampling!r}; use 'rates' or 'census'.")
        cells = cells.merged() if resampling == "rates" else cells.distinct()
        seed = int(np.random.default_rng(rng).integers(2**63))
        return cells, cells.drawn(resampling, self.years, n_resamples, seed), seed

    def one_more_tag(self, cells: Cells) -> dict[str, Floats]:
        """How far one more tag lowers and raises each rate, if it falls where the variance is."""
        cells, tag = cells.merged().with_one_more(self.borrowing.seen, self.terminal)
        place = np.ravel_multi_index((cells.age, cells.fishery), self.terminal.shape)
        # The first column adds nothing, and each other one a tag at one age and fishery.
        added = tag[:, None] * (place[:, None] == np.arange(-1, self.terminal.size))
        _, rates = self.solve(cells, cells.tags[:, None] + added)
        tags = np.zeros((len(self.years), *self.terminal.shape))
        np.add.at(tags, (cells.brood, cells.age, cells.fishery), cells.tags)
        # A few tags say little of their own variance, so the cohort's usual mix has an equal say.
        tags += (tags.sum(axis=2, keepdims=True) + 0.5) * share(tags.sum(axis=(0, 1)), tags.sum())
        found = {}
        for name, values in vars(rates).items():
            moved = np.nan_to_num(values[..., 1:] - values[..., :1])
            steps = np.stack([moved.clip(max=0), moved.clip(min=0)], axis=-2)
            variance = tags.reshape(len(tags), *[1] * (steps.ndim - 2), -1) * steps**2
            steps = np.nan_to_num(share((variance * steps).sum(axis=-1), variance.sum(axis=-1)))
            # With x = 0 or n, mid-P covers too seldom. A tag in every draw gives the exact limit.
            at_end = np.isin(values[..., :1], (0, 1))
            found[name] = np.where(at_end, steps.sum(axis=-1, keepdims=True), steps)
        return found

    def solve(
        self, cells: Cells, tags: Floats, seed: int | None = None
    ) -> tuple[CohortFates, CohortRates]:
        """The broods, if each cell held so many `tags`. A `seed` draws the borrowed rates too."""
        life, seen = self.life, self.borrowing.seen
        counted = seen[cells.brood, cells.age]

        def total(each: Floats, place: Labels, places: int) -> Floats:
            row = (cells.brood * seen.shape[1] + cells.age) * places + place
            adding = sparse.csc_array(
                (each * counted, row, np.arange(row.size + 1)), (seen.size * places, row.size)
            )
            return np.asarray(adding @ tags).reshape(*seen.shape, places, tags.shape[1])

        found = total(cells.landed_each, cells.fishery, self.catch.size)
        known = total(cells.deaths_each, cells.fishery, self.catch.size)
        known += self.other_deaths[..., None]
        landed = total(cells.landed_each * ~cells.terminal, cells.step, life.steps)
        impacts = total(cells.deaths_each * ~cells.terminal, cells.step, life.steps)
        deaths = known
        for _ in range(_PASSES):
            if life.steps == 1:
                impacts = _over(~self.terminal, deaths)[:, :, None]
            mature = _over(self.terminal, deaths)
            rng = None if seed is None else np.random.default_rng([seed, 2])
            course = run_back(life, impacts, mature, replace(self.borrowing, rng=rng))
            if self.sublegals is None:
                break
            earlier, deaths = deaths, known + self._sublegal(self.sublegals, course, mature, found)
            if np.allclose(deaths, earlier, _SETTLED, _SETTLED):
                break
        else:
            raise NotEstimableError(
                "Deaths of undersized fish grow without end. Check the legal shares near 0."
            )
        before, after = life.before[:, None, None], life.after[:, None, None]
        fates = CohortFates(
            abundance=course.abundance,
            impacts=impacts,
            landed=landed,
            natural_deaths=course.abundance * (1 - before * after) - impacts * (1 - after),
            adult_equivalent=course.adult_equivalent,
            found=found,
            deaths=deaths,
            mature=mature,
            remaining=course.remaining,
        )
        return fates, self._rates(fates, course.maturation)

    def _exposed(self, abundance: Floats, mature: Floats) -> Floats:
        """The fish that each fishery could take (B), by (brood, age, fishery)."""
        at_sea = abundance[:, :, 0] * self.life.before[:, None]
        return np.where(self.terminal[..., None], mature[:, :, None], at_sea[:, :, None])

    def _sublegal(self, rule: Sublegals, course: Course, mature: Floats, found: Floats) -> Floats:
        seen = self.borrowing.seen[..., None, None]
        exposed = np.nan_to_num(self._exposed(course.abundance, mature)) * seen
        legal = np.asarray(rule.legal_share)[..., None]
        if rule.within == "brood":
            caught, catchable = (x.sum(axis=1, keepdims=True) for x in (found, exposed * legal))
        else:
            year = np.add.outer(self.years, self.life.ages)
            scale = np.nan_to_num(share(np.ones(1), self.released))[:, None]
            same_year = np.equal.outer(year, year) * scale
            caught, catchable = (np.tensordot(same_year, x) for x in (found, exposed * legal))
        encounters = np.nan_to_num(share(caught, catchable)) * exposed * (1 - legal)
        return np.asarray(encounters * (np.asarray(rule.mortality) * self.catch)[..., None])

    def _rates(self, fates: CohortFates, maturation: Floats) -> CohortRates:
        seen, start = self.borrowing.seen, fates.abundance[:, :, 0]
        if self.after_first_month:
            taken = np.zeros_like(fates.mature)
            taken[:, :-1] = fates.impacts[:, 1:, 0]
            returning = share(fates.mature, fates.mature + fates.remaining - taken)
            maturation = np.where(taken > 0, returning, maturation)
        spawners = _over(~self.catch, fates.deaths).sum(axis=1)
        strays = _over(~self.catch & ~self.terminal, fates.deaths)
        lost = np.einsum("basd,basd->bad", fates.adult_equivalent, fates.impacts)
        lost += _over(self.catch & self.terminal, fates.deaths)
        lost -= fates.adult_equivalent[:, :, -1] * strays
        fished = np.where(seen[..., None], lost, 0).sum(axis=1)
        released = self.released[:, None]
        return CohortRates(
            abundance=start,
            maturation=maturation,
            adult_equivalent=fates.adult_equivalent[:, :, 0],
            impact_rate=share(fates.impacts.sum(axis=2), start * self.life.before[:, None]),
            fishery_rate=share(fates.deaths, self._exposed(fates.abundance, fates.mature)),
            early_survival=share(start[:, 0], released),
            exploitation_rate=share(fished, fished + spawners + self.still_at_sea(fates)),
            smolt_to_adult=share(fates.found.sum(axis=(1, 2)), released),
            return_rate=share(_over(self.terminal | ~self.catch, fates.found).sum(1), released),
        )

    def still_at_sea(self, fates: CohortFates) -> Floats:
        """The adults that each unfinished brood has yet to give."""
        seen = self.borrowing.seen
        worth = fates.adult_equivalent[:, 1:, 0] * self.life.before[1:, None]
        is_last = (seen[:, :-1] & ~seen[:, 1:])[..., None]
        return np.asarray(np.where(is_last, fates.remaining[:, :-1] * worth, 0).sum(axis=1))

    def withheld(self, rates: CohortRates, fates: CohortFates) -> CohortRates:
        """The rates, with NaN at ages unseen or unreached, and for lives too little known."""
        seen = self.borrowing.seen[..., None]
        reached, whole = seen & (rates.abundance > 0), seen[:, 0]
        at_sea = self.still_at_sea(fates)
        ended = whole & (at_sea <= STILL_AT_SEA * (at_sea + fates.deaths.sum(axis=(1, 2))))
        oldest = (self.life.ages == self.life.ages[-1])[:, None]
        shown = {
            "abundance": seen,
            **dict.fromkeys(("maturation", "adult_equivalent", "impact_rate"), reached),
            "fishery_rate": reached[..., None],
            "early_survival": whole,
            **dict.fromkeys(("exploitation_rate", "smolt_to_adult", "return_rate"), ended),
        }
        rates = replace(rates, maturation=np.where(oldest, 1, rates.maturation))
        return CohortRates(**{n: np.where(shown[n], v, np.nan) for n, v in vars(rates).items()})

    def adults_lost(self, cells: Cells, fates: CohortFates) -> Floats:
        """Deaths in adult equivalents by (brood, age, step, fishery), from one set of fates."""
        deaths = fates.deaths[:, :, None]
        if self.life.steps > 1:
            deaths = np.zeros((*fates.impacts.shape, self.catch.size))
            place = (cells.brood, cells.age, cells.step, cells.fishery)
            np.add.at(deaths, place, cells.tags * cells.deaths_each)
        is_adult = (self.terminal | ~self.catch)[:, None]
        lost = deaths * np.where(is_adult, 1, fates.adult_equivalent[..., None])
        return np.where(self.borrowing.seen[..., None, None] & (deaths > 0), lost, 0)


def _over(chosen: Flags, fish: Floats) -> Floats:
    """The sum over the `chosen` fisheries, which may differ by age."""
    weights = np.broadcast_to(chosen, fish.shape[1:3]).astype(float)
    return np.asarray(weights[:, None] @ fish)[:, :, 0]


def _limits(
    model: CohortModel, cells: Cells, how: Resampling, n_resamples: int, tail: float, seed: Seed
) -> dict[str, Floats]:
    """Each rate's percentiles, on a first axis.

    The mid-P interval of x out of n adds a tag to x in half of the draws, and to n - x in the rest.
    Each rate takes its one tag here: in the draws, a tag for every age would inflate their sums.
    """
    rng, limits = np.random.default_rng(seed), {}
    rates = model.draw(cells, how, n_resamples, rng)[1]
    steps = model.one_more_tag(cells) if how == "rates" else {}
    size = rng.standard_exponential(n_resamples)
    for name, values in vars(rates).items():
        draws = values + steps[name][..., np.arange(n_resamples) % 2] * size if steps else values
        # Sorting first makes numpy's partition nearly free.
        ends = np.quantile(np.sort(draws), [tail, 1 - tail], axis=-1, overwrite_input=True)
        limits[name] = ends.clip(0, 1 if name in _SHARES else None)
    return limits


def _one_draw(result: R) -> R:
    return type(result)(**{f.name: getattr(result, f.name)[..., 0] for f in fields(result)})
