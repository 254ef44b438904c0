// After the header, each streamline is its number of points, each point's x, y, z and scalars, and its properties.
import { warn } from "../../core/task.js";
import { vec3 } from "../../math/vector.js";
import {
  composeAffines,
  invertAffine,
  scalingAffine,
  voxelSizeOf,
  type Affine,
} from "../../space/affine.js";
import type { TractFields } from "../../space/tract-fields.js";
import type { Tractogram } from "../../space/tractogram.js";
import { readBytes, take } from "../bytes/byte-reader.js";
import { corrupt, truncated } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import { MAX_STREAMLINE_BYTES, readRecords, streamlineTooLong } from "./record-reader.js";
import { recordFile, referenceFor, warnOfLoss } from "./record-writer.js";
import type { FieldSpec, TractBuilder, TractSchema } from "./tract-builder.js";
import type { ReadTractogramOptions, TractFormat } from "./tract-format.js";
import { decodeTrkHeader, encodeTrkHeader, HEADER_BYTES, isTrkStart } from "./trk-header.js";

function wordsOf(fields: FieldSpec[]): number {
  return fields.reduce((sum, [, components]) => sum + components, 0);
}

/** Maps `count` points, each `fromStep` values after the one before, by the first three rows of an affine. */
function movePoints(
  m: Float64Array,
  count: number,
  source: Float32Array,
  from: number,
  fromStep: number,
  target: Float32Array,
  to: number,
  toStep: number,
): void {
  for (let point = 0; point < count; point++, from += fromStep, to += toStep) {
    const x = source[from];
    const y = source[from + 1];
    const z = source[from + 2];
    target[to] = m[0] * x + m[1] * y + m[2] * z + m[3];
    target[to + 1] = m[4] * x + m[5] * y + m[6] * z + m[7];
    target[to + 2] = m[8] * x + m[9] * y + m[10] * z + m[11];
  }
}

/** Takes the fields of `count` items, which start `step` words apart, into their own arrays from item `first` on. */
function splitFields(
  words: Float32Array,
  from: number,
  step: number,
  count: number,
  specs: FieldSpec[],
  arrays: Float32Array[],
  first: number,
): void {
  for (let field = 0; field < specs.length; from += specs[field++][1]) {
    const size = specs[field][1];
    for (let item = 0, to = size * first; item < count; item++) {
      for (let k = 0; k < size; k++) arrays[field][to++] = words[from + item * step + k];
    }
  }
}

/** The reverse of `splitFields`. */
function joinFields(
  words: Float32Array,
  to: number,
  step: number,
  count: number,
  specs: FieldSpec[],
  fields: TractFields,
  first: number,
): void {
  for (const [name, size] of specs) {
    const { values } = fields[name];
    for (let item = 0, from = size * first; item < count; item++) {
      for (let k = 0; k < size; k++) words[to + item * step + k] = values[from++];
    }
    to += size;
  }
}

async function* read(
  input: Input,
  options: ReadTractogramOptions,
  whole: boolean,
): AsyncGenerator<Tractogram> {
  const { path } = input;
  const header = await readBytes(input, { startOnly: true }, async (reader) => {
    const decoded = decodeTrkHeader(await take(reader, HEADER_BYTES), path, options);
    if (HEADER_BYTES + 4 * decoded.count <= reader.capacity) return decoded;
    throw truncated(path, `it is too small for the ${decoded.count} streamlines that it declares`);
  });
  const { pointFields, streamlineFields } = header;
  const [pointWords, propertyWords] = [3 + wordsOf(pointFields), wordsOf(streamlineFields)];
  const toWorld = Float64Array.from(header.toWorld.flat());

  const parse = (buffer: ArrayBuffer, length: number, builder: TractBuilder): number => {
    const words = new Float32Array(buffer, 0, length >> 2);
    const counts = new Int32Array(buffer, 0, length >> 2);
    let at = 0;
    while (at < words.length) {
      const count = counts[at];
      const end = at + 1 + count * pointWords + propertyWords;
      if (count < 0) throw corrupt(path, `a streamline declares ${count} points`);
      if (4 * (end - at) > MAX_STREAMLINE_BYTES) throw streamlineTooLong(path);
      if (end > words.length) break;
      movePoints(
        toWorld,
        count,
        words,
        at + 1,
        pointWords,
        builder.points,
        3 * builder.pointCount,
        3,
      );
      splitFields(
        words,
        at + 4,
        pointWords,
        count,
        pointFields,
        builder.pointValues,
        builder.pointCount,
      );
      splitFields(
        words,
        end - propertyWords,
        0,
        1,
        streamlineFields,
        builder.streamlineValues,
        builder.streamlineCount,
      );
      builder.pointCount += count;
      builder.endStreamline();
      at = end;
    }
    return 4 * at;
  };
  const finish = (count: number, hasRemainder: boolean): void => {
    const declared = header.count > 0 ? ` of the ${header.count} that it declares` : "";
    if (hasRemainder || count < header.count)
      throw truncated(path, `it ends after ${count} whole streamlines${declared}`);
    if (header.count > 0 && count > header.count)
      warn(`${path} declares ${header.count} streamlines, but holds ${count}.`, options);
  };
  const sizes = { wordSize: 4, pointBytes: 4 * pointWords, streamlineBytes: 4 + 4 * propertyWords };
  yield* readRecords(
    input,
    { ...header, ...sizes, dataOffset: HEADER_BYTES, parse, finish },
    options,
    whole,
  );
}

