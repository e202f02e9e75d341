"""Reading a configuration from a TOML file or a mapping, with error messages that name the key at fault."""

import operator
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from auditor.config.keys import BUILT_IN_SOURCE, NO_SOURCE, Config
from auditor.errors import InputError
from auditor.text_files import decode

MAX_CONFIG_BYTES = 1_000_000
_PRESETS = {path.stem: path for path in Path(__file__).with_name("presets").glob("*.toml")}
# The possessive `++` and `*+` keep the matcher from saving a state for each character of a long string.
_STRING = r'''"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{3,5}|'{3}[\s\S]*?'{3,5}|"(?:[^"\\\n]++|\\.)*+"|'[^'\n]*\''''
_TOKEN = rf"(?i)(?P<string>{_STRING})|(?P<flag>= *(?:true|false)\b)|(?P<comment>#.*)|\xa0"

ConfigSource = Config | Mapping[str, Any] | str | PathLike[str] | None


def as_strict_toml(text: str, *, keep_comments: bool = False) -> str:
    """Correct what TOML forbids but has only one meaning: `True`, no-break spaces, and any bytes in a comment."""

    def corrected(match: re.Match[str]) -> str:
        if match["comment"] and keep_comments:
            return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", match[0])
        return match[0] if match["string"] else match[0].lower() if match["flag"] else " "

    return re.sub(_TOKEN, corrected, text)


def read_bytes(path: Path, what: str, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path of the {what}.") from error
    if len(raw) > most_bytes:
        raise InputError(f"is over the limit of {most_bytes:,} bytes for the {what}. Is it the right file?")
    return raw


def parse_toml(typed: str) -> dict[str, Any]:
    text = as_strict_toml(typed)
    if stray := re.search("[\0\udc80-\udcff]", text):
        line = text.count("\n", 0, stray.start()) + 1
        raise InputError(f"line {line} is neither UTF-8, nor UTF-16 with a byte-order mark. Save the file as UTF-8.")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'is not valid TOML: {error}. Write each setting once, as key = "value", with quantities in plain quotes.'
        ) from error


def describe_validation_error(error: ValidationError) -> str:
    """Turn pydantic's first error into a sentence that names the key."""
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


def to_builtin(value: Any) -> Any:
    """Convert any NumPy numbers and arrays in a nested value to Python's own types."""
    if isinstance(value, Mapping):
        return {key: to_builtin(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_builtin(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def with_encounters(config: Config, **changes: object) -> Config:
    """Return the configuration with these keys of `[encounters]` changed, but for any that are None."""
    entries = config.encounters.model_dump() | {key: value for key, value in changes.items() if value is not None}
    return config.model_copy(update={"encounters": load_config({"encounters": entries}).encounters})


def load_config(source: ConfigSource = None) -> Config:
    """Read and check a configuration, to pass as `config` to any other function.

    Parameters
    ----------
    source : path or mapping, optional
        A TOML file, the preset "acas-x", or nested dictionaries in a file's shape. Quantities have units, as in
        "3 ft/s^2". docs/configuration.md lists the keys. By default, every key has its default.

    Returns
    -------
    object
        The configuration. Its attributes are private.

    Raises
    ------
    InputError
        If the file cannot be read, a key is unknown, or a value is out of range or lacks its unit.

    Examples
    --------
    >>> config = auditor.load_config({"intruder": {"max_acceleration": "g/8"}})
    >>> config == auditor.load_config()
    False
    """
    if isinstance(source, Config):
        return source
    name = "Configuration" if source is None or isinstance(source, Mapping) else str(source)
    try:
        if isinstance(source, Mapping | None):
            return Config.model_validate(to_builtin(source or {}))
        path = _PRESETS[name] if name in _PRESETS and not Path(name).is_file() else Path(source)
        config = Config.model_validate(parse_toml(decode(read_bytes(path, "configuration", MAX_CONFIG_BYTES))))
        if (encounters := config.encounters.source) in (BUILT_IN_SOURCE, NO_SOURCE):
            return config
        return with_encounters(config, source=Path(source).parent / encounters)
    except ValidationError as error:
        raise InputError(f"{name}: {describe_validation_error(error)}") from error
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def with_refine(config: Config, refine: int | None) -> Config:
    """The configuration with `grid.refine` overridden, if a value is given."""
    if refine is None:
        return config
    checked = load_config({"grid": {"refine": operator.index(refine)}}).grid.refine
    return config.model_copy(update={"grid": config.grid.model_copy(update={"refine": checked})})
