"""Refusing tracks that no aircraft flew, and warning of those that would give misleading figures."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from auditor.config.units import LARGEST
from auditor.errors import InputError
from auditor.simulation.sources.track_variables import ALTITUDES, OWN_CLOCKS
from auditor.simulation.sources.tracks import Tracks
from auditor.table.unwritten import MANY_VALUES
from auditor.types import Array, Floats, Ints

_FASTEST, _HARDEST = 20_000 / 60, 250.0  # ft/s and ft/s²; altitudes in steps of 100 ft come to 200 ft/s²
_NEAR_ZERO = 100.0  # ft
_REPORT_STEPS = (100, 25)  # ft
_LEAST_TO_ALERT, _MOST_EXTRAPOLATED = 5.0, 5.0  # s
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


def check_motion(tracks: Tracks) -> None:
    """Refuse a spike, or a jump into padding, within the seconds that are flown."""
    is_flown = np.arange(tracks.altitudes.shape[1] - 1)[:, np.newaxis] < tracks.tau + tracks.overlap
    for name, altitudes in zip(ALTITUDES, tracks.altitudes, strict=True):
        rates = np.diff(altitudes, axis=0)
        is_jump = np.abs(rates) > _FASTEST
        is_jump[1:] |= np.abs(np.diff(rates, axis=0)) > _HARDEST
        if (is_jump := is_jump & is_flown).any():
            n, second = np.argwhere(is_jump.T)[0]
            raise InputError(
                f"{name} of encounter {tracks.source_index[n]} (counting from 0) goes from {altitudes[second, n]:,.6g} "
                f"to {altitudes[second + 1, n]:,.6g} ft in second {second}, a jump to {60 * rates[second, n]:,.0f} "
                f"ft/min that no aircraft flies. If that is a spike, remove it. {_PAD_WITH_NAN}"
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


def _in_steps(changes: Floats) -> dict[int, int]:
    """For each step of altitude reports, how many of these tracks are a staircase of it."""
    counts = {}
    for step in _REPORT_STEPS:
        stairs = changes[:, ~(np.abs(changes - (changes / step).round() * step) > 0.05).any(axis=0)].round()
        # A steady rate of so many steps a second is no staircase, but one that keeps skipping a beat is.
        skips = (stairs[:-2] == stairs[2:]) & (np.abs(stairs[1:-1] - stairs[2:]) == step)
        counts[step] = int((skips.sum(axis=0) >= 2).sum())
    return counts


@dataclass
class Survey:
    """Counts what is suspect in a file, a piece at a time, to judge the file as a whole."""

    count: int
    first_time: float  # on the file's own clock
    duration: float
    tallies: Counter[tuple[str, ...]] = field(default_factory=Counter)
    firsts: dict[tuple[str, ...], int] = field(default_factory=dict)  # the first encounter in each tally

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
            changes = np.diff(samples[:, :: 1 + samples.size // 2**16], axis=0)  # a sample of them is enough
            self.tallies["moving", name] += int((np.abs(changes) > 0).any(axis=0).sum())
            self.tallies.update({(f"{step} ft", name): count for step, count in _in_steps(changes).items()})

    def add_timing(self, tracks: Tracks, lasts: Floats) -> None:
        tau, numbers = tracks.tau, tracks.source_index
        self._add(("flown",), np.ones(len(tau), bool), numbers)
        self._add(("on the clock",), (self.first_time <= tau) & (tau <= self.first_time + self.duration), numbers)
        self._add(("extrapolated",), tau - lasts > _MOST_EXTRAPOLATED, numbers)
        self._add(("in time",), tau >= _LEAST_TO_ALERT, numbers)

    def _ends_in_zeros(self, name: str) -> bool:
        first = self.firsts.get(("zero", name), 0)
        return first > 0 and first + self.tallies["zero", name] == self.count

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
        suspects = list(ALTITUDES) if are_true_altitudes else []
        suspects += ["both"] if self._ends_in_zeros("both") and self._is_large("both") else []
        suspects += [name for name in ("weight", "tau") if self._ends_in_zeros(name) and self._is_large(name)]
        for name in suspects:
            if self.tallies["zero", name]:
                raise InputError(f"{self._zeros(name)} Let its writer finish, or drop those encounters.")

    def require_one_clock(self) -> None:
        if abs(self.first_time) > 1 and 0 < self.tallies["on the clock",] == self.tallies["flown",]:
            raise InputError(
                f"time starts at {self.first_time:g} s, and tau may be on that clock. But {FROM_THE_FIRST_SAMPLE} "
                "Make time start at 0, and count tau from there."
            )

    def _timing_warning(self) -> str | None:
        if count := self.tallies["extrapolated",]:
            return (
                f"In {count:,} of the encounters, a track ends over {_MOST_EXTRAPOLATED:g} s before tau, and is "
                f"extrapolated at its last rate. {FROM_THE_FIRST_SAMPLE}"
            )
        if self.tallies["flown",] and not self.tallies["in time",]:
            return f"Every tau is under {_LEAST_TO_ALERT:g} s, which leaves no time to alert. {FROM_THE_FIRST_SAMPLE}"
        return None

    def _steps_warning(self) -> str | None:
        for step in _REPORT_STEPS:
            if names := [
                one for one in ALTITUDES if self.tallies[f"{step} ft", one] > self.tallies["moving", one] / 10
            ]:
                return (
                    f"The altitudes in {' and '.join(names)} are in steps of {step} ft, as recorded ones are. Each "
                    "step is flown as a manoeuvre, which raises the risk ratio many times. Smooth the tracks first: "
                    "--icao adds the steps of altitude reports itself."
                )
        return None

    def warnings(self) -> list[str]:
        zeros = [name for name in ("weight", "tau") if self._ends_in_zeros(name)]
        zeros += ["both"] if self.tallies["zero", "both"] else []
        return [*map(self._zeros, zeros), *filter(None, [self._timing_warning(), self._steps_warning()])]
