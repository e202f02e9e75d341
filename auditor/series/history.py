"""`--history`: a record of every attempt at a nightly run, and a page, summary.md and junit.xml for the latest.

Nothing slow is imported until the attempt has been marked as unfinished.
"""

import contextlib
import hashlib
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from auditor import files
from auditor.errors import InputError, InUseError
from auditor.formatting import moment
from auditor.report.exports.markup import Case, markdown_text, suite_xml
from auditor.runs.directory import JUNIT, PAGE, SUMMARY_MARKDOWN, TOOL, Manifest, RunDirectory
from auditor.series.changes import changes_between
from auditor.series.directory import locked_series, require_series_directory
from auditor.series.page import series_page
from auditor.series.points import Point
from auditor.strict_json import to_json
from auditor.table.fingerprint import Fingerprint, sha256_of
from auditor.types import Json

if TYPE_CHECKING:
    from auditor.runs.results import Run

_OUTPUTS = (SUMMARY_MARKDOWN, JUNIT, PAGE)
_RECORDS = ".history"
_UNFINISHED = "This attempt has not finished: it is still running, or it was killed. It has no result."


def _upgraded(attempt: Json) -> Json:
    """An attempt's record in today's form. Releases before 0.5.0 named no version, and gave COC no delay."""
    if (record := attempt.get("record")) and "version" not in record:
        record["version"] = "0.4.0 or earlier"
        record["gate_options"] = dict(re.findall(r"^Gate \w+ \((--fail-on) (\w+)", record["gate"]))
        if record["limits"]["pilot"]["model"] == "game":
            record["limits"]["region"]["coc_delay"] = "0 s"
    return attempt


def _read_attempts(folder: Path) -> dict[int, Json]:
    """Read every attempt's record by its number. A damaged record is read as empty."""
    attempts: dict[int, Json] = {}
    for path in folder.glob("*.json"):
        if path.stem.isdecimal():
            attempts[int(path.stem)] = {}
            with contextlib.suppress(OSError):
                attempts[int(path.stem)] = _upgraded(RunDirectory(folder).read(path.name) or {})
    return dict(sorted(attempts.items()))


def _kept_report(record: Json) -> str:
    """Where a night's report is copied to, before a later night applies its own gate to the same run."""
    gate = hashlib.sha256(to_json([record["gate"], record["gate_options"]]).encode()).hexdigest()[:8]
    return str(PurePosixPath(record["link"]).with_stem(f"gate-{gate}"))


def _with_own_report(path: Path, attempt: Json) -> Json:
    """An attempt whose link leads to a report with its own verdict."""
    if (record := attempt.get("record")) and (path / (kept := _kept_report(record))).exists():
        return attempt | {"record": record | {"link": kept}}
    return attempt


def _points(attempts: Sequence[Json]) -> Iterator[Point]:
    before: dict[str, Json] = {}
    for attempt in attempts:
        started, record, changes = datetime.fromisoformat(attempt["started"]), attempt.get("record"), {}
        if record:
            changes = changes_between(before.get(record["command"], attempt), attempt)
            before[record["command"]] = attempt
            passed = "not gated" if record["gate_options"].get("--fail-on") == "never" else "pass"
            state, note = passed if record["passed"] else "FAIL", record["gate"].partition("): ")[2]
        elif "message" in attempt:
            state, note = "could not run", attempt["message"].partition("\n")[0]
        else:
            state, note = "did not finish", ""
        yield Point(started.timestamp(), f"{started:%Y-%m-%d %H:%M}", record, state, note, changes)


def _remove_outputs(path: Path) -> None:
    """Delete the three files about the latest attempt, so that no earlier night's verdict is left in them."""
    for name in _OUTPUTS:
        with contextlib.suppress(OSError):
            (path / name).unlink()


