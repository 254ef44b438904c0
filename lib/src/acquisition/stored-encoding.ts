// Shapes, columns and waveforms as data that JSON can hold. Sidecars and saved fits share it; docs/formats.md describes it.
import { InputError } from "../core/errors.js";
import { mapEntries } from "../core/records.js";
import { nearestOrthogonal } from "../math/dense.js";
import { degreesBetween, dot, norm, normalize, vec3, vectorAt, type Vec3 } from "../math/vector.js";
import { bTensorOf, checkBDelta, unlessLinear } from "./b-tensors.js";
import { waveformsOf, type Encodings } from "./encodings.js";
import { turned } from "./given-waveforms.js";
import { turnedRows, type HeldRows } from "./scheme-rows.js";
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

/** Correcting motion turns a direction by less than this many degrees. */
const MOST_TURN = 20;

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

function hasLength(value: unknown, length: number): boolean {
  return isNumbers(value) && value.length === 3 && Math.abs(Math.hypot(...value) - length) < 1e-3;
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
    if (
      !isShaped ||
      ![0, 1].some((length) => hasLength(frame.direction, length)) ||
      !hasLength(frame.tangent, 1)
    )
      throw damaged(
        `frame of volume ${i} (counting from 0) lacks its axes, or its waveform or asymmetry`,
      );
    return { asymmetry, tangent: frame.tangent, ...(waveform && { waveform }) };
  });
}

/** The orthogonal matrix that best takes the first directions to the second. What they leave open is not turned. */
function bestTurn(from: readonly Vec3[], to: Float64Array): number[][] {
  const products = [0, 1, 2].map((i) => [0, 1, 2].map((j): number => (i === j ? 1e-9 : 0)));
  from.forEach((direction, index) => {
    for (let i = 0; i < 3; i++)
      for (let j = 0; j < 3; j++) products[i][j] += to[3 * index + i] * direction[j];
  });
  return nearestOrthogonal(products);
}

/**
 * Stored frames, for a table that was read apart from them. Another program may have turned the whole scan since, and
 * each direction a little more, so the frames are turned after them: all together, and then each by the shortest way.
 */
export function framesFor(
  table: HeldRows,
  stored: StoredEncoding,
): { directions: Vec3[]; bDelta: Float64Array; encodings: Encodings } {
  const count = table.bValues.length;
  const restored = restoredEncodings(stored)!;
  if (restored.length !== count)
    throw damaged(
      `waveforms and b-tensors are those of ${restored.length} volumes, but the scan has ${count}`,
    );
  const bDelta = checkBDelta(stored.bDelta ?? 1, count);
  const before = stored.frames!.map((frame): Vec3 => normalize(frame?.direction ?? [0, 0, 0]));
  const rows = { ...table, directions: Float64Array.from(before.flat()), encodings: restored };
  const after = turnedRows(rows, bestTurn(before, table.directions));
  const frames = after.encodings!.map((encoding, i) => {
    const read = vectorAt(table.directions, i);
    if (!encoding) return { direction: read };
    const own = after.directions[i] as Vec3;
    if (norm(read) === 0 || norm(own) === 0) return { direction: own, encoding };
    if (degreesBetween(own, read) > MOST_TURN)
      throw damaged(
        `direction of volume ${i} (counting from 0) is not the gradient table's, so its waveform or b-tensor is not this scan's`,
      );
    const direction = vec3((k) => Math.sign(dot(own, read)) * read[k]);
    return {
      direction,
      encoding: { ...encoding, tangent: turned(encoding.tangent, own, direction) },
    };
  });
  return {
    directions: frames.map(({ direction }) => direction),
    bDelta,
    encodings: frames.map(({ encoding }) => encoding),
  };
}
