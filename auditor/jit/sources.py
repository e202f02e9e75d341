"""The source code that a kernel is made of, whose digest names its cache. numba looks only at the kernel's own file.

The files are read with regular expressions, since parsing them would add about 0.1 s to every start.
`tests/test_jit.py` compares the result with Python's own parser.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# Where kernels may take functions, constants and types from, besides their own file.
_KERNEL_FOLDERS = ("jit", "regions", "kernels")
_OTHER_FILES = {_PACKAGE / name for name in ("types.py", "simulation/conditions.py", "simulation/outcomes.py")}

_LONG_STRING = r'"""(?:[^"\\]++|\\.|"(?!""))*+"""' + r"|'''(?:[^'\\]++|\\.|'(?!''))*+'''"
_SHORT_STRING = r'"(?:[^"\\\n]++|\\.)*+"' + r"|'(?:[^'\\\n]++|\\.)*+'"
_STRING_OR_COMMENT = re.compile(rf"({_LONG_STRING}|{_SHORT_STRING})|#[^\n]*", re.DOTALL)
_DOCSTRING = re.compile(rf"(\A|:\n) *(?:{_LONG_STRING})$", re.DOTALL | re.MULTILINE)
_IMPORT = re.compile(r"^ *(?:from|import) auditor\b([\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def _without_blank_lines(text: str) -> str:
    return "\n".join(filter(None, map(str.rstrip, text.split("\n"))))


@cache
def code_in(file: Path) -> str:
    """A file's text without its comments, docstrings and blank lines."""
    uncommented = _STRING_OR_COMMENT.sub(lambda found: found[1] or "", file.read_text("utf-8", "surrogateescape"))
    return _without_blank_lines(_DOCSTRING.sub(r"\1", _without_blank_lines(uncommented)))


def _files_imported_by(file: Path) -> Iterator[Path]:
    for module, names in _IMPORT.findall(code_in(file)):
        path = _PACKAGE.joinpath(*module.split("."))
        if path.is_dir():  # then the names may be modules
            yield path / "__init__.py"
            yield from (path / f"{name}.py" for name in re.findall(r"\w+", names))
        else:
            yield path.with_suffix(".py")


@cache
def _kernel_files_imported_by(file: Path) -> set[Path]:
    imported = _files_imported_by(file)
    return {
        path for path in imported if (path.parent.name in _KERNEL_FOLDERS or path in _OTHER_FILES) and path.is_file()
    }


def source_files(kernel_file: Path) -> set[Path]:
    """A kernel's own file, and the files of kernel code that it imports, directly or through each other."""
    found, unread = {kernel_file}, [kernel_file]
    while unread:
        new = _kernel_files_imported_by(unread.pop()) - found
        found |= new
        unread += new
    return found


@cache
def source_digest(kernel_file: Path, settings: str) -> str:
    """A name that changes with any code that a kernel in this file may use, and with the compiler's settings."""
    # These decide how every kernel is compiled, even one whose file does not import them.
    files = source_files(kernel_file) | source_files(_PACKAGE / "jit" / "__init__.py")
    text = "\0".join([settings, *map(code_in, sorted(files))])
    return hashlib.sha256(text.encode("utf-8", "surrogateescape")).hexdigest()[:16]
