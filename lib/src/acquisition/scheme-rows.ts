// A scheme is a table with a row for each measurement. These functions make the rows of a new scheme, with every column in step.
import { InputError } from "../core/errors.js";
import { mapEntries } from "../core/records.js";
import { cross, dot, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import { applyLinear, type Affine } from "../space/affine.js";
import { SHAPES, unlessLinear } from "./b-tensors.js";
import type { Columns } from "./columns.js";
import { waveformsOf, type EncodingOptions } from "./encodings.js";
import { checkStrengths, checkWaveforms, type GradientSamples } from "./given-waveforms.js";
import type { SchemeOptions } from "./scheme-options.js";
import type { TimingArrays } from "./timings.js";

/** The arguments of a scheme's constructor, in one object. */
export interface SchemeRows extends SchemeOptions {
  bValues: ArrayLike<number>;
  directions: ArrayLike<number> | readonly ArrayLike<number>[];
}

/** The rows as a scheme holds them. */
export type HeldRows = Omit<SchemeOptions, keyof TimingArrays | "bDelta" | "columns"> &
  TimingArrays & {
    bValues: Float64Array;
    directions: Float64Array;
    bDelta: Float64Array;
    columns: Columns;
  };

export function selectedRows(rows: HeldRows, indices: readonly number[]): SchemeRows {
  const pick = <T>(values: ArrayLike<T>): T[] => indices.map((index) => values[index]);
  const { pulseDuration, pulseSeparation, echoTime, extraColumns, encodings } = rows;
  return {
    ...rows,
    bValues: pick(rows.bValues),
    directions: indices.map((index) => vectorAt(rows.directions, index)),
    bDelta: pick(rows.bDelta),
    columns: mapEntries(rows.columns, (values) => pick(values)),
    pulseDuration: pulseDuration && pick(pulseDuration),
    pulseSeparation: pulseSeparation && pick(pulseSeparation),
    echoTime: echoTime && pick(echoTime),
    extraColumns: extraColumns && pick(extraColumns),
    encodings: encodings && pick(encodings),
  };
}

/** The rows with their directions and tangents turned, or mirrored, by an orthogonal matrix. */
export function turnedRows(rows: HeldRows, rotation: Affine): SchemeRows {
  const turn = (vector: Vec3): Vec3 => applyLinear(rotation, vector);
  const isMirror = dot(turn([0, 0, 1]), cross(turn([1, 0, 0]), turn([0, 1, 0]))) < 0;
  // A waveform's frame must stay right-handed. Its mirror image is a turned copy of −g, which attenuates as g does.
  const turnAt = (i: number, vector: Vec3): Vec3 =>
    turn(isMirror && rows.encodings?.[i]?.waveform ? vec3((k) => -vector[k]) : vector);
  return {
    ...rows,
    directions: Array.from(rows.bValues, (_, i) => turnAt(i, vectorAt(rows.directions, i))),
    encodings: rows.encodings?.map(
      (each, i) => each && { ...each, tangent: turnAt(i, each.tangent) },
    ),
  };
}

export function withNewEncoding(rows: HeldRows, options: EncodingOptions): SchemeRows {
  const { bDelta, columns, waveforms, oscillationFrequency } = options ?? {};
  const hasNewWaveforms = waveforms !== undefined || oscillationFrequency !== undefined;
  if (bDelta === undefined && !columns && !hasNewWaveforms) {
    throw new InputError(
      "invalid-argument",
      "withEncoding was given nothing to add. Pass { bDelta }, { columns }, { waveforms, timeStep } or { oscillationFrequency }.",
    );
  }
  if (bDelta !== undefined && !hasNewWaveforms && waveformsOf(rows).length > 0) {
    throw new InputError(
      "invalid-argument",
      "This scheme has waveforms, from which its shapes follow. To change the shapes, give other waveforms.",
    );
  }
  return {
    ...rows,
    onWarning: options.onWarning,
    waveforms,
    timeStep: options.timeStep,
    refocusingTime: options.refocusingTime,
    oscillationFrequency,
    oscillationShape: options.oscillationShape,
    // A single waveform may replace one of another shape.
    bDelta:
      bDelta ?? (waveforms?.length === 1 && rows.encodings ? undefined : unlessLinear(rows.bDelta)),
    // Anything but names and values is left for the scheme to refuse.
    columns:
      columns?.constructor?.name === "Object"
        ? { ...rows.columns, ...columns }
        : (columns ?? rows.columns),
    encodings: bDelta === undefined ? rows.encodings : undefined,
  };
}

/** The rows of a scheme whose waveforms are given as they were played, in T/m. */
export function rowsOfWaveforms(
  gradients: readonly GradientSamples[],
  options: SchemeOptions,
): SchemeRows {
  const { timeStep, refocusingTime, ...others } = options;
  if ((others.bDelta ?? others.waveforms ?? others.oscillationFrequency) !== undefined) {
    throw new InputError(
      "invalid-option",
      "fromWaveforms takes no bDelta, waveforms or oscillationFrequency as options, since its gradients say all that.",
    );
  }
  const played = checkWaveforms(gradients, { timeStep, refocusingTime });
  const bValues = played.map((each) => each?.bValue ?? 0);
  checkStrengths(bValues);
  return {
    ...others,
    units: "standard",
    bValues,
    directions: played.map((each) => each?.direction ?? [0, 0, 0]),
    bDelta: played.map((each) => each?.waveform.bDelta ?? SHAPES.linear),
    encodings: played.map(
      (each) =>
        each && {
          asymmetry: each.waveform.asymmetry,
          tangent: each.tangent,
          waveform: each.waveform,
        },
    ),
  };
}
