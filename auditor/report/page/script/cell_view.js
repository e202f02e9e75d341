// One state, explained: a cell, or a state that an encounter met.
import { all, button, byId, html } from "page/dom.js";
import { AXES, feet, stateText, UNITS } from "page/numbers.js";
import { causeOf, optionsAt, remediesAmong } from "page/options.js";
import { pathViews } from "page/path_view.js";
import { AVOIDABLE, NO_SCORE, settings, UNAVOIDABLE } from "page/settings.js";

/**
 * @typedef {import("page/options.js").Option} Option
 * @typedef {object} Subject
 * @property {number} previous
 * @property {State} state
 * @property {string} verdict
 * @property {string} where what kind of state it is
 * @property {{ table: number, advisory: number }[]} choices the last is explained
 * @property {boolean} fails
 * @property {Cause | undefined} cause
 * @property {Option[]} options
 * @property {Met["scores"]} [scores]
 */

/** @param {Stored} stored */
export function verdictText({ layer, choices }) {
  const parts = choices.map(({ verdict, advisory }, n) => {
    const name = settings.advisories[advisory]?.name ?? "no advisory";
    return `${settings.tables[n].role} ${name}: ${settings.verdicts[verdict]}`.trim();
  });
  return choices.length > 1 ? `${settings.layers[layer]?.label ?? settings.allClear} (${parts.join("; ")})` : parts[0];
}

/** The run may have been moved since its page was drawn, and another put in its place. */
function whatTheCommandNeeds() {
  const needs =
    "It needs acas-auditor, and the table and the run's folder at those paths, on the machine that made the run.";
  const isInPlace = location.href.startsWith(`${settings.directoryUrl}/`);
  return html(
    "p",
    { id: "command-needs" },
    needs,
    !isInPlace && html("b", {}, " This page is elsewhere: if the run was moved, give its new folder."),
  );
}

/** @param {Subject} subject */
function commandsFor({ previous, state, choices }) {
  const quote = (/** @type {string} */ word) =>
    /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  const values = AXES.flatMap((axis) => [`--${axis.replace("_", "-")}`, `${state[axis]} ${UNITS[axis]}`]);
  const rest = ["--previous", settings.previous[previous].label, ...values];
  const commands = choices.map(({ table }) => {
    const { path, role } = settings.tables[table];
    return ["auditor", "explain", path, "--run", settings.directory, ...(role ? ["--as", role] : []), ...rest];
  });
  return commands.map((words) => words.map(quote).join(" ")).join("\n");
}

