// The dialog in which the reader watches the encounters that were drawn in proportion to their risk.
import { followFields, setFields } from "page/address.js";
import { all, button, byId, html } from "page/dom.js";
import { findingOfMet } from "page/findings.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

const [[dialog], filters] = [all("#viewer", HTMLDialogElement), all("#viewer-filters select", HTMLSelectElement)];
let position = 0;
/** @type {{ finding: (met: Met) => void, state: (met: Met) => void }} */
let open;

/** @type {(kind: string, result: string) => Encounter[]} */
const matching = (kind, result) =>
  settings.encounters.filter((one) => (!kind || one.kinds.includes(kind)) && (!result || one.result === result));
const listed = () => matching(filters[0].value, filters[1].value);

/** @type {(filter: number, key: string) => string} */
const nameOf = (filter, key) => [...filters[filter].options].find(({ value }) => key && value === key)?.text ?? "";

/** @type {(encounter: Encounter, take: Take) => Element[]} */
function contentsOf(encounter, take) {
  const { met, view, story } = take;
  const problems = encounter.takes.map((other) =>
    Object.assign(
      button(nameOf(0, other.problem), () => showEncounter(position, other.problem)),
      { ariaPressed: `${other === take}` },
    ),
  );
  const kind = nameOf(0, take.problem || encounter.kinds[0]);
  const [isPair, result] = [settings.tables.length > 1, nameOf(1, encounter.result)];
  const about = isPair
    ? [kind, `It ${result}`]
    : [kind, met?.cause.name && `Cause: ${met.cause.name}`, result && `Outcome: ${result}`];
  return [
    html("p", {}, html("b", {}, `${about.filter(Boolean).join(". ")}. `), story),
    html("p", {}, ...(problems.length > 1 ? ["It meets several problems. Show as mended: ", ...problems] : [])),
    sideView(view),
    html(
      "p",
      {},
      met && button(isPair ? "Show both tables' scores at ✕" : "Explain the state at ✕", () => open.state(met)),
      " ",
      met && findingOfMet(met) >= 0 && button("Open its finding", () => open.finding(met)),
    ),
  ];
}

/**
 * @param {number} wanted its position among those that pass the filters, which wraps around
 * @param {string} problem the one to show as mended
 */
function showEncounter(wanted, problem = filters[0].value) {
  const encounters = listed();
  position = (wanted + encounters.length) % encounters.length || 0;
  const encounter = encounters[position];
  const take = encounter?.takes.find((one) => one.problem === problem) ?? encounter?.takes[0];
  const title = encounter ? `Encounter ${encounter.number}: ${position + 1} of ${encounters.length}` : "No encounter";
  byId("viewer-title").textContent = title;
  all("#viewer > div", HTMLDivElement)[0].replaceChildren(
    ...(take ? contentsOf(encounter, take) : [html("p", {}, "None of the encounters that were drawn is like that.")]),
  );
  const [kind, result] = filters.map(({ value }) => value);
  setFields({ watch: `${encounter?.number ?? "none"}`, kind, result, mended: take?.problem ?? "" });
  if (!dialog.open) dialog.showModal();
}

/** @param {URLSearchParams} fields */
function followAddress(fields) {
  if (!fields.has("watch")) return dialog.close();
  for (const filter of filters)
    filter.selectedIndex = Math.max(
      0,
      [...filter.options].findIndex(({ value }) => value === fields.get(filter.name)),
    );
  const wanted = listed().findIndex(({ number }) => `${number}` === fields.get("watch"));
  showEncounter(Math.max(0, wanted), fields.get("mended") ?? "");
}

export function closeViewer() {
  if (!dialog?.open) return;
  dialog.close();
  forget();
}

const forget = () => setFields({ watch: "", kind: "", result: "", mended: "" });

/** @type {(finding: (met: Met) => void, state: (met: Met) => void) => void} */
export function startViewer(finding, state) {
  if (!dialog) return;
  open = { finding, state };
  for (const option of [...filters[0].options]) if (!matching(option.value, "").length) option.remove();
  for (const option of [...filters[1].options]) if (!matching("", option.value).length) option.remove();
  for (const filter of filters) filter.addEventListener("change", () => showEncounter(0));
  for (const opener of all("[data-watch]", HTMLButtonElement)) {
    opener.addEventListener("click", () =>
      followAddress(
        new URLSearchParams({ watch: "", kind: opener.dataset.watch ?? "", mended: opener.dataset.watch ?? "" }),
      ),
    );
  }
  byId("viewer-before").addEventListener("click", () => showEncounter(position - 1));
  byId("viewer-after").addEventListener("click", () => showEncounter(position + 1));
  dialog.addEventListener("close", () => dialog.open || (location.hash.includes("watch=") && forget()));
  followFields(followAddress);
}
