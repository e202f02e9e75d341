// Each pilot's extreme paths on one side, as regions/game_paths.py and regions/standard_paths.py have them.
// All is measured towards the side, and each aircraft starts at height 0.
import { clamp } from "page/numbers.js";

/** @type {(stretch: Stretch, t: number) => number} */
export const height = ({ start, y, u, a }, t) => y + (u + (a / 2) * (t - start)) * (t - start);

/** @type {(stretch: Stretch, t: number) => number} */
export const rate = ({ start, u, a }, t) => u + a * (t - start);

/** @type {(path: Stretch[], t: number) => Stretch} */
export const stretchAt = (path, t) => path.find((stretch) => t <= stretch.end) ?? path[path.length - 1];

/**
 * Accelerate for so long, and then hold a rate until the end.
 * @type {(from: Omit<Stretch, "a">, a: number, lasting: number, held: number) => Stretch[]}
 */
function changeAndHold(from, a, lasting, held) {
  const changing = { ...from, a, end: Math.min(from.start + lasting, from.end) };
  if (from.start + lasting > from.end || changing.end === Infinity) return [changing];
  return [changing, { start: changing.end, end: from.end, y: height(changing, changing.end), u: held, a: 0 }];
}

/** @type {(path: Stretch[], end: number) => Omit<Stretch, "a">} */
function onwards(path, end) {
  const last = path[path.length - 1];
  return { start: last.end, end, y: height(last, last.end), u: rate(last, last.end) };
}

/** @type {(from: Omit<Stretch, "a">, target: number, a: number) => Stretch[]} */
const towards = (from, target, a) => changeAndHold(from, a, a ? (target - from.u) / a : 0, a ? target : from.u);

/** @type {(side: number, manoeuvre: Manoeuvre, state: State, limits: Limits) => Paths} */
function standardPaths(side, manoeuvre, state, limits) {
  const now = side * state.v_own;
  const own = [{ start: 0, end: 0, y: 0, u: now, a: 0 }];
  for (const phase of manoeuvre.phases?.[side > 0 ? 0 : 1] ?? []) {
    const from = onwards(own, phase.until);
    const target = clamp(now, phase.least_target, phase.greatest_target);
    own.push(...towards(from, target, from.u < target ? phase.rise : -phase.fall));
  }
  const from = { start: 0, end: Infinity, y: 0, u: side * state.v_int };
  return { own, intruder: towards(from, Math.max(from.u, limits.intruder_rate), limits.c) };
}

/**
 * The ownship's own target, measured in the advisory's sense.
 * @type {(manoeuvre: Manoeuvre, state: State, limits: Limits) => number}
 */
export function targetRate({ sense, target }, { v_own }, limits) {
  if (target === null) return sense * v_own;
  return limits.keeps_rate ? Math.max(sense * target, sense * v_own) : sense * target;
}

/**
 * Relative to the intruder, which therefore stays at 0.
 * @type {(side: number, manoeuvre: Manoeuvre, state: State, limits: Limits) => Paths}
 */
function gamePaths(side, manoeuvre, state, limits) {
  /** @type {(from: Omit<Stretch, "a">, target: number, strength: number) => Stretch[]} */
  const lower = (from, target, strength) => {
    const a = limits.compensates ? strength : strength - limits.c;
    return changeAndHold(from, a, Math.max(0, target - from.u) / a, target);
  };
  /** @type {(from: Omit<Stretch, "a">, cap: number, a: number) => Stretch[]} */
  const upper = (from, cap, a) => towards(from, Math.min(cap, from.u), -a);
  const intruder = side * state.v_int;
  const end = limits.kind === "safeable" ? manoeuvre.epsilon : Infinity;
  const from = { start: 0, end, y: 0, u: side * (state.v_own - state.v_int) };
  let own = upper(from, -limits.max_rate - intruder, limits.a_max + limits.c);
  if (manoeuvre.sense === side) own = lower(from, targetRate(manoeuvre, state, limits) - intruder, manoeuvre.strength);
  if (manoeuvre.sense === 0) own = upper(from, -Infinity, manoeuvre.strength + limits.c);
  if (limits.kind === "safeable") {
    const target = limits.follow_rate - limits.c * manoeuvre.epsilon - intruder;
    own.push(...lower(onwards(own, Infinity), target, limits.follow_strength));
  }
  return { own, intruder: [{ start: 0, end: Infinity, y: 0, u: 0, a: 0 }] };
}

/** @type {(side: number, manoeuvre: Manoeuvre, state: State, limits: Limits) => Paths} */
export const extremePaths = (side, manoeuvre, state, limits) =>
  (limits.standard ? standardPaths : gamePaths)(side, manoeuvre, state, limits);
