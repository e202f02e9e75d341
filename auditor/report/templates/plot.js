// One canvas of h against tau, drawn to scale.
class Plot {
  static margin = { left: 62, right: 8, top: 8, bottom: 42 };

  constructor(canvas, tauEdges, hEdges) {
    Object.assign(this, { canvas, tauEdges, hEdges });
  }

  x(tau) {
    const [low, high] = this.view.tau;
    return Plot.margin.left + ((tau - low) / (high - low)) * this.width;
  }

  y(h) {
    const [low, high] = this.view.h;
    return Plot.margin.top + ((high - h) / (high - low)) * this.height;
  }

  // At least two pixels each way, so that no cell is too thin to see.
  rectangle(t, first, stop) {
    const left = Math.round(this.x(this.tauEdges[t]));
    const top = Math.round(this.y(this.hEdges[stop]));
    const right = Math.round(this.x(this.tauEdges[t + 1]));
    const bottom = Math.round(this.y(this.hEdges[first]));
    return [left, top, Math.max(2, right - left), Math.max(2, bottom - top)];
  }

  cellAt(event) {
    const x = event.offsetX - Plot.margin.left;
    const y = event.offsetY - Plot.margin.top;
    if (!this.view || x < 0 || x > this.width || y < 0 || y > this.height) return null;
    const t = this.tauEdges.findLastIndex((edge) => this.x(edge) <= event.offsetX);
    const k = this.hEdges.findLastIndex((edge) => this.y(edge) >= event.offsetY);
    const within = (index, edges) => Math.max(0, Math.min(index, edges.length - 2));
    return [within(t, this.tauEdges), within(k, this.hEdges)];
  }

  // Calls visit(t, first, stop, value) for each stretch along h with one value.
  eachRun(values, visit) {
    const rows = this.hEdges.length - 1;
    for (let t = 0; t < this.tauEdges.length - 1; t++) {
      for (let first = 0, stop = 1; first < rows; stop++) {
        if (stop < rows && values[t * rows + stop] === values[t * rows + first]) continue;
        visit(t, first, stop, values[t * rows + first]);
        first = stop;
      }
    }
  }

  // Each layer has a value for each cell, and a colour for some values. Later layers cover earlier ones.
  draw(view, layers, selected) {
    const { canvas } = this;
    const { left, right, top, bottom } = Plot.margin;
    this.view = view;
    this.width = canvas.clientWidth - left - right;
    this.height = canvas.clientHeight - top - bottom;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    pen.save();
    pen.beginPath();
    pen.rect(left, top, this.width, this.height);
    pen.clip();
    for (const { values, colours } of layers) {
      this.eachRun(values, (t, first, stop, value) => {
        if (!colours[value]) return;
        pen.fillStyle = colours[value];
        pen.fillRect(...this.rectangle(t, first, stop));
      });
    }
    if (selected) this.drawSelection(pen, ...selected);
    pen.restore();
    this.drawAxes(pen);
  }

  drawSelection(pen, t, k) {
    const [x, y, width, height] = this.rectangle(t, k, k + 1);
    for (const [colour, thickness] of [["#fff", 4], ["#000", 2]]) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
      pen.strokeRect(x - 3, y - 3, width + 6, height + 6);
    }
  }

  static ticks([low, high], most) {
    const power = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= most) * power;
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => +((first + n) * step).toPrecision(10));
  }

  drawAxes(pen) {
    const { left, top } = Plot.margin;
    const floor = top + this.height;
    Object.assign(pen, { fillStyle: "#222", strokeStyle: "#222", textAlign: "center", textBaseline: "middle" });
    pen.strokeRect(left - 0.5, top - 0.5, this.width + 1, this.height + 1);
    for (const tau of Plot.ticks(this.view.tau, Math.max(2, this.width / 60))) {
      pen.fillRect(this.x(tau), floor, 1, 4);
      pen.fillText(tau, this.x(tau), floor + 13);
    }
    pen.fillText("tau (s)", left + this.width / 2, floor + 32);
    pen.textAlign = "right";
    for (const h of Plot.ticks(this.view.h, 10)) {
      pen.fillRect(left - 4, this.y(h), 4, 1);
      pen.fillText(h, left - 7, this.y(h));
    }
    pen.textAlign = "center";
    pen.rotate(-Math.PI / 2);
    pen.fillText("h: intruder's altitude above ownship (ft)", -top - this.height / 2, 9);
  }
}
