// A canvas of cells, drawn to scale.
import { clamp, intervalOf, ticks } from "page/numbers.js";

const SQUEEZE = 4;
const LABEL_HEIGHT = 10; // pixels

export class Plot {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {[number[], number[]]} edges along x and y
   * @param {[string, string]} titles of the axes; with none, the plot is compact
   */
  constructor(canvas, edges, titles = ["", ""]) {
    this.canvas = canvas;
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.edges = edges;
    this.titles = titles;
    this.left = titles[1] ? 58 : 40;
    this.top = 3;
    this.width = this.height = 1;
    this.view = this.whole;
    /** Beyond this distance from 0, the scale of y is `SQUEEZE` times smaller. */
    this.squeezedFrom = Infinity;
  }

  /** @returns {View} */
  get whole() {
    const [x, y] = this.edges;
    return { x: [x[0], x[x.length - 1]], y: [y[0], y[y.length - 1]] };
  }

  /** @param {number} value */
  x(value) {
    const [low, high] = this.view.x;
    return this.left + ((value - low) / (high - low)) * this.width;
  }

  /** @param {number} value */
  y(value) {
    const [low, high, at] = [...this.view.y, value].map((y) => this.scaled(y, 1 / SQUEEZE));
    return this.top + ((high - at) / (high - low)) * this.height;
  }

  /** @type {(y: number, factor: number) => number} */
  scaled(y, factor) {
    const within = clamp(y, -this.squeezedFrom, this.squeezedFrom);
    return within + (y - within) * factor;
  }

  /** @type {(event: MouseEvent) => Span} */
  valueAt({ offsetX, offsetY }) {
    const [x, y] = [this.view.x, this.view.y.map((end) => this.scaled(end, 1 / SQUEEZE))];
    return [
      x[0] + ((offsetX - this.left) / this.width) * (x[1] - x[0]),
      this.scaled(y[1] - ((offsetY - this.top) / this.height) * (y[1] - y[0]), SQUEEZE),
    ];
  }

  /** @type {(event: MouseEvent, edges?: number[][]) => Span | null} */
  cellAt(event, edges = this.edges) {
    const [across, down] = [event.offsetX - this.left, event.offsetY - this.top];
    if (across < 0 || across > this.width || down < 0 || down > this.height) return null;
    const [x, y] = this.valueAt(event);
    if ([x, y].some((value, n) => value < edges[n][0] || value > edges[n][edges[n].length - 1])) return null;
    return [intervalOf(edges[0], x), intervalOf(edges[1], y)];
  }

  /**
   * At least two pixels each way, so that no cell is too thin to see.
   * @type {(column: number, first: number, stop?: number, edges?: number[][]) => [number, number, number, number]}
   */
  rectangle(column, first, stop = first + 1, [x, y] = this.edges) {
    const [left, right] = [Math.round(this.x(x[column])), Math.round(this.x(x[column + 1]))];
    const [top, bottom] = [Math.round(this.y(y[stop])), Math.round(this.y(y[first]))];
    return [left, top, Math.max(2, right - left), Math.max(2, bottom - top)];
  }

  /**
   * @param {View} view
   * @param {(pen: CanvasRenderingContext2D) => void} paint
   */
  draw(view, paint) {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const density = Math.max(2, Math.ceil(devicePixelRatio)); // sharp on paper too
    [this.view, this.width, this.height] = [view, width - this.left - 12, height - (this.titles[0] ? 38 : 20)];
    [canvas.width, canvas.height] = [width * density, height * density];
    pen.scale(density, density);
    pen.font = `${this.titles[0] ? 12 : 10}px system-ui, sans-serif`;
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    pen.clip();
    paint(pen);
    pen.restore();
    this.drawAxes();
  }

  /** @type {(column: number, row: number, edges?: number[][]) => void} */
  mark(column, row, edges = this.edges) {
    const [x, y, width, height] = this.rectangle(column, row, row + 1, edges);
    for (const [strokeStyle, lineWidth] of [
      ["#fff", 4],
      ["#000", 2],
    ]) {
      Object.assign(this.pen, { strokeStyle, lineWidth }).strokeRect(x - 3, y - 3, width + 6, height + 6);
    }
  }

  /** @param {Record<AxisName, number[]>} knots of a table, whose range is drawn */
  outline({ tau, h }) {
    const [left, bottom] = [this.x(tau[0]), this.y(h[0])];
    this.pen.setLineDash([3, 3]);
    Object.assign(this.pen, { strokeStyle: "#444", lineWidth: 1 });
    this.pen.strokeRect(left, bottom, this.x(tau[tau.length - 1]) - left, this.y(h[h.length - 1]) - bottom);
    this.pen.setLineDash([]);
  }

  yTicks() {
    const [low, high] = this.view.y.map((end) => this.scaled(end, 1 / SQUEEZE));
    const even = ticks([low, high], Math.max(4, this.height / (this.squeezedFrom < Infinity ? 22 : 32)));
    const [bottom, top] = this.view.y;
    // These show that the scale changes.
    const far = [-2, 2].map((times) => times * this.squeezedFrom).filter((y) => bottom < y && y < top);
    /** @param {number} y */
    const hasRoom = (y) => far.every((other) => Math.abs(this.y(y) - this.y(other)) >= LABEL_HEIGHT);
    return [...even.map((y) => this.scaled(y, SQUEEZE)).filter(hasRoom), ...far];
  }

  drawAxes() {
    const { pen, left, top, width, height } = this;
    Object.assign(pen, { fillStyle: "#222", strokeStyle: "#777", textAlign: "center", textBaseline: "middle" });
    pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    for (const x of ticks(this.view.x, Math.max(2, width / (this.titles[0] ? 40 : 24)))) {
      pen.fillRect(this.x(x), top + height, 1, 3);
      pen.fillText(String(x), this.x(x), top + height + 11);
    }
    pen.fillText(this.titles[0], left + width / 2, top + height + 27);
    pen.textAlign = "right";
    for (const y of this.yTicks()) {
      pen.fillRect(left - 3, this.y(y), 3, 1);
      pen.fillText(String(y), left - 5, Math.max(6, this.y(y)));
    }
    pen.textAlign = "center";
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.titles[1], -top - height / 2, 8);
  }
}
