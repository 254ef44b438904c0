import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import type { Affine } from "../space/affine.js";
import { spatialShape } from "../space/grid.js";
import { checkOptionNames } from "../space/option-names.js";
import { Volume, type AxisOrder } from "../space/volume.js";
import { AcquisitionScheme } from "./scheme.js";
import { selectFrameFields, turnAxisFields, withoutAxisFields } from "./sidecar-fields.js";

export const DWI_OPTIONS = {
  sidecar: option.of<Record<string, unknown>>()({ help: "The fields of the scan's BIDS sidecar." }),
};

/** The options of `new Dwi`. */
export interface DwiOptions extends OptionsOf<typeof DWI_OPTIONS> {}

/**
 * A diffusion-weighted scan: a volume with one frame for each measurement of its scheme.
 *
 * @example
 * ```ts
 * const [b0s, lowest] = dwi.scheme.shells;
 * const oneShell = dwi.select([...b0s.indices, ...lowest.indices]);
 * ```
 */
export class Dwi extends Volume {
  readonly scheme: AcquisitionScheme;
  /** The fields of its BIDS sidecar. Those that speak of voxel axes turn when it is reoriented, and go when it is resampled. */
  readonly sidecar: Readonly<Record<string, unknown>>;

  /** Joins a volume and its scheme. The scan shares the volume's memory. */
  constructor(volume: Volume, scheme: AcquisitionScheme, options: DwiOptions = {}) {
    checkInstance("volume", volume, Volume);
    checkInstance("scheme", scheme, AcquisitionScheme);
    checkOptionNames("Dwi", DWI_OPTIONS, options);
    checkMeasurementCount(
      "The scheme",
      scheme.length,
      volume.name || "the scan",
      volume.frameCount,
    );
    super(volume.data, { ...volume, kind: "scalar", intent: undefined });
    this.scheme = scheme;
    this.sidecar = options.sidecar ?? {};
  }

  /** A copy with these measurements only, such as `dwi.select(dwi.scheme.shells[1].indices)`. */
  select(indices: ArrayLike<number>): Dwi {
    const scheme = this.scheme.select(indices);
    const shape = [...spatialShape(this), scheme.length];
    const volume = Volume.zeros({ ...this, shape, dataType: this.dataType });
    for (let frame = 0; frame < scheme.length; frame++) {
      volume.data.set(this.frame(indices[frame]).data, frame * this.voxelCount);
    }
    return new Dwi(volume, scheme, {
      sidecar: selectFrameFields(this.sidecar, indices, this.frameCount),
    });
  }

  /** @internal */
  override alike(moved: Volume, rotation?: Affine, axisOrder?: AxisOrder): Dwi {
    return new Dwi(moved, rotation ? this.scheme.rotated(rotation) : this.scheme, {
      sidecar: axisOrder
        ? turnAxisFields(this.sidecar, axisOrder)
        : withoutAxisFields(this.sidecar),
    });
  }

  override toString(): string {
    return `${super.toString()}\n${this.scheme.toString()}`;
  }
}

export function checkMeasurementCount(
  tableName: string,
  entries: number,
  imageName: string,
  frames: number,
): void {
  if (entries === frames) return;
  throw new InputError(
    "gradient-count-mismatch",
    `${tableName} has ${formatCount(entries, "b-value")}, but ${imageName} has ` +
      `${formatCount(frames, "volume")}. If volumes were removed, drop the same entries from the ` +
      `gradient table; otherwise load the gradients saved with this scan.`,
  );
}
