import { byId } from "page/dom.js";

/**
 * JSON has no infinity, so the largest number stands for it.
 * @param {string} text
 */
export const parse = (text) =>
  JSON.parse(text, (_, value) =>
    typeof value === "number" && Math.abs(value) === Number.MAX_VALUE ? value * Number.POSITIVE_INFINITY : value,
  );

/** @type {Settings} */
export const settings = parse(byId("settings").textContent ?? "");

export const [PASS, AVOIDABLE, UNAVOIDABLE, NO_SCORE, UNDECIDED] = [1, 2, 3, 4, 5];
export const NONE = 255;

/** @type {(previous: number, advisory: number) => Manoeuvre} */
export const manoeuvreOf = (previous, advisory) => (settings.manoeuvres[previous] ?? settings.manoeuvres[0])[advisory];

/** @param {string} name */
export async function unpack(name) {
  const text = atob(byId(`packed-${name}`).textContent ?? "");
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

/**
 * Remember the last few results for each previous.
 * @template T
 * @param {(previous: number) => T} load
 */
export function remembered(load) {
  /** @type {Map<number, T>} */
  const known = new Map();
  return (/** @type {number} */ previous) => {
    const found = known.get(previous) ?? load(previous);
    known.delete(previous);
    known.set(previous, found);
    if (known.size > 20) known.delete([...known.keys()][0]);
    return found;
  };
}
