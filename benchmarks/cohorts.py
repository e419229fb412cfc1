"""Cohort reconstruction: all draws at once against one at a time, and memory for many cohorts."""

from dataclasses import replace

import numpy as np

from benchmarks.measure import REAL_DATA, peak_megabytes, report, seconds
from cwt_assets.estimators.cohorts.model import Broods, CohortTags, Fishery, Lifetime
from cwt_assets.estimators.cohorts.reconstruction import reconstruct_cohorts
from tests.cohorts.outside import nimbus

DRAWS, COHORTS, BROODS, TAGS_PER_BROOD = 1000, 100, 15, 5000


def speed() -> None:
    """The loop draws each tag's weight and reconstructs, as other programs' bootstraps do."""
    tags, *model = nimbus(REAL_DATA / "cohorts" / "nimbus-cwtcensus")
    rng = np.random.default_rng(1)

    def looped() -> None:
        for _ in range(DRAWS):
            weights = 1 + rng.negative_binomial(1, 1 / tags.sample_factor)
            reconstruct_cohorts(replace(tags, sample_factor=weights), *model, n_resamples=0)

    together = seconds(lambda: reconstruct_cohorts(tags, *model, n_resamples=DRAWS, rng=rng))
    speedup = seconds(looped, repeats=1) / together
    report("Nimbus, 1,000 draws: times faster than one reconstruction each", speedup, at_least=50)


def memory() -> None:
    """Simulated tags in every month of 12 fisheries. All 100 results are kept."""
    rng, size = np.random.default_rng(2), BROODS * TAGS_PER_BROOD
    fisheries = [*(Fishery(f"ocean {n}") for n in range(11)), Fishery("river", "escapement")]
    broods, life = Broods(np.arange(BROODS), 1e6), Lifetime([0.5, 0.8, 0.8, 0.8], birth_month=9)
    kept = []
    for _ in range(COHORTS):
        year, age, fishery, month = rng.integers((0, 2, 0, 1), (BROODS, 6, 12, 13), (size, 4)).T
        tags = CohortTags(year, age, fishery, rng.uniform(1, 8, size), month=month)
        kept.append(reconstruct_cohorts(tags, broods, fisheries, life, rng=rng))
    report("100 cohorts of 15 broods, 2,000 draws: peak memory, MB", peak_megabytes(), at_most=1024)


if __name__ == "__main__":
    memory()
    if REAL_DATA.is_dir():
        speed()
