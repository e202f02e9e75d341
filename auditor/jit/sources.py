"""The source files that a kernel is made of, whose digest names its cache. numba looks only at the kernel's own."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_FOR_EVERY_KERNEL = ("types.py", "jit/*.py", "regions/*.py", "engine/kernels/*.py")


def source_files(kernel_file: Path) -> set[Path]:
    """The files from which a kernel may take functions, constants and types."""
    beside_it = kernel_file.parent.glob("*.py") if kernel_file.parent.name == "kernels" else [kernel_file]
    return {*beside_it, *(file for pattern in _FOR_EVERY_KERNEL for file in _PACKAGE.glob(pattern))}


@cache
def source_digest(kernel_file: Path, compiler: str) -> str:
    """A name that changes with any of those files, and with this description of the compiler."""
    contents = (file.read_bytes() for file in sorted(source_files(kernel_file)))
    return hashlib.sha256(b"\0".join([compiler.encode(), *contents])).hexdigest()[:16]
