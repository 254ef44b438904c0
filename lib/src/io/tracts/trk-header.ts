// TrackVis's 1000-byte header. Points are in millimetres from the corner of the first voxel, along the
// axes that voxel_order names.
import { decodeLatin1, encodeUtf8, viewOf } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { formatNumber } from "../../core/format.js";
import { warn } from "../../core/task.js";
import { optionName } from "../../core/wording.js";
import { normalize, vec3, type Vec3 } from "../../math/vector.js";
import {
  columnOf,
  composeAffines,
  isInvertible,
  orientationOf,
  parseOrientation,
  scalingAffine,
  voxelSizeOf,
  type Affine,
} from "../../space/affine.js";
import { checkGrid, checkSameGrid, spatialShape, type Grid } from "../../space/grid.js";
import { valueOf } from "../../space/option-names.js";
import { corrupt, truncated } from "../bytes/files.js";
import { decodeText } from "../bytes/text.js";
import type { FieldSpec, TractSchema } from "./tract-builder.js";
import { READ_TRACTOGRAM_OPTIONS } from "./tract-file-options.js";
import type { ReadTractogramOptions } from "./tract-format.js";

export const HEADER_BYTES = 1000;
const AT = {
  sides: 6,
  voxelSize: 12,
  scalars: 36,
  properties: 238,
  affine: 440,
  order: 948,
  patient: 956,
  count: 988,
  version: 992,
  size: 996,
};
const MAGIC = "TRACK";
const NAME_BYTES = 20;
const MAX_NAMES = 10;
const MAX_INT16 = 32767;
const DEFAULT_ORDER = "LPS";

export interface TrkHeader extends TractSchema {
  littleEndian: boolean;
  /** The number of streamlines, or 0 if it is not known. */
  count: number;
  toWorld: Affine;
}

/** After a field's name and a zero byte may come its number of components, as nibabel writes it. */
function decodeFields(
  bytes: Uint8Array,
  total: number,
  fallback: string,
  path: string,
): FieldSpec[] {
  if (total < 0) throw corrupt(path, `it declares ${total} ${fallback}`);
  const fields = new Map<string, number>();
  let rest = total;
  const add = (name: string, components: number): void => {
    let unique = name;
    for (let copy = 2; fields.has(unique); copy++) unique = `${name}_${copy}`;
    fields.set(unique, components);
    rest -= components;
  };
  for (let slot = 0; slot < MAX_NAMES && rest > 0 && bytes[slot * NAME_BYTES]; slot++) {
    const field = bytes.subarray(slot * NAME_BYTES, (slot + 1) * NAME_BYTES);
    const end = field.includes(0) ? field.indexOf(0) : NAME_BYTES;
    const components = Number(
      /^\0([1-9]\d*)\0*$/.exec(decodeLatin1(field.subarray(end)))?.[1] ?? 1,
    );
    add(decodeText(field.subarray(0, end)), Math.min(rest, components));
  }
  if (rest > 0) add(fallback, rest);
  return [...fields];
}

/** The map from indices along `order` to indices along the affine's axes. For swapped axes this follows nibabel, which writes such files. */
function reorder(order: string, affine: Affine, sides: Vec3, path: string): Affine {
  const [from, to] = [parseOrientation(order), parseOrientation(orientationOf(affine))];
  if (!from || !to) throw corrupt(path, `its voxel order is ${JSON.stringify(order)}`);
  const rows = from.map(({ world, isReversed }, axis) => {
    const other = to.findIndex((candidate) => candidate.world === world);
    const sign = isReversed === to[other].isReversed ? 1 : -1;
    return [...vec3((column) => (column === other ? sign : 0)), sign > 0 ? 0 : sides[axis] - 1];
  });
  return [...rows, [0, 0, 0, 1]];
}

function needsReference(path: string, lacks: string): InputError {
  return new InputError(
    "reference-needed",
    `${path} records no ${lacks}, so its streamlines cannot be placed. Give the image that they were tracked in as ${optionName("reference")}.`,
  );
}

