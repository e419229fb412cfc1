"""A quick, seeded run of the calibration study, with limits that allow for its few seasons."""

import numpy as np
import pytest

from benchmarks.calibration.__main__ import STUDIES, table


@pytest.mark.parametrize(
    ("study", "seasons"),
    [
        ("escapement", 25),
        ("expansion", 20),
        ("likelihood", 30),
        ("harvest", 200),
        ("production", 30),
    ],
)
def test_sound_settings_are_unbiased_and_covered(study, seasons):
    results = STUDIES[study](seasons)
    # Jolly-Seber's shortfall in small surveys is documented, and always comes with a warning.
    sound = [r for r in results if r.sound and (r.estimator != "jolly_seber" or r.warned < 0.9)]
    chance = np.sqrt(0.95 * 0.05 / seasons)
    assert min(r.coverage for r in sound) > 0.95 - 5 * chance, table(sound)
    assert 0.93 <= np.mean([r.coverage for r in sound]) <= 0.975, table(sound)
    assert abs(np.mean([r.bias for r in sound])) < 0.02, table(sound)
