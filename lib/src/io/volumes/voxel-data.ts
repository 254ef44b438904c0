import { checkChoice, checkNumber } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import {
  ARRAY_TYPES,
  dataTypeOf,
  sharedArray,
  type DataType,
  type NumericArray,
} from "../../core/memory.js";
import type { TaskOptions } from "../../core/task.js";
import { rangeOf } from "../../math/arrays.js";
import { composeAffines, scalingAffine } from "../../space/affine.js";
import { voxelCountOf, type Grid } from "../../space/grid.js";
import { frameCountOf, type Volume } from "../../space/volume.js";
import type { ByteReader } from "../bytes/byte-reader.js";
import { binaryFile, blocksOf } from "../bytes/byte-writer.js";
import {
  bytesPerElement,
  checkDeclaredSize,
  isColor,
  readArrayOf,
  readElements,
  swapBytes,
  typeInMemory,
} from "../bytes/elements.js";
import { progressOf, truncated, type PendingFile } from "../bytes/files.js";
import type { ReadVolumeOptions, VolumeHeader } from "./volume-header.js";

function checkIndices(name: string, indices: readonly number[] | undefined, count: number): void {
  if (indices?.length === 0) throw new InputError("invalid-option", `${name} lists nothing.`);
  indices?.forEach((index, i) =>
    checkNumber(`${name}[${i}]`, index, {
      min: (indices[i - 1] ?? -1) + 1,
      max: count - 1,
      integer: true,
    }),
  );
}

/** The grid of the chosen slices and frames. */
export function selectedGrid(grid: Grid, { slices, frames }: ReadVolumeOptions): Grid {
  const [nx, ny, nz, ...rest] = grid.shape;
  checkIndices("slices", slices, nz);
  checkIndices("frames", frames, frameCountOf(grid));
  const [first = 0, second = first + 1] = slices ?? [];
  if (slices?.some((slice, i) => slice !== first + i * (second - first))) {
    throw new InputError(
      "invalid-option",
      `The slices ${slices.join(", ")} are not evenly spaced, so no affine can place them.`,
    );
  }
  return {
    shape: [nx, ny, slices?.length ?? nz, ...(frames ? [frames.length] : rest)],
    affine: composeAffines(grid.affine, scalingAffine([1, 1, second - first], [0, 0, first])),
  };
}

/** The stretches of the whole array that make up the selection. */
function selectedRuns(
  grid: Grid,
  { slices, frames }: ReadVolumeOptions,
): { start: number; length: number }[] {
  const [sliceSize, frameSize] = [grid.shape[0] * grid.shape[1], voxelCountOf(grid)];
  if (!slices && !frames) return [{ start: 0, length: frameSize * frameCountOf(grid) }];
  return (frames ?? [...new Array(frameCountOf(grid)).keys()]).flatMap((frame) =>
    slices
      ? slices.map((slice) => ({ start: frame * frameSize + slice * sliceSize, length: sliceSize }))
      : { start: frame * frameSize, length: frameSize },
  );
}

export function selectInMemory(
  data: NumericArray,
  grid: Grid,
  options: ReadVolumeOptions,
): NumericArray {
  if (!options.slices && !options.frames) return data;
  const runs = selectedRuns(grid, options);
  const selected = sharedArray(dataTypeOf(data), runs.length * runs[0].length);
  runs.forEach(({ start, length }, i) =>
    selected.set(data.subarray(start, start + length), i * length),
  );
  return selected;
}

