"""Reading tracks in which each encounter has its own times, by bringing them all to whole seconds from their starts."""

import numpy as np

from auditor.errors import InputError
from auditor.simulation.sources.track_checks import refuse_any
from auditor.simulation.sources.track_variables import Variable, on_whole_seconds
from auditor.table.formats.arrays import MAX_KNOTS
from auditor.types import Floats

_ENCOUNTERS_AT_ONCE = 1000


def elapsed(clock: Floats) -> Floats:
    """From times[sample, encounter], the seconds since each encounter's first."""
    return on_whole_seconds(clock - clock[0], clock[0])


def whole_seconds(time: Variable, count: int) -> Floats:
    """Check every encounter's times, and return the whole seconds that the longest covers."""
    longest = 1.0
    for start in range(0, count, _ENCOUNTERS_AT_ONCE):
        clock = time.read(start, start + _ENCOUNTERS_AT_ONCE)
        numbers, is_nan = start + np.arange(clock.shape[1]), np.isnan(clock)
        has_gap = is_nan[0] | (is_nan[:-1] & ~is_nan[1:]).any(axis=0) | np.isinf(clock).any(axis=0)
        refuse_any(has_gap, numbers, "time", "lacks a value. NaN may only pad the end of a track.")
        refuse_any((np.diff(clock, axis=0) <= 0).any(axis=0), numbers, "time", "does not ascend. Sort its samples.")
        longest = max(longest, float(np.nanmax(elapsed(clock))))
    if longest >= MAX_KNOTS:
        raise InputError(f"a track lasts {longest:,.0f} s, and the limit is {MAX_KNOTS:,}. Check the units of time.")
    return np.arange(np.floor(longest) + 1)


def at_times(samples: Floats, own_times: Floats, times: Floats) -> Floats:
    """Interpolate samples[sample, encounter] from their own times to these, with NaN after each one's last."""
    lengths = (~np.isnan(own_times)).sum(axis=0)
    columns = zip(own_times.T, samples.T, lengths, strict=True)
    return np.stack([np.interp(times, own[:n], values[:n], right=np.nan) for own, values, n in columns], axis=1)
