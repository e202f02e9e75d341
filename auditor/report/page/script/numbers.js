/** @type {AxisName[]} */
export const AXES = ["tau", "v_own", "v_int", "h"];
export const UNITS = { tau: "s", v_own: "ft/s", v_int: "ft/s", h: "ft" };

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} count */
export const range = (count) => Array.from({ length: count }, (_, n) => n);

/** @type {(from: number, to: number, count: number) => number[]} */
export const spaced = (from, to, count) => range(count + 1).map((n) => from + ((to - from) * n) / count);

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} cost
 */
export const least = (items, cost) => items.reduce((best, item) => (cost(item) < cost(best) ? item : best));

/**
 * The interval between edges that holds a value, or else the nearest.
 * @type {(edges: number[], value: number) => number}
 */
export const intervalOf = (edges, value) =>
  clamp(
    edges.findLastIndex((edge) => edge <= value),
    0,
    edges.length - 2,
  );

/** @param {number} value */
export const rounded = (value) => +value.toPrecision(6);

const TENTHS = new Intl.NumberFormat("en-US", { minimumFractionDigits: 1, maximumFractionDigits: 1 });

/** @param {number} value */
export function feet(value) {
  if (!Number.isFinite(value)) return value > 0 ? "∞ ft" : "-∞ ft";
  return `${TENTHS.format(value)} ft`;
}

/** @param {number} share */
export const percent = (share) =>
  `${(+(100 * share).toPrecision(2)).toLocaleString("en-US", { maximumFractionDigits: 6 })}%`;

/** @param {State} state */
export const stateText = (state) => AXES.map((axis) => `${axis} = ${rounded(state[axis])} ${UNITS[axis]}`).join(", ");

/** @type {(span: Span, most: number) => number[]} */
export function ticks([low, high], most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = ([1, 2, 5].find((factor) => (high - low) / (factor * power) <= most) ?? 10) * power;
  const first = Math.ceil(low / step);
  return range(Math.floor(high / step) - first + 1).map((n) => +((first + n) * step).toPrecision(10) + 0);
}
