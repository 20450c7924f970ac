import os
import site
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = ["support.bag_fixtures"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="for tests that must not go unrun")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--fail-on-skip") and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_runtest_setup(item):
    if item.get_closest_marker("gazebo"):
        from off_road_tracking.sim.engines import is_installed

        if not is_installed("gazebo"):
            pytest.skip("Gazebo is not installed: scripts/demo --engine gazebo installs it")


@pytest.fixture(autouse=True)
def _own_home(tmp_path_factory, monkeypatch):
    """The nodes keep their jobs and their progress there, and must not touch the user's."""
    for name, usual in (("XDG_CACHE_HOME", ".cache"), ("XDG_CONFIG_HOME", ".config")):
        monkeypatch.setenv(name, os.environ.get(name) or str(Path.home() / usual))
    monkeypatch.setenv("PYTHONUSERBASE", site.getuserbase())
    monkeypatch.setenv("HOME", str(home := tmp_path_factory.mktemp("home")))
    monkeypatch.setenv("XDG_STATE_HOME", str(home / "state"))


@pytest.fixture(scope="session")
def nav2_msgs():
    """The real package if it is installed; else our own few types, for this process and those it starts."""
    from support import nav2_types

    with pytest.MonkeyPatch.context() as patch:
        if not nav2_types.is_installed():
            if lacking := nav2_types.lacking():
                pytest.skip(f"nav2_msgs is not installed, and building its types needs {lacking}")
            folder = str(nav2_types.built())
            patch.syspath_prepend(folder)
            patch.setenv("PYTHONPATH", folder, prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def samples():
    """Real receiver logs, paths and drives, which other projects own and this one does not ship."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("the real sample files are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def cases(samples):
    """Small files laid out as other programs write them."""
    return samples.parent / "cases"
