"""The commands that make or read run directories. Each returns its exit status."""

import contextlib
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from auditor.cli import options
from auditor.cli.console import aligned, log, say
from auditor.cli.failures import status_and_message
from auditor.errors import InputError
from auditor.table.fingerprint import hash_ahead

if TYPE_CHECKING:
    from auditor.runs.results import Run


def _carry_out(
    command: str, tables: Sequence[Path], quiet: bool, no_cells: bool = False, no_report: bool = False, **settings: Any
) -> "Run":
    for table in tables:
        hash_ahead(table)
    from auditor.analyses.catalogue import ANALYSES
    from auditor.cli.progress import Display
    from auditor.workflow import Request, carry_out

    with Display(ANALYSES[command].wording.activity, quiet) as display:
        return carry_out(Request(command, tables, cells=not no_cells, report=not no_report, **settings), display)


def _add_to_history(history: Path, keep: int | None, command: str, tables: Sequence[Path], **settings: Any) -> "Run":
    from auditor.series.history import attempt_in

    with attempt_in(history, command, tables, keep) as attempt:
        try:
            if settings["out"]:
                raise InputError("--history takes the place of -o. Give only one of them.")
            # The folder is this very run's, so overwriting only mends it.
            settings |= {"out": attempt.place, "overwrite": True}
            run = _carry_out(command, tables, **settings)
            attempt.finish(run)
        except BaseException as error:
            with contextlib.suppress(OSError):
                attempt.fail(status_and_message(error)[1])
            raise
    return run


def _run_folder(directory: Path) -> Path:
    from auditor.series.history import latest_run

    if latest := latest_run(directory):
        raise InputError(f"{directory} is a history. Name one of its runs: the last with a result is {latest}")
    return directory


def record_bad_usage(words: Sequence[str], message: str) -> None:
    """A mistyped nightly command must not leave the last night's verdict standing."""
    from auditor.series.history import attempt_in

    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--history=") else [word])]
    folder = next((after for word, after in itertools.pairwise(parts) if word == "--history"), None)
    if folder and words[0] in ("audit", "certify", "compare") and Path(folder).is_dir():
        with contextlib.suppress(InputError, OSError), attempt_in(Path(folder), words[0], []) as attempt:
            attempt.fail(message)


def _run(
    command: str,
    *tables: Path,
    history: Path | None = None,
    keep: int | None = None,
    quiet: bool = False,
    **settings: Any,
) -> int:
    if history:
        run = _add_to_history(history, keep, command, tables, quiet=quiet, **settings)
    elif keep is not None:
        raise InputError("--keep is for a history. Add --history DIR, or leave it out.")
    else:
        run = _carry_out(command, tables, quiet, **settings)
    from auditor.cli.printouts import closing_text

    passed = run.summary["gate"]["passed"]
    if not (quiet and passed):
        log(closing_text(run) + (f"\nHistory: {history / 'index.html'}" if history else ""), sys.stdout)
    return 0 if passed else 1


@click.command()
@click.argument("table", type=options.PATH)
@options.grid
@options.tolerance
@options.run("avoidable", "strict", "any", "never")
def audit(table: Path, **settings: Any) -> int:
    """Judge the chosen advisory in every cell of a grid."""
    return _run("audit", table, **settings)


@click.command()
@click.argument("table", type=options.PATH)
@options.run("avoidable", "strict", "any", "never")
def certify(table: Path, **settings: Any) -> int:
    """Prove or refute every box between the table's knots."""
    return _run("certify", table, **settings)


@click.command()
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@options.grid
@options.tolerance
@options.run("regression", "strict", "never")
def compare(old: Path, new: Path, **settings: Any) -> int:
    """Find where a new version of a table got worse."""
    return _run("compare", old, new, **settings)


@click.command()
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: reports/demo]")
def demo(out: Path | None) -> int:
    """Solve two example tables, audit one and compare both."""
    from auditor.analyses.catalogue import load_run
    from auditor.cli.printouts import demo_ending
    from auditor.table.making.example import write_example

    folder = out or Path("reports", "demo")
    old, new = folder / "example-v1.h5", folder / "example-v2.h5"
    log("Solving the example.")
    write_example(old, "v1", overwrite=out is None)
    write_example(new, "v2", overwrite=out is None)
    _run("audit", old, out=folder, overwrite=out is None)
    say("")
    _run("compare", old, new, out=folder / "compare", overwrite=out is None)
    say(f"\n{demo_ending(load_run(folder))}")
    return 0


@click.command()
@click.argument("directory", metavar="DIR", type=options.PATH)
def report(directory: Path) -> int:
    """Build a run's report again, from its directory alone."""
    from auditor.workflow import rebuild_report

    say(f"Report: {rebuild_report(_run_folder(directory)).path / 'index.html'}")
    return 0


@click.command()
@click.argument("directory", metavar="RUN", type=options.PATH)
@click.option("-o", "--out", type=options.PATH, required=True, metavar="FILE", help="The TOML file to write or update.")
@click.option("--reason", required=True, metavar="TEXT", help="Why the new and grown findings are acceptable.")
@click.option("--until", metavar="DATE", help="The last day for new, grown and dated entries, as 2027-03-31.")
def accept(directory: Path, out: Path, reason: str, until: str | None) -> int:
    """Record a run's findings as reviewed, for --accept."""
    from auditor.analyses.catalogue import load_run
    from auditor.cli.printouts import acceptance_text
    from auditor.runs.accepted.accepting import accept_run
    from auditor.runs.accepted.entries import as_date

    run = load_run(_run_folder(directory))
    say(acceptance_text(run, out, accept_run(run, out, reason, None if until is None else as_date(until))))
    for flaw in run.analysis.flaws(run.summary, "strict"):
        log(f"Warning: this cannot be accepted, and still fails --fail-on strict: {flaw}.")
    return 0


@click.command()
@click.argument("table", type=options.PATH)
@click.argument("key")
@click.argument("values", metavar="VALUE...", nargs=-1, required=True)
@options.config
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: under reports/]")
@options.grid
@options.work
def sweep(
    table: Path,
    key: str,
    values: Sequence[str],
    out: Path | None,
    quiet: bool,
    no_cells: bool,
    no_report: bool,
    **settings: Any,
) -> int:
    """Audit once for each value of one limit, as in: intruder.max_acceleration 0 g/16 g/8"""
    from auditor.cli.progress import Display
    from auditor.series import sweep as sweeping
    from auditor.workflow import Request

    request = Request("audit", [table], cells=not no_cells, report=not no_report, fail_on="never", **settings)
    with Display("Auditing", quiet) as display:
        folder, points = sweeping.sweep(request, key, values, out, display)
    if not quiet:
        counts = [(point.label, point.record["counts"]) for point in points if point.record]
        rows = [[key, *counts[0][1]], *([label, *(f"{n:,}" for n in row.values())] for label, row in counts)]
        log(
            f"Sweep of {table}:\n{aligned(rows, set(range(1, len(rows[0]))))}\nReport: {folder / 'index.html'}",
            sys.stdout,
        )
    return 0
