import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of published data for the full comparison."""
    folder = os.environ.get("PLANNER_REFERENCE")
    if not folder:
        pytest.skip("set PLANNER_REFERENCE to the folder of reference data")
    return Path(folder)


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"
