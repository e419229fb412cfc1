"""A quick, seeded run of the calibration studies. Settings are pooled, since the few seasons of one
could show only a gross fault. The cohort study is tested with its subject.
"""

from collections import defaultdict

import numpy as np
import pytest

from benchmarks.calibration.__main__ import STUDIES, table, target
from tests.creek import thorough_only

pytestmark = pytest.mark.slow

POOL = 200


def check(results, lowest, highest):
    assert sum(r.seasons for r in results) >= POOL
    assert lowest <= np.mean([r.coverage for r in results]) <= highest, table(results)
    assert abs(np.mean([r.bias for r in results])) < 0.02, table(results)


@pytest.mark.parametrize(
    ("study", "seasons"), [("expansion", 30), ("likelihood", 40), ("production", 40)]
)
def test_each_estimator_is_unbiased_and_covered_over_its_settings(study, seasons):
    sound = [r for r in STUDIES[study](seasons) if r.sound]
    check(sound, 0.935, 0.97)
    by_estimator, pools = defaultdict(list), defaultdict(list)
    for result in sound:
        by_estimator[result.estimator].append(result)
    for name, own in by_estimator.items():
        pools[name if len(own) * seasons >= POOL else "the rest"] += own
    for pool in pools.values():
        # Three standard errors of a coverage over 240 seasons.
        check(pool, 0.91, 0.99)


@thorough_only
def test_the_leading_escapement_is_unbiased_and_covered():
    results = STUDIES["escapement"](12)
    check([r for r in results if r.sound and r.estimator == "cjs_varying"], 0.91, 0.99)


def test_every_harvest_setting_is_covered_but_the_one_known_to_miss():
    sound = {r.setting: r for r in STUDIES["harvest"](1000) if r.sound}
    assert target(sound.pop("few tags of a 1% marked cohort")) == "**missed**"
    for result in sound.values():
        check([result], 0.925, 0.975)


def test_the_headline_is_unbiased_and_covered():
    sound = [r for r in STUDIES["headline"](20) if r.sound]
    check(sound, 0.925, 0.985)
    assert not any(r.refused or abs(r.bias) > 0.1 for r in sound), table(sound)
