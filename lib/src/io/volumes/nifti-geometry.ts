// A NIfTI header can place its image three times over: by its sform, its qform and its voxel sizes.
import { NIFTI1, type NIFTI2 } from "nifti-reader-js";
import { formatNumber } from "../../core/format.js";
import { advice, shellWord } from "../../core/wording.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import {
  composeAffines,
  determinant,
  invertAffine,
  isInvertible,
  scalingAffine,
  voxelSizeOf,
  type Affine,
} from "../../space/affine.js";
import { cornerGap, type Grid } from "../../space/grid.js";
import { valueOf } from "../../space/option-names.js";
import { affineToQform, qformToAffine, type Qform } from "../../space/qform.js";
import { withWorldCodes, worldCodesOf } from "../../space/world-codes.js";
import { corrupt } from "../bytes/files.js";
import { READ_HEADER_OPTIONS } from "./volume-file-options.js";
import type { ReadVolumeOptions, VolumeHeader } from "./volume-header.js";

type Fields = NIFTI1 | NIFTI2;
type Geometry = Pick<VolumeHeader, "affine" | "affineSource" | "notes">;

const SCANNER_SPACE = 1;
/** The millimetres in a metre and a micrometre, by their codes in the low three bits of xyzt_units. */
const MILLIMETRES_PER_UNIT: Record<number, number> = { 1: 1000, 3: 0.001 };
/** Two forms agree within this many voxels. A float32 quaternion near a half turn moves a far corner by a tenth of one. */
const SAME_PLACE = 0.25;
/** The share by which voxel sizes may differ through rounding. */
const SAME_SIZE = 0.01;

function pixdimOf(fields: Fields): Vec3 {
  return vec3((axis) => Math.abs(fields.pixDims[axis + 1]) || 1);
}

/** nifti-reader-js would choose between the forms by their codes, and skips NIfTI-2's qform. */
function formsIn(fields: Fields, view: DataView): Record<"sform" | "qform", Affine> {
  const entry = (i: number): number =>
    fields instanceof NIFTI1
      ? view.getFloat32(280 + 4 * i, fields.littleEndian)
      : view.getFloat64(400 + 8 * i, fields.littleEndian);
  const sform = [...[0, 4, 8].map((row) => [0, 1, 2, 3].map((k) => entry(row + k))), [0, 0, 0, 1]];
  const qform = qformToAffine(
    {
      quaternion: [fields.quatern_b, fields.quatern_c, fields.quatern_d],
      voxelSize: pixdimOf(fields),
      qfac: fields.pixDims[0] < 0 ? -1 : 1,
      offset: [fields.qoffset_x, fields.qoffset_y, fields.qoffset_z],
    },
    fields instanceof NIFTI1 ? 2 ** -23 : Number.EPSILON,
  );
  return { sform, qform };
}

/** LAS and centred, as Analyze's images are. */
function assumedAffine(fields: Fields, shape: readonly number[]): Affine {
  const steps = vec3((axis) => (axis === 0 ? -1 : 1) * pixdimOf(fields)[axis]);
  return scalingAffine(
    steps,
    vec3((axis) => (steps[axis] * (1 - shape[axis])) / 2),
  );
}

function isSamePlace(grid: Grid, other: Affine): boolean {
  return cornerGap(grid, other) <= SAME_PLACE * Math.min(...voxelSizeOf(grid.affine));
}

function formsNote(path: string, grid: Grid, qform: Affine): string {
  const isMirrored = determinant(grid.affine) * determinant(qform) < 0;
  const remedy = advice({
    cell: `pass geometry: "qform"`,
    command: `use a copy made by axonlab convert ${shellWord(path)} COPY.nii.gz --geometry qform`,
  });
  return (
    `The sform and the qform of ${path} are up to ${formatNumber(cornerGap(grid, qform), 3)} mm apart` +
    `${isMirrored ? ", and one mirrors the other" : ""}. The sform is used. For the qform, ${remedy}.`
  );
}