function sizesDiffer(a: readonly number[], b: readonly number[]): boolean {
  return a.some((side, axis) => Math.abs(side / b[axis] - 1) > 0.01);
}

function describe(size: Vec3): string {
  return size.map((side) => formatNumber(side, 3)).join("×");
}

/** The header gives the voxels' size and order twice: by themselves, and in its matrix. */
function warnOfDisagreement(
  affine: Affine,
  voxelSize: Vec3,
  order: string | undefined,
  path: string,
  options: ReadTractogramOptions,
): void {
  const notes = [
    sizesDiffer(voxelSize, voxelSizeOf(affine)) &&
      `voxels of ${describe(voxelSize)} mm, but its matrix has ${describe(voxelSizeOf(affine))} mm`,
    order !== undefined &&
      order !== orientationOf(affine) &&
      `the voxel order ${order}, but its matrix has ${orientationOf(affine)}`,
  ].filter(Boolean);
  if (notes.length > 0)
    warn(
      `${path} declares ${notes.join("; and ")}. As in nibabel, the declared values turn its points into voxels, and the matrix ` +
        `then places those. If the streamlines do not lie on their image, the file's writer meant otherwise: save them from it as .tck.`,
      options,
    );
}

function checkVoxelSize(own: Vec3, reference: Vec3, path: string): void {
  if (!sizesDiffer(own, reference)) return;
  throw new InputError(
    "grid-mismatch",
    `${path} was made on voxels of ${describe(own)} mm, but the reference has ${describe(reference)} mm.`,
  );
}

function voxelOrderOf(bytes: Uint8Array, path: string, options: ReadTractogramOptions): string {
  const order = decodeLatin1(bytes.subarray(AT.order, AT.order + 3))
    .replaceAll("\0", "")
    .trim();
  if (order) return order.toUpperCase();
  warn(`${path} gives no voxel order; TrackVis's default, ${DEFAULT_ORDER}, is assumed.`, options);
  return DEFAULT_ORDER;
}

export function isTrkStart(start: Uint8Array): boolean {
  return decodeLatin1(start.subarray(0, MAGIC.length)) === MAGIC;
}

export function decodeTrkHeader(
  bytes: Uint8Array,
  path: string,
  options: ReadTractogramOptions,
): TrkHeader {
  if (!isTrkStart(bytes))
    throw new InputError("unknown-format", `${path} does not start with a TRK header.`);
  if (bytes.length < HEADER_BYTES)
    throw truncated(path, `it ends after ${bytes.length} bytes, within its header`);
  const view = viewOf(bytes);
  const littleEndian = view.getInt32(AT.size, true) === HEADER_BYTES;
  const short = (at: number): number => view.getInt16(at, littleEndian);
  const float = (at: number): number => view.getFloat32(at, littleEndian);
  const [count, version, size] = [AT.count, AT.version, AT.size].map((at) =>
    view.getInt32(at, littleEndian),
  );
  if (size !== HEADER_BYTES || count < 0 || version < 1 || version > 3)
    throw corrupt(path, `its header gives size ${size}, version ${version} and count ${count}`);

  const given = options.reference && checkGrid("reference", options.reference);
  const stored = [
    ...[0, 1, 2].map((row) => [0, 1, 2, 3].map((k) => float(AT.affine + 16 * row + 4 * k))),
    [0, 0, 0, 1],
  ];
  const hasAffine = version > 1 && float(AT.affine + 60) !== 0 && isInvertible(stored);
  const ownSides = vec3((axis) => short(AT.sides + 2 * axis));
  const ownSize = vec3((axis) => float(AT.voxelSize + 4 * axis));
  const hasSides = ownSides.every((side) => side > 0);
  const affine = hasAffine ? stored : given?.affine;
  if (!affine) throw needsReference(path, "voxel-to-world matrix");
  const sides = hasSides ? ownSides : given && spatialShape(given);
  const affineSize = voxelSizeOf(affine);
  const voxelSize = ownSize.every((side) => side > 0 && side < Infinity) ? ownSize : affineSize;
  const reference = sides && { shape: sides, affine };
  if (given && reference)
    checkSameGrid(
      "The reference",
      given,
      path,
      reference,
      "Give the image that they were tracked in, or none.",
    );

  if (!hasAffine) checkVoxelSize(voxelSize, affineSize, path);

  const order = voxelOrderOf(bytes, path, options);
  if (!sides && order !== orientationOf(affine)) throw needsReference(path, "image size");
  if (hasAffine)
    warnOfDisagreement(affine, voxelSize, bytes[AT.order] ? order : undefined, path, options);
  const shift = valueOf(READ_TRACTOGRAM_OPTIONS, "origin", options) === "corner" ? -0.5 : 0;
  const toVoxels = scalingAffine(
    vec3((axis) => 1 / voxelSize[axis]),
    [shift, shift, shift],
  );
  return {
    littleEndian,
    count,
    reference,
    toWorld: composeAffines(affine, reorder(order, affine, sides ?? ownSides, path), toVoxels),
    pointFields: decodeFields(bytes.subarray(AT.scalars + 2), short(AT.scalars), "scalars", path),
    streamlineFields: decodeFields(
      bytes.subarray(AT.properties + 2),
      short(AT.properties),
      "properties",
      path,
    ),
  };
}

