"""The joint likelihood, against the paper's fits, hand calculations and scipy."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize
from scipy.stats import chi2

from cwt_assets.errors import InputError, NotEstimableError
from cwt_assets.estimators import Fish, Source, Tag, bootstrap_joint, fit_joint, fit_proportions
from cwt_assets.estimators.origin.joint import fit_joints, joint_intervals
from cwt_assets.estimators.origin.joint_model import UNIDENTIFIED
from cwt_assets.papers.hinrichsen2016 import SOUTH_FORK

KINDS = ("cwt", "pbt", "otolith")


def source(name, clipped, **rates):
    return Source(name, clipped, {kind: Tag(name, rate, rate) for kind, rate in rates.items()})


def shares(fit):
    return {s.name: p for s, p in zip(fit.sources, fit.proportions.tolist(), strict=True) if p}


@pytest.mark.parametrize(("year", "total"), [(2012, 0.3051), (2013, 0.3944)])
def test_one_mark_gives_the_single_mark_fit(year, total):
    sample, releases = case = SOUTH_FORK[year, "pbt"]
    fish = []
    for mark, clipped in enumerate((True, False, None)):
        tagged = [Fish(r.tags[mark], clipped, {"pbt": r.name}) for r in releases]
        failed = sample.undetermined[mark]
        tagless = sample.tested[mark] - failed - sum(one.count for one in tagged)
        fish += [
            *tagged,
            Fish(failed, clipped, {"pbt": None}),
            Fish(tagless, clipped, {"pbt": False}),
        ]
    fit = fit_joint(fish, [source(r.name, r.mark_fraction, pbt=r.tag_fraction) for r in releases])
    assert fit.total == approx(total, abs=5e-5)
    assert fit.confidence_interval() == approx(
        fit_proportions(*case).confidence_interval(), abs=1e-3
    )


def test_clips_alone_give_the_binomial():
    fit = fit_joint([Fish(30, True), Fish(170, False)], [])
    assert (fit.total, fit.se) == approx((0.15, (0.15 * 0.85 / 200) ** 0.5))
    assert bootstrap_joint(fit, rng=1).se == approx(fit.se, rel=0.03)
    none = fit_joint([Fish(100, False)], [])
    assert none.confidence_interval() == approx((0, 1 - 0.05**0.01), abs=1e-5)


@pytest.mark.parametrize(("tagless", "total"), [(3, 0.412), (30, 0.4 / 0.98 + 0.03 - 0.002 / 0.98)])
def test_clips_are_of_no_known_release_only_beyond_chance(tagless, total):
    """A shed tag or three is still one in four of its release. Thirty are not shed tags."""
    fish = [Fish(100, True, {"cwt": "A"}), Fish(tagless, True, {"cwt": False})]
    fit = fit_joint([*fish, Fish(900 - tagless, False)], [source("A", 0.25, cwt=0.98)])
    assert fit.total == approx(total)


def test_releases_share_an_otolith_code():
    """Wire finds 10% and 20% in the clipped quarters; the otoliths find their sum."""
    shared = {"otolith": Tag("3,2H", 1, 1)}
    sources = [Source(name, 0.25, {"cwt": Tag(name, 1, 0)} | shared) for name in "AB"]
    fish = [
        Fish(25, True, {"cwt": "A"}),
        Fish(50, True, {"cwt": "B"}),
        Fish(225, False, {"otolith": "3,2H"}),
        Fish(700, False, {"otolith": False}),
    ]
    fit = fit_joint(fish, sources)
    assert shares(fit) == approx({"A": 0.1, "B": 0.2, "(natural)": 0.7})
    assert fit.se == approx((0.3 * 0.7 / 1000) ** 0.5)


def test_a_tag_without_a_code_is_of_the_releases_that_carry_one():
    fish = [Fish(40, True, {"cwt": "A"}), Fish(10, True, {"cwt": True}), Fish(450, False)]
    assert shares(fit_joint(fish, [source("A", 0.25, cwt=1)]))["A"] == approx(0.4)


@pytest.mark.parametrize("hatchery", [True, False])
def test_a_fish_at_odds_with_its_release_stands_for_itself(hatchery):
    """No fish of B was clipped, so its one clipped fish says nothing of the unclipped ones."""
    fish = [Fish(49, True, {"cwt": "A"}), Fish(1, True, {"cwt": "B"}), Fish(50, False)]
    odd = Source("B", 0, {"cwt": Tag("B", 0, 1)}, hatchery)
    fit = fit_joint(fish, [source("A", 1, cwt=1), odd])
    assert fit.total == approx(0.5 if hatchery else 0.49)
    assert "fish with B have marks" in fit.warnings[0]


def test_a_wild_release_named_only_at_odds_claims_no_unread_tags():
    fish = [
        Fish(1, True, {"cwt": "W"}),
        Fish(19, False, {"cwt": True}),
        Fish(80, False, {"cwt": False}),
    ]
    assert fit_joint(fish, [Source("W", 0, {"cwt": Tag("W", 0, 1)}, False)]).total == approx(0.19)


@pytest.mark.parametrize(("both", "misfit"), [(50, False), (100, True)])
def test_tags_that_go_together_are_noticed(both, misfit):
    """Half the fish have each tag, so half of those with a parent should have the otolith mark."""
    results = product(("A", False), repeat=2)
    counts = both, 100 - both, 100 - both, 300 + both
    fish = [
        Fish(n, False, {"pbt": parent, "otolith": otolith})
        for n, (parent, otolith) in zip(counts, results, strict=True)
    ]
    fit = fit_joint(fish, [source("A", 0, pbt=0.5, otolith=0.5)])
    assert any("may not be independent" in text for text in fit.misfits) == misfit


@pytest.mark.parametrize(("failed", "misfit"), [(80, False), (200, True)])
def test_failures_that_depend_on_origin_are_noticed(failed, misfit):
    fish = [
        Fish(400 - failed, False, {"pbt": "A", "otolith": "A"}),
        Fish(failed, False, {"pbt": None, "otolith": "A"}),
        Fish(480, False, {"pbt": False, "otolith": False}),
        Fish(120, False, {"pbt": None, "otolith": False}),
    ]
    fit = fit_joint(fish, [source("A", 0, pbt=1, otolith=1)])
    assert fit.total == approx(0.4)
    assert any("pbt fail at different rates" in text for text in fit.misfits) == misfit


def test_what_cannot_be_fitted_says_why():
    with pytest.raises(NotEstimableError, match="cannot tell"):
        fit_joint([Fish(10, True), Fish(90, False)], [source("A", 0.25), source("B", 0.9)])
    with pytest.raises(NotEstimableError, match="No fish"):
        fit_joint([Fish(10, None)], [])
    with pytest.raises(InputError, match="same name"):
        fit_joint([Fish(10, True)], [source("A", 1)] * 2)


def survey(seed):
    rng = np.random.default_rng(seed)
    sources = [
        source(
            f"R{i}", rng.uniform(0.1, 1), **dict(zip(KINDS, rng.uniform(0.2, 1, 3), strict=True))
        )
        for i in range(rng.integers(1, 6))
    ]
    everyone = [*sources, Source(UNIDENTIFIED, 1), Source("wild", 0)]
    found, tested = Counter(), rng.uniform(0.2, 0.9, 3)
    for index in rng.choice(len(everyone), 200, p=rng.dirichlet([2] * (len(everyone) - 1) + [8])):
        own = everyone[index]
        clipped = bool(rng.random() < own.mark_fraction) if rng.random() < 0.9 else None
        results = tuple(
            (kind, kind in own.tags and rng.random() < own.tags[kind].fraction and own.name)
            for kind, rate in zip(KINDS, tested, strict=True)
            if rng.random() < rate
        )
        found[clipped, tuple((kind, result or False) for kind, result in results)] += 1
    return [Fish(n, clipped, dict(results)) for (clipped, results), n in found.items()], everyone


def chance(one, own):
    """a_fs, one fish and source at a time."""
    value = {True: own.mark_fraction, False: 1 - own.mark_fraction, None: 1}[one.clipped]
    for kind, result in one.results.items():
        rate = own.tags[kind].fraction if own.tags else 0
        value *= rate * (result == own.name) if result else 1 - rate
    return value


@pytest.mark.parametrize("seed", range(8))
def test_the_fit_and_its_interval_are_those_of_scipy(seed):
    fish, everyone = survey(seed)
    fit = fit_joint(fish, everyone[:-2])
    everyone = [own for own in everyone if own in fit.sources or own is everyone[-1]]
    table = np.array([[chance(one, own) for own in everyone] for one in fish])
    counts, size = np.array([one.count for one in fish]), len(everyone)

    def best(total=None):
        natural = (1e-9, 1) if total is None else (1 - total,) * 2
        return minimize(
            lambda p: -counts @ np.log(table @ p) / 200,
            np.full(size, 1 / size),
            jac=lambda p: -(counts / (table @ p)) @ table / 200,
            bounds=[(1e-9, 1)] * (size - 1) + [natural],
            constraints={"type": "eq", "fun": lambda p: p.sum() - 1},
            options={"ftol": 1e-13, "maxiter": 500},
        )

    peak = best()
    assert fit.proportions == approx(peak.x, abs=1e-4)
    assert fit.log_likelihood == approx(-200 * peak.fun, abs=1e-5)

    def excess(total):
        return 400 * (best(total).fun - peak.fun) - chi2.ppf(0.95, 1)

    ends = [brentq(excess, fit.total, end, xtol=1e-6) for end in (0.01, 0.999)]
    assert fit.confidence_interval() == approx(ends, abs=1e-4)


def test_neither_the_order_of_rows_nor_other_surveys_matter():
    surveys = [(fish, everyone[:-2]) for fish, everyone in map(survey, range(12))]
    together = fit_joints([(fish[::-1], sources[::-1]) for fish, sources in surveys])
    intervals = joint_intervals(together, [1] * len(together))
    for (fish, sources), fit, interval in zip(surveys, together, intervals, strict=True):
        alone = fit_joint(fish, sources)
        assert fit.proportions == approx(alone.proportions, abs=1e-9)
        assert interval == approx(alone.confidence_interval(), abs=1e-8)
        draws = [bootstrap_joint(one, n_resamples=20, rng=1).replicates for one in (fit, alone)]
        assert draws[0] == approx(draws[1])
