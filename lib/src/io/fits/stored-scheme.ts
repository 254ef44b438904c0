// The scheme of a saved fit, as fit.json holds it.
import { AcquisitionScheme } from "../../acquisition/scheme.js";
import {
  restoredEncodings,
  storedEncoding,
  type StoredEncoding,
} from "../../acquisition/stored-encoding.js";
import { TIMING_NAMES } from "../../acquisition/timings.js";
import { vouchedFor } from "../../core/options/settle.js";
import type { TaskOptions } from "../../core/task.js";

export interface StoredScheme extends StoredEncoding {
  bValues: number[];
  directions: number[];
}

/** Whether a scheme has shapes, columns or waveforms, which a reader of versions 1 and 2 would pass over. */
export function hasEncoding(scheme: AcquisitionScheme): boolean {
  return Object.keys(storedEncoding(scheme)).length > 0;
}

export function storedScheme(scheme: AcquisitionScheme): object {
  const { b0Threshold, shellTolerance } = scheme;
  const names = ["bValues", "directions", ...TIMING_NAMES] as const;
  const lists = names.map((name) => [name, scheme[name] && [...scheme[name]]] as const);
  return { b0Threshold, shellTolerance, ...Object.fromEntries(lists), ...storedEncoding(scheme) };
}

export function restoredScheme(
  stored: StoredScheme,
  { onWarning }: TaskOptions,
): AcquisitionScheme {
  const { bValues, directions, waveforms, frames, ...options } = stored;
  const encodings = restoredEncodings({ waveforms, frames });
  return new AcquisitionScheme(
    bValues,
    directions,
    vouchedFor({ ...options, encodings, onWarning }),
  );
}
