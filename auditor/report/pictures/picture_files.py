"""Writing a run's pictures into its `heatmaps` folder."""

import itertools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import draw_heatmaps
from auditor.report.pictures.state_pictures import draw_findings
from auditor.runs.directory import PICTURES, RunDirectory
from auditor.runs.results import Run
from auditor.runs.summary import FindingRecord


def write_pictures(run: Run, findings: Sequence[FindingRecord]) -> list[str]:
    """Draw these findings and every heatmap, delete any older pictures, and return the names of the files."""
    (run.path / PICTURES).mkdir(exist_ok=True)
    names: list[str] = []
    with style.drawing(), ThreadPoolExecutor(1) as pool:  # each is saved while the next is drawn
        saving = pool.submit(lambda: None)
        for name, pixels in itertools.chain(draw_findings(run, findings), draw_heatmaps(run)):
            saving.result()
            saving = pool.submit(style.save_pixels, pixels, run.path / PICTURES / name)
            names.append(name)
        saving.result()
    for picture in RunDirectory(run.path).pictures():
        if picture.name not in names:
            picture.unlink()
    return names