/** From a reader at the start of its file, reads the chosen part of an image, and moves on to its end. */
export async function readImage(
  reader: ByteReader,
  header: VolumeHeader,
  offset: number,
  options: ReadVolumeOptions,
): Promise<NumericArray> {
  const { storedType } = header;
  const count = voxelCountOf(header) * (isColor(storedType) ? 1 : frameCountOf(header));
  const size = bytesPerElement(storedType);
  checkDeclaredSize(reader, storedType, count, offset);
  await reader.skip(offset);
  if (isColor(storedType) || storedType === "bit") {
    return selectInMemory(
      await readArrayOf(reader, header, count, progressOf("Reading", reader.path, count, options)),
      header,
      options,
    );
  }
  const runs = selectedRuns(header, options);
  const data = sharedArray(typeInMemory(header), runs.length * runs[0].length);
  const onRead = progressOf("Reading", reader.path, data.length, options);
  let position = 0;
  for (const [i, { start, length }] of runs.entries()) {
    await reader.skip((start - position) * size);
    await readElements(reader, header, data.subarray(i * length, (i + 1) * length), onRead);
    position = start + length;
  }
  const rest = (count - position) * size;
  // A stream's size could not be checked ahead.
  if ((await reader.skip(rest)) < rest && reader.storedSize === undefined)
    throw truncated(
      reader.path,
      `its header calls for ${count * size} bytes of data, but it has fewer`,
    );
  return data;
}

/** A volume's values as they go to disk: value = slope · stored + intercept. */
export interface StoredValues {
  data: NumericArray;
  slope: number;
  intercept: number;
  /** Whether the data is a byte each of red, green and blue for one voxel after another. */
  isPacked?: boolean;
}

/** The values stay exact if the type can hold them. Otherwise they are scaled over its range, or refused if that cannot be recorded. */
export function storeAs(
  volume: Volume,
  dataType: DataType = volume.dataType,
  canScale: boolean = true,
): StoredValues {
  const { data: values } = volume;
  if (dataType === volume.dataType) return { data: values, slope: 1, intercept: 0 };
  const data = sharedArray(
    checkChoice("dataType", dataType, Object.keys(ARRAY_TYPES) as DataType[]),
    values.length,
  );
  const { min, max, nonFinite, areWhole } = rangeOf(values);
  const refuse = (reason: string): never => {
    throw new InputError(
      "values-do-not-fit",
      `${volume.name || "The volume"} cannot be stored as ${dataType}: ${reason}. Choose a wider type.`,
    );
  };
  if (dataType === "float32" && Math.fround(Math.max(-min, max)) === Infinity)
    refuse(`its values run from ${min} to ${max}`);
  const levels = 2 ** (8 * data.BYTES_PER_ELEMENT);
  const [lowest, highest] = dataType.startsWith("u")
    ? [0, levels - 1]
    : [-levels / 2, levels / 2 - 1];
  const isFloat = dataType.startsWith("float");
  if (!isFloat && nonFinite > 0) refuse(`${nonFinite} of its values are NaN or infinite`);
  if (isFloat || (areWhole && min >= lowest && max <= highest)) {
    data.set(values);
    return { data, slope: 1, intercept: 0 };
  }
  if (!canScale || volume.kind === "labels")
    refuse(
      `its values run from ${min} to ${max}${areWhole ? "" : " and are not whole"}, and cannot be scaled here`,
    );
  // Without an intercept, zero stays exactly zero. Both are rounded as NIfTI-1 will hold them.
  const intercept = min < 0 && lowest === 0 ? Math.fround(min) : 0;
  const slope = Math.fround(Math.max(max - intercept, intercept - min) / highest) || 1;
  for (let i = 0; i < data.length; i++)
    data[i] = Math.min(highest, Math.max(lowest, Math.round((values[i] - intercept) / slope)));
  return { data, slope, intercept };
}

/** A file of a header, the values, and a footer. */
export function imageFile(
  path: string,
  parts: {
    header?: Uint8Array[];
    data: NumericArray;
    littleEndian: boolean;
    footer?: Uint8Array[];
  },
  options: TaskOptions,
): PendingFile {
  const { header = [], data, littleEndian, footer = [] } = parts;
  const onWritten = progressOf("Writing", path, data.byteLength, options);
  function* blocks(): Generator<Uint8Array> {
    yield* header;
    for (const block of blocksOf(data, onWritten)) {
      yield littleEndian ? block : swapBytes(block.slice(), data.BYTES_PER_ELEMENT);
    }
    yield* footer;
  }
  return binaryFile(path, blocks());
}
