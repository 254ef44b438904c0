// A model that is set up on a scheme, to fit one signal after another on this thread. It runs the fitter of a whole
// scan (fit-job.ts) on tiles of which only the first column is used, and so gives the same answers.
import type { AcquisitionScheme } from "../../acquisition/scheme.js";
import type { Doubt } from "../../fitting/doubts/doubts.js";
import type { Settings } from "../../fitting/method.js";
import { hasEstimate, type FitStatus } from "../../fitting/status.js";
import { vec3, type Vec3 } from "../../math/vector.js";
import { finishSteps } from "../../optim/run-steps.js";
import { Workspace } from "../../parallel/workspace.js";
import type { Parameter } from "../model/parameters.js";
import { planModel, type Plan } from "../model/plan.js";
import { nameOf, parametersOf, recordedParametersOf, type ModelSpec } from "../model/spec.js";
import { fixedToGiven, VoxelValues } from "../results/voxel-model.js";
import { VoxelFitter } from "./fit-job.js";
import type { MODEL_FIT_OPTIONS } from "./fit-options.js";
import type { Diagnostic } from "./fit-record.js";
import { setUpFit } from "./set-up-fit.js";

/** A tile can be no narrower. */
const WIDTH = 8;
/** The range that stands for any value of a scalar. Products of a few such numbers are still finite. */
const ANY_SIZE = 1e30;
const NO_MAPS = { volumes: [], maps: [], typical: new Float64Array(0) };
const FIRST_VOXEL = Uint32Array.of(0);

/** The plan that gives all parameters from the recorded ones, which are its given numbers. */
function planFromRecorded(spec: ModelSpec): Plan {
  let next = 0;
  const maps = recordedParametersOf(spec).map(({ range, isShare }) => {
    const offset = next;
    next += range ? 1 : 3;
    return isShare ? { offset, low: 0, high: 1 } : { offset, low: -ANY_SIZE, high: ANY_SIZE };
  });
  return planModel(fixedToGiven(spec, 0), { maps, coordinates: "unit" });
}

export class VoxelSession {
  /** What the protocol cannot determine, and the warnings of the set-up. */
  readonly doubts: Doubt[];
  readonly warnings: string[] = [];
  /** What the fit needs σ for, if it does. */
  readonly needOfSigma: "priors" | "floor" | undefined;
  /** The degrees of freedom of the residuals, as far as those show the noise. */
  readonly freedom: number;
  private readonly workspace: Workspace = new Workspace(WIDTH);
  private readonly signalTile: Float32Array;
  /** Both the floor and the noise that weighs the priors are read from it. */
  private readonly sigmaTile: Float32Array = this.workspace.tile(1);
  private readonly fitter: VoxelFitter;
  private readonly named: [name: string, parameter: Parameter][];
  private readonly plan: Plan;
  private readonly known: VoxelValues;

  constructor(
    spec: ModelSpec,
    scheme: AcquisitionScheme,
    options: Settings<typeof MODEL_FIT_OPTIONS>,
    isDenoised: boolean,
  ) {
    const onWarning = (warning: string): void => void this.warnings.push(warning);
    const setUp = setUpFit(spec, scheme, NO_MAPS, { ...options, onWarning });
    const { problem, settings, unknowns, doubts } = finishSteps(setUp);
    this.doubts = doubts;
    this.freedom = spec.framework === "sphericalMean" ? 0 : scheme.length - unknowns;
    this.signalTile = this.workspace.tile(scheme.length);
    const inputs = [this.signalTile];
    if (settings.likelihood === "rician") {
      problem.cost = isDenoised ? "expected" : "rician";
      inputs.push(this.sigmaTile);
      this.needOfSigma = "floor";
    }
    if (problem.priors.length > 0) {
      inputs.push(this.sigmaTile);
      this.needOfSigma = "priors";
    }
    this.fitter = new VoxelFitter(problem, inputs, this.workspace);
    this.named = parametersOf(spec).map((parameter) => [nameOf(spec, parameter.path), parameter]);
    this.plan = planFromRecorded(spec);
    const recorded = recordedParametersOf(spec).map(({ path }) => this.fitter.outputs[path]);
    this.known = new VoxelValues(this.plan, recorded, WIDTH);
  }

  /** The size of its WebAssembly memory, which grows as tables fill. */
  get bytes(): number {
    return this.workspace.memory.buffer.byteLength;
  }

  get status(): FitStatus {
    return this.fitter.outputs.$status[0] as FitStatus;
  }

  /** With a `sigma` of 0, it is least squares without priors. */
  fit(signal: ArrayLike<number>, sigma: number): void {
    for (let i = 0; i < signal.length; i++) this.signalTile[i * WIDTH] = signal[i];
    this.sigmaTile[0] = sigma;
    this.fitter.run(FIRST_VOXEL);
  }

  /** Each frame of one of the last fit's diagnostics. Like all that follows, it is NaN if there is no estimate. */
  diagnostic(name: Diagnostic): number[] {
    const tile = this.fitter.outputs[name];
    return Array.from({ length: tile.length / WIDTH }, (_, frame) =>
      this.orNaN(tile[frame * WIDTH]),
    );
  }

  parameters(): Record<string, number | Vec3> {
    const { known, plan } = this;
    known.read(0);
    const entries = this.named.map(([name, { path, range }]): [string, number | Vec3] => [
      name,
      range
        ? this.orNaN(known.values[plan.scalars[path]])
        : vec3((k) => this.orNaN(known.space.component(known.state, plan.orientationOf[path], k))),
    ]);
    return Object.fromEntries(entries);
  }

  predicted(): Float64Array {
    if (hasEstimate(this.status)) return this.fitter.predict();
    return new Float64Array(this.signalTile.length / WIDTH).fill(NaN);
  }

  private orNaN(value: number): number {
    return hasEstimate(this.status) ? value : NaN;
  }
}
