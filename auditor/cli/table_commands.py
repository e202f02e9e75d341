"""The commands that look at or make a table. Each returns its exit status."""

import sys
from pathlib import Path

import click

from auditor.cli import options
from auditor.cli.console import echo, log
from auditor.cli.run_commands import run_folder
from auditor.errors import InputError

_PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


@options.command(
    "Show why one state passes or fails.",
    'explain table.h5 --previous COC --tau 8 --v-own 0 \\\n      --v-int "20 ft/s" --h "-150 ft" -o why.png',
)
@click.argument("path", metavar="TABLE", type=options.PATH)
@options.config
@click.option(
    "--run",
    "directory",
    type=options.PATH,
    metavar="DIR",
    help="In place of -c, take the configuration of the run in DIR. TABLE must be the table that it read.",
)
@click.option("--previous", required=True, metavar="NAME", help="The previous advisory.")
@click.option(
    "--tau", required=True, metavar="VALUE", help='Time to the loss of horizontal separation, such as "12 s".'
)
@click.option("--v-own", required=True, metavar="VALUE", help='The ownship\'s vertical rate, such as "1500 ft/min".')
@click.option("--v-int", required=True, metavar="VALUE", help="The intruder's vertical rate, up positive.")
@click.option(
    "--h", required=True, metavar="VALUE", help='The intruder\'s altitude above the ownship, such as "-150 ft".'
)
@click.option("--advisory", metavar="NAME", help="Check this advisory instead of the chosen one.")
@click.option("--seed", type=int, metavar="N", help="Simulate a random intruder instead of the worst one.")
@click.option("--as", "role", type=click.Choice(["old", "new"]), help="Read the table as [table.old] or [table.new].")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("-o", "--out", type=options.PATH, metavar="PICTURE", help="Draw the encounter, as PNG, PDF or SVG.")
def explain(
    path: Path,
    config: Path | None,
    directory: Path | None,
    previous: str,
    advisory: str | None,
    seed: int | None,
    role: str | None,
    as_json: bool,
    out: Path | None,
    **state: str,
) -> int:
    """Show each advisory's score and margin at one state, and the closest flight from there."""
    from auditor import files
    from auditor.analyses.catalogue import load_run
    from auditor.analyses.explain import closest_flight
    from auditor.analyses.own_table import own_table
    from auditor.cli.terminal_text import explanation_record, explanation_text, flight_text
    from auditor.config.loading import load_config
    from auditor.regions.branches import simulate
    from auditor.report.wording.model_words import game_outcome
    from auditor.strict_json import to_json
    from auditor.table.plausibility import plausibility_warnings
    from auditor.types import CONTINUOUS
    from auditor.workflow import checked_table, explain_at

    if directory and config:
        raise InputError("--run takes the run's own configuration. Leave out -c.")
    if directory:
        run = load_run(run_folder(directory))
        settings, table = run.config, own_table(run, path, role)
    else:
        settings = load_config(config)
        table = checked_table(path, settings, role)
    if out:
        if out.suffix.lower() not in _PICTURE_FORMATS:
            raise InputError(f"Cannot draw {out}. End its name with one of {', '.join(_PICTURE_FORMATS)}.")
        files.prepare_output(out, [*table.source.statuses, *filter(None, [config])])
    found = explain_at(table, settings, previous, [state[axis] for axis in CONTINUOUS], advisory)
    flight, skip_reasons = closest_flight(table, settings, found) if settings.flights.cells else (None, [])
    for warning in [*plausibility_warnings(table), *skip_reasons]:
        log(f"Warning: {warning}")
    branch = found.branch(found.explained) if found.explained else None
    simulated = simulate(branch, seed) if branch else None
    if as_json:
        echo(to_json(explanation_record(found, flight)))
    else:
        echo(explanation_text(found))
        if simulated:
            echo(f"{simulated.name}: {game_outcome(simulated.simulation)}.")
        if flight:
            echo(flight_text(flight))
    if out and branch is None:
        log("No picture: there is no advisory to draw. Name one with --advisory.")
    elif out and branch:
        from auditor.report.pictures.state_pictures import draw_state
        from auditor.report.pictures.verdict_view import VerdictView

        remedy = found.remedies[0].advisory if found.remedies else None
        draw_state(out, VerdictView(found.previous, found.verdict, branch, remedy), simulated, flight, settings)
        echo(f"Picture: {out}", sys.stderr if as_json else sys.stdout)
    return 0


@options.command("Show how a table file is understood.", "inspect table.mat -c table.toml")
@click.argument("path", metavar="TABLE", type=options.PATH)
@options.config
def inspect(path: Path, config: Path | None) -> int:
    """Show how TABLE is understood. If it cannot be, list its arrays and the configuration that it needs."""
    from auditor.cli.terminal_text import table_text
    from auditor.config.loading import load_config
    from auditor.table.inspection import read_or_list, score_statistics
    from auditor.table.plausibility import plausibility_warnings

    settings = load_config(config)
    table = read_or_list(path, settings)
    echo(table_text(table, settings, score_statistics(table)))
    echo(
        "\n".join(f"Warning: {warning}" for warning in plausibility_warnings(table))
        or "Plausibility: nothing suspicious."
    )
    return 0


@options.command(
    "Write a table, or .nnet networks, as labelled HDF5.", "convert networks/ table.h5 -c tables/verticalcas.toml"
)
@click.argument("source", type=options.PATH)
@click.argument("out", metavar="OUT.h5", type=options.PATH)
@options.config
@options.replace_file
def convert(source: Path, out: Path, config: Path | None, overwrite: bool) -> int:
    """Write SOURCE as HDF5 with named axes. SOURCE is a table, or a folder of .nnet networks to sample."""
    from auditor import files
    from auditor.cli.progress import TerminalProgress
    from auditor.config.keys import TableSection
    from auditor.config.loading import load_config
    from auditor.table.opening import read_table
    from auditor.table.plausibility import plausibility_warnings
    from auditor.table.writing import convert as conversion

    settings = load_config(config)
    if config and out.exists():
        files.prepare_output(out, [config])
    with TerminalProgress("Converting") as display:
        conversion.convert(source, out, settings, overwrite, display.progress)
    as_written = TableSection(no_score=(), ends_in_zeros=True, has_blank_parts=True)
    for warning in plausibility_warnings(read_table(out, settings.model_copy(update={"table": as_written}))):
        log(f"Warning: {warning}")
    echo(f"Wrote {out}")
    if conversion.holds_networks(source):
        echo("An audit of it is of the sampled table, not of the networks: between grid points they can differ.")
    if settings.table.layout:
        echo("Keep `layout` in the configuration when you audit it, for the layout's transitions.")
    return 0


@options.command("Make a small example table.", "example v2.h5 --variant v2")
@click.argument("out", metavar="OUT.h5", type=options.PATH)
@click.option(
    "--variant", type=click.Choice(["v1", "v2"]), default="v1", show_default=True, help="v2 alerts less often."
)
@options.replace_file
def example(out: Path, variant: str, overwrite: bool) -> int:
    """Solve a small example table, and write it to OUT.h5."""
    from auditor.table.writing.example import write_example

    write_example(out, variant, overwrite)
    echo(f"Wrote {out}")
    return 0
