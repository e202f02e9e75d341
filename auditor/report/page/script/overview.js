// A small heatmap for each previous advisory.
import { ARROWS, all, byId, html, inputById, swatch } from "page/dom.js";
import { colourByCount, HEAT_SCALE, heat, mostIn, paintBins, spotMaps } from "page/heat.js";
import { openNmac } from "page/nmac_view.js";
import { clamp, feet, least, range, rounded } from "page/numbers.js";
import { Plot } from "page/plot.js";
import { NONE, settings } from "page/settings.js";

const { bins, layers } = settings;
const plots = all("#maps canvas", HTMLCanvasElement).map((canvas) => new Plot(canvas, [bins.tau, bins.h]));
const REACH = 5; // pixels within which a click is on an NMAC's mark
const [byDepth, byCount] = all("[name=colouring]", HTMLInputElement);
const most = mostIn(spotMaps);
const depths = spotMaps.flatMap((map) => [...(map.depths ?? [])].filter((depth) => depth >= 0)).sort((a, b) => a - b);
// A few extreme margins must not wash out the rest.
const deep = Math.max(1, Math.ceil(depths[Math.floor(0.98 * (depths.length - 1))] ?? 0));
/** @type {Map<number, Span>} */
const cursors = new Map();

/**
 * The marks that a map shows: for each NMAC that was traced to this previous, its number and its pixel.
 * @param {number} previous
 */
function marksOn(previous) {
  const [plot, { label }] = [plots[previous], settings.previous[previous]];
  if (!inputById("overview-nmacs").checked) return [];
  return settings.nmacs.flatMap(({ traced }, number) =>
    traced?.previous === label ? [{ number, x: plot.x(traced.state.tau), y: plot.y(traced.state.h) }] : [],
  );
}

/** @type {(previous: number, event: MouseEvent) => number | undefined} */
function markAt(previous, { offsetX, offsetY }) {
  const distance = (/** @type {{ x: number, y: number }} */ { x, y }) => Math.hypot(x - offsetX, y - offsetY);
  const near = marksOn(previous).filter((mark) => distance(mark) <= REACH);
  return near.length ? least(near, distance).number : undefined;
}

/** @param {number} previous */
function drawMap(previous) {
  const [plot, map, cursor] = [plots[previous], spotMaps[previous], cursors.get(previous)];
  const view = inputById("overview-whole").checked ? plot.whole : { x: settings.zoom.tau, y: settings.zoom.h };
  plot.draw(view, () => {
    paintBins(plot, map, (bin) => {
      const depth = map.depths?.[bin] ?? Number.NaN;
      return byDepth.checked && depth >= 0 ? heat(depth / deep) : colourByCount(map, bin, most);
    });
    plot.crosses(marksOn(previous));
    if (cursor) plot.mark(...cursor);
  });
}

/** How many bins of the worst layer the zoom leaves out. */
function hidden() {
  /** @type {(edges: number[], n: number, span: Span) => boolean} */
  const isOut = (edges, n, [low, high]) => edges[n + 1] <= low || edges[n] >= high;
  /** @type {(bin: number, rows: number) => boolean} */
  const isHidden = (bin, rows) =>
    isOut(bins.tau, Math.floor(bin / rows), settings.zoom.tau) || isOut(bins.h, bin % rows, settings.zoom.h);
  return spotMaps.reduce(
    (sum, map) => sum + map.layers.reduce((n, layer, bin) => n + +(!layer && isHidden(bin, map.rows)), 0),
    0,
  );
}

export function drawOverview() {
  plots.forEach((_, previous) => void drawMap(previous));
  const present = (/** @type {number} */ layer) =>
    spotMaps.some((map) =>
      map.layers.some((at, bin) => at === layer && !(byDepth.checked && Number(map.depths?.[bin]) >= 0)),
    );
  const name = settings.tables.length > 1 ? "regressed, or failing more deeply" : layers[0].label;
  const [title, low, high] = byDepth.checked
    ? [`${name}, by margin: how far the advisory falls short`, "0", `${deep}+ ft`]
    : [`${layers[0].label}, by the count of ${settings.unit}`, "1", most.toLocaleString("en-US")];
  const outside = inputById("overview-whole").checked ? 0 : hidden();
  const [marked, traced] = [settings.nmacs.filter((nmac) => nmac.traced).length, settings.tracedNmacs];
  const some = marked < traced ? ` (a sample of ${marked})` : "";
  byId("overview-legend").replaceChildren(
    html("span", {}, title, html("br"), low, swatch(HEAT_SCALE, "scale"), high),
    ...layers.flatMap(({ label, colour, meaning }, n) =>
      n && present(n) ? [html("span", {}, swatch(colour), label + (meaning && `: ${meaning}`))] : [],
    ),
    html("span", {}, marked > 0 && `✕ an NMAC's last avoidable failure${some}`),
    html("b", {}, outside > 0 && `${outside.toLocaleString("en-US")} failing points are out of view`),
  );
}

