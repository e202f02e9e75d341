"""Real child processes that start at once, because they are forked from a server that has imported the libraries."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_LIBRARIES = ["pytest", "h5py", "hdf5plugin", "scipy.io", "scipy.linalg"]
_CONTEXT.set_forkserver_preload([*_LIBRARIES, "auditor.cli.main", "auditor.workflow", "auditor.report.page.index_page"])


def _run_script(script, arguments, outputs):
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY), descriptor)
    sys.argv = ["-c", *arguments]
    exec(script, {"__name__": "__main__"})


class ForkedPython:
    """`python -c SCRIPT ARGUMENTS...`, with the methods of `subprocess.Popen` that the tests need.

    Its environment is the server's, and C's exit handlers do not run. Tests of starting and ending need `subprocess`.
    """

    def __init__(self, script, *arguments):
        self._folder = tempfile.TemporaryDirectory()
        self._outputs = [Path(self._folder.name, name) for name in ("stdout", "stderr")]
        for path in self._outputs:
            path.touch()
        self._process = _CONTEXT.Process(target=_run_script, args=(script, list(map(str, arguments)), self._outputs))
        self._process.start()

    def poll(self):
        return self._process.exitcode

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def stderr_so_far(self):
        return self._outputs[1].read_text()

    def finish(self, timeout=None):
        self._process.join(timeout)
        with self._folder:
            if self.poll() is None:
                self._process.kill()
                self._process.join()
                raise subprocess.TimeoutExpired("python", timeout)
            return subprocess.CompletedProcess("python", self.poll(), *map(Path.read_bytes, self._outputs))


def run_forked(command, *, timeout=None, **_):
    """Stands in for `subprocess.run` of a `python -c` command whose output is captured."""
    return ForkedPython(*command[command.index("-c") + 1 :]).finish(timeout)
