// The heatmaps' shading by risk or, in a comparison, by the change in risk where the tables first differ.
import { html } from "page/dom.js";
import { intervalOf, least, percent } from "page/numbers.js";
import { settings, unpack } from "page/settings.js";
import { byTraffic, paintValues, scaleLegend } from "page/traffic_maps.js";

const { edges, risk } = /** @type {NonNullable<Settings["traffic"]>} */ (settings.traffic);
const { view, ratio } = /** @type {NonNullable<typeof risk>} */ (risk);
const [isComparison, rows] = [settings.tables.length > 1, new Float32Array(await unpack("risk"))];

/**
 * For each previous, by spot. A value is a share of the audited or the old table's risk.
 * @type {Map<string, { spot: Span, value: number }>[]}
 */
const bins = settings.previous.map(() => new Map());
for (let row = 0; row < rows.length; row += 4) {
  const [previous, t, k, value] = rows.subarray(row, row + 4);
  bins[previous].set(`${[t, k]}`, { spot: [t, k], value: value / (ratio || 1) });
}
const most = bins.flatMap((map) => [...map.values()]).reduce((a, { value }) => Math.max(a, Math.abs(value)), 0);

/** @param {number} value */
const signed = (value) => `${isComparison && value > 0 ? "+" : ""}${percent(value)}`;

const partings = [...settings.encounters, ...settings.bySpot].flatMap(({ takes: [{ met }], result }) =>
  met?.scores
    ? [{ met, adds: result === "adds", spot: [met.state.tau, met.state.h].map((x, n) => intervalOf(edges[n], x)) }]
    : [],
);

/**
 * An encounter that parts in this bin and changes the risk as the bin does, or else the nearest that was kept.
 * @type {import("page/overview.js").Shading["opens"]}
 */
function partingNear(previous, [t, k]) {
  const [value, own] = [
    bins[previous].get(`${[t, k]}`)?.value,
    partings.filter(({ met }) => met.previous === previous),
  ];
  if (!value || !own.length) return undefined;
  const nearest = least(own, ({ spot, adds }) => Math.hypot(spot[0] - t, spot[1] - k) + (adds === value > 0 ? 0 : 0.5));
  const notice = "No encounter that parts exactly there was kept. This is the nearest.";
  return { met: nearest.met, notice: `${nearest.spot}` === `${[t, k]}` ? "" : notice };
}

/** @type {import("page/overview.js").Shading} */
export const byRisk = {
  edges,
  view,
  paint: (plot, previous) => paintValues(plot, previous, [...bins[previous].values()], most),
  caption(previous) {
    const share = [...bins[previous].values()].reduce((sum, { value }) => sum + value, 0);
    return Math.abs(share) >= 0.005 ? `: ${signed(Math.round(100 * share) / 100)}` : share ? ": <1%" : "";
  },
  legend: () =>
    most
      ? scaleLegend(isComparison ? "of the old risk" : "share of the risk", percent(most))
      : [html("span", {}, isComparison ? "The risk changes nowhere." : "No risk comes from an avoidable failure.")],
  help: isComparison
    ? "Each encounter's change in risk is drawn where the tables first differ, and each title has the map's sum. Click for an encounter."
    : "Each encounter's risk is shared among the avoidable failures that it meets, and each title has the map's sum. Click for the worst one there.",
  describe(previous, spot) {
    const value = bins[previous].get(`${spot}`)?.value;
    if (isComparison) return value ? `the risk changes by ${signed(value)}` : "the risk does not change";
    return `${value ? `${percent(value)} of the risk; ` : ""}${byTraffic.describe(previous, spot)}`;
  },
  worstSpot: (previous) =>
    bins[previous].size ? least([...bins[previous].values()], ({ value }) => -Math.abs(value)).spot : [0, 0],
  opens: isComparison ? partingNear : byTraffic.opens,
};
