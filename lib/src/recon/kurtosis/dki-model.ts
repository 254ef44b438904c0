// The tile jobs of a kurtosis fit: the fit itself, the maps that follow from it, and its prediction.
import { derivedBy, type MapSource } from "../../fitting/derived-maps.js";
import { defineSignalJobs, type SignalJobs } from "../../fitting/forward-model.js";
import { FitStatus, hasEstimate } from "../../fitting/status.js";
import { ConstraintOutcome } from "../../parallel/simd-records.js";
import { defineTileJob, type TileJob, type TileKernel } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { MapSpec } from "../../space/map-tiles.js";
import { positiveIndices } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import { decomposer, DTI_MODEL, type DtiMapName } from "../tensor/dti-model.js";
import { predictDecay } from "../tensor/log-linear-fit.js";
import { LogLinearSolver } from "../tensor/log-linear-solver.js";
import type { KurtosisProblem } from "./dki-problem.js";
import { ApparentKurtosis, kurtosisAnisotropy, meanOfTensor } from "./kurtosis-measures.js";
import { KURTOSIS_COMPONENTS } from "./kurtosis-tensor.js";

/** The names of a kurtosis fit's maps. */
export type DkiMapName =
  DtiMapName | "mk" | "ak" | "rk" | "mkt" | "kfa" | "kurtosis" | "constrained";

const COMPONENTS = KURTOSIS_COMPONENTS.length;

/**
 * A tensor that changes ln S by less than this is rounding error. The constraints leave such a one where they
 * hold all of V or D at 0, and its anisotropy or kurtosis would be a ratio of two errors.
 */
const ROUNDING = 5e-6;

/** The maps that the fit computes at once. */
export const FITTED_MAPS = {
  ...DTI_MODEL.maps,
  mk: {},
  ak: {},
  rk: {},
  kurtosis: { frames: COMPONENTS },
  constrained: { dataType: "uint8" },
} satisfies Record<string, MapSpec>;

/** MD² for one column of a tile of tensors. It is of the tensor as fitted, so that W gives V back. */
function squaredMd(tensor: Float32Array, column: number, width: number): number {
  return ((tensor[column] + tensor[width + column] + tensor[2 * width + column]) / 3) ** 2;
}

/** Zeroes each column of a tile whose entries are all under `least` in size. */
function clearRounding(tile: Float32Array, least: number, width: number): void {
  for (let column = 0; column < width; column++) {
    let at = column;
    while (at < tile.length && Math.abs(tile[at]) < least) at += width;
    if (at < tile.length) continue;
    for (at = column; at < tile.length; at += width) tile[at] = 0;
  }
}

/** The maps that follow from tiles of D and V, and from the eigensystem of D. */
function measurer(
  tensor: Float32Array,
  quartic: Float32Array,
  eigensystem: ReturnType<typeof decomposer>["outputs"],
  status: Float32Array,
  workspace: Workspace,
): TileKernel<"mk" | "ak" | "rk" | "kurtosis"> {
  const { width } = workspace;
  const values = [eigensystem.eigval1, eigensystem.eigval2, eigensystem.eigval3];
  const vectors = [eigensystem.eigvec1, eigensystem.eigvec2, eigensystem.eigvec3];
  const [mk, ak, rk, kurtosis] = [1, 1, 1, COMPONENTS].map((rows) => workspace.tile(rows));
  const apparent = new ApparentKurtosis();
  const { components, eigenvalues } = apparent;
  const measure = (column: number): void => {
    const scale = squaredMd(tensor, column, width);
    const toKurtosis = scale > 0 ? 1 / scale : 0;
    for (let k = 0, at = column; k < COMPONENTS; k++, at += width) {
      components[k] = quartic[at];
      kurtosis[at] = quartic[at] * toKurtosis;
    }
    for (let i = 0; i < 3; i++) {
      const vector = vectors[i];
      eigenvalues[i] = values[i][column];
      apparent.setEigenvector(
        i,
        vector[column],
        vector[width + column],
        vector[2 * width + column],
      );
    }
    apparent.turnToEigenvectors();
    // Where D(n) reaches 0, K(n) has a pole, and no mean.
    const isDefinite = eigenvalues[2] > 0;
    mk[column] = isDefinite ? apparent.mean() : 0;
    rk[column] = isDefinite ? apparent.radial() : 0;
    ak[column] = eigenvalues[0] > 0 ? apparent.axial() : 0;
    if (!isDefinite && hasEstimate(status[column])) status[column] = FitStatus.negativeDiffusivity;
  };
  return {
    outputs: { mk, ak, rk, kurtosis },
    run({ length }) {
      for (let column = 0; column < length; column++) measure(column);
    },
  };
}

