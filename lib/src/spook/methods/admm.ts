// ADMM in the form of OSQP (Stellato et al. 2020). It keeps two copies of y: x minimises the quadratic,
// by conjugate gradients, and z obeys the 1-norm and the constraint. Its whole state is the one vector
// z + multipliers/ρ, so an iteration is a fixed-point map, which Anderson's method accelerates.
import { innerProduct } from "../../math/matrices.js";
import { Anderson } from "../../optim/anderson.js";
import { RhoSchedule } from "../../optim/rho-schedule.js";
import type { Iterate, Objective } from "../problem/objective.js";
import { ConjugateGradients } from "./conjugate-gradients.js";
import type { Preconditioner } from "./preconditioner.js";

/** Over-relaxation, within the range that Boyd et al. (2011) advise. */
const RELAXATION = 1.7;
/** Conjugate gradients stop when they have cut the squared residual to this share, since the next iteration goes on from there. */
const INNER_REDUCTION = 0.1;
/** They also stop after this many steps, which bounds the cost of an iteration. */
const MAX_INNER_STEPS = 20;
/** An iterate is tested only this often, since that takes another product with H. */
const TEST_INTERVAL = 5;
/** Anderson's method mixes this many earlier states, and keeps two vectors for each. */
const ANDERSON_MEMORY = 8;
/** An acceleration is taken back if the next move is this much longer than the shortest so far. */
const MAX_MOVE_GROWTH = 2;
/** At first, ρ is reconsidered after this many iterations. */
const RHO_INTERVAL = 10;
/** A change of ρ empties Anderson's memory, so a smaller factor is not worth it. */
const LEAST_RHO_FACTOR = 1.5;
/** A larger factor would trust a few iterations too far. */
const MOST_RHO_FACTOR = 5;
/** The first ρ is the median of H's diagonal, but at least this share of the largest, as H may be singular. */
const LEAST_FIRST_RHO = 1e-6;
/** Below this share of H's largest diagonal entry, rounding would swamp ρ. */
const LEAST_RHO = 1e-11;

class Admm {
  /** The copy of y that obeys the constraint, and so the one that is reported. */
  readonly z: Float64Array;
  /** ‖x − z‖, relative to the size of the two. */
  primalResidual: number = NaN;
  /** The vector z + multipliers/ρ. */
  private readonly state: Float64Array;
  /** The last change of the state, before acceleration. */
  private readonly move: Float64Array;
  private readonly rightHandSide: Float64Array;
  /** It holds x. */
  private readonly quadratic: ConjugateGradients;
  private readonly anderson: Anderson;
  private readonly leastRho: number;
  private rho: number;
  private shortestMove: number = Infinity;
  /** The sum of log(‖x − z‖²/‖Δz‖²) since ρ was last considered. It is positive if the primal residual lags. */
  private logResidualRatios: number = 0;

  constructor(
    private readonly objective: Objective,
    preconditioner: Preconditioner,
    start: Float64Array,
  ) {
    const { hessian } = objective;
    this.quadratic = new ConjugateGradients(hessian, preconditioner, start.slice());
    this.anderson = new Anderson(start.length, ANDERSON_MEMORY);
    this.z = start.slice();
    this.move = new Float64Array(start.length);
    this.rightHandSide = new Float64Array(start.length);
    const median = preconditioner.diagonal.toSorted()[start.length >> 1] + hessian.terms.ridge;
    this.leastRho = LEAST_RHO * preconditioner.largest;
    this.rho = Math.max(median, LEAST_FIRST_RHO * preconditioner.largest);
    this.state = start.map((value, i) => value + this.firstMultiplier(value, i) / this.rho);
  }

  iterate(): void {
    const { z, state, move, anderson } = this;
    const { x } = this.quadratic;
    this.updateX();
    for (let i = 0; i < x.length; i++) {
      move[i] = RELAXATION * (x[i] - z[i]);
      state[i] += move[i];
    }
    // The residuals are those of the plain step, so they are measured before it is accelerated.
    this.updateZ();
    this.measureResiduals();
    const length = Math.sqrt(innerProduct(move, move));
    if (length > MAX_MOVE_GROWTH * this.shortestMove) {
      anderson.retreat(state);
      this.shortestMove = Infinity;
    } else {
      anderson.mix(state, move);
      this.shortestMove = Math.min(length, this.shortestMove);
    }
    this.updateZ();
  }

