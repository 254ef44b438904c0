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
  /** Of each unknown, before scaling. With 0, it keeps its value. */
  steps: Float64Array;
  /** A scale at which a step surely descends, or 0 if none is known. */
  safeScale: number;
}

interface Iterate {
  x: Float64Array;
  gradient: Float64Array;
}

const [GROWTH, RETREAT, LARGEST_SCALE] = [1.04, 0.6, 1e12];

export class Fista {
  /** Of the current iterate. */
  smoothValue: number = NaN;
  penaltyValue: number = NaN;
  /** Of the last iteration: the root mean square of its change, and the norm of its gradient mapping. */
  change: number = NaN;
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
    [this.now, this.before, this.next] = [iterate(), iterate(), iterate()];
  }

  get x(): Float64Array {
    return this.now.x;
  }

  async start(): Promise<void> {
    const { x, gradient } = this.now;
    this.smoothValue = await this.problem.quadratic(x, gradient);
    this.penaltyValue = this.problem.penalty.value(x);
  }

  /** One evaluation as a rule, since the gradient of a quadratic extrapolates as its argument does. */
  async iterate(): Promise<void> {
    const { quadratic, penalty, safeScale } = this.problem;
    for (let scale = Math.min(LARGEST_SCALE, GROWTH * this.scale); ;) {
      const momentum = (1 + Math.sqrt(1 + (4 * this.momentum ** 2 * this.scale) / scale)) / 2;
      const lead = (this.momentum - 1) / momentum;
      this.propose(lead, scale);
      const value = await quadratic(this.next.x, this.next.gradient);
      const { curvature, length, uphill, mapping, change } = this.measure(lead);
      if (scale * curvature > length && scale > safeScale) {
        scale = Math.max(safeScale, Math.min(RETREAT * scale, length / curvature));
        continue;
      }
      [this.before, this.now, this.next] = [this.now, this.next, this.before];
      [this.smoothValue, this.penaltyValue] = [value, penalty.value(this.now.x)];
      [this.change, this.mapping] = [change, mapping / scale];
      [this.scale, this.momentum] = [scale, uphill > 0 ? 1 : momentum];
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

  private propose(lead: number, scale: number): void {
    const { steps, penalty } = this.problem;
    const { x, gradient } = this.now;
    const { x: oldX, gradient: oldGradient } = this.before;
    const proposal = this.next.x;
    for (let i = 0; i < x.length; i++) {
      const slope = gradient[i] + lead * (gradient[i] - oldGradient[i]);
      proposal[i] = x[i] + lead * (x[i] - oldX[i]) - scale * steps[i] * slope;
    }
    penalty.shrink(proposal, steps, scale);
  }

  /** Of the step d from the extrapolated point: dᵀHd, its squared length in the metric, and whether it turns back. */
  private measure(
    lead: number,
  ): Record<"curvature" | "length" | "uphill" | "mapping" | "change", number> {
    const { steps } = this.problem;
    const { x, gradient } = this.now;
    const { x: oldX, gradient: oldGradient } = this.before;
    const { x: newX, gradient: newGradient } = this.next;
    let curvature = 0;
    let length = 0;
    let uphill = 0;
    let mapping = 0;
    let change = 0;
    for (let i = 0; i < x.length; i++) {
      if (steps[i] === 0) continue;
      const moved = newX[i] - x[i];
      const step = moved - lead * (x[i] - oldX[i]);
      const pull = step / steps[i];
      curvature += step * (newGradient[i] - gradient[i] - lead * (gradient[i] - oldGradient[i]));
      length += step * pull;
      uphill -= pull * moved;
      mapping += pull * pull;
      change += moved * moved;
    }
    return {
      curvature,
      length,
      uphill,
      mapping: Math.sqrt(mapping),
      change: Math.sqrt(change / (x.length || 1)),
    };
  }
}
