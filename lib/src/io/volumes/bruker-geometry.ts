import { InputError } from "../../core/errors.js";
import { product } from "../../math/arrays.js";
import { distance, vec3, vectorAt, type Vec3 } from "../../math/vector.js";
import {
  affineFromColumns,
  composeAffines,
  isInvertible,
  scalingAffine,
  type Affine,
} from "../../space/affine.js";
import { corrupt } from "../bytes/files.js";
import type { BrukerParameters } from "./bruker-parameters.js";

/** One loop over the images in 2dseq, such as slices or echoes. */
export interface FrameGroup {
  name: string;
  length: number;
}

export interface BrukerGeometry {
  /** The two or three sides of one stored image. */
  imageSize: number[];
  /** Fastest first. */
  groups: FrameGroup[];
  /** The group that gives a 2D scan its third axis, or −1. */
  sliceGroup: number;
  affine: Affine;
  isAssumed: boolean;
}

/** visu_pars is in DICOM's patient axes. */
export const LPS_TO_RAS = scalingAffine([-1, -1, 1]);
/** Slices may be out of place by this share of their spacing. */
const SAME_PLACE = 0.01;

function frameGroups({ method, reco, visu }: BrukerParameters, isFlat: boolean): FrameGroup[] {
  if (visu.has("VisuCoreSize")) {
    const groups = visu
      .records("VisuFGOrderDesc")
      .map(([length, name]) => ({ name, length: Number(length) }));
    return groups.length > 0
      ? groups
      : [{ name: "", length: visu.numbers("VisuCoreFrameCount")[0] ?? 1 }];
  }
  const slices = isFlat
    ? method.numbers("PVM_SPackArrNSlices").reduce((sum, count) => sum + count, 0) || 1
    : 1;
  const parts = reco.text("RECO_image_type") === "COMPLEX_IMAGE" ? 2 : 1;
  return [
    { name: "FG_SLICE", length: slices },
    { name: "", length: reco.numbers("RECO_map_slope").length / slices },
    { name: "FG_COMPLEX", length: parts },
  ].filter(({ length }) => length !== 1);
}

export function brukerGeometry(parameters: BrukerParameters, folder: string): BrukerGeometry {
  const { method, reco, visu } = parameters;
  const imageSize =
    [visu.numbers("VisuCoreSize"), reco.numbers("RECO_size"), method.numbers("PVM_Matrix")].find(
      (size) => size.length > 0,
    ) ?? [];
  if (
    imageSize.length < 2 ||
    imageSize.length > 3 ||
    /spectroscopic|temporal/.test(visu.text("VisuCoreDimDesc"))
  ) {
    throw new InputError(
      "unsupported-data-type",
      `${folder} is not a 2D or 3D image; spectra cannot be read.`,
    );
  }
  const isFlat = imageSize.length === 2;
  const groups = frameGroups(parameters, isFlat);
  const sides = [...imageSize, ...groups.map(({ length }) => length)];
  if (groups.length > 16 || !sides.every((side) => Number.isSafeInteger(side) && side >= 1))
    throw corrupt(folder, `its dimensions are ${sides.slice(0, 20).join(" ")}`);
  const [declared = product(sides.slice(imageSize.length))] = visu.numbers("VisuCoreFrameCount");
  if (declared !== product(sides.slice(imageSize.length)))
    throw corrupt(folder, `its frame groups do not make up its ${declared} frames`);
  if (visu.numbers("VisuCoreTransposition").some(Boolean))
    throw notOneGrid(folder, "some of its images are stored transposed");

  const sliceGroup = isFlat ? groups.findIndex(({ name }) => name === "FG_SLICE") : -1;
  const isAssumed =
    visu.numbers("VisuCoreOrientation").length < 9 || visu.numbers("VisuCorePosition").length < 3;
  const voxelSize = voxelSizeOf(parameters, imageSize);
  const affine = isAssumed
    ? scalingAffine(voxelSize)
    : placement(parameters, voxelSize, groups[sliceGroup]?.length ?? 1, folder);
  if (!isInvertible(affine))
    throw corrupt(folder, "its voxel-to-world matrix is singular or not finite");
  return { imageSize, groups, sliceGroup, affine: composeAffines(LPS_TO_RAS, affine), isAssumed };
}

function voxelSizeOf({ method, reco, visu }: BrukerParameters, imageSize: number[]): Vec3 {
  const extent = visu.has("VisuCoreExtent")
    ? visu.numbers("VisuCoreExtent")
    : reco.numbers("RECO_fov").map((centimetres) => 10 * centimetres);
  const inImage =
    extent.length > 0
      ? extent.map((length, axis) => length / imageSize[axis])
      : method.numbers("PVM_SpatResol");
  const spacings = [
    ...visu.numbers("VisuCoreSlicePacksSliceDist"),
    ...method.numbers("PVM_SPackArrSliceDistance"),
    ...visu.numbers("VisuCoreFrameThickness"),
    ...method.numbers("PVM_SliceThick"),
  ];
  return vec3((axis) =>
    axis < imageSize.length ? inImage[axis] : (spacings.find((spacing) => spacing > 0) ?? 1),
  );
}

/** The step between the first two slices gives both the direction of the stack and its gaps. */
function placement(
  { visu }: BrukerParameters,
  voxelSize: Vec3,
  sliceCount: number,
  folder: string,
): Affine {
  const [orientations, positions] = [
    visu.numbers("VisuCoreOrientation"),
    visu.numbers("VisuCorePosition"),
  ];
  if (orientations.some((value, i) => Math.abs(value - orientations[i % 9]) > 1e-4))
    throw notOneGrid(folder, "its slices are not parallel, as in a localiser");
  const [x, y, normal] = [0, 1, 2].map((axis) =>
    vec3((k) => orientations[3 * axis + k] * voxelSize[axis]),
  );
  const origin = vectorAt(positions, 0);
  // Positions may be listed for each slice or for each image.
  const all = Array.from({ length: Math.floor(positions.length / 3) }, (_, i) =>
    vectorAt(positions, i),
  );
  const distinct = [...new Map(all.map((position) => [position.join(), position])).values()];
  if (sliceCount === 1 || distinct.length === 1) return affineFromColumns(x, y, normal, origin);
  const step = vec3((k) => distinct[1][k] - origin[k]);
  const isEven = distinct.every(
    (position, i) =>
      distance(
        position,
        vec3((k) => origin[k] + i * step[k]),
      ) <=
      SAME_PLACE * Math.hypot(...step),
  );
  if (!isEven || distinct.length !== sliceCount)
    throw notOneGrid(folder, "its slices are not evenly spaced");
  return affineFromColumns(x, y, step, origin);
}

function notOneGrid(folder: string, reason: string): InputError {
  return new InputError(
    "unsupported-geometry",
    `${folder} cannot be read as one volume: ${reason}.`,
  );
}
