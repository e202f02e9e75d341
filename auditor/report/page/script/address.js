// The page's address, which records what the reader has chosen, so that a link, a reload and Back all return to it.

export const fieldsOf = () => new URLSearchParams(location.hash.includes("=") ? location.hash.slice(1) : "");

/**
 * Change some fields and keep the rest. An empty value removes its field.
 * @param {Record<string, string>} changes
 */
export function setFields(changes) {
  const fields = fieldsOf();
  for (const [name, value] of Object.entries(changes)) {
    if (value) fields.set(name, value);
    else fields.delete(name);
  }
  history.replaceState(null, "", `#${fields}`);
}

/** The page is about to move on, so the browser's Back must return to where the reader was. */
export function leaveTrail() {
  history.replaceState({ keepsScroll: true }, "");
  history.pushState(null, "");
}

/**
 * Call a function now, and whenever the reader goes to another address of this page.
 * @template T
 * @param {(fields: URLSearchParams) => T} follow
 */
export function followFields(follow) {
  addEventListener("hashchange", () => follow(fieldsOf()));
  return follow(fieldsOf());
}
