// FISTA (Beck and Teboulle 2009) for a quadratic plus a penalty, in a diagonal metric, with a step that
// grows again (Scheinberg et al. 2014) and restarts (O'Donoghue and Candès 2015).

/** Writes the gradient at x, and gives the value. */
export type Quadratic = (x: Float64Array, gradient: Float64Array) => Promise<number>;

export interface Penalty {
  value(x: Float64Array): number;
  /** Replaces x by the minimiser u of the penalty plus Σ (u − x)²/(2·scale·steps). */
  shrink(x: Float64Array, steps: Float64Array, scale: number): void;
}

export interface FistaProblem {
  quadratic: Quadratic;
  penalty: Penalty;
  /** The step of each unknown, before scaling. An unknown whose step is 0 keeps its value. */
  steps: Float64Array;
  /** A scale at which a step surely descends, or 0 if none is known. */
  safeScale: number;
}

interface Iterate {
  x: Float64Array;
  gradient: Float64Array;
}

/** Each iteration first tries a scale this much larger than the last. Slow growth seldom wastes an evaluation. */
const GROWTH = 1.04;
/** A step that was too long for the curvature is tried again at no more than this share of its scale. */
const BACKTRACK = 0.6;
/** Without curvature no step is too long, and the scale would grow until it overflowed. */
const LARGEST_SCALE = 1e12;

/** What is measured of the step d from the extrapolated point. */
interface StepMeasures {
  /** The quadratic form dᵀHd. */
  curvature: number;
  /** The squared length of d in the metric of the steps. */
  squaredLength: number;
  /** It is positive if the iterate has moved uphill, which restarts the momentum. */
  uphill: number;
  /** The norm of the gradient mapping, times the scale. */
  mapping: number;
  /** The root mean square of the iterate's change. */
  change: number;
}

export class Fista {
  /** The value of the quadratic at the current iterate. */
  smoothValue: number = NaN;
  /** The value of the penalty at the current iterate. */
  penaltyValue: number = NaN;
  /** The root mean square of the change in the last iteration. */
  change: number = NaN;
  /** The norm of the gradient mapping in the last iteration. */
  mapping: number = NaN;
  private scale: number = 1;
  private momentum: number = 1;
  private now: Iterate;
  private before: Iterate;
  private next: Iterate;

  constructor(
    private readonly problem: FistaProblem,
    start: Float64Array,
  ) {
    const iterate = (): Iterate => ({ x: start.slice(), gradient: new Float64Array(start.length) });
    this.now = iterate();
    this.before = iterate();
    this.next = iterate();
  }

  get x(): Float64Array {
    return this.now.x;
  }

  /** Evaluates the start. Call it before the first iteration. */
  async start(): Promise<void> {
    const { x, gradient } = this.now;
    this.smoothValue = await this.problem.quadratic(x, gradient);
    this.penaltyValue = this.problem.penalty.value(x);
  }

  /** Takes one step. That needs one evaluation as a rule, since the gradient of a quadratic extrapolates as its argument does. */
  async iterate(): Promise<void> {
    const { quadratic, penalty, safeScale } = this.problem;
    let scale = Math.min(LARGEST_SCALE, GROWTH * this.scale);
    for (;;) {
      const momentum = (1 + Math.sqrt(1 + (4 * this.momentum ** 2 * this.scale) / scale)) / 2;
      const extrapolation = (this.momentum - 1) / momentum;
      this.propose(extrapolation, scale);
      const value = await quadratic(this.next.x, this.next.gradient);
      const { curvature, squaredLength, uphill, mapping, change } = this.measure(extrapolation);
      if (scale * curvature > squaredLength && scale > safeScale) {
        scale = Math.max(safeScale, Math.min(BACKTRACK * scale, squaredLength / curvature));
        continue;
      }
      const spare = this.before;
      this.before = this.now;
      this.now = this.next;
      this.next = spare;
      this.smoothValue = value;
      this.penaltyValue = penalty.value(this.now.x);
      this.change = change;
      this.mapping = mapping / scale;
      this.scale = scale;
      this.momentum = uphill > 0 ? 1 : momentum;
      return;
    }
  }

  /** The norm of the gradient mapping at the current iterate: 0 at the minimum, and only there. */
  optimality(): number {
    const { steps } = this.problem;
    this.propose(0, this.scale);
    let sum = 0;
    for (let i = 0; i < steps.length; i++)
      if (steps[i] > 0) sum += ((this.next.x[i] - this.now.x[i]) / steps[i]) ** 2;
    return Math.sqrt(sum) / this.scale;
  }

  /** Writes into `next` the proximal step from the iterate, extrapolated by a share of its last change. */
  private propose(extrapolation: number, scale: number): void {
    const { steps, penalty } = this.problem;
    const { x, gradient } = this.now;
    const { x: oldX, gradient: oldGradient } = this.before;
    const proposal = this.next.x;
    for (let i = 0; i < x.length; i++) {
      const slope = gradient[i] + extrapolation * (gradient[i] - oldGradient[i]);
      proposal[i] = x[i] + extrapolation * (x[i] - oldX[i]) - scale * steps[i] * slope;
    }
    penalty.shrink(proposal, steps, scale);
  }

  private measure(extrapolation: number): StepMeasures {
    const { steps } = this.problem;
    const { x, gradient } = this.now;
    const { x: oldX, gradient: oldGradient } = this.before;
    const { x: newX, gradient: newGradient } = this.next;
    let curvature = 0;
    let squaredLength = 0;
    let uphill = 0;
    let mapping = 0;
    let change = 0;
    for (let i = 0; i < x.length; i++) {
      if (steps[i] === 0) continue;
      const moved = newX[i] - x[i];
      const step = moved - extrapolation * (x[i] - oldX[i]);
      const scaledStep = step / steps[i];
      curvature +=
        step * (newGradient[i] - gradient[i] - extrapolation * (gradient[i] - oldGradient[i]));
      squaredLength += step * scaledStep;
      uphill -= scaledStep * moved;
      mapping += scaledStep * scaledStep;
      change += moved * moved;
    }
    return {
      curvature,
      squaredLength,
      uphill,
      mapping: Math.sqrt(mapping),
      change: Math.sqrt(change / (x.length || 1)),
    };
  }
}
