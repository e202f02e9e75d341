"""Converting between text and a file's bytes, in any Unicode encoding and line ends, and refusing Git LFS pointers."""

import codecs
import re
from pathlib import Path

from auditor.errors import InputError

_BYTE_ORDER_MARKS = {  # UTF-32's come first, since one of them starts with one of UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = re.compile(r"\r\n?|\n")


def _mark_and_encoding(raw: bytes) -> tuple[bytes, str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return mark, encoding
    if b"\0" in raw[:2]:
        return b"", "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return b"", "utf-8"


def _decode_as_saved(raw: bytes) -> str:
    mark, encoding = _mark_and_encoding(raw)
    try:
        return raw.removeprefix(mark).decode(encoding, "surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError(f"is not whole {encoding.upper()} text. Save the file as UTF-8.") from error


def decode(raw: bytes) -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark, with any line ends. Stray bytes are escaped."""
    return _decode_as_saved(raw).replace("\r\n", "\n").replace("\r", "\n")


def encode_like(original: bytes, text: str) -> bytes:
    """Undo `decode`: give text the encoding, byte-order mark and line ends of the file that it replaces."""
    mark, encoding = _mark_and_encoding(original)
    line_end = _LINE_END.search(_decode_as_saved(original))
    return mark + text.replace("\n", line_end[0] if line_end else "\n").encode(encoding, "surrogateescape")


def require_no_lfs_pointer(path: Path) -> None:
    """Refuse the few lines of text that Git LFS leaves in place of a large file that it has not fetched."""
    with path.open("rb") as file:
        if file.read(64).startswith(b"version https://git-lfs"):
            raise InputError("this is a Git LFS pointer, not the file itself. Fetch the file with `git lfs pull`.")
