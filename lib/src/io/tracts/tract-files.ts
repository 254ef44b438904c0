import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { formatShare } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { describeGrid, voxelCountOf } from "../../space/grid.js";
import { checkJoinable } from "../../space/tract-operations.js";
import { Tractogram } from "../../space/tractogram.js";
import { shareOutside } from "../../tracking/measures/overlap.js";
import { checkPath } from "../bytes/byte-reader.js";
import { writeAtomically } from "../bytes/files.js";
import { TCK } from "./tck.js";
import type { ReadTractogramOptions, TractFormat, WriteTractogramOptions } from "./tract-format.js";
import { TRK } from "./trk.js";
import { TRX } from "./trx.js";

export function tractFormatOf(path: string): TractFormat | undefined {
  return [TRK, TCK, TRX].find(({ ending }) => ending.test(path));
}

export function checkTractPath(path: string): TractFormat {
  const format = tractFormatOf(checkPath(path));
  if (format) return format;
  throw new InputError(
    "unknown-format",
    `Cannot tell a format from the name ${path}. End it in .trk, .trk.gz, .tck or .trx.`,
  );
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
  format: TractFormat,
  path: string,
  options: ReadTractogramOptions,
  whole: boolean,
): AsyncGenerator<Tractogram> {
  if (options.origin === "center" && format !== TRK)
    warn(
      `${optionName("origin")} has no effect on ${path}: ${format.name} is in world coordinates.`,
      options,
    );
  let isFirst = true;
  for await (const batch of format.read(path, options, whole)) {
    if (isFirst) warnIfOffGrid(batch, path, options);
    isFirst = false;
    yield batch;
  }
}

/** Reads a TRK, TCK or TRX file into world millimetres, with the data and groups that it holds. */
export async function readTractogram(
  path: string,
  options: ReadTractogramOptions = {},
): Promise<Tractogram> {
  const reading = readBatches(checkTractPath(path), path, options, true);
  try {
    return (await reading.next()).value as Tractogram;
  } finally {
    await reading.return(undefined);
  }
}

/** Reads a file in batches of a few megabytes, for one that does not fit in memory. A TRX file is one batch. */
export function streamTractogram(
  path: string,
  options: ReadTractogramOptions = {},
): AsyncIterable<Tractogram> {
  return readBatches(checkTractPath(path), path, options, false);
}

/**
 * Writes streamlines in the format that the path's ending names: one tractogram, or batches as they
 * come. An existing file is replaced only once the new one is whole.
 */
export async function writeTractogram(
  source: Tractogram | Iterable<Tractogram> | AsyncIterable<Tractogram>,
  path: string,
  options: WriteTractogramOptions = {},
): Promise<void> {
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
    await writeAtomically(
      format.file({ first, all: all(), count: isStream ? undefined : first.length }, path, options),
    );
  } finally {
    await stream.return();
  }
}
