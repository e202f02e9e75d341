// Every advisory at one state, and why the chosen one fails. It follows simulation/kernels/diagnosis.py.
import { band, margin, PASS_MARGIN } from "page/bands.js";
import { AXES, clamp } from "page/numbers.js";
import { manoeuvreOf, remembered, settings, unpack } from "page/settings.js";

/**
 * @typedef {"offered" | "not in the table" | "no score here" | "may not follow" | "unknown"} Offer
 * @typedef {{ advisory: number, band: Span, margin: number, passes: boolean, allowed: boolean, offer: Offer }} Option
 */

const onTrial = settings.tables[settings.tables.length - 1];
export const scoredOf = remembered(async (previous) =>
  settings.hasMissingScores ? new Uint8Array(await unpack(`scored-${previous}`)) : null,
);

/**
 * The flat indices of the knots that have any weight at a state.
 * @param {State} state
 */
function knotsAround(state) {
  let found = [0];
  for (const axis of AXES) {
    const knots = onTrial.knots[axis];
    const lower = Math.max(
      0,
      knots.findLastIndex((knot) => knot <= state[axis]),
    );
    const near = state[axis] > knots[lower] && lower + 1 < knots.length ? [lower, lower + 1] : [lower];
    found = found.flatMap((outer) => near.map((knot) => outer * knots.length + knot));
  }
  return found;
}

/** @type {(previous: number, state: State, scored: Uint8Array | null) => Option[]} */
export function optionsAt(previous, state, scored) {
  const [knots, bytes] = [knotsAround(state), Math.ceil(onTrial.advisories.length / 8)];
  return settings.advisories.map((_, advisory) => {
    const [manoeuvre, own] = [manoeuvreOf(previous, advisory), onTrial.advisories.indexOf(advisory)];
    const allowed = settings.allowed?.[previous][own] ?? false;
    /** @type {Offer} */
    let offer = allowed ? "offered" : "may not follow";
    if (scored && !knots.every((knot) => (scored[knot * bytes + (own >> 3)] >> (own & 7)) & 1)) offer = "no score here";
    if (!settings.allowed) offer = "unknown";
    if (own < 0) offer = "not in the table";
    const found = margin(manoeuvre, state, settings.limits);
    return {
      advisory,
      band: band(manoeuvre, state, settings.limits),
      margin: found,
      passes: found > PASS_MARGIN,
      allowed,
      offer,
    };
  });
}

/**
 * Widest margin first.
 * @param {Option[]} options
 */
export const remediesAmong = (options) =>
  options.filter(({ passes, offer }) => passes && offer === "offered").sort((a, b) => b.margin - a.margin || 0);

/**
 * The cause, or nothing if the run did not record what the table offers.
 * @type {(previous: number, state: State, chosen: number, options: Option[], tied: boolean) => Cause | undefined}
 */
export function causeOf(previous, state, chosen, options, tied) {
  const key = causeKey(previous, state, chosen, options, tied);
  const [cause, axes] = [settings.causes[key], AXES.filter((axis) => nearestWithin(state)[axis] !== state[axis])];
  if (key === "outside")
    return { ...cause, name: `${cause.name} of ${axes.join(", ").replace(/, (?=\w+$)/, " and ")}` };
  const mayBeTied = cause && !settings.knowsTies && !["noScore", "instantDrop", "withheld", "nonePasses"].includes(key);
  return mayBeTied
    ? { ...cause, meaning: `${cause.meaning} A tie may decide it: this run did not record ties.` }
    : cause;
}

/** @param {State} state */
function nearestWithin(state) {
  const nearest = { ...state };
  for (const axis of AXES) nearest[axis] = clamp(state[axis], onTrial.knots[axis][0], Math.max(...onTrial.knots[axis]));
  return nearest;
}

/** @type {(...given: Parameters<typeof causeOf>) => string} */
function causeKey(previous, state, chosen, options, tied) {
  if (chosen < 0) return "noScore";
  const [manoeuvre, { limits }] = [manoeuvreOf(previous, chosen), settings];
  const nearest = nearestWithin(state);
  if (onTrial.isClearBeyondH && nearest.h !== state.h) return "outside";
  if (AXES.some((axis) => nearest[axis] !== state[axis]) && margin(manoeuvre, nearest, limits) > PASS_MARGIN)
    return "outside";
  if (!limits.standard && margin(manoeuvre, state, { ...limits, keeps_rate: true }) > PASS_MARGIN) return "instantDrop";
  if (tied) return "tie";
  if (!settings.allowed) return "";
  const [remedies, before] = [remediesAmong(options), settings.previous[previous]];
  if (!remedies.length) return options.some(({ passes, allowed }) => passes && allowed) ? "withheld" : "nonePasses";
  if (settings.advisories[chosen].isCoc) return before.alerted ? "cleared" : "silent";
  if (!manoeuvre.sense) return "levelsOff";
  if (!remedies.some(({ advisory }) => manoeuvreOf(previous, advisory).sense === manoeuvre.sense)) return "wrongSense";
  return before.relaxes[chosen] ? "weakened" : "weak";
}
