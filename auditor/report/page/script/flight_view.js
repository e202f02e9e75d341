// A flight that follows the table: both altitudes, the NMAC zone, and the advisories as issued and as flown.
import { BARS_HEIGHT, Chart, INTRUDER, OWN } from "page/chart.js";
import { svg } from "page/dom.js";
import { feet, least, spaced } from "page/numbers.js";
import { settings } from "page/settings.js";

/**
 * Between whole seconds, a cubic through the altitudes and rates is a close fit.
 * @type {(heights: number[], rates: number[]) => (t: number) => number}
 */
const curve = (heights, rates) => (time) => {
  const second = Math.min(Math.floor(time), heights.length - 2);
  const [t, rise, before, after] = [
    time - second,
    heights[second + 1] - heights[second],
    rates[second],
    rates[second + 1],
  ];
  return heights[second] + t * (before + t * (3 * rise - 2 * before - after + t * (before + after - 2 * rise)));
};

/** @type {(flight: Flight, previous: string) => Element} */
export function flightView({ state, steps, end, changes, separation }, previous) {
  const [states, { r_p, r_v, h_p }] = [[...steps, end], settings.limits];
  const heights = [state.h];
  for (let n = 1; n < states.length; n++) heights.push(heights[n - 1] + (states[n - 1].v_int + states[n].v_int) / 2);
  const intruder = curve(
    heights,
    states.map(({ v_int }) => v_int),
  );
  const own = curve(
    states.map(({ h }, n) => heights[n] - h),
    states.map(({ v_own }) => v_own),
  );
  const [times, during] = [spaced(0, steps.length, 160), spaced(state.tau, state.tau + (2 * r_p) / r_v, 80)];
  const inView = [
    ...times.map(own),
    ...times.map(intruder),
    ...during.flatMap((t) => [intruder(t) - h_p, intruder(t) + h_p]),
  ];
  const chart = new Chart("The example's flight: altitude against time", [720, 240], steps.length, inView, BARS_HEIGHT);
  chart.puck(during, intruder, h_p);
  chart.line(times, intruder, INTRUDER);
  chart.line(times, own, OWN);
  chart.label("intruder", 0, state.h, INTRUDER, state.h > 0);
  chart.label("ownship", 0, 0, OWN, state.h <= 0);
  const closest = least(during, (t) => Math.abs(own(t) - intruder(t)));
  const cross = `M${chart.x(closest)} ${chart.y(own(closest))}m-5 -5l10 10m0 -10l-10 10`;
  chart.element.append(svg("path", { d: cross, stroke: "#7b3294", "stroke-width": 3 }));
  chart.label(`${feet(separation)} apart`, closest, intruder(closest) + h_p, "#7b3294", true);
  const first = previous.replace(/ \([^()=]+=.*\)$/, "");
  chart.advisories(0, "issued", first, changes, "issued");
  chart.advisories(1, "flown", first, changes, "taken_up");
  return chart.element;
}
