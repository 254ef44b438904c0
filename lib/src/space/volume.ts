import { checkNumber } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount, INSPECT } from "../core/format.js";
import {
  ARRAY_TYPES,
  dataTypeOf,
  sharedArray,
  toShared,
  type DataType,
  type NumericArray,
} from "../core/memory.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { warn } from "../core/task.js";
import { product } from "../math/arrays.js";
import type { Vec3 } from "../math/vector.js";
import { checkAffine, orientationOf, scalingAffine, voxelSizeOf, type Affine } from "./affine.js";
import { checkShape, describeGrid, voxelCountOf, type Grid } from "./grid.js";
import { checkOptionNames, valueOf, withCheckedNames } from "./option-names.js";

export const VOLUME_KINDS = [
  "scalar",
  "labels",
  "vector",
  "tensor",
  "rgb",
  "directionColor",
] as const;

/**
 * What the values mean. A `vector` has frames x, y, z and a `tensor` xx, yy, zz, xy, xz, yz, both in
 * world axes. `rgb` has three frames from 0 to 1, as has `directionColor`, where they stand for x, y, z.
 */
export type VolumeKind = (typeof VOLUME_KINDS)[number];

const FRAMES_OF_KIND: Partial<Record<VolumeKind, number>> = {
  vector: 3,
  rgb: 3,
  directionColor: 3,
  tensor: 6,
};

export const MEANING_OPTIONS = {
  name: option.of<string>()({ help: "The name that pictures and messages give the volume." }),
  unit: option.of<string>()({
    help: 'The unit of the values, such as "mm²/s". It is empty for a pure number or an arbitrary scale.',
  }),
  kind: option.choice(VOLUME_KINDS, {
    help: "What the values mean, which decides how they are drawn, resampled and turned.",
    default: "scalar",
  }),
  labels: option.of<Readonly<Record<number, string>>>()({
    help: "The names of the values of a label map.",
  }),
  colors: option.of<Readonly<Record<number, Vec3>>>()({
    help: "The colours of the values of a label map, as red, green and blue from 0 to 255.",
  }),
  mrParameters: option.of<MrParameters>()({
    help: "The settings of the sequence, as far as they are known.",
  }),
  intent: option.of<NiftiIntent>()({
    help: "What the NIfTI file that the volume was read from declared. It is declared again on writing.",
  }),
};

/** What a volume says about its values. It is drawn with them and saved with them. */
export interface VolumeMeaning extends OptionsOf<typeof MEANING_OPTIONS> {}

export const VECTOR_AXES = ["world", "fsl", "voxel", "lps"] as const;

/** The axes of a file's vectors or tensors: RAS+, those of a .bvec file, the plain voxel axes, or ITK's LPS+. */
export type VectorAxes = (typeof VECTOR_AXES)[number];

/** A NIfTI header's account of its values, such as "a t statistic with 12 degrees of freedom". */
export interface NiftiIntent {
  /** The intent's code, as in nifti1.h. */
  code: number;
  name: string;
  parameters: readonly number[];
  /** @internal The number of frames, if the intent holds only while they are all there. */
  frames?: number;
  /** @internal The file's axes, if the values were turned from them into the world's. */
  axes?: VectorAxes;
  /** @internal Whether nothing in the file said which axes those are. */
  areAxesAssumed?: boolean;
  /** @internal Whether the file held three bytes a voxel. */
  isPacked?: boolean;
}

/** Settings of the sequence, as far as they are known. Times are in seconds. */
export interface MrParameters {
  repetitionTime?: number;
  echoTime?: number;
  inversionTime?: number;
  /** The flip angle, in radians. */
  flipAngle?: number;
}

/** A new axis order: axis k is the old axis `order[k]`, reversed where `flips[k]` is set. */
export interface AxisOrder {
  order: readonly number[];
  flips: readonly boolean[];
}

