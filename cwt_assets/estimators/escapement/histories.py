"""Capture histories, and the counts per period that mark-recapture estimators take."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators.uncertainty import Bootstrap, Floats, Seed, check_resamples

UNSEEN, PUT_BACK, CHOPPED = 0, 1, 2
# Robson & Regier's rule: with fewer, a mark-recapture estimate may be badly biased.
FEWEST_RECAPTURES = 7
_RARE = range(1, 9)
_CRUMB = 1e-9
_Lots = deque[tuple[str, float]]


@dataclass(frozen=True, eq=False)
class PeriodCounts:
    """Per period: n `handled` (chops included), m of them `recaptured`, R `put_back` with a tag,
    r of those `seen_again`, and z `missed` now but seen before and after. Decimals are allowed.
    """

    handled: Floats
    recaptured: Floats
    put_back: Floats
    seen_again: Floats
    missed: Floats

    @classmethod
    def of(
        cls,
        n: ArrayLike,
        m: ArrayLike,
        R: ArrayLike,
        r: ArrayLike,
        z: ArrayLike,
        *,
        names: Sequence[str] = (),
    ) -> Self:
        """Counts as a spreadsheet has them, with 0 where a period cannot have one.

        `names` are what an error calls the periods.
        """
        columns = [np.asarray(column, float) for column in (n, m, R, r, z)]
        if any(column.ndim != 1 or column.size != columns[0].size for column in columns):
            raise InputError("n, m, R, r and z each need one value per period.")
        n, m, R, r, z = table = np.array(columns)
        at_large = np.cumsum(r - m) - r
        for broken, rule in (
            (~(np.isfinite(table) & (table >= 0)).all(axis=0), "a count is negative or missing"),
            ((m > n) | (n < R), "more were recaptured (m) or put back (R) than handled (n)"),
            (r > R, "more were seen again (r) than put back (R)"),
            (np.abs(at_large - z) > 0.5, "z is not the earlier periods' r less the m so far"),
            ((np.arange(n.size) == n.size - 1) & (r + z > 0), "r and z must be 0 at the end"),
        ):
            if broken.any():
                period = names[broken.argmax()] if names else f"period {broken.argmax() + 1}"
                raise InputError(f"In {period}, {rule}. Check the counts.")
        return cls(*table)

    @property
    def table(self) -> Floats:
        """n, m, R, r and z, stacked."""
        return np.array(
            [self.handled, self.recaptured, self.put_back, self.seen_again, self.missed]
        )

    @property
    def carcasses(self) -> float:
        """Distinct carcasses handled."""
        return float(self.handled.sum() - self.recaptured.sum())

    def checked_gaps(self, gaps: ArrayLike | None) -> Floats:
        """The times between periods: all 1, unless given."""
        size = len(self.handled) - 1
        times = np.ones(size) if gaps is None else np.asarray(gaps, float)
        if times.shape != (size,) or not (np.isfinite(times) & (times > 0)).all():
            raise InputError(f"Give {size} gaps above 0, one between each period.")
        return times

    def histories(self) -> "Histories":
        """Histories that have these counts, so that they can be pooled and resampled.

        Every model here takes a carcass's past to say nothing of its future. So each period's
        recaptures come in proportion from the earlier releases that have yet to be seen again.
        """
        awaited: list[_Lots] = []
        ended: list[tuple[str, float]] = []
        for period, (n, m, put_back, r, _) in enumerate(self.table.T):
            sizes = [sum(count for _, count in lots) for lots in awaited]
            share = m / max(sum(sizes), m, _CRUMB)
            found = deque([("", n - m)])
            for lots, size in zip(awaited, sizes, strict=True):
                found += _take(lots, share * size)
            found = deque((past.ljust(period, "0"), count) for past, count in found)
            awaited.append(deque((past + "1", count) for past, count in _take(found, r)))
            ended += [(past + "1", count) for past, count in _take(found, put_back - r)]
            ended += [(past + "2", count) for past, count in found]
        pasts, counts = zip(
            *ended, *(lot for lots in awaited for lot in lots), ("2", 0), strict=True
        )
        rows = [past.ljust(len(self.handled), "0") for past in pasts]
        return replace(Histories.of(rows, counts), from_counts=True)

    def require_recaptures(self) -> None:
        """Refuse a survey too short or too thin for any mark-recapture estimate."""
        if (periods := len(self.handled)) < 3:
            raise NotEstimableError(f"Mark-recapture needs 3 periods or more; it has {periods}.")
        if (found := self.recaptured.sum()) < FEWEST_RECAPTURES:
            raise NotEstimableError(
                f"Too few recaptures: {found:g}, where {FEWEST_RECAPTURES} are the least that give "
                f"a usable estimate. The {self.carcasses:,.0f} carcasses handled are a minimum."
            )


def _take(lots: _Lots, wanted: float) -> _Lots:
    """Remove so many carcasses from the front of these histories and their counts."""
    taken: _Lots = deque()
    while lots and wanted > _CRUMB:
        history, count = lots.popleft()
        if count > wanted + _CRUMB:
            lots.appendleft((history, count - wanted))
        taken.append((history, min(count, wanted)))
        wanted -= count
    return taken


@dataclass(frozen=True, eq=False)
class Histories:
    """One row per carcass, or per `counts` of like carcasses. Make it with `Histories.of`.

    Those made `from_counts` cannot test whether a carcass's past bears on its future.
    """

    events: NDArray[np.int8]
    counts: Floats
    sex: Floats
    length: Floats
    from_counts: bool = False

    @classmethod
    def of(
        cls,
        histories: Iterable[str | Sequence[int]],
        counts: ArrayLike = 1,
        *,
        chops: ArrayLike | None = None,
        sex: Iterable[str | None] | None = None,
        length: ArrayLike | None = None,
    ) -> Self:
        """Each history has a digit per period: 0 unseen, 1 seen and put back, 2 chopped.

        A carcass seen after its chop was evidently put back: the last sighting decides.
        `chops` are the carcasses chopped when first found, per period, that have no history.
        `sex` is "female", "male" or None; a missing `length` is None or NaN.

        Examples
        --------
        >>> Histories.of(["120", "102", "010"], chops=[0, 5, 2]).periods.handled.tolist()
        [2.0, 7.0, 3.0]
        """
        try:
            events = np.array([[int(digit) for digit in row] for row in histories], np.int8)
            codes = {"female": 0.0, "male": 1.0, None: np.nan}
            sexes = np.nan if sex is None else [codes[value] for value in sex]
            columns = np.array(
                [np.broadcast_to(np.array(c, float), len(events)) for c in (counts, sexes, length)]
            )
            size = events.shape[1]
            if chops is not None:
                events = np.vstack([events, CHOPPED * np.eye(size, dtype=np.int8)])
                tallies = np.vstack([np.array(chops, float), np.full((2, size), np.nan)])
                columns = np.hstack([columns, tallies])
        except (ValueError, KeyError, IndexError, OverflowError):
            raise InputError(
                "Give histories of one length, one chop count per period, and for each history "
                "one count, one length and one sex (female, male or None)."
            ) from None
        for broken, rule in (
            (((events < UNSEEN) | (events > CHOPPED)).any(axis=1), "holds other than 0, 1 and 2"),
            (~events.any(axis=1), "is never seen"),
            (~(np.isfinite(columns[0]) & (columns[0] >= 0)), "has a negative or missing count"),
            (np.isinf(columns[2]), "has an infinite length"),
        ):
            if broken.any():
                raise InputError(f"History {broken.argmax() + 1} {rule}. Correct or remove it.")
        return cls(events, *columns)

    @cached_property
    def tallies(self) -> NDArray[np.bool_]:
        """What each row adds to n, m, R, r and z: [statistic, period, row]."""
        seen = self.events.T > UNSEEN
        so_far = np.cumsum(seen, axis=0, dtype=np.int16)
        before, after = so_far > seen, so_far < so_far[-1]
        put_back = seen & after | (self.events.T == PUT_BACK)
        return np.array([seen, seen & before, put_back, seen & after, ~seen & before & after])

    @property
    def periods(self) -> PeriodCounts:
        """The counts per period."""
        # Rounding keeps parts of carcasses that add up to a whole number from falling short of it.
        return PeriodCounts(*np.einsum("spr,r->sp", self.tallies, self.counts).round(9))

    def with_chops(self, chops: Floats) -> "Histories":
        """These, and so many more carcasses chopped when first found in each period."""
        tallies = Histories.of(CHOPPED * np.eye(chops.size, dtype=int), chops)
        return self.joined(tallies)

    def joined(self, other: "Histories") -> "Histories":
        """The rows of both."""
        return Histories(
            np.vstack([self.events, other.events]),
            np.append(self.counts, other.counts),
            np.append(self.sex, other.sex),
            np.append(self.length, other.length),
            self.from_counts or other.from_counts,
        )

    def distinct(self, covariates: Iterable[str | None] = ()) -> "Histories":
        """Like rows merged and sorted, so that the order of rows changes no resample.

        Only the `covariates` are kept, and a missing one becomes the mean, as in escapeMR.
        """
        kept = np.zeros((len(self.counts), 2))
        for column, name in enumerate(("sex", "length")):
            known = np.isfinite(values := getattr(self, name)) & (self.counts > 0)
            if name in covariates and known.any():
                mean = np.average(values[known], weights=self.counts[known])
                kept[:, column] = np.where(known, values, round(mean, 9))
        # As bytes, rows sort many times faster than with np.unique(axis=0).
        keys = np.hstack([self.events, kept.view(np.int8)])
        _, first, row = np.unique(
            np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel(),
            return_index=True,
            return_inverse=True,
        )
        counts = np.bincount(row, self.counts).astype(float)
        first = first[counts > 0]
        sex, length = kept[first].T
        return Histories(self.events[first], counts[counts > 0], sex, length, self.from_counts)

    def pooled(self, starts: Sequence[int]) -> "Histories":
        """Each run of periods that begins at one of `starts` as one period. No carcass is lost."""
        events = np.maximum.reduceat(self.events, starts, axis=1)
        return replace(self, events=events)

    def bootstrap(
        self, estimate: Callable[[Floats], Floats], n_resamples: int, rng: Seed, batch: int
    ) -> Bootstrap:
        """Resample the carcasses. `estimate` takes counts as [row, resample], a batch at a time."""
        check_resamples(n_resamples)
        generator = np.random.default_rng(rng)
        sizes = np.diff([*range(0, n_resamples, batch), n_resamples])
        return Bootstrap(np.concatenate([estimate(self._draw(size, generator)) for size in sizes]))

    def _draw(self, size: int, generator: np.random.Generator) -> Floats:
        """Multinomial counts. Picking the carcasses of rare rows one by one is much quicker."""
        rare = np.isin(self.counts, _RARE)
        carcasses = np.repeat(np.flatnonzero(rare), self.counts[rare].astype(int))
        shares = np.append(self.counts[~rare], carcasses.size) / self.counts.sum()
        *common, picks = generator.multinomial(round(self.counts.sum()), shares, size).T
        rows = generator.choice(carcasses, picks.sum())
        cells = np.bincount(rows * size + np.repeat(np.arange(size), picks), None, rare.size * size)
        draws = cells.reshape(-1, size).astype(float)
        draws[~rare] = np.reshape(common, (-1, size))
        return draws
