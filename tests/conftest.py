import pytest
from hypothesis import settings

from benchmarks.measure import REAL_DATA

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the agencies' files are absent; set CWT_REAL_DATA to their folder")
    return REAL_DATA
