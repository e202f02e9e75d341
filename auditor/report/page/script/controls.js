// What the reader can do to the explorer.
import { followFields, leaveTrail } from "page/address.js";
import { ARROWS, all, byId, inputById } from "page/dom.js";
import {
  draw,
  drawRates,
  fitted,
  look,
  plots,
  ratePlot,
  readOut,
  setCard,
  show,
  showExample,
  showing,
} from "page/explorer.js";
import { exampleOf, takesByMet } from "page/findings.js";
import { clamp, range, stateText } from "page/numbers.js";
import { scoredOf } from "page/options.js";
import { cellNear, centreOf, placeInAddress, shownWithin } from "page/places.js";
import { settings } from "page/settings.js";
import { slicesOf } from "page/slices.js";
import { closeViewer } from "page/viewer.js";
import { makeMovable, zoomed } from "page/zoom.js";

const { axes } = /** @type {Explorer} */ (settings.explorer);
const LEAST_IN_SIGHT = 100; // pixels of the explorer, for its keys to act
const [previousList] = all("#previous", HTMLSelectElement);

/** @param {number} previous */
export const prepare = (previous) => Promise.all([slicesOf(previous), scoredOf(previous)]);

function goToCard() {
  byId("card").scrollIntoView();
  byId("card").focus({ preventScroll: true });
}

function goToExplorer() {
  previousList.scrollIntoView();
  plots[0].canvas.focus({ preventScroll: true });
}

/** @type {(number: number, cause?: string) => Promise<void>} */
export async function openFinding(number, cause) {
  leaveTrail();
  setCard(number, { cause });
  await showExample(exampleOf(number, cause));
  goToCard();
}

/** @type {(previous: number, spot: View, notice?: string) => Promise<void>} */
export async function openSpot(previous, { x, y }, notice = "") {
  leaveTrail();
  const cell = (await slicesOf(previous)).worstAmong(shownWithin("tau", x), shownWithin("h", y));
  const [taus, heights] = [axes.tau.edges, axes.h.edges];
  const isBeyond = x[1] < taus[0] || x[0] > Math.max(...taus) || y[1] < heights[0] || y[0] > Math.max(...heights);
  const nearest = `The grid does not reach that far, so this is the nearest ${settings.singular}.`;
  await show(cell, { refit: true, notice: isBeyond ? nearest : notice });
  goToExplorer();
}

/** @type {(met: Met, notice: string, goOn: () => void) => Promise<void>} */
async function showMet(met, notice, goOn) {
  leaveTrail();
  closeViewer();
  await showExample({ met, place: null }, { notice });
  goOn();
}

/** @param {Met} met */
export const openEncounter = (met) => showMet(met, "", goToCard);

/** @type {(met: Met, notice?: string) => Promise<void>} */
export const openMet = (met, notice = "") =>
  showMet(met, notice, met.scores && takesByMet.has(met) ? goToCard : goToExplorer);

/** @param {Met} met */
export const openState = (met) => showMet(met, "", met.scores ? () => byId("cell").scrollIntoView() : goToExplorer);

/** @param {"previous" | "v_own" | "v_int"} name */
function follow(name) {
  if (!showing) return;
  const [state, was] = [centreOf(showing.cell), stateText(showing.met?.state ?? centreOf(showing.cell))];
  if (name !== "previous") state[name] = axes[name].at[axes[name].shown[inputById(name).valueAsNumber]].value;
  const cell = cellNear(previousList.selectedIndex, state);
  const hasMoved = name === "previous" && stateText(centreOf(cell)) !== was;
  show(cell, { notice: hasMoved ? `The page has no ${settings.singular} at ${was} there. This is the nearest.` : "" });
}

function isInSight() {
  const { top, bottom } = byId("workbench").getBoundingClientRect();
  return top < innerHeight - LEAST_IN_SIGHT && bottom > LEAST_IN_SIGHT && !document.querySelector("dialog[open]");
}

/** @param {number} factor */
function zoomBy(factor) {
  if (!showing) return;
  const [{ tau, h }, { x, y }] = [centreOf(showing.cell), showing.view];
  look(zoomed(showing.view, factor, [clamp(tau, ...x), clamp(h, ...y)]));
}

