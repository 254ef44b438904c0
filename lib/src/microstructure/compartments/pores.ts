// Attenuation across a pore with reflecting walls, in three approximations. Lengths here are in mm.
import {
  angularEigenvalue,
  dipoleRootsOf,
  findModes,
  MAX_ROOT,
  MODE_TOLERANCE,
  RadialFunctions,
  type Dimensions,
  type Mode,
} from "./geometry.js";
import type { Probe } from "./measurement.js";

export const APPROXIMATIONS = ["gaussian-phase", "callaghan", "soderman"] as const;

/**
 * - `gaussian-phase`: pulses of any length, and little attenuation (van Gelderen et al. 1994).
 * - `callaghan`: short pulses (Callaghan 1995).
 * - `soderman`: short pulses, and time for spins to cross the pore (Söderman and Jönsson 1995).
 */
export type Approximation = (typeof APPROXIMATIONS)[number];

/** `prepare` sets the pulse and the size; `at` takes the share of the gradient that lies across the walls. */
export interface Pore {
  prepare(probe: Probe, radius: number): void;
  at(share: number): number;
}

/** Below this, 2πqR attenuates by less than rounding. */
const NEGLIGIBLE = 1e-8;

/** In the long-time limit, the signal is the squared Fourier transform of the pore: (sin x/x)², (2J₁/x)² or (3j₁/x)², all d·f₀′/x. */
class LongTimePore implements Pore {
  protected readonly radial: RadialFunctions;
  protected phase: number = 0;
  protected orders: number = 1;

  constructor(protected readonly dimensions: Dimensions) {
    this.radial = new RadialFunctions(dimensions);
  }

  prepare(probe: Probe, radius: number): void {
    this.phase = 2 * Math.PI * probe.q * radius;
  }

  at(share: number): number {
    const x = this.phase * share;
    if (x < NEGLIGIBLE) return 1;
    this.radial.evaluate(x, this.orders);
    return ((this.dimensions * this.radial.slopes[0]) / x) ** 2;
  }
}

/** Modes that have decayed by e⁻²⁰ are left out. */
const DECAYED = 20;
/** Nearer than this to a root, a mode's quotient would be lost in rounding, so its limit is used. */
const NEAR_POLE = 1e-7;
const knownModes = new Map<Dimensions, { limit: number; modes: Mode[] }>();

/** At least the modes up to a root. The limit is rounded up to a power of two, so that they are seldom found anew. */
function modesUpTo(dimensions: Dimensions, root: number): Mode[] {
  const limit = Math.min(MAX_ROOT, 2 ** Math.ceil(Math.log2(root + 16)));
  if (!((knownModes.get(dimensions)?.limit ?? 0) >= limit))
    knownModes.set(dimensions, { limit, modes: findModes(dimensions, limit, MAX_ROOT) });
  return knownModes.get(dimensions)!.modes;
}

/** The weight wₙ, which counts the modes of one order that differ only in their angular part. */
function modeWeight(dimensions: Dimensions, order: number): number {
  if (dimensions === 1) return 2;
  if (dimensions === 2) return order === 0 ? 4 : 8;
  return 6 * (2 * order + 1);
}

/** To the long-time limit, it adds wₙ·(x·fₙ′(x))²/(x² − a²)²·a²/(a² − λₙ)·exp(−a²Dτ/R²) for each root a. */
class CallaghanPore extends LongTimePore {
  private modes: Mode[] = [];
  private readonly gains: number[] = [];

  constructor(
    dimensions: Dimensions,
    private readonly diffusivity: number,
  ) {
    super(dimensions);
  }

  override prepare(probe: Probe, radius: number): void {
    super.prepare(probe, radius);
    const { dimensions, gains } = this;
    gains.length = 0;
    this.orders = 1;
    if (this.phase < NEGLIGIBLE) return;
    const rate = (this.diffusivity * probe.diffusionTime) / radius ** 2;
    this.modes = modesUpTo(dimensions, Math.sqrt(DECAYED / rate));
    for (const { order, root } of this.modes) {
      if (root * root * rate > DECAYED) break;
      const weight = modeWeight(dimensions, order);
      const rest = 1 - angularEigenvalue(dimensions, order) / (root * root);
      gains.push((weight * Math.exp(-root * root * rate)) / rest);
      this.orders = Math.max(this.orders, order + 1);
    }
  }

  override at(share: number): number {
    const x = this.phase * share;
    let sum = super.at(share);
    if (x < NEGLIGIBLE) return sum;
    const { modes, gains, radial } = this;
    for (let i = 0; i < gains.length; i++) {
      const { order, root } = modes[i];
      // The pole at x = a is removable: the quotient tends to f″(a)/2.
      const quotient =
        Math.abs(x - root) > NEAR_POLE
          ? (x * radial.slopes[order]) / (x * x - root * root)
          : ((1 - angularEigenvalue(this.dimensions, order) / (x * x)) * radial.values[order]) / 2;
      sum += gains[i] * quotient * quotient;
    }
    return sum;
  }
}

/** Shorter pulses are taken to be this long, in s, which keeps G finite. */
const SHORTEST_PULSE = 1e-7;

/** ln E = −2γ²G²R²·Σ [2(ωδ − 1 + e^−ωδ) − e^−ω(Δ−δ)·(1 − e^−ωδ)²]/(ω²a²(a² − d + 1)), with ω = a²D/R². */
class GaussianPhasePore implements Pore {
  private readonly roots: number[];
  private exponent: number = 0;

  constructor(
    private readonly dimensions: Dimensions,
    private readonly diffusivity: number,
  ) {
    this.roots = dipoleRootsOf(dimensions);
  }

  prepare(probe: Probe, radius: number): void {
    const { b, pulseSeparation, diffusionTime } = probe;
    const duration = Math.max(SHORTEST_PULSE, probe.pulseDuration);
    this.exponent = 0;
    if (b === 0 || radius === 0) return;
    let sum = 0;
    for (const root of this.roots) {
      const rate = (this.diffusivity * root * root) / (radius * radius);
      const loss = Math.expm1(-rate * duration);
      const memory = Math.exp(-rate * (pulseSeparation - duration)) * loss * loss;
      const term =
        (2 * (rate * duration + loss) - memory) /
        (rate * rate * root * root * (root * root - this.dimensions + 1));
      sum += term;
      if (term < MODE_TOLERANCE * sum) break;
    }
    this.exponent = (-2 * b * radius * radius * sum) / (duration * duration * diffusionTime);
  }

  at(share: number): number {
    return Math.exp(this.exponent * share * share);
  }
}

/** `diffusivity` is that of the water inside, in mm²/s. */
export function createPore(
  dimensions: Dimensions,
  approximation: Approximation,
  diffusivity: number,
): Pore {
  if (approximation === "soderman") return new LongTimePore(dimensions);
  if (approximation === "callaghan") return new CallaghanPore(dimensions, diffusivity);
  return new GaussianPhasePore(dimensions, diffusivity);
}
