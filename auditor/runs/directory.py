"""The run directory: the names of its files, its lock, and the checks that keep us from deleting anyone else's."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, TypedDict

from filelock import Timeout

from auditor import files, locks
from auditor.errors import InputError, InUseError
from auditor.runs.summary import Summary
from auditor.strict_json import to_json
from auditor.types import Json

FORMAT = 1
TOOL = "acas-auditor"

SUMMARY = "summary.json"
MANIFEST = "run.json"
PROGRESS = ".progress"
PRUNED = ".pruned"  # the cell store was deleted on purpose
OVERVIEW = "overview.npz"
ALTERNATIVES = "alternatives.npz"
EXAMPLES = "report-examples.json"
WITNESSES = "witnesses.zarr"
ENCOUNTERS = "encounters.zarr"
TRAFFIC = "traffic.zarr"
TRAFFIC_MAPS = "traffic.npz"
FINDINGS = "findings.csv"
WORSENED = "worsened.csv"
JUNIT = "junit.xml"
SUMMARY_MARKDOWN = "summary.md"
PAGE = "index.html"
PICTURES = "heatmaps"
PICTURE_NAME = re.compile(r"((traffic-|risk-)?(h-tau|rates)|finding)-\d{3}(-\w*)?\.png")

_LARGE_STORES = ("cells.zarr", "boxes.zarr", ENCOUNTERS)  # those that --keep deletes
# In the order of deletion: first whatever makes a run look whole.
_RUN_FILES = (
    SUMMARY,
    JUNIT,
    SUMMARY_MARKDOWN,
    PAGE,
    FINDINGS,
    WORSENED,
    OVERVIEW,
    ALTERNATIVES,
    EXAMPLES,
    TRAFFIC,
    TRAFFIC_MAPS,
    *_LARGE_STORES,
    WITNESSES,
    PROGRESS,
    PRUNED,
)
_DIFFERENCES = {
    "format": "in another format",
    "version": "by another version of acas-auditor, whose results may differ",
    "command": "of another command",
    "tables": "of another table, or of this one before it changed",
    "config": "with another configuration or grid",
    "encounters": "with another encounter set, or another choice of --icao",
    "stored": "with another choice of --no-cells",
    "blocks": "cut into other blocks",
}


class Manifest(TypedDict):
    """The content of run.json: everything that a run's results depend on, and a hash of it all."""

    tool: str
    format: int
    version: str
    command: str
    tables: list[str]  # their SHA-256
    config: Json
    encounters: NotRequired[Json]  # the source's content, its count and its seed
    stored: bool
    blocks: list[int]  # the shape of a block
    identity: str


def series_marker(path: Path, kind: str) -> Path:
    """The marker file of a series. It is not the `.history` folder, since some editors make one of those too."""
    return path / f".{TOOL}-{kind}"


def series_around(run: Path) -> str | None:
    """The kind of series, if any, whose directory holds this run."""
    return next(
        (kind for kind in ("history", "sweep", "ranking") if series_marker(run.resolve().parent, kind).exists()), None
    )


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@dataclass(frozen=True)
class RunDirectory:
    """The folder of one run, with the operations that lock, clear, prune and finish it."""

    path: Path

    def read(self, name: str) -> Json | None:
        """Read one of our JSON files, or return None if it is absent, damaged or someone else's."""
        try:
            content = json.loads((self.path / name).read_bytes())
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
            return None
        return content if isinstance(content, dict) and content.get("tool") == TOOL else None

    def pictures(self) -> list[Path]:
        return [path for path in (self.path / PICTURES).glob("*.png") if PICTURE_NAME.fullmatch(path.name)]

    def _contents(self) -> list[Path]:
        """The files and folders present that have the names that a run writes."""
        return [path for name in (*_RUN_FILES, MANIFEST) if os.path.lexists(path := self.path / name)] + self.pictures()

    def _files(self) -> Iterator[Path]:
        for path in self._contents():
            yield path
            for folder, folders, names in os.walk(path):  # lighter than rglob on a store of many chunks
                yield from (Path(folder, name) for name in (*folders, *names))

    def require_no_foreign_files(self) -> None:
        """Refuse a directory in which a run would replace files that no run wrote."""
        if not self.read(MANIFEST) and (clashes := self._contents()):
            raise InputError(
                f"{self.path} holds {clashes[0].name}, which a run would replace, but no {MANIFEST} of ours. Even "
                "--overwrite deletes only our own files: choose another directory with -o, or move that away."
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        with ExitStack() as stack:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                stack.enter_context(locks.locked(self.path))
            except Timeout as error:
                is_marker = error.lock_file.endswith(locks.MARKER)
                elsewhere = (
                    f"If it died on another machine, or in a power cut, delete {error.lock_file}." if is_marker else ""
                )
                raise InUseError(
                    f"{self.path} is in use: another auditor process is running there and holds its lock. Wait for it, "
                    f"or choose another directory. {elsewhere}".strip()
                ) from None
            except OSError as error:
                if files.is_disk_full(error):
                    raise
                raise InputError(
                    f"Cannot use {self.path} as a run directory: {error.strerror}. Choose another."
                ) from error
            yield

    @property
    def is_read_only(self) -> bool:
        return any(path.exists() and not os.access(path, os.W_OK) for path in (self.path, self.path / ".lock"))

    def difference(self, manifest: Manifest) -> str | None:
        """Describe how the run held here differs from this one, or return None if none does."""
        summary, held = self.read(SUMMARY), self.read(MANIFEST)
        if held is None:
            return None
        if summary is not None and summary.get("format") != FORMAT:
            return _DIFFERENCES["format"]
        return next((words for key, words in _DIFFERENCES.items() if held.get(key) != manifest.get(key)), None)

    def size(self) -> int:
        return sum(path.stat().st_size for path in self._files() if path.is_file())

    def reset(self, manifest: Manifest) -> None:
        """Delete the run held here, and start another.

        The old manifest goes last, so that a crash in between leaves a directory that we still know as ours.
        """
        for path in self._contents():
            if path.name != MANIFEST:
                remove(path)
        files.write(self.path / MANIFEST, to_json(manifest), durable=True)

    def prune(self) -> None:
        """Delete the large stores, and an unfinished run's checkpoints. A finished run still opens."""
        if not self.read(MANIFEST) or not any((self.path / name).exists() for name in (*_LARGE_STORES, PROGRESS)):
            return
        with self.locked():
            if (self.path / SUMMARY).exists():
                if any((self.path / name).exists() for name in _LARGE_STORES):
                    files.write(self.path / PRUNED, "", durable=True)
            else:
                remove(self.path / PROGRESS)
            for name in _LARGE_STORES:
                remove(self.path / name)

    def remove_partial_files(self) -> None:
        """Remove the temporary files of writers that were killed."""
        files.remove_partial_files(self.path, self.path / PICTURES)
        for path in [path for path in self._files() if path.name.endswith((files.PARTIAL, ".partial"))]:
            if path.is_file():
                path.unlink(missing_ok=True)

    def mark_finished(self, summary: Summary) -> None:
        """Write the summary, which declares the run finished, once all else is on the disk."""
        self.remove_partial_files()
        kept = (path for path in self._files() if PROGRESS not in path.relative_to(self.path).parts)
        with ThreadPoolExecutor(8) as pool:  # flushes that wait together share a commit of the disk's journal
            list(pool.map(files.sync_to_disk, kept))
        files.write(self.path / SUMMARY, to_json(summary), durable=True)
