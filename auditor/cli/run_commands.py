"""The commands that make or read run directories. Each returns its exit status."""

import sys
from pathlib import Path
from typing import Any

import click

from auditor.cli import options
from auditor.cli.console import log, say


def _run(
    command: str, *tables: Path, quiet: bool = False, no_cells: bool = False, no_report: bool = False, **settings: Any
) -> int:
    from auditor.analyses.catalogue import ANALYSES
    from auditor.cli.printouts import closing_text
    from auditor.cli.progress import Display
    from auditor.workflow import Request, carry_out

    with Display(ANALYSES[command].wording.activity, quiet) as display:
        run = carry_out(Request(command, tables, cells=not no_cells, report=not no_report, **settings), display)
    passed = run.summary["gate"]["passed"]
    if not (quiet and passed):
        log(closing_text(run), sys.stdout)
    return 0 if passed else 1


@click.command()
@click.argument("table", type=options.PATH)
@options.grid
@options.run("avoidable", "any", "never")
def audit(table: Path, **settings: Any) -> int:
    """Judge the chosen advisory in every cell of a grid."""
    return _run("audit", table, **settings)


@click.command()
@click.argument("table", type=options.PATH)
@options.run("avoidable", "any", "never")
def certify(table: Path, **settings: Any) -> int:
    """Prove or refute every box between the table's knots."""
    return _run("certify", table, **settings)


@click.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@options.grid
@options.run("regression", "never")
def compare(old: Path, new: Path, **settings: Any) -> int:
    """Find where a new version of a table got worse."""
    return _run("compare", old, new, **settings)


@click.command()
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: reports/demo]")
def demo(out: Path | None) -> int:
    """Solve two example tables, audit one and compare both."""
    from auditor.table.making.example import write_example

    folder = out or Path("reports", "demo")
    old, new = folder / "example-v1.h5", folder / "example-v2.h5"
    log("Solving the example. The first run also compiles the kernels, which takes a little while.")
    write_example(old, "v1", overwrite=out is None)
    write_example(new, "v2", overwrite=out is None)
    _run("audit", old, out=folder, overwrite=out is None)
    say("")
    _run("compare", old, new, out=folder / "compare", overwrite=out is None)
    say(f"\nBoth gates fail on purpose, so that there is something to see. Start with {folder / 'index.html'}")
    return 0


@click.command()
@click.argument("directory", metavar="DIR", type=options.PATH)
def report(directory: Path) -> int:
    """Build a run's report again, from its directory alone."""
    from auditor.workflow import rebuild_report

    say(f"Report: {rebuild_report(directory).path / 'index.html'}")
    return 0
