"""The `auditor` command, and the one place where failures become exit statuses."""

import contextlib
import gc
import sys
import traceback
from collections.abc import Sequence

import click

from auditor.cli import run_commands, table_commands
from auditor.cli.console import log, say
from auditor.cli.signals import interruptible
from auditor.errors import InputError, RunError
from auditor.files import is_disk_full
from auditor.version import VERSION

BAD_INPUT, UNFINISHED = 2, 3


@click.group(
    commands=[
        run_commands.audit,
        run_commands.certify,
        run_commands.compare,
        run_commands.demo,
        run_commands.report,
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


def _fail(status: int, message: str) -> int:
    with contextlib.suppress(OSError):  # the log may be on the disk that is full
        log(f"Error: {message}")
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    # Not click's own main, which ends with status 1 on Ctrl-C or a closed pipe. Here 1 means only a failed gate.
    try:
        words = list(sys.argv[1:] if arguments is None else arguments)
        with interruptible(), auditor.make_context("auditor", words) as context:
            return int(auditor.invoke(context))
    except click.exceptions.Exit:
        return 0
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
            if "extra argument" in error.message:
                say('A quantity with a space needs quotes, as in --h "-150 ft".', sys.stderr)
        return BAD_INPUT
    except InputError as error:
        return _fail(BAD_INPUT, str(error))
    except RunError as error:
        return _fail(UNFINISHED, str(error))
    except KeyboardInterrupt:
        return _fail(UNFINISHED, "interrupted. Run the same command again to resume.")
    except BrokenPipeError:  # whoever was reading has gone
        return UNFINISHED
    except OSError as error:
        remedy = "Free some disk space" if is_disk_full(error) else "Put that right"
        return _fail(UNFINISHED, f"could not finish: {error}. {remedy}, then run the same command again to resume.")
    except MemoryError:
        return _fail(UNFINISHED, "out of memory. Run the same command with fewer --workers to resume.")
    except BaseException:
        return _fail(UNFINISHED, f"auditor crashed. Please report this:\n{traceback.format_exc()}")
    finally:
        if arguments is None:  # the process is about to end, and need not sift the libraries' objects first
            gc.freeze()
