"""The commands that make or read run directories. Each returns its exit status."""

import contextlib
import itertools
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from auditor.cli import options
from auditor.cli.console import echo, log
from auditor.cli.exit_status import status_and_message
from auditor.errors import InputError

if TYPE_CHECKING:
    from auditor.runs.results import Run


def _run_in_terminal(command: str, tables: Sequence[Path], quiet: bool, **settings: Any) -> "Run":
    from auditor.analyses.catalogue import ANALYSES
    from auditor.cli.progress import TerminalProgress
    from auditor.runs.request import RunRequest
    from auditor.workflow import run_analysis

    with TerminalProgress(ANALYSES[command].wording.activity, quiet) as display:
        return run_analysis(RunRequest(command, tables, **settings), display)


def _add_to_history(history: Path, keep: int | None, command: str, tables: Sequence[Path], **settings: Any) -> "Run":
    from auditor.series.history import attempt_in

    with attempt_in(history, command, tables, keep) as attempt:
        try:
            if settings["out"]:
                raise InputError("--history takes the place of -o. Give only one of them.")
            # The folder is this very run's, so overwriting only repairs it.
            settings |= {"out": attempt.place, "overwrite": True}
            run = _run_in_terminal(command, tables, **settings)
            attempt.finish(run)
        except BaseException as error:
            with contextlib.suppress(OSError):
                attempt.fail(status_and_message(error)[1])
            raise
    return run


def run_folder(directory: Path) -> Path:
    from auditor.series.history import latest_run

    if latest := latest_run(directory):
        raise InputError(f"{directory} is a history. Name one of its runs: the last with a result is {latest}")
    return directory


def record_bad_usage(words: Sequence[str], message: str) -> None:
    """Record a mistyped command in its history, so that the last night's verdict does not stand."""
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
        run = _run_in_terminal(command, tables, quiet, **settings)
    from auditor.cli.terminal_text import closing_text

    passed = run.summary["gate"]["passed"]
    if not (quiet and passed):
        log(closing_text(run) + (f"\nHistory: {history / 'index.html'}" if history else ""), sys.stdout)
    return 0 if passed else 1


@options.command("Check a table's advisories on a fine grid.", "audit table.h5 -o reports/table")
@click.argument("table", type=options.PATH)
@options.grid
@options.encounters
@options.thresholds
@options.run(
    strict="an avoidable cell, a cell with no score, or one that fails only because a safe advisory has none",
    avoidable="a cell where the chosen advisory is not proved safe, but another is",
    any="any cell that does not pass",
    risk="only a figure over its --max",
    never="nothing",
)
def audit(table: Path, **settings: Any) -> int:
    """Check that the advisory which TABLE chooses is proved safe, at every cell of a grid of states."""
    return _run("audit", table, **settings)


@options.command("Check every state between a table's grid points.", "certify table.h5")
@click.argument("table", type=options.PATH)
@options.run(
    strict="an avoidable or undecided box, a box with no score, or one that fails only for lack of a score",
    avoidable="a box with a state where the chosen advisory is not proved safe, but another is",
    any="any box that is not proved",
    never="nothing",
)
def certify(table: Path, **settings: Any) -> int:
    """For each box of states between TABLE's grid points, prove it safe or find a state in it that fails."""
    return _run("certify", table, **settings)


@options.command("Find where a new version of a table is worse.", "compare old.h5 new.h5")
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@options.grid
@options.encounters
@options.thresholds
@options.max_rise
@options.run(
    strict="a cell that got worse, a lost part of the table, or a rise in risk or alerts",
    regression="a cell that passes only in the old table",
    risk="a rise in risk or alerts, or a lost part of the table, but no cell",
    never="nothing",
)
def compare(old: Path, new: Path, **settings: Any) -> int:
    """Audit two versions of a table on one grid, and find where NEW is worse than OLD."""
    return _run("compare", old, new, **settings)


