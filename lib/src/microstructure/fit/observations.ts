// From a voxel's samples to the data that a model is fitted to. Each sample is divided by the mean b0 of its set
// (b0-sets.ts), which is usually that of its echo time. A spherical-mean model then takes one weighted mean of each shell.
import { bRange, type AcquisitionScheme } from "../../acquisition/scheme.js";
import { sphericalMeanWeights } from "../../acquisition/spherical-mean.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { advice, optionName } from "../../core/wording.js";
import { FitStatus } from "../../fitting/status.js";
import { pulseAt, pulseOfShell, type Pulse } from "../compartments/measurement.js";
import { planSampling, type Sampling } from "../engine/sampling.js";
import { amplitudeOf } from "../../fitting/noise/magnitude.js";
import { B0Sets, type RecordedNormalization } from "./b0-sets.js";

/** It can be posted to a worker. */
export interface Observations {
  /** The index of each frame's set of b0s. */
  echoOf: Int32Array;
  /** The b0 frames of each set. */
  b0s: number[][];
  /** Whether the mean b0 is that of their magnitudes. */
  isSigned: boolean;
  /** The frames of each shell. */
  shells: (readonly number[])[];
  /** The weight of each frame in its shell's spherical mean. It is present only if those means are the data. */
  meanWeights?: number[][];
}

function refuseLackOfB0s(scheme: AcquisitionScheme, sets: B0Sets): never {
  if (!scheme.b0Mask.includes(1))
    throw new InputError(
      "no-b0",
      `A model is fitted to the signal over its b0s, but there is none: the lowest b is ${formatNumber(bRange(scheme)[0])}. ` +
        `Raise ${optionName("b0Threshold")} (now ${scheme.b0Threshold}) above that; S0 is then fitted, and the b-values keep their true size.`,
    );
  const set = sets.describe(sets.lacking).replace(/^the /, "The ");
  const unread =
    sets.columns.length > 0
      ? ` The model does not account for ${sets.columns.join(" or ")}, so each value needs b0s of its own. If a column has no effect on the signal, leave it out of the scheme.`
      : "";
  throw new InputError(
    "no-b0",
    `${set} has no b0 to normalise by. Leave its volumes out with ${advice({ cell: "dwi.select", command: "--frames" })}.${unread}`,
  );
}

export function planObservations(
  scheme: AcquisitionScheme,
  isAveraged: boolean,
  normalization: RecordedNormalization,
): Observations {
  const sets = new B0Sets(scheme, normalization);
  if (sets.lacking >= 0) refuseLackOfB0s(scheme, sets);
  if (isAveraged && !scheme.isShelled)
    throw new InputError(
      "not-shelled",
      "Spherical means need shells, but this scheme's b-values do not lie on any. Use a MultiCompartmentModel.",
    );
  const meanWeights = isAveraged
    ? scheme.shells.map((shell) => sphericalMeanWeights(scheme, shell))
    : undefined;
  return {
    echoOf: sets.setOf,
    b0s: sets.b0s,
    isSigned: Boolean(normalization.hasSignedB0s),
    shells: scheme.shells.map(({ indices }) => indices),
    meanWeights,
  };
}

export function pulsesOf(scheme: AcquisitionScheme): Pulse[] {
  return Array.from(scheme.bValues, (_, i) => pulseAt(scheme, i));
}

/** The layout of the data that are fitted, which are the measurements or the shells' means. */
export function samplingOf(scheme: AcquisitionScheme, isAveraged: boolean): Sampling {
  if (!isAveraged) return planSampling(pulsesOf(scheme), scheme.directions, scheme.encodings);
  return planSampling(scheme.shells.map((shell) => pulseOfShell(scheme, shell)));
}

/** A b0 that is lost in the floor says nothing of its amplitude, which is then taken as this share of it. */
const MIN_AMPLITUDE = 0.5;

/** Reads the data of one voxel at a time from a tile of the scan. */
export class Observer {
  /** The mean b0 of each set, less what the noise floor adds to it. */
  readonly s0: Float64Array;
  /** The data, over the mean b0. One that is missing holds a stand-in. */
  readonly data: Float64Array;
  /** The indices of the missing data. */
  readonly missing: number[] = [];
  /** The σ of the voxel's noise floor, in the scan's units. It is 0 if the floor is ignored. */
  floor: number = 0;
  private readonly samples: Float64Array;

  constructor(private readonly observations: Observations) {
    const { echoOf, b0s, meanWeights } = observations;
    this.s0 = new Float64Array(b0s.length);
    this.samples = new Float64Array(echoOf.length);
    this.data = meanWeights ? new Float64Array(meanWeights.length) : this.samples;
  }

  read(tile: Float32Array, column: number, width: number, floor: number = 0): FitStatus {
    this.floor = floor;
    const { samples, s0, missing } = this;
    const { echoOf, meanWeights, shells } = this.observations;
    if (missing.length > 0) missing.length = 0;
    if (!this.readB0s(tile, column, width)) return FitStatus.noSignal;
    let sum = 0;
    const first = s0[0];
    const hasOneEcho = s0.length === 1;
    for (let i = 0, at = column; at < tile.length; i++, at += width) {
      const sample = tile[at] / (hasOneEcho ? first : s0[echoOf[i]]);
      samples[i] = sample;
      sum += sample;
    }
    // The sum is finite only if every sample is.
    const isWhole = Number.isFinite(sum);
    if (!isWhole) this.fillGaps();
    for (let shell = 0; meanWeights && shell < meanWeights.length; shell++) {
      const frames = shells[shell];
      const weights = meanWeights[shell];
      let mean = 0;
      for (let i = 0; i < weights.length; i++) mean += weights[i] * samples[frames[i]];
      this.data[shell] = mean;
    }
    return isWhole ? FitStatus.ok : FitStatus.samplesDropped;
  }

  /** Sets `s0`. Returns false if some set has no positive mean b0. */
  private readB0s(tile: Float32Array, column: number, width: number): boolean {
    const { b0s, isSigned } = this.observations;
    const { floor } = this;
    for (let echo = 0; echo < b0s.length; echo++) {
      let count = 0;
      let sum = 0;
      for (const frame of b0s[echo]) {
        const value = tile[frame * width + column];
        if (!Number.isFinite(value)) continue;
        count++;
        sum += isSigned ? Math.abs(value) : value;
      }
      if (!(sum > 0)) return false;
      const mean = sum / count;
      this.s0[echo] =
        floor > 0 ? Math.max(MIN_AMPLITUDE * mean, floor * amplitudeOf(mean / floor)) : mean;
    }
    return true;
  }

  /** A sample that is not finite gives way to the mean of the rest of its shell. */
  private fillGaps(): void {
    const { samples, missing } = this;
    const { shells, meanWeights } = this.observations;
    shells.forEach((frames, shell) => {
      const gaps = frames.filter((frame) => !Number.isFinite(samples[frame]));
      for (const frame of gaps) samples[frame] = 0;
      const kept = frames.length - gaps.length;
      const mean = frames.reduce((sum, frame) => sum + samples[frame], 0) / kept;
      for (const frame of gaps) samples[frame] = mean || 0;
      if (!meanWeights) missing.push(...gaps);
      else if (kept === 0) missing.push(shell);
    });
  }
}
