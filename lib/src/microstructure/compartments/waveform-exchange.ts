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

/** An interval is halved while ∫|q·qᵀ − its mean| exceeds this share of b. The signal is then right to 10⁻⁵ up to b·D = 30. */
const MOST_VARIATION = 2e-3;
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

/** Below this, five terms of the series of (1 − e⁻ˣ)/x are right to 10⁻⁹, and quicker than the exponential. */
const SMALL_GAP = 0.05;

function mixingOf(gap: number): number {
  if (gap > SMALL_GAP) return (1 - Math.exp(-gap)) / gap;
  return 1 - gap * (1 / 2 - gap * (1 / 6 - gap * (1 / 24 - gap * (1 / 120))));
}

/** It takes the values that `exchangeProfile` does, and a probe that has a waveform. */
export function waveformExchangeProfile(
  [ofFirst, ofSecond]: Diffusivities[],
  [firstCount, secondCount]: readonly [number, number],
): Profile {
  // These are the two magnetisations, for each axis.
  let first = new Float64Array(0);
  let second = new Float64Array(0);
  return (probe, values, cosines, out) => {
    const count = cosines.length;
    if (first.length < count) {
      first = new Float64Array(count);
      second = new Float64Array(count);
    }
    // A pool's exponent under a tensor T is b·(λ⊥·tr T + (λ∥ − λ⊥)·nᵀTn).
    const [firstAlong, firstAcross] = ofFirst(values);
    const [secondAlong, secondAcross] = ofSecond(values.subarray(firstCount));
    const firstExcess = probe.b * (firstAlong - firstAcross);
    const secondExcess = probe.b * (secondAlong - secondAcross);
    // Isotropic pools are shown no cosine.
    const hasAxis = firstExcess !== 0 || secondExcess !== 0;
    const f = Math.min(1, values[firstCount + secondCount]);
    const g = 1 - f;
    const rate = Math.min(FASTEST_EXCHANGE, 1 / values[firstCount + secondCount + 1]);
    first.fill(f);
    second.fill(g);
    // Until the end, `out` holds the sum of the slower eigenvalues.
    out.fill(0, 0, count);
    for (const { duration, weighting, lateness } of intervalsOf(probe.pulse.waveform!)) {
      const k = rate * duration;
      const firstBase = probe.b * firstAcross * trace(weighting);
      const secondBase = probe.b * secondAcross * trace(weighting);
      const lateBase = probe.b * (firstAcross - secondAcross) * trace(lateness);
      for (let i = 0; i < count; i++) {
        const along = hasAxis ? alongAxis(weighting, probe, cosines, i) : 0;
        const a = firstBase + firstExcess * along;
        const b = secondBase + secondExcess * along;
        // As in exchange.ts, N = [a + kg, −kf; −kg, b + kf] has the eigenvalues `slow` and `slow + gap`.
        const imbalance = a - b + k * (g - f);
        const gap = Math.sqrt(imbalance * imbalance + 4 * k * k * f * g);
        const fast = (a + b + k + gap) / 2;
        const slow = fast > 0 ? (a * b + k * (f * a + g * b)) / fast : 0;
        // Magnus's term multiplies the two flows by exp(±late), where late is far below 1.
        const lateAlong = hasAxis ? alongAxis(lateness, probe, cosines, i) : 0;
        const late = lateBase + (firstExcess - secondExcess) * lateAlong;
        const skew = 1 + late * (1 + late / 2);
        // exp(−N) = exp(−slow)·(I − mixing·(N − slow·I)).
        const mixing = mixingOf(gap);
        const firstGain = (k * f * second[i]) / skew - (a + k * g - slow) * first[i];
        second[i] += mixing * (k * g * first[i] * skew - (b + k * f - slow) * second[i]);
        first[i] += mixing * firstGain;
        out[i] += slow;
      }
    }
    for (let i = 0; i < count; i++) out[i] = Math.exp(-out[i]) * (first[i] + second[i]);
  };
}
