// The encounters of the set that end in an NMAC: in a dialog or, for a comparison, side by side.
import { all, button, byId, html } from "page/dom.js";
import { findingOfMet } from "page/findings.js";
import { range } from "page/numbers.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

/** @type {{ numbers: number[], where: string, position: number }} */
const opened = { numbers: [], where: "", position: 0 };
/** @type {{ finding: (number: number, cause?: string) => void, met: (met: Met) => void }} */
let open;

/** @param {number} position among those that were opened, which wraps around */
function showNmac(position) {
  const [[dialog], { numbers, where }] = [all("#nmac", HTMLDialogElement), opened];
  opened.position = (position + numbers.length) % numbers.length;
  const { number, story, view, met } = settings.nmacs[numbers[opened.position]];
  if (!met) return;
  /** @type {(text: string, action: () => void) => Element} */
  const link = (text, action) =>
    button(text, () => {
      dialog.close();
      action();
    });
  const finding = findingOfMet(met);
  byId("nmac-title").textContent = `NMAC ${opened.position + 1} of the ${numbers.length} ${where}: encounter ${number}`;
  all("#nmac > div", HTMLDivElement)[0].replaceChildren(
    html("p", {}, story, met.cause.name && ` The cause: ${met.cause.name}.`),
    sideView(view),
    html(
      "p",
      {},
      link("Explain the state at ✕", () => open.met(met)),
      " ",
      finding >= 0 && link("Open its finding", () => open.finding(finding)),
    ),
  );
  if (!dialog.open) dialog.showModal();
}

/** @type {(numbers: number[], where: string) => void} */
export function openNmacs(numbers, where) {
  Object.assign(opened, { numbers, where });
  showNmac(0);
}

/** @type {(finding: (number: number) => void, met: (met: Met) => void) => void} */
export function startNmacs(finding, met) {
  open = { finding, met };
  for (const gallery of all("#new-nmacs .pair", HTMLDivElement)) {
    for (const { number, story, view } of settings.nmacs)
      gallery.append(html("figure", {}, html("h3", {}, `Encounter ${number}`), html("p", {}, story), sideView(view)));
  }
  if (!byId("nmac")) return;
  byId("first-nmac").addEventListener("click", () => openNmacs(range(settings.nmacs.length), "marked"));
  byId("nmac-before").addEventListener("click", () => showNmac(opened.position - 1));
  byId("nmac-after").addEventListener("click", () => showNmac(opened.position + 1));
}
