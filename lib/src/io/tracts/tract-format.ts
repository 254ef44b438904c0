import type { OptionsOf } from "../../core/options/option.js";
import type { TaskOptions } from "../../core/task.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { PendingFile } from "../bytes/files.js";
import type { Input } from "../bytes/store.js";
import type { READ_TRACTOGRAM_OPTIONS, WRITE_TRACTOGRAM_OPTIONS } from "./tract-file-options.js";

/** The options of `readTractogram` and `streamTractogram`. */
export interface ReadTractogramOptions
  extends OptionsOf<typeof READ_TRACTOGRAM_OPTIONS>, TaskOptions {}

/** The options of `writeTractogram`. */
export interface WriteTractogramOptions
  extends OptionsOf<typeof WRITE_TRACTOGRAM_OPTIONS>, TaskOptions {}

/** Tractograms that can follow one another in a file. The first is also the first of `all`. */
export interface Batches {
  first: Tractogram;
  all: Iterable<Tractogram> | AsyncIterable<Tractogram>;
  /** The number of streamlines, where it is known ahead. */
  count?: number;
}

export interface TractFormat {
  name: string;
  ending: RegExp;
  /** Whether a file that starts with these bytes, once decompressed, is of this format. */
  hasSignature(start: Uint8Array): boolean;
  /** Gives at least one tractogram: the whole, or else a batch for each few megabytes. */
  read(input: Input, options: ReadTractogramOptions, whole: boolean): AsyncGenerator<Tractogram>;
  file(batches: Batches, path: string, options: WriteTractogramOptions): PendingFile;
}
