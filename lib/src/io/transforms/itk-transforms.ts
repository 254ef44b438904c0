// ITK's linear transforms, as ANTs, 3D Slicer and ITK-SNAP save them: in text, or in MATLAB's version 4 format.
import { decodeUtf8 } from "../../core/bytes.js";
import { InputError } from "../../core/errors.js";
import { vectorAt, type Vec3 } from "../../math/vector.js";
import {
  applyLinear,
  composeAffines,
  invertAffine,
  scalingAffine,
  type Affine,
} from "../../space/affine.js";
import { corrupt, truncated } from "../bytes/files.js";
import { parseNumber } from "../text/number-marks.js";

export interface ItkTransform {
  /** ITK's name for the type, such as AffineTransform_double_3_3. */
  type: string;
  parameters: number[];
  /** The centre of rotation comes first. */
  fixed: number[];
}

type Matrix = readonly (readonly number[])[];

interface Kind {
  parameterCount: number;
  parts(parameters: number[], fixed: number[]): [linear: Matrix, translation: Vec3];
}

const IDENTITY = scalingAffine([1, 1, 1]);
const NO_SHIFT: Vec3 = [0, 0, 0];
const LPS = scalingAffine([-1, -1, 1]);

function rotationAbout(axis: number, angle: number): Affine {
  const rows = IDENTITY.map((row) => [...row]);
  const u = (axis + 1) % 3;
  const v = (axis + 2) % 3;
  rows[u][u] = rows[v][v] = Math.cos(angle);
  rows[v][u] = Math.sin(angle);
  rows[u][v] = -Math.sin(angle);
  return rows;
}

