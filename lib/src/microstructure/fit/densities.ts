// The prior of one scalar, as its deviance D(x) = −2·ln p(x), which is 0 at the highest density.
import { LEAST_WIDTH } from "../model/prior.js";
import type { Node } from "../model/formula.js";
import { devianceOf } from "./log-density.js";
import type { ByVoxel, FunctionTerm, NormalTerm } from "./plan-priors.js";

export interface Density {
  readonly node: Node;
  /** The values at which the density peaks, highest first. */
  readonly modes: readonly number[];
  /** After `linearize`, these are −D′/2, and a stand-in for D″/2 that is never negative. */
  readonly descent: number;
  readonly curvature: number;
  /** Takes a voxel's given numbers, and returns whether they are valid. */
  read(given: Float64Array): boolean;
  deviance(value: number): number;
  linearize(value: number): void;
}

export function numberIn(source: ByVoxel<number>, given: Float64Array): number {
  return typeof source === "number" ? source : given[source.offset];
}

/** D = r², where r = (x − mean)/sd, or r = ln(x/median)/ln(factor). The curvature is that of Gauss–Newton. */
export class NormalDensity implements Density {
  readonly node: Node;
  readonly modes: number[] = [NaN];
  descent: number = NaN;
  curvature: number = NaN;
  private readonly isOfLogarithm: boolean;
  private sd: number = NaN;

  constructor(private readonly term: NormalTerm) {
    this.node = term.node;
    this.isOfLogarithm = term.type === "logNormal";
  }

  read(given: Float64Array): boolean {
    const { type, centre, width } = this.term;
    const mode = numberIn(centre, given);
    const size = numberIn(width, given);
    this.modes[0] = mode;
    this.sd = this.isOfLogarithm ? Math.log(size) : size;
    return Number.isFinite(mode) && size > LEAST_WIDTH[type] && (mode > 0 || !this.isOfLogarithm);
  }

  deviance(value: number): number {
    return this.residual(value) ** 2;
  }

  linearize(value: number): void {
    const slope = 1 / (this.isOfLogarithm ? this.sd * value : this.sd);
    this.descent = -this.residual(value) * slope;
    this.curvature = slope * slope;
  }

  private residual(value: number): number {
    const mode = this.modes[0];
    return (this.isOfLogarithm ? Math.log(value / mode) : value - mode) / this.sd;
  }
}

/** The step of a difference, as a share of the range, or on a log scale of the value. A second difference needs more than a first. */
const DIFFERENCE_STEP = 1e-5;

/** A user's log density, with central differences for its derivatives. */
export class FunctionDensity implements Density {
  readonly node: Node;
  readonly modes: readonly number[];
  descent: number = NaN;
  curvature: number = NaN;
  private readonly own: (value: number) => number;

  constructor(private readonly term: FunctionTerm) {
    this.node = term.node;
    this.modes = term.modes;
    this.own = devianceOf(term.name, term.code);
  }

  read(): boolean {
    return true;
  }

  deviance(value: number): number {
    return this.own(value) - this.term.lowest;
  }

  linearize(value: number): void {
    const { own, term } = this;
    const [low, high] = term.support;
    const step = DIFFERENCE_STEP * (term.isLogarithmic ? value : high - low);
    const centre = Math.max(low + step, Math.min(high - step, value));
    const behind = own(centre - step);
    const ahead = own(centre + step);
    const bend = (ahead + behind - 2 * own(centre)) / (2 * step * step);
    const isSmooth = Number.isFinite(bend);
    this.descent = isSmooth ? (behind - ahead) / (4 * step) : 0;
    this.curvature = isSmooth ? Math.max(0, bend) : 0;
  }
}
