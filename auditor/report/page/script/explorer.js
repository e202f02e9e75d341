// The slice explorer: which cell is selected, and what is drawn for it.
import { setFields } from "page/address.js";
import { axesBeyondGrid, cellSubject, findingOf, metSubject, showSubject, verdictText } from "page/cell_view.js";
import { all, byId, html, inputById, swatch } from "page/dom.js";
import { findingOfMet, showCard } from "page/findings.js";
import { colourByCount, mostIn, paintBins, rateMaps } from "page/heat.js";
import { intervalOf, rounded, stateText } from "page/numbers.js";
import { scoredOf } from "page/options.js";
import { addressOf, cellNear, cellOfPlace, centreOf, nearestShown } from "page/places.js";
import { Plot } from "page/plot.js";
import { AVOIDABLE, NONE, settings } from "page/settings.js";
import { HATCHES, paintBands, paintLayers, paintTable } from "page/slice_view.js";
import { placesOf, slicesOf } from "page/slices.js";
import { within } from "page/zoom.js";

/** @typedef {import("page/slices.js").Slices} Slices */

const { axes } = /** @type {Explorer} */ (settings.explorer);
const { bins } = settings;
export const plots = all("#panels canvas", HTMLCanvasElement).map(
  (canvas) => new Plot(canvas, [axes.tau.edges, axes.h.edges], ["tau (s)", "h: intruder above ownship (ft)"]),
);
export const ratePlot = new Plot(
  all("#rates canvas", HTMLCanvasElement)[0],
  [bins.v_own, bins.v_int],
  ["v_own (ft/s)", "v_int (ft/s)"],
);
const mostByRate = mostIn(rateMaps);

/**
 * `drawn` is the advisory whose paths are shown. With `met`, that state is explained in place of the cell.
 * @type {{ cell: Cell, slices: Slices, met: Met | null, drawn: number, view: View } | null}
 */
export let showing = null;
let requests = 0;
/** @type {{ number: number, met: Met | null }} */
let card = { number: -2, met: null };
/**
 * The bands that the reader has ticked or unticked.
 * @type {Map<number, boolean>}
 */
const ticked = new Map();

/**
 * Around the slice's failures and the selection.
 * @type {(slices: Slices, cell: Cell) => View}
 */
export function fitted(slices, cell) {
  const [taus, heights] = [
    [cell.t, cell.t + 1],
    [cell.k, cell.k + 1],
  ];
  slices.eachRun(cell.slice, (t, first, stop, run) => {
    if (slices.layers[run] === NONE) return;
    taus.push(t, t + 1);
    heights.push(first, stop);
  });
  /** @type {(edges: number[], marks: number[], room: number) => Span} */
  const around = (edges, marks, room) => {
    const [low, high] = [edges[marks.reduce((a, b) => Math.min(a, b))], edges[marks.reduce((a, b) => Math.max(a, b))]];
    return [low - Math.max(room, 0.2 * (high - low)), high + Math.max(room, 0.2 * (high - low))];
  };
  const view = { x: around(axes.tau.edges, taus, 3), y: around(axes.h.edges, heights, 2 * settings.limits.h_p) };
  const { x, y } = plots[0].whole;
  return {
    x: [Math.max(view.x[0], x[0]), Math.min(view.x[1], x[1])],
    y: [Math.max(view.y[0], y[0]), Math.min(view.y[1], y[1])],
  };
}

/**
 * Which advisories, verdicts and layers the slice has, and which advisories fail avoidably in each table.
 * @type {(slices: Slices, slice: number) => { chosen: Set<number>, verdicts: Set<number>, layers: Set<number>, faulty: Set<number>[] }}
 */
function contentsOf(slices, slice) {
  const found = {
    chosen: new Set(),
    verdicts: new Set(),
    layers: new Set(),
    faulty: slices.tables.map(() => new Set()),
  };
  slices.eachRun(slice, (_t, _first, _stop, run) => {
    found.layers.add(slices.layers[run]);
    slices.tables.forEach(({ verdicts }, table) => {
      found.chosen.add(slices.advisoryOf(table, run));
      found.verdicts.add(verdicts[run]);
      if (verdicts[run] === AVOIDABLE) found.faulty[table].add(slices.advisoryOf(table, run));
    });
  });
  return found;
}

/** @type {(contents: ReturnType<typeof contentsOf>, banded: number[]) => void} */
function showLegend({ chosen, verdicts, layers }, banded) {
  const advisories = settings.advisories.map(({ name, colour }, advisory) => {
    const box = Object.assign(html("input", { type: "checkbox", id: `band-${advisory}` }), {
      checked: banded.includes(advisory),
    });
    box.addEventListener("change", () => {
      ticked.set(advisory, box.checked);
      draw();
      byId(box.id).focus();
    });
    return html("label", { class: chosen.has(advisory) ? "" : "aside" }, box, swatch(colour), name);
  });
  const failures = [...HATCHES].filter(([verdict]) => verdicts.has(verdict)).reverse();
  const changes = plots.length > 1 ? settings.layers.filter((_, layer) => layers.has(layer)) : [];
  byId("legend").replaceChildren(
    ...advisories,
    ...failures.map(([verdict, { image }]) =>
      html("b", {}, swatch(`url(${image}) 0 0 / 6px`), settings.verdicts[verdict]),
    ),
    ...changes.map(({ label, colour }) => html("b", {}, swatch(colour), label)),
  );
}

