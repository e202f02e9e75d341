"""Audit ACAS X-style score tables against formally verified safeable regions.

The names in `__all__` are the whole public API. Every module of the package is private.
"""

import typing as _typing

if _typing.TYPE_CHECKING:
    from auditor.api import audit, certify, compare, explain, load_config, open_run, open_table

__all__ = ["audit", "certify", "compare", "explain", "load_config", "open_run", "open_table"]


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'auditor' has no attribute '{name}'")
    import auditor.api

    return getattr(auditor.api, name)


def __dir__() -> list[str]:
    return __all__
