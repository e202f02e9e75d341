// Zooming and panning a view, by pointer and keyboard.
import { ARROWS } from "page/dom.js";
import { clamp } from "page/numbers.js";

/** @type {(span: Span, whole: Span) => Span} */
function kept([low, high], [first, last]) {
  const length = clamp(high - low, (last - first) * 1e-6, last - first);
  const from = clamp(low, first, last - length);
  return [from, from + length];
}

/** @type {(view: View, whole: View) => View} */
export const within = (view, whole) => ({ x: kept(view.x, whole.x), y: kept(view.y, whole.y) });

/** @type {(view: View, factor: number, about: Span) => View} */
export const zoomed = ({ x, y }, factor, [a, b]) => ({
  x: [a + (x[0] - a) * factor, a + (x[1] - a) * factor],
  y: [b + (y[0] - b) * factor, b + (y[1] - b) * factor],
});

/**
 * By shares of its own size.
 * @type {(view: View, right: number, up: number) => View}
 */
function panned({ x, y }, right, up) {
  const [across, along] = [right * (x[1] - x[0]), up * (y[1] - y[0])];
  return { x: [x[0] + across, x[1] + across], y: [y[0] + along, y[1] + along] };
}

/**
 * @param {import("page/plot.js").Plot} plot
 * @param {(view: View) => void} look
 * @param {(event: MouseEvent) => void} pick is called for a click that was no drag
 */
export function makeMovable(plot, look, pick) {
  const { canvas } = plot;
  /** @type {{ x: number, y: number, view: View, moved: boolean } | null} */
  let grip = null;
  canvas.addEventListener("pointerdown", (event) => {
    grip = { x: event.clientX, y: event.clientY, view: plot.view, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    const [right, down] = [event.clientX - grip.x, event.clientY - grip.y];
    grip.moved ||= Math.hypot(right, down) > 4;
    if (grip.moved) look(panned(grip.view, -right / plot.width, down / plot.height));
  });
  canvas.addEventListener("click", (event) => grip?.moved || pick(event));
  canvas.addEventListener("wheel", (event) => {
    if (document.activeElement !== canvas && !event.ctrlKey) return; // the page must still scroll past it
    event.preventDefault();
    look(zoomed(plot.view, event.deltaY > 0 ? 1.25 : 0.8, plot.valueAt(event)));
  });
  canvas.addEventListener("keydown", (event) => {
    const step = ARROWS[event.key];
    if (!step || !event.shiftKey) return;
    event.preventDefault();
    look(panned(plot.view, step[0] / 5, step[1] / 5));
  });
}
