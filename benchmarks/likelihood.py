"""The batched bootstrap against one scipy.optimize fit per resample, the joint fit against a
single mark's, and memory.
"""

import csv
import gzip
from collections import Counter

import numpy as np
from scipy.optimize import minimize

from benchmarks.calibration import headline
from benchmarks.measure import REAL_DATA, peak_megabytes, report, seconds
from cwt_assets.estimators import (
    Fish,
    ProportionFit,
    Release,
    Sample,
    Source,
    Tag,
    bootstrap_joint,
    bootstrap_proportions,
    fit_joint,
    fit_proportions,
)
from cwt_assets.estimators.origin.likelihood_bootstrap import resample_counts
from cwt_assets.estimators.origin.likelihood_solver import maximise
from cwt_assets.estimators.uncertainty import Floats
from cwt_assets.papers.hinrichsen2016 import HANFORD, SOUTH_FORK, Case

RESAMPLES = 10_000
CENTRAL_VALLEY = REAL_DATA / "central-valley-2010-2012"


def scipy_total(fit: ProportionFit, counts: Floats, *, tuned: bool) -> float:
    """One resample by SLSQP from a warm start; `tuned` adds the exact gradient and scaling."""
    cells = np.concatenate([np.eye(fit.shares.size), fit.survey.cells.shared])[counts > 0]
    fish, seen = counts.sum(), counts[counts > 0]
    scale = np.sqrt(np.maximum(fit.shares, 1 / fish) / fish) if tuned else np.ones_like(fit.shares)
    cells = cells * scale

    result = minimize(
        lambda x: -seen @ np.log(cells @ x),
        np.maximum(fit.shares, 0.1 / fish) / scale,
        jac=(lambda x: -(seen / (cells @ x)) @ cells) if tuned else None,
        method="SLSQP",
        bounds=[(1e-9, None)] * scale.size,
        constraints={"type": "eq", "fun": lambda x: scale @ x - 1, "jac": lambda x: scale},
        options={"ftol": 1e-8, "maxiter": 500},
    )
    return float(1 - result.x[-1] * scale[-1])


def compare(name: str, case: Case, subset: int, target: float) -> None:
    """Time the fit and its whole bootstrap; time scipy on a subset and scale that up."""
    fit = fit_proportions(*case)
    counts = resample_counts(fit, subset, np.random.default_rng(1))
    totals = 1 - maximise(fit.survey.cells.shared, counts)[-1]
    ours = seconds(lambda: bootstrap_proportions(fit_proportions(*case), rng=1), repeats=7)
    for label, tuned in (("plain", False), ("tuned", True)):

        def refit(tuned: bool = tuned) -> list[float]:
            return [scipy_total(fit, column, tuned=tuned) for column in counts.T]

        gap, theirs = np.abs(totals - refit()).max(), seconds(refit) * RESAMPLES / subset
        print(f"{name}: {ours:.3f} s against {theirs:.1f} s; totals differ by at most {gap:.0e}")
        report(f"{name}, times faster than {label} scipy.optimize", theirs / ours, at_least=target)


def real_stratum(stratum: str = "SAF54312", year: int = 2012) -> Case:
    """Fall Chinook on the upper Sacramento's spawning grounds, where clipped heads were taken."""
    with (CENTRAL_VALLEY / "catch_sample.csv").open() as file:
        record = next(row for row in csv.DictReader(file) if row["catch_sample_id"] == stratum)
    with gzip.open(CENTRAL_VALLEY / f"recoveries_{year}.csv.gz", "rt") as file:
        heads = [row for row in csv.DictReader(file) if row["catch_sample_id"] == stratum]
    tags = Counter(head["tag_code"] for head in heads if head["tag_status"] == "1")
    with (CENTRAL_VALLEY / "releases.csv").open() as file:
        rows = {row["tag_code_or_release_id"].zfill(6): row for row in csv.DictReader(file)}
    releases = []
    for code, found in tags.items():
        tagged, shed, *unclipped = (
            float(rows[code][f"{wire}_{clip}"])
            for clip in ("adclipped", "unclipped")
            for wire in ("tagged", "untagged")
        )
        marked = (tagged + shed) / (tagged + shed + sum(unclipped))
        if rows[code]["rearing_type"] == "H":
            releases.append(Release(code, marked, tagged / (tagged + shed), 0, (found, 0, 0)))
    wild = tags.total() - sum(release.tags[0] for release in releases)
    clipped = int(record["mr_1st_sample_obs_adclips"]) - wild
    tested = tags.total() - wild + sum(head["tag_status"] == "2" for head in heads)
    unclipped_fish = int(record["mr_1st_sample_known_ad_status"]) - clipped
    return Case(Sample((clipped, unclipped_fish, 0), (tested, 0, 0)), releases)


