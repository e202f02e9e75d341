"""A side view of a flight in which the table steers: both altitudes, the puck, and the advisories."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from auditor import formatting
from auditor.config.keys import Config
from auditor.config.names import unqualified
from auditor.regions.advisories import in_force, look_up
from auditor.regions.limits import Limits, limits_of
from auditor.regions.window import overlap_duration
from auditor.report.pictures import style
from auditor.report.wording import flight_words, model_words
from auditor.simulation.trajectory import Motion, Trajectory
from auditor.types import Floats, Ints


def altitudes(flown: Trajectory, times: Floats) -> tuple[Floats, Floats]:
    """The ownship's and the intruder's altitudes above the ownship's start. The ownship's is a fit between seconds."""
    states: list[Motion] = [*flown["steps"], flown["end"]]
    v_own, v_int, h = np.array([(state["v_own"], state["v_int"], state["h"]) for state in states]).T
    a_int = np.array([step["a_int"] for step in flown["steps"]])
    accelerates_for = np.diff(v_int) / np.where(a_int == 0, np.inf, a_int)  # less than 1 s if it reaches its limit

    def intruder_rise(second: Ints, t: Floats | float) -> Floats:
        early = np.minimum(t, accelerates_for[second])
        rise: Floats = v_int[second] * t + a_int[second] * early * (t - early / 2)
        return rise

    intruder = h[0] + np.concatenate([[0], intruder_rise(np.arange(len(a_int)), 1.0).cumsum()])
    second = np.minimum(times.astype(int), len(a_int) - 1)
    t, own = times - second, intruder - h
    rise, before, after = own[second + 1] - own[second], v_own[second], v_own[second + 1]
    bend = 3 * rise - 2 * before - after + t * (before + after - 2 * rise)
    return own[second] + t * (before + t * bend), intruder[second] + intruder_rise(second, t)


def _draw_altitudes(axes: Axes, encounter: Trajectory, limits: Limits) -> None:
    tau, end = encounter["state"]["tau"], len(encounter["steps"])
    times, during = np.linspace(0, end, 400), np.linspace(tau, tau + overlap_duration(limits), 200)
    (own, intruder), (own_during, middle) = altitudes(encounter, times), altitudes(encounter, during)
    puck = middle - limits.h_p, middle + limits.h_p
    axes.fill_between(during, *puck, color=style.PUCK, label="NMAC zone")
    axes.plot(times, intruder, color=style.INK, label="intruder", **style.FROM_A_DOT)
    axes.plot(times, own, color=style.VERMILION, linewidth=1.8, label="ownship", **style.FROM_A_DOT)
    closest = np.abs(own_during - middle).argmin()
    label = f"closest: {formatting.feet(encounter['separation'])}"
    axes.plot(during[closest], own_during[closest], "X", color=style.PURPLE, markersize=8, label=label)
    axes.locator_params(nbins=style.MOST_TICKS)
    axes.set(xlim=(-0.01 * end, end), ylabel="altitude, from the ownship's start (ft)", xticklabels=[])
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8.5)


def _draw_advisories(axes: Axes, encounter: Trajectory, previous: str, config: Config) -> None:
    changes, end, before = encounter["changes"], len(encounter["steps"]), in_force(previous, config)
    advisories = look_up([change["advisory"] for change in changes], config)
    colours = style.advisory_colours(list(dict.fromkeys([*advisories, *([before.advisory] if before else [])])))
    names = [unqualified(previous), *(advisory.name for advisory in advisories)]
    taken_up, issued = [change["taken_up"] for change in changes], [float(change["issued"]) for change in changes]
    for row, moments in enumerate((taken_up, issued)):
        times = [0, *(min(moment, end) for moment in moments), end]
        for name, start, stop in zip(names, times, times[1:], strict=False):
            if stop > start:
                colour = colours.get(name, style.CLEAR)
                axes.barh(row, stop - start, 0.9, start, color=colour, edgecolor="#777", linewidth=0.5)
                fits = (stop - start) / end > 0.009 * len(name)
                how = {"fontsize": 8} if fits else {"fontsize": 5.5, "rotation": 90}
                axes.text((start + stop) / 2, row, style.shortened(name, 16), ha="center", va="center", fontdict=how)
    axes.set(xlim=(-0.01 * end, end), ylim=(-0.5, 1.5), xlabel="time from now (s)")
    axes.locator_params("x", nbins=style.MOST_TICKS)
    axes.set_yticks([0, 1], ["flown", "issued"])
    axes.spines[["top", "right", "left"]].set_visible(False)


def draw_encounter(fig: SubFigure, encounter: Trajectory, previous: str, config: Config) -> None:
    limits = limits_of(config)
    _draw_altitudes(fig.add_axes((0.075, 0.345, 0.72, 0.52)), encounter, limits)
    _draw_advisories(fig.add_axes((0.075, 0.1, 0.72, 0.225)), encounter, previous, config)
    fig.text(
        0.075, 0.945, f"Following the table, the ownship {flight_words.outcome(encounter)}", size=11, weight="bold"
    )
    start = f"After {style.shortened(previous)}, from {formatting.state(encounter['state'])}"
    fig.text(0.075, 0.9, f"{start}; for {model_words.pilot_name(limits)}", color="#555")
