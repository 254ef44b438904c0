// MRtrix's track scalars: one value for each point of a TCK file, and a NaN after each streamline.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { NumericArray } from "../../core/memory.js";
import type { TaskOptions } from "../../core/task.js";
import { Tractogram } from "../../space/tractogram.js";
import { DENSE_DATA, readBytes, take } from "../bytes/byte-reader.js";
import { bytesPerElement, readArrayOf } from "../bytes/elements.js";
import { writeAtomically } from "../bytes/files.js";
import { readMrtrixHeader } from "../bytes/mrtrix-header.js";
import { recordFile } from "./record-writer.js";
import { delimit, TCK_FORMAT, tracksHeader } from "./tck.js";

export const TSF_FORMAT = "mrtrix track scalars";

/** Reads a .tsf file's values for these streamlines. Attach them with `tractogram.with({ pointData })`. */
export async function readTrackScalars(
  path: string,
  tractogram: Tractogram,
): Promise<Float32Array> {
  checkInstance("tractogram", tractogram, Tractogram);
  const { layout, dataOffset } = await readMrtrixHeader(path, TSF_FORMAT);
  const { offsets, length, pointCount } = tractogram;
  const mismatch = (evidence: string): InputError =>
    new InputError(
      "shape-mismatch",
      `${path} was not made for these ${length} streamlines of ${pointCount} points: ${evidence}.`,
    );
  const stored = await readBytes(path, { limit: DENSE_DATA }, async (reader) => {
    const size = bytesPerElement(layout.storedType);
    if (dataOffset + (pointCount + length) * size > reader.capacity)
      throw mismatch("it is too short");
    await reader.skip(dataOffset);
    const values = await readArrayOf(reader, layout, pointCount + length);
    // An end mark may follow.
    if ((await take(reader, 2 * size)).length > size) throw mismatch("it is too long");
    return values;
  });
  const values = new Float32Array(pointCount);
  for (let line = 0; line < length; line++) {
    if (!Number.isNaN(stored[offsets[line + 1] + line]))
      throw mismatch(`streamline ${line} has another length`);
    values.set(stored.subarray(offsets[line] + line, offsets[line + 1] + line), offsets[line]);
  }
  return values;
}

/** Writes one finite value for each point of these streamlines as a .tsf file. If MRtrix wrote the tracks, name that file as `tracksFile`: MRtrix checks that the two belong together. */
export async function writeTrackScalars(
  values: NumericArray,
  tractogram: Tractogram,
  path: string,
  options: TaskOptions & { tracksFile?: string } = {},
): Promise<void> {
  checkInstance("tractogram", tractogram, Tractogram);
  const first = tractogram.with({ pointData: { values } });
  if (!values.every(Number.isFinite)) {
    throw new InputError(
      "values-do-not-fit",
      "A .tsf file cannot hold NaN or infinity, which are its end marks.",
    );
  }
  const paired =
    options.tracksFile === undefined
      ? undefined
      : await readMrtrixHeader(options.tracksFile, TCK_FORMAT);
  await writeAtomically(
    recordFile(
      { first, all: [first], count: first.length },
      path,
      {
        header: (count) => tracksHeader(TSF_FORMAT, count, paired?.all("timestamp")[0]),
        encode: ({ offsets }, start, end) => delimit(values, 1, offsets, start, end),
      },
      options,
    ),
  );
}
