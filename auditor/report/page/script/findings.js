// The list of findings, its filters, and the card of the one at hand.
import { all, button, byId, html } from "page/dom.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

/**
 * The number of the finding that a state in traffic belongs to, or -1. Only an audit's findings are made of such states.
 * @param {Met} met
 */
export const findingOfMet = ({ previous, advisory }) =>
  settings.findings.findIndex(
    (one) => one.previous === previous && `${one.choices}` === settings.advisories[advisory].name,
  );

/**
 * The example of a finding that has this cause, or else of its commonest.
 * @type {(number: number, cause?: string) => Example}
 */
export function exampleOf(number, cause) {
  const { examples } = settings.findings[number];
  return examples.find(({ stored }) => stored === cause) ?? examples[0];
}

/**
 * @param {number} number -1 for none
 * @param {(example: Pick<Example, "met" | "place">) => void} visit shows one of its states
 * @param {string} [wanted] the cause to give an example of, if not the commonest
 */
export function showCard(number, visit, wanted) {
  const [card, finding] = [byId("card"), settings.findings[number]];
  card.hidden = !finding;
  if (!finding) return;
  const example = exampleOf(number, wanted);
  const choices = finding.examples.map((other) => {
    const choice = button(`${other.name} (${other.share})`, () => {
      showCard(number, visit, other.stored);
      visit(other);
      all("#card [aria-pressed=true]", HTMLButtonElement)[0].focus();
    });
    return Object.assign(choice, { ariaPressed: `${other === example}` });
  });
  const deepest = button("Show the deepest", () => visit({ met: null, place: finding.worstPlace }));
  const text = html(
    "div",
    {},
    html("h3", {}, finding.title),
    html("p", {}, "This is one finding: the part of a problem that follows one previous advisory."),
    html("p", {}, finding.size),
    choices.length > 1 &&
      html("p", { id: "causes" }, `Causes, with their shares of its ${finding.basis}: `, ...choices),
    example.name && html("p", { id: "finding-cause" }, html("b", {}, `Cause: ${example.name}. `), example.meaning),
    example.story && html("p", {}, `For example, ${example.story}`),
    html("p", {}, `${finding.worst} `, settings.explorer && html("span", { class: "screen" }, deepest)),
    html("p", {}, finding.status),
  );
  card.replaceChildren(text, example.view ? sideView(example.view) : html("p", {}, "No flight was kept."));
}

/** @param {(number: number, cause?: string) => void} open */
export function startFindings(open) {
  const [rows, filters] = [all(".finding", HTMLTableRowElement), all("#filters select", HTMLSelectElement)];
  const apply = () => {
    for (const row of rows) row.hidden = filters.some(({ name, value }) => value && row.dataset[name] !== value);
    // Paper has no filters to look at, so the count names them.
    const chosen = filters.flatMap(({ value, labels }) =>
      value ? `${labels[0].firstChild?.textContent}: ${value}` : [],
    );
    const count = `${rows.filter((row) => !row.hidden).length} of ${rows.length} findings`;
    byId("matching").textContent = chosen.length ? `Only ${count}, filtered by ${chosen.join("; ")}` : count;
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
