// The slice explorer. Names from a table reach the page only through textContent.
const element = (id) => document.getElementById(id);
const settings = JSON.parse(element("settings").textContent);
const { axes, tables, verdicts, colours } = settings;
const UNITS = { tau: "s", v_own: "ft/s", v_int: "ft/s", h: "ft" };
const SLIDERS = ["previous", "v_own", "v_int"];
const [PASS, AVOIDABLE, UNAVOIDABLE] = [1, 2, 3];
const WORST_LAST = ["no_score", "unavoidable", "undecided", "avoidable"];
const CHANGES = ["still_passing", "still_failing", "fixed", "regressed_otherwise", "regressed_avoidable"];
const ROWS = axes.h.shown.length;
const CELLS = axes.tau.shown.length * ROWS;

const packed = new Map(element("slices").textContent.split("\n").map((line) => line.split(":")));
const plots = [...document.querySelectorAll("canvas")].map((canvas) => new Plot(canvas, axes.tau.edges, axes.h.edges));
const stops = { previous: settings.previous.map((_, n) => n), v_own: axes.v_own.shown, v_int: axes.v_int.shown };

// `wanted` has indices in the full grid, except `cell`, which counts the tau and h that are shown.
let wanted;
let showing;

const nearest = (items, distance) => items.reduce((best, item) => (distance(item) < distance(best) ? item : best));
const valueOf = (axis, index) => axes[axis].at[index][0];
const nearestIndex = (axis, value, among) => nearest(among, (index) => Math.abs(valueOf(axis, index) - value));
const keyOf = (view) => SLIDERS.map((name) => view[name]).join();
const rounded = (value) => +value.toPrecision(6);

function describe(axis, index) {
  const [value, ...ends] = axes[axis].at[index];
  return `${(ends.length ? ends : [value]).map(rounded).join(" to ")} ${UNITS[axis]}`;
}

function change(before, after) {
  if (before === PASS) return after === PASS ? 0 : after === AVOIDABLE ? 4 : 3;
  return after === PASS ? 2 : 1;
}