def simulated_stratum(size: int) -> Case:
    """Many releases, a quarter of each marked, with one to twenty tags found."""
    tags = np.random.default_rng(0).integers(1, 21, size).tolist()
    releases = [
        Release(f"{i:03}", 0.25, 0.96 + 0.025 * i / size, 0, (n, 0, 0)) for i, n in enumerate(tags)
    ]
    marked = round(sum(tags) / 0.97)
    return Case(Sample((marked, 5 * marked, 0), (marked, 0, 0)), releases)


def as_joint(case: Case) -> tuple[list[Fish], list[Source]]:
    """The same fish for the joint fit, where only clipped fish were tested."""
    (clipped, unclipped, _), (tested, _, _) = case.sample.sampled, case.sample.tested
    fish = [Fish(r.tags[0], True, {"cwt": r.name}) for r in case.releases]
    tagless = Fish(tested - sum(one.count for one in fish), True, {"cwt": False})
    tags = [Tag(r.name, r.tag_fraction, r.tag_fraction_unmarked) for r in case.releases]
    sources = [
        Source(r.name, r.mark_fraction, {"cwt": tag})
        for r, tag in zip(case.releases, tags, strict=True)
    ]
    return [*fish, tagless, Fish(clipped - tested, True), Fish(unclipped, False)], sources


def three_marks() -> tuple[Case, list[Fish], list[Source]]:
    """A survey of the calibration study: its parentage tags alone, and all its marks."""
    setting = next(one for one in headline.SETTINGS if one.same_names)
    _, found = headline.survey(setting, "sheet", np.random.default_rng(1))
    results = {None: None, headline.FAILED: None, headline.NO_TAG: False}
    kinds = "cwt", "pbt", "otolith"
    fish = [
        Fish(
            n,
            one.clipped,
            {
                k: results.get(t, str(t))
                for k, t in zip(kinds, one[2:], strict=True)
                if t is not None
            },
        )
        for one, n in found.items()
    ]
    sources, releases = [], []

    def count(*tags: int | None) -> tuple[int, int, int]:
        own = [one.clipped for one in found.elements() if one.parentage in tags]
        return own.count(True), own.count(False), 0

    for index, stock in enumerate(setting.stocks):
        name, rate = str(index), stock.parentage
        tags = Tag(name, stock.wire, 0), Tag(name, rate, rate), Tag(name, 1, 1)
        sources.append(Source(name, stock.clipped, dict(zip(kinds, tags, strict=True))))
        releases.append(Release(name, stock.clipped, rate, rate, count(index)))
    tested = headline.FAILED, headline.NO_TAG, *range(len(sources))
    sample = Sample(count(None, *tested), count(*tested), count(headline.FAILED))
    return Case(sample, releases), fish, sources


def compare_joint(name: str, case: Case, fish: list[Fish], sources: list[Source]) -> None:
    """Each side is a fit, its interval and 10,000 resamples, on the same fish."""

    def single() -> object:
        return bootstrap_proportions(fit_proportions(*case), rng=1).confidence_interval()

    def joint() -> object:
        fit = fit_joint(fish, sources)
        return fit.confidence_interval(), bootstrap_joint(fit, rng=1)

    one, all_marks = seconds(single, repeats=5), seconds(joint, repeats=5)
    print(f"{name}: joint {all_marks:.3f} s, single mark {one:.3f} s")
    report(f"{name}, joint fit's time over a single mark's", all_marks / one, at_most=3)


def main() -> None:
    compare("South Fork 2012, PBT", SOUTH_FORK[2012, "pbt"], subset=300, target=300)
    compare("South Fork 2013, PBT", SOUTH_FORK[2013, "pbt"], subset=300, target=300)
    compare("Hanford 2010", HANFORD, subset=200, target=50)
    if CENTRAL_VALLEY.is_dir():
        real = real_stratum()
        compare(f"Upper Sacramento 2012, {len(real.releases)} codes", real, subset=40, target=50)
        compare_joint("Upper Sacramento 2012, wire only", real, *as_joint(real))
    else:
        print("The real stratum is skipped: set CWT_REAL_DATA to the agencies' files.")
    compare_joint("Simulated survey with three marks", *three_marks())
    large = bootstrap_proportions(fit_proportions(*simulated_stratum(500)), rng=1)
    print(f"500 simulated releases: {large.total.n_failed} of {RESAMPLES:,} resamples failed")
    report("500 simulated releases, peak memory in MB", peak_megabytes(), at_most=1000)


if __name__ == "__main__":
    main()
