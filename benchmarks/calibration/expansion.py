"""Bias and coverage of the tag expansion, over simulated carcass surveys."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from benchmarks.calibration.study import Result, summarise
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    DecodedTags,
    HatcheryProportion,
    SampleCounts,
    bootstrap_hatchery_proportion,
    hatchery_proportion,
    weighted_proportion,
)
from cwt_assets.estimators.origin.expansion_samples import CASES

SEED = 2013
RESAMPLES = 1_000
# Six releases from two hatcheries, and each one's share of the hatchery fish.
RELEASE_SHARES = np.array([0.3, 0.2, 0.1, 0.2, 0.15, 0.05])
HATCHERY_OF_RELEASE = np.array([0, 0, 0, 1, 1, 1])
QUARTER, FULL, MIXED = (0.25,) * 6, (1.0,) * 6, (0.25, 1.0, 0.25, 1.0, 0.25, 1.0)


@dataclass(frozen=True)
class River:
    """A run and its survey. Clips are misread on non-fresh carcasses alone."""

    escapement: int = 20_000
    escapement_cv: float = 0.1
    p_hatchery: float = 0.5
    marked: tuple[float, ...] = QUARTER
    wild_marked: float = 0.0
    retention: float = 0.97
    examined: float = 0.1
    hatchery_recovery: float = 1.0  # relative to natural carcasses
    fresh: float = 0.3
    processed: float = 0.95
    decoded: float = 0.98
    missed_clips: float = 0.0
    false_clips: float = 0.0


@dataclass(frozen=True)
class Season:
    """What was present and what the crew recorded. The last tag code is the wild one."""

    river: River
    present: np.ndarray
    clipped: int
    fresh: SampleCounts
    non_fresh: SampleCounts
    tags: DecodedTags
    escapement: float

    @property
    def total(self) -> dict[str, float]:
        """The escapement as the estimators take it."""
        se = self.escapement * self.river.escapement_cv
        return {"escapement": self.escapement, "escapement_se": se}

    @property
    def n_hatchery(self) -> int:
        return int(self.present[:-1].sum())


def simulate(river: River, rng: np.random.Generator, escapement_error: float = 0.0) -> Season:
    """Follow the fish from marking to the laboratory. Rows: tagged, only clipped, unclipped."""
    shares = np.append(RELEASE_SHARES * river.p_hatchery, 1 - river.p_hatchery)
    marked = np.append(river.marked, river.wild_marked)
    present = rng.multinomial(river.escapement, shares)
    clipped = rng.binomial(present, marked)
    tagged = rng.binomial(clipped, river.retention)
    found = river.examined * np.append(np.full(6, river.hatchery_recovery), 1)
    examined = rng.binomial([tagged, clipped - tagged, present - clipped], found)
    fresh = rng.binomial(examined, river.fresh)
    noticed = [1 - river.missed_clips, 1 - river.missed_clips, river.false_clips]
    counts, detected = [], 0
    for carcasses, called_clipped in (fresh, [1, 1, 0]), (examined - fresh, noticed):
        clips = rng.binomial(carcasses, np.array(called_clipped)[:, None])
        heads = rng.binomial(clips, river.processed)
        counts.append(SampleCounts(carcasses.sum(), clips.sum(), heads.sum(), heads[0].sum()))
        detected += heads[0]
    factors = np.append(1 / (marked[:-1] * river.retention), np.nan)
    tags = DecodedTags(rng.binomial(detected, river.decoded), factors, np.isfinite(factors))
    spread = math.sqrt(math.log1p(river.escapement_cv**2))
    escapement = river.escapement * math.exp(spread * escapement_error - spread**2 / 2)
    return Season(river, present, int(clipped.sum()), *counts, tags, escapement)


# An estimator gives, per quantity: its name, the truth, the estimate, the interval and a warning.
Scores = Iterator[tuple[str, float, float, float, float, bool]]
Estimator = Callable[[Season, np.random.Generator], Scores]


def totals(name: str, season: Season, result: HatcheryProportion) -> Scores:
    size, hatchery, warned = season.river.escapement, season.n_hatchery, bool(result.warnings)
    yield f"{name} p_H", hatchery / size, result.p_hatchery, *result.confidence_interval(), warned
    yield f"{name} N_H", hatchery, result.n_hatchery, *result.n_hatchery_interval(), warned
    if result.n_natural is not None:
        interval = result.n_natural_interval()
        yield f"{name} natural", size - hatchery, result.n_natural, *interval, warned


def one_case(season: Season, _: np.random.Generator, case: int) -> Scores:
    """p_H alone, to compare the cases."""
    result = hatchery_proportion(
        season.fresh, season.non_fresh, season.tags, case=case, **season.total
    )
    yield next(totals(f"case {case}", season, result))


def survey(season: Season, _: np.random.Generator, case: int = 4) -> Scores:
    """The totals, and the first hatchery as a group of codes."""
    result = hatchery_proportion(
        season.fresh, season.non_fresh, season.tags, case=case, **season.total
    )
    yield from totals(f"case {case}", season, result)
    groups = result.by_group(np.append(HATCHERY_OF_RELEASE, 2))
    fish = season.present[:-1][HATCHERY_OF_RELEASE == 0].sum()
    for name, truth, values in (
        ("share", fish / season.river.escapement, groups.proportion),
        ("number", fish, groups.number),
    ):
        lower, upper = values.confidence_interval()
        scores = truth, values.estimate[0], lower[0], upper[0], bool(result.warnings)
        yield f"case {case} group {name}", *scores


def reported(season: Season, _: np.random.Generator) -> Scores:
    """An agency that weights each tag by equation 15."""
    counts, tags = season.fresh + season.non_fresh, season.tags
    weight = hatchery_proportion(counts, None, tags, case=1, **season.total).sample_factor or 0
    result = weighted_proportion(
        tags, tags.count * weight, tags.count * weight**2, sample=counts, **season.total
    )
    yield from totals("reported weights", season, result)


def counted(season: Season, _: np.random.Generator) -> Scores:
    """A weir counts every clipped fish."""
    data = season.fresh, season.non_fresh, season.tags
    result = hatchery_proportion(*data, case=2, adclipped_escapement=season.clipped, **season.total)
    yield from totals("counted clips", season, result)


def bootstrap(season: Season, rng: np.random.Generator, case: int = 4) -> Scores:
    data = season.fresh, season.non_fresh, season.tags
    result = hatchery_proportion(*data, case=case, **season.total)
    draws = bootstrap_hatchery_proportion(
        *data, case=case, n_resamples=RESAMPLES, rng=rng, **season.total
    )
    for name, truth, estimate, replicates in (
        ("p_H", season.n_hatchery / season.river.escapement, result.p_hatchery, draws.p_hatchery),
        ("N_H", season.n_hatchery, result.n_hatchery, draws.n_hatchery),
    ):
        interval = replicates.confidence_interval()
        yield f"bootstrap {name}", truth, estimate, *interval, bool(result.warnings)


def settings() -> Iterator[tuple[str, River, Estimator, bool]]:
    """Each setting's name, river and estimator, and whether it is sound."""
    large = River()
    small = River(escapement=600, examined=0.6, fresh=0.8, escapement_cv=0.05)
    complete = replace(small, examined=1.0, fresh=1.0, escapement_cv=0.0)
    rivers = {
        "large run, light sampling, 25% marked": large,
        "large run, light sampling, all marked": replace(large, marked=FULL),
        "large run, mixed marking, wild tags": replace(large, marked=MIXED, wild_marked=0.03),
        "large run, 90% hatchery, all marked": replace(large, marked=FULL, p_hatchery=0.9),
        "large run, 10% hatchery, 25% marked": replace(large, p_hatchery=0.1, examined=0.25),
        "large run, one head in five": replace(large, marked=MIXED, processed=0.2),
        "small run, 25% marked": small,
        "small run, all marked": replace(small, marked=FULL),
        "small run, mixed marking": replace(small, marked=MIXED),
        "about 35 tags, mixed marking": replace(small, marked=MIXED, examined=0.22, fresh=0.95),
        "complete sampling, 25% marked": complete,
        "complete sampling, mixed marking": replace(complete, marked=MIXED),
    }
    thin = {
        "about 12 tags": replace(small, examined=0.18),
        "about 4 tags": replace(small, examined=0.06),
        "about 14 tags, mixed marking": replace(small, examined=0.09, marked=MIXED),
    }
    for name, river in (rivers | thin).items():
        for estimator in survey, reported, counted, bootstrap:
            yield name, river, estimator, name in rivers
    yield "about 8 clipped fresh carcasses", replace(large, fresh=0.03), survey, False
    unseen = replace(large, hatchery_recovery=1.3)
    yield "hatchery carcasses 30% easier to find", unseen, partial(one_case, case=4), False

    # Each kind of misreading, and the cases that allow for it.
    for name, river, right in (
        ("clips read correctly", large, {1, 2, 3, 4}),
        ("60% of decayed clips missed", replace(large, missed_clips=0.6), {2, 3, 4}),
        ("3% of decayed fins taken for clips", replace(large, false_clips=0.03), {1, 3, 4}),
        ("clips missed and imagined", replace(large, missed_clips=0.6, false_clips=0.03), {3, 4}),
    ):
        for case in CASES:
            yield name, river, partial(one_case, case=case), case in right


def run(seasons: int) -> list[Result]:
    """Every estimator in every setting."""
    results = []
    for number, (setting, river, estimator, sound) in enumerate(settings()):
        rng = np.random.default_rng([SEED, number])
        scores = defaultdict(lambda: np.full((6, seasons), np.nan))
        # Evenly spread errors in the escapement take some of the noise out of the study itself.
        for index, error in enumerate(ndtri((np.arange(seasons) + 0.5) / seasons)):
            season = simulate(river, rng, error)
            try:
                for name, *values in estimator(season, rng):
                    scores[name][:, index] = *values, season.tags.count[:-1].sum()
            except NotEstimableError:
                continue
        columns = "truth", "estimate", "lower", "upper", "warned", "tags"
        results += [
            summarise(name, setting, sound=sound, **dict(zip(columns, values, strict=True)))
            for name, values in scores.items()
        ]
    return results
