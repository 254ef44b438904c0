// What is left of a waveform's b-tensor between walls, in the Gaussian phase approximation (Stepišnik 1993).
//
// Across a pore of radius R in d dimensions, a spin's position forgets its past in modes, which decay at the rates
// ωₖ = aₖ²·D/R², where aₖ are the roots of geometry.ts. With P the projection across the walls,
//
//   ln E = −b·D·tr(P·W),   W = Σₖ 2/(aₖ² − d + 1)·H(ωₖ),   H(ω) = γ²/(2ω)·∬ g(t)·g(t′)ᵀ·exp(−ω|t − t′|).
//
// H is the b-tensor ∫y·yᵀ of a dephasing that leaks away, by y′ = γg − ωy. The weights sum to 1, so W is the b-tensor
// in a wide pore, and falls to 0 in a narrow one. It depends on D/R² alone, and is tabulated once for each waveform.
import { GYROMAGNETIC_RATIO } from "../../acquisition/pulses.js";
import type { Waveform } from "../../acquisition/waveforms.js";
import { LogTable } from "../../math/log-table.js";
import { TENSOR_ENTRIES, trace, zeroTensor, type SymmetricTensor } from "./axis-forms.js";
import { dipoleRootsOf, MODE_TOLERANCE, type Dimensions } from "./geometry.js";

/** Below this ω·Δt, the integral of (1 − exp(−ωt))² loses more digits than its series leaves out. */
const SMALL_DECAY = 1e-3;
/** A larger D/R², in 1/s, is that of a pore far smaller than a molecule, which attenuates by less than rounding. */
const FASTEST_RATE = 1e16;

/** H(ω), for b = 1. It is exact for samples that each hold for one step. */
function leakyTensor({ gradient, timeStep }: Waveform, rate: number): SymmetricTensor {
  // Within a step, y = y₀·exp(−ωt) + γg·(1 − exp(−ωt))/ω. These are the integrals of the products of its two parts.
  const decay = rate * timeStep;
  const kept = Math.exp(-decay);
  const gained = -Math.expm1(-decay) / rate;
  const oldByOld = (gained * (1 + kept)) / 2;
  const oldByNew = gained ** 2 / 2;
  const newByNew =
    decay < SMALL_DECAY
      ? timeStep ** 3 * (1 / 3 - decay / 4 + (7 * decay ** 2) / 60)
      : (timeStep - gained - rate * oldByNew) / rate ** 2;
  // The dephasing is in rad/mm, and the gradient in T/m.
  const gamma = 1e-3 * GYROMAGNETIC_RATIO;
  return Float64Array.from(TENSOR_ENTRIES, ([row, column]) => {
    let sum = 0;
    let first = 0;
    let second = 0;
    for (let at = 0; at < gradient.length; at += 3) {
      const firstSlope = gamma * gradient[at + row];
      const secondSlope = gamma * gradient[at + column];
      sum +=
        oldByOld * first * second +
        oldByNew * (first * secondSlope + firstSlope * second) +
        newByNew * firstSlope * secondSlope;
      first = kept * first + gained * firstSlope;
      second = kept * second + gained * secondSlope;
    }
    // The dephasing goes on leaking after the last step.
    return sum + (first * second) / (2 * rate);
  });
}

/** W, for b = 1. `rate` is D/R². */
function sumModes(leaky: LogTable, dimensions: Dimensions, rate: number): SymmetricTensor {
  const sum = zeroTensor();
  const mode = zeroTensor();
  for (const root of dipoleRootsOf(dimensions)) {
    const weight = 2 / (root * root - dimensions + 1);
    leaky.interpolate(root * root * rate, mode);
    for (let i = 0; i < sum.length; i++) sum[i] += weight * mode[i];
    if (weight * trace(mode) < MODE_TOLERANCE * trace(sum)) break;
  }
  return sum;
}

const tables = new WeakMap<Waveform, Record<Dimensions, LogTable>>();

function tablesOf(waveform: Waveform): Record<Dimensions, LogTable> {
  let known = tables.get(waveform);
  if (!known) {
    const leaky = new LogTable((rate) => leakyTensor(waveform, rate));
    const tableOf = (dimensions: Dimensions): LogTable =>
      new LogTable((rate) => sumModes(leaky, dimensions, rate));
    known = { 1: tableOf(1), 2: tableOf(2), 3: tableOf(3) };
    tables.set(waveform, known);
  }
  return known;
}

/** Writes W, for b = 1 and in the waveform's frame. `rate` is D/R², in 1/s. */
export function restrictedTensor(
  waveform: Waveform,
  dimensions: Dimensions,
  rate: number,
  out: SymmetricTensor,
): void {
  if (rate > FASTEST_RATE) out.fill(0);
  else tablesOf(waveform)[dimensions].interpolate(rate, out);
}
