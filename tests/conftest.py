"""Shared fixtures, the Hypothesis profile and the xdist grouping of the tests."""

import gc

import mpmath
import pytest
from hypothesis import HealthCheck, Phase, settings

from .helpers.tabs import browser, file_tab, page, send_touch, server, tab_cache  # noqa: F401

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # No shrink phase: shrinking a slow case would take minutes.
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _mpmath_precision():
    with mpmath.workdps(40):
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that need a browser or a server as slow, and group them so that one process starts each once.

    The tests in test_action_order.py mostly wait between actions, so they run concurrently in a second group.
    """
    for item in items:
        if {"browser", "server"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.xdist_group("paced" if item.path.name == "test_action_order.py" else "hosted"))
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # Otherwise every full garbage collection would traverse all the libraries and tests.
