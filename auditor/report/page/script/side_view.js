// A flight or an encounter from the side: both aircraft's altitudes, the NMAC zone, and the advisories.
import { BARS_HEIGHT, Chart, colourOf, INTRUDER, OWN, REMEDY } from "page/chart.js";
import { html, svg, swatch } from "page/dom.js";
import { feet, spaced } from "page/numbers.js";
import { settings } from "page/settings.js";

const [WITHOUT, CLOSEST] = ["#8a8a8a", "#7b3294"];

/** @type {(altitudes: number[], span: Span) => (time: number) => number} */
const straightBetween =
  (altitudes, [start, end]) =>
  (time) => {
    const position = ((time - start) / (end - start)) * (altitudes.length - 1);
    const n = Math.min(Math.floor(position), altitudes.length - 2);
    return altitudes[n] + (position - n) * (altitudes[n + 1] - altitudes[n]);
  };

/** @type {Record<string, [string, string]>} */
const FLIGHTS = {
  table: ["ownship", OWN],
  mended: ["as mended", REMEDY],
  old: ["ownship with the old table", REMEDY],
  new: ["ownship with the new table", OWN],
};

/**
 * A bar can be too short for its name, so each flight's advisories are also listed.
 * @type {(name: string, first: string, changes: AdvisoryChange[]) => Element}
 */
function advisoryList(name, first, changes) {
  const items = [
    { advisory: first, when: "" },
    ...changes.map(({ advisory, issued }) => ({ advisory, when: ` at ${issued} s` })),
  ];
  const chips = items.map(({ advisory, when }) => html("span", {}, swatch(colourOf(advisory)), advisory + when));
  return html("p", { class: "legend advisories" }, html("b", {}, `${name}:`), ...chips);
}

/** @type {(view: SideView) => Element} */
export function sideView({ span, overlap, intruder, flown, first, without, marked }) {
  const [{ h_p }, isPair] = [settings.limits, flown[0].name === "old"];
  const lines = [
    { name: "intruder", altitudes: intruder, colour: INTRUDER, dashes: "none" },
    ...flown.map(({ name, own }) => ({
      name: FLIGHTS[name][0],
      altitudes: own,
      colour: FLIGHTS[name][1],
      dashes: "none",
    })),
  ];
  if (without) lines.push({ name: "without a table (dashed)", altitudes: without, colour: WITHOUT, dashes: "4 4" });
  const [zone, during] = [straightBetween(intruder, span), spaced(...overlap, 20)];
  const inView = [
    ...lines.flatMap(({ altitudes }) => altitudes),
    ...during.flatMap((t) => [zone(t) - h_p, zone(t) + h_p]),
  ];
  const title = "Altitude, from the ownship's start, against time";
  const chart = new Chart(title, [720, 270], span[1], inView, BARS_HEIGHT, span[0]);
  chart.puck(during, zone, h_p);
  for (const { altitudes, colour, dashes } of lines)
    chart.line(spaced(...span, altitudes.length - 1), straightBetween(altitudes, span), colour, dashes);
  const legend = lines.map(({ name, colour }) => html("span", {}, swatch(colour), name));
  if (marked !== null) {
    const [x, y] = [chart.x(marked), chart.y(straightBetween(flown[0].own, span)(marked))];
    chart.element.append(svg("path", { d: `M${x} ${y}m-5 -5l10 10m0 -10l-10 10`, stroke: "#000", "stroke-width": 2 }));
    legend.push(html("span", {}, isPair ? "✕ the tables part" : "✕ an avoidable failure"));
  }
  const names = flown.map(({ name }) => (name === "table" ? "issued" : name));
  flown.forEach(({ changes }, n) => void chart.advisories(n, names[n], first, changes, "issued"));
  if (flown.length === 1) {
    chart.label(`${feet(flown[0].separation)} apart`, overlap[1], zone(overlap[1]) + h_p, CLOSEST, true);
    chart.advisories(1, "flown", first, flown[0].changes, "taken_up");
  }
  const lists = flown.map(({ changes }, n) => advisoryList(names[n], first, changes));
  return html("div", {}, chart.element, html("p", { class: "legend" }, ...legend), ...lists);
}
