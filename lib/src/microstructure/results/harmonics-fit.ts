import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import { findPeaks, type FindPeaksOptions } from "../../recon/odf/find-peaks.js";
import { OdfVolume } from "../../space/odf-volume.js";
import type { Peaks } from "../../space/peaks.js";
import type { Volume } from "../../space/volume.js";
import type { FitRecord } from "../fit/fit-record.js";
import type { Models } from "../frameworks.js";
import { convolveAt, convolveFods } from "../harmonics/convolve.js";
import { ModelFit } from "./model-fit.js";
import type { FodOptions } from "./parametric-fod.js";
import type { Scaling } from "./simulate.js";
import type { KnownModel } from "./voxel-model.js";

export class HarmonicsFit<Scalar extends string = string> extends ModelFit<Scalar, never> {
  readonly model: Models<Scalar, never>["harmonics"];
  /** @internal */
  readonly coefficients: OdfVolume;

  /** @internal */
  constructor(model: Models<Scalar, never>["harmonics"], record: FitRecord, dwi?: Dwi) {
    super(model, record, dwi);
    this.model = model;
    this.coefficients = new OdfVolume(record.maps.$fod, { basis: "mrtrix" });
  }

  /** √(1 − c₀₀²/Σc²): 0 for an FOD that is the same in all directions. */
  get anisotropy(): Volume {
    const { data, voxelCount } = this.coefficients;
    return this.status.map(
      (_, voxel) => {
        let squares = 0;
        for (let at = voxel + voxelCount; at < data.length; at += voxelCount)
          squares += data[at] ** 2;
        return squares > 0 ? Math.sqrt(squares / (squares + data[voxel] ** 2)) : 0;
      },
      { name: "anisotropy" },
    );
  }

  /** It integrates to the oriented part's fraction if that was fitted, and otherwise to 1. */
  async fod(options: Omit<FodOptions, "minOdi"> = {}): Promise<OdfVolume> {
    if (options.sphere) return this.coefficients.onSphere(options.sphere, options);
    return options.order === undefined ? this.coefficients : this.coefficients.toHarmonics(options);
  }

  /** The FOD's maxima. Default: up to 5, 25° apart, of at least half the highest. */
  findPeaks(options: FindPeaksOptions = {}): Promise<Peaks> {
    return findPeaks(this.coefficients, {
      maxPeaks: 5,
      peakThreshold: 0.5,
      minPeakSeparation: 25,
      ...options,
    });
  }

  /** @internal */
  signalOn(
    scheme: AcquisitionScheme,
    known: KnownModel,
    scaling: Scaling,
    options: ParallelOptions,
  ): Promise<Dwi> {
    return convolveFods(this.recipe.spec, known, this.coefficients, scheme, scaling, options);
  }

  /** @internal */
  attenuationAt(voxel: Vec3, scheme: AcquisitionScheme): Float64Array {
    return convolveAt(
      this.recipe.spec,
      this.knownAt(voxel).plan,
      this.coefficients.series(...voxel),
      scheme,
    );
  }
}
