import gc
import os
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from hypothesis import HealthCheck, settings

from auditor import workflow
from auditor.cli.main import main
from auditor.engine import blocks, dask_graph
from auditor.report.page import index_page
from auditor.runs import computing
from auditor.series import sweep
from auditor.table.formats import listing
from auditor.table.writing.example import write_example
from tests.forked import run_forked
from tests.helpers import summary_in

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

LIST_IN_A_CHILD = listing.list_arrays

# One worker starts on kernels that no other test needs, while others compile the usual ones. No long test comes last.
FIRST_FILES = ("test_jit.py", "test_readme.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in FIRST_FILES)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all the libraries' objects
    gc.set_threshold(50_000)  # at Python's usual 700, collecting takes a tenth of the time that compiling does


@pytest.fixture(autouse=True)
def _scratch_and_speed(tmp_path, monkeypatch):
    """Each test works in its own folder, waits for no disk, and lists files without starting a child process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    monkeypatch.setattr(listing, "list_arrays", listing.list_in_this_process)


@pytest.fixture(autouse=True)
def _less_work_in_each_run(request, monkeypatch):
    """Cut a grid into three blocks and not twelve, default to one worker, and draw no picture that goes unseen."""
    if not request.node.get_closest_marker("whole_runs"):
        monkeypatch.setattr(blocks, "_FEWEST_BLOCKS", 3)
        for module in (dask_graph, computing):
            monkeypatch.setattr(module, "CPU_COUNT", 1)  # the other cores are running other tests
        monkeypatch.setattr(index_page, "write_pictures", lambda *_: [])
        monkeypatch.setattr(sweep, "first_failure_maps", lambda *_: {})


@pytest.fixture(autouse=True)
def _no_encounters_unless_asked_for(request, monkeypatch):
    """A run that says nothing of encounters flies none, since half a million would take seconds."""
    settings_for = workflow._encounter_settings

    def only_if_asked_for(config, run):
        is_silent = run.encounters is run.icao is None and not config.encounters.model_fields_set
        return settings_for(config, replace(run, encounters="none") if is_silent else run)

    if not request.node.get_closest_marker("default_encounters"):
        monkeypatch.setattr(workflow, "_encounter_settings", only_if_asked_for)


@pytest.fixture
def isolated_listing(monkeypatch):
    monkeypatch.setattr(listing, "list_arrays", LIST_IN_A_CHILD)


@pytest.fixture
def forked_listing(isolated_listing, monkeypatch):
    """For tests of many damaged files: each is listed in a child process that need not import the libraries."""
    monkeypatch.setattr(listing, "subprocess", SimpleNamespace(**vars(subprocess) | {"run": run_forked}))


@pytest.fixture(scope="session")
def shared():
    """Other people's tables and cases, which are not ours to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "tables" / "york.h5").is_file():
        pytest.skip("the third-party reference data is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def york(shared):
    return shared / "tables" / "york.h5"


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for variant in ("v1", "v2"):
        write_example(folder / f"{variant}.h5", variant)
    return folder / "v1.h5", folder / "v2.h5"


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(cli):
    """Run a command that must end with status 2, and return its message."""

    def run(*arguments):
        outcome = cli(*arguments)
        assert outcome.status == 2, outcome
        assert "Traceback" not in outcome.err
        return outcome.err

    return run


@pytest.fixture
def judged(cli):
    """Run a command at the knots, and check that every output agrees with its exit status."""

    def judge(*arguments):
        knots = [] if arguments[0] == "certify" else ["--refine", 1]
        outcome = cli(*arguments, *knots, "-o", "out", "--no-report", "--overwrite")
        failures = ElementTree.parse("out/junit.xml").findall(".//failure")
        assert outcome.status == bool(failures) == (not summary_in("out")["gate"]["passed"])
        assert all(failure.text.startswith(failure.get("message")) for failure in failures)
        assert ("Gate passed" in Path("out/summary.md").read_text()) == (outcome.status == 0)
        return outcome

    return judge


OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def page(browser):
    page, trouble = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on(
        "request",
        lambda request: (
            request.url.startswith(("data:", "blob:")) or request.is_navigation_request() or trouble.append(request.url)
        ),
    )
    yield page
    page.close()
    assert trouble == []
