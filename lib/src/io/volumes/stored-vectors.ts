// In memory, vectors and tensors are in world axes and in one order. Files have several of each.
import { checkChoice } from "../../core/checks.js";
import { formatShare } from "../../core/format.js";
import { warn, type TaskOptions } from "../../core/task.js";
import { advice, optionSetting, shellWord } from "../../core/wording.js";
import { spatialShape } from "../../space/grid.js";
import {
  fromWorldAxes,
  hasAxes,
  LOWER_ORDER,
  toWorldAxes,
  UPPER_ORDER,
  usualOrder,
  WORLD_ORDER,
  type Order,
} from "../../space/vector-axes.js";
import { VECTOR_AXES, Volume, type VectorAxes } from "../../space/volume.js";
import { INTENT } from "./nifti-intent.js";
import type { ReadVolumeOptions, VolumeHeader } from "./volume-header.js";

/** Noise makes a few fitted diagonal entries negative. In a wrong order, about half the voxels have one. */
const MOST_NEGATIVE_SHARE = 0.1;

function isSymmetricMatrix({ kind, intent }: Volume): boolean {
  return kind === "tensor" && intent?.code === INTENT.symmetricMatrix;
}

function howToChoose(path: string, axes: VectorAxes): string {
  return advice({
    cell: `pass ${optionSetting("vectorAxes", axes)}`,
    command: `read it with --vector-axes ${axes}, as in axonlab convert ${shellWord(path)} COPY.nii.gz --vector-axes ${axes}`,
  });
}

function warnOfAssumedAxes(volume: Volume, path: string, options: TaskOptions): void {
  if (isSymmetricMatrix(volume)) {
    warn(
      `${path} does not say which axes its tensors are in. Its voxel axes are assumed, as DIPY and ANTs ` +
        `use. For tensors fitted to an FSL .bvec file, ${howToChoose(path, "fsl")}. The other choices are voxel, world and lps.`,
      options,
    );
  } else if (volume.intent?.code === INTENT.vector) {
    warn(
      `${path} does not say which axes its vectors are in. The world's, RAS+, are assumed. For a field ` +
        `from ANTs or ITK, ${howToChoose(path, "lps")}. The other choices are world, voxel and fsl.`,
      options,
    );
  }
}

/** Gives the share of the voxels with a tensor in which this order would give a negative diagonal entry. */
function negativeShare({ data, voxelCount }: Volume, order: Order): number {
  const diagonal = [...order.keys()].filter((frame) => order[frame][0] === order[frame][1]);
  let held = 0;
  let negative = 0;
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    // Every order starts with xx.
    if (!data[voxel]) continue;
    held++;
    if (diagonal.some((frame) => data[frame * voxelCount + voxel] <= 0)) negative++;
  }
  return negative / held;
}

/** A diffusion tensor's diagonal is positive, which shows a wrong order where the file declares none. */
function warnOfWrongOrder(
  volume: Volume,
  axes: VectorAxes,
  path: string,
  options: TaskOptions,
): void {
  const taken = negativeShare(volume, usualOrder(axes));
  if (!(taken > MOST_NEGATIVE_SHARE)) return;
  const likely = [
    { order: WORLD_ORDER, remedy: `MRtrix3's: pass ${optionSetting("vectorAxes", "world")}` },
    { order: UPPER_ORDER, remedy: `FSL's: pass ${optionSetting("vectorAxes", "fsl")}` },
    { order: LOWER_ORDER, remedy: "the lower triangle: save it with NIfTI's intent 1005" },
  ].find(({ order }) => negativeShare(volume, order) < taken / 2);
  if (!likely) return;
  warn(
    `Read in ${axes === "world" ? "MRtrix3's" : "FSL's"} order, ${formatShare(taken)} of the tensors of ${path} ` +
      `have a diagonal entry that is not positive. The order looks like ${likely.remedy}.`,
    options,
  );
}

/** Naming axes says that the frames are components, so it settles the kind of a file that declares none. */
function withImpliedKind(volume: Volume, path: string, options: ReadVolumeOptions): Volume {
  const { vectorAxes = "world", kind } = options;
  if (vectorAxes === "world" || kind || volume.kind !== "scalar" || volume.frameCount === 1)
    return volume;
  if (volume.frameCount === 3) return volume.with({ kind: "vector" });
  if (volume.frameCount === 6) return volume.with({ kind: "tensor" });
  warn(
    `${optionSetting("vectorAxes", vectorAxes)} has no effect on ${path}: it has ${volume.frameCount} frames, where vectors have 3 and tensors 6.`,
    options,
  );
  return volume;
}

/** Turns the vectors or tensors of a file into world axes. Other volumes are unchanged. */
export function vectorsAsRead(
  stored: Volume,
  header: VolumeHeader,
  path: string,
  options: ReadVolumeOptions,
): Volume {
  const axes = checkChoice("vectorAxes", options.vectorAxes ?? header.vectorAxes, VECTOR_AXES);
  const volume = withImpliedKind(stored, path, options);
  if (!hasAxes(volume)) return volume;
  const areAxesAssumed = header.areAxesAssumed && !options.vectorAxes;
  if (areAxesAssumed) warnOfAssumedAxes(volume, path, options);
  if (volume.kind === "tensor" && header.kind !== "tensor")
    warnOfWrongOrder(volume, axes, path, options);
  const usual = header.isUpperTriangle ? UPPER_ORDER : usualOrder(axes);
  const turned = toWorldAxes(volume, axes, isSymmetricMatrix(volume) ? LOWER_ORDER : usual);
  const isDeclared = volume.intent && header.kind === volume.kind;
  return turned.with({
    intent: isDeclared ? { ...volume.intent, axes, areAxesAssumed } : undefined,
  });
}

/**
 * The volume as a file is to hold it, and the axes that it is then in. One that came with a NIfTI intent
 * goes back to NIfTI as it came, unless axes are asked for.
 */
export function vectorsAsStored(
  volume: Volume,
  asked: VectorAxes | undefined,
  isNifti: boolean,
): { volume: Volume; vectorAxes: VectorAxes } {
  const vectorAxes = checkChoice("vectorAxes", asked ?? "world", VECTOR_AXES);
  if (!hasAxes(volume)) return { volume, vectorAxes };
  const kept = isNifti && !asked ? volume.intent?.axes : undefined;
  if (kept) {
    const order = isSymmetricMatrix(volume) ? LOWER_ORDER : undefined;
    return { volume: fromWorldAxes(volume, kept, order), vectorAxes: kept };
  }
  // Without an intent, other programs look for the components along the fourth axis.
  const shape = [...spatialShape(volume), volume.frameCount];
  const plain = new Volume(volume.data, { ...volume, shape, intent: undefined });
  return { volume: fromWorldAxes(plain, vectorAxes), vectorAxes };
}
