"""A side view of one encounter: the region's nominal paths, and the game played out."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from auditor import phrases
from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.band import PASS_MARGIN, window
from auditor.regions.game import Play
from auditor.regions.limits import SAFEABLE
from auditor.regions.paths import Branch, best_branch
from auditor.report import model_words, style
from auditor.types import Floats

_LONGEST_SHOWN = 40.0  # s of overlap
_PUCK = "#c9c9c9"


@dataclass(frozen=True)
class Encounter:
    previous: str
    verdict: str
    branch: Branch  # the judged advisory's better one
    remedy: Advisory | None


def _times(branch: Branch) -> tuple[Floats, float, float]:
    """When to draw, and the part of the conflict window that is in view."""
    t_in, t_out = window(branch.state.tau, branch.state.tau, branch.limits)
    shown = min(t_out, t_in + _LONGEST_SHOWN)
    end = shown * 1.08 + 0.5 if shown == t_out else shown
    times = np.union1d(np.linspace(0, end, 400), [t_in, shown, min(branch.limits.epsilon, end)])
    return times, t_in, shown


def _path_label(branch: Branch) -> str:
    name, above = style.shortened(branch.advisory.name, 20), branch.side > 0
    if branch.advisory.sense == NO_SENSE:
        first = f"{name}, drifting {'down' if above else 'up'}"
    else:
        first = f"{name}, " + (
            "least response (lower path)" if branch.advisory.sense == branch.side else "full response (upper path)"
        )
    return first + (f", then {'climb' if above else 'descend'}" if branch.limits.kind == SAFEABLE else "")


def _draw_path(axes: Axes, branch: Branch, times: Floats, colour: str, label: str, width: float) -> None:
    heights, epsilon = branch.heights(times), branch.limits.epsilon
    if not np.isnan(heights).all():
        axes.plot(times[times <= epsilon], heights[times <= epsilon], color=colour, linewidth=width, label=label)
        axes.plot(times[times >= epsilon], heights[times >= epsilon], color=colour, linewidth=width, dashes=(3, 1.5))


def _mark_margin(axes: Axes, branch: Branch, during: Floats, colour: str) -> None:
    """An arrow from the path's worst moment in the conflict window to the edge of the puck that it has to clear."""
    heights = branch.heights(during)
    if np.isnan(heights).all():
        return
    worst = np.nanargmin(branch.side * heights)
    time, edge = during[worst], branch.state.h + branch.side * branch.limits.h_p
    arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (time, edge), (time, float(np.clip(heights[worst], *axes.get_ylim()))), arrowprops=arrow)
    amount = f"{phrases.feet(abs(branch.margin))} {'clear' if branch.margin > PASS_MARGIN else 'short'}"
    leftwards = time > axes.get_xlim()[1] / 3
    axes.annotate(
        amount if math.isfinite(branch.margin) else "never clear",
        (time, edge),
        (-3 if leftwards else 3, 4 * branch.side),
        textcoords="offset points",
        horizontalalignment="right" if leftwards else "left",
        verticalalignment="bottom" if branch.side > 0 else "top",
        color=colour,
        weight="bold",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85},
    )


def _draw_region(axes: Axes, best: Branch, remedy: Advisory | None) -> None:
    state, limits = best.state, best.limits
    times, t_in, t_out = _times(best)
    puck = state.h - limits.h_p, state.h + limits.h_p
    in_view = [0.0, *puck, *best.heights(times[times <= t_out])]
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    room = 0.15 * (high - low) + limits.h_p / 2
    axes.set(xlim=(0, times[-1]), ylim=(low - room, high + room))
    axes.fill_between([t_in, t_out], *puck, color=_PUCK, label="intruder's puck, over the conflict window")
    for branch, colour, width in ((best, style.VERMILION, 1.8), (replace(best, side=-best.side), style.PURPLE, 1.1)):
        _draw_path(axes, branch, times, colour, _path_label(branch), width)
        if branch is best or best.margin <= PASS_MARGIN:  # one clear path is enough
            _mark_margin(axes, branch, times[(times >= t_in) & (times <= t_out)], colour)
    if remedy:
        branch = best_branch(remedy, state, limits)
        label = f"best alternative: {style.shortened(remedy.name, 20)}, margin {phrases.feet(branch.margin)}"
        _draw_path(axes, branch, times, style.BLUE, label, 1.8)
    if limits.epsilon < times[-1]:
        label = "ε: the follow-up (dashed) begins" if limits.kind == SAFEABLE else "ε: the region ends"
        axes.axvline(limits.epsilon, color="#777", linewidth=0.7, linestyle=":", label=label)
    axes.set_ylabel("height, relative to the intruder's flight (ft)")
    axes.set_title("The region: some path must stay clear of the puck, on its own side", loc="left")


def _draw_game(axes: Axes, best: Branch, play: Play, caption: str) -> None:
    end = _times(best)[0][-1]
    rows = [
        (leg.start + t, leg.own.after(t).altitude, leg.intruder.after(t).altitude)
        for leg in play.legs
        if leg.start <= end
        for t in np.linspace(0, min(leg.duration, end - leg.start), 40)
    ]
    times, own, intruder = np.array(rows).T
    overlaps = [leg.start + t for leg in play.legs for t in leg.overlap or ()]
    if overlaps and min(overlaps) < end:
        during = np.linspace(min(overlaps), min(max(overlaps), end), 60)
        middle, half = np.interp(during, times, intruder), play.limits.h_p
        axes.fill_between(during, middle - half, middle + half, color=_PUCK, label="its puck, while they overlap")
    axes.plot(times, intruder, color=style.INK, label="intruder", marker="o", markevery=[0], markersize=4)
    axes.plot(
        times, own, color=style.VERMILION, linewidth=1.8, label="ownship", marker="o", markevery=[0], markersize=4
    )
    axes.set(xlim=(0, end), ylabel="altitude, from the ownship's start (ft)")
    aim = f", aiming {'above' if play.aim > 0 else 'below'}" if play.aim else ""
    axes.set_title(f"{caption}{aim}:\n{model_words.game_outcome(play)}", loc="left")


def draw_encounter(path: Path, encounter: Encounter, play: Play, game_name: str) -> None:
    best = encounter.branch
    name, previous = style.shortened(best.advisory.name), style.shortened(encounter.previous)
    with style.drawing():
        figure = Figure((10.5, 5.2))
        region, game = figure.add_axes((0.075, 0.3, 0.48, 0.51)), figure.add_axes((0.635, 0.3, 0.35, 0.51))
        _draw_region(region, best, encounter.remedy)
        _draw_game(game, best, play, game_name)
        for axes in (region, game):
            axes.set_xlabel("time from now (s)")
            axes.spines[["top", "right"]].set_visible(False)
            axes.legend(loc="upper left", bbox_to_anchor=(0, -0.15), frameon=False, fontsize=8.5, labelspacing=0.3)
        heading = f"{name} after {previous}: {encounter.verdict}, margin {phrases.feet(best.margin)}"
        figure.text(0.075, 0.945, heading, size=11, weight="bold")
        figure.text(0.075, 0.9, phrases.state(best.state._asdict()), color="#555")
        figure.text(0.075, 0.012, model_words.dropped_rate(best.advisory, best.state.v_own, best.limits), weight="bold")
        style.save(figure, path)