/** @type {(previous: number, spot: Span | null) => void} */
function describe(previous, spot) {
  const invitation = settings.explorer ? " Click one to see that cell." : "";
  let text = `h is in ft, and tau in s. Each point shows the worst cell over all vertical rates.${invitation}`;
  if (spot) {
    const [map, [t, k]] = [spotMaps[previous], spot];
    const [bin, middle] = [t * map.rows + k, (/** @type {number[]} */ [a, b]) => rounded((a + b) / 2)];
    const depth = map.depths?.[bin] ?? Number.NaN;
    const count = `${map.counts[bin].toLocaleString("en-US")} ${layers[map.layers[bin]]?.label}`;
    const what = map.layers[bin] === NONE ? settings.allClear : count + (depth >= 0 ? `, down to ${feet(-depth)}` : "");
    const where = `tau ≈ ${middle(bins.tau.slice(t))} s, h ≈ ${middle(bins.h.slice(k))} ft`;
    text = `After ${settings.previous[previous].label}, at ${where}: ${what}`;
  }
  byId("spot").textContent = text;
}

/**
 * Where the keyboard starts: the deepest spot, or else the fullest.
 * @type {(previous: number) => Span}
 */
function worstSpot(previous) {
  const { layers: at, counts, depths: down, rows } = spotMaps[previous];
  /** @type {(a: number, b: number) => number} */
  const worse = (a, b) =>
    (at[a] - at[b] || Number(down?.[b]) - Number(down?.[a]) || counts[b] - counts[a]) > 0 ? b : a;
  const bin = range(at.length).reduce(worse);
  return [Math.floor(bin / rows), bin % rows];
}

/**
 * @param {(previous: number, view: View) => void} open is given the spot's extent
 * @param {(previous: number) => void} prepare is told which previous is likely to be opened next
 */
export function startOverview(open, prepare) {
  byDepth.disabled = !depths.length;
  (depths.length ? byDepth : byCount).checked = true;
  for (const control of [byDepth, byCount, inputById("overview-whole"), inputById("overview-nmacs")])
    control.addEventListener("change", drawOverview);
  plots.forEach((plot, previous) => {
    /** @param {Span | null | undefined} spot */
    const choose = (spot) =>
      spot &&
      open(previous, { x: [bins.tau[spot[0]], bins.tau[spot[0] + 1]], y: [bins.h[spot[1]], bins.h[spot[1] + 1]] });
    /** @param {Span | null} spot */
    const point = (spot) => {
      if (spot) cursors.set(previous, spot);
      else cursors.delete(previous);
      describe(previous, spot);
      drawMap(previous);
    };
    const { canvas } = plot;
    canvas.addEventListener("pointerenter", () => prepare(previous));
    canvas.addEventListener("mousemove", (event) => {
      const mark = markAt(previous, event);
      canvas.style.cursor = mark === undefined ? "" : "pointer";
      if (mark === undefined) describe(previous, plot.cellAt(event));
      else
        byId("spot").textContent = `An NMAC was traced to here. Click to see encounter ${settings.nmacs[mark].number}.`;
    });
    canvas.addEventListener("mouseleave", () => describe(previous, null));
    canvas.addEventListener("click", (event) => {
      const mark = markAt(previous, event);
      if (mark === undefined) choose(plot.cellAt(event));
      else openNmac(mark);
    });
    canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && point(worstSpot(previous)));
    canvas.addEventListener("blur", () => cursors.has(previous) && point(null));
    canvas.addEventListener("keydown", (event) => {
      const [step, [t, k]] = [ARROWS[event.key], cursors.get(previous) ?? worstSpot(previous)];
      if (event.key === "Enter") choose([t, k]);
      if (!step) return;
      event.preventDefault();
      point([clamp(t + step[0], 0, bins.tau.length - 2), clamp(k + step[1], 0, bins.h.length - 2)]);
    });
  });
  describe(0, null);
  drawOverview();
}
