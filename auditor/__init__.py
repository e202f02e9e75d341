"""Audit ACAS X-style score tables against formally verified safeable regions.

`audit`, `certify` and `compare` do what the commands of those names do, and return xarray Datasets. `evaluate` gives a
table's scores and margins as lazy arrays, and `plot_heatmap` and `plot_slice` draw a run with matplotlib.

The names in `__all__` are the whole public API. Every module of the package is private. The examples in their
docstrings use the tables that `auditor example v1.h5` and `auditor example v2.h5 --variant v2` write.
"""

import importlib as _importlib
import typing as _typing

from auditor.errors import InputError
from auditor.regions.verdicts import Verdict
from auditor.version import VERSION as _VERSION

if _typing.TYPE_CHECKING:
    from auditor.api.plots import plot_heatmap, plot_slice
    from auditor.api.runs import audit, certify, compare, open_run
    from auditor.api.tables import evaluate, explain, open_table
    from auditor.config.loading import load_config

__version__ = _VERSION
__all__ = [
    "InputError",
    "Verdict",
    "audit",
    "certify",
    "compare",
    "evaluate",
    "explain",
    "load_config",
    "open_run",
    "open_table",
    "plot_heatmap",
    "plot_slice",
]

_MODULES = {
    "api.plots": ("plot_heatmap", "plot_slice"),
    "api.runs": ("audit", "certify", "compare", "open_run"),
    "api.tables": ("evaluate", "explain", "open_table"),
    "config.loading": ("load_config",),
}


def __getattr__(name: str) -> object:
    """Import a function on first use, so that the command line starts quickly."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(_importlib.import_module(f"auditor.{module}"), name)
    raise AttributeError(f"module 'auditor' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
