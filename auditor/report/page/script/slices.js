// The run's own cells, as report/page/slice_data.py packs them.
import { margin } from "page/bands.js";
import { AXES, range } from "page/numbers.js";
import { AVOIDABLE, manoeuvreOf, NONE, remembered, settings, UNAVOIDABLE, unpack } from "page/settings.js";

const [AT_LOWER, AT_UPPER, LISTED] = [0, 1, 2];
const explorer = /** @type {Explorer} */ (settings.explorer);

/** Every slice of one previous. */
export class Slices {
  /**
   * @param {number} previous
   * @param {ArrayBuffer} buffer
   */
  constructor(previous, buffer) {
    const [runs, listed] = new Uint32Array(buffer, 0, 2);
    const plane = (/** @type {number} */ n) => new Uint8Array(buffer, 8 + 8 * listed + (2 + n) * runs, runs);
    this.previous = previous;
    this.listed = new Float64Array(buffer, 8, listed);
    this.stops = new Uint16Array(buffer, 8 + 8 * listed, runs);
    this.layers = plane(0);
    this.tied = plane(1);
    this.tables = settings.tables.map((_, n) => ({ verdicts: plane(2 + 2 * n), advisories: plane(3 + 2 * n) }));
    this.corners = new Uint8Array(buffer, 8 + 8 * listed + (4 + 2 * this.tables.length) * runs);
    this.taus = explorer.axes.tau.shown.length;
    this.heights = explorer.axes.h.shown.length;
    this.columns = new Uint32Array(explorer.rates[previous].length * this.taus + 1);
    for (let run = 0, column = 1; run < runs; run++)
      if (this.stops[run] === this.heights) this.columns[column++] = run + 1;
    this.witnesses = new Uint32Array(this.corners.length ? runs + 1 : 0);
    this.coordinates = new Uint32Array(this.corners.length + 1);
    for (let run = 0; run < this.witnesses.length - 1; run++) {
      this.witnesses[run + 1] = this.witnesses[run] + (this.hasWitness(run) ? this.stops[run] - this.startOf(run) : 0);
    }
    this.corners.forEach((corner, n) => {
      let count = this.coordinates[n];
      for (let bits = corner; bits; bits >>= 2) count += Number((bits & 3) === LISTED);
      this.coordinates[n + 1] = count;
    });
  }

  /** @param {number} run */
  startOf(run) {
    return run ? this.stops[run - 1] % this.heights : 0;
  }

  /** @param {number} run */
  hasWitness(run) {
    const verdict = this.tables[0].verdicts[run];
    return this.corners.length > 0 && (verdict === AVOIDABLE || verdict === UNAVOIDABLE);
  }

  /**
   * @param {number} slice
   * @param {(t: number, first: number, stop: number, run: number) => void} visit
   */
  eachRun(slice, visit) {
    for (let t = 0; t < this.taus; t++) {
      const column = slice * this.taus + t;
      for (let run = this.columns[column]; run < this.columns[column + 1]; run++) {
        visit(t, this.startOf(run), this.stops[run], run);
      }
    }
  }

  /** @param {Cell} cell */
  runAt({ slice, t, k }) {
    let run = this.columns[slice * this.taus + t];
    while (this.stops[run] <= k) run++;
    return run;
  }

  /** @type {(table: number, run: number) => number} */
  advisoryOf(table, run) {
    return settings.tables[table].advisories[this.tables[table].advisories[run]] ?? -1;
  }

  /** @type {(cell: Cell) => Stored} */
  storedAt(cell) {
    const run = this.runAt(cell);
    const choices = this.tables.map(({ verdicts }, n) => ({
      verdict: verdicts[run],
      advisory: this.advisoryOf(n, run),
    }));
    return { layer: this.layers[run], choices, tied: this.tied[run] > 0 };
  }

  /**
   * A failing box is explained at its witness, and anything else at its centre.
   * @type {(cell: Cell) => State}
   */
  stateOf(cell) {
    const [run, places] = [this.runAt(cell), placesOf(cell)];
    const witness = this.hasWitness(run) ? this.witnesses[run] + cell.k - this.startOf(run) : -1;
    let next = this.coordinates[witness];
    const [tau, v_own, v_int, h] = places.map(({ value, lower, upper }, n) => {
      if (witness < 0) return value;
      const where = (this.corners[witness] >> (2 * n)) & 3;
      return where === AT_LOWER ? lower : where === AT_UPPER ? upper : this.listed[next++];
    });
    return { tau, v_own, v_int, h };
  }

  /**
   * Among these cells of every slice: the worst layer, and in it the deepest margin.
   * @type {(ts: number[], ks: number[], slices?: number[]) => Cell}
   */
  worstAmong(ts, ks, slices = range(explorer.rates[this.previous].length)) {
    const cells = slices.flatMap((slice) =>
      ts.flatMap((t) => ks.map((k) => ({ previous: this.previous, slice, t, k }))),
    );
    const layers = cells.map((cell) => this.layers[this.runAt(cell)]);
    const worst = layers.reduce((a, b) => Math.min(a, b), NONE);
    let [found, deepest] = [cells[layers.indexOf(worst)], Infinity];
    cells.forEach((cell, n) => {
      if (layers[n] !== worst) return;
      const advisory = this.advisoryOf(this.tables.length - 1, this.runAt(cell));
      const depth =
        advisory < 0 ? 0 : margin(manoeuvreOf(this.previous, advisory), this.stateOf(cell), settings.limits);
      if (depth < deepest) [found, deepest] = [cell, depth];
    });
    return found;
  }
}

/**
 * The cell's value and ends along each axis.
 * @param {Cell} cell
 */
export function placesOf({ previous, slice, t, k }) {
  const { axes, rates } = explorer;
  const indices = [axes.tau.shown[t], ...rates[previous][slice], axes.h.shown[k]];
  return AXES.map((axis, n) => axes[axis].at[indices[n]]);
}

export const slicesOf = remembered(async (previous) => new Slices(previous, await unpack(`slices-${previous}`)));
