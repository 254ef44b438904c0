// Shapes, columns and waveforms as data that JSON can hold. Sidecars and saved fits share it; docs/formats.md describes it.
import { InputError } from "../core/errors.js";
import { mapEntries } from "../core/records.js";
import { vectorAt, type Vec3 } from "../math/vector.js";
import { bTensorOf, unlessLinear } from "./b-tensors.js";
import { waveformsOf, type Encodings } from "./encodings.js";
import type { HeldRows } from "./scheme-rows.js";
import { bTensorOfSamples, waveformOf, type Waveform } from "./waveforms.js";

/** One measurement's axes in the world, with its asymmetry or the place of its waveform in `waveforms`. */
interface StoredFrame {
  direction: Vec3;
  tangent: Vec3;
  asymmetry?: number;
  waveform?: number;
}

type StoredWaveform = Omit<Waveform, "id" | "gradient"> & { gradient: number[] };

export interface StoredEncoding {
  bDelta?: number | number[];
  columns?: Record<string, number | number[]>;
  waveforms?: StoredWaveform[];
  frames?: (StoredFrame | null)[];
}

/** The largest η, which is that of a tensor whose eigenvalues are 0, 1/3 and 2/3, with room for rounding. */
const MOST_ASYMMETRY = 0.17;

/** One number if all are equal. */
export function compact(values: Float64Array): number | number[] {
  return values.every((value) => value === values[0]) ? values[0] : Array.from(values);
}

/** It is empty for a scheme that has nothing but linear b-tensors. */
export function storedEncoding(rows: HeldRows): StoredEncoding {
  const { bDelta, columns, encodings, directions } = rows;
  const waveforms = waveformsOf(rows);
  const frames = encodings?.map((encoding, i): StoredFrame | null => {
    if (!encoding) return null;
    const { tangent, asymmetry, waveform } = encoding;
    const axes = { direction: vectorAt(directions, i), tangent };
    return waveform ? { ...axes, waveform: waveforms.indexOf(waveform) } : { ...axes, asymmetry };
  });
  return {
    ...(unlessLinear(bDelta) && { bDelta: compact(bDelta) }),
    ...(Object.keys(columns).length > 0 && { columns: mapEntries(columns, compact) }),
    ...(waveforms.length > 0 && {
      waveforms: waveforms.map(({ timeStep, bDelta, asymmetry, gradient }) => ({
        timeStep,
        bDelta,
        asymmetry,
        gradient: [...gradient],
      })),
    }),
    ...(frames && { frames }),
  };
}

function damaged(what: string): InputError {
  return new InputError("invalid-waveform", `The stored ${what}.`);
}

function isNumbers(value: unknown): value is number[] {
  return Array.isArray(value) && value.every(Number.isFinite);
}

function isUnitVector(value: unknown): boolean {
  return isNumbers(value) && value.length === 3 && Math.abs(Math.hypot(...value) - 1) < 1e-3;
}

function restoredWaveform(stored: StoredWaveform): Waveform {
  if (!isNumbers(stored?.gradient) || stored.gradient.length % 3 > 0 || !(stored.timeStep > 0))
    throw damaged("waveform lacks its timeStep, or the x, y and z of each step");
  const { timeStep, bDelta, asymmetry } = stored;
  const waveform = waveformOf({
    timeStep,
    gradient: Float64Array.from(stored.gradient),
    bDelta,
    asymmetry,
  });
  const stated = bTensorOf(1, {
    bDelta,
    asymmetry,
    direction: [0, 0, 1],
    tangent: [1, 0, 0],
  }).flat();
  const isAsStated = bTensorOfSamples(waveform)
    .flat()
    .every((entry, k) => Math.abs(entry - stated[k]) < 1e-4);
  if (isAsStated && isNumbers([timeStep, bDelta, asymmetry])) return waveform;
  throw damaged("waveform does not give b = 1, with its bDelta and asymmetry");
}

/** The encodings of stored frames, whose tangents go with the stored directions. */
export function restoredEncodings({
  frames,
  waveforms = [],
}: StoredEncoding): Encodings | undefined {
  if (frames === undefined) return undefined;
  if (!Array.isArray(frames) || !Array.isArray(waveforms))
    throw damaged("frames and waveforms must be lists");
  const restored = waveforms.map(restoredWaveform);
  return frames.map((frame, i) => {
    if (frame === null) return undefined;
    const waveform = restored.find((_, index) => index === frame.waveform);
    const asymmetry = waveform?.asymmetry ?? frame.asymmetry;
    const isShaped = typeof asymmetry === "number" && Math.abs(asymmetry) <= MOST_ASYMMETRY;
    if (!isShaped || !isUnitVector(frame.direction) || !isUnitVector(frame.tangent))
      throw damaged(
        `frame of volume ${i} (counting from 0) lacks its axes, or its waveform or asymmetry`,
      );
    return { asymmetry, tangent: frame.tangent, ...(waveform && { waveform }) };
  });
}
