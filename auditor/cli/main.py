"""The `auditor` command, which ends every failure with an exit status."""

import contextlib
import gc
import sys
from collections.abc import Sequence

import click

from auditor.cli import run_commands, table_commands
from auditor.cli.console import log, say
from auditor.cli.failures import BAD_INPUT, UNFINISHED, status_and_message
from auditor.cli.signals import interruptible
from auditor.version import VERSION


@click.group(
    commands=[
        run_commands.accept,
        run_commands.audit,
        run_commands.certify,
        run_commands.compare,
        run_commands.demo,
        run_commands.report,
        run_commands.sweep,
        table_commands.convert,
        table_commands.example,
        table_commands.explain,
        table_commands.inspect,
    ]
)
@click.version_option(VERSION, prog_name="acas-auditor")
def auditor() -> None:
    """Audit collision-avoidance score tables against formally verified safeable regions.

    Exit status: 0 the gate passed, 1 the gate failed, 2 bad input or usage, 3 the run could not finish.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    # Not click's own main, which ends with status 1 on Ctrl-C or a closed pipe. Here 1 means only a failed gate.
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with interruptible(), auditor.make_context("auditor", words) as context:
            return int(auditor.invoke(context))
    except click.exceptions.Exit:
        return 0
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
            if "extra argument" in error.message:
                say('A quantity with a space needs quotes, as in --h "-150 ft".', sys.stderr)
        run_commands.record_bad_usage(words, error.format_message())
        return BAD_INPUT
    except BrokenPipeError:  # whoever was reading has gone
        return UNFINISHED
    except BaseException as error:
        status, message = status_and_message(error)
        with contextlib.suppress(OSError):  # the log may be on the disk that is full
            log(f"Error: {message}")
        return status
    finally:
        if arguments is None:  # the process is about to end, and need not sift the libraries' objects first
            gc.freeze()
