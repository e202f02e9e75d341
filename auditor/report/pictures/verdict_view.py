"""Side views of one state: why its advisory passes or fails, under either pilot."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from auditor import formatting
from auditor.regions.advisories import NO_SENSE, Advisory
from auditor.regions.band import PASS_MARGIN
from auditor.regions.branches import Branch, NamedSimulation, best_branch
from auditor.regions.envelopes import delay, follow_up_flown_by
from auditor.regions.limits import SAFEABLE
from auditor.regions.manoeuvres import SIDES
from auditor.regions.simulation import Simulation
from auditor.regions.window import window
from auditor.report.pictures import style
from auditor.report.wording import model_words
from auditor.types import Floats

_LONGEST_SHOWN = 40.0  # s of overlap
_ALTITUDE = "altitude, from the ownship's start (ft)"


@dataclass(frozen=True)
class VerdictView:
    """What the side views of one state show: its advisory, its verdict, and the best alternative."""

    previous: str
    verdict_name: str
    branch: Branch  # of the advisory that is explained: passing above or below, whichever has more margin
    remedy: Advisory | None  # the best alternative that passes

    @property
    def remedy_branch(self) -> Branch | None:
        explained = self.branch
        return best_branch(explained.before, self.remedy, explained.state, explained.limits) if self.remedy else None


def _times(branch: Branch) -> tuple[Floats, Floats]:
    """The times at which to draw a path, and those of them that are in the conflict window."""
    t_in, t_out = window(branch.state.tau, branch.state.tau, branch.limits)
    shown = min(t_out, t_in + _LONGEST_SHOWN)
    end = shown * 1.08 + 0.5 if shown == t_out else shown
    times = np.union1d(np.linspace(0, end, 400), [t_in, shown, min(branch.epsilon, end)])
    return times, times[(times >= t_in) & (times <= shown)]


def _fit(axes: Axes, branch: Branch) -> None:
    times, during = _times(branch)
    own, intruder = branch.heights(times[times <= during[-1]])
    h, h_p = branch.state.h, branch.limits.h_p
    in_view = [0.0, h - h_p, h + h_p, *own, *(intruder - h_p), *(intruder + h_p)]
    low, high = np.nanmin(in_view), np.nanmax(in_view)
    room = 0.15 * (high - low) + h_p / 2
    axes.set(xlim=(0, times[-1]), ylim=(low - room, high + room))


def _draw_path(axes: Axes, branch: Branch, colour: str, label: str, width: float) -> None:
    """Draw the ownship's path, dashed from the time when only the follow-up is flown."""
    turn = branch.epsilon
    if branch.limits.standard and branch.before:
        turn = follow_up_flown_by(branch.before, branch.advisory, branch.limits)
    times = _times(branch)[0]
    times = np.union1d(times, min(turn, times[-1]))
    heights = branch.heights(times)[0]
    if not np.isnan(heights).all():
        axes.plot(times[times <= turn], heights[times <= turn], color=colour, linewidth=width, label=label)
        axes.plot(times[times >= turn], heights[times >= turn], color=colour, linewidth=width, dashes=(3, 1.5))


def _draw_remedy(axes: Axes, branch: Branch) -> None:
    label = f"best alternative: {style.shortened(branch.advisory.name, 20)}, margin {formatting.feet(branch.margin)}"
    _draw_path(axes, branch, style.BLUE, label, 1.8)


def _mark_margin(axes: Axes, branch: Branch, colour: str) -> None:
    """An arrow from the path's worst moment in the conflict window to the edge of the puck that it has to clear."""
    during = _times(branch)[1]
    own, intruder = branch.heights(during)
    if np.isnan(own).all():
        return
    worst = np.nanargmin(branch.side * (own - intruder))
    time, edge = during[worst], intruder[worst] + branch.side * branch.limits.h_p
    arrow = {"arrowstyle": "->", "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (time, edge), (time, float(np.clip(own[worst], *axes.get_ylim()))), arrowprops=arrow)
    leftwards = time > axes.get_xlim()[1] / 3
    axes.annotate(
        model_words.clearance(branch),
        (time, edge),
        (-3 if leftwards else 3, 4 * branch.side),
        textcoords="offset points",
        horizontalalignment="right" if leftwards else "left",
        verticalalignment="bottom" if branch.side > 0 else "top",
        color=colour,
        weight="bold",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85},
    )


def _mark_epsilon(axes: Axes, branch: Branch) -> None:
    if branch.epsilon < axes.get_xlim()[1]:
        label = (
            f"the follow-up {'is issued' if branch.limits.standard else 'begins'}"
            if branch.limits.kind == SAFEABLE
            else "ε: the region ends"
        )
        axes.axvline(branch.epsilon, color="#777", linewidth=0.7, linestyle=":", label=label)


def _follow_up_label(branch: Branch) -> str:
    return f", then {'climb' if branch.side > 0 else 'descend'} (dashed)" if branch.limits.kind == SAFEABLE else ""


def _game_path_label(branch: Branch) -> str:
    if branch.advisory.sense == NO_SENSE:
        first = f"drifting {'down' if branch.side > 0 else 'up'}"
    else:
        first = "least response (lower path)" if branch.advisory.sense == branch.side else "full response (upper path)"
    return f"{style.shortened(branch.advisory.name, 20)}, {first}{_follow_up_label(branch)}"