function encode(
  tractogram: Tractogram,
  start: number,
  end: number,
  { pointFields, streamlineFields }: TractSchema,
  toFile: Affine,
): Float32Array {
  const { points, offsets } = tractogram;
  const [pointWords, propertyWords] = [3 + wordsOf(pointFields), wordsOf(streamlineFields)];
  const words = new Float32Array(
    (offsets[end] - offsets[start]) * pointWords + (end - start) * (1 + propertyWords),
  );
  const counts = new Int32Array(words.buffer);
  const matrix = Float64Array.from(toFile.flat());
  for (let line = start, at = 0; line < end; line++, at += propertyWords) {
    const count = (counts[at++] = offsets[line + 1] - offsets[line]);
    movePoints(matrix, count, points, 3 * offsets[line], 3, words, at, pointWords);
    joinFields(words, at + 3, pointWords, count, pointFields, tractogram.pointData, offsets[line]);
    joinFields(
      words,
      (at += count * pointWords),
      0,
      1,
      streamlineFields,
      tractogram.streamlineData,
      line,
    );
  }
  return words;
}

/** Fields with whole numbers, such as identifiers, that float32 would change. */
function fieldsBeyondFloat32({ pointData, streamlineData }: Tractogram): string[] {
  const changes = (value: number): boolean =>
    Number.isSafeInteger(value) && Math.fround(value) !== value;
  return [...Object.entries(pointData), ...Object.entries(streamlineData)]
    .filter(([, { values }]) => !(values instanceof Float32Array) && values.some(changes))
    .map(([name]) => name);
}

export const TRK: TractFormat = {
  name: "TRK",
  ending: /\.trk(\.gz)?$/i,
  hasSignature: isTrkStart,
  read,
  file(batches, path, options) {
    // Everything follows from the header as it will be read: at 45°, rounding can change the voxel order.
    const { shape, affine } = referenceFor(batches, path, options);
    const reference = { shape, affine: affine.map((row) => row.map(Math.fround)) };
    const specs = (fields: TractFields): FieldSpec[] =>
      Object.entries(fields).map(([name, { components }]) => [name, components]);
    const schema = {
      pointFields: specs(batches.first.pointData),
      streamlineFields: specs(batches.first.streamlineData),
    };
    const voxelSize = vec3((axis) => Math.fround(voxelSizeOf(reference.affine)[axis]));
    const toFile = composeAffines(
      scalingAffine(
        voxelSize,
        vec3((axis) => voxelSize[axis] / 2),
      ),
      invertAffine(reference.affine),
    );
    warnOfLoss(path, "TRK", [batches.first.groups], options);
    const rounded = fieldsBeyondFloat32(batches.first);
    if (rounded.length > 0)
      warn(
        `TRK holds float32 alone, so ${path} has other whole numbers in ${rounded.join(", ")}. TRX keeps them.`,
        options,
      );
    return recordFile(
      batches,
      path,
      {
        header: (count = 0) => encodeTrkHeader(reference, schema, count),
        encode: (batch, start, end) => encode(batch, start, end, schema, toFile),
      },
      options,
    );
  },
};
