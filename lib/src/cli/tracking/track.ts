import { InputError } from "../../core/errors.js";
import type { OptionsOf } from "../../core/options/option.js";
import { warn } from "../../core/task.js";
import { checkTractPath, writeTractogram } from "../../io/tracts/tract-files.js";
import { TCK } from "../../io/tracts/tck.js";
import { readOdf } from "../../io/volumes/odf-files.js";
import { odfLayoutIn } from "../../io/volumes/odf-sidecar.js";
import { readSidecarLeniently } from "../../io/volumes/sidecar.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import { warmUp, type ParallelOptions } from "../../parallel/run-job.js";
import { Peaks } from "../../space/peaks.js";
import { convertVectorAxes } from "../../space/vector-axes.js";
import type { Volume } from "../../space/volume.js";
import type { TrackOptions } from "../../tracking/track-options.js";
import { track, type TrackSource } from "../../tracking/track.js";
import { cluesOf, isNamedAsFsl } from "../../tracking/fields/vector-clues.js";
import { optionsFromFlags } from "../flags/declared-flags.js";
import { checkOutputs, withWarnings } from "../shared-options.js";
import { say } from "../terminal.js";
import { readVectorTable } from "./vector-table.js";
import { TRACK_FLAGS, type SOURCE_FLAGS } from "./tracking-flags.js";

/** The flags that this file reads itself. The rest go to the library by their declarations. */
export interface TrackFlags extends OptionsOf<typeof SOURCE_FLAGS> {
  out: string;
  seedPoints?: string;
  force?: boolean;
}

/** FSL's files, like DIPY's, do not say which axes their vectors are in. */
function inLikelyAxes(map: Volume, path: string, options: ParallelOptions): Volume {
  if (map.kind !== "scalar" || map.frameCount % 3 !== 0) return map;
  const clues = cluesOf(map);
  if (map.frameCount === 3 && isNamedAsFsl(map, clues)) {
    warn(
      `${path} is named as FSL's vectors are, so it is read in FSL's axes. Give --vector-axes world if it is in world axes, or --vector-axes fsl to confirm.`,
      options,
    );
    return convertVectorAxes(map.with({ kind: "vector" }), "world");
  }
  // MRtrix3 scales its peaks and eigenvectors, whereas FSL and DIPY give them length 1.
  if (clues.unitLength > 0.9 && clues.isVaried && clues.nonNegative < 1)
    warn(
      `${path} does not say which axes its vectors are in, and they are tracked in world axes. If FSL or DIPY wrote it, give --vector-axes fsl; --vector-axes world confirms.`,
      options,
    );
  return map;
}

async function readSource(
  paths: string[],
  { basis, vectorAxes, onWarning }: TrackFlags & ParallelOptions,
): Promise<TrackSource> {
  const [first] = paths;
  if (basis || odfLayoutIn(await readSidecarLeniently(first, { onWarning }), first)) {
    if (paths.length === 1) return readOdf(first, { basis, axes: vectorAxes, onWarning });
    throw new InputError("invalid-argument", `${first} holds ODFs, so it must be the only input.`);
  }
  // Other tools' files do not say that they hold vectors, so their axes are converted here.
  const maps = await Promise.all(
    paths.map((path) => readVolume(path, { onWarning, vectorAxes: vectorAxes && "world" })),
  );
  if (!vectorAxes) return maps.map((map, i) => inLikelyAxes(map, paths[i], { onWarning }));
  if (maps.every(({ frameCount }) => frameCount === 1))
    warn("--vector-axes has no effect on maps of angles, which lie along the voxel axes.", {
      onWarning,
    });
  return maps.flatMap((map) => {
    if (map.frameCount === 1 || !["scalar", "vector"].includes(map.kind)) return map;
    const { vectors } = new Peaks([map]);
    return vectorAxes === "fsl" ? vectors.map((each) => convertVectorAxes(each, "world")) : vectors;
  });
}

export async function runTrack(paths: string[], flags: TrackFlags): Promise<void> {
  const options = withWarnings(flags);
  const { onWarning } = options;
  const format = checkTractPath(flags.out);
  checkOutputs([flags.out], flags);
  warmUp("run-tracker", options);
  const [source, trackOptions, seedPoints] = await Promise.all([
    readSource(paths, options),
    optionsFromFlags<TrackOptions>(TRACK_FLAGS, options),
    flags.seedPoints === undefined ? undefined : readVectorTable(flags.seedPoints, options),
  ]);
  const tractogram = await track(source, { ...trackOptions, seedPoints });
  // TCK has no place for the stop reasons, which is no news to whoever chooses it.
  await writeTractogram(
    format === TCK ? tractogram.with({ streamlineData: {} }) : tractogram,
    flags.out,
    { onWarning },
  );
  say(`${flags.out}: ${tractogram.with({ pointData: {}, streamlineData: {} }).toString()}`);
}
