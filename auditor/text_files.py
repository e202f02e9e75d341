"""Reading the text files that people save, and refusing Git LFS pointers."""

import io
from pathlib import Path

import webencodings

from auditor.errors import InputError


def decode(raw: bytes) -> str:
    """Decode UTF-8, or UTF-16 with its byte-order mark, with any line ends. Stray bytes are escaped."""
    try:
        text, _ = webencodings.decode(raw, "utf-8", errors="surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError("is not whole UTF-16 text. Save the file as UTF-8.") from error
    return io.StringIO(text, newline=None).read()


def require_no_lfs_pointer(path: Path) -> None:
    """Refuse the few lines of text that Git LFS leaves in place of a large file that it has not fetched."""
    with path.open("rb") as file:
        if file.read(64).startswith(b"version https://git-lfs"):
            raise InputError("this is a Git LFS pointer, not the file itself. Fetch the file with `git lfs pull`.")
