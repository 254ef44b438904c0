import { checkInstance } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { formatCount } from "../core/format.js";
import * as option from "../core/options/option.js";
import type { OptionsOf } from "../core/options/option.js";
import type { Affine } from "../space/affine.js";
import { spatialShape } from "../space/grid.js";
import { alignedMask } from "../space/mask.js";
import { checkOptionNames } from "../space/option-names.js";
import { Volume, type AxisOrder } from "../space/volume.js";
import type { EncodingOptions } from "./encodings.js";
import { commonFields, schemesToJoin, warnOfUnlikeSeries } from "./joined-series.js";
import { AcquisitionScheme } from "./scheme.js";
import {
  selectFrameFields,
  withoutFrameFields,
  turnAxisFields,
  withoutAxisFields,
} from "./sidecar-fields.js";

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

  /** The same scan with these shapes, waveforms or columns, as `scheme.withEncoding` takes them. It shares this one's memory. */
  withEncoding(options: EncodingOptions): Dwi {
    return new Dwi(this, this.scheme.withEncoding(options), { sidecar: this.sidecar });
  }

  /**
   * One scan of this series and then the others, which must have the same voxels. It neither aligns nor rescales them, but
   * warns if their b0s differ. Inversion times that differ become a column, and the sidecar keeps what all have in common.
   *
   * @example
   * ```ts
   * const secondSeries = dwi.withEncoding({ bDelta: -0.5 });
   * const both = dwi.concat(secondSeries);
   * both.scheme.shells.map(({ bValue, bDelta }) => [bValue, bDelta]);
   * ```
   */
  concat(...others: Dwi[]): Dwi {
    for (const other of others) checkInstance("dwi", other, Dwi);
    const series = [this, ...others];
    const [first, ...rest] = schemesToJoin(series);
    const scheme = first.concat(...rest);
    const parts = series.map((each, i) =>
      alignedMask(`Series ${i} (counting from 0)`, each, "the first", this),
    );
    const types = new Set(series.map(({ dataType }) => dataType));
    const mixedType = types.has("float64") ? "float64" : "float32";
    const volume = Volume.zeros({
      ...this,
      shape: [...spatialShape(this), scheme.length],
      dataType: types.size === 1 ? this.dataType : mixedType,
      mrParameters: commonFields(series.map(({ mrParameters = {} }) => mrParameters)),
    });
    let offset = 0;
    for (const { data } of parts) {
      volume.data.set(data, offset);
      offset += data.length;
    }
    const sidecar = withoutFrameFields(commonFields(series.map((each) => each.sidecar)));
    const joined = new Dwi(volume, scheme, { sidecar });
    warnOfUnlikeSeries(series, joined, {});
    return joined;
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
