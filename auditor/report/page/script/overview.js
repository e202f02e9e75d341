// A small heatmap for each previous advisory.
import { followFields, setFields } from "page/address.js";
import { byCells, hasDepths } from "page/cell_maps.js";
import { ARROWS, all, byId, html, inputById } from "page/dom.js";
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
 * @property {(previous: number, spot: Span) => { met: Met, notice: string } | undefined} opens for a click, if not the worst cell
 */

const SQUEEZED_FROM = 1000; // ft; traffic seldom meets failures beyond that
/** @type {Record<string, Shading>} */
const shadings = { depth: byCells(true), count: byCells(false) };
if (settings.traffic) shadings.traffic = (await import("page/traffic_maps.js")).byTraffic;
if (settings.traffic?.risk) shadings.risk = (await import("page/risk_maps.js")).byRisk;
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
  inputById("overview-whole").checked ? around(plots[0].whole, settings.traffic?.view) : shading().view;
const isOfEncounters = () => shading().edges === settings.traffic?.edges;

/** @param {number} previous */
function drawMap(previous) {
  const [plot, cursor, { edges, paint, caption }] = [plots[previous], cursors.get(previous), shading()];
  plot.squeezedFrom = isOfEncounters() ? SQUEEZED_FROM : Infinity;
  plot.draw(view(), () => {
    paint(plot, previous);
    if (settings.traffic) plot.outline(settings.tables[settings.tables.length - 1].knots);
    if (cursor) plot.mark(...cursor, edges);
  });
  all("#maps figcaption span", HTMLSpanElement)[previous].textContent = caption(previous);
}

export function drawOverview() {
  plots.forEach((_, previous) => void drawMap(previous));
  byId("overview-legend").replaceChildren(
    ...shading().legend(view()),
    html("span", {}, settings.traffic && "┄ the table's edge"),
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
 * @param {(previous: number, view: View, notice: string) => void} openSpot is given the spot's extent
 * @param {(met: Met, notice: string) => void} openMet
 * @param {(previous: number) => void} prepare is told which previous is likely to be opened next
 */
export function startOverview(openSpot, openMet, prepare) {
  for (const choice of choices) choice.disabled = choice.value === "depth" && !hasDepths;
  const [whole, usable] = [inputById("overview-whole"), choices.filter(({ disabled }) => !disabled)];
  for (const control of [...choices, whole]) {
    control.addEventListener("change", () => {
      setFields({
        shade: usable.slice(1).find(({ checked }) => checked)?.value ?? "",
        whole: whole.checked ? "yes" : "",
      });
      drawOverview();
    });
  }
  plots.forEach((plot, previous) => {
    /** @param {Span | null} spot */
    const choose = (spot) => {
      if (!spot) return;
      const [[t, k], [taus, heights], found] = [spot, shading().edges, shading().opens(previous, spot)];
      const notice = isOfEncounters()
        ? "The map has no encounter to open there, so this is the worst cell at that tau and h."
        : "";
      if (found) openMet(found.met, found.notice);
      else openSpot(previous, { x: [taus[t], taus[t + 1]], y: [heights[k], heights[k + 1]] }, notice);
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
    canvas.addEventListener("mousemove", (event) => describe(previous, plot.cellAt(event, shading().edges)));
    canvas.addEventListener("mouseleave", () => describe(previous, null));
    canvas.addEventListener("click", (event) => choose(plot.cellAt(event, shading().edges)));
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
  followFields((fields) => {
    (usable.find(({ value }) => value === fields.get("shade")) ?? usable[0]).checked = true;
    whole.checked = fields.has("whole");
    drawOverview();
  });
}
