"""Refusing tracks that no aircraft flew, and warning of those that would give misleading figures."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from auditor.config.units import LARGEST
from auditor.errors import InputError
from auditor.simulation.sources.positions import LEAST_TO_ALERT
from auditor.simulation.sources.smoothing import RECORDED_SHARE, has_jolt, smoothed
from auditor.simulation.sources.track_variables import ALTITUDES, OWN_CLOCKS
from auditor.simulation.sources.tracks import Tracks
from auditor.table.unwritten import MANY_VALUES
from auditor.types import Array, Floats, Ints

_FASTEST, _HARDEST = 20_000 / 60, 250.0  # ft/s and ft/s²; altitudes in steps of 100 ft come to 200 ft/s²
_HIGHEST = 70_000.0  # ft
_NEAR_ZERO = 100.0  # ft
_MOST_EXTRAPOLATED = 5.0  # s
_PAD_WITH_NAN = "Pad the end of a track with NaN, or declare the padding as its _FillValue."
FROM_THE_FIRST_SAMPLE = "tau counts from the first sample, whatever its time is."


def refuse_any(is_bad: Array | np.bool_, numbers: Ints, name: str, problem: str) -> None:
    if is_bad.any():
        raise InputError(f"{name} of encounter {numbers[is_bad.argmax()]} (counting from 0) {problem}")


def durations(samples: Floats, times: Floats) -> Floats:
    """How long each of these tracks lasts, given samples[time, encounter] that only NaN pads."""
    lasts: Floats = np.append(0, times)[(~np.isnan(samples)).sum(axis=0)]
    return lasts


def check_samples(name: str, samples: Floats, times: Floats, numbers: Ints) -> None:
    is_nan = np.isnan(samples)
    refuse_any(is_nan[0] & ~is_nan.all(axis=0), numbers, name, f"starts with NaN. {OWN_CLOCKS}")
    padding = "NaN may only pad the end of a track. Fill in the gap, or drop the encounter."
    refuse_any((is_nan[:-1] & ~is_nan[1:]).any(axis=0), numbers, name, f"has NaN inside its track. {padding}")
    refuse_any((np.abs(samples) > LARGEST).any(axis=0), numbers, name, "has a value beyond ±1e9 ft. Correct it.")
    refuse_any(durations(samples, times) < 1, numbers, name, "lasts less than a second, or is all NaN. Drop it.")


def check_height(name: str, altitudes: Floats, tracks: Tracks) -> None:
    if (is_bad := np.abs(altitudes[0]) > _HIGHEST).any():
        raise InputError(
            f"{name} of encounter {tracks.source_index[is_bad.argmax()]} (counting from 0) starts at "
            f"{altitudes[0, is_bad.argmax()]:,.0f} ft, where no aircraft flies. Check its `units`, which arithmetic "
            "leaves as they were, and that it is an altitude and not an Earth-centred coordinate."
        )


def _jumps(altitudes: Floats, tracks: Tracks) -> Array:
    """For each second that is flown, whether no aircraft could fly it."""
    rates = np.diff(altitudes, axis=0)
    is_jump = np.abs(rates) > _FASTEST
    is_jump[1:] |= np.abs(np.diff(rates, axis=0)) > _HARDEST
    jumps: Array = is_jump & (np.arange(len(rates))[:, np.newaxis] < tracks.tau + tracks.overlap)
    return jumps


def _jump_error(name: str, altitudes: Floats, is_jump: Array, tracks: Tracks) -> InputError:
    n, second = np.argwhere(is_jump.T)[0]
    before, after = altitudes[second : second + 2, n]
    return InputError(
        f"{name} of encounter {tracks.source_index[n]} (counting from 0) goes from {before:,.6g} to {after:,.6g} ft in "
        f"second {second}, a jump to {60 * (after - before):,.0f} ft/min that no aircraft flies. If that is a spike, "
        f"remove it. {_PAD_WITH_NAN}"
    )


def check_zero_padding(name: str, samples: Floats, times: Floats, tracks: Tracks) -> None:
    """Refuse a track that drops to zeros while it is flown. With low or sparse samples, that can be a gentle jump."""
    last = len(samples) - 1 - (np.nan_to_num(samples[::-1]) != 0).argmax(axis=0)  # that is not 0
    (padded,) = ((last >= 1) & (last + 1 < len(samples)) & (times[last] < tracks.tau + tracks.overlap)).nonzero()
    before, final, after = (samples[last[padded] + step, padded] for step in (-1, 0, 1))
    steps = np.diff(times)
    expected = final + (final - before) * steps[last[padded]] / steps[last[padded] - 1]
    is_drop = (after == 0) & (np.minimum(np.abs(final), np.abs(expected)) > _NEAR_ZERO) & (final * expected > 0)
    is_drop &= np.abs(final) > 50 * steps[last[padded]]  # ft/s
    refuse_any(is_drop, tracks.source_index[padded], name, f"drops to zeros, which look like padding. {_PAD_WITH_NAN}")


@dataclass
class Survey:
    """Counts what is suspect in a file, a piece at a time, to judge the file as a whole."""

    count: int
    tallies: Counter[tuple[str, ...]] = field(default_factory=Counter)
    firsts: dict[tuple[str, ...], int] = field(default_factory=dict)  # the first encounter in each tally
    jumps: dict[str, InputError] = field(default_factory=dict)  # that only a report which was held can excuse

    def _add(self, key: tuple[str, ...], holds: Array, numbers: Ints) -> None:
        if holds.any():
            self.tallies[key] += int(holds.sum())
            self.firsts.setdefault(key, int(numbers[holds.argmax()]))

    def add_number(self, name: str, values: Floats, numbers: Ints) -> None:
        self._add(("zero", name), values == 0, numbers)

    def add_altitudes(self, altitudes: list[Floats], numbers: Ints) -> None:
        are_blank = [~(np.abs(samples) > 0).any(axis=0) & (samples[0] == 0) for samples in altitudes]
        self._add(("zero", "both"), are_blank[0] & are_blank[1], numbers)
        for name, samples, is_blank in zip(ALTITUDES, altitudes, are_blank, strict=True):
            self._add(("zero", name), is_blank, numbers)
            self._add(("near zero", name), ~is_blank & (np.abs(samples[0]) <= _NEAR_ZERO), numbers)

    def add_motion(self, name: str, altitudes: Floats, last: Ints, tracks: Tracks) -> None:
        """Count the tracks that look recorded. Refuse a spike, or a jump that is too large even once it is smoothed."""
        self.tallies["moving", name] += int((altitudes != altitudes[0]).any(axis=0).sum())
        self.tallies["jolted", name] += int(has_jolt(altitudes, last).sum())
        if (is_jump := _jumps(altitudes, tracks)).any():
            rates, is_spike = np.diff(altitudes, axis=0), np.zeros_like(is_jump)
            is_spike[1:] = rates[1:] * rates[:-1] < -((_HARDEST / 2) ** 2)
            if (is_fault := is_jump & (is_spike | _jumps(smoothed(altitudes, last), tracks).any(axis=0))).any():
                raise _jump_error(name, altitudes, is_fault, tracks)
            self.jumps.setdefault(name, _jump_error(name, altitudes, is_jump, tracks))

    def recorded(self) -> tuple[str, ...]:
        """The variables of altitude that are as recorded. A jump in any other is refused."""
        found = tuple(
            one for one in ALTITUDES if self.tallies["jolted", one] > RECORDED_SHARE * self.tallies["moving", one]
        )
        if jump := next((error for name, error in self.jumps.items() if name not in found), None):
            raise jump
        return found

    def add_timing(self, tracks: Tracks, lasts: Floats, starts: Floats, duration: float) -> None:
        """`starts` has the time of each encounter's first sample, on the file's own clock."""
        tau, numbers = tracks.tau, tracks.source_index
        self._add(("flown",), np.ones(len(tau), bool), numbers)
        self._add(("starts later",), np.abs(starts) > 1, numbers)
        self._add(("on the clock",), (starts <= tau) & (tau <= starts + duration), numbers)
        self._add(("extrapolated",), tau - lasts > _MOST_EXTRAPOLATED, numbers)
        self._add(("in time",), tau >= LEAST_TO_ALERT, numbers)

    def _ends_in_zeros(self, name: str) -> bool:
        first = self.firsts.get(("zero", name), 0)
        return first > 0 and first + self.tallies["zero", name] == self.count

    def _has_stray_zeros(self, name: str) -> bool:
        """In a set that reaches down to sea level, a few level tracks are recorded as 0 ft throughout."""
        return self._ends_in_zeros(name) or self.tallies["zero", name] > self.tallies["near zero", name]

    def _is_large(self, name: str) -> bool:
        return self.firsts["zero", name] >= MANY_VALUES

    def _zeros(self, name: str) -> str:
        subject = "z_own and z_int hold" if name == "both" else f"{name} holds"
        return (
            f"{subject} nothing but zeros in {self.tallies['zero', name]:,} of the encounters, the first being "
            f"{self.firsts['zero', name]} (counting from 0), as rows that were never written would."
        )

    def require_written(self) -> None:
        """Refuse rows of zeros among true altitudes, or at the end of a large set. Relative altitudes may well be 0."""
        written = {name: self.count - self.tallies["zero", name] for name in ALTITUDES}
        are_true_altitudes = all(self.tallies["near zero", name] < written[name] / 10 for name in ALTITUDES)
        suspects = [*filter(self._has_stray_zeros, ALTITUDES), "both"] if are_true_altitudes else []
        suspects += ["both"] if self._ends_in_zeros("both") and self._is_large("both") else []
        suspects += [name for name in ("weight", "tau") if self._ends_in_zeros(name) and self._is_large(name)]
        for name in suspects:
            if self.tallies["zero", name]:
                raise InputError(f"{self._zeros(name)} Let its writer finish, or drop those encounters.")

    def require_one_clock(self) -> None:
        if self.tallies["starts later",] and self.tallies["on the clock",] == self.tallies["flown",]:
            raise InputError(
                f"time does not start at 0 s, and tau may be on that clock. But {FROM_THE_FIRST_SAMPLE} "
                "Make time start at 0, and count tau from there."
            )

    def _timing_warning(self) -> str | None:
        if count := self.tallies["extrapolated",]:
            return (
                f"In {count:,} of the encounters, a track ends over {_MOST_EXTRAPOLATED:g} s before tau, and is "
                f"extrapolated at its last rate. {FROM_THE_FIRST_SAMPLE}"
            )
        if self.tallies["flown",] and not self.tallies["in time",]:
            return f"Every tau is under {LEAST_TO_ALERT:g} s, which leaves no time to alert. {FROM_THE_FIRST_SAMPLE}"
        return None

    def warnings(self) -> list[str]:
        zeros = [name for name in ("weight", "tau") if self._ends_in_zeros(name)]
        zeros += ["both"] if self.tallies["zero", "both"] else []
        return [*map(self._zeros, zeros), *filter(None, [self._timing_warning()])]
