// A factor (factors.ts) of one or two parameters is interpolated in a table, so that it costs the same whatever
// its compartment is, and whoever wrote it.
//
// Each parameter's range is cut into cells, whose ends are the knots. A knot holds one row of coefficients, and is
// computed when it is first needed. A value comes from the cubic through the four knots around it, along each
// parameter. Those 4 or 4×4 knots are its stencil.
import type { SetUp } from "../../core/set-up.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { Step } from "../model/formula.js";
import type { Factor } from "./factors.js";

/** A stencil of three parameters would have 64 knots, and cost more than most compartments do. */
export const MAX_TABLE_DIMENSIONS = 2;
/** The largest error allowed in a coefficient. It is just under that of cutting the series short. */
const TOLERANCE = 4e-6;
/** The first table that is tried has this many cells along each parameter. */
const MIN_CELLS = 24;
/** A factor that needs more cells than this is not smooth, and is computed directly. */
const MAX_CELLS = 600;
/** A full table of this many floats takes 256 MB on each thread. */
const MAX_FLOATS = 2 ** 26;
/** A finer table gets this times the cells that its error predicts, so that it seldom needs a further try. */
const CELL_MARGIN = 1.15;
/** A cubic's error is at most this times the fourth difference of its knots, even in the outermost cells. */
const ERROR_PER_DIFFERENCE = 1 / 24;
/** The error along one parameter is measured with the other at these positions: both ends, and between them. */
const CROSS_POSITIONS = [0, 0.6, 1];
/** The last cell is about this times as wide as the first, since decays change fastest at their low end. */
const STRETCH = 32;
/** A value may lie this many cells beyond its table, by rounding. One that is further out, as a link may put it, is not interpolated. */
const OVERHANG = 1e-3;
/** A cubic has four knots. */
const STENCIL_SIDE = 4;

/** On a log scale, the knots lie at equal steps of the logarithm. */
function stretchOf({ low, high, isLogarithmic }: Step): number {
  return isLogarithmic ? high / low : STRETCH;
}

/** A parameter's value at a position from 0 to 1. Knots lie at equal steps of the position. */
function valueAt(range: Step, position: number): number {
  const { low, high } = range;
  const stretch = stretchOf(range);
  return Math.min(high, low + ((high - low) * (stretch ** position - 1)) / (stretch - 1));
}

function knotCount(cells: number[]): number {
  return cells.reduce((all, count) => all * (count + 1), 1);
}

/** The worst error of interpolating along one parameter, with this many cells. */
function* errorAlong(
  factor: Factor,
  ranges: Step[],
  dimension: number,
  cells: number,
): SetUp<number> {
  const point = new Float64Array(ranges.length);
  const lastFive = Array.from({ length: 5 }, () => new Float64Array(factor.size));
  let worst = 0;
  for (const across of ranges.length === 1 ? [0] : CROSS_POSITIONS) {
    for (let knot = 0; knot <= cells; knot++) {
      for (const [k, range] of ranges.entries())
        point[k] = valueAt(range, k === dimension ? knot / cells : across);
      // The oldest row is reused for the newest.
      const newest = lastFive.shift()!;
      factor.fill(point, newest);
      lastFive.push(newest);
      yield;
      if (knot < 4) continue;
      const [a, b, c, d, e] = lastFive;
      for (let i = 0; i < factor.size; i++) {
        const fourthDifference = a[i] + e[i] - 4 * (b[i] + d[i]) + 6 * c[i];
        worst = Math.max(worst, Math.abs(fourthDifference));
      }
    }
  }
  return ERROR_PER_DIFFERENCE * worst;
}

function* cellsAlong(factor: Factor, ranges: Step[], dimension: number): SetUp<number | undefined> {
  let cells = MIN_CELLS;
  // An error of NaN also ends the loop.
  while (cells <= MAX_CELLS) {
    const excess = (yield* errorAlong(factor, ranges, dimension, cells)) / TOLERANCE;
    if (excess <= 1) return cells;
    // The error falls as the fourth power of the number of cells.
    cells = Math.ceil(CELL_MARGIN * cells * excess ** 0.25);
  }
  return undefined;
}

/** The cells that a table needs along each parameter. Undefined if no table would be small and exact enough. */
export function* planTable(factor: Factor, steps: readonly Step[]): SetUp<number[] | undefined> {
  const ranges = factor.nodes.map((node) => steps[node]);
  if (ranges.length < 1 || ranges.length > MAX_TABLE_DIMENSIONS) return undefined;
  const cells: number[] = [];
  for (const dimension of ranges.keys()) {
    const count = yield* cellsAlong(factor, ranges, dimension);
    if (count === undefined) return undefined;
    cells.push(count);
  }
  return factor.size * knotCount(cells) <= MAX_FLOATS ? cells : undefined;
}

