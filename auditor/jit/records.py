"""NumPy record types for kernels, made from annotated classes so that each field is written down once."""

from typing import Annotated, Any, get_type_hints

import numpy as np

Int16 = Annotated[int, "i2"]
UInt8 = Annotated[int, "u1"]

_PLAIN = {float: "f8", int: "i8", bool: "?"}


def record_dtype(fields: list[Any]) -> np.dtype[Any]:
    """A structured dtype whose fields can be read as attributes, in Python as they are in kernels."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def _field_type(hint: Any) -> Any:
    return hint.__metadata__[0] if hasattr(hint, "__metadata__") else _PLAIN.get(hint) or record_like(hint)


def record_like(annotated: type) -> np.dtype[Any]:
    """The record with this class's fields. A field whose type is another such class is a nested record."""
    hints = get_type_hints(annotated, include_extras=True)
    return record_dtype([(name, _field_type(hint)) for name, hint in hints.items()])