export const VOLUME_OPTIONS = {
  shape: option.of<readonly number[]>()({
    help: "The numbers of voxels along x, y and z, then any further dimensions, which count as frames.",
  }),
  affine: option.of<Affine>()({
    help: "The matrix from 0-based voxel indices to world RAS+ millimetres.",
    default: scalingAffine([1, 1, 1]),
    defaultText: "the identity",
  }),
  ...MEANING_OPTIONS,
};

/** The options of `new Volume`. Another volume or a header can stand for them. */
export interface VolumeOptions extends OptionsOf<typeof VOLUME_OPTIONS> {
  shape: readonly number[];
}

export const ZEROS_OPTIONS = {
  ...VOLUME_OPTIONS,
  dataType: option.choice(Object.keys(ARRAY_TYPES) as DataType[], {
    help: "The type in which the values are held.",
    default: "float32",
  }),
};

/** The options of `Volume.zeros`. */
export interface ZerosOptions extends OptionsOf<typeof ZEROS_OPTIONS> {
  shape: readonly number[];
}

/**
 * An image: a flat array with x fastest and frames slowest, and its place in the world.
 *
 * @example
 * ```ts
 * const ramp = new ax.Volume(Float32Array.from([0, 1, 2, 3]), { shape: [2, 2, 1], name: "ramp" });
 * const bright = ramp.map((value) => value > 1, { name: "bright" });
 * bright.get(0, 1, 0); // 1
 * ```
 */
export class Volume implements Grid {
  /** The values, in shared memory. An array that was not in shared memory has been copied there. */
  readonly data: NumericArray;
  /** The numbers of voxels along x, y and z, then any further dimensions, which count as frames. */
  readonly shape: readonly number[];
  /** The matrix from 0-based voxel indices to world RAS+ millimetres. */
  readonly affine: Affine;
  readonly name: string;
  readonly unit: string;
  readonly kind: VolumeKind;
  readonly labels: Readonly<Record<number, string>> | undefined;
  readonly colors: Readonly<Record<number, Vec3>> | undefined;
  readonly mrParameters: MrParameters | undefined;
  readonly intent: NiftiIntent | undefined;

  /** Makes a volume of a typed array, which has a value for each voxel of each frame. */
  constructor(data: NumericArray, options: VolumeOptions) {
    checkOptionNames("Volume", VOLUME_OPTIONS, options);
    this.shape = checkShape(options.shape);
    this.affine = checkAffine(valueOf(VOLUME_OPTIONS, "affine", options));
    this.name = options.name ?? "";
    this.unit = options.unit ?? "";
    this.kind = valueOf(VOLUME_OPTIONS, "kind", options);
    this.labels = options.labels;
    this.colors = options.colors;
    this.mrParameters = options.mrParameters;
    this.intent = options.intent && intentHolds(options.intent, this) ? options.intent : undefined;
    if (!dataTypeOf(data)) {
      throw new InputError(
        "invalid-argument",
        "A volume's data must be a typed array of numbers, such as Float32Array.from(values).",
      );
    }
    const size = this.voxelCount * this.frameCount;
    if (data.length !== size) {
      throw new InputError(
        "shape-mismatch",
        `The shape ${this.shape.join("×")} needs ${size} values, but the data has ${data.length}.`,
      );
    }
    if (!kindFits(this.kind, this.frameCount)) {
      throw new InputError(
        "shape-mismatch",
        `A ${this.kind} volume has ${FRAMES_OF_KIND[this.kind]} frames, not ${this.frameCount}.`,
      );
    }
    this.data = toShared(data);
  }

  /** Makes a volume that is zero everywhere. */
  static zeros(options: ZerosOptions): Volume {
    const checked = withCheckedNames("Volume.zeros", ZEROS_OPTIONS, options);
    const size = product(checkShape(options.shape));
    return new Volume(sharedArray(valueOf(ZEROS_OPTIONS, "dataType", options), size), checked);
  }

  /** The type in which the values are held. */
  get dataType(): DataType {
    return dataTypeOf(this.data);
  }

  /** The number of voxels in one frame. */
  get voxelCount(): number {
    return voxelCountOf(this);
  }

  /** The number of 3D images: 1 for a map, and one for each measurement of a scan. */
  get frameCount(): number {
    return frameCountOf(this);
  }

