import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Volume } from "../../space/volume.js";
import { plainSignal } from "../engine/plain-signal.js";
import { ModelFit } from "./model-fit.js";
import { signalOf, type Scaling } from "./simulate.js";
import { standardErrorsOf } from "./standard-errors.js";
import type { KnownModel } from "./voxel-model.js";

/** A fit whose signal follows from its parameters alone. */
export abstract class ParametricFit<Scalar extends string, Axis extends string> extends ModelFit<
  Scalar,
  Axis
> {
  /**
   * For each fitted or linked parameter, the standard deviation that noise of `sigma` gives it, to first
   * order; for an axis, in degrees. It ignores the bounds: beyond a parameter's range, it means "undetermined".
   */
  standardErrors(options: ParallelOptions = {}): Promise<Record<Scalar | Axis, Volume>> {
    return standardErrorsOf(this, options);
  }

  /** @internal */
  signalOn(
    scheme: AcquisitionScheme,
    known: KnownModel,
    scaling: Scaling,
    options: ParallelOptions,
  ): Promise<Dwi> {
    return signalOf(
      known,
      scheme,
      this.recipe.spec.framework === "sphericalMean",
      scaling,
      options,
    );
  }

  /** @internal */
  attenuationAt(voxel: Vec3, scheme: AcquisitionScheme): Float64Array {
    const { plan, given } = this.knownAt(voxel);
    return plainSignal(plan, scheme, this.recipe.spec.framework === "sphericalMean", given);
  }
}
