"""index.html, which is one file, and the pictures beside it."""

import base64
import itertools
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files as package_files

from auditor import files, phrases
from auditor.report import flight_words, gate_words, model_words, result_words, style
from auditor.report.heatmaps import draw_heatmaps
from auditor.report.markup import render
from auditor.report.page_data import page_data
from auditor.report.pictures import draw_findings
from auditor.report.problems import PROBLEMS_SHOWN, problems_of
from auditor.runs.directory import PAGE, PICTURES, RunDirectory
from auditor.runs.results import Run
from auditor.types import Json

FINDINGS_LISTED = 500


def _import_map() -> dict[str, str]:
    """The script's modules as data URLs, so that they import one another from one file with no bundler."""
    modules = sorted(package_files("auditor.report").joinpath("script").iterdir(), key=lambda module: module.name)
    return {
        f"page/{module.name}": f"data:text/javascript;base64,{base64.b64encode(module.read_bytes()).decode()}"
        for module in modules
        if module.name.endswith(".js")
    }


def _draw_pictures(run: Run, leads: list[Json]) -> list[str]:
    (run.path / PICTURES).mkdir(exist_ok=True)
    names: list[str] = []
    with style.drawing(), ThreadPoolExecutor(1) as pool:  # each is saved while the next is drawn
        saving = pool.submit(lambda: None)
        for name, pixels in itertools.chain(draw_findings(run, leads), draw_heatmaps(run)):
            saving.result()
            saving = pool.submit(style.save_pixels, pixels, run.path / PICTURES / name)
            names.append(name)
        saving.result()
    for picture in RunDirectory(run.path).pictures():
        if picture.name not in names:
            picture.unlink()
    return names


def write_report(run: Run) -> None:
    problems = problems_of(run)
    everything = [finding for problem in problems for finding in problem.findings]
    leads = [problem.lead for problem in problems[:PROBLEMS_SHOWN]]
    lead_ids = set(map(id, leads))
    findings = [one for number, one in enumerate(everything) if number < FINDINGS_LISTED or id(one) in lead_ids]
    with ThreadPoolExecutor(1) as pool:  # packing holds the GIL little, and drawing much
        packing = pool.submit(page_data, run, findings)
        pictures, (settings, blobs) = _draw_pictures(run, leads), packing.result()
    page = render(
        "index.html",
        run=run,
        summary=run.summary,
        wording=run.analysis.wording,
        phrases=phrases,
        flight_words=flight_words,
        gate_words=gate_words,
        model_words=model_words,
        result_words=result_words,
        problems=problems,
        leading=[(findings.index(problem.lead), problem) for problem in problems[:PROBLEMS_SHOWN]],
        findings=findings,
        unlisted=len(everything) - len(findings),
        pictures=[f"{PICTURES}/{name}" for name in pictures],
        settings=settings,
        blobs=blobs,
        modules={"imports": _import_map()},
    )
    files.write(run.path / PAGE, page)
