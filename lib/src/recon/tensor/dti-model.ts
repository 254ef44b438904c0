import { derivedBy, type MapSource } from "../../fitting/derived-maps.js";
import { scaleColumns } from "../../fitting/linear-signal.js";
import { FitStatus, STATUS_MAP } from "../../fitting/status.js";
import { defineTileJob, type TileKernel, type TileSetup } from "../../parallel/tile-job.js";
import type { Workspace } from "../../parallel/workspace.js";
import type { MapSpec, TilePlan } from "../../space/map-tiles.js";
import { positiveIndices } from "../../space/mask.js";
import type { Volume } from "../../space/volume.js";
import type { LogLinearModel } from "./log-linear-model.js";
import { LogLinearSolver, type LogLinearProblem } from "./log-linear-solver.js";

type FittedMapName = "s0" | "fa" | "md" | "eigvec1" | "tensor" | "status";
type DerivedMapName = keyof typeof DERIVED_MAPS;

/** The names of a tensor fit's maps. */
export type DtiMapName =
  "s0" | "fa" | "md" | "rd" | `${"eigval" | "eigvec"}${1 | 2 | 3}` | "tensor" | "status";

const DIFFUSIVITY: MapSpec = { unit: "mm²/s" };
const DIRECTION: MapSpec = { frames: 3, kind: "vector" };
/** Filling the memory of these less used maps would take a quarter of the time of a fit. */
const DERIVED_MAPS = {
  rd: DIFFUSIVITY,
  eigval1: DIFFUSIVITY,
  eigval2: DIFFUSIVITY,
  eigval3: DIFFUSIVITY,
  eigvec2: DIRECTION,
  eigvec3: DIRECTION,
};

/** The maps that follow from a tile of tensors. Negative eigenvalues count as 0, and are flagged. */
export function decomposer(
  tensor: Float32Array,
  status: Float32Array,
  workspace: Workspace,
): TileKernel<Exclude<DtiMapName, "s0" | "tensor" | "status">> {
  const { width, kernels } = workspace;
  const split = (tile: Float32Array, rows: number): Float32Array[] =>
    [0, 1, 2].map((part) => tile.subarray(part * rows * width, (part + 1) * rows * width));
  const values = workspace.tile(3);
  const vectors = workspace.tile(9);
  const scratch = workspace.tile(kernels.eigenScratchRows());
  const [eigval1, eigval2, eigval3] = split(values, 1);
  const [eigvec1, eigvec2, eigvec3] = split(vectors, 3);
  const [fa, md, rd] = split(workspace.tile(3), 1);
  return {
    outputs: { fa, md, rd, eigval1, eigval2, eigval3, eigvec1, eigvec2, eigvec3 },
    run({ length }) {
      kernels.eigenSymmetric3(
        tensor.byteOffset,
        values.byteOffset,
        vectors.byteOffset,
        scratch.byteOffset,
        width,
      );
      for (let column = 0; column < length; column++) {
        if (status[column] >= FitStatus.tooFewSamples) {
          for (let at = column; at < vectors.length; at += width) vectors[at] = 0;
        } else if (eigval3[column] < 0) {
          status[column] = FitStatus.negativeDiffusivity;
        }
      }
      kernels.tensorMaps(values.byteOffset, fa.byteOffset, width);
    },
  };
}

const setup: TileSetup<LogLinearProblem, DtiMapName> = (problem, [signal], workspace) => {
  const solver = new LogLinearSolver(problem, signal, workspace);
  const { coefficients, status } = solver;
  const tensor = coefficients.subarray(0, 6 * workspace.width);
  const eigensystem = decomposer(tensor, status, workspace);
  return {
    outputs: { ...eigensystem.outputs, tensor, s0: coefficients.subarray(tensor.length), status },
    run(voxels) {
      solver.solve(voxels.length);
      eigensystem.run(voxels);
    },
  };
};

/** S = S₀·exp(−b·gᵀDg). Basser, Mattiello and Le Bihan 1994. */
export const DTI_MODEL: LogLinearModel<FittedMapName> = {
  name: "DTI",
  exponent: (b, [x, y, z]) =>
    [x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z].map((g) => -b * g),
  needs: "a b0 and at least six directions that do not lie on one plane or cone",
  theta: "tensor",
  setup,
  job: defineTileJob<LogLinearProblem, FittedMapName>("dti-model/dti", setup),
  maps: {
    s0: {},
    fa: {},
    md: DIFFUSIVITY,
    eigvec1: DIRECTION,
    tensor: { ...DIFFUSIVITY, frames: 6, kind: "tensor" },
    status: STATUS_MAP,
  },
};

const eigenJob = defineTileJob<undefined, DerivedMapName>(
  "dti-model/eigensystem",
  (_, [tensor, status], workspace) => decomposer(tensor, status, workspace),
);

const colorJob = defineTileJob<undefined, "colorfa">("dti-model/color", (_, [direction, fa]) => ({
  outputs: { colorfa: direction },
  run() {
    for (let at = 0; at < direction.length; at++) direction[at] = Math.abs(direction[at]);
    scaleColumns(direction, fa);
  },
}));

/** The maps that follow from those that were fitted. */
export function derivedTensorMaps({
  tensor,
  status,
  eigvec1,
  fa,
}: Record<string, Volume>): Record<string, MapSource> {
  const planOf = <Output extends string>(
    inputs: Volume[],
    outputs: Record<Output, MapSpec>,
  ): TilePlan<undefined, Output> => {
    const voxels = positiveIndices(status.data);
    return { parameters: undefined, grid: status, voxels, inputs, outputs };
  };
  const names = Object.keys(DERIVED_MAPS) as DerivedMapName[];
  const colorfa: MapSpec = { name: "colour FA", kind: "directionColor", frames: 3 };
  return {
    ...derivedBy(eigenJob, names, () => planOf([tensor, status], DERIVED_MAPS)),
    ...derivedBy(colorJob, ["colorfa"], () => planOf([eigvec1, fa], { colorfa })),
  };
}
