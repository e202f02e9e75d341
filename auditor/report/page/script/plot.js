// A canvas of cells, drawn to scale.
import { intervalOf, ticks } from "page/numbers.js";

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
    const [low, high] = this.view.y;
    return this.top + ((high - value) / (high - low)) * this.height;
  }

  /** @type {(event: MouseEvent) => Span} */
  valueAt({ offsetX, offsetY }) {
    const { x, y } = this.view;
    return [
      x[0] + ((offsetX - this.left) / this.width) * (x[1] - x[0]),
      y[1] - ((offsetY - this.top) / this.height) * (y[1] - y[0]),
    ];
  }

  /** @type {(event: MouseEvent) => Span | null} */
  cellAt(event) {
    const [across, down] = [event.offsetX - this.left, event.offsetY - this.top];
    if (across < 0 || across > this.width || down < 0 || down > this.height) return null;
    const [x, y] = this.valueAt(event);
    return [intervalOf(this.edges[0], x), intervalOf(this.edges[1], y)];
  }

  /**
   * At least two pixels each way, so that no cell is too thin to see.
   * @type {(column: number, first: number, stop?: number) => [number, number, number, number]}
   */
  rectangle(column, first, stop = first + 1) {
    const [x, y] = this.edges;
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

  /** @type {(column: number, row: number) => void} */
  mark(column, row) {
    const [x, y, width, height] = this.rectangle(column, row);
    for (const [strokeStyle, lineWidth] of [
      ["#fff", 4],
      ["#000", 2],
    ]) {
      Object.assign(this.pen, { strokeStyle, lineWidth }).strokeRect(x - 3, y - 3, width + 6, height + 6);
    }
  }

  /** @param {{ x: number, y: number }[]} pixels */
  crosses(pixels) {
    const outline = new Path2D(pixels.map(({ x, y }) => `M${x - 3} ${y - 3}l6 6m0 -6l-6 6`).join(""));
    Object.assign(this.pen, { strokeStyle: "#fff", lineWidth: 3 }).stroke(outline);
    Object.assign(this.pen, { strokeStyle: "#000", lineWidth: 1.3 }).stroke(outline);
  }

  drawAxes() {
    const { pen, left, top, width, height } = this;
    Object.assign(pen, { fillStyle: "#222", strokeStyle: "#777", textAlign: "center", textBaseline: "middle" });
    pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    for (const x of ticks(this.view.x, Math.max(2, width / 40))) {
      pen.fillRect(this.x(x), top + height, 1, 3);
      pen.fillText(String(x), this.x(x), top + height + 11);
    }
    pen.fillText(this.titles[0], left + width / 2, top + height + 27);
    pen.textAlign = "right";
    for (const y of ticks(this.view.y, Math.max(4, height / 32))) {
      pen.fillRect(left - 3, this.y(y), 3, 1);
      pen.fillText(String(y), left - 5, Math.max(6, this.y(y)));
    }
    pen.textAlign = "center";
    pen.rotate(-Math.PI / 2);
    pen.fillText(this.titles[1], -top - height / 2, 8);
  }
}