  /** Balances the two residuals of the last `iterations` (Boyd et al. 2011, section 3.4.1). Gives the factor by which ρ changed. */
  adaptRho(iterations: number): number {
    const { z, state } = this;
    // This is the square root of the geometric mean of ‖x − z‖/‖Δz‖.
    const wanted = Math.exp(this.logResidualRatios / iterations / 4);
    const factor = Math.min(MOST_RHO_FACTOR, Math.max(1 / MOST_RHO_FACTOR, wanted));
    this.logResidualRatios = 0;
    const isWorthwhile = factor > LEAST_RHO_FACTOR || factor < 1 / LEAST_RHO_FACTOR;
    if (!isWorthwhile || this.rho * factor < this.leastRho) return 1;
    this.rho *= factor;
    for (let i = 0; i < z.length; i++) state[i] = z[i] + (state[i] - z[i]) / factor;
    this.anderson.forget();
    this.shortestMove = Infinity;
    return factor;
  }

  /** The multiplier that would make an unknown of the start optimal, as far as the 1-norm and the constraint allow. */
  private firstMultiplier(value: number, index: number): number {
    const { target, l1Weight, isNonNegative } = this.objective;
    if (value !== 0) return Math.sign(value) * l1Weight;
    const negativeGradient = target[index] - this.quadratic.product[index];
    const lowest = isNonNegative ? -Infinity : -l1Weight;
    return Math.min(l1Weight, Math.max(lowest, negativeGradient));
  }

  /** Solves (H + ρI)·x = c + ρz − multipliers, roughly, from the last x. */
  private updateX(): void {
    const { z, state, rightHandSide, quadratic, rho } = this;
    const { target } = this.objective;
    for (let i = 0; i < z.length; i++) rightHandSide[i] = target[i] + rho * (2 * z[i] - state[i]);
    const enough = INNER_REDUCTION * quadratic.restart(rightHandSide, rho);
    for (let step = 0; step < MAX_INNER_STEPS; step++) if (quadratic.step() <= enough) break;
  }

  /** Soft-thresholds the state. Under the constraint, all that is below the threshold becomes 0. */
  private updateZ(): void {
    const { z, state } = this;
    const threshold = this.objective.l1Weight / this.rho;
    const lowest = this.objective.isNonNegative ? -Infinity : -threshold;
    for (let i = 0; i < z.length; i++) {
      if (state[i] > threshold) z[i] = state[i] - threshold;
      else if (state[i] < lowest) z[i] = state[i] + threshold;
      else z[i] = 0;
    }
  }

  private measureResiduals(): void {
    const { z, move } = this;
    const { x } = this.quadratic;
    let primalSquares = 0;
    let dualSquares = 0;
    let sizeSquares = 0;
    for (let i = 0; i < x.length; i++) {
      const earlierZ = x[i] - move[i] / RELAXATION;
      primalSquares += (x[i] - z[i]) ** 2;
      dualSquares += (z[i] - earlierZ) ** 2;
      sizeSquares += Math.max(x[i] * x[i], z[i] * z[i]);
    }
    // Two residuals of 0 give NaN, and say nothing of their balance.
    this.logResidualRatios += Math.log(primalSquares / dualSquares) || 0;
    this.primalResidual = Math.sqrt(primalSquares / (sizeSquares || 1));
  }
}

/** Yields after every iteration, without end. */
export function* admmIterates(
  objective: Objective,
  preconditioner: Preconditioner,
  start: Float64Array,
): Generator<Iterate | undefined> {
  const admm = new Admm(objective, preconditioner, start);
  const schedule = new RhoSchedule(RHO_INTERVAL);
  const product = new Float64Array(start.length);
  for (let iteration = 1; ; iteration++) {
    admm.iterate();
    const waited = schedule.tick();
    if (waited > 0) schedule.record(admm.adaptRho(waited));
    const { z, primalResidual } = admm;
    yield iteration % TEST_INTERVAL === 0
      ? { y: z, product: objective.hessian.apply(z, product), primalResidual }
      : undefined;
  }
}
