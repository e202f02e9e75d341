// Why an advisory passes or fails at one state: its extreme path on each side, against the intruder's puck.
import { conflictWindow, hasBranch, PASS_MARGIN, reach } from "page/bands.js";
import { Chart, INTRUDER, OWN, REMEDY } from "page/chart.js";
import { html, svg } from "page/dom.js";
import { feet, least, spaced } from "page/numbers.js";
import { extremePaths, height, stretchAt } from "page/paths.js";
import { manoeuvreOf, settings } from "page/settings.js";

const LONGEST_SHOWN = 40; // s of overlap
const { limits } = settings;

/** @type {(side: number, manoeuvre: Manoeuvre, state: State) => number} */
const marginOn = (side, manoeuvre, state) => reach(side, manoeuvre, state, limits) - side * state.h;

/** @param {number} margin */
function clearance(margin) {
  if (!Number.isFinite(margin)) return margin > 0 ? "the conflict comes later" : "never clear";
  return `${feet(Math.abs(margin))} ${margin > PASS_MARGIN ? "clear" : "short"}`;
}

/** @type {(side: number, path: Stretch[], from?: number) => (t: number) => number} */
const altitudeOn =
  (side, path, from = 0) =>
  (t) =>
    from + side * height(stretchAt(path, t), t);

/** @type {(chart: Chart, manoeuvre: Manoeuvre, altitude: (t: number) => number, colour: string) => void} */
function drawOwnship(chart, manoeuvre, altitude, colour) {
  const turn = Math.min(
    chart.seconds,
    limits.kind === "safeable" ? (manoeuvre.flownBy ?? manoeuvre.epsilon) : limits.epsilon,
  );
  chart.line(spaced(0, turn, 60), altitude, colour);
  if (limits.kind === "safeable") chart.line(spaced(turn, chart.seconds, 80), altitude, colour, "5 3");
}

/** @type {(side: number, previous: number, state: State, advisory: number, remedy?: number) => Element} */
function branchView(side, previous, state, advisory, remedy) {
  const manoeuvre = manoeuvreOf(previous, advisory);
  const outcome = `${clearance(marginOn(side, manoeuvre, state))} with ${settings.advisories[advisory].name}`;
  const title = `${side > 0 ? "Above" : "Below"}: ${outcome}`;
  if (!hasBranch(side, manoeuvre, state, limits))
    return html("p", {}, html("b", {}, title), ". This advisory cannot pass on that side.");
  const [opens, closes] = conflictWindow(state.tau, limits);
  const during = spaced(opens, Math.min(closes, opens + LONGEST_SHOWN), 40);
  const paths = extremePaths(side, manoeuvre, state, limits);
  const [own, intruder] = [altitudeOn(side, paths.own), altitudeOn(side, paths.intruder, state.h)];
  const horizon = limits.kind === "bounded" ? limits.epsilon : Infinity;
  const heights = spaced(0, during[40], 40).flatMap((t) => [
    own(Math.min(t, horizon)),
    intruder(t) - limits.h_p,
    intruder(t) + limits.h_p,
  ]);
  const chart = new Chart(title, [310, 200], during[40] * 1.05 + 0.3, heights);
  if (manoeuvre.delay) {
    chart.inside.append(svg("rect", { y: 0, width: chart.x(manoeuvre.delay), height: chart.floor, fill: "#fdf3d7" }));
    chart.label("delay", 0, chart.span[0], "#7a6200", true);
  }
  chart.puck(during, intruder, limits.h_p);
  chart.line(spaced(0, chart.seconds, 80), intruder, INTRUDER);
  chart.label("intruder", 0, state.h, INTRUDER, state.h > 0);
  const other = remedy === undefined ? null : manoeuvreOf(previous, remedy);
  if (other && remedy !== undefined && marginOn(side, other, state) > PASS_MARGIN) {
    const altitude = altitudeOn(side, extremePaths(side, other, state, limits).own);
    const at = Math.min(horizon, 0.6 * chart.seconds);
    drawOwnship(chart, other, altitude, REMEDY);
    chart.label(settings.advisories[remedy].name, at, altitude(at), REMEDY, side > 0);
  }
  drawOwnship(chart, manoeuvre, own, OWN);
  chart.label(settings.advisories[advisory].name, 0, 0, OWN, state.h <= 0);
  if (opens <= horizon) {
    const worst = least(
      during.filter((t) => t <= horizon),
      (t) => side * (own(t) - intruder(t)),
    );
    const [x, from, to] = [chart.x(worst), chart.y(own(worst)), chart.y(intruder(worst) + side * limits.h_p)];
    chart.inside.append(svg("path", { d: `M${x} ${from}V${to}m-4 0h8`, stroke: "#7b3294", "stroke-width": 2 }));
  }
  return chart.element;
}

/** @type {(previous: number, state: State, advisory: number, remedy?: number) => Element} */
export function pathViews(previous, state, advisory, remedy) {
  const heights = limits.standard ? "Both aircraft do their worst." : "Heights are relative to the intruder's flight.";
  const dashes =
    limits.kind === "safeable"
      ? "A path starts with the advisory that labels it. Dashes are a follow-up advisory, which may be a reversal. "
      : "";
  return html(
    "div",
    {},
    html("div", { id: "paths" }, ...[1, -1].map((side) => branchView(side, previous, state, advisory, remedy))),
    html(
      "p",
      { class: "aside" },
      `${dashes}An advisory is proved safe if, in either plot, its path clears the grey NMAC zone on the side that the title names. ${heights}`,
    ),
  );
}
