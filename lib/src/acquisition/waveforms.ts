// Free gradient waveforms. The dephasing is q(t) = γ·∫g, and the b-tensor is B = ∫q·qᵀ (Westin et al. 2016).
// Each sample holds for one time step, so q is linear within a step, and the integral is exact.
import { nearestOrthogonal } from "../math/dense.js";
import { cross, dot, norm, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import { shapeOf, traceOf, type BTensor } from "./b-tensors.js";
import { GYROMAGNETIC_RATIO } from "./pulses.js";

/** The course of a gradient in time, apart from its strength and orientation. Turned or scaled copies share one. */
export interface Waveform {
  /** A hash of the samples and their step, so that it tells waveforms apart across schemes too. It is not an index. */
  readonly id: number;
  /** The time for which each sample holds, in seconds. */
  readonly timeStep: number;
  /**
   * The x, y and z of the effective gradient at each step, in T/m, for b = 1 s/mm²: multiply it by √b. The refocusing
   * pulse's sign is applied, and the samples sum to 0. z is along the measurement's direction, x along its tangent, and y = z × x.
   */
  readonly gradient: Float64Array;
  /** The shape bΔ of its b-tensor. */
  readonly bDelta: number;
  /** The asymmetry η of its b-tensor. */
  readonly asymmetry: number;
}

/** An effective gradient in T/m, as the x, y and z of one step after another. */
export type Samples = Pick<Waveform, "timeStep" | "gradient">;

/** A waveform as one measurement plays it. */
export interface Played {
  waveform: Waveform;
  bValue: number;
  direction: Vec3;
  tangent: Vec3;
}

/** Copies that were turned, and then rounded to five digits, differ by less than this share of their RMS. */
const SAME_WAVEFORM = 1e-4;

/** The dephasing q in rad/mm, at the start and after each step. */
export function dephasingOf({ gradient, timeStep }: Samples): Float64Array {
  const q = new Float64Array(gradient.length + 3);
  const perStep = 1e-3 * GYROMAGNETIC_RATIO * timeStep;
  for (let k = 0; k < gradient.length; k++) q[k + 3] = q[k] + perStep * gradient[k];
  return q;
}

export function bTensorOfSamples(samples: Samples): BTensor {
  const q = dephasingOf(samples);
  const entry = (i: number, j: number): number => {
    let sum = 0;
    for (let k = 0; k + 3 < q.length; k += 3)
      sum +=
        q[k + i] * (2 * q[k + j] + q[k + 3 + j]) + q[k + 3 + i] * (q[k + j] + 2 * q[k + 3 + j]);
    return (sum * samples.timeStep) / 6;
  };
  const row = (i: number): Vec3 => vec3((j) => entry(Math.min(i, j), Math.max(i, j)));
  return [row(0), row(1), row(2)];
}

/** Two FNV-1a hashes of different primes, joined into 52 bits. */
function hashOf({ gradient, timeStep }: Samples): number {
  let high = 0x811c9dc5;
  let low = 0x811c9dc5;
  for (const byte of new Uint8Array(Float64Array.from([timeStep, ...gradient]).buffer)) {
    high = Math.imul(high ^ byte, 0x01000193);
    low = Math.imul(low ^ byte, 0x5bd1e995);
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}

/** The waveform of samples that are in their own frame already, and scaled to b = 1. */
export function waveformOf(own: Omit<Waveform, "id">): Waveform {
  return { ...own, id: hashOf(own) };
}

/** Takes samples apart into a new waveform, and the way that they play it. */
function takenApart(samples: Samples): Played {
  const tensor = bTensorOfSamples(samples);
  const bValue = traceOf(tensor);
  const { bDelta, asymmetry, direction, tangent } = shapeOf(tensor);
  const axes = [tangent, cross(direction, tangent), direction];
  // Adding 0 turns −0 into 0, as JSON would, so that a stored waveform keeps its id.
  const gradient = samples.gradient.map(
    (_, k) =>
      dot(vectorAt(samples.gradient, Math.floor(k / 3)), axes[k % 3]) / Math.sqrt(bValue) + 0,
  );
  const waveform = waveformOf({ timeStep: samples.timeStep, gradient, bDelta, asymmetry });
  return { waveform, bValue, direction, tangent };
}

/** How the samples play a known waveform, if they are a copy of it. The turn solves Procrustes' problem. */
function asCopyOf(waveform: Waveform, samples: Samples, bValue: number): Played | undefined {
  const own = waveform.gradient;
  const { gradient, timeStep } = samples;
  if (own.length !== gradient.length || Math.abs(waveform.timeStep / timeStep - 1) > 1e-9)
    return undefined;
  const scale = Math.sqrt(bValue);
  const allowed = SAME_WAVEFORM ** 2 * gradient.reduce((sum, value) => sum + value ** 2, 0);
  const products = [0, 1, 2].map(() => [0, 0, 0]);
  for (let step = 0; 3 * step < own.length; step++) {
    const given = vectorAt(gradient, step);
    const known = vectorAt(own, step);
    // No turn changes a length, so most other waveforms are ruled out at once.
    if ((norm(given) - scale * norm(known)) ** 2 > allowed) return undefined;
    for (let i = 0; i < 3; i++) for (let j = 0; j < 3; j++) products[i][j] += given[i] * known[j];
  }
  const turn = nearestOrthogonal(products).map((row) => vectorAt(row, 0));
  const misfit = gradient.reduce(
    (sum, value, k) =>
      sum + (value - scale * dot(turn[k % 3], vectorAt(own, Math.floor(k / 3)))) ** 2,
    0,
  );
  if (!(misfit <= allowed)) return undefined;
  // A mirror image is a turned copy of −g, which attenuates as g does.
  const sign = Math.sign(dot(turn[0], cross(turn[1], turn[2])));
  const column = (j: number): Vec3 => vec3((i) => sign * turn[i][j] + 0);
  return { waveform, bValue, direction: column(2), tangent: column(0) };
}

/** How samples play one of the `known` waveforms, if they are a turned or scaled copy of one. */
export function findCopy(samples: Samples, known: readonly Waveform[]): Played | undefined {
  const bValue = traceOf(bTensorOfSamples(samples));
  for (const waveform of known) {
    const copy = asCopyOf(waveform, samples, bValue);
    if (copy) return copy;
  }
  return undefined;
}

/** Does the same, but adds a new waveform to those `known` if they are no copy. Zeros play none. */
export function recognize(samples: Samples, known: Waveform[]): Played | undefined {
  if (samples.gradient.every((value) => value === 0)) return undefined;
  const copy = findCopy(samples, known);
  if (copy) return copy;
  const played = takenApart(samples);
  known.push(played.waveform);
  return played;
}

/** The effective gradient of a measurement, in T/m and in the axes of its direction. */
export function samplesOf({ waveform, bValue, direction, tangent }: Played): Samples {
  const third = cross(direction, tangent);
  const gradient = waveform.gradient.map((_, k) => {
    const axis = k % 3;
    const own = vectorAt(waveform.gradient, Math.floor(k / 3));
    return Math.sqrt(bValue) * dot(own, [tangent[axis], third[axis], direction[axis]]);
  });
  return { timeStep: waveform.timeStep, gradient };
}
