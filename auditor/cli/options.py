"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


config = click.option("-c", "--config", type=PATH, help="A TOML file of limits, grid and table description.")
replace_file = click.option("--overwrite", is_flag=True, help="Replace a file that is not as this command left it.")
grid = together(
    click.option("--refine", type=int, metavar="N", help="Cut each interval between knots into N.  [default: 2]"),
    click.option("--no-cells", is_flag=True, help="Count, but store no cells.zarr."),
)
tolerance = click.option("--tolerance", metavar="Q", help='Let findings pass that are no deeper than this, as "5 ft".')
work = together(
    click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Threads.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."),
    click.option("--no-report", is_flag=True, help="Skip the run's index.html and its pictures."),
    click.option("--quiet", is_flag=True, help="Print only warnings, errors and a failed gate."),
)


def run(*gates: str) -> Decorator:
    return together(
        config,
        click.option("-o", "--out", type=PATH, metavar="DIR", help="The run directory.  [default: under reports/]"),
        click.option("--history", type=PATH, metavar="DIR", help="In place of -o: add the run to a history of nights."),
        click.option("--keep", type=click.IntRange(0), metavar="N", help="Keep only the last N runs' cells there."),
        click.option(
            "--fail-on", type=click.Choice(gates), default=gates[0], show_default=True, help="When to exit with 1."
        ),
        click.option("--accept", type=PATH, metavar="FILE", help="Let pass what `auditor accept` wrote there."),
        work,
        click.option("--overwrite", is_flag=True, help="Replace a different run in the directory."),
    )
