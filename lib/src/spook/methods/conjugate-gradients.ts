import { innerProduct } from "../../math/matrices.js";
import type { Hessian } from "../problem/hessian.js";
import type { Iterate, Objective } from "../problem/objective.js";
import type { Preconditioner } from "./preconditioner.js";

/** Preconditioned conjugate gradients on (H + shift·I)·x = rhs, which keep `product` at H·x. */
export class ConjugateGradients {
  readonly product: Float64Array;
  private readonly residual: Float64Array;
  private readonly direction: Float64Array;
  private readonly image: Float64Array;
  private energy: number = Infinity;
  private shift: number = 0;

  constructor(
    private readonly hessian: Hessian,
    private readonly preconditioner: Preconditioner,
    readonly x: Float64Array,
  ) {
    [this.product, this.residual, this.direction, this.image] = [0, 1, 2, 3].map(
      () => new Float64Array(x.length),
    );
    hessian.apply(x, this.product);
  }

  /** Gives the squared norm of the residual, as `step` does. */
  restart(rhs: Float64Array, shift: number): number {
    const { x, product, residual } = this;
    for (let i = 0; i < x.length; i++) residual[i] = rhs[i] - product[i] - shift * x[i];
    [this.energy, this.shift] = [Infinity, shift];
    return innerProduct(residual, residual);
  }

  step(): number {
    const { x, product, residual, direction, image, shift, hessian } = this;
    const guess = this.preconditioner.apply(residual, shift + hessian.terms.ridge);
    const energy = innerProduct(guess, residual);
    const kept = energy / this.energy || 0;
    for (let i = 0; i < x.length; i++) direction[i] = guess[i] + kept * direction[i];
    const curvature = innerProduct(direction, hessian.apply(direction, image, shift));
    if (!(curvature > 0)) return 0;
    const length = energy / curvature;
    let squares = 0;
    for (let i = 0; i < x.length; i++) {
      x[i] += length * direction[i];
      product[i] += length * (image[i] - shift * direction[i]);
      residual[i] -= length * image[i];
      squares += residual[i] * residual[i];
    }
    this.energy = energy;
    return squares;
  }
}

/** For a problem with neither the constraint nor the 1-norm. */
export function* linearIterates(
  { hessian, target }: Objective,
  preconditioner: Preconditioner,
  start: Float64Array,
): Generator<Iterate> {
  const solver = new ConjugateGradients(hessian, preconditioner, start.slice());
  solver.restart(target, 0);
  for (let squares = 1; squares > 0;) {
    squares = solver.step();
    yield { y: solver.x, product: solver.product };
  }
}
