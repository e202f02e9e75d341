// The heatmaps' shading by cells: each point is the worst over all vertical rates, by its margin or by its count.
import { html, swatch } from "page/dom.js";
import { colourByCount, HEAT_SCALE, heat, mostIn, paintBins, spotMaps } from "page/heat.js";
import { feet, range } from "page/numbers.js";
import { NONE, settings } from "page/settings.js";

const { bins, layers } = settings;
const most = mostIn(spotMaps);
const depths = spotMaps.flatMap((map) => [...(map.depths ?? [])].filter((depth) => depth >= 0)).sort((a, b) => a - b);
export const hasDepths = depths.length > 0;
// A few extreme margins must not wash out the rest.
const deep = Math.max(1, Math.ceil(depths[Math.floor(0.98 * (depths.length - 1))] ?? 0));

/**
 * How many bins of the worst layer a view leaves out.
 * @param {View} view
 */
function hidden({ x, y }) {
  /** @type {(edges: number[], n: number, span: Span) => boolean} */
  const isOut = (edges, n, [low, high]) => edges[n + 1] <= low || edges[n] >= high;
  /** @type {(bin: number, rows: number) => boolean} */
  const isHidden = (bin, rows) => isOut(bins.tau, Math.floor(bin / rows), x) || isOut(bins.h, bin % rows, y);
  return spotMaps.reduce(
    (sum, map) => sum + map.layers.reduce((n, layer, bin) => n + +(!layer && isHidden(bin, map.rows)), 0),
    0,
  );
}

/** @type {(byDepth: boolean) => import("page/overview.js").Shading} */
export const byCells = (byDepth) => ({
  edges: [bins.tau, bins.h],
  view: { x: settings.zoom.tau, y: settings.zoom.h },
  paint(plot, previous) {
    const map = spotMaps[previous];
    paintBins(plot, map, (bin) => {
      const depth = map.depths?.[bin] ?? Number.NaN;
      return byDepth && depth >= 0 ? heat(depth / deep) : colourByCount(map, bin, most);
    });
  },
  caption: () => "",
  legend(view) {
    const present = (/** @type {number} */ layer) =>
      spotMaps.some((map) =>
        map.layers.some((at, bin) => at === layer && !(byDepth && Number(map.depths?.[bin]) >= 0)),
      );
    const name = settings.tables.length > 1 ? "regressed, or failing more deeply" : layers[0].label;
    const [title, low, high] = byDepth
      ? [`${name}, by margin: how far the advisory falls short`, "0", `${deep}+ ft`]
      : [`${layers[0].label}, by the count of ${settings.unit}`, "1", most.toLocaleString("en-US")];
    const outside = hidden(view);
    return [
      html("span", {}, `${title}: `, low, swatch(HEAT_SCALE, "scale"), high),
      ...layers.flatMap(({ label, colour, meaning }, n) =>
        n && present(n) ? [html("span", {}, swatch(colour), label + (meaning && `: ${meaning}`))] : [],
      ),
      html("b", {}, outside > 0 && `${outside.toLocaleString("en-US")} failing points are out of view`),
    ];
  },
  help: `Each point shows the worst ${settings.singular} over all vertical rates.${settings.explorer ? ` Click one to see that ${settings.singular}.` : ""}`,
  describe(previous, [t, k]) {
    const [map, bin] = [spotMaps[previous], t * spotMaps[previous].rows + k];
    const [depth, count] = [map.depths?.[bin] ?? Number.NaN, map.counts[bin].toLocaleString("en-US")];
    if (map.layers[bin] === NONE) return settings.allClear;
    return `${count} ${layers[map.layers[bin]].label}${depth >= 0 ? `, with margins down to ${feet(-depth)}` : ""}`;
  },
  worstSpot(previous) {
    const { layers: at, counts, depths: down, rows } = spotMaps[previous];
    /** @type {(a: number, b: number) => number} */
    const worse = (a, b) =>
      (at[a] - at[b] || Number(down?.[b]) - Number(down?.[a]) || counts[b] - counts[a]) > 0 ? b : a;
    const bin = range(at.length).reduce(worse);
    return [Math.floor(bin / rows), bin % rows];
  },
  opens: () => undefined,
});