class Attempt:
    """One night's attempt at a run. It updates the history's files when it starts, fails or finishes."""

    def __init__(self, path: Path, command: str, tables: Sequence[Path], keep: int | None) -> None:
        (records := path / _RECORDS).mkdir(exist_ok=True)
        earlier, self._keep = _read_attempts(records), keep
        self._path, self._file = path, records / f"{max(earlier, default=0) + 1:06}.json"
        self._own: Json = {
            "tool": TOOL,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "command": command,
            "tables": [str(table) for table in tables],
        }
        self._sources: Sequence[Fingerprint] = ()
        self._all = [*filter(None, earlier.values()), self._own]
        files.write(self._file, to_json(self._own), durable=True)

    def _dates(self) -> list[str]:
        sentences = [f"Attempted on {moment(self._own['started'])}."]
        for table, sha256 in zip(self._own["tables"], self._own.get("hashes", ()), strict=False):
            first = next((one for one in self._all if "record" in one and sha256 in one["hashes"]), None)
            judged = f"first judged on {moment(first['started'])}" if first else "never judged"
            judged = "first judged in this attempt" if first is self._own else judged
            sentences.append(f"{table}: SHA-256 {sha256}, {judged}." if sha256 else f"{table}: not read.")
        return sentences

    def _change_notice(self) -> list[str]:
        """A warning, if this attempt's result does not compare with the one before it."""
        *_, own = _points(self._all)
        notice = f"The {own.changed} changed since the last result, so the two do not compare. {own.how_changed}"
        return [notice] if own.changes else []

    def _publish(
        self, title: str, headline: str, markdown: str, junit: bytes, problems: Sequence[str] = (), footnote: str = ""
    ) -> None:
        record, attempts = self._own.get("record"), [_with_own_report(self._path, one) for one in self._all]
        try:
            files.write(self._path / SUMMARY_MARKDOWN, markdown, durable=True)
            files.write(self._path / JUNIT, junit, durable=True)
            latest = {
                "title": title,
                "headline": headline,
                "dates": self._dates(),
                "notices": self._change_notice(),
                "problems": problems,
                "footnote": footnote,
                "record": record,
            }
            files.write(self._path / PAGE, series_page("history", list(_points(attempts)), **latest), durable=True)
            files.write(self._file, to_json(self._own), durable=True)
        except BaseException:
            _remove_outputs(self._path)
            raise

    def publish_without_result(self) -> None:
        own, dates = self._own, self._dates()
        title = " ".join(["auditor", own["command"], *own["tables"]])
        headline = f"This attempt could not run: {own['message']}" if "message" in own else _UNFINISHED
        paragraphs = [
            f"### {markdown_text(title)}",
            *map(markdown_text, dates),
            f"**{markdown_text(headline).strip()}**",
        ]
        junit = suite_xml(
            title, own["command"], [Case("the run finished", headline, dates)], (own["started"], 0), dates
        )
        self._publish(title, headline, "\n\n".join(paragraphs) + "\n", junit)

    def place(self, manifest: Manifest, sources: Sequence[Fingerprint]) -> Path:
        """Choose the run's folder by its identity, whatever its tables are called, record it, and prune old runs."""
        self._sources = sources
        self._own |= {"hashes": manifest["tables"], "folder": f"{manifest['command']}-{manifest['identity'][:12]}"}
        self.publish_without_result()
        self._prune(at_least=1)  # now, so that a full disk can be put right by a lower --keep
        self._keep_last_report()
        return self._path / str(self._own["folder"])

    def _keep_last_report(self) -> None:
        """Nights with the same inputs share a run, whose report this attempt's gate is about to replace."""
        last = next(
            (one for one in reversed(self._all) if "record" in one and one["folder"] == self._own["folder"]), None
        )
        if last and (report := self._path / last["record"]["link"]).is_file():
            kept = self._path / _kept_report(last["record"])
            if not kept.exists():  # or else the report may already be that of an attempt that did not finish
                files.write(kept, report.read_bytes(), durable=True)

    def fail(self, message: str) -> None:
        self._own.pop("record", None)
        self._own["message"] = message
        self.publish_without_result()
        if "hashes" not in self._own:
            self._own["hashes"] = [_sha256(Path(table)) for table in self._own["tables"]]
            self.publish_without_result()

    def finish(self, run: "Run") -> None:
        from auditor.report.exports.junit import junit_xml
        from auditor.report.exports.markdown import summary_markdown
        from auditor.report.result import Result
        from auditor.series.records import record_of

        # If a table was replaced meanwhile, this verdict would look like the verdict on its replacement.
        for source in self._sources:
            source.require_unchanged()
        record = self._own["record"] = record_of(run)
        self._prune()
        dates = [*self._dates(), *self._change_notice()]
        markdown = f"{summary_markdown(run, dates)}\n[The run's own report]({record['link']})\n"
        junit = junit_xml(run, self._own["started"], dates)
        result = Result(run)
        sentences = [problem.sentence for problem in result.problems]
        self._publish(result.title, result.gate, markdown, junit, sentences, result.problems_note)

    def _prune(self, at_least: int = 0) -> None:
        if self._keep is None:
            return
        folders = list(dict.fromkeys(one["folder"] for one in reversed(self._all) if "folder" in one))
        for folder in (self._path / Path(name).name for name in folders[max(self._keep, at_least) :]):
            with contextlib.suppress(InputError):  # it is in use, and the next attempt will prune it
                if not folder.is_symlink():
                    RunDirectory(folder).prune()


def latest_run(path: Path) -> Path | None:
    """The folder of a history's last attempt that has a result."""
    attempts = _read_attempts(path / _RECORDS).values()
    return next((path / one["folder"] for one in reversed(attempts) if "record" in one), None)


def _sha256(path: Path) -> str | None:
    with contextlib.suppress(OSError):
        if path.is_file():
            return sha256_of(path)
    return None


def _command_of(path: Path) -> str | None:
    """The command of a history's latest attempt. junit.xml tells it if the hidden records were lost in a copy."""
    recorded = (attempt.get("command") for attempt in reversed(_read_attempts(path / _RECORDS).values()))
    if command := next(filter(None, recorded), None):
        return str(command)
    with contextlib.suppress(OSError):
        if match := re.search(rb'classname="auditor\.(\w+)"', (path / JUNIT).read_bytes()):
            return match[1].decode()
    return None


def _require_same_command(path: Path, command: str) -> None:
    if (own := _command_of(path)) not in (None, command):
        raise InputError(
            f"{path} is a history of `auditor {own}`, and `auditor {command}` would replace its verdict. Give each "
            "command its own --history directory."
        )


@contextlib.contextmanager
def attempt_in(path: Path, command: str, tables: Sequence[Path], keep: int | None = None) -> Iterator[Attempt]:
    """Lock a history and begin an attempt. From then on, its files do not show an earlier attempt's verdict."""
    require_series_directory(path, "history", _OUTPUTS)
    _require_same_command(path, command)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(locked_series(path, "history"))
        except InUseError:  # the files are the other attempt's
            raise
        except BaseException:
            _remove_outputs(path)
            raise
        _require_same_command(path, command)  # another process may have begun the history meanwhile
        _remove_outputs(path)  # at once, since writing their replacements takes long enough to be killed in
        files.remove_partial_files(path, path / _RECORDS)
        attempt = Attempt(path, command, tables, keep)
        attempt.publish_without_result()
        yield attempt