async function unpack(key) {
  const compressed = Uint8Array.from(atob(packed.get(key)), (character) => character.charCodeAt(0));
  const reader = new Blob([compressed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(reader).arrayBuffer();
  const plane = (n) => new Uint8Array(buffer, n * CELLS, CELLS);
  const planes = tables.map((_, n) => ({ verdict: plane(2 * n), advisory: plane(2 * n + 1) }));
  return {
    planes,
    changes: planes[1] && planes[0].verdict.map((before, n) => change(before, planes[1].verdict[n])),
    witnesses: new Float64Array(buffer.slice(2 * tables.length * CELLS)),
  };
}

function indicesOf([t, k]) {
  return { tau: axes.tau.shown[t], v_own: showing.v_own, v_int: showing.v_int, h: axes.h.shown[k] };
}

// A failing box is explained at its witness, and anything else at its centre.
function stateOf(cell) {
  const { planes, witnesses } = showing;
  const position = cell[0] * ROWS + cell[1];
  const fails = (verdict) => verdict === AVOIDABLE || verdict === UNAVOIDABLE;
  const witnessed = witnesses.length && fails(planes[0].verdict[position]);
  const row = witnessed && planes[0].verdict.subarray(0, position).filter(fails).length;
  const entries = Object.entries(indicesOf(cell));
  return entries.map(([axis, index], n) => [axis, witnessed ? witnesses[(n * witnesses.length) / 4 + row] : valueOf(axis, index)]);
}

function readOut(cell) {
  if (!cell) {
    element("readout").textContent = "Point at the plot to read a verdict.";
    return;
  }
  const position = cell[0] * ROWS + cell[1];
  const where = Object.entries(indicesOf(cell)).map(([axis, index]) => `${axis} = ${describe(axis, index)}`);
  const judged = showing.planes.map(({ verdict, advisory }, n) => {
    const name = tables[n].advisories[advisory[position]] ?? "no advisory";
    return `${showing.changes ? ["old ", "new "][n] : ""}${name}: ${verdicts[verdict[position]].replace("_", " ")}`;
  });
  if (showing.changes) judged.push(settings.labels[CHANGES[showing.changes[position]]]);
  element("readout").textContent = `After ${settings.previous[showing.previous]}, at ${where.join(", ")}\n${judged.join(";  ")}`;
}

function commandsFor(cell) {
  const quote = (word) => (/^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const state = stateOf(cell).flatMap(([axis, value]) => [`--${axis.replace("_", "-")}`, `${value} ${UNITS[axis]}`]);
  const rest = ["--previous", settings.previous[showing.previous], ...state];
  return tables.map(({ command }) => [...command, ...rest].map(quote).join(" ")).join("\n");
}

// The heatmaps' zoom, widened to take in this slice's failures and the selection.
function currentView() {
  if (showing.whole) return { tau: [axes.tau.edges[0], axes.tau.edges.at(-1)], h: [axes.h.edges[0], axes.h.edges.at(-1)] };
  const view = structuredClone(settings.zoom);
  const include = (axis, first, stop) => {
    const { edges } = axes[axis];
    view[axis] = [Math.min(view[axis][0], edges[Math.max(0, first - 1)]), Math.max(view[axis][1], edges[stop + 1] ?? edges[stop])];
  };
  const takeIn = (t, first, stop) => [include("tau", t, t + 1), include("h", first, stop)];
  for (const { verdict } of showing.planes) {
    plots[0].eachRun(verdict, (t, first, stop, value) => value !== PASS && takeIn(t, first, stop));
  }
  if (showing.cell) takeIn(showing.cell[0], showing.cell[1], showing.cell[1] + 1);
  return view;
}

function draw() {
  const view = currentView();
  const legend = new Map();
  const overlays = (values, names, order) =>
    order.filter((name) => values.includes(names.indexOf(name))).map((name) => {
      legend.set(`failure ${name}`, [settings.labels[name], colours[name]]);
      return { values, colours: { [names.indexOf(name)]: colours[name] } };
    });
  showing.planes.forEach(({ advisory }, n) => {
    const { advisories, colours: shades } = tables[n];
    advisories.forEach((name, index) => advisory.includes(index) && legend.set(`advisory ${name}`, [name, shades[index]]));
  });
  showing.planes.forEach(({ verdict, advisory }, n) => {
    const ground = { values: advisory, colours: tables[n].colours };
    plots[n].draw(view, [ground, ...overlays(verdict, verdicts, WORST_LAST)], showing.cell);
  });
  if (showing.changes) plots[2].draw(view, overlays(showing.changes, CHANGES, CHANGES.slice(1)), showing.cell);
  element("legend").replaceChildren(...[...legend.values()].map(([text, colour]) => {
    const [entry, swatch] = [document.createElement("span"), document.createElement("i")];
    swatch.style.background = colour;
    entry.append(swatch, text);
    return entry;
  }));
}

function fragmentOf(view) {
  const fields = { previous: settings.previous[view.previous], v_own: valueOf("v_own", view.v_own), v_int: valueOf("v_int", view.v_int) };
  if (view.cell) Object.assign(fields, { tau: valueOf("tau", axes.tau.shown[view.cell[0]]), h: valueOf("h", axes.h.shown[view.cell[1]]) });
  if (view.whole) fields.whole = 1;
  return `#${new URLSearchParams(fields)}`;
}

function viewInFragment() {
  const fields = new URLSearchParams(location.hash.slice(1));
  if (!fields.has("previous")) return null;
  const index = (axis, among) => nearestIndex(axis, Number(fields.get(axis)) || 0, among);
  const known = (axis) => Object.keys(axes[axis].at).map(Number);
  const shown = (axis) => axes[axis].shown.indexOf(index(axis, axes[axis].shown));
  return {
    previous: Math.max(0, settings.previous.indexOf(fields.get("previous"))),
    v_own: index("v_own", known("v_own")),
    v_int: index("v_int", known("v_int")),
    cell: fields.has("tau") ? [shown("tau"), shown("h")] : null,
    whole: fields.has("whole"),
  };
}

function viewOfFinding([previous, tau, v_own, v_int, h]) {
  return { previous, v_own, v_int, cell: [axes.tau.shown.indexOf(tau), axes.h.shown.indexOf(h)] };
}

async function show(changes, { record = true } = {}) {
  const view = (wanted = { ...wanted, ...changes });
  const stopNear = (name) => nearest(stops[name], (stop) => Math.abs(stop - view[name]));
  // Between the sliders' stops there are only the findings' slices.
  if (!packed.has(keyOf(view))) SLIDERS.forEach((name) => (view[name] = stopNear(name)));
  for (const name of SLIDERS) element(name).value = stops[name].indexOf(stopNear(name));
  element("whole").checked = Boolean(view.whole);
  const slice = await unpack(keyOf(view));
  if (view !== wanted) return;
  showing = { ...view, ...slice };
  for (const name of SLIDERS) {
    const text = name === "previous" ? settings.previous[view.previous] : describe(name, view[name]);
    element(`${name}-value`).textContent = element(name).ariaValueText = text;
  }
  draw();
  readOut(view.cell);
  element("command").textContent = view.cell ? commandsFor(view.cell) : "";
  if (record) history.replaceState(null, "", fragmentOf(view));
  element("explorer").dataset.view = fragmentOf(view);
}

const clamp = (index, length) => Math.max(0, Math.min(index, length - 1));
const slideTo = (name, position) => show({ [name]: stops[name][clamp(position, stops[name].length)] });

for (const name of SLIDERS) {
  element(name).max = stops[name].length - 1;
  element(name).addEventListener("input", () => slideTo(name, element(name).valueAsNumber));
}
element("whole").addEventListener("change", () => show({ whole: element("whole").checked }));
addEventListener("keydown", (event) => {
  const name = { p: "previous", o: "v_own", i: "v_int" }[event.key.toLowerCase()];
  if (name && !event.ctrlKey && !event.metaKey && !event.altKey) slideTo(name, element(name).valueAsNumber + (event.shiftKey ? -1 : 1));
});
for (const plot of plots) {
  plot.canvas.addEventListener("mousemove", (event) => showing && readOut(plot.cellAt(event) ?? showing.cell));
  plot.canvas.addEventListener("mouseleave", () => showing && readOut(showing.cell));
  plot.canvas.addEventListener("click", (event) => show({ cell: plot.cellAt(event) }));
  plot.canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
    if (!step) return;
    event.preventDefault();
    const [t, k] = wanted.cell ?? [0, ROWS >> 1];
    show({ cell: [clamp(t + step[0], axes.tau.shown.length), clamp(k + step[1], ROWS)] });
  });
}
for (const row of document.querySelectorAll(".finding")) {
  const jump = (event) => {
    if (event.target.closest("a")) return;
    show(viewOfFinding(settings.findings[row.dataset.finding]));
    element("explorer").scrollIntoView();
    plots[0].canvas.focus({ preventScroll: true });
  };
  row.addEventListener("click", jump);
  row.addEventListener("keydown", (event) => event.key === "Enter" && jump(event));
}

function followFragment() {
  const view = viewInFragment();
  if (view) show(view).then(() => element("explorer").scrollIntoView());
  return view;
}

addEventListener("hashchange", followFragment);
addEventListener("resize", () => showing && draw());
if (!followFragment()) {
  const level = { previous: 0, v_own: nearestIndex("v_own", 0, stops.v_own), v_int: nearestIndex("v_int", 0, stops.v_int) };
  show(settings.findings.length ? viewOfFinding(settings.findings[0]) : level, { record: false });
}
