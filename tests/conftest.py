import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# One cache for all tests, apart from the user's. Its entries are named by content, so it can stay.
os.environ.setdefault("ZONECAST_CACHE", str(Path(tempfile.gettempdir(), "zonecast-test-cache")))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core has its own test

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """The collector need not look at all that was imported, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def _drop_the_tests_name():
    """From the environment, since each change there restarts the server that forks the runs."""
    os.environ.pop("PYTEST_CURRENT_TEST", None)


pytest_fixture_setup = pytest_pyfunc_call = _drop_the_tests_name


@pytest.fixture(scope="session")
def data():
    """The folder of real weather and occupancy files."""
    folder = os.environ.get("ZONECAST_TEST_DATA")
    if not folder:
        pytest.skip("ZONECAST_TEST_DATA does not name a folder of real test data")
    return Path(folder)


@pytest.fixture(scope="session")
def small_office(tmp_path_factory):
    """The case of the small reference office, with its own packaged units."""
    return _with_its_hvac("Small", tmp_path_factory)


@pytest.fixture(scope="session")
def medium_office(tmp_path_factory):
    """The same for the medium one, which has three VAV loops."""
    return _with_its_hvac("Medium", tmp_path_factory)


def _with_its_hvac(size, folders):
    import zonecast
    from support import reference_office

    imported = zonecast.import_model(
        reference_office(size), folders.mktemp(size), keep_hvac=True, check=False
    )
    return Path(imported.attrs["case"])


@pytest.fixture(autouse=True)
def _own_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def open_page():
    """Opens an HTML file in headless Chromium, and fails on any script error or request."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    executable = next(filter(None, map(shutil.which, names)), None)
    if executable is None:
        pytest.skip("Chromium is not on PATH, and CHROMIUM does not name it")
    from playwright.sync_api import sync_playwright

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)

        def opened(path):
            page = browser.new_page(offline=True)
            page.on("pageerror", problems.append)
            page.on("dialog", problems.append)
            page.on("request", lambda sent: sent.url.startswith("http") and problems.append(sent))
            page.goto(Path(path).absolute().as_uri())
            page.wait_for_selector("body[data-ready]", timeout=120_000)
            return page

        yield opened
        browser.close()
    assert not problems
