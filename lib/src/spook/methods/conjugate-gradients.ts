import { innerProduct } from "../../math/matrices.js";
import type { Hessian } from "../problem/hessian.js";
import type { Iterate, Objective } from "../problem/objective.js";
import type { Preconditioner } from "./preconditioner.js";

/** Preconditioned conjugate gradients on (H + shift·I)·x = b. They change `x` in place. */
export class ConjugateGradients {
  /** The product H·x, which each step keeps up to date. */
  readonly product: Float64Array;
  private readonly residual: Float64Array;
  private readonly direction: Float64Array;
  /** The product (H + shift·I)·direction. */
  private readonly directionProduct: Float64Array;
  /** The last residual times its preconditioned self. Infinity makes the next step forget the direction. */
  private residualProduct: number = Infinity;
  private shift: number = 0;

  constructor(
    private readonly hessian: Hessian,
    private readonly preconditioner: Preconditioner,
    readonly x: Float64Array,
  ) {
    this.product = hessian.apply(x, new Float64Array(x.length));
    this.residual = new Float64Array(x.length);
    this.direction = new Float64Array(x.length);
    this.directionProduct = new Float64Array(x.length);
  }

  /** Begins on another system, from the present x. Gives the squared norm of the residual. */
  restart(b: Float64Array, shift: number): number {
    const { x, product, residual } = this;
    for (let i = 0; i < x.length; i++) residual[i] = b[i] - product[i] - shift * x[i];
    this.residualProduct = Infinity;
    this.shift = shift;
    return innerProduct(residual, residual);
  }

  /** Takes one step. Gives the squared norm of the residual, or 0 if no step can lower it. */
  step(): number {
    const { x, product, residual, direction, directionProduct, shift, hessian } = this;
    const preconditioned = this.preconditioner.apply(residual, shift + hessian.terms.ridge);
    const residualProduct = innerProduct(preconditioned, residual);
    const beta = residualProduct / this.residualProduct || 0;
    for (let i = 0; i < x.length; i++) direction[i] = preconditioned[i] + beta * direction[i];
    const curvature = innerProduct(direction, hessian.apply(direction, directionProduct, shift));
    if (!(curvature > 0)) return 0;
    const length = residualProduct / curvature;
    let squares = 0;
    for (let i = 0; i < x.length; i++) {
      x[i] += length * direction[i];
      product[i] += length * (directionProduct[i] - shift * direction[i]);
      residual[i] -= length * directionProduct[i];
      squares += residual[i] * residual[i];
    }
    this.residualProduct = residualProduct;
    return squares;
  }
}

/** Solves a problem with neither the constraint nor the 1-norm. It ends when nothing is left to gain. */
export function* conjugateGradientIterates(
  { hessian, target }: Objective,
  preconditioner: Preconditioner,
  start: Float64Array,
): Generator<Iterate> {
  const solver = new ConjugateGradients(hessian, preconditioner, start.slice());
  solver.restart(target, 0);
  let squares: number;
  do {
    squares = solver.step();
    yield { y: solver.x, product: solver.product };
  } while (squares > 0);
}
