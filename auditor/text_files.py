"""Text as people save it."""

import codecs
import re

from auditor.errors import InputError


def decode(raw: bytes) -> str:
    """Decode UTF-8, -16 or -32, with or without a byte-order mark, with any line ending. Stray bytes are escaped."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", raw.decode(encoding, "surrogateescape"))
    except UnicodeDecodeError as error:
        raise InputError(f"is not whole {encoding.upper()} text. Save the file as UTF-8.") from error
