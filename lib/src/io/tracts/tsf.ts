// MRtrix's track scalars: one value for each point of a TCK file, and a NaN after each streamline.
import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { NumericArray } from "../../core/memory.js";
import * as option from "../../core/options/option.js";
import type { OptionsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";
import { Tractogram } from "../../space/tractogram.js";
import { DENSE_DATA, readBytes, take } from "../bytes/byte-reader.js";
import { checkOptions } from "../bytes/check-options.js";
import { bytesPerElement, readArrayOf } from "../bytes/elements.js";
import { endingIn, reading } from "../bytes/inputs.js";
import { readMrtrixHeader } from "../bytes/mrtrix-header.js";
import { writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import type { Input } from "../bytes/store.js";
import { recordFile } from "./record-writer.js";
import { delimit, TCK, TCK_FORMAT, tracksHeader } from "./tck.js";

export const TSF_FORMAT = "mrtrix track scalars";

async function readScalarsAt(input: Input, tractogram: Tractogram): Promise<Float32Array> {
  const { path } = input;
  const { layout, dataOffset } = await readMrtrixHeader(input, TSF_FORMAT);
  const { offsets, length, pointCount } = tractogram;
  const mismatch = (evidence: string): InputError =>
    new InputError(
      "shape-mismatch",
      `${path} was not made for these ${length} streamlines of ${pointCount} points: ${evidence}.`,
    );
  const stored = await readBytes(input, { limit: DENSE_DATA, isLastPass: true }, async (reader) => {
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

/** Reads a .tsf file's values for these streamlines. Attach them with `tractogram.with({ pointData })`. */
export async function readTrackScalars(
  source: Source,
  tractogram: Tractogram,
): Promise<Float32Array> {
  checkInstance("tractogram", tractogram, Tractogram);
  return reading(source, {}, (input) => readScalarsAt(input, tractogram), endingIn(/\.tsf$/i));
}

export const WRITE_TRACK_SCALARS_OPTIONS = {
  tracksFile: option.of<Source>("text")({
    help: "The .tck file of these streamlines, if MRtrix3 wrote it. MRtrix3 checks that the two files belong together.",
    flag: { placeholder: "file" },
  }),
};

/** The options of `writeTrackScalars`. */
export interface WriteTrackScalarsOptions
  extends OptionsOf<typeof WRITE_TRACK_SCALARS_OPTIONS>, TaskOptions {}

/** Writes one finite value for each point of these streamlines as MRtrix3's .tsf file. */
export async function writeTrackScalars(
  values: NumericArray,
  tractogram: Tractogram,
  destination: Destination,
  options: WriteTrackScalarsOptions = {},
): Promise<void> {
  const { tracksFile } = checkOptions("writeTrackScalars", WRITE_TRACK_SCALARS_OPTIONS, options);
  checkInstance("tractogram", tractogram, Tractogram);
  const first = tractogram.with({ pointData: { values } });
  if (!values.every(Number.isFinite)) {
    throw new InputError(
      "values-do-not-fit",
      "A .tsf file cannot hold NaN or infinity, which are its end marks.",
    );
  }
  const paired =
    tracksFile === undefined
      ? undefined
      : await reading(
          tracksFile,
          options,
          (input) => readMrtrixHeader(input, TCK_FORMAT),
          endingIn(TCK.ending),
        );
  await writeTo(destination, options, (path) =>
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
