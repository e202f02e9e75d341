"""Reading a configuration as people save it, and saying plainly what is wrong with it."""

import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from auditor.config.keys import Config
from auditor.errors import InputError
from auditor.text_files import decode

MAX_CONFIG_BYTES = 1_000_000
STRING = r'''"""(?:[^\\]|\\[\s\S])*?"{3,5}|'{3}[\s\S]*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*\''''
_MENDABLE = rf"(?i)(?P<string>{STRING})|(?P<flag>= *(?:true|false)\b)|#.*|\xa0"

ConfigSource = Config | Mapping[str, Any] | str | PathLike[str] | None


def _as_toml(text: str) -> str:
    """Forgive what TOML does not but has one meaning: `True`, no-break spaces, and any bytes in a comment."""

    def mended(match: re.Match[str]) -> str:
        return match[0] if match["string"] else match[0].lower() if match["flag"] else " "

    text = re.sub(_MENDABLE, mended, text)
    if stray := re.search("[\udc80-\udcff]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line} is neither UTF-8 nor UTF-16 text. Save the file as UTF-8.")
    return text


def read_text(path: Path, what: str, most_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path of the {what}.") from error
    if len(raw) > most_bytes:
        raise InputError(f"is over the limit of {most_bytes:,} bytes for the {what}. Is it the right file?")
    return decode(raw)


def parse_toml(typed: str) -> dict[str, Any]:
    text = _as_toml(typed)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'is not valid TOML: {error}. Write each setting once, as key = "value", with quantities in plain quotes.'
        ) from error


def complaint(error: ValidationError) -> str:
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"] if not re.search(r"[\[(]", str(part)))
    if first["type"] == "value_error":
        problem = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        problem = "is missing. Add it."
    elif first["type"] == "too_short":
        problem = "is empty. List at least one value, or remove the key."
    else:
        wanted = first["msg"].replace("Input should", "should").replace("a valid tuple", "a list in [brackets]")
        problem = f"{wanted}, but is {repr(first['input'])[:80]}."
    return f"{key}: {problem}" if key else problem


def plain(value: Any) -> Any:
    """With NumPy's numbers and arrays as Python's."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def load_config(source: ConfigSource = None) -> Config:
    """Read a configuration from a TOML file or a mapping of the same shape. With neither, give the defaults."""
    if isinstance(source, Config):
        return source
    name = "Configuration" if source is None or isinstance(source, Mapping) else str(source)
    try:
        if isinstance(source, Mapping | None):
            return Config.model_validate(plain(source or {}))
        return Config.model_validate(parse_toml(read_text(Path(source), "configuration", MAX_CONFIG_BYTES)))
    except ValidationError as error:
        raise InputError(f"{name}: {complaint(error)}") from error
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