def _draw_game_region(axes: Axes, verdict: VerdictView) -> None:
    best = verdict.branch
    h, h_p = best.state.h, best.limits.h_p
    _fit(axes, best)
    label = "NMAC zone, while horizontal separation is lost"
    axes.fill_between(_times(best)[1], h - h_p, h + h_p, color=style.PUCK, label=label)
    for branch, colour, width in ((best, style.VERMILION, 1.8), (replace(best, side=-best.side), style.PURPLE, 1.1)):
        _draw_path(axes, branch, colour, _game_path_label(branch), width)
        if branch is best or best.margin <= PASS_MARGIN:  # one clear path is enough
            _mark_margin(axes, branch, colour)
    if remedy := verdict.remedy_branch:
        _draw_remedy(axes, remedy)
    _mark_epsilon(axes, best)
    axes.set_ylabel("height, relative to the intruder's flight (ft)")
    axes.set_title("To pass, one path must clear the NMAC zone on its own side", loc="left")


def _altitudes(simulation: Simulation, end: float) -> Floats:
    """Rows of the time, and the ownship's and the intruder's altitude."""
    rows = [
        (leg.start + t, leg.own.after(t).altitude, leg.intruder.after(t).altitude)
        for leg in simulation.legs
        if leg.start <= end
        for t in np.linspace(0, min(leg.duration, end - leg.start), 40)
    ]
    return np.array(rows).T


def _draw_game(axes: Axes, best: Branch, simulated: NamedSimulation) -> None:
    simulation, end = simulated.simulation, _times(best)[0][-1]
    times, own, intruder = _altitudes(simulation, end)
    overlaps = [leg.start + t for leg in simulation.legs for t in leg.overlap or ()]
    if overlaps and min(overlaps) < end:
        during = np.linspace(min(overlaps), min(max(overlaps), end), 60)
        middle, half = np.interp(during, times, intruder), simulation.limits.h_p
        axes.fill_between(during, middle - half, middle + half, color=style.PUCK, label="NMAC zone")
    axes.plot(times, intruder, color=style.INK, label="intruder", **style.FROM_A_DOT)
    axes.plot(times, own, color=style.VERMILION, linewidth=1.8, label="ownship", **style.FROM_A_DOT)
    axes.set(xlim=(0, end), ylabel=_ALTITUDE)
    aim = f", aiming {'above' if simulation.aim > 0 else 'below'}" if simulation.aim else ""
    axes.set_title(f"{simulated.name}{aim}:\n{model_words.game_outcome(simulation)}", loc="left")


def _draw_extreme_paths(axes: Axes, verdict: VerdictView, side: int, simulated: NamedSimulation | None) -> None:
    branch = replace(verdict.branch, side=side)
    assert branch.before
    (times, during), h_p = _times(branch), branch.limits.h_p
    _fit(axes, branch)
    axes.set_ylabel(_ALTITUDE)
    axes.set_title(f"Passing {'above' if side > 0 else 'below'}: {model_words.clearance(branch)}", loc="left")
    if wait := delay(branch.before, branch.advisory, branch.limits):
        axes.axvspan(0, wait, color=style.DELAY, label=f"the pilot's delay, {wait:g} s")
    middle, worst = branch.heights(during)[1], ("lowest", "highest")[::side]
    axes.fill_between(during, middle - h_p, middle + h_p, color=style.PUCK)
    axes.plot(times, branch.heights(times)[1], color=style.INK, label=f"intruder at its {worst[1]}, and the NMAC zone")
    label = f"ownship at its {worst[0]}: {style.shortened(branch.advisory.name, 20)}{_follow_up_label(branch)}"
    _draw_path(axes, branch, style.VERMILION, label, 1.8)
    _mark_margin(axes, branch, style.VERMILION)
    if (remedy := verdict.remedy_branch) and remedy.side == side:
        _draw_remedy(axes, remedy)
    if simulated and side == verdict.branch.side:
        flown, own, intruder = _altitudes(simulated.simulation, times[-1])
        axes.plot(flown, own, color=style.PURPLE, linewidth=0.8, label=simulated.name[0].lower() + simulated.name[1:])
        axes.plot(flown, intruder, color=style.PURPLE, linewidth=0.8)
    _mark_epsilon(axes, branch)


def draw_verdict(fig: SubFigure, verdict: VerdictView, simulated: NamedSimulation | None) -> None:
    best, limits = verdict.branch, verdict.branch.limits
    name, previous = style.shortened(best.advisory.name), style.shortened(verdict.previous)
    width = 0.415 if limits.standard else 0.48
    places = (0.075, 0.34, width, 0.48), (0.155 + width, 0.34, 0.83 - width, 0.48)
    panels = [fig.add_axes(place) for place in places]
    if limits.standard:
        for axes, side in zip(panels, SIDES, strict=True):
            _draw_extreme_paths(axes, verdict, side, simulated)
    else:
        assert simulated
        _draw_game_region(panels[0], verdict)
        _draw_game(panels[1], best, simulated)
    for axes in panels:
        axes.set_xlabel("time from now (s)")
        axes.locator_params(nbins=style.MOST_TICKS)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.15), frameon=False, fontsize=8.5, labelspacing=0.3)
    heading = f"{name} after {previous}: {verdict.verdict_name}, margin {formatting.feet(best.margin)}"
    fig.text(0.075, 0.95, heading, size=11, weight="bold")
    pilot = model_words.pilot_name(limits)
    fig.text(0.075, 0.91, f"{formatting.state(best.state._asdict())}; for {pilot}", color="#555")
    fig.text(0.075, 0.03, "".join(model_words.branch_notes(best)[:1]), weight="bold")
