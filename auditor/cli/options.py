"""The command-line options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.shell_completion import CompletionItem

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)


def command(summary: str, *examples: str) -> Callable[[Callable[..., Any]], click.Command]:
    """Declare a command. Its summary is given apart from its docstring, since click would cut that short."""
    lines = "\n".join(f"  auditor {example}" for example in examples)
    return click.command(short_help=summary, epilog=f"\b\nExample{'s' if len(examples) > 1 else ''}:\n{lines}")


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _complete_source(_context: click.Context, _option: click.Parameter, typed: str) -> list[CompletionItem]:
    words = [word for word in ("builtin", "none") if typed and word.startswith(typed)]
    return [CompletionItem(word) for word in words] or [CompletionItem(typed, type="file")]


def _by_figure(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    values: dict[str, str] = {}
    for figure, equals, value in (one.partition("=") for one in given):
        if not equals or figure in values:
            raise click.BadParameter(f"give {figure} one value, as in alert_rate=15%.")
        values[figure] = value
    return values


config = click.option(
    "-c",
    "--config",
    type=PATH,
    metavar="FILE",
    help="A TOML file with the limits, the grid and how to read the table, or the preset acas-x.",
)
replace_file = click.option(
    "--overwrite", is_flag=True, help="Replace the file even if another program wrote or edited it."
)
grid = together(
    click.option(
        "--refine",
        type=int,
        metavar="N",
        help="Cut each interval between the table's grid points into N.  [default: 2]",
    ),
    click.option(
        "--no-cells",
        "cells",
        flag_value=False,
        default=True,
        help="Save disk: keep the counts and heatmaps, but not each cell.",
    ),
)
encounters = together(
    click.option(
        "--encounters",
        metavar="SOURCE",
        shell_complete=_complete_source,
        help='What to measure risk and alerts on: "builtin", a model file, a file of tracks, or "none".  '
        "[default: builtin]",
    ),
    click.option(
        "--icao/--no-icao",
        default=None,
        help="Fly ICAO's three cases as well as the ideal case.  [default: icao]",
    ),
)
ceilings = click.option(
    "--max",
    "ceilings",
    multiple=True,
    metavar="FIGURE=VALUE",
    callback=_by_figure,
    help="A ceiling on a figure, as in unequipped.risk_ratio=0.2 or alert_rate=15%. It can be repeated.",
)
thresholds = together(
    click.option(
        "--tolerance", metavar="DEPTH", help='Do not fail on a finding that is no deeper than this, such as "5 ft".'
    ),
    ceilings,
)
max_rise = click.option(
    "--max-rise",
    "max_rises",
    multiple=True,
    metavar="FIGURE=PERCENT",
    callback=_by_figure,
    help="Let a figure rise by this much in place of 5%, as in strong_rate=50% or unequipped.alert_rate=10%. It can be "
    "repeated.",
)
work = together(
    click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Threads to use.  [default: all cores]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster."),
    click.option(
        "--no-report",
        "report",
        flag_value=False,
        default=True,
        help="Do not write the run's index.html and its pictures.",
    ),
    click.option("--quiet", is_flag=True, help="Print only warnings, errors and a failed gate."),
)


def run(**gates: str) -> Decorator:
    """The options of a command that has a gate, given what each --fail-on means. The first is the default."""
    default = next(iter(gates))
    meanings = "\n\n".join(
        f"{name}{' (the default)' if name == default else ''}: {meaning}." for name, meaning in gates.items()
    )
    return together(
        config,
        click.option("-o", "--out", type=PATH, metavar="DIR", help="The run directory.  [default: under reports/]"),
        click.option("--history", type=PATH, metavar="DIR", help="In place of -o, add the run to a nightly history."),
        click.option(
            "--keep", type=click.IntRange(0), metavar="N", help="In a history, keep the cells of only the last N runs."
        ),
        click.option(
            "--fail-on",
            type=click.Choice(list(gates)),
            default=default,
            metavar="WHAT",
            help=f"What fails the gate, and so gives exit status 1.\n\n{meanings}",
        ),
        click.option(
            "--accept",
            type=PATH,
            metavar="FILE",
            help="Do not fail on the findings listed in FILE, which `auditor accept` writes.",
        ),
        work,
        click.option("--overwrite", is_flag=True, help="Replace a different run in the run directory."),
    )
