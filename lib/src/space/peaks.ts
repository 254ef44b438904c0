import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount, INSPECT } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { norm, normalize, vectorAt, type Vec3 } from "../math/vector.js";
import { checkSameGrid, describeGrid, spatialShape, type Grid } from "./grid.js";
import { alignedMask } from "./mask.js";
import { checkOptionNames } from "./option-names.js";
import { Volume } from "./volume.js";

/** A volume with more than three times this many frames is more likely ODFs than peaks. */
export const MAX_PEAKS = 10;

export const PEAKS_OPTIONS = {
  amplitudes: option.of<readonly Volume[]>()({
    help: "A map of amplitudes for each vector map.",
    defaultText: "the lengths of the vectors",
  }),
};

/** The options of `new Peaks`. */
export interface PeaksOptions extends OptionsOf<typeof PEAKS_OPTIONS> {}

/** One fibre direction of one voxel. */
export interface Peak {
  /** A unit vector in world axes. */
  direction: Vec3;
  amplitude: number;
}

/** Up to a few fibre directions in each voxel, with their amplitudes. */
export class Peaks implements Grid {
  readonly shape: Grid["shape"];
  readonly affine: Grid["affine"];
  /** One vector map for each peak, strongest first, in world axes. Zero or NaN means none. */
  readonly vectors: readonly Volume[];
  /**
   * It is undefined if the lengths of the vectors are the amplitudes.
   * @internal
   */
  readonly givenAmplitudes: readonly Volume[] | undefined;
  private lengths: readonly Volume[] | undefined;

  /** Makes peaks of vector maps. A volume of 3n frames, as MRtrix3 writes, counts as n of them. */
  constructor(vectors: readonly Volume[], options: PeaksOptions = {}) {
    checkOptionNames("Peaks", PEAKS_OPTIONS, options);
    if (!Array.isArray(vectors) || vectors.length === 0)
      throw new InputError("invalid-argument", "Peaks need a list of one or more vector maps.");
    this.vectors = vectors.flatMap(splitVectors);
    const [first] = this.vectors;
    const firstName = first.name || "the first";
    for (const map of this.vectors) checkSameGrid(map.name || "A peak map", map, firstName, first);
    this.shape = spatialShape(first);
    this.affine = first.affine;
    const given = options.amplitudes?.map((map) => {
      checkInstance("An amplitude map", map, Volume);
      return alignedMask(map.name || "An amplitude map", map, firstName, first);
    });
    const frames = given?.reduce((sum, map) => sum + map.frameCount, 0) ?? this.length;
    if (frames !== this.length) {
      throw new InputError(
        "shape-mismatch",
        `There are ${formatCount(this.length, "peak map")}, but amplitudes for ${frames}. Give one for each.`,
      );
    }
    this.givenAmplitudes = given?.flatMap((map) =>
      Array.from({ length: map.frameCount }, (_, frame) => map.frame(frame)),
    );
  }

  /** The most peaks that a voxel can have. */
  get length(): number {
    return this.vectors.length;
  }

  /** The amplitudes, as one map for each peak. */
  get amplitudes(): readonly Volume[] {
    if (this.givenAmplitudes) return this.givenAmplitudes;
    this.lengths ??= this.vectors.map(lengthsOf);
    return this.lengths;
  }

  /** The peaks of the voxel at these 0-based indices. */
  at(x: number, y: number, z: number): Peak[] {
    return this.vectors.flatMap((map, k) => {
      const vector = vectorAt(map.series(x, y, z), 0);
      if (!(norm(vector) > 0)) return [];
      return { direction: normalize(vector), amplitude: this.amplitudes[k].get(x, y, z) };
    });
  }

  toString(): string {
    return `Up to ${formatCount(this.length, "peak")} in each of ${describeGrid(this)}`;
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}

function splitVectors(volume: Volume): Volume[] {
  checkInstance("A peak map", volume, Volume);
  const { data, frameCount, voxelCount, kind } = volume;
  const isVectors = kind === "scalar" || kind === "vector";
  if (frameCount % 3 !== 0 || frameCount > 3 * MAX_PEAKS || !isVectors) {
    throw new InputError(
      "invalid-peaks",
      `${volume.name || "A peak map"} ${isVectors ? `has ${formatCount(frameCount, "frame")}` : `is a ${kind} map`}, ` +
        `but peaks are x, y and z of up to ${MAX_PEAKS} vectors. If it holds ODFs, read it with readOdf, or give --basis.`,
    );
  }
  return Array.from({ length: frameCount / 3 }, (_, k) => {
    const part = data.subarray(3 * k * voxelCount, 3 * (k + 1) * voxelCount);
    return new Volume(part, { ...volume, shape: [...spatialShape(volume), 3], kind: "vector" });
  });
}

function lengthsOf(vectors: Volume, index: number): Volume {
  const { data, voxelCount, affine } = vectors;
  const lengths = Volume.zeros({
    shape: spatialShape(vectors),
    affine,
    name: `amplitude${index + 1}`,
  });
  for (let voxel = 0; voxel < voxelCount; voxel++) {
    const x = data[voxel];
    const y = data[voxel + voxelCount];
    const z = data[voxel + 2 * voxelCount];
    const squared = x * x + y * y + z * z;
    if (squared > 0) lengths.data[voxel] = Math.sqrt(squared);
  }
  return lengths;
}
