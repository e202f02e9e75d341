// The list of findings, its filters, and the card of the one at hand.
import { followFields, setFields } from "page/address.js";
import { all, button, byId, html } from "page/dom.js";
import { settings } from "page/settings.js";
import { sideView } from "page/side_view.js";

/**
 * The number of the finding that a state in traffic belongs to, or -1. Only an audit's findings are made of such states.
 * @param {Met} met
 */
export const findingOfMet = ({ previous, choices }) =>
  settings.findings.findIndex(
    (one) => one.previous === previous && `${one.choices}` === settings.advisories[choices[0].advisory]?.name,
  );

/**
 * The example of a finding that has this cause, or else of its commonest.
 * @type {(number: number, cause?: string) => Example}
 */
export function exampleOf(number, cause) {
  const { examples } = settings.findings[number];
  return examples.find(({ stored }) => stored === cause) ?? examples[0];
}

/** Every encounter that the page can draw, by the state that it met. */
export const takesByMet = new Map(
  [
    ...[...settings.encounters, ...settings.bySpot].flatMap(({ takes }) => takes),
    ...settings.findings.flatMap(({ examples }) => examples),
  ].flatMap((take) => (take.met ? [[take.met, take]] : [])),
);

/** @type {(label: string, cause: Cause) => Element | ""} */
const causeParagraph = (label, { name, meaning }) =>
  name && html("p", { id: "finding-cause" }, html("b", {}, `${label}: ${name}. `), meaning);

/**
 * The card shows the encounter that `met` belongs to, if the page has it, and otherwise an example of the cause.
 * @param {number} number the finding's, or -1 for none
 * @param {(example: Pick<Example, "met" | "place">) => void} visit shows one of its states
 * @param {{ cause?: string, met?: Met | null }} wanted
 */
export function showCard(number, visit, { cause, met } = {}) {
  const [card, finding, take] = [byId("card"), settings.findings[number], met && takesByMet.get(met)];
  card.hidden = !finding && !take;
  if (!finding) {
    if (!met || !take?.view) return;
    const where = met.scores ? "where the tables part" : "a failure that is in no finding of the grid";
    const about = [
      html("h3", {}, `Encounter ${met.encounter}: ${where}`),
      causeParagraph(met.scores ? "The new table" : "Cause", met.cause),
    ];
    return card.replaceChildren(html("div", {}, ...about, html("p", {}, take.story)), sideView(take.view));
  }
  const alike = finding.examples.find(({ meaning }) => meaning === met?.cause.meaning) ?? exampleOf(number, cause);
  const example = met && take ? { ...met.cause, ...take, name: met.cause.name } : alike;
  const choices = finding.examples.map((other) => {
    const choice = button(`${other.name} (${other.share})`, async () => {
      showCard(number, visit, { cause: other.stored });
      await visit(other);
      all("#card [aria-pressed=true]", HTMLButtonElement)[0].focus();
    });
    return Object.assign(choice, { ariaPressed: `${other === alike}` });
  });
  const deepest = button("Show the deepest", () => visit({ met: null, place: finding.worstPlace }));
  const text = html(
    "div",
    {},
    html("h3", {}, finding.title),
    html("p", {}, `This finding is part of the problem “${finding.problem}”.`),
    html("p", {}, finding.size),
    choices.length > 1 &&
      html("p", { id: "causes" }, `Causes, with their shares of its ${finding.basis}: `, ...choices),
    causeParagraph("Cause", example),
    example.story && html("p", {}, example.story),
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
    filter.addEventListener("change", () => {
      setFields({ [`only-${filter.name}`]: filter.value });
      apply();
    });
  }
  followFields((fields) => {
    for (const filter of filters) filter.value = fields.get(`only-${filter.name}`) ?? "";
    if (rows.length) apply();
  });
  rows.forEach((row, number) => void row.addEventListener("click", () => open(number)));
  for (const problem of all("#problems [data-finding]", HTMLButtonElement)) {
    problem.addEventListener("click", () => open(Number(problem.dataset.finding), problem.dataset.cause));
  }
}
