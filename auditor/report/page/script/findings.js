// The list of findings, its filters, and the card of the one at hand.
import { all, button, byId, html } from "page/dom.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

/**
 * @param {number} number -1 for none
 * @param {((place: number[]) => void) | null} visit shows one of its cells in the explorer
 * @param {string} [wanted] the cause to give an example of, if not the commonest
 */
export function showCard(number, visit, wanted) {
  const [card, finding] = [byId("card"), settings.findings[number]];
  card.hidden = !finding;
  if (!finding) return;
  const cause = finding.causes.find(({ stored }) => stored === wanted) ?? finding.causes[0];
  const choices = finding.causes.map((other) => {
    const choice = button(other.name, () => {
      showCard(number, visit, other.stored);
      visit?.(other.place);
      all("#card [aria-pressed=true]", HTMLButtonElement)[0].focus();
    });
    return Object.assign(choice, { ariaPressed: `${other === cause}` });
  });
  const text = html(
    "div",
    {},
    html("h3", {}, finding.title),
    html("p", {}, "This is one finding: the part of a problem that follows one previous advisory."),
    html("p", {}, finding.size),
    choices.length > 1 && html("p", {}, "Causes, with their shares of the cells: ", ...choices),
    cause.name && html("p", { id: "finding-cause" }, html("b", {}, `Cause: ${cause.name}. `), cause.meaning),
    cause.story && html("p", {}, cause.story),
    html("p", {}, `${finding.worst} `, visit && button("Show the deepest", () => visit(finding.worstPlace))),
    html("p", {}, finding.status),
  );
  card.replaceChildren(text, cause.flight ? sideView(cause.flight) : html("p", {}, "No flight was kept."));
}

/** @param {(number: number, cause?: string) => void} open */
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
    problem.addEventListener("click", () => open(Number(problem.dataset.finding), problem.dataset.cause));
  }
}
