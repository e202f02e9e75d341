// The encounters of the set that end in an NMAC: in a dialog or, for a comparison, side by side.
import { all, byId, html } from "page/dom.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

/** @type {(nmac: Nmac) => Element[]} */
const nmacView = ({ story, view }) => [html("p", {}, story), sideView(view)];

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
