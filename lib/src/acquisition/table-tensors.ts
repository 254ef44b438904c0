// DIPY's `btens`: the name of each measurement's shape, or its whole b-tensor.
import { InputError } from "../core/errors.js";
import { formatNumber, formatSome } from "../core/format.js";
import { warn, type TaskOptions } from "../core/task.js";
import { degreesBetween, dot, norm, vec3, type Vec3 } from "../math/vector.js";
import {
  isSpherical,
  shapeCalled,
  shapeOf,
  SHAPES,
  traceOf,
  type BTensor,
  type TensorShape,
} from "./b-tensors.js";

/** One name for all measurements, or a name or a 3×3 b-tensor for each. */
export type TableTensors = string | readonly (string | readonly (readonly number[])[])[];

/** Imaging gradients leave a linear b-tensor's norm within this share of its trace. A planar one's is 29% less. */
const LINEAR_TOLERANCE = 0.02;
/** Entries that were rounded to whole s/mm² leave bΔ and η within this of a named shape. */
const ROUNDING = 1e-3;
/** Imaging gradients turn a b-tensor's axis by less than this many degrees from the nominal direction. */
const SAME_AXIS = 5;
/** They change its trace by less than this share of the nominal b-value. */
const SAME_TRACE = 0.05;

interface Table {
  bValues: Float64Array;
  b0Mask: Uint8Array;
  direction(index: number): Vec3;
}

function unsupported(index: number, what: string): InputError {
  return new InputError(
    "unsupported-encoding",
    `btens gives volume ${index} (counting from 0) ${what}.`,
  );
}

function checkTensor(rows: readonly (readonly number[])[], index: number): BTensor {
  const entries = [rows].flat(2);
  if (entries.length !== 9 || !entries.every(Number.isFinite))
    throw unsupported(index, "neither the name of a shape nor three rows of three numbers");
  const row = (i: number): Vec3 => vec3((j) => (entries[3 * i + j] + entries[3 * j + i]) / 2);
  const tensor = [row(0), row(1), row(2)] as const;
  const slack = LINEAR_TOLERANCE * traceOf(tensor);
  if (!(slack > 0)) throw unsupported(index, "a b-tensor without weighting, though it is no b0");
  if (tensor.flat().some((entry, k) => Math.abs(entry - entries[k]) > slack))
    throw unsupported(index, "a matrix that is not symmetric, as a b-tensor must be");
  const { bDelta, asymmetry } = shapeOf(tensor);
  if (Math.min((1 + 2 * bDelta) / 3, (1 - bDelta) / 3 - asymmetry) < -LINEAR_TOLERANCE)
    throw unsupported(
      index,
      "a matrix with a negative eigenvalue. Its entries off the diagonal must not be doubled",
    );
  return tensor;
}

/** A linear b-tensor has one eigenvalue, so its Frobenius norm equals its trace. */
function isLinear(tensor: BTensor): boolean {
  return Math.abs(Math.hypot(...tensor.flat()) / traceOf(tensor) - 1) <= LINEAR_TOLERANCE;
}

/** A name's direction is the b-tensor's axis of symmetry. So in DIPY a planar one's is its plane's normal. */
function namedShape(name: string, index: number, direction: Vec3): TensorShape {
  const bDelta = shapeCalled(name);
  if (bDelta === undefined)
    throw unsupported(
      index,
      `the shape ${JSON.stringify(name)}, which is none of LTE, PTE, STE and CTE`,
    );
  return { bDelta, asymmetry: 0, direction, tangent: [0, 0, 0] };
}

/** Each measurement's shape, in the axes of `table`, whose b-values stay. A b0's b-tensor is not read. */
export function shapesInTable(btens: TableTensors, table: Table, task: TaskOptions): TensorShape[] {
  const { bValues, b0Mask } = table;
  if (typeof btens !== "string" && btens.length !== bValues.length) {
    throw new InputError(
      "gradient-count-mismatch",
      `There are ${bValues.length} b-values, but ${btens.length} btens. Give one for each.`,
    );
  }
  const given = Array.from(bValues, (_, i) => {
    const entry = typeof btens === "string" ? btens : btens[i];
    if (typeof entry === "string") return entry;
    return b0Mask[i] ? "LTE" : checkTensor(entry, i);
  });
  // A scan of linear b-tensors stays one, so that every method takes it.
  const areLinear = given.every((entry) => typeof entry === "string" || isLinear(entry));
  const turned: number[] = [];
  const rescaled: string[] = [];
  const shapes = given.map((entry, i): TensorShape => {
    const nominal = table.direction(i);
    if (typeof entry === "string") return namedShape(entry, i, nominal);
    if (Math.abs(traceOf(entry) / bValues[i] - 1) > SAME_TRACE)
      rescaled.push(`${i} (${formatNumber(traceOf(entry))} against ${formatNumber(bValues[i])})`);
    const shape = shapeOf(entry, ROUNDING);
    if (shape.bDelta === SHAPES.spherical && shape.asymmetry === 0)
      return { ...shape, direction: nominal };
    const agrees = degreesBetween(shape.direction, nominal) <= SAME_AXIS;
    if (!agrees && norm(nominal) > 0 && !isSpherical(shape.bDelta)) turned.push(i);
    const sign = dot(shape.direction, nominal) < 0 ? -1 : 1;
    const direction = vec3((k) => sign * shape.direction[k] + 0);
    return areLinear ? namedShape("LTE", i, agrees ? nominal : direction) : { ...shape, direction };
  });
  if (turned.length > 0)
    warn(
      `For volume ${formatSome(turned)} (counting from 0), bvecs is not the axis of the b-tensor in btens. The b-tensor's is used.`,
      task,
    );
  if (rescaled.length > 0)
    warn(
      `For volume ${formatSome(rescaled, 2)}, counting from 0, the trace of btens is not the b-value. The b-tensors are scaled to bvals.`,
      task,
    );
  return shapes;
}
