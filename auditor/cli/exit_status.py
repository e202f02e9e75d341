"""Turning an exception into an exit status and a message."""

import traceback

from auditor.errors import InputError, RunError
from auditor.files import is_disk_full

BAD_INPUT, UNFINISHED = 2, 3


def status_and_message(error: BaseException) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, RunError):
        return UNFINISHED, str(error)
    if isinstance(error, KeyboardInterrupt):
        return UNFINISHED, "interrupted. Run the same command again to resume."
    if isinstance(error, OSError):
        remedy = "Free some disk space" if is_disk_full(error) else "Put that right"
        return UNFINISHED, f"could not finish: {error}. {remedy}, then run the same command again to resume."
    if isinstance(error, MemoryError):
        return UNFINISHED, "out of memory. Run the same command with fewer --workers to resume."
    return UNFINISHED, f"auditor crashed. Please report this:\n{''.join(traceback.format_exception(error))}"
