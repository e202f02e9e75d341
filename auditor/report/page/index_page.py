"""Writing a run's report: index.html, which is one self-contained file, and the pictures beside it."""

import base64
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files as package_files

from auditor import files, formatting
from auditor.report.page.script_data import page_data
from auditor.report.page.templating import render
from auditor.report.page.traffic_data import filter_names
from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import needs_traffic
from auditor.report.pictures.picture_files import write_pictures
from auditor.report.result import Result
from auditor.report.wording import encounter_words, flight_words, gate_words, model_words, problem_words, result_words
from auditor.runs.directory import PAGE, PICTURES, series_around
from auditor.runs.results import Run

FINDINGS_LISTED = 500


def _import_map() -> dict[str, str]:
    """The script's modules as data URLs, so that they import one another from one file with no bundler."""
    modules = sorted(package_files("auditor.report.page").joinpath("script").iterdir(), key=lambda module: module.name)
    return {
        f"page/{module.name}": f"data:text/javascript;base64,{base64.b64encode(module.read_bytes()).decode()}"
        for module in modules
        if module.name.endswith(".js")
    }


def write_report(run: Run) -> None:
    result = Result(run)
    problems = [item.problem for item in result.problems if item.problem and item.problem.findings]
    everything, leads = [one for problem in problems for one in problem.findings], [one.lead for one in problems]
    lead_ids = set(map(id, leads))
    findings = [one for number, one in enumerate(everything) if number < FINDINGS_LISTED or id(one) in lead_ids]
    with ThreadPoolExecutor(1) as pool:  # drawing holds the GIL, so it has this thread, and all else the other
        packing = pool.submit(page_data, run, findings)
        pictures, (settings, blobs) = write_pictures(run, leads, pool), packing.result()
    page = render(
        "index.html",
        run=run,
        summary=run.summary,
        wording=run.analysis.wording,
        formatting=formatting,
        encounter_words=encounter_words,
        flight_words=flight_words,
        gate_words=gate_words,
        model_words=model_words,
        result_words=result_words,
        result=result,
        series=series_around(run.path),
        problem_words=problem_words,
        watched={kind for encounter in settings["encounters"] for kind in encounter["kinds"]},
        bar_colours=(style.OUTCOME_COLOURS, style.SEPARATION_COLOURS),
        filter_names=filter_names(run),
        needs_traffic=needs_traffic(run),
        findings=findings,
        unlisted=len(everything) - len(findings),
        pictures=[f"{PICTURES}/{name}" for name in pictures],
        settings=settings,
        blobs=blobs,
        modules={"imports": _import_map()},
    )
    files.write(run.path / PAGE, page)
