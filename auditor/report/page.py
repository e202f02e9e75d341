"""index.html and its pictures."""

from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from auditor import files, phrases
from auditor.regions.advisories import in_force, look_up
from auditor.regions.branches import best_branch, play_out
from auditor.report import model_words, result_words, style
from auditor.report.explorer import explorer_data
from auditor.report.heatmaps import draw_heatmaps
from auditor.report.side_views import Verdict, draw_verdict
from auditor.runs.directory import PAGE, PICTURES, RunDirectory
from auditor.runs.results import Run
from auditor.types import UNITS, Json, State

FINDINGS_LISTED = 200
FINDINGS_PICTURED = 8


def _draw_findings(run: Run, findings: Sequence[Json]) -> dict[int, str]:
    names = {}
    for number, finding in enumerate(findings[:FINDINGS_PICTURED], start=1):
        if finding["advisory"] is not None:
            advisory, *remedies = look_up([finding["advisory"], *finding["passing"]], run.config)
            names[number] = style.picture_name("finding", number, advisory.name)
            before = in_force(finding["previous"], run.config)
            branch = best_branch(before, advisory, State(**finding["worst"]), run.limits)
            verdict = Verdict(finding["previous"], finding["verdict"], branch, remedies[0] if remedies else None)
            draw_verdict(run.path / PICTURES / names[number], verdict, play_out(branch))
    return names


def write_report(run: Run) -> None:
    (run.path / PICTURES).mkdir(exist_ok=True)
    findings = run.summary["findings"][:FINDINGS_LISTED]
    heatmaps, encounters = draw_heatmaps(run), _draw_findings(run, findings)
    current = {*encounters.values(), *(name for pair in heatmaps for name in pair)}
    for picture in RunDirectory(run.path).pictures():
        if picture.name not in current:
            picture.unlink()
    settings, slices = explorer_data(run, findings) if run.store else (None, "")
    environment = Environment(
        loader=PackageLoader("auditor.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["grouped"] = "{:,}".format
    page = environment.get_template("index.html").render(
        run=run,
        summary=run.summary,
        wording=run.analysis.wording,
        phrases=phrases,
        model_words=model_words,
        result_words=result_words,
        units=UNITS,
        findings=findings,
        heatmaps=heatmaps,
        encounters=encounters,
        explorer=settings,
        slices=slices,
        pictures=PICTURES,
    )
    files.write(run.path / PAGE, page)
