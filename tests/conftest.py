"""Random tests are repeatable. `ASCO_TEST_EFFORT=50 pytest` runs 50 times as many cases, and
`ASCO_TEST_SEED=1000` starts the seeded ones elsewhere.
"""

from hypothesis import HealthCheck, settings

from tests.strategies import EFFORT

settings.register_profile(
    "asco",
    max_examples=25 * EFFORT,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("asco")
