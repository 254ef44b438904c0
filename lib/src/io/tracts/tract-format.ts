import type { TaskOptions } from "../../core/task.js";
import type { Grid } from "../../space/grid.js";
import type { Tractogram } from "../../space/tractogram.js";
import type { PendingFile } from "../bytes/files.js";

export interface ReadTractogramOptions extends TaskOptions {
  /** The image that they were tracked in. It is needed for a TRK without geometry, and must agree with a file that has one. */
  reference?: Grid;
  /** TRK: where in the first voxel its coordinates start. TrackVis has "corner", the default; a few writers use "center". */
  origin?: "corner" | "center";
}

export interface WriteTractogramOptions extends TaskOptions {
  /** The image whose geometry goes into a TRK or TRX header. Default: the tractogram's own. */
  reference?: Grid;
  /** TRX: deflate the archive. Other programs then cannot map it into memory. */
  compress?: boolean;
}

/** Tractograms that can follow one another in a file. The first is also the first of `all`. */
export interface Batches {
  first: Tractogram;
  all: Iterable<Tractogram> | AsyncIterable<Tractogram>;
  /** Of streamlines, where it is known ahead. */
  count?: number;
}

export interface TractFormat {
  name: string;
  ending: RegExp;
  /** Gives at least one tractogram: the whole, or else a batch for each few megabytes. */
  read(path: string, options: ReadTractogramOptions, whole: boolean): AsyncGenerator<Tractogram>;
  file(batches: Batches, path: string, options: WriteTractogramOptions): PendingFile;
}
