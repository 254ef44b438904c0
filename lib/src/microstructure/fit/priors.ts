// A model's priors in one voxel, as their deviance: −2 times the log density, which adds to that of the likelihood.
// They know nothing of the data or of a solver, so fits, standard errors and the Fisher information all use them.
import type { Evaluator } from "../engine/evaluator.js";
import { AxisDensity } from "./axis-density.js";
import { FunctionDensity, NormalDensity, type Density } from "./densities.js";
import type { PriorTerm } from "./plan-priors.js";

/** A lower triangle, row by row, followed by a vector: JᵀJ and Jᵀr. */
type Products = Float32Array | Float64Array;

export class Priors {
  readonly scalars: Density[] = [];
  readonly axes: AxisDensity[] = [];
  private readonly slopes: Float64Array;

  constructor(
    terms: readonly PriorTerm[],
    private readonly evaluator: Pick<Evaluator, "formula" | "space" | "given">,
  ) {
    for (const term of terms) {
      if (term.type === "axis") this.axes.push(new AxisDensity(term, evaluator.space));
      else
        this.scalars.push(
          term.type === "function" ? new FunctionDensity(term) : new NormalDensity(term),
        );
    }
    this.slopes = new Float64Array(evaluator.space.unknowns);
  }

  /** Takes the evaluator's given numbers, and returns whether they make valid priors. */
  read(): boolean {
    const { given } = this.evaluator;
    return (
      this.scalars.every((each) => each.read(given)) && this.axes.every((each) => each.read(given))
    );
  }

  /** The evaluator's formula must be at this state. The result is not finite where the density is 0. */
  deviance(state: Float64Array): number {
    const { values } = this.evaluator.formula;
    let sum = 0;
    for (const density of this.scalars) sum += density.deviance(values[density.node]);
    for (const density of this.axes) sum += density.deviance(state);
    return sum;
  }

  /** Returns the deviance too, and adds half its curvature to JᵀJ and takes half its gradient from Jᵀr, both times `weight`. */
  linearize(state: Float64Array, weight: number, products: Products): number {
    const { slopes } = this;
    const { values, derivatives, variableCount } = this.evaluator.formula;
    const deviance = this.deviance(state);
    for (const density of this.scalars) {
      density.linearize(values[density.node]);
      for (let k = 0; k < variableCount; k++)
        slopes[k] = derivatives[density.node * variableCount + k];
      addProducts(slopes, weight * density.curvature, weight * density.descent, products);
    }
    for (const density of this.axes) {
      density.linearize(state);
      for (let k = 0; k < 3; k++)
        addProducts(density.slopes[k], weight, -weight * density.residual[k], products);
    }
    return deviance;
  }

  /** What the priors add to the Fisher information at a state, as a lower triangle. */
  information(state: Float64Array): Float64Array {
    const { length } = this.slopes;
    const size = (length * (length + 1)) / 2;
    const products = new Float64Array(size + length);
    this.linearize(state, 1, products);
    return products.subarray(0, size);
  }
}

/** Adds curvature·g·gᵀ to the triangle, and descent·g to the vector, for the slopes g. */
function addProducts(
  slopes: Float64Array,
  curvature: number,
  descent: number,
  products: Products,
): void {
  let at = 0;
  for (let a = 0; a < slopes.length; a++)
    for (let b = 0; b <= a; b++) products[at++] += curvature * slopes[a] * slopes[b];
  for (let a = 0; a < slopes.length; a++) products[at++] += descent * slopes[a];
}
