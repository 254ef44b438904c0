import { checkInstance } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { Tractogram } from "../../space/tractogram.js";
import { Volume } from "../../space/volume.js";
import { FitWarnings } from "./fit-verdict.js";
import { LinearOperator } from "../operators/linear-operator.js";
import {
  bundlesFor,
  coverageOf,
  fitWeights,
  penaltyEvidence,
  spread,
  TractogramFit,
  type FilterOptions,
} from "./tract-fit.js";

/** Weighs streamlines so that their volume in each voxel matches a map of the fibres' fraction, such as NODDI's. */
export async function filterTractogram(
  tractogram: Tractogram,
  map: Volume,
  options: FilterOptions = {},
): Promise<TractogramFit> {
  checkInstance("tractogram", tractogram, Tractogram);
  checkInstance("map", map, Volume);
  if (map.frameCount > 1)
    throw new InputError(
      "shape-mismatch",
      `${map.name || "The map"} has ${map.frameCount} frames, but must have one. To fit a scan's signal, use fitTractogram.`,
    );
  const bundles = bundlesFor(tractogram, options);
  const warnings = new FitWarnings(options);
  const held = { ...options, onWarning: warnings.onWarning };
  const isFinite = (voxel: number): boolean => Number.isFinite(map.data[voxel]);
  const { voxels, tables } = await coverageOf(tractogram, map, isFinite, {
    ...held,
    directions: [[0, 0, 1]],
  });
  const operator = new LinearOperator([[1]], tables.indices, tables.weights, options);
  const data = Float64Array.from(voxels, (voxel) => map.data[voxel]);
  const solution = await fitWeights(
    operator,
    data,
    new Float64Array(tractogram.length).fill(1),
    bundles,
    held,
  );
  warnings.conclude({
    weights: solution.x,
    visitors: operator.columns,
    data,
    dataTerm: solution.dataTerm,
    ...penaltyEvidence(options),
  });
  const fitted = await operator.apply(solution.x, options);
  const mapOf = (values: Float64Array, name: string): Volume =>
    spread(values, voxels, map, name).with({ unit: map.unit });
  return new TractogramFit({
    weights: solution.x,
    tractogram,
    solution,
    predicted: mapOf(fitted, "predicted"),
    residual: mapOf(
      data.map((value, i) => value - fitted[i]),
      "residual",
    ),
  });
}
