// Naming a cell: by a finding's indices, by values, or in the page's address.
import { fieldsOf } from "page/address.js";
import { takesByMet } from "page/findings.js";
import { AXES, least, range, rounded, stateText } from "page/numbers.js";
import { settings } from "page/settings.js";
import { placesOf } from "page/slices.js";

const { axes, rates } = /** @type {Explorer} */ (settings.explorer);

/** @type {(place: number[]) => Cell} */
export const cellOfPlace = ([previous, tau, v_own, v_int, h]) => ({
  previous,
  slice: rates[previous].findIndex(([own, intruder]) => own === v_own && intruder === v_int),
  t: axes.tau.shown.indexOf(tau),
  k: axes.h.shown.indexOf(h),
});

/** @type {(axis: AxisName, value: number) => number} */
export function nearestShown(axis, value) {
  const { shown, at } = axes[axis];
  return least(range(shown.length), (n) => Math.abs(at[shown[n]].value - value));
}

/** @type {(previous: number, state: State) => Cell} */
export function cellNear(previous, { tau, v_own, v_int, h }) {
  const slice = least(range(rates[previous].length), (n) => {
    const [own, intruder] = rates[previous][n];
    return Math.hypot(axes.v_own.at[own].value - v_own, axes.v_int.at[intruder].value - v_int);
  });
  return { previous, slice, t: nearestShown("tau", tau), k: nearestShown("h", h) };
}

/** @type {(cell: Cell) => State} */
export function centreOf(cell) {
  const [tau, v_own, v_int, h] = placesOf(cell).map(({ value }) => value);
  return { tau, v_own, v_int, h };
}

/**
 * The positions of the values that are shown within a span, or else of the nearest.
 * @type {(axis: AxisName, span: Span) => number[]}
 */
export function shownWithin(axis, [low, high]) {
  const { shown, at } = axes[axis];
  const inside = range(shown.length).filter((n) => low <= at[shown[n]].value && at[shown[n]].value <= high);
  return inside.length ? inside : [nearestShown(axis, (low + high) / 2)];
}

/** @type {(previous: number, state: State, met: Met | null) => Record<string, string>} */
export const addressOf = (previous, state, met) => ({
  previous: settings.previous[previous].label,
  ...Object.fromEntries(AXES.map((axis) => [axis, `${state[axis]}`])),
  encounter: `${met?.encounter ?? ""}`,
});

/** Every state in traffic that the page can explain. */
async function metStates() {
  return [...takesByMet.keys(), ...(settings.traffic ? (await import("page/traffic_maps.js")).deepestStates : [])];
}

/** @type {(cell: Cell, state: State) => boolean} */
export const holds = (cell, state) =>
  placesOf(cell).every(({ lower, upper }, n) => {
    const value = rounded(state[AXES[n]]); // as the page prints it, since a reader may type it
    return rounded(lower) <= value && value <= rounded(upper);
  });

/**
 * The cell that is nearest to the state in the page's address, and that state itself if an encounter met it.
 * The notice is for a link to something that the page lacks.
 * @returns {Promise<{ cell: Cell | null, met: Met | null, notice: string }>}
 */
export async function placeInAddress() {
  const fields = fieldsOf();
  const previous = settings.previous.findIndex(({ label }) => label === fields.get("previous"));
  const [tau, v_own, v_int, h] = AXES.map((axis) => Number(fields.get(axis) || Number.NaN));
  const state = { tau, v_own, v_int, h };
  if (previous < 0 || !Object.values(state).every(Number.isFinite)) {
    const isLink = ["previous", ...AXES].some((name) => fields.has(name));
    const notice = isLink ? `The link names no state of this run, so another ${settings.singular} is shown.` : "";
    return { cell: null, met: null, notice };
  }
  const isThere = (/** @type {Met} */ met) =>
    `${met.encounter}` === (fields.get("encounter") ?? `${met.encounter}`) &&
    met.previous === previous &&
    AXES.every((axis) => met.state[axis] === state[axis]);
  const [cell, met] = [cellNear(previous, state), (await metStates()).find(isThere) ?? null];
  const lack = `This page has no ${settings.singular} at the link's ${stateText(state)}. It shows the nearest.`;
  return { cell, met, notice: met || holds(cell, state) ? "" : lack };
}