/** A versor is the vector part of a unit quaternion. */
function versorMatrix([x, y, z]: number[], scale: number = 1): Matrix {
  const w = Math.sqrt(Math.max(0, 1 - x * x - y * y - z * z));
  return [
    [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
    [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
    [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
  ].map((row) => row.map((value) => scale * value));
}

const AFFINE: Kind = {
  parameterCount: 12,
  parts: (p) => [[p.slice(0, 3), p.slice(3, 6), p.slice(6, 9)], vectorAt(p.slice(9), 0)],
};

const KINDS = new Map<string, Kind>(
  Object.entries<Kind>({
    AffineTransform: AFFINE,
    MatrixOffsetTransformBase: AFFINE,
    Rigid3DTransform: AFFINE,
    IdentityTransform: { parameterCount: 0, parts: () => [IDENTITY, NO_SHIFT] },
    TranslationTransform: { parameterCount: 3, parts: (p) => [IDENTITY, vectorAt(p, 0)] },
    ScaleTransform: { parameterCount: 3, parts: (p) => [scalingAffine(vectorAt(p, 0)), NO_SHIFT] },
    VersorTransform: { parameterCount: 3, parts: (p) => [versorMatrix(p), NO_SHIFT] },
    VersorRigid3DTransform: {
      parameterCount: 6,
      parts: (p) => [versorMatrix(p), vectorAt(p.slice(3), 0)],
    },
    Similarity3DTransform: {
      parameterCount: 7,
      parts: (p) => [versorMatrix(p, p[6]), vectorAt(p.slice(3), 0)],
    },
    Euler3DTransform: {
      parameterCount: 6,
      parts(p, fixed) {
        const [x, y, z] = [0, 1, 2].map((axis) => rotationAbout(axis, p[axis]));
        // A fourth fixed parameter of 1 asks for the order ZYX, in place of ZXY.
        const linear = fixed[3] ? composeAffines(z, y, x) : composeAffines(z, x, y);
        return [linear, vectorAt(p.slice(3), 0)];
      },
    },
  }),
);

/** x ↦ A·(x − centre) + centre + translation. */
function affineOf({ type, parameters, fixed }: ItkTransform, path: string): Affine {
  const kind = KINDS.get(/^(\w+?)_(?:double|float)_3_3$/.exec(type)?.[1] ?? "");
  if (!kind)
    throw new InputError(
      "unsupported-transform",
      `${path} holds ITK's ${JSON.stringify(type.slice(0, 60))}. Only translations and rigid, similarity and affine transforms in three dimensions can be read.`,
    );
  if (
    parameters.length !== kind.parameterCount ||
    ![...parameters, ...fixed].every(Number.isFinite)
  )
    throw corrupt(path, `its ${type} needs ${kind.parameterCount} finite parameters`);
  if (fixed.length > 0 && fixed.length < 3) throw corrupt(path, "its centre needs three numbers");
  const [linear, translation] = kind.parts(parameters, fixed);
  const centre = fixed.length > 0 ? vectorAt(fixed, 0) : NO_SHIFT;
  const turned = applyLinear(linear, centre);
  const row = (k: number): number[] => [
    ...linear[k].slice(0, 3),
    translation[k] + centre[k] - turned[k],
  ];
  return [row(0), row(1), row(2), [0, 0, 0, 1]];
}

/**
 * ITK and AFNI map points of the target to the source, in LPS; axonlab maps the source to the target,
 * in RAS. The change is its own inverse.
 */
export function flipConvention(matrix: Affine): Affine {
  return composeAffines(LPS, invertAffine(matrix), LPS);
}

/** The matrix from the fixed image to the moving one, in LPS. A composite applies its last part first. */
export function itkMatrix(transforms: readonly ItkTransform[], path: string): Affine {
  const isComposite = transforms[0]?.type.startsWith("CompositeTransform");
  if (isComposite && transforms[0].parameters.length > 0)
    throw new InputError(
      "unsupported-transform",
      `${path} holds a composite transform without its parts, which ITK leaves out of a .mat. Save it as .tfm.`,
    );
  if (!isComposite && transforms.length !== 1)
    throw new InputError(
      "unsupported-transform",
      `${path} holds ${transforms.length} separate transforms of ITK's. Save the one that you need in a file of its own.`,
    );
  return transforms
    .slice(isComposite ? 1 : 0)
    .reduce((outer, part) => composeAffines(outer, affineOf(part, path)), IDENTITY);
}

export function isItkText(text: string): boolean {
  return /^[ \t]*#Insight Transform File|^[ \t]*Transform:[ \t]*\w+_\d_\d/m.test(text);
}

export function parseItkText(text: string): ItkTransform[] {
  return text
    .split(/^[ \t]*Transform:/m)
    .slice(1)
    .map((block) => {
      const numbers = (key: string): number[] => {
        const line = new RegExp(`^[ \\t]*${key}:(.*)`, "m").exec(block)?.[1] ?? "";
        return (line.match(/\S+/g) ?? []).map((field) => parseNumber(field) ?? NaN);
      };
      const type = block.trim().split(/\s/, 1)[0];
      return { type, parameters: numbers("Parameters"), fixed: numbers("FixedParameters") };
    });
}

export function formatItkText(matrix: Affine): string {
  const rows = matrix.slice(0, 3);
  const parameters = [...rows.flatMap((row) => row.slice(0, 3)), ...rows.map((row) => row[3])];
  return [
    "#Insight Transform File V1.0",
    "#Transform 0",
    "Transform: AffineTransform_double_3_3",
    `Parameters: ${parameters.join(" ")}`,
    "FixedParameters: 0 0 0\n",
  ].join("\n");
}

/** A variable starts with five 32-bit integers: its type, rows, columns, whether it is complex, and its name's length. */
const VARIABLE_HEADER_BYTES = 20;
/** The types of real matrices: the thousands give the byte order, and the tens the precision. */
const MATLAB_TYPES = [
  { code: 0, isLittleEndian: true, size: 8 },
  { code: 10, isLittleEndian: true, size: 4 },
  { code: 1000, isLittleEndian: false, size: 8 },
  { code: 1010, isLittleEndian: false, size: 4 },
];

function matlabTypeAt(view: DataView, at: number): (typeof MATLAB_TYPES)[number] | undefined {
  if (at + VARIABLE_HEADER_BYTES > view.byteLength) return undefined;
  return MATLAB_TYPES.find(
    ({ code, isLittleEndian }) => view.getInt32(at, isLittleEndian) === code,
  );
}

/** The result is undefined if the bytes are not in MATLAB's version 4 format. Each transform is a variable named for its type, followed by "fixed". */
export function parseItkBinary(bytes: Uint8Array, path: string): ItkTransform[] | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (!matlabTypeAt(view, 0)) return undefined;
  const transforms: ItkTransform[] = [];
  for (let at = 0; at < bytes.length;) {
    const type = matlabTypeAt(view, at);
    if (!type) throw corrupt(path, `no MATLAB matrix of floats starts at its byte ${at}`);
    const { size, isLittleEndian } = type;
    const [rows, columns, , nameLength] = [4, 8, 12, 16].map((offset) =>
      view.getUint32(at + offset, isLittleEndian),
    );
    const start = at + VARIABLE_HEADER_BYTES + nameLength;
    const name = decodeUtf8(bytes.subarray(at + VARIABLE_HEADER_BYTES, start - 1));
    at = start + size * rows * columns;
    if (at > bytes.length) throw truncated(path, "a matrix runs past its end");
    const values = Array.from({ length: rows * columns }, (_, i) =>
      size === 8
        ? view.getFloat64(start + size * i, isLittleEndian)
        : view.getFloat32(start + size * i, isLittleEndian),
    );
    if (name === "fixed" && transforms.length > 0) transforms[transforms.length - 1].fixed = values;
    else transforms.push({ type: name, parameters: values, fixed: [] });
  }
  if (/_\d_\d$/.test(transforms[0].type)) return transforms;
  throw new InputError(
    "unknown-format",
    `${path} is a MATLAB file, but not one of ITK's transforms: its first variable is ${JSON.stringify(transforms[0].type.slice(0, 40))}.`,
  );
}
