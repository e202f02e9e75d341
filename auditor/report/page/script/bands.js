// The band of h on which an advisory fails, as regions/band.py has it. It is only shown: verdicts are the run's.
import { clamp } from "page/numbers.js";
import { extremePaths, height, rate, targetRate } from "page/paths.js";

export const PASS_MARGIN = 1e-6;

/** @type {(tau: number, limits: Limits) => Span} */
export const conflictWindow = (tau, { r_v, r_p, slow, fast }) => [
  tau * (r_v / fast),
  slow ? tau * (r_v / slow) + (2 * r_p) / slow : Infinity,
];

/** @type {(own: Stretch, intruder: Stretch, window: Span) => number} */
function leastGap(own, intruder, [opens, closes]) {
  const [start, end] = [Math.max(own.start, intruder.start, opens), Math.min(own.end, intruder.end, closes)];
  if (start > end) return Infinity;
  const y = height(own, start) - height(intruder, start);
  const gap = { start, end, y, u: rate(own, start) - rate(intruder, start), a: own.a - intruder.a };
  if (gap.a > 0) return height(gap, clamp(start - gap.u / gap.a, start, end));
  if (end === Infinity) return gap.a === 0 && gap.u >= 0 ? y : -Infinity;
  return Math.min(y, height(gap, end));
}

/** @type {(side: number, manoeuvre: Manoeuvre, state: State, limits: Limits) => boolean} */
export function hasBranch(side, manoeuvre, state, limits) {
  if (limits.kind === "infinite") return manoeuvre.sense !== -side;
  return limits.standard || !manoeuvre.sense || targetRate(manoeuvre, state, limits) <= limits.max_rate;
}

/**
 * The side holds where side·h is less than this.
 * @type {(side: number, manoeuvre: Manoeuvre, state: State, limits: Limits) => number}
 */
export function reach(side, manoeuvre, state, limits) {
  if (!hasBranch(side, manoeuvre, state, limits)) return -Infinity;
  let window = conflictWindow(state.tau, limits);
  if (limits.kind === "bounded") {
    if (window[0] > limits.epsilon * (1 + 1e-12)) return Infinity;
    window = [Math.min(window[0], limits.epsilon), Math.min(window[1], limits.epsilon)];
  }
  const { own, intruder } = extremePaths(side, manoeuvre, state, limits);
  return Math.min(...own.flatMap((ours) => intruder.map((theirs) => leastGap(ours, theirs, window)))) - limits.h_p;
}

/** @type {(manoeuvre: Manoeuvre, state: State, limits: Limits) => Span} */
export const band = (manoeuvre, state, limits) => [
  reach(1, manoeuvre, state, limits),
  -reach(-1, manoeuvre, state, limits),
];

/** @type {(manoeuvre: Manoeuvre, state: State, limits: Limits) => number} */
export function margin(manoeuvre, state, limits) {
  const [low, high] = band(manoeuvre, state, limits);
  return Math.max(low - state.h, state.h - high);
}
