import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import { settle } from "../core/options/settle.js";
import { multiply, type Rows } from "../math/dense.js";
import {
  basisChange,
  checkOrder,
  HARMONIC_BASES,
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
import { checkOptionNames, valueOf } from "./option-names.js";
import { Volume } from "./volume.js";

/** The order of the harmonics that are fitted to a sampled ODF. It is the usual order of deconvolution. */
const SAMPLED_ORDER = 8;

export const ODF_LAYOUT = {
  basis: option.choice(HARMONIC_BASES, {
    help: "Says that the frames are coefficients of spherical harmonics in this basis.",
  }),
  sphere: option.of<Sphere>()({
    help: "Says that the frames are amplitudes along the first half of this sphere's vertices.",
    flag: false,
  }),
  axes: option.choice(["world", "fsl"], {
    help: 'The axes that the ODFs refer to. "fsl" stands for those of a .bvec file, which DIPY\'s ODFs usually have.',
    default: "world",
  }),
};

/** What the frames of a volume of ODFs are. Give `basis` or `sphere`. */
export interface OdfLayout extends OptionsOf<typeof ODF_LAYOUT> {}

export const TO_HARMONICS_OPTIONS = {
  order: option.declare(
    "number",
    { help: "The even order of the harmonics.", default: SAMPLED_ORDER },
    (_, order: number) => checkOrder(order),
  ),
};

/** The options of `OdfVolume.toHarmonics`. */
export interface ToHarmonicsOptions
  extends OptionsOf<typeof TO_HARMONICS_OPTIONS>, ParallelOptions {}

/** An orientation distribution in each voxel, in world axes: as harmonics, or sampled on a sphere. */
export class OdfVolume extends Volume {
  /** The sphere of a sampled ODF. There is a frame for each of the first half of its vertices. */
  readonly sphere: Sphere | undefined;
  /** The order of the harmonics, if the frames are their coefficients. These are always in MRtrix3's basis. */
  readonly order: number | undefined;

  /** Declares a volume's frames as ODFs. It shares their memory, unless the basis or axes have to be converted. */
  constructor(volume: Volume, layout: OdfLayout) {
    const { data, sphere, order } = standardize(volume, layout);
    super(data, { ...volume, kind: "scalar" });
    this.sphere = sphere;
    this.order = order;
  }

  /** One voxel's amplitudes along any directions. A sampled ODF goes through `toHarmonics` at its default order. */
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

  /** The ODFs as harmonics of some order. Sampled ODFs are fitted by least squares; harmonics are cut short or filled up with zeros. */
  async toHarmonics(options: ToHarmonicsOptions = {}): Promise<OdfVolume> {
    const settings = settle("toHarmonics", TO_HARMONICS_OPTIONS, options);
    const { order } = settings;
    const matrix = this.sphere
      ? harmonicFitMatrix(this.sphere.axes, order)
      : Array.from({ length: harmonicCount(order) }, (_, row) =>
          Array.from({ length: this.frameCount }, (_, column) => Number(row === column)),
        );
    const coefficients = await multiplyFrames(this, matrix, "Fitting harmonics", settings);
    return new OdfVolume(coefficients, { basis: "mrtrix" });
  }

  /** The ODFs' amplitudes on a sphere. A sampled ODF goes through `toHarmonics` at its default order. */
  async onSphere(sphere: Sphere, options: ParallelOptions = {}): Promise<OdfVolume> {
    checkInstance("sphere", sphere, Sphere);
    const settings = settle("onSphere", {}, options);
    if (sphere === this.sphere) return this;
    const matrix = this.samplingMatrix(sphere.axes);
    return new OdfVolume(await multiplyFrames(this, matrix, "Sampling ODFs", settings), { sphere });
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
    const basis = harmonicMatrix(directions, this.order ?? SAMPLED_ORDER);
    return this.sphere
      ? multiply(basis, harmonicFitMatrix(this.sphere.axes, SAMPLED_ORDER))
      : basis;
  }
}

function turn({ axes }: Sphere, rotation: Affine): Sphere {
  return new Sphere(axes.map((axis) => applyLinear(rotation, axis)));
}

function standardize(
  volume: Volume,
  layout: OdfLayout = {},
): Pick<OdfVolume, "data" | "sphere" | "order"> {
  checkInstance("volume", volume, Volume);
  checkOptionNames("OdfVolume", ODF_LAYOUT, layout);
  const { basis, sphere } = layout;
  const name = volume.name || "The volume";
  const isWorld = valueOf(ODF_LAYOUT, "axes", layout) === "world";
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
