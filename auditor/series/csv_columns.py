"""The columns of figures that sweep.csv and ranking.csv share."""

from collections.abc import Sequence

from auditor.series.points import RunRecord
from auditor.simulation.cases import IDEAL
from auditor.simulation.figures import every_figure


def figure_columns(records: Sequence[RunRecord], with_icao: bool) -> dict[str, list[float | None]]:
    """Each figure's value and the ends of its interval, for each of these runs."""
    figures = every_figure(with_icao) if any("figures" in record for record in records) else []
    figures.sort(key=lambda one: one.key == "induced" and one.case != IDEAL)  # scripts count on the others' places
    columns: dict[str, list[float | None]] = {}
    for figure in figures:
        estimates = [figure.of(record.get("figures", {})) for record in records]
        columns[figure.full_key] = [one["value"] if one else None for one in estimates]
        columns[f"{figure.full_key}_low"] = [one["low"] if one else None for one in estimates]
        columns[f"{figure.full_key}_high"] = [one["high"] if one else None for one in estimates]
    return columns
