// Encounters of the set that end in an NMAC: both aircraft's altitudes with and without each table, and the advisories.
import { BARS_HEIGHT, Chart, INTRUDER, OWN, REMEDY } from "page/chart.js";
import { all, byId, html, svg, swatch } from "page/dom.js";
import { range, spaced } from "page/numbers.js";
import { settings } from "page/settings.js";

const WITHOUT = "#8a8a8a";
const LEAD_IN = 4; // s that are shown before the first alert or the last avoidable state

/** @type {(altitudes: number[]) => (time: number) => number} */
const straightBetween = (altitudes) => (time) => {
  const second = Math.min(Math.floor(time), altitudes.length - 2);
  return altitudes[second] + (time - second) * (altitudes[second + 1] - altitudes[second]);
};

/** @type {(nmac: Nmac) => Element[]} */
function nmacView({ tau, overlap, z_int, without, flown, traced, story }) {
  const { h_p } = settings.limits;
  const moments = [tau - 10, traced?.second ?? tau, ...flown.map(({ changes }) => changes[0]?.issued ?? tau)];
  const [start, end] = [Math.max(0, Math.floor(Math.min(...moments)) - LEAD_IN), z_int.length - 1];
  const [times, during] = [range(end - start + 1).map((n) => start + n), spaced(tau, tau + overlap, 20)];
  const names = flown.length > 1 ? ["with the old table", "with the new table"] : ["with the table"];
  const lines = [
    { name: "intruder", altitudes: z_int, colour: INTRUDER, dashes: "none" },
    ...flown.map(({ z_own }, n) => ({
      name: `ownship ${names[n]}`,
      altitudes: z_own,
      colour: n < flown.length - 1 ? REMEDY : OWN,
      dashes: "none",
    })),
    { name: "ownship without a table (dashed)", altitudes: without.z_own, colour: WITHOUT, dashes: "4 4" },
  ];
  const intruder = straightBetween(z_int);
  const inView = [
    ...lines.flatMap(({ altitudes }) => altitudes.slice(start)),
    intruder(tau) - h_p,
    intruder(tau) + h_p,
  ];
  const chart = new Chart(
    "Altitude, from the ownship's start, against time",
    [720, 290],
    end,
    inView,
    BARS_HEIGHT,
    start,
  );
  chart.puck(during, intruder, h_p);
  for (const { altitudes, colour, dashes } of lines) chart.line(times, straightBetween(altitudes), colour, dashes);
  const first = settings.advisories.find(({ isCoc }) => isCoc)?.name ?? "COC";
  if (traced) {
    const [x, y] = [chart.x(traced.second), chart.y(flown[0].z_own[traced.second])];
    chart.element.append(svg("path", { d: `M${x} ${y}m-5 -5l10 10m0 -10l-10 10`, stroke: "#000", "stroke-width": 2 }));
    chart.advisories(0, "issued", first, flown[0].changes, "issued");
    chart.advisories(1, "flown", first, flown[0].changes, "taken_up");
  } else flown.forEach(({ changes }, n) => void chart.advisories(n, settings.tables[n].role, first, changes, "issued"));
  const legend = lines.map(({ name, colour }) => html("span", {}, swatch(colour), name));
  if (traced) legend.push(html("span", {}, "✕ last avoidable failure"));
  return [html("p", {}, story), chart.element, html("p", { class: "legend" }, ...legend)];
}

let opened = 0;

/** @param {number} position among the examples, which wraps around */
export function openNmac(position) {
  const [[dialog], count] = [all("#nmac", HTMLDialogElement), settings.nmacs.length];
  opened = (position + count) % count;
  const nmac = settings.nmacs[opened];
  byId("nmac-title").textContent = `NMAC ${opened + 1} of the ${count} marked: encounter ${nmac.number}`;
  all("#nmac > div", HTMLDivElement)[0].replaceChildren(...nmacView(nmac));
  if (!dialog.open) dialog.showModal();
}

export function startNmacs() {
  for (const gallery of all("#new-nmacs .pair", HTMLDivElement)) {
    gallery.append(
      ...settings.nmacs.map((one) => html("figure", {}, html("h3", {}, `Encounter ${one.number}`), ...nmacView(one))),
    );
  }
  if (!byId("nmac")) return;
  byId("first-nmac").addEventListener("click", () => openNmac(0));
  byId("nmac-before").addEventListener("click", () => openNmac(opened - 1));
  byId("nmac-after").addEventListener("click", () => openNmac(opened + 1));
}