/** One parameter of a table, and where the last value lay along it. */
class Dimension {
  /** The first knot of the stencil. */
  firstKnot: number = 0;
  /** The value's distance from that knot, in cells. */
  offset: number = NaN;
  /** The derivative of `offset` by the value. */
  rate: number = NaN;
  private readonly low: number;
  private readonly stretchPerUnit: number;
  private readonly cellsPerLog: number;

  constructor(
    readonly range: Step,
    readonly cells: number,
  ) {
    this.low = range.low;
    this.stretchPerUnit = (stretchOf(range) - 1) / (range.high - range.low);
    this.cellsPerLog = cells / Math.log(stretchOf(range));
  }

  /** Inverts `valueAt`. The stencil has the value in its middle cell, except at the ends. Returns whether the table reaches it. */
  locate(value: number): boolean {
    const { stretchPerUnit, cellsPerLog } = this;
    const stretched = 1 + stretchPerUnit * (value - this.low);
    const position = cellsPerLog * Math.log(stretched);
    const cell = position | 0;
    this.firstKnot = Math.max(0, Math.min(this.cells + 1 - STENCIL_SIDE, cell - 1));
    this.offset = position - this.firstKnot;
    this.rate = (cellsPerLog * stretchPerUnit) / stretched;
    return position > -OVERHANG && position < this.cells + OVERHANG;
  }
}

/** A factor's table in one thread's workspace. Knots are numbered with the first parameter fastest. */
export class FactorTable {
  private readonly first: Dimension;
  private readonly second: Dimension | undefined;
  /** The address of each knot's row, or 0 until it is first needed. */
  private readonly knots: Int32Array;
  /** The addresses of the stencil's knots. */
  private readonly stencil: Int32Array;
  private readonly stencilAddress: number;
  /** The knot at which the stencil starts. */
  private corner: number = -1;
  private readonly row: Float64Array;

  constructor(
    private readonly factor: Factor,
    cells: number[],
    steps: readonly Step[],
    private readonly workspace: Workspace,
  ) {
    const dimensions = factor.nodes.map((node, k) => new Dimension(steps[node], cells[k]));
    this.first = dimensions[0];
    this.second = dimensions.at(1);
    this.knots = new Int32Array(knotCount(cells));
    this.stencil = workspace.integers(STENCIL_SIDE ** cells.length);
    this.stencilAddress = this.stencil.byteOffset;
    this.row = new Float64Array(factor.size);
  }

  /** Writes the factor's row at a point to an address, and after it a row of derivatives by each parameter. Returns false if the point lies outside the table. */
  interpolate(point: Float64Array, address: number): boolean {
    const { first, second } = this;
    if (!first.locate(point[0])) return false;
    let corner = first.firstKnot;
    if (second) {
      if (!second.locate(point[1])) return false;
      corner += (first.cells + 1) * second.firstKnot;
    }
    if (corner !== this.corner) this.moveStencil(corner);
    this.workspace.kernels.interpolateCubic(
      this.stencilAddress,
      point.length,
      first.offset,
      first.rate,
      second ? second.offset : 0,
      second ? second.rate : 0,
      address,
      4 * this.factor.size,
    );
    return true;
  }

  private moveStencil(corner: number): void {
    const { knots, stencil } = this;
    const knotsPerLine = this.first.cells + 1;
    const lines = this.second ? STENCIL_SIDE : 1;
    for (let line = 0; line < lines; line++) {
      for (let i = 0; i < STENCIL_SIDE; i++) {
        const knot = corner + line * knotsPerLine + i;
        if (knots[knot] === 0) knots[knot] = this.computeKnot(knot);
        stencil[line * STENCIL_SIDE + i] = knots[knot];
      }
    }
    this.corner = corner;
  }

  /** Returns the address of the knot's row. */
  private computeKnot(knot: number): number {
    const { first, second, row } = this;
    const knotsPerLine = first.cells + 1;
    const point = [valueAt(first.range, (knot % knotsPerLine) / first.cells)];
    if (second) point.push(valueAt(second.range, Math.floor(knot / knotsPerLine) / second.cells));
    this.factor.fill(Float64Array.from(point), row);
    return this.workspace.matrix(row).byteOffset;
  }
}
