// The rows of several schemes, one after another.
import { InputError } from "../core/errors.js";
import { vectorAt } from "../math/vector.js";
import { nonLinearIn, waveformsOf, type Encoding } from "./encodings.js";
import { turnedTo } from "./given-waveforms.js";
import type { HeldRows, SchemeRows } from "./scheme-rows.js";
import { TIMING_NAMES, type Timings } from "./timings.js";
import {
  findCopy,
  recognize,
  samplesOf,
  type Played,
  type Samples,
  type Waveform,
} from "./waveforms.js";

type Part = HeldRows & { b0Mask: Uint8Array };

/** Pulses whose edges fall inside a step are blurred by it. With this many steps in δ, the signal changes by under 1e-4. */
const STEPS_IN_PULSE = 100;
/** Fewer steps serve for pulses that are far shorter than their separation, and so narrow anyway. */
const MOST_STEPS = 4000;

/** Two rectangular pulses along x, of any strength. A step that holds an edge gets its mean. */
function pulsePair(duration: number, separation: number): Samples {
  const span = duration + separation;
  const count = Math.min(MOST_STEPS, Math.ceil((STEPS_IN_PULSE * span) / duration));
  const timeStep = span / count;
  const covered = (start: number, step: number): number =>
    Math.max(
      0,
      Math.min(start + duration, (step + 1) * timeStep) - Math.max(start, step * timeStep),
    );
  const gradient = new Float64Array(3 * count);
  for (let step = 0; step < count; step++)
    gradient[3 * step] = (covered(0, step) - covered(separation, step)) / timeStep;
  return { timeStep, gradient };
}

/** Whether a part says by δ and Δ all that its waveforms would. */
function isPulsed(part: Part): boolean {
  const isDirected = (i: number): boolean => vectorAt(part.directions, i).some(Boolean);
  return (
    Boolean(part.pulseDuration && part.pulseSeparation) &&
    waveformsOf(part).length === 0 &&
    nonLinearIn(part).length === 0 &&
    part.b0Mask.every((isB0, i) => isB0 || isDirected(i))
  );
}

/** The same measurements, with waveforms in place of δ and Δ. */
function asWaveforms(part: Part): Part {
  const pairs = new Map<string, Played>();
  const encodings = Array.from(part.b0Mask, (isB0, i): Encoding | undefined => {
    if (isB0) return undefined;
    const timings = [part.pulseDuration![i], part.pulseSeparation![i]] as const;
    const pair = pairs.get(timings.join()) ?? recognize(pulsePair(...timings), [])!;
    pairs.set(timings.join(), pair);
    const { tangent } = turnedTo(pair, vectorAt(part.directions, i));
    return { asymmetry: 0, tangent, waveform: pair.waveform };
  });
  const bDelta = part.bDelta.map((shape, i) => encodings[i]?.waveform?.bDelta ?? shape);
  return { ...part, bDelta, encodings, pulseDuration: undefined, pulseSeparation: undefined };
}

/** The same measurements, with each waveform that is a copy of a `known` one replaced by that. New ones join the list. */
function sharingWaveforms(part: Part, known: Waveform[]): Part {
  if (!part.encodings) return part;
  const directions = part.directions.slice();
  const bDelta = part.bDelta.slice();
  const encodings = part.encodings.map((encoding, i) => {
    if (!encoding?.waveform) return encoding;
    const { waveform: own, tangent } = encoding;
    const same = known.find(({ id }) => id === own.id);
    if (same) return { ...encoding, waveform: same };
    const played = { waveform: own, bValue: 1, direction: vectorAt(directions, i), tangent };
    const copy = findCopy(samplesOf(played), known);
    if (!copy) {
      known.push(own);
      return encoding;
    }
    directions.set(copy.direction, 3 * i);
    bDelta[i] = copy.waveform.bDelta;
    return { asymmetry: copy.waveform.asymmetry, tangent: copy.tangent, waveform: copy.waveform };
  });
  return { ...part, directions, bDelta, encodings };
}

/** The values of all parts, or undefined if none has any. */
function joined(
  parts: readonly Part[],
  valuesOf: (part: Part) => ArrayLike<number> | undefined,
  name: string,
  remedy: string,
): number[] | undefined {
  const lists = parts.map(valuesOf);
  const having = lists.findIndex(Boolean);
  const lacking = lists.findIndex((values) => !values);
  if (having < 0) return undefined;
  if (lacking < 0) return lists.flatMap((values) => Array.from(values!));
  throw new InputError(
    "incompatible-series",
    `Series ${having} (counting from 0) has ${name}, but series ${lacking} has none. Give it to that one too, when reading it or with ${remedy}.`,
  );
}

/** The options that are no columns, such as `b0Threshold`, are the first part's. */
export function joinedRows(given: readonly Part[]): SchemeRows {
  const lacksPulses = given.some((part) => waveformsOf(part).length > 0 && !part.pulseDuration);
  const known: Waveform[] = [];
  const parts = given.map((part) =>
    sharingWaveforms(lacksPulses && isPulsed(part) ? asWaveforms(part) : part, known),
  );
  const timings: Timings = {};
  for (const name of TIMING_NAMES)
    timings[name] = joined(parts, (part) => part[name], name, "withTimings");
  const names = [...new Set(parts.flatMap(({ columns }) => Object.keys(columns)))];
  const columns = names.map((name) => {
    const values = joined(
      parts,
      (part) => part.columns[name],
      `the column ${name}`,
      "withEncoding",
    );
    return [name, values!] as const;
  });
  const widths = new Set(parts.map(({ extraColumns }) => extraColumns?.[0].length));
  return {
    ...parts[0],
    ...timings,
    bValues: parts.flatMap(({ bValues }) => [...bValues]),
    directions: parts.flatMap(({ directions }) => [...directions]),
    bDelta: parts.flatMap(({ bDelta }) => [...bDelta]),
    columns: Object.fromEntries(columns),
    encodings: parts.flatMap(({ bValues, encodings }) =>
      Array.from(bValues, (_, i) => encodings?.[i]),
    ),
    extraColumns:
      widths.size === 1 ? parts.flatMap(({ extraColumns }) => extraColumns ?? []) : undefined,
  };
}
