"""A run's options, as the command line, the Python API and the series all pass them."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from auditor.config.loading import ConfigSource
from auditor.config.units import Dimension, quantity
from auditor.errors import InputError
from auditor.runs.directory import Manifest
from auditor.table.fingerprint import Fingerprint

PathLike = str | os.PathLike[str]

# A history or a sweep chooses each run's folder, once it knows the run's manifest and its tables' files.
FolderChooser = Callable[[Manifest, Sequence[Fingerprint]], Path]


@dataclass(frozen=True)
class RunRequest:
    """Which analysis to run on which tables, with every option as the user gave it."""

    command: str
    tables: Sequence[PathLike]
    config: ConfigSource = None
    out: PathLike | FolderChooser | None = None
    refine: int | None = None
    encounters: PathLike | None = None
    icao: bool | None = None  # None for the configuration's
    cells: bool = True
    fail_on: str | None = None  # None for the analysis's default
    tolerance: str | float | None = None
    ceilings: Mapping[str, object] | None = None
    max_rises: Mapping[str, object] | None = None
    accept: PathLike | None = None
    workers: int | None = None
    scheduler: str | None = None
    report: bool = True
    overwrite: bool = False
    swept: str | None = None  # in a sweep, as in "pilot.first_delay = 3 s"

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"{self.workers} workers can do nothing. Ask for at least 1.")
        self.tolerance_in_feet()

    @property
    def config_path(self) -> str | None:
        return str(self.config) if isinstance(self.config, str | os.PathLike) else None

    def tolerance_in_feet(self) -> float | None:
        try:
            feet = None if self.tolerance is None else quantity(self.tolerance, Dimension.LENGTH)
            if feet is not None and feet < 0:
                raise InputError("it cannot be negative. Give how deep a margin may be, as in 5 ft.")
            return feet
        except InputError as error:
            raise InputError(f"tolerance: {error}") from error