@options.command("Audit and compare two example tables. Start here.", "demo")
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: reports/demo]")
def demo(out: Path | None) -> int:
    """Make two example tables, audit the first, and compare the second with it, on the built-in encounter set."""
    from auditor.cli.terminal_text import demo_ending
    from auditor.table.writing.example import write_example

    folder = out or Path("reports", "demo")
    old, new = folder / "example-v1.h5", folder / "example-v2.h5"
    log("Solving two example tables. The first time, the demo takes a minute or two.")
    write_example(old, "v1", overwrite=out is None)
    write_example(new, "v2", overwrite=out is None)
    settings: dict[str, Any] = {"overwrite": out is None, "quiet": not sys.stderr.isatty()}
    log("Auditing v1, and flying it through the built-in encounter set under ICAO's conditions.")
    audited = _run_in_terminal("audit", [old], out=folder, **settings)
    log("Comparing v2 with v1.")
    compared = _run_in_terminal("compare", [old, new], out=folder / "compare", **settings)
    echo(f"\n{demo_ending(audited, compared)}")
    return 0


@options.command("Draw a finished run's report again.", "report reports/table")
@click.argument("directory", metavar="DIR", type=options.PATH)
def report(directory: Path) -> int:
    """Write the page, the pictures and the summaries of the run in DIR again. The table is not needed."""
    from auditor.workflow import rebuild_report

    echo(f"Report: {rebuild_report(run_folder(directory)).path / 'index.html'}")
    return 0


@options.command("Record a run's findings as reviewed.", 'accept reports/table -o accepted.toml --reason "Review 14"')
@click.argument("directory", metavar="RUN", type=options.PATH)
@click.option("-o", "--out", type=options.PATH, required=True, metavar="FILE", help="The TOML file to write or update.")
@click.option("--reason", required=True, metavar="TEXT", help="Why the new and grown findings are acceptable.")
@click.option("--until", metavar="DATE", help="The last day on which the entries hold, such as 2027-03-31.")
def accept(directory: Path, out: Path, reason: str, until: str | None) -> int:
    """Record the findings of the run in the directory RUN as reviewed, so that --accept does not fail on them."""
    from auditor.analyses.catalogue import load_run
    from auditor.cli.terminal_text import acceptance_text
    from auditor.runs.accepted.accepting import accept_run
    from auditor.runs.accepted.entries import as_date

    run = load_run(run_folder(directory))
    is_new_file = not out.exists()
    changes = accept_run(run, out, reason, None if until is None else as_date(until))
    echo(acceptance_text(run, out, changes, is_new_file))
    for failure in run.summary["gate"]["strict"]["flaws"]:
        log(f"Warning: this cannot be accepted, and still fails a strict gate: {failure}.")
    return 0


@options.command("Audit once for each value of one limit.", "sweep table.h5 intruder.max_acceleration 0 g/16 g/8")
@click.argument("table", type=options.PATH)
@click.argument("key")
@click.argument("values", metavar="VALUE...", nargs=-1, required=True)
@options.config
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: under reports/]")
@options.grid
@options.encounters
@options.work
def sweep(table: Path, key: str, values: Sequence[str], out: Path | None, quiet: bool, **settings: Any) -> int:
    """Audit TABLE once for each VALUE of the limit KEY, and plot the results against the values."""
    from auditor.cli.progress import TerminalProgress
    from auditor.cli.terminal_text import sweep_text
    from auditor.runs.request import RunRequest
    from auditor.series import sweep as sweeping

    request = RunRequest("audit", [table], fail_on="never", **settings)
    with TerminalProgress("Auditing", quiet) as display:
        folder, points = sweeping.sweep(request, key, values, out, display)
    if not quiet:
        log(f"Sweep of {table}:\n{sweep_text(key, points)}\nReport: {folder / 'index.html'}", sys.stdout)
    return 0


@options.command("Rank several tables by risk and alerts.", "rank v1.h5 v2.h5 v3.h5 --max unequipped.alert_rate=20%")
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=options.PATH)
@options.config
@click.option("-o", "--out", type=options.PATH, metavar="DIR", help="Where to put it.  [default: reports/ranking]")
@options.grid
@options.encounters
@options.ceilings
@options.work
def rank(tables: Sequence[Path], out: Path | None, quiet: bool, **settings: Any) -> int:
    """Audit each TABLE on one encounter set, and show on one page which have the least risk and the fewest alerts."""
    from auditor.cli.progress import TerminalProgress
    from auditor.cli.terminal_text import ranking_text
    from auditor.runs.request import RunRequest
    from auditor.series import ranking

    with TerminalProgress("Auditing", quiet) as display:
        folder, entries = ranking.rank(RunRequest("audit", tables, **settings), out, display)
    if not quiet:
        log(f"Ranking, the least risk first:\n{ranking_text(entries)}\nReport: {folder / 'index.html'}", sys.stdout)
    return 0
