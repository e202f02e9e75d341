// One slice on a canvas: the chosen advisories, the failures over them, and the edges of bands.
import { band } from "page/bands.js";
import { clamp, spaced } from "page/numbers.js";
import { AVOIDABLE, manoeuvreOf, NO_SCORE, settings, UNAVOIDABLE, UNDECIDED } from "page/settings.js";

/**
 * @typedef {import("page/plot.js").Plot} Plot
 * @typedef {import("page/slices.js").Slices} Slices
 */

/** @type {(colour: string, strokes: string, width: number) => { colour: string, tile: HTMLCanvasElement, image: string }} */
function hatching(colour, strokes, width) {
  const tile = Object.assign(document.createElement("canvas"), { width: 12, height: 12 });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).stroke(new Path2D(strokes));
  return { colour, tile, image: tile.toDataURL() };
}

const [RISING, FALLING] = ["M-3 3L3 -3M0 12L12 0M9 15L15 9", "M-3 9L3 15M0 0L12 12M9 -3L15 3"];

// Hatched, so that the advisory shows through and colour is not the only sign. The worst comes last.
export const HATCHES = new Map([
  [NO_SCORE, hatching("#999", "M0 6H12", 5)],
  [UNAVOIDABLE, hatching("#4a5866", FALLING, 1.5)],
  [UNDECIDED, hatching("#b04ae0", RISING + FALLING, 3)],
  [AVOIDABLE, hatching("#d55e00", RISING, 4.5)],
]);

/** @type {(plot: Plot, slices: Slices, slice: number, table: number) => void} */
export function paintTable(plot, slices, slice, table) {
  const { pen } = plot;
  slices.eachRun(slice, (t, first, stop, run) => {
    pen.fillStyle = settings.advisories[slices.advisoryOf(table, run)]?.colour ?? "#fff";
    pen.fillRect(...plot.rectangle(t, first, stop));
  });
  for (const [verdict, { colour, tile }] of HATCHES) {
    const pattern = /** @type {CanvasPattern} */ (pen.createPattern(tile, "repeat"));
    pattern.setTransform(new DOMMatrix().scale(0.5));
    slices.eachRun(slice, (t, first, stop, run) => {
      if (slices.tables[table].verdicts[run] !== verdict) return;
      const box = plot.rectangle(t, first, stop);
      const isSpeck = Math.max(box[2], box[3]) < 5 && verdict !== UNAVOIDABLE;
      pen.fillStyle = isSpeck ? colour : pattern;
      pen.fillRect(...box);
    });
  }
}

/** @type {(plot: Plot, slices: Slices, slice: number) => void} */
export function paintLayers(plot, slices, slice) {
  for (let layer = settings.layers.length - 1; layer >= 0; layer--) {
    plot.pen.fillStyle = settings.layers[layer].colour;
    slices.eachRun(slice, (t, first, stop, run) => {
      if (slices.layers[run] === layer) plot.pen.fillRect(...plot.rectangle(t, first, stop));
    });
  }
}

const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3]];
const INKS = ["#5f5200", "#000", "#00457a"]; // down, no sense, up

/**
 * @param {Plot} plot
 * @param {number} previous
 * @param {State} state gives the rates
 * @param {number[]} advisories the first is drawn boldest
 */
export function paintBands(plot, previous, state, advisories) {
  const { pen, view } = plot;
  const reach = 10 * (view.y[1] - view.y[0]);
  const taus = spaced(Math.max(0, view.x[0]), Math.max(0, view.x[1]), 200);
  const y = (/** @type {number} */ h) => plot.y(clamp(h, view.y[0] - reach, view.y[1] + reach));
  advisories.forEach((advisory, rank) => {
    const manoeuvre = manoeuvreOf(previous, advisory);
    const bands = taus.map((tau) => band(manoeuvre, { ...state, tau }, settings.limits));
    const outline = new Path2D();
    /** @type {Span[]} */
    const seen = [];
    for (const end of [0, 1]) {
      bands.forEach((edges, n) => {
        if (edges[0] > edges[1]) return;
        const [across, down] = [plot.x(taus[n]), y(edges[end])];
        if (n && bands[n - 1][0] <= bands[n - 1][1]) outline.lineTo(across, down);
        else outline.moveTo(across, down);
        if (end && bands[n + 1]?.[0] > bands[n + 1]?.[1]) outline.lineTo(across, y(edges[0]));
        if (end === rank % 2 && down > plot.top + 14 && down < plot.top + plot.height - 14) seen.push([across, down]);
      });
    }
    const ink = INKS[manoeuvre.sense + 1];
    pen.setLineDash([]);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: rank ? 2.5 : 4, lineJoin: "round" }).stroke(outline);
    pen.setLineDash(DASHES[rank % DASHES.length]);
    Object.assign(pen, { strokeStyle: ink, lineWidth: rank ? 1.2 : 2 }).stroke(outline);
    pen.setLineDash([]);
    const place = seen[Math.floor(seen.length * (0.75 - ((0.23 * rank) % 0.6)))];
    if (!place) return;
    const [name, down] = [settings.advisories[advisory].name, place[1] + (rank % 2 ? -9 : 9)];
    Object.assign(pen, {
      strokeStyle: "#fff",
      lineWidth: 3,
      fillStyle: ink,
      textAlign: "center",
      textBaseline: "middle",
    });
    pen.font = "bold 11px system-ui, sans-serif";
    pen.strokeText(name, place[0], down);
    pen.fillText(name, place[0], down);
  });
}