export const dkiJob: TileJob<KurtosisProblem, keyof typeof FITTED_MAPS> = defineTileJob(
  "dki-model/dki",
  (problem: KurtosisProblem, [signal], workspace) => {
    const { width } = workspace;
    const solver = new LogLinearSolver(problem, signal, workspace);
    const { coefficients, status, outcomes } = solver;
    const basis = workspace.matrix(problem.basis.flat());
    const theta = workspace.tile(problem.basis.length);
    const tensor = theta.subarray(0, 6 * width);
    const quartic = theta.subarray(tensor.length);
    const s0 = coefficients.subarray(theta.length);
    const constrained = workspace.tile(1);
    const eigensystem = decomposer(tensor, status, workspace);
    const measures = measurer(tensor, quartic, eigensystem.outputs, status, workspace);
    return {
      outputs: { ...eigensystem.outputs, ...measures.outputs, tensor, s0, constrained, status },
      run(voxels) {
        solver.solve(voxels.length);
        workspace.multiply(basis, coefficients.subarray(0, theta.length), theta);
        clearRounding(tensor, ROUNDING / problem.highestB, width);
        clearRounding(quartic, (6 * ROUNDING) / problem.highestB ** 2, width);
        eigensystem.run(voxels);
        measures.run(voxels);
        for (let column = 0; column < voxels.length; column++) {
          const outcome: ConstraintOutcome = outcomes[column];
          constrained[column] = Number(outcome !== ConstraintOutcome.met);
          if (outcome === ConstraintOutcome.notConverged) status[column] = FitStatus.notConverged;
        }
      },
    };
  },
);

const tensorMeasuresJob = defineTileJob<undefined, "mkt" | "kfa">(
  "dki-model/tensor-measures",
  (_, [kurtosis], workspace) => {
    const { width } = workspace;
    const [mkt, kfa] = [workspace.tile(1), workspace.tile(1)];
    const components = new Float64Array(COMPONENTS);
    const run = ({ length }: Uint32Array): void => {
      for (let column = 0; column < length; column++) {
        for (let k = 0; k < COMPONENTS; k++) components[k] = kurtosis[k * width + column];
        mkt[column] = meanOfTensor(components);
        kfa[column] = kurtosisAnisotropy(components);
      }
    };
    return { outputs: { mkt, kfa }, run };
  },
);

/** The maps that follow from the kurtosis tensor alone. */
export function derivedKurtosisMaps({
  kurtosis,
  status,
}: Record<string, Volume>): Record<string, MapSource> {
  return derivedBy(tensorMeasuresJob, ["mkt", "kfa"], () => ({
    parameters: undefined,
    grid: status,
    voxels: positiveIndices(status.data),
    inputs: [kurtosis],
    outputs: { mkt: {}, kfa: {} },
  }));
}

/** They take the exponents, and the maps of D, W and S₀. */
export const kurtosisSignalJobs: SignalJobs<number[][]> = defineSignalJobs(
  "dki-model",
  (exponents: number[][], [tensor, kurtosis, s0], workspace) => {
    const { width } = workspace;
    const theta = workspace.tile(6 + COMPONENTS);
    const decay = predictDecay(exponents, [theta, s0], workspace);
    const run = (voxels: Uint32Array): void => {
      theta.set(tensor);
      for (let column = 0; column < voxels.length; column++) {
        const scale = squaredMd(tensor, column, width);
        for (let at = column; at < kurtosis.length; at += width)
          theta[tensor.length + at] = scale * kurtosis[at];
      }
      decay.run(voxels);
    };
    return { outputs: decay.outputs, run };
  },
);