const fit = () => showing && look(fitted(showing.slices, showing.cell));
/** @type {Record<string, () => unknown>} */
const ZOOM_KEYS = { "+": () => zoomBy(2 / 3), "=": () => zoomBy(2 / 3), "-": () => zoomBy(1.5), 0: fit };
/** @type {Record<string, "previous" | "v_own" | "v_int">} */
const STEP_KEYS = { p: "previous", o: "v_own", i: "v_int" };

/** @param {KeyboardEvent} event */
function stepSlice(event) {
  const [name, step] = [STEP_KEYS[event.key.toLowerCase()], event.shiftKey ? -1 : 1];
  if (!name || event.ctrlKey || event.metaKey || event.altKey || event.target instanceof HTMLSelectElement) return;
  if (!isInSight()) return;
  if (name === "previous")
    previousList.selectedIndex = clamp(previousList.selectedIndex + step, 0, previousList.length - 1);
  else inputById(name).valueAsNumber += step;
  follow(name);
}

/** @param {KeyboardEvent} event */
function onPlotKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || !isInSight()) return;
  ZOOM_KEYS[event.key]?.();
  const step = ARROWS[event.key];
  if (!step || event.shiftKey || !showing) return;
  event.preventDefault();
  const { cell, slices } = showing;
  show({ ...cell, t: clamp(cell.t + step[0], 0, slices.taus - 1), k: clamp(cell.k + step[1], 0, slices.heights - 1) });
}

/** @param {MouseEvent} event */
function pickRates(event) {
  if (!showing || !ratePlot.cellAt(event)) return;
  const [{ cell, slices }, [v_own, v_int]] = [showing, ratePlot.valueAt(event)];
  const { slice } = cellNear(cell.previous, { ...centreOf(cell), v_own, v_int });
  show(slices.worstAmong(range(slices.taus), range(slices.heights), [slice]), { refit: true });
}

/** What an address with no cell stands for: an example of the first problem. */
function showOpening() {
  const { finding, cause } = all("#problems [data-finding]", HTMLButtonElement)[0]?.dataset ?? {};
  if (!finding) return show(cellNear(0, { tau: 0, v_own: 0, v_int: 0, h: 0 }), { refit: true, record: false });
  setCard(Number(finding), { cause });
  return showExample(exampleOf(Number(finding), cause), { record: false });
}

async function followAddress() {
  const [{ cell, met, notice }, keepsScroll] = [await placeInAddress(), history.state?.keepsScroll];
  await (cell ? show(cell, { met, refit: true, record: Boolean(notice) }) : showOpening());
  Object.assign(byId("notice"), { textContent: notice, hidden: !notice });
  if ((cell || notice) && !keepsScroll) previousList.scrollIntoView();
}

/** A link to a section would put the section's name in the address, in place of the cell. */
function keepAddressOnLinks() {
  for (const link of all('a[href^="#"]', HTMLAnchorElement)) {
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      leaveTrail();
      const section = Object.assign(byId(link.hash.slice(1)), { tabIndex: -1 });
      section.scrollIntoView();
      section.focus({ preventScroll: true });
    });
  }
}

export function redraw() {
  draw();
  if (showing) drawRates(showing.cell);
}

export async function startExplorer() {
  for (const name of Object.values(STEP_KEYS)) byId(name).addEventListener("input", () => follow(name));
  byId("zoom-in").addEventListener("click", ZOOM_KEYS["+"]);
  byId("zoom-out").addEventListener("click", ZOOM_KEYS["-"]);
  byId("zoom-fit").addEventListener("click", fit);
  byId("zoom-whole").addEventListener("click", () => look(plots[0].whole));
  for (const plot of plots) {
    makeMovable(plot, look, (event) => {
      const spot = plot.cellAt(event);
      if (spot && showing) show({ ...showing.cell, t: spot[0], k: spot[1] });
    });
    plot.canvas.addEventListener("mousemove", (event) => readOut(plot.cellAt(event)));
    plot.canvas.addEventListener("mouseleave", () => readOut(null));
    plot.canvas.addEventListener("keydown", onPlotKey);
  }
  ratePlot.canvas.addEventListener("click", pickRates);
  addEventListener("keydown", stepSlice);
  keepAddressOnLinks();
  await followFields(followAddress);
}
