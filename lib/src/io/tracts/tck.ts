// MRtrix's tracks: world coordinates, a NaN point after each streamline, and an infinite one at the end.
import type { NumericArray } from "../../core/memory.js";
import { warn } from "../../core/task.js";
import type { Tractogram } from "../../space/tractogram.js";
import { corrupt, truncated } from "../bytes/files.js";
import { encodeMrtrixHeader, readMrtrixHeader, startsAs } from "../bytes/mrtrix-header.js";
import type { Input } from "../bytes/store.js";
import { readRecords } from "./record-reader.js";
import { recordFile, warnOfLoss } from "./record-writer.js";
import type { TractBuilder } from "./tract-builder.js";
import type { ReadTractogramOptions, TractFormat } from "./tract-format.js";

export const TCK_FORMAT = "mrtrix tracks";

type Entry = [key: string, value: string];

/** The keys that describe the file itself, and are written anew. */
const LAYOUT_KEYS = ["datatype", "file", "count", "timestamp"];

/**
 * The step size, the history and the other entries of the file that streamlines came from. They hold
 * only while the streamlines are unchanged, so a tractogram made from these does not inherit them.
 */
const headerEntries = new WeakMap<Tractogram, Entry[]>();

/** Returns the number of values used, or Infinity at the end mark. */
function parsePoints(values: Float32Array | Float64Array, builder: TractBuilder): number {
  const { points } = builder;
  let to = 3 * builder.pointCount;
  let used = 0;
  for (let at = 0; at + 2 < values.length; at += 3) {
    const x = values[at];
    if (x - x === 0) {
      points[to++] = x;
      points[to++] = values[at + 1];
      points[to++] = values[at + 2];
      continue;
    }
    // Some writers put no NaN between the last streamline and the end mark.
    const isOpen = to > 3 * builder.pointCount;
    builder.pointCount = to / 3;
    if (Number.isNaN(x) || isOpen) builder.endStreamline();
    if (!Number.isNaN(x)) return Infinity;
    used = at + 3;
  }
  return used;
}

async function* read(
  input: Input,
  options: ReadTractogramOptions,
  whole: boolean,
): AsyncGenerator<Tractogram> {
  const { path } = input;
  const { keys, all, layout, dataOffset } = await readMrtrixHeader(input, TCK_FORMAT);
  if (layout.storedType !== "float32" && layout.storedType !== "float64")
    throw corrupt(path, `its points are ${layout.storedType}`);
  const Words = layout.storedType === "float32" ? Float32Array : Float64Array;
  const wordSize = Words.BYTES_PER_ELEMENT;
  const declared = Number(all("count")[0]);
  let hasEnded = false;
  const parse = (buffer: ArrayBuffer, length: number, builder: TractBuilder): number => {
    const used = parsePoints(new Words(buffer, 0, Math.floor(length / wordSize)), builder);
    hasEnded = used === Infinity;
    return used * wordSize;
  };
  const finish = (count: number, hasRemainder: boolean): void => {
    if (!hasEnded && (hasRemainder || count !== declared))
      throw truncated(path, `it ends after ${count} streamlines, without its end mark`);
    if (declared > 0 && declared !== count)
      warn(`${path} declares ${declared} streamlines, but holds ${count}.`, options);
  };
  const sizes = { wordSize, pointBytes: 3 * wordSize, streamlineBytes: 3 * wordSize };
  const schema = { pointFields: [], streamlineFields: [], reference: options.reference };
  const entries = keys
    .filter((key) => !LAYOUT_KEYS.includes(key.toLowerCase()))
    .flatMap((key) => all(key.toLowerCase()).map((value): Entry => [key, value]));
  const format = { ...schema, ...sizes, ...layout, dataOffset, parse, finish };
  for await (const batch of readRecords(input, format, options, whole)) {
    headerEntries.set(batch, entries);
    yield batch;
  }
}

/** MRtrix pairs a scalar file with its tracks by the timestamp. Ours is fixed, to keep the bytes the same. */
export function tracksHeader(
  format: string,
  count?: number,
  timestamp: string = "0",
  entries: Entry[] = [],
): Uint8Array {
  return encodeMrtrixHeader(format, [
    ...entries,
    ["timestamp", timestamp],
    ["datatype", "Float32LE"],
    ["count", String(count ?? 0).padStart(10, "0")],
  ]);
}

/** Each streamline's values, followed by one item of NaNs. */
export function delimit(
  values: NumericArray,
  size: number,
  offsets: Uint32Array,
  start: number,
  end: number,
): Float32Array {
  const words = new Float32Array(size * (offsets[end] - offsets[start] + end - start));
  for (let line = start, to = 0; line < end; line++) {
    words.set(values.subarray(size * offsets[line], size * offsets[line + 1]), to);
    to += size * (offsets[line + 1] - offsets[line]);
    for (let k = 0; k < size; k++) words[to++] = NaN;
  }
  return words;
}

export const TCK: TractFormat = {
  name: "TCK",
  ending: /\.tck(\.gz)?$/i,
  hasSignature: (start) => startsAs(start, TCK_FORMAT),
  read,
  file(batches, path, options) {
    const { pointData, streamlineData, groups } = batches.first;
    warnOfLoss(path, "TCK", [pointData, streamlineData, groups], options);
    return recordFile(
      batches,
      path,
      {
        header: (count) =>
          tracksHeader(TCK_FORMAT, count, undefined, headerEntries.get(batches.first)),
        encode: ({ points, offsets }, start, end) => delimit(points, 3, offsets, start, end),
        footer: new Float32Array(3).fill(Infinity),
      },
      options,
    );
  },
};
