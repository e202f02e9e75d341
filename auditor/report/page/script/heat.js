// The overview's arrays, and their colours.
import { AXES, range } from "page/numbers.js";
import { NONE, settings, unpack } from "page/settings.js";

/** @typedef {{ layers: Uint8Array, counts: Float32Array, depths?: Float32Array, rows: number }} HeatMap */

/**
 * A colour scale through three colours.
 * @param {number[][]} stops
 */
export const ramp = (...stops) => ({
  css: `linear-gradient(to right, ${stops.map((stop) => `rgb(${stop})`)})`,
  /** @param {number} share from 0 to 1 */
  at(share) {
    const [from, weight] = share < 0.5 ? [0, 2 * share] : [1, Math.min(1, 2 * share - 1)];
    return `rgb(${stops[from].map((value, n) => Math.round(value + weight * (stops[from + 1][n] - value)))})`;
  },
});
export const { css: HEAT_SCALE, at: heat } = ramp([253, 200, 130], [213, 94, 0], [70, 16, 0]);

const buffer = await unpack("overview");
const [taus, owns, intruders, heights] = AXES.map((axis) => settings.bins[axis].length - 1);
const [labels, spots, rates] = [settings.previous.length, taus * heights, owns * intruders];
const floats = labels * (2 * spots + rates);

/**
 * For each previous, by tau and then h.
 * @type {HeatMap[]}
 */
export const spotMaps = range(labels).map((n) => ({
  counts: new Float32Array(buffer, 4 * n * spots, spots),
  depths: new Float32Array(buffer, 4 * (labels + n) * spots, spots),
  layers: new Uint8Array(buffer, 4 * floats + n * spots, spots),
  rows: heights,
}));

/**
 * For each previous, by v_own and then v_int.
 * @type {HeatMap[]}
 */
export const rateMaps = range(labels).map((n) => ({
  counts: new Float32Array(buffer, 4 * (2 * labels * spots + n * rates), rates),
  layers: new Uint8Array(buffer, 4 * floats + labels * spots + n * rates, rates),
  rows: intruders,
}));

/**
 * The greatest count among the bins of the worst layer.
 * @param {HeatMap[]} maps
 */
export const mostIn = (maps) =>
  Math.max(...maps.map(({ counts, layers }) => counts.reduce((a, b, n) => (layers[n] ? a : Math.max(a, b)), 10)));

/** @type {(map: HeatMap, bin: number, most: number) => string} */
export const colourByCount = ({ layers, counts }, bin, most) =>
  layers[bin] ? settings.layers[layers[bin]].colour : heat(Math.sqrt(counts[bin] / most));

/**
 * The worst layer is painted last, so that nothing covers it.
 * @type {(plot: import("page/plot.js").Plot, map: HeatMap, colourOf: (bin: number) => string) => void}
 */
export function paintBins(plot, { layers, rows }, colourOf) {
  const bins = range(layers.length).filter((bin) => layers[bin] !== NONE);
  for (const bin of bins.sort((a, b) => layers[b] - layers[a])) {
    plot.pen.fillStyle = colourOf(bin);
    plot.pen.fillRect(...plot.rectangle(Math.floor(bin / rows), bin % rows));
  }
}