function encodeFields(bytes: Uint8Array, at: number, fields: FieldSpec[]): void {
  const labels = fields.map(([name, components]) =>
    components > 1 ? `${name}\0${components}` : name,
  );
  const total = fields.reduce((sum, [, components]) => sum + components, 0);
  const fit = fields.every(
    ([name], i) => /^[^\0]+$/.test(name) && encodeUtf8(labels[i]).length <= NAME_BYTES,
  );
  if (!fit || fields.length > MAX_NAMES || total > MAX_INT16) {
    throw new InputError(
      "values-do-not-fit",
      `TRK holds up to ${MAX_NAMES} fields of a kind, with names of 1 to ${NAME_BYTES} bytes, so not ${fields.map(([name]) => name).join(", ")}. Use TRX.`,
    );
  }
  viewOf(bytes).setInt16(at, total, true);
  labels.forEach((label, slot) => bytes.set(encodeUtf8(label), at + 2 + slot * NAME_BYTES));
}

/** Version 2, with the voxel order that the affine has. */
export function encodeTrkHeader(
  { shape, affine }: Grid,
  schema: TractSchema,
  count: number,
): Uint8Array {
  if (Math.max(...shape) > MAX_INT16)
    throw new InputError(
      "too-large",
      `TRK cannot record a grid of ${shape.join("×")} voxels. Use TRX.`,
    );
  const bytes = new Uint8Array(HEADER_BYTES);
  const view = viewOf(bytes);
  const floats = (at: number, values: readonly number[]): void =>
    values.forEach((value, i) => view.setFloat32(at + 4 * i, value, true));
  bytes.set(encodeUtf8(MAGIC));
  shape.forEach((side, axis) => view.setInt16(AT.sides + 2 * axis, side, true));
  floats(AT.voxelSize, voxelSizeOf(affine));
  encodeFields(bytes, AT.scalars, schema.pointFields);
  encodeFields(bytes, AT.properties, schema.streamlineFields);
  floats(AT.affine, affine.flat());
  bytes.set(encodeUtf8(orientationOf(affine)), AT.order);
  // DICOM's row and column directions, in LPS.
  floats(
    AT.patient,
    [0, 1].flatMap((axis) =>
      normalize(columnOf(affine, axis)).map((part, k) => (k < 2 ? -part : part)),
    ),
  );
  view.setInt32(AT.count, count, true);
  view.setInt32(AT.version, 2, true);
  view.setInt32(AT.size, HEADER_BYTES, true);
  return bytes;
}
