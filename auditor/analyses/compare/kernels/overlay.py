"""Laying the new table's segments over the old one's."""

from auditor.engine.kernels.segments import Segments
from auditor.jit import kernel


@kernel
def pair_up(old: Segments, new: Segments, new_codes: int, out: Segments) -> int:
    """Overlay two planes. Each code becomes old code · `new_codes` + new code."""
    i = j = count = 0
    while i < len(old.stop):
        first, second = old.stop[i], new.stop[j]
        out.stop[count], out.code[count] = min(first, second), old.code[i] * new_codes + new.code[j]
        count += 1
        i += first <= second
        j += second <= first
    return count
