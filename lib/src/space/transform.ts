import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { INSPECT } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { nearestOrthogonal } from "../math/dense.js";
import { checkAffine, composeAffines, formatAffine, invertAffine, type Affine } from "./affine.js";
import { checkGrid, checkSameGrid, describeGrid, type Grid } from "./grid.js";
import { checkOptionNames } from "./option-names.js";

export const TRANSFORM_GRIDS = {
  source: option.of<Grid>()({ help: "The grid of the image that the transform moves." }),
  target: option.of<Grid>()({ help: "The grid of the image that the transform moves it onto." }),
};

/** The two images that a transform was found between. */
export interface TransformGrids extends OptionsOf<typeof TRANSFORM_GRIDS> {}

/**
 * An affine registration, which moves points of the source's world into the target's.
 *
 * @example
 * ```ts
 * const shift = new ax.Transform(ax.scalingAffine([1, 1, 1], [0, 0, 5]), { source: dwi });
 * ax.transformPoints([0, 0, 0], shift); // 5 mm up
 * ```
 */
export class Transform {
  /** The matrix from the source's world to the target's, in millimetres. */
  readonly matrix: Affine;
  readonly source: Grid | undefined;
  readonly target: Grid | undefined;

  /** Makes a transform of a matrix between two worlds, in millimetres. */
  constructor(matrix: Affine, grids: TransformGrids = {}) {
    checkOptionNames("Transform", TRANSFORM_GRIDS, grids);
    const { source, target } = grids;
    this.matrix = checkAffine(matrix);
    this.source = source && checkGrid("source", source);
    this.target = target && checkGrid("target", target);
  }

  /** Makes a transform of a matrix between the 0-based voxel indices of two grids. */
  static fromVoxelMatrix(matrix: Affine, grids: Required<TransformGrids>): Transform {
    const source = checkGrid("source", grids.source);
    const target = checkGrid("target", grids.target);
    return new Transform(
      composeAffines(target.affine, checkAffine(matrix), invertAffine(source.affine)),
      grids,
    );
  }

  /** The matrix from the source's 0-based voxel indices to the target's. */
  get voxelMatrix(): Affine {
    const { source, target } = gridsOf(this);
    return composeAffines(invertAffine(target.affine), this.matrix, source.affine);
  }

  /** The transform that moves the target back onto the source. */
  inverse(): Transform {
    return new Transform(invertAffine(this.matrix), { source: this.target, target: this.source });
  }

  toString(): string {
    const [from, to] = [this.source, this.target].map((grid) =>
      grid ? describeGrid(grid) : "an unknown grid",
    );
    return [`Transform from ${from} to ${to}`, ...formatAffine(this.matrix)].join("\n");
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

export function gridsOf({ source, target }: TransformGrids): Required<TransformGrids> {
  if (source && target) return { source, target };
  throw new InputError(
    "reference-needed",
    `This needs the transform's ${source ? "target" : "source"} image, which is not known. Give it as ${source ? "target" : "source"}.`,
  );
}

/** A transform applied to the wrong image, or backward, would give a plausible and wrong result. */
export function checkApplies(transform: Transform, name: string, grid: Grid | undefined): void {
  checkInstance("transform", transform, Transform);
  if (!grid || !transform.source) return;
  const advice =
    "The inverse may be the one that you need. If the two only differ in grid and share a world, " +
    "use new Transform(transform.matrix, { target: transform.target }).";
  checkSameGrid(name, grid, "the transform's source", transform.source, advice);
}

/** Joins transforms into one. The last is applied first. */
export function composeTransforms(outermost: Transform, ...rest: Transform[]): Transform {
  return rest.reduce((outer, inner) => {
    checkInstance("transform", inner, Transform);
    checkApplies(outer, "The target of the transform before", inner.target);
    return new Transform(composeAffines(outer.matrix, inner.matrix), {
      source: inner.source,
      target: outer.target,
    });
  }, outermost);
}

export const COORDINATE_OPTIONS = {
  space: option.choice(["world", "voxel"], {
    help: 'With "world", coordinates are in millimetres. With "voxel", they go from the source\'s 0-based indices to the target\'s.',
    default: "world",
  }),
};

/** The options of `transformPoints` and `transformVectors`. */
export interface CoordinateOptions extends OptionsOf<typeof COORDINATE_OPTIONS> {}

function matrixIn(caller: string, transform: Transform, options: CoordinateOptions): Affine {
  checkInstance("transform", transform, Transform);
  const { space } = settle(caller, COORDINATE_OPTIONS, options);
  return space === "world" ? transform.matrix : transform.voxelMatrix;
}

/** The rotation nearest to an affine, U·Vᵀ, as a 3×3 matrix. It mirrors if the affine does. */
export function rotationPart(matrix: Affine): number[][] {
  return nearestOrthogonal(matrix.slice(0, 3).map((row) => row.slice(0, 3)));
}

/** Fills `target`, which may be `source`, with the mapped triples. A 3×3 matrix has no translation. */
export function mapTriples<T extends Float32Array | Float64Array>(
  matrix: Affine,
  source: ArrayLike<number>,
  target: T,
): T {
  if (source.length % 3 !== 0) {
    throw new InputError(
      "shape-mismatch",
      `Coordinates come as x, y, z, but there are ${source.length} numbers.`,
    );
  }
  const [[xx, xy, xz, xt = 0], [yx, yy, yz, yt = 0], [zx, zy, zz, zt = 0]] = matrix;
  for (let at = 0; at < source.length; at += 3) {
    const x = source[at];
    const y = source[at + 1];
    const z = source[at + 2];
    target[at] = xx * x + xy * y + xz * z + xt;
    target[at + 1] = yx * x + yy * y + yz * z + yt;
    target[at + 2] = zx * x + zy * y + zz * z + zt;
  }
  return target;
}

/** Moves points by a transform. They are given flat, as x, y, z, x, y, z, …, in millimetres or voxels. */
export function transformPoints(
  points: ArrayLike<number>,
  transform: Transform,
  options: CoordinateOptions = {},
): Float64Array {
  return mapTriples(
    matrixIn("transformPoints", transform, options),
    points,
    new Float64Array(points.length),
  );
}

/** Turns directions, given flat, by the transform's rotation alone. They keep their lengths. */
export function transformVectors(
  vectors: ArrayLike<number>,
  transform: Transform,
  options: CoordinateOptions = {},
): Float64Array {
  return mapTriples(
    rotationPart(matrixIn("transformVectors", transform, options)),
    vectors,
    new Float64Array(vectors.length),
  );
}
