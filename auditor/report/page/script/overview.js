// A small heatmap for each previous advisory.
import { byCells, hasDepths } from "page/cell_maps.js";
import { ARROWS, all, byId, html, inputById } from "page/dom.js";
import { openNmacs } from "page/nmac_view.js";
import { clamp, rounded } from "page/numbers.js";
import { Plot } from "page/plot.js";
import { settings } from "page/settings.js";

/**
 * One way to shade the maps. A spot is a bin's position along tau and h.
 * @typedef {object} Shading
 * @property {[number[], number[]]} edges
 * @property {View} view
 * @property {(plot: Plot, previous: number) => void} paint
 * @property {(previous: number) => string} caption
 * @property {(view: View) => Element[]} legend
 * @property {string} help
 * @property {(previous: number, spot: Span) => string} describe
 * @property {(previous: number) => Span} worstSpot where the keyboard starts
 * @property {(previous: number, spot: Span) => Met | undefined} metAt
 */

const REACH = 4; // pixels within which a click is on an NMAC's mark
const SQUEEZED_FROM = 1000; // ft; traffic seldom meets failures beyond that
/** @type {Record<string, Shading>} */
const shadings = { depth: byCells(true), count: byCells(false) };
if (settings.traffic) shadings.traffic = (await import("page/traffic_maps.js")).byTraffic;
const choices = all("[name=colouring]", HTMLInputElement);
const shading = () => shadings[choices.find(({ checked }) => checked)?.value ?? "count"];
export const plots = all("#maps canvas", HTMLCanvasElement).map((canvas) => new Plot(canvas, shadings.count.edges));
/** @type {Map<number, Span>} */
const cursors = new Map();

/** @type {(...views: (View | undefined)[]) => View} */
function around(...views) {
  const span = (/** @type {"x" | "y"} */ axis) => views.flatMap((view) => view?.[axis] ?? []);
  return { x: [Math.min(...span("x")), Math.max(...span("x"))], y: [Math.min(...span("y")), Math.max(...span("y"))] };
}

const view = () =>
  around(inputById("overview-whole").checked ? plots[0].whole : shading().view, settings.traffic?.view);

/**
 * The marks that a map shows: for each NMAC that was traced to this previous, its position among them and its pixel.
 * @param {number} previous
 */
function marksOn(previous) {
  const plot = plots[previous];
  if (!inputById("overview-nmacs").checked) return [];
  return settings.nmacs.flatMap(({ met }, number) =>
    met?.previous === previous
      ? [{ number, x: plot.x(met.state.tau), y: plot.y(clamp(met.state.h, ...plot.view.y)) }]
      : [],
  );
}

/**
 * The NMACs whose marks are under the pointer, the nearest first.
 * @type {(previous: number, event: MouseEvent) => number[]}
 */
function marksAt(previous, { offsetX, offsetY }) {
  const distance = (/** @type {{ x: number, y: number }} */ { x, y }) => Math.hypot(x - offsetX, y - offsetY);
  const near = marksOn(previous).filter((mark) => distance(mark) <= REACH);
  return near.sort((a, b) => distance(a) - distance(b)).map(({ number }) => number);
}

/** @param {number} previous */
function drawMap(previous) {
  const [plot, cursor, { edges, paint, caption }] = [plots[previous], cursors.get(previous), shading()];
  plot.squeezedFrom = shading() === shadings.traffic ? SQUEEZED_FROM : Infinity;
  plot.draw(view(), () => {
    paint(plot, previous);
    if (settings.traffic) plot.outline(settings.tables[settings.tables.length - 1].knots);
    plot.crosses(marksOn(previous));
    if (cursor) plot.mark(...cursor, edges);
  });
  all("#maps figcaption span", HTMLSpanElement)[previous].textContent = caption(previous);
}

export function drawOverview() {
  plots.forEach((_, previous) => void drawMap(previous));
  const [marked, traced] = [settings.nmacs.filter(({ met }) => met).length, settings.tracedNmacs];
  const some = marked < traced ? ` (a sample of ${marked})` : "";
  byId("overview-legend").replaceChildren(
    ...shading().legend(view()),
    html("span", {}, settings.traffic && "┄ the table's edge"),
    html("span", {}, marked > 0 && `✕ an NMAC's last avoidable failure${some}`),
  );
  describe(0, null);
}

/** @type {(previous: number, spot: Span | null) => void} */
function describe(previous, spot) {
  const { edges, help, describe: what } = shading();
  const isSqueezed = plots[0].squeezedFrom < Math.max(...view().y.map(Math.abs));
  let text = `${help}${isSqueezed ? " Beyond ±1,000 ft, h is drawn smaller." : ""}`;
  if (spot) {
    const [tau, h] = spot.map((n, axis) => rounded((edges[axis][n] + edges[axis][n + 1]) / 2));
    text = `After ${settings.previous[previous].label}, at tau ≈ ${tau} s, h ≈ ${h} ft: ${what(previous, spot)}`;
  }
  byId("spot").textContent = text;
}

/**
 * @param {(previous: number, view: View) => void} openSpot is given the spot's extent
 * @param {(met: Met) => void} openMet
 * @param {(previous: number) => void} prepare is told which previous is likely to be opened next
 */
export function startOverview(openSpot, openMet, prepare) {
  for (const choice of choices) choice.disabled = choice.value === "depth" && !hasDepths;
  choices.filter(({ disabled }) => !disabled)[0].checked = true;
  for (const control of [...choices, inputById("overview-whole"), inputById("overview-nmacs")])
    control.addEventListener("change", drawOverview);
  plots.forEach((plot, previous) => {
    /** @param {Span | null} spot */
    const choose = (spot) => {
      if (!spot) return;
      const [[t, k], [taus, heights], met] = [spot, shading().edges, shading().metAt(previous, spot)];
      if (met) openMet(met);
      else openSpot(previous, { x: [taus[t], taus[t + 1]], y: [heights[k], heights[k + 1]] });
    };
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
      const { length } = marksAt(previous, event);
      canvas.style.cursor = length ? "pointer" : "";
      if (length)
        byId("spot").textContent = `Click to see the ${length > 1 ? `${length} NMACs` : "NMAC"} traced to here.`;
      else describe(previous, plot.cellAt(event, shading().edges));
    });
    canvas.addEventListener("mouseleave", () => describe(previous, null));
    canvas.addEventListener("click", (event) => {
      const marks = marksAt(previous, event);
      if (marks.length) openNmacs(marks, "here");
      else choose(plot.cellAt(event, shading().edges));
    });
    canvas.addEventListener("focus", () => canvas.matches(":focus-visible") && point(shading().worstSpot(previous)));
    canvas.addEventListener("blur", () => cursors.has(previous) && point(null));
    canvas.addEventListener("keydown", (event) => {
      const [step, [t, k]] = [ARROWS[event.key], cursors.get(previous) ?? shading().worstSpot(previous)];
      if (event.key === "Enter") choose([t, k]);
      if (!step) return;
      event.preventDefault();
      const [taus, heights] = shading().edges;
      point([clamp(t + step[0], 0, taus.length - 2), clamp(k + step[1], 0, heights.length - 2)]);
    });
  });
  drawOverview();
}
