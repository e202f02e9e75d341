"""The commands that look at or make a table. Each returns its exit status."""

import sys
from pathlib import Path

import click

from auditor.cli import options
from auditor.cli.console import log, say
from auditor.errors import InputError

_PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


@click.command()
@click.argument("path", metavar="TABLE", type=options.PATH)
@options.config
@click.option("--previous", required=True, metavar="NAME", help="The advisory in force.")
@click.option("--tau", required=True, metavar="Q", help='Time to the loss of horizontal separation, as "12 s".')
@click.option("--v-own", required=True, metavar="Q", help='The ownship\'s vertical rate, as "1500 ft/min".')
@click.option("--v-int", required=True, metavar="Q", help="The intruder's vertical rate, up positive.")
@click.option("--h", required=True, metavar="Q", help='The intruder\'s altitude above the ownship, as "-150 ft".')
@click.option("--advisory", metavar="NAME", help="Judge this advisory instead of the chosen one.")
@click.option("--seed", type=int, metavar="N", help="Play a random encounter instead of the worst case.")
@click.option("--as", "role", type=click.Choice(["old", "new"]), help="Read the table as [table.old] or [table.new].")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("-o", "--out", type=options.PATH, metavar="PICTURE", help="Draw the encounter, as PNG, PDF or SVG.")
def explain(
    path: Path,
    config: Path | None,
    previous: str,
    advisory: str | None,
    seed: int | None,
    role: str | None,
    as_json: bool,
    out: Path | None,
    **state: str,
) -> int:
    """Show why one state passes or fails."""
    from auditor import files
    from auditor.analyses.explain import closest_flight
    from auditor.cli.printouts import explanation_record, explanation_text, flight_text
    from auditor.config.loading import load_config
    from auditor.regions.branches import play_out
    from auditor.report.model_words import game_outcome
    from auditor.strict_json import to_json
    from auditor.table.plausibility import doubts
    from auditor.types import CONTINUOUS
    from auditor.workflow import checked_table, explain_at

    settings = load_config(config)
    table = checked_table(path, settings, role)
    if out:
        if out.suffix.lower() not in _PICTURE_FORMATS:
            raise InputError(f"Cannot draw {out}. End its name with one of {', '.join(_PICTURE_FORMATS)}.")
        files.prepare_output(out, [*table.source.stamps, *filter(None, [config])])
    found = explain_at(table, settings, previous, [state[axis] for axis in CONTINUOUS], advisory)
    flight, obstacles = closest_flight(table, found) if settings.flights.cells else (None, [])
    for warning in [*doubts(table), *obstacles]:
        log(f"Warning: {warning}")
    branch = found.branch(found.judged) if found.judged else None
    played = play_out(branch, seed) if branch else None
    if as_json:
        say(to_json(explanation_record(found, flight)))
    else:
        say(explanation_text(found))
        if played:
            say(f"{played.name}: {game_outcome(played.play)}.")
        if flight:
            say(flight_text(flight))
    if out and branch is None:
        log("No picture: there is no advisory to draw. Name one with --advisory.")
    elif out and branch:
        from auditor.report.pictures import draw_state
        from auditor.report.side_views import Verdict

        remedy = found.remedies[0].advisory if found.remedies else None
        draw_state(out, Verdict(found.previous, found.verdict, branch, remedy), played, flight, settings)
        say(f"Picture: {out}", sys.stderr if as_json else sys.stdout)
    return 0


@click.command()
@click.argument("path", metavar="TABLE", type=options.PATH)
@options.config
def inspect(path: Path, config: Path | None) -> int:
    """Show how a table file is understood."""
    from auditor.cli.printouts import table_text
    from auditor.config.loading import load_config
    from auditor.table.inspection import read_or_list, score_statistics
    from auditor.table.plausibility import doubts

    settings = load_config(config)
    table = read_or_list(path, settings)
    say(table_text(table, settings, score_statistics(table)))
    say("\n".join(f"Warning: {warning}" for warning in doubts(table)) or "Plausibility: nothing suspicious.")
    return 0


@click.command()
@click.argument("source", type=options.PATH)
@click.argument("out", metavar="OUT.h5", type=options.PATH)
@options.config
@options.replace_file
def convert(source: Path, out: Path, config: Path | None, overwrite: bool) -> int:
    """Write a table, or sample .nnet networks, in our layout."""
    from auditor import files
    from auditor.cli.progress import Display
    from auditor.config.keys import TableDescriptions
    from auditor.config.loading import load_config
    from auditor.table.making import convert as conversion
    from auditor.table.opening import read_table
    from auditor.table.plausibility import doubts

    settings = load_config(config)
    if config and out.exists():
        files.prepare_output(out, [config])
    with Display("Converting") as display:
        conversion.convert(source, out, settings, overwrite, display.progress)
    for warning in doubts(
        read_table(
            out, settings.model_copy(update={"table": TableDescriptions(ends_in_zeros=True, has_blank_parts=True)})
        )
    ):
        log(f"Warning: {warning}")
    say(f"Wrote {out}")
    if conversion.holds_networks(source):
        say("An audit of it is of the sampled table, not of the networks: between the knots they can differ.")
    if settings.table.layout:
        say("Keep `layout` in the configuration when you audit it, for the layout's transitions.")
    return 0


@click.command()
@click.argument("out", metavar="OUT.h5", type=options.PATH)
@click.option("--variant", type=click.Choice(["v1", "v2"]), default="v1", show_default=True, help="v2 alerts later.")
@options.replace_file
def example(out: Path, variant: str, overwrite: bool) -> int:
    """Solve a small example table."""
    from auditor.table.making.example import write_example

    write_example(out, variant, overwrite)
    say(f"Wrote {out}")
    return 0
