import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# One cache for all tests, apart from the user's. Its entries are named by content, so it can stay.
os.environ.setdefault("ZONECAST_CACHE", str(Path(tempfile.gettempdir(), "zonecast-test-cache")))

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real weather and occupancy files."""
    folder = os.environ.get("ZONECAST_TEST_DATA")
    if not folder:
        pytest.skip("ZONECAST_TEST_DATA does not name a folder of real test data")
    return Path(folder)


@pytest.fixture(autouse=True)
def _own_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
