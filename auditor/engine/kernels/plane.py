"""The verdicts of every cell at one previous and tau, as segments along h."""

from typing import NamedTuple

from auditor.engine.kernels.choice import Faces, Heights, Line, Runs, blend_all, column_runs, find_faces, rank_line
from auditor.engine.kernels.segments import Segments, code_of
from auditor.jit import inlined, kernel
from auditor.regions.band import PASS_MARGIN, band
from auditor.regions.limits import Limits
from auditor.regions.verdicts import AVOIDABLE, NO_SCORE, PASS, UNAVOIDABLE
from auditor.types import Array, Floats, Ints

OUT_OF_ROOM = -1


class Located(NamedTuple):
    """Grid points among knots. The weight is the next knot's, and 0 on a knot or beyond the last."""

    knot: Ints
    weight: Floats


@kernel
def failing_cells(
    manoeuvres: Floats, points: tuple[Floats, Floats, Floats, Floats], limits: Limits, out: Array
) -> None:
    """Each band as a range of cells along h: out[tau, v_own, v_int, advisory] = (first, stop)."""
    tau, v_own, v_int, h = points
    for t in range(len(tau)):
        for o in range(len(v_own)):
            for a in range(len(manoeuvres)):
                first = stop = 0  # bands move little from one v_int to the next, so walk on from the last
                for i in range(len(v_int)):
                    low, high = band(manoeuvres[a], tau[t], v_own[o], v_int[i], limits)
                    while first > 0 and not low - h[first - 1] > PASS_MARGIN:
                        first -= 1
                    while first < len(h) and low - h[first] > PASS_MARGIN:
                        first += 1
                    while stop > 0 and h[stop - 1] - high > PASS_MARGIN:
                        stop -= 1
                    while stop < len(h) and not h[stop] - high > PASS_MARGIN:
                        stop += 1
                    out[t, o, i, a, 0], out[t, o, i, a, 1] = first, stop


@inlined
def _append(segments: Segments, count: int, start: int, stop: int, advisory: int, verdict: int) -> int:
    segments.stop[count], segments.code[count] = stop, code_of(advisory, verdict)
    return count + (stop > start)


@inlined
def _judge_column(runs: Runs, run_count: int, failing: Array, allowed: int, segments: Segments, count: int) -> int:
    advisories = len(failing)
    known, all_first, all_stop = 0, 0, runs.start[run_count]  # where all the alternatives in `known` fail
    for r in range(run_count):
        start, stop, chosen = runs.start[r], runs.start[r + 1], runs.advisory[r]
        if chosen == advisories:
            count = _append(segments, count, start, stop, chosen, NO_SCORE)
            continue
        first, last = max(start, failing[chosen, 0]), min(stop, failing[chosen, 1])
        if first >= last:
            count = _append(segments, count, start, stop, chosen, PASS)
            continue
        if known != runs.available[r] & allowed:
            known, all_first, all_stop = runs.available[r] & allowed, 0, runs.start[run_count]
            for a in range(advisories):
                if known >> a & 1:
                    all_first, all_stop = max(all_first, failing[a, 0]), min(all_stop, failing[a, 1])
        hopeless, hopeful = max(first, all_first), min(last, all_stop)
        if hopeless >= hopeful:
            hopeless = hopeful = last
        count = _append(segments, count, start, first, chosen, PASS)
        count = _append(segments, count, first, hopeless, chosen, AVOIDABLE)
        count = _append(segments, count, hopeless, hopeful, chosen, UNAVOIDABLE)
        count = _append(segments, count, hopeful, last, chosen, AVOIDABLE)
        count = _append(segments, count, last, stop, chosen, PASS)
    return count


@kernel
def _judge_line(
    line: Line,
    has_missing: bool,
    v_int: Located,
    heights: Heights,
    failing: Array,
    allowed: int,
    faces: Faces,
    runs: Runs,
    segments: Segments,
    count: int,
) -> int:
    h_knots, i = faces.knot.shape[0], 0
    while i < len(v_int.knot):
        # Columns between the same two knots share their faces. One on the lower knot can join them, unless a
        # score missing from the upper knot would spoil it.
        stop = i + 1
        if v_int.weight[i] > 0 or not has_missing:
            while stop < len(v_int.knot) and v_int.knot[stop] == v_int.knot[i]:
                if has_missing and v_int.weight[stop] == 0:
                    break
                stop += 1
        left = v_int.knot[i] * h_knots
        right = left + h_knots if v_int.weight[stop - 1] > 0 else left
        face_count = find_faces(line, left, right, h_knots, faces)
        for column in range(i, stop):
            if count + len(heights.weight) >= len(segments.stop):
                return OUT_OF_ROOM
            run_count = column_runs(line, left, right, v_int.weight[column], faces, face_count, heights, runs)
            count = _judge_column(runs, run_count, failing[column], allowed, segments, count)
        i = stop
    return count


@kernel
def judge_plane(
    earlier: Floats,
    later: Floats,
    tau_weight: float,
    has_missing: bool,
    v_own: Located,
    v_int: Located,
    heights: Heights,
    failing: Array,
    allowed: int,
    at_knots: Floats,
    work: tuple[Line, Faces, Runs],
    segments: Segments,
) -> int:
    """Fill `segments` from the scores [v_own, advisory, v_int·h] at two tau knots, and return how many there are."""
    line, faces, runs = work
    line.available[:] = -1
    count, newest = 0, -1  # `at_knots` holds the last two v_own knots, blended over tau, by parity
    for o in range(len(v_own.knot)):
        lower = v_own.knot[o]
        upper = lower + 1 if v_own.weight[o] > 0 else lower
        for knot in range(max(lower, newest + 1), upper + 1):
            blend_all(earlier[knot], later[knot], tau_weight, at_knots[knot % 2])
            newest = knot
        rank_line(at_knots[lower % 2], at_knots[upper % 2], v_own.weight[o], has_missing, line)
        count = _judge_line(line, has_missing, v_int, heights, failing[o], allowed, faces, runs, segments, count)
        if count == OUT_OF_ROOM:
            break
    return count
