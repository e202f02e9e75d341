// The list of findings, its filters, and the card of the one at hand.
import { all, button, byId, html } from "page/dom.js";
import { encounterView } from "page/encounter_view.js";
import { settings } from "page/settings.js";

/**
 * @param {number} number -1 for none
 * @param {((place: number[]) => void) | null} visit shows one of its places in the explorer
 */
export function showCard(number, visit) {
  const [card, finding] = [byId("card"), settings.findings[number]];
  card.hidden = !finding;
  if (!finding) return;
  const names = ["Show where the flight starts", "Show the worst margin"].slice(-finding.places.length);
  const text = html(
    "div",
    {},
    html("h3", {}, `Finding: ${finding.title}`),
    html("p", {}, `${finding.size}. `, html("b", {}, finding.evidence)),
    finding.cause && html("p", { id: "finding-cause" }, html("b", {}, `Cause: ${finding.cause}. `), finding.meaning),
    ...[finding.story, finding.worst, finding.standing].map((sentence) => sentence && html("p", {}, sentence)),
    visit && html("p", {}, ...finding.places.map((place, n) => button(names[n], () => visit(place)))),
  );
  const { label } = settings.previous[finding.previous];
  card.replaceChildren(
    text,
    finding.encounter ? encounterView(finding.encounter, label) : html("p", {}, "It was not flown."),
  );
}

/** @param {(number: number) => void} open */
export function startFindings(open) {
  const [rows, filters] = [all(".finding", HTMLTableRowElement), all("#filters select", HTMLSelectElement)];
  const apply = () => {
    for (const row of rows) row.hidden = filters.some(({ name, value }) => value && row.dataset[name] !== value);
    byId("matching").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} findings`;
  };
  for (const filter of filters) {
    const values = new Set(rows.map((row) => row.dataset[filter.name] ?? ""));
    filter.append(...[...values].sort().map((value) => html("option", { value }, value)));
    filter.addEventListener("change", apply);
  }
  if (rows.length) apply();
  rows.forEach((row, number) => void row.addEventListener("click", () => open(number)));
  for (const problem of all("#problems button", HTMLButtonElement)) {
    problem.addEventListener("click", () => open(Number(problem.dataset.finding)));
  }
}
