// A side view in SVG: altitude against time.
import { svg } from "page/dom.js";
import { ticks } from "page/numbers.js";
import { settings } from "page/settings.js";

export const [OWN, INTRUDER, REMEDY, PUCK] = ["#d55e00", "#222", "#0072b2", "#c9c9c9"];
const [LEFT, TOP, BAR] = [56, 20, 17];
export const BARS_HEIGHT = 2 * BAR + 6; // of two rows of advisories

/** @param {string} advisory */
export const colourOf = (advisory) => settings.advisories.find(({ name }) => name === advisory)?.colour ?? "#fff";

export class Chart {
  /**
   * @param {string} title
   * @param {Span} size
   * @param {number} seconds the time at which the axis ends
   * @param {number[]} heights to keep in view
   * @param {number} below room to leave under the time axis
   * @param {number} start the time at which the axis begins
   */
  constructor(title, [width, height], seconds, heights, below = 0, start = 0) {
    const [low, high] = [Math.min(...heights), Math.max(...heights)];
    const room = 0.12 * (high - low) + 5;
    /** @type {Span} */
    this.span = [low - room, high + room];
    this.start = start;
    this.seconds = seconds;
    this.width = width - LEFT - 8;
    this.height = height - TOP - 18 - below;
    this.floor = TOP + this.height;
    // A nested picture clips what is drawn in it.
    const frame = { x: LEFT, y: TOP, width: this.width, height: this.height };
    this.inside = svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") });
    this.element = svg(
      "svg",
      { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
      svg("text", { x: LEFT, y: 13, "font-weight": 700 }, title),
      this.inside,
      svg("path", { d: `M${LEFT} ${TOP}V${this.floor}h${this.width}`, fill: "none", stroke: "#777" }),
      ...ticks([start, seconds], this.width / 45).map((t, n) =>
        this.text(n ? `${t}` : `${t} s`, this.x(t), this.floor + 13),
      ),
      ...ticks(this.span, 5).map((y) =>
        this.text(y ? `${y}` : "0 ft", LEFT - 4, this.y(y) + 4, { "text-anchor": "end" }),
      ),
    );
  }

  /** @param {number} t */
  x(t) {
    return LEFT + ((t - this.start) / (this.seconds - this.start)) * this.width;
  }

  /** @param {number} altitude */
  y(altitude) {
    return TOP + ((this.span[1] - altitude) / (this.span[1] - this.span[0])) * this.height;
  }

  /** @type {(words: string, x: number, y: number, more?: Record<string, string | number>) => Element} */
  text(words, x, y, more = {}) {
    return svg("text", { x, y, "text-anchor": "middle", fill: "#333", ...more }, words);
  }

  /** @type {(times: number[], altitude: (t: number) => number) => string} */
  points(times, altitude) {
    return times.map((t) => `${this.x(t).toFixed(1)},${this.y(altitude(t)).toFixed(1)}`).join(" ");
  }

  /** @type {(times: number[], altitude: (t: number) => number, stroke: string, dashes?: string) => void} */
  line(times, altitude, stroke, dashes = "none") {
    const points = this.points(times, altitude);
    this.inside.append(
      svg("polyline", { points, fill: "none", stroke, "stroke-width": 2, "stroke-dasharray": dashes }),
    );
  }

  /** @type {(times: number[], middle: (t: number) => number, half: number) => void} */
  puck(times, middle, half) {
    const outline = [
      this.points(times, (t) => middle(t) + half),
      this.points(times.toReversed(), (t) => middle(t) - half),
    ];
    this.inside.append(svg("polygon", { points: outline.join(" "), fill: PUCK, stroke: PUCK }));
  }

  /**
   * A row of bars under the time axis, one for each advisory in turn.
   * @type {(row: number, name: string, first: string, changes: AdvisoryChange[], when: "issued" | "taken_up") => void}
   */
  advisories(row, name, first, changes, when) {
    const y = this.floor + 19 + row * (BAR + 2);
    const times = [this.start, ...changes.map((change) => Math.min(change[when], this.seconds)), this.seconds];
    this.element.append(this.text(name, LEFT - 4, y + 12, { "text-anchor": "end" }));
    [first, ...changes.map(({ advisory }) => advisory)].forEach((advisory, n) => {
      const [x, width] = [this.x(times[n]), this.x(times[n + 1]) - this.x(times[n])];
      if (width <= 0) return;
      const size = Math.min(11, (1.5 * width) / advisory.length);
      this.element.append(
        svg(
          "rect",
          { x, y, width, height: BAR, fill: colourOf(advisory), stroke: "#888", "stroke-width": 0.6 },
          svg("title", {}, advisory),
        ),
        this.text(size > 8 ? advisory : "", x + width / 2, y + 12, { "font-size": size, "pointer-events": "none" }),
      );
    });
  }

  /** @type {(words: string, t: number, altitude: number, fill: string, above: boolean) => void} */
  label(words, t, altitude, fill, above) {
    const anchor = t > (this.start + this.seconds) / 2 ? "end" : "start";
    const y = Math.min(Math.max(this.y(altitude) + (above ? -6 : 14), TOP + 10), this.floor - 3);
    this.element.append(
      this.text(words, this.x(t) + (anchor === "end" ? -2 : 3), y, { "text-anchor": anchor, fill, class: "halo" }),
    );
  }
}
