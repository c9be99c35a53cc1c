import json
import os
import sys
from pathlib import Path

# Tests run side by side, so each keeps to one BLAS thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["GEOFLUX_PDF_TILES"] = "none"  # nothing in the tests leaves loopback

import pytest
from chromium import find_chromium
from filelock import FileLock
from hypothesis import HealthCheck, Phase, settings

from geoflux.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_SHARED = "it needs the reference files in ../shared"


def pytest_collection_modifyitems(items):
    """Start the longest files first: those at the top of tests/, and those with browser tests."""
    longest = {item.path for item in items if item.get_closest_marker("browser")}
    longest |= set(Path(__file__).parent.glob("test_*.py"))
    items.sort(key=lambda item: item.path not in longest)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Under CI a skip is a failure, unless it is for want of the whole of ../shared."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true" and NO_SHARED not in str(report.longrepr):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def shared():
    if not SHARED.parent.is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


@pytest.fixture(scope="session")
def known(shared):
    return shared / "known-truth"


@pytest.fixture(scope="session")
def truth(known):
    return json.loads((known / "truth.json").read_text())


@pytest.fixture(scope="session")
def empa(shared):
    folder = shared / "real" / "empa-release"
    return folder / "EMP_QCLAS_312_03.csv", folder / "agg_20200312.csv"


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOFLUX_DATA", str(tmp_path / "own-data"))
    monkeypatch.delenv("GEOFLUX_FOLDER", raising=False)


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """Put back the module that Streamlit's AppTest replaces, since spawned workers import it."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def data_with_sample_results(tmp_path_factory):
    """A data folder in which the samples have been worked out, once for all test processes."""
    from dashboard.shell.workspace import Workspace
    from geoflux.campaign.running import implied_jobs, run_campaigns, run_jobs

    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "with-samples"
    with FileLock(root.with_suffix(".lock")):
        campaigns = list(Workspace(root, with_samples=True).campaigns())
        outcomes = list(run_campaigns(campaigns, jobs=1))
        outcomes += run_jobs(implied_jobs(campaigns, outcomes), jobs=1)
        assert [outcome.error for outcome in outcomes if outcome.error] == []
    return root


class Command:
    def __init__(self, capsys):
        self.capsys = capsys

    def run(self, *arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *self.capsys.readouterr()

    def text(self, *arguments):
        status, out, err = self.run(*arguments)
        assert status == 0, err
        return out

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"))

    def error(self, *arguments):
        status, out, err = self.run(*arguments)
        assert (status, out) == (2, "")
        return err


@pytest.fixture
def cli(capsys):
    return Command(capsys)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = find_chromium(playwright)
        if path is None:
            pytest.skip("no Chromium was found; install one, or set GEOFLUX_CHROMIUM")
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        instance = playwright.chromium.launch(executable_path=path, args=quiet)
        yield instance
        instance.close()
