"""The `auditor` command: its subcommands, and the handler that turns every failure into an exit status."""

import contextlib
import os
import sys
from collections.abc import Sequence

import click
from click.shell_completion import shell_complete

from auditor.cli import run_commands, table_commands
from auditor.cli.console import echo, log
from auditor.cli.exit_status import BAD_INPUT, UNFINISHED, status_and_message
from auditor.cli.signals import interruptible
from auditor.version import VERSION

_COMPLETION_VARIABLE = "_AUDITOR_COMPLETE"  # as click names it


@click.group(
    commands=[
        run_commands.accept,
        run_commands.audit,
        run_commands.certify,
        run_commands.compare,
        run_commands.demo,
        run_commands.rank,
        run_commands.report,
        run_commands.sweep,
        table_commands.convert,
        table_commands.example,
        table_commands.explain,
        table_commands.inspect,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Run `auditor COMMAND --help` for a command's options and an example.",
)
@click.version_option(VERSION, prog_name="acas-auditor")
def auditor() -> None:
    """Audit collision-avoidance score tables against formally verified safeable regions.

    The exit status is 0 if the table passed, 1 if it failed, 2 for bad input, and 3 if the run could not finish.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    # Not click's own main, which ends with status 1 on Ctrl-C or a closed pipe. Here 1 means only a failed gate.
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if instruction := os.environ.get(_COMPLETION_VARIABLE):
            return BAD_INPUT if shell_complete(auditor, {}, "auditor", _COMPLETION_VARIABLE, instruction) else 0
        with interruptible(), auditor.make_context("auditor", words) as context:
            return int(auditor.invoke(context))
    except click.exceptions.Exit:
        return 0
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
            if "extra argument" in error.message:
                echo('A quantity with a space needs quotes, as in --h "-150 ft".', sys.stderr)
        run_commands.record_bad_usage(words, error.format_message())
        return BAD_INPUT
    except BrokenPipeError:  # whoever was reading has gone
        return UNFINISHED
    except BaseException as error:
        status, message = status_and_message(error)
        with contextlib.suppress(OSError):  # the log may be on the disk that is full
            log(f"Error: {message}")
        return status
