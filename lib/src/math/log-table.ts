// A smooth function of a positive number, interpolated between knots at equal steps of its logarithm.

/** With this many knots for each factor of e, powers from x⁻² to x² are followed to 10⁻⁷ of their value. */
const KNOTS_PER_LOG = 16;
/** A value comes from the polynomial through this many knots, half of them on each side. */
const STENCIL = 6;

/** For each knot k of a stencil, Π (k − j) over the others, which is the denominator of its Lagrange weight. */
const DENOMINATORS = Array.from({ length: STENCIL }, (_, k) => {
  let product = 1;
  for (let j = 0; j < STENCIL; j++) if (j !== k) product *= k - j;
  return product;
});

/** The table has no ends, since each knot is computed when it is first needed. */
export class LogTable {
  private readonly knots: Map<number, Float64Array> = new Map();

  /** `compute` returns a new row of the function's values. */
  constructor(private readonly compute: (x: number) => Float64Array) {}

  /** Writes the row at x, which must be above 0 and finite. */
  interpolate(x: number, out: Float64Array): void {
    const position = KNOTS_PER_LOG * Math.log(x);
    const first = Math.floor(position) - STENCIL / 2 + 1;
    out.fill(0);
    for (let k = 0; k < STENCIL; k++) {
      let weight = 1 / DENOMINATORS[k];
      for (let j = 0; j < STENCIL; j++) if (j !== k) weight *= position - first - j;
      const row = this.rowAt(first + k);
      for (let i = 0; i < out.length; i++) out[i] += weight * row[i];
    }
  }

  private rowAt(knot: number): Float64Array {
    let row = this.knots.get(knot);
    if (!row) {
      row = this.compute(Math.exp(knot / KNOTS_PER_LOG));
      this.knots.set(knot, row);
    }
    return row;
  }
}