/** @type {(option: Option, subject: Subject) => string} */
function noteOn({ advisory, offer, passes }, { choices, fails }) {
  const notes = choices.flatMap((one) =>
    one.advisory === advisory
      ? [settings.tables[one.table].role ? `${settings.tables[one.table].role} choice` : "chosen"]
      : [],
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

/**
 * A box is explained at one of its states, and the reader must know at which.
 * @param {number} verdict
 */
function whereInBox(verdict) {
  if (settings.unit !== "boxes") return "";
  return [AVOIDABLE, UNAVOIDABLE].includes(verdict)
    ? "This is the box's witness: the failing state that was found in it."
    : "This is the box's centre.";
}

/** @type {(previous: number, state: State, stored: Stored, scored: Uint8Array | null) => Subject} */
export function cellSubject(previous, state, stored, scored) {
  const [{ verdict, advisory }, options] = [
    stored.choices[stored.choices.length - 1],
    optionsAt(previous, state, scored),
  ];
  const fails = [AVOIDABLE, UNAVOIDABLE, NO_SCORE].includes(verdict);
  const cause = fails ? causeOf(previous, state, advisory, options, stored.tied) : undefined;
  const choices = stored.choices.map((one, table) => ({ table, advisory: one.advisory }));
  return { previous, state, verdict: verdictText(stored), where: whereInBox(verdict), choices, fails, cause, options };
}

/** @type {(ranges: Record<AxisName, number[]>, state: State) => AxisName[]} */
const axesBeyond = (ranges, state) =>
  AXES.filter((axis) => state[axis] < ranges[axis][0] || state[axis] > ranges[axis][ranges[axis].length - 1]);

/** @param {State} state */
export const axesBeyondGrid = (state) => axesBeyond(settings.bins, state);

/** @param {Met} met */
function whereMet({ encounter, state, choices, scores }) {
  const beyond = axesBeyond(settings.tables[choices[choices.length - 1].table].knots, state);
  const [what, axes] = beyond.length ? ["table", beyond] : ["grid", axesBeyondGrid(state)];
  const sentences = [
    scores ? `The tables part here in encounter ${encounter}.` : `Encounter ${encounter} met this state.`,
  ];
  if (axes.length) sentences.push(`It is beyond the ${what}'s range of ${axes.join(" and ")}.`);
  if (settings.explorer)
    sentences.push(
      axesBeyondGrid(state).length
        ? "The plot has the nearest slice, and frames no cell."
        : "The plot frames the nearest cell.",
    );
  return sentences.join(" ");
}

/** @type {(met: Met, scored: Uint8Array | null) => Subject} */
export function metSubject(met, scored) {
  const { previous, choices, state, cause, scores } = met;
  const options = optionsAt(previous, state, scored);
  if (choices[choices.length - 1].table < settings.tables.length - 1)
    for (const option of options) option.offer = "unknown";
  const verdicts = choices.map(({ table, advisory }) => {
    const verdict = scores ? (options[advisory]?.passes ? "passes" : "fails") : "avoidable";
    return `${settings.tables[table].role} ${settings.advisories[advisory]?.name ?? "COC"}: ${verdict}`.trim();
  });
  const known = cause.name ? cause : undefined;
  return {
    previous,
    state,
    verdict: verdicts.join("; "),
    where: whereMet(met),
    choices,
    fails: !scores,
    cause: known,
    options,
    scores,
  };
}

/** @param {Cause | undefined} cause */
function causeParagraph(cause) {
  const unknown = "This run did not record enough to name the cause here.";
  return html(
    "p",
    { id: "cause" },
    cause && html("b", {}, `Why here: ${cause.name}. `),
    cause ? cause.meaning : unknown,
  );
}

/**
 * @param {Subject} subject
 * @param {(drawn: number) => void} onDraw is told which advisory's paths are shown
 * @param {number} drawn
 */
export function showSubject(subject, onDraw, drawn = subject.choices[subject.choices.length - 1].advisory) {
  const { previous, state, options, fails, scores = [] } = subject;
  const draw = (/** @type {number} */ advisory) => {
    showSubject(subject, onDraw, advisory);
    all("#options .drawn button", HTMLButtonElement)[0].focus();
  };
  const remedy = fails ? remediesAmong(options).find(({ advisory }) => advisory !== drawn)?.advisory : undefined;
  /** @type {(tag: "th" | "td", texts: string[]) => Element[]} */
  const cells = (tag, texts) =>
    texts.map((text, n) => html(tag, { class: n < 2 + scores.length ? "number" : "" }, text));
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
        ...scores.map((own) => `${own ? (own[option.advisory]?.toPrecision(5) ?? "none") : "not consulted"}`),
        failsFor,
        feet(option.margin),
        option.passes ? "passes" : "fails",
        noteOn(option, subject),
      ]),
    );
  });
  const header = html(
    "tr",
    {},
    html("th", {}, "advisory"),
    ...cells("th", [...scores.map((_, n) => `${settings.tables[n].role} score`), "fails for h in", "margin", "", ""]),
  );
  const command = html("pre", { id: "command" }, commandsFor(subject));
  byId("cell").replaceChildren(
    html(
      "div",
      {},
      html("h3", { id: "verdict" }, subject.verdict),
      html(
        "p",
        { id: "state" },
        `After ${settings.previous[previous].label}, at ${stateText(state)}. ${subject.where}`.trim(),
      ),
      fails && causeParagraph(subject.cause),
      html("table", { id: "options" }, header, ...rows),
    ),
    html(
      "div",
      {},
      drawn >= 0 && pathViews(previous, state, drawn, remedy),
      html(
        "details",
        { class: "screen" },
        html("summary", {}, "Show the command that prints the scores here"),
        command,
        whatTheCommandNeeds(),
      ),
    ),
  );
  onDraw(drawn);
}
