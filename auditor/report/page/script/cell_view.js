// One cell, explained.
import { button, byId, html } from "page/dom.js";
import { AXES, feet, stateText, UNITS } from "page/numbers.js";
import { causeOf, optionsAt, remediesAmong } from "page/options.js";
import { pathViews } from "page/path_view.js";
import { AVOIDABLE, NO_SCORE, settings, UNAVOIDABLE } from "page/settings.js";

/** @typedef {import("page/options.js").Option} Option */

/** @param {Stored} stored */
export function verdictText({ layer, choices }) {
  const parts = choices.map(({ verdict, advisory }, n) => {
    const name = settings.advisories[advisory]?.name ?? "no advisory";
    return `${settings.tables[n].role} ${name}: ${settings.verdicts[verdict]}`.trim();
  });
  return choices.length > 1 ? `${settings.layers[layer]?.label ?? settings.allClear} (${parts.join("; ")})` : parts[0];
}

/** @type {(previous: number, state: State) => string} */
function commandsFor(previous, state) {
  const quote = (/** @type {string} */ word) =>
    /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const values = AXES.flatMap((axis) => [`--${axis.replace("_", "-")}`, `${state[axis]} ${UNITS[axis]}`]);
  const rest = ["--previous", settings.previous[previous].label, ...values];
  return settings.tables.map(({ command }) => [...command, ...rest].map(quote).join(" ")).join("\n");
}

/** @type {(option: Option, stored: Stored, fails: boolean) => string} */
function noteOn({ advisory, offer, passes }, { choices }, fails) {
  const notes = choices.flatMap((one, n) =>
    one.advisory === advisory ? [settings.tables[n].role ? `${settings.tables[n].role} choice` : "chosen"] : [],
  );
  if (choices[choices.length - 1].advisory === advisory) return notes.join(", ");
  if (offer === "offered") return [...notes, ...(passes && fails ? ["alternative"] : [])].join(", ");
  return [...notes, ...(offer === "unknown" ? [] : [offer])].join(", ");
}

/**
 * The number of the finding that a cell belongs to, or -1.
 * @type {(previous: number, stored: Stored) => number}
 */
export const findingOf = (previous, { layer, choices }) =>
  settings.findings.findIndex(
    (finding) =>
      finding.previous === previous &&
      finding.outcome === settings.layers[layer]?.outcome &&
      choices.every(({ advisory }, n) => finding.choices[n] === (settings.advisories[advisory]?.name ?? null)),
  );

/** @type {(previous: number, state: State, chosen: number, options: Option[], tied: boolean) => Element} */
function causeParagraph(previous, state, chosen, options, tied) {
  const cause = settings.causes[causeOf(previous, state, chosen, options, tied)];
  const unknown = "This run did not record which advisories the table offers here, so no alternative is named.";
  return html(
    "p",
    { id: "cause" },
    cause && html("b", {}, `Why here: ${cause.name}. `),
    cause ? cause.meaning : unknown,
    cause && !settings.knowsTies && " This run did not record ties, so a tie may be the cause instead.",
  );
}

/**
 * @param {number} previous
 * @param {State} state
 * @param {Stored} stored
 * @param {Uint8Array | null} scored
 * @param {number} drawn the advisory whose paths are shown
 * @param {(advisory: number) => void} draw
 */
export function showCell(previous, state, stored, scored, drawn, draw) {
  const { verdict, advisory: chosen } = stored.choices[stored.choices.length - 1];
  const [options, fails] = [optionsAt(previous, state, scored), [AVOIDABLE, UNAVOIDABLE, NO_SCORE].includes(verdict)];
  const remedy = fails ? remediesAmong(options).find(({ advisory }) => advisory !== drawn)?.advisory : undefined;
  /** @type {(tag: "th" | "td", texts: string[]) => Element[]} */
  const cells = (tag, texts) => texts.map((text, n) => html(tag, { class: n < 2 ? "number" : "" }, text));
  const rows = options.map((option) => {
    const [low, high] = option.band;
    const failsFor = low > high ? "nowhere" : `${feet(low)} to ${feet(high)}`;
    return html(
      "tr",
      { class: option.advisory === drawn ? "drawn" : "" },
      html(
        "td",
        {},
        button(settings.advisories[option.advisory].name, () => draw(option.advisory)),
      ),
      ...cells("td", [
        failsFor,
        feet(option.margin),
        option.passes ? "passes" : "fails",
        noteOn(option, stored, fails),
      ]),
    );
  });
  const header = html("tr", {}, html("th", {}, "advisory"), ...cells("th", ["fails for h in", "margin", "", ""]));
  const command = html("pre", { id: "command" }, commandsFor(previous, state));
  byId("cell").replaceChildren(
    html(
      "div",
      {},
      html("h3", { id: "verdict" }, verdictText(stored)),
      html("p", { id: "state" }, `After ${settings.previous[previous].label}, at ${stateText(state)}`),
      fails && causeParagraph(previous, state, chosen, options, stored.tied),
      html("table", { id: "options" }, header, ...rows),
    ),
    html(
      "div",
      {},
      drawn >= 0 && pathViews(previous, state, drawn, remedy),
      html(
        "details",
        { class: "screen" },
        html("summary", {}, "Show the command that prints this cell's scores"),
        command,
      ),
    ),
  );
}
