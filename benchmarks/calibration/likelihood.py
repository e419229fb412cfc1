"""Bias and coverage of the likelihood estimates, on surveys simulated fish by fish."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.calibration.study import Result, summarise
from cwt_assets.errors import NotEstimableError
from cwt_assets.estimators import (
    Families,
    Release,
    Sample,
    bootstrap_proportions,
    dispersion_test,
    fit_proportions,
    roll_up,
)

GROUPS = [0, 0, 1, 1]


@dataclass(frozen=True)
class Setting:
    """Four releases in a river. Triples are by mark class: marked, unmarked, undetermined."""

    sampled: int = 1500
    proportions: tuple[float, ...] = (0.2, 0.1, 0.06, 0.04)
    marked: tuple[float, ...] = (0.25, 0.25, 0.25, 0.25)
    tagged: float = 0.97
    tagged_unmarked: float = 0
    tested: tuple[float, float, float] = (1, 0, 0)
    mark_unread: float = 0
    test_failed: float = 0
    clip_missed: float = 0
    false_clip: float = 0
    tag_shed: float = 0
    marked_survival: float = 1
    split_by_mark: bool = False
    families: int = 0
    # The gamma shape of a family's success: small is uneven, and None gives Poisson families.
    family_shape: float | None = None
    # The sample is the whole run, so the truth is the share in it.
    census: bool = False


GENETIC = Setting(
    600, marked=(0.5, 0.5, 0, 0), tagged=0.5, tagged_unmarked=0.5, tested=(1, 1, 1), families=200
)
SELECTIVE = replace(GENETIC, marked=(0.7, 0.7, 0.5, 0.5), families=0, marked_survival=0.5)
SOUND = {
    "small run, 25% marked": Setting(sampled=500),
    "large run, 25% marked": Setting(sampled=6000),
    "full marking, 20% tagged": Setting(marked=(1, 1, 1, 1), tagged=0.2),
    "mixed marking, a third of heads read": Setting(
        3000, marked=(1, 0.25, 0.5, 0.1), tagged=0.6, tested=(0.33, 0, 0)
    ),
    "decayed marks and failed tests": replace(
        GENETIC, families=0, mark_unread=0.15, test_failed=0.26, tested=(1, 0.5, 0.5)
    ),
    "97% hatchery fish": Setting(4000, proportions=(0.4, 0.3, 0.17, 0.1)),
    "mark-selective fishing, split by mark": replace(SELECTIVE, split_by_mark=True),
    "Poisson families, half tagged": GENETIC,
    "overdispersed families, half tagged": replace(GENETIC, family_shape=0.4),
    "overdispersed families, 40% tested": replace(
        GENETIC, sampled=1500, family_shape=0.4, tested=(0.4, 0.4, 0.4)
    ),
}
UNSOUND = {
    "about 8 tags": Setting(sampled=80),
    "about 2 tags": Setting(sampled=200, proportions=(0.02, 0.01, 0.005, 0.005)),
    "every spawner sampled": Setting(marked=(1, 1, 1, 1), census=True),
    "10% of clips missed": Setting(clip_missed=0.1),
    "2% of unclipped fish called clipped": Setting(false_clip=0.02),
    "10% of tags shed unknown": Setting(tag_shed=0.1),
    "mark-selective fishing, not split": SELECTIVE,
    "a few families dominate": replace(GENETIC, family_shape=0.05),
}


def simulate(s: Setting, rng: np.random.Generator) -> tuple[Sample, list[Release], np.ndarray]:
    """One survey, its releases as the hatchery reported them, and their true proportions."""
    wild, shares = len(s.proportions), np.array([*s.proportions, 1 - sum(s.proportions)])
    origin = rng.choice(wild + 1, s.sampled, p=shares)
    mark = np.array([*s.marked, 0])
    mark = mark * s.marked_survival / (mark * s.marked_survival + 1 - mark)

    def chance(probability: float | np.ndarray) -> np.ndarray:
        return rng.random(s.sampled) < probability

    marked, family = chance(mark[origin]), np.zeros(s.sampled, int)
    tagged = chance(np.where(marked, s.tagged, s.tagged_unmarked) * (1 - s.tag_shed))
    genotyped = round(s.tagged * s.families)
    if s.families:
        for index in range(wild):
            success = rng.dirichlet([s.family_shape] * s.families) if s.family_shape else None
            family[origin == index] = rng.choice(s.families, (origin == index).sum(), p=success)
        tagged = family < genotyped
    looks_marked = np.where(marked, ~chance(s.clip_missed), chance(s.false_clip))
    seen = np.where(chance(s.mark_unread), 2, ~looks_marked)
    tested = chance(np.array(s.tested)[seen])
    failed = tested & chance(s.test_failed)

    def by_mark(fish: np.ndarray) -> tuple[int, int, int]:
        return tuple(np.bincount(seen[fish], minlength=3).tolist())

    releases = []
    for index, fraction in enumerate(s.marked):
        found = (origin == index) & tagged & tested & ~failed
        sizes = np.bincount(family[found]).tolist()
        families = Families(s.families, genotyped, sizes) if s.families else None
        releases.append(
            Release(str(index), fraction, s.tagged, s.tagged_unmarked, by_mark(found), families)
        )
    truth = np.bincount(origin, minlength=wild + 1) / s.sampled if s.census else shares
    return Sample(by_mark(origin >= 0), by_mark(tested), by_mark(failed)), releases, truth[:wild]


def _season(s: Setting, rng: np.random.Generator) -> dict[str, tuple[float, ...]]:
    """Per estimator: truth, estimate, lower, upper, tags and whether the user was warned."""
    sample, releases, truth = simulate(s, rng)
    fit = fit_proportions(sample, releases, split_by_mark=s.split_by_mark)
    tags, warned = fit.survey.tags.sum(), bool(fit.warnings)
    if s.families:
        warned |= dispersion_test([release.families for release in releases]).p_value < 0.05
    scores = {"likelihood": (truth.sum(), fit.total, *fit.confidence_interval(), tags, warned)}
    covariance = None
    if s.families:
        resampled = bootstrap_proportions(fit, n_resamples=400, rng=rng)
        covariance = resampled.covariance
        for name, result in (("widened", resampled), ("percentile", resampled.total)):
            interval = result.confidence_interval()
            scores[f"likelihood, {name}"] = (truth.sum(), fit.total, *interval, tags, warned)
    groups = roll_up(fit, GROUPS, covariance=covariance)
    if 0 in groups.labels:
        first = groups.proportions[0], *groups.confidence_interval()[0]
        tags = sum(releases[0].tags) + sum(releases[1].tags)
        scores["likelihood, group"] = (truth[:2].sum(), *first, tags, warned)
    return scores


def run(seasons: int) -> list[Result]:
    """The total's profile interval, a group's interval, and both intervals from families."""
    results = []
    for seed, (name, setting) in enumerate((SOUND | UNSOUND).items()):
        rng = np.random.default_rng([2016, seed])
        scores = defaultdict(lambda: np.full((6, seasons), np.nan))
        for season in range(seasons):
            try:
                for estimator, score in _season(setting, rng).items():
                    scores[estimator][:, season] = score
            except NotEstimableError:
                continue
        for estimator, table in scores.items():
            # With uneven families the plain profile does not claim to hold.
            sound = name in SOUND and not (setting.family_shape and estimator == "likelihood")
            keys = ("truth", "estimate", "lower", "upper", "tags", "warned")
            columns = dict(zip(keys, table, strict=True))
            results.append(summarise(estimator, name, sound=sound, **columns))
    return results
