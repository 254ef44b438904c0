// The rows of several schemes, one after another.
import { InputError } from "../core/errors.js";
import { norm, vectorAt } from "../math/vector.js";
import { nonLinearIn, waveformsOf } from "./encodings.js";
import type { HeldRows, SchemeRows } from "./scheme-rows.js";
import { TIMING_NAMES, type Timings } from "./timings.js";
import { findCopy, samplesOf, type Waveform } from "./waveforms.js";

/** The same measurements, with each waveform that is a copy of a `known` one replaced by that. New ones join the list. */
function sharingWaveforms(part: HeldRows, known: Waveform[]): HeldRows {
  if (!part.encodings) return part;
  const directions = part.directions.slice();
  const bDelta = part.bDelta.slice();
  const encodings = part.encodings.map((encoding, i) => {
    if (!encoding?.waveform) return encoding;
    const { waveform: own, tangent } = encoding;
    const same = known.find(({ id }) => id === own.id);
    if (same) return { ...encoding, waveform: same };
    const played = { waveform: own, bValue: 1, direction: vectorAt(directions, i), tangent };
    const copy = norm(played.direction) > 0 ? findCopy(samplesOf(played), known) : undefined;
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
  parts: readonly HeldRows[],
  valuesOf: (part: HeldRows) => ArrayLike<number> | undefined,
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

/** Whether a scheme has pulses that must become waveforms, to join `others` that have no δ. */
export function needsWaveforms(
  scheme: HeldRows & { b0Mask: Uint8Array },
  others: readonly HeldRows[],
): boolean {
  const isPulsed =
    scheme.pulseDuration && scheme.pulseSeparation && nonLinearIn(scheme).length === 0;
  const hasWaveforms = (rows: HeldRows): boolean => waveformsOf(rows).length > 0;
  return (
    Boolean(isPulsed) &&
    !hasWaveforms(scheme) &&
    others.some((each) => hasWaveforms(each) && !each.pulseDuration)
  );
}

/** The options that are no columns, such as `b0Threshold`, are the first part's. */
export function joinedRows(given: readonly HeldRows[]): SchemeRows {
  const known: Waveform[] = [];
  const parts = given.map((part) => sharingWaveforms(part, known));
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
