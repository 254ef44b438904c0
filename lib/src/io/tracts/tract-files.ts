import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatShare } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { describeGrid, voxelCountOf } from "../../space/grid.js";
import { checkJoinable } from "../../space/tract-operations.js";
import { Tractogram } from "../../space/tractogram.js";
import { shareOutside } from "../../tracking/measures/overlap.js";
import { startOf } from "../bytes/byte-reader.js";
import { checkOptions } from "../bytes/check-options.js";
import { Inputs, reading } from "../bytes/inputs.js";
import { formatNotInName, outputOf, writeTo } from "../bytes/outputs.js";
import type { Destination, Source } from "../bytes/source.js";
import { checkPath, DISK, type Input } from "../bytes/store.js";
import { TCK } from "./tck.js";
import { READ_TRACTOGRAM_OPTIONS, WRITE_TRACTOGRAM_OPTIONS } from "./tract-file-options.js";
import type { ReadTractogramOptions, TractFormat, WriteTractogramOptions } from "./tract-format.js";
import { TRK } from "./trk.js";
import { TRX } from "./trx.js";

const FORMATS = [TRK, TCK, TRX];

export function tractFormatOf(path: string): TractFormat | undefined {
  return FORMATS.find(({ ending }) => ending.test(path));
}

export function checkTractPath(path: string): TractFormat {
  const format = tractFormatOf(checkPath(path));
  if (format) return format;
  throw formatNotInName(path, ".trk, .trk.gz, .tck or .trx");
}

/** The tractograms in a set of files. An unpacked TRX is a folder. */
function tractogramsAmong(names: string[]): string[] {
  return names.map((name) => name.replace(/(?<=\.trx)\/.*/i, "")).filter(tractFormatOf);
}

/** On disk the ending decides, and elsewhere the content. */
async function formatOfContent(input: Input): Promise<TractFormat> {
  const { path, store } = input;
  if (store === DISK) return checkTractPath(path);
  if (store.isFolder(path)) return TRX;
  const start = await startOf(input);
  const format = FORMATS.find((each) => each.hasSignature(start)) ?? tractFormatOf(path);
  if (format) return format;
  const what = start.length === 0 ? "is empty" : "does not start as a TRK, TCK or TRX file does";
  throw new InputError("unknown-format", `${path} ${what}.`);
}

/** A grid of one voxel is what nibabel writes when it is given none. */
function warnIfOffGrid(tractogram: Tractogram, path: string, options: ReadTractogramOptions): void {
  const { reference } = tractogram;
  if (!reference || voxelCountOf(reference) === 1) return;
  const share = shareOutside(tractogram, reference);
  if (share > 0.5)
    warn(
      `${formatShare(share)} of the streamlines in ${path} lie wholly outside their reference image (${describeGrid(reference)}). ` +
        `Their coordinates are used as they are. Either that is another image, or their writer used other axes than the format has.`,
      options,
    );
}

async function* readBatches(
  input: Input,
  options: ReadTractogramOptions,
  whole: boolean,
): AsyncGenerator<Tractogram> {
  const { path } = input;
  const format = await formatOfContent(input);
  if (options.origin === "center" && format !== TRK)
    warn(
      `${optionName("origin")} has no effect on ${path}: ${format.name} is in world coordinates.`,
      options,
    );
  let isFirst = true;
  for await (const batch of format.read(input, options, whole)) {
    if (isFirst) warnIfOffGrid(batch, path, options);
    isFirst = false;
    yield batch;
  }
}

/**
 * Reads streamlines from a TRK, TCK or TRX file into world millimetres, with the data and groups that it holds.
 * It takes a path, bytes, a Blob or a stream.
 *
 * @example
 * ```ts
 * const line = ax.Tractogram.from([[[0, 0, 0], [1, 0, 0], [2, 1, 0]]]);
 * await ax.writeTractogram(line, "line.tck");
 * const again = await ax.readTractogram("line.tck");
 * ```
 */
export async function readTractogram(
  source: Source,
  options: ReadTractogramOptions = {},
): Promise<Tractogram> {
  const checked = checkOptions("readTractogram", READ_TRACTOGRAM_OPTIONS, options);
  const read = async (input: Input): Promise<Tractogram> => {
    const batches = readBatches(input, checked, true);
    try {
      return (await batches.next()).value as Tractogram;
    } finally {
      await batches.return(undefined);
    }
  };
  return reading(source, checked, read, tractogramsAmong);
}

/** Reads streamlines in batches of a few megabytes, from a file or a stream that does not fit in memory. A TRX file is one batch. */
export function streamTractogram(
  source: Source,
  options: ReadTractogramOptions = {},
): AsyncIterable<Tractogram> {
  const checked = checkOptions("streamTractogram", READ_TRACTOGRAM_OPTIONS, options);
  const inputs = new Inputs(checked);
  const input = inputs.of(source, { candidates: tractogramsAmong });
  // A wrong name is refused at the call, and not only at the first batch.
  if (input.store === DISK) checkTractPath(input.path);
  return (async function* () {
    try {
      yield* readBatches(input, checked, false);
    } finally {
      inputs.release();
    }
  })();
}

/**
 * Writes streamlines in the format that the destination's ending names: one tractogram, or batches as they
 * come. An existing file is replaced only once the new one is whole.
 *
 * @example
 * ```ts
 * const line = ax.Tractogram.from([[[0, 0, 0], [1, 0, 0], [2, 1, 0]]]);
 * await ax.writeTractogram(line, "line.trk", { reference: mask }); // TRK needs a grid
 * ```
 */
export async function writeTractogram(
  source: Tractogram | Iterable<Tractogram> | AsyncIterable<Tractogram>,
  destination: Destination,
  options: WriteTractogramOptions = {},
): Promise<void> {
  const checked = checkOptions("writeTractogram", WRITE_TRACTOGRAM_OPTIONS, options);
  const { path } = outputOf(destination, checked);
  const format = checkTractPath(path);
  if (options.compress && format !== TRX && !/\.gz$/i.test(path))
    warn(`compress has no effect on ${path}. End its name in .gz, or use .trx.`, options);
  const isStream =
    typeof source === "object" && (Symbol.asyncIterator in source || Symbol.iterator in source);
  if (!isStream) checkInstance("tractogram", source, Tractogram);
  const stream = (async function* () {
    yield* isStream ? source : [source];
  })();
  try {
    const first = (await stream.next()).value ?? Tractogram.from([]);
    checkInstance("tractogram", first, Tractogram);
    const all = async function* (): AsyncGenerator<Tractogram> {
      yield first;
      for await (const batch of stream) {
        checkJoinable(first, batch);
        yield batch;
      }
    };
    await writeTo(destination, checked, () =>
      format.file({ first, all: all(), count: isStream ? undefined : first.length }, path, checked),
    );
  } finally {
    await stream.return();
  }
}
