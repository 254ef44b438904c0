import { checkChoice, checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { multiply, type Rows } from "../math/dense.js";
import {
  basisChange,
  checkOrder,
  harmonicCount,
  harmonicFitMatrix,
  harmonicMatrix,
  harmonicRotation,
  orderOfCount,
  type HarmonicBasis,
} from "../math/harmonics.js";
import { Sphere } from "../math/sphere.js";
import type { ParallelOptions } from "../parallel/run-job.js";
import { applyLinear, fslToWorld, type Affine } from "./affine.js";
import { multiplyFrames, multiplyFramesNow } from "./multiply-frames.js";
import { Volume } from "./volume.js";

/** What the frames of a volume of ODFs are. Give `basis` or `sphere`. */
export interface OdfLayout {
  /** They are coefficients in this basis. */
  basis?: HarmonicBasis;
  /** They are amplitudes along the first half of this sphere's vertices. */
  sphere?: Sphere;
  /** The axes that they refer to: "fsl" for those of a .bvec file, as DIPY's usually do. Default: "world". */
  axes?: "world" | "fsl";
}

/** An orientation distribution in each voxel, in world axes: as harmonics, or sampled on a sphere. */
export class OdfVolume extends Volume {
  /** If the frames are amplitudes: one for each of the first half of its vertices. */
  readonly sphere: Sphere | undefined;
  /** If the frames are coefficients: their order. They are always in MRtrix3's basis. */
  readonly order: number | undefined;

  /** Shares the volume's memory, unless its basis or axes have to be converted. */
  constructor(volume: Volume, layout: OdfLayout) {
    const { data, sphere, order } = standardize(volume, layout);
    super(data, { ...volume, kind: "scalar" });
    this.sphere = sphere;
    this.order = order;
  }

  /** One voxel's amplitudes along any directions. A sampled ODF goes through harmonics of order 8. */
  amplitudes(
    x: number,
    y: number,
    z: number,
    directions: readonly ArrayLike<number>[],
  ): Float64Array {
    const series = this.series(x, y, z);
    return Float64Array.from(this.samplingMatrix(directions), (row) =>
      row.reduce((sum, weight, frame) => sum + weight * series[frame], 0),
    );
  }

  /** The least-squares harmonics of a sampled ODF; harmonics cut short or filled up with zeros. Default order: 8. */
  async toHarmonics(options: { order?: number } & ParallelOptions = {}): Promise<OdfVolume> {
    const { order = 8 } = options;
    const matrix = this.sphere
      ? harmonicFitMatrix(this.sphere.axes, order)
      : Array.from({ length: harmonicCount(checkOrder(order)) }, (_, row) =>
          Array.from({ length: this.frameCount }, (_, column) => Number(row === column)),
        );
    const coefficients = await multiplyFrames(this, matrix, "Fitting harmonics", options);
    return new OdfVolume(coefficients, { basis: "mrtrix" });
  }

  /** The amplitudes on a sphere. A sampled ODF goes through harmonics of order 8. */
  async onSphere(sphere: Sphere, options: ParallelOptions = {}): Promise<OdfVolume> {
    checkInstance("sphere", sphere, Sphere);
    if (sphere === this.sphere) return this;
    const matrix = this.samplingMatrix(sphere.axes);
    return new OdfVolume(await multiplyFrames(this, matrix, "Sampling ODFs", options), { sphere });
  }

  /** The coefficients in another program's basis, as a plain volume. They stay in world axes. */
  inBasis(basis: HarmonicBasis): Volume {
    if (this.order !== undefined)
      return multiplyFramesNow(this, basisChange(this.order, "mrtrix", basis));
    throw new InputError(
      "invalid-argument",
      "These ODFs are sampled on a sphere, so they have no basis. Call toHarmonics() first.",
    );
  }

  /** @internal */
  override alike(moved: Volume, rotation?: Affine): OdfVolume {
    if (this.sphere)
      return new OdfVolume(moved, { sphere: rotation ? turn(this.sphere, rotation) : this.sphere });
    const turned = rotation && multiplyFramesNow(moved, harmonicRotation(rotation, this.order!));
    return new OdfVolume(turned ?? moved, { basis: "mrtrix" });
  }

  override toString(): string {
    const form = this.sphere
      ? `sampled on ${this.sphere.length} vertices`
      : `as harmonics of order ${this.order}`;
    return `${super.toString()}; ODFs ${form}`;
  }

  private samplingMatrix(directions: readonly ArrayLike<number>[]): Rows {
    const basis = harmonicMatrix(directions, this.order ?? 8);
    return this.sphere ? multiply(basis, harmonicFitMatrix(this.sphere.axes, 8)) : basis;
  }
}

function turn({ axes }: Sphere, rotation: Affine): Sphere {
  return new Sphere(axes.map((axis) => applyLinear(rotation, axis)));
}

function standardize(
  volume: Volume,
  { basis, sphere, axes = "world" }: OdfLayout = {},
): Pick<OdfVolume, "data" | "sphere" | "order"> {
  checkInstance("volume", volume, Volume);
  const name = volume.name || "The volume";
  const isWorld = checkChoice("axes", axes, ["world", "fsl"]) === "world";
  const rotation = fslToWorld(volume.affine);
  if (sphere && !basis) {
    checkInstance("sphere", sphere, Sphere);
    if (volume.frameCount === sphere.length / 2)
      return {
        data: volume.data,
        sphere: isWorld ? sphere : turn(sphere, rotation),
        order: undefined,
      };
    throw new InputError(
      "shape-mismatch",
      `${name} has ${volume.frameCount} frames, but ODFs on ${sphere.length} vertices have ${sphere.length / 2}.`,
    );
  }
  if (!basis || sphere) {
    throw new InputError(
      "unknown-basis",
      `Say what the frames of ${name} are, by either basis ("mrtrix" for MRtrix3's files, "dipy" for ` +
        `DIPY's default) or sphere. A wrong guess would turn every lobe without any error.`,
    );
  }
  const order = orderOfCount(name, volume.frameCount);
  if (basis === "mrtrix" && isWorld) return { data: volume.data, sphere, order };
  const change = basisChange(order, basis, "mrtrix");
  const matrix = isWorld ? change : multiply(harmonicRotation(rotation, order), change);
  return { data: multiplyFramesNow(volume, matrix).data, sphere, order };
}
