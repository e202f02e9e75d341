"""index.html and its pictures."""

from auditor import files, phrases
from auditor.report import flight_words, gate_words, model_words, result_words
from auditor.report.explorer import explorer_data
from auditor.report.heatmaps import draw_heatmaps
from auditor.report.markup import render
from auditor.report.pictures import draw_findings
from auditor.report.problems import problems_of
from auditor.runs.directory import PAGE, PICTURES, RunDirectory
from auditor.runs.results import Run
from auditor.types import UNITS

FINDINGS_LISTED = 200
FINDINGS_PICTURED = 8


def write_report(run: Run) -> None:
    (run.path / PICTURES).mkdir(exist_ok=True)
    problems = problems_of(run)
    findings = [finding for problem in problems for finding in problem.findings][:FINDINGS_LISTED]
    heatmaps, encounters = (
        draw_heatmaps(run),
        draw_findings(run, [problem.lead for problem in problems[:FINDINGS_PICTURED]]),
    )
    current = {*encounters.values(), *(name for pair in heatmaps for name in pair)}
    for picture in RunDirectory(run.path).pictures():
        if picture.name not in current:
            picture.unlink()
    settings, slices = explorer_data(run, findings) if run.store else (None, "")
    page = render(
        "index.html",
        run=run,
        summary=run.summary,
        wording=run.analysis.wording,
        phrases=phrases,
        model_words=model_words,
        result_words=result_words,
        units=UNITS,
        findings=findings,
        problems=problems,
        flight_words=flight_words,
        gate_words=gate_words,
        heatmaps=heatmaps,
        encounters=encounters,
        explorer=settings,
        slices=slices,
        pictures=PICTURES,
    )
    files.write(run.path / PAGE, page)
