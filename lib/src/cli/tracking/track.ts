import { InputError } from "../../core/errors.js";
import { warn } from "../../core/task.js";
import { checkTractPath, writeTractogram } from "../../io/tracts/tract-files.js";
import { TCK } from "../../io/tracts/tck.js";
import { readOdf } from "../../io/volumes/odf-files.js";
import { odfLayoutIn } from "../../io/volumes/odf-sidecar.js";
import { readSidecarLeniently } from "../../io/volumes/sidecar.js";
import { readVolume } from "../../io/volumes/volume-files.js";
import type { HarmonicBasis } from "../../math/harmonics.js";
import { warmUp, type ParallelOptions } from "../../parallel/run-job.js";
import { Peaks } from "../../space/peaks.js";
import { convertVectorAxes } from "../../space/vector-axes.js";
import type { Volume } from "../../space/volume.js";
import type { TrackOptions } from "../../tracking/track-options.js";
import { track, type TrackSource } from "../../tracking/track.js";
import { cluesOf, isNamedAsFsl } from "../../tracking/fields/vector-clues.js";
import { checkOutputs, withWarnings } from "../shared-options.js";
import { say } from "../terminal.js";

type Single = "mask" | "seedMask" | "anisotropy" | "lcm";
type Repeated = "include" | "exclude" | "amplitude";

export interface TrackFlags
  extends
    Omit<TrackOptions, Single | Repeated>,
    Partial<Record<Single, string> & Record<Repeated, string[]>> {
  out: string;
  basis?: HarmonicBasis;
  vectorAxes?: "world" | "fsl";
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
  const read = (path: string): Promise<Volume> => readVolume(path, { onWarning });
  const [source, [mask, seedMask, anisotropy, lcm], [include, exclude, amplitudes]] =
    await Promise.all([
      readSource(paths, options),
      Promise.all(
        [flags.mask, flags.seedMask, flags.anisotropy, flags.lcm].map(async (path) =>
          path === undefined ? path : read(path),
        ),
      ),
      Promise.all(
        [flags.include, flags.exclude, flags.amplitude].map(
          async (list) => list && Promise.all(list.map(read)),
        ),
      ),
    ]);
  const tractogram = await track(source, {
    ...options,
    mask,
    seedMask,
    anisotropy,
    lcm,
    include,
    exclude,
    amplitudes,
  });
  // TCK has no place for the stop reasons, which is no news to whoever chooses it.
  await writeTractogram(
    format === TCK ? tractogram.with({ streamlineData: {} }) : tractogram,
    flags.out,
    { onWarning },
  );
  say(`${flags.out}: ${tractogram.with({ pointData: {}, streamlineData: {} }).toString()}`);
}
