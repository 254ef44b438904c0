// Two Gaussian pools that exchange under a free waveform. Their magnetisations m follow Kärger's equations, in which
// each pool decays at a rate that follows the dephasing q(t):
//
//   m′ = −[qᵀD₁q + kg, −kf; −kg, qᵀD₂q + kf]·m,   m(0) = (f, g),   where k = 1/exchangeTime and g = 1 − f.
//
// The waveform is cut into intervals in which q·qᵀ changes little. Each is crossed by one matrix exponential, with the
// fourth-order term of Magnus's series. That is exact where q is constant, and stable however fast the exchange is.
import { dephasingOf, type Waveform } from "../../acquisition/waveforms.js";
import {
  alongAxis,
  TENSOR_ENTRIES,
  trace,
  zeroTensor,
  type SymmetricTensor,
} from "./axis-forms.js";
import type { Profile } from "./measurement.js";

/** Gives a Gaussian pool's diffusivities along and across its axis, from the values of its parameters. */
export type Diffusivities = (values: Float64Array) => [parallel: number, perpendicular: number];

interface Interval {
  /** Its length h, in s. */
  duration: number;
  /** ∫q·qᵀ over it, for b = 1. */
  weighting: SymmetricTensor;
  /** ∫q·qᵀ·(t − middle)/h over it, which tells how much of the weighting comes late. */
  lateness: SymmetricTensor;
}

/** An interval is halved while ∫|q·qᵀ − its mean| exceeds this share of b. The signal is then right to 10⁻⁴ up to b·D = 30. */
const MOST_VARIATION = 1e-3;
/** Gauss's rule of two points is exact within a step, where the integrands are cubics. They lie this share of it from its middle. */
const GAUSS_OFFSET = 0.5 / Math.sqrt(3);

/** A point of the quadrature over time: its place and its weight, both in steps, and q·qᵀ there. */
interface Moment {
  place: number;
  weight: number;
  product: SymmetricTensor;
}

/** The points between two places, which are counted in steps and need not be whole. */
function momentsOf(dephasing: Float64Array, from: number, to: number): Moment[] {
  const moments: Moment[] = [];
  for (let step = Math.floor(from); step < to; step++) {
    const start = Math.max(from, step);
    const length = Math.min(to, step + 1) - start;
    for (const share of [0.5 - GAUSS_OFFSET, 0.5 + GAUSS_OFFSET]) {
      const place = start + share * length;
      const q = (axis: number): number =>
        (step + 1 - place) * dephasing[3 * step + axis] +
        (place - step) * dephasing[3 * step + 3 + axis];
      const product = Float64Array.from(TENSOR_ENTRIES, ([row, column]) => q(row) * q(column));
      moments.push({ place, weight: length / 2, product });
    }
  }
  return moments;
}

function cutIntoIntervals(waveform: Waveform): Interval[] {
  const { timeStep, gradient } = waveform;
  const dephasing = dephasingOf(waveform);
  const cut = (from: number, to: number): Interval[] => {
    const middle = (from + to) / 2;
    const duration = (to - from) * timeStep;
    const moments = momentsOf(dephasing, from, to);
    const integral = (valueAt: (moment: Moment) => number): number =>
      timeStep * moments.reduce((sum, moment) => sum + moment.weight * valueAt(moment), 0);
    const weighting = zeroTensor().map((_, i) => integral(({ product }) => product[i]));
    const variation = integral(({ product }) =>
      Math.hypot(...product.map((value, i) => value - weighting[i] / duration)),
    );
    if (variation > MOST_VARIATION) return [...cut(from, middle), ...cut(middle, to)];
    const lateness = zeroTensor().map((_, i) =>
      integral(({ place, product }) => (product[i] * (place - middle)) / (to - from)),
    );
    return [{ duration, weighting, lateness }];
  };
  return cut(0, gradient.length / 3);
}

const knownIntervals = new WeakMap<Waveform, Interval[]>();

function intervalsOf(waveform: Waveform): Interval[] {
  if (!knownIntervals.has(waveform)) knownIntervals.set(waveform, cutIntoIntervals(waveform));
  return knownIntervals.get(waveform)!;
}

/** Faster exchange, in 1/s, is slowed to this, which mixes the pools just as well and keeps the arithmetic finite. */
const FASTEST_EXCHANGE = 1e12;

/** It takes the values that `exchangeProfile` does, and a probe that has a waveform. */
export function waveformExchangeProfile(
  [first, second]: Diffusivities[],
  [firstCount, secondCount]: readonly [number, number],
): Profile {
  return (probe, values, cosines, out) => {
    const intervals = intervalsOf(probe.pulse.waveform!);
    const [firstAlong, firstAcross] = first(values);
    const [secondAlong, secondAcross] = second(values.subarray(firstCount));
    const f = Math.min(1, values[firstCount + secondCount]);
    const g = 1 - f;
    const rate = Math.min(FASTEST_EXCHANGE, 1 / values[firstCount + secondCount + 1]);
    // A pool's exponent under a tensor T is b·(λ⊥·tr T + (λ∥ − λ⊥)·nᵀTn).
    const firstBase = probe.b * firstAcross;
    const secondBase = probe.b * secondAcross;
    const firstExcess = probe.b * (firstAlong - firstAcross);
    const secondExcess = probe.b * (secondAlong - secondAcross);
    // Isotropic pools are shown no cosine.
    const hasAxis = firstExcess !== 0 || secondExcess !== 0;
    for (let i = 0; i < cosines.length; i++) {
      let inFirst = f;
      let inSecond = g;
      for (const { duration, weighting, lateness } of intervals) {
        const along = hasAxis ? alongAxis(weighting, probe, cosines, i) : 0;
        const lateAlong = hasAxis ? alongAxis(lateness, probe, cosines, i) : 0;
        const a = firstBase * trace(weighting) + firstExcess * along;
        const b = secondBase * trace(weighting) + secondExcess * along;
        const late =
          (firstBase - secondBase) * trace(lateness) + (firstExcess - secondExcess) * lateAlong;
        const k = rate * duration;
        // The matrix N = [a + kg, −kf; −kg, b + kf] has the eigenvalues `slow` and `slow + gap`, as in exchange.ts.
        const gap = Math.sqrt((a - b + k * (g - f)) ** 2 + 4 * k * k * f * g);
        const fast = (a + b + k + gap) / 2;
        const slow = fast > 0 ? (a * b + k * (f * a + g * b)) / fast : 0;
        // So exp(−N) = exp(−slow)·(I − mixing·(N − slow·I)). Magnus's term skews its exchange by exp(∓late).
        const mixing = gap > 0 ? -Math.expm1(-gap) / gap : 1;
        const skew = Math.exp(late);
        const decay = Math.exp(-slow);
        const gain = (k * f * inSecond) / skew - (a + k * g - slow) * inFirst;
        inSecond =
          decay * (inSecond + mixing * (k * g * inFirst * skew - (b + k * f - slow) * inSecond));
        inFirst = decay * (inFirst + mixing * gain);
      }
      out[i] = inFirst + inSecond;
    }
  };
}