export function draw() {
  if (!showing) return;
  const { cell, slices, met, drawn, view } = showing;
  const [state, { choices }, contents] = [
    met?.state ?? slices.stateOf(cell),
    slices.storedAt(cell),
    contentsOf(slices, cell.slice),
  ];
  const asked = [...ticked.keys()].filter((advisory) => ticked.get(advisory));
  const banded = choices.map(({ advisory }, table) => {
    const wanted = new Set([table === choices.length - 1 ? drawn : advisory, ...contents.faulty[table], ...asked]);
    return [...wanted].filter((one) => one >= 0 && ticked.get(one) !== false);
  });
  plots.forEach((plot, table) => {
    plot.draw(view, () => {
      if (table < choices.length) {
        paintTable(plot, slices, cell.slice, table);
        paintBands(plot, cell.previous, state, banded[table]);
      } else paintLayers(plot, slices, cell.slice);
      if (!met || !axesBeyondGrid(met.state).length) plot.mark(cell.t, cell.k);
    });
  });
  showLegend(contents, banded.flat());
}

/** @param {Cell} cell */
export function drawRates(cell) {
  const [map, centre] = [rateMaps[cell.previous], centreOf(cell)];
  ratePlot.draw(ratePlot.whole, () => {
    paintBins(ratePlot, map, (bin) => colourByCount(map, bin, mostByRate));
    ratePlot.mark(intervalOf(bins.v_own, centre.v_own), intervalOf(bins.v_int, centre.v_int));
  });
}

/** @param {View} view */
export function look(view) {
  if (showing) showing.view = within(view, plots[0].whole);
  draw();
}

/** @param {Cell} cell */
function setControls(cell) {
  const [, ...places] = placesOf(cell);
  all("#previous", HTMLSelectElement)[0].selectedIndex = cell.previous;
  /** @type {const} */ (["v_own", "v_int"]).forEach((axis, n) => {
    const { value, lower, upper } = places[n];
    const text = `${(lower < upper ? [lower, upper] : [value]).map(rounded).join(" to ")} ft/s`;
    Object.assign(inputById(axis), {
      max: axes[axis].shown.length - 1,
      value: nearestShown(axis, value),
      ariaValueText: text,
    });
    byId(`${axis}-value`).textContent = text;
  });
}

/** @param {Span | null} spot */
export function readOut(spot) {
  const cell = showing && spot && { ...showing.cell, t: spot[0], k: spot[1] };
  byId("readout").textContent =
    cell && showing ? `${stateText(centreOf(cell))}: ${verdictText(showing.slices.storedAt(cell))}` : "";
}

/** @type {(number: number, wanted: { cause?: string, met?: Met | null }) => void} */
export function setCard(number, wanted) {
  card = { number, met: wanted.met ?? null };
  showCard(number, (example) => showExample(example), wanted);
}

/**
 * The card shows the state's own finding and encounter, or none. The page scrolls to keep the plot under the pointer.
 * @type {(number: number, met: Met | null) => void}
 */
function updateCard(number, met) {
  if (number === card.number && (met ? met === card.met : number >= 0 || !card.met)) return;
  const before = byId("workbench").getBoundingClientRect().top;
  setCard(number, { met });
  if (before < innerHeight && showing) scrollBy(0, byId("workbench").getBoundingClientRect().top - before);
}

/** @type {(cell: Cell, how?: { met?: Met | null, refit?: boolean, record?: boolean, notice?: string }) => Promise<void>} */
export async function show(cell, { met = null, refit = false, record = true, notice = "" } = {}) {
  const request = ++requests;
  const [slices, scored] = await Promise.all([slicesOf(cell.previous), scoredOf(cell.previous)]);
  if (request !== requests) return;
  const stored = slices.storedAt(cell);
  const [was, centre] = [showing?.view, centreOf(cell)];
  const inView =
    was && was.x[0] <= centre.tau && centre.tau <= was.x[1] && was.y[0] <= centre.h && centre.h <= was.y[1];
  updateCard(met ? findingOfMet(met) : findingOf(cell.previous, stored), met);
  showing = { cell, slices, met, drawn: -1, view: was && inView && !refit ? was : fitted(slices, cell) };
  setControls(cell);
  Object.assign(byId("notice"), { textContent: notice, hidden: !notice });
  showSubject(
    met ? metSubject(met, scored) : cellSubject(cell.previous, slices.stateOf(cell), stored, scored),
    (drawn) => {
      if (showing) showing.drawn = drawn;
      draw();
    },
  );
  drawRates(cell);
  const address = addressOf(cell.previous, met?.state ?? centre, met);
  if (record) setFields(address);
  byId("explorer").dataset.view = `${new URLSearchParams(address)}`;
}

/** @type {(example: Pick<Example, "met" | "place">, how?: { record?: boolean, notice?: string }) => Promise<void>} */
export const showExample = ({ met, place }, how = {}) =>
  show(met ? cellNear(met.previous, met.state) : cellOfPlace(place ?? []), { met, refit: true, ...how });