function sizeNotes(path: string, { shape, affine }: Grid, pixdim: readonly number[]): string[] {
  const sizes = voxelSizeOf(affine);
  const differs = (size: number, axis: number): boolean =>
    shape[axis] > 1 && Math.abs(size - pixdim[axis]) > SAME_SIZE * size;
  if (!sizes.some(differs)) return [];
  const [used, other] = [sizes, pixdim].map((sides) =>
    sides.map((side) => formatNumber(side)).join("×"),
  );
  return [
    `The sform of ${path} has voxels of ${used} mm, but its pixdim says ${other}. The sform is used. ` +
      `If pixdim is right, correct the sform in the file.`,
  ];
}

/** The sform wins when both are set, unless `geometry` says otherwise. */
export function decodeGeometry(
  fields: Fields,
  view: DataView,
  { shape, path, isNifti }: { shape: readonly number[]; path: string; isNifti: boolean },
  { geometry }: Pick<ReadVolumeOptions, "geometry">,
): Geometry {
  const scale = (isNifti && MILLIMETRES_PER_UNIT[fields.xyzt_units & 7]) || 1;
  const inMillimetres = (affine: Affine): Affine =>
    composeAffines(scalingAffine([scale, scale, scale]), affine);
  const codes = { sform: fields.sform_code, qform: fields.qform_code };
  const forms = formsIn(fields, view);
  const wanted = valueOf(READ_HEADER_OPTIONS, "geometry", { geometry });
  const other = wanted === "sform" ? "qform" : "sform";
  const declared = ([wanted, other] as const).filter((form) => isNifti && codes[form] > 0);
  const assumed = inMillimetres(assumedAffine(fields, shape));
  if (declared.length === 0 && isInvertible(assumed))
    return { affineSource: "none", affine: assumed };
  const usable = declared.filter((form) => isInvertible(forms[form]));
  if (usable.length === 0)
    throw corrupt(path, "its voxel-to-world matrix is singular or not finite");

  const [source] = usable;
  const grid = { shape, affine: inMillimetres(forms[source]) };
  const rival = inMillimetres(forms[usable[1] ?? source]);
  const agree = isSamePlace(grid, rival);
  let notes: string[] = [];
  if (source !== wanted && (geometry || declared.includes(wanted)))
    notes = [`${path} has no usable ${wanted}, so its ${source} is used.`];
  else if (!geometry && !agree) notes = [formsNote(path, grid, rival)];
  else if (!geometry)
    notes = sizeNotes(
      path,
      grid,
      pixdimOf(fields).map((side) => scale * side),
    );

  // Under different codes the forms lead to different worlds, so both may be right, and both are kept.
  const keepsBoth = !agree && source === "sform" && codes.sform !== codes.qform;
  const codeOf = (form: "sform" | "qform"): number => {
    if (!usable.includes(form)) return 0;
    return agree || keepsBoth ? codes[form] : codes[source];
  };
  const affine = withWorldCodes(grid.affine, {
    sformCode: codeOf("sform"),
    qformCode: codeOf("qform"),
    toQformWorld: keepsBoth ? composeAffines(rival, invertAffine(grid.affine)) : undefined,
  });
  return { affineSource: source, affine, notes };
}

/** The qform to write beside the grid's sform, and the codes of both. A qform cannot hold shear, and is then unset. */
export function encodeGeometry({
  shape,
  affine,
}: Grid): Qform & { sformCode: number; qformCode: number } {
  const { sformCode, qformCode, toQformWorld } = worldCodesOf(affine) ?? {
    sformCode: SCANNER_SPACE,
    qformCode: SCANNER_SPACE,
  };
  const placement = toQformWorld ? composeAffines(toQformWorld, affine) : affine;
  const qform = affineToQform(placement);
  const gap = cornerGap({ shape, affine: placement }, qformToAffine(qform));
  // Rounding in a stored sform is far below this, and any shear that matters above it.
  const holdsIt = gap <= 0.01 * Math.min(...qform.voxelSize);
  if (holdsIt) return { ...qform, sformCode, qformCode };
  return { ...affineToQform(affine), sformCode: sformCode || qformCode, qformCode: 0 };
}
