// The heatmaps' shading by traffic: where encounters meet avoidable failures, over a pale layer of all failing cells.
import { html, swatch } from "page/dom.js";
import { ramp, spotMaps } from "page/heat.js";
import { feet, least, range } from "page/numbers.js";
import { NONE, settings, unpack } from "page/settings.js";

/**
 * `seconds` is for each table, in a million encounters. In a comparison, `value` is the new less the old.
 * @typedef {{ spot: Span, seconds: number[], value: number, margin: number, met: Met }} Bin
 */

const { edges, view, causes } = /** @type {NonNullable<Settings["traffic"]>} */ (settings.traffic);
const [FIELDS, PALE] = [13, "#e6e8eb"];
const [isComparison, rows] = [settings.tables.length > 1, new Float64Array(await unpack("traffic"))];

/**
 * For each previous, by spot. A bin's deepest state is the new table's, if that has any.
 * @type {Map<string, Bin>[]}
 */
const bins = settings.previous.map(() => new Map());
for (let row = 0; row < rows.length; row += FIELDS) {
  const [table, previous, t, k, mean, advisory, code, encounter, margin, tau, v_own, v_int, h] = rows.subarray(
    row,
    row + FIELDS,
  );
  const seconds = bins[previous].get(`${[t, k]}`)?.seconds ?? settings.tables.map(() => 0);
  seconds[table] = 1e6 * mean;
  const [choices, state] = [[{ table, advisory }], { tau, v_own, v_int, h }];
  const met = { previous, choices, state, cause: causes[code], encounter };
  const value = isComparison ? seconds[1] - seconds[0] : seconds[0];
  bins[previous].set(`${[t, k]}`, { spot: [t, k], seconds, value, margin, met });
}
const everyBin = bins.flatMap((map) => [...map.values()]);
const most = everyBin.reduce((greatest, { value }) => Math.max(greatest, Math.abs(value)), 0);
const total = everyBin.reduce((sum, { value }) => sum + value, 0);
export const deepestStates = everyBin.map(({ met }) => met);

const [MORE, LESS] = [
  ramp([255, 240, 214], [235, 110, 10], [70, 16, 0]),
  ramp([214, 236, 250], [40, 135, 200], [0, 40, 80]),
];

/**
 * The square root keeps the darkest spots apart from the rest, and still shows a single encounter.
 * @type {(plot: import("page/plot.js").Plot, previous: number, values: { spot: Span, value: number }[], greatest: number) => void}
 */
export function paintValues(plot, previous, values, greatest) {
  const { layers, rows: heights } = spotMaps[previous];
  plot.pen.fillStyle = PALE;
  for (const bin of range(layers.length).filter(
    (n) => layers[n] !== NONE && settings.layers[layers[n]].outcome !== "fixed",
  ))
    plot.pen.fillRect(...plot.rectangle(Math.floor(bin / heights), bin % heights));
  for (const { spot, value } of values.sort((a, b) => Math.abs(a.value) - Math.abs(b.value))) {
    plot.pen.fillStyle = (value > 0 ? MORE : LESS).at(Math.sqrt(Math.abs(value) / greatest));
    if (value) plot.pen.fillRect(...plot.rectangle(...spot, spot[1] + 1, edges));
  }
}

/** @type {(quantity: string, greatest: string) => Element[]} */
export function scaleLegend(quantity, greatest) {
  /** @type {(label: string, colours: string, sign: string) => Element} */
  const scale = (label, colours, sign) => html("span", {}, `${label}0`, swatch(colours, "scale"), sign + greatest);
  const less = isComparison ? [scale("", LESS.css, "−")] : [];
  const more = scale(`${quantity}: `, MORE.css, isComparison ? "+" : "");
  return [more, ...less, html("span", {}, swatch(PALE), "some cell fails")];
}

/** @param {number} seconds */
const amount = (seconds) => `${(+seconds.toPrecision(2)).toLocaleString("en-US", { maximumFractionDigits: 6 })} s`;

/** @type {(previous: number, spot: Span) => Bin | undefined} */
const binAt = (previous, spot) => bins[previous].get(`${spot}`);

/** @type {import("page/overview.js").Shading} */
export const byTraffic = {
  edges,
  view,
  paint: (plot, previous) => paintValues(plot, previous, [...bins[previous].values()], most),
  caption(previous) {
    const share = [...bins[previous].values()].reduce((sum, { value }) => sum + value, 0) / total;
    return isComparison || !share
      ? ""
      : `: ${share < 0.01 ? "<1" : share > 0.99 && share < 1 ? ">99" : Math.round(100 * share)}%`;
  },
  legend: () =>
    most
      ? scaleLegend("time at avoidable failures, in a million encounters", amount(most))
      : [
          html(
            "span",
            {},
            isComparison ? "Both tables meet the same failures." : "No encounter meets an avoidable failure.",
          ),
        ],
  help: `Colour shows where encounters meet avoidable failures${isComparison ? ": more with the new table, or less" : ", and each title the map's share of them"}. Click for the worst one there.`,
  describe(previous, spot) {
    const bin = binAt(previous, spot);
    if (!bin) return "no encounter meets an avoidable failure";
    const times = bin.seconds.map(
      (seconds, n) => `${amount(seconds)}${isComparison ? ` with the ${settings.tables[n].role} table` : ""}`,
    );
    const [[{ table, advisory }], { cause }] = [bin.met.choices, bin.met];
    const choice = `${isComparison ? `${settings.tables[table].role} table's ` : ""}worst choice is ${settings.advisories[advisory].name}`;
    return `${times.join(" and ")} in a million encounters. The ${choice}, with a margin of ${feet(bin.margin)}: ${cause.name}`;
  },
  worstSpot: (previous) =>
    bins[previous].size ? least([...bins[previous].values()], ({ value }) => -Math.abs(value)).spot : [0, 0],
  opens(previous, spot) {
    const met = binAt(previous, spot)?.met;
    return met && { met, notice: "" };
  },
};
