import type { Dwi } from "../../acquisition/dwi.js";
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import { settle } from "../../core/options/settle.js";
import type { Vec3 } from "../../math/vector.js";
import type { ParallelOptions } from "../../parallel/run-job.js";
import type { Volume } from "../../space/volume.js";
import { plainSignal } from "../engine/plain-signal.js";
import type { FitRecord } from "../fit/fit-record.js";
import { nameOf, type ModelSpec } from "../model/spec.js";
import type { Recipe } from "../model/values.js";
import { ModelFit } from "./model-fit.js";
import { signalOf, type Scaling } from "./simulate.js";
import { standardErrorsOf } from "./standard-errors.js";
import { summarizedIn } from "./summary.js";
import type { KnownModel } from "./voxel-model.js";

/** The names under which `computeMaps` gives standard errors, each with its parameter's name. */
export function errorMapsOf(spec: ModelSpec): [map: string, parameter: string][] {
  return summarizedIn(spec)
    .map(({ path }) => nameOf(spec, path))
    .map((name) => [`${name}_se`, name]);
}

/** A fit whose signal follows from its parameters alone. */
export abstract class ParametricFit<Scalar extends string, Axis extends string> extends ModelFit<
  Scalar,
  Axis
> {
  private errors: Record<string, Volume> | undefined;

  /** @internal */
  constructor(recipe: Recipe, record: FitRecord, dwi?: Dwi) {
    super(recipe, record, dwi);
    for (const [further, name] of errorMapsOf(recipe.spec)) {
      const compute = async (options: ParallelOptions): Promise<Volume> => {
        this.errors ??= await standardErrorsOf(this, options);
        // A parameter that follows from fixed ones alone has no error.
        return this.errors[name] ?? this.status.map(() => 0);
      };
      this.addFurtherMaps({ [further]: { compute } });
    }
  }

  /**
   * Gives, for each fitted or linked parameter, the standard deviation that noise of `sigma` gives it, to first
   * order; for an axis, in degrees. It ignores the bounds: beyond a parameter's range, it means "undetermined".
   * With priors, it is the width of the posterior about its maximum.
   */
  async standardErrors(options: ParallelOptions = {}): Promise<Record<Scalar | Axis, Volume>> {
    return standardErrorsOf(this, settle("standardErrors", {}, options));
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
