import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Prediction } from "../../fitting/fit.js";
import type { ForwardModel } from "../../fitting/forward-model.js";
import { s0For } from "../../fitting/linear-signal.js";
import type { MethodRecord } from "../../fitting/method-fit.js";
import type { Volume } from "../../space/volume.js";
import { DtiFit, type DtiVoxel } from "../tensor/dti.js";
import { exponentsOf } from "../tensor/log-linear-model.js";
import { derivedKurtosisMaps, kurtosisSignalJobs, type DkiMapName } from "./dki-model.js";
import { KURTOSIS_EXPONENTS } from "./kurtosis-tensor.js";

/** One voxel's kurtosis fit. A kurtosis is a pure number. */
export interface DkiVoxel extends DtiVoxel {
  /** The mean kurtosis. */
  mk: number;
  /** The axial kurtosis. */
  ak: number;
  /** The radial kurtosis. */
  rk: number;
  /** The 15 components of the kurtosis tensor, in the order of the fit's `kurtosis`. */
  kurtosis: readonly number[];
  /** Whether the constraints changed its fit. */
  constrained: boolean;
}

/** The result of `fitDki`: all that a tensor fit has, and the kurtosis. Its maps are zero outside the mask. */
export class DkiFit extends DtiFit {
  /** Every map, by name. Some are computed when first read; `computeMaps` does that without blocking. */
  declare readonly maps: Readonly<Record<DkiMapName, Volume>>;

  /** @internal */
  constructor(record: MethodRecord) {
    super(record, derivedKurtosisMaps(record.maps));
  }

  /** Mean kurtosis: the mean of the apparent kurtosis over all directions. */
  get mk(): Volume {
    return this.maps.mk;
  }

  /** Axial kurtosis: the apparent kurtosis along the main eigenvector. */
  get ak(): Volume {
    return this.maps.ak;
  }

  /** Radial kurtosis: the mean of the apparent kurtosis at right angles to the main eigenvector. */
  get rk(): Volume {
    return this.maps.rk;
  }

  /** The mean of the kurtosis tensor over all directions. It is close to `mk`, and less upset by noise. */
  get mkt(): Volume {
    return this.maps.mkt;
  }

  /** Kurtosis fractional anisotropy, from 0 to 1. */
  get kfa(): Volume {
    return this.maps.kfa;
  }

  /**
   * The kurtosis tensor in world axes. Its frames are xxxx, yyyy, zzzz, xxxy, xxxz, xyyy, xzzz, yyyz, yzzz,
   * xxyy, xxzz, yyzz, xxyz, xyyz and xyzz.
   */
  get kurtosis(): Volume {
    return this.maps.kurtosis;
  }

  /** It is 1 where the constraints changed the fit, and 0 elsewhere. */
  get constrained(): Volume {
    return this.maps.constrained;
  }

  /** Gives one voxel's two tensors and their measures. */
  override at(x: number, y: number, z: number): DkiVoxel {
    return {
      ...super.at(x, y, z),
      mk: this.mk.get(x, y, z),
      ak: this.ak.get(x, y, z),
      rk: this.rk.get(x, y, z),
      kurtosis: Array.from(this.kurtosis.series(x, y, z)),
      constrained: this.constrained.get(x, y, z) === 1,
    };
  }

  /** @internal */
  override get mainMaps(): Volume[] {
    return [this.mk, this.ak, this.rk, this.md, this.colorFa];
  }

  /** @internal */
  protected override forwardModel(scheme: AcquisitionScheme, s0: Prediction["s0"]): ForwardModel {
    return {
      jobs: kurtosisSignalJobs,
      parameters: exponentsOf(KURTOSIS_EXPONENTS, scheme),
      inputs: [this.tensor, this.kurtosis, s0For(s0, this.s0)],
    };
  }
}
