"""Writing a run's pictures into its `heatmaps` folder."""

import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future

from auditor.report.pictures import style
from auditor.report.pictures.heatmaps import REPORTED_AXES, heatmap_of
from auditor.report.pictures.state_pictures import draw_findings
from auditor.report.pictures.traffic_heatmaps import traffic_heatmap_of
from auditor.runs.directory import PICTURES, RunDirectory
from auditor.runs.results import Run
from auditor.runs.summary import FindingRecord
from auditor.types import Array

_MOST_UNSAVED = 36  # of 4 MB each


def _heatmaps(run: Run) -> Iterator[tuple[str, Array]]:
    """Yield each heatmap's file name and pixels."""
    for name, axes in REPORTED_AXES.items():
        kinds = {name: heatmap_of(run, axes)}
        if run.traffic:
            shade = "risk" if run.traffic.risk else "traffic"
            kinds[f"{shade}-{name}"] = traffic_heatmap_of(run, axes, shade)
        for kind, heatmap in kinds.items():
            for previous, pixels in enumerate(heatmap.pictures()):
                yield style.picture_name(kind, previous, run.previous[previous]), pixels


def write_pictures(run: Run, findings: Sequence[FindingRecord], saver: Executor) -> list[str]:
    """Draw these findings and every heatmap, delete any older pictures, and return the names of the files."""
    (run.path / PICTURES).mkdir(exist_ok=True)
    names: list[str] = []
    with style.drawing():
        savings: list[Future[None]] = []
        for name, pixels in itertools.chain(_heatmaps(run), draw_findings(run, findings)):
            savings.append(saver.submit(style.save_pixels, pixels, run.path / PICTURES / name))
            names.append(name)
            if len(savings) > _MOST_UNSAVED:
                savings.pop(0).result()
        for saving in savings:
            saving.result()
    for picture in RunDirectory(run.path).pictures():
        if picture.name not in names:
            picture.unlink()
    return names
