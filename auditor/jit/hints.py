"""Hints that help the compiler with hot loops. Neither changes its argument's value, so read `hint(x)` as `x`.

numba checks every signed index for a negative value, as in `a[-1]`, and that check keeps a loop from being vectorised.
"""

import numpy as np

from auditor.jit import inlined


@inlined
def non_negative(index: int) -> int:
    """Show the compiler that an index is not negative. The result is signed, so it is safe in any arithmetic."""
    return max(0, int(index))


@inlined
def unsigned(index: int) -> np.uint64:
    """Give an index an unsigned type. Use it directly as an index or a loop's bound: it is not safe in arithmetic."""
    return np.uint64(index)