  /** The sides of a voxel, in millimetres. */
  get voxelSize(): Vec3 {
    return voxelSizeOf(this.affine);
  }

  /** The code for where each voxel axis points, such as "RAS" or "PSR". */
  get orientation(): string {
    return orientationOf(this.affine);
  }

  /** The position in `data` of a voxel's value. */
  indexOf(x: number, y: number, z: number, frame: number = 0): number {
    const [nx, ny, nz] = this.shape;
    const within = (name: string, index: number, size: number): number =>
      checkNumber(name, index, { min: 0, max: size - 1, integer: true });
    const slice = within("z", z, nz) + nz * within("frame", frame, this.frameCount);
    return within("x", x, nx) + nx * (within("y", y, ny) + ny * slice);
  }

  /** One voxel's value in one frame. Indices count from 0. */
  get(x: number, y: number, z: number, frame: number = 0): number {
    return this.data[this.indexOf(x, y, z, frame)];
  }

  /** A voxel's value in every frame. */
  series(x: number, y: number, z: number): Float64Array {
    const { data, voxelCount } = this;
    const first = this.indexOf(x, y, z);
    return new Float64Array(this.frameCount).map((_, frame) => data[first + frame * voxelCount]);
  }

  /** One frame, sharing this volume's memory. */
  frame(index: number): Volume {
    const start = this.indexOf(0, 0, 0, index);
    return new Volume(this.data.subarray(start, start + this.voxelCount), {
      ...this,
      shape: this.shape.slice(0, 3),
      kind: this.kind === "labels" ? "labels" : "scalar",
    });
  }

  /** The same values, sharing memory, under another name, unit, kind or affine. */
  with(changes: VolumeMeaning & { affine?: Affine }): Volume {
    checkOptionNames("volume.with", ZEROS_OPTIONS, changes);
    // A map's description may name the type that the values have. Another volume's own type is no request.
    const { dataType = this.dataType } = { ...changes } as Partial<ZerosOptions>;
    if (dataType !== this.dataType)
      warn(
        "dataType has no effect in volume.with, which shares the values. Copy them into Volume.zeros({ ...volume, dataType }).",
        {},
      );
    return new Volume(this.data, { ...this, ...changes });
  }

  /** Makes a float32 volume by applying a function to each value. `true` is stored as 1, to make masks. */
  map(
    transform: (value: number, index: number) => number | boolean,
    meaning: VolumeMeaning = {},
  ): Volume {
    const checked = withCheckedNames("volume.map", ZEROS_OPTIONS, meaning);
    const result = Volume.zeros({ ...checked, shape: this.shape, affine: this.affine });
    const { data } = this;
    for (let i = 0; i < data.length; i++) result.data[i] = Number(transform(data[i], i));
    return result;
  }

  /**
   * Gives a moved copy of this volume whatever a subclass adds to it, turned by `rotation`. `axisOrder` is given if the voxels were only put in another order.
   * @internal
   */
  alike(moved: Volume, _rotation?: Affine, _axisOrder?: AxisOrder): Volume {
    return moved;
  }

  toString(): string {
    const frames = this.frameCount > 1 ? `, ${formatCount(this.frameCount, "frame")}` : "";
    return `${captionOf(this) || "Volume"}: ${describeGrid(this)}${frames}, ${this.dataType}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

export function frameCountOf({ shape }: Grid): number {
  return product(shape.slice(3));
}

function intentHolds({ frames, axes }: NiftiIntent, { kind, frameCount }: Volume): boolean {
  const canBeTurnedBack = kind === "vector" || kind === "tensor";
  return (frames ?? frameCount) === frameCount && (axes === undefined || canBeTurnedBack);
}

export function kindFits(kind: VolumeKind, frameCount: number): boolean {
  return (FRAMES_OF_KIND[kind] ?? frameCount) === frameCount;
}

/** A volume's name with its unit, such as "md (mm²/s)". */
export function captionOf({ name, unit }: VolumeMeaning): string {
  return [name, unit && `(${unit})`].filter(Boolean).join(" ");
}
