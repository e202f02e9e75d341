// A side view in SVG: altitude against time.
import { svg } from "page/dom.js";
import { ticks } from "page/numbers.js";

export const [OWN, INTRUDER, REMEDY, PUCK] = ["#d55e00", "#222", "#0072b2", "#c9c9c9"];
const [LEFT, TOP] = [44, 20];

export class Chart {
  /**
   * @param {string} title
   * @param {Span} size
   * @param {number} seconds
   * @param {number[]} heights to keep in view
   * @param {number} below room to leave under the time axis
   */
  constructor(title, [width, height], seconds, heights, below = 0) {
    const [low, high] = [Math.min(...heights), Math.max(...heights)];
    const room = 0.12 * (high - low) + 5;
    /** @type {Span} */
    this.span = [low - room, high + room];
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
      ...ticks([0, seconds], this.width / 45).map((t) => this.text(t ? `${t}` : "0 s", this.x(t), this.floor + 13)),
      ...ticks(this.span, 5).map((y) =>
        this.text(y ? `${y}` : "0 ft", LEFT - 4, this.y(y) + 4, { "text-anchor": "end" }),
      ),
    );
  }

  /** @param {number} t */
  x(t) {
    return LEFT + (t / this.seconds) * this.width;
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

  /** @type {(words: string, t: number, altitude: number, fill: string, above: boolean) => void} */
  label(words, t, altitude, fill, above) {
    const anchor = t > this.seconds / 2 ? "end" : "start";
    const y = Math.min(Math.max(this.y(altitude) + (above ? -6 : 14), TOP + 10), this.floor - 3);
    this.element.append(
      this.text(words, this.x(t) + (anchor === "end" ? -2 : 3), y, { "text-anchor": anchor, fill, class: "halo" }),
    );
  }
}
